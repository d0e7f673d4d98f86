//! Short conjuncts that hold in every sampled state, and not in one that breaks the proof.

use crate::conjunct::Conjunct;
use crate::exprs::{negated, op, size};
use crate::facts::{Fact, Facts, Usage};
use crate::table::{Column, Rows, Table};
use crate::vocabulary::Vocabulary;
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;
use stepwise_logic::{Binary, Expr, Holds};

/// How many are written out and compared.
const SHORTLIST: usize = 20;
const MOST_PREMISES: usize = 4;
/// How many samples would have broken a conjunct if its literals had nothing to do with each other.
const ENOUGH_EVIDENCE: f32 = 2.5;
const DOUBT: i32 = 7;
/// For how many different values of an index a state is looked at.
const MOST_PLACES: usize = 32;
/// Each `∀` makes a batch much slower to prove.
const MOST_QUANTIFIED: usize = 3;
/// A guard of a bound must hold in this many samples.
const SUPPORT: usize = 8;

/// What is not worth trying again.
#[derive(Default)]
pub struct Failed {
    /// Each with a state in which it failed, if that is known.
    pub conjuncts: FxHashMap<Expr, Option<Rc<Table>>>,
    /// Successors of states that nothing tells from the samples. No run showed them, but one may.
    pub reached: Vec<Rc<Table>>,
}

pub struct Learner<'a> {
    pub words: &'a Vocabulary,
    pub facts: &'a Facts,
    pub failed: &'a Failed,
}

/// A fact as it is in the bad state, with the samples in which it is the same.
#[derive(Clone, Copy)]
struct Literal<'a> {
    fact: &'a Fact,
    value: bool,
    rows: &'a Rows,
    share: f32,
}

/// Its literals are never all as they are in the bad state.
struct Sketch<'a> {
    premises: Vec<Literal<'a>>,
    end: End<'a>,
    cost: i32,
    is_likely: bool,
}

enum End<'a> {
    Denied(Literal<'a>),
    /// The sum of these numbers, each with its sign, is at most this.
    Bound(Form, i128),
}

type Form = [(i128, usize); 2];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Family {
    Quantified,
    Equation,
    Other,
}

impl Sketch<'_> {
    fn family(&self) -> Family {
        match self.end {
            End::Denied(it) if it.fact.index.is_some() => Family::Quantified,
            End::Denied(it) if it.fact.usage == Usage::Conclusion => Family::Equation,
            _ => Family::Other,
        }
    }
}

impl Literal<'_> {
    fn formula(&self) -> Expr {
        if self.value { self.fact.formula.clone() } else { negated(&self.fact.formula) }
    }
}

impl<'a> Learner<'a> {
    /// The best `most` that are not `known`. One that also rules out some of `others` is better.
    /// A helper, which only serves another candidate, must be likely.
    pub fn against(
        &self,
        (bad, broken): (&Table, &[Expr]),
        others: &[Rc<Table>],
        known: &[Expr],
        (most, is_helper): (usize, bool),
    ) -> Vec<Conjunct> {
        let views = self.views(bad);
        let mut found = Vec::new();
        for is_thorough in [false, true] {
            let mut sketches = Vec::new();
            for (index, literals) in &views {
                let mut own = Vec::new();
                self.clauses(literals, *index, is_thorough, &mut own);
                if !is_thorough && index.is_none() {
                    self.bounds(bad, literals, &mut own);
                }
                sketches.extend(own.into_iter().map(|it| (it, literals)));
            }
            sketches.retain(|it| it.0.is_likely || !is_helper);
            sketches.sort_by_key(|it| it.0.cost);
            let mut seen = FxHashSet::from_iter(known.iter().cloned());
            for family in [Family::Quantified, Family::Equation, Family::Other] {
                let own = sketches.iter().filter(|it| it.0.family() == family).take(10 * SHORTLIST);
                let written = own.filter_map(|(it, literals)| Some((self.written(it)?, literals)));
                let alive = written.flat_map(|(it, literals)| self.guarded(it, literals));
                let new = alive.filter(|it| seen.insert(it.formula.clone())).take(SHORTLIST);
                found.extend(new.map(|it| (family, it)));
            }
            if found.iter().filter(|it| it.1.is_likely).count() >= most {
                break;
            }
        }
        let recent = &others[others.len().saturating_sub(6)..];
        let near = self.words.near(broken);
        found.sort_by_cached_key(|(_, it)| {
            let reads = self.words.leaves.read_by(&it.conclusion).unwrap_or_default();
            let far = reads.iter().filter(|it| !near.contains(it)).count().min(2) as i32;
            it.cost + 2 * far - recent.iter().filter(|other| other.breaks(&it.body)).count() as i32
        });
        let reads_array = broken.iter().flat_map(Expr::signals).any(|it| it.ty().is_array());
        let share = if is_helper { 0 } else { most / 4 };
        varied(found, most, [share * usize::from(reads_array), share])
    }

