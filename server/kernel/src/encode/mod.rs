//! Typed expressions over a window of frames, as prover terms.
//!
//! Frames are named by their offset from frame 0 of the window, whose time is any `T` or a given
//! one. Whatever lies below the window is left free, so every real run is a model of the encoding.

mod array;
mod code;
mod confirm;
mod expr;
mod forall;
mod opaque;
mod temporal;
mod time;

pub use array::Array;
pub use forall::Quantifier;

use crate::termination::Functions;
use num_bigint::BigInt;
use rustc_hash::FxHashMap;
use std::sync::Arc;
use stepwise_logic::{Digest, Expr, Ghost, Role, Signal, Type};
use stepwise_number::Operator;
use stepwise_prover::{Budget, Clock, GaveUp, Term, Terms};
use time::Value;

const MAX_TERMS: usize = 1 << 23;

/// Why a query has no answer.
#[derive(Clone, Debug)]
pub enum Unsupported {
    /// Time or memory ran out, or the work was cancelled, here or in the prover.
    GaveUp(GaveUp),
    TooManyTerms,
    TooWide,
    /// An array is too large to pack, and this use of it needs that.
    LargeArray,
    /// It uses `T` otherwise than to compare it, or to reduce it by a constant.
    GrowsWithTime(Option<Expr>),
    TooLongAPeriod,
    /// The variable of a binder.
    TooManyValues(Arc<str>),
    TooManyCalls,
    /// A recursive function that nothing proves to end.
    MayNotEnd(String),
    OnlySpuriousModels,
    ChoiceOfCall,
    ChoiceInPremise,
    /// No well-typed expression leads here.
    IllFormed,
    /// The evaluator's reason.
    Evaluation(String),
    /// The prover's reason.
    Prover(String),
}

pub type Encoded<T> = Result<T, Unsupported>;

/// The ghosts that have a definition. Any other ghost is free.
pub type Ghosts = FxHashMap<Signal, Ghost>;

/// Which frames the encoding ties together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Window {
    /// Offset 0 is any frame of a run. Ghosts and the past are followed this many frames back.
    Any { depth: u32 },
    /// Offset 0 is this frame, and everything is followed back to T = 0.
    Exactly(u32),
}

/// How much a sparse encoding has not written out. If anything, a model of it may be no run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Omitted {
    Nothing,
    Little,
    Much,
    /// More than an exact encoding can hold.
    TooMuch,
}

/// Values that a body has assigned so far.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct State(usize);

#[derive(Default)]
struct Assigned {
    values: FxHashMap<Signal, Term>,
    /// The frame that the values are for.
    frame: i64,
}

/// When a signal means its value in the state, not its value in the run. A local always does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Reading {
    Never,
    /// Outside `old` and every temporal operator: a clocked `pre`.
    Plain,
    /// Wherever it is read in the state's frame: a `post`, and all of a combinational body.
    InFrame,
    /// Inside `old`, where it means its value at the start of the body.
    AtStart,
    /// Inside `init`.
    Initially {
        in_frame: bool,
    },
}

/// A frame, and how to read signals there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct At {
    pub(crate) offset: i64,
    pub(crate) state: State,
    pub(crate) reading: Reading,
}

impl At {
    /// The run itself, at this offset.
    pub fn frame(offset: i64) -> Self {
        Self { offset, state: State::default(), reading: Reading::Never }
    }

    fn shifted(self, by: i64) -> Self {
        let reading = if self.reading == Reading::Plain { Reading::Never } else { self.reading };
        Self { offset: self.offset + by, reading, ..self }
    }
}

/// A binder's variable or a function's parameters, and what was encoded under them.
#[derive(Default)]
struct Binding {
    values: Vec<(Arc<str>, Value)>,
    known: FxHashMap<(Digest, At), Value>,
}

/// An expression, a frame and the bound variables.
type UnknownKey = (Digest, Option<i64>, Vec<(Arc<str>, Term)>);

