//! Guesses terms that fit some examples, and takes each counterexample as one more example.

use super::cases::{Case, chain};
use super::enumerate::{guard_for, shortened};
use super::{Solution, Solver, is_heavy, templates};
use crate::oracle::{Found, Point};
use crate::terms::{
    Values, all, binary, constant, distinct, equal, int, make, mentions, mentions_any,
    mentions_time, plus, read, size,
};
use num_bigint::{BigInt, Sign};
use num_traits::ToPrimitive;
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};
use rustc_hash::{FxHashMap, FxHashSet};
use stepwise_logic::{Binary, Builtin, Expr, Kind, Signal};

const SEEDS: usize = 12;
const ROUNDS: usize = 80;
const MOST_ARMS: usize = 17;
/// How many compound terms are tried for one unknown.
const MOST_COMPOUNDS: usize = 60_000;

/// A frame where the goals can be met, with values of the unknowns that meet them.
struct Example {
    point: Point,
    /// The values of terms that read no unknown.
    values: FxHashMap<Expr, Option<BigInt>>,
    /// Whether these values for the first few unknowns can be completed.
    verdicts: FxHashMap<Vec<BigInt>, bool>,
    /// Whether the point's value is the only one for the unknown after these.
    unique: FxHashMap<Vec<BigInt>, bool>,
}

struct Synthesis<'a> {
    solver: &'a Solver<'a>,
    goals: &'a [Expr],
    order: Vec<Signal>,
    examples: Vec<Example>,
}

/// One term for each unknown. With `thorough`, also compound terms, and choices between terms.
pub(super) fn synthesize(
    solver: &Solver,
    goals: &[Expr],
    group: &[Signal],
    thorough: bool,
) -> Option<Solution> {
    if group.len() > 12 || group.iter().any(|it| it.ty().is_array()) {
        return None;
    }
    let mut order = group.to_vec();
    order.sort_by_key(|unknown| std::cmp::Reverse(unknown.width()));
    let mut synthesis = Synthesis { solver, goals, order, examples: Vec::new() };
    synthesis.seed();
    let pools: Vec<Pool> = (0..group.len()).map(|at| synthesis.pool(at)).collect();
    let mut tried: Vec<Solution> = Vec::new();
    for _ in 0..ROUNDS {
        let guess = synthesis.guess(&pools, thorough).filter(|it| !tried.contains(it))?;
        match solver.counterexample(goals, &guess) {
            Found::At(point) => synthesis.learn(point),
            Found::Nothing => return Some(synthesis.tidied(guess)),
            Found::Unknown => return Some(guess).filter(|_| !solver.oracle.stopped()),
        }
        tried.push(guess);
    }
    None
}

/// A term for the widest of several unknowns, with which the goals can be met in each example.
pub(super) fn widest(solver: &Solver, goals: &[Expr], group: &[Signal]) -> Option<(Signal, Expr)> {
    let mut order = group.to_vec();
    order.sort_by_key(|unknown| std::cmp::Reverse(unknown.width()));
    let [first, second, ..] = &order[..] else { return None };
    if first.width() == second.width() || group.iter().any(|it| it.ty().is_array()) {
        return None;
    }
    let first = first.clone();
    let mut synthesis = Synthesis { solver, goals, order, examples: Vec::new() };
    synthesis.seed();
    let (pool, count) = (synthesis.pool(0), synthesis.examples.len());
    let fits = |term: &Expr| count > 0 && (0..count).all(|it| synthesis.fits(it, &[], term));
    Some((first, pool.terms.into_iter().find(fits)?))
}

struct Pool {
    /// Shortest first.
    terms: Vec<Expr>,
    /// What compound terms are made of.
    operands: Vec<Expr>,
}

