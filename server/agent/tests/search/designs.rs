//! The decisions that make a design small. `tests/quality/run` counts their cells.

use super::{derived, refine, specifications};

pub fn case(name: &str) -> String {
    specifications("tests/quality").into_iter().find(|it| it.0 == name).unwrap().1
}

/// The lines that assign something.
pub fn code(steps: &str) -> String {
    Vec::from_iter(steps.lines().filter(|it| it.contains("<==") || it.contains(":="))).join("\n")
}

pub fn clocked(declarations: &str, specification: &str) -> String {
    format!("module m {{ clock clk reset rst\n{declarations}\n}}\nm == {specification}\n")
}

#[track_caller]
pub fn assert_has(steps: &str, parts: &[&str]) {
    for part in parts {
        assert!(steps.contains(part), "no `{part}` in:\n{steps}");
    }
}

#[test]
fn a_model_of_a_memory_becomes_a_ram_with_no_reset() {
    let huge = case("ram").replace("A = 10", "A = 20");
    // No part of the library stores the opposite of its input.
    let watched = case("watched_ram").replace("then d else", "then ~d else");
    let from_a_word = clocked(
        "input we: bit input wa, ra: u10 input d: u16 output q: u16 var mem: u16[1024]
         ghost watch: u10 any
         ghost word: u16 init mem[watch] next if we ∧ wa = watch then d else word",
        "q, mem:[true, ra = watch ⇒ X q = word, false] | true",
    );
    for (text, part) in [
        (case("ram"), "rdata <== model_mem[addr];"),
        (huge, "model_mem: u32[1048576]"),
        (watched, "written ⇒ word_mem[watch] = word"),
        (case("registers"), "file = model"),
        (case("lanes"), "model_mem[addr][15:8] <== d[15:8];"),
        (from_a_word, "mem[watch] = word"),
    ] {
        let steps = derived(&text);
        assert!(steps.contains(part) && !steps.contains("Initialization"), "{steps}");
    }
}

#[test]
fn a_ram_is_not_read_while_it_is_written_unless_that_is_asked() {
    assert_has(&derived(&case("ram")), &["needs no bypass"]);
    let steps = derived(&case("ram").replace("!we && ", ""));
    assert!(!steps.contains("bypass") && !steps.contains("Initialization"), "{steps}");
}

#[test]
fn a_memory_that_must_start_empty_resets_only_flags() {
    let steps = derived(&clocked(
        "input we: bit input a: u6 input d: u16 output q: u16
         ghost model: u16[64] init 0 next if we then update(model, a, d) else model",
        "q:[true, ¬we ⇒ X q = model[a], false] | true",
    ));
    assert!(steps.contains("model_filled ==") && !steps.contains("model_mem =="), "{steps}");
}

#[test]
fn the_words_of_a_stack_need_no_reset() {
    let steps = derived(&clocked(
        "input push, pop: bit input d: u16 output q: u16 output full, empty: bit
         ghost n: u7 init 0 next n + push - pop
         ghost s: u16[64] init 0 next if push then update(s, n, d) else s",
        "q, full, empty:[true, full = (n = 64) ∧ empty = (n = 0) ∧ (pop ⇒ X q = s[n - 1]), false]
         | ¬(push ∧ pop) ∧ (push ⇒ ¬full) ∧ (pop ⇒ ¬empty)",
    ));
    assert!(steps.contains("k < n ⇒ s_mem[k] = s[k]") && !steps.contains("s_mem =="), "{steps}");
}

#[test]
fn a_divided_counter_becomes_a_chain() {
    let beside = clocked(
        "input go: bit output fizz: bit output n: u8",
        "n, fizz:[n = 0, X n = u8(n + go) ∧ fizz = (n % 3 = 0), false] | true",
    );
    let hours = clocked(
        "output s, min: u6",
        "s, min:[true, s = T / 1000 % 60 ∧ min = T / 60000 % 60, false] | true",
    );
    for (text, part) in [
        (case("video"), "pixel_1s + 800 * pixel_800s = pixel"),
        (case("spi"), "shifts its bits in"),
        (beside, "n_1s = n % 3"),
        (hours, "with phase: u10 by"),
    ] {
        let steps = derived(&text);
        let code = code(&steps).replace("/ 2", "");
        assert!(steps.contains(part) && !code.contains(['/', '%']), "{steps}");
    }
}

#[test]
fn a_word_that_a_counter_fills_becomes_a_shift_register() {
    assert_has(&derived(&case("gather")), &["{got_reg[14:0], d}", "needs no reset"]);
}

#[test]
fn a_word_that_is_read_while_it_fills_keeps_its_places() {
    let steps = derived(&case("gather").replace("(valid ⇒ word = got)", "word[15:1] = got[15:1]"));
    assert!(!steps.contains("shifts"), "{steps}");
}

#[test]
fn linear_logic_becomes_shared_exclusive_ors() {
    for name in ["crc32", "crc16", "hamming"] {
        let steps = derived(&case(name));
        assert_has(&steps, &["let xor_2 =", "over GF(2)"]);
        assert!(!steps.contains("clmul") && !steps.contains("absorb"), "{steps}");
    }
}

