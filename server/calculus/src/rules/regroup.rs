//! Rules that merge and split assignments. Each proves that the new code has the effect of the old.

use crate::claim::{Content, Says};
use crate::conditions::SAME_EFFECT;
use crate::derive::{Ask, Builder, Checked, unwrapped};
use crate::program::Shape;
use crate::rewrite::{effect, map_path, substitute};
use crate::spec::Position;
use stepwise_logic::design::{Assignment, Code, CodeKind, Note, Place};
use stepwise_logic::{Expr, Role, Signal};
use stepwise_syntax::ast;

impl Builder<'_, '_> {
    /// Puts `new` in the place of the previous step's code. `old` is all that it replaces.
    pub(super) fn rewrite_code(&mut self, ask: &Ask, old: Vec<Code>, new: Vec<CodeKind>) -> Shape {
        let step = ask.step.span;
        let mut new: Vec<Code> =
            new.into_iter().map(|kind| Code { kind, notes: Vec::new(), step }).collect();
        let decision =
            ask.step.decision.iter().map(|decision| Note { text: decision.text.clone(), step });
        new[0].notes = old.iter().flat_map(|code| code.notes.clone()).chain(decision).collect();
        let position = ask.body().position;
        let position = Position { assigned: position.process.drives.clone(), ..position };
        let whole = |parts: Vec<Code>| {
            Content(Code { kind: CodeKind::Sequence(parts), notes: Vec::new(), step })
        };
        self.prove(
            &SAME_EFFECT,
            ask.span(),
            Says::Same { position, before: whole(old), after: whole(new.clone()) },
        );
        self.program.pieces[ask.piece].clone_from(&new);
        Shape::Code { made: new, piece: ask.piece }
    }

    fn rewritten(&mut self, ask: &Ask, statement: &ast::Statement) -> Checked<Assignment> {
        let position = ask.body().position;
        self.read_assignment(statement, &assignable(&position), &position)
    }

    fn separate(&mut self, ask: &Ask, first: &Assignment, second: &Assignment) -> Checked<()> {
        self.require(first.blocking == second.blocking, ask.span(), || {
            "one statement cannot have both `:=` and `<==`".into()
        })?;
        let shared = first
            .writes
            .iter()
            .find(|(place, _)| second.writes.iter().any(|(other, _)| other.signal == place.signal));
        match shared {
            Some((place, _)) => Err(self
                .refuse(ask.span(), format!("both statements assign `{}`", place.signal.name()))),
            None => Ok(()),
        }
    }
}

/// Everything that some statement of the body at `position` may assign.
pub(super) fn assignable(position: &Position) -> Vec<Signal> {
    position
        .process
        .drives
        .iter()
        .chain(position.locals.iter().filter(|it| it.role() == Role::Local))
        .cloned()
        .collect()
}

fn assignment_in(code: &Code) -> Option<&Assignment> {
    if let CodeKind::Assign(assignment) = &code.kind { Some(assignment) } else { None }
}

pub(super) fn concurrent(builder: &mut Builder, ask: &mut Ask) -> Checked<Shape> {
    let mut old = builder.program.pieces[ask.piece].clone();
    let neighbour = neighbour(builder, ask).filter(|_| old.len() == 1);
    if let Some((piece, follows)) = neighbour {
        let statements = &builder.program.pieces[piece];
        old.insert(
            usize::from(follows),
            statements[if follows { 0 } else { statements.len() - 1 }].clone(),
        );
    }
    let pair: Option<Vec<&Assignment>> = old.iter().map(assignment_in).collect();
    let Some([first, second]) = pair.as_deref() else {
        return Err(builder.refuse(
            ask.span(),
            "the previous step's code must be an assignment that stands next to another",
        ));
    };
    builder.separate(ask, first, second)?;
    let merged = match unwrapped(ask.result()) {
        [] => merge(first, second),
        [statement] => builder.rewritten(ask, statement)?,
        _ => return Err(builder.refuse(ask.step.span, "the result of this step is one assignment")),
    };
    if let Some((piece, follows)) = neighbour {
        let statements = &mut builder.program.pieces[piece];
        statements.remove(if follows { 0 } else { statements.len() - 1 });
    }
    Ok(builder.rewrite_code(ask, old, vec![CodeKind::Assign(merged)]))
}

/// The piece whose assignment stands next to the previous step's code, and whether it follows it.
/// Of two, the one that was made later.
fn neighbour(builder: &Builder, ask: &Ask) -> Option<(usize, bool)> {
    let sequence = builder.program.sequence_around(ask.goal);
    let here = sequence.iter().position(|piece| *piece == Some(ask.piece))?;
    let sides = [(here.checked_sub(1), false), (Some(here + 1), true)];
    let candidates = sides.into_iter().filter_map(|(index, follows)| {
        let piece = (*sequence.get(index?)?)?;
        let statements = &builder.program.pieces[piece];
        assignment_in(if follows { statements.first()? } else { statements.last()? })
            .map(|_| (piece, follows))
    });
    candidates.max()
}

/// `w := E; x := F` is `w, x := E, F[w/E]`. A `<==` changes nothing that code reads.
fn merge(first: &Assignment, second: &Assignment) -> Assignment {
    let values = if first.blocking { effect(first, Expr::clone) } else { Default::default() };
    let after = |expr: &Expr| substitute(expr, &values);
    let later = second.writes.iter().map(|(place, value)| {
        (Place { path: map_path(&place.path, &after), ..place.clone() }, after(value))
    });
    Assignment {
        blocking: first.blocking,
        writes: first.writes.iter().cloned().chain(later).collect(),
    }
}

pub(super) fn leading(builder: &mut Builder, ask: &mut Ask) -> Checked<Shape> {
    let old = builder.program.pieces[ask.piece].clone();
    let single = matches!(old.as_slice(), [only] if assignment_in(only).is_some());
    builder
        .require(single, ask.span(), || "the previous step's code must be one assignment".into())?;
    let [first, second] = unwrapped(ask.result()) else { return Err(builder.missing(ask)) };
    let (first, second) = (builder.rewritten(ask, first)?, builder.rewritten(ask, second)?);
    builder.separate(ask, &first, &second)?;
    Ok(builder.rewrite_code(ask, old, vec![CodeKind::Assign(first), CodeKind::Assign(second)]))
}
