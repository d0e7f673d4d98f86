//! Deep arrays, wide quantifiers and long windows, which are not written out.

use crate::fixture::{check, fails, messages, verifies};
use rand::prelude::*;
use std::io::Write;
use std::process::{Command, Stdio};
use stepwise_check::Status;

fn ram(code: &str) -> String {
    format!(
        r#"module ram {{ clock clk reset rst input we: bit input at: u10 input d: u16 output q: u16
          ghost last: u16[1000] init 0 next if we then update(last, at, d) else last
          ghost known: bit[1000] init 0 next if we then update(known, at, 1) else known }}
        ram == q:[true, known[at] ⇒ X q = last[at], false] | true
        ⊑ "Introduce Variable" with words: u16[1000]
        ⊑ "Iteration" with inv == (∀ k in 0..1000 • known[k] ⇒ words[k] = last[k])
        q <== words[at]; {code}"#
    )
}

#[test]
fn a_memory_is_proved_by_the_words_that_are_read() {
    verifies(&ram("if we then words[at] <== d;"));
    fails(&ram("if we ∧ at ≠ 999 then words[at] <== d; //! refuted: postcondition"));
}

#[test]
fn nested_quantifiers_take_witnesses() {
    for (values, last) in [(200, 398), (3000, 5998)] {
        let text = |value: u32| {
            format!(
                r#"module m {{ input a: u16 output y: u17 }}
                m == y:[true, true, ∀ i in 0..{values} • ∀ j in 0..{values} • y ≠ a + i + j]
                ⊑ "Blocking Assignment" y := a + {value};"#
            )
        };
        verifies(&text(last + 1));
        fails(&format!("{} //! refuted: postcondition", text(last)));
    }
}

#[test]
fn a_goal_over_many_frames_may_still_need_induction() {
    let text = |value: &str| {
        format!(
            r#"module m {{ clock clk reset rst input a: u64 output y: u64 }}
            m == y:[y = 0, ∀ i in 0..64 • G[0,15] ¬y[i], false] | true
            ⊑ "Strengthen During" with dur == (X y = {value})
            ⊑ "Initialization" with y == 0
            ⊑ "Iteration" y <== {value};"#
        )
    };
    verifies(&text("y & a"));
    assert_eq!(check(&text("y | a")).status, Status::Failed);
}

#[test]
fn a_shifting_array_meets_a_ring() {
    let text = |first: &str| {
        format!(
            r#"module delay {{ clock clk reset rst input d: u8 input back: u8 output q: u8
              ghost seen: u8[256] init 0 next array k in 0..256 • if k = 0 then d else seen[k - 1]
              ghost count: u9 init 0 next min(count + 1, 256) }}
            delay == q:[true, back < count ⇒ X q = seen[back], false] | true
            ⊑ "Introduce Variable" with ring: u8[256], top: u8
            ⊑ "Iteration" with inv == (∀ k in 0..256 • k < count ⇒ ring[(top - 1 - k) % 256] = seen[k])
            ring[top], top, q <== d, top + 1, ring[({first} - back) % 256];"#
        )
    };
    verifies(&text("top - 1"));
    fails(&format!("{} //! refuted: postcondition", text("top")));
}

#[test]
fn a_chain_of_listed_arrays_is_written_out() {
    let chain = format!("{}a{}", "turn(".repeat(20), ")".repeat(20));
    verifies(&format!(
        r#"fn turn(a: bit[40]): bit[40] = array k in 0..40 • a[(k + 39) % 40] ^ (a[k] | a[(k + 1) % 40])
        module m {{ input a: bit[40] output y: bit[40] }}
        m == y:[true, true, y = {chain} ∧ (y[0] ∨ ¬y[0])] ⊑ "Blocking Assignment" y := {chain};"#
    ));
}

#[test]
fn a_wide_assumption_is_used_at_the_witness_of_the_goal() {
    let text = |stronger: &str| {
        format!(
            r#"module m {{ input a: u32 output y: u32 }} m == y:[true, true, ∀ v: u32 • v ≤ a ⇒ v ≤ y]
            ⊑ "Strengthen Postcondition" with post == (∀ w: u32 • {stronger} ⇒ w ≤ y)
            ⊑ "Blocking Assignment" y := a;"#
        )
    };
    verifies(&text("w < a + 1"));
    assert_eq!(check(&text("w < a")).status, Status::Failed);
}

