//! Restates a temporal formula over one frame, with a memory for each thing that it needs of the past.
//!
//! Offset 0 is the present frame. A signal of the next frame becomes a stand-in, and so does a
//! memory until a register is found for it. `T` stays wherever it is only compared.

use super::simplify::{displaced, simplify};
use super::terms::{
    all, any, as_signal, binary, choose, constant, counter, equal, fitted, implies, instantiate,
    int, mentions_time, not, plus, read, since, small, variable,
};
use num_bigint::BigInt;
use num_traits::{One, ToPrimitive, Zero};
use rustc_hash::FxHashMap;
use stepwise_kernel::encode::Ghosts;
use stepwise_logic::{Binary, Binder, Digest, Expr, Kind, Role, Signal, Temporal, Type, Unary};
use stepwise_number::mask;

/// The longest stretch of frames that gets a register for each.
const LONGEST: u32 = 256;

/// From this many frames on, a counter is smaller than a shift register.
const WORTH_COUNTING: u32 = 12;

pub(crate) type Lowered<T = Expr> = Result<T, String>;

#[derive(Clone, PartialEq)]
pub(crate) struct Memory {
    /// What stands for it in lowered formulas.
    pub signal: Signal,
    /// What it holds, as a specification says it.
    pub meaning: Expr,
    /// Its value at T = 0, if that matters.
    pub first: Option<BigInt>,
    pub source: Source,
}

#[derive(Clone, PartialEq)]
pub(crate) enum Source {
    Ghost,
    /// A ghost that watches the word at this place, for every place. `History` makes none.
    Watched(Signal),
    /// `T`, up to a limit. `History` makes none.
    Age,
    /// This expression, one frame ago.
    Earlier(Expr),
    /// For how many more frames, of this many, the formula will have held within them.
    Recent(Expr, u32),
    /// `T / every % modulus`
    Count {
        every: i64,
        modulus: BigInt,
    },
}

pub(crate) struct History<'a> {
    ghosts: &'a Ghosts,
    /// The reset values that are settled.
    start: FxHashMap<Signal, BigInt>,
    pub memories: Vec<Memory>,
    /// Whether a long window gets a counter, and not a memory for each frame.
    pub counts_windows: bool,
    done: FxHashMap<(Digest, i64), Expr>,
}

/// What stands for `signal` in the next frame.
pub(crate) fn later(signal: &Signal) -> Signal {
    Signal::new(format!("{}′", signal.name()), signal.ty().clone(), Role::Fixed)
}

fn earlier(operand: Expr, first: Option<Expr>) -> Expr {
    Expr::new(Kind::Previous { operand, first })
}

/// Whether a register can sample `expr`: it reads no later frame, and does not grow with `T`.
fn can_be_sampled(expr: &Expr) -> bool {
    let pinned = |it: &Expr| matches!(it.kind(), Kind::Old(_) | Kind::StartTime);
    expr.lookahead() == 0 && expr.range().is_some() && expr.find(pinned).is_none()
}

impl<'a> History<'a> {
    pub fn new(ghosts: &'a Ghosts, start: FxHashMap<Signal, BigInt>) -> Self {
        Self {
            ghosts,
            start,
            memories: Vec::new(),
            counts_windows: false,
            done: FxHashMap::default(),
        }
    }

    fn memory(&self, signal: &Signal) -> Option<&Memory> {
        self.memories.iter().find(|memory| memory.signal == *signal)
    }

    /// The instance of `clause` that is due at this offset, if there is one.
    pub fn due(&mut self, clause: &Expr, offset: i64) -> Lowered {
        let frame = offset - i64::from(clause.lookahead());
        let instance = self.lower(clause, frame)?;
        Ok(if frame < 0 {
            Expr::binary(Binary::Implies, since(-frame), instance)
        } else {
            instance
        })
    }