impl Synthesis<'_> {
    fn learn(&mut self, point: Point) {
        let (values, verdicts, unique) = Default::default();
        // The newest example is the likeliest to rule a term out.
        self.examples.insert(0, Example { point, values, verdicts, unique });
    }

    /// The prover's own models are mostly zeros, which tell few terms apart.
    fn seed(&mut self) {
        let mut random = StdRng::seed_from_u64(1);
        let mut inputs = all(self.goals.iter().cloned()).signals();
        inputs.retain(|it| !self.order.contains(it) && !self.solver.solved.contains(it));
        for _ in 0..SEEDS {
            let mut pin = |signal: &Signal| {
                let bytes: Vec<u8> =
                    (0..signal.width().div_ceil(8)).map(|_| random.random()).collect();
                let value = signal.ty().cut(&BigInt::from_bytes_le(Sign::Plus, &bytes));
                equal(read(signal), constant(signal.ty(), &value))
            };
            let pinned: Vec<Expr> = inputs.iter().map(&mut pin).collect();
            match self.solver.oracle.find(pinned.iter().chain(&self.solver.facts).chain(self.goals))
            {
                Found::At(point) => self.learn(point),
                Found::Nothing => {}
                Found::Unknown => return,
            }
        }
    }

    /// The solver as it is once the first `at` unknowns have values.
    fn after(&self, at: usize) -> Solver<'_> {
        let mut solver = self.solver.clone();
        solver.solved.extend_from_slice(&self.order[..at]);
        solver
    }

    fn pool(&self, at: usize) -> Pool {
        let (solver, unknown) = (self.after(at), &self.order[at]);
        let known = |it: &Expr| solver.knows(it, &self.order[at..]);
        let default = solver.default(unknown);
        let ingredients =
            templates::ingredients(&[self.goals, std::slice::from_ref(&default)].concat(), &known);
        let idioms = templates::idioms(unknown, self.goals, &ingredients, &known);
        let steps = [1, -1].map(|by| plus(default.clone(), by));
        let plain =
            [vec![default], steps.to_vec(), ingredients.clone(), templates::constants(unknown)]
                .concat();
        let mut terms = distinct(plain.into_iter().chain(idioms));
        terms.sort_by_cached_key(size);
        let operands = distinct([int(1), int(2)].into_iter().chain(ingredients))
            .into_iter()
            .take(20)
            .collect();
        Pool { terms, operands }
    }

    fn guess(&mut self, pools: &[Pool], thorough: bool) -> Option<Solution> {
        let mut chosen: Vec<Vec<BigInt>> = vec![Vec::new(); self.examples.len()];
        let mut solution = Solution::new();
        for (unknown, pool) in self.order.clone().iter().zip(pools) {
            let fits = |term: &&Expr| (0..chosen.len()).all(|it| self.fits(it, &chosen[it], term));
            let term = match pool.terms.iter().find(fits) {
                Some(term) => term.clone(),
                None if thorough => {
                    let compound = self.compound(pool, &chosen);
                    compound
                        .clone()
                        .filter(|it| it.find(is_heavy).is_none())
                        .or_else(|| self.choice(pool, &chosen))
                        .or(compound)?
                }
                None => return None,
            };
            for (example, chosen) in chosen.iter_mut().enumerate() {
                let value = self.value(example, chosen, &term)?;
                chosen.push(unknown.ty().cut(&value));
            }
            solution.push((unknown.clone(), term));
        }
        Some(solution)
    }

    /// The example's point, with these values for the first unknowns.
    fn point(&self, example: usize, chosen: &[BigInt]) -> Point {
        let mut point = self.examples[example].point.clone();
        point.values.extend(self.order.iter().cloned().zip(chosen.iter().cloned()));
        point
    }

    fn value(&mut self, example: usize, chosen: &[BigInt], term: &Expr) -> Option<BigInt> {
        if let Some(value) = self.examples[example].values.get(term) {
            return value.clone();
        }
        let value = self.point(example, chosen).value(term);
        if !mentions_any(term, &self.order) {
            self.examples[example].values.insert(term.clone(), value.clone());
        }
        value
    }

    fn fits(&mut self, example: usize, chosen: &[BigInt], term: &Expr) -> bool {
        self.value(example, chosen, term).is_some_and(|value| self.allows(example, chosen, &value))
    }

    /// Whether the next unknown may have this value in an example.
    fn allows(&mut self, example: usize, chosen: &[BigInt], value: &BigInt) -> bool {
        let unknown = &self.order[chosen.len()];
        let values = [chosen, &[unknown.ty().cut(value)]].concat();
        if let Some(verdict) = self.examples[example].verdicts.get(&values) {
            return *verdict;
        }
        let verdict = !self.solver.oracle.stopped() && self.completes(example, &values);
        self.examples[example].verdicts.insert(values, verdict);
        verdict
    }

    fn completes(&mut self, example: usize, values: &[BigInt]) -> bool {
        let (at, point) = (values.len() - 1, self.point(example, values));
        let unknown = self.order[at].clone();
        let shown = self.examples[example].point.values.get(&unknown).cloned().unwrap_or_default();
        if shown != values[at] {
            let unique =
                self.examples[example].unique.get(&values[..at]).copied().unwrap_or_else(|| {
                    let other = binary(Binary::Ne, read(&unknown), int(shown));
                    !self.can_hold(&point, at, other)
                });
            self.examples[example].unique.insert(values[..at].to_vec(), unique);
            if unique {
                return false;
            }
        }
        let failed: Vec<&Expr> = self.goals.iter().filter(|goal| !point.holds(goal)).collect();
        failed.is_empty()
            || failed.iter().all(|goal| mentions_any(goal, &self.order[at + 1..]))
                && self.can_hold(&point, at + 1, Expr::bool(true))
    }

    /// Whether the goals and `extra` can hold at `point`, if the unknowns from `free` on may change.
    fn can_hold(&self, point: &Point, free: usize, extra: Expr) -> bool {
        let goal = all(self.goals.iter().cloned().chain([extra]));
        let pinned = goal.signals().into_iter().filter(|it| !self.order[free..].contains(it));
        let pin = |signal: Signal| {
            let value = point.values.get(&signal).cloned().unwrap_or_default();
            equal(read(&signal), constant(signal.ty(), &value))
        };
        let time = mentions_time(&goal).then(|| equal(Expr::time(), int(point.time)));
        let formulas: Vec<Expr> = pinned.map(pin).chain(time).chain([goal]).collect();
        matches!(self.solver.oracle.find(&formulas), Found::At(_))
    }

    /// One operator on a term of the pool and an operand, or two operators on operands.
    fn compound(&mut self, pool: &Pool, chosen: &[Vec<BigInt>]) -> Option<Expr> {
        let mut row = |term: &Expr| {
            let values = (0..chosen.len()).map(|it| self.value(it, &chosen[it], term)?.to_i64());
            Some((Recipe::Term(term.clone()), values.collect::<Option<Vec<i64>>>()?))
        };
        let operands: Vec<Row> = pool.operands.iter().filter_map(&mut row).collect();
        let terms: Vec<Row> = pool.terms.iter().filter_map(&mut row).collect();
        let mut seen: FxHashSet<Vec<i64>> =
            terms.iter().map(|(_, values)| values.clone()).collect();
        let mut level = operands.clone();
        for last in [false, true] {
            let mut next = Vec::new();
            for (a, b) in
                level.iter().flat_map(|a| operands.iter().flat_map(move |b| [(a, b), (b, a)]))
            {
                if seen.len() > MOST_COMPOUNDS || self.solver.oracle.stopped() {
                    return None;
                }
                for operation in OPERATIONS {
                    let values = a.1.iter().zip(&b.1).map(|(a, b)| operation.apply(*a, *b));
                    let Some(values) = values.collect::<Option<Vec<i64>>>() else { continue };
                    if !seen.insert(values.clone()) {
                        continue;
                    }
                    let recipe = || Recipe::Apply(operation, Box::new((a.0.clone(), b.0.clone())));
                    if (0..chosen.len()).all(|it| self.allows(it, &chosen[it], &values[it].into()))
                        && let Some(term) = recipe().term()
                    {
                        return Some(term);
                    }
                    if !last {
                        next.push((recipe(), values));
                    }
                }
            }
            level = [terms.clone(), next].concat();
        }
        None
    }

    /// The first of a few terms that meets the goals, which are their own test.
    fn choice(&mut self, pool: &Pool, chosen: &[Vec<BigInt>]) -> Option<Expr> {
        let at = chosen.first()?.len();
        let unknown = self.order[at].clone();
        let mut covers: Vec<(&Expr, Vec<usize>)> = Vec::new();
        for term in &pool.terms {
            covers.push((
                term,
                (0..chosen.len()).filter(|it| self.fits(*it, &chosen[*it], term)).collect(),
            ));
        }
        let (mut left, mut terms): (Vec<usize>, Vec<&Expr>) =
            ((0..chosen.len()).collect(), Vec::new());
        while !left.is_empty() {
            // A short term is worth more than a long one that happens to fit a few more examples.
            let worth = |(term, fitted): &&(&Expr, Vec<usize>)| {
                1000 * fitted.iter().filter(|it| left.contains(it)).count() / (3 + size(term))
            };
            let best = covers
                .iter()
                .rev()
                .max_by_key(worth)
                .filter(|it| worth(it) > 0 && terms.len() < MOST_ARMS)?;
            left.retain(|it| !best.1.contains(it));
            terms.push(best.0);
        }
        terms.sort_by_key(|term| pool.terms.iter().position(|it| it == *term));
        let decided =
            |goal: &&Expr| mentions(goal, &unknown) && !mentions_any(goal, &self.order[at + 1..]);
        let (goals, solver) =
            (self.goals.iter().filter(decided).cloned().collect::<Vec<_>>(), self.after(at));
        let case = |term: &Expr| Case {
            guard: guard_for(
                &solver,
                &goals,
                &Values::from_iter([(unknown.clone(), term.clone())]),
            ),
            ..Case::plain(term.clone())
        };
        chain(&terms.into_iter().map(case).collect::<Vec<_>>(), None)
    }

    /// Shortens the guards of each choice.
    fn tidied(&self, mut solution: Solution) -> Solution {
        for at in 0..solution.len() {
            let (mut arms, mut rest) = (Vec::new(), solution[at].1.clone());
            while let Kind::If(guard, value, others) = rest.clone().kind() {
                arms.push((guard.conjuncts(), value.clone()));
                rest = others.clone();
            }
            arms.push((Vec::new(), rest));
            let with = |arms: &[(Vec<Expr>, Expr)]| {
                let case = |(guard, value): &(Vec<Expr>, Expr)| Case {
                    guard: guard.clone(),
                    ..Case::plain(value.clone())
                };
                let mut changed = solution.clone();
                changed[at].1 = chain(&arms.iter().map(case).collect::<Vec<_>>(), None)?;
                Some(changed)
            };
            let works = |arms: &[(Vec<Expr>, Expr)]| {
                with(arms).is_some_and(|it| {
                    matches!(self.solver.counterexample(self.goals, &it), Found::Nothing)
                })
            };
            solution = with(&shortened(arms, works)).unwrap_or(solution);
        }
        solution
    }
}

