//! Outputs that have no defined value in the first cycles of a module with no reset.

use super::explore::{Subject, held, started};
use stepwise_check::Derivation;
use stepwise_kernel::encode::Window;
use stepwise_logic::design::{Design, Trigger};
use stepwise_logic::{Role, Signal};
use stepwise_syntax::{Code, Counterexample, Diagnostic, ast};

/// Whether the question arises: there is no reset, and no finished code that settles it.
pub(super) fn matters(derivation: &Derivation) -> bool {
    !derivation.interface.has_reset() && !derivation.design.as_deref().is_some_and(starts_defined)
}

fn starts_defined(design: &Design) -> bool {
    let stores = design.processes.iter().filter(|it| it.trigger != Trigger::Combinational);
    stores.flat_map(|it| &it.drives).all(|it| design.initial_value(it).is_some())
        && design.instances.iter().all(|it| starts_defined(&it.design))
}

pub(super) fn finding(
    root: &ast::Spec,
    output: &Signal,
    example: Option<Counterexample>,
) -> Diagnostic {
    let message = format!("`{}` is undefined at power-up", output.name());
    let warning = Diagnostic::new(Code::Lint, super::place_of(root, output), message)
        .note("a register with no first value starts as `x` in simulation")
        .help("state the power-up values in `pre`");
    let signals = vec![output.name().into()];
    Diagnostic { kind: Some("power_up"), signals, counterexample: example.map(Box::new), ..warning }
}

/// The outputs whose value in the first cycle no clause reads, which needs no two runs to show.
pub(super) fn unread(subject: &Subject, root: &ast::Spec) -> Option<Vec<Diagnostic>> {
    let question = subject.question();
    let mut encoder = question.encoder(Window::Exactly(0)).ok()?;
    started(&mut encoder, &subject.contract.pre).ok()?;
    for clause in &subject.contract.dur {
        held(&mut encoder, clause, subject.lookahead.into()).ok()?;
    }
    let read = encoder.samples();
    let is_unread = |output: &&Signal| !read.iter().any(|it| it.0 == **output && it.1 == 0);
    let outputs = subject.interface.with_role(Role::Output).filter(is_unread);
    Some(outputs.map(|it| finding(root, it, None)).collect())
}
