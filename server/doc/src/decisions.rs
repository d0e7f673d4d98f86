//! The steps as a tree. It branches where a step leaves several goals.

use crate::source::{formula, names, prose};
use crate::verdict::badge;
use crate::{Anchor, File};
use maud::{Markup, html};
use stepwise_check::{Derivation, Status, Verdict};
use stepwise_words::count;

/// Deeper branches stand at this depth, where a phone still has room for them.
const DEEPEST: usize = 6;

#[derive(Clone, Copy)]
enum Row {
    Step(usize),
    /// The heading of one of several goals.
    Branch(usize),
    Open(usize),
}

pub fn tree(file: &File, module: usize, derivation: &Derivation) -> Option<Markup> {
    let rows = rows(derivation);
    (!rows.is_empty()).then(|| Tree { file, module, derivation }.list(&rows, 0))
}

/// In reading order, each with its depth. Every step has one.
fn rows(derivation: &Derivation) -> Vec<(usize, Row)> {
    let Derivation { goals, steps, open, .. } = derivation;
    let (mut under, mut made) = (vec![Vec::new(); goals.len()], vec![Vec::new(); steps.len()]);
    for (place, step) in steps.iter().enumerate() {
        step.target.into_iter().for_each(|goal| under[goal].push(Row::Step(place)));
    }
    open.iter().for_each(|goal| under[*goal].push(Row::Open(*goal)));
    for (place, goal) in goals.iter().enumerate().filter(|(place, _)| !under[*place].is_empty()) {
        goal.made_by.into_iter().for_each(|step| made[step].push(place));
    }
    let mut take = |goal: usize, depth: usize| {
        Vec::from_iter(std::mem::take(&mut under[goal]).into_iter().rev().map(|row| (depth, row)))
    };
    let (mut rows, mut is_shown) = (Vec::new(), vec![false; steps.len()]);
    let mut pending = if goals.is_empty() { Vec::new() } else { take(0, 0) };
    while let Some((depth, row)) = pending.pop() {
        rows.push((depth, row));
        match row {
            Row::Step(step) => {
                is_shown[step] = true;
                match &made[step][..] {
                    [only] => pending.extend(take(*only, depth)),
                    several => {
                        pending.extend(several.iter().rev().map(|it| (depth, Row::Branch(*it))))
                    }
                }
            }
            Row::Branch(goal) => pending.extend(take(goal, DEEPEST.min(depth + 1))),
            Row::Open(_) => {}
        }
    }
    // Those that found no goal.
    rows.extend((0..steps.len()).filter(|it| !is_shown[*it]).map(|it| (0, Row::Step(it))));
    rows
}

struct Tree<'a> {
    file: &'a File<'a>,
    module: usize,
    derivation: &'a Derivation,
}

impl Tree<'_> {
    fn list(&self, rows: &[(usize, Row)], depth: usize) -> Markup {
        html! {
            ul .tree {
                @for group in rows.chunk_by(|_, next| next.0 > depth) {
                    @match group[0].1 {
                        Row::Step(step) => (self.step(step)),
                        Row::Branch(goal) => li .branch {
                            (self.branch(goal))
                            @if group.len() > 1 { (self.list(&group[1..], depth + 1)) }
                        },
                        Row::Open(goal) => li .step {
                            span .number.open { "?" }
                            p { (badge(Status::Open, "open")) " Still to be refined:" }
                            p { (formula(&self.derivation.goals[goal].spec)) }
                        },
                    }
                }
            }
        }
    }

    fn branch(&self, goal: usize) -> Markup {
        let goal = &self.derivation.goals[goal];
        html! {
            p {
                @if let Some(label) = &goal.label { b { code { (label) } } } @else { b { "A part" } }
                span .aside { " for " (names(goal.spec.frame().iter().map(|it| it.name()))) }
            }
        }
    }

    fn step(&self, place: usize) -> Markup {
        let (step, anchor) =
            (&self.derivation.steps[place], Anchor { module: self.module, step: Some(place) });
        let rule = step.rule.map_or("An unknown rule", |it| it.name);
        html! {
            li .step id=(anchor.id()) {
                a .number.(step.status.word()) href={ "#" (anchor.id()) } { (place + 1) }
                p {
                    @if let Some(words) = &step.decision { b { (prose(words)) } } @else { (rule) }
                    @match step.status {
                        Status::Failed => { " " (badge(step.status, "failed")) }
                        Status::Open => { " " (badge(step.status, "not checked")) }
                        Status::Verified | Status::Assumed => {}
                    }
                }
                pre { (self.file.source.step(step.span)) }
                div .aside.notes {
                    (self.file.verilog.links(anchor))
                    @if !step.obligations.is_empty() { (self.conditions(place)) }
                }
            }
        }
    }

    /// Those of one form, and with one verdict, share a line.
    fn conditions(&self, step: usize) -> Markup {
        let step = &self.derivation.steps[step];
        let mut lines: Vec<((&str, Status, &str), usize)> = Vec::new();
        for it in &step.obligations {
            let line = match it.verdict {
                Verdict::Proved if step.status.is_done() => {
                    (it.condition, Status::Verified, "proved")
                }
                // The report does not tell which conditions of such a step were asked.
                Verdict::Proved => (it.condition, Status::Open, "not refuted"),
                Verdict::Refuted { .. } => (it.condition, Status::Failed, "refuted"),
                Verdict::Undecided(_) => (it.condition, Status::Open, "undecided"),
            };
            match lines.iter_mut().find(|it| it.0 == line) {
                Some((_, times)) => *times += 1,
                None => lines.push((line, 1)),
            }
        }
        html! {
            details {
                summary { (count(step.obligations.len(), "condition")) }
                ul .clauses {
                    @for ((condition, status, word), times) in lines {
                        li { (badge(status, word)) " " (formula(condition)) @if times > 1 { " (" (times) " times)" } }
                    }
                }
            }
        }
    }
}
