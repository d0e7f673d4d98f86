//! Signals over time, as a VCD file.

use std::io;
use stepwise_syntax::Wave;
use vcd::{TimescaleUnit, Value, Writer};

/// A frame lasts 10 ns. `clock` adds a clock of that name, whose first edge in a frame is to that level.
pub fn vcd(scope: &str, signals: &[Wave], clock: Option<(&str, bool)>) -> Vec<u8> {
    let mut bytes = Vec::new();
    // A large array has no bits of its own.
    let is_large = |it: &Wave| !it.elements.is_empty() && it.bits.iter().all(Option::is_none);
    let each = signals
        .iter()
        .flat_map(|it| if is_large(it) { &it.elements[..] } else { std::slice::from_ref(it) });
    let signals = &Vec::from_iter(each);
    write(&mut Writer::new(&mut bytes), scope, signals, clock)
        .expect("writing to memory cannot fail");
    bytes
}

fn write(
    out: &mut Writer<&mut Vec<u8>>,
    scope: &str,
    signals: &[&Wave],
    clock: Option<(&str, bool)>,
) -> io::Result<()> {
    out.timescale(1, TimescaleUnit::NS)?;
    out.add_module(&identifier(scope))?;
    let clock = clock
        .map(|(name, level)| out.add_wire(1, &identifier(name)).map(|id| (id, level)))
        .transpose()?;
    let ids = signals.iter().map(|it| out.add_wire(it.width.max(1), &identifier(&it.name)));
    let ids = ids.collect::<io::Result<Vec<_>>>()?;
    out.upscope()?;
    out.enddefinitions()?;

    let frames = signals.iter().map(|it| it.bits.len()).max().unwrap_or(0);
    for frame in 0..frames {
        out.timestamp(frame as u64 * 10)?;
        for (wave, &id) in signals.iter().zip(&ids) {
            let now = wave.bits.get(frame);
            if frame > 0 && now == wave.bits.get(frame - 1) {
                continue;
            }
            let digits = now.and_then(Option::as_deref).unwrap_or("x");
            let mut values = digits
                .chars()
                .map(|digit| if digit == 'x' { Value::X } else { (digit == '1').into() });
            match wave.width {
                0 | 1 => out.change_scalar(id, values.next().unwrap_or(Value::X))?,
                _ => out.change_vector(id, values)?,
            }
        }
        if let Some((id, level)) = clock {
            out.change_scalar(id, level)?;
            out.timestamp(frame as u64 * 10 + 5)?;
            out.change_scalar(id, !level)?;
        }
    }
    out.timestamp(frames as u64 * 10)
}

/// A VCD name is printable ASCII without spaces, and `$` would start a keyword.
fn identifier(name: &str) -> String {
    name.replace('₀', "_0")
        .replace('`', "")
        .replace(|c: char| !c.is_ascii_graphic() || c == '$', "_")
}
