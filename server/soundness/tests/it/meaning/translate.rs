//! Copies a finished program, node for node, into a `Machine`.

use super::compute::value_in;
use super::{
    Binder, Code, Expr, Function, Machine, Op, Place, Port, Process, SLOTS, Selector, Start,
    Trigger, Ty, Unary, Var, Variable, variant,
};
use rustc_hash::FxHashMap;
use std::sync::Arc;
use stepwise_logic::design::{self, CodeKind, Design};
use stepwise_logic::{self as logic, Binary, Builtin, Kind, Role, Signal, Type};

/// The signals of one module, instance or call.
type Names = FxHashMap<Signal, Var>;

/// The names that functions and binders give, the innermost last.
type Variables<'a> = [(&'a str, Expr)];

pub fn machine_of(design: &Design) -> Machine {
    let mut machine = Machine { slots: SLOTS, ..Machine::default() };
    let mut names = Names::default();
    let interface = &design.interface;
    for signal in &interface.signals {
        let ty = ty(signal.ty());
        let mut all = (0..SLOTS).map(|slot| Var { slot, ty });
        names.insert(
            signal.clone(),
            all.find(|var| Some(&*var.to_string()) == signal.name().rsplit('.').next()).unwrap(),
        );
    }
    for name in &interface.ports {
        let signal = interface.signals.iter().find(|signal| signal.name() == name);
        let reset = interface.reset.as_ref().filter(|reset| reset.name == *name);
        machine.ports.push(match (signal, reset) {
            (Some(signal), _) if signal.role() == Role::Input => Port::Input(names[signal]),
            (Some(signal), _) => Port::Output(names[signal]),
            (_, Some(reset)) => Port::Reset { asynchronous: reset.asynchronous, low: reset.low },
            _ => Port::Clock { rising: !interface.clock.as_ref().unwrap().negedge },
        });
    }
    machine.module(design, &mut names, false);
    machine
}

fn ty(from: &Type) -> Ty {
    match from {
        Type::Vector { width, signed } => Ty::vector(*width, *signed),
        Type::Struct(it) => Ty::vector(it.width(), false),
        Type::Enum(it) => Ty::enumeration(it.variants.len() as u32),
        Type::Array { element, length } => ty(element).array(*length),
        Type::Int => Ty::INT,
    }
}

