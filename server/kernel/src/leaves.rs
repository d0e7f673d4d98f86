//! The finished processes of an unfinished module, each as a design of its own.

mod clocks;

use crate::assemble::Item;
use crate::module::Module;
use crate::refinement::Shape;
use crate::rewrite::{map_path, substitute};
use crate::spec::ProcessSpec;
use crate::tree::{GoalId, Tree};
use rustc_hash::FxHashMap;
use std::sync::Arc;
use stepwise_logic::design::{Code, CodeKind, Contract, Design, Instance, Process, Trigger};
use stepwise_logic::{Expr, Interface, Role, Signal};

/// Processes that are each proved against their own specification. Nothing is claimed of the whole.
#[derive(Clone, Debug)]
pub struct Leaves {
    module: String,
    is_finished: bool,
    parts: Vec<Design>,
    /// The same for each other combination of listed values. Each has all of `parts`.
    others: Vec<Self>,
}

impl Leaves {
    /// The unfinished module's name, which no part may take.
    pub fn module(&self) -> &str {
        &self.module
    }

    /// Whether the module has no goal left. It may still be wrong, or stand in an unfinished file.
    pub fn is_finished(&self) -> bool {
        self.is_finished
    }

    /// One design for each process, and for the instances or the `on` blocks of each step. Whatever
    /// else it reads has become an input.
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
        if let Some(Shape::Instances(_)) = tree.shape(part.goal) {
            return is_proved(part.goal).then(|| of_instances(module, part.goal)).flatten();
        } else if let Some((_, processes)) = tree.blocks(part) {
            return is_proved(part.goal).then(|| of_blocks(module, part, processes)).flatten();
        }
        let (_, trigger) = module.processes().iter().find(|(goal, _)| *goal == part.goal)?;
        let process = Process { trigger: trigger.clone(), ..tree.process(part)? };
        is_proved(part.goal).then_some(design_of(
            module,
            tree.process_site(part.goal)?.spec,
            vec![process],
            &[],
        ))
    };
    let leaf = |part: &Item| clocks::given(module, part, leaf(part)?);
    let parts = tree.parts().0.iter().filter_map(leaf).collect();
    let (name, is_finished) = (module.root().interface().name.clone(), module.is_finished());
    Leaves { module: name, is_finished, parts, others: Vec::new() }
}

/// The `on` blocks of one step.
fn of_blocks(module: &Module, part: &Item, mut processes: Vec<Process>) -> Option<Design> {
    let tree = module.tree();
    processes.first_mut()?.label = tree.fate(part.goal)?.remarks.label.clone();
    Some(design_of(module, tree.goal(part.goal).process().ok()?, processes, &[]))
}

/// The instances of one step. Their one process makes the signals that they drive in parts.
fn of_instances(module: &Module, goal: GoalId) -> Option<Design> {
    // A fault may be a loop through them.
    module.faults().is_empty().then_some(())?;
    let Design { processes, mut instances, pieces, .. } =
        Arc::into_inner(module.assemble(Some(goal))?)?;
    let (spec, first) = (module.tree().goal(goal).process().ok()?, instances.first()?);
    let body = CodeKind::Sequence(processes.iter().map(|it| it.body.clone()).collect());
    let process = Process {
        label: first.name.split('[').next().map(String::from),
        trigger: Trigger::Combinational,
        drives: spec.frame.clone(),
        body: Code::from(body).made_by(first.step),
        notes: Vec::new(),
        step: first.step,
    };
    let mut design = design_of(module, spec, vec![process], &instances);
    let ports = &design.interface.signals;
    let port = |signal: &Signal| {
        ports.iter().find(|it| it.name() == signal.name()).unwrap_or(signal).clone()
    };
    design.processes[0].drives = processes.iter().flat_map(|it| &it.drives).map(port).collect();
    for instance in &mut instances {
        for (_, value) in &mut instance.inputs {
            let renamed =
                value.signals().into_iter().map(|it| (it.clone(), Expr::signal(&port(&it))));
            *value = substitute(value, &renamed.collect());
        }
        instance.outputs.iter_mut().for_each(|(_, signal)| *signal = port(signal));
    }
    Some(Design { instances, introduced: pieces.clone(), pieces, ..design })
}

/// What the processes drive becomes an output, and whatever else they read an input.
fn design_of(
    module: &Module,
    spec: &ProcessSpec,
    mut processes: Vec<Process>,
    inner: &[Instance],
) -> Design {
    let whole = module.root().interface();
    let mut read = Vec::from_iter(processes.iter().flat_map(|it| it.body.signals_read()));
    read.extend(inner.iter().flat_map(|it| &it.inputs).flat_map(|(_, value)| value.signals()));
    if let Trigger::Edge { signal, .. } = &processes[0].trigger {
        read.push(signal.clone());
    }
    let drives = Vec::from_iter(processes.iter().flat_map(|it| it.drives.clone()));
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

    for process in &mut processes {
        rename_code(&mut process.body, &port, &rename);
        process.drives = process.drives.iter().map(port).collect();
        if let Trigger::Latch(listed) = &mut process.trigger {
            *listed = listed.iter().filter(|signal| read.contains(signal)).map(port).collect();
        }
    }
    let process = &processes[0];
    let initial: Vec<_> = own.map(|(signal, value)| (port(signal), value.clone())).collect();
    let inner = || inner.iter().map(|it| &it.design.interface);
    let is_clocked = process.trigger == Trigger::Clock || inner().any(|it| it.clock.is_some());
    let clock = whole.clock.clone().filter(|_| is_clocked);
    let reset =
        whole.reset.clone().filter(|_| !initial.is_empty() || inner().any(|it| it.reset.is_some()));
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
        pieces: Vec::new(),
        initial,
        processes,
        instances: Vec::new(),
        contract,
        is_assumed: false,
        existing_modules: Vec::new(),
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
