//! A run that came from elsewhere, such as a model checker, shown like any other counterexample.

use super::Witness;
use super::replay::{At, Cell, Replay};
use super::slice::Slicer;
use super::table::Table;
use num_bigint::BigInt;
use rustc_hash::FxHashMap;
use stepwise_kernel::encode::is_timeless;
use stepwise_logic::{Expr, Interface, Role, Signal, Value};
use stepwise_syntax::{Counterexample, Origin, OriginKind};

/// `frames` go from T = 0 to the one in which `clause` fails. The first also has what stays the
/// same through a run. `unknowns` are the values of `Y e` at T = 0.
pub fn explain_run(
    interface: &Interface,
    clause: &Expr,
    frames: &[FxHashMap<Signal, Value>],
    unknowns: &[(Expr, BigInt)],
) -> Counterexample {
    let base = 1 - frames.len() as i64;
    let samples = frames.iter().zip(base..).flat_map(|(values, frame)| {
        let place = move |it: &Signal| (it.clone(), if is_timeless(it) { 0 } else { frame });
        values.iter().map(move |(signal, value)| (place(signal), value.clone().into()))
    });
    let unknown = |(previous, value): &(Expr, BigInt)| {
        ((previous.digest(), None, Vec::new()), Value::from(value.clone()).into())
    };
    let witness = Witness {
        clause: clause.clone(),
        is_choice: false,
        from_reset: true,
        time: Some((-base).into()),
        base,
        samples: samples.collect(),
        relevant: Vec::from_iter(clause.signals().into_iter().map(|it| (it, 0))),
        before: FxHashMap::default(),
        after: FxHashMap::default(),
        past: unknowns.iter().map(unknown).collect(),
        hints: Vec::new(),
        explained: Default::default(),
    };
    let ghosts = interface.ghosts.iter().map(|it| (it.signal.clone(), it.clone())).collect();
    let mut replay = Replay::new(&witness);
    let found = replay.narrow(clause, At::run(-i64::from(clause.lookahead())));
    replay.refuel();
    let mut reads = match &found {
        Some(found) => {
            let cause = replay.join([found.cause, found.premises]);
            Slicer::new(&mut replay, &ghosts, None, &[], base).reads(cause).0
        }
        None => super::at_large(&mut replay, None),
    };
    // Nothing here says which inputs the design reads.
    for input in interface.with_role(Role::Input).filter(|it| !it.ty().is_array()) {
        let sampled = replay.sampled(Cell { signal: input.clone(), path: Vec::new(), frame: base });
        reads.extend(sampled.and_then(|it| replay.read_of(it.cause)));
    }
    replay.refuel();
    let table = Table {
        replay: &mut replay,
        position: None,
        clause,
        lets: &interface.lets,
        failure: found.as_ref(),
        reads,
        is_partial: true,
    };
    let (kind, text) = (OriginKind::Reset, "this is a real run from reset".into());
    let origin = Origin { kind, searched: None, state: None, rule_out: None, text };
    Counterexample { origin: Some(origin.into()), ..table.counterexample() }
}
