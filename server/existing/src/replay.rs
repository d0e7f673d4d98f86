//! An engine's run, played on the circuit and then judged by the evaluator. No proof rests on this.

use crate::aiger::Stimulus;
use crate::circuit::Leaf;
use crate::circuit::graph::Bit;
use crate::watched::{Watched, is_pre};
use num_bigint::BigInt;
use rustc_hash::FxHashMap;
use stepwise_logic::{Expr, Frames, Role, Signal, Value, evaluate, value_of};
use stepwise_verilog::monitor::{Clause, Source};

/// How many sources of undefined values are tried, and how many gates may be played for that.
const MOST_SUSPECTS: usize = 32;
const MOST_WORK: usize = 50_000_000;

/// What the circuit does in one cycle.
pub struct Cycle {
    /// For the controls and then the signals that are bound, as unsigned numbers.
    pub ports: Vec<BigInt>,
    /// For each input of the monitor.
    pub taps: Vec<BigInt>,
    pub starts: bool,
}

/// The last run, as the specification sees it.
pub struct Judged {
    pub frames: Vec<FxHashMap<Signal, Value>>,
    pub unknowns: Vec<(Expr, BigInt)>,
}

impl Frames for Judged {
    fn signal(&self, signal: &Signal, frame: i64) -> BigInt {
        self.value(signal, frame).packed(signal.ty()).unwrap_or_default()
    }

    fn value(&self, signal: &Signal, frame: i64) -> Value {
        let frame = if signal.role() == Role::Any { Some(0) } else { usize::try_from(frame).ok() };
        frame.and_then(|it| self.frames.get(it)?.get(signal)).cloned().unwrap_or_default()
    }

    fn unknown(&self, previous: &Expr) -> BigInt {
        self.unknowns.iter().find(|it| it.0 == *previous).map(|it| it.1.clone()).unwrap_or_default()
    }
}

