//! Lemmas, `using` and `split`, and what an undecided condition says.

use crate::fixture::{check, fails, fixed, messages, verifies};
use std::path::Path;
use stepwise_check::{Checker, Report, Request, Status};
use stepwise_syntax::Code;

/// No number of unfoldings gives `twice(n)` in closed form, so all that is proved of it rests on a lemma.
const TWICE: &str = "fn twice(n: u8): u9 decreases n = if n = 0 then 0 else twice(n - 1) + 2\n";
const CLOSED: &str = "lemma closed(n: u8): twice(n) = 2 * n induction n\n";

fn doubler(hints: &str, value: &str) -> String {
    format!(
        "module m {{ input n: u8 output y: u9 }} m == y:[true, true, y = twice(n)]
        ⊑ \"Blocking Assignment\" {hints}\n y := {value};"
    )
}

fn codes(report: &Report) -> Vec<Code> {
    report.errors().map(|it| it.code).collect()
}

#[test]
fn a_lemma_proves_what_the_step_alone_cannot() {
    let text = |hints| [TWICE, CLOSED, &doubler(hints, "n << 1")].concat();
    assert_eq!(codes(&check(&text(""))), [Code::Undecided]);
    assert_eq!(codes(&check(&text("using closed(n + 9)"))), [Code::Undecided]);
    for hints in [
        "using closed(n)",
        "using closed",
        "using closed(n + 256)",
        "using ∀ i in 0..2 • closed(n + i)",
        "by a shift doubles\n using closed(n) split n[0], n > 7",
    ] {
        verifies(&text(hints));
    }
}

#[test]
fn a_lemma_serves_registers_and_runs() {
    let header =
        "module m { clock c reset r input up: bit output y: u9 ghost n: u8 init 0 next n + up }
        m == y:[true, y = twice(n), false] | true ⊑ \"Initialization\" with y == 0\n";
    let code = "y <== y + 2 * up;";
    for steps in [
        format!(
            "⊑ \"Iteration\" with inv == (y = twice(n))
            ⊑ \"Non-Blocking Assignment\" using closed(n) split up {code}"
        ),
        format!(
            "⊑ \"Iteration\" with inv == (y = 2 * n) using closed(n) split Y up
            ⊑ \"Non-Blocking Assignment\" {code}"
        ),
    ] {
        verifies(&[TWICE, CLOSED, header, &steps].concat());
    }
}

#[test]
fn induction_may_change_the_other_arguments() {
    verifies(
        "fn add(n: u8, total: u9): u9 decreases n = if n = 0 then total else add(n - 1, total + 1)
        lemma adds(n: u8, total: u9): add(n, total) = u9(n + total) induction n using adds(n - 1, total + 1)
        lemma from_zero(n: u8): add(n, 0) = n using adds(n, 0)",
    );
}

#[test]
fn a_case_writes_out_the_recursion_that_it_measures() {
    let shift =
        "fn shl(x: u32, n: u4): u32 decreases n = if n = 0 then x else shl(x << 1, n - 1)\n";
    let lemma = |rest| format!("{shift}lemma l(x: u32, n: u4): shl(x, n) = u32(x << n) {rest}");
    assert_eq!(codes(&check(&lemma(""))), [Code::Undecided]);
    verifies(&lemma("split n"));
    let report = check(&lemma("+ (n = 11) split n"));
    assert!(report.diagnostics[0].counterexample.as_ref().unwrap().summary.contains("n = 11"));
    verifies(&format!(
        r#"{shift}module m {{ clock c input x: u32 input n: u4 output y: u32 }}
        m == y:[true, X y = shl(x, n), false] | true
        ⊑ "Strengthen During" with dur == (X y = u32(x << n)) split n
        ⊑ "Iteration" ⊑ "Strengthen Postcondition" with post == (y = shl(x₀, n₀)) split n
        ⊑ "Non-Blocking Assignment" split n y <== x << n;"#
    ));
}

#[test]
fn a_case_is_of_the_value_that_the_code_leaves() {
    // It is not the value that `k` had before, nor the one that `y` has in the run.
    fails(
        r#"module m { input a: bit output y: bit } m == y:[true, true, y = a]
        ⊑ "Introduce Variable" with k: bit
        ⊑ "Sequential Composition" with mid == (k = a) ⊑ "Blocking Assignment" k := a;
        ⊑ "Blocking Assignment" split k k, y := ¬k, ¬k; //! refuted: does not establish
        module n { input a: bit output y: bit } n == y:[true, a = y, true]
        ⊑ "Sequential Composition" with mid == ¬a
        ⊑ "Blocking Assignment" split y y := 0; //! refuted: does not establish
        ⊑ "Blocking Assignment" y := 1;"#,
    );
}

