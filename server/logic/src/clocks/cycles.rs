//! Formulas about the cycles of one clock, said in frames of which only some end with its tick.
//!
//! The value that a signal has in a cycle is the one in its last frame, and ghosts keep those of
//! earlier cycles. What keeps its value from one tick to the next can be read in any frame.
//!
//! An unknown `Y e` is given one value: what `e` has in the first cycle, or 0 if that looks ahead.
//! That suits a contract which is known to hold for each value, so long as all of it is restated.
//! A formula that is still to be proved or assumed must not depend on one.

use super::implies;
use crate::{Binary, Expr, Ghost, Holds, Kind, Role, Signal, Temporal, Type, looks_ahead};
use num_bigint::BigInt;
use rustc_hash::FxHashMap;

/// The most cycles that one operator may span.
const LONGEST: u32 = 64;
/// The cycles are counted up to this, which is far above any constant that they may meet.
const AGE: Type = Type::unsigned(34);

pub struct Cycles {
    /// For the names of the ghosts. Users can spell those too, so the caller must refuse a clash.
    owner: String,
    ticks: Expr,
    /// While this holds, each frame is the first cycle.
    held: Expr,
    ghosts: Vec<Ghost>,
    known: FxHashMap<(Expr, i64), Option<Expr>>,
}

impl Cycles {
    pub fn new(owner: &str, ticks: Expr, held: Expr) -> Self {
        Self { owner: owner.into(), ticks, held, ghosts: Vec::new(), known: FxHashMap::default() }
    }

    /// Those that the results read.
    pub fn into_ghosts(self) -> Vec<Ghost> {
        self.ghosts
    }

    /// A clause that holds in every frame just if `clause` holds in every cycle. `None` if it uses
    /// `T` but to compare it with a constant, spans too many cycles, or has a binder around `init`
    /// or an unbounded operator. What it reads when it is due must keep its value through the cycle.
    pub fn clause(&mut self, clause: &Expr) -> Option<Expr> {
        let ahead = i64::from(clause.lookahead());
        let looks_back = clause.holds(Holds::PAST.or(Holds::TIME).or(Holds::INIT));
        Some(match ahead {
            0 => self.at(clause, 0)?,
            // The frame after a tick lies in the next cycle.
            1 if !looks_back => implies(self.ticks.clone(), clause.clone()),
            _ => self.if_last(clause)?,
        })
    }

    /// The instance of `clause` that is due in the present cycle, were this frame its last.
    pub fn if_last(&mut self, clause: &Expr) -> Option<Expr> {
        let ahead = i64::from(clause.lookahead());
        Some(implies(self.exists(ahead), self.at(clause, ahead)?))
    }

    /// The same, said only of a frame that is the last.
    pub fn at_tick(&mut self, clause: &Expr) -> Option<Expr> {
        let due = self.if_last(clause)?;
        Some(implies(self.ticks.clone(), due))
    }

    /// What `expr` is in the present cycle. `None` also if that depends on a later one.
    pub fn value(&mut self, expr: &Expr) -> Option<Expr> {
        self.at(expr, 0)
    }

    /// What `fact` says of the first cycle.
    pub fn at_first(&mut self, fact: &Expr) -> Option<Expr> {
        Some(implies(Expr::not(self.exists(1)), self.at(fact, 0)?))
    }

    /// The same ghost, taking its next value only at a tick.
    pub fn ghost(&mut self, ghost: &Ghost) -> Option<Ghost> {
        let next = Expr::cast(ghost.signal.ty(), self.at(&ghost.next, 0)?);
        let clocked = self.clocked(&ghost.signal, ghost.init.clone(), next);
        let own = Expr::all([self.ticks.clone(), ghost.restart.clone()]);
        let own = (!ghost.restart.is_false()).then_some(own);
        Some(Ghost { restart: Expr::any(own.into_iter().chain([clocked.restart])), ..clocked })
    }

    fn clocked(&self, signal: &Signal, init: Expr, next: Expr) -> Ghost {
        let next = Expr::new(Kind::If(self.ticks.clone(), next, Expr::signal(signal)));
        Ghost { signal: signal.clone(), init, next, restart: self.held.clone() }
    }

    /// A ghost for `what`, made once. `next` is given the ghost itself.
    fn keep(&mut self, what: String, ty: &Type, next: impl Fn(Expr) -> Expr) -> Expr {
        let signal = Signal::new(format!("{}${what}", self.owner), ty.clone(), Role::Ghost);
        if self.ghosts.iter().all(|it| it.signal != signal) {
            let next = Expr::cast(ty, next(Expr::signal(&signal)));
            self.ghosts.push(self.clocked(&signal, Expr::literal(ty, &BigInt::ZERO), next));
        }
        Expr::signal(&signal)
    }

    fn age(&mut self) -> Expr {
        self.keep("T".into(), &AGE, |age| {
            let has_room = Expr::binary(Binary::Lt, age.clone(), Expr::number(1u64 << 33));
            Expr::binary(Binary::Add, age, has_room)
        })
    }

    /// Whether there was a cycle this many before the present one.
    fn exists(&mut self, back: i64) -> Expr {
        if back <= 0 {
            Expr::bool(true)
        } else {
            Expr::binary(Binary::Ge, self.age(), Expr::number(back))
        }
    }

