//! The meaning of an expression, by direct computation. It replays every counterexample.

use crate::expr::{Holds, arithmetic, looks_ahead};
use crate::{
    Binary, Binder, Builtin, Digest, Expr, Function, Kind, Signal, Temporal, Type, Unary, Value,
    Variable, limits, value,
};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, Zero};
use rustc_hash::FxHashMap;
use stepwise_number::{Operator, Range, cut};

/// The values of a run. A frame is a value of `T`.
pub trait Frames {
    /// A local or a fixed signal has the same value in every frame.
    fn signal(&self, signal: &Signal, frame: i64) -> BigInt;

    /// The same, for those who keep deep arrays unpacked.
    fn value(&self, signal: &Signal, frame: i64) -> Value {
        signal.ty().cut(&self.signal(signal, frame)).into()
    }

    /// The value at T = 0 of `previous`, which is `Y e` for an `e` that is no bit.
    fn unknown(&self, _previous: &Expr) -> BigInt {
        BigInt::zero()
    }
}

/// The value of a closed expression in frame `now`, where t₀ is `start`.
/// Fails if recursion or a wide quantifier takes too many steps.
pub fn value_of(expr: &Expr, frames: &dyn Frames, now: i64, start: i64) -> Result<Value, String> {
    Ok(Machine::new(Some(frames), start, fuel_for(expr)).value(expr, now)?)
}

/// As [`value_of`], with an array packed.
pub fn evaluate(expr: &Expr, frames: &dyn Frames, now: i64, start: i64) -> Result<BigInt, String> {
    Ok(Machine::new(Some(frames), start, fuel_for(expr)).number(expr, now)?)
}

/// Arguments are cut to the parameters' types.
pub fn call(function: &Function, arguments: &[BigInt]) -> Result<BigInt, String> {
    let parameters = &function.parameters;
    if arguments.len() != parameters.len() {
        return Err(format!("`{}` takes {} arguments", function.name, parameters.len()));
    }
    let values: Vec<BigInt> =
        parameters.iter().zip(arguments).map(|(it, v)| it.ty.cut(v)).collect();
    let typed = |it: &Variable, value: &BigInt| it.range.as_ref().is_none_or(|r| r.contains(value));
    if !parameters.iter().zip(&values).all(|(parameter, value)| typed(parameter, value)) {
        return Err(format!("`{}` was typed for other arguments", function.name));
    }
    let values = values.into_iter().map(Value::from).collect();
    let result = Machine::new(None, 0, fuel_for(&function.body)).call(function, values)?;
    Ok(result.packed(function.body.ty()).ok_or(Stop::Width)?)
}

/// The value of a node whose inputs are all known, if a little work finds it.
pub(crate) fn fold(expr: &Expr) -> Option<BigInt> {
    let mut machine = Machine { trusts_ranges: true, ..Machine::new(None, 0, FOLDING_STEPS) };
    machine.number(expr, 0).ok()
}

/// The value of an expression that reads no signal. `Ok(None)` if it reads an unknown variable.
pub fn constant(expr: &Expr) -> Result<Option<BigInt>, String> {
    let fuel = limits::CONSTANT_STEPS;
    match (Machine { trusts_ranges: true, ..Machine::new(None, 0, fuel) }).number(expr, 0) {
        Ok(value) => Ok(Some(value)),
        Err(Stop::Open) => Ok(None),
        Err(stop) => Err(stop.into()),
    }
}

/// Enough for all that can be expanded, and some more for recursion and wide quantifiers.
fn fuel_for(expr: &Expr) -> u64 {
    let fits = [expr.full_cost(), expr.cost()].into_iter().find(|it| *it <= 8 * limits::COST);
    STEPS + 64 * fits.unwrap_or(expr.least_cost()).min(limits::COST)
}

const STEPS: u64 = 4_000_000;
const FOLDING_STEPS: u64 = 10_000;
/// Levels of expression that recursive calls may take in all.
const ROOM: u32 = 200_000;
/// A cheaper expression is quicker to compute again than to look up.
const WORTH_REMEMBERING: u64 = 16;

#[derive(Clone, Copy, PartialEq)]
enum Stop {
    Fuel,
    Depth,
    Width,
    Open,
}

impl From<Stop> for String {
    fn from(stop: Stop) -> Self {
        match stop {
            Stop::Fuel => "computing this takes too many steps",
            Stop::Depth => "the recursion goes too deep",
            Stop::Width => "a value grows too large",
            Stop::Open => "this reads something that has no value here",
        }
        .into()
    }
}

type Outcome<T = Value> = Result<T, Stop>;

