//! The clocks of a simulation that has several.

use crate::Outcome;
use stepwise_logic::Interface;
use stepwise_logic::clocks::{Pace, Schedule};

/// Two of these tick together now and then, and apart more often.
const USUAL: [u64; 4] = [10, 14, 6, 22];

/// Each setting reads `clock=period`. `None` for a module with at most one clock.
pub fn schedule<'a>(
    interface: &'a Interface,
    settings: &[String],
) -> Outcome<Option<Schedule<'a>>> {
    let clocks = &interface.clocks;
    let pins: Vec<usize> = clocks.all().filter(|it| clocks.source(*it) == *it).collect();
    let mut periods = vec![0; clocks.domains.len()];
    pins.iter().zip(USUAL.iter().cycle()).for_each(|(pin, period)| periods[*pin] = *period);
    for setting in settings {
        let given = setting.split_once('=').and_then(|(name, period)| {
            Some((name.trim(), period.trim().parse::<u32>().ok().filter(|it| *it > 0)?))
        });
        let (name, period) =
            given.ok_or(format!("`--period {setting}` should read CLOCK=N, with N above 0"))?;
        let Some(pin) = clocks.named(name).filter(|it| pins.contains(it)) else {
            let names = Vec::from_iter(pins.iter().map(|it| clocks.name(*it))).join(", ");
            return Err(match names.is_empty() {
                true => format!(
                    "`--period` is for several clocks, which `{}` does not have",
                    interface.name
                ),
                false => {
                    format!("`{name}` is not a clock of `{}`, which has: {names}", interface.name)
                }
            });
        };
        periods[pin] = period.into();
    }
    let pace = |pin: usize| Pace { half: periods[pin], first: 2 * periods[pin], held: 0 };
    Ok((!clocks.is_empty()).then(|| Schedule::new(clocks, pace)))
}
