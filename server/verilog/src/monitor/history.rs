//! Temporal formulas as registers that remember, and expressions over those.
//!
//! An instance of a clause is judged in the frame where it falls due, by looking back.

use super::buildable::{MOST_VALUES, by_cases, obstacle, opened};
use super::memory::Memory;
use super::time::{self, Lasso};
use num_bigint::BigInt;
use rustc_hash::FxHashMap;
use stepwise_logic::{
    Binary, Binder, Digest, Expr, Ghost, Holds, Kind, Role, Signal, Temporal, Type,
};

/// A `let` with more operations is computed once, in a wire.
const WORTH_A_WIRE: u64 = 8;

/// Why a clause cannot be monitored, as the end of a sentence.
pub type Obstacle = &'static str;

pub const TOO_LARGE: Obstacle = "it is too large";
pub const LARGE_ARRAY: Obstacle = "it needs all of an array that is too large for a vector";

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Style {
    /// For an induction, which must relate each register to the design: only signals are remembered.
    #[default]
    Harness,
    /// For a model checker, which chooses each unknown `Y e`.
    Proof,
    /// There an unknown `Y e` is 0.
    Simulation,
}

#[derive(Clone, Default)]
pub struct History {
    pub style: Style,
    /// Each with its value in this frame, and after those that it reads. These expressions, and
    /// those of `registers`, may read `T`.
    pub wires: Vec<(Signal, Expr)>,
    /// Each with its value in the next frame.
    pub registers: Vec<(Signal, Expr)>,
    /// The registers that must be 0 at power-up.
    pub zeroed: Vec<Signal>,
    pub lasso: Lasso,
    /// Whether some use of `T` needs more than the lasso: a counter that never comes round.
    pub needs_wide_time: bool,
    /// The inputs that give the unknown values at T = 0, each with its `Y e`.
    pub unknowns: Vec<(Signal, Expr)>,
    /// The signals that cannot be read.
    pub unbound: Vec<Signal>,
    /// The ghosts that are kept as memories, and those of them that some clause needs whole.
    pub by_word: Vec<Signal>,
    pub used_whole: Vec<Signal>,
    pub memories: Vec<Memory>,
    /// How many frames back the registers reach.
    pub depth: u32,
    /// The signals whose value at T = 0 is kept, and that value.
    pub firsts: Vec<(Signal, Expr)>,
    /// Those that nothing has read yet.
    pub(super) ghosts: FxHashMap<Signal, Ghost>,
    pasts: FxHashMap<Signal, Vec<Signal>>,
    /// The wire of each `H`, `O` or `S` without bounds.
    histories: FxHashMap<Digest, Signal>,
    known: FxHashMap<(Digest, i64), Expr>,
}

/// Whether the frame so many back belongs to this run.
pub fn exists(delay: i64) -> Expr {
    if delay <= 0 {
        Expr::bool(true)
    } else {
        Expr::binary(Binary::Ge, Expr::time(), Expr::number(delay))
    }
}

pub fn choose(condition: Expr, then: Expr, otherwise: Expr) -> Expr {
    Expr::new(Kind::If(condition, then, otherwise))
}

impl History {
    pub fn new(style: Style, ghosts: Vec<Ghost>) -> Self {
        Self {
            style,
            ghosts: ghosts.into_iter().map(|it| (it.signal.clone(), it)).collect(),
            ..Self::default()
        }
    }

    /// Whether the instance that is due now holds, if there is one. A failure changes nothing.
    pub fn due(&mut self, clause: &Expr) -> Result<Expr, Obstacle> {
        let known = std::mem::take(&mut self.known);
        let (mut next, delay) = (Self { known, ..self.clone() }, i64::from(clause.lookahead()));
        let holds = Expr::binary(Binary::Implies, exists(delay), next.at(clause, delay)?);
        let made =
            next.wires[self.wires.len()..].iter().chain(&next.registers[self.registers.len()..]);
        let wide = Expr::signal(&Signal::new("T", Type::unsigned(time::WIDE), Role::Fixed));
        for expr in made.map(|(_, value)| value).chain([&holds]) {
            let is_covered = next.lasso.cover(expr);
            let counted = time::counted(expr, &wide).ok();
            let counted = counted.filter(|_| is_covered || self.style != Style::Harness);
            let counted = counted.ok_or("no finite counter follows its use of T")?;
            obstacle(&counted).map_or(Ok(()), Err)?;
            next.needs_wide_time |= !is_covered;
        }
        *self = next;
        Ok(holds)
    }

