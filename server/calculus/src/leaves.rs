//! One finished process, as a design of its own.

use crate::report::Derivation;
use crate::rewrite::{map_path, substitute};
use rustc_hash::FxHashMap;
use std::sync::Arc;
use stepwise_logic::design::{Code, CodeKind, Contract, Design, Process, Trigger};
use stepwise_logic::{Expr, Interface, Role, Signal};

/// What the process drives becomes an output, and whatever else it reads an input.
pub(crate) fn design_of(derivation: &Derivation, index: usize, mut process: Process) -> Design {
    let (whole, site) = (&derivation.interface, &derivation.program.processes[index]);
    let mut read = crate::flow::signals_in(&process.body);
    if let Trigger::Edge { signal, .. } = &process.trigger {
        read.push(signal.clone());
    }
    let drives = process.drives.clone();
    let port = |signal: &Signal| match signal.role() {
        Role::Local => signal.clone(),
        _ => Signal::new(
            signal.name(),
            signal.ty().clone(),
            if drives.contains(signal) { Role::Output } else { Role::Input },
        ),
    };
    let all = || whole.signals.iter().chain(&derivation.introduced);
    let inputs = all().filter(|signal| read.contains(signal) && !drives.contains(signal));
    let signals: Vec<Signal> = inputs.chain(&drives).map(port).collect();
    let renamed: FxHashMap<Signal, Expr> =
        all().map(|signal| (signal.clone(), Expr::signal(&port(signal)))).collect();
    let rename = |expr: &Expr| substitute(expr, &renamed);

    rename_code(&mut process.body, &port, &rename);
    process.drives = drives.iter().map(port).collect();
    if let Trigger::Latch(listed) = &mut process.trigger {
        *listed = listed.iter().filter(|signal| read.contains(signal)).map(port).collect();
    }
    let own = derivation.initial.iter().filter(|(signal, _)| drives.contains(signal));
    let initial: Vec<_> = own.map(|(signal, value)| (port(signal), value.clone())).collect();
    let clock = whole.clock.clone().filter(|_| process.trigger == Trigger::Clock);
    let reset = whole.reset.clone().filter(|_| !initial.is_empty());
    let wiring =
        clock.iter().map(|it| it.name.clone()).chain(reset.iter().map(|it| it.name.clone()));
    let ports = wiring.chain(signals.iter().map(|signal| signal.name().into())).collect();
    let name = process
        .label
        .clone()
        .unwrap_or_else(|| drives.first().map_or("process", Signal::name).into());
    let interface = Interface {
        name: format!("{}_{name}", whole.name),
        clock,
        reset,
        signals,
        ports,
        ..(**whole).clone()
    };
    let contract = Contract {
        pre: rename(&site.spec.pre),
        dur: site.spec.dur.iter().map(rename).collect(),
        env: site.spec.env.iter().map(|assumption| rename(&assumption.clause)).collect(),
    };
    Design {
        interface: Arc::new(Interface { ghosts: Vec::new(), ..interface }),
        introduced: Vec::new(),
        initial,
        processes: vec![process],
        instances: Vec::new(),
        contract,
        lemmas: Vec::new(),
        notes: Vec::new(),
    }
}

fn rename_code(
    code: &mut Code,
    signal: &impl Fn(&Signal) -> Signal,
    expr: &impl Fn(&Expr) -> Expr,
) {
    match &mut code.kind {
        CodeKind::Skip => {}
        CodeKind::Assign(assignment) => {
            for (place, value) in &mut assignment.writes {
                (place.signal, place.path, *value) =
                    (signal(&place.signal), map_path(&place.path, expr), expr(value));
            }
        }
        CodeKind::Sequence(parts) => {
            parts.iter_mut().for_each(|part| rename_code(part, signal, expr))
        }
        CodeKind::Choice(arms) => {
            for (guard, arm) in arms {
                *guard = expr(guard);
                rename_code(arm, signal, expr);
            }
        }
        CodeKind::Local(_, body) => rename_code(body, signal, expr),
        CodeKind::Call(call) => {
            call.inputs = call.inputs.iter().map(expr).collect();
            call.outputs = call.outputs.iter().map(signal).collect();
        }
    }
}