    /// The literals of the state: first with no index, and then for each index at places that differ.
    fn views(&self, bad: &Table) -> Vec<(Option<usize>, Vec<Literal<'a>>)> {
        // The prover may have given `gcd` a wrong result, and then its true one says nothing.
        let is_loose = self.words.opaque.iter().any(|it| bad.breaks(it));
        let facts =
            self.facts.all.iter().filter(|it| !is_loose || !it.formula.holds(Holds::UNBUILDABLE));
        let known = facts.filter_map(|it| Some((it, bad.column(&it.formula)?)));
        let known = Vec::from_iter(known);
        let literals = |index: Option<usize>, row: usize| {
            let own = known.iter().filter(|(fact, _)| fact.index.is_none() || fact.index == index);
            let literal = |(fact, column): &(&'a Fact, Rc<Column>)| {
                let value = column.values[row] != 0;
                let rows = &fact.rows[usize::from(value)];
                let share = rows.count() as f32 / self.facts.samples.max(1) as f32;
                (!value || fact.usage != Usage::Conclusion).then_some(Literal {
                    fact,
                    value,
                    rows,
                    share,
                })
            };
            Vec::from_iter(own.filter_map(literal))
        };
        let mut views = vec![(None, literals(None, 0))];
        for index in (0..self.words.leaves.indexes.len()).map(Some) {
            let own = Vec::from_iter(known.iter().filter(|it| it.0.index == index));
            let mut seen = FxHashSet::default();
            let is_new =
                |row: &usize| seen.insert(Vec::from_iter(own.iter().map(|it| it.1.values[*row])));
            let rows = (0..bad.rows.len()).filter(is_new).take(MOST_PLACES);
            views.extend(rows.map(|row| (index, literals(index, row))));
        }
        views
    }