#[test]
fn no_induction_proves_a_false_lemma() {
    for lemma in [
        "l(n: u4): false induction n",
        "l(n: u4): n > 0 induction n",
        "l(n: u4): n < 15 induction n",
        "l(n: s4): n > -8 induction n",
        "l(n: u4): false induction n using l(n)",
        "l(n: u4): false induction n using l(n + 1), l(n - 1), l(n - 16)",
        "l(n: u4): false induction -n using l(n + 1)",
        "l(n: u4): false induction 0 using l",
        "l(n: u4): false induction n using ∀ n: u4 • l(n - 1)",
        "l(a: u2, b: u2): a + b > 0 induction a - b using l(b, a)",
        "l(e: E): e = A ∨ e = B ∨ e = C split e",
        "l(n: s3): n ≠ -4 split n",
        "l(n: u3, m: u3): n ≠ 7 ∨ m ≠ 7 split n, m",
    ] {
        fails(&format!("enum E {{ A, B, C }} lemma {lemma} //! refuted: this lemma is false"));
    }
}

#[test]
fn a_false_lemma_fails_what_rests_on_it_and_nothing_else() {
    let report = fails(
        r#"lemma wrong(n: u4): n < 16 ∧ n ≠ 5 //! refuted: this lemma is false: `n ≠ 5`
        lemma between(n: u4): n ≠ 5 using wrong
        lemma right(n: u4): n < 16
        module a { input n: u4 output y: bit } a == y:[true, true, y = (n = 5)]
        ⊑ "Blocking Assignment" using between(n) y := 0;
        module b { input n: u4 output y: bit } b == y:[true, true, y = (n = 5)]
        ⊑ "Blocking Assignment" using right(n) y := n = 5;"#,
    );
    assert_eq!(report.diagnostics[0].counterexample.as_ref().unwrap().summary, "n = 5");
    let lemmas = Vec::from_iter(report.lemmas.iter().map(|(_, status)| *status));
    assert_eq!(lemmas, [Status::Failed, Status::Open, Status::Verified]);
    let [a, b] = &report.derivations[..] else { panic!() };
    assert_eq!((a.status, a.steps[0].status), (Status::Failed, Status::Open));
    assert_eq!(b.status, Status::Verified);
}

#[test]
fn a_function_that_does_not_end_proves_no_lemma() {
    let report = fails(
        "fn f(n: u4): bit decreases n = ¬f(n) //! refuted: may not end
        lemma l(n: u4): f(n) ∧ false",
    );
    assert_eq!(report.lemmas[0].1, Status::Open);
}

#[test]
fn hints_hide_no_fault() {
    let lemma = "enum E { A, B, C } lemma small(n: u2): n < 4\n";
    let module = "module m { clock c reset r input a: u4 input e: E output y: bit }\n";
    for (dur, hints) in [
        ("a < 4", "using small(a)"),
        ("Y a < 4", "using small(Y a) split Y a"),
        ("e ≠ 3", "split e"),
        ("T > 0 ∧ X a < 16", "split a, Y(a[0])"),
        ("T = 0 ⇒ Y(a % 3) ≠ 3", "split Y(a % 3)"),
        ("X a ≠ 15 ∨ a ≠ 15", "split a, X a"),
    ] {
        fails(&format!(
            "{lemma}{module}m == y:[true, {dur}, false] | true
            ⊑ \"Strengthen During\" with dur == true {hints} //! refuted: does not give"
        ));
    }
    let wrong = [TWICE, CLOSED, &doubler("using closed split n[1:0]", "(n << 1) + (n = 203)")];
    let report = check(&wrong.concat());
    assert!(report.diagnostics[0].counterexample.as_ref().unwrap().summary.contains("n = 203"));
}

#[test]
fn mistakes_are_located() {
    fails(
        r#"lemma a(n: int): n = n //! type: types with a width
        lemma b(n: u4): T > n //! type: a lemma cannot use `T`
        lemma c(n: u4): n + 1 //! type: a formula is needed
        lemma d(n: u4): true using d(n - 1) //! type: needs an induction
        lemma e(n: u4): true induction n + 1 //! type: hypothesis written out
        lemma f(n: u4): true induction n induction n //! type: only one
        lemma g(n: u4): true using h(n)
        lemma h(n: u4): true using g(n) //! type: depend on each other
        lemma good(n: u4): true
        lemma good(n: u4): true //! type: already a lemma
        lemma i(n: u4): true using goof(n) //! type: there is no lemma `goof`
        lemma j(n: u4): true using good(n, n) //! type: takes 1 argument
        lemma k(m: u4): true using good //! type: nothing here has that name
        lemma l(n: u4): true using ∃ i: u4 • good(i) //! type: takes lemmas
        lemma o(n: u4): good(n) //! type: there is no function
        lemma p(n: u8): true split n, n //! limit: 4096 cases
        lemma q(n: u4[2]): true split n //! type: an array
        lemma r(n: u4) true //! syntax: expected `:`
        lemma s(n: u4): true using r(n)
        module m { clock k input x: u4 output y: bit } m == y:[true, true, false] | true
        ⊑ "Strengthen During" with dur == true split T //! limit: 4096 cases"#,
    );
    let text = "module m { output y: bit } m == y:[true, true, y] ⊑ \"Feasibility\" split y";
    assert!(messages(text, &check(text)).iter().any(|it| it.1.contains("no condition to help")));
}

