//! Hashes that stand for their content.

use std::hash::{Hash, Hasher};

/// A collision-resistant hash.
pub type Key = [u8; 32];

/// A derived `Hash` writes every field, with tags and lengths, so no two values of one type give
/// equal bytes.
pub fn key_of(content: &impl Hash) -> Key {
    let mut bytes = Bytes(Vec::with_capacity(256));
    content.hash(&mut bytes);
    blake3::hash(&bytes.0).into()
}

struct Bytes(Vec<u8>);

impl Hasher for Bytes {
    fn write(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(bytes);
    }

    fn finish(&self) -> u64 {
        unreachable!("the bytes go to BLAKE3")
    }
}
