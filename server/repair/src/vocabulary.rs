//! The user's own words: what a state consists of, and the terms that the text has over it.

use crate::constants::Constants;
use crate::exprs::{number, parts, replaced, shortest, size, width};
use crate::site::{Motion, Site};
use crate::table::Leaves;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use std::rc::Rc;
use stepwise_kernel::reads::{extent, signals_read};
use stepwise_logic::design::{Code, CodeKind};
use stepwise_logic::{Binary, Expr, Holds, Kind, Role, Signal, Type};

const MOST_TERMS: usize = 240;
const MOST_PREIMAGES: usize = 160;
const MOST_DELAYED: usize = 24;
const MOST_DELAY: u32 = 4;
const MOST_INDEXES: usize = 3;

pub struct Vocabulary {
    pub leaves: Rc<Leaves>,
    pub constants: Constants,
    /// What `dur` says of the present.
    pub clauses: Vec<Expr>,
    /// What is already assumed of `gcd` and of recursive functions.
    pub opaque: Vec<Expr>,
    /// The parts of the text that read only leaves, shortest first.
    pub terms: Vec<Expr>,
    /// Those of the goals, a cycle earlier: with what is assigned in the place of what it is assigned to.
    pub preimages: Vec<Expr>,
    /// Every part of the text, whatever it reads.
    pub parts: Vec<Expr>,
    /// A signal, and a value that it may take next.
    pub moves: Vec<(Expr, Expr)>,
}

/// The expressions of code, with its locals written out.
#[derive(Default)]
struct Harvest {
    exprs: Vec<Expr>,
    moves: Vec<(Expr, Expr)>,
}

type Locals = FxHashMap<Signal, Expr>;

impl Vocabulary {
    pub fn new(site: &Site, spelling: usize) -> Self {
        let (interface, ghosts) = (&site.derivation.interface, &site.claim().world().ghosts);
        let (invariant, given) = (site.invariant(), site.given());
        let goals = [&invariant[..], &site.spec.dur].concat();
        let mut harvest = Harvest::default();
        if let Motion::Code { process, .. } = &site.motion {
            harvest.code(&process.body, &mut Locals::default());
        }
        let mut signals = signals_read(goals.iter().chain(&given).chain(&harvest.exprs), ghosts);
        signals.sort_by(|a, b| a.name().cmp(b.name()));
        signals.dedup();
        for ghost in signals.iter().filter_map(|it| ghosts.get(it)) {
            let [init, next] = [&ghost.init, &ghost.next].map(|it| site.in_own_names(it));
            harvest.moved(&Expr::signal(&ghost.signal), &next);
            harvest.exprs.extend([init, next]);
        }
        for part in parts(goals.iter().chain(&given)) {
            if let Kind::Binary(Binary::Eq, next, value) = part.kind()
                && let Kind::Next(signal) = next.kind()
            {
                harvest.moved(signal, value);
            }
        }
        // The `let`s come first, so that their names are the ones that stay.
        let lets = interface.lets.iter().map(|(name, it)| it.labelled(it.label().or(Some(name))));
        let lets = Vec::from_iter(lets);
        let text = lets.iter().chain(&goals).chain(&harvest.exprs).chain(&given);
        let first = site.spec.pre.conjuncts();
        let mut all = parts(text.chain(first.iter().flat_map(|it| it.children().pop())));

        // An input is part of the state only if something is assumed of it.
        let assumed = parts(site.derivation.contract.env.iter().chain(&invariant));
        let timing = interface.clocks.signals().into_iter();
        let timing = timing.filter(|it| !interface.clocks.edges().contains(it));
        let is_state = |it: &Signal| match it.role() {
            Role::Input => assumed.contains(&Expr::signal(it)),
            role => matches!(role, Role::Output | Role::Var | Role::Ghost | Role::Any),
        };
        let state = signals.into_iter().filter(|it| is_state(it) && has_name(it)).chain(timing);
        let mut observed = Vec::from_iter(state.map(|it| Expr::signal(&it)));
        let is_seen = |it: &&Expr| !lets.contains(it) || goals.iter().any(|goal| has(goal, it));
        let past = all.iter().filter(is_seen).cloned().chain(delayed(&goals, &given));
        observed.extend(shortest(past.filter(is_of_the_past), 2 * MOST_DELAYED));
        let indexes = indexes(&observed, &all);
        all.extend(parts(&with_indexes(&all, &indexes)));
        let leaves = Rc::new(Leaves::new(observed, indexes));

        let is_term = |it: &Expr| is_term(it, &leaves);
        let clauses = site.spec.dur.iter().flat_map(Expr::conjuncts);
        let clauses = clauses.filter(|it| !invariant.contains(it) && leaves.read_by(it).is_some());
        let terms = shortest(all.iter().filter(|it| is_term(it)).cloned(), MOST_TERMS);
        let moves = Vec::from_iter(harvest.moves.into_iter().filter(|it| size(&it.1) < 60));
        let mut earlier = preimages(&parts(&goals), &moves, &leaves);
        earlier.extend(parts(&of_watched(&goals, &all, &moves, &leaves)));
        // A counter's next value is only that counter again.
        let is_news = |it: &Expr| it.signals().len() > 1 && !terms.contains(it);
        let earlier = earlier.into_iter().filter(|it| is_term(it) && is_news(it));
        Self {
            constants: Constants::new(&all, interface, spelling),
            clauses: clauses.collect(),
            opaque: invariant
                .iter()
                .chain(&given)
                .filter(|it| it.holds(Holds::UNBUILDABLE))
                .cloned()
                .collect(),
            preimages: shortest(earlier, MOST_PREIMAGES),
            terms,
            parts: all,
            moves,
            leaves,
        }
    }