    /// What a memory holds in the next frame.
    pub fn next(&mut self, memory: &Memory) -> Lowered {
        match &memory.source {
            Source::Ghost => self.lower(&self.ghosts[&memory.signal].next.clone(), 0),
            Source::Age | Source::Watched(_) => Ok(read(&memory.signal)),
            Source::Recent(formula, frames) => {
                let left = read(&memory.signal);
                let idle =
                    choose(binary(Binary::Ne, left.clone(), int(0)), plus(left.clone(), -1), left);
                Ok(choose(self.lower(formula, 0)?, int(*frames), idle))
            }
            Source::Count { every, modulus } => Ok(self.count_on(*every, modulus)),
            Source::Earlier(operand) => match operand.kind() {
                Kind::Previous { operand, first: None } if memory.first.is_none() => {
                    self.remember(operand, None)
                }
                _ => self.lower(operand, 0),
            },
        }
    }

    /// What is true of the memories in every frame.
    pub fn facts(&self) -> Vec<Expr> {
        let bound = |memory: &Memory| match &memory.source {
            Source::Recent(_, frames) => {
                Some(binary(Binary::Le, read(&memory.signal), int(*frames)))
            }
            Source::Count { modulus, .. } => {
                Some(binary(Binary::Lt, read(&memory.signal), int(modulus.clone())))
            }
            _ => None,
        };
        let start = |memory: &Memory| {
            let first = constant(memory.signal.ty(), memory.first.as_ref()?);
            Some(implies(equal(Expr::time(), int(0)), equal(read(&memory.signal), first)))
        };
        self.memories.iter().flat_map(|it| [bound(it), start(it)]).flatten().collect()
    }

    /// `expr` as read at this offset. The result is not simplified, so that equal parts stay equal.
    pub fn lower(&mut self, expr: &Expr, offset: i64) -> Lowered {
        if let Some(known) = self.done.get(&(expr.digest(), offset)) {
            return Ok(known.clone());
        }
        let lowered = match expr.kind() {
            Kind::Signal(signal) => self.signal(signal, offset)?,
            Kind::Time => plus(Expr::time(), offset),
            Kind::StartTime => Expr::time(),
            Kind::Old(operand) => self.lower(operand, 0)?,
            Kind::Next(operand) => self.lower(operand, offset + 1)?,
            Kind::Init(operand) => self.initially(expr, operand)?,
            Kind::Previous { operand, first } => {
                self.previous(expr, operand, first.as_ref(), offset)?
            }
            Kind::Temporal { operator, bounds, left, operand } => {
                self.temporal(expr, *operator, *bounds, left.as_ref(), operand, offset)?
            }
            _ => {
                let mut fault = None;
                let lowered = expr.map_children(|child| {
                    self.lower(child, offset).unwrap_or_else(|reason| {
                        fault = Some(reason);
                        child.clone()
                    })
                });
                fault.map_or(Ok(()), Err)?;
                self.periodic(&lowered).unwrap_or(lowered)
            }
        };
        self.done.insert((expr.digest(), offset), lowered.clone());
        Ok(lowered)
    }

    fn signal(&mut self, signal: &Signal, offset: i64) -> Lowered {
        let ghost = self.ghosts.get(signal);
        match (offset, ghost) {
            _ if matches!(signal.role(), Role::Local | Role::Fixed | Role::Any) => Ok(read(signal)),
            (..0, _) => self.delayed(read(signal), -offset),
            (0, Some(ghost)) => {
                if self.memory(signal).is_none() {
                    let (meaning, first) = (read(signal), ghost.init.constant());
                    let signal = signal.clone();
                    self.memories.push(Memory { signal, meaning, first, source: Source::Ghost });
                }
                Ok(read(signal))
            }
            (0, None) => Ok(read(signal)),
            (_, Some(ghost)) => self.lower(&ghost.next, offset - 1),
            (_, None) => Ok(read(&(0..offset).fold(signal.clone(), |it, _| later(&it)))),
        }
    }

    /// `expr` some frames ago, where those frames are known to exist.
    fn delayed(&mut self, expr: Expr, frames: i64) -> Lowered {
        if frames > i64::from(LONGEST) {
            return Err(format!("`{expr}` would have to be remembered for {frames} cycles"));
        }
        self.remember(&(1..frames).fold(expr, |it, _| earlier(it, None)), None)
    }

