//! Gives a value to the registers that would start as `x`, in a module with no reset.

use crate::run::Run;
use crate::{Author, Event};
use stepwise_check::Derivation;
use stepwise_logic::{Expr, Signal};
use stepwise_search::draft::{Draft, parse_step};
use stepwise_syntax::ast::{Item, Member};
use stepwise_syntax::quote_name;

/// A longer array is a memory, which no one expects to be cleared.
const LONGEST_ARRAY: u32 = 64;

impl Run<'_> {
    /// Adds the steps to a finished draft, where they are proved. The user must hear the outcome.
    pub fn power_up(&self, draft: &mut Draft) -> Option<String> {
        let derivation = draft.derivation();
        if derivation.interface.has_reset() || is_waived(draft) {
            return None;
        }
        let (mut steps, mut added, mut undefined) = (Vec::new(), Vec::new(), Vec::new());
        for (text, step) in draft.steps.iter().zip(&derivation.steps[draft.given()..]) {
            let is_iteration = step.rule.is_some_and(|it| it.name == "Iteration");
            let registers = step
                .target
                .filter(|_| is_iteration)
                .map_or(Vec::new(), |goal| unset(derivation, goal));
            if registers.is_empty() {
                steps.push(text.clone());
                continue;
            }
            let (place, iteration) = without_place(text)?;
            let values: Vec<_> = registers
                .iter()
                .map(|it| format!("{} == {}", quote_name(it.name()), zero(it)))
                .collect();
            added.push(format!(
                "⊑ \"Initialization\"{place} with {} by the requirement gives no power-up value",
                values.join(", ")
            ));
            steps.extend(added.last().cloned().into_iter().chain([iteration]));
            undefined.extend(registers.iter().map(|it| format!("`{}`", it.name())));
        }
        if undefined.is_empty() {
            return None;
        }
        let (names, module) = (undefined.join(", "), draft.name());
        let Some(next) = draft.cut(0).with(&steps).ok().filter(Draft::is_finished) else {
            return Some(format!("in `{module}`, nothing gives {names} a value at power-up"));
        };
        *draft = next;
        for step in added {
            self.tell(Event::Proved { module: module.clone(), author: Author::Search, step });
        }
        self.tell(Event::Draft { text: draft.text.clone() });
        Some(format!("left open: the value of {names} in `{module}` at power-up; it is 0"))
    }
}

/// The registers of a process goal that have no first value.
fn unset(derivation: &Derivation, goal: usize) -> Vec<Signal> {
    let spec = &derivation.goals[goal].spec;
    let processes = derivation.design.iter().flat_map(|it| &it.processes);
    let registers = processes.filter(|it| it.trigger.is_clocked()).flat_map(|it| &it.drives);
    let is_unset = |register: &&Signal| {
        spec.frame().contains(register)
            && derivation.initial.iter().all(|(it, _)| it != *register)
            && (!register.ty().is_array() || register.ty().length() <= LONGEST_ARRAY)
    };
    registers.filter(is_unset).cloned().collect()
}

fn is_waived(draft: &Draft) -> bool {
    let waives = |it: &Member| matches!(it, Member::Allow(allow) if allow.kind.text == "power_up");
    draft.report.file.items.iter().any(|item| {
        matches!(item, Item::Module(it) if it.name.text == draft.name() && it.members.iter().any(waives))
    })
}

/// A step's `at`, and the step without it.
fn without_place(text: &str) -> Option<(String, String)> {
    let (text, step) = (text.trim(), parse_step(text).ok()?);
    let Some(at) = step.at else { return Some((String::new(), text.into())) };
    let [start, end] = [step.rule.span.end, at.span.end].map(|it| it - step.span.start);
    Some((text[start..end].into(), [&text[..start], &text[end..]].concat()))
}

fn zero(register: &Signal) -> String {
    if register.ty().is_array() {
        "0".into()
    } else {
        Expr::literal(register.ty(), &0.into()).to_string()
    }
}
