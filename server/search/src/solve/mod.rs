//! Finds code for some signals from formulas over one frame.
//!
//! A solution meets the goals wherever any values could. Whether the other states are unreachable
//! is a question for an invariant.

mod cases;
mod elements;
mod enumerate;
mod isolate;
mod linear;
pub(crate) mod minimize;
mod synthesis;
mod table;
mod templates;

pub(crate) use cases::Reader;

use super::oracle::{Found, Oracle};
use super::simplify::assuming;
use super::terms::{
    Values, all, as_signal, assigned, choose, connected, is_for_specifications, mentions,
    mentions_any, not, read, size, substitute, subterms, zero,
};
use cases::{Case, chain};
use stepwise_logic::{Binary, Binder, Builtin, Expr, Kind, Signal, Type};

/// Code with more nodes than this is no use to a reader.
const LARGEST: usize = 20_000;

/// Code with no more nodes than this for each unknown is short enough.
const SHORT: usize = 80;

/// A function that takes more operations than this is hard to invert.
const OPAQUE: u64 = 100;

/// Each unknown with its value, which may read the unknowns before it.
pub(crate) type Solution = Vec<(Signal, Expr)>;

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(crate) enum Effort {
    Quick,
    /// The slow methods too, where the quick ones fail.
    Full,
    /// The slow methods too, where the quick ones give long code.
    Compact,
}

#[derive(Clone)]
pub(crate) struct Solver<'a> {
    pub oracle: Oracle<'a>,
    /// They read no unknown.
    pub facts: Vec<Expr>,
    pub readable: &'a dyn Fn(&Signal) -> bool,
    pub effort: Effort,
    /// What an unknown is where nothing is asked of it. Any other is 0.
    pub defaults: Values,
    /// How many more times the goals may be split by a premise.
    splits: u32,
    /// The unknowns that have a value by now.
    pub solved: Vec<Signal>,
}

/// Whether code could compute `expr`.
pub(crate) fn is_code(expr: &Expr, readable: &dyn Fn(&Signal) -> bool) -> bool {
    let barred = |it: &Expr| match it.kind() {
        Kind::Signal(signal) => !readable(signal),
        Kind::Time => true,
        _ => is_for_specifications(it),
    };
    expr.find(barred).is_none()
}

/// Each value of a solution, in terms of what was known before it.
pub(crate) fn closed(solution: &[(Signal, Expr)]) -> Values {
    let mut values = Values::default();
    for (signal, value) in solution {
        values.insert(signal.clone(), substitute(value, &values));
    }
    values
}

impl<'a> Solver<'a> {
    pub fn new(
        oracle: Oracle<'a>,
        facts: Vec<Expr>,
        readable: &'a dyn Fn(&Signal) -> bool,
    ) -> Self {
        let (defaults, solved) = (Values::default(), Vec::new());
        Self { oracle, facts, readable, effort: Effort::Full, defaults, splits: 3, solved }
    }

    /// The error lists the unknowns for which no code was found.
    pub fn solve(&self, goals: &[Expr], unknowns: &[Signal]) -> Result<Solution, Vec<Signal>> {
        let goals = goals.iter().flat_map(Expr::conjuncts);
        let goals = goals.map(|it| linear::explicit(self, &it, unknowns, false));
        let goals: Vec<Expr> = goals.flat_map(|it| it.conjuncts()).collect();
        self.clone().all(&goals, unknowns.to_vec(), true)
    }

    /// For one relation that settles all of `unknowns`, by elimination if it is linear.
    pub fn solve_together(&self, goal: &Expr, unknowns: &[Signal]) -> Option<Solution> {
        let goals = goal.conjuncts();
        self.by_elimination(&goals, unknowns).or_else(|| self.solve(&goals, unknowns).ok())
    }

    /// Whether code can compute `expr` while `open` have no value.
    fn knows(&self, expr: &Expr, open: &[Signal]) -> bool {
        let readable =
            |it: &Signal| !open.contains(it) && ((self.readable)(it) || self.solved.contains(it));
        is_code(expr, &readable)
    }

    fn default(&self, unknown: &Signal) -> Expr {
        self.defaults.get(unknown).cloned().unwrap_or_else(|| zero(unknown.ty()))
    }

    fn settle(&mut self, unknown: &Signal, value: &Expr) {
        self.facts.push(assigned(read(unknown), value.clone()));
        self.solved.push(unknown.clone());
    }