    /// A memory of `operand`. Under a binder it is one bit of a vector.
    fn remember(&mut self, operand: &Expr, first: Option<BigInt>) -> Lowered {
        let [free] = operand.free_variables() else {
            return match operand.is_closed() {
                true => Ok(self.memory_of(operand, first)),
                false => Err(format!("the past of `{operand}` depends on several variables")),
            };
        };
        let width = free.range.as_ref().filter(|it| !it.is_signed() && operand.is_formula());
        let width = width.and_then(|it| it.high.to_u32()).filter(|high| *high < 4096);
        let width = width.ok_or(format!("the past of `{operand}` does not fit one vector"))? + 1;
        let vector = match operand.kind() {
            Kind::Index(base, index)
                if *index == variable(free) && *base.ty() == Type::unsigned(width) =>
            {
                base.clone()
            }
            _ => {
                let position = counter("i", width);
                let body = instantiate(operand, &[(free.clone(), variable(&position))]);
                let (binder, low, end) = (Binder::Bits, BigInt::ZERO, width.into());
                Expr::new(Kind::Bind { binder, variable: position, low, end, body })
            }
        };
        let memory = self.memory_of(&vector, first.map(|bit| bit * mask(width)));
        Ok(Expr::new(Kind::Index(memory, variable(free))))
    }

    fn memory_of(&mut self, operand: &Expr, first: Option<BigInt>) -> Expr {
        let ty = match (operand.ty(), operand.range()) {
            (Type::Int, Some(range)) => Type::holding(range),
            (ty, _) => ty.clone(),
        };
        let fits = |first: &BigInt| ty.cut(first) == *first;
        let ty = match (&first, operand.range()) {
            (Some(first), Some(range)) if !fits(first) => {
                Type::holding(&range.join(&stepwise_number::Range::exactly(first.clone())))
            }
            _ => ty,
        };
        let meaning = earlier(operand.clone(), first.as_ref().map(|it| constant(&ty, it)));
        self.intern(meaning, ty, first, Source::Earlier(operand.clone()))
    }

    fn intern(&mut self, meaning: Expr, ty: Type, first: Option<BigInt>, source: Source) -> Expr {
        if let Some(known) = self.memories.iter().find(|it| it.meaning == meaning) {
            return read(&known.signal);
        }
        let signal = Signal::new(format!("#{}", self.memories.len()), ty, Role::Ghost);
        self.memories.push(Memory { signal: signal.clone(), meaning, first, source });
        read(&signal)
    }

    fn previous(
        &mut self,
        whole: &Expr,
        operand: &Expr,
        first: Option<&Expr>,
        offset: i64,
    ) -> Lowered {
        let one = (*operand.ty() == Type::BIT).then(|| int(1));
        let first = first.or(one.as_ref());
        if offset > 0 {
            return self.lower(operand, offset - 1);
        }
        if can_be_sampled(operand) && first.is_none_or(|it| it.constant().is_some()) {
            let sampled = match offset {
                0 => self.remember(operand, first.and_then(Expr::constant)),
                _ => self.delayed(whole.clone(), -offset),
            };
            let endless = |it: &Expr| matches!(it.kind(), Kind::Temporal { bounds: None, .. });
            if sampled.is_ok() || operand.find(endless).is_some() {
                return sampled;
            }
        }
        let value = self.lower(operand, offset - 1)?;
        let Some(first) = first else { return Ok(value) };
        Ok(choose(since(1 - offset), value, self.lower(first, offset)?))
    }

