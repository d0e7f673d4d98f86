//! Files as people save them, to text and back.

use std::fs;
use std::io::{self, Read};
use std::path::Path;

use crate::limits::MAX_FILE_BYTES;
use crate::stray::{self, Strays};

/// A file's text, without its byte order mark.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Source {
    pub text: String,
    pub encoding: Encoding,
}

/// `bom` says whether the file starts with a byte order mark.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Encoding {
    Utf8 {
        bom: bool,
    },
    Utf16 {
        big_endian: bool,
        bom: bool,
    },
    /// UTF-8, but for some bytes in comments.
    Stray {
        strays: Strays,
        bom: bool,
    },
}

impl Default for Encoding {
    fn default() -> Self {
        Self::Utf8 { bom: false }
    }
}

impl Encoding {
    pub fn has_strays(&self) -> bool {
        matches!(self, Self::Stray { .. })
    }

    /// For a text that has no comments, and so no place for a guess.
    pub fn refuse_strays(&self, text: &str) -> Result<(), SourceError> {
        match self {
            Self::Stray { strays, .. } => Err(malformed("UTF-8", &text[..strays.first])),
            _ => Ok(()),
        }
    }

    /// The bytes from which [`decode`] gives `text`, in this encoding if that can hold it.
    pub fn encode(&self, text: &str) -> Vec<u8> {
        let (Self::Utf8 { bom } | Self::Utf16 { bom, .. } | Self::Stray { bom, .. }) = self;
        let mark = if *bom { "\u{feff}" } else { "" };
        match self {
            Self::Utf8 { .. } => [mark, text].concat().into_bytes(),
            Self::Stray { strays, .. } => {
                [mark.into(), strays.encode(text).unwrap_or_else(|| text.into())].concat()
            }
            Self::Utf16 { big_endian, .. } => {
                let bytes = if *big_endian { u16::to_be_bytes } else { u16::to_le_bytes };
                mark.encode_utf16().chain(text.encode_utf16()).flat_map(bytes).collect()
            }
        }
    }
}

/// Why there is no text. The message leaves out the path.
#[derive(Debug, thiserror::Error)]
pub enum SourceError {
    #[error(transparent)]
    Io(#[from] io::Error),
    #[error("line {line}, column {column} is not valid {encoding}; save the file as UTF-8")]
    Malformed { encoding: &'static str, line: usize, column: usize },
    #[error("the file is UTF-32; save it as UTF-8")]
    Utf32,
    #[error("the file is larger than the limit of {} MiB", MAX_FILE_BYTES >> 20)]
    TooLarge,
}

/// Reads UTF-8 or UTF-16, with or without a byte order mark.
pub fn decode(bytes: &[u8]) -> Result<Source, SourceError> {
    match bytes {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => Err(SourceError::Utf32),
        [0xef, 0xbb, 0xbf, rest @ ..] => utf8(rest, true),
        [0xff, 0xfe, rest @ ..] => utf16(rest, false, true),
        [0xfe, 0xff, rest @ ..] => utf16(rest, true, true),
        _ => {
            // Source text is mostly ASCII, which in UTF-16 makes every other byte zero.
            let zeros =
                |from: usize| bytes.iter().skip(from).step_by(2).filter(|&&byte| byte == 0).count();
            let (even, odd) = (zeros(0), zeros(1));
            if even.abs_diff(odd) * 4 > bytes.len() {
                utf16(bytes, even > odd, false)
            } else {
                utf8(bytes, false)
            }
        }
    }
}

fn utf8(bytes: &[u8], bom: bool) -> Result<Source, SourceError> {
    match std::str::from_utf8(bytes) {
        Ok(text) => Ok(Source { text: text.to_owned(), encoding: Encoding::Utf8 { bom } }),
        Err(_) => match stray::decode(bytes) {
            Ok((text, strays)) => Ok(Source { text, encoding: Encoding::Stray { strays, bom } }),
            Err(before) => Err(malformed("UTF-8", &before)),
        },
    }
}

fn utf16(bytes: &[u8], big_endian: bool, bom: bool) -> Result<Source, SourceError> {
    let unit = if big_endian { u16::from_be_bytes } else { u16::from_le_bytes };
    let mut text = String::with_capacity(bytes.len() / 2);
    for decoded in char::decode_utf16(bytes.chunks_exact(2).map(|pair| unit([pair[0], pair[1]]))) {
        text.push(decoded.map_err(|_| malformed("UTF-16", &text))?);
    }
    if bytes.len() % 2 == 1 {
        return Err(malformed("UTF-16", &text));
    }
    Ok(Source { text, encoding: Encoding::Utf16 { big_endian, bom } })
}

fn malformed(encoding: &'static str, before: &str) -> SourceError {
    let crate::Position { line, column } = crate::LineIndex::new(before).position(before.len());
    SourceError::Malformed { encoding, line, column }
}

/// Reads and decodes a file. One somewhat past the size limit is left for `parse` to refuse.
pub fn read_source(path: impl AsRef<Path>) -> Result<Source, SourceError> {
    crate::admit(path.as_ref())?;
    // The cap keeps an endless file, such as a device, from filling memory.
    let cap = 4 * MAX_FILE_BYTES;
    let mut bytes = Vec::new();
    fs::File::open(path)?.take(cap as u64 + 1).read_to_end(&mut bytes)?;
    if bytes.len() > cap { Err(SourceError::TooLarge) } else { decode(&bytes) }
}
