//! Only a whole answer is a proof, and no engine outlives the command.

use super::{DELAY, delay, desk, until_the_limit};
use crate::support::{Desk, Ran, tool};
use std::os::unix::fs::PermissionsExt;
use std::process::{Child, Command};
use std::time::{Duration, Instant};

const RIGHT: &str = "always @(posedge clk) q <= rst ? 0 : d;";

/// A right design, and a Yosys whose ABC is a script too.
fn with_scripts(abc: &str, engine: &str) -> Desk {
    let desk = desk(DELAY, &delay(RIGHT));
    for (name, text) in [("yosys", "exec yosys \"$@\""), ("yosys-abc", abc), ("engine", engine)] {
        desk.write(&format!("bin/{name}"), format!("#!/bin/sh\n{text}\n"));
        std::fs::set_permissions(
            desk.path(&format!("bin/{name}")),
            PermissionsExt::from_mode(0o755),
        )
        .unwrap();
    }
    desk
}

#[test]
fn each_engine_of_abc_proves_and_refutes() {
    let desk = desk(DELAY, &delay(RIGHT)).with("wrong.v", delay(&RIGHT.replace(": d", ": d | e")));
    for engine in ["pdr", "dprove", "int"] {
        desk.run(&format!("prove m.ref m.v --engine {engine}")).exits(0);
        desk.run(&format!("prove m.ref wrong.v --engine {engine}")).exits(1).says("refuted");
    }
    desk.run("prove m.ref wrong.v --engine bmc").exits(1).says("refuted");
    until_the_limit(&desk, "prove m.ref m.v --engine bmc").exits(1).says("The result is bounded");
}

#[test]
fn only_a_whole_answer_of_a_program_counts() {
    let answers = [
        ("printf 'c a comment\\n0\\nb0\\n.\\n'; exit 20", 0, "verified"),
        ("printf '0\\nb0\\n'", 1, "no engine gave a proof"),
        ("printf '0\\nb0\\n.\\n'; exit 1", 1, "no engine gave a proof"),
        ("printf '0\\nb0\\n.\\n'; kill -9 $$", 1, "no engine gave a proof"),
        ("printf '2\\nb0\\n.\\n'", 1, "no engine gave a proof"),
        ("printf '1\\nb0\\n0\\n0\\n.\\n'", 1, "does not fit the model"),
        (
            "read -r _ _ n _ <\"$1\"; printf \"1\\nb0\\n0\\n%0${n}d\\n.\\n\" 0",
            1,
            "the monitor stays silent",
        ),
    ];
    for (script, code, words) in answers {
        with_scripts("", script)
            .run("prove m.ref m.v --yosys bin/yosys --engine bin/engine")
            .exits(code)
            .says(words);
    }
}

#[test]
fn only_a_whole_answer_of_abc_counts() {
    let status = |when: &str, text: &str| {
        format!("grep -q '^{when}' \"$3\" || exit 0; printf '{text}' >\"${{3%.abc}}.status\"")
    };
    let proved = "snl_UNSAT 0 unknown\\n";
    let answers = [
        (status("pdr", proved), 0),
        (status("pdr", "snl_UNSAT 0 unk"), 1),
        (status("pdr", proved) + "; exit 1", 1),
        (status("pdr", "snl_SAT 0 unknown\\n"), 1),
        ("echo Property proved.".into(), 1),
        // The bounded search proves nothing, and nor does an induction with no base.
        (status("bmc3", proved), 1),
        (status("ind", proved) + "; echo Completed 2 iterations.", 1),
    ];
    for (script, code) in answers {
        with_scripts(&script, "").run("prove m.ref m.v --yosys bin/yosys").exits(code);
    }
}

/// Waits for something that takes a moment.
#[track_caller]
fn soon(is_so: impl Fn() -> bool) {
    let start = Instant::now();
    while !is_so() {
        assert!(start.elapsed() < Duration::from_secs(600));
        std::thread::sleep(Duration::from_millis(20));
    }
}

#[test]
fn a_limit_or_a_signal_ends_the_engine_and_its_children() {
    for is_signal in [false, true] {
        let desk =
            with_scripts("", "sleep 6000 & echo $! >\"$0.new\"; mv \"$0.new\" \"$0.pid\"; wait")
                .with("tmp/.keep", "");
        let start = |limit: u32| {
            let line = format!(
                "prove m.ref m.v --yosys bin/yosys --engine bin/engine --time-limit {limit}"
            );
            desk.command(line.split(' ')).env("TMPDIR", desk.path("tmp")).spawn().unwrap()
        };
        let end = |child: Child, words: &str| {
            Ran::from(child.wait_with_output().unwrap()).exits(1).says(words);
        };
        let has_started = || desk.path("bin/engine.pid").exists();
        if is_signal {
            let child = start(6000);
            soon(has_started);
            tool(Command::new("sh").args(["-c", &format!("kill -TERM {}", child.id())])).exits(0);
            end(child, "cancelled");
        }
        // On a slow machine, a short limit runs out before the engine starts.
        for limit in (0..10).map(|it| 1 << it).take_while(|_| !has_started()) {
            end(start(limit), &format!("the time limit of {limit} s ran out"));
        }
        // With nobody to wait for it, it may stay as a zombie.
        let state = format!("/proc/{}/stat", desk.read("bin/engine.pid").trim());
        soon(|| std::fs::read_to_string(&state).map_or(true, |it| it.contains(") Z ")));
        assert_eq!(desk.list("tmp"), [".keep"]);
    }
}