    /// All six operators ask for a frame in which `operand` holds, or for `G` and `H` one where it fails.
    fn temporal(
        &mut self,
        whole: &Expr,
        operator: Temporal,
        bounds: Option<(u32, u32)>,
        left: Option<&Expr>,
        operand: &Expr,
        offset: i64,
    ) -> Lowered {
        let every = matches!(operator, Temporal::Always | Temporal::Historically);
        let ahead = matches!(operator, Temporal::Always | Temporal::Eventually | Temporal::Until);
        let join = |every: bool, a: Expr, b: Expr| {
            Expr::new(if every { Kind::All(vec![a, b]) } else { Kind::Any(vec![a, b]) })
        };
        let missing = int(u8::from(every));
        let Some((low, high)) = bounds else {
            let mut before = self.lower(&earlier(whole.clone(), Some(missing)), offset)?;
            if let Some(left) = left {
                before = join(true, self.lower(left, offset)?, before);
            }
            return Ok(join(every, self.lower(operand, offset)?, before));
        };
        let is_window =
            matches!(operator, Temporal::Historically | Temporal::Once) && can_be_sampled(whole);
        if self.counts_windows
            && is_window
            && whole.is_closed()
            && high - low >= WORTH_COUNTING
            && offset <= 1
        {
            let sought = if every { not(operand.clone()) } else { operand.clone() };
            let found = match offset {
                ..0 => return self.delayed(whole.clone(), -offset),
                _ => self.recently(&sought, (low, high), offset)?,
            };
            return Ok(if every { not(found) } else { found });
        }
        if high > LONGEST {
            return Err(format!(
                "`{whole}` spans more than {LONGEST} cycles; count them with a ghost instead"
            ));
        }
        let mut at = |expr: &Expr, distance: u32| match ahead {
            true => self.lower(expr, offset + i64::from(distance)),
            false if can_be_sampled(expr) => {
                // `p` and `¬p` share their registers.
                let (sampled, negated) = match expr.kind() {
                    Kind::Unary(Unary::Not, operand) => (operand, true),
                    _ => (expr, false),
                };
                let back = |it: Expr, _: u32| earlier(it, Some(int(u8::from(every != negated))));
                let value = self.lower(&(0..distance).fold(sampled.clone(), back), offset)?;
                Ok(if negated { Expr::not(value) } else { value })
            }
            false => {
                let frame = offset - i64::from(distance);
                let (exists, value) = (since(-frame), self.lower(expr, frame)?);
                Ok(if every { implies(exists, value) } else { all([exists, value]) })
            }
        };
        let mut found = at(operand, high)?;
        for distance in (if left.is_some() { 0 } else { low }..high).rev() {
            if let Some(left) = left {
                found = join(true, at(left, distance)?, found);
            }
            if distance >= low {
                found = join(every, at(operand, distance)?, found);
            }
        }
        Ok(found)
    }

    /// `O[low,high] formula`, at offset 0 or 1.
    fn recently(&mut self, formula: &Expr, (low, high): (u32, u32), offset: i64) -> Lowered {
        if low > LONGEST {
            return Err(format!("`{formula}` would have to be remembered for {low} cycles"));
        }
        let delayed = (1..low).fold(formula.clone(), |it, _| earlier(it, Some(int(0))));
        let frames = high - low.max(1) + 1;
        let (operator, bounds) = (Temporal::Once, Some((1, frames)));
        let meaning =
            Expr::new(Kind::Temporal { operator, bounds, left: None, operand: delayed.clone() });
        let ty = Type::holding(&stepwise_number::Range::new(0, frames));
        let left =
            self.intern(meaning, ty, Some(BigInt::ZERO), Source::Recent(delayed.clone(), frames));
        let earlier = match offset {
            0 => binary(Binary::Ne, left, int(0)),
            _ => any([self.lower(&delayed, 0)?, binary(Binary::Gt, left, int(1))]),
        };
        Ok(if low == 0 { any([self.lower(formula, offset)?, earlier]) } else { earlier })
    }

    /// A constant if the reset values settle it, and otherwise a memory that is loaded at T = 0.
    fn initially(&mut self, whole: &Expr, operand: &Expr) -> Lowered {
        let settled = simplify(&operand.rewrite(&mut |it| match it.kind() {
            Kind::Time => Some(int(0)),
            Kind::Signal(signal) => {
                let ghost = self.ghosts.get(signal).and_then(|ghost| ghost.init.single());
                Some(constant(signal.ty(), ghost.or(self.start.get(signal))?))
            }
            _ => None,
        }));
        if settled.signals().is_empty() {
            return Ok(settled);
        }
        let kept = self.remember(whole, None)?;
        Ok(choose(equal(Expr::time(), int(0)), self.lower(&settled, 0)?, kept))
    }

