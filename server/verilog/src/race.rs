//! Where a simulator's order of events could change what the Verilog means.
//!
//! An edge loads the values from before it, even of logic that the same edge changes. Hardware
//! does that by its hold time; a simulator would race, so such values are delayed. And blocks
//! that read each other could wake each other for ever, though no signal depends on itself.

use crate::module::Writer;
use crate::term::Term;
use crate::tree::{Body, Class, Declaration, Event, Item, Located, Statement};
use rustc_hash::{FxHashMap, FxHashSet};
use stepwise_logic::design::{Code, CodeKind, Design, Instance, Process, Selector, Trigger};
use stepwise_logic::{Expr, Signal};

impl Writer<'_> {
    /// What a process reads in place of the signals that its edge changes.
    pub fn before_edge(
        &mut self,
        process: &Process,
        clock: &Signal,
        rising: bool,
    ) -> FxHashMap<Signal, Term> {
        let level = Term::number(u8::from(!rising), clock.width());
        let mut before = FxHashMap::from_iter([(clock.clone(), level)]);
        let followers = followers(self.design, [clock.clone()]);
        for signal in reads(&process.body) {
            if followers.contains(&signal) && !before.contains_key(&signal) {
                let copy = self.delayed(signal.name(), self.signals[&signal].term(false));
                before.insert(signal, copy);
            }
        }
        before
    }

    /// The same bits, which change only after all blocks that an edge wakes have run.
    pub fn delayed(&mut self, name: &str, value: Term) -> Term {
        let builder = &mut self.builder;
        let name = builder.names.fresh(&format!("{name}_before"));
        let copy =
            Declaration { name, class: Class::Reg, width: value.width, signed: value.signed };
        let target = copy.term(false);
        let it = Statement::Assign { target: target.clone(), value, blocking: false };
        let statements = vec![Located { it, span: builder.scope.span }];
        builder.item(Item::comment("A wire that simulators update only after the edge."));
        builder.item(Item::Declare(copy));
        builder.item(Item::lint(false, "COMBDLY"));
        builder.always("before", Event::Change, Body { locals: Vec::new(), statements });
        builder.item(Item::lint(true, "COMBDLY"));
        target
    }
}

/// The data inputs of an instance that one of its own edges may change from outside.
pub fn racing_inputs<'a>(design: &Design, instance: &'a Instance) -> Vec<&'a Signal> {
    let inner = clocks(&instance.design);
    let (edges, data): (Vec<_>, Vec<_>) =
        instance.inputs.iter().partition(|(port, _)| inner.contains(port));
    let outer = edges.iter().flat_map(|(_, value)| value.signals());
    let followers = followers(design, outer);
    let races = |value: &Expr| value.signals().iter().any(|it| followers.contains(it));
    data.into_iter().filter(|(_, value)| races(value)).map(|(port, _)| port).collect()
}

/// The inputs on whose edges something in the design waits.
fn clocks(design: &Design) -> Vec<Signal> {
    let own = design.processes.iter().filter_map(|process| match &process.trigger {
        Trigger::Edge { signal, .. } => Some(signal.clone()),
        _ => None,
    });
    let passed = design.instances.iter().flat_map(|instance| {
        let inner = clocks(&instance.design);
        let bound = instance.inputs.iter().filter(move |(port, _)| inner.contains(port));
        bound.flat_map(|(_, value)| value.signals())
    });
    own.chain(passed).collect()
}

/// The signals that code reads, some of them more than once.
fn reads(code: &Code) -> Vec<Signal> {
    match &code.kind {
        CodeKind::Skip => Vec::new(),
        CodeKind::Assign(assignment) => {
            let paths = assignment.writes.iter().flat_map(|(place, _)| &place.path);
            let indexes = paths.map(|(Selector::Index(it) | Selector::Slice { low: it, .. })| it);
            indexes
                .chain(assignment.writes.iter().map(|(_, value)| value))
                .flat_map(Expr::signals)
                .collect()
        }
        CodeKind::Sequence(parts) => parts.iter().flat_map(reads).collect(),
        CodeKind::Choice(arms) => {
            arms.iter().flat_map(|(guard, arm)| [guard.signals(), reads(arm)]).flatten().collect()
        }
        CodeKind::Local(_, body) => reads(body),
        CodeKind::Call(call) => call.inputs.iter().flat_map(Expr::signals).collect(),
    }
}

/// What each instance and each process without a clock reads from outside, and what it drives.
fn unclocked(design: &Design) -> Vec<(Vec<Signal>, Vec<Signal>)> {
    let processes = design.processes.iter().filter(|process| !process.trigger.is_clocked());
    let processes = processes.map(|process| {
        let mut inputs = reads(&process.body);
        inputs.retain(|signal| !process.drives.contains(signal));
        (inputs, process.drives.clone())
    });
    let instances = design.instances.iter().map(|instance| {
        let inputs = instance.inputs.iter().flat_map(|(_, value)| value.signals());
        (inputs.collect(), instance.outputs.iter().map(|(_, signal)| signal.clone()).collect())
    });
    processes.chain(instances).collect()
}

/// The signals that may change in the same instant as `sources`, with no register between.
fn followers(design: &Design, sources: impl IntoIterator<Item = Signal>) -> FxHashSet<Signal> {
    let mut found = FxHashSet::from_iter(sources);
    let mut parts = if found.is_empty() { Vec::new() } else { unclocked(design) };
    while let Some(next) = parts.iter().position(|it| it.0.iter().any(|it| found.contains(it))) {
        found.extend(parts.swap_remove(next).1);
    }
    found
}

/// What is driven by the processes that lie on a ring of processes, or between two rings.
pub fn entangled(design: &Design) -> FxHashSet<Signal> {
    let parts = unclocked(design);
    let drivers =
        parts.iter().enumerate().flat_map(|(part, it)| it.1.iter().map(move |it| (it, part)));
    let drivers: FxHashMap<&Signal, usize> = drivers.collect();
    let links = parts.iter().enumerate().flat_map(|(part, it)| {
        it.0.iter().filter_map(|input| drivers.get(input)).map(move |driver| (*driver, part))
    });
    let links: Vec<(usize, usize)> = links.collect();
    let after = after_a_ring(parts.len(), links.iter().copied());
    let before = after_a_ring(parts.len(), links.iter().map(|&(from, to)| (to, from)));
    let inside = parts.iter().enumerate().filter(|(part, _)| after[*part] && before[*part]);
    inside.flat_map(|(_, it)| it.1.iter().cloned()).collect()
}

/// For each node, whether it is left once those that nothing leads to have gone, one by one.
fn after_a_ring(nodes: usize, links: impl Iterator<Item = (usize, usize)>) -> Vec<bool> {
    let (mut onward, mut waiting) = (vec![Vec::new(); nodes], vec![0_usize; nodes]);
    for (from, to) in links {
        onward[from].push(to);
        waiting[to] += 1;
    }
    let mut free: Vec<usize> = (0..nodes).filter(|node| waiting[*node] == 0).collect();
    while let Some(node) = free.pop() {
        for &next in &onward[node] {
            waiting[next] -= 1;
            free.extend((waiting[next] == 0).then_some(next));
        }
    }
    waiting.into_iter().map(|count| count > 0).collect()
}
