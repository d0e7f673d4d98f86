//! Goals show a listed parameter's default as a plain number. A step must name the parameter.

use num_bigint::BigInt;
use stepwise_logic::Interface;
use stepwise_syntax::quote_name;

/// The step with each width, length and bound that equals a declared size written as that size.
/// It is a guess, which the checker tries on every listed value.
pub(super) fn general(step: &str, interface: &Interface) -> Option<String> {
    let generics = &interface.generics;
    let listed = interface.parameters.iter().filter(|it| generics.values_of(&it.0).is_some());
    let listed = Vec::from_iter(listed.map(|(name, value)| (quote_name(name), value.clone())));
    let declared = generics.sizes.iter().filter_map(|it| Some((it.to_string(), it.constant()?)));
    let declared = declared.filter(|(text, _)| text.parse::<BigInt>().is_err());
    let wider = listed.iter().map(|(name, value)| (format!("{name} + 1"), value + 1));
    let sizes = Vec::from_iter(listed.iter().cloned().chain(declared).chain(wider));
    let size = |digits: &str| sizes.iter().find(|it| it.1.to_string() == digits).map(|it| &it.0);

    let is_letter = |it: char| it.is_alphanumeric() || it == '_';
    let (mut text, mut is_length) = (String::new(), false);
    for piece in step.split_inclusive(|it| !is_letter(it)) {
        let (word, mark) = piece.split_at(piece.trim_end_matches(|it| !is_letter(it)).len());
        let width = word.strip_prefix(['u', 's']).filter(|it| it.parse::<u32>().is_ok());
        match (width.and_then(size), size(word)) {
            (Some(width), _) => text += &format!("{}int<{width}>", &word[..1]),
            (_, Some(end)) if is_length || text.ends_with("..") => text += end,
            _ => text += word,
        }
        text += mark;
        is_length = (width.is_some() || word == "bit") && mark == "[";
    }
    (text != step).then_some(text)
}
