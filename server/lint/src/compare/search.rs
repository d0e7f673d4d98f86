//! The shortest run of one side that breaks a clause of the other, or a proof that there is none.
//!
//! The proof is an induction on the cycle: on a run of the allowing side, on which the other has held
//! so far, its `var`s can be chosen so that it holds in this cycle too. The allowing side holds until
//! its duties have fallen due, so a run that it has already lost is no difference. Its `env` is
//! assumed before it is due only where that rules out no run.

use super::Subject;
use super::pair::{Pair, is_any, is_limit};
use super::ports::is_port;
use rustc_hash::FxHashMap;
use std::ops::Range;
use stepwise_check::probe::{Pattern, Probe, Rules, Run, Stretch, is_outer};
use stepwise_kernel::encode::{Encoded, Unsupported, Window};
use stepwise_kernel::reads::read_when_due;
use stepwise_logic::{Expr, Role, Signal};
use stepwise_prover::Term;

/// How many cycles are tried from reset: one by one, and where no `var` is hidden, many at once.
const CYCLES: u32 = 256;
const LEAPED_CYCLES: u32 = 4096;
/// After this many cycles, the induction is strengthened by invariants, and then by more.
const STRENGTHENED: [u32; 2] = [4, 16];
const DEEPEST_INDUCTION: u32 = 64;
const MOST_INSTANCES: usize = 12;

pub(super) enum Answer {
    Never,
    Run { run: Run, is_shortest: bool },
    Bounded { cycles: u32, reason: Option<String> },
}

/// `may_give_way` says that another search follows, if a shared `var` proves to be in the way.
pub(super) fn search(pair: &mut Pair, probe: Probe, may_give_way: bool) -> Answer {
    let duties = duties(pair);
    let start = &pair.forbidding.pre;
    if duties.is_empty()
        && (pair.subject == Subject::Assumptions
            || start.iter().all(|it| pair.allowing.pre.contains(it)))
    {
        return Answer::Never;
    }
    let probe = probe.share(if may_give_way && pair.shares_vars { 2 } else { 1 });
    pair.env_lasts = pair.allowing.tail() > 0 && probe.share(8).env_lasts(&pair.allowing);
    let (mut invariants, extent) = (Vec::new(), pair.joint(true).extent());
    let steps = if pair.hidden.is_empty() { DEEPEST_INDUCTION.max(extent + 1) } else { CYCLES };
    for cycle in 0..steps {
        match difference_in(pair, cycle, probe) {
            Ok(None) => {}
            Ok(Some(run)) => return shortened(pair, run, probe),
            Err(why) => {
                return Answer::Bounded { cycles: cycle, reason: Some(Probe::reason(&why)) };
            }
        }
        let depth = cycle + 1;
        // A question that is too hard for an induction leaves the runs from reset to try.
        let proves = |invariants: &[Expr]| {
            matches!(step(pair, Window::Any { depth }, invariants, probe.share(3)), Ok(None))
        };
        let is_due = depth.is_power_of_two() && depth <= DEEPEST_INDUCTION || depth == extent + 1;
        if is_due && proves(&invariants) {
            return Answer::Never;
        }
        if STRENGTHENED.contains(&depth)
            && let Ok(found) = probe.share(2).invariants(&pair.joint(true), depth > STRENGTHENED[0])
        {
            invariants = found;
            if proves(&invariants) {
                return Answer::Never;
            }
        }
    }
    let mut cycles = steps;
    match leap(pair, &mut cycles, probe) {
        Ok(Some(run)) => shortened(pair, run, probe),
        Ok(None) => Answer::Bounded { cycles, reason: None },
        Err(why) => Answer::Bounded { cycles, reason: Some(Probe::reason(&why)) },
    }
}

/// Goes on from `cycles`, in which nothing was found, by asking about many cycles at once.
fn leap(pair: &mut Pair, cycles: &mut u32, probe: Probe) -> Encoded<Option<Run>> {
    while pair.hidden.is_empty() && *cycles < LEAPED_CYCLES {
        let end = (*cycles * 2).min(LEAPED_CYCLES);
        let Some(mut first) = breach_within(pair, *cycles..end, probe)? else {
            *cycles = end;
            continue;
        };
        // The cycle that is found is most often the first, so that is tried before halving.
        let mut end = first;
        while *cycles < first {
            match breach_within(pair, *cycles..end, probe)? {
                Some(earlier) => first = earlier,
                None => *cycles = end,
            }
            end = cycles.midpoint(first + 1);
        }
        if let Some(run) = difference_in(pair, first, probe)? {
            return Ok(Some(run));
        }
        *cycles += 1;
    }
    Ok(None)
}

