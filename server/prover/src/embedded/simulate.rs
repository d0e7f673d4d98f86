//! Looks for a model by trying values. It proves nothing, so none of it is trusted.
//!
//! A trial starts from random values, with many at the edges of their ranges. It aims at one
//! term, by asking for the conditions under which that term matters. Then it asks the false facts
//! to be true. Each demand is passed down to the variables, solving equations on the way, and
//! sparing what the aim has set.

use crate::budget::{Attempt, Clock};
use crate::term::Node;
use crate::{Function, Model, Term, Terms};
use num_bigint::{BigInt, Sign};
use num_integer::Integer;
use num_traits::Zero;
use rustc_hash::FxHashMap;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use stepwise_number::{Operator, Range, extract};

/// Evaluations in one run, counting one more for each 256 bits.
const WORK: u64 = 150_000;
/// Larger queries would get too few trials to be worth the memory.
const MAX_TERMS: usize = 300_000;
const STEPS_PER_TRIAL: u64 = 8;
const MAX_DEMANDS: usize = 2_000;
const RARE_BITS: u32 = 8;

/// Goes on from where its last run ended. The same query always gets the same trials.
#[derive(Default)]
pub struct Simulation {
    order: Vec<Term>,
    /// The branches of the choices.
    targets: Vec<Term>,
    /// The equations of wide terms, which random values never meet.
    rarities: Vec<Term>,
    /// What the functions give in this trial.
    results: FxHashMap<(Function, Vec<BigInt>), BigInt>,
    /// These four are indexed by term.
    users: Vec<Vec<Term>>,
    values: Vec<BigInt>,
    changed: Vec<bool>,
    aimed: Vec<bool>,
    steps: u64,
    work: u64,
    state: u64,
}

impl Simulation {
    pub fn suits(terms: &Terms) -> bool {
        terms.len() <= MAX_TERMS
    }

    pub fn run(&mut self, terms: &Terms, facts: &[Term], clock: &Clock) -> Attempt<Option<Model>> {
        if !Self::suits(terms) {
            return Ok(None);
        }
        if self.order.is_empty() {
            self.prepare(terms, facts);
        }
        self.work = 0;
        while self.work < WORK {
            let (step, mut demands) = (self.steps % STEPS_PER_TRIAL, Vec::new());
            if step == 0 {
                self.restart(terms);
            }
            self.evaluate(terms, clock)?;
            let mut broken: Vec<Term> =
                facts.iter().copied().filter(|&it| self.is_false(it)).collect();
            broken.sort_unstable();
            // The newest fact is usually the denial of a goal, and waits for the assumptions.
            let Some(newest) = broken.last() else {
                self.steps += STEPS_PER_TRIAL - step;
                return Ok(Some(self.model(terms)));
            };
            if broken.len() > 1 && facts.iter().max() == Some(newest) {
                broken.pop();
            }
            if step == 0 {
                (0..self.below(3)).for_each(|_| self.aim(terms, &mut demands));
            } else {
                demands.extend(broken.into_iter().rev().map(|fact| (fact, 1.into())));
            }
            for _ in 0..MAX_DEMANDS {
                let Some((term, value)) = demands.pop() else { break };
                self.work += 2 + u64::from(terms.range(term).width() / 256);
                self.aimed[term.index()] |= step == 0;
                self.demand(terms, term, value, &mut demands);
            }
            self.steps += 1;
        }
        Ok(None)
    }

    fn prepare(&mut self, terms: &Terms, facts: &[Term]) {
        self.order = terms.below(facts);
        (self.values, self.changed) = (vec![BigInt::ZERO; terms.len()], vec![true; terms.len()]);
        self.users = vec![Vec::new(); terms.len()];
        for &term in &self.order {
            terms.node(term).for_each_operand(|operand| self.users[operand.index()].push(term));
            let is_wide = |it: Term| terms.range(it).width() >= RARE_BITS;
            match *terms.node(term) {
                Node::Ite(_, a, b) => self.targets.extend([a, b]),
                Node::Eq(a, b) if is_wide(a) || is_wide(b) => self.rarities.push(term),
                _ => {}
            }
        }
        self.targets.sort_unstable();
        self.targets.dedup();
    }

