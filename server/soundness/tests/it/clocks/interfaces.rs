//! Random interfaces at one of two clocks, against what their text says of that clock's cycles.

use crate::support::{Tally, checker, crashed, outcome, request};
use crate::trial::seeds;
use rand::prelude::*;
use stepwise_prover::Engine;

const FRAMES: usize = 5;

/// A number of two bits.
#[derive(Clone, PartialEq)]
enum Number {
    Constant(u8),
    Mode,
    Ghost,
    Previous(Box<Number>, Option<u8>),
    /// `if T < n`, or `if valid`.
    If(Option<usize>, Box<[Number; 2]>),
}

enum Formula {
    Valid,
    Before(usize),
    Equal(Number, Number),
    AtMost(Number, Number),
    Not(Box<Formula>),
    Binary(&'static str, Box<[Formula; 2]>),
    Previous(Box<Formula>, bool),
    Next(Box<Formula>),
    Once(Box<Formula>),
}

fn number(rng: &mut StdRng) -> Number {
    match rng.random_range(0..12) {
        0 => Number::Constant(rng.random_range(0..4)),
        1 => Number::Ghost,
        2..=5 => Number::Mode,
        6 | 7 => {
            let time = rng.random_bool(0.7).then(|| rng.random_range(1..3));
            Number::If(time, [number(rng), number(rng)].into())
        }
        _ => {
            let first = rng.random_bool(0.4).then(|| rng.random_range(0..4));
            let is_twice = rng.random_bool(0.2);
            let once = Number::Previous(Number::Mode.into(), first);
            if is_twice { Number::Previous(once.into(), first) } else { once }
        }
    }
}

fn formula(rng: &mut StdRng, depth: u8, may_look_ahead: bool) -> Formula {
    let form = if depth == 0 { rng.random_range(0..6) } else { rng.random_range(4..14) };
    let mut part = |may_look_ahead| formula(rng, depth - 1, may_look_ahead);
    match form {
        0 => Formula::Valid,
        1 => Formula::Before(rng.random_range(1..3)),
        2 => Formula::AtMost(number(rng), number(rng)),
        3..=5 => Formula::Equal(Number::Mode, number(rng)),
        6 => Formula::Not(part(may_look_ahead).into()),
        7..=10 => {
            let parts = [part(may_look_ahead), part(may_look_ahead)];
            Formula::Binary(["⇒", "⇒", "∨", "="][form - 7], parts.into())
        }
        11 if may_look_ahead => Formula::Next(part(false).into()),
        11 | 12 => Formula::Previous(part(false).into(), rng.random()),
        _ => Formula::Once(part(false).into()),
    }
}

impl Number {
    fn text(&self) -> String {
        match self {
            Self::Constant(value) => value.to_string(),
            Self::Mode => "mode".into(),
            Self::Ghost => "kept".into(),
            Self::If(time, arms) => {
                let guard = time.map_or(Formula::Valid, Formula::Before).text();
                format!("(if {guard} then {} else {})", arms[0].text(), arms[1].text())
            }
            Self::Previous(operand, None) => format!("(Y {})", operand.text()),
            Self::Previous(operand, Some(first)) => format!("Y({}, {first})", operand.text()),
        }
    }
}

impl Formula {
    fn text(&self) -> String {
        let inner = match self {
            Self::Valid => "valid".into(),
            Self::Before(time) => format!("T < {time}"),
            Self::Equal(a, b) => format!("{} = {}", a.text(), b.text()),
            Self::AtMost(a, b) => format!("{} ≤ {}", a.text(), b.text()),
            Self::Not(operand) => format!("¬{}", operand.text()),
            Self::Binary(operator, parts) => {
                format!("{} {operator} {}", parts[0].text(), parts[1].text())
            }
            Self::Previous(operand, first) => {
                format!("Y({}, {})", operand.text(), u8::from(*first))
            }
            Self::Next(operand) => format!("X {}", operand.text()),
            Self::Once(operand) => format!("O {}", operand.text()),
        };
        format!("({inner})")
    }
}

/// The cycles from one reset on, as a module with one clock has them.
struct Run<'a> {
    /// `valid` and `mode` in each.
    cycles: &'a [(bool, u8)],
    /// `Y mode` and `Y Y mode` in the first.
    unknown: [u8; 2],
    /// The ghost's `next`.
    step: &'a Number,
}

