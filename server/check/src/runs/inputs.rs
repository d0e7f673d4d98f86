//! Random inputs, directed by what the design tests its values against.
//!
//! Each run has habits of its own, such as a `start` that is rare or addresses that repeat, since
//! evenly random inputs seldom let anything finish or meet.

use num_bigint::{BigInt, Sign};
use rand::prelude::*;
use rustc_hash::FxHashSet;
use std::collections::{BTreeMap, BTreeSet};
use stepwise_logic::design::{Code, CodeKind, Design};
use stepwise_logic::{Binary, Expr, Kind, Signal};
use stepwise_number::extract;

/// The chances that a run may give to a habit.
const CHANCES: [f64; 8] = [0.03, 0.03, 0.2, 0.5, 0.5, 0.8, 0.97, 0.97];
/// A field that is no wider may be the number of a register or of a line.
const NARROW_FIELD: u32 = 8;
const RECENT: usize = 4;

/// The width of a word, and the lowest bit and the width of a slice of it.
type Field = (u32, u32, u32);

/// What the design and its specification compare words with, and how they take them apart.
#[derive(Default)]
pub struct Hints {
    constants: BTreeSet<BigInt>,
    fields: BTreeMap<Field, BTreeSet<BigInt>>,
}

impl Hints {
    pub fn of(design: &Design) -> Self {
        let (mut hints, mut pending, mut seen) =
            (Self::default(), Vec::new(), FxHashSet::default());
        gather(design, &mut pending);
        while let Some(expr) = pending.pop() {
            if !seen.insert(expr.digest()) {
                continue;
            }
            pending.extend(expr.children());
            match expr.kind() {
                Kind::Call(function, _) => pending.push(&function.body),
                Kind::Slice { .. } => hints.note(expr, []),
                Kind::Match { subject, arms } => {
                    hints.note(subject, arms.iter().flat_map(|it| &it.0))
                }
                Kind::Binary(
                    Binary::Eq | Binary::Ne | Binary::Lt | Binary::Le | Binary::Gt | Binary::Ge,
                    a,
                    b,
                ) => {
                    hints.note(a, [b]);
                    hints.note(b, [a]);
                }
                _ => {}
            }
        }
        hints
    }

    /// For how many cycles an input keeps each value: one, or as many as the design may count.
    pub fn hold(&self, length: usize, random: &mut StdRng) -> usize {
        let counts = self.constants.iter().filter_map(|it| usize::try_from(it).ok());
        let count = counts.filter(|it| (1..length).contains(it)).choose(random);
        match (random.random_range(0..6), count) {
            (0, Some(count)) => count,
            (1, Some(count)) => count + 1,
            (2, _) => 1 << random.random_range(1..=length.ilog2()),
            _ => 1,
        }
    }

    fn note<'a>(&mut self, subject: &Expr, others: impl IntoIterator<Item = &'a Expr>) {
        let numbers =
            others.into_iter().filter(|it| !it.ty().is_array()).filter_map(Expr::constant);
        match field(subject) {
            Some(field) => self.fields.entry(field).or_default().extend(numbers),
            None => self.constants.extend(numbers.filter(|it| it.bits() > 2)),
        }
    }
}

fn gather<'a>(design: &'a Design, all: &mut Vec<&'a Expr>) {
    all.extend(design.contract.dur.iter().chain(&design.contract.env));
    all.extend(design.interface.ghosts.iter().map(|ghost| &ghost.next));
    design.processes.iter().for_each(|process| gather_code(&process.body, all));
    design.instances.iter().for_each(|instance| gather(&instance.design, all));
}

fn gather_code<'a>(code: &'a Code, all: &mut Vec<&'a Expr>) {
    match &code.kind {
        CodeKind::Skip => {}
        CodeKind::Assign(assignment) => all.extend(assignment.writes.iter().map(|it| &it.1)),
        CodeKind::Sequence(parts) => parts.iter().for_each(|part| gather_code(part, all)),
        CodeKind::Choice(arms) => {
            for (guard, arm) in arms {
                all.push(guard);
                gather_code(arm, all);
            }
        }
        CodeKind::Local(_, body) => gather_code(body, all),
        CodeKind::Call(call) => gather_code(&call.procedure.body, all),
    }
}