    fn all(
        &mut self,
        goals: &[Expr],
        mut open: Vec<Signal>,
        may_cut: bool,
    ) -> Result<Solution, Vec<Signal>> {
        let mut solution = self.equations(goals, &mut open);
        let reads: Vec<Vec<Signal>> = goals.iter().map(Expr::signals).collect();
        let linked = |a: usize, b: usize| {
            reads.iter().any(|it| it.contains(&open[a]) && it.contains(&open[b]))
        };
        for group in connected(open.len(), linked) {
            let group: Vec<Signal> = group.into_iter().map(|at| open[at].clone()).collect();
            let own: Vec<Expr> =
                goals.iter().filter(|it| mentions_any(it, &group)).cloned().collect();
            let found = self.group(&own, &group, may_cut).ok_or_else(|| group.clone())?;
            if found.iter().any(|(_, value)| size(value) > LARGEST) {
                return Err(group);
            }
            solution.extend(found);
        }
        Ok(solution)
    }

    /// Takes out of `open` each unknown that an equation gives in every case.
    fn equations(&mut self, goals: &[Expr], open: &mut Vec<Signal>) -> Solution {
        let mut solution = Solution::new();
        let mut goals: Vec<(&Expr, Vec<Signal>)> =
            goals.iter().map(|it| (it, it.signals())).collect();
        loop {
            let before = open.len();
            goals.retain(|(_, reads)| reads.iter().any(|it| open.contains(it)));
            for (goal, reads) in &goals {
                for unknown in reads {
                    if !open.contains(unknown) || self.oracle.stopped() {
                        continue;
                    }
                    let cases = Reader::whole(unknown, &|it| self.knows(it, open)).cases(goal);
                    if let Some(case) =
                        cases.into_iter().find(|it| it.forced && it.guard.is_empty())
                    {
                        let own = [assigned(read(unknown), case.value.clone())];
                        let found = self.minimized(&own, vec![(unknown.clone(), case.value)]);
                        self.settle(unknown, &found[0].1);
                        solution.extend(found);
                        open.retain(|it| it != unknown);
                    }
                }
            }
            if open.len() == before {
                return solution;
            }
        }
    }

    /// Solves unknowns that the goals tie together, by the first method that works.
    fn group(&self, goals: &[Expr], group: &[Signal], may_cut: bool) -> Option<Solution> {
        if self.oracle.stopped() {
            return None;
        }
        let works =
            |solution: &Solution| !matches!(self.counterexample(goals, solution), Found::At(_));
        let idle = || group.iter().map(|it| (it.clone(), self.default(it))).collect::<Solution>();
        if goals.is_empty() {
            return Some(idle());
        }

        // Each test of a guess would write the quantifier out.
        let searches = |it: &Expr| {
            matches!(it.kind(), Kind::Bind { binder: Binder::Exists, .. }) && is_opaque(it, group)
        };
        if goals.iter().any(|it| it.find(searches).is_some())
            && let Some(found) = table::row_by_row(self, goals, group)
                .or_else(|| self.by_premise(goals, group, may_cut))
        {
            return Some(found);
        }

        let quick = self
            .apart(goals, group)
            .filter(works)
            .or_else(|| Some(self.by_cases(goals, group, false)).filter(works))
            .or_else(|| Some(self.by_cases(goals, group, true)).filter(works))
            .or_else(|| Some(idle()).filter(works))
            .or_else(|| self.peeled(goals, group, may_cut))
            .or_else(|| synthesis::synthesize(self, goals, group, false))
            .or_else(|| self.by_elimination(goals, group).filter(works));
        if let Some(found) = quick {
            return Some(self.minimized(goals, found));
        }
        let is_slow = self.effort > Effort::Quick;
        let plain = is_slow
            .then(|| {
                self.by_extreme(goals, group, may_cut)
                    .or_else(|| self.by_selector(goals, group, may_cut).filter(works))
                    .or_else(|| self.by_premise(goals, group, may_cut))
            })
            .flatten()
            .or_else(|| enumerate::few_values(self, goals, group))
            .or_else(|| enumerate::first_index(self, goals, group).filter(works))
            .map(|found| self.minimized(goals, found));
        let is_short = |found: &Solution| {
            self.effort < Effort::Compact || weight(found) <= SHORT * group.len()
        };
        if !is_slow || plain.as_ref().is_some_and(is_short) {
            return plain;
        }
        let table = || plain.is_none().then(|| table::row_by_row(self, goals, group))?;
        if let Some(table) = goals.iter().any(|it| is_opaque(it, group)).then(table).flatten() {
            return Some(table);
        }
        let clever = may_cut
            .then(|| self.by_pieces(goals, group).filter(works))
            .flatten()
            .or_else(|| synthesis::synthesize(self, goals, group, true))
            .or_else(table)
            .or_else(|| plain.is_none().then(|| enumerate::every_value(self, goals, group))?);
        clever.map(|found| self.minimized(goals, found)).into_iter().chain(plain).min_by_key(weight)
    }

