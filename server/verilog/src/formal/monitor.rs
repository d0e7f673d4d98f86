//! Temporal formulas as registers that remember, and expressions over those.
//!
//! An instance of a clause is judged in the frame where it falls due, by looking back.

use super::time::Lasso;
use num_bigint::BigInt;
use rustc_hash::FxHashMap;
use stepwise_logic::{Binary, Binder, Digest, Expr, Ghost, Kind, Role, Signal, Temporal, Type};

/// The most nodes that a clause may have once its binders are written out.
const LARGEST: u64 = 1 << 20;
const MOST_VALUES: u32 = 1 << 12;

/// Why a clause cannot be monitored, as the end of a sentence.
pub type Obstacle = &'static str;

#[derive(Clone, Default)]
pub struct Monitor {
    /// Each with its value in this frame. These expressions, and those of `registers`, may read `T`.
    pub wires: Vec<(Signal, Expr)>,
    /// Each with its value in the next frame.
    pub registers: Vec<(Signal, Expr)>,
    pub lasso: Lasso,
    /// How many frames back the registers reach.
    pub memory: u32,
    /// The signals whose value at T = 0 is kept, and that value.
    pub firsts: Vec<(Signal, Expr)>,
    ghosts: FxHashMap<Signal, Ghost>,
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

impl Monitor {
    pub fn new(ghosts: Vec<Ghost>) -> Self {
        Self {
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
        for expr in made.map(|(_, value)| value).chain([&holds]) {
            if let Some(obstacle) = obstacle(expr) {
                return Err(obstacle);
            }
            if !next.lasso.cover(expr) {
                return Err("no finite counter follows its use of T");
            }
        }
        *self = next;
        Ok(holds)
    }

    /// A signal of the monitor's own. Its role and number keep it apart from all others.
    fn fresh(&self, name: &str, ty: &Type) -> Signal {
        let number = self.wires.len() + self.registers.len();
        Signal::new(format!("{name}#{number}"), ty.clone(), Role::Fixed)
    }

    /// A register whose next value is given later, by its position.
    fn register(&mut self, name: &str, ty: &Type) -> (Expr, usize) {
        let register = self.fresh(name, ty);
        self.registers.push((register.clone(), Expr::signal(&register)));
        (Expr::signal(&register), self.registers.len() - 1)
    }

    fn wire(&mut self, name: &str, ty: &Type, value: Expr) -> Signal {
        let wire = self.fresh(name, ty);
        self.wires.push((wire.clone(), value));
        wire
    }

    /// The value so many frames back. It means nothing if there was no such frame.
    fn at(&mut self, expr: &Expr, delay: i64) -> Result<Expr, Obstacle> {
        let key = (expr.digest(), delay);
        if let Some(known) = self.known.get(&key) {
            return Ok(known.clone());
        }
        let value = match expr.kind() {
            Kind::Signal(signal) => self.past(signal, delay)?,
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
                    None => earlier,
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
                let children = expr.children().into_iter().map(|child| self.at(child, delay));
                let mut children = children.collect::<Result<Vec<_>, _>>()?.into_iter();
                expr.map_children(|_| children.next().expect("there is one for each child"))
            }
        };
        self.known.insert(key, value.clone());
        Ok(value)
    }

    fn past(&mut self, signal: &Signal, delay: i64) -> Result<Expr, Obstacle> {
        let delay = u32::try_from(if signal.role() == Role::Any { 0 } else { delay })
            .map_err(|_| "it reads a cycle after the one in which it is due")?;
        if let Some(ghost) = self.ghosts.remove(signal) {
            let (kept, position) = self.register(&format!("{}_kept", signal.name()), signal.ty());
            let first = self.at(&ghost.init, signal.is_at_reset().into())?;
            self.wires.push((signal.clone(), choose(exists(1), kept, first)));
            self.registers[position].1 = self.at(&ghost.next, 0)?;
        }
        self.memory = self.memory.max(delay);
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

/// The first subexpression that passes `test`, in the bodies of functions too.
pub fn find_deep(expr: &Expr, test: &mut dyn FnMut(&Expr) -> bool) -> bool {
    let mut passes = |it: &Expr| {
        test(it) || matches!(it.kind(), Kind::Call(function, _) if find_deep(&function.body, test))
    };
    expr.find(&mut passes).is_some()
}

/// What keeps Verilog from computing an expression.
fn obstacle(expr: &Expr) -> Option<Obstacle> {
    let mut found = None;
    let unrolls = expr.unbuildable().is_none();
    find_deep(expr, &mut |it| {
        found = match it.kind() {
            Kind::Recurse(..) if !unrolls => Some("it calls a recursive function"),
            Kind::Bind { low, end, .. } if end - low > MOST_VALUES.into() => {
                Some("it quantifies over too many values")
            }
            Kind::Bind { .. } | Kind::Call(..) if it.cost() > LARGEST => Some("it is too large"),
            Kind::Variable(variable) if variable.range.is_none() => {
                Some("it passes T to a function")
            }
            _ => None,
        };
        found.is_some()
    });
    found
}