    /// Those with at most one premise, or if `is_thorough` those with more.
    fn clauses(
        &self,
        literals: &[Literal<'a>],
        index: Option<usize>,
        is_thorough: bool,
        sketches: &mut Vec<Sketch<'a>>,
    ) {
        let guards = guards(literals);
        let ends =
            literals.iter().filter(|it| it.fact.usage != Usage::Premise && it.fact.index == index);
        for end in ends {
            let mut note = |premises: Vec<Literal<'a>>| sketches.push(self.sketch(premises, *end));
            if end.share == 0.0 {
                if !is_thorough {
                    note(Vec::new());
                }
                continue;
            }
            let closing = |rows: &Rows| {
                Vec::from_iter(guards.iter().filter(|it| !it.rows.meets(rows)).take(4))
            };
            let single = closing(end.rows);
            if !is_thorough {
                // Of two tests, the longer makes the conclusion.
                let is_first = |it: &&&Literal| {
                    end.fact.usage != Usage::Any
                        || index.is_some()
                        || std::ptr::from_ref(it.fact) < std::ptr::from_ref(end.fact)
                };
                single.iter().filter(is_first).for_each(|it| note(vec![**it]));
                continue;
            } else if !single.is_empty() && end.fact.usage != Usage::Any || end.fact.cost > 12 {
                continue;
            }
            // Each further premise is the one that leaves the fewest samples.
            let narrowest = |rows: &Rows, most: usize| {
                let left = guards.iter().take(100).map(|it| (it.rows.and(rows).count(), *it));
                let mut left = Vec::from_iter(left.filter(|it| it.0 > 0 && it.0 < rows.count()));
                left.sort_by_key(|(count, it)| (count + 1) * it.fact.cost as usize);
                left.into_iter().take(most).map(|it| it.1)
            };
            for first in narrowest(end.rows, 3) {
                let (mut premises, mut rows) = (vec![first], end.rows.and(first.rows));
                while premises.len() < if index.is_some() { 2 } else { MOST_PREMISES } {
                    let is_needed =
                        |it: &&Literal| it.rows.meets(end.rows) && it.rows.meets(first.rows);
                    if let Some(last) = closing(&rows).into_iter().find(is_needed) {
                        premises.push(*last);
                        note(premises);
                        break;
                    }
                    let Some(next) = narrowest(&rows, 1).next() else { break };
                    rows = rows.and(next.rows);
                    premises.push(next);
                }
            }
        }
    }

    fn sketch(&self, mut premises: Vec<Literal<'a>>, mut end: Literal<'a>) -> Sketch<'a> {
        let expected = premises.iter().map(|it| it.share).product::<f32>() * end.share;
        let is_likely =
            premises.is_empty() || expected * self.facts.samples as f32 > ENOUGH_EVIDENCE;
        let is_seen =
            || premises.iter().chain([&end]).all(|it| self.facts.is_explored(&it.fact.formula));
        let is_likely = is_likely && (end.fact.usage == Usage::Conclusion || is_seen());
        let cost = premises.iter().map(|it| it.fact.cost + 1).sum::<i32>() + end.fact.cost;
        // One order for the literals, so that a clause is found under one formula only.
        let is_symmetric = end.fact.usage == Usage::Any && end.fact.index.is_none();
        premises.extend(is_symmetric.then_some(end));
        premises.sort_by_key(|it| std::ptr::from_ref(it.fact));
        end = is_symmetric.then(|| premises.pop()).flatten().unwrap_or(end);
        // That a test is always false says little, and a longer run may well show otherwise.
        let is_idle = premises.is_empty() && is_symmetric;
        let cost = cost + if is_likely { 3 * i32::from(is_idle) } else { DOUBT };
        Sketch { premises, end: End::Denied(end), cost, is_likely }
    }

