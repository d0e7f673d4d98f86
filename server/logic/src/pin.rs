//! An `inout`.

use crate::{Binary, Expr, Role, Signal, Type};

/// One wire to the outside. Proofs know nothing of `input`, but it follows the other two within a
/// frame.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Pin {
    pub name: String,
    pub input: Signal,
    pub out: Signal,
    /// One bit for all of `out`.
    pub drive: Signal,
}

impl Pin {
    pub fn new(name: &str, ty: &Type) -> Self {
        let part =
            |part: &str, ty: &Type, role| Signal::new(format!("{name}.{part}"), ty.clone(), role);
        let (input, out) = (part("in", ty, Role::Input), part("out", ty, Role::Output));
        Self { name: name.into(), input, out, drive: part("drive", &Type::BIT, Role::Output) }
    }

    pub fn outputs(&self) -> [&Signal; 2] {
        [&self.out, &self.drive]
    }

    /// What a wire does: `drive ⇒ in = out`.
    pub fn law(&self) -> Expr {
        let shows = Expr::binary(Binary::Eq, Expr::signal(&self.input), Expr::signal(&self.out));
        Expr::binary(Binary::Implies, Expr::signal(&self.drive), shows)
    }
}
