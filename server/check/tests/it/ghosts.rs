//! Ghosts of any value, and ghosts that start from signals.

use crate::fixture::{check, fails, messages, stays_open, verifies};

const RAM: &str = r#"module ram {
      clock clk reset rst
      input we: bit input addr: u2 input d: u4 output q: u4
      ghost watch: u2 any
      ghost word: u4 init 0 next if we ∧ addr = watch then d else word
      ghost written: bit init 0 next written ∨ we ∧ addr = watch
    }
    ram == q:[true, addr = watch ∧ written ⇒ X q = word, false] | true
    ⊑ "Introduce Variable" with mem: u4[4]
    ⊑ "Iteration" with inv == (written ⇒ mem[watch] = word)
      if we then { mem[addr] <== d; } q <== mem[addr];"#;

/// A module with one register, whose specification and steps follow.
fn clocked(ghosts: &str, rest: &str) -> String {
    format!("module m {{ clock clk reset rst input a, b: u2 output y: u2 {ghosts} }} m == {rest}")
}

/// There are errors, and all have this code.
#[track_caller]
fn only(code: &str, text: &str) {
    let report = check(text);
    let is_right = report.errors().all(|it| it.code.name() == code);
    assert!(is_right && report.errors().count() > 0, "{:#?}", messages(text, &report));
}

#[test]
fn a_promise_holds_for_each_value() {
    verifies(RAM);
    only("refuted", &RAM.replace("q <== mem[addr];", "q <== mem[addr | 1];"));
    let any = |rest: &str| clocked("ghost w: u2 any", rest);
    let copy = r#"⊑ "Iteration" y <== a;"#;
    verifies(&any(&format!(
        "y:[true, X w = w ∧ init(w) = w ∧ (a = w ⇒ X y = w), false] | true {copy}"
    )));
    only("refuted", &any(&format!("y:[true, X y = w, false] | true {copy}")));
    fails(&any(
        r#"y:[true, X y = w, false] | true ⊑ "Iteration" y <== w; //! rule: cannot read `w`"#,
    ));
    stays_open(&any(&format!(
        r#"y:[y = w, true, false] | true ⊑ "Initialization" with y == 0 {copy}"#
    )));
}

#[test]
fn no_game_chooses_it() {
    let assuming = |env: &str| {
        clocked(
            "ghost w: u2 any",
            &format!("y:[true, X y = a, false] | {env}\n⊑ \"Iteration\" y <== a;"),
        )
    };
    verifies(&assuming("w < 3 ∧ a ≠ w"));
    // The inputs can keep this only for the values that `env` allows.
    verifies(&assuming("w < 3 ∧ (y = 0 ⇒ a > w)"));
    only("vacuous", &assuming("(y = 0 ⇒ a > w)"));
    only("vacuous", &assuming("y = w"));
    only("vacuous", &assuming("w > 3"));
    verifies(&assuming("w < 3 ∧ (T > 40 ⇒ a > w)"));
    only("vacuous", &assuming("(T = 40 ⇒ w = 0) ∧ (T = 50 ⇒ w = 1)"));
}

fn around_ram(ghosts: &str, cell: &str, bound: &str) -> String {
    format!(
        r#"{RAM}
        module top {{
          clock clk reset rst
          input we: bit input addr: u2 input d: u4 output q: u4 {ghosts}
          ghost last: u4 init 0 next if we ∧ addr = {cell} then d else last
          ghost seen: bit init 0 next seen ∨ we ∧ addr = {cell}
        }}
        top == q:[true, addr = {cell} ∧ seen ⇒ X q = last, false] | true
        ⊑ "Instantiation" with inv == (u_word = last ∧ u_written = seen ∧ u_watch = {cell})
          instance u: ram(we == we, addr == addr, d == d, q == q{bound}"#
    )
}

#[test]
fn a_user_picks_a_value_that_stays() {
    verifies(&around_ram("", "2", ", watch == 2);"));
    verifies(&around_ram("", "2", ", watch == 6);"));
    verifies(
        &around_ram("ghost mine: u2 any", "mine ^ 1", ", watch == mine ^ 1);")
            .replace("= mine ^ 1", "= (mine ^ 1)"),
    );
    for wrong in [", watch == 1);", ");"] {
        only("refuted", &around_ram("", "2", wrong));
    }
    for changing in ["addr", "last", "T", "init(addr)"] {
        fails(&around_ram("", "2", &format!(", watch == {changing}); //! rule: may change")));
    }
}

#[test]
fn an_assumption_on_it_is_the_users_duty() {
    let using = |bound: &str| {
        let inner = clocked(
            "ghost w: u2 any",
            r#"y:[true, X y = a, false] | w < 3 ⊑ "Iteration" y <== a;"#,
        );
        format!(
            r#"{inner}
            module top {{ clock clk reset rst input a: u2 output y: u2 }}
            top == y:[true, X y = a, false] | true
            ⊑ "Instantiation" instance u: m(a == a, b == a, y == y{bound}"#
        )
    };
    verifies(&using(", w == 2);"));
    fails(&using(", w == 3); //! refuted: assumes"));
    fails(&using("); //! refuted: assumes"));
}

fn register_file(length: &str, address: &str) -> String {
    format!(
        r#"module registers {{
          clock clk reset rst
          input we: bit input wa, ra: {address} input d: u32 output q: u32 var file: u32[{length}]
          ghost model: u32[{length}] init file next if we then update(model, wa, d) else model
        }}
        registers == q, file:[true, X q = model[ra], false] | true
        ⊑ "Iteration" with inv == (file = model)
          if we then {{ file[wa] <== d; }} q <== file[ra];"#
    )
}

