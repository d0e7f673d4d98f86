//! Second opinions on a specification: the requirement's own examples, and independent readings.

use crate::mock::{Protocol, Reply};
use crate::pipeline::{required, trace};
use crate::requirements::says;
use crate::support::{Desk, Ran};
use serde_json::json;

/// `done` follows `start` by this many cycles.
fn delay(cycles: usize) -> String {
    format!(
        "module job {{\n  clock clk\n  reset rst\n  input  start: bit\n  output done: bit\n}}\n\n\
         job == done:[true, done = Y[{cycles}](start, 0), false] | true\n"
    )
}

/// Asserts that the design, and the examples kept with it, have this delay and no other.
#[track_caller]
fn assert_delay(desk: &Desk, cycles: usize) {
    let document = desk.read("out/it.ref");
    assert_eq!(desk.run("export out/it.ref").exits(0).out, desk.read("out/it.v"));
    let pulse =
        |at: usize| (0..6).map(|it| u8::from(it == at).to_string()).collect::<Vec<_>>().join(", ");
    let probe =
        format!("done: bit\n  example probe {{ start: {}; done: {}; }}", pulse(0), pulse(cycles));
    desk.pipe("check -", &document.replacen("done: bit", &probe, 1)).exits(0);

    let specification = document.split('⊑').next().unwrap();
    let other = specification.replace(&format!("Y[{cycles}]"), &format!("Y[{}]", 7 - cycles));
    desk.pipe("check -", &other).exits(1).says("refuted");
}

pub fn two_readings() -> Vec<Reply> {
    vec![Reply::specification(&delay(3)), Reply::specification(&delay(4))]
}

#[cfg(unix)]
fn at_a_terminal(desk: &Desk, arguments: &str, typed: &str) -> Ran {
    const TERMINAL: &str =
        "import os, pty, sys; sys.exit(os.waitstatus_to_exitcode(pty.spawn(sys.argv[1:])))";
    let inner = desk.command(arguments.split(' '));
    let mut command = std::process::Command::new("python3");
    command.args(["-c", TERMINAL]).arg(inner.get_program()).args(inner.get_args()).env_clear();
    command.envs(inner.get_envs().filter_map(|(name, value)| Some((name, value?))));
    desk.write("typed", typed);
    crate::support::tool(
        command.current_dir(desk.path(".")).stdin(std::fs::File::open(desk.path("typed")).unwrap()),
    )
}

#[test]
#[cfg(unix)]
fn readings_a_cycle_apart_lead_to_one_question_and_the_design_that_was_chosen() {
    for (typed, cycles) in [("a\n", 3), ("what?\nb\n", 4)] {
        let (mock, desk) =
            required(Protocol::OpenAi, [two_readings(), vec![Reply::verdict(true, "")]].concat());
        let ran = at_a_terminal(&desk, "generate it.txt -o out --readings 2", typed).exits(0);
        assert_eq!(
            ran.out.matches("Here, in cycle 3, what should `done` be?").count(),
            1,
            "{}",
            ran.out
        );
        ran.says("a: 1").says("b: 0").says("left open: in cycle 3").says("the user chose");
        assert!(!mock.requests()[1].question().contains("Y["), "the readings are independent");
        assert_delay(&desk, cycles);
    }
}

#[test]
fn with_no_one_there_the_model_chooses() {
    for (choice, cycles) in [(1, 3), (2, 4)] {
        let choice = says(json!({"point": "the delay", "reason": "it says so", "choice": choice}));
        // The third reading has lost already, or says the same as the winner.
        let rest = vec![choice, Reply::specification(&delay(3)), Reply::verdict(true, "")];
        let (mock, desk) = required(Protocol::Anthropic, [two_readings(), rest].concat());
        desk.run("generate it.txt -o out --readings 3")
            .exits(0)
            .says("the model chose. the delay it says so");
        assert!(
            mock.requests()[2].question().contains("done   0  0  0  ?"),
            "{}",
            mock.requests()[2].question()
        );
        assert_eq!(trace(&desk).iter().filter(|it| it["event"] == "question").count(), 1);
        assert_delay(&desk, cycles);
    }
}

#[test]
fn no_later_specification_may_go_against_an_answer() {
    let [three, four] = [3, 4].map(|it| Reply::specification(&delay(it)));
    let rest = vec![
        says(json!({"choice": "2"})),
        Reply::verdict(false, "late"),
        three,
        four,
        Reply::verdict(true, ""),
    ];
    let (mock, desk) = required(Protocol::OpenAi, [two_readings(), rest].concat());
    desk.run("generate it.txt -o out --readings 2").exits(0);
    assert!(mock.requests()[5].question().contains("These points are settled"));
    assert_delay(&desk, 4);
}

