//! Signals, and the interface that declares them.

use crate::clocks::Clocks;
use crate::design::Trigger;
use crate::{Attribute, Expr, Type};
use num_bigint::BigInt;
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    Input,
    Output,
    /// A `var`, or a signal introduced at process level.
    Var,
    Ghost,
    /// Keeps one value through a run, and proofs hold for each: a ghost of `any` value, or
    /// `at_reset(x)`. Only specifications read it.
    Any,
    /// A variable of one body. It belongs to no frame, so `old` leaves it alone.
    Local,
    /// A fixed unknown that only specifications read, such as the value "Expand Frame" must keep.
    Fixed,
    /// Says what a clock or a reset does in a frame, such as `tick(clk)`. Only specifications read it.
    Timing,
}

/// Its name, type and role identify it, so an obligation means the same wherever it stands.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Signal(Arc<(String, Type, Role)>);

impl Signal {
    /// `ty` is no `Int`.
    pub fn new(name: impl Into<String>, ty: Type, role: Role) -> Self {
        Self(Arc::new((name.into(), ty, role)))
    }

    pub fn name(&self) -> &str {
        &self.0.0
    }

    pub fn ty(&self) -> &Type {
        &self.0.1
    }

    pub fn role(&self) -> Role {
        self.0.2
    }

    pub fn width(&self) -> u32 {
        self.ty().width().expect("a signal has a finite type")
    }
}

/// `a, b, c`, in source notation.
pub fn list(signals: &[Signal]) -> String {
    signals.iter().map(|it| stepwise_base::quote_name(it.name())).collect::<Vec<_>>().join(", ")
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Ghost {
    pub signal: Signal,
    /// Of the ghost's type. It reads signals in the frame where the ghost takes it, but no `Role::Ghost`
    /// that has a definition.
    pub init: Expr,
    /// Of the ghost's type, with any cast that this takes.
    pub next: Expr,
    /// After a frame in which this holds, it takes `init` again: the reset of its clock.
    pub restart: Expr,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Clock {
    pub name: String,
    pub negedge: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Reset {
    pub name: String,
    pub asynchronous: bool,
    pub low: bool,
}

/// What a module declares, for one choice of its parameters. A procedure has one too.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Interface {
    pub name: String,
    /// For an `extern module`.
    pub external: Option<crate::External>,
    pub parameters: Vec<(String, BigInt)>,
    pub generics: Generics,
    pub clock: Option<Clock>,
    pub reset: Option<Reset>,
    /// With several clocks, or both edges of one, these stand in place of those two.
    pub clocks: Clocks,
    /// Inputs, outputs and `var`s, in the order declared.
    pub signals: Vec<Signal>,
    pub ghosts: Vec<Ghost>,
    /// Each `let`, for showing and for naming wires. Wherever one is used, its value stands.
    pub lets: Vec<(String, Expr)>,
    /// The ghosts of `any` value.
    pub any: Vec<Signal>,
    /// The names of clock, reset, inputs and outputs, in the order declared.
    pub ports: Vec<String>,
    /// Each has three `signals`, and its `input` alone stands among the `ports`.
    pub pins: Vec<crate::Pin>,
    /// The outputs that must come straight from registers.
    pub registered: Vec<Signal>,
    pub attributes: Vec<Attribute>,
}

/// What an export with parameters needs of their declarations. It is empty unless one lists its
/// values, and no proof rests on it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Generics {
    /// The values that a parameter may have, given those above it.
    pub listed: Vec<(String, Vec<BigInt>)>,
    /// Each parameter's default, as it is written. With other values, just the listed ones' numbers.
    pub defaults: Vec<(String, Expr)>,
    /// The widths and lengths of the signals, as they are written.
    pub sizes: Vec<Expr>,
}

impl Generics {
    pub fn values_of(&self, parameter: &str) -> Option<&[BigInt]> {
        self.listed.iter().find(|it| it.0 == parameter).map(|it| &it.1[..])
    }

    pub fn default_of(&self, parameter: &str) -> Option<&Expr> {
        self.defaults.iter().find(|it| it.0 == parameter).map(|it| &it.1)
    }
}

impl Interface {
    pub fn with_role(&self, role: Role) -> impl Iterator<Item = &Signal> {
        self.signals.iter().filter(move |signal| signal.role() == role)
    }

    /// The name that a port has in Verilog: `a_data` for `a.data`.
    pub fn exported(&self, port: &str) -> String {
        let pin = self.pins.iter().find(|pin| pin.input.name() == port);
        pin.map_or_else(|| port.replace('.', "_"), |pin| pin.name.clone())
    }

    pub fn has_clock(&self) -> bool {
        self.clock.is_some() || !self.clocks.is_empty()
    }

    pub fn has_reset(&self) -> bool {
        self.reset.is_some() || self.clocks.has_reset()
    }

    /// The reset of the registers that load on this trigger.
    pub fn reset_of(&self, trigger: &Trigger) -> Option<&Reset> {
        if let Trigger::Tick(clock) = trigger {
            self.clocks.reset(*clock)
        } else {
            self.reset.as_ref()
        }
    }

    pub fn ghost(&self, signal: &Signal) -> Option<&Ghost> {
        self.ghosts.iter().find(|ghost| ghost.signal == *signal)
    }
}
