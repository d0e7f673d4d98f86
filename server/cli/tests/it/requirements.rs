//! What real requirements bring: open points, several modules, a port list, figures and a testbench.

use crate::fixtures::{COUNTER, MUX, scripted};
use crate::mock::{PROTOCOLS, Protocol, Reply};
use crate::pipeline::{HEADING, accepted, required, trace};
use crate::support::{Ran, native};
use serde_json::{Value, json};

pub fn says(reply: Value) -> Reply {
    Reply::Text(reply.to_string())
}

#[test]
fn what_was_left_open_is_in_the_report_the_file_and_the_trace() {
    let reply = says(json!({"open": ["which input `s` picks: a", "none"], "specification": MUX}));
    let (_mock, desk) = required(Protocol::OpenAi, [reply, Reply::verdict(true, "")]);
    desk.run("generate it.txt -o out").exits(0).says("left open: which input `s` picks: a");
    assert!(desk.read("out/it.ref").contains("// Left open: which input `s` picks: a\n\nmodule"));
    assert!(trace(&desk).iter().any(|it| it["points"] == json!(["which input `s` picks: a"])));
}

#[test]
fn a_register_with_no_reset_powers_up_defined_and_the_user_is_told() {
    let delay = "enum Mode { Off, On }
        module delay { clock clk input d: u4 input m: Mode output q, y: u4 output `S`: Mode }
        delay == q, y, `S`:[true, X X q = d ∧ X `S` = m ∧ y = ~d, false] | true";
    let (_mock, desk) = required(Protocol::OpenAi, accepted(delay));
    desk.run("generate it.txt -o out").exits(0).says("at power-up; it is 0").says("`q`");
    let verilog = desk.read("out/it.v");
    let first_values: String =
        verilog.split("initial").skip(1).filter_map(|it| it.split("always").next()).collect();
    assert!(["q = 4'd0", "S = Off"].iter().all(|it| first_values.contains(it)), "{verilog}");
    assert_eq!(desk.run("export out/it.ref").exits(0).out, verilog);

    let (_mock, desk) = required(Protocol::OpenAi, accepted(&delay.replace("[true,", "[q = 5,")));
    desk.run("generate it.txt -o out").exits(0);
    assert!(desk.read("out/it.v").contains("q = 4'd5"));
}

const PAIR: &str =
    "module twice { input p: bit  output r: bit }\ntwice == r:[true, r = ¬p, false] | true\n";

#[test]
fn several_modules_are_built_as_the_requirement_arranges_them() {
    let reply =
        says(json!({"specification": format!("{MUX}{PAIR}"), "structure": "twice is one mux"}));
    let instance =
        Reply::step("Instantiation", "", "instance u: mux(s == p, a == 0, b == 1, y == r);", "");
    let (mock, desk) =
        required(Protocol::OpenAi, [reply.clone(), Reply::verdict(true, ""), instance]);
    let desk = desk.with("it.txt", "Two modules.");
    desk.run("generate it.txt -o out").exits(0);
    assert!(desk.read("out/it.v").contains("mux u ("));
    assert!(mock.requests()[3].question().contains("twice is one mux"));

    let stuck = says(json!({"action": "impossible", "reason": "no idea"}));
    let (_mock, desk) = required(Protocol::OpenAi, [reply, Reply::verdict(true, ""), stuck]);
    desk.with("it.txt", "Two modules.")
        .run("generate it.txt -o out")
        .exits(0)
        .says("is built flat");
}

#[test]
fn a_port_list_is_matched_by_name_direction_width_and_order() {
    let ports = "module counter { param W = 4  input clk, rst, en: bit  output q: uint<W> }";
    for (wrong, fault) in [
        (COUNTER.replace("counter", "other"), "has a module `counter`"),
        (COUNTER.replace("u4", "u5"), "must be `output q (4 bits)`, but is `output q (5 bits)`"),
        (COUNTER.replace("clock clk\n  reset rst", "reset rst\n  clock clk"), "port 1 of"),
        (COUNTER.replace("q: u4", "q: u4 input more: bit"), "must be absent"),
    ] {
        let (mock, desk) = required(
            Protocol::OpenAi,
            [&[Reply::specification(&wrong)], &accepted(COUNTER)[..]].concat(),
        );
        desk.with("ports.ref", ports).run("formalize it.txt --ports ports.ref").exits(0);
        assert!(mock.requests()[0].question().contains("input en (1 bit), output q (4 bits)"));
        assert!(mock.requests()[1].question().contains(fault), "{}", mock.requests()[1].question());
    }
    let (mock, desk) = required(Protocol::OpenAi, []);
    let desk = desk.with("ports.ref", ports).with("out/it.ref", format!("{HEADING}{MUX}"));
    desk.run("generate it.txt -o out --ports ports.ref").exits(1).says("has a module `counter`");
    let desk = desk
        .with("none.ref", "const N = 1")
        .with("bad.ref", "module m { input a: u8x output y: bit }");
    desk.run("formalize it.txt --ports none.ref").exits(2).says("declares no module");
    desk.run("formalize it.txt --ports bad.ref").exits(2).says("u8x");
    assert!(mock.requests().is_empty());
}

