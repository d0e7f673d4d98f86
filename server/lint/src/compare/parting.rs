//! Where a run leaves the side that forbids it, and what each side allows there.

use super::pair::{Pair, is_any};
use super::ports::{is_port, matches};
use super::{Allowed, Difference, Subject};
use rustc_hash::FxHashSet;
use stepwise_base::quote_name;
use stepwise_check::Derivation;
use stepwise_check::probe::{Cell, Pattern, Probe, Run, is_outer};
use stepwise_kernel::encode::{Encoded, Unsupported};
use stepwise_logic::clocks::Timing;
use stepwise_logic::{Expr, Role, Signal};

/// Of more outputs than this, only whole rows are tried without.
const MOST_TRIED: usize = 256;

pub(super) fn describe(
    pair: &Pair,
    run: &Run,
    allowed_by: usize,
    probe: Probe,
) -> Encoded<Difference> {
    let Pair { allowing, forbidding, written, subject, .. } = pair;
    let (pattern, cycle) = (pair.for_forbidding(run), run.cycles - 1);
    let role = if *subject == Subject::Outputs { Role::Output } else { Role::Input };
    let has_role = |it: &Cell| it.cycle == cycle && it.signal().is_some_and(|it| it.role() == role);
    // An assumption may be about the clocks, or the outputs, alone.
    let is_plain =
        probe.fits(forbidding, &pattern.only(|it| !has_role(it)))? || role == Role::Output;
    let is_suspect = |it: &Cell| if is_plain { has_role(it) } else { it.cycle == cycle };
    let culprit = probe.culprit(forbidding, &pattern, is_suspect)?;
    let (rest, cell) = culprit.ok_or(Unsupported::OnlySpuriousModels)?;

    let is_of_env = *subject == Subject::Assumptions;
    let clauses =
        if is_of_env { written.env.clone() } else { [&written.pre[..], &written.dur].concat() };
    let blamed = probe.blame(forbidding, &rest.with([&cell]), (is_of_env, Some(&cell)))?;
    // For one value of a ghost of `any` value, the allowing side may allow more than for all.
    let own = match allowing.signals.iter().any(is_any) {
        true => Allowed { values: vec![cell.shown()], has_more: false },
        false => probe.allowed(allowing, &rest, &cell)?,
    };
    let as_written = written.signals.iter().find(|it| pair.names.get(it) == cell.signal());
    let retyped = Cell { ty: as_written.map_or(&cell.ty, Signal::ty).clone(), ..cell.clone() };
    let allows = [own, probe.allowed(forbidding, &rest, &retyped)?];

    let runs = [Some(run.clone()), probe.showing(forbidding, &rest)?];
    let needed = needed(pair, &rest, &cell, probe)?;
    let shown = [0, 1].map(|side| {
        let (run, derivation) = (runs[side].as_ref()?, pair.sides[side]);
        let run = in_own_names(run, derivation);
        let name = run
            .rows
            .iter()
            .find(|it| cell.signal().is_some_and(|cell| matches(&it.0, cell)))?
            .0
            .name();
        let summary = format!("in cycle {cycle}, `{name}` may be {}", allows[side]);
        let rows = rows(&run, derivation, &needed).filter(|_| side == 0 || !is_of_env);
        Some((run.waveform(&summary, Some((name, cycle))), rows))
    });
    let mut difference = Difference {
        subject: *subject,
        allowed_by,
        cycle,
        signal: cell.name,
        allows,
        clause: Expr::all(blamed.into_iter().map(|it| clauses[it].clone())).to_string(),
        is_shortest: true,
        rows: shown.clone().map(|it| it?.1),
        runs: shown.map(|it| Some(it?.0)),
    };
    if allowed_by == 1 {
        difference.allows.reverse();
        difference.runs.reverse();
        difference.rows.reverse();
    }
    Ok(difference)
}

/// The outputs without which the run would not be forbidden. An example that held more would demand
/// values that both sides leave open.
fn needed(pair: &Pair, rest: &Pattern, cell: &Cell, probe: Probe) -> Encoded<Vec<Cell>> {
    let mut needed = rest.with([cell]);
    let outputs = rest.only(|it| !it.is_given()).cells;
    for group in [&outputs[..]]
        .into_iter()
        .chain(outputs.chunk_by(|a, b| a.name == b.name))
        .chain(outputs.chunks(1).filter(|_| outputs.len() <= MOST_TRIED))
    {
        let gone = FxHashSet::from_iter(group);
        let fewer = needed.only(|it| !gone.contains(it));
        if fewer.cells.len() < needed.cells.len() && !probe.fits(&pair.forbidding, &fewer)? {
            needed = fewer;
        }
    }
    Ok(needed.only(|it| !it.is_given()).cells)
}

/// The ports, with the names and the types that this side gives them.
fn in_own_names(run: &Run, side: &Derivation) -> Run {
    let rows = run.rows.iter().filter(|it| is_port(&it.0) || is_outer(&it.0) && !is_any(&it.0));
    let rows = rows.map(|(signal, values)| {
        let own = side.interface.signals.iter().find(|it| matches(it, signal));
        (own.unwrap_or(signal).clone(), values.clone())
    });
    Run { cycles: run.cycles, rows: rows.collect() }
}

/// Every input, and of the outputs the places that are `needed`.
fn rows(run: &Run, side: &Derivation, needed: &[Cell]) -> Option<String> {
    let (clocks, mut rows) = (&side.interface.clocks, Vec::new());
    for (signal, values) in &run.rows {
        let (mut name, mut is_inverted) = (signal.name(), false);
        let clock =
            |timing| clocks.all().find(|it| clocks.signal(timing, *it).as_ref() == Some(signal));
        if let Some(clock) = clock(Timing::Edge) {
            name = clocks.name(clock);
        } else if let Some(reset) = clock(Timing::InReset).and_then(|it| clocks.reset(it)) {
            (name, is_inverted) = (&reset.name, reset.low);
        } else if signal.is_at_reset() {
            return None;
        } else if !is_port(signal) {
            continue;
        }
        let is_written = |cycle: usize| {
            let is_it =
                |it: &Cell| it.cycle == cycle && it.signal().is_some_and(|it| matches(it, signal));
            is_outer(signal) || needed.iter().any(is_it)
        };
        let cells = values.iter().enumerate().map(|(cycle, value)| match is_written(cycle) {
            true => signal.ty().show(&(value ^ num_bigint::BigInt::from(u8::from(is_inverted)))),
            false => "_".into(),
        });
        if (0..run.cycles).any(is_written) {
            rows.push(format!("{}: {};", quote_name(name), Vec::from_iter(cells).join(", ")));
        }
    }
    (!rows.is_empty()).then(|| rows.join(" "))
}
