//! The commands that need no model, on good and bad input.

use crate::fixtures::{COUNTER, verified_counter, wrong_counter};
use crate::support::{Desk, Ran, case, tool};
use std::fs::{self, File};
use std::process::Command;

fn desk() -> Desk {
    Desk::new()
        .with("good.ref", verified_counter())
        .with("bad.ref", wrong_counter())
        .with("open.ref", COUNTER)
}

#[test]
fn the_exit_status_is_that_of_the_worst_file() {
    let desk = desk();
    assert_eq!(desk.run("check good.ref").exits(0).out, "good.ref: verified (3 steps)\n");
    desk.run("check open.ref good.ref")
        .exits(1)
        .says("open.ref: open (1 goal left)")
        .says("good.ref: verified");
    let report = desk
        .run("check --json none.ref bad.ref good.ref")
        .exits(2)
        .says("cannot read none.ref")
        .json();
    let statuses: Vec<_> = report["files"]
        .as_array()
        .unwrap()
        .iter()
        .map(|it| it["status"].as_str().unwrap())
        .collect();
    assert_eq!(statuses, ["failed", "failed", "verified"]);
    let diagnostic = &report["files"][1]["diagnostics"][0];
    assert_eq!(
        (diagnostic["code"].as_str(), diagnostic["severity"].as_str()),
        (Some("refuted"), Some("error"))
    );
    assert!(
        (12..=13).contains(&diagnostic["line"].as_u64().unwrap())
            && diagnostic["counterexample"]["summary"].is_string()
    );
}

#[test]
fn a_wrong_call_exits_with_2() {
    let desk = desk();
    for (call, words) in [
        ("", "Usage"),
        ("disprove good.ref", "unrecognized subcommand"),
        ("check", "<FILE>"),
        ("check good.ref --solver oracle", "unknown solver"),
        ("check good.ref --solver z3 --solver-path ./none", "none"),
        ("check good.ref --solver-path z3", "needs --solver"),
        ("check good.ref --time-limit 0", "above 0"),
        ("check good.ref --time-limit 1e300", "up to a year"),
        ("check good.ref --time-limit NaN", "above 0"),
        ("check good.ref --vcd bad.ref", "cannot make the folder"),
        ("export good.ref --partial --formal out", "cannot be used with"),
        ("fmt good.ref --ascii --unicode", "cannot be used with"),
        ("refine open.ref --engine magic", "possible values"),
        ("generate good.ref", "--output"),
        ("rules iteraton", "did you mean \"Iteration\""),
        ("rules assignment", "could be any of"),
        ("completions dos", "possible values"),
        ("new ..", "names no file"),
        ("new none/a", "folder does not exist"),
        ("new good", "exists already"),
    ] {
        assert_eq!(desk.run(call).exits(2).says(words).out, "", "{call}");
    }
    for command in [
        "check",
        "goals",
        "export",
        "lint",
        "sim",
        "fmt",
        "refine",
        "formalize",
        "generate -o out",
        "bench",
    ] {
        desk.run(&format!("{command} none")).exits(2).says("cannot read none");
        if !["check", "lint", "fmt", "bench"].contains(&command) {
            desk.run(&format!("{command} .")).exits(2).says("cannot read .");
        }
    }
}

#[test]
fn text_that_is_no_source_gets_a_located_error_from_every_command() {
    let long = format!("{}$", " ".repeat(100_000));
    for text in [
        "module",
        "⊑",
        "\u{1b}[2J ∧\n\n",
        "module m { output 𝒚: bit }\nm ==",
        "/* open",
        long.as_str(),
    ] {
        let desk = Desk::new().with("a.ref", text);
        for command in ["check", "goals", "export", "lint", "sim", "fmt", "refine"] {
            let ran =
                desk.run(&format!("{command} a.ref")).exits(1).says("error[syntax]").says("a.ref:");
            let said = ran.out + &ran.err;
            assert!(!said.contains('\u{1b}') && said.len() < 5000, "{said}");
        }
    }
}