#[test]
fn a_quantifier_says_no_more_than_it_does_written_out() {
    let text = |post: &str| {
        format!(
            r#"module m {{ input a: u2[40] input i: u6 output y: bit }}
            m == y:[true, true, {post}] ⊑ "Blocking Assignment" y := 0;"#
        )
    };
    for (right, wrong) in [
        ("(∀ k in 1..40 • a[k] = 1) ⇒ a[1] = 1", "(∀ k in 1..40 • a[k] = 1) ⇒ a[0] = 1"),
        ("(∀ k in 0..40 • a[k] = 1) ∧ i < 40 ⇒ a[i] = 1", "(∀ k in 0..40 • a[k] = 1) ⇒ a[i] = 1"),
        ("(∃ k in 0..40 • a[k] = 1) ≥ (a[7] = 1)", "(∃ k in 0..40 • a[k] = 1) = (a[7] = 1)"),
        ("(∃ k in 0..40 • a[k] = 1) ∨ a[7] ≠ 1", "((∃ k in 0..40 • a[k] = 1) ∨ true) ⇒ a[7] ≠ 1"),
    ] {
        verifies(&text(right));
        fails(&format!("{} //! refuted: postcondition", text(wrong)));
    }
}

#[test]
fn an_assumption_that_only_all_its_instances_contradict_is_vacuous() {
    fails(
        r#"module m { input a: u5[40] output y: bit }
        m == y:[true, true, false] | ∀ k in 0..39 • a[k] < a[k + 1] //! vacuous: no run
        ⊑ "Iteration" with event == change(*) y := 0;"#,
    );
}

#[test]
fn a_written_out_call_agrees_with_one_that_is_not() {
    let text = |times: u8| {
        format!(
            r#"fn mix(s: u16, n: u7): u16 decreases n = if n = 0 then s else (mix(s, n - 1) >> 1) ^ (s + n)
            module m {{ input a, s: u16 input n: u7 output r: u16 }}
            m == r:[n = 20 ∧ s = mix(a, n), true, r = mix(a, {times})] ⊑ "Blocking Assignment" r := s;"#
        )
    };
    verifies(&text(20));
    assert_eq!(check(&text(21)).status, Status::Failed);
}

#[test]
fn a_fault_under_a_long_window_is_found_near_the_reset() {
    fails(
        r#"module m { clock clk reset rst input a: bit output y: bit }
        m == y:[true, X y = H[0,3000] a, false] | true ⊑ "Iteration"
        ⊑ "Non-Blocking Assignment" y <== a; //! refuted: postcondition"#,
    );
}

fn memory(places: &str, first: &str, inv: &str, code: &str) -> String {
    format!(
        r#"const N = {places}
        module m {{ clock clk reset rst input we: bit input at: uint<clog2(N)> input d: s8 output q: s8
          ghost last: s8[N] init {first} next if we then update(last, at, d) else last }}
        m == q:[true, X q = last[at], false] | true
        ⊑ "Introduce Variable" with words: s8[N]
        ⊑ "Initialization" with words == {first}
        ⊑ "Iteration" with inv == ({inv})
        q <== words[at]; {code}"#
    )
}

#[test]
fn a_memory_too_large_to_pack_is_proved_and_refuted() {
    let each = "∀ k in 0..N • words[k] = last[k]";
    let firsts = ["0", "array k in 0..N • -1", "array k in 0..N • s8(k)"];
    for (places, first) in ["1 << 16", "1000000", "1 << 31"].into_iter().zip(firsts) {
        for inv in ["words = last", each] {
            let text = |code: &str| memory(places, first, inv, code);
            verifies(&text("if we then words[at] <== d;"));
            verifies(&text("words <== if we then update(words, at, d) else words;"));
            fails(&text("if we ∧ at ≠ 54321 then words[at] <== d; //! refuted: postcondition"));
        }
    }
}

#[test]
fn an_invariant_that_misses_one_word_of_a_million_is_too_weak() {
    let inv = "∀ k in 0..N • k ≠ 777777 ⇒ words[k] = last[k]";
    fails(&memory("1 << 20", "0", inv, "if we then words[at] <== d; //! refuted: postcondition"));
}