/// One of these cycles in which `step` may find a run, where there is no `var` to choose.
fn breach_within(pair: &Pair, cycles: Range<u32>, probe: Probe) -> Encoded<Option<u32>> {
    let (joint, other) = (pair.joint(false), &pair.forbidding);
    let mut stretch = probe.stretch(&joint, Window::Exactly(0))?;
    stretch.start(&joint.pre)?;
    let is_kept = |it: &&Expr| match pair.subject {
        Subject::Outputs => !other.reads(it, |it| it.role() == Role::Var),
        Subject::Assumptions => is_limit(it),
    };
    let (duties, tail, encoder) = (duties(pair), pair.further(&joint), &mut stretch.query.encoder);
    let (mut kept, mut breaches) = (encoder.terms.truth(true), Vec::new());
    for cycle in -tail..cycles.end.into() {
        let ahead = joint.clauses().map(|it| (it, cycle + tail));
        for (clause, offset) in ahead.chain(other.env.iter().filter(is_kept).map(|it| (it, cycle)))
        {
            let holds = encoder.due(clause, offset, true)?;
            kept = encoder.terms.and(kept, holds);
        }
        if cycle < cycles.start.into() {
            // A run that gets further has kept all this.
            stretch.query.facts.push(std::mem::replace(&mut kept, encoder.terms.truth(true)));
            continue;
        }
        let each =
            duties.iter().map(|it| encoder.due(it, cycle, false)).collect::<Encoded<Vec<_>>>()?;
        let holds = encoder.terms.all(each);
        let fails = encoder.terms.not(holds);
        breaches.push(encoder.terms.and(kept, fails));
    }
    stretch.query.facts.push(encoder.terms.any(breaches.iter().copied()));
    let Some(model) = stretch.solve()? else { return Ok(None) };
    let values = stretch.query.encoder.terms.evaluate_each(&breaches, &model);
    let first = cycles.zip(values).find(|it| it.1 != 0.into());
    first.map(|it| Some(it.0)).ok_or(Unsupported::OnlySpuriousModels)
}

/// The forbidding side's clauses that are in question, but for those that the other has too.
fn duties<'p>(pair: &'p Pair) -> Vec<&'p Expr> {
    let Pair { allowing, forbidding, .. } = pair;
    match pair.subject {
        Subject::Outputs => forbidding.dur.iter().filter(|it| !allowing.dur.contains(it)).collect(),
        Subject::Assumptions => {
            forbidding.env.iter().filter(|it| !allowing.env.contains(it) && !is_limit(it)).collect()
        }
    }
}

/// A run that breaks a clause which is due in this cycle, where no shorter run breaks any.
fn difference_in(pair: &mut Pair, cycle: u32, probe: Probe) -> Encoded<Option<Run>> {
    loop {
        let Some(mut run) = step(pair, Window::Exactly(cycle), &[], probe)? else {
            return Ok(None);
        };
        // Other values of its `var`s in earlier cycles may have served the forbidding side better.
        if probe.fits(&pair.forbidding, &pair.for_forbidding(&run))? {
            if pair.shares_vars || pair.hidden.is_empty() || pair.subject != Subject::Outputs {
                return Err(Unsupported::Prover(
                    "the runs that it finds rest on a value that a specification leaves open"
                        .into(),
                ));
            }
            match whole(pair, cycle, 0, probe)? {
                Some(other) => run = other,
                None => return Ok(None),
            }
        }
        if is_lost(pair, &run, probe)? {
            return Err(Unsupported::Prover(
                "the runs that it finds rest on a later break of `env`".into(),
            ));
        }
        let Some(values) = exception(pair, &run, probe)? else { return Ok(Some(run)) };
        if pair.instances.len() == MOST_INSTANCES {
            return Err(Unsupported::Prover(
                "too many values of a ghost of `any` value matter".into(),
            ));
        }
        pair.instantiate(&values);
    }
}

/// Whether the allowing side has lost a duty that would fall due while its `env` can still hold.
fn is_lost(pair: &Pair, run: &Run, probe: Probe) -> Encoded<bool> {
    let own = Pattern::of(run, |it| pair.allowing.signals.contains(it));
    Ok(!pair.env_lasts && pair.allowing.tail() > 0 && !probe.fits(&pair.allowing, &own)?)
}

/// Values of the allowing side's ghosts of `any` value for which it does not allow the run after all.
fn exception(pair: &Pair, run: &Run, probe: Probe) -> Encoded<Option<Pattern>> {
    let ports = Pattern::of(run, |it| is_port(it) || is_outer(it) && !is_any(it));
    probe.exception(&pair.allowing, &ports)
}

