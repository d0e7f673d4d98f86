//! The format of Verilog's `$readmemh`.

use num_bigint::BigInt;
use std::collections::BTreeMap;
use stepwise_words::{count, shorten};

/// The text of each file that a document names in `hex("…")`, or why it cannot be read.
pub type Files = BTreeMap<String, Result<String, String>>;

/// The words by their addresses, of which the last given counts. An error has its line.
pub(crate) fn words(
    text: &str,
    width: u32,
    length: u32,
) -> Result<BTreeMap<u32, BigInt>, (usize, String)> {
    let (mut words, mut address, mut rest) = (BTreeMap::new(), BigInt::ZERO, text);
    loop {
        rest = rest.trim_start_matches(|c: char| c.is_whitespace() || c == '\u{feff}');
        let before = &text[..text.len() - rest.len()];
        let fail = |what: String| Err((before.matches('\n').count() + 1, what));
        if rest.is_empty() {
            return Ok(words);
        } else if rest.starts_with("//") {
            rest = &rest[rest.find(['\r', '\n']).unwrap_or(rest.len())..];
            continue;
        } else if let Some(comment) = rest.strip_prefix("/*") {
            let Some((_, after)) = comment.split_once("*/") else {
                return fail("this comment has no closing `*/`".into());
            };
            rest = after;
            continue;
        }
        let mut ends = rest.char_indices().skip(1).filter(|(_, c)| c.is_whitespace() || *c == '/');
        let token;
        (token, rest) = rest.split_at(ends.next().map_or(rest.len(), |(at, _)| at));
        let shown = || shorten(token, 40).escape_debug().to_string();
        let digits = token.strip_prefix('@').unwrap_or(token).replace('_', "");
        if digits.is_empty() || !digits.bytes().all(|it| it.is_ascii_hexdigit()) {
            let why = match token.as_bytes() {
                [b'0', b'x' | b'X', _, ..] => "; leave out the `0x`",
                [b':', ..] => "; the format is that of `$readmemh`, not Intel HEX",
                _ if token.contains(['x', 'X', 'z', 'Z']) => "; every bit is 0 or 1",
                _ => "",
            };
            return fail(format!("`{}` is no hexadecimal number{why}", shown()));
        }
        let value = BigInt::parse_bytes(digits.as_bytes(), 16).unwrap_or_default();
        if token.starts_with('@') {
            address = value;
        } else if value.bits() > width.into() {
            return fail(format!("`{}` does not fit in {}", shown(), count(width as usize, "bit")));
        } else if let Some(at) = u32::try_from(&address).ok().filter(|at| *at < length) {
            words.insert(at, value);
            address += 1;
        } else {
            return fail(format!("`{}` lies past the last address, @{:x}", shown(), length - 1));
        }
    }
}