fn field(expr: &Expr) -> Option<Field> {
    match expr.kind() {
        Kind::Slice { base, low, width } if !base.ty().is_array() => {
            Some((base.ty().width()?, low.constant()?.try_into().ok()?, *width))
        }
        Kind::Cast(_, operand) => field(operand),
        Kind::Call(function, _) => field(&function.body),
        _ => None,
    }
}

/// One input's habits through one run.
pub struct Habits<'a> {
    pub signal: &'a Signal,
    hints: &'a Hints,
    /// The chance that a bit is 1, or that a word is evenly random.
    chance: f64,
    /// The chance that a word is one of `recent`.
    repeats: f64,
    recent: Vec<BigInt>,
    /// Each field's lowest bit and width, and the values that it keeps to. The last to apply wins.
    shapes: Vec<(u32, u32, Vec<BigInt>)>,
}

impl<'a> Habits<'a> {
    pub fn new(signal: &'a Signal, hints: &'a Hints, random: &mut StdRng) -> Self {
        let mut shapes = Vec::new();
        let has_small_fields = random.random_bool(0.7);
        for (&(_, low, width), values) in hints.fields.iter().filter(|it| it.0.0 == signal.width())
        {
            // A field with several named values is most likely a code for an operation.
            if !values.is_empty() && random.random_bool(if values.len() > 2 { 0.8 } else { 0.15 }) {
                shapes.push((low, width, values.iter().cloned().collect::<Vec<_>>()));
            } else if has_small_fields
                && (4..=NARROW_FIELD).contains(&width)
                && random.random_bool(0.7)
            {
                shapes.push((low, width, (0..4).map(BigInt::from).collect()));
            }
        }
        shapes.sort_by_key(|it| it.2.len());
        let [chance, repeats] = [(); 2].map(|()| CHANCES[random.random_range(0..CHANCES.len())]);
        Self { signal, hints, chance, repeats: repeats * 0.7, recent: Vec::new(), shapes }
    }

    pub fn next(&mut self, random: &mut StdRng) -> BigInt {
        let width = self.signal.width();
        if width == 1 {
            return random.random_bool(self.chance).into();
        }
        // A shaped word that repeats would make a run of one operation.
        let repeats = if self.shapes.is_empty() { self.repeats } else { self.repeats / 4.0 };
        if let Some(value) = self.recent.choose(random).filter(|_| random.random_bool(repeats)) {
            return value.clone();
        }
        let is_even = random.random_bool(self.chance.max(0.3));
        let mut value = if is_even { uniform(width, random) } else { self.special(random) };
        for (low, width, values) in &self.shapes {
            if let Some(new) = values.choose(random).filter(|_| random.random_bool(0.9)) {
                value += (new - extract(&value, *low, *width)) << *low;
            }
        }
        self.recent.insert(0, value.clone());
        self.recent.truncate(RECENT);
        value
    }

    fn special(&self, random: &mut StdRng) -> BigInt {
        let (width, one) = (self.signal.width(), BigInt::from(1));
        let (place, near) = (random.random_range(0..width), random.random_range(-1..=1));
        let constant = self.hints.constants.iter().choose(random).cloned().unwrap_or_default();
        match random.random_range(0..8) {
            0 => near.into(),
            1 => (one << (width - 1)) + near,
            2 => (one << place) + near,
            3 => uniform(width, random) >> place,
            4 => -(uniform(width, random) >> place),
            5 => (uniform(width, random) << constant.bits().next_multiple_of(4)) + constant,
            6 => constant + near,
            _ => constant,
        }
    }
}

pub fn uniform(width: u32, random: &mut StdRng) -> BigInt {
    let words = (0..width.div_ceil(32)).map(|_| random.random()).collect();
    extract(&BigInt::new(Sign::Plus, words), 0, width)
}
