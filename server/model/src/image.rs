//! A figure that goes with a prompt.

use base64::prelude::{BASE64_STANDARD, Engine};
use std::fmt;
use std::sync::Arc;

/// Anthropic takes 5 MiB once it is encoded, and no provider takes less.
const LARGEST: usize = (5 << 20) / 4 * 3;

#[derive(Clone, PartialEq, Eq)]
pub struct Image {
    media_type: &'static str,
    base64: Arc<str>,
}

impl Image {
    /// The error completes a sentence that starts with the file's name.
    pub fn new(bytes: &[u8]) -> Result<Self, String> {
        let media_type = match bytes {
            [0x89, b'P', b'N', b'G', b'\r', b'\n', 0x1a, b'\n', ..] => "image/png",
            [0xff, 0xd8, 0xff, ..] => "image/jpeg",
            [b'G', b'I', b'F', b'8', b'7' | b'9', b'a', ..] => "image/gif",
            [b'R', b'I', b'F', b'F', _, _, _, _, b'W', b'E', b'B', b'P', ..] => "image/webp",
            _ => return Err("is not a PNG, JPEG, GIF or WebP image".into()),
        };
        if bytes.len() > LARGEST {
            return Err(format!("is past the limit of {} KiB for an image", LARGEST >> 10));
        }
        Ok(Self { media_type, base64: BASE64_STANDARD.encode(bytes).into() })
    }

    pub fn media_type(&self) -> &'static str {
        self.media_type
    }

    pub fn base64(&self) -> &str {
        &self.base64
    }
}

impl fmt::Debug for Image {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "Image({})", self.media_type)
    }
}
