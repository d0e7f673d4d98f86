//! Arithmetic that synthesis would build badly, and relations that only say what exists.

use super::derived;
use super::designs::{assert_has, case, clocked, code};

fn logic(declarations: &str, outputs: &str, post: &str) -> String {
    derived(&format!("module m {{ {declarations} }}\nm == {outputs}:[true, true, {post}]\n"))
}

#[track_caller]
fn assert_nothing_divides(steps: &str) {
    assert!(!code(steps).contains(['/', '%']), "{steps}");
}

#[test]
fn digits_that_are_stated_by_their_value_carry_into_each_other() {
    for name in ["decimal_down", "decimal_sum", "minutes", "to_decimal"] {
        assert_nothing_divides(&derived(&case(name)));
    }
}

#[test]
fn a_division_by_a_constant_takes_no_divider_whatever_its_sign_and_size() {
    for value in ["a / 3", "a % 24", "(a - 300) / 7", "(a - 300) % 100", "a / 129 + a % 6"] {
        assert_nothing_divides(&logic("input a: u9 output y: s9", "y", &format!("y = {value}")));
    }
}

#[test]
fn one_long_division_gives_both_results_also_for_a_divisor_of_0() {
    let steps = logic("input a: u7 input b: u4 output q, r: u7", "q, r", "q = a / b ∧ r = a % b");
    assert_nothing_divides(&steps);
    assert_eq!(steps.matches(" - b;").count(), 7, "{steps}");
}

#[test]
fn a_bound_that_holds_up_to_some_value_is_searched_bit_by_bit() {
    for (post, reason) in [
        ("r * r ≤ x ∧ x < (r + 1) * (r + 1)", "square root"),
        ("r * r * r ≤ x ∧ x < (r + 1) * (r + 1) * (r + 1)", "binary search"),
    ] {
        assert_has(&logic("input x: u10 output r: u5", "r", post), &[reason]);
    }
}

#[test]
fn the_place_of_a_bit_takes_a_priority_encoder() {
    assert!(!code(&derived(&case("normalize"))).contains("clog2"));
    assert_has(&logic("input x: s9 output n: u4", "n", "n = clog2(x)"), &["priority encoder"]);
    assert_has(&derived(&case("round_robin")), &["req & 254 << last_reg"]);
}

#[test]
fn the_greatest_word_is_found_before_its_place() {
    let post = "best = v[6 * at +: 6]
        ∧ (∀ i in 0..4 • v[6 * i +: 6] ≤ best ∧ (i < at ⇒ v[6 * i +: 6] < best))";
    let steps = logic("input v: u24 output best: u6 output at: u2", "best, at", post);
    assert_has(&steps, &["best := max("]);
}

#[test]
fn a_wide_value_that_exists_is_named() {
    assert_has(&derived(&case("crc_word")), &["name the value that exists", "over GF(2)"]);
    let halves = "∃ k: u20 • {k, low} = x";
    assert_has(&logic("input x: u24 output low: u4", "low", halves), &["name the value"]);
    let later = "q:[q = 0, ∃ k: u12 • {k, X q} = d, false] | true";
    assert_has(&derived(&clocked("input d: u16 output q: u4", later)), &["name the value"]);
}