struct Machine<'a> {
    frames: Option<&'a dyn Frames>,
    start: i64,
    fuel: u64,
    /// Levels of expression left for recursive calls.
    room: u32,
    /// Takes a range of one value at its word. A replay does not, and so checks the ranges too.
    trusts_ranges: bool,
    variables: Vec<(&'a str, Value)>,
    function: Option<&'a Function>,
    values: FxHashMap<(Digest, i64), Value>,
    /// The results of `function` so far.
    results: FxHashMap<Vec<Value>, Value>,
}

impl<'a> Machine<'a> {
    fn new(frames: Option<&'a dyn Frames>, start: i64, fuel: u64) -> Self {
        Self {
            frames,
            start,
            fuel,
            room: ROOM,
            trusts_ranges: false,
            variables: Vec::new(),
            function: None,
            values: FxHashMap::default(),
            results: FxHashMap::default(),
        }
    }

    fn spend(&mut self, steps: u64) -> Outcome<()> {
        self.fuel = self.fuel.checked_sub(steps).ok_or(Stop::Fuel)?;
        Ok(())
    }

    fn value(&mut self, expr: &'a Expr, now: i64) -> Outcome {
        if let Some(value) = expr.single().filter(|_| self.trusts_ranges) {
            self.spend(1 + value.bits() / 4096)?;
            return Ok(value.clone().into());
        }
        let shared =
            expr.cost() >= WORTH_REMEMBERING && expr.is_closed() && !expr.holds(Holds::RECURSE);
        let key = (expr.digest(), now);
        let value = match shared.then(|| self.values.get(&key)).flatten() {
            Some(value) => value.clone(),
            None => self.compute(expr, now)?,
        };
        self.spend(1 + value.bits() / 4096)?;
        if shared {
            self.values.entry(key).or_insert_with(|| value.clone());
        }
        Ok(value)
    }

    fn number(&mut self, expr: &'a Expr, now: i64) -> Outcome<BigInt> {
        match self.value(expr, now)? {
            Value::Number(number) => Ok(number),
            array => array.packed(expr.ty()).ok_or(Stop::Width),
        }
    }

    fn holds(&mut self, expr: &'a Expr, now: i64) -> Outcome<bool> {
        Ok(!self.number(expr, now)?.is_zero())
    }

    /// Each case is a call, to keep this frame small: it is on the stack once for each level.
    fn compute(&mut self, expr: &'a Expr, now: i64) -> Outcome {
        match expr.kind() {
            Kind::Old(operand) => self.value(operand, self.start),
            Kind::Init(operand) => self.value(operand, 0),
            Kind::Next(operand) => self.value(operand, now.saturating_add(1)),
            Kind::Previous { operand, .. } if now > 0 => self.value(operand, now - 1),
            Kind::Previous { first: Some(first), .. } => self.value(first, now),
            Kind::Temporal { operator, bounds, left, operand } => {
                self.temporal(*operator, *bounds, left.as_ref(), operand, now).map(truth)
            }
            Kind::Binary(Binary::Implies, a, b) => self.implies(a, b, now).map(truth),
            Kind::All(parts) => self.some_is(false, parts, now).map(|found| truth(!found)),
            Kind::Any(parts) => self.some_is(true, parts, now).map(truth),
            Kind::If(condition, a, b) => {
                let branch = if self.holds(condition, now)? { a } else { b };
                self.value(branch, now)
            }
            Kind::Match { subject, arms } => self.choose(subject, arms, now),
            Kind::Bind { binder, variable, low, end, body } => {
                self.bind(*binder, &variable.name, (low, end), body, expr.ty(), now)
            }
            Kind::Call(function, arguments) => {
                let values = self.arguments(function, arguments, now)?;
                self.call(function, values)
            }
            Kind::Recurse(_, arguments) => self.recurse(arguments, now),
            Kind::Signal(signal) => Ok(self.frames.ok_or(Stop::Open)?.value(signal, now)),
            Kind::Table(_, words) => Ok(words.clone()),
            Kind::Variable(variable) => self.bound(variable),
            _ => self.strict(expr, now),
        }
    }

    fn bound(&self, variable: &Variable) -> Outcome {
        let bound = self.variables.iter().rfind(|(name, _)| **name == *variable.name);
        Ok(bound.ok_or(Stop::Open)?.1.clone())
    }

    fn implies(&mut self, a: &'a Expr, b: &'a Expr, now: i64) -> Outcome<bool> {
        Ok(!self.holds(a, now)? || self.holds(b, now)?)
    }

