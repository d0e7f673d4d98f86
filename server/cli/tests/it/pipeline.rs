//! Stage 1, and the commands that run all three stages, with a scripted model.

use crate::fixtures::{COUNTER, MUX, counter_replies, mux_reply, scripted, verified_counter};
use crate::mock::{KEY, Mock, PROTOCOLS, Protocol, Reply};
use crate::support::{Desk, native};
use serde_json::{Value, json};

pub const HEADING: &str = "// Requirement:\n// Build it.\n\n";

pub fn required(protocol: Protocol, script: impl Into<Vec<Reply>>) -> (Mock, Desk) {
    let (mock, desk) = scripted(protocol, script);
    (mock, desk.with("it.txt", "Build it.\n"))
}

pub fn accepted(text: &str) -> [Reply; 2] {
    [Reply::specification(text), Reply::verdict(true, "")]
}

pub fn trace(desk: &Desk) -> Vec<Value> {
    desk.read("out/it.jsonl").lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn a_specification_is_repaired_from_errors_and_objections() {
    for protocol in PROTOCOLS {
        let swapped = MUX.replace("a else b", "b else a");
        let (mock, desk) = required(
            protocol,
            [
                Reply::specification(&MUX.replace("else b", "else c")),
                Reply::specification(&swapped),
                Reply::verdict(false, "the inputs are swapped"),
                Reply::specification(MUX),
                Reply::verdict(true, ""),
            ],
        );
        assert_eq!(
            desk.run("formalize it.txt").exits(0).says("read it").out,
            format!("{HEADING}{MUX}")
        );
        let questions: Vec<_> = mock.requests().iter().map(|it| it.question()).collect();
        assert!(questions.iter().all(|it| it.contains("Build it.")));
        assert!(questions[1].contains("type: ") && questions[1].contains("else c"));
        assert!(questions[2].contains(swapped.trim()));
        assert!(questions[3].contains("the inputs are swapped"));
    }
}

#[test]
fn a_reply_that_is_more_or_less_than_a_specification_is_turned_down() {
    for reply in [
        Reply::specification(""),
        Reply::specification(&format!("import \"counter.ref\"\n{MUX}")),
        Reply::specification(&format!("{MUX}module more {{ output z: bit }}")),
        Reply::specification(&COUNTER.replace("[q = 0,", "[q = en,")),
        Reply::specification(&verified_counter()),
        Reply::specification(&MUX.replace("[true,", "[false,")),
        Reply::Text(json!({"kind": "combinational", "specification": COUNTER}).to_string()),
        Reply::Text("module".into()),
        Reply::CutOff,
    ] {
        let (_mock, desk) = required(Protocol::OpenAi, [&[reply], &accepted(MUX)[..]].concat());
        assert_eq!(
            desk.run("formalize it.txt").exits(0).says("rejected: ").out,
            format!("{HEADING}{MUX}")
        );
    }
    let (_mock, desk) = required(Protocol::OpenAi, vec![Reply::specification("module"); 6]);
    desk.run("formalize it.txt -o it.ref").exits(1).says("no specification that passes");
    assert!(!desk.path("it.ref").exists());
}

#[test]
fn the_judge_and_the_user_both_see_what_the_lint_finds() {
    let loose = MUX.replace("y = (if s then a else b)", "s ⇒ y = a");
    let (mock, desk) = required(Protocol::Anthropic, accepted(&loose));
    let findings = desk.pipe("lint --json -", &loose).exits(1).json();
    let finding = findings["files"][0]["diagnostics"][0]["message"].as_str().unwrap();
    desk.run("formalize it.txt").exits(0).says(finding);
    assert!(mock.requests()[1].question().contains(finding));
}

#[test]
fn formalize_replaces_no_file() {
    let (mock, desk) = required(Protocol::OpenAi, accepted(MUX));
    desk.run("formalize it.txt -o ./it.txt").exits(2).says("it is an input");
    desk.run("formalize it.txt -o counter.ref").exits(2).says("exists already");
    assert!(mock.requests().is_empty());
    desk.run("formalize it.txt -o new.ref").exits(0);
    desk.run("check new.ref").exits(1).says("open (1 goal left)");
}

#[test]
fn generate_needs_two_calls_where_the_search_finishes() {
    for protocol in PROTOCOLS {
        let (mock, desk) = required(protocol, accepted(COUNTER));
        desk.run("generate it.txt -o out")
            .exits(0)
            .says("stage 3")
            .says(&native("out/it.ref: verified"));
        assert_eq!(mock.requests().len(), 2);
        assert_eq!(desk.list("out"), ["it.jsonl", "it.ref", "it.v"]);
        assert!(desk.read("out/it.ref").starts_with(&format!("{HEADING}{COUNTER}")));
        assert_eq!(desk.run("export out/it.ref").exits(0).out, desk.read("out/it.v"));
        let trace = trace(&desk);
        let reply = trace.iter().find(|it| it["event"] == "reply").unwrap();
        assert_eq!(
            reply["tokens"],
            json!({"input": 100, "cached": 40, "output": 10, "estimated": false})
        );
        assert_eq!(reply["model"], "scripted-mock");
        assert!(trace.iter().any(|it| it["event"] == "proved" && it["author"] == "search"));
        assert_eq!(trace.last().unwrap()["verified"], true);
    }
}

#[test]
fn a_killed_run_keeps_its_steps_and_goes_on() {
    let [first, second, third] = counter_replies();
    let (mock, desk) = required(
        Protocol::Anthropic,
        [&accepted(COUNTER)[..], &[first, Reply::Hang, second, third]].concat(),
    );
    let command = "generate it.txt -o out --engine llm";
    let mut child = desk.command(command.split(' ')).spawn().unwrap();
    mock.wait_for_requests(5);
    child.kill().unwrap();
    child.wait().unwrap();
    assert!(
        desk.read("out/it.ref").ends_with("by start from zero\n")
            && !desk.path("out/it.v").exists()
    );

    desk.run(command).exits(0);
    assert_eq!(desk.read("out/it.ref"), format!("{HEADING}{}", verified_counter()));
    assert_eq!(trace(&desk).iter().filter(|it| it["event"] == "proved").count(), 3);

    desk.write("it.txt", "Build something else.");
    desk.run(command).exits(2).says("was not made from this requirement");
}

#[test]
fn a_specification_that_the_judge_rejects_is_not_built() {
    let round = [Reply::specification(MUX), Reply::verdict(false, "it is no adder")];
    let (_mock, desk) = required(Protocol::OpenAi, [&round[..], &round, &round].concat());
    desk.run("generate it.txt -o out").exits(1).says("it is no adder").says("review it");
    assert_eq!(desk.list("out"), ["it.jsonl", "it.ref"]);
}

#[test]
fn the_key_reaches_no_file_and_no_message() {
    for protocol in PROTOCOLS {
        let echo = [
            Reply::step("Initialization", "q == 0", "", KEY),
            Reply::error(401, json!({"message": KEY})),
        ];
        let (_mock, desk) =
            required(protocol, [accepted(&format!("// {KEY}\n{COUNTER}")), echo].concat());
        let ran = desk.run("generate it.txt -o out --engine llm").exits(1).says("401");
        for text in [ran.out + &ran.err, desk.read("out/it.ref"), desk.read("out/it.jsonl")] {
            assert!(!text.contains(KEY) && text.contains("[key]"), "{text}");
        }
    }
}

#[test]
fn generate_replaces_no_verilog_of_the_users() {
    let (mock, desk) = required(Protocol::OpenAi, []);
    desk.with("it.v", "module mine; endmodule")
        .run("generate it.txt -o .")
        .exits(2)
        .says("Stepwise did not write");
    assert!(mock.requests().is_empty());
}

#[test]
fn bench_reports_what_the_runs_did() {
    let detour = [
        Reply::step("Alternation", "G1 == s, G2 == ¬s", "", ""),
        Reply::decision("backtrack", "", "", "", "", ""),
    ];
    let script =
        [&accepted(COUNTER)[..], &counter_replies(), &accepted(MUX), &detour, &[mux_reply()]]
            .concat();
    let (_mock, desk) = scripted(Protocol::OpenAi, [&script[..], &script].concat());
    let desk = desk.with("set/a.txt", "Count.").with("set/b.txt", "Select.");
    let test = if cfg!(windows) {
        "if not %NAME%==a exit 1\nif defined OPENAI_API_KEY exit 1\r\nfind \"module counter\" \"%VERILOG%\"\n"
    } else {
        "test $NAME = a && test -z \"$OPENAI_API_KEY\" &&\r\ngrep 'module counter' \"$VERILOG\"\r\n"
    };
    desk.write("set/a.test", test);

    let figures = desk.run("bench set --engine llm --test false -o out --json").exits(1).json();
    assert_eq!(figures["model"], "scripted-mock");
    assert_eq!(
        (&figures["problems"][0]["test"], &figures["problems"][1]["test"]),
        (&json!(true), &json!(false))
    );
    assert_eq!(figures["passRate"], 0.5);
    assert_eq!(figures["meanTokens"], json!([220.0, 440.0, 0.0]));
    assert_eq!(figures["searchDepth"], 2.0);
    assert_eq!(figures["backtrackRate"], 1.0 / 6.0);
    assert_eq!(figures["cacheHitRate"], 0.4);
    assert!(desk.read("out/a.log").contains("module counter"));

    desk.run("bench set -o out").exits(2).says("is not empty");
    desk.run("bench set --engine llm")
        .exits(0)
        .says("100.0% (2 of 2)")
        .says("660 (stage 1: 220, stage 2: 440, stage 3: 0)");
}

#[test]
fn bench_does_not_count_a_providers_failure_against_the_model() {
    let (_mock, desk) = required(Protocol::Anthropic, [Reply::error(402, Value::Null)]);
    let figures = desk.run("bench . --json").exits(1).says("not counted").json();
    assert_eq!((&figures["notRun"], &figures["passRate"]), (&json!(1), &Value::Null));
    Desk::new().run("bench .").exits(2).says("holds no requirement");
}
