//! Where runs begin and end, and the counter for `T`.

use super::history::{History, choose};
use super::time::{self, Lasso};
use num_bigint::BigInt;
use stepwise_logic::clocks::Timing;
use stepwise_logic::{Binary, Expr, Interface, Reset, Role, Signal, Type};
use stepwise_number::Range;

/// A clock or a reset, as a signal that no clause can name.
pub fn control(name: &str) -> Signal {
    Signal::new(name, Type::BIT, Role::Local)
}

/// A signal of the monitor's own, of which there is one by this name.
pub fn own(name: &str, ty: &Type) -> Signal {
    Signal::new(name, ty.clone(), Role::Fixed)
}

pub fn asserted(reset: &Reset) -> Expr {
    let pin = Expr::signal(&control(&reset.name));
    if reset.low { Expr::not(pin) } else { pin }
}

/// Each once.
pub fn resets_of(interface: &Interface) -> Vec<&Reset> {
    let several = interface.clocks.domains.iter().filter_map(|it| it.reset.as_ref());
    let mut all: Vec<&Reset> = Vec::new();
    for reset in several.chain(&interface.reset) {
        all.extend((!all.contains(&reset)).then_some(reset));
    }
    all
}

/// What asynchronous resets did since the last frame, where time passes between frames.
pub struct Pulses {
    /// All resets came to be asserted at once.
    pub together: Signal,
    /// Each asynchronous one of several clocks, and whether it was asserted anew.
    pub each: Vec<(Reset, Signal)>,
}

impl Pulses {
    pub fn of(interface: &Interface) -> Option<Self> {
        let resets = resets_of(interface).into_iter().filter(|it| it.asynchronous);
        let each = resets.map(|it| (it.clone(), own(&format!("{}_pulsed", it.name), &Type::BIT)));
        let mut each = Some(Vec::from_iter(each)).filter(|it| !it.is_empty())?;
        each.retain(|_| !interface.clocks.is_empty());
        Some(Self { together: own("reset#together", &Type::BIT), each })
    }

    /// Each signal, with the condition whose rise it tells of.
    pub fn causes(&self, interface: &Interface) -> Vec<(Signal, Expr)> {
        let all = Expr::all(resets_of(interface).into_iter().map(asserted));
        let each = self.each.iter().map(|(reset, signal)| (signal.clone(), asserted(reset)));
        each.chain([(self.together.clone(), all)]).collect()
    }
}

/// What the resets say of the present frame.
pub struct Resets {
    /// A run begins in the next frame.
    pub ready: Expr,
    /// One begins in this frame.
    pub at_once: Expr,
    /// The run ended before this frame.
    pub ends: Expr,
    /// For each of several clocks with a synchronous reset, its edge, and whether one has found
    /// the reset asserted since that was last released.
    pub sampled: Vec<(Expr, Expr)>,
}

pub struct Run {
    pub time: Expr,
    pub running: Expr,
}

impl History {
    /// A register that is 0 at power-up. `next` is given the register.
    pub fn flag(&mut self, name: &str, next: impl FnOnce(Expr) -> Expr) -> Expr {
        let (flag, position) = self.register(name, &Type::BIT);
        self.registers[position].1 = next(flag.clone());
        self.zeroed.extend(flag.signals());
        flag
    }

