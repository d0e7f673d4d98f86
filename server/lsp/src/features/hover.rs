//! Hover: on a name, a symbol, a specification or a step, whichever is the smallest under the cursor.

use super::status::{self, Mark, Marker};
use super::{instances, waveforms};
use crate::cursor::{fitting_rules, goal_source, is_written};
use crate::layout;
use crate::page::Page;
use crate::snapshot::{Analysis, Stage};
use lsp_types::{Hover, HoverContents};
use stepwise_check::{Derivation, Goal, Obligation, Spec, Status, Verdict};
use stepwise_elaborate::{Definition, NameKind};
use stepwise_logic::Role;
use stepwise_logic::design::Trigger;
use stepwise_syntax::{Counterexample, SYMBOLS, Span, Token, TokenClass};

pub fn hover(analysis: &Analysis, offset: usize, markdown: bool) -> Option<Hover> {
    let mut writer = Writer { analysis, page: Page::new(markdown) };
    let (text, names) = (analysis.text(), &analysis.report.names);
    let token = text
        .tokens()
        .iter()
        .copied()
        .find(|token| (token.span.start..token.span.end).contains(&offset));
    let name =
        names.at(offset).filter(|(span, _)| token.is_none_or(|token| span.end > token.span.start));
    let derivation = analysis.derivation_at(offset).map(|(_, derivation)| derivation);

    let span = match (name, token) {
        (_, Some(Token { class: TokenClass::Comment, .. })) => return None,
        (Some((span, id)), _) => {
            let definition = names.get(id);
            writer.name(definition, derivation, offset);
            let own = derivation.filter(|it| is_own(it, definition));
            if let Some(listed) = own.and_then(|it| analysis.report.listed(it)) {
                writer.page.say(listed.caption(0));
            }
            span
        }
        (None, Some(token)) if token.class != TokenClass::Step && writer.symbol(token) => {
            token.span
        }
        (None, _) => {
            let default = derivation?;
            let (values, failing) = analysis.values_at(default, analysis.step_at(default, offset));
            let shown = failing.as_ref().unwrap_or(default);
            values.into_iter().for_each(|it| writer.page.say(it));
            let span =
                writer.specification(shown, offset).or_else(|| writer.step(shown, offset))?;
            token.filter(|token| token.class == TokenClass::Step).map(|token| writer.symbol(token));
            token.map_or(span, |token| token.span)
        }
    };
    Some(Hover {
        contents: HoverContents::Markup(writer.page.finish()?),
        range: Some(text.range(span)),
    })
}

struct Writer<'a> {
    analysis: &'a Analysis,
    page: Page,
}

