//! Whether code can establish the root's `pre` at all, which no step before the last would notice.

use super::places::clause_span;
use crate::follow::Draft;
use crate::probe::{Probe, Rules, is_outer, is_own};
use stepwise_kernel::encode::Window;
use stepwise_kernel::reads::read_when_due;
use stepwise_logic::{Expr, Role, Signal};
use stepwise_syntax::{Code, Diagnostic};

/// The inputs that a conjunct of `pre` reads, also by way of what its ghosts start from.
pub(super) fn inputs(fact: &Expr, rules: &Rules) -> Vec<Signal> {
    let mut read = fact.signals();
    read.extend(Vec::from_iter(
        read.iter().filter_map(|it| rules.ghosts.get(it)).flat_map(|it| it.init.signals()),
    ));
    read.retain(|it| it.role() == Role::Input);
    read
}

pub(super) fn examine(draft: &Draft, rules: &Rules, probe: Probe) -> Option<Diagnostic> {
    let facts = Vec::from_iter(rules.pre.iter().filter(|it| !inputs(it, rules).is_empty()));
    let span = |fact: &Expr| clause_span(draft, fact).unwrap_or(draft.root_span());
    let interface = draft.scope.interface();
    for count in 1..=facts.len() {
        let (fact, mut game) = (facts[count - 1], probe.game(rules, Window::Exactly(0)).ok()?);
        let input = inputs(fact, rules).swap_remove(0);
        let wanted = rules.pre.iter().filter(|it| !facts[count..].contains(it));
        let goal = game.term(&Expr::all(wanted.cloned()), 0).ok()?;
        let chosen = game.samples(|it, _| is_own(it));
        let shown = Vec::from_iter(
            game.query.encoder.samples().into_iter().map(|it| it.0).filter(is_outer),
        );
        let Some(run) = game.run(&shown, 0, |it| it.unmet(&chosen, goal)).ok()? else { continue };
        let values = run
            .rows
            .iter()
            .map(|(it, values)| format!("{} = {}", it.name(), it.ty().show(&values[0])));
        let summary = format!("T = 0, {}", Vec::from_iter(values).join(", "));
        let message = format!(
            "no code can establish `{fact}`, since it depends on the input `{}`",
            input.name()
        );
        let help = format!(
            "the root's `pre` is a duty; to assume this of the first cycle, put `T = 0 ⇒ {fact}` in `env`"
        );
        let error = Diagnostic::new(Code::Infeasible, span(fact), message).help(help);
        return Some(Diagnostic {
            counterexample: Some(run.waveform(&summary, None).into()),
            ..error
        });
    }
    // Logic can follow an input, so this is no proof. But a register's first value is most likely meant.
    let is_register = |signal: &Signal| {
        let is_loaded = |clause: &Expr| {
            let due = read_when_due(clause, &rules.ghosts);
            clause.lookahead() > 0 && due.contains(signal) && !due.iter().any(is_outer)
        };
        is_own(signal) && (interface.registered.contains(signal) || rules.dur.iter().any(is_loaded))
    };
    facts.into_iter().find_map(|fact| {
        let own = Vec::from_iter(fact.signals().into_iter().filter(is_own));
        let register = own.first().filter(|_| own.iter().all(is_register))?;
        (!has_first_values(fact, rules, probe)?).then_some(())?;
        let input = inputs(fact, rules).swap_remove(0);
        let (name, input) = (register.name(), input.name());
        let message = format!(
            "`pre` makes `{name}` follow the input `{input}` within cycle 0, which no register can"
        );
        let code = if own.iter().all(|it| interface.registered.contains(it)) {
            Code::Infeasible
        } else {
            Code::Lint
        };
        Some(Diagnostic::new(code, span(fact), message).help(match interface.samples_at_reset() {
            true => {
                format!("give it a constant, or `at_reset({input})` for the value during the reset")
            }
            false => "give it a constant, or leave it out of `pre`".into(),
        }))
    })
}

/// Whether some values of the module's own signals make `fact` true for all inputs.
fn has_first_values(fact: &Expr, rules: &Rules, probe: Probe) -> Option<bool> {
    let mut game = probe.game(rules, Window::Exactly(0)).ok()?;
    let fails = game.term(&Expr::not(fact.clone()), 0).ok()?;
    let inputs = game.samples(|it, _| it.role() == Role::Input);
    Some(game.unmet(&inputs, fails).ok()?.is_some())
}
