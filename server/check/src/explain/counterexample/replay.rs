//! Evaluates on a witness, and notes what each value rests on: the branch taken, the element read.
//!
//! An array never has a value here. An expression is evaluated at a path, with an index for each
//! of its dimensions.

use super::code::{Body, State};
use super::show::index;
use super::witness::Witness;
use num_bigint::BigInt;
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;
use stepwise_kernel::encode::is_timeless;
use stepwise_logic::{
    Binary, Binder, Builtin, Digest, Expr, Function, Holds, Kind, Signal, Temporal, Type, Unary,
    arithmetic, looks_ahead,
};

/// A wrong edit in the editor waits for this.
const FUEL: u32 = 200_000;
/// Of more values than this, only the likely ones and the first are tried.
const MOST_TRIED: u32 = 1024;

/// A signal or one of its elements, in the frame at an offset.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Cell {
    pub signal: Signal,
    pub path: Vec<BigInt>,
    pub frame: i64,
}

#[derive(Clone)]
pub(super) struct Read {
    pub cell: Cell,
    pub value: BigInt,
    pub source: Source,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Source {
    Run,
    /// What the statements before the fragment left.
    Earlier,
    /// What the fragment's code had made of it by then.
    Code(State),
}

/// Some reads, and all that they rest on. The default is none.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Cause(usize);

#[derive(Clone)]
pub(super) struct Value {
    pub number: BigInt,
    pub cause: Cause,
}

/// When a signal means its value in the body's state. It follows the encoder's readings.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) enum Reading {
    #[default]
    Never,
    Pre,
    InFrame,
    Old,
    Init,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct At {
    pub frame: i64,
    pub reading: Reading,
    pub state: Option<State>,
    scope: Option<usize>,
}

struct Binding {
    name: Arc<str>,
    bound: Bound,
    outer: Option<usize>,
    /// The function whose body it is bound in.
    function: Option<Arc<Function>>,
}

#[derive(Clone)]
enum Bound {
    Number(Value),
    Array(Expr, At),
}

pub(super) struct Replay<'a> {
    pub witness: &'a Witness,
    pub bodies: Vec<Body<'a>>,
    /// Each with a read of its own, or none. The first of its parts is what it passes on.
    causes: Vec<(Option<Read>, Vec<Cause>)>,
    bindings: Vec<Binding>,
    known: FxHashMap<(Digest, At, Vec<BigInt>), Value>,
    /// Where arrays were written.
    pub indexes: Vec<BigInt>,
    fuel: u32,
}

impl Cell {
    pub fn ty(&self) -> &Type {
        self.path.iter().fold(self.signal.ty(), |ty, _| ty.element())
    }

    pub fn name(&self) -> String {
        self.marked("")
    }

    /// With `mark` between the signal and its indexes.
    pub fn marked(&self, mark: &str) -> String {
        let types = std::iter::successors(Some(self.signal.ty()), |it| Some(it.element()));
        let indexes: String =
            self.path.iter().zip(types).map(|(at, ty)| format!("[{}]", index(ty, at))).collect();
        format!("{}{mark}{indexes}", self.signal.name())
    }
}

impl Value {
    pub fn fixed(number: impl Into<BigInt>) -> Self {
        Self { number: number.into(), cause: Cause::default() }
    }

    pub fn holds(&self) -> bool {
        self.number != BigInt::ZERO
    }
}

impl At {
    pub fn new(frame: i64, reading: Reading, state: Option<State>) -> Self {
        Self { frame, reading, state, scope: None }
    }

    pub fn run(frame: i64) -> Self {
        Self { frame, ..Self::default() }
    }

    pub fn shifted(self, by: i64) -> Self {
        let reading = if self.reading == Reading::Pre { Reading::Never } else { self.reading };
        Self { frame: self.frame + by, reading, ..self }
    }

    pub fn old(self) -> Self {
        Self { frame: 0, reading: Reading::Old, ..self }
    }
}

