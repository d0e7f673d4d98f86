//! The three steps that split a process.

use super::text::{only_spec, unwrapped};
use super::{Checked, Made, Reader, StepText, define_label, every};
use crate::rules::RuleId;
use rustc_hash::FxHashSet;
use std::sync::Arc;
use stepwise_elaborate::Addition;
use stepwise_kernel::rules::{self, Part};
use stepwise_kernel::{Goal, Refusal};
use stepwise_logic::Expr;
use stepwise_syntax::ast::{self, ArgumentKind, ExprKind};

/// The formulas that name the first two parts of a composition by their places.
pub(crate) const PEERS: [&str; 2] = ["dur_a", "dur_b"];

impl Reader<'_, '_> {
    pub(super) fn composition(
        &mut self,
        text: &mut StepText,
        peer_names: [bool; 2],
    ) -> Checked<Made> {
        let (inv, rule) = (self.invariant(text)?, text.rule.id);
        let written: Option<Vec<&ast::Spec>> =
            unwrapped(text.result()).chunks(1).map(only_spec).collect();
        let most = if rule == RuleId::BidirectionalComposition { 2 } else { usize::MAX };
        let written = written
            .filter(|all| (2..=most).contains(&all.len()))
            .ok_or_else(|| self.missing(text))?;
        let labels = self.labels(text, &written)?;
        let duties = every(written.iter().map(|part| self.duty(part)))?;
        let parts: Vec<Part> =
            duties.iter().map(|it| Part { frame: it.frame.clone(), dur: it.dur.clone() }).collect();

        let (goal, inv) = (&text.goal, inv.as_ref());
        let answer = match (rule, &parts[..]) {
            (RuleId::BidirectionalComposition, [a, b]) => {
                let mut lent = [self.lent(goal, a, b), self.lent(goal, b, a)];
                if !goal.interface().clocks.is_empty() && !lent[0].is_empty() {
                    lent[1].clear();
                }
                rules::bidirectional(goal, &[a.clone(), b.clone()], inv, &lent)
            }
            (RuleId::PipingComposition, _) => rules::piping(goal, &parts, inv),
            _ => rules::parallel(goal, &parts, inv),
        };
        if let Err(Refusal::ReadsOtherPart(place, signal)) = &answer {
            let itself = parts[*place].dur.iter().any(|clause| clause.signals().contains(signal));
            let through = if itself { "" } else { " through a ghost" };
            let message =
                format!("this part reads `{}`{through}, which another part drives", signal.name());
            let help = match rule {
                RuleId::ParallelComposition => {
                    "use \"Piping Composition\", with the part that drives it first"
                }
                _ => "put the part that drives it first, or use \"Bidirectional Composition\"",
            };
            return Err(self.refuse_with(written[*place].middle.span, message, help));
        }
        let mut made = self.made(text, answer, text.header())?;

        // The `env` of each part may name all of them. A part's own label wins over its place.
        let promise = |place: usize| Expr::all(parts[place].dur.iter().cloned());
        let peers = Arc::new([0, 1].map(promise));
        for place in [0, 1].into_iter().filter(|place| peer_names[*place]) {
            self.add(Addition::Formula(PEERS[place].into(), peers[place].clone()));
        }
        for (place, label) in labels.into_iter().enumerate() {
            self.name_child(&mut made, place, written[place]);
            let Some(label) = label else { continue };
            self.add(Addition::Formula(format!("dur_{}", label.text), promise(place)));
            if written[place].label.is_none() {
                made.children[place].labels.push(self.label(label));
            }
        }
        for (place, duty) in duties.into_iter().enumerate() {
            self.fill_process(&mut made, place, duty, written[place], None)?;
        }
        Ok(Made { peers: Some(peers), ..made })
    }

    /// As many of the clauses that `lender` may lend as it can meet together.
    fn lent(&mut self, goal: &Goal, lender: &Part, borrower: &Part) -> Vec<Expr> {
        let all = rules::lendable(goal, lender, borrower);
        let mut meetable = |clauses: &[Expr]| {
            rules::lending(goal, lender, clauses).is_ok_and(|it| self.holds(&it))
        };
        if all.is_empty() || meetable(&all) {
            return all;
        }
        let mut lent = Vec::new();
        for clause in all {
            lent.push(clause);
            lent.truncate(lent.len() - usize::from(!meetable(&lent)));
        }
        lent
    }

    /// Each part's label: its own, or its name in `with whole == a ∥ b`.
    fn labels<'s>(
        &mut self,
        text: &mut StepText<'s>,
        written: &[&'s ast::Spec],
    ) -> Checked<Vec<Option<&'s ast::Name>>> {
        let named = text.take_one(|kind| match kind {
            ArgumentKind::Parts { parts, .. } => Some(parts.iter().collect::<Vec<_>>()),
            ArgumentKind::Value { value: ast::Expr { kind: ExprKind::Any(parts), .. }, .. } => {
                parts
                    .iter()
                    .map(
                        |part| {
                            if let ExprKind::Name(name) = &part.kind { Some(name) } else { None }
                        },
                    )
                    .collect()
            }
            _ => None,
        });
        let mut labels: Vec<Option<&ast::Name>> =
            written.iter().map(|part| part.label.as_ref()).collect();
        let mut seen = FxHashSet::default();
        for label in labels.iter().flatten() {
            self.require(seen.insert(&label.text), label.span, || {
                format!("two parts have the label `{}`", label.text)
            })?;
        }
        let Some(named) = named else { return Ok(labels) };
        self.require(named.len() == written.len(), text.header(), || {
            format!("the step names {} parts, and {} are written", named.len(), written.len())
        })?;
        for (place, name) in named.into_iter().enumerate() {
            match labels.iter().flatten().find(|label| label.text == name.text) {
                Some(label) => {
                    if let Some(id) = define_label(label, &mut self.sink) {
                        self.sink.names.refer(id, name.span);
                    }
                }
                None if labels[place].is_none() => labels[place] = Some(name),
                None => {
                    return Err(self.refuse(
                        name.span,
                        format!("no part below has the label `{}`", name.text),
                    ));
                }
            }
        }
        Ok(labels)
    }
}
