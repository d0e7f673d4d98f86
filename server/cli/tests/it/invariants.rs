//! `stepwise refine` on invariants that are too weak, and on code that is wrong.

use crate::support::{Desk, Ran, project};
use std::fs;

pub fn example(name: &str) -> String {
    fs::read_to_string(project(&format!("examples/{name}.ref"))).unwrap()
}

pub fn changed(text: &str, old: &str, new: &str) -> String {
    assert!(text.contains(old), "no {old:?} in\n{text}");
    text.replacen(old, new, 1)
}

/// The example of docs/invariants.md, and the same without its `inv`.
pub fn timer() -> (String, String) {
    let page = fs::read_to_string(project("docs/invariants.md")).unwrap();
    let whole = page.split("```ref\n").nth(1).unwrap().split("```").next().unwrap();
    let (head, rest) = whole.split_once(" with inv == ").unwrap();
    (whole.into(), format!("{head}\n{}", rest.split_once('\n').unwrap().1))
}

fn refine(text: &str) -> Ran {
    let desk = Desk::new().with("two_clock_fifo.ref", example("clocks/two_clock_fifo"));
    desk.with("m.ref", text).run("refine m.ref --engine search")
}

/// What `refine` inserts, which must be one piece of an `inv` and make the file verify.
#[track_caller]
fn inserted(text: &str) -> String {
    let ran = refine(text).exits(0).says("to `inv` of").says("verified");
    let same = |(a, b): &(char, char)| a == b;
    let start: usize =
        text.chars().zip(ran.out.chars()).take_while(same).map(|it| it.0.len_utf8()).sum();
    let new =
        ran.out[start..].strip_suffix(&text[start..]).unwrap_or_else(|| panic!("{}", ran.out));
    let step = ran.out[..start + new.len()].rsplit(['⊑']).next().unwrap();
    assert!(step.contains("inv == "), "{}", ran.out);
    new.into()
}

#[test]
fn the_error_points_to_refine_which_says_what_it_added() {
    let (whole, _) = timer();
    let weak = changed(&whole, " ∧ (busy ⇒ left = TIME - age)", "");
    let desk = Desk::new().with("m.ref", &weak);
    desk.run("check m.ref").exits(1).says("`stepwise refine`");
    desk.run("refine m.ref -o m.ref")
        .exits(0)
        .says("to `inv` of \"Iteration\" in `timer`, at line 14");
    desk.run("check m.ref").exits(0);
    assert_eq!(desk.read("m.ref").lines().count(), whole.lines().count());
}

#[test]
fn a_step_with_no_invariant_gets_one_in_the_spelling_of_its_file() {
    let (_, bare) = timer();
    assert!(inserted(&bare).starts_with(" with inv == ("));
    let ascii = Desk::new().pipe("fmt - --ascii", &bare).exits(0).out.replace('\n', "\r\n");
    assert!(ascii.is_ascii() && inserted(&ascii).is_ascii());
}

#[test]
fn conjuncts_stay_outside_an_invariant_that_binds_more_loosely() {
    let (_, bare) = timer();
    let loose = ["true", "age ≤ TIME", "(busy ⇒ age ≠ 0)", "(∀ i in 0..2 • age + i ≤ TIME + 1)"];
    for inv in loose.into_iter().chain(["¬busy ∨ age > 0", "(age < 31 ∧ ∃ i in 0..2 • busy = i)"])
    {
        let text = changed(&bare, "\"Iteration\"", &format!("\"Iteration\" with inv == {inv}"));
        let out = refine(&text).exits(0).out;
        assert!(
            inv == "true" || out.contains(inv.trim_end_matches(')').rsplit("∧ ").next().unwrap()),
            "{out}"
        );
    }
}

#[test]
fn the_names_that_it_uses_hold_for_every_listed_value() {
    let (_, bare) = timer();
    let text = changed(&bare, "param TIME = 20", "param OTHER = 20\n  param TIME = 20 in {9, 20}");
    let new = inserted(&text);
    assert!(new.contains("TIME") && !new.contains("OTHER") && !new.contains("20"), "{new}");
}

#[test]
fn each_rule_that_takes_an_invariant_is_repaired() {
    let cases = [
        ("uart_tx", " ∧ pending = {1'b1, word} >> (age / BIT_TIME)", "pending = "),
        ("clocks/link", " with inv == (valid ⇒ word = got)", "got"),
        ("clocks/handshake", " ∧ (owed ≠ 0 ⇒ held = last)", "held = last"),
    ];
    for (name, conjunct, wanted) in cases {
        let new = inserted(&changed(&example(name), conjunct, ""));
        assert!(new.contains(wanted), "{name}: {new}");
    }
    let fifo = changed(&example("fifo"), "DEPTH_BITS = 9", "DEPTH_BITS = 2");
    let ring = "\n  ∧ ∀ i in 0..DEPTH • i < size ⇒ ring[(write_at - 1 - i) % DEPTH] = recent[i]";
    assert!(inserted(&changed(&fifo, ring, "")).contains("∀ i in 0..DEPTH"));
}

#[test]
fn a_specification_with_no_code_yet_is_repaired_and_then_refined() {
    let (_, bare) = timer();
    let (head, _) = bare.split_once("⊑ \"Iteration\"").unwrap();
    let text = format!(
        "{head}⊑ \"Strengthen During\" with dur == (X busy = (if busy then left ≠ 0 else start)\n  ∧ X left = u5(if busy then left - 1 else TIME - 1) ∧ (T = 0 ⇒ ¬busy))\n"
    );
    refine(&text).says("to `inv` of \"Strengthen During\"").exits(0);
}

#[test]
fn nothing_is_offered_for_code_that_is_wrong() {
    let (whole, bare) = timer();
    let at_once = changed(&whole, "TIME - 1;", "TIME - 2;");
    // This one fails only after 300 cycles, where the checker's own search has stopped.
    let late = changed(&bare, "TIME = 20", "TIME = 300").replace("u5", "u9");
    let late = changed(&late, "left ≠ 0", "left ≠ 1");
    for (text, why) in [
        (at_once, "a run from reset shows the fault"),
        (late, "in cycle 300, so the code is wrong"),
    ] {
        let desk = Desk::new().with("m.ref", &text);
        desk.run("refine m.ref -o m.ref").exits(1).says("is unchanged").says(why);
        assert_eq!(desk.read("m.ref"), text);
    }
}

#[test]
fn an_unfinished_process_is_left_alone() {
    let text = changed(&example("skid_buffer"), " ∧ skid = latest", "");
    let (text, _) = text.rsplit_once("⊑ \"Skip").unwrap();
    assert_eq!(refine(text).exits(1).says("finish the code").out, "");
}