    /// A signal of the monitor's own. Its role and number keep it apart from all others.
    pub(super) fn fresh(&self, name: &str, ty: &Type) -> Signal {
        let number = self.wires.len() + self.registers.len();
        Signal::new(format!("{name}#{number}"), ty.clone(), Role::Fixed)
    }

    /// A register whose next value is given later, by its position.
    pub(super) fn register(&mut self, name: &str, ty: &Type) -> (Expr, usize) {
        let register = self.fresh(name, ty);
        self.registers.push((register.clone(), Expr::signal(&register)));
        (Expr::signal(&register), self.registers.len() - 1)
    }

    pub(super) fn wire(&mut self, name: &str, ty: &Type, value: Expr) -> Signal {
        let wire = self.fresh(name, ty);
        self.wires.push((wire.clone(), value));
        wire
    }

    /// The value so many frames back. It means nothing if there was no such frame.
    pub(super) fn at(&mut self, expr: &Expr, delay: i64) -> Result<Expr, Obstacle> {
        let key = (expr.digest(), delay);
        if let Some(known) = self.known.get(&key) {
            return Ok(known.clone());
        }
        let value = match expr.kind() {
            Kind::Signal(signal) => self.past(signal, delay)?,
            _ if delay > 0 && self.remembers_value(expr) => {
                let now = self.at(expr, 0)?;
                let wire = self.named(expr, now);
                self.past(&wire, delay)?
            }
            Kind::Index(base, index) if delay == 0 && self.is_memory(base) => {
                let index = self.at(index, 0)?;
                self.word(&base.signals()[0], index)?
            }
            Kind::Time if delay == 0 => Expr::time(),
            Kind::Time => Expr::binary(Binary::Sub, Expr::time(), Expr::number(delay)),
            Kind::StartTime | Kind::Old(_) => return Err("it speaks of a process body"),
            Kind::Init(operand) => self.first(operand)?,
            Kind::Next(operand) => self.at(operand, delay - 1)?,
            Kind::Previous { operand, first } => {
                let earlier = self.at(operand, delay + 1)?;
                match first {
                    _ if delay < 0 => earlier,
                    Some(first) => choose(exists(delay + 1), earlier, self.at(first, delay)?),
                    None if *expr.ty() == Type::BIT => {
                        choose(exists(delay + 1), earlier, Expr::bool(true))
                    }
                    // At T = 0 it is unknown, and so is whatever came before the run.
                    None if self.style == Style::Harness => earlier,
                    None => choose(exists(delay + 1), earlier, self.unknown(expr)?),
                }
            }
            Kind::Temporal { operator, bounds: Some(bounds), left, operand } => {
                self.window(*operator, *bounds, left.as_ref(), operand, delay)?
            }
            Kind::Temporal { .. } => self.history(expr, delay)?,
            Kind::Bind { body, .. } if body.find(has_history_of_variable).is_some() => {
                self.at(&unroll(expr)?, delay)?
            }
            _ => {
                let value = match (self.style != Style::Harness).then(|| opened(expr)).flatten() {
                    Some(body) => self.at(&body, delay)?,
                    None => self.of_children(expr, delay)?,
                };
                let is_shared = matches!(expr.kind(), Kind::Call(..))
                    || expr.label().is_some() && expr.cost() > WORTH_A_WIRE;
                match is_shared && self.may_name(expr) {
                    true => Expr::signal(&self.named(expr, value)),
                    false => value,
                }
            }
        };
        self.known.insert(key, value.clone());
        Ok(value)
    }

    fn of_children(&mut self, expr: &Expr, delay: i64) -> Result<Expr, Obstacle> {
        let children = expr.children().into_iter().map(|child| self.at(child, delay));
        let mut children = children.collect::<Result<Vec<_>, _>>()?.into_iter();
        let next = |_: &Expr| Ok(children.next().expect("there is one for each child"));
        Ok(by_cases(expr.try_map_children(next).map_err(|_| TOO_LARGE)?))
    }

    fn may_name(&self, expr: &Expr) -> bool {
        self.style != Style::Harness
            && expr.is_closed()
            && expr.holds(Holds::SIGNAL)
            && !expr.ty().is_array()
            && expr.range().is_some_and(|it| it.single().is_none())
    }