/// A cast, which cuts an array element by element.
fn cast(value: Expr, from: Ty, to: Ty) -> Expr {
    if from == to || to == Ty::INT {
        return value;
    }
    if !from.is_array() {
        return Expr::Cut(to, value.into());
    }
    // No binder of the source has this number, and each depth has its own.
    let number = 100 + usize::from(from.element().is_array());
    let element = cast(value.index(from, Expr::Bound(number)), from.element(), to.element());
    let variable = Variable { number, low: 0, end: from.length().into() };
    Expr::Bind(Binder::Array(to.element()), variable, element.into())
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
        self.processes.push(Process::new(Trigger::Wire, vec![var], body));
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
                design::Trigger::Tick(_) => unreachable!("these designs have one clock"),
            };
            let drives: Vec<Var> = process.drives.iter().map(|it| self.var(it, names)).collect();
            for (signal, var) in process.drives.iter().zip(&drives) {
                let initial = design.initial.iter().find(|(register, _)| register == signal);
                if let Some((_, value)) = initial.filter(|it| !it.1.signals().is_empty()) {
                    let wire = self.var(&signal.at_reset(), names);
                    let value = self.passed(&design.interface.during_reset(value), var.ty, names);
                    self.wire(wire, value);
                    self.stored.push((*var, Start::Loaded(wire)));
                    continue;
                }
                let value = initial.map(|(_, value)| self.passed(value, var.ty, names));
                let start = match value.map(|it| var.ty.cut(value_in(&it, &[]))) {
                    _ if trigger == Trigger::Wire => continue,
                    Some(value) if outer_reset && !has_reset => Start::PowerUp(value),
                    Some(value) if trigger != Trigger::Latch => Start::Value(value),
                    _ => Start::Anything,
                };
                self.stored.push((*var, start));
            }
            let body = self.code(&process.body, names, process.trigger.is_clocked());
            self.processes.push(Process::new(trigger, drives, body));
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
            CodeKind::Skip => Code::SKIP,
            CodeKind::Assign(assignment) => {
                let writes = assignment.writes.iter().map(|(place, value)| {
                    let var = self.var(&place.signal, names);
                    let path = place.path.iter().map(|selector| match selector {
                        design::Selector::Index(index) => Selector::Index(self.expr(index, names)),
                        design::Selector::Slice { low, width } => {
                            Selector::Slice(self.expr(low, names), *width)
                        }
                    });
                    let place = Place { var, path: path.collect() };
                    let value = self.passed(value, place.ty(), names);
                    (place, value)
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
                    let argument = self.passed(argument, parameter.ty, names);
                    parts.push(Code::assign(true, parameter, argument));
                }
                parts.push(self.code(&call.procedure.body, &mut inner, false));
                for (parameter, target) in interface.with_role(Role::Output).zip(&call.outputs) {
                    let blocking = !clocked || target.role() == Role::Local;
                    let (from, to) = (self.var(parameter, &mut inner), self.var(target, names));
                    parts.push(Code::assign(blocking, to, cast(from.into(), from.ty, to.ty)));
                }
                Code::Sequence(parts)
            }
        }
    }

    fn passed(&mut self, value: &logic::Expr, to: Ty, names: &mut Names) -> Expr {
        cast(self.expr(value, names), ty(value.ty()), to)
    }

    fn expr(&mut self, expr: &logic::Expr, names: &mut Names) -> Expr {
        copy(expr, &[], &mut |signal| self.var(signal, names))
    }
}

/// Among the variables, the function that a recursive call leads to.
const ITSELF: &str = "the function";