    /// The constants that the text compares `term` with.
    pub fn limits(&self, term: &Expr) -> Vec<i128> {
        let limit = |it: &Expr| match it.kind() {
            Kind::Binary(_, a, b) if it.is_formula() && a == term => number(b),
            Kind::Binary(_, a, b) if it.is_formula() && b == term => number(a),
            _ => None,
        };
        self.terms.iter().filter_map(limit).collect()
    }

    /// The places of the leaves that these formulas read now or a cycle earlier, and of the indexes.
    pub fn near(&self, formulas: &[Expr]) -> Vec<usize> {
        let mut signals = Vec::from_iter(formulas.iter().flat_map(Expr::signals));
        let feeding =
            self.moves.iter().filter(|it| it.0.signals().iter().any(|it| signals.contains(it)));
        signals.extend(Vec::from_iter(feeding.flat_map(|it| it.1.signals())));
        let observed = &self.leaves.observed;
        let is_near = |place: &usize| {
            observed.get(*place).is_none_or(|it| {
                it.ty().is_array() || it.signals().iter().any(|it| signals.contains(it))
            })
        };
        (0..observed.len() + self.leaves.indexes.len()).filter(is_near).collect()
    }

    /// The leaves that are no arrays.
    pub fn scalars(&self) -> impl Iterator<Item = &Expr> {
        self.leaves.observed.iter().filter(|it| !it.ty().is_array())
    }
}

/// Whether it is more than a leaf, and has a value in each state.
pub fn is_term(expr: &Expr, leaves: &Leaves) -> bool {
    // `flag = 1` is how a reset value is put.
    let repeats_a_flag = matches!(expr.kind(), Kind::Binary(Binary::Eq | Binary::Ne, a, b)
        if a.is_formula() && b.single().is_some());
    expr.is_closed()
        && !repeats_a_flag
        && !expr.ty().is_array()
        && expr.single().is_none()
        && leaves.place(expr).is_none()
        && size(expr) < 100
        && leaves.read_by(expr).is_some_and(|read| {
            !read.is_empty() && read.iter().filter(|it| **it >= leaves.observed.len()).count() < 2
        })
}

fn has(whole: &Expr, part: &Expr) -> bool {
    whole.find(|it| it == part).is_some()
}

/// The kernel makes signals of its own, under names that no text can hold.
fn has_name(signal: &Signal) -> bool {
    signal.is_at_reset()
        || signal.role() == Role::Timing
        || signal.name().chars().all(|it| it.is_ascii_alphanumeric() || "_.[]".contains(it))
}

