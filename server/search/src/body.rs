//! Steps for a process body, which can use only the signals that are there.

use super::cheapen::cheapen;
use super::code::{self, Write};
use super::context::Context;
use super::history::{Lowered, Source, later};
use super::oracle::Found;
use super::polish::polish;
use super::recover::Recovered;
use super::simplify::{assuming, simplify};
use super::solve::{Effort, Solver, closed};
use super::step::no_code_for;
use super::terms::{
    Values, all, any, assigned, cast, equal, int, is_for_specifications, mentions, mentions_any,
    not, read, substitute, substitute_one,
};
use super::{Offer, Proposed, age, datapath, ranking, witness};
use stepwise_check::{BodySpec, Extent, RuleId};
use stepwise_logic::design::Trigger;
use stepwise_logic::{Expr, Kind, Role, Signal, Type};

/// A body over one frame. The unknowns are the `later` stand-ins of `targets`.
pub(super) struct Problem {
    pub targets: Vec<Signal>,
    pub facts: Vec<Expr>,
    pub goals: Vec<Expr>,
    /// What an unknown is if nothing is assigned, where that is allowed.
    pub kept: Values,
    /// Something that the goals need and no signal holds.
    missing: Option<Expr>,
}

pub(super) fn propose(context: &Context, spec: &BodySpec, offer: Offer) -> Proposed {
    let rule = (RuleId::StrengthenPostcondition, "post");
    if !spec.position.is_clocked()
        && witness::step(context, rule, &spec.frame, &spec.post.conjuncts())
            .is_some_and(&mut *offer)
    {
        return Ok(());
    }
    let latch = matches!(spec.position.process.trigger, Trigger::Latch(_));
    let readable = |it: &Signal| match it.role() {
        Role::Ghost | Role::Any | Role::Fixed | Role::Timing => false,
        Role::Local => spec.position.assigned.contains(it),
        _ if spec.position.is_clocked() || !spec.position.process.drives.contains(it) => true,
        _ => spec.position.assigned.contains(it),
    };
    let problem = Problem::of(context, spec, &readable)?;
    // No value can be read off a function that code cannot call, but a move may keep it.
    let is_opaque = spec.position.is_clocked()
        && problem.goals.iter().any(|it| it.find(is_for_specifications).is_some());
    if is_opaque && ranking::needed_move(context, &problem).is_some_and(&mut *offer) {
        return Ok(());
    }
    let is_held = |it: &Signal| latch && problem.kept.values().any(|kept| *kept == read(it));
    let readable = |it: &Signal| readable(it) || is_held(it);
    let mut solver = Solver::new(context.oracle, problem.facts.clone(), &readable);
    (solver.defaults, solver.effort) = (problem.kept.clone(), Effort::Compact);
    let unknowns: Vec<Signal> = problem.targets.iter().map(later).collect();
    let solution =
        solver.solve(&problem.goals, &unknowns).map_err(|open| match &problem.missing {
            Some(past) => format!(
                "no register holds `{past}`; introduce one while the goal is still a process"
            ),
            None => no_code_for(&open),
        })?;

    let values = closed(&solution);
    let is_blocking = |it: &Signal| !spec.position.is_clocked() || it.role() == Role::Local;
    // A new value is read by name, unless some value needs the old one of that name.
    let by_name = !solution
        .iter()
        .any(|(_, value)| problem.targets.iter().any(|it| is_blocking(it) && mentions(value, it)));
    let meaning = |it: &Signal| match is_blocking(it) && by_name {
        true => (later(it), read(it)),
        false => (later(it), values[&later(it)].clone()),
    };
    let meanings: Values = problem.targets.iter().map(meaning).collect();
    let write = |(unknown, value): &(Signal, Expr)| {
        let target = problem.targets.iter().find(|it| later(it) == *unknown)?.clone();
        let kept = problem.kept.get(unknown).cloned();
        let same = |kept: &&Expr| {
            context
                .oracle
                .entails(&problem.facts, &assigned((*kept).clone(), values[unknown].clone()))
        };
        let value = kept
            .as_ref()
            .filter(same)
            .cloned()
            .unwrap_or_else(|| polish(&substitute(value, &meanings)));
        let value =
            kept.as_ref().filter(|_| latch).map_or(value.clone(), |kept| as_branch(&value, kept));
        let value = problem.decided(context, value);
        Some(Write { blocking: is_blocking(&target), target, value, kept })
    };
    let writes: Vec<Write> = solution.iter().filter_map(write).collect();

    let cheapened = |it: &Write| Write { value: cheapen(context.oracle, &it.value), ..it.clone() };
    let smaller: Vec<Write> = writes.iter().map(cheapened).collect();
    let differs = smaller.iter().zip(&writes).any(|(a, b)| a.value != b.value);
    let spelt_out = datapath::step(context, &smaller, &problem.facts, Some(&problem.goals));
    let mut ways = Vec::from_iter(spelt_out);
    ways.extend(if differs { code::steps(&smaller) } else { Vec::new() });
    ways.extend(code::steps(&writes));
    if spec.position.is_clocked() && writes.iter().all(Write::is_idle) && problem.may_move(context)
    {
        ways = ranking::steps(context, &problem, spec.pre == spec.position.process.invariant);
    }
    if ways.into_iter().any(offer) {
        return Ok(());
    }
    let missed = not(substitute(&all(problem.goals.iter().cloned()), &values));
    Err(match context.oracle.find(problem.facts.iter().chain([&missed])) {
        Found::At(_) if spec.position.is_clocked() => {
            "no code meets it from every state that its invariant allows"
        }
        Found::At(_) => "no code meets it for every input",
        _ => "the code that was found could not be proved",
    }
    .into())
}