    /// Whether to remember the value itself, and not the signals that it reads.
    fn remembers_value(&self, expr: &Expr) -> bool {
        let is_narrow = || {
            let read: u64 = expr.signals().iter().map(|it| u64::from(it.width())).sum();
            expr.range().is_some_and(|it| u64::from(it.width()) <= read)
        };
        self.may_name(expr)
            && !expr.holds(Holds::FUTURE)
            && match expr.kind() {
                Kind::Index(base, _) if base.ty().is_array() => true,
                Kind::Call(..) => true,
                _ => !expr.is_timed() && is_narrow(),
            }
    }

    /// A wire for the value that `written` has.
    fn named(&mut self, written: &Expr, value: Expr) -> Signal {
        let first = || written.signals()[0].name().to_string();
        let name = match (value.kind(), written.label(), written.kind()) {
            (Kind::Signal(wire), ..) => return wire.clone(),
            (_, Some(label), _) => label.to_string(),
            (.., Kind::Call(function, _)) => format!("{}_result", function.name),
            _ => format!("{}_term", first()),
        };
        if let Some((wire, _)) = self.wires.iter().find(|it| it.1 == value) {
            return wire.clone();
        }
        self.wire(&name, &finite_type(written), value)
    }

    /// Whether a ghost has its first value in this frame.
    pub(super) fn begins(&mut self, ghost: &Ghost) -> Result<Expr, Obstacle> {
        let restarted = self.at(&ghost.restart, 1)?;
        Ok(Expr::any([Expr::not(exists(1)), restarted]))
    }

    pub(super) fn past(&mut self, signal: &Signal, delay: i64) -> Result<Expr, Obstacle> {
        if self.unbound.contains(signal) {
            return Err("it reads a signal that is left unbound");
        } else if signal.ty().is_large() {
            return Err(LARGE_ARRAY);
        } else if self.by_word.contains(signal) {
            // The monitor is made again, with a vector in its place.
            self.used_whole.push(signal.clone());
            return Ok(Expr::signal(signal));
        }
        let delay = u32::try_from(if signal.role() == Role::Any { 0 } else { delay })
            .map_err(|_| "it reads a cycle after the one in which it is due")?;
        if let Some(ghost) = self.ghosts.remove(signal) {
            let (kept, position) = self.register(&format!("{}_kept", signal.name()), signal.ty());
            let first = self.at(&ghost.init, signal.is_at_reset().into())?;
            let value = match ghost.restart.is_false() {
                true => choose(exists(1), kept, first),
                false => choose(self.begins(&ghost)?, first, kept),
            };
            self.wires.push((signal.clone(), value));
            self.registers[position].1 = self.at(&ghost.next, 0)?;
        }
        self.depth = self.depth.max(delay);
        let mut chain = self.pasts.remove(signal).unwrap_or_else(|| vec![signal.clone()]);
        while chain.len() <= delay as usize {
            let register =
                self.fresh(&format!("{}_past{}", stem(signal), chain.len()), signal.ty());
            self.registers.push((register.clone(), Expr::signal(&chain[chain.len() - 1])));
            chain.push(register);
        }
        let value = Expr::signal(&chain[delay as usize]);
        self.pasts.insert(signal.clone(), chain);
        Ok(value)
    }

    /// The value at T = 0 of an expression without temporal operators.
    fn first(&mut self, expr: &Expr) -> Result<Expr, Obstacle> {
        for signal in expr.signals() {
            if !self.firsts.iter().any(|(known, _)| *known == signal) {
                let now = self.past(&signal, 0)?;
                let (kept, position) =
                    self.register(&format!("{}_init_kept", signal.name()), signal.ty());
                let first = self.wire(
                    &format!("{}_init", signal.name()),
                    signal.ty(),
                    choose(exists(1), kept, now),
                );
                self.registers[position].1 = Expr::signal(&first);
                self.firsts.push((signal, Expr::signal(&first)));
            }
        }
        let mut value = expr.clone();
        while let Some(inner) = value.find(|it| matches!(it.kind(), Kind::Init(_))) {
            value = value.rewrite(&mut |it| (*it == inner).then(|| inner.children()[0].clone()));
        }
        Ok(value.rewrite(&mut |it| match it.kind() {
            Kind::Time => Some(Expr::number(0)),
            Kind::Signal(signal) => {
                self.firsts.iter().find(|it| it.0 == *signal).map(|it| it.1.clone())
            }
            _ => None,
        }))
    }