#[test]
fn arrays_of_arrays_are_read_by_both_indexes() {
    for rows in [4, 1024] {
        let text = |inv: &str, place: &str| {
            format!(
                r#"module m {{ clock clk reset rst input we: bit input r, c: u10 input d: u8 output q: u8
                  ghost last: u8[1024][{rows}] init 0 next if we then update(last, r, update(last[r], c, d)) else last }}
                m == q:[true, X q = last[r][c], false] | true
                ⊑ "Introduce Variable" with words: u8[1024][{rows}]
                ⊑ "Initialization" with words == 0
                ⊑ "Iteration" with inv == ({inv})
                q <== words[r][c]; if we then words{place} <== d;"#
            )
        };
        let each = format!("∀ i in 0..{rows} • ∀ j in 0..1024 • words[i][j] = last[i][j]");
        for inv in ["words = last", &each] {
            verifies(&text(inv, "[r][c]"));
            fails(&format!("{} //! refuted: postcondition", text(inv, "[c][r]")));
        }
    }
}

#[test]
fn a_large_array_is_converted_element_by_element() {
    let text = |post: &str| {
        format!(
            r#"fn low(a: s4[1 << 20], i: u20): s4 = a[i]
            module m {{ input a: u8[1 << 20] input i: u20 output y: bit }}
            m == y:[true, true, {post}] ⊑ "Blocking Assignment" y := 0;"#
        )
    };
    verifies(&text("low(a, i) = s4(a[i])"));
    fails(&format!("{} //! refuted: postcondition", text("low(a, i) = a[i] % 16")));
}

/// No place that the goal reads is one at which the assumption reads.
#[test]
fn a_model_that_breaks_an_instance_is_no_counterexample() {
    let text = |given: &str, goal: &str| {
        format!(
            r#"module m {{ input a: u8[1 << 20] input i: u4 output y: bit }}
            m == y:[true, true, (∀ k in 0..1 << 19 • {given}) ⇒ {goal}]
            ⊑ "Blocking Assignment" y := 0;"#
        )
    };
    verifies(&text("a[2 * k + 1] = 7", "a[99] = 7"));
    verifies(&text("a[2 * k + 1] = 7", "i < 3 ⇒ a[2 * i + 1] = 7"));
    verifies(&text("a[2 * k + 1] ≠ k + 200", "a[3] ≠ 201 ∨ i > 15"));
    fails(&format!("{} //! refuted: postcondition", text("a[2 * k + 1] = 7", "a[98] = 7")));
    // Only the first of these many values can be mended, or filled in.
    let text = text("a[2 * k + 1] = (k ≠ 400000) ∧ (k = 400000 ⇒ i = 3)", "i = 3");
    assert!(messages(&text, &check(&text)).iter().all(|(_, it)| !it.starts_with("refuted")));
}

#[test]
fn an_array_that_a_clause_defines_is_free_until_that_is_due() {
    let text = |dur: &str| {
        format!(
            r#"module m {{ clock clk reset rst input a: u8[64] output b: u8[64] }}
            m == b:[true, {dur}, false] | true
            ⊑ "Strengthen During" with dur == (X b = array k in 0..64 • u8(1))"#
        )
    };
    assert_eq!(check(&text("T > 0 ⇒ b[5] = 1")).status, Status::Open);
    assert_eq!(check(&text("b[5] = 1")).status, Status::Failed);
}

#[test]
fn two_peers_cannot_each_take_an_array_from_the_other() {
    let text = r#"module m { clock clk reset rst output a, b: u8[64] output y: bit }
        m == a, b, y:[true, a = b ∧ y, false] | true
        ⊑ "Bidirectional Composition"
        left == a:[true, a = b ∧ a[0] = 1, false]
        right == b, y:[true, a = b ∧ a[0] = 2 ∧ y, false]
        ⊑ "Strengthen During" at left with dur == (a[0] = 1)"#;
    assert_eq!(check(text).status, Status::Failed);
}

#[test]
fn an_assumption_on_a_large_ghost_can_be_kept() {
    let text = |env: &str| {
        format!(
            r#"module m {{ clock clk reset rst input at: u24 input d, back: u8 output q: u8
              ghost last: u8[1 << 24] init 0 next update(last, at, d) }}
            m == q:[true, q = last[at], false] | {env}
            ⊑ "Iteration" with event == change(*) q := back;"#
        )
    };
    verifies(&text("back = last[at]"));
    assert_eq!(check(&text("back = last[at] ∧ back ≠ last[at]")).status, Status::Failed);
}