impl Problem {
    fn of(context: &Context, spec: &BodySpec, readable: &dyn Fn(&Signal) -> bool) -> Lowered<Self> {
        let (position, clocked) = (&spec.position, spec.position.is_clocked());
        let mut history = context.history(&Vec::new());
        let is_register = |it: &Signal| clocked && it.role() != Role::Local;
        let so_far = |it: &Signal| match position.assigned.contains(it) && is_register(it) {
            true => {
                read(&Signal::new(format!("{} so far", it.name()), it.ty().clone(), Role::Fixed))
            }
            false => read(it),
        };

        // `lower` gives a register of the next frame its stand-in already.
        let direct = spec.frame.iter().filter(|it| !is_register(it));
        let mut ends: Values = direct.map(|it| (it.clone(), read(&later(it)))).collect();
        let untouched =
            position.process.drives.iter().filter(|it| clocked && !spec.frame.contains(it));
        ends.extend(untouched.map(|it| (later(it), so_far(it))));
        let post = history.lower(&spec.post, clocked.into())?;

        let pre = spec.pre.rewrite(&mut |it| match it.kind() {
            Kind::Signal(signal) => Some(so_far(signal)),
            Kind::Old(_) | Kind::Init(_) | Kind::Previous { .. } | Kind::Temporal { .. } => {
                Some(it.clone())
            }
            _ => None,
        });
        let mut facts: Vec<Lowered> =
            pre.conjuncts().iter().map(|it| history.lower(it, 0)).collect();
        for known in &spec.context {
            let offsets = match known.extent {
                Extent::Due => 0..1 + i64::from(clocked),
                Extent::Earlier => 0..clocked.into(),
                Extent::Start => 0..0,
            };
            facts.extend(offsets.map(|offset| history.due(&known.clause, offset)));
            facts.extend((known.extent == Extent::Start).then(|| history.lower(&known.clause, 0)));
        }
        let unknowns: Vec<Signal> = spec.frame.iter().map(later).collect();
        let facts = facts.into_iter().flatten().filter(|it| !mentions_any(it, &unknowns));
        let facts: Vec<Expr> = facts.chain(history.facts()).collect();

        let mut recovered = Recovered::from(context.oracle, &facts, readable);
        recovered.derive(&history);
        recovered.borrow(&history);
        let mut kept = Values::default();
        for signal in &spec.frame {
            if is_register(signal) || position.assigned.contains(signal) {
                kept.insert(later(signal), so_far(signal));
            } else if matches!(position.process.trigger, Trigger::Latch(_)) {
                let held = read(&Signal::new(
                    format!("{} before", signal.name()),
                    signal.ty().clone(),
                    Role::Fixed,
                ));
                let own =
                    history.memories.iter().filter(|it| it.source == Source::Earlier(read(signal)));
                recovered.values.extend(own.map(|it| (it.signal.clone(), held.clone())));
                kept.insert(later(signal), held);
            }
        }

        let timeless = |it: &Expr| {
            let it = recovered
                .age()
                .map_or(it.clone(), |(counter, limit)| age::counted(it, counter, *limit));
            age::late(&it)
        };
        let is_counter = |it: &Expr| age::stated(it).is_some();
        let facts = recovered.apply_to_facts(&facts);
        let facts =
            facts.iter().filter(|it| !is_counter(it)).flat_map(|it| timeless(it).conjuncts());
        let bound = recovered.age().map(|(counter, limit)| age::bound(counter, *limit));
        let facts: Vec<Expr> = facts.chain(bound).filter(|it| !it.is_false()).collect();
        let post = timeless(&substitute(&recovered.apply(&post), &ends));
        let goals = assuming(&post, &facts).conjuncts();
        let missing = history.memories.iter().find(|it| mentions(&post, &it.signal));
        // A later statement may assign what this `post` leaves free.
        let is_needed =
            |it: &&Signal| mentions(&post, &later(it)) || position.last && it.role() != Role::Local;
        Ok(Self {
            targets: spec.frame.iter().filter(is_needed).cloned().collect(),
            facts,
            goals,
            kept,
            missing: missing.map(|it| it.meaning.clone()),
        })
    }