impl<'a> Replay<'a> {
    pub fn new(witness: &'a Witness) -> Self {
        let (bodies, bindings, known, indexes) = Default::default();
        let causes = vec![Default::default()];
        Self { witness, bodies, causes, bindings, known, indexes, fuel: FUEL }
    }

    pub fn refuel(&mut self) {
        self.fuel = FUEL;
    }

    pub fn spend(&mut self) -> Option<()> {
        self.fuel = self.fuel.checked_sub(1)?;
        Some(())
    }

    pub fn join(&mut self, parts: impl IntoIterator<Item = Cause>) -> Cause {
        self.causes.push((None, parts.into_iter().collect()));
        Cause(self.causes.len() - 1)
    }

    pub fn noted(&mut self, read: Read, parts: Vec<Cause>) -> Value {
        let number = read.value.clone();
        self.causes.push((Some(read), parts));
        Value { number, cause: Cause(self.causes.len() - 1) }
    }

    /// `value`, which also rests on `other`.
    fn with(&mut self, value: Value, other: Cause) -> Value {
        Value { cause: self.join([value.cause, other]), ..value }
    }

    /// The read whose value a place has.
    pub fn read_of(&self, mut cause: Cause) -> Option<Read> {
        loop {
            match &self.causes[cause.0] {
                (Some(read), _) => return Some(read.clone()),
                (None, parts) => cause = *parts.first()?,
            }
        }
    }

    /// In source order. With `deep`, also those that the code made. Nothing in `seen` comes again.
    pub fn reads(&self, cause: Cause, deep: bool, seen: &mut FxHashSet<Cause>) -> Vec<Read> {
        let (mut pending, mut found) = (vec![cause], Vec::new());
        while let Some(cause) = pending.pop() {
            let (read, parts) = &self.causes[cause.0];
            if seen.insert(cause) {
                found.extend(read.clone());
                pending.extend(parts.iter().rev().filter(|_| deep || read.is_none()));
            }
        }
        found
    }

    /// `None` if that takes too long, or the witness does not tell.
    pub fn value(&mut self, expr: &Expr, at: At) -> Option<Value> {
        self.element(expr, at, &[])
    }

    pub fn element(&mut self, expr: &Expr, mut at: At, path: &[BigInt]) -> Option<Value> {
        if let Some(number) = expr.single().filter(|_| path.is_empty()) {
            return Some(Value::fixed(number.clone()));
        }
        self.spend()?;
        if expr.is_closed() && !expr.holds(Holds::RECURSE) {
            at.scope = None;
        }
        let key = (expr.digest(), at, path.to_vec());
        if let Some(value) = self.known.get(&key) {
            return Some(value.clone());
        }
        let value = stepwise_base::stack::one_level(|| self.compute(expr, at, path))?;
        self.known.insert(key, value.clone());
        Some(value)
    }

