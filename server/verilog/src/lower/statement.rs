//! Code as Verilog statements.

use super::Builder;
use super::table::chain;
use super::value::{range, width_of};
use crate::slice::{operands, writes};
use crate::term::Term;
use crate::tree::{Block, Located, Statement};
use rustc_hash::FxHashSet;
use stepwise_logic::design::{Assignment, Call, Code, CodeKind, Place, Selector};
use stepwise_logic::{Binary, Builtin, Expr, Kind, Role, Signal, Type};

fn reads<'a>(roots: impl IntoIterator<Item = &'a Expr>, signal: &Signal) -> bool {
    roots.into_iter().any(|root| root.signals().contains(signal))
}

/// The subject and the constants, if a guard says that the one is among the others.
fn as_patterns(guard: &Expr) -> Option<(&Expr, Vec<Expr>)> {
    match guard.kind() {
        Kind::Binary(Binary::Eq, subject, constant) if range(constant).single().is_some() => {
            Some((subject, vec![constant.clone()]))
        }
        Kind::Any(guards) => {
            let (subject, patterns) = as_cases(guards.iter())?;
            Some((subject, patterns.concat()))
        }
        _ => None,
    }
}

/// The same for several guards with one subject.
pub(super) fn as_cases<'a>(
    guards: impl Iterator<Item = &'a Expr>,
) -> Option<(&'a Expr, Vec<Vec<Expr>>)> {
    let (subjects, patterns): (Vec<_>, Vec<_>) = guards.map(as_patterns).collect::<Option<_>>()?;
    let subject = *subjects.first()?;
    subjects.iter().all(|it| *it == subject).then_some((subject, patterns))
}

/// Without the casts that the assignment to `ty` makes anyway.
fn uncast<'a>(value: &'a Expr, ty: &Type) -> &'a Expr {
    match value.kind() {
        Kind::Cast(to, operand) if to == ty => uncast(operand, ty),
        _ => value,
    }
}

/// Whether an expression reads just the element at the end of `path`.
fn is_place(expr: &Expr, signal: &Signal, path: &[Selector]) -> bool {
    match (expr.kind(), path) {
        (Kind::Signal(it), []) => it == signal,
        (Kind::Index(base, index), [rest @ .., Selector::Index(last)]) => {
            index == last && is_place(base, signal, rest)
        }
        _ => false,
    }
}

/// Whether an `if` that is assigned to `target` reads better as a statement than as `?:`.
fn is_branching(value: &Expr, target: &Signal, is_register: bool) -> bool {
    value.children()[1..].iter().any(|arm| match arm.kind() {
        Kind::If(..) | Kind::Match { .. } | Kind::Builtin(Builtin::Update, _) => true,
        Kind::Signal(signal) => signal == target,
        _ => is_register && !arm.children().is_empty(),
    })
}

/// Writes the arm of a choice that has this number.
pub(super) type Arm<'a> = &'a mut dyn FnMut(&mut Builder, usize);

impl Builder {
    pub fn code(&mut self, code: &Code) {
        if !self.scope.elsewhere.is_empty() {
            let targets = writes(code);
            if !targets.is_empty() && targets.iter().all(|it| self.scope.elsewhere.contains(it)) {
                return;
            }
        }
        let outer = self.scope.span;
        let is_mapped = outer.is_some() && !self.scope.keeps_span;
        for note in &code.notes {
            self.scope.span = if is_mapped { Some(note.step) } else { outer };
            self.emit(Statement::Why(note.text.clone()));
        }
        self.scope.span = if is_mapped { Some(code.step) } else { outer };
        match &code.kind {
            CodeKind::Skip => {}
            CodeKind::Assign(assignment) => self.assignment(assignment),
            CodeKind::Sequence(parts) => parts.iter().for_each(|part| self.code(part)),
            CodeKind::Choice(arms) => {
                let guards: Vec<&Expr> = arms.iter().map(|(guard, _)| guard).collect();
                let guards = &guards[..guards.len().saturating_sub(1)];
                self.scope.subject.clear();
                self.begin_statement(guards.iter().copied());
                self.choice(guards, &mut |this, arm| this.code(&arms[arm].1));
            }
            CodeKind::Local(signal, body) => {
                let local = self.local(signal.name(), signal.width(), signal.ty().is_signed());
                self.scope.signals.insert(signal.clone(), local);
                self.code(body);
                self.scope.signals.remove(signal);
            }
            CodeKind::Call(call) => self.procedure_call(call),
        }
        self.scope.span = outer;
    }

    /// Runs the slice of a process that decides `signal`, with `target` in its place. The others
    /// that the process `drives` are locals here.
    pub fn slice_into(&mut self, target: &Term, signal: &Signal, code: &Code, drives: &[Signal]) {
        self.scope.signals.insert(signal.clone(), target.clone());
        for other in writes(code).into_iter().filter(|it| drives.contains(it)) {
            if !self.scope.signals.contains_key(other) {
                let local = self.local(other.name(), other.width(), other.ty().is_signed());
                self.scope.signals.insert(other.clone(), local);
            }
        }
        self.code(code);
    }

