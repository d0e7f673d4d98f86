//! Designs for a module with several clocks: a block for each, and two registers for what crosses.

mod design;
mod domains;
mod proof;

use super::context::Context;
use super::terms::{distinct, mentions, read};
use super::{Offer, Proposed};
use design::{Crossing, Design, Follower};
use domains::Domains;
use stepwise_check::ProcessSpec;
use stepwise_kernel::reads::{lookback, signals_read};
use stepwise_logic::{Expr, Kind, Role, Signal};

/// How many ways to pair outputs with signals of other clocks are tried.
const MOST_PAIRINGS: usize = 12;

pub(super) fn propose(context: &Context, spec: &ProcessSpec, offer: Offer) -> Proposed {
    let domains = Domains::new(context);
    let far = far_signals(&domains, spec);
    let mut ways = Vec::from_iter(pairings(&far).into_iter().map(Crossing::Followed));
    ways.extend([Crossing::Synchronized, Crossing::Direct]);
    let (mut tried, mut fault) = (Vec::new(), None);
    for crossing in &ways {
        for starts_all in [false, true].into_iter().filter(|_| !context.oracle.stopped()) {
            match Design::new(&domains, spec, crossing, starts_all) {
                Ok(design) if tried.contains(&design) || design.follows_a_constant(crossing) => {}
                Ok(design) => {
                    let idle = far.iter().map(|it| &it.0).find(|it| design.never_changes(it));
                    let mut steps = proof::steps(&domains, spec, &design);
                    for step in &mut steps {
                        step.remark = idle.map(|it| {
                            format!(
                                "`{}` never changes in this design, which the specification allows",
                                it.name()
                            )
                        });
                    }
                    if steps.into_iter().any(&mut *offer) {
                        return Ok(());
                    }
                    tried.push(design);
                }
                Err(why) => {
                    fault = Some(why);
                    break;
                }
            }
        }
    }
    let refuted = "no design that was tried meets it for every order of the clocks' edges";
    let obstacle = obstacle(&domains, spec, &far, fault.is_some());
    Err(obstacle.or(fault).unwrap_or_else(|| refuted.into()))
}

/// Each signal to drive that is declared at a clock, with those of other clocks that its clauses read.
fn far_signals(domains: &Domains, spec: &ProcessSpec) -> Vec<(Signal, Vec<Signal>)> {
    let of = |signal: &Signal| {
        let clock = domains.clocks.of(signal)?;
        let clauses = spec.dur.iter().filter(|it| mentions(it, signal));
        let ghosts = &domains.context.ghosts;
        let watching = spec.dur.iter().filter(|it| signals_read([*it], ghosts).contains(signal));
        let read = signals_read(clauses.chain(watching), ghosts).into_iter();
        let read = read.filter(|it| it.role() != Role::Timing && domains.is_foreign(it, clock));
        Some((signal.clone(), distinct(read))).filter(|it| !it.1.is_empty())
    };
    spec.frame.iter().filter_map(of).collect()
}

/// Sets of outputs that each follow one signal of another clock, the largest and likeliest first.
fn pairings(far: &[(Signal, Vec<Signal>)]) -> Vec<Vec<Follower>> {
    let mut all = vec![Vec::new()];
    for (output, sources) in far {
        let sources = sources.iter().filter(|it| it.ty() == output.ty() && !it.ty().is_array());
        let follower = |is_inverted| {
            move |source: &Signal| {
                Some(Follower { output: output.clone(), source: source.clone(), is_inverted })
            }
        };
        let inverted = sources.clone().filter(|it| read(it).is_formula()).map(follower(true));
        let choices = Vec::from_iter(sources.map(follower(false)).chain(inverted).chain([None]));
        let mut longer = Vec::new();
        for (so_far, rank) in all.iter().zip(0..) {
            for (choice, place) in choices.iter().zip(0..) {
                let together = Vec::from_iter(so_far.iter().chain(choice).cloned());
                longer.push((rank + place, together));
            }
        }
        longer.sort_by_key(|it: &(usize, Vec<Follower>)| it.0);
        all = longer.into_iter().map(|it| it.1).take(8 * MOST_PAIRINGS).collect();
    }
    let is_plain = |set: &Vec<Follower>| {
        !set.is_empty() && set.iter().all(|it| set.iter().all(|other| other.output != it.source))
    };
    all.into_iter().filter(is_plain).take(MOST_PAIRINGS).collect()
}

/// What the specification has that the search cannot follow, and what to do about it.
fn obstacle(
    domains: &Domains,
    spec: &ProcessSpec,
    far: &[(Signal, Vec<Signal>)],
    lacks_code: bool,
) -> Option<String> {
    let read = signals_read(&spec.dur, &domains.context.ghosts);
    // A ghost that only watches the inputs may be no more than a way to allow a delay.
    let is_needed = |it: &Signal| {
        let watched = signals_read([&Expr::signal(it)], &domains.context.ghosts);
        lacks_code || far.is_empty() || watched.iter().any(|it| spec.frame.contains(it))
    };
    if let Some(ghost) = read.iter().find(|it| domains.spans_pins(it) && is_needed(it)) {
        return Some(format!(
            "the ghost `{}` changes with several clocks, so no register can hold it; \
             that takes a handshake or a FIFO, which you must write in `on` blocks",
            ghost.name()
        ));
    }
    for ghost in read.iter().filter(|it| it.role() == Role::Ghost && !domains.spans_pins(it)) {
        if let Some(clock) = domains.of(ghost).into_iter().find(|it| !domains.can_start(*it)) {
            return Some(format!(
                "no register can start as the ghost `{}` does, since `{}` has no reset and another clock has",
                ghost.name(),
                domains.clocks.name(clock)
            ));
        }
    }
    if let Some(clause) = spec.dur.iter().find(|it| counts_frames(it)) {
        return Some(format!(
            "`{clause}` counts frames, which no register can; count a clock's cycles with a ghost `at` it"
        ));
    }
    let Some((output, sources)) = far.first() else {
        let level = read.iter().find(|it| domains.is_level(it))?;
        return Some(format!("it reads `{}`, which no code can", level.name()));
    };
    let cure = match sources[0].width() {
        1 => {
            "the specification must let it come up to three edges late, and let a short pulse be missed"
        }
        _ => "its bits may come at different edges, so it needs a Gray code or a handshake",
    };
    Some(format!(
        "`{}` depends on `{}`, which does not change with `{}`, and two registers in a row do not meet it; {cure}",
        output.name(),
        sources[0].name(),
        domains.clocks.name(domains.clocks.of(output)?),
    ))
}

/// Whether a clause reads any frame but its own and the next.
fn counts_frames(clause: &Expr) -> bool {
    let is_endless =
        |it: &Expr| matches!(it.kind(), Kind::Temporal { bounds: None, .. } | Kind::Init(_));
    clause.lookahead() > 1 || lookback(clause) > 0 || clause.find(is_endless).is_some()
}
