mod arithmetic;
mod circuits;
mod codes;
mod data;
mod differential;
mod functions;
mod integers;
mod limits;
mod reads;
mod reference;
mod rewrites;
#[cfg(unix)]
mod solvers;
mod unmet;

use stepwise_prover::{DEFAULT_TIME_LIMIT, Engine, Prover};

fn installed(engine: Engine) -> Prover {
    let prover = Prover::new(engine, DEFAULT_TIME_LIMIT);
    prover.probe().unwrap_or_else(|reason| panic!("{reason} `tests/run` installs it."));
    prover
}

/// The seeds of a random test. `STEPWISE_TEST_SCALE=100` runs a hundred times as many.
fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("STEPWISE_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap())
}