    /// Asks for the conditions along one way up from some branch, or from an equation that is to hold.
    fn aim(&mut self, terms: &Terms, demands: &mut Vec<(Term, BigInt)>) {
        let (is_rare, place) =
            (self.below(2) == 0 && !self.rarities.is_empty(), self.next() as usize);
        let targets = if is_rare { &self.rarities } else { &self.targets };
        let Some(mut term) = targets.get(place % targets.len().max(1)).copied() else { return };
        demands.extend(is_rare.then(|| (term, 1.into())));
        while !self.users[term.index()].is_empty() {
            let way = self.below(self.users[term.index()].len());
            let user = self.users[term.index()][way];
            match *terms.node(user) {
                Node::Ite(c, a, _) if c != term => demands.push((c, (a == term).into())),
                Node::All(ref parts) if parts.len() <= 3 => {
                    demands
                        .extend(parts.iter().filter(|&&it| it != term).map(|&it| (it, 1.into())));
                }
                _ => {}
            }
            term = user;
        }
    }

    fn model(&self, terms: &Terms) -> Model {
        let mut model = Model::default();
        for variable in terms.variables(&self.order) {
            model.set(variable, self.of(variable).clone());
        }
        let mut tables = FxHashMap::default();
        for ((function, arguments), result) in &self.results {
            let table = tables
                .entry(*function)
                .or_insert_with(|| terms.table(*function, &model).into_owned());
            table.entries.insert(arguments.clone(), result.clone());
        }
        tables.into_iter().for_each(|(function, table)| model.set_table(function, table));
        model
    }

    fn restart(&mut self, terms: &Terms) {
        self.results.clear();
        self.aimed = vec![false; terms.len()];
        for term in self.order.clone() {
            if let Node::Variable(_) | Node::Constant = terms.node(term) {
                let value = self.any(terms.range(term));
                self.set(term, value);
            }
        }
    }

    /// Brings up to date the terms whose operands have changed.
    fn evaluate(&mut self, terms: &Terms, clock: &Clock) -> Attempt<()> {
        self.work += 1 + self.order.len() as u64 / 8;
        for place in 0..self.order.len() {
            let term = self.order[place];
            let node = terms.node(term);
            let mut is_stale = matches!(node, Node::Call(..));
            node.for_each_operand(|operand| is_stale |= self.changed[operand.index()]);
            if is_stale {
                let value = match node {
                    Node::Call(function, arguments) => {
                        let (key, new) =
                            (self.entry(*function, arguments), self.any(terms.range(term)));
                        self.results.entry(key).or_insert(new).clone()
                    }
                    _ => node.evaluate(|operand| &self.values[operand.index()]),
                };
                self.work += 1 + value.bits() / 256;
                self.changed[term.index()] |= value != self.values[term.index()];
                self.values[term.index()] = value;
                if self.work.is_multiple_of(16) {
                    clock.check()?;
                }
            }
        }
        self.changed.fill(false);
        clock.check()
    }

