//! Input past a limit, or merely huge, under a cap on memory.

use crate::fixtures::ENDLESS;
use crate::support::{Desk, Ran, program, tool};
use std::process::Command;
use std::time::{Duration, Instant};

fn body(declarations: &str, member: &str, post: &str) -> String {
    format!(
        "{declarations}\nmodule m {{ input a: u8 output y: u8 {member} }}\nm == y:[true, true, {post}]\n"
    )
}

fn numbered(count: usize, line: impl Fn(usize) -> String) -> String {
    (1..=count).map(|number| line(number) + "\n").collect()
}

/// Runs the program after a shell command such as `ulimit`.
pub fn after(setup: &str, desk: &Desk, arguments: &str) -> Ran {
    let mut shell = Command::new("/bin/sh");
    shell.args(["-c", &format!("{setup}; exec \"$0\" {arguments}")]).arg(program());
    tool(shell.env_clear().current_dir(desk.path("")))
}

fn check(desk: &Desk) -> Ran {
    if cfg!(windows) {
        return desk.run("check --json a.ref");
    }
    // macOS has no such cap.
    after("ulimit -v 4194304", desk, "check --json a.ref")
}

#[test]
fn each_limit_gives_a_limit_error_that_names_it() {
    let post = |post: String| body("", "", &post);
    let calls = |count, ty: &str, value: fn(usize) -> String| {
        let chain = numbered(count, |at| format!("fn f{at}(x: {ty}): {ty} = {}", value(at - 1)));
        body(&format!("fn f0(x: {ty}): {ty} = x\n{chain}"), "", &format!("y = f{count}(a)"))
    };
    let module = |at: usize| {
        format!(
            "module m{at} {{ input a: bit output y: bit }} m{at} == y:[true, y = a, false] | true"
        )
    };
    let uses = numbered(70, |at| {
        format!("{}\n⊑ \"Instantiation\"\n instance u: m{}(a == a, y == y);", module(at), at + 1)
    });
    let past = [
        (" ".repeat(5 << 20), "4 MiB"),
        (" ".repeat(17 << 20), "4 MiB"),
        (post("a ∧ ".repeat(100_001) + "a"), "200000 tokens"),
        ("const K = )\n".repeat(300), "200 syntax errors"),
        (post("(".repeat(20_000) + "a" + &")".repeat(20_000)), "1000 levels"),
        (post("a + ".repeat(1001) + "a = y"), "1000 levels"),
        (post("reset - ".repeat(50_000) + "a"), "1000 levels"),
        (calls(1100, "u8", |at| format!("f{at}(x) + 1")), "1024 deep"),
        (body("", "input w: u65537", "y = a"), "65536"),
        (post(format!("y = {}", "9".repeat(100_000))), "65536 bits"),
        (body("", "input w: u8[1 << 31][1 << 31]", "y = a"), "an array can hold at most"),
        (body("", "input w: u64", "y = a << w"), "262144 bits"),
        (post("F[0,4097] (y = a)".into()), "4096"),
        (
            post("y = (sum i in 0..3000 • sum j in 0..3000 • y = i + j)".into()),
            "4194304 operations",
        ),
        (calls(40, "u8", |at| format!("f{at}(x) + f{at}(x + 1)")), "4194304 operations"),
        (calls(40, "int", |at| format!("f{at}(2 * x) + f{at}(3 * x + 1)")), "in too many ways"),
        ("const K = sum i in 0..400000 • i * i % 7".into(), "too many steps"),
        (uses + &module(71), "64 deep"),
        (numbered(300, |at| format!("import \"{at}.ref\"")), "256 files"),
    ];
    for (text, words) in past {
        let json = check(&Desk::new().with("a.ref", text)).exits(1).json();
        let all = json["files"][0]["diagnostics"].as_array().unwrap();
        let names_it = |it: &serde_json::Value| it["message"].as_str().unwrap().contains(words);
        assert!(
            all.iter().any(|it| it["code"] == "limit" && names_it(it)),
            "{words}: {:?}",
            all.last()
        );
    }
}

#[test]
fn many_findings_on_one_long_line_each_get_their_column() {
    let text = body("", "", &("a[9] = 0 ∧ ".repeat(2000) + "y = a"));
    let json = check(&Desk::new().with("a.ref", text)).exits(1).json();
    let all = json["files"][0]["diagnostics"].as_array().unwrap().iter();
    let columns: Vec<_> =
        all.filter(|it| it["code"] == "lint").map(|it| it["column"].as_u64().unwrap()).collect();
    assert_eq!(columns, (0..2000).map(|at| columns[0] + 11 * at).collect::<Vec<_>>());
}

#[test]
fn the_limit_that_ends_a_check_is_shown_among_many_errors() {
    let ran = Desk::new().pipe("check -", &(body("", "", "y = a") + &"⊑".repeat(300)));
    ran.exits(1)
        .says("error[limit]: after 200 syntax errors")
        .says("more; `stepwise check --json`");
}

#[test]
fn a_huge_name_gets_a_short_message() {
    let ran = Desk::new().pipe("check -", &body("", "", &format!("y = {}", "n".repeat(100_000))));
    assert!(ran.exits(1).says("` is not declared").out.len() < 3000);
}

