//! Structs in steps.

use crate::fixture::{fails, verifies};

const BEAT: &str = "struct Beat { data: u8, last: bit }  struct Twin { data: u8, last: bit }";

#[test]
fn each_field_has_its_own_first_value_and_driver() {
    let stage = |first: &str, rest: &str| {
        format!(
            r#"{BEAT} module m {{ clock clk reset rst input a: Beat output b: Beat }}
            m == b:[¬b.last, X b = a, false] | true {rest}
            ⊑ "Initialization" with {first}
            ⊑ "Iteration"
            ⊑ "Non-Blocking Assignment" b <== a;"#
        )
    };
    let report = verifies(&stage("b.last == 0", ""));
    assert_eq!(report.verified()[0].design().initial.len(), 1);
    verifies(&stage("b == 0", ""));
    verifies(&stage("b == Beat(data: 7, last: 0)", ""));
    fails(&stage("b == Twin(data: 7, last: 0) //! type: do not mix", ""));
    verifies(&format!(
        r#"{BEAT} module m {{ clock clk input a: Beat output b: Beat }}
        m == b:[true, X b.data = a.data ∧ b.last = a.last, false] | true
        ⊑ "Parallel Composition"
          b.data:[true, X b.data = a.data, false]
          b.last:[true, b.last = a.last, false]
        ⊑ "Iteration" b.data <== a.data;
        ⊑ "Iteration" with event == change(*) b.last := a.last;"#
    ));
}

#[test]
fn a_goal_about_a_written_field_parses_again() {
    verifies(
        r#"struct Entry { tag: s3, ways: u2[2], valid: bit }
        module m { input i: bit input e: Entry output t: Entry[2] }
        m == t:[true, true, t[i].tag = -1 ∧ t[i].ways[i] = 3 ∧ t[i].valid = e.valid]
        ⊑ "Following Assignment" t[i].tag := -1;
        ⊑ "Following Assignment" t[i].ways[i] := 3;
        ⊑ "Introduce Variable" with copy: Entry
        ⊑ "Sequential Composition" with mid == (copy = e)
        ⊑ "Blocking Assignment" copy := e;
        ⊑ "Blocking Assignment" t := array k in 0..2 • copy;"#,
    );
}

#[test]
fn a_memory_of_structs_follows_its_model() {
    let memory = |code: &str| {
        format!(
            r#"{BEAT} module m {{
              clock clk input at: u6 input d: u8 output q: Beat var mem: Beat[64]
              ghost was: Beat init 0 next Beat(data: d, last: mem[at].last)
            }}
            m == q, mem:[true, X q = mem[at] ∧ (X mem)[at] = X was, false] | true
            ⊑ "Iteration" {code}"#
        )
    };
    verifies(&memory("q, mem[at].data <== mem[at], d;"));
    fails(&memory("q, mem[at] <== mem[at], Beat(data: d, last: 0); //! refuted: mem"));
    fails(&memory("q, q.last <== mem[at], 0; //! rule: assigns `q.last` twice"));
    fails(&memory("q <== was; //! rule: code cannot read `was`"));
}

#[test]
fn a_struct_is_bound_whole_or_by_fields() {
    let using = |step: &str| {
        format!(
            r#"{BEAT} module end {{ input a: Beat output b: Beat }}
            end == b:[true, true, b = Beat(data: a.data, last: 1)]
            ⊑ "Blocking Assignment" b := Beat(data: a.data, last: 1);
            procedure mark(a: Beat, out b: Beat) == b:[true, true, b.data = a.data ∧ b.last]
            ⊑ "Blocking Assignment" b.data, b.last := a.data, 1;
            module m {{ input x: Beat[2] input other: Twin output y: Beat }}
            m == y:[true, true, y.data = x[1].data ∧ y.last]
            ⊑ {step}"#
        )
    };
    let instance = |ports: &str| using(&format!("\"Instantiation\" instance u: end({ports}"));
    verifies(&instance("a == x[1], b == y);"));
    verifies(&instance("a.data == x[1].data, a.last == 0, b == y);"));
    verifies(&using("\"Procedure Specification\" mark(x[1], y);"));
    fails(&instance("a == 0, b == y); //! refuted: does not give"));
    fails(&instance("a == other, b == y); //! type: do not mix"));
    fails(&instance("a == x[1], a.last == 0, b == y); //! rule: `a.last` is bound twice"));
    fails(&instance("a.data == 0, b == y); //! rule: `a.last` of `end` is not bound"));
    fails(&using("\"Procedure Specification\" mark(other, y); //! type: do not mix"));
}

#[test]
fn an_invariant_names_an_inner_struct() {
    let with = |inv: &str| {
        format!(
            r#"{BEAT} module two {{ clock clk input a: Beat output b: Beat var r: Beat }}
            two == b, r:[true, X r = a ∧ X b = r, false] | true ⊑ "Iteration" r, b <== a, r;
            module m {{ clock clk input a: Beat output b: Beat }}
            m == b:[true, T > 1 ⇒ b = Y Y a, false] | true
            ⊑ "Instantiation" with inv == (T > 0 ⇒ {inv}) instance u: two(a == a, b == b);"#
        )
    };
    verifies(&with("u_r = Y a"));
    verifies(&with("u_r.data = Y a.data ∧ u_r.last = Y a.last"));
    fails(&format!("{} //! refuted: u_r", with("u_r = a")));
}
