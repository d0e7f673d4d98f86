//! What the search derives for a module with several clocks.

use crate::support::{Desk, Ran};

const TWO: &str = "clock a reset ar async at a clock b reset br at b";
const BOTH: &str = "clock c clock f = negedge(c) reset r async";
/// For how many ticks of `b` the input `d` has kept still.
const CALM: &str = "ghost was: bit init 0 next d
    ghost calm: u2 init 0 next if d ≠ was then 0 else if calm < 3 then calm + tick(b) else 3";

fn search(members: &str, frame: &str, dur: &str) -> Ran {
    let text = format!("module m {{ {members} }}\nm == {frame}:[true, {dur}, false] | true\n");
    Desk::new().pipe("refine - --engine search", &text)
}

#[test]
fn the_search_writes_a_block_for_each_clock() {
    let ports =
        "input d: u8 at a input e: u8 at b input en: bit at b output x: u8 at a output y: u8 at b";
    let dur = "(tick(a) ⇒ X x = d) ∧ (tick(b) ⇒ X y = if en then u8(y + e) else y) ∧ (in_reset(b) ⇒ y = 0)";
    let out = search(&format!("{TWO} {ports}"), "x, y", dur).exits(0).out;
    assert!(out.contains("on a {") && out.contains("if en then { y <== y + e; }"), "{out}");
    assert!(
        out.contains("with y == 0 by the specification needs a known value of y after a reset"),
        "{out}"
    );

    let ghosts = "input e: bit at b output n: u3 at a output wrap: bit at b
        ghost g: u3 at a init 0 next if g = 5 then 0 else g + 1 ghost h: u4 at b init 3 next h + e";
    let out = search(&format!("{TWO} {ghosts}"), "n, wrap", "n = g ∧ n ≤ 5 ∧ wrap = (h = 15 ∧ e)")
        .exits(0)
        .out;
    assert!(out.contains("h_reg == 3") && !out.contains("g_reg"), "{out}");
}

#[test]
fn the_search_uses_both_edges() {
    let ports = "input d: u4 at c output p: u4 at c output q: u4 at f";
    search(&format!("{BOTH} {ports}"), "p, q", "(tick(c) ⇒ X p = d) ∧ (tick(f) ⇒ X q = p)")
        .exits(0);
    search(&format!("{BOTH} input d: u4 at c output q: u4"), "q", "tick(c) ∨ tick(f) ⇒ X q = d")
        .exits(0);
    let halves = "output y: bit ghost n: u4 init 0 next if n ≠ 0 ∨ tick(c) then n % 10 + 1 else 0";
    search(&format!("{BOTH} {halves}"), "y", "y = (1 ≤ n ∧ n ≤ 5)").exits(0);
}

#[test]
fn the_search_brings_a_level_across_through_two_registers() {
    let flag = "input d: bit at a output y: bit at b ghost up: bit at a init 0 next up ∨ d
        ghost late: u3 at b init 0 next if up ∧ ¬y then late + 1 else 0";
    let level = format!("input d: bit input e: bit at b output y: bit at b {CALM}");
    for (members, dur) in [
        (flag, "(y ⇒ up) ∧ (y ⇒ X y) ∧ late ≤ 2"),
        (&level, "calm = 3 ∧ d = was ⇒ y = ¬d"),
        (&level, "calm = 3 ∧ d = was ⇒ y = (d ∧ e)"),
    ] {
        let ran = search(&format!("{TWO} {members}"), "y", dur).exits(0);
        assert!(ran.out.contains("_caught <== ") && !ran.err.contains("warning"), "{}", ran.err);
    }
    let counter = format!("{TWO} input d: bit at a output n: u8 at b {CALM}");
    let ran = search(&counter, "n", "tick(b) ∧ calm = 3 ∧ d = was ⇒ X n = u8(n + d)").exits(0);
    assert!(ran.out.contains("d_synced <== d_caught"), "{}", ran.out);
}

#[test]
fn the_search_says_what_several_clocks_leave_it_without() {
    let owed = "ghost owed: u2 init 0 next owed + tick(a) - (tick(b) ∧ y)";
    for (members, dur, why) in [
        ("input d: bit at a output y: bit at b", "tick(b) ⇒ X y = d", "three edges late"),
        ("input d: u8 at a output y: u8 at b", "y = d", "a Gray code or a handshake"),
        ("input d: u8 at a output y: u8 at a", "y = Y(d, 0)", "counts frames"),
        (
            &format!("output y: bit at b {owed}"),
            "y = (owed ≠ 0)",
            "`owed` changes with several clocks",
        ),
        ("output y: bit", "tick(a) ∨ tick(b) ⇒ X y = ¬y", "a register has one clock"),
    ] {
        search(&format!("{TWO} {members}"), "y", dur).exits(1).says(why);
    }
    let unreset =
        "clock a reset r at a clock b output y: u4 at b ghost g: u4 at b init 0 next g + 1";
    search(unreset, "y", "y = g").exits(1).says("`b` has no reset");
    let idle = "input d: bit at a output y: bit at b";
    search(&format!("{TWO} {idle}"), "y", "(y ⇒ X y) ∧ ¬(y ∧ d)").exits(0).says("never changes");
}