    fn compute(&mut self, expr: &Expr, at: At, path: &[BigInt]) -> Option<Value> {
        if matches!(expr.kind(), Kind::If(..) | Kind::Match { .. }) {
            let (_, chosen, why) = self.branch(expr, at)?;
            let value = self.element(chosen, at, path)?;
            return Some(self.with(value, why));
        }
        match (expr.kind(), path) {
            (Kind::Signal(signal), _) => self.signal(signal, path, at),
            (Kind::Variable(variable), _) => {
                let binding = self.scope(at).find(|it| it.name == variable.name)?;
                match binding.bound.clone() {
                    Bound::Number(value) => Some(value),
                    Bound::Array(array, at) => self.cut(&array, at, path, expr.ty()),
                }
            }
            (Kind::Time, _) if at.reading == Reading::Init => Some(Value::fixed(0)),
            (Kind::Time, _) => Some(Value::fixed(self.witness.time_at(at.frame))),
            (Kind::StartTime, _) => Some(Value::fixed(self.witness.time_at(0))),
            (Kind::Old(operand), _) => self.element(operand, at.old(), path),
            (Kind::Init(operand), _) => {
                self.element(operand, At { reading: Reading::Init, ..at }, path)
            }
            (Kind::Next(operand), _) => self.element(operand, at.shifted(1), path),
            (Kind::Previous { operand, first }, _) => match first {
                _ if self.witness.exists(at.frame - 1) => {
                    self.element(operand, at.shifted(-1), path)
                }
                Some(first) => self.element(first, at.shifted(0), path),
                None if *expr.ty() == Type::BIT => Some(Value::fixed(1)),
                None => self.past(expr, None, at, path),
            },
            (Kind::Temporal { .. }, _) => Some(self.temporal(expr, at)?.0),
            (Kind::Cast(ty, operand), _) => self.cut(operand, at, path, ty),
            (Kind::Index(base, index), _) if base.ty().is_array() => {
                let index = self.value(index, at)?;
                let value = match is_inside(&index.number, base.ty()) {
                    true => self.element(base, at, &[&[index.number], path].concat())?,
                    false => Value::fixed(0),
                };
                Some(self.with(value, index.cause))
            }
            (Kind::Builtin(Builtin::Update, parts), [first, rest @ ..]) => {
                let index = self.value(&parts[1], at)?;
                self.indexes.push(index.number.clone());
                let value = match index.number == *first {
                    true => self.cut(&parts[2], at, rest, expr.ty().element())?,
                    false => self.element(&parts[0], at, path)?,
                };
                Some(self.with(value, index.cause))
            }
            (Kind::Bind { variable, body, .. }, [first, rest @ ..]) => {
                let at = self.bind(at, &variable.name, first);
                self.cut(body, at, rest, expr.ty().element())
            }
            (Kind::Call(function, arguments), _) => self.call(function, arguments, at, path),
            (Kind::Recurse(_, arguments), _) => {
                let function = self.scope(at).next()?.function.clone()?;
                self.call(&function, arguments, at, path)
            }
            (_, []) => self.number(expr, at),
            _ => {
                let index =
                    |base, at: &BigInt| Expr::build(Kind::Index(base, Expr::number(at.clone())));
                path.iter().try_fold(expr.clone(), index).ok()?.constant().map(Value::fixed)
            }
        }
    }

    /// For what only a number can be.
    fn number(&mut self, expr: &Expr, at: At) -> Option<Value> {
        match expr.kind() {
            Kind::All(parts) => self.search(parts.iter().map(|it| (it, at, false)), 0),
            Kind::Any(parts) => self.search(parts.iter().map(|it| (it, at, true)), 1),
            Kind::Binary(Binary::Implies, a, b) => self.search([(a, at, false), (b, at, true)], 1),
            Kind::Binary(operator @ (Binary::Eq | Binary::Ne), a, b) if a.ty().is_array() => {
                let found = self.difference(a, b, at, Vec::new())?;
                let number = u8::from(found.is_some() == (*operator == Binary::Ne)).into();
                Some(Value { number, cause: found.map(|it| it.1).unwrap_or_default() })
            }
            Kind::Bind { binder: binder @ (Binder::Forall | Binder::Exists), .. } => {
                let (found, cause) = self.instance(expr, at)?;
                let number = u8::from(found.is_some() == (*binder == Binder::Exists)).into();
                Some(Value { number, cause })
            }
            Kind::Bind { binder, variable, low, end, body } => {
                let (mut index, mut number, mut causes) = (end.clone(), BigInt::ZERO, Vec::new());
                while index > *low {
                    self.spend()?;
                    index -= 1;
                    let at = self.bind(at, &variable.name, &index);
                    let part = self.value(body, at)?;
                    number = (number << u8::from(*binder == Binder::Bits)) + part.number;
                    causes.push(part.cause);
                }
                Some(Value { number, cause: self.join(causes) })
            }
            _ => {
                let parts = expr.children().into_iter().map(|it| self.value(it, at));
                let parts: Vec<Value> = parts.collect::<Option<_>>()?;
                let number = operate(expr, &parts)?;
                Some(Value { number, cause: self.join(parts.iter().map(|it| it.cause)) })
            }
        }
    }