/// Whether it is `Y e`, `H p` or the like, or the smallest finite term around `T`.
fn is_of_the_past(expr: &Expr) -> bool {
    let is_timed = matches!(expr.kind(), Kind::Previous { .. } | Kind::Temporal { .. })
        || matches!(expr.kind(), Kind::Init(_))
        || expr.children().iter().any(|it| it.range().is_none() && !it.ty().is_array());
    is_timed
        && expr.is_closed()
        && !expr.ty().is_array()
        && expr.range().is_some_and(|it| it.single().is_none())
        && !expr.holds(Holds::FUTURE.or(Holds::START).or(Holds::LOCAL))
        && expr.signals().iter().all(has_name)
}

/// A clause that spans several cycles is kept through what its parts were in the cycles between.
fn delayed(goals: &[Expr], given: &[Expr]) -> Vec<Expr> {
    let mut all = Vec::new();
    for clause in goals.iter().chain(given) {
        let cycles = extent([clause]).saturating_sub(1).min(MOST_DELAY);
        if cycles == 0 {
            continue;
        }
        let is_plain = |it: &Expr| {
            !it.is_timed() && it.is_closed() && it.holds(Holds::SIGNAL) && !it.ty().is_array()
        };
        let own = parts([clause]);
        let whole = own.iter().filter(|it| it.is_timed()).flat_map(Expr::children);
        let signals = own.iter().filter(|it| matches!(it.kind(), Kind::Signal(_)));
        for mut part in whole.chain(signals).filter(|it| is_plain(it)).cloned() {
            for _ in 0..cycles {
                let first = part.is_formula().then(|| Expr::number(0));
                let Ok(earlier) = Expr::build(Kind::Previous { operand: part, first }) else {
                    break;
                };
                all.push(earlier.clone());
                part = earlier;
            }
        }
        for part in &own {
            if let Kind::Temporal { operator, bounds: Some((low, high)), left, operand } =
                part.kind()
            {
                let nearer =
                    (1..=MOST_DELAY.min(high.saturating_sub(1))).map(|by| Kind::Temporal {
                        operator: *operator,
                        bounds: Some((low.saturating_sub(by), high - by)),
                        left: left.clone(),
                        operand: operand.clone(),
                    });
                all.extend(nearer.filter_map(|it| Expr::build(it).ok()));
            }
        }
    }
    shortest(all.into_iter().filter(is_of_the_past), MOST_DELAYED)
}

/// One for the length of each array, and of each `∀` in the text.
fn indexes(observed: &[Expr], all: &[Expr]) -> Vec<(Expr, u32)> {
    let arrays = observed.iter().filter(|it| it.ty().is_array()).map(|it| it.ty().length());
    let binders = all.iter().filter_map(|it| match it.kind() {
        Kind::Bind { binder: stepwise_logic::Binder::Forall, end, .. } => u32::try_from(end).ok(),
        _ => None,
    });
    let mut seen = BTreeSet::new();
    let lengths = arrays.chain(binders).filter(|it| *it > 1 && seen.insert(*it));
    let index = |length: u32| {
        let ty = Type::unsigned((length - 1).ilog2() + 1);
        (Expr::signal(&Signal::new(format!("below {length}"), ty, Role::Fixed)), length)
    };
    lengths.take(MOST_INDEXES).map(index).collect()
}

/// The bodies of binders at an index, and terms that read an address with an index for that.
fn with_indexes(all: &[Expr], indexes: &[(Expr, u32)]) -> Vec<Expr> {
    let mut found = Vec::new();
    for (index, length) in indexes {
        for part in all.iter().filter(|it| it.is_closed() && size(it) < 100) {
            if let Kind::Bind { variable, end, body, .. } = part.kind()
                && *end == (*length).into()
            {
                found.extend(body.replace_variable(variable, index).ok());
            }
            let mut inputs = part.signals();
            inputs.retain(|it| it.role() == Role::Input);
            if let [input] = &inputs[..]
                && !part.is_timed()
                && input.ty() == index.ty()
                && width(index) > 1
            {
                found.push(replaced(part, &[(&Expr::signal(input), index)]));
            }
        }
    }
    found
}

fn preimages(goals: &[Expr], moves: &[(Expr, Expr)], leaves: &Leaves) -> Vec<Expr> {
    let is_usable = |it: &&(Expr, Expr)| it.1.single().is_none() && leaves.read_by(&it.1).is_some();
    let moves = Vec::from_iter(moves.iter().filter(is_usable).map(|(to, from)| (to, from)));
    let mut all = Vec::new();
    for goal in goals.iter().filter(|it| is_term(it, leaves) && !it.is_timed()).take(MOST_TERMS) {
        let own = Vec::from_iter(moves.iter().copied().filter(|it| has(goal, it.0)).take(8));
        all.extend(own.iter().map(|it| replaced(goal, &[*it])));
        all.push(replaced(goal, &own));
    }
    all
}