#[test]
fn an_assumption_on_every_element_must_be_one_that_inputs_can_keep() {
    let text = |sign: &str| {
        format!(
            r#"module m {{ clock clk reset rst input d: bit output r: bit
              ghost a: u2[40] init 0 next a }}
            m == r:[true, X r, false] | r ⇒ d {sign} (∀ k in 0..40 • (a[k] = a[39 - k] ∨ d) ∧ d)
            ⊑ "Iteration" r <== 1;"#
        )
    };
    verifies(&text("="));
    assert_eq!(check(&text("≠")).status, Status::Failed);
}

#[test]
fn an_array_is_not_defined_by_itself() {
    for env in [
        "a = (array i in 0..40 • ¬a[i])",
        "a = (array i in 0..40 • ¬b[i]) ∧ b = (array i in 0..40 • a[i])",
        "X a = X (array i in 0..40 • ¬a[i])",
    ] {
        fails(&format!(
            r#"module m {{ clock clk input a, b: bit[40] output y: bit }}
            m == y:[true, true, false] | {env} ∧ (Y a[0] ∨ true) //! vacuous: no run
            ⊑ "Iteration" y <== 0;"#
        ));
    }
}

#[test]
fn an_array_that_nothing_reads_is_not_defined_by_itself() {
    for next in ["", "X"] {
        fails(&format!(
            r#"module m {{ clock clk input a: bit[64] input e: bit output y: bit }}
            m == y:[true, true, false] | {next} a = {next} (array i in 0..64 • ¬a[i]) ∧ (Y e ∨ true) //! vacuous: no run
            ⊑ "Iteration" y <== 0;"#
        ));
    }
}

#[test]
fn an_instance_does_not_define_the_array_that_it_assumes() {
    fails(
        r#"module part { input a: u8[64] output y: bit }
        part == y:[true, a = (array k in 0..64 • u8(1)), false] | a = (array k in 0..64 • u8(1))
        ⊑ "Iteration" y := 0;
        module m { input x: u8[64] output y: bit } m == y:[true, x[0] = 1, false] | true
        ⊑ "Instantiation" instance u: part(a == x, y == y); //! refuted: assumes"#,
    );
}

#[test]
fn the_past_of_a_chosen_element_is_not_fixed_before_the_choice() {
    let text = r#"module m { clock clk reset rst input i: bit output y: u2 }
        m == y:[true, true, false] | T > 20 ⇒ (array k in 0..40 • O(T = 5 ∧ y[k]))[i] = i
        ⊑ "Iteration" y <== 1;"#;
    assert!(messages(text, &check(text)).iter().any(|(_, it)| it.starts_with("vacuous")));
}

#[test]
fn the_first_value_of_a_large_array_must_fit() {
    let text = memory("1 << 16", "array k in 0..N • k", "true", "skip;");
    assert!(messages(&text, &check(&text)).iter().any(|(_, it)| it.starts_with("rule")));
}

/// Writes a formula from a list of choices, so that one changed choice gives a near miss.
struct Writer<'a> {
    choices: std::iter::Cycle<std::slice::Iter<'a, u8>>,
    length: usize,
    bound: Vec<&'static str>,
}

