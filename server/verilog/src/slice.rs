//! What code reads and writes, and the part of it that one signal needs.

use rustc_hash::FxHashSet;
use stepwise_logic::design::{Assignment, Code, CodeKind, Place, Selector};
use stepwise_logic::{Expr, Signal};

pub type Signals = FxHashSet<Signal>;

/// Everything that one write computes.
pub fn operands<'a>(place: &'a Place, value: &'a Expr) -> impl Iterator<Item = &'a Expr> {
    place.path.iter().map(position).chain([value])
}

pub fn position(selector: &Selector) -> &Expr {
    let (Selector::Index(position) | Selector::Slice { low: position, .. }) = selector;
    position
}

/// The signals that code reads, some of them more than once.
pub fn reads(code: &Code) -> Vec<Signal> {
    match &code.kind {
        CodeKind::Skip => Vec::new(),
        CodeKind::Assign(assignment) => {
            let all = assignment.writes.iter().flat_map(|(place, value)| operands(place, value));
            all.flat_map(Expr::signals).collect()
        }
        CodeKind::Sequence(parts) => parts.iter().flat_map(reads).collect(),
        CodeKind::Choice(arms) => {
            arms.iter().flat_map(|(guard, arm)| [guard.signals(), reads(arm)]).flatten().collect()
        }
        CodeKind::Local(_, body) => reads(body),
        CodeKind::Call(call) => call.inputs.iter().flat_map(Expr::signals).collect(),
    }
}

/// The target of each write, apart from the code's own locals.
pub fn writes(code: &Code) -> Vec<&Signal> {
    match &code.kind {
        CodeKind::Skip => Vec::new(),
        CodeKind::Assign(it) => it.writes.iter().map(|(place, _)| &place.signal).collect(),
        CodeKind::Sequence(parts) => parts.iter().flat_map(writes).collect(),
        CodeKind::Choice(arms) => arms.iter().flat_map(|(_, arm)| writes(arm)).collect(),
        CodeKind::Local(local, body) => {
            writes(body).into_iter().filter(|it| *it != local).collect()
        }
        CodeKind::Call(call) => call.outputs.iter().collect(),
    }
}

/// The statements that decide one signal's value, in code that assigns with `:=`.
///
/// A slice reads no more than the check for combinational loops lets the signal follow. So the
/// slices of a verified design form no ring.
pub struct Slice {
    pub code: Code,
    /// Whose values from before the code matter. That includes the signal itself, unless every
    /// path assigns it in one piece.
    pub needs: Signals,
}

impl Slice {
    pub fn of(code: &Code, signal: &Signal) -> Self {
        let mut needs = Signals::from_iter([signal.clone()]);
        Self { code: needed(code, &mut needs), needs }
    }
}

/// Goes backwards: `needs` holds what matters after the code, and then what matters before it.
fn needed(code: &Code, needs: &mut Signals) -> Code {
    let is_skip = |code: &Code| matches!(code.kind, CodeKind::Skip);
    let kind = match &code.kind {
        CodeKind::Skip => None,
        CodeKind::Assign(Assignment { blocking, writes }) => {
            let kept = writes.iter().rev().filter(|(place, _)| match is_whole(place) {
                true => needs.remove(&place.signal),
                false => needs.contains(&place.signal),
            });
            let mut writes: Vec<(Place, Expr)> = kept.cloned().collect();
            writes.reverse();
            let all = writes.iter().flat_map(|(place, value)| operands(place, value));
            needs.extend(all.flat_map(Expr::signals));
            (!writes.is_empty())
                .then_some(CodeKind::Assign(Assignment { blocking: *blocking, writes }))
        }
        CodeKind::Sequence(parts) => {
            let kept = parts.iter().rev().map(|part| needed(part, needs));
            let mut parts: Vec<Code> = kept.filter(|part| !is_skip(part)).collect();
            parts.reverse();
            (!parts.is_empty()).then_some(CodeKind::Sequence(parts))
        }
        CodeKind::Choice(arms) => {
            let after = std::mem::take(needs);
            let arms = arms.iter().map(|(guard, arm)| {
                let mut before = after.clone();
                let arm = needed(arm, &mut before);
                needs.extend(before);
                (guard.clone(), arm)
            });
            let arms: Vec<(Expr, Code)> = arms.collect();
            arms.iter().any(|(_, arm)| !is_skip(arm)).then(|| {
                needs.extend(arms.iter().flat_map(|(guard, _)| guard.signals()));
                CodeKind::Choice(arms)
            })
        }
        CodeKind::Local(local, body) => {
            let body = needed(body, needs);
            needs.remove(local);
            (!is_skip(&body)).then(|| CodeKind::Local(local.clone(), Box::new(body)))
        }
        CodeKind::Call(call) => {
            let results = call.outputs.iter().filter(|output| needs.remove(output)).count();
            (results > 0).then(|| {
                needs.extend(call.inputs.iter().flat_map(Expr::signals));
                CodeKind::Call(call.clone())
            })
        }
    };
    let notes = if kind.is_some() { code.notes.clone() } else { Vec::new() };
    Code { kind: kind.unwrap_or(CodeKind::Skip), notes, step: code.step }
}

/// Whether a write to the place leaves no bit of its signal as it was.
fn is_whole(place: &Place) -> bool {
    let (mut ty, width) = (place.signal.ty().clone(), place.signal.ty().width());
    place.path.iter().all(|selector| {
        ty = selector.ty(&ty);
        ty.width() == width && position(selector).constant() == Some(0.into())
    })
}
