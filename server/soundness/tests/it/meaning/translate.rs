//! Copies a finished program, node for node, into a `Machine`.

use super::{Code, Expr, Machine, Op, Process, SLOTS, Start, Trigger, Ty, Var};
use rustc_hash::FxHashMap;
use stepwise_logic::design::{self, CodeKind, Design, Selector};
use stepwise_logic::{Binary, Builtin, Kind, Role, Signal, Type, Unary};

/// The signals of one module, instance or call.
type Names = FxHashMap<Signal, Var>;

pub fn machine_of(design: &Design) -> Machine {
    let mut machine = Machine { slots: SLOTS, ..Machine::default() };
    let mut names = Names::default();
    for signal in &design.interface.signals {
        let ty = ty(signal.ty());
        let mut all = (0..SLOTS).map(|slot| Var { slot, ty });
        let var = all.find(|var| var.to_string() == signal.name()).unwrap();
        machine.inputs.extend((signal.role() == Role::Input).then_some(var));
        names.insert(signal.clone(), var);
    }
    machine.module(design, &mut names, false);
    machine
}

fn ty(ty: &Type) -> Ty {
    match *ty {
        Type::Vector { width, signed } => Ty { width, signed },
        // Only an index asks, and it never gets this far.
        Type::Int => Ty { width: 62, signed: true },
        _ => panic!("`{ty}` is never generated"),
    }
}

impl Machine {
    fn var(&mut self, signal: &Signal, names: &mut Names) -> Var {
        *names.entry(signal.clone()).or_insert_with(|| {
            self.slots += 1;
            Var { slot: self.slots - 1, ty: ty(signal.ty()) }
        })
    }

    fn wire(&mut self, var: Var, value: Expr) {
        let body = Code::assign(true, var, value);
        self.processes.push(Process { trigger: Trigger::Wire, drives: vec![var], body });
    }

    /// `outer_reset` says that a module around this one has a reset.
    fn module(&mut self, design: &Design, names: &mut Names, outer_reset: bool) {
        let has_reset = design.interface.reset.is_some();
        for process in &design.processes {
            let trigger = match &process.trigger {
                design::Trigger::Clock => Trigger::Clock,
                design::Trigger::Edge { signal, rising } => {
                    Trigger::Edge { clock: self.var(signal, names), rising: *rising }
                }
                design::Trigger::Combinational => Trigger::Wire,
                design::Trigger::Latch(_) => Trigger::Latch,
            };
            let drives: Vec<Var> = process.drives.iter().map(|it| self.var(it, names)).collect();
            for (signal, var) in process.drives.iter().zip(&drives) {
                let initial = design.initial.iter().find(|(register, _)| register == signal);
                let value = initial.map(|(_, value)| self.expr(value, names));
                let start = match value.map(|it| var.ty.cut(super::run::value_in(&it, &[])) as i8) {
                    _ if trigger == Trigger::Wire => continue,
                    Some(value) if outer_reset && !has_reset => Start::PowerUp(value),
                    Some(value) if trigger != Trigger::Latch => Start::Value(value),
                    _ => Start::Anything,
                };
                self.stored.push((*var, start));
            }
            let body = self.code(&process.body, names, process.trigger.is_clocked());
            self.processes.push(Process { trigger, drives, body });
        }
        for instance in &design.instances {
            let mut inner = Names::default();
            for (port, value) in &instance.inputs {
                let (port, value) = (self.var(port, &mut inner), self.expr(value, names));
                self.wire(port, value);
            }
            self.module(&instance.design, &mut inner, outer_reset || has_reset);
            for (port, signal) in &instance.outputs {
                let (port, signal) = (self.var(port, &mut inner), self.var(signal, names));
                self.wire(signal, port.into());
            }
        }
    }