    /// Without the first tests, where the facts decide them.
    fn decided(&self, context: &Context, value: Expr) -> Expr {
        match value.kind() {
            Kind::Cast(ty, inner) => cast(ty, self.decided(context, inner.clone())),
            Kind::If(test, then, _) if context.oracle.entails(&self.facts, test) => {
                self.decided(context, then.clone())
            }
            Kind::If(test, _, other) if context.oracle.excludes(&self.facts, test) => {
                self.decided(context, other.clone())
            }
            _ => value,
        }
    }

    /// Whether nothing outside drives it, and yet it need not stand still.
    fn may_move(&self, context: &Context) -> bool {
        let given: Vec<Expr> = self.facts.iter().chain(&self.goals).cloned().collect();
        let still = all(self.kept.iter().map(|(unknown, kept)| equal(read(unknown), kept.clone())));
        let has_inputs = given.iter().flat_map(Expr::signals).any(|it| it.role() == Role::Input);
        !has_inputs && !context.oracle.entails(&given, &still)
    }
}

/// A bit that depends on `kept`, as a choice between that and a value that does not.
fn as_branch(value: &Expr, kept: &Expr) -> Expr {
    let Kind::Signal(signal) = kept.kind() else { return value.clone() };
    let is_branch = |it: &Expr| !matches!(it.kind(), Kind::If(..)) && it != kept;
    let mut ends = vec![value];
    while let Some(at) = ends.iter().position(|it| matches!(it.kind(), Kind::If(..))) {
        let choice = ends.swap_remove(at);
        ends.extend(&choice.children()[1..]);
    }
    if *kept.ty() != Type::BIT || !ends.iter().any(|it| is_branch(it) && mentions(it, signal)) {
        return value.clone();
    }
    let [low, high] = [0, 1].map(|bit| simplify(&substitute_one(value, signal, &int(bit))));
    let cleared = assuming(&not(high), &[not(low.clone())]);
    Expr::new(Kind::If(any([low.clone(), cleared]), low, kept.clone()))
}