/// A term, and its value in each example.
type Row = (Recipe, Vec<i64>);

/// Most compound terms are thrown away, so none is built before it fits.
#[derive(Clone)]
enum Recipe {
    Term(Expr),
    Apply(Operation, Box<(Recipe, Recipe)>),
}

#[derive(Clone, Copy)]
enum Operation {
    Binary(Binary),
    Builtin(Builtin),
}

const OPERATIONS: [Operation; 12] = [
    Operation::Binary(Binary::Add),
    Operation::Binary(Binary::Sub),
    Operation::Binary(Binary::BitAnd),
    Operation::Binary(Binary::BitOr),
    Operation::Binary(Binary::BitXor),
    Operation::Builtin(Builtin::Min),
    Operation::Builtin(Builtin::Max),
    Operation::Binary(Binary::Shr),
    Operation::Binary(Binary::Shl),
    Operation::Binary(Binary::Div),
    Operation::Binary(Binary::Mod),
    Operation::Binary(Binary::Mul),
];

impl Operation {
    /// `None` where the result is too large, or is one that nobody would rely on.
    fn apply(self, a: i64, b: i64) -> Option<i64> {
        match self {
            Self::Builtin(Builtin::Min) => Some(a.min(b)),
            Self::Builtin(_) => Some(a.max(b)),
            Self::Binary(Binary::Add) => a.checked_add(b),
            Self::Binary(Binary::Sub) => a.checked_sub(b),
            Self::Binary(Binary::Mul) => a.checked_mul(b),
            Self::Binary(Binary::BitAnd) => Some(a & b),
            Self::Binary(Binary::BitOr) => Some(a | b),
            Self::Binary(Binary::BitXor) => Some(a ^ b),
            Self::Binary(Binary::Shr) => (0..32).contains(&b).then(|| a >> b),
            Self::Binary(Binary::Shl) => (0..32).contains(&b).then(|| a.checked_mul(1 << b))?,
            Self::Binary(Binary::Div) => (b >= 0).then(|| a.checked_div_euclid(b).unwrap_or(0)),
            Self::Binary(_) => (b >= 0).then(|| a.checked_rem_euclid(b).unwrap_or(a)),
        }
    }
}

impl Recipe {
    fn term(&self) -> Option<Expr> {
        let (operation, a, b) = match self {
            Self::Term(term) => return Some(term.clone()),
            Self::Apply(operation, operands) => (operation, operands.0.term()?, operands.1.term()?),
        };
        let kind = match operation {
            Operation::Binary(operator) => Kind::Binary(*operator, a, b),
            Operation::Builtin(builtin) => Kind::Builtin(*builtin, vec![a, b]),
        };
        Expr::try_new(kind.clone()).ok().map(|_| make(kind))
    }
}
