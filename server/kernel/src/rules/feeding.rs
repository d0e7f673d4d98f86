//! The order in which the instances of an array prove what they assume. Any order is sound.

use super::Binding;
use crate::module::bits;
use crate::reads::read_when_due;
use rustc_hash::FxHashSet;
use stepwise_logic::Signal;

/// Each place once: if it can be, after the instances that drive what its `env` reads.
pub(super) fn order(all: &[Binding]) -> Vec<usize> {
    let mut walk = Walk { all, seen: FxHashSet::default(), order: Vec::new() };
    (0..all.len()).for_each(|place| walk.instance(place));
    walk.order
}

struct Walk<'a> {
    all: &'a [Binding],
    /// Instances, and their outputs.
    seen: FxHashSet<(usize, Option<&'a Signal>)>,
    order: Vec<usize>,
}

impl Walk<'_> {
    fn instance(&mut self, place: usize) {
        if self.seen.insert((place, None)) {
            let inner = &self.all[place].module;
            let env = inner.root().contract().env.iter();
            let read = Vec::from_iter(env.flat_map(|it| read_when_due(it, &inner.world().ghosts)));
            self.inputs(place, &read);
            self.order.push(place);
        }
    }

    fn inputs(&mut self, place: usize, ports: &[Signal]) {
        let all = self.all;
        let values = all[place].inputs.iter().filter(|(port, _)| ports.contains(port));
        for (signal, read) in values.flat_map(|(_, value)| bits::read(value)) {
            for (driver, it) in all.iter().enumerate() {
                for (port, to) in it.outputs.iter().filter(|(_, to)| to.signal == signal) {
                    let driven = bits::bound(to);
                    let feeds = driven.start < read.end && read.start < driven.end;
                    if feeds && self.seen.insert((driver, Some(port))) {
                        self.inputs(driver, &it.module.inputs_behind(port));
                        self.instance(driver);
                    }
                }
            }
        }
    }
}