#[test]
fn readings_may_differ_in_the_reset_or_in_what_they_leave_free() {
    let second = [says(json!({"choice": "2"})), Reply::verdict(true, "")];
    for (rival, words) in [
        (delay(3).replace("rst", "rst async"), "async"),
        (delay(3).replace("true, done =", "true, done ⇒"), "0 or 1"),
    ] {
        let readings = [Reply::specification(&delay(3)), Reply::specification(&rival)];
        let (_mock, desk) = required(Protocol::OpenAi, [readings, second.clone()].concat());
        let ran = desk.run("formalize it.txt --readings 2").exits(0);
        assert!(ran.out.ends_with(&rival), "{}", ran.out);
        assert!(
            ran.err
                .lines()
                .any(|it| it.contains("left open")
                    && (it.contains(words) || it.contains("any value"))),
            "{}",
            ran.err
        );
    }
}

/// With the clock's column, which no example may have.
fn table(cycles: usize) -> String {
    let rows = (0..6).map(|it| format!("1 | {} | {}\n", u8::from(it == 0), u8::from(it == cycles)));
    format!("one pulse: clk start done\n{}0 x _", rows.collect::<String>())
}

fn with_examples(cycles: usize, then: Vec<Reply>) -> Vec<Reply> {
    let first = says(json!({"specification": delay(cycles), "has_examples": true}));
    [vec![first, says(json!({"examples": table(4)}))], then, vec![Reply::verdict(true, "")]]
        .concat()
}

#[test]
fn the_requirements_tables_become_examples_without_sight_of_the_specification() {
    let (mock, desk) = required(Protocol::OpenAi, with_examples(4, vec![]));
    desk.run("generate it.txt -o out").exits(0);
    assert!(!mock.requests()[1].body.to_string().contains("job =="));
    assert!(
        desk.read("out/it.ref")
            .contains("{ start: 1, 0, 0, 0, 0, 0, _; done: 0, 0, 0, 0, 1, 0, _; }")
    );
    assert_delay(&desk, 4);
}

#[test]
fn a_conflict_goes_back_to_the_model_which_may_mend_either_side() {
    let (mock, desk) =
        required(Protocol::OpenAi, with_examples(3, vec![Reply::specification(&delay(4))]));
    desk.run("generate it.txt -o out").exits(0);
    assert!(["refuted", &table(4)].iter().all(|it| mock.requests()[2].question().contains(it)));
    assert_delay(&desk, 4);

    let (_mock, desk) =
        required(Protocol::OpenAi, with_examples(3, vec![says(json!({"examples": table(3)}))]));
    desk.run("generate it.txt -o out").exits(0).says("corrected the examples");
    assert_delay(&desk, 3);

    let (_mock, desk) =
        required(Protocol::OpenAi, with_examples(3, vec![Reply::specification(&delay(3)); 2]));
    desk.run("generate it.txt -o out")
        .exits(0)
        .says("conflicts with the specification, and is left out");
}

#[test]
fn a_table_is_read_as_engineers_write_them_and_a_slip_goes_back_to_its_author() {
    let register = "module r {\n  clock clk\n  reset rst low\n  input d: u4\n  output q: u4\n}\n\
                    r == q:[q = 0, X q = d, false] | true";
    let table = "t:\nrst | d[3:0] | q\n---\n1 9 9\n0 x x\n1 0101 0\n1 0xc 5\n0 1 12\n1 2 0";
    let (mock, desk) = required(
        Protocol::OpenAi,
        [
            says(json!({"specification": register, "has_examples": true})),
            says(json!({"examples": table.replace("0xc", "c")})),
            says(json!({"examples": table})),
            Reply::verdict(true, ""),
        ],
    );
    let ran = desk.run("formalize it.txt").exits(0);
    ran.says("given_1_t { d: 0b0101, 0xc; q: 0, 5; }").says("given_2_t { d: 2; q: 0; }");
    assert!(mock.requests()[2].question().contains("`c` is not a value of `d`"));
}

#[test]
fn an_example_binds_the_design_where_the_specification_leaves_a_choice() {
    let loose = "module m {\n  input a, b: bit\n  output y: bit\n}\nm == y:[true, true, a ⇒ y = b]";
    let script = [
        says(json!({"specification": loose, "has_examples": true})),
        says(json!({"examples": "t: a b y\n0 0 1\n0 1 0"})),
        Reply::verdict(true, ""),
        says(json!({"steps": "⊑ \"Blocking Assignment\"\n  y := a = b;"})),
    ];
    let (_mock, desk) = required(Protocol::OpenAi, script);
    desk.run("generate it.txt -o out").exits(0);
    assert!(desk.read("out/it.ref").contains("example given_1_t"));
}