impl Watched<'_> {
    /// From power-up to the first cycle that is bad. Leaves that are `flipped` get the other value.
    pub fn play(&self, stimulus: &Stimulus, flipped: &dyn Fn(Leaf) -> bool) -> Option<Vec<Cycle>> {
        let (circuit, mut cycles, mut last) = (&self.circuit, Vec::new(), None::<Vec<bool>>);
        for ones in &stimulus.cycles {
            let values =
                circuit.graph.evaluate(|bit, leaf| match (circuit.register(leaf), &last) {
                    (Some(register), Some(last)) => register.next.value(last),
                    (Some(register), None) => {
                        register.first.unwrap_or(stimulus.power_up.contains(&bit) != flipped(leaf))
                    }
                    (None, _) => ones.contains(&bit) != flipped(leaf),
                });
            let number = |bits: &[Bit]| {
                let mut number = BigInt::ZERO;
                (0..)
                    .zip(bits)
                    .filter(|it| it.1.value(&values))
                    .for_each(|it| number.set_bit(it.0, true));
                number
            };
            let controls = self.bound.controls.iter().map(|it| number(&[it.1]));
            cycles.push(Cycle {
                ports: controls.chain(self.bound.signals.iter().map(|it| number(&it.1))).collect(),
                taps: self.taps.iter().map(|it| number(it)).collect(),
                starts: self.starts.value(&values),
            });
            if self.bad.value(&values) {
                return Some(cycles);
            }
            last = Some(values);
        }
        None
    }

    /// The undefined values and unknown registers that decide what the clause reads in the end.
    pub fn suspects(&self, stimulus: &Stimulus, cycles: &[Cycle], clause: &Clause) -> Vec<String> {
        let circuit = &self.circuit;
        let source = |leaf: Leaf| match (leaf, circuit.register(leaf)) {
            (Leaf::Undefined { why, .. }, _) => Some((true, why as usize)),
            (_, Some(it)) if it.first.is_none() && !circuit.groups[it.group].is_monitor => {
                Some((false, it.group))
            }
            _ => None,
        };
        let cone = circuit.cone([self.bad]);
        let mut sources = Vec::from_iter(circuit.graph.leaves(&cone).filter_map(|it| source(it.1)));
        sources.sort_by_key(|it| (!it.0, it.1));
        sources.dedup();
        sources.truncate(MOST_SUSPECTS.min(MOST_WORK / (cone.len() * stimulus.cycles.len())));
        let read = clause.formula.signals();
        let places = self.bound.signals.iter().zip(self.bound.controls.len()..);
        let places = Vec::from_iter(places.filter(|it| read.contains(&it.0.0)).map(|it| it.1));
        let end = |run: &[Cycle]| {
            Vec::from_iter(places.iter().map(|it| run[run.len() - 1].ports[*it].clone()))
        };
        let differs = |other: Vec<Cycle>| other.len() == cycles.len() && end(&other) != end(cycles);
        sources.retain(|it| {
            self.play(stimulus, &|leaf| source(leaf) == Some(*it)).is_none_or(differs)
        });
        let named = sources.into_iter().map(|(is_undefined, place)| match is_undefined {
            true => circuit.undefined[place].clone(),
            false => format!("the power-up value of `{}`", circuit.groups[place].name),
        });
        named.collect()
    }

    /// The promise that the evaluator finds broken in the last cycle, while all of `env` has held.
    pub fn judge(&self, cycles: &[Cycle]) -> Result<(&Clause, Judged), String> {
        let start = cycles.iter().rposition(|it| it.starts).ok_or("it has no reset")?;
        let signals = |cycle: &Cycle| -> FxHashMap<Signal, Value> {
            let values = self.bound.signals.iter().zip(&cycle.ports[self.bound.controls.len()..]);
            values
                .map(|((signal, _), value)| (signal.clone(), signal.ty().cut(value).into()))
                .collect()
        };
        let mut run =
            Judged { frames: cycles[start..].iter().map(signals).collect(), unknowns: Vec::new() };
        for (input, value) in self.monitor.inputs.iter().zip(&cycles[start].taps) {
            match &input.source {
                Source::Free(ghost) => {
                    _ = run.frames[0].insert(ghost.clone(), ghost.ty().cut(value).into())
                }
                Source::Unknown(previous) => run.unknowns.push((previous.clone(), value.clone())),
                _ => {}
            }
        }
        let before = cycles[..start].last().map(signals).unwrap_or_default();
        for (kept, input) in self.interface.inputs_at_reset() {
            run.frames[0].extend(before.get(input).map(|it| (kept, it.clone())));
        }
        for now in 0..run.frames.len() {
            for ghost in &self.interface.ghosts {
                let (value, frame) =
                    if now == 0 { (&ghost.init, 0) } else { (&ghost.next, now - 1) };
                let value = value_of(value, &run, frame as i64, 0)?;
                run.frames[now].insert(ghost.signal.clone(), value);
            }
        }
        let holds = |clause: &Clause, due: usize| -> Result<bool, String> {
            let frame = due as i64 - i64::from(clause.formula.lookahead());
            Ok(frame < 0 || evaluate(&clause.formula, &run, frame, 0)? != BigInt::ZERO)
        };
        let left_out = self.monitor.left_out.iter().map(|it| &it.0).filter(|it| it.is_assumption);
        let (env, promises): (Vec<_>, Vec<_>) =
            self.monitor.clauses.iter().chain(left_out).partition(|it| it.is_assumption);
        let (last, mut broken) = (run.frames.len() - 1, None);
        for clause in promises {
            if broken.is_none_or(|it| !is_pre(it) && is_pre(clause)) && !holds(clause, last)? {
                broken = Some(clause);
            }
        }
        let broken = broken.ok_or("the evaluator finds no promise broken")?;
        for clause in env.into_iter().filter(|_| !is_pre(broken)) {
            for due in 0..=last {
                if !holds(clause, due)? {
                    return Err(format!("it breaks the assumption `{}`", clause.written));
                }
            }
        }
        Ok((broken, run))
    }
}