    /// Puts a counter for `T` in a node that reduces it by a constant.
    fn periodic(&mut self, expr: &Expr) -> Option<Expr> {
        let power = |bits: u32| BigInt::one() << bits;
        let (growing, modulus, whole) = match expr.kind() {
            Kind::Binary(Binary::Mod, a, b) => {
                (a, b.constant().filter(|it| *it > BigInt::ZERO)?, true)
            }
            Kind::Binary(Binary::BitAnd, a, b) => (a, power(b.range()?.width()), false),
            Kind::Cast(ty, a) => (a, power(ty.width()?), !ty.is_signed()),
            Kind::Index(a, at) => (a, power(at.range()?.high.to_u8()? as u32 + 1), false),
            Kind::Slice { base, low, width } => {
                (base, power(low.range()?.high.to_u8()? as u32 + width), false)
            }
            _ => return None,
        };
        if growing.range().is_some() || !mentions_time(growing) {
            return None;
        }
        let simple = simplify(growing);
        let (line, every) = match simple.kind() {
            Kind::Binary(Binary::Div, line, every) => (line, small(every).filter(|it| *it > 0)?),
            _ => (&simple, 1),
        };
        match displaced(line) {
            (time, by) if whole && *time.kind() == Kind::Time && by.is_zero() => {
                return Some(self.count(every, &modulus));
            }
            (time, by) if whole && *time.kind() == Kind::Time && by.is_one() => {
                return Some(self.count_on(every, &modulus));
            }
            _ => {}
        }
        let count = self.count(1, &(modulus * slowing(growing)?));
        Some(expr.rewrite(&mut |it| match it.kind() {
            Kind::Time => Some(count.clone()),
            _ => (it != expr && it.range().is_some()).then(|| it.clone()),
        }))
    }

    fn count(&mut self, every: i64, modulus: &BigInt) -> Expr {
        if modulus.is_one() {
            return int(0);
        }
        let ticks = binary(Binary::Div, Expr::time(), int(every));
        let meaning = Expr::binary(Binary::Mod, ticks, int(modulus.clone()));
        let ty = Type::holding(&stepwise_number::Range::new(0, modulus - 1));
        let source = Source::Count { every, modulus: modulus.clone() };
        self.intern(meaning, ty, Some(BigInt::ZERO), source)
    }

    /// The next value of a count.
    fn count_on(&mut self, every: i64, modulus: &BigInt) -> Expr {
        let now = self.count(every, modulus);
        let Some(ty) = as_signal(&now).map(Signal::ty) else { return now };
        let stepped = match modulus.magnitude().count_ones() {
            1 if *ty == Type::BIT => Expr::not(now.clone()),
            1 => fitted(ty, plus(now.clone(), 1)),
            _ => choose(equal(now.clone(), int(modulus - 1)), int(0), plus(now.clone(), 1)),
        };
        choose(self.period_ends(every), stepped, now)
    }

    /// `T % period = period - 1`, from a chain of faster counters if there is one.
    fn period_ends(&mut self, period: i64) -> Expr {
        let inner = self.memories.iter().find_map(|it| match &it.source {
            Source::Count { every, modulus } if modulus * every == period.into() => {
                Some((*every, equal(read(&it.signal), int(modulus - 1))))
            }
            _ => None,
        });
        match inner {
            Some((every, is_last)) => all([self.period_ends(every), is_last]),
            None => equal(self.count(1, &period.into()), int(period - 1)),
        }
    }
}

/// By how much the divisions in a value that grows with `T` stretch its period.
fn slowing(growing: &Expr) -> Option<BigInt> {
    let mut product = match growing.kind() {
        _ if growing.range().is_some() => return Some(BigInt::one()),
        Kind::Binary(Binary::Div, _, by) => by.constant().filter(|it| *it > BigInt::ZERO)?,
        Kind::Binary(Binary::Shr, _, by) => BigInt::one() << small(by)?.to_u8()?,
        _ => BigInt::one(),
    };
    for child in growing.children() {
        product *= slowing(child)?;
    }
    Some(product)
}