pub struct Encoder<'a> {
    pub terms: Terms,
    ghosts: &'a Ghosts,
    window: Window,
    /// Each signal's value in each frame that was read. A local's is kept at offset 0.
    samples: FxHashMap<(Signal, i64), Term>,
    /// Free values that stand for the past.
    unknowns: FxHashMap<UnknownKey, Term>,
    /// Those for what an unbounded operator found up to an offset, by a spelling that others share.
    pasts: FxHashMap<(Digest, i64), Term>,
    states: Vec<Assigned>,
    /// What `old` reads in a combinational body.
    start: State,
    known: FxHashMap<(Digest, At), Value>,
    bindings: Vec<Binding>,
    /// Whether `asserted` may put a fresh variable for a quantifier's.
    witnesses: bool,
    clock: time::Clock,
    calls: opaque::Calls,
    /// The recursive functions that may be unfolded; any, where nothing rests on the answer.
    functions: Option<&'a Functions>,
    /// Whether deep arrays and wide quantifiers are left until they are read.
    is_sparse: bool,
    /// Up to this many elements, or values of a quantifier over them, all are written out even so.
    shallow: u32,
    omitted: Omitted,
    /// Whether something unknown of the past depends on a bound variable that is no constant.
    has_loose_past: bool,
    arrays: array::Arrays,
    quantifiers: forall::Quantifiers,
    limits: Clock,
    steps: u64,
}

impl<'a> Encoder<'a> {
    pub fn new(ghosts: &'a Ghosts, window: Window, budget: &Budget) -> Self {
        Self {
            terms: Terms::default(),
            ghosts,
            window,
            samples: FxHashMap::default(),
            unknowns: FxHashMap::default(),
            pasts: FxHashMap::default(),
            states: vec![Assigned::default()],
            start: State::default(),
            known: FxHashMap::default(),
            bindings: Vec::new(),
            witnesses: true,
            clock: time::Clock::default(),
            calls: opaque::Calls::default(),
            functions: None,
            is_sparse: false,
            shallow: Type::SHALLOW,
            omitted: Omitted::Nothing,
            has_loose_past: false,
            arrays: array::Arrays::default(),
            quantifiers: forall::Quantifiers::default(),
            limits: Clock::start(budget),
            steps: 0,
        }
    }

    /// Writes every quantifier out. A query that has quantifiers of its own needs this.
    pub fn without_witnesses(self) -> Self {
        Self { witnesses: false, ..self }
    }

    /// Beside a deep array, each written-out instance costs a read of it, so few are written out.
    pub fn sparse(self, is_sparse: bool, is_beside_deep: bool) -> Self {
        Self { is_sparse, shallow: if is_beside_deep { 4 } else { Type::SHALLOW }, ..self }
    }

    pub(crate) fn omitted(&self) -> Omitted {
        self.omitted
    }

    fn omit(&mut self, part: Omitted) {
        self.omitted = self.omitted.max(part);
    }

    pub(crate) fn unfolding_only(self, functions: &'a Functions) -> Self {
        Self { functions: Some(functions), ..self }
    }

    pub fn window(&self) -> Window {
        self.window
    }

    /// The value of `expr`, which must not grow with `T`.
    pub fn term(&mut self, expr: &Expr, at: At) -> Encoded<Term> {
        match self.value(expr, at)? {
            Value::Finite(term) => Ok(term),
            _ => Err(time::unsupported(expr)),
        }
    }

    /// What is true of hidden variables. Call it last, and assert the result with the rest.
    pub fn definitions(&mut self) -> Encoded<Vec<Term>> {
        let mut facts = self.call_facts()?;
        facts.extend(self.time_facts()?);
        Ok(facts)
    }

    /// A signal's value in the run.
    pub fn sample(&mut self, signal: &Signal, offset: i64) -> Encoded<Term> {
        let key = (signal.clone(), if is_timeless(signal) { 0 } else { offset });
        if let Some(term) = self.samples.get(&key) {
            return Ok(*term);
        }
        let term = match self.ghosts.get(signal) {
            Some(ghost) => self.ghost(ghost, offset)?,
            None => self.fresh(&format!("{}@{}", signal.name(), key.1), signal.ty()),
        };
        self.samples.insert(key, term);
        Ok(term)
    }

    /// Makes `value` the signal's value in the run, unless that has been read.
    pub fn offer(&mut self, signal: &Signal, offset: i64, value: Term) -> bool {
        *self.samples.entry((signal.clone(), offset)).or_insert(value) == value
    }

    pub(crate) fn has_read(&self, signal: &Signal) -> bool {
        self.samples.keys().any(|(other, _)| other == signal)
    }

    /// Every signal that was read, with the frame and its term, in a fixed order.
    pub fn samples(&self) -> Vec<(Signal, i64, Term)> {
        let mut all: Vec<_> =
            self.samples.iter().map(|((signal, at), term)| (signal.clone(), *at, *term)).collect();
        all.sort_by(|a, b| (a.0.name(), a.1).cmp(&(b.0.name(), b.1)));
        all
    }