/// A run that keeps the forbidding side below offset 0, and leaves it no way to hold there.
fn step(pair: &Pair, window: Window, invariants: &[Expr], probe: Probe) -> Encoded<Option<Run>> {
    let (joint, other) = (pair.joint(false), &pair.forbidding);
    let chooses = pair.subject == Subject::Outputs && !pair.hidden.is_empty();
    let mut stretch =
        if chooses { probe.game(&joint, window)? } else { probe.stretch(&joint, window)? };
    stretch.follow_while(&joint, pair.further(&joint), joint.tail())?;
    stretch.assume(other.dur.iter().chain(&other.env).chain(invariants), -1)?;
    let mut goals = Vec::new();
    let is_chosen = |it: &Signal| pair.hidden.contains(it);
    if pair.subject == Subject::Outputs && window == Window::Exactly(0) {
        goals.push(stretch.term(&Expr::all(other.pre.iter().cloned()), 0)?);
    } else {
        stretch.start(&other.pre)?;
    }
    if pair.subject == Subject::Outputs {
        // Assuming less can only find more runs, and each is confirmed.
        let is_var = |it: &Signal| it.role() == Role::Var;
        stretch.assume(other.env.iter().filter(|it| !other.reads(it, is_var)), 0)?;
    } else {
        // Only what gives `var`s their values, since more may be impossible once `env` is broken.
        let is_settled =
            |it: &&Expr| read_when_due(it, &other.ghosts).iter().all(|it| it.role() == Role::Var);
        stretch.assume(other.dur.iter().filter(is_settled), 0)?;
        stretch.assume(other.env.iter().filter(|it| is_limit(it)), 0)?;
    }
    for clause in duties(pair) {
        goals.push(stretch.query.encoder.due(clause, 0, false)?);
    }
    let goal = stretch.query.encoder.terms.all(goals);
    let chosen = stretch.samples(|it, offset| chooses && is_chosen(it) && offset == 0);
    stretch.run(&shown(&joint), 0, |it| it.unmet(&chosen, goal))
}

/// A run up to `cycle` that no values of the forbidding side's `var`s explain, and no way to go on
/// for `tail` more cycles.
fn whole(pair: &Pair, cycle: u32, tail: i64, probe: Probe) -> Encoded<Option<Run>> {
    let (joint, other) = (pair.joint(false), &pair.forbidding);
    let mut game = probe.game(&joint, Window::Exactly(cycle))?;
    game.follow_while(&joint, pair.further(&joint), joint.tail())?;
    let is_chosen = |it: &Signal| pair.hidden.contains(it);
    let is_given = |it: &&Expr| {
        is_limit(it) || pair.subject == Subject::Outputs && !other.reads(it, is_chosen)
    };
    game.assume(other.env.iter().filter(is_given), 0)?;
    let goal = game.aside(|it| it.follow(other, tail))?;
    // The two sides need not go on in the same way.
    let (twins, mut chosen) =
        (future(&mut game), game.samples(|it, offset| is_chosen(it) && offset <= 0));
    chosen.extend(twins.values());
    chosen.sort_unstable();
    let goal = game.query.encoder.terms.substitute(goal, &twins);
    game.run(&shown(&joint), 0, |it| it.unmet(&chosen, goal))
}

fn future(game: &mut Stretch) -> FxHashMap<Term, Term> {
    let encoder = &mut game.query.encoder;
    let later = encoder.samples().into_iter().filter(|it| it.1 > 0 && it.0.role() != Role::Ghost);
    later.map(|(signal, _, term)| (term, encoder.fresh(signal.name(), signal.ty()))).collect()
}

fn shown(joint: &Rules) -> Vec<Signal> {
    joint.signals.iter().filter(|it| is_port(it) || is_outer(it)).cloned().collect()
}

/// A promise can be lost some cycles before it is due, in this run or in another.
fn shortened(pair: &Pair, run: Run, probe: Probe) -> Answer {
    let other = &pair.forbidding;
    let tail = if pair.subject == Subject::Outputs { other.tail() } else { 0 };
    let misfit = probe.shortest_misfit(other, &pair.for_forbidding(&run));
    let earliest = (run.cycles as i64 - 1 - tail).max(0) as usize;
    let run = run.truncated(misfit.map_or(usize::MAX, |it| it.cycles));
    let shorter = |cycle: usize, probe: Probe| -> Encoded<Option<Run>> {
        let Some(found) = whole(pair, cycle as u32, tail, probe)? else { return Ok(None) };
        let pattern = pair.for_forbidding(&found);
        let is_real = !probe.fits(other, &pattern)?
            && probe.fits(&other.assumptions(), &pattern)?
            && !is_lost(pair, &found, probe)?
            && exception(pair, &found, probe)?.is_none();
        if is_real { Ok(Some(found)) } else { Err(Unsupported::OnlySpuriousModels) }
    };
    let (probe, mut is_shortest) = (probe.share(2), true);
    for cycle in earliest..run.cycles - 1 {
        match shorter(cycle, probe) {
            Ok(None) => {}
            Ok(Some(run)) => return Answer::Run { run, is_shortest },
            Err(_) => is_shortest = false,
        }
    }
    Answer::Run { run, is_shortest }
}