#[test]
fn a_model_starts_from_registers_of_any_size() {
    for (length, address) in [("4", "u2"), ("1024", "u10"), ("1 << 20", "u20")] {
        let text = register_file(length, address);
        assert!(verifies(&text).verified()[0].design().initial.is_empty());
        only("refuted", &text.replace("q <== file[ra];", "q <== file[ra ^ 1];"));
        let twice =
            text.replace("(file = model)", "(file = model) ∧ init(model)[3] = init(file)[3]");
        verifies(&twice);
    }
}

#[test]
fn it_reads_them_at_the_start_alone() {
    let first = |rest: &str| clocked("ghost g: u2 init a next g", rest);
    let copy = r#"⊑ "Iteration" with event == change(*) y := a;"#;
    verifies(&first(&format!("y:[y = g, T = 0 ⇒ y = init(g), false] | true {copy}")));
    only("refuted", &first(&format!("y:[true, y = g, false] | true {copy}")));
    verifies(&clocked(
        "ghost w: u2 any ghost g: u2 init w ^ a next g",
        &format!("y:[g = w ^ y, true, false] | true {copy}"),
    ));
    for (value, error) in
        [("h", "cannot read `h`"), ("g", "cannot read `g`"), ("Y a", "temporal"), ("T", "temporal")]
    {
        let ghosts = format!(
            "ghost h: u2 init 0 next h ghost g: u2 init {value} next g //! type: {error}\n"
        );
        fails(&clocked(&ghosts, "y:[true, true, false] | true"));
    }
}

#[test]
fn the_module_cannot_break_env_through_it() {
    let text = |ghost: &str, env: &str, steps: &str| {
        clocked(&format!("ghost g: u2 {ghost}"), &format!("y:[true, true, false] | {env}\n{steps}"))
    };
    let copy = r#"⊑ "Iteration" with event == change(*) y := a;"#;
    only("vacuous", &text("init y next 0", "g = 0", copy));
    only("vacuous", &text("init y next 0", "init(g) = 0", copy));
    // The input `a` could keep it, were `y` not to follow `a`.
    only("vacuous", &text("init y next 0", "g ≠ a", copy));
    verifies(&text("init y next 0", "g ≠ b", copy));
}

#[test]
fn a_part_reads_what_its_ghosts_start_from() {
    let split = |rule: &str, mark: &str| {
        format!(
            r#"module m {{
              clock clk reset rst output x, y: bit
              ghost gx: bit init x next gx ghost gy: bit init y next gy
            }}
            m == x, y:[true, T = 0 ⇒ x = ¬y ∧ y = x, false] | true
            ⊑ "{rule} Composition" {mark}"#
        )
    };
    let parts = |mark| {
        format!("p == x:[true, T = 0 ⇒ x = ¬gy, false] r == y:[true, T = 0 ⇒ y = gx, false] {mark}")
    };
    fails(&split("Parallel", &parts("//! rule: through a ghost")));
    fails(&split("Piping", &parts("//! rule: through a ghost")));
    // Were these lent, each side could rest on the other's promise.
    let report = check(&split("Bidirectional", &parts("")));
    let parts = report.derivations[0].goals.iter().skip(1).filter_map(|it| match &it.spec {
        stepwise_check::Spec::Process(spec) => Some(spec.env[0].extent),
        _ => None,
    });
    assert_eq!(Vec::from_iter(parts), [stepwise_kernel::Extent::Earlier; 2]);
}

#[test]
fn an_instances_ghost_starts_from_what_its_ports_are_bound_to() {
    let using = |reset: &str, first: &str| {
        format!(
            r#"module held {{ clock clk {reset} input a: u2 output y: u2 ghost g: u2 init a next a }}
            held == y:[true, T > 0 ⇒ y = g, false] | true
            ⊑ "Iteration" with inv == (T > 0 ⇒ y = g) y <== a;
            module top {{ clock clk reset rst input a, b: u2 output y: u2 }}
            top == y:[true, X y = b, false] | true
            ⊑ "Instantiation" with inv == (T = 0 ⇒ u_g = {first}) instance u: held(a == b, y == y);"#
        )
    };
    for reset in ["reset rst", ""] {
        verifies(&using(reset, "b"));
        only("refuted", &using(reset, "a"));
    }
}

#[test]
fn a_held_reset_takes_init_again_but_keeps_any_value() {
    let text = |dur: &str| {
        format!(
            r#"module m {{
              clock p clock r reset prst at p reset rrst at r
              input a: u2 at p output y: bit at p
              ghost w: u2 at p any ghost g: u2 at p init a next g
            }}
            m == y:[true, {dur}, false] | true
            ⊑ "Iteration" on p {{ y <== 0; }}"#
        )
    };
    verifies(&text("X w = w ∧ (in_reset(p) ⇒ X g = X a)"));
    only("refuted", &text("in_reset(p) ⇒ X g = init(a)"));
    only("refuted", &text("in_reset(p) ⇒ X g = a"));
}

#[test]
fn an_instance_on_one_of_two_clocks_starts_its_ghosts_when_it_is_released() {
    let using = |dur: &str| {
        format!(
            r#"module held {{
              clock clk reset rst input a: u2 output y: u2 ghost w: u2 any ghost g: u2 init y next a
            }}
            held == y:[true, y = g ∧ (a = w ⇒ X y = w), false] | true
            ⊑ "Iteration" with inv == (y = g) y <== a;
            module top {{ clock p clock r reset prst at p reset rrst at r input b: u2 at p output y: u2 at p }}
            top == y:[true, {dur}, false] | true
            ⊑ "Instantiation" instance u: held(clk == p, w == 2, a == b, y == y);"#
        )
    };
    verifies(&using("tick(p) ∧ b = 2 ⇒ X y = 2"));
    // It has no reset value, so it loads while the reset is held.
    only("refuted", &using("in_reset(p) ⇒ X y = y"));
}