impl Run<'_> {
    fn number(&self, number: &Number, now: usize) -> u8 {
        match (number, now) {
            (Number::Constant(value), _) => *value,
            (Number::Mode, _) => self.cycles[now].1,
            (Number::If(time, arms), _) => {
                let holds = time.map_or(self.cycles[now].0, |it| now < it);
                self.number(&arms[usize::from(!holds)], now)
            }
            (Number::Ghost, 0) => 1,
            (Number::Ghost, _) => self.number(self.step, now - 1),
            (Number::Previous(operand, first), 0) => {
                first.unwrap_or(self.unknown[usize::from(**operand != Number::Mode)])
            }
            (Number::Previous(operand, _), _) => self.number(operand, now - 1),
        }
    }

    /// `None` if it is not due yet.
    fn value(&self, formula: &Formula, now: usize) -> Option<bool> {
        Some(match formula {
            Formula::Valid => self.cycles[now].0,
            Formula::Before(time) => now < *time,
            Formula::Equal(a, b) => self.number(a, now) == self.number(b, now),
            Formula::AtMost(a, b) => self.number(a, now) <= self.number(b, now),
            Formula::Not(operand) => !self.value(operand, now)?,
            Formula::Binary(operator, parts) => {
                let (a, b) = (self.value(&parts[0], now)?, self.value(&parts[1], now)?);
                match *operator {
                    "⇒" => !a || b,
                    "∨" => a || b,
                    _ => a == b,
                }
            }
            Formula::Previous(_, first) if now == 0 => *first,
            Formula::Previous(operand, _) => self.value(operand, now - 1)?,
            Formula::Next(operand) => {
                self.cycles.get(now + 1).and_then(|_| self.value(operand, now + 1))?
            }
            Formula::Once(operand) => (0..=now).any(|it| self.value(operand, it) == Some(true)),
        })
    }

    fn keeps(&self, promise: &Formula) -> bool {
        (0..self.cycles.len()).all(|now| self.value(promise, now) != Some(false))
    }
}

struct Interface {
    promise: Formula,
    named: Formula,
    step: Number,
}

impl Interface {
    fn random(rng: &mut StdRng) -> Self {
        let depth = rng.random_range(0..3);
        let step = if rng.random_bool(0.3) { number(rng) } else { Number::Mode };
        Self { promise: formula(rng, depth, true), named: formula(rng, 1, false), step }
    }

    /// One for each choice of the unknown values.
    fn runs<'a>(&'a self, cycles: &'a [(bool, u8)]) -> impl Iterator<Item = Run<'a>> {
        (0..16).map(move |it| Run { cycles, unknown: [it % 4, it / 4], step: &self.step })
    }

    fn verdict(&self, has_reset: bool, rest: &str) -> (&'static str, String) {
        let text = format!(
            "interface Port {{\n  output valid: bit  output mode: u2\n  ghost kept: u2 init 1 next {}\n  \
             let named = {}\n  source promises {}\n}}\nmodule top {{\n  clock a  clock b  {}\n{rest}",
            self.step.text(),
            self.named.text(),
            self.promise.text(),
            if has_reset { "reset r at a" } else { "" },
        );
        let report = checker(Engine::Embedded, 20).check(&request(&text, None));
        assert!(!crashed(&report), "{text}");
        (outcome(&report), text)
    }
}

