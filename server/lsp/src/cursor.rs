//! What a place in the text belongs to: a derivation, a step, a goal.

use crate::snapshot::Analysis;
use crate::text::Text;
use stepwise_check::{Derivation, Goal, Level, RULES, Rule, RuleId};
use stepwise_syntax::{Span, ast};

/// The rules that most derivations are made of. They are offered first.
const EVERYDAY: [RuleId; 7] = [
    RuleId::Initialization,
    RuleId::Iteration,
    RuleId::NonBlockingAssignment,
    RuleId::BlockingAssignment,
    RuleId::Alternation,
    RuleId::SkipStatement,
    RuleId::IntroduceVariable,
];

/// A module or a procedure as it is written, whether or not it could be checked.
pub struct Unit<'a> {
    pub name: &'a ast::Name,
    pub root: Option<&'a ast::Spec>,
    pub steps: &'a [ast::Step],
    pub span: Span,
}

pub fn units(file: &ast::File) -> impl Iterator<Item = Unit<'_>> {
    file.items.iter().filter_map(|item| match item {
        ast::Item::Module(ast::Module { name, root, steps, span, .. })
        | ast::Item::Procedure(ast::Procedure { name, root, steps, span, .. }) => {
            Some(Unit { name, root: root.as_ref(), steps, span: *span })
        }
        _ => None,
    })
}

impl Analysis {
    /// The rest of its last line and the blank lines below count, because the next step is typed there.
    pub fn unit_at(&self, offset: usize) -> Option<Unit<'_>> {
        let text = self.text();
        let unit = units(&self.report.file).take_while(|unit| unit.span.start <= offset).last()?;
        let below = Span::new(text.line_end(unit.span.end).min(offset), offset);
        let next_item_starts =
            below.start < offset && text.slice(text.line_at(offset)).starts_with('/');
        (text.slice(below).trim().is_empty() && !next_item_starts).then_some(unit)
    }

    pub fn derivation_of(&self, unit: &Unit) -> Option<(usize, &Derivation)> {
        let derivations = &self.report.derivations;
        let index = derivations.binary_search_by_key(&unit.span.start, |it| it.span.start).ok()?;
        Some((index, &derivations[index]))
    }

    pub fn derivation_at(&self, offset: usize) -> Option<(usize, &Derivation)> {
        self.derivation_of(&self.unit_at(offset)?)
    }

    /// For a module with listed values, which of them to show at a step or outside the steps: a
    /// sentence that names them, and their derivation unless they are the default.
    pub fn values_at(
        &self,
        default: &Derivation,
        step: Option<usize>,
    ) -> (Option<String>, Option<Derivation>) {
        let Some(listed) = self.report.listed(default) else { return (None, None) };
        let (number, failing) = listed.failing(step).unzip();
        (Some(listed.caption(number.unwrap_or(0))), failing)
    }

    /// The whole of its first and last line counts.
    pub fn step_at(&self, derivation: &Derivation, offset: usize) -> Option<usize> {
        let text = self.text();
        let blank = text.as_str()[offset..text.line_end(offset).max(offset)]
            .find(|c: char| !c.is_whitespace());
        let ahead = offset + blank.unwrap_or(0);
        let index =
            derivation.steps.partition_point(|step| step.span.start <= ahead).checked_sub(1)?;
        (offset <= text.line_end(derivation.steps[index].span.end)).then_some(index)
    }

    /// The open goal that a step asked for here should refine.
    pub fn open_goal_at(&self, derivation: &Derivation, offset: usize) -> Option<usize> {
        let step = self.step_at(derivation, offset);
        let open = || derivation.next.iter().chain(&derivation.open).copied();
        let here = open().find(|&goal| derivation.goals[goal].span.contains(offset));
        here.or_else(|| {
            open().find(|&goal| step.is_some() && derivation.goals[goal].made_by == step)
        })
        .or_else(|| open().next())
    }
}

/// Whether the specification stands in the text, and was not just computed.
pub fn is_written(derivation: &Derivation, goal: &Goal) -> bool {
    goal.made_by.is_none_or(|step| goal.span.end > derivation.steps[step].header_span.end)
}

/// A module's root that is written as a body also stands for its process.
pub fn fitting_rules(derivation: &Derivation, goal: &Goal) -> impl Iterator<Item = &'static Rule> {
    let is_process = goal.made_by.is_none() && !derivation.is_procedure;
    let fits = |rule: &&Rule| rule.fits(&goal.spec) || is_process && rule.level == Level::Process;
    let mut rules: Vec<_> = RULES.iter().filter(fits).collect();
    rules.sort_by_key(|rule| {
        let place = EVERYDAY.iter().position(|id| *id == rule.id);
        (!rule.fits(&goal.spec), place.unwrap_or(EVERYDAY.len()))
    });
    rules.into_iter()
}

/// With its label, as it would be written.
pub fn goal_source(goal: &Goal) -> String {
    match &goal.label {
        Some(label) => format!("{} == {}", stepwise_syntax::quote_name(label), goal.spec),
        None => goal.spec.to_string(),
    }
}

/// Where to put `lines` so that they follow what ends at `offset`, and the text to put there.
pub fn below(text: &Text, offset: usize, lines: &str) -> (Span, String) {
    let end = text.line_end(offset).max(offset);
    let rest = text.slice(Span::new(offset, end)).trim_start();
    if rest.is_empty() || rest.starts_with("//") {
        (Span::new(end, end), format!("\n{lines}"))
    } else {
        (Span::new(offset, offset), format!("\n{lines}\n"))
    }
}
