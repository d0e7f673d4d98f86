//! Bytes that are not UTF-8, in comments and after `by`, where they cannot change what a file means.
//!
//! They are shown as Windows-1252, and saved as the bytes that they were, in case they were not that.

use crate::clean::whole_prose;
use crate::{TokenClass, tokens};
use encoding_rs::WINDOWS_1252;
use std::collections::BTreeMap;
use std::ops::Range;

/// What it takes to write a file's stray bytes back.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Strays {
    /// The bytes of each of the [`runs`], in the order of the file. Different bytes may read alike.
    spellings: BTreeMap<String, Vec<Vec<u8>>>,
    /// Whether the file holds UTF-8 beyond ASCII too.
    is_mixed: bool,
    /// Where the first one is in the text.
    pub(crate) first: usize,
}

/// The error is the text before the first stray byte that stands in code.
pub(crate) fn decode(bytes: &[u8]) -> Result<(String, Strays), String> {
    let (mut text, mut strays, mut is_mixed) = (String::new(), BTreeMap::new(), false);
    for chunk in bytes.utf8_chunks() {
        text += chunk.valid();
        is_mixed |= !chunk.valid().is_ascii();
        for &byte in chunk.invalid() {
            strays.insert(text.len(), byte);
            text += &WINDOWS_1252.decode_without_bom_handling(&[byte]).0;
        }
    }
    let is_prose = prose(&text);
    if let Some(&at) = strays.keys().find(|&&at| !is_prose(at)) {
        return Err(text[..at].into());
    }
    let mut spellings = BTreeMap::<String, Vec<_>>::new();
    for run in runs(&text, is_prose) {
        let mut spelling = Vec::new();
        for (at, character) in text[run.clone()].char_indices() {
            match strays.get(&(run.start + at)) {
                Some(&byte) => spelling.push(byte),
                None => spelling.extend(character.encode_utf8(&mut [0; 4]).bytes()),
            }
        }
        spellings.entry(text[run].into()).or_default().push(spelling);
    }
    let first = strays.into_keys().next().unwrap_or_default();
    Ok((text, Strays { spellings, is_mixed, first }))
}

impl Strays {
    /// `None` if `text` has to be saved as UTF-8 throughout: a file that was in one encoding must
    /// not come to be in two.
    pub(crate) fn encode(&self, text: &str) -> Option<Vec<u8>> {
        let mut left = BTreeMap::from_iter(
            self.spellings.iter().map(|(run, all)| (run.as_str(), all.iter().cycle())),
        );
        let as_utf8 = |part: Range<usize>| {
            Some(&text.as_bytes()[part]).filter(|it| self.is_mixed || it.is_ascii())
        };
        let (mut bytes, mut done) = (Vec::with_capacity(text.len()), 0);
        for run in runs(text, prose(text)) {
            if let Some(spelling) = left.get_mut(&text[run.clone()]).and_then(Iterator::next) {
                bytes.extend(as_utf8(done..run.start)?);
                bytes.extend(spelling);
                done = run.end;
            }
        }
        bytes.extend(as_utf8(done..text.len())?);
        Some(bytes)
    }
}

/// The stretches of prose that hold no ASCII. Formatting, and adding steps, leave each one whole.
fn runs(text: &str, is_prose: impl Fn(usize) -> bool) -> Vec<Range<usize>> {
    let mut runs = Vec::<Range<usize>>::new();
    for (at, character) in text.char_indices().filter(|(at, it)| !it.is_ascii() && is_prose(*at)) {
        let end = at + character.len_utf8();
        match runs.last_mut() {
            Some(run) if run.end == at => run.end = end,
            _ => runs.push(at..end),
        }
    }
    runs
}

fn prose(text: &str) -> impl Fn(usize) -> bool + use<> {
    let mut tokens = tokens(text);
    tokens.retain(|it| matches!(it.class, TokenClass::Comment | TokenClass::Decision));
    let spans = Vec::from_iter(tokens.iter().map(|it| whole_prose(text, it.span)));
    move |at| spans.get(spans.partition_point(|it| it.end <= at)).is_some_and(|it| it.start <= at)
}