impl Writer<'_> {
    fn line(&self, span: Span) -> u32 {
        self.analysis.text().line(span.start) + 1
    }

    fn name(&mut self, definition: &Definition, derivation: Option<&Derivation>, offset: usize) {
        if matches!(definition.kind, NameKind::Label | NameKind::Module | NameKind::Procedure)
            && let Some(derivation) = derivation
            && let Some(goal) = goal_named(derivation, definition, offset)
        {
            return self.goal(derivation, goal);
        }
        let contract = matches!(definition.kind, NameKind::Module | NameKind::Procedure)
            .then(|| instances::contract(self.analysis, definition));
        self.page.code(contract.flatten().as_ref().unwrap_or(&definition.detail));
        let own = derivation.filter(|it| is_own(it, definition));
        match (definition.kind, own) {
            (NameKind::Input | NameKind::Clock | NameKind::Reset, _) => {
                self.page.say("Driven from outside.")
            }
            (NameKind::Ghost, _) => self
                .page
                .say("For specifications only: code cannot read it, and it is not exported."),
            (NameKind::Waveform, _) => {
                let mut all = self.analysis.report.waveforms.iter();
                if let Some(waveform) = all.find(|it| it.span.contains(definition.span.start)) {
                    waveforms::describe(&mut self.page, waveform);
                }
            }
            (NameKind::Bundle, Some(derivation)) => self.bundle(derivation, definition),
            (NameKind::Output | NameKind::Var, Some(derivation)) => {
                self.driver(derivation, &definition.name)
            }
            _ => {}
        }
        if let Some(file) = definition.path.as_ref().and_then(|path| path.file_name()) {
            self.page.say(format!("From {}.", self.page.inline(&file.to_string_lossy())));
        }
    }

    /// Its members, with their directions as this module sees them.
    fn bundle(&mut self, derivation: &Derivation, definition: &Definition) {
        let prefix = format!("{}.", definition.name);
        let members =
            derivation.interface.signals.iter().filter(|it| it.name().starts_with(&prefix));
        let lines = members.map(|it| {
            let role = match it.role() {
                Role::Input => "input",
                Role::Output => "output",
                _ => "var",
            };
            format!("{role} {}: {}", it.name(), it.ty())
        });
        self.page.code(&Vec::from_iter(lines).join("\n"));
    }

    /// The last process specification with the signal in its frame drives it.
    fn driver(&mut self, derivation: &Derivation, name: &str) {
        let drives = |goal: &&Goal| goal.spec.frame().iter().any(|signal| signal.name() == name);
        let mut goals = derivation.goals.iter().filter(drives);
        let Some(process) = goals
            .clone()
            .rfind(|goal| matches!(goal.spec, Spec::Process(_)))
            .or(goals.clone().next())
        else {
            return;
        };
        let body = goals.find_map(|goal| match &goal.spec {
            Spec::Body(body) => Some((goal, &body.position.process.trigger)),
            Spec::Process(_) => None,
        });
        let label = process
            .label
            .as_ref()
            .map_or(String::new(), |label| format!(" {}", self.page.inline(label)));
        let driver = match (body, process.refined_by.map(|step| &derivation.steps[step])) {
            (Some((body, trigger)), _) => {
                let kind = match trigger {
                    Trigger::Clock | Trigger::Tick(_) | Trigger::Edge { .. } => "clocked process",
                    Trigger::Combinational => "combinational process",
                    Trigger::Latch(_) => "latch",
                };
                let start = body.made_by.map_or(body.span, |step| derivation.steps[step].span);
                format!("the {kind}{label} of line {}", self.line(start))
            }
            (None, Some(step)) => format!("the step on line {}", self.line(step.span)),
            (None, None) => {
                format!("the open specification{label} of line {}", self.line(process.span))
            }
        };
        self.page.say(format!("Driven by {driver}."));
        if let Some((_, value)) =
            derivation.initial.iter().find(|(signal, _)| signal.name() == name)
        {
            let when = if derivation.interface.has_reset() { "After reset" } else { "At power-up" };
            self.page.say(format!("{when} it is {}.", self.page.inline(&value.to_string())));
        }
    }

    /// Tells whether there is something to say about the token.
    fn symbol(&mut self, token: Token) -> bool {
        let text = self.analysis.text().slice(token.span);
        if let Some(meaning) = temporal(text).filter(|_| token.class == TokenClass::Temporal) {
            self.page.say(meaning);
            return true;
        }
        let in_word = |symbol: &str| token.class == TokenClass::Name && text.ends_with(symbol);
        let found =
            SYMBOLS.iter().find(|it| it.symbol == text || it.ascii == text || in_word(it.symbol));
        let Some(symbol) = found.filter(|_| token.class != TokenClass::Decision) else {
            return false;
        };
        let names: Vec<String> = symbol.names.iter().map(|name| format!("`\\{name}`")).collect();
        self.page.divide();
        self.page.say(format!("`{}` {}", symbol.symbol, symbol.meaning));
        self.page.say(format!("Type {}. In ASCII it is `{}`.", names.join(" or "), symbol.ascii));
        true
    }

    fn specification(&mut self, derivation: &Derivation, offset: usize) -> Option<Span> {
        let here = |goal: &Goal| goal.span.contains(offset) && is_written(derivation, goal);
        let index = derivation.goals.iter().rposition(here)?;
        self.goal(derivation, index);
        Some(derivation.goals[index].span)
    }

    fn goal(&mut self, derivation: &Derivation, index: usize) {
        let goal = &derivation.goals[index];
        let heading = match goal.refined_by {
            Some(step) => format!("Refined on line {}", self.line(derivation.steps[step].span)),
            None if derivation.open.contains(&index) => "Open goal".to_owned(),
            None => "Specification".to_owned(),
        };
        self.page.say(self.page.strong(&heading));
        self.page.code(&layout::source(&goal_source(goal)));
        let rules: Vec<&str> = fitting_rules(derivation, goal).map(|rule| rule.name).collect();
        self.page.say(format!("Rules that fit: {}.", rules.join(", ")));
        if index == 0 {
            self.obligations(&derivation.obligations);
        }
        // Code that is written in the goal's place hides its step, which has the counterexample.
        if let Some(step) = goal.refined_by.filter(|it| goal.made_by == Some(*it)) {
            let all = derivation.steps[step].obligations.iter();
            self.obligations(&Vec::from_iter(
                all.filter(|it| matches!(it.verdict, Verdict::Refuted { .. })).cloned(),
            ));
        }
    }

    fn step(&mut self, derivation: &Derivation, offset: usize) -> Option<Span> {
        let index = derivation.steps.iter().position(|step| step.span.contains(offset))?;
        let step = &derivation.steps[index];
        let verdict = match Marker::new(self.analysis).step(derivation, index) {
            Mark::Proved => "proved",
            Mark::Open if step.status == Status::Verified => "proved, and leaves an open goal",
            Mark::Open => "not proved, because it rests on something that is not",
            Mark::Failed => "not proved",
            Mark::Checking => self.waiting(),
        };
        let rule = step.rule?;
        self.page.say(format!("{}: {verdict}", self.page.strong(rule.name)));
        self.page.say(rule.decision);
        if let Some(decision) = &step.decision {
            self.page.say(format!("Design decision: {}", self.page.quote(decision)));
        }
        self.obligations(&step.obligations);
        if let Some(result) = derivation.result(index) {
            self.page.divide();
            self.page.say(self.page.strong("Result"));
            self.page.code(&layout::source(&result));
        }
        Some(step.span)
    }

    fn obligations(&mut self, obligations: &[Obligation]) {
        for obligation in obligations {
            let (verdict, detail) = status::verdict(obligation, self.analysis.stage);
            let verdict = if verdict == "checking" { self.waiting() } else { verdict };
            self.page.divide();
            self.page.say(format!(
                "{}: {}",
                self.page.inline(obligation.condition),
                self.page.strong(verdict)
            ));
            self.page.code(&layout::statement(&obligation.statement()));
            match (&obligation.verdict, detail) {
                (Verdict::Refuted { clause, counterexample, .. }, _) => {
                    self.page.say(format!("This fails: {}", self.page.inline(clause)));
                    self.counterexample(counterexample);
                }
                (_, Some(reason)) => self.page.say(format!("Why: {}", self.page.quote(reason))),
                (_, None) => {}
            }
        }
    }

    fn counterexample(&mut self, Counterexample { brief, failure, origin, .. }: &Counterexample) {
        self.page.say(format!("Counterexample: {}", self.page.quote(brief)));
        for note in failure.iter().map(|it| &it.text).chain(origin.iter().map(|it| &it.text)) {
            self.page.say(format!("Note: {}", self.page.prose(note)));
        }
        if let Some(conjunct) = origin.as_ref().and_then(|it| it.rule_out.as_ref()) {
            self.page.say(format!("To rule that state out: {}", self.page.inline(conjunct)));
        }
    }

    fn waiting(&self) -> &'static str {
        if self.analysis.stage == Stage::Unchecked { "waiting for a save" } else { "checking" }
    }
}

