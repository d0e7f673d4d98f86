//! Follows the bits that have no defined value, where a simulator may show `x`.
//!
//! Each signal gets a *shadow*, with a 1 for each such bit. Selecting and moving bits keeps them
//! apart. Any other operator spoils its whole result, as in Verilog.

use super::{Binder, Code, Expr, Machine, Op, Place, Process, Var};

/// Makes the shadows of a machine with this many slots.
#[derive(Clone, Copy)]
pub struct Shadows(pub usize);

/// All ones if `unknown` has a 1, and otherwise `rest`.
fn spoiled_by(unknown: Expr, rest: Expr) -> Expr {
    if unknown == 0.into() { rest } else { Expr::choice(unknown, (-1).into(), rest) }
}

impl Shadows {
    pub fn of(self, var: Var) -> Var {
        Var { slot: var.slot + self.0, ..var }
    }

    /// The processes of `machine`, which also compute the shadows.
    pub fn machine(self, machine: &Machine) -> Machine {
        let processes = machine.processes.iter().map(|process| {
            let drives = process.drives.iter().flat_map(|var| [*var, self.of(*var)]);
            Process::new(process.trigger, drives.collect(), self.code(&process.body))
        });
        Machine { slots: 2 * self.0, processes: processes.collect(), ..Machine::default() }
    }

    fn code(self, code: &Code) -> Code {
        let (plain, controls) = match code {
            Code::Sequence(parts) => {
                return Code::Sequence(parts.iter().map(|part| self.code(part)).collect());
            }
            Code::Assign { blocking, writes } => {
                let shadows = writes.iter().map(|(place, value)| {
                    (Place { var: self.of(place.var), ..place.clone() }, self.expr(value))
                });
                let writes = shadows.chain(writes.iter().cloned()).collect();
                (Code::Assign { blocking: *blocking, writes }, code.controls())
            }
            Code::Choice(arms) => {
                let shadowed = arms.iter().map(|(guard, arm)| (guard.clone(), self.code(arm)));
                let guards = arms[..arms.len() - 1].iter().map(|(guard, _)| guard);
                (Code::Choice(shadowed.collect()), guards.collect())
            }
        };
        // With an unknown guard or index, anything that the statement could write is unknown.
        let mut spoiled = vec![code.clone()];
        for part in code.parts() {
            if let Code::Assign { blocking, .. } = part {
                let spoil = |var| Code::assign(*blocking, self.of(var), (-1).into());
                spoiled.extend(part.targets().into_iter().map(spoil));
            }
        }
        Code::choice(self.any(controls), Code::Sequence(spoiled), plain)
    }

    /// Not 0 if one of them has an unknown bit.
    fn any<'a>(self, exprs: impl IntoIterator<Item = &'a Expr>) -> Expr {
        let shadows = exprs.into_iter().map(|it| self.expr(it)).filter(|it| *it != 0.into());
        shadows.reduce(|a, b| Expr::binary(Op::BitOr, a, b)).unwrap_or(0.into())
    }

    fn expr(self, expr: &Expr) -> Expr {
        let parts = expr.children();
        let (shadow, kept) = (|at: usize| self.expr(&parts[at]), |at: usize| parts[at].clone());
        match expr {
            Expr::Var(var) => self.of(*var).into(),
            Expr::Cut(ty, _) => Expr::Cut(*ty, shadow(0).into()),
            Expr::If(_) => spoiled_by(shadow(0), Expr::choice(kept(0), shadow(1), shadow(2))),
            Expr::Index(ty, _) => spoiled_by(shadow(1), shadow(0).index(*ty, kept(1))),
            Expr::Slice(ty, width, _) => {
                spoiled_by(shadow(1), Expr::Slice(*ty, *width, [shadow(0), kept(1)].into()))
            }
            Expr::Update(ty, _) => {
                spoiled_by(shadow(1), Expr::Update(*ty, [shadow(0), kept(1), shadow(2)].into()))
            }
            Expr::Bind(_, variable, _) => {
                spoiled_by(Expr::Bind(Binder::Exists, *variable, shadow(0).into()), 0.into())
            }
            _ => spoiled_by(self.any(parts), 0.into()),
        }
    }
}
