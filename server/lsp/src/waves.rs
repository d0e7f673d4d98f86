//! Gives the elements of an array rows of their own in a waveform. As one value, it would fill the page.

use crate::layout::items;
use stepwise_syntax::Wave;

/// Elements that are 0 throughout share a row.
pub fn by_element(wave: &Wave) -> Vec<Wave> {
    let frames: Vec<Option<Vec<&str>>> = (wave.values.iter())
        .map(|value| Some(items(value.as_ref()?.strip_prefix('[')?.strip_suffix(']')?)))
        .collect();
    let Some(length) = frames.iter().flatten().map(Vec::len).next() else {
        return vec![wave.clone()];
    };
    let width = wave.width as usize / length;
    let element = |index: usize| {
        let value = |frame: &Option<Vec<&str>>| Some(frame.as_ref()?.get(index)?.to_string());
        let place = (length - 1 - index) * width..(length - index) * width;
        let bits = |bits: &Option<String>| Some(bits.as_ref()?.get(place.clone())?.to_owned());
        Wave {
            name: format!("{}[{index}]", wave.name),
            width: width as u32,
            values: frames.iter().map(value).collect(),
            bits: wave.bits.iter().map(bits).collect(),
        }
    };
    let is_zero = |row: &Wave| row.bits.iter().flatten().all(|bits| !bits.contains('1'));
    let zeros = (0..length).map(element).filter(is_zero).count();
    let (mut rest, mut rows): (Vec<_>, Vec<_>) =
        (0..length).map(element).partition(|row| zeros > 1 && is_zero(row));
    let name = format!("{}[{}]", wave.name, if rows.is_empty() { "all" } else { "others" });
    rows.extend(rest.pop().map(|row| Wave { name, ..row }));
    rows.iter().flat_map(by_element).collect()
}
