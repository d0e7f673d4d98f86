//! Bytes that are not UTF-8, in comments and after `by`, where they cannot change what a file means.
//!
//! They are shown as Windows-1252, and saved as the bytes that they were, in case they were not that.

use crate::clean::whole_prose;
use crate::{TokenClass, tokens};
use encoding_rs::WINDOWS_1252;

/// What it takes to write a file's stray bytes back.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Strays {
    /// A bit for each byte from 0x80 whose character is saved as that byte.
    bytes: u128,
    /// Whether the file holds UTF-8 beyond ASCII too.
    is_mixed: bool,
    /// Where the first one is in the text.
    pub(crate) first: usize,
}

/// The error is the text before the first stray byte that stands in code.
pub(crate) fn decode(bytes: &[u8]) -> Result<(String, Strays), String> {
    let (mut text, mut places) = (String::new(), Vec::new());
    let mut strays = Strays { bytes: 0, is_mixed: false, first: 0 };
    for chunk in bytes.utf8_chunks() {
        text += chunk.valid();
        strays.is_mixed |= !chunk.valid().is_ascii();
        for byte in chunk.invalid() {
            places.push(text.len());
            strays.bytes |= 1 << (byte & 0x7f);
            text += &WINDOWS_1252.decode_without_bom_handling(&[*byte]).0;
        }
    }
    let is_prose = prose(&text);
    if let Some(&at) = places.iter().find(|&&at| !is_prose(at)) {
        return Err(text[..at].into());
    }
    // A character that stands in both forms is saved as UTF-8.
    for (at, character) in text.char_indices().filter(|(at, _)| is_prose(*at)) {
        if let Some(byte) = byte_of(character).filter(|_| places.binary_search(&at).is_err()) {
            strays.bytes &= !(1 << (byte & 0x7f));
        }
    }
    strays.first = places.first().copied().unwrap_or_default();
    Ok((text, strays))
}

impl Strays {
    /// `None` if `text` has to be saved as UTF-8 throughout: a file that was in one encoding must
    /// not come to be in two.
    pub(crate) fn encode(self, text: &str) -> Option<Vec<u8>> {
        let (is_prose, mut bytes) = (prose(text), Vec::with_capacity(text.len()));
        for (at, character) in text.char_indices() {
            match byte_of(character) {
                Some(byte) if self.bytes >> (byte & 0x7f) & 1 == 1 && is_prose(at) => {
                    bytes.push(byte)
                }
                _ if self.is_mixed || character.is_ascii() => {
                    bytes.extend(character.encode_utf8(&mut [0; 4]).bytes());
                }
                _ => return None,
            }
        }
        // Two stray bytes that have become neighbours could pass for UTF-8.
        decode(&bytes).is_ok_and(|(read, _)| read == text).then_some(bytes)
    }
}

/// `None` for ASCII too.
fn byte_of(character: char) -> Option<u8> {
    let character = Some(character).filter(|it| !it.is_ascii())?;
    match *WINDOWS_1252.encode(character.encode_utf8(&mut [0; 4])).0 {
        [byte] => Some(byte),
        _ => None,
    }
}

fn prose(text: &str) -> impl Fn(usize) -> bool + use<> {
    let mut tokens = tokens(text);
    tokens.retain(|it| matches!(it.class, TokenClass::Comment | TokenClass::Decision));
    let spans = Vec::from_iter(tokens.iter().map(|it| whole_prose(text, it.span)));
    move |at| spans.get(spans.partition_point(|it| it.end <= at)).is_some_and(|it| it.start <= at)
}