    /// Runs the arm of the first guard that holds, or else one more arm.
    fn choice(&mut self, guards: &[&Expr], arm: Arm) {
        if let Some((subject, patterns)) =
            as_cases(guards.iter().copied()).filter(|_| guards.len() > 1)
        {
            let patterns: Vec<&[Expr]> = patterns.iter().map(Vec::as_slice).collect();
            return self.case(subject, &patterns, arm);
        }
        let conditions = guards.iter().map(|guard| self.condition(guard)).collect();
        self.conditional(conditions, arm);
    }

    fn conditional(&mut self, conditions: Vec<Term>, arm: Arm) {
        let last =
            conditions.iter().position(|it| it.truth() == Some(true)).unwrap_or(conditions.len());
        let open =
            conditions.into_iter().enumerate().take(last).filter(|(_, it)| it.known.is_none());
        let (numbers, conditions): (Vec<usize>, Vec<Term>) = open.unzip();
        if numbers.is_empty() {
            return arm(self, last);
        }
        let Some((blocks, otherwise)) = self.arms(&numbers, last, arm) else { return };
        self.emit(Statement::If { arms: conditions.into_iter().zip(blocks).collect(), otherwise });
    }

    pub(super) fn case(&mut self, subject: &Expr, patterns: &[&[Expr]], arm: Arm) {
        let (subject, labels) = self.cases(subject, patterns);
        if subject.known.is_some() {
            let matches = |labels: &Vec<Term>| labels.iter().any(|it| it.known == subject.known);
            return arm(self, labels.iter().position(matches).unwrap_or(labels.len()));
        }
        let open = labels.into_iter().enumerate().filter(|(_, labels)| !labels.is_empty());
        let (mut numbers, labels): (Vec<usize>, Vec<Vec<Term>>) = open.unzip();
        // The labels differ, so if there are enough, no value is left for the last arm.
        // Yosys would drop it, and then miss the drivers of what it computes.
        let is_full = 1usize.checked_shl(subject.width) == Some(labels.iter().map(Vec::len).sum());
        let last = numbers.pop_if(|_| is_full).unwrap_or(patterns.len());
        let Some((blocks, otherwise)) = self.arms(&numbers, last, arm) else { return };
        let arms = labels.into_iter().zip(blocks).collect();
        self.emit(Statement::Case { subject: subject.sealed(), arms, otherwise });
    }

    /// The blocks of some arms and of the last. Each starts from what was written before the choice.
    /// If they all do the same, that is emitted instead.
    fn arms(&mut self, numbers: &[usize], last: usize, arm: Arm) -> Option<(Vec<Block>, Block)> {
        let (before, mut after) = (self.scope.written.clone(), FxHashSet::default());
        let mut write = |number: usize| {
            let block = self.block(|this| arm(this, number));
            after.extend(std::mem::replace(&mut self.scope.written, before.clone()));
            block
        };
        let blocks: Vec<Block> = numbers.iter().copied().map(&mut write).collect();
        let otherwise = write(last);
        self.scope.written = after;
        let is_code = |statement: &&Located<Statement>| !statement.it.is_comment();
        if blocks.iter().all(|it| it.iter().filter(is_code).eq(otherwise.iter().filter(is_code))) {
            // The other block of a process that is split in two has the decisions.
            let decisions = blocks
                .into_iter()
                .flatten()
                .filter(|it| !is_code(&it) && self.scope.elsewhere.is_empty());
            let all: Block = decisions.chain(otherwise).collect();
            self.extend(all);
            return None;
        }
        Some((blocks, otherwise))
    }

    fn assignment(&mut self, assignment: &Assignment) {
        let is_ours = |(place, _): &&(Place, Expr)| !self.scope.elsewhere.contains(&place.signal);
        let writes: Vec<&(Place, Expr)> = assignment.writes.iter().filter(is_ours).collect();
        // Verilog writes each target before it computes the next value, so save what that would lose.
        let mut saved: Vec<(&Signal, Term)> = Vec::new();
        for (position, (place, value)) in writes.iter().enumerate() {
            let signal = &place.signal;
            let later =
                writes[position + 1..].iter().flat_map(|(place, value)| operands(place, value));
            // A slice may be written a bit at a time.
            let in_steps = place.path.iter().any(|it| matches!(it, Selector::Slice { .. }));
            let own = operands(place, value).filter(|_| in_steps);
            if self.is_immediate(signal)
                && !saved.iter().any(|it| it.0 == signal)
                && reads(later.chain(own), signal)
            {
                let target = self.read(signal);
                let copy =
                    self.local(&format!("{}_before", signal.name()), target.width, target.signed);
                self.set(&copy, target.clone());
                self.scope.signals.insert(signal.clone(), copy);
                saved.push((signal, target));
            }
        }
        for (place, value) in writes {
            let target = saved.iter().find(|it| *it.0 == place.signal).map(|it| &it.1);
            self.scope.subject = place.signal.name().into();
            self.begin_statement(operands(place, value));
            self.write(place, target, value);
        }
        self.scope
            .signals
            .extend(saved.into_iter().map(|(signal, target)| (signal.clone(), target)));
    }