fn is_own(derivation: &Derivation, definition: &Definition) -> bool {
    definition.path.is_none() && derivation.span.contains(definition.span.start)
}

/// The goal that a label stands for. A module's name stands for its root only in front of it.
fn goal_named(derivation: &Derivation, definition: &Definition, offset: usize) -> Option<usize> {
    if definition.kind != NameKind::Label {
        let is_root = derivation.goals[0].span.contains(offset)
            && definition.name == derivation.interface.name;
        return is_root.then_some(0);
    }
    let labelled = |goal: &Goal| goal.label.as_ref() == Some(&definition.name);
    derivation
        .goals
        .iter()
        .position(|goal| labelled(goal) && goal.span.contains(definition.span.start))
}

fn temporal(operator: &str) -> Option<&'static str> {
    Some(match operator {
        "T" => "`T` counts cycles, from 0 at the last reset.",
        "X" => "`X e` is `e` one cycle later.",
        "Y" => "`Y e` is `e` one cycle earlier. `Y(e, d)` is the same, but `d` at T = 0.",
        "G" => "`G[l,u] p`: `p` holds in every cycle from `l` to `u` cycles later.",
        "F" => "`F[l,u] p`: `p` holds in some cycle from `l` to `u` cycles later.",
        "U" => {
            "`p U[l,u] q`: `q` holds in some cycle from `l` to `u` cycles later, and `p` holds until then."
        }
        "H" => {
            "`H p`: `p` has held in every cycle so far. `H[l,u]` looks from `l` to `u` cycles back."
        }
        "O" => {
            "`O p`: `p` has held in some cycle so far. `O[l,u]` looks from `l` to `u` cycles back."
        }
        "S" => "`p S q`: `q` has held in some cycle so far, and `p` in every cycle since.",
        _ => return None,
    })
}