    pub fn fresh(&mut self, name: &str, ty: &Type) -> Term {
        if self.is_named(ty) {
            return self.unknown_array(name, ty);
        }
        self.terms.variable(name, ty.range().expect("a signal has a finite type"))
    }

    /// A state whose `values` are for the frame at this offset.
    pub(crate) fn state(&mut self, frame: i64, values: FxHashMap<Signal, Term>) -> State {
        self.states.push(Assigned { values, frame });
        State(self.states.len() - 1)
    }

    pub fn values(&self, state: State) -> &FxHashMap<Signal, Term> {
        &self.states[state.0].values
    }

    /// The free values that stand for the past, for a counterexample to read.
    pub fn unknowns(&self) -> impl Iterator<Item = (&UnknownKey, &Term)> {
        self.unknowns.iter()
    }

    pub(crate) fn start_from(&mut self, state: State) {
        self.start = state;
    }

    fn read(&mut self, signal: &Signal, at: At) -> Encoded<Term> {
        let state = match at.reading {
            _ if is_timeless(signal) => Some(at.state),
            Reading::Initially { .. } => return self.initially(signal, at),
            Reading::Plain => Some(at.state),
            Reading::InFrame if at.offset == self.states[at.state.0].frame => Some(at.state),
            Reading::AtStart if at.offset == 0 => Some(self.start),
            _ => None,
        };
        match state.and_then(|state| self.values(state).get(signal)) {
            Some(term) => Ok(*term),
            None => self.sample(signal, at.offset),
        }
    }

    fn value(&mut self, expr: &Expr, at: At) -> Encoded<Value> {
        let key = (expr.digest(), at);
        if let Some(value) = self.memory(expr).get(&key) {
            return Ok(value.clone());
        }
        self.tick()?;
        if !self.is_sparse && expr.ty().is_large() {
            return Err(Unsupported::LargeArray);
        }
        let value = self.compute(expr, at)?;
        let value = self.narrow(value, expr)?;
        self.memory(expr).insert(key, value.clone());
        Ok(value)
    }

    /// An expression has its value while the innermost binding of its free variables lasts. In a
    /// recursive function that is the innermost of all, since a call of itself looks the same in
    /// every function.
    fn memory(&mut self, expr: &Expr) -> &mut FxHashMap<(Digest, At), Value> {
        let is_free = |name: &Arc<str>| expr.free_variables().iter().any(|it| it.name == *name);
        let binds = |binding: &&mut Binding| {
            self.calls.is_unfolding() || binding.values.iter().any(|(name, _)| is_free(name))
        };
        match self.bindings.iter_mut().rfind(binds) {
            Some(binding) => &mut binding.known,
            None => &mut self.known,
        }
    }

    fn with_bound<T>(
        &mut self,
        values: Vec<(Arc<str>, Value)>,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.bindings.push(Binding { values, known: FxHashMap::default() });
        let result = work(self);
        self.bindings.pop();
        result
    }

    fn bound(&self, name: &str) -> Encoded<Value> {
        let mut all = self.bindings.iter().rev().flat_map(|binding| &binding.values);
        let found = all.find(|(other, _)| **other == *name);
        found.map(|(_, value)| value.clone()).ok_or(Unsupported::IllFormed)
    }

    fn tick(&mut self) -> Encoded<()> {
        self.steps += 1;
        if self.terms.len() > MAX_TERMS {
            Err(Unsupported::TooManyTerms)
        } else if self.steps.is_multiple_of(1024) {
            self.limits.check().map_err(Unsupported::GaveUp)
        } else {
            Ok(())
        }
    }

    fn apply(&mut self, operator: Operator, a: Term, b: Term) -> Encoded<Term> {
        self.terms.apply(operator, a, b).map_err(|_| Unsupported::TooWide)
    }

    fn apply_number(&mut self, operator: Operator, a: Term, b: impl Into<BigInt>) -> Encoded<Term> {
        let b = self.terms.constant(b);
        self.apply(operator, a, b)
    }

    /// Whether a formula is already known to be true or false.
    fn decided(&self, formula: Term) -> Option<bool> {
        self.terms.value(formula).map(|value| *value != BigInt::ZERO)
    }
}

/// Locals, and unknowns that stay the same through a body or a run, belong to no frame.
pub fn is_timeless(signal: &Signal) -> bool {
    matches!(signal.role(), Role::Local | Role::Fixed | Role::Any)
}

fn width_of(ty: &Type) -> u32 {
    ty.width().expect("the type checker demands a known width here")
}