impl Writer<'_> {
    fn pick(&mut self, ways: usize) -> usize {
        usize::from(*self.choices.next().unwrap()) % ways
    }

    fn under(&mut self, body: impl FnOnce(&mut Self) -> String) -> (&'static str, String) {
        let name = ["k", "n"][self.pick(2)];
        self.bound.push(name);
        let body = body(self);
        self.bound.pop();
        (name, body)
    }

    fn index(&mut self) -> String {
        let names = [&["i", "j"][..], &self.bound, &self.bound].concat();
        let name = names[self.pick(names.len())];
        match self.pick(9) {
            0 => format!("({name} + 1)"),
            1 => format!("({name} - 1)"),
            2 => format!("({} - {name})", self.length - 1),
            3 => [0, self.length - 1][self.pick(2)].to_string(),
            _ => name.into(),
        }
    }

    fn element(&mut self, depth: u8) -> String {
        match self.pick(6) {
            0 => self.pick(2).to_string(),
            _ => format!("{}[{}]", self.array(depth), self.index()),
        }
    }

    fn array(&mut self, depth: u8) -> String {
        let Some(depth) = depth.checked_sub(1) else { return ["a", "b"][self.pick(2)].into() };
        match self.pick(6) {
            0 | 1 => {
                format!("update({}, {}, {})", self.array(depth), self.index(), self.element(0))
            }
            2 => format!(
                "(if {} < j then {} else {})",
                self.index(),
                self.array(depth),
                self.array(0)
            ),
            3 if self.bound.len() < 2 => {
                let (name, body) = self.under(|it| format!("u2({})", it.element(depth)));
                format!("(array {name} in 0..{} • {body})", self.length)
            }
            _ => self.array(0),
        }
    }

    fn formula(&mut self, depth: u8) -> String {
        let sign = ["=", "=", "≠", "≤"][self.pick(4)];
        match self.pick(if depth == 0 { 2 } else { 8 }) {
            1 if self.bound.is_empty() => {
                format!("({} {} {})", self.array(2), ["=", "=", "≠"][self.pick(3)], self.array(1))
            }
            2..=5 if self.bound.len() < 2 => {
                let (binder, low) = (["∀", "∀", "∃"][self.pick(3)], [0, 0, 1][self.pick(3)]);
                let end = self.length + [1, 1, 0, 2][self.pick(4)] - 1;
                let named = (binder == "∃" && self.pick(3) == 0).then(|| self.index());
                let (name, body) = self.under(|it| it.formula(depth - 1));
                let named = named.map(|it| format!("{name} = {it} ∧ ")).unwrap_or_default();
                format!("({binder} {name} in {low}..{end} • {named}{body})")
            }
            6 | 7 => {
                let joint = ["⇒", "∧", "∨", "="][self.pick(4)];
                format!("({} {joint} {})", self.formula(depth - 1), self.formula(depth - 1))
            }
            _ => format!("({} {sign} {})", self.element(1), self.element(0)),
        }
    }
}

fn z3(script: &str, milliseconds: u32) -> String {
    let mut command = Command::new("z3");
    command
        .args(["-in", "-T:6", &format!("-t:{milliseconds}")])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped());
    let mut z3 = command.spawn().expect("z3 is on the path");
    z3.stdin.take().unwrap().write_all(script.as_bytes()).unwrap();
    String::from_utf8(z3.wait_with_output().unwrap().stdout).unwrap()
}

/// One script packs each array and writes each quantifier out, and the other leaves both to Z3.
#[test]
fn what_is_decided_of_random_arrays_is_so_when_they_are_written_out() {
    let rounds = std::env::var("ARRAYS").map_or(80, |it| it.parse().unwrap());
    let (mut confirmed, mut failed) = (0, 0);
    for seed in 0..rounds {
        let mut random = StdRng::seed_from_u64(seed);
        let (length, mut choices) =
            ([6, 8, 34, 35, 64][random.random_range(0..5)], random.random::<[u8; 24]>());
        let write = |choices: &[u8]| {
            Writer { choices: choices.iter().cycle(), length, bound: Vec::new() }.formula(2)
        };
        let given = write(&choices);
        for _ in 0..50 {
            if write(&choices) == given {
                choices[random.random_range(0..24)] = random.random();
            }
        }
        let text = format!(
            r#"module m {{ input a, b: u2[{length}] input deep: bit[99] input i, j: u6 output y: bit }}
            m == y:[true, true, {given} ∧ deep[i] ⇒ {}] ⊑ "Blocking Assignment" y := 0;"#,
            write(&choices)
        );
        let report = check(&text);
        let errors = messages(&text, &report);
        assert!(errors.iter().all(|(_, it)| it.starts_with("refuted")), "{text}\n{errors:?}");
        let (ours, opposite, count) = match report.status {
            Status::Verified => ("unsat", "sat", &mut confirmed),
            _ => ("sat", "unsat", &mut failed),
        };
        let obligation = &report.derivations[0].steps[0].obligations[0];
        let answers =
            [z3(&obligation.packed_smt().unwrap(), 5000), z3(&obligation.smt().unwrap(), 100)];
        assert!(
            answers.iter().all(|it| !it.starts_with(opposite) && !it.contains("error")),
            "{text}\n{answers:?}"
        );
        *count += u64::from(answers[0].starts_with(ours));
    }
    println!("{confirmed} confirmed, {failed} refuted");
    assert!(confirmed * 10 > rounds && failed * 10 > rounds, "{confirmed}, {failed}");
}
