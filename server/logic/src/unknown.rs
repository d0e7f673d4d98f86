//! `Y e` at T = 0, where `e` is no bit, for those who have no free value to put there.

use crate::{Binary, Binder, Digest, Expr, Kind, Type, Unary, looks_ahead};
use rustc_hash::{FxHashMap, FxHashSet};

/// As a count of frames: far more than any bounded operators span.
const FOR_EVER: i64 = 1 << 48;
/// How many guards are lifted out of the tests of one formula. Each doubles its test.
const MOST_GUARDS: u32 = 64;

impl Expr {
    pub fn is_unknown(&self) -> bool {
        matches!(self.kind(), Kind::Previous { first: None, .. }) && *self.ty() != Type::BIT
    }

    pub fn has_unknown(&self) -> bool {
        self.find(Self::is_unknown).is_some()
    }

    /// A formula that no unknown value affects, and that has the value `truth` wherever some choice
    /// of them gives that to this one. `None` if a test may depend on one in every frame.
    pub fn leaning(&self, truth: bool) -> Option<Self> {
        let mut leaning = Leaning::default();
        let formula = leaning.towards(self, truth);
        (!leaning.is_endless).then_some(formula)
    }
}

#[derive(Default)]
struct Leaning {
    frames: FxHashMap<Digest, Option<i64>>,
    done: FxHashMap<(Digest, bool), Expr>,
    unguarded: FxHashSet<Digest>,
    guards: u32,
    is_endless: bool,
}

impl Leaning {
    /// Each test that reads an unknown value counts as `truth`. The operators on the way to it are
    /// monotone, or turn `truth` round.
    fn towards(&mut self, formula: &Expr, truth: bool) -> Expr {
        let Some(frames) = self.frames(formula) else { return formula.clone() };
        if let Some(done) = self.done.get(&(formula.digest(), truth)) {
            return done.clone();
        }
        let result = match formula.kind() {
            Kind::Unary(Unary::Not, it) => Expr::not(self.towards(it, !truth)),
            Kind::Binary(Binary::Implies, a, b) => {
                Expr::binary(Binary::Implies, self.towards(a, !truth), self.towards(b, truth))
            }
            Kind::All(_)
            | Kind::Any(_)
            | Kind::Next(_)
            | Kind::Previous { .. }
            | Kind::Temporal { .. }
            | Kind::Bind { binder: Binder::Forall | Binder::Exists, .. }
                if *formula.ty() == Type::BIT =>
            {
                formula.map_children(|it| self.towards(it, truth))
            }
            Kind::If(condition, a, b)
                if self.frames(condition).is_none() && a.is_formula() && b.is_formula() =>
            {
                formula.map_children(|it| self.towards(it, truth))
            }
            _ if frames > FOR_EVER / 2 => {
                self.is_endless = true;
                formula.clone()
            }
            _ => self.by_cases(formula, truth).unwrap_or_else(|| {
                // Unlike a test of `T`, this does not move the frame in which the clause is due.
                let is_early = (0..frames).fold(Expr::bool(false), |it, _| Expr::previous(it));
                match truth {
                    true => Expr::any([is_early, formula.clone()]),
                    false => Expr::all([Expr::not(is_early), formula.clone()]),
                }
            }),
        };
        self.done.insert((formula.digest(), truth), result.clone());
        result
    }

    /// A test does not read an unknown value where a guard inside it leaves that out.
    fn by_cases(&mut self, test: &Expr, truth: bool) -> Option<Expr> {
        let (guard, cases) = self.cases(test)?;
        if self.guards == MOST_GUARDS || !cases.iter().all(Expr::is_formula) {
            return None;
        }
        self.guards += 1;
        let [then, otherwise] = cases.map(|it| self.towards(&it, truth));
        Some(Expr::new(Kind::If(guard, then, otherwise)))
    }

    /// A known guard of an unknown value, and what `expr` equals where that holds and where it does not.
    /// It is lifted only through operators that bind nothing and read their operands in the same frame.
    fn cases(&mut self, expr: &Expr) -> Option<(Expr, [Expr; 2])> {
        if self.frames(expr).is_none() || self.unguarded.contains(&expr.digest()) {
            return None;
        }
        let (known, rest): (Vec<_>, Vec<_>) =
            expr.children().into_iter().cloned().partition(|it| self.frames(it).is_none());
        let found = match expr.kind() {
            Kind::If(guard, a, b) if known.contains(guard) => {
                Some((guard.clone(), [a.clone(), b.clone()]))
            }
            Kind::Binary(Binary::Implies, guard, it) if known.contains(guard) => {
                Some((guard.clone(), [it.clone(), Expr::bool(true)]))
            }
            Kind::All(_) if !known.is_empty() => {
                Some((Expr::all(known), [Expr::all(rest), Expr::bool(false)]))
            }
            Kind::Any(_) if !known.is_empty() => {
                Some((Expr::any(known), [Expr::bool(true), Expr::any(rest)]))
            }
            Kind::Unary(..)
            | Kind::Binary(..)
            | Kind::All(_)
            | Kind::Any(_)
            | Kind::If(..)
            | Kind::Cast(..)
            | Kind::Index(..)
            | Kind::Slice { .. }
            | Kind::Concat(_) => rest.iter().find_map(|part| {
                let (guard, cases) = self.cases(part)?;
                let with = |case: Expr| {
                    expr.try_map_children(|it| Ok(if it == part { &case } else { it }.clone()))
                };
                let [then, otherwise] = cases.map(with);
                Some((guard, [then.ok()?, otherwise.ok()?]))
            }),
            _ => None,
        };
        // What is around it may depend on its width.
        let typed = found.and_then(|(guard, cases)| {
            let [then, otherwise] = cases.map(|it| it.converted(expr.ty()));
            Some((guard, [then.ok()?, otherwise.ok()?]))
        });
        self.unguarded.extend(typed.is_none().then(|| expr.digest()));
        typed
    }

    /// In how many frames from T = 0 on it may read an unknown value, if it holds one.
    fn frames(&mut self, expr: &Expr) -> Option<i64> {
        if let Some(known) = self.frames.get(&expr.digest()) {
            return *known;
        }
        let inner = expr.children().into_iter().filter_map(|it| self.frames(it)).max();
        let frames = match expr.kind() {
            Kind::Previous { .. } => inner.map(|it| it + 1).max(expr.is_unknown().then_some(1)),
            Kind::Next(_) => inner.map(|it| it - 1),
            Kind::Temporal { bounds: None, .. } => inner.map(|_| FOR_EVER),
            Kind::Temporal { operator, bounds: Some((_, high)), .. } if !looks_ahead(*operator) => {
                inner.map(|it| it + i64::from(*high))
            }
            _ => inner,
        };
        self.frames.insert(expr.digest(), frames);
        frames
    }
}
