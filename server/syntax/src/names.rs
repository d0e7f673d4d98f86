//! Guessing which name was meant.

/// The candidate that `word` most likely misspells, if any is near enough. Case counts for little.
pub fn closest<'a, S>(word: &str, candidates: impl IntoIterator<Item = &'a S>) -> Option<&'a str>
where
    S: AsRef<str> + ?Sized + 'a,
{
    let lower = word.to_lowercase();
    let length = word.chars().count();
    let allowed = ((length + 1) / 3).min(8);
    candidates
        .into_iter()
        .map(AsRef::as_ref)
        .filter(|candidate| length <= 256 && candidate.chars().count().abs_diff(length) <= allowed)
        .map(|candidate| (strsim::osa_distance(&lower, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= allowed)
        .min_by_key(|&(distance, candidate)| {
            (distance, strsim::osa_distance(word, candidate), candidate)
        })
        .map(|(_, candidate)| candidate)
}
