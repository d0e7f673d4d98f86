//! Writing names, and guessing which one was meant.

/// Words that are a name only in backticks, because they start or continue an expression.
pub(crate) const RESERVED: &[&str] = &[
    "T", "X", "Y", "G", "F", "U", "H", "O", "S", "_", "true", "false", "if", "then", "else",
    "forall", "exists", "uint", "sint",
];

/// `name` as source text: in backticks where it would not be read as a name.
pub fn quote_name(name: &str) -> String {
    let plain = name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        && !RESERVED.contains(&name);
    if plain { name.to_owned() } else { format!("`{name}`") }
}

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
        .min_by_key(|&(distance, candidate)| (distance, strsim::osa_distance(word, candidate)))
        .map(|(_, candidate)| candidate)
}