fn copy(expr: &logic::Expr, variables: &Variables, var: &mut dyn FnMut(&Signal) -> Var) -> Expr {
    let mut part = |it: &logic::Expr| copy(it, variables, var);
    let mut to = |to: Ty, it: &logic::Expr| cast(part(it), ty(it.ty()), to);
    // The branches of a choice between arrays may have narrower elements than the result.
    let result = ty(expr.ty());
    let branch = |it: &logic::Expr| if result.is_array() { result } else { ty(it.ty()) };
    match expr.kind() {
        Kind::Bool(value) => Expr::Bool(*value),
        Kind::Number { value, .. } => Expr::Number(value.clone()),
        Kind::Constant { name, value } => Expr::Named(name.to_string(), value.clone()),
        Kind::Variant { code, .. } => variant(*code),
        Kind::Signal(signal) => var(signal).into(),
        Kind::Variable(it) => {
            variables.iter().rfind(|(name, _)| *name == &*it.name).unwrap().1.clone()
        }
        Kind::Unary(logic::Unary::Not, a) => part(a).negated(),
        Kind::Unary(logic::Unary::Negate, a) => Expr::Unary(Unary::Negate, part(a).into()),
        Kind::Unary(logic::Unary::Invert, a) => {
            Expr::Unary(Unary::Invert(ty(a.ty())), part(a).into())
        }
        Kind::Binary(operator, a, b) => Expr::binary(op(*operator), part(a), part(b)),
        Kind::All(parts) => Expr::all(parts.iter().map(part)),
        Kind::Any(parts) => Expr::all(parts.iter().map(|it| part(it).negated())).negated(),
        Kind::If(test, a, b) => Expr::choice(to(Ty::INT, test), to(branch(a), a), to(branch(b), b)),
        Kind::Match { subject, arms } => {
            let mut parts = vec![to(Ty::INT, subject)];
            parts.extend(arms.iter().map(|(_, it)| to(branch(it), it)));
            Expr::Match(
                arms.iter().map(|(it, _)| it.iter().map(&mut part).collect()).collect(),
                parts,
            )
        }
        Kind::Cast(_, a) => to(result, a),
        Kind::Index(base, index) => part(base).index(ty(base.ty()), part(index)),
        Kind::Slice { base, low, width } => {
            Expr::Slice(ty(base.ty()), *width, [part(base), part(low)].into())
        }
        Kind::Concat(parts) => Expr::Concat(
            parts.iter().map(|it| ty(it.ty())).collect(),
            parts.iter().map(part).collect(),
        ),
        Kind::Repeat(count, a) => Expr::Repeat(*count, ty(a.ty()), part(a).into()),
        Kind::Bind { binder, variable, low, end, body } => {
            let number = variables.len();
            let inner = [variables, &[(&*variable.name, Expr::Bound(number))]].concat();
            let mut value = copy(body, &inner, var);
            let binder = match binder {
                logic::Binder::Forall => Binder::Forall,
                logic::Binder::Exists => Binder::Exists,
                logic::Binder::Sum => Binder::Sum,
                logic::Binder::Bits => Binder::Bits,
                logic::Binder::Array => {
                    value = cast(value, ty(body.ty()), result.element());
                    Binder::Array(result.element())
                }
            };
            let [low, end] = [low, end].map(|it| it.try_into().unwrap());
            Expr::Bind(binder, Variable { number, low, end }, value.into())
        }
        Kind::Builtin(Builtin::Update, it) => {
            let parts = [to(result, &it[0]), to(Ty::INT, &it[1]), to(result.element(), &it[2])];
            Expr::Update(result, parts.into())
        }
        Kind::Builtin(builtin @ (Builtin::Min | Builtin::Max), parts) => {
            let op = if *builtin == Builtin::Min { Op::Min } else { Op::Max };
            parts.iter().map(part).reduce(|a, b| Expr::binary(op, a, b)).unwrap()
        }
        Kind::Builtin(Builtin::Abs, it) => Expr::Unary(Unary::Abs, part(&it[0]).into()),
        Kind::Builtin(Builtin::Clog2, it) => Expr::Unary(Unary::Clog2, part(&it[0]).into()),
        Kind::Builtin(Builtin::Popcount, it) => {
            Expr::Unary(Unary::Popcount(ty(it[0].ty())), part(&it[0]).into())
        }
        Kind::Call(function, arguments) => {
            let typed = function.parameters.iter().enumerate();
            let parameters: Vec<Var> =
                typed.map(|(slot, it)| Var { slot, ty: ty(&it.ty) }).collect();
            let arguments =
                parameters.iter().zip(arguments).map(|(var, it)| to(var.ty, it)).collect();
            let named = function.parameters.iter().zip(&parameters);
            let inner: Vec<_> = named.map(|(it, var)| (&*it.name, Expr::Var(*var))).collect();
            // A recursion is one function for each level, and no generated one has more than four.
            let level = |body| {
                let (name, parameters) = (function.name.to_string(), parameters.clone());
                Arc::new(Function { name, parameters, result, body })
            };
            let mut callee = level(0.into());
            for _ in 0..if function.decreases.is_some() { 4 } else { 1 } {
                let inner = [&inner[..], &[(ITSELF, Expr::Call(callee, Vec::new()))]].concat();
                callee = level(copy(&function.body, &inner, var));
            }
            Expr::Call(callee, arguments)
        }
        Kind::Recurse(_, arguments) => {
            let itself = variables.iter().rfind(|it| it.0 == ITSELF);
            let Some((_, Expr::Call(callee, _))) = itself else { panic!("outside a function") };
            let arguments = callee.parameters.iter().zip(arguments).map(|(var, it)| to(var.ty, it));
            Expr::Call(callee.clone(), arguments.collect())
        }
        _ => panic!("`{expr}` is no code that is ever generated"),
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