#[cfg(unix)]
#[test]
fn a_pipe_cannot_be_imported() {
    let desk = Desk::new().with("a.ref", "import \"pipe\"");
    tool(Command::new("mkfifo").arg(desk.path("pipe"))).exits(0);
    check(&desk).exits(1).says("cannot import `pipe`: it is not a file");
}

#[test]
fn the_widest_signals_and_literals_can_be_shown() {
    let desk = Desk::new();
    for (member, value) in
        [("input w: u65536", "w[7:0]"), ("input w: u8[32768]", "w[0]"), ("", "65536'b1")]
    {
        let text = body("", member, &format!("a = 0 ⇒ y = {value}"));
        desk.write("a.ref", &text);
        desk.run("lint a.ref --time-limit 6000").exits(1).says("leaves `y` undetermined");
        desk.write("a.ref", text.clone() + "⊑ \"Blocking Assignment\"\n y := 0;");
        desk.run("check a.ref --vcd waves --time-limit 6000").exits(1).says("error[refuted]");
        desk.write("a.ref", text + &format!("⊑ \"Blocking Assignment\"\n y := {value};"));
        for call in ["sim a.ref --cycles 1 --vcd a.vcd", "export a.ref"] {
            desk.run(call).exits(0);
        }
    }
}

#[test]
fn the_limit_on_nested_uses_does_not_depend_on_their_order() {
    let module = |at: usize| {
        let step = match at {
            0 => "\"Iteration\" with event == change(*) y := a;".into(),
            _ => format!("\"Instantiation\" instance u: m{}(a == a, y == y);", at - 1),
        };
        let root = "y:[true, y = a, false] | true";
        format!("module m{at} {{ input a: bit output y: bit }} m{at} == {root} ⊑ {step}\n")
    };
    for (count, blamed) in [(64, vec![]), (70, vec![64])] {
        for order in [Vec::from_iter(0..count), Vec::from_iter((0..count).rev())] {
            let text: String = order.iter().map(|at| module(*at)).collect();
            let json = check(&Desk::new().with("a.ref", text)).json();
            let all = json["files"][0]["diagnostics"].as_array().unwrap().iter();
            let modules = all.map(|it| order[it["line"].as_u64().unwrap() as usize - 1]);
            assert_eq!(modules.collect::<Vec<_>>(), blamed);
        }
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_cap_on_memory_ends_in_an_error_wherever_it_is_met() {
    let window = "module m { clock clk reset rst input a: bit output y: bit }
        m == y:[true, y = H[1,4096] a, false] | true";
    let product = ENDLESS.replace("u100", "u4096").replace("127", "4423");
    let long = numbered(4000, |at| format!("fn f{at}(x: u8): u8 = x + x * x - (x ^ {at})"));
    let desk = Desk::new().with("w.ref", window).with("p.ref", product).with("l.ref", long);
    let (needs, alone) = ("needs more memory than", "error[limit]: this needs more memory");
    for (kibibytes, call, words) in [
        (20_000, "check w.ref", alone),
        (78_000, "check l.ref", alone),
        (78_000, "lint w.ref", needs),
        (120_000, "export p.ref", needs),
        (120_000, "check w.ref", "w.ref: open"),
    ] {
        after(&format!("ulimit -d {kibibytes}"), &desk, call).exits(1).says(words);
    }
    let json = after("ulimit -d 78000", &desk, "check --json l.ref").exits(1).json();
    assert_eq!(json["files"][0]["diagnostics"][0]["code"], "limit");
}

/// The search works on a table for each of these quotients in GF(2⁸), for minutes in all.
fn quotients() -> String {
    let functions = "fn twice(v: u8): u8 = u8(v << 1) ^ (if v[7] then 0x1b else 0)
fn row(r: u8, a: u8, b: bit): u8 = twice(r) ^ (if b then a else 0)
fn half(r: u8, a: u8, b: u4): u8 = row(row(row(row(r, a, b[3]), a, b[2]), a, b[1]), a, b[0])
fn times(a: u8, b: u8): u8 = half(half(0, a, b[7:4]), a, b[3:0])";
    let names = Vec::from_iter((1..256).map(|at| format!("y{at}_"))).join(", ");
    let clauses = numbered(255, |at| format!("∧ (a ≠ 0 ⇒ times(a, y{at}_) = {at})"));
    format!(
        "{functions}\nmodule m {{ input a: u8 output {names}: u8 }}\nm == {names}:[true, true, true {clauses}]\n"
    )
}

#[test]
fn the_time_for_a_whole_run_ends_the_search_and_every_proof() {
    for text in [&quotients(), ENDLESS] {
        let start = Instant::now();
        Desk::new().pipe("refine - --max-time 2 --time-limit 1000000", text).exits(1).says("2 s");
        assert!(start.elapsed() < Duration::from_secs(20));
    }
}

#[cfg(unix)]
#[test]
fn a_request_to_end_stops_the_search_and_every_proof() {
    for text in [&quotients(), ENDLESS] {
        let (desk, start) = (Desk::new().with("a.ref", text), Instant::now());
        let call = "refine a.ref --max-time 1000000 --time-limit 1000000";
        after("(/bin/sleep 2; kill $$) & true", &desk, call).exits(1).says("cancelled");
        assert!(start.elapsed() < Duration::from_secs(20));
    }
}
