//! A finished part of a module with several clocks.
//!
//! Its proof took on trust that each signal changes only with some clock. Where that is false of
//! finished code, the module has a fault. Where the driver is still open, it is a demand on an input.

use crate::assemble::Item;
use crate::module::Module;
use crate::refinement::{Instantiated, Shape};
use crate::rules::bound_clocks::at_clocks;
use std::sync::Arc;
use stepwise_logic::clocks::{Clocks, Wiring};
use stepwise_logic::design::{Design, Trigger};
use stepwise_logic::{Role, Signal};

/// A signal, and the clocks of which it must have one.
type Demand = (Signal, Vec<usize>);

/// The design with all of the module's clocks, whose frames its specification counts, and with each
/// port at one that meets the demands on it. `None` if there is no such clock.
pub(super) fn given(module: &Module, part: &Item, mut design: Design) -> Option<Design> {
    let whole = module.root().interface();
    if whole.clocks.is_empty() {
        return Some(design);
    }
    module.faults().is_empty().then_some(())?;
    let (demands, interface) = (demands(module, part), Arc::make_mut(&mut design.interface));
    let mut at = Vec::new();
    for port in &interface.signals {
        let declared = whole.clocks.at.iter().find(|it| it.0.name() == port.name()).map(|it| it.1);
        let own = demands.iter().filter(|it| it.0.name() == port.name());
        let own = Vec::from_iter(own.filter(|_| port.role() == Role::Input).map(|it| &it.1));
        if declared.is_some() || !own.is_empty() {
            let mut clocks = whole.clocks.all().filter(|it| declared.is_none_or(|own| own == *it));
            at.push((port.clone(), clocks.find(|clock| own.iter().all(|it| it.contains(clock)))?));
        }
    }
    let is_control = |port: &&String| whole.signals.iter().all(|it| it.name() != *port);
    interface.ports.splice(0..0, whole.ports.iter().filter(is_control).cloned());
    interface.clocks = Clocks { domains: whole.clocks.domains.clone(), at };
    Some(design)
}

fn demands(module: &Module, part: &Item) -> Vec<Demand> {
    let (tree, outer, mut all) = (module.tree(), module.root().interface(), Vec::new());
    let (clocks, frame) = (&outer.clocks, tree.goal(part.goal).spec().frame());
    let both = |clock: usize| Vec::from_iter([clock].into_iter().chain(clocks.twin(clock)));
    let mut demand = |read: Vec<Signal>, allowed: Vec<usize>| {
        all.extend(module.behind(&read).into_iter().chain(read).map(|it| (it, allowed.clone())));
    };
    for signal in frame {
        clocks.of(signal).into_iter().for_each(|it| demand(vec![signal.clone()], vec![it]));
    }
    for process in tree.blocks(part).map_or(Vec::new(), |it| it.1) {
        let Trigger::Tick(clock) = process.trigger else { continue };
        let mut read = process.body.signals_read();
        read.retain(|it| it.role() != Role::Input && clocks.of(it).is_none());
        read.retain(|it| !frame.contains(it));
        demand(read, both(clock));
    }
    if let Some(Shape::Instances(instances)) = tree.shape(part.goal) {
        for Instantiated { module: inner, clocks: bound, inputs, .. } in instances {
            let wiring = Wiring { inner: inner.root().interface(), outer, bound };
            for (port, clock) in at_clocks(&wiring) {
                for (_, value) in inputs.iter().filter(|it| it.0 == port) {
                    let either = wiring.takes_either_edge(value);
                    demand(value.signals(), if either { both(clock) } else { vec![clock] });
                }
            }
        }
    }
    all
}
