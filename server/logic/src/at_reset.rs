//! `at_reset(x)`: the value that `x` had in the last cycle of a synchronous reset, just before T = 0.
//!
//! To a proof it is one more unknown that stays the same through a run.

use crate::design::Design;
use crate::{Expr, Interface, Kind, Role, Signal};
use stepwise_base::quote_name;

impl Signal {
    pub fn at_reset(&self) -> Self {
        Self::new(format!("at_reset({})", quote_name(self.name())), self.ty().clone(), Role::Any)
    }

    pub fn is_at_reset(&self) -> bool {
        self.role() == Role::Any && self.name().starts_with("at_reset(")
    }
}

impl Expr {
    /// The same for an expression that is not timed, and reads no ghost and no local.
    pub fn at_reset(&self) -> Self {
        self.rewrite(&mut |expr| match expr.kind() {
            Kind::Signal(it) if it.role() != Role::Any => Some(Self::signal(&it.at_reset())),
            _ => None,
        })
    }
}

impl Interface {
    /// Whether each run starts right after one edge of the only clock, which found the reset asserted.
    pub fn samples_at_reset(&self) -> bool {
        self.reset.as_ref().is_some_and(|it| !it.asynchronous)
    }

    /// `at_reset(x)` for each input `x` that has such a value, and `x`.
    pub fn inputs_at_reset(&self) -> impl Iterator<Item = (Signal, &Signal)> {
        let inputs = self.with_role(Role::Input).filter(|_| self.samples_at_reset());
        inputs.map(|input| (input.at_reset(), input))
    }

    /// A register's first value, as the code that loads it during the reset.
    pub fn during_reset(&self, value: &Expr) -> Expr {
        value.rewrite(&mut |expr| match expr.kind() {
            Kind::Signal(signal) => {
                self.inputs_at_reset().find(|it| it.0 == *signal).map(|it| Expr::signal(it.1))
            }
            _ => None,
        })
    }
}

impl Design {
    /// Whether the inputs matter during the reset, here or in an instance.
    pub fn loads_inputs(&self) -> bool {
        !self.read_at_reset().is_empty() || self.instances.iter().any(|it| it.design.loads_inputs())
    }

    /// Each `at_reset(x)` that it speaks of, and `x`.
    pub fn read_at_reset(&self) -> Vec<(Signal, &Signal)> {
        let (contract, ghosts) = (&self.contract, &self.interface.ghosts);
        let picks = self.instances.iter().flat_map(|it| &it.picks);
        let said = (contract.dur.iter().chain(&contract.env).chain([&contract.pre]))
            .chain(&self.lemmas)
            .chain(ghosts.iter().flat_map(|it| [&it.init, &it.next]))
            .chain(self.initial.iter().chain(picks).map(|(_, value)| value));
        let read = Vec::from_iter(said.flat_map(Expr::signals).filter(Signal::is_at_reset));
        self.interface.inputs_at_reset().filter(|it| read.contains(&it.0)).collect()
    }
}
