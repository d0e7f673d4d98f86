//! The finished processes of an unfinished module, each as a design of its own.

use crate::assemble::Item;
use crate::module::Module;
use crate::rewrite::{map_path, substitute};
use crate::spec::ProcessSpec;
use crate::tree::{GoalId, Tree};
use rustc_hash::FxHashMap;
use std::sync::Arc;
use stepwise_logic::design::{Code, CodeKind, Contract, Design, Process, Trigger};
use stepwise_logic::{Expr, Interface, Role, Signal};

/// Processes that are each proved against their own specification. Nothing is claimed of the whole.
#[derive(Clone, Debug)]
pub struct Leaves {
    module: String,
    parts: Vec<Design>,
    /// The same for each other combination of listed values. Each has all of `parts`.
    others: Vec<Self>,
}

impl Leaves {
    /// The unfinished module's name, which no part may take.
    pub fn module(&self) -> &str {
        &self.module
    }

    /// One design for each process. Whatever else it reads has become an input.
    pub fn parts(&self) -> &[Design] {
        &self.parts
    }

    /// The processes that are also proved for the module's other listed values.
    pub fn across(mut self, others: Vec<Self>) -> Self {
        self.parts.retain(|part| others.iter().all(|it| it.twin_of(part).is_some()));
        Self { others, ..self }
    }

    /// A part for each combination of listed values, itself first.
    pub fn family_of<'a>(&'a self, part: &'a Design) -> impl Iterator<Item = &'a Design> {
        [part].into_iter().chain(self.others.iter().filter_map(|it| it.twin_of(part)))
    }

    fn twin_of(&self, part: &Design) -> Option<&Design> {
        let step = |it: &Design| it.processes.first().map(|it| it.step);
        self.parts
            .iter()
            .find(|it| it.interface.name == part.interface.name && step(it) == step(part))
    }

    /// The same module, with no part.
    pub fn emptied(self) -> Self {
        Self { parts: Vec::new(), ..self }
    }
}

pub(crate) fn of(module: &Module, is_proved: impl Fn(GoalId) -> bool) -> Leaves {
    let tree = module.tree();
    let leaf = |part: &Item| {
        let (_, trigger) = module.processes().iter().find(|(goal, _)| *goal == part.goal)?;
        let process = Process { trigger: trigger.clone(), ..tree.process(part)? };
        is_proved(part.goal).then_some(design_of(
            module,
            tree.process_site(part.goal)?.spec,
            process,
        ))
    };
    let parts = tree.parts().0.iter().filter_map(leaf).collect();
    Leaves { module: module.root().interface().name.clone(), parts, others: Vec::new() }
}

/// What the process drives becomes an output, and whatever else it reads an input.
fn design_of(module: &Module, spec: &ProcessSpec, mut process: Process) -> Design {
    let whole = module.root().interface();
    let mut read = process.body.signals_read();
    if let Trigger::Edge { signal, .. } = &process.trigger {
        read.push(signal.clone());
    }
    let drives = process.drives.clone();
    let own = module.initial().iter().filter(|(signal, _)| drives.contains(signal));
    read.extend(own.clone().flat_map(|(_, value)| whole.during_reset(value).signals()));
    let port = |signal: &Signal| match signal.role() {
        Role::Local => signal.clone(),
        _ => Signal::new(
            signal.name(),
            signal.ty().clone(),
            if drives.contains(signal) { Role::Output } else { Role::Input },
        ),
    };
    let all = || whole.signals.iter().chain(module.introduced());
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
        pins: Vec::new(),
        clocks: Default::default(),
        ..(**whole).clone()
    };
    let contract = Contract {
        pre: rename(&spec.pre),
        dur: spec.dur.iter().map(rename).collect(),
        env: spec.env.iter().map(|assumption| rename(&assumption.clause)).collect(),
    };
    Design {
        interface: Arc::new(Interface {
            ghosts: Vec::new(),
            any: Vec::new(),
            registered: Vec::new(),
            ..interface
        }),
        introduced: Vec::new(),
        initial,
        processes: vec![process],
        instances: Vec::new(),
        contract,
        lemmas: Vec::new(),
        notes: Vec::new(),
        attributes: module.attributes(),
        step: module.tree().step(Tree::DECLARATION),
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
