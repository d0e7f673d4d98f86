//! Which statement, on the path that a witness takes, gave the wrong value.

use super::clause::{Narrowed, is_place};
use super::code::{Effect, Event, EventKind};
use super::replay::{At, Cell, Read, Replay, Source};
use super::show::brief;
use num_bigint::BigInt;
use std::rc::Rc;
use stepwise_logic::design::{Code, CodeKind};
use stepwise_logic::{Expr, Kind, Role};

const MOST_MARKS: usize = 4;

/// A statement, by its place in the code and not in the file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Mark {
    /// 0 for the claim's own code, and then each piece that follows it.
    pub piece: usize,
    /// Among the assignments and `if`s of that piece, in source order. `None` for all of it.
    pub statement: Option<usize>,
    /// For an `if`: the arm that was taken, and one that would have assigned the signal.
    pub arms: Option<(usize, usize)>,
    pub message: String,
}

struct Blame<'r, 'a> {
    replay: &'r mut Replay<'a>,
    pieces: &'r [&'a Code],
}

/// The first is at fault, and the others had a part in it.
pub(super) fn marks<'a>(
    replay: &mut Replay<'a>,
    pieces: &[&'a Code],
    failure: &Narrowed,
) -> Vec<Mark> {
    let mut seen = Default::default();
    let mut suspects = replay.reads(failure.cause, false, &mut seen);
    suspects.sort_by_key(|it| replay.innocence(it));
    let premises = replay.reads(failure.premises, false, &mut seen);
    let mut blame = Blame { replay, pieces };
    let mut marks = Vec::new();
    if let Some(it) = &failure.mismatch {
        let wrong = (&it.actual ^ &it.expected) << it.low;
        marks = blame.of_bits(&it.read, &wrong, it.is_whole.then_some(&it.expected));
    }
    let is_other =
        |read: &&Read| failure.mismatch.as_ref().is_none_or(|it| it.read.cell != read.cell);
    for read in suspects.iter().filter(is_other) {
        marks.extend(blame.of(read, None));
    }
    // A premise is in doubt only where the code did nothing to the rest.
    if !suspects.iter().any(|it| blame.replay.is_written(it)) {
        let written = Vec::from_iter(premises.iter().filter(|it| blame.replay.is_written(it)));
        marks.extend(written.into_iter().flat_map(|it| blame.of(it, None)));
    }
    // The locals that those statements read, one of which may be the fault.
    let behind = blame.replay.reads(failure.cause, true, &mut Default::default());
    for local in behind.iter().filter(|it| it.cell.signal.role() == Role::Local) {
        if (1..MOST_MARKS).contains(&marks.len()) {
            let more = blame.of(local, None).into_iter().take(1);
            let is_new = |new: &Mark| {
                marks.iter().all(|it| (it.piece, it.statement) != (new.piece, new.statement))
            };
            marks.extend(Vec::from_iter(more.filter(is_new)));
        }
    }
    let mut places = Vec::new();
    marks.retain(|it| {
        let is_new = !places.contains(&(it.piece, it.statement));
        places.push((it.piece, it.statement));
        is_new
    });
    marks.truncate(MOST_MARKS);
    let subject = failure.mismatch.as_ref().filter(|it| it.is_whole);
    let kept = subject.map(|it| &it.read).or(suspects.first());
    if let Some(read) = kept
        .filter(|it| marks.is_empty() && !pieces.is_empty() && matches!(it.source, Source::Code(_)))
    {
        let message = stays(read, subject.map(|it| &it.expected));
        marks.push(Mark { piece: 0, statement: None, arms: None, message });
    }
    marks
}

