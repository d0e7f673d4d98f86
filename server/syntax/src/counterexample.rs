//! Values that show a fault. Every front draws the same facts from these, and the JSON is their form.

use serde::{Deserialize, Serialize};

/// In the user's own names.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Counterexample {
    /// One line in decimal, such as `q₀ = 9, en = 1, so q becomes 10`.
    pub summary: String,
    /// The same line for people, with wide values in hexadecimal.
    pub brief: String,
    /// Whether the frames are a run from T = 0, not a state that may be unreachable.
    pub from_reset: bool,
    /// A heading for each frame, such as `t₀` or `3`.
    pub frames: Vec<String>,
    /// Whole signals.
    pub signals: Vec<Wave>,
    /// What to draw: the signals, array elements and locals that matter.
    pub rows: Vec<Wave>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub failure: Option<Box<Failure>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub origin: Option<Box<Origin>>,
}

/// One row of a counterexample. A frame where it does not matter holds `None`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Wave {
    pub name: String,
    pub width: u32,
    /// As the source would write them, in decimal: `9`, `Busy`, `[1, 2]`.
    pub values: Vec<Option<String>>,
    /// The same values as `width` binary digits.
    pub bits: Vec<Option<String>>,
    /// The same for people, with wide values in hexadecimal. A whole array has none.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub shown: Vec<Option<String>>,
    /// Whether the design gives it its values, so that `None` does not mean "any value".
    pub computed: bool,
    /// For an array, rows to show in its place. Elements that are 0 throughout share one.
    #[serde(skip)]
    pub elements: Vec<Wave>,
}

/// The narrowest part of the condition that is false. Values are in decimal.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Failure {
    pub clause: String,
    /// The variables of the quantifiers around it.
    pub bindings: Vec<Named>,
    /// The place of the failing cycle in `frames`.
    pub frame: usize,
    /// The name of the failing row.
    pub signal: Option<String>,
    pub actual: Option<String>,
    pub expected: Option<String>,
    /// To draw under the failing row.
    pub expected_row: Option<Wave>,
    /// Where no one value is expected: the operands of the clause.
    pub sides: Vec<Named>,
    /// These facts as a sentence.
    pub text: String,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Named {
    pub name: String,
    pub value: String,
    /// With a wide value in hexadecimal.
    pub shown: String,
}

/// Whether the fault can happen, for a condition that is proved by induction.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Origin {
    pub kind: OriginKind,
    /// No run from reset of this many cycles shows the fault.
    pub searched: Option<u32>,
    /// What matters of the state that the counterexample starts in, as a formula.
    pub state: Option<String>,
    /// A conjunct for the invariant that is false in that state.
    pub rule_out: Option<String>,
    /// These facts as a sentence.
    pub text: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum OriginKind {
    Reset,
    /// It is proved that no run reaches the state.
    WeakInvariant,
    Unknown,
}

impl Wave {
    /// Itself, or for an array its elements, since as one value that would fill the page.
    pub fn flattened(&self) -> &[Self] {
        if self.elements.is_empty() { std::slice::from_ref(self) } else { &self.elements }
    }
}

/// A value in at most `room` characters. The digits that stay are the first that differ from `other`.
pub fn elide(value: &str, other: Option<&str>, room: usize) -> String {
    let (all, room) = (Vec::from_iter(value.chars()), room.max(8));
    if all.len() <= room {
        return value.into();
    }
    let text = |from: usize, to: usize| String::from_iter(&all[from..to]);
    let prefix = if value.starts_with("0x") { 2 } else { 0 };
    let other = other.filter(|it| it.chars().count() == all.len());
    let differs = other.and_then(|it| it.chars().zip(&all).position(|(a, b)| a != *b));
    // Zeros at both ends would pass for 0.
    let leading = all.iter().skip(prefix).position(|it| *it != '0').map(|it| it + prefix);
    let differs = differs.or(leading.filter(|it| *it >= room / 2));
    let (kept, end) = (room - prefix - 2, all.len());
    match differs {
        None => format!("{}…{}", text(0, room / 2), text(end - (room - 1) / 2, end)),
        Some(at) if at < room - 2 => format!("{}…", text(0, room - 1)),
        Some(at) if at + kept + 1 >= end => {
            format!("{}…{}", text(0, prefix), text(end - kept - 1, end))
        }
        Some(at) => format!("{}…{}…", text(0, prefix), text(at - 1, at - 1 + kept)),
    }
}

#[cfg(test)]
mod tests {
    use super::elide;

    #[test]
    fn a_long_value_keeps_the_digit_that_differs() {
        let zeros = format!("0x{}", "0".repeat(40));
        for room in 8..44 {
            for at in 2..42 {
                let mut other = zeros.clone();
                other.replace_range(at..=at, "f");
                let short = elide(&other, Some(&zeros), room);
                assert!(short.contains('f') && short.starts_with("0x"), "{short}");
                assert_eq!(short.chars().count(), room.min(42));
                assert_eq!(short.replace('f', "0"), elide(&zeros, Some(&other), room));
            }
        }
        assert_eq!(elide("0x00000000400000000", None, 10), "0x…040000…");
        assert_eq!(elide("0x123456789abcdef", None, 10), "0x123…cdef");
    }
}
