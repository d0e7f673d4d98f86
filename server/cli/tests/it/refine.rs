//! Stage 2: the dialogue with a scripted model, the choice of engine, and where steps are written.

use crate::fixtures::{
    COUNTER, MUX, counter_replies, mux_reply, scripted, verified_counter, wrong_counter,
};
use crate::mock::{PLAN, PROTOCOLS, Protocol, Reply};
use crate::support::{Desk, Ran};

const COUNT: &str = "refine counter.ref --engine llm";
const SELECT: &str = "refine mux.ref --engine llm";
const MUX_STEP: &str = "\n⊑ \"Blocking Assignment\" by select\n  y := if s then a else b;\n";

fn backtrack(at: &str, reason: &str) -> Reply {
    Reply::decision("backtrack", at, "", "", "", reason)
}

#[test]
fn a_good_run_appends_each_step_behind_a_stable_prefix() {
    for protocol in PROTOCOLS {
        let (mock, desk) = scripted(protocol, counter_replies());
        assert_eq!(
            desk.run(&format!("{COUNT} --goal few-adders")).exits(0).out,
            verified_counter()
        );
        let requests = mock.requests();
        assert_eq!(requests.len(), 4);
        assert!(requests[0].question().contains("few-adders"));
        let system = |index: usize| {
            requests[index].body.get("system").unwrap_or(&requests[index].body["messages"][0])
        };
        let prefix =
            |index: usize| requests[index].question().split_once(PLAN).unwrap().0.to_owned();
        for index in 1..4 {
            assert_eq!((system(index), prefix(index)), (system(0), prefix(1)));
        }
        for rule in
            stepwise_check::RULES.iter().filter(|rule| rule.level == stepwise_check::Level::Body)
        {
            assert!(system(0).to_string().contains(&format!("- {}", rule.name)), "{}", rule.name);
        }
        assert!(requests[3].question().contains("2. ⊑ \"Iteration\""));
    }
}

#[test]
fn a_refuted_step_goes_back_with_its_counterexample() {
    for protocol in PROTOCOLS {
        let [first, second, third] = counter_replies();
        let wrong = Reply::step("Non-Blocking Assignment", "", "q <== q + en;", "just add");
        let (mock, desk) = scripted(protocol, [first, second, wrong.clone(), wrong, third]);
        assert_eq!(desk.run(COUNT).exits(0).says("rejected: refuted").out, verified_counter());
        let question = mock.requests()[5].question();
        for words in ["q <== q + en;", "counterexample:", "= 9", "tried here already"] {
            assert!(question.contains(words), "{words} in {question}");
        }
    }
}

#[test]
fn the_model_can_undo_a_step_and_is_reminded_of_it() {
    for protocol in PROTOCOLS {
        let detour = Reply::step("Alternation", "G1 == en, G2 == ¬en", "", "split");
        let [first, second, third] = counter_replies();
        let (mock, desk) = scripted(
            protocol,
            [first, second, detour.clone(), backtrack("3", "no need"), detour, third],
        );
        assert_eq!(desk.run(COUNT).exits(0).says("undid 1 step").out, verified_counter());
        let question = mock.requests()[6].question();
        assert!(
            question.contains("dead end: no need") && question.contains("tried here already"),
            "{question}"
        );
    }
}

#[test]
fn repeated_failure_undoes_the_step_that_made_the_goal() {
    let mut script = vec![
        Reply::step("Alternation", "G1 == s, G2 == ¬s", "", ""),
        Reply::step("Blocking Assignment", "", "y := a;", ""),
    ];
    script.extend(
        ["0", "1", "a", "¬b"]
            .map(|value| Reply::step("Blocking Assignment", "", &format!("y := {value};"), "")),
    );
    script.push(mux_reply());
    let (_mock, desk) = scripted(Protocol::OpenAi, script);
    assert_eq!(desk.run(SELECT).exits(0).says("undid 2 steps").out, format!("{MUX}{MUX_STEP}"));
}

#[test]
fn the_users_steps_are_never_undone() {
    let (_mock, desk) = scripted(Protocol::OpenAi, vec![backtrack("1", "I would rather not"); 4]);
    let text = format!("{MUX}⊑ \"Alternation\" with G1 == s, G2 == ¬s\n");
    assert_eq!(desk.with("mux.ref", &text).run(SELECT).exits(1).says("cannot be undone").out, text);
}

#[test]
fn the_model_may_pick_the_place() {
    let assign = |at: &str, value: &str| {
        Reply::decision("step", at, "Blocking Assignment", "", &format!("y := {value};"), "")
    };
    let split = Reply::step("Alternation", "G1 == s, G2 == ¬s", "", "");
    let (_mock, desk) = scripted(
        Protocol::Anthropic,
        [split, assign("nowhere", "b"), assign("G2", "b"), assign("", "a")],
    );
    desk.run(SELECT)
        .exits(0)
        .says("not the name of an open goal")
        .says("⊑ \"Blocking Assignment\" at G2\n  y := b;");
}

