//! `--monitor`: the root specifications alone.

use crate::files::Input;
use crate::outcome::Outcome;
use crate::{render, terminal};
use stepwise_check::{Report, Specification};
use stepwise_logic::{Expr, Interface, Role, Signal};
use stepwise_verilog::monitor::{Subject, checker};

/// `None` once it has said why there is no monitor.
pub fn text(input: &Input, report: &Report, unbound: &[String]) -> Outcome<Option<String>> {
    let refuse = |reason: &str| {
        terminal::error(&format!("nothing was exported: {} {reason}", input.name()));
        Ok(None)
    };
    let (errors, specifications) = (report.errors_outside_steps(), report.specifications());
    render::to_stderr(input, errors.iter().copied());
    if !errors.is_empty() {
        return refuse("has errors outside its steps");
    } else if specifications.is_empty() {
        return refuse("holds no module with a specification");
    }
    let inner = Vec::from_iter(specifications.iter().flat_map(|it| inner_signals(&it.interface)));
    if let Some(name) = unbound.iter().find(|name| !inner.iter().any(|it| is_named(it, name))) {
        let known = if inner.is_empty() { "none".into() } else { stepwise_logic::list(&inner) };
        return Err(format!(
            "`{name}` is no `var` and no part of an `inout`; {} has {known}",
            input.name()
        ));
    }
    let file = input.path.file_name().map_or(input.name(), |it| it.to_string_lossy().into());
    let families = specifications.iter().map(|head| {
        let all = std::iter::once(head).chain(&head.others);
        Vec::from_iter(all.map(|it| subject(it, unbound, &file, &input.text)))
    });
    let checker = checker(&Vec::from_iter(families));
    checker.left_out.iter().for_each(|it| terminal::warning(it));
    if checker.checked == 0 && !checker.left_out.is_empty() {
        return refuse("has no clause that a monitor can check");
    }
    Ok(Some(checker.text))
}

fn subject<'a>(
    it: &'a Specification,
    unbound: &[String],
    file: &'a str,
    text: &'a str,
) -> Subject<'a> {
    let is_unbound = |signal: &Signal| unbound.iter().any(|name| is_named(signal, name));
    Subject {
        interface: &it.interface,
        contract: &it.contract,
        unbound: inner_signals(&it.interface).filter(is_unbound).collect(),
        place: Box::new(move |clause: &Expr| {
            let before = text.get(..it.span_of(clause).start).unwrap_or_default();
            format!("{file}:{}", before.matches('\n').count() + 1)
        }),
    }
}

/// Those that a design need not show at its ports.
fn inner_signals(interface: &Interface) -> impl Iterator<Item = Signal> {
    interface.with_role(Role::Var).chain(interface.pins.iter().flat_map(|it| it.outputs())).cloned()
}

/// A struct or a pin stands for all its parts.
fn is_named(signal: &Signal, name: &str) -> bool {
    signal.name().strip_prefix(name).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
}