impl<'a> Blame<'_, 'a> {
    fn of(&mut self, read: &Read, expected: Option<&BigInt>) -> Vec<Mark> {
        self.of_bits(read, &expected.map_or(BigInt::from(-1), |it| it ^ &read.value), expected)
    }

    fn of_bits(&mut self, read: &Read, wrong: &BigInt, expected: Option<&BigInt>) -> Vec<Mark> {
        let Source::Code(state) = read.source else { return Vec::new() };
        let (cell, name) = (&read.cell, read.cell.name());
        let events = self.replay.bodies[state.body].events[..state.events].to_vec();
        let mut passed = None;
        for event in events.iter().rev() {
            match (event.effect(cell), &event.kind) {
                (Effect::Bits { mask, .. }, _) if &mask & wrong == BigInt::ZERO => {}
                (Effect::Bits { .. }, _) => {
                    return Vec::from_iter(self.mark(event, None, becomes(read, expected)));
                }
                (Effect::Whole, EventKind::Write { value, at, .. }) => {
                    let mut marks = self.copied(value, *at, read, expected).unwrap_or_default();
                    let message = match marks.is_empty() {
                        true => becomes(read, expected),
                        false => format!("passes it on to `{name}`"),
                    };
                    marks.extend(self.mark(event, None, message));
                    marks.extend(passed);
                    return marks;
                }
                (Effect::Missed, EventKind::Write { indexes, .. }) if passed.is_none() => {
                    let path = indexes.iter().map(|it| it.number.clone());
                    let path = path.take(cell.path.len().max(1)).collect();
                    let other = Cell { path, ..cell.clone() }.name();
                    passed = self.mark(event, None, format!("this writes `{other}`, not `{name}`"));
                }
                (Effect::Passed(arm), EventKind::Choice { taken, .. }) if passed.is_none() => {
                    passed = self.mark(event, Some((*taken, arm)), stays(read, expected));
                }
                _ => {}
            }
        }
        Vec::from_iter(passed)
    }

    /// The marks of a local that `value` only copies. If another of its arms has the expected value,
    /// the choice may be the fault, and the trail ends here.
    fn copied(
        &mut self,
        mut value: &Expr,
        at: At,
        read: &Read,
        expected: Option<&BigInt>,
    ) -> Option<Vec<Mark>> {
        let ty = read.cell.ty();
        while !is_place(value) {
            let arms = match value.kind() {
                Kind::Cast(_, operand) => {
                    value = operand;
                    continue;
                }
                Kind::If(_, a, b) => vec![a, b],
                Kind::Match { arms, .. } => arms.iter().map(|it| &it.1).collect(),
                _ => return None,
            };
            for arm in arms.into_iter().filter(|it| !it.ty().is_array()) {
                (self.replay.cut(arm, at, &[], ty)?.number != *expected?).then_some(())?;
            }
            value = self.replay.branch(value, at)?.1;
        }
        (!value.ty().is_array()).then_some(())?;
        let cause = self.replay.value(value, at)?.cause;
        let source = self.replay.read_of(cause)?;
        // A local that could not hold the expected value is not to blame for lacking it.
        let fits = expected.is_none_or(|it| source.cell.ty().cut(it) == *it);
        let is_clear = source.cell.signal.role() == Role::Local && source.value == read.value;
        (is_clear && fits).then(|| self.of(&source, expected))
    }

    fn mark(
        &self,
        event: &Rc<Event>,
        arms: Option<(usize, usize)>,
        message: String,
    ) -> Option<Mark> {
        let (piece, statement) = self.pieces.iter().enumerate().find_map(|(piece, code)| {
            let mut all = Vec::new();
            statements(code, &mut all);
            Some((piece, all.iter().position(|it| std::ptr::eq(*it, event.statement))?))
        })?;
        Some(Mark { piece, statement: Some(statement), arms, message })
    }
}

fn becomes(read: &Read, expected: Option<&BigInt>) -> String {
    let value = brief(read.cell.ty(), &read.value, expected);
    format!("`{}` becomes {value}{}", read.cell.name(), instead(read, expected))
}

fn stays(read: &Read, expected: Option<&BigInt>) -> String {
    let value = brief(read.cell.ty(), &read.value, expected);
    format!("`{}` stays {value}{}", read.cell.name(), instead(read, expected))
}

fn instead(read: &Read, expected: Option<&BigInt>) -> String {
    let shown = expected.map(|it| brief(read.cell.ty(), it, Some(&read.value)));
    shown.map(|it| format!(", expected {it}")).unwrap_or_default()
}

fn statements<'c>(code: &'c Code, all: &mut Vec<&'c Code>) {
    match &code.kind {
        CodeKind::Skip | CodeKind::Call(_) => {}
        CodeKind::Assign(_) => all.push(code),
        CodeKind::Local(_, inner) => statements(inner, all),
        CodeKind::Sequence(parts) => parts.iter().for_each(|it| statements(it, all)),
        CodeKind::Choice(arms) => {
            all.push(code);
            arms.iter().for_each(|(_, arm)| statements(arm, all));
        }
    }
}