#[test]
fn a_verilog_header_serves_as_the_port_list() {
    let header =
        "module counter #(parameter W = 4) (input clk, rst, en, output reg [W:1] q); endmodule";
    let wide = Reply::specification(&COUNTER.replace("u4", "u5"));
    let (mock, desk) = required(Protocol::OpenAi, [&[wide], &accepted(COUNTER)[..]].concat());
    let desk = desk.with("ports.v", header).with("bad.v", "module counter (input");
    desk.run("generate it.txt -o out --ports bad.v")
        .exits(2)
        .says("cannot take the ports from bad.v");
    desk.run("generate it.txt -o out --ports ports.v").exits(0).says("must be `output q (4 bits)`");
    assert!(mock.requests()[0].question().contains("counter: param W = 4, input clk (1 bit)"));
}

#[test]
fn figures_go_to_the_writer_and_the_judge() {
    for protocol in PROTOCOLS {
        let (mock, desk) = required(protocol, accepted(MUX));
        let desk = desk.with("a.gif", "GIF89a");
        desk.run("formalize it.txt --figure it.txt").exits(2).says("it.txt is not a PNG");
        desk.run("formalize it.txt --figure a.gif -o a.gif").exits(2).says("it is an input");
        desk.run("formalize it.txt --figure a.gif").exits(0);
        assert_eq!(
            mock.requests().iter().filter(|it| it.body.to_string().contains("R0lGODlh")).count(),
            2
        );
    }
}

/// It wants a counter to 12.
const TEST: &str = if cfg!(windows) {
    "find \"%% 12\" \"%VERILOG%\" > NUL\nif not errorlevel 1 exit 0\necho q was 0, expected 10\nexit 1"
} else {
    "grep -q '% 12' \"$VERILOG\" || { echo 'q was 0, expected 10'; false; }"
};

fn tested(script: &[Reply]) -> (crate::mock::Mock, crate::support::Desk, Ran) {
    let (mock, desk) = required(Protocol::OpenAi, [&accepted(COUNTER)[..], script].concat());
    let ran = desk.command(["generate", "it.txt", "-o", "out", "--test", TEST]).output().unwrap();
    (mock, desk, ran.into())
}

#[test]
fn a_failed_test_changes_the_specification_in_plain_sight() {
    let (mock, desk, ran) = tested(&[Reply::specification(&COUNTER.replace("10", "12"))]);
    ran.exits(0)
        .says("passes the test after 1 repair")
        .says("- counter == q:[q = 0, q < 10")
        .says("+ counter == q:[q = 0, q < 12");
    let question = mock.requests()[2].question();
    assert!(
        question.contains("expected 10")
            && question.contains(COUNTER.trim())
            && !question.contains('⊑')
    );
    assert_eq!(desk.run("export out/it.ref").exits(0).out, desk.read("out/it.v"));
    let kept = |it: &Value| {
        it["before"].as_str().is_some_and(|it| it.contains("q < 10") && it.contains('⊑'))
    };
    assert!(trace(&desk).iter().any(kept));
}

#[test]
fn a_repair_that_leads_nowhere_keeps_the_verified_design() {
    for script in
        [vec![Reply::specification(COUNTER)], vec![Reply::specification("module"); 6], vec![]]
    {
        let (_mock, desk, ran) = tested(&script);
        ran.exits(1).says("stays as it was").says(&native("fails the test; see out/it.log"));
        assert_eq!(desk.run("export out/it.ref").exits(0).out, desk.read("out/it.v"));
    }
}

#[test]
fn bench_keeps_what_feedback_won_out_of_the_pass_rate() {
    let script =
        [&accepted(COUNTER)[..], &[Reply::specification(&COUNTER.replace("10", "12"))]].concat();
    let (_mock, desk) = scripted(Protocol::OpenAi, script);
    let desk = desk.with("set/a.txt", "Count.").with("set/a.test", TEST);
    let figures =
        desk.run("bench set --repairs 1 --json").exits(1).says("only after feedback").json();
    assert_eq!(
        (&figures["passRate"], &figures["passRateWithFeedback"]),
        (&json!(0.0), &json!(1.0))
    );
    assert_eq!(figures["meanTokens"], json!([220.0, 0.0, 0.0]));
}