#[test]
fn a_small_function_that_only_a_relation_defines_gets_a_table() {
    assert_has(&derived(&case("inverse")), &["in a table by a", "83 => 202"]);
}

#[test]
fn needless_state_is_dropped() {
    let steps = derived(&clocked(
        "input go: bit output last, first: bit
         ghost a: u16 init 0 next if a = 5 then 0 else a + go
         ghost b: u16 init 0 next if b = 5 then 0 else b + go",
        "last, first:[true, (last ⇔ a = 5) ∧ (first ⇔ b = 0 ∧ ¬last), false] | true",
    ));
    assert_has(&steps, &["also serves as", "_reg: u3 by"]);
}

const QUEUE: &str = "
    input in_valid, out_ready: bit input in_data: u8
    output in_ready, out_valid: bit output out_data: u8
    let push = in_valid ∧ in_ready
    let pop = out_valid ∧ out_ready
    ghost n: u5 init 0 next n + push - pop
    ghost items: u8[16] init 0 next array i in 0..16 • if push ∧ i = n - pop then in_data else items[i + pop]";

fn queue(pre: &str) -> String {
    let dur = "in_ready = (n < 16) ∧ (out_valid ⇒ n > 0 ∧ out_data = items[0]) ∧ (n > 0 ⇒ F[0,2] out_valid)";
    let env = "in_valid ∧ ¬in_ready ⇒ X in_valid ∧ X in_data = in_data";
    clocked(QUEUE, &format!("in_ready, out_valid, out_data:[{pre}, {dur}, false] | {env}"))
}

#[test]
fn a_part_whose_contract_fits_is_used_and_imported_once() {
    let steps = derived(&queue("true"));
    assert_has(&steps, &["fifo(W == 8, DEPTH == 16, up.valid == in_valid", "part_size = n"]);
    assert!(steps.trim_end().ends_with("import std.fifo"), "{steps}");
    let steps = derived(&format!("import std.fifo\n{}", queue("true")));
    assert!(steps.contains("Instantiation") && !steps.contains("import"), "{steps}");
}

#[test]
fn a_part_is_not_used_if_its_name_is_taken_or_it_starts_otherwise() {
    for text in [format!("const fifo = 1\n{}", queue("true")), queue("out_data = 7")] {
        let refinement = refine(&text);
        assert!(
            refinement.finished && !refinement.text.contains("instance"),
            "{}",
            refinement.text
        );
    }
}

#[test]
fn a_bit_of_a_sum_of_bits_becomes_gates() {
    for carry in ["a + b + c ≥ 2", "(a + b + c)[1]", "(a + b + c) / 2"] {
        let root = format!("c:[true, X c = ({carry}), false] | true");
        let steps = derived(&clocked("input a, b: bit output c: bit", &root));
        let code = steps.split("<==").nth(1).unwrap();
        assert!(!code.contains('+') && code.contains('∧'), "{steps}");
    }
}

#[test]
fn the_words_of_a_queue_or_a_stack_stay_where_they_are() {
    for (name, reason) in [("queue", "stay in a ring"), ("stack", "finds the top")] {
        let steps = derived(&case(name));
        assert!(steps.contains(reason) && !code(&steps).contains("array i"), "{steps}");
    }
}

#[test]
fn a_ram_that_shows_the_new_word_is_read_in_one_place() {
    let steps = derived(&case("write_first"));
    assert_eq!(code(&steps).matches("mem[ra]").count(), 1, "{steps}");
}

#[test]
fn a_result_is_delayed_in_place_of_its_operands() {
    let steps = derived(&clocked(
        "input a, b, c: u4 output y: u6",
        "y:[true, y = Y[2](a, 0) + Y[2](b, 0) + Y[2](c, 0), false] | true",
    ));
    assert!(code(&steps).contains("a + b + c") && !steps.contains("last_a:"), "{steps}");
}

#[test]
fn much_logic_on_few_bits_becomes_a_table() {
    let steps = derived(&clocked(
        "output q: u16",
        "q:[true, ∀ i in 0..16 • q[i] = ((T - i - 1) % 32 < 16), false] | true",
    ));
    assert_has(&steps, &["in a table by phase"]);
}

#[test]
fn a_register_on_both_edges_may_read_itself_and_have_a_first_value() {
    let steps = derived(
        "module m { input clk: bit output q: u4 }
         m == q:[q = 3, (X clk ≠ clk ⇒ X q = u4(q + 1)) ∧ (X clk = clk ⇒ X q = q), false] | true",
    );
    assert_has(&steps, &["q_rose == 3", "q_rose <== q_fell + 1", "q_fell <== q_rose + 1"]);
}

#[test]
fn the_register_on_both_edges_that_the_prompt_teaches_is_derived() {
    let clause = "X q = (if tick(clk) ∨ tick(fall) then d else q)";
    assert!(stepwise_agent::language_guide().contains(clause));
    derived(&format!(
        "module m {{ clock clk clock fall = negedge(clk) reset rst async at clk
           input d: u4 at clk output q: u4 }}
         m == q:[q = 0, {clause}, false] | true"
    ));
}