    /// `None` without a reset. With several clocks, `edge(c)` and `level(c)` are left as inputs.
    pub fn resets(&mut self, interface: &Interface, pulses: Option<&Pulses>) -> Option<Resets> {
        let (clocks, resets) = (&interface.clocks, resets_of(interface));
        let (mut sampled, mut will_be, mut ends) = (Vec::new(), Vec::new(), Vec::new());
        for clock in clocks.all() {
            let Some(reset) = clocks.reset(clock) else { continue };
            let (held, edge) = (asserted(reset), clocks.formula(Timing::Edge, clock));
            let mut define = |timing, value| {
                self.wires
                    .insert(0, (clocks.signal(timing, clock).expect("it has a reset"), value));
            };
            define(Timing::Tick, Expr::all([edge.clone(), Expr::not(held.clone())]));
            if clocks.source(clock) == clock {
                define(Timing::InReset, held.clone());
                let before = self.flag(&format!("{}_was_asserted", reset.name), |_| held.clone());
                ends.push(Expr::all([held.clone(), Expr::not(before)]));
            }
            if !reset.asynchronous {
                let next = |it| Expr::all([held.clone(), Expr::any([it, edge.clone()])]);
                let flag = self.flag(&format!("{}_sampled_reset", clocks.name(clock)), next);
                will_be.push(next(flag.clone()));
                sampled.push((edge, flag));
            }
        }
        ends.extend(pulses.iter().flat_map(|it| &it.each).map(|it| Expr::signal(&it.1)));
        let all = Expr::all(resets.iter().copied().map(asserted));
        let together = pulses.map_or(all.clone(), |it| Expr::signal(&it.together));
        let at_once = match resets.iter().any(|it| it.asynchronous) {
            true => Expr::all([together].into_iter().chain(sampled.iter().map(|it| it.1.clone()))),
            false => Expr::bool(false),
        };
        let ready = Expr::all([all].into_iter().chain(will_be));
        (!resets.is_empty()).then(|| Resets { ready, at_once, ends: Expr::any(ends), sampled })
    }

    /// Puts a counter in the place of `T`. No clause can be added after this.
    pub fn count(&mut self, resets: Option<&Resets>, is_timed: bool) -> Run {
        let never = || Expr::bool(false);
        let (ready, at_once) =
            resets.map_or((never(), never()), |it| (it.ready.clone(), it.at_once.clone()));
        let mut running = Expr::bool(true);
        if let Some(Resets { ends, .. }) = resets {
            let goes_on = |seen: Expr| match ends.is_false() {
                true => seen,
                false => Expr::all([seen, Expr::not(ends.clone())]),
            };
            let seen = own("was_reset", &Type::BIT);
            running = Expr::any([goes_on(Expr::signal(&seen)), at_once.clone()]);
            self.registers.insert(0, (seen.clone(), Expr::any([running.clone(), ready.clone()])));
            self.zeroed.push(seen);
        }
        if self.needs_wide_time {
            self.lasso = Lasso { start: (BigInt::from(1) << time::WIDE) - 1, period: 1.into() };
        }
        let (last, zero) = (Expr::number(self.lasso.last()), Expr::number(0));
        let ty = Type::holding(&Range::new(0, self.lasso.last()));
        let (wire, count) = (own("T", &ty), own("cycles", &ty));
        let (time, counted) = (Expr::signal(&wire), Expr::signal(&count));
        if self.needs_wide_time {
            running = Expr::all([running, Expr::binary(Binary::Lt, time.clone(), last.clone())]);
        }
        let run = Run { time: time.clone(), running };
        let values = self.wires.iter_mut().chain(&mut self.registers);
        values.for_each(|(_, value)| *value = run.counted(value));
        if is_timed {
            let onward = Expr::binary(Binary::Add, time.clone(), Expr::number(1));
            let is_last = Expr::binary(Binary::Ge, time, last);
            let next = choose(is_last, Expr::number(self.lasso.start.clone()), onward);
            self.registers.insert(0, (count.clone(), choose(ready, zero.clone(), next)));
            self.wires.insert(0, (wire, choose(at_once, zero, counted)));
            self.zeroed.push(count);
        }
        run
    }
}

impl Run {
    pub fn counted(&self, expr: &Expr) -> Expr {
        time::counted(expr, &self.time).expect("`due` tried a wide counter")
    }

    /// A clause's verdict, which is true outside a run.
    pub fn verdict(&self, holds: &Expr) -> Expr {
        Expr::binary(Binary::Implies, self.running.clone(), self.counted(holds))
    }
}