/// The goals that speak of the next cycle, with the code in the place of that, and with each input
/// replaced by what the text compares it with: `X q = v` at `addr = watch` is `mem[watch] = v`.
fn of_watched(goals: &[Expr], all: &[Expr], moves: &[(Expr, Expr)], leaves: &Leaves) -> Vec<Expr> {
    let is_input = |it: &Expr| matches!(it.kind(), Kind::Signal(it) if it.role() == Role::Input);
    let compared = Vec::from_iter(all.iter().filter_map(|it| match it.kind() {
        Kind::Binary(Binary::Eq, a, b) if is_input(a) && leaves.place(b).is_some() => Some((a, b)),
        Kind::Binary(Binary::Eq, a, b) if is_input(b) && leaves.place(a).is_some() => Some((b, a)),
        _ => None,
    }));
    let moves = moves.iter().filter(|it| it.1.single().is_none());
    let mut found = Vec::new();
    for goal in goals.iter().filter(|it| it.lookahead() == 1) {
        for (target, value) in moves.clone().filter(|it| has(goal, &it.0)).take(8) {
            let earlier = goal.rewrite(&mut |part| match part.kind() {
                Kind::Next(inner) if has(inner, target) => {
                    Some(replaced(inner, &[(target, value)]))
                }
                _ => None,
            });
            found.push(replaced(&earlier, &compared));
        }
    }
    found
}

impl Harvest {
    fn code(&mut self, code: &Code, locals: &mut Locals) {
        let written_out = |expr: &Expr, locals: &Locals| {
            expr.rewrite(&mut |part| match part.kind() {
                Kind::Signal(signal) => locals.get(signal).cloned(),
                _ => (!part.holds(Holds::LOCAL)).then(|| part.clone()),
            })
        };
        match &code.kind {
            CodeKind::Skip => {}
            CodeKind::Call(call) => self.exprs.extend(call.inputs.iter().cloned()),
            CodeKind::Local(_, body) => self.code(body, locals),
            CodeKind::Sequence(parts) => parts.iter().for_each(|it| self.code(it, locals)),
            CodeKind::Assign(assignment) => {
                let before = locals.clone();
                for (place, value) in &assignment.writes {
                    let (target, value) = (place.value(), written_out(value, &before));
                    self.exprs.extend([written_out(&target, &before), value.clone()]);
                    let cut = value.clone().converted(target.ty()).ok();
                    match (place.signal.role(), cut.filter(|it| it.depth() < 100)) {
                        (Role::Local, Some(cut)) if place.path.is_empty() => {
                            locals.insert(place.signal.clone(), cut);
                        }
                        (Role::Local, _) => drop(locals.remove(&place.signal)),
                        _ => self.moved(&target, &value),
                    }
                }
            }
            CodeKind::Choice(arms) => {
                let before = locals.clone();
                for (distance, (guard, arm)) in arms.iter().rev().enumerate() {
                    let (guard, mut taken) = (written_out(guard, &before), before.clone());
                    self.code(arm, &mut taken);
                    for (local, value) in taken.iter_mut().filter(|_| distance > 0) {
                        if let Some(other) = locals.get(local).filter(|it| *it != value)
                            && let Ok(either) =
                                Expr::build(Kind::If(guard.clone(), value.clone(), other.clone()))
                        {
                            *value = either;
                        }
                    }
                    *locals = taken;
                    self.exprs.push(guard);
                }
            }
        }
    }

    fn moved(&mut self, target: &Expr, value: &Expr) {
        match value.kind() {
            _ if !matches!(target.kind(), Kind::Signal(_)) || target.ty().is_array() => {}
            _ if target == value || self.moves.len() > 1000 => {}
            Kind::If(_, a, b) => [a, b].into_iter().for_each(|it| self.moved(target, it)),
            Kind::Match { arms, .. } => arms.iter().for_each(|it| self.moved(target, &it.1)),
            Kind::Cast(ty, inner) if ty == target.ty() => self.moved(target, inner),
            _ => self.moves.push((target.clone(), value.clone())),
        }
    }
}
