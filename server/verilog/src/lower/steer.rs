//! Makes the modules for a parameter's values choose the same forms, so that one text serves all.
//!
//! Each form that is chosen here is right for any value. It is only not always the shortest.

use super::{Builder, is_within};
use crate::names::Name;
use crate::term::{Form, Term};
use num_bigint::BigInt;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::RefCell;
use std::rc::Rc;
use stepwise_logic::Expr;

/// An expression with more nodes is not looked for under the other values.
const LARGEST: usize = 40;

/// What some value needs. Places are matched by their text, since their types differ.
#[derive(PartialEq, Eq, Hash)]
pub enum Need {
    /// An `always` block, for this signal.
    Block(String),
    /// A loop, for this variable.
    Loop(String),
    /// A test that this index is not too high, or none.
    Guard(String, bool),
    /// A true division, by this.
    Divider(String),
}

#[derive(Clone)]
pub struct Steering(Rc<Shared>);

#[derive(Default)]
struct Shared {
    /// Those that are an `integer` in the Verilog, by their names in the source.
    parameters: FxHashMap<String, Name>,
    needs: RefCell<FxHashSet<Need>>,
    /// The first bounds that each binder's variable had.
    bounds: RefCell<FxHashMap<String, (i32, i32)>>,
}

impl Steering {
    pub fn new(parameters: &[(String, Name)]) -> Self {
        Self(Rc::new(Shared {
            parameters: parameters.iter().cloned().collect(),
            ..Shared::default()
        }))
    }

    /// Repeats `build` until it finds no new need.
    pub fn settled<T>(&self, build: impl Fn() -> T) -> T {
        loop {
            let before = self.0.needs.borrow().len();
            let built = build();
            if self.0.needs.borrow().len() == before {
                return built;
            }
        }
    }
}

impl Builder {
    pub fn steer(&mut self, steering: &Steering, values: &[(String, BigInt)]) {
        for (source, value) in values {
            let Some(name) = steering.0.parameters.get(source) else { continue };
            self.names.avoid(name);
            // Selected, so that it has no sign at any width.
            let whole = Term::known(Form::Name(name.clone()), true, value);
            let bits = Term::known(Form::Part(whole, 0), false, value);
            self.constants.insert((String::new(), source.clone(), value.clone()), bits);
        }
        self.steering = Some(steering.clone());
    }

    /// Whether this or any other value has the need.
    pub fn agreed(&self, need: impl FnOnce() -> Need, is_ours: bool) -> bool {
        let Some(Steering(shared)) = &self.steering else { return is_ours };
        let mut needs = shared.needs.borrow_mut();
        if is_ours {
            needs.insert(need());
            return true;
        }
        needs.contains(&need())
    }

    pub(super) fn agreed_on(
        &self,
        expr: &Expr,
        need: impl FnOnce(String) -> Need,
        is_ours: bool,
    ) -> bool {
        match self.steering.is_some() && is_within(expr, LARGEST) {
            true => self.agreed(|| need(expr.to_string()), is_ours),
            false => is_ours,
        }
    }

    /// Whether a binder's bounds follow a parameter.
    pub(super) fn varies(&self, variable: &str, bounds: (i32, i32)) -> bool {
        let Some(Steering(shared)) = &self.steering else { return false };
        let first = *shared.bounds.borrow_mut().entry(variable.into()).or_insert(bounds);
        self.agreed(|| Need::Loop(variable.into()), first != bounds)
    }
}