    /// Limits for a number, a sum or a difference that the bad state passes.
    fn bounds(&self, bad: &Table, literals: &[Literal<'a>], sketches: &mut Vec<Sketch<'a>>) {
        let (numbers, samples) = (&self.facts.numbers, self.facts.samples);
        let value = |it: &Expr| bad.column(it).filter(|it| it.is_exact).map(|it| it.values[0]);
        let known = numbers.iter().enumerate().filter_map(|(at, it)| Some((at, value(&it.0)?)));
        let known = Vec::from_iter(known);
        let mut guards = guards(literals);
        guards.retain(|it| it.rows.count() >= SUPPORT && it.fact.cost <= 6);
        guards.truncate(48);
        // Bit 63 stands for no guard at all.
        let holding = |row| {
            guards.iter().rev().fold(0, |all, it| all << 1 | u64::from(it.rows.contains(row)))
        };
        let holding = Vec::from_iter((0..samples).map(|row| holding(row) | 1 << 63));
        let sizes = Vec::from_iter(numbers.iter().map(|it| size(&it.0).min(3)));
        let mut forms = Vec::<(Form, i128, i32)>::new();
        for &(a, x) in &known {
            forms.extend([1, -1].map(|sign| ([(sign, a), (0, a)], sign * x, sizes[a] + 2)));
            for &(b, y) in known.iter().filter(|it| it.0 != a) {
                let cost = sizes[a] + sizes[b] + 3;
                forms.push(([(1, a), (-1, b)], x - y, cost));
                forms.extend((a < b).then_some(([(1, a), (1, b)], x + y, cost)));
            }
        }
        let mut is_bounded = FxHashSet::default();
        for (form @ [(p, a), (q, b)], bad, cost) in forms {
            let (xs, ys) = (&numbers[a].1.values, &numbers[b].1.values);
            let (mut alive, mut row) = (((1 << guards.len()) - 1) | 1 << 63, 0);
            while row < samples && alive != 0 {
                if p * xs[row] + q * ys[row] >= bad {
                    alive &= !holding[row];
                }
                row += 1;
            }
            let bits = if alive >> 63 == 1 { 63..64 } else { 0..guards.len() };
            for bit in bits.filter(|it| alive >> it & 1 == 1).take(2) {
                let rows = (0..samples).filter(|it| holding[*it] >> bit & 1 == 1);
                let Some(highest) = rows.map(|it| p * xs[it] + q * ys[it]).max() else { continue };
                let premises = Vec::from_iter(guards.get(bit).copied());
                // Where one number alone is out of bounds, so are many sums with it.
                let is_echo = q != 0 && is_bounded.contains(&(p, a)) | is_bounded.contains(&(q, b));
                is_bounded.extend((q == 0 && bit == 63).then_some((p, a)));
                let cost = cost
                    + 2 * i32::from(is_echo)
                    + premises.iter().map(|it| it.fact.cost + 1).sum::<i32>();
                for (limit, mut doubt) in self.limits(form, highest, bad) {
                    // Two numbers are related only if, taken from different states, they pass the limit.
                    let passes =
                        |row: &usize| p * xs[*row] + q * ys[(row * 7 + 3) % samples] > limit;
                    let is_related =
                        q == 0 || (0..samples).filter(passes).nth(samples / 50).is_some();
                    let is_seen = [a, b].iter().all(|it| self.facts.is_explored(&numbers[*it].0));
                    doubt +=
                        if is_related && is_seen || self.is_named(form, limit) { 0 } else { 4 };
                    let (premises, end) = (premises.clone(), End::Bound(form, limit));
                    sketches.push(Sketch {
                        premises,
                        end,
                        cost: cost + doubt,
                        is_likely: doubt < 3,
                    });
                }
            }
        }
    }

    /// Limits from `highest` up to below `bad`, each with how far-fetched it is.
    fn limits(&self, form @ [(p, _), (q, _)]: Form, highest: i128, bad: i128) -> Vec<(i128, i32)> {
        let written = self.words.constants.written.iter();
        let mut all = Vec::from_iter(written.flat_map(|it| [p * it, p * it - 1]).chain([-1, 0, 1]));
        all.retain(|it| (highest..bad).contains(it));
        all.sort_unstable();
        all.dedup();

        // A sample should reach a limit, unless that is too far to count to.
        let doubt = |it: i128| match q {
            -1 if !(-1..=0).contains(&it) => {
                2 + 2 * i32::from(it.abs() > 3) + 4 * i32::from(it != highest)
            }
            _ if it == highest => 0,
            _ if self.is_named(form, it) => 1,
            _ => 4,
        };
        let mut limits = Vec::from_iter(all.iter().map(|it| (*it, doubt(*it))));
        limits.sort_by_key(|it| it.1);
        limits.truncate(2);
        limits.extend(
            (highest.abs() < 64 && all.first() != Some(&highest))
                .then_some((highest, 4 + 3 * q.abs() as i32)),
        );
        limits
    }

    /// Whether the text compares one of the summands with this limit.
    fn is_named(&self, [(p, a), (q, b)]: Form, limit: i128) -> bool {
        let own = [a, b].map(|it| self.words.limits(&self.facts.numbers[it].0)).concat();
        q >= 0
            && limit.abs() > 1
            && (own.contains(&(p * limit)) || own.contains(&(p * (limit + 1))))
    }

    fn written(&self, sketch: &Sketch) -> Option<Conjunct> {
        let constants = &self.words.constants;
        let conclusion = match sketch.end {
            End::Denied(literal) => Literal { value: !literal.value, ..literal }.formula(),
            End::Bound([(p, a), (q, b)], limit) => {
                let (a, b) = (&self.facts.numbers[a].0, &self.facts.numbers[b].0);
                match (p, q, limit) {
                    (1, 0, _) => constants.at_most(a, limit)?,
                    (_, 0, _) => op(a, Binary::Ge, &constants.spelt(-limit))?,
                    (_, 1, _) => constants.at_most(&op(a, Binary::Add, b)?, limit)?,
                    (_, _, -1) => op(a, Binary::Lt, b)?,
                    _ => op(a, Binary::Le, &constants.added(b, limit)?)?,
                }
            }
        };
        let premises = sketch.premises.iter().map(Literal::formula).collect();
        let conjunct = Conjunct::new(premises, conclusion, &self.words.leaves)?;
        Some(Conjunct { cost: sketch.cost, is_likely: sketch.is_likely, ..conjunct })
    }

    /// Itself if it has not failed. If it has, the same under a premise that was false where it did.
    fn guarded(&self, conjunct: Conjunct, literals: &[Literal]) -> Vec<Conjunct> {
        let Failed { conjuncts, reached } = self.failed;
        let reaching = |it: &Conjunct| reached.iter().find(|state| state.breaks(&it.body));
        let state = match conjuncts.get(&conjunct.formula) {
            Some(state) => state.as_ref(),
            None if reaching(&conjunct).is_none() => return vec![conjunct],
            None => reaching(&conjunct),
        };
        let state = state.filter(|_| conjunct.premises.len() < 2 && conjunct.is_likely);
        let Some((state, body)) = state.and_then(|it| Some((it, it.column(&conjunct.body)?)))
        else {
            return Vec::new();
        };
        let is_apart = |it: &Literal| {
            let is_false = |there: Rc<Column>| {
                there.values.iter().zip(&body.values).all(|(a, b)| *b != 0 || (*a != 0) != it.value)
            };
            it.fact.cost <= 4
                && it.share > 0.05
                && state.column(&it.fact.formula).is_some_and(is_false)
        };
        let with = |guard: Literal| {
            let premises = [guard.formula()].into_iter().chain(conjunct.premises.clone()).collect();
            let new = Conjunct::new(premises, conjunct.conclusion.clone(), &self.words.leaves)?;
            Some(Conjunct { cost: conjunct.cost + guard.fact.cost + 2, ..new })
        };
        let all = guards(literals).into_iter().filter(is_apart).take(2).filter_map(with);
        all.filter(|it| !conjuncts.contains_key(&it.formula) && reaching(it).is_none()).collect()
    }
}

fn guards<'a>(literals: &[Literal<'a>]) -> Vec<Literal<'a>> {
    let is_guard =
        |it: &&Literal| it.fact.usage != Usage::Conclusion && it.share > 0.0 && it.share < 1.0;
    literals.iter().filter(is_guard).copied().collect()
}

/// The first `most`, with few alike. Cheap guesses must not crowd out the first `∀`s and equations,
/// so that many places are `reserved` for those.
fn varied(found: Vec<(Family, Conjunct)>, most: usize, reserved: [usize; 2]) -> Vec<Conjunct> {
    let of =
        |family, count| found.iter().filter(move |it| it.0 == family && it.1.is_likely).take(count);
    let mut chosen = Vec::<&(Family, Conjunct)>::new();
    for new in
        of(Family::Quantified, reserved[0]).chain(of(Family::Equation, reserved[1])).chain(&found)
    {
        let alike = chosen.iter().filter(|it| it.1.conclusion == new.1.conclusion);
        let quantified = chosen.iter().filter(|it| it.0 == Family::Quantified).count();
        let has_room = chosen.len() < most
            && alike.clone().count() < 2
            && (new.0 != Family::Quantified || quantified < MOST_QUANTIFIED);
        if has_room && alike.clone().all(|it| it.1.formula != new.1.formula) {
            chosen.push(new);
        }
    }
    chosen.into_iter().map(|it| it.1.clone()).collect()
}