    pub fn assign_whole(&mut self, signal: &Signal, value: &Expr) {
        self.scope.subject = signal.name().into();
        self.begin_statement([value]);
        self.write(&Place { signal: signal.clone(), path: Vec::new() }, None, value);
    }

    fn is_immediate(&self, signal: &Signal) -> bool {
        !self.scope.registers.contains(signal)
    }

    /// `target` is given where reads of the signal go to a saved copy.
    fn write(&mut self, place: &Place, target: Option<&Term>, value: &Expr) {
        let signal = &place.signal;
        let (blocking, is_whole) = (self.is_immediate(signal), place.path.is_empty());
        let value = uncast(value, &place.ty());
        let must_split = value.ty().is_large();
        let is_alone = |this: &Self, it: &Expr| {
            must_split || !this.scope.shared.contains(&it.digest()) && !this.has_wire(it)
        };
        let may_split = is_alone(self, value) && range(value).single().is_none();
        match value.kind() {
            // A register read here has the value of before, which undoes an earlier `<=`.
            Kind::Signal(it)
                if it == signal
                    && is_whole
                    && target.is_none()
                    && (blocking || !self.scope.written.contains(signal)) =>
            {
                return;
            }
            Kind::If(..)
                if must_split
                    || may_split && is_branching(value, signal, !blocking && is_whole) =>
            {
                let (guards, arms) = chain(value, |it| is_alone(self, it));
                return self.choice(&guards, &mut |this, arm| this.write(place, target, arms[arm]));
            }
            Kind::Match { subject, arms } if may_split => {
                let patterns: Vec<&[Expr]> =
                    arms[..arms.len() - 1].iter().map(|arm| &arm.0[..]).collect();
                return self.case(subject, &patterns, &mut |this, arm| {
                    this.write(place, target, &arms[arm].1)
                });
            }
            Kind::Builtin(Builtin::Update, arguments)
                if may_split
                    && is_whole
                    && value.ty() == signal.ty()
                    && !(blocking && reads(&arguments[1..], signal)) =>
            {
                self.write(place, target, &arguments[0]);
                let path = vec![Selector::Index(arguments[1].clone())];
                return self.write(&Place { signal: signal.clone(), path }, target, &arguments[2]);
            }
            // A word that is read only to change a part of it needs no port for that.
            Kind::Builtin(Builtin::Update, arguments)
                if may_split
                    && !blocking
                    && !self.scope.written.contains(signal)
                    && is_place(&arguments[0], signal, &place.path) =>
            {
                let path = [&place.path[..], &[Selector::Index(arguments[1].clone())]].concat();
                return self.write(&Place { signal: signal.clone(), path }, target, &arguments[2]);
            }
            Kind::Bind { .. }
                if blocking && is_whole && target.is_none() && !reads([value], signal) =>
            {
                let target = self.read(signal);
                if self.build_in(&target, signal.ty(), value) {
                    return;
                }
            }
            _ => {}
        }
        let spot = match target {
            Some(target) => super::select::Spot::whole(target.clone(), signal.ty().clone()),
            None => self.spot_of(signal),
        };
        self.store(spot, &place.path, blocking, &mut |this, ty| this.assigned(value, ty));
        self.scope.written.insert(signal.clone());
    }

    /// A value that is all of an assignment's right side.
    fn assigned(&mut self, value: &Expr, ty: &Type) -> Term {
        let product = match value.kind() {
            Kind::Binary(Binary::Mul, a, b) if !self.has_wire(value) => {
                self.widening_product(a, b, width_of(ty))
            }
            _ => None,
        };
        product.unwrap_or_else(|| self.fit(value, ty))
    }

    fn procedure_call(&mut self, call: &Call) {
        let formals: Vec<&Signal> = call.procedure.interface.with_role(Role::Output).collect();
        let Some(first) = call.outputs.first() else { return };
        self.scope.subject = call.procedure.interface.name.clone();
        self.begin_statement(&call.inputs);
        let result = self.call_procedure(&call.procedure, &call.inputs);
        let blocking = self.is_immediate(first);
        let fits = |(formal, target): (&&Signal, &Signal)| {
            formal.width() == target.width()
                && self.is_immediate(target) == blocking
                && !self.scope.elsewhere.contains(target)
        };
        let fits = formals.iter().zip(&call.outputs).all(fits);
        self.scope.written.extend(call.outputs.iter().cloned());
        if fits {
            let target = Term::concat(call.outputs.iter().map(|it| self.read(it)).collect());
            return self.emit(Statement::Assign { target, value: result, blocking });
        }
        let result = if formals.len() > 1 { self.hold(result) } else { result };
        let mut end = result.width;
        for (formal, target) in formals.iter().zip(&call.outputs) {
            end -= formal.width();
            if !self.scope.elsewhere.contains(target) {
                let value = self.part(result.clone(), end, formal.width());
                let value = self.convert(value, formal.ty(), target.ty());
                let blocking = self.is_immediate(target);
                let target = self.read(target);
                self.emit(Statement::Assign { target, value, blocking });
            }
        }
    }
}