    /// An element, cut as by a cast of the whole to `ty`.
    pub fn cut(&mut self, expr: &Expr, at: At, path: &[BigInt], ty: &Type) -> Option<Value> {
        let value = self.element(expr, at, path)?;
        let ty = path.iter().fold(ty, |ty, _| ty.element());
        Some(Value { number: ty.cut(&value.number), ..value })
    }

    /// Of an `if` or a `match`: the place of the arm that is taken, its value, and why.
    pub fn branch<'e>(&mut self, expr: &'e Expr, at: At) -> Option<(usize, &'e Expr, Cause)> {
        match expr.kind() {
            Kind::If(condition, a, b) => {
                let condition = self.value(condition, at)?;
                let (place, arm) = if condition.holds() { (0, a) } else { (1, b) };
                Some((place, arm, condition.cause))
            }
            Kind::Match { subject, arms } => {
                let subject = self.value(subject, at)?;
                let fits = |pattern: &Expr| pattern.single() == Some(&subject.number);
                let place = arms.iter().position(|(patterns, _)| patterns.iter().any(fits));
                let place = place.unwrap_or(arms.len() - 1);
                Some((place, &arms[place].1, subject.cause))
            }
            _ => None,
        }
    }

    /// `result` if some part has the truth that it comes with, and then that part alone is the cause.
    fn search<'e>(
        &mut self,
        parts: impl IntoIterator<Item = (&'e Expr, At, bool)>,
        result: u8,
    ) -> Option<Value> {
        let mut causes = Vec::new();
        for (part, at, sought) in parts {
            let value = self.value(part, at)?;
            if value.holds() == sought {
                return Some(Value { number: result.into(), ..value });
            }
            causes.push(value.cause);
        }
        Some(Value { number: (1 - result).into(), cause: self.join(causes) })
    }

    /// The value that decides a `∀` or an `∃`, if one does, and the cause of the result.
    pub fn instance(&mut self, expr: &Expr, at: At) -> Option<(Option<BigInt>, Cause)> {
        let Kind::Bind { binder, variable, low, end, body } = expr.kind() else { return None };
        let mut causes = Vec::new();
        for value in self.candidates(low, end) {
            let at = self.bind(at, &variable.name, &value);
            let found = self.value(body, at)?;
            if found.holds() == (*binder == Binder::Exists) {
                return Some((Some(value), found.cause));
            }
            causes.push(found.cause);
        }
        Some((None, self.join(causes)))
    }

    /// A path that starts with `path`, at which two arrays differ.
    pub fn difference(
        &mut self,
        a: &Expr,
        b: &Expr,
        at: At,
        path: Vec<BigInt>,
    ) -> Option<Option<(Vec<BigInt>, Cause)>> {
        let Type::Array { length, .. } = path.iter().fold(a.ty(), |ty, _| ty.element()) else {
            let (a, b) = (self.element(a, at, &path)?, self.element(b, at, &path)?);
            return Some((a.number != b.number).then(|| (path, self.join([a.cause, b.cause]))));
        };
        // The first element shows where the arrays are written, which is where to look next.
        for end in [1, *length] {
            for index in self.candidates(&BigInt::ZERO, &end.into()) {
                if let found @ Some(_) =
                    self.difference(a, b, at, [&path[..], &[index]].concat())?
                {
                    return Some(found);
                }
            }
        }
        Some(None)
    }

    fn candidates(&self, low: &BigInt, end: &BigInt) -> Vec<BigInt> {
        let first = (0..MOST_TRIED).map(|step| low + step).take_while(|it| it < end);
        let is_many = end - low > MOST_TRIED.into();
        let likely = self.witness.hints.iter().chain(&self.indexes);
        let likely = likely.filter(|it| is_many && (low..end).contains(it)).cloned();
        let mut seen = FxHashSet::default();
        likely.chain(first).filter(|it| seen.insert(it.clone())).collect()
    }

    /// With the frame that decides it, if one does.
    pub fn temporal(&mut self, expr: &Expr, at: At) -> Option<(Value, Option<At>)> {
        let Kind::Temporal { operator, bounds, left, operand } = expr.kind() else { return None };
        let sought = !matches!(operator, Temporal::Always | Temporal::Historically);
        let direction = if looks_ahead(*operator) { 1 } else { -1 };
        let window = (0, at.frame - self.witness.base);
        let (low, high) = bounds.map_or(window, |(low, high)| (low.into(), high.into()));
        let (mut causes, mut goes_on) = (Vec::new(), bounds.is_none());
        for distance in if left.is_some() { 0 } else { low }..=high {
            let there = at.shifted(direction * distance);
            if !self.witness.exists(there.frame) {
                break;
            }
            if distance >= low {
                let value = self.value(operand, there)?;
                if value.holds() == sought {
                    causes.retain(|_| left.is_some());
                    let cause = self.join([value.cause].into_iter().chain(causes));
                    return Some((Value { number: u8::from(sought).into(), cause }, Some(there)));
                }
                causes.push(value.cause);
            }
            if let Some(left) = left {
                let value = self.value(left, there)?;
                causes.push(value.cause);
                if !value.holds() {
                    goes_on = false;
                    break;
                }
            }
        }
        let below = at.frame.min(self.witness.base - 1);
        let found =
            goes_on && self.witness.exists(below) && self.past(expr, Some(below), at, &[])?.holds();
        Some((Value { number: u8::from(found == sought).into(), cause: self.join(causes) }, None))
    }

    fn past(&self, expr: &Expr, offset: Option<i64>, at: At, path: &[BigInt]) -> Option<Value> {
        let number = |binding: &Binding| match &binding.bound {
            Bound::Number(value) => Some(value.number.clone()),
            Bound::Array(..) => None,
        };
        let mut bound: Vec<BigInt> = self.scope(at).map(number).collect::<Option<_>>()?;
        bound.reverse();
        let Some(stored) = self.witness.past.get(&(expr.digest(), offset, bound)) else {
            return Some(Value::fixed(0));
        };
        let signal = Signal::new("past", expr.ty().clone(), stepwise_logic::Role::Fixed);
        stored.at(&signal, path).map(Value::fixed)
    }

    fn signal(&mut self, signal: &Signal, path: &[BigInt], at: At) -> Option<Value> {
        let cell = |frame| Cell { signal: signal.clone(), path: path.to_vec(), frame };
        if signal.role() == stepwise_logic::Role::Any {
            return self.sampled(cell(0));
        }
        if at.reading == Reading::Init && !is_timeless(signal) {
            let start = i64::try_from(-self.witness.time_at(0)).ok();
            return match start.filter(|start| *start >= self.witness.base) {
                Some(start) => self.sampled(cell(start)),
                None => self.past(&Expr::signal(signal), None, At::default(), path),
            };
        }
        let Some(state) = at.state.filter(|it| self.bodies[it.body].holds(signal)) else {
            return self.sampled(cell(at.frame));
        };
        let body = &self.bodies[state.body];
        match at.reading {
            Reading::Pre => self.at_entry(state.body, signal, path),
            _ if is_timeless(signal) => self.assigned(state, signal, path),
            Reading::InFrame if at.frame == body.end => self.assigned(state, signal, path),
            Reading::Old if at.frame == 0 && body.end == 0 => {
                self.at_entry(state.body, signal, path)
            }
            _ => self.sampled(cell(at.frame)),
        }
    }

    /// What the encoding never read can have any value.
    pub fn sampled(&mut self, cell: Cell) -> Option<Value> {
        let Some(stored) = self.witness.sample(&cell.signal, cell.frame) else {
            return Some(Value::fixed(0));
        };
        let value = stored.at(&cell.signal, &cell.path)?;
        Some(self.noted(Read { cell, value, source: Source::Run }, Vec::new()))
    }

    /// Where the function's body is read, and the arguments that are numbers.
    pub fn enter(
        &mut self,
        function: &Arc<Function>,
        arguments: &[Expr],
        at: At,
    ) -> Option<(At, Vec<Value>)> {
        let (mut scope, mut numbers) = (None, Vec::new());
        for (parameter, argument) in function.parameters.iter().zip(arguments) {
            let bound = if parameter.ty.is_array() {
                Bound::Array(argument.clone(), at)
            } else {
                numbers.push(self.cut(argument, at, &[], &parameter.ty)?);
                Bound::Number(numbers.last()?.clone())
            };
            let (name, function) = (parameter.name.clone(), Some(function.clone()));
            self.bindings.push(Binding { name, bound, outer: scope, function });
            scope = Some(self.bindings.len() - 1);
        }
        Some((At { scope, ..At::run(at.frame) }, numbers))
    }

    fn call(
        &mut self,
        function: &Arc<Function>,
        arguments: &[Expr],
        at: At,
        path: &[BigInt],
    ) -> Option<Value> {
        let (inside, numbers) = self.enter(function, arguments, at)?;
        // The evaluator remembers the results of a recursion.
        let is_plain = numbers.len() == arguments.len() && path.is_empty();
        if is_plain && function.body.holds(Holds::RECURSE) {
            let values = Vec::from_iter(numbers.iter().map(|it| it.number.clone()));
            let number = stepwise_logic::call(function, &values).ok()?;
            return Some(Value { number, cause: self.join(numbers.iter().map(|it| it.cause)) });
        }
        self.element(&function.body, inside, path)
    }

    pub fn bind(&mut self, at: At, name: &Arc<str>, value: &BigInt) -> At {
        let function = self.scope(at).next().and_then(|it| it.function.clone());
        let bound = Bound::Number(Value::fixed(value.clone()));
        self.bindings.push(Binding { name: name.clone(), bound, outer: at.scope, function });
        At { scope: Some(self.bindings.len() - 1), ..at }
    }

    /// The innermost first.
    fn scope(&self, at: At) -> impl Iterator<Item = &Binding> {
        let binding = |place: Option<usize>| place.map(|it| &self.bindings[it]);
        std::iter::successors(binding(at.scope), move |it| binding(it.outer))
    }
}