#[test]
fn junk_gets_nothing_into_the_document() {
    let right = "y := if s then a else b;";
    let junk = [
        Reply::Text("Sure! Here is the next step.".into()),
        Reply::Text("{\"action\": \"step\", \"rule\": 7}".into()),
        Reply::Text("{}".into()),
        Reply::Text("} {".into()),
        Reply::CutOff,
        Reply::step("Trust Me", "", "", ""),
        Reply::step("Weaken Context", "", "", "changes nothing"),
        Reply::step("Weaken Precondition", "pre == s", "", "adds an assumption"),
        Reply::step("Rewriting", "", "mux == y:[true, true, true]", "alters the specification"),
        Reply::step("Strengthen Postcondition", "post == false", "", "is proved, but infeasible"),
        Reply::step(
            "Blocking Assignment",
            "",
            &format!("{right}\nmodule extra {{ output z: bit }}"),
            "",
        ),
        Reply::step("Blocking Assignment", "", &format!("{right} // synthesis translate_off"), ""),
        Reply::step("Alternation", "G1 == true ⊑ \"Blocking Assignment\"", right, ""),
        Reply::decision("search", "", "", "", "", ""),
    ];
    for (reply, protocol) in
        junk.iter().flat_map(|reply| PROTOCOLS.map(|protocol| (reply, protocol)))
    {
        let (_mock, desk) = scripted(protocol, [reply.clone(), mux_reply()]);
        let ran = desk.run(SELECT);
        assert_eq!(ran.out, format!("{MUX}{MUX_STEP}"), "{reply:?}");
        ran.exits(0).says("rejected: ");
    }
}

#[test]
fn a_reason_is_one_line_and_a_fence_is_forgiven() {
    let Reply::Text(json) =
        Reply::step("Blocking Assignment", "", "y := if s then a else b;", "select\nconst N = 1")
    else {
        unreachable!()
    };
    let (_mock, desk) = scripted(Protocol::OpenAi, [Reply::Text(format!("```json\n{json}\n```"))]);
    assert_eq!(desk.run(SELECT).exits(0).out, format!("{MUX}{MUX_STEP}"));
}

#[test]
fn a_model_that_finds_nothing_is_given_up_on() {
    let (mock, desk) = scripted(Protocol::Anthropic, vec![Reply::CutOff; 20]);
    assert_eq!(desk.run(SELECT).exits(1).says("no way on in 4 tries").out, MUX);
    assert_eq!(mock.requests().len(), 1 + 4);
}

#[test]
fn a_budget_ends_the_run_and_keeps_its_steps() {
    for (budget, words) in
        [("--max-steps 2", "budget of 2 steps"), ("--max-tokens 300", "budget of 300 tokens")]
    {
        let (mock, desk) = scripted(Protocol::Anthropic, counter_replies());
        desk.run(&format!("{COUNT} {budget} -o out.ref"))
            .exits(1)
            .says(words)
            .says("out.ref: open (1 goal left)");
        assert_eq!((desk.read("out.ref").matches('⊑').count(), mock.requests().len()), (2, 3));
        desk.run("refine out.ref --engine llm -o out.ref").exits(0);
        assert_eq!(desk.read("out.ref"), verified_counter());
    }
}

#[test]
fn auto_asks_no_model_where_the_search_finishes() {
    let (mock, desk) = scripted(Protocol::OpenAi, []);
    desk.run("refine counter.ref").exits(0).says("counter.ref: verified");
    assert!(mock.requests().is_empty());
}

#[test]
fn with_a_goal_the_model_decides_and_may_leave_the_rest_to_the_search() {
    let [first, ..] = counter_replies();
    let (mock, desk) =
        scripted(Protocol::OpenAi, [first, Reply::decision("search", "", "", "", "", "routine")]);
    desk.run("refine counter.ref --goal small").exits(0).says("by start from zero");
    assert_eq!(mock.requests().len(), 3);
}

#[test]
fn a_file_with_errors_costs_no_tokens_and_no_output() {
    let (mock, desk) = scripted(Protocol::OpenAi, []);
    for text in [wrong_counter(), MUX.replace("else b", "else")] {
        desk.write("bad.ref", text);
        desk.write("out.ref", "earlier");
        desk.run("refine bad.ref --engine llm -o out.ref").exits(1).says("bad.ref: failed");
        assert_eq!(desk.read("out.ref"), "earlier");
    }
    assert!(mock.requests().is_empty());
}

#[test]
fn steps_go_after_their_own_module_and_its_last_comment() {
    let (_mock, desk) =
        scripted(Protocol::OpenAi, [&[mux_reply()], &counter_replies()[..]].concat());
    let mux = MUX.replace("else b)]", "else b)] // chooses");
    desk.write("two.ref", format!("{mux}\n// The second.\n{COUNTER}// The end."));
    let steps = verified_counter().replace(COUNTER, "");
    let expected = format!("{mux}{MUX_STEP}\n// The second.\n{COUNTER}// The end.\n{steps}");
    assert_eq!(desk.run("refine two.ref --engine llm").exits(0).out, expected);
}

