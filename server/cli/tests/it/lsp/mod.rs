//! The language server, driven as an editor drives it.

mod actions;
mod capabilities;
mod checking;
pub mod client;
mod clocks;
mod commands;
mod externs;
mod files;
mod freshness;
mod invariants;
mod keys;
mod lemmas;
mod lets;
mod library;
mod lifecycle;
mod listed;
mod moves;
mod names;
mod reading;
mod relay;
mod repairs;
mod showing;
mod waveforms;

use crate::fixtures::{COUNTER, MUX};

const STEPS: &str = r#"
⊑ "Initialization" with q == 0
⊑ "Iteration" with inv == (q < 10) by one *register* is enough
⊑ "Alternation" with G1 == (en ∧ q = 9), G2 == (en ∧ q ≠ 9), G3 == ¬en
⊑ "Non-Blocking Assignment"
  q <== 0;
⊑ "Non-Blocking Assignment"
  q <== q + 1;
⊑ "Skip Statement"
"#;

/// Its step holds because the number is a prime, which no solver shows in the time that a test takes.
const HARD: &str = r#"module prime {
  input a, b: u32
  output y: bit
}

prime == y:[true, true, y = (a * b ≠ 4611686018427387847)]
⊑ "Blocking Assignment"
  y := 1;
"#;

fn counter() -> String {
    format!("{COUNTER}{STEPS}")
}

/// The counter with only its first `steps` steps.
fn counter_after(steps: usize) -> String {
    counter().split('⊑').take(steps + 1).collect::<Vec<_>>().join("⊑")
}