    /// Sets a variable, or asks of operands what could give `term` the value.
    fn demand(&mut self, terms: &Terms, term: Term, value: BigInt, next: &mut Vec<(Term, BigInt)>) {
        let range = terms.range(term);
        let value = if range.contains(&value) { value } else { self.any(range) };
        if *self.of(term) == value {
            return;
        }
        let holds = !value.is_zero();
        match *terms.node(term) {
            Node::Constant => {}
            Node::Call(function, ref arguments) => {
                self.results.insert(self.entry(function, arguments), value);
            }
            Node::Variable(_) => self.set(term, value),
            Node::Not(a) => next.push((a, (!holds).into())),
            Node::All(ref parts) if holds => next.extend(parts.iter().map(|&it| (it, 1.into()))),
            // The last part is usually the conclusion of an implication.
            Node::All(ref parts) => {
                let place = self.choice(term, parts.len() * 3).min(parts.len() - 1);
                next.push((parts[place], 0.into()));
            }
            Node::Eq(a, b) => {
                let (own, other) = self.either(terms, a, b);
                let value = if holds { self.of(other).clone() } else { self.any(terms.range(own)) };
                next.push((own, value));
            }
            Node::Lt(a, b) => {
                let (own, other) = self.either(terms, a, b);
                let Range { low, high } = terms.range(own).clone();
                let allowed = match own == a {
                    true if holds => Range::new(low, self.of(other) - 1),
                    true => Range::new(self.of(other).clone(), high),
                    false if holds => Range::new(self.of(other) + 1, high),
                    false => Range::new(low, self.of(other).clone()),
                };
                next.push((own, self.any(&allowed)));
            }
            Node::Ite(c, a, b) => {
                let (taken, other) = if self.is_false(c) { (b, a) } else { (a, b) };
                let is_easy = *self.of(other) == value || terms.value(taken).is_some();
                if self.choice(term, 8) < if is_easy { 6 } else { 1 } {
                    next.extend([(other, value), (c, self.is_false(c).into())]);
                } else {
                    next.push((taken, value));
                }
            }
            Node::Extract(a, low, width) => next.push((a, self.spliced(a, low, width, &value))),
            Node::Signed(a, width) => next.push((a, self.spliced(a, 0, width, &value))),
            Node::Concat(ref parts) => {
                let mut low = 0;
                for &(part, width) in parts.iter() {
                    next.push((part, extract(&value, low, width)));
                    low += width;
                }
            }
            Node::Select(base, index, shape) => next.push(match shape.offset(self.of(index)) {
                Some(low) if terms.value(base).is_none() => {
                    (base, self.spliced(base, low, shape.width, &value))
                }
                _ => (index, self.below(shape.length as usize).into()),
            }),
            Node::Store(base, index, new, shape) => {
                let low = shape.offset(self.of(index));
                next.extend(low.map(|low| (new, extract(&value, low, shape.width))));
                next.push((base, value));
            }
            Node::Apply(op, a, b) => {
                let (own, other) = self.either(terms, a, b);
                let known = self.of(other);
                let solved = match op {
                    Operator::Add => value - known,
                    Operator::Sub if own == a => value + known,
                    Operator::Sub => known - value,
                    Operator::Xor => value ^ known,
                    Operator::Mul => Operator::Div.apply(&value, known),
                    Operator::Div if own == a => value * known,
                    Operator::Shl if own == a => Operator::Shr.apply(&value, known),
                    Operator::Shr if own == a && known.bits() < 16 => {
                        Operator::Shl.apply(&value, known)
                    }
                    Operator::And | Operator::Or | Operator::Mod => value,
                    _ => self.any(terms.range(own)),
                };
                next.push((own, solved));
            }
        }
    }

    /// The operand to change, then the other. A variable is the easiest to change.
    fn either(&self, terms: &Terms, a: Term, b: Term) -> (Term, Term) {
        let [first, second] = [a, b].map(|term| match *terms.node(term) {
            Node::Constant => 0,
            _ if self.aimed[term.index()] => 1,
            Node::Variable(_) => 512,
            Node::Extract(..) | Node::Signed(..) | Node::Select(..) | Node::Call(..) => 64,
            _ => 8,
        });
        if self.choice(a.max(b), first + second) < first { (a, b) } else { (b, a) }
    }

    /// The value of `term` with other bits in one place.
    fn spliced(&self, term: Term, low: u32, width: u32, bits: &BigInt) -> BigInt {
        self.of(term) + ((extract(bits, 0, width) - extract(self.of(term), low, width)) << low)
    }

    fn entry(&self, function: Function, arguments: &[Term]) -> (Function, Vec<BigInt>) {
        (function, arguments.iter().map(|it| self.of(*it).clone()).collect())
    }

    fn of(&self, term: Term) -> &BigInt {
        &self.values[term.index()]
    }

    fn is_false(&self, term: Term) -> bool {
        self.of(term).is_zero()
    }

    fn set(&mut self, term: Term, value: BigInt) {
        (self.values[term.index()], self.changed[term.index()]) = (value, true);
    }

    /// A number of the range, or its low end if it has no other.
    fn any(&mut self, range: &Range) -> BigInt {
        if range.high <= range.low {
            return range.low.clone();
        }
        let width = range.width() as usize;
        let wanted = match self.below(12) {
            0 | 1 => BigInt::from(self.below(3)),
            2 => &range.high - self.below(2),
            3 => (BigInt::from(1) << self.below(width)) - self.below(2),
            _ => BigInt::new(Sign::Plus, (0..=width / 32).map(|_| self.next() as u32).collect()),
        };
        (wanted - &range.low).mod_floor(&(&range.high - &range.low + 1)) + &range.low
    }

    fn below(&mut self, count: usize) -> usize {
        self.next() as usize % count.max(1)
    }

    /// It stays the same for a term through one trial, so that repairs do not undo each other.
    fn choice(&self, term: Term, count: usize) -> usize {
        scramble((self.steps / STEPS_PER_TRIAL) << 32 | term.index() as u64) as usize % count.max(1)
    }

    fn next(&mut self) -> u64 {
        self.state += 1;
        scramble(!self.state)
    }
}

fn scramble(number: u64) -> u64 {
    BuildHasherDefault::<DefaultHasher>::default().hash_one(number)
}
