//! "Alternation", whose guards are its arguments or stand in its result.

use super::text::{only_spec, unwrapped};
use super::{Checked, Made, Reader, StepText, every};
use rustc_hash::FxHashSet;
use std::slice::from_ref;
use stepwise_elaborate::Usage;
use stepwise_kernel::rules;
use stepwise_logic::Expr;
use stepwise_syntax::ast::{self, StatementKind};
use stepwise_syntax::{Fix, Span};

/// A written branch, with its guard if it has one.
type Arm<'s> = (Option<&'s ast::Expr>, &'s ast::Statement);

impl Reader<'_, '_> {
    pub(super) fn alternation(&mut self, text: &mut StepText) -> Checked<Made> {
        let (named, written) = (text.take_values(), self.written_arms(text)?);
        let guards = self.guards(text, &named, &written)?;
        let mut seen = FxHashSet::default();
        for (name, _) in &named {
            self.require(seen.insert(&name.text), name.span, || {
                format!("two guards have the name `{}`", name.text)
            })?;
        }
        let mut made =
            self.made(text, rules::alternation(&text.goal, guards.clone()), text.header())?;
        if let Some((_, last)) = named.last().filter(|_| written.is_empty()) {
            let mut names = (named.len() + 1..).map(|count| format!("G{count}"));
            let name = names.find(|it| !seen.contains(it)).unwrap_or_default();
            let text = format!(", {name} == {}", Expr::not(Expr::any(guards.iter().cloned())));
            let span = Span::new(last.span.end, last.span.end);
            made.fix = Some(Fix { title: "Add the missing guard".into(), span, text });
        }
        for place in 0..guards.len() {
            if let Some((name, guard)) = named.get(place) {
                made.children[place].span = name.span.to(guard.span);
            }
            self.fill(
                &mut made,
                place,
                written.get(place).map_or(&[], |(_, arm)| from_ref(*arm)),
                None,
            )?;
            made.children[place].labels.push(match named.get(place) {
                Some((name, _)) => self.label(name),
                None => (format!("G{}", place + 1), None),
            });
        }
        Ok(made)
    }

    fn guards(
        &mut self,
        text: &StepText,
        named: &[(&ast::Name, &ast::Expr)],
        written: &[Arm],
    ) -> Checked<Vec<Expr>> {
        let stated: Vec<Option<&ast::Expr>> = match named.is_empty() {
            true => written.iter().map(|(guard, _)| *guard).collect(),
            false => named.iter().map(|(_, guard)| Some(*guard)).collect(),
        };
        if stated.iter().all(Option::is_none) {
            return Err(self.missing(text));
        }
        let guards = every(
            stated
                .iter()
                .map(|it| it.map_or(Ok(Expr::bool(true)), |it| self.formula(it, Usage::Code))),
        )?;
        self.require(written.is_empty() || written.len() == guards.len(), text.step.span, || {
            format!(
                "there are {} guards, and the result has {} branches",
                guards.len(),
                written.len()
            )
        })?;
        for ((written, _), guard) in written.iter().zip(&guards).filter(|_| !named.is_empty()) {
            let Some(written) = written else { continue };
            let same = self.formula(written, Usage::Code)? == *guard;
            self.require(same, written.span, || {
                format!("the step gives this branch the guard `{guard}`")
            })?;
        }
        Ok(guards)
    }

    fn written_arms<'s>(&mut self, text: &StepText<'s>) -> Checked<Vec<Arm<'s>>> {
        match unwrapped(text.result()) {
            [ast::Statement { kind: StatementKind::If { arms, otherwise }, .. }] => {
                let guarded = arms.iter().map(|(guard, arm)| (Some(guard), arm));
                Ok(guarded.chain(otherwise.as_deref().map(|arm| (None, arm))).collect())
            }
            parts if parts.chunks(1).all(|part| only_spec(part).is_some()) => {
                Ok(parts.iter().map(|part| (None, part)).collect())
            }
            // The paper's table prints one `if` for each guard.
            parts => parts.iter().map(lone_arm).collect::<Option<_>>().ok_or_else(|| {
                self.refuse(
                    text.step.span,
                    "the result of this step is `if G1 then … else if G2 then …`",
                )
            }),
        }
    }
}

fn lone_arm(statement: &ast::Statement) -> Option<Arm<'_>> {
    let StatementKind::If { arms, otherwise: None } = &statement.kind else { return None };
    if let [(guard, arm)] = &arms[..] { Some((Some(guard), arm)) } else { None }
}