#[test]
fn steps_are_formatted_and_spelt_like_the_document() {
    let [first, second, _] = counter_replies();
    let untidy = Reply::step("Non-Blocking Assignment", "", "q<==if en∧q=9 then 0 else q+en ;", "");
    let (_mock, desk) = scripted(Protocol::OpenAi, [first, second, untidy]);
    let text = desk.with("counter.ref", COUNTER.replace('∧', "&&")).run(COUNT).exits(0).out;
    assert!(text.is_ascii(), "{text}");
    assert!(text.ends_with("\"\n  q <== if en && q = 9 then 0 else q + en;\n"), "{text}");
}

#[test]
fn an_edit_made_during_the_run_is_not_overwritten() {
    let (mock, desk) = scripted(Protocol::OpenAi, [Reply::Hang, mux_reply()]);
    let desk = desk.with_variables([("STEPWISE_LLM_TIMEOUT", "3".into())]);
    let child = desk.command(format!("{SELECT} -o mux.ref").split(' ')).spawn().unwrap();
    mock.wait_for_requests(2);
    desk.write("mux.ref", "// edited");
    Ran::from(child.wait_with_output().unwrap())
        .exits(2)
        .says("changed during this run")
        .says(MUX_STEP);
    assert_eq!(desk.read("mux.ref"), "// edited");
}

#[test]
fn a_verified_file_comes_back_as_it_is() {
    assert_eq!(Desk::new().pipe("refine -", &verified_counter()).exits(0).out, verified_counter());
}

#[test]
fn an_output_that_would_cost_an_import_or_cannot_be_written_is_refused() {
    let desk = Desk::new()
        .with("n.ref", "const N = 1\n")
        .with("mux.ref", format!("import \"n.ref\"\n{MUX}"));
    desk.run("refine mux.ref -o n.ref").exits(2).says("it is an input");
    desk.run("refine mux.ref -o none/out.ref").exits(2).says("folder does not exist");
    desk.run("refine mux.ref -o .").exits(2).says("it is a folder");
    assert_eq!(desk.read("n.ref"), "const N = 1\n");
}

#[test]
fn auto_turns_to_the_model_where_the_search_stops() {
    // Only the inverse of 3 modulo 2^16 will do.
    let text = "module third {\n  input  x: u16\n  output y: u16\n}\n\nthird == y:[true, true, u16(3 * y) = x]\n";
    let (mock, desk) = scripted(
        Protocol::OpenAi,
        [Reply::step("Blocking Assignment", "", "y := x * 43691;", "invert")],
    );
    let desk = desk.with("third.ref", text);
    desk.run("refine third.ref --max-time 40")
        .exits(0)
        .says("searching for steps")
        .says("y := x * 43691;");
    assert_eq!(mock.requests().len(), 2);
}

#[test]
fn the_search_writes_sizes_in_terms_of_a_listed_parameter() {
    let text =
        "module m { param W = 4 in {2, 4, 7} clock clk input a: uint<W> output q, r: uint<W> }
        m == q, r:[true, X X q = a ∧ r = (bits i in 0..W • a[W - 1 - i]), false] | true\n";
    let steps =
        Desk::new().pipe("refine - --engine search", text).exits(0).out.split_off(text.len());
    assert!(steps.contains("uint<W>") && steps.contains("0..W"), "{steps}");
}

#[test]
fn the_search_loads_an_input_and_says_why_it_leaves_a_ghost_of_any_value() {
    let loading = "module m { clock clk reset rst input seed: u4 output q: u4 }
        m == q:[q = at_reset(seed), X q = u4(q + 1), false] | true";
    let ran = Desk::new().pipe("refine - --engine search", loading).exits(0);
    assert!(ran.out.contains("with q == seed"), "{}", ran.out);
    let watching = "module m { clock clk input a: bit output q: bit ghost w: bit any }
        m == q:[true, X q = w, false] | true";
    let ran = Desk::new().pipe("refine - --engine search", watching).exits(1);
    assert!(ran.err.contains("it reads `w`, which no code can"), "{}", ran.err);
}

#[test]
fn yosys_can_choose_between_the_designs_of_the_search() {
    let gather = std::fs::read(crate::support::project("tests/quality/gather.ref")).unwrap();
    let desk = Desk::new().with("gather.ref", gather);
    let command = "refine gather.ref --engine search --cost yosys";
    let ran = desk.run(command).exits(0).says("iCE40 cells, the fewest of");
    assert!(ran.out.contains("shifts its bits in"), "{}", ran.out);
    let bare = desk.with_variables([("PATH", String::new())]);
    bare.run(command).exits(0).says("by the estimate alone: counting cells needs Yosys");
}
