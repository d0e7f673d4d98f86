//! Small designs, and the replies that refine them.

use crate::mock::{Mock, Protocol, Reply};
use crate::support::Desk;

pub const MUX: &str = "module mux {
  input  s, a, b: bit
  output y: bit
}

mux == y:[true, true, y = (if s then a else b)]
";

pub const COUNTER: &str = "module counter {
  clock clk
  reset rst
  input  en: bit
  output q: u4
}

counter == q:[q = 0, q < 10 ∧ X q = (if en then (q + 1) % 10 else q), false] | true
";

pub const COUNTER_STEPS: &str = "
⊑ \"Initialization\" with q == 0 by start from zero
⊑ \"Iteration\" with inv == (q < 10) by one register is enough
⊑ \"Non-Blocking Assignment\" by count
  q <== if en then (q + 1) % 10 else q;
";

pub fn verified_counter() -> String {
    format!("{COUNTER}{COUNTER_STEPS}")
}

/// It does not wrap at 9.
pub fn wrong_counter() -> String {
    verified_counter().replace("<== if en then (q + 1) % 10 else q", "<== q + en")
}

pub fn wrong_mux() -> String {
    format!("{MUX}⊑ \"Blocking Assignment\"\n  y := a;\n")
}

pub fn mux_reply() -> Reply {
    Reply::step("Blocking Assignment", "", "y := if s then a else b;", "select")
}

pub fn counter_replies() -> [Reply; 3] {
    [
        Reply::step("Initialization", "q == 0", "", "start from zero"),
        Reply::step("Iteration", "inv == (q < 10)", "", "one register is enough"),
        Reply::step(
            "Non-Blocking Assignment",
            "",
            "q <== if en then (q + 1) % 10 else q;",
            "count",
        ),
    ]
}

/// A desk with `mux.ref` and `counter.ref`, whose commands talk to a mock.
pub fn scripted(protocol: Protocol, script: impl Into<Vec<Reply>>) -> (Mock, Desk) {
    let mock = Mock::start(protocol, script.into());
    let desk = Desk::new()
        .with("mux.ref", MUX)
        .with("counter.ref", COUNTER)
        .with_variables(mock.environment());
    (mock, desk)
}

/// It is right, since 2¹²⁷ − 1 is prime, and no prover shows that in any useful time.
pub const ENDLESS: &str = "module prime { input a, b: u100 output y: bit }
prime == y:[true, true, y = (a * b = (1 << 127) - 1)]
⊑ \"Blocking Assignment\" y := 0;
";

/// It is wrong only for `W = 16`.
pub const LISTED: &str = r#"module copy {
  param W = 8 in {4, 8, 16}
  input a: uint<W>
  output y: uint<W>
}
copy == y:[true, true, y = uint<W>(a + 0)]
⊑ "Blocking Assignment"
  y := a & 255;
"#;