#[test]
fn the_new_words_stay_names() {
    verifies(
        r#"procedure split(lemma: bit, out using: bit) == using:[true, true, using = lemma]
        ⊑ "Blocking Assignment" using := lemma;
        module m { input induction: bit output lemma: bit } m == lemma:[true, true, lemma = induction]
        ⊑ "Procedure Specification" split(induction, lemma);
        module n { input using, induction: bit output split: bit } n == split:[true, true, split = using]
        ⊑ "Alternation" with split == using and lemma == ¬using by split using
        ⊑ "Blocking Assignment" at split split[0] := 1;
        ⊑ "Blocking Assignment" split split, using split := 0;"#,
    );
}

#[test]
fn an_edit_to_a_lemma_reaches_its_users() {
    let checker = Checker::new(Default::default());
    let status = |lemma: &str| {
        let text = [TWICE, lemma, &doubler("using closed", "n << 1")].concat();
        let report = checker.check(&Request::new(&text));
        (report.derivations[0].status, report.asked)
    };
    assert_eq!(status(CLOSED).0, Status::Verified);
    // Another proof of the same statement leaves the step's own proof as it is.
    assert_eq!(
        status(&CLOSED.replace("induction n", "induction n split n = 0")),
        (Status::Verified, 1)
    );
    assert_eq!(status(&CLOSED.replace("induction n", "")).0, Status::Failed);
    assert_eq!(status("lemma closed(n: u8): true\n").0, Status::Failed);
    assert_eq!(status("lemma closed(n: u8): false\n").0, Status::Failed);
    assert_eq!(status(CLOSED), (Status::Verified, 0));
}

#[test]
fn an_imported_lemma_is_proved_where_it_is_used() {
    let library = [TWICE, CLOSED, "lemma wrong(n: u8): false\nlemma next(n: u8): true using wrong"];
    let load = |_: &Path| Some(library.concat());
    let report = |hints| {
        let text = format!("import \"library.ref\"\n{}", doubler(hints, "n << 1"));
        let (path, load) = (Some(Path::new("folder/top.ref")), Some(&load as _));
        Checker::new(Default::default()).check(&Request { path, load, ..Request::new(&text) })
    };
    assert_eq!(report("using closed").status, Status::Verified);
    let failed = report("using closed, next");
    let [error] = &failed.diagnostics[..] else { panic!("{:?}", failed.diagnostics) };
    assert!(error.message.starts_with("lemma `wrong` is not proved"), "{}", error.message);
    assert_eq!((error.span.start, error.cause.as_ref().unwrap().1), (7, 3));
    assert_eq!(failed.derivations[0].status, Status::Failed);
}

#[test]
fn an_undecided_condition_names_its_conjunct_and_its_case() {
    let text = |hints: &str| {
        format!(
            "{TWICE}module m {{ input n: u8 input k: u2 output y, z: u9 }}
            m == y, z:[true, true, z = n ∧ (k = 2 ⇒ y = twice(n)) ∧ y ≥ z]
            ⊑ \"Blocking Assignment\"{hints} by a shift doubles\n y, z := n << 1, n;"
        )
    };
    let report = check(&text(""));
    let stuck = report.diagnostics[0].stuck.as_ref().unwrap();
    assert_eq!(stuck.clause, "k = 2 ⇒ y = twice(n)");
    assert_eq!([&stuck.proved[..], &stuck.splits].concat(), ["z = n", "y ≥ z", "k"]);
    let help = report.diagnostics[0].help.as_ref().unwrap();
    assert!(help.contains("`split k`") && help.contains("`induction`"), "{help}");

    assert_eq!(fixed(&text(""), &report), text(" split k"));
    let report = check(&text(" split k"));
    let stuck = report.diagnostics[0].stuck.as_ref().unwrap();
    assert_eq!((&stuck.case[..], stuck.proved.len()), (&["k = 2".to_owned()][..], 2));
    assert!(stuck.splits.is_empty());
}