    /// An operator with bounds.
    fn window(
        &mut self,
        operator: Temporal,
        (low, high): (u32, u32),
        left: Option<&Expr>,
        operand: &Expr,
        delay: i64,
    ) -> Result<Expr, Obstacle> {
        let looks_back =
            matches!(operator, Temporal::Historically | Temporal::Once | Temporal::Since);
        let is_universal = matches!(operator, Temporal::Always | Temporal::Historically);
        let frame = |distance: u32| {
            if looks_back { delay + i64::from(distance) } else { delay - i64::from(distance) }
        };
        let mut result = Expr::bool(is_universal);
        for distance in (0..=high).rev() {
            if let Some(left) = left.filter(|_| distance < high) {
                result = Expr::all([self.at(left, frame(distance))?, result]);
            }
            if distance >= low {
                let here = self.at(operand, frame(distance))?;
                let exists = exists(if looks_back { frame(distance) } else { 0 });
                result = match is_universal {
                    true => Expr::all([Expr::binary(Binary::Implies, exists, here), result]),
                    false => Expr::any([Expr::all([exists, here]), result]),
                };
            }
        }
        Ok(result)
    }

    /// A past operator without bounds: one bit says what it was a frame earlier.
    fn history(&mut self, expr: &Expr, delay: i64) -> Result<Expr, Obstacle> {
        // The bit is kept for the latest frame about which everything is known.
        let lag = i64::from(expr.lookahead());
        if delay < lag {
            let earlier = self.history(expr, delay + 1)?;
            return self.one_more_frame(expr, earlier, delay);
        }
        if !self.histories.contains_key(&expr.digest()) {
            let (kept, position) = self.register("so_far_kept", &Type::BIT);
            let value = self.one_more_frame(expr, kept, lag)?;
            let wire = self.wire("so_far", &Type::BIT, value);
            self.registers[position].1 = Expr::signal(&wire);
            self.histories.insert(expr.digest(), wire);
        }
        self.past(&self.histories[&expr.digest()].clone(), delay - lag)
    }

    fn one_more_frame(&mut self, expr: &Expr, earlier: Expr, delay: i64) -> Result<Expr, Obstacle> {
        let Kind::Temporal { operator, left, operand, .. } = expr.kind() else {
            unreachable!("only a temporal operator has a history");
        };
        let here = self.at(operand, delay)?;
        if *operator == Temporal::Historically {
            return Ok(Expr::all([
                here,
                Expr::binary(Binary::Implies, exists(delay + 1), earlier),
            ]));
        }
        let left = left.as_ref().map(|left| self.at(left, delay)).transpose()?;
        Ok(Expr::any([here, Expr::all(left.into_iter().chain([exists(delay + 1), earlier]))]))
    }
}

/// The type of a wire for a value that has a range.
pub fn finite_type(expr: &Expr) -> Type {
    match (expr.ty(), expr.range()) {
        (Type::Int, Some(range)) => Type::holding(range),
        (ty, _) => ty.clone(),
    }
}

/// A signal's name without the number that keeps it apart.
pub fn stem(signal: &Signal) -> &str {
    let name = signal.name();
    name.rsplit_once('#').filter(|_| signal.role() == Role::Fixed).map_or(name, |(stem, _)| stem)
}

/// Such an operator needs a register for each value of the variable.
fn has_history_of_variable(expr: &Expr) -> bool {
    matches!(expr.kind(), Kind::Temporal { bounds: None, .. }) && !expr.is_closed()
}

fn unroll(expr: &Expr) -> Result<Expr, Obstacle> {
    let Kind::Bind { binder, variable, low, end, body } = expr.kind() else {
        unreachable!("only a binder unrolls");
    };
    if end - low > MOST_VALUES.into() {
        return Err("it quantifies over too many values");
    }
    let values = std::iter::successors(Some(low.clone()), |it| Some(it + 1))
        .take_while(|it: &BigInt| it < end);
    let instances = values.map(|value| {
        body.rewrite(&mut |it| match it.kind() {
            _ if !it.free_variables().contains(variable) => Some(it.clone()),
            Kind::Variable(_) => Some(Expr::literal(&variable.ty, &value)),
            _ => None,
        })
    });
    match binder {
        Binder::Forall => Ok(Expr::all(instances)),
        Binder::Exists => Ok(Expr::any(instances)),
        Binder::Sum => {
            Ok(instances.fold(Expr::number(0), |sum, it| Expr::binary(Binary::Add, sum, it)))
        }
        Binder::Bits => {
            let mut bits: Vec<Expr> = instances.map(|it| Expr::cast(&Type::BIT, it)).collect();
            bits.reverse();
            Ok(Expr::new(Kind::Concat(bits)))
        }
        Binder::Array => Err("it builds an array from the unbounded past"),
    }
}