    /// For goals that are linear together, or that leave some bits free.
    fn by_elimination(&self, goals: &[Expr], group: &[Signal]) -> Option<Solution> {
        let whole = all(goals.iter().cloned());
        let explicit = linear::explicit(self, &whole, group, true);
        (explicit != whole).then(|| self.by_cases(&explicit.conjuncts(), group, false))
    }

    /// A value for each of several unknowns that reads none of the others.
    fn apart(&self, goals: &[Expr], group: &[Signal]) -> Option<Solution> {
        let alone = |it: &Signal| Some((it.clone(), self.definition(goals, it, group, false)?));
        (group.len() > 1).then(|| group.iter().map(alone).collect())?
    }

    /// Settles an unknown that must be the least or the greatest of some values, and then the others.
    fn by_extreme(&self, goals: &[Expr], group: &[Signal], may_cut: bool) -> Option<Solution> {
        let (unknown, value) = synthesis::widest(self, goals, group)?;
        matches!(value.kind(), Kind::Builtin(Builtin::Min | Builtin::Max, _)).then_some(())?;
        self.after_forced(goals, group, [(unknown, value)], may_cut)
    }

    /// The whole solution, from the first of `guesses` that the goals leave no choice about.
    fn after_forced(
        &self,
        goals: &[Expr],
        group: &[Signal],
        guesses: impl IntoIterator<Item = (Signal, Expr)>,
        may_cut: bool,
    ) -> Option<Solution> {
        let given: Vec<Expr> = self.facts.iter().chain(goals).cloned().collect();
        let is_forced = |(unknown, value): &(Signal, Expr)| {
            self.oracle.entails(&given, &assigned(read(unknown), value.clone()))
        };
        let (unknown, value) = guesses.into_iter().find(is_forced)?;
        let mut solver = self.clone();
        solver.settle(&unknown, &value);
        let rest = group.iter().filter(|it| **it != unknown).cloned().collect();
        Some([vec![(unknown, value)], solver.all(goals, rest, may_cut).ok()?].concat())
    }

    /// Solves the others as if the narrowest unknown were given, and then picks that one to suit them.
    fn by_selector(&self, goals: &[Expr], group: &[Signal], may_cut: bool) -> Option<Solution> {
        let selector = group.iter().min_by_key(|it| it.width())?;
        let rest: Vec<Signal> = group.iter().filter(|it| *it != selector).cloned().collect();
        if rest.iter().all(|it| it.width() == selector.width()) {
            return None;
        }
        let mut solver = Self { effort: Effort::Quick, ..self.clone() };
        solver.solved.push(selector.clone());
        let others = solver.all(goals, rest, may_cut).ok()?;
        let left = substitute(&all(goals.iter().cloned()), &closed(&others)).conjuncts();
        Some([self.clone().all(&left, vec![selector.clone()], may_cut).ok()?, others].concat())
    }

    /// Solves the goals where the first premise that code can test holds, and where it does not.
    fn by_premise(&self, goals: &[Expr], group: &[Signal], may_cut: bool) -> Option<Solution> {
        let premise = goals.iter().find_map(|goal| match goal.kind() {
            Kind::Binary(Binary::Implies, premise, _) if self.knows(premise, group) => {
                Some(premise)
            }
            Kind::If(premise, ..) if self.knows(premise, group) && is_opaque(goal, group) => {
                Some(premise)
            }
            _ => None,
        })?;
        let under = |fact: Expr| {
            let mut solver = Self { splits: self.splits.checked_sub(1)?, ..self.clone() };
            let goals: Vec<Expr> = goals
                .iter()
                .flat_map(|it| assuming(it, std::slice::from_ref(&fact)).conjuncts())
                .collect();
            solver.facts.push(fact);
            solver.all(&goals, group.to_vec(), may_cut).ok()
        };
        let (then, otherwise) = (under(premise.clone())?, under(not(premise.clone()))?);
        if matches!(self.counterexample(goals, &then), Found::Nothing) {
            return Some(then);
        }
        let (then, otherwise) = (closed(&then), closed(&otherwise));
        let both = |it: &Signal| {
            (it.clone(), choose(premise.clone(), then[it].clone(), otherwise[it].clone()))
        };
        Some(group.iter().map(both).collect())
    }

    /// A frame where the goals can be met, as the unknowns there show, and `solution` does not meet them.
    fn counterexample(&self, goals: &[Expr], solution: &[(Signal, Expr)]) -> Found {
        let missed = not(substitute(&all(goals.iter().cloned()), &closed(solution)));
        self.oracle.find(self.facts.iter().chain(goals).chain([&missed]))
    }