    /// `now`, as it was so many cycles ago. `what` tells it from all others.
    fn delayed(&mut self, what: &str, now: Expr, back: i64) -> Option<Expr> {
        let ty = now.ty().clone();
        let earlier = |value: Expr, by| self.keep(format!("Y{by}${what}"), &ty, |_| value.clone());
        (0..=i64::from(LONGEST)).contains(&back).then(|| (1..=back).fold(now, earlier))
    }

    /// The value of `expr` in the cycle that lies `back` before the present one, if there is one.
    fn at(&mut self, expr: &Expr, back: i64) -> Option<Expr> {
        if back == 0 && !expr.is_timed() {
            return Some(expr.clone());
        } else if let Some(known) = self.known.get(&(expr.clone(), back)) {
            return known.clone();
        }
        let mut is_whole = true;
        let said = expr.rewrite(&mut |part| {
            let said = self.part(part, back)?;
            is_whole &= said.is_some();
            Some(said.map_or(part.clone(), |it| Expr::cast(part.ty(), it)))
        });
        self.known.entry((expr.clone(), back)).or_insert(is_whole.then_some(said)).clone()
    }

    /// The outer `None` is for a node that only passes the cycle on to its children.
    fn part(&mut self, expr: &Expr, back: i64) -> Option<Option<Expr>> {
        let is_small = |it: &Expr| it.single().is_some_and(|it| it.bits() <= 32) && !it.is_timed();
        let is_time = |it: &Expr| *it.kind() == Kind::Time;
        Some(match expr.kind() {
            Kind::Signal(signal) if signal.role() == Role::Any => Some(expr.clone()),
            Kind::Signal(signal) => self.delayed(signal.name(), expr.clone(), back),
            Kind::Binary(operator, a, b)
                if crate::arithmetic(*operator).is_none()
                    && (is_time(a) && is_small(b) || is_small(a) && is_time(b)) =>
            {
                let then = Expr::binary(Binary::Sub, self.age(), Expr::number(back));
                let side = |it: &Expr| if is_time(it) { then.clone() } else { it.clone() };
                Some(Expr::binary(*operator, side(a), side(b)))
                    .filter(|_| back.abs() <= LONGEST.into())
            }
            Kind::Time | Kind::StartTime | Kind::Old(_) => None,
            Kind::Next(operand) => self.at(operand, back - 1),
            Kind::Previous { operand, first } => {
                let first = match first {
                    Some(first) => self.at(first, back),
                    None if expr.is_unknown() && back >= 0 && operand.lookahead() == 0 => {
                        self.at(operand, back)
                    }
                    None => Some(Expr::literal(expr.ty(), &u8::from(!expr.is_unknown()).into())),
                };
                let both = self.at(operand, back + 1).zip(first);
                both.map(|(earlier, first)| {
                    Expr::new(Kind::If(self.exists(back + 1), earlier, first))
                })
            }
            Kind::Temporal { operator, bounds: Some(bounds), left, operand } => {
                self.bounded(*operator, *bounds, left.as_ref(), operand, back)
            }
            Kind::Temporal { .. } | Kind::Init(_) => self.unbounded(expr, back),
            _ => return None,
        })
    }

    fn bounded(
        &mut self,
        operator: Temporal,
        (low, high): (u32, u32),
        left: Option<&Expr>,
        operand: &Expr,
        back: i64,
    ) -> Option<Expr> {
        let every = matches!(operator, Temporal::Always | Temporal::Historically);
        let signed = |formula: Expr| if every { Expr::not(formula) } else { formula };
        let mut found = Expr::bool(false);
        for distance in (0..=Some(high).filter(|it| *it <= LONGEST)?).rev() {
            let there = back + i64::from(distance) * if looks_ahead(operator) { -1 } else { 1 };
            if let Some(left) = left.filter(|_| distance < high) {
                found = Expr::all([self.at(left, there)?, found]);
            }
            if distance >= low {
                found = Expr::any([
                    Expr::all([self.exists(there), signed(self.at(operand, there)?)]),
                    found,
                ]);
            }
        }
        Some(signed(found))
    }

    /// What reaches back to the first cycle follows from its own value a cycle ago.
    fn unbounded(&mut self, expr: &Expr, back: i64) -> Option<Expr> {
        let ty = match expr.ty() {
            Type::Int => Type::holding(expr.range()?),
            ty => ty.clone(),
        };
        let parts =
            expr.children().into_iter().map(|it| self.at(it, 0)).collect::<Option<Vec<_>>>()?;
        let (operand, is_later) =
            (parts.last().filter(|_| expr.is_closed())?.clone(), self.exists(1));
        let now = |before: Expr| {
            let later = match expr.kind() {
                Kind::Temporal { operator: Temporal::Historically, .. } => {
                    Expr::all([operand.clone(), before])
                }
                Kind::Temporal { left, .. } => {
                    let kept = left.as_ref().map(|_| parts[0].clone());
                    Expr::any([operand.clone(), Expr::all(kept.into_iter().chain([before]))])
                }
                _ => before,
            };
            Expr::new(Kind::If(is_later.clone(), later, Expr::cast(&ty, operand.clone())))
        };
        let what = format!("{:032x}", expr.digest().0);
        let before = self.keep(format!("Y${what}"), &ty, now);
        if back == 0 {
            Some(Expr::cast(&ty, now(before)))
        } else {
            self.delayed(&what, before, back - 1)
        }
    }
}