/// The sink claims that one run never happens. That is false if the source may make it.
fn as_sink(port: &Interface, rng: &mut StdRng, tally: &Tally) {
    let (has_reset, names_let) = (rng.random_bool(0.6), rng.random_bool(0.4));
    let (mut is_held, mut is_allowed) = (has_reset && rng.random_bool(0.7), true);
    let (mut cycles, mut frames) = (vec![(rng.random(), rng.random_range(0..4))], Vec::new());
    let mut choice = 0;
    for _ in 0..FRAMES {
        let (has_edge, &(valid, mode)) = (rng.random_bool(0.7), cycles.last().unwrap());
        if cycles.len() == 1 {
            let fitting = port.runs(&cycles).enumerate().filter(|it| it.1.keeps(&port.promise));
            choice = fitting.map(|it| it.0).choose(rng).unwrap_or(0);
        }
        let run = port.runs(&cycles).nth(choice).unwrap();
        is_allowed &= run.keeps(&port.promise);
        let named = run.value(&port.named, cycles.len() - 1) == Some(true);
        let [edge, held, bit, named] = [has_edge, is_held, valid, named].map(u8::from);
        let mut facts =
            format!("edge(a) = {edge} ∧ in_reset(a) = {held} ∧ p.valid = {bit} ∧ p.mode = {mode}");
        facts.extend(names_let.then(|| format!(" ∧ seen = {named}")));
        frames.push(facts);
        if has_edge {
            let mode = if rng.random_bool(if is_held { 0.3 } else { 0.7 }) {
                mode
            } else {
                rng.random_range(0..4)
            };
            cycles.retain(|_| !is_held);
            cycles.push((rng.random(), mode));
            is_held &= rng.random_bool(0.3);
        }
    }
    let run = frames.into_iter().rev().reduce(|later, now| format!("{now} ∧ X ({later})")).unwrap();
    let (verdict, text) = port.verdict(
        has_reset,
        &format!(
            "  sink p: Port at a  output y: bit at b  {}\n}}\n\
             top == y:[true, T = 0 ⇒ ¬({run}), false] | true\n⊑ \"Iteration\" on b {{ skip; }}",
            if names_let { "let seen = p.named" } else { "" }
        ),
    );
    assert!(!is_allowed || verdict != "verified", "the source may make this run:\n{text}");
    tally.add(
        format!("a run that is {}: {verdict}", if is_allowed { "allowed" } else { "ruled out" }),
        1,
    );
    tally.add("a let in an allowed run", (is_allowed && names_let && verdict == "refuted").into());
}

/// The source shows one value in its first cycle, and another from then on.
fn as_source(port: &Interface, rng: &mut StdRng, tally: &Tally) {
    let mut value = || (rng.random::<bool>(), *[0, 0, 1, 2, 3].choose(rng).unwrap());
    let (first, other) = (value(), value());
    let later = if rng.random() { first } else { other };
    let cycles = [first, later, later, later, later, later, later];
    let is_right = port.runs(&cycles).all(|it| it.keeps(&port.promise));
    let [(v0, m0), (v1, m1)] = [first, later].map(|(valid, mode)| (u8::from(valid), mode));
    let (verdict, text) = port.verdict(
        rng.random(),
        &format!(
            "  source p: Port at a  ghost going: bit at a init 0 next 1\n}}\ntop == p:[true, true, false] | true\n\
             ⊑ \"Initialization\" with p.valid == {v0}, p.mode == {m0}\n\
             ⊑ \"Iteration\" with inv == (p.valid = (if going then {v1} else {v0}) ∧ p.mode = (if going then {m1} else {m0}))\n  \
             on a {{ p.valid, p.mode <== {v1}, {m1}; }}"
        ),
    );
    assert!(is_right || verdict != "verified", "this source breaks its promise:\n{text}");
    tally.add(
        format!("a source that is {}: {verdict}", if is_right { "right" } else { "wrong" }),
        1,
    );
}

#[test]
fn an_interface_at_a_clock_means_what_its_text_says() {
    let (seeds, tally) = (seeds("CLOCKED_INTERFACES", 200), Tally::default());
    let count = seeds.clone().count();
    for seed in seeds {
        let rng = &mut StdRng::seed_from_u64(seed);
        let port = Interface::random(rng);
        as_sink(&port, rng, &tally);
        as_source(&port, rng, &tally);
    }
    tally.print();
    for name in [
        "a run that is allowed: refuted",
        "a run that is ruled out: verified",
        "a let in an allowed run",
        "a source that is right: verified",
        "a source that is wrong: refuted",
    ] {
        assert!(tally.get(name) > count / 20, "{name}");
    }
}
