//! Sizes that the block diagrams and the waveforms share.

/// Of text in the monospaced font of 12 pixels.
pub fn width(text: &str) -> i32 {
    (text.chars().count() * 73).div_ceil(10) as i32
}

/// A drawing shrinks to fit, but scrolls before its names get too small to read.
pub fn narrowest(width: i32) -> String {
    format!("min-width:{}px", width * 7 / 10)
}