    fn code(&mut self, code: &design::Code, names: &mut Names, clocked: bool) -> Code {
        match &code.kind {
            CodeKind::Skip => Code::Sequence(Vec::new()),
            CodeKind::Assign(assignment) => {
                let writes = assignment.writes.iter().map(|(place, value)| {
                    let index = match place.path.as_slice() {
                        [] => None,
                        [Selector::Index(index)] => Some(self.expr(index, names)),
                        _ => panic!("`{place}` is never generated"),
                    };
                    (self.var(&place.signal, names), index, self.expr(value, names))
                });
                Code::Assign { blocking: assignment.blocking, writes: writes.collect() }
            }
            CodeKind::Sequence(parts) => {
                Code::Sequence(parts.iter().map(|part| self.code(part, names, clocked)).collect())
            }
            CodeKind::Choice(arms) => Code::Choice(
                arms.iter()
                    .map(|(guard, arm)| (self.expr(guard, names), self.code(arm, names, clocked)))
                    .collect(),
            ),
            CodeKind::Local(local, body) => {
                let body = self.code(body, names, clocked);
                names.remove(local);
                body
            }
            CodeKind::Call(call) => {
                let (interface, mut inner) = (&call.procedure.interface, Names::default());
                let mut parts = Vec::new();
                for (parameter, argument) in interface.with_role(Role::Input).zip(&call.inputs) {
                    let parameter = self.var(parameter, &mut inner);
                    parts.push(Code::assign(true, parameter, self.expr(argument, names)));
                }
                parts.push(self.code(&call.procedure.body, &mut inner, false));
                for (parameter, target) in interface.with_role(Role::Output).zip(&call.outputs) {
                    let blocking = !clocked || target.role() == Role::Local;
                    let result = self.var(parameter, &mut inner).into();
                    parts.push(Code::assign(blocking, self.var(target, names), result));
                }
                Code::Sequence(parts)
            }
        }
    }

    fn expr(&mut self, expr: &stepwise_logic::Expr, names: &mut Names) -> Expr {
        let parts: Vec<Expr> = expr.children().into_iter().map(|it| self.expr(it, names)).collect();
        let part = |index: usize| parts[index].clone();
        match expr.kind() {
            Kind::Bool(value) => Expr::Bool(*value),
            Kind::Number { value, .. } | Kind::Constant { value, .. } => {
                Expr::Number(value.try_into().unwrap())
            }
            Kind::Signal(signal) => self.var(signal, names).into(),
            Kind::Unary(Unary::Not, _) => part(0).negated(),
            Kind::Unary(Unary::Negate, _) => Expr::binary(Op::Sub, 0, part(0)),
            Kind::Binary(operator, ..) => Expr::binary(op(*operator), part(0), part(1)),
            Kind::All(_) => Expr::all(parts),
            Kind::Any(_) => Expr::all(parts.into_iter().map(Expr::negated)).negated(),
            Kind::If(..) => Expr::choice(part(0), part(1), part(2)),
            Kind::Cast(to, _) => part(0).cut(ty(to)),
            Kind::Index(base, _) => Expr::Bit(ty(base.ty()), [part(0), part(1)].into()),
            Kind::Builtin(Builtin::Update, _) => {
                Expr::Update(ty(expr.ty()), [part(0), part(1), part(2)].into())
            }
            _ => panic!("`{expr}` is no code that is ever generated"),
        }
    }
}

fn op(operator: Binary) -> Op {
    match operator {
        Binary::Iff => Op::Iff,
        Binary::Implies => Op::Implies,
        Binary::Eq => Op::Eq,
        Binary::Ne => Op::Ne,
        Binary::Lt => Op::Lt,
        Binary::Le => Op::Le,
        Binary::Gt => Op::Gt,
        Binary::Ge => Op::Ge,
        Binary::BitOr => Op::BitOr,
        Binary::BitXor => Op::BitXor,
        Binary::BitAnd => Op::BitAnd,
        Binary::Shl => Op::Shl,
        Binary::Shr => Op::Shr,
        Binary::Add => Op::Add,
        Binary::Sub => Op::Sub,
        Binary::Mul => Op::Mul,
        Binary::Div => Op::Div,
        Binary::Mod => Op::Mod,
    }
}