    /// What the cases of `goals` make `unknown`.
    fn definition(
        &self,
        goals: &[Expr],
        unknown: &Signal,
        open: &[Signal],
        by_element: bool,
    ) -> Option<Expr> {
        let known = |it: &Expr| self.knows(it, open);
        let has_parts =
            unknown.width() > 1 && !matches!(unknown.ty(), Type::Enum(_) | Type::Struct(_));
        let selects = |it: &Expr| match it.kind() {
            Kind::Index(base, _) | Kind::Slice { base, .. } => as_signal(base) == Some(unknown),
            Kind::Call(..) => mentions(it, unknown),
            _ => false,
        };
        let assembled = || elements::assemble(unknown, goals, &known, &self.default(unknown));
        let whole = || {
            let reader = Reader::whole(unknown, &known);
            let cases: Vec<Case> = goals.iter().flat_map(|goal| reader.cases(goal)).collect();
            chain(&cases, None)
        };
        match has_parts && goals.iter().any(|goal| goal.find(selects).is_some()) {
            true if by_element => assembled().or_else(whole),
            true => whole().or_else(assembled),
            false => whole(),
        }
    }

    /// Reads each unknown's value off the goals, first for those that depend least on the others.
    fn by_cases(&self, goals: &[Expr], group: &[Signal], by_element: bool) -> Solution {
        let (mut solver, mut open, mut solution) = (self.clone(), group.to_vec(), Solution::new());
        while !open.is_empty() && !self.oracle.stopped() {
            let alone = |unknown: &Signal| {
                let others: Vec<Signal> =
                    open.iter().filter(|it| *it != unknown).cloned().collect();
                goals
                    .iter()
                    .filter(|it| mentions(it, unknown) && !mentions_any(it, &others))
                    .count()
            };
            let mut order = open.clone();
            order.sort_by_cached_key(|unknown| std::cmp::Reverse(alone(unknown)));
            let defined =
                |it: &Signal| Some((it.clone(), solver.definition(goals, it, &open, by_element)?));
            let (unknown, value) = order
                .iter()
                .find_map(defined)
                .unwrap_or_else(|| (order[0].clone(), self.default(&order[0])));
            open.retain(|it| *it != unknown);
            solver.solved.push(unknown.clone());
            solution.push((unknown, value));
        }
        solution
    }

    /// Settles one unknown whose cases leave it no choice, and then solves the others.
    fn peeled(&self, goals: &[Expr], group: &[Signal], may_cut: bool) -> Option<Solution> {
        let defined = |it: &Signal| Some((it.clone(), self.definition(goals, it, group, true)?));
        let definitions = group.iter().filter(|_| group.len() > 1).filter_map(defined);
        self.after_forced(goals, group, definitions, may_cut)
    }

    fn by_pieces(&self, goals: &[Expr], group: &[Signal]) -> Option<Solution> {
        let pieces = elements::cut(group, goals)?;
        let mut solver = self.clone();
        for (piece, part) in &pieces.parts {
            let defaults = group.iter().map(|it| (it.clone(), self.default(it))).collect();
            solver.defaults.insert(piece.clone(), substitute(part, &defaults));
        }
        let nested = group.iter().any(|it| it.ty().is_array());
        let values = closed(&solver.all(&pieces.goals, pieces.unknowns, nested).ok()?);
        let whole = |it: &Signal| substitute(pieces.wholes.get(it).unwrap_or(&read(it)), &values);
        Some(group.iter().map(|it| (it.clone(), whole(it))).collect())
    }

    /// `found`, or two-level logic for the same goals if that is much shorter.
    fn minimized(&self, goals: &[Expr], found: Solution) -> Solution {
        let unknowns: Vec<Signal> = found.iter().map(|(unknown, _)| unknown.clone()).collect();
        let shorter = (weight(&found) > minimize::WORTH_IT * unknowns.len())
            .then(|| minimize::two_level(self, goals, &unknowns))
            .flatten();
        shorter.filter(|it| 4 * weight(it) < 3 * weight(&found)).unwrap_or(found)
    }
}

/// Whether the unknowns lie so deep in `goal` that no short term is likely to meet it.
fn is_opaque(goal: &Expr, group: &[Signal]) -> bool {
    let hides = |it: &Expr| {
        let is_long = matches!(it.kind(), Kind::Call(..) | Kind::Bind { .. }) && !it.is_formula();
        is_long && (it.cost() > OPAQUE || it.unrolled().is_some()) && mentions_any(it, group)
    };
    goal.find(hides).is_some()
}

/// The size of the code, in which a divider or a multiplier counts for much.
fn weight(solution: &Solution) -> usize {
    solution
        .iter()
        .map(|(_, it)| size(it) + 12 * subterms([it]).iter().filter(|it| is_heavy(it)).count())
        .sum()
}

fn is_heavy(node: &Expr) -> bool {
    matches!(node.kind(), Kind::Binary(Binary::Mul | Binary::Div | Binary::Mod, ..))
}