pub(super) fn is_inside(index: &BigInt, ty: &Type) -> bool {
    matches!(ty, Type::Array { length, .. } if *index >= BigInt::ZERO && *index < (*length).into())
}

/// The value of a node that needs all of its children. But for the commonest, the evaluator finds it.
fn operate(expr: &Expr, parts: &[Value]) -> Option<BigInt> {
    match (expr.kind(), parts) {
        (Kind::Unary(Unary::Not, _), [a]) => return Some(u8::from(!a.holds()).into()),
        (Kind::Binary(Binary::Eq | Binary::Iff, ..), [a, b]) => {
            return Some(u8::from(a.number == b.number).into());
        }
        (Kind::Binary(operator, ..), [a, b]) if *operator != Binary::Shl => {
            if let Some(operator) = arithmetic(*operator) {
                return Some(operator.apply(&a.number, &b.number));
            }
        }
        _ => {}
    }
    let literal = |(child, value): (&Expr, &Value)| Expr::literal(child.ty(), &value.number);
    let all: Vec<Expr> = expr.children().into_iter().zip(parts).map(literal).collect();
    let part = |place: usize| all[place].clone();
    let kind = match expr.kind() {
        Kind::Unary(operator, _) => Kind::Unary(*operator, part(0)),
        Kind::Binary(operator, ..) => Kind::Binary(*operator, part(0), part(1)),
        Kind::Index(..) => Kind::Index(part(0), part(1)),
        Kind::Slice { width, .. } => Kind::Slice { base: part(0), low: part(1), width: *width },
        Kind::Repeat(count, _) => Kind::Repeat(*count, part(0)),
        Kind::Concat(_) => Kind::Concat(all),
        Kind::Builtin(builtin, _) => Kind::Builtin(*builtin, all),
        _ => return None,
    };
    stepwise_logic::constant(&Expr::build(kind).ok()?).ok()?
}
