//! Parameters that list their values.

use crate::fixture::{check, fails, messages, stays_open, verifies};
use std::path::Path;
use stepwise_check::{Checker, Request, Status};

fn copier(parameters: &str, value: &str) -> String {
    format!(
        "module copy {{ {parameters}\ninput a: uint<W> output y: uint<W> }}\n\
         copy == y:[true, true, y = a]\n⊑ \"Blocking Assignment\" y := {value}"
    )
}

#[test]
fn each_combination_is_proved() {
    let report =
        verifies(&copier("param B = 2 in 1..4 param K = 0 in {0, 1} param W = 2 * B + K", "a;"));
    let widths =
        report.verified().families[0].iter().map(|it| it.design().interface.signals[0].width());
    assert_eq!(Vec::from_iter(widths), [4, 2, 3, 5, 6, 7]);
    let dependent = verifies(&copier("param N = 3 in 1..4 param W = N in 1..N + 1", "a;"));
    assert_eq!(dependent.verified().families[0].len(), 6);
}

#[test]
fn a_fault_is_told_once_with_its_values() {
    fails(&copier("param W = 4 in {2, 4, 9}", "a % 16; //! refuted: with W = 9: this assignment"));
    fails(&copier("param W = 8 in {2, 8}", "a % 16; //! refuted: with W = 8: this assignment"));
    fails(&copier("param W = 1 in 1..33", "a % 16; //! refuted: with W in 5..33: this"));
    fails(&copier(
        "param W = 4 in {4, 6, 8} param K = 1 in 0..3",
        "a % 16; //! refuted: with W in {6, 8}: this",
    ));
    let sum = "param A = 1 in 1..4 param B = 1 in 1..4 param W = A + B";
    fails(&copier(sum, "a % 32; //! refuted: with A = 3, B = 3: this"));
    fails(&copier(
        sum,
        "a % 8; //! refuted: with (A = 1, B = 3), (A = 2, B = 2), (A = 2, B = 3) and 3 more",
    ));
    fails(&copier(
        "param W = 4 in {2, 4}",
        "uint<W - 2>(a); //! refuted: with W = 4 //! type: with W = 2",
    ));
    let report = fails(&copier("param W = 4 in {2, 4}", "0; //! refuted: this assignment"));
    assert_eq!(
        report.diagnostics[0].notes.last().unwrap(),
        "it is so for every listed value; this is the case W = 4"
    );
}

#[test]
fn a_step_that_fails_for_one_value_is_marked() {
    let report = check(&copier("param W = 4 in {4, 5}", "a % 16;"));
    assert_eq!(report.derivations[0].status, Status::Failed);
    assert_eq!(report.derivations[0].steps[0].status, Status::Failed);
    assert!(report.derivations[0].leaves().parts().is_empty());
    let open = stays_open(
        "module m { param W = 4 in {2, 4} output y: uint<W> } m == y:[true, true, y = 0]",
    );
    assert_eq!((open.diagnostics.len(), open.derivations[0].interface.signals[0].width()), (1, 4));
}

#[test]
fn a_list_is_checked() {
    for parameters in [
        "param W = 8 in {4, 16} //! type: the default, 8, is not among",
        "param W = 8 in 1..8 //! type: the default, 8, is not among",
        "param W = 8 in 8..8 //! type: lists no value",
        "param W = 1 in 1..1 << 60 //! limit: 1024 combinations",
        "param K = 1 in 0..64 param W = 1 in 1..33 //! limit: 1024 combinations",
        "param W = 8 param K = 0 in {0, 1 << 31} //! limit: 32 bits",
        "param N = 2 in 1..3 param W = 1 in 1..N //! type: with N = 1: this lists no value",
    ] {
        fails(&copier(parameters, "a;"));
    }
}

const USER: &str = "module m { input x: u4 output s: u4 } m == s:[true, s = x, false] | true
    ⊑ \"Instantiation\" instance u: copy(W == 4, a == x, y == s);";

#[test]
fn an_instance_needs_all_listed_values_or_else_its_own() {
    let status = |library: String| {
        let (load, text) =
            (|_: &Path| Some(library.clone()), format!("import \"copy.ref\"\n{USER}"));
        let (path, load) = (Some(Path::new("folder/top.ref")), Some(&load as _));
        let report =
            Checker::new(Default::default()).check(&Request { path, load, ..Request::new(&text) });
        let said = messages(&text, &report).pop().unwrap_or_default().1;
        (report.status, report.verified().families.len(), said)
    };
    assert_eq!(
        status(copier("param W = 2 in {2, 4}", "a % 16;")),
        (Status::Verified, 1, "".into())
    );
    assert_eq!(
        status(copier("param W = 2 in {2, 5}", "a % 16;")),
        (Status::Verified, 0, "".into())
    );
    assert_eq!(status(copier("param W = 2 in {2, 3}", "a % 8;")).0, Status::Failed);
    for default in ["2", "4"] {
        let (status, _, said) =
            status(copier(&format!("param W = {default} in {{2, 4, 5}}"), "a % 16;"));
        assert!(
            status == Status::Failed && said.contains("`copy` is not verified: with W = 5"),
            "{said}"
        );
    }
}

#[test]
fn an_edit_reaches_every_value() {
    let checker = Checker::new(Default::default());
    let edits = [
        ("{2, 4}", "a % 16;", Status::Verified),
        ("{2, 4, 5}", "a % 16;", Status::Failed),
        ("{2, 4, 5}", "a % 32;", Status::Verified),
        ("{2, 4, 5}", "a % 16;", Status::Failed),
        ("{2, 4}", "a % 16;", Status::Verified),
    ];
    for (values, value, status) in edits {
        let text = format!("{}\n{USER}", copier(&format!("param W = 2 in {values}"), value));
        let report = checker.check(&Request::new(&text));
        assert!(report.status == status && report.derivations[1].status == status, "{text}");
        assert_eq!(report.diagnostics, check(&text).diagnostics);
        assert_eq!(checker.check(&Request::new(&text)).asked, 0);
    }
}

#[test]
fn a_parameter_refuses_values_that_break_its_condition() {
    let inner = copier("param B = 2 param W = 4 where W % B = 0", "a;");
    let user = |values: &str| {
        format!(
            "{inner}\nmodule outer {{ input a: u6 output y: u6 }}\nouter == y:[true, y = a, false] | true\n\
             ⊑ \"Instantiation\" instance u: copy(a == a, y == y, {values}"
        )
    };
    verifies(&user("W == 6);"));
    fails(&user("W == 6, B == 4); //! type: `W` is 6, but must meet `W % B = 0`"));
    fails(&copier("param W = 4 where W > 4 //! type: `W` is 4, but must meet `W > 4`", "a;"));
    fails(&copier("param W = 4 in {2, 4} where W > 2 //! type: with W = 2", "a;"));
    fails(&copier("param W = 4 where W > K param K = 1 //! type: `K`", "a;"));
    fails(
        "interface Bytes { param W = 8 where W % 8 = 0 output data: uint<W> }\n\
         module m { output y: bit sink s: Bytes(W == 9) } //! type: `W` is 9, but must meet\n\
         m == y:[true, true, false] | true",
    );
    verifies(&copier("param where = 2 param W = where where where > 1", "a;"));
}
