//! The ways on when a reply is of no use, the judge objects, or no design is found.

use crate::fixtures::{COUNTER, COUNTER_STEPS, MUX, mux_reply, scripted, verified_counter};
use crate::mock::{Protocol, Reply};
use crate::pipeline::{accepted, required};
use crate::requirements::says;
use serde_json::json;
use std::collections::HashSet;

#[test]
fn no_request_is_repeated_and_each_says_what_was_wrong() {
    let junk = Reply::Text("Certainly.".into());
    let listed = says(json!({"objections": [], "faithful": "true"}));
    let script =
        [junk.clone(), junk.clone(), junk.clone(), Reply::specification(MUX), junk, listed];
    let (mock, desk) = required(Protocol::OpenAi, script);
    desk.run("formalize it.txt").exits(0);
    let questions: Vec<_> = mock.requests().iter().map(|it| it.question()).collect();
    assert_eq!(questions.iter().collect::<HashSet<_>>().len(), 6);
    assert!([1, 2, 3, 5].iter().all(|&it| questions[it].contains("holds no JSON object")));
}

#[test]
fn no_schema_offers_an_empty_choice() {
    let (mock, desk) = required(Protocol::OpenAi, [&accepted(MUX)[..], &[mux_reply()]].concat());
    desk.run("generate it.txt -o out --engine llm").exits(0);
    assert!(mock.requests().iter().all(|it| !it.schema().to_string().contains("\"\"")));
}

#[test]
fn a_writer_who_stands_by_the_specification_gets_it_built_and_the_user_hears_both() {
    let dispute = says(json!({"specification": MUX, "dispute": "it says a first"}));
    let script = [Reply::specification(MUX), Reply::verdict(false, "it is swapped"), dispute];
    let (_mock, desk) = required(Protocol::OpenAi, script);
    desk.run("generate it.txt -o out").exits(0).says("it is swapped").says("it says a first");

    let round = [Reply::specification(MUX), Reply::verdict(false, "it is no counter")];
    let last_word = says(json!({"specification": COUNTER, "dispute": "now it counts"}));
    let (_mock, desk) =
        required(Protocol::OpenAi, [&round[..], &round, &round, &[last_word]].concat());
    desk.run("generate it.txt -o out").exits(0).says("it is no counter").says("now it counts");
    assert!(desk.read("out/it.v").contains("module counter"));
}

#[test]
fn the_model_may_say_what_cannot_be_expressed_once_it_has_seen_the_whole_language() {
    let reply = says(json!({"specification": "", "inexpressible": "a delay of 3 ns"}));
    let (mock, desk) = required(Protocol::OpenAi, [reply.clone(), reply]);
    desk.run("generate it.txt -o out")
        .exits(1)
        .says("cannot express this requirement: a delay of 3 ns");
    let knows_clocks =
        |index: usize| mock.requests()[index].body.to_string().contains("tick(wclk)");
    assert!(!knows_clocks(0) && knows_clocks(1));

    let reply = says(json!({"specification": MUX, "inexpressible": "the delay"}));
    let (_mock, desk) =
        required(Protocol::OpenAi, [reply.clone(), reply, Reply::verdict(true, "")]);
    desk.run("generate it.txt -o out").exits(0).says("not specified: the delay");
}

#[test]
fn all_the_steps_may_come_in_one_reply_and_none_is_kept_unless_all_are_proved() {
    let steps = |text: &str| says(json!({"action": "step", "rule": "none", "steps": text}));
    let script = [
        steps(&COUNTER_STEPS.replace("% 10", "% 11")),
        steps(&format!("{COUNTER_STEPS}\nmodule more {{ output z: bit }}")),
        steps(&format!("const N = 1\n{COUNTER_STEPS}")),
        steps(&format!("// All of it.\n{COUNTER_STEPS}")),
    ];
    let (mock, desk) = scripted(Protocol::OpenAi, script);
    assert_eq!(desk.run("refine counter.ref --engine llm").exits(0).out, verified_counter());
    let question = mock.requests()[2].question();
    assert!(question.contains("counterexample") && question.contains("none of the steps was kept"));
}

fn respecify() -> Reply {
    says(json!({"action": "respecify", "reason": "ten is too few", "result": "q < 12"}))
}

#[test]
fn a_users_specification_is_never_changed_but_the_wish_is_shown() {
    let (_mock, desk) = scripted(Protocol::OpenAi, [respecify()]);
    let ran =
        desk.run("refine counter.ref --engine llm").exits(1).says("must change: ten is too few");
    assert_eq!(ran.says("q < 12").out, COUNTER);
}

#[test]
fn a_generated_specification_may_be_changed_and_the_change_is_shown() {
    let script = [&accepted(COUNTER)[..], &[respecify()], &accepted(MUX), &[mux_reply()]].concat();
    let (mock, desk) = required(Protocol::OpenAi, script);
    desk.run("generate it.txt -o out --engine llm")
        .exits(0)
        .says("- module counter {")
        .says("+ module mux {");
    assert!(mock.requests()[4].question().contains("ten is too few"));
}

#[test]
fn a_retry_is_taught_only_what_its_fault_needs_and_keeps_what_it_does_not_repeat() {
    let misspelt = MUX.replacen("input", "inptu", 1);
    let first = says(json!({"specification": misspelt, "open": "which input is first"}));
    let script = [
        first,
        Reply::specification(&misspelt),
        says(json!({"specification": misspelt, "open": "which input comes first"})),
        Reply::specification(MUX),
        Reply::verdict(false, "it is swapped"),
        Reply::specification(MUX),
        Reply::verdict(true, ""),
    ];
    let (mock, desk) = required(Protocol::OpenAi, script);
    desk.run("formalize it.txt").exits(0).says("left open: which input comes first");
    let taught = |index: usize| mock.requests()[index].body["messages"][0]["content"].to_string();
    let (whole, notation, meaning) = (taught(0), taught(1), taught(5));
    assert_eq!((taught(2), taught(3)), (whole.clone(), notation.clone()));
    assert!(notation.contains("# Expressions") && 10 * notation.len() < 6 * whole.len());
    assert!(meaning.contains("A reset restarts") && 10 * meaning.len() < 9 * whole.len());
}