    fn some_is(&mut self, wanted: bool, parts: &'a [Expr], now: i64) -> Outcome<bool> {
        for part in parts {
            if self.holds(part, now)? == wanted {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn choose(&mut self, subject: &'a Expr, arms: &'a [(Vec<Expr>, Expr)], now: i64) -> Outcome {
        self.spend(arms.len() as u64 / 8)?;
        let arm = value::arm(arms, &self.number(subject, now)?);
        self.value(arm, now)
    }

    /// A node that needs all of its children, in this frame.
    fn strict(&mut self, expr: &'a Expr, now: i64) -> Outcome {
        let mut values = Vec::new();
        if !matches!(expr.kind(), Kind::Previous { .. }) {
            for child in expr.children() {
                values.push(self.value(child, now)?);
            }
        }
        self.with_arrays(expr, values, now)
    }

    /// The kinds of node that an array can be an operand of.
    fn with_arrays(&mut self, expr: &Expr, mut values: Vec<Value>, now: i64) -> Outcome {
        let mut last = || values.pop().expect("each child has a value");
        Ok(match expr.kind() {
            Kind::Binary(operator @ (Binary::Eq | Binary::Ne), a, _) => {
                truth(last().equals(&last(), a.ty()) == (*operator == Binary::Eq))
            }
            Kind::Cast(ty, operand) => {
                if ty.is_array() && !ty.is_large() {
                    self.spend(u64::from(ty.width().unwrap_or(0)) / 32)?;
                }
                last().converted(operand.ty(), ty)
            }
            Kind::Index(base, _) => {
                let index = last().number();
                last().element(base.ty(), &index)
            }
            Kind::Builtin(Builtin::Update, arguments) => {
                let ty = arguments[0].ty();
                let (new, index) = (last().converted(arguments[2].ty(), ty.element()), last());
                last().with_element(ty, &index.number(), new)
            }
            _ => {
                let numbers: Vec<BigInt> = values.into_iter().map(Value::number).collect();
                self.combine(expr, &numbers, now)?.into()
            }
        })
    }

    fn combine(&mut self, expr: &Expr, values: &[BigInt], now: i64) -> Outcome<BigInt> {
        Ok(match (expr.kind(), values) {
            (Kind::Bool(value), _) => bit(*value),
            (Kind::Number { value, .. } | Kind::Constant { value, .. }, _) => value.clone(),
            (Kind::Variant { code, .. }, _) => (*code).into(),
            (Kind::Time, _) => now.into(),
            (Kind::StartTime, _) => self.start.into(),
            (Kind::Previous { .. }, _) if *expr.ty() == Type::BIT => bit(true),
            (Kind::Previous { .. }, _) => {
                let ty = expr.range().map_or(Type::Int, Type::holding);
                ty.cut(&self.frames.ok_or(Stop::Open)?.unknown(expr))
            }
            (Kind::Unary(Unary::Not, _), [a]) => bit(a.is_zero()),
            (Kind::Unary(Unary::Negate, _), [a]) => -a,
            (Kind::Unary(Unary::Invert, _), [a]) => expr.ty().cut(&!a),
            (Kind::Binary(operator, ..), [a, b]) => self.binary(*operator, a, b)?,
            (Kind::Slice { base, width, .. }, [a, low]) => value::slice(a, base.ty(), low, *width),
            (Kind::Concat(parts), _) => {
                parts.iter().zip(values).fold(BigInt::zero(), |high, (part, value)| {
                    let width = part.ty().width().unwrap_or(0);
                    (high << width) | cut(value, width, false)
                })
            }
            (Kind::Repeat(count, part), [a]) => {
                let all = Type::unsigned(expr.ty().width().unwrap_or(0)).cut(&(-1).into());
                let width = part.ty().width().unwrap_or(1);
                self.spend(u64::from(*count) / 64)?;
                all / stepwise_number::mask(width) * cut(a, width, false)
            }
            (Kind::Builtin(builtin, arguments), _) => self.built_in(*builtin, arguments, values)?,
            _ => unreachable!("`compute` takes the other kinds"),
        })
    }

    fn binary(&mut self, operator: Binary, a: &BigInt, b: &BigInt) -> Outcome<BigInt> {
        let Some(operator) = arithmetic(operator) else {
            return Ok(bit(match operator {
                Binary::Iff => a == b,
                Binary::Lt => a < b,
                Binary::Gt => a > b,
                Binary::Ge => a >= b,
                _ => a <= b,
            }));
        };
        match operator {
            Operator::Shl if *b > Range::MAX_BITS.into() && !a.is_zero() => {
                return Err(Stop::Width);
            }
            Operator::Mul | Operator::Div | Operator::Mod => {
                self.spend((a.bits() * b.bits()) >> 20)?;
            }
            _ => {}
        }
        // Only a value that grows with `T` can pass the limit.
        let value = operator.apply(a, b);
        if value.bits() > Range::MAX_BITS.into() { Err(Stop::Width) } else { Ok(value) }
    }

    fn built_in(
        &mut self,
        builtin: Builtin,
        arguments: &[Expr],
        values: &[BigInt],
    ) -> Outcome<BigInt> {
        let (a, ty) = (&values[0], arguments[0].ty());
        Ok(match builtin {
            Builtin::Gcd => {
                let bits = a.bits().max(values[1].bits());
                self.spend(bits / 16 + ((bits * bits) >> 14))?;
                a.gcd(&values[1])
            }
            Builtin::Min => a.min(&values[1]).clone(),
            Builtin::Max => a.max(&values[1]).clone(),
            Builtin::Abs => a.abs(),
            Builtin::Clog2 => value::clog2(a),
            Builtin::Popcount => {
                let bits = ty.width().map_or_else(|| a.clone(), |width| cut(a, width, false));
                bits.magnitude().count_ones().into()
            }
            Builtin::Update => unreachable!("`with_arrays` takes it"),
        })
    }

    fn temporal(
        &mut self,
        operator: Temporal,
        bounds: Option<(u32, u32)>,
        left: Option<&'a Expr>,
        operand: &'a Expr,
        now: i64,
    ) -> Outcome<bool> {
        let (low, high) = bounds.map_or((0, i64::MAX), |(low, high)| (low.into(), high.into()));
        let (direction, last) = if looks_ahead(operator) { (1, high) } else { (-1, high.min(now)) };
        // `G` and `H` search for a frame that fails, and the others for one that holds.
        let wanted = !matches!(operator, Temporal::Always | Temporal::Historically);
        for distance in if left.is_some() { 0 } else { low }..=last {
            let frame = now.saturating_add(direction * distance);
            if distance >= low && self.holds(operand, frame)? == wanted {
                return Ok(wanted);
            }
            if let Some(left) = left
                && distance < last
                && !self.holds(left, frame)?
            {
                break;
            }
        }
        Ok(!wanted)
    }

    fn bind(
        &mut self,
        binder: Binder,
        name: &'a str,
        (low, end): (&BigInt, &BigInt),
        body: &'a Expr,
        ty: &Type,
        now: i64,
    ) -> Outcome {
        if ty.is_deep() && body.free_variables().iter().all(|it| *it.name != *name) {
            return Ok(Value::array(ty, [], self.value(body, now)?));
        }
        let (mut index, mut sum, mut parts) = (low.clone(), BigInt::zero(), Vec::new());
        while index < *end {
            self.variables.push((name, index.clone().into()));
            let value = self.value(body, now);
            self.variables.pop();
            match (binder, value?) {
                (Binder::Forall, value) if value == truth(false) => return Ok(value),
                (Binder::Exists, value) if value != truth(false) => return Ok(value),
                (Binder::Forall | Binder::Exists, _) => {}
                (Binder::Sum, value) => sum += value.number(),
                (Binder::Bits | Binder::Array, value) => parts.push(value),
            }
            index += 1u8;
        }
        Ok(match binder {
            Binder::Forall | Binder::Exists => truth(binder == Binder::Forall),
            Binder::Sum => sum.into(),
            _ if ty.is_deep() => Value::array(ty, (0..).zip(parts), Value::default()),
            _ => ty.element().pack(parts.into_iter().map(Value::number)).into(),
        })
    }

    fn arguments(
        &mut self,
        function: &Function,
        given: &'a [Expr],
        now: i64,
    ) -> Outcome<Vec<Value>> {
        let mut values = Vec::new();
        for (parameter, argument) in function.parameters.iter().zip(given) {
            values.push(self.value(argument, now)?.converted(argument.ty(), &parameter.ty));
        }
        Ok(values)
    }

    fn call(&mut self, function: &'a Function, values: Vec<Value>) -> Outcome {
        if !function.body.holds(Holds::RECURSE) {
            return self.enter(function, values);
        }
        let outer = (self.function.replace(function), std::mem::take(&mut self.results));
        let result = self.enter(function, values);
        (self.function, self.results) = outer;
        result
    }

    fn enter(&mut self, function: &'a Function, values: Vec<Value>) -> Outcome {
        let names = function.parameters.iter().map(|parameter| &*parameter.name);
        let outer = std::mem::replace(&mut self.variables, names.zip(values).collect());
        let result = self.value(&function.body, 0);
        self.variables = outer;
        result
    }

    fn recurse(&mut self, arguments: &'a [Expr], now: i64) -> Outcome {
        let function = self.function.ok_or(Stop::Open)?;
        let values = self.arguments(function, arguments, now)?;
        if let Some(result) = self.results.get(&values) {
            return Ok(result.clone());
        }
        let room = self.room;
        self.room = room.checked_sub(function.body.depth()).ok_or(Stop::Depth)?;
        let result = stepwise_base::stack::one_level(|| self.enter(function, values.clone()));
        self.room = room;
        self.results.insert(values, result.clone()?);
        result
    }
}

fn truth(value: bool) -> Value {
    bit(value).into()
}

fn bit(value: bool) -> BigInt {
    u8::from(value).into()
}