#[test]
fn a_closed_pipe_keeps_the_verdict() {
    let desk = desk();
    for (call, code) in [
        ("check good.ref", 0),
        ("check bad.ref", 1),
        ("export good.ref", 0),
        ("rules", 0),
        ("completions zsh", 0),
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let ran = Ran::from(desk.command(call.split(' ')).stdout(writer).output().unwrap());
        assert_eq!(ran.exits(code).err, "");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_reported() {
    let desk = desk();
    let full = || File::options().write(true).open("/dev/full").unwrap();
    for call in ["check good.ref", "check --json good.ref", "export good.ref", "goals open.ref"] {
        tool(desk.command(call.split(' ')).stdout(full())).exits(2).says("No space left");
    }
    tool(desk.command(["export", "bad.ref"]).stderr(full())).exits(1);
    desk.run("export good.ref -o /dev/full").exits(2).says("cannot write /dev/full");
}

#[test]
fn the_cache_never_changes_a_verdict() {
    let desk = desk();
    let folder = desk.path("cache").to_string_lossy().into_owned();
    let desk = desk.with_variables([("XDG_CACHE_HOME", folder)]);
    let fresh = desk.run("check good.ref bad.ref --no-cache").exits(1).out;
    assert!(!desk.path("cache").exists());
    for _ in 0..2 {
        assert_eq!(desk.run("check good.ref bad.ref").exits(1).out, fresh);
    }
    let files = desk.list("cache/stepwise");
    assert!(!files.is_empty());
    for name in files {
        desk.write(&format!("cache/stepwise/{name}"), "damaged ".repeat(40));
    }
    assert_eq!(desk.run("check good.ref bad.ref").exits(1).says("is damaged").out, fresh);
    fs::remove_dir_all(desk.path("cache")).unwrap();
    desk.with("cache", "a file").run("check good.ref").exits(0).says("cannot save the cache");
}

#[test]
fn z3_gives_the_same_verdicts_directly_and_on_the_emitted_scripts() {
    let desk = desk();
    desk.run("check good.ref bad.ref --solver z3")
        .exits(1)
        .says("good.ref: verified")
        .says("error[refuted]");
    desk.run("check good.ref bad.ref --emit-smt smt").exits(1);
    let mut answers = Vec::new();
    for name in desk.list("smt") {
        let answer = tool(Command::new("z3").arg(desk.path("smt").join(&name))).out;
        let proved = desk.read(&format!("smt/{name}")).contains("; verdict: proved");
        assert_eq!(answer.lines().next(), Some(if proved { "unsat" } else { "sat" }), "{name}");
        answers.push(proved);
    }
    assert!(answers.contains(&true) && answers.contains(&false));
}

#[test]
fn a_counterexample_is_written_as_a_waveform() {
    let desk = desk();
    desk.run("check good.ref bad.ref --vcd waves").exits(1);
    let [name] = &desk.list("waves")[..] else { panic!("{:?}", desk.list("waves")) };
    let text = desk.read(&format!("waves/{name}"));
    let header = vcd::Parser::new(text.as_bytes()).parse_header().unwrap();
    let q = header.find_var(&["counterexample", "q"]).unwrap();
    assert!(
        name.starts_with("bad.") && q.size == 4 && text.contains(&format!("b1001 {}", q.code)),
        "{text}"
    );
}

#[test]
fn goals_prints_what_is_left() {
    let desk = desk().with("branch.ref", case("invalid/branch_left_open"));
    desk.run("goals branch.ref")
        .exits(1)
        .says("goal `G2` of `mux`")
        .says("y:[")
        .says("Blocking Assignment");
    assert_eq!(desk.run("goals good.ref").exits(0).out, "good.ref: verified (3 steps)\n");
}

#[test]
fn goals_names_the_listed_values_that_it_shows() {
    let text = crate::fixtures::LISTED;
    let open = text.split_once('⊑').unwrap().0;
    Desk::new()
        .pipe("goals -", open)
        .says("u8(a + 0)")
        .says("Shown for W = 8. The other listed values");
    Desk::new()
        .pipe("goals -", text)
        .says("which the step on line 7 does not refine")
        .says("u16(a + 0)")
        .says("Shown for W = 16, where it fails.");
}

#[test]
fn rules_lists_and_explains_each_rule() {
    let desk = Desk::new();
    let list = desk.run("rules").exits(0).out;
    for rule in stepwise_check::RULES {
        let text = desk.run(&format!("rules {}", rule.name.to_lowercase())).exits(0).out;
        assert!(list.contains(rule.name) && text.starts_with(rule.name));
        assert!(rule.conditions.iter().all(|condition| text.contains(condition)));
    }
    desk.run("rules piping").exits(0).says("Piping Composition");
}

#[test]
fn export_leaves_every_file_alone_unless_it_is_verified() {
    let desk = desk()
        .with("out.v", "earlier")
        .with("empty.ref", "const N = 1\n")
        .with("source", verified_counter());
    for (name, words) in
        [("bad", "has errors"), ("open", "is not finished"), ("empty", "holds no module")]
    {
        assert_eq!(desk.run(&format!("export {name}.ref -o out.v")).exits(1).says(words).out, "");
        desk.run(&format!("export {name}.ref --formal formal")).exits(1);
    }
    desk.run("export source -o ./source").exits(2).says("it is an input");
    desk.run("export good.ref -o open.ref").exits(2).says("is for source text");
    assert_eq!(
        [desk.read("out.v"), desk.read("source"), desk.read("open.ref")],
        ["earlier", &verified_counter(), COUNTER]
    );
    assert!(!desk.path("formal").exists());

    desk.run("export good.ref -o out.v").exits(0);
    assert_eq!(desk.run("export good.ref").exits(0).says("module counter").out, desk.read("out.v"));
}

#[test]
fn a_partial_export_holds_the_finished_processes_alone() {
    let whole = case("valid/mealy_piping");
    let desk = desk().with("half.ref", &whole[..whole.find("⊑ \"Iteration\" with event").unwrap()]);
    let verilog =
        desk.run("export half.ref --partial").exits(1).says("only its finished processes").out;
    assert!(
        verilog.contains("last <= in")
            && !verilog.contains("module rising ")
            && !verilog.contains("module rising(")
    );
    desk.run("export open.ref --partial").exits(1).says("has no finished process");
}

#[test]
fn a_partial_export_holds_finished_instances() {
    let unfinished = r#"
        module m { input x, z: u2 output s: u2 output c: bit[2] output t: bit }
        m == s, c, t:[true, s = u2(x + z) ∧ t, false] | true
        ⊑ "Parallel Composition"
          row == s, c:[true, s = u2(x + z), false]
          rest == t:[true, t, false]
        ⊑ "Instantiation" at row instance u[i in 0..2]:
          full_adder(a == x[i], b == z[i], cin == c[i - 1], s == s[i], cout == c[i]);"#;
    let desk = desk().with("half.ref", &(case("language/instance_array") + unfinished));
    desk.run("export half.ref --partial -o half.v").exits(1);
    let verilog = std::fs::read_to_string(desk.path("half.v")).unwrap();
    assert!(verilog.contains("module m_part_u (") && verilog.contains("full_adder u_1 ("));
    assert!(verilog.contains("m is not finished") && !verilog.contains("ripple is not finished"));
    let mut lint = std::process::Command::new("verilator");
    lint.args(["--lint-only", "-Wall", "-Wno-DECLFILENAME"]).arg(desk.path("half.v"));
    crate::support::tool(&mut lint).exits(0);
}

#[test]
fn a_simulation_shows_a_chain_as_it_was_declared() {
    let desk = desk().with("ripple.ref", case("language/instance_array"));
    let shown = desk.run("sim ripple.ref --set a=255 --set b=2 --cycles 1").exits(0).out;
    let row = |name: &str| {
        shown.lines().filter(|it| it.split(' ').next() == Some(name)).collect::<Vec<_>>()
    };
    assert!(row("s")[0].trim_end().ends_with(" 1") && row("s[0]").is_empty(), "{shown}");
}

#[test]
fn yosys_proves_a_formal_export() {
    let desk = desk().with("mine/design.v", "module mine; endmodule");
    desk.run("export good.ref --formal mine").exits(2).says("Stepwise did not write");
    assert_eq!(desk.list("mine"), ["design.v"]);
    for _ in 0..2 {
        assert_eq!(desk.run("export good.ref --formal formal").exits(0).out, "");
    }
    tool(Command::new("yosys").args(["-q", "-s", "prove.ys"]).current_dir(desk.path("formal")))
        .exits(0);
}

#[test]
fn fmt_checks_rewrites_and_converts() {
    let messy = verified_counter().replace("  clock clk", "clock    clk // keep");
    let desk = Desk::new().with("a.ref", &messy);
    desk.run("fmt --check a.ref").exits(1).says("a.ref: not formatted");
    assert_eq!(desk.read("a.ref"), messy);
    desk.run("fmt a.ref none.ref").exits(2);
    desk.run("fmt --check a.ref").exits(0);
    let tidy = desk.read("a.ref");
    assert!(tidy.contains("  clock clk") && tidy.contains("// keep"));
    let ascii = desk.pipe("fmt --ascii -", &tidy).exits(0).out;
    assert!(ascii.is_ascii());
    desk.pipe("check -", &ascii).exits(0);
    desk.pipe("fmt --unicode -", &ascii).exits(0).says("⊑ \"Iteration\"");
}

#[test]
fn a_starter_file_verifies_and_exports_under_any_name() {
    let desk = Desk::new();
    for name in ["blink", "my-design.v2.ref", "2fast", "X", "module", "q", "zähler"] {
        desk.run(&format!("new {name}")).exits(0);
        let file = format!("{}.ref", name.trim_end_matches(".ref"));
        desk.run(&format!("export {file}")).exits(0);
        desk.run(&format!("fmt --check {file}")).exits(0);
    }
    assert!(desk.read("blink.ref").contains("module blink {"));
}

#[test]
fn completions_know_the_commands() {
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        Desk::new()
            .run(&format!("completions {shell}"))
            .exits(0)
            .says("formalize")
            .says("emit-smt");
    }
}
