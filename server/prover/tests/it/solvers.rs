//! Solver processes that misbehave give no verdict, and none is left running.

use crate::installed;
use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;
use stepwise_number::Range;
use stepwise_prover::*;
use tempfile::TempDir;

/// A solver that runs `on_check` at each `check-sat` and `on_get` at each `get-value`.
fn fake(on_check: &str, on_get: &str) -> (Prover, TempDir) {
    let folder = TempDir::new().unwrap();
    let script = format!(
        "#!/bin/sh\ncd \"$(dirname \"$0\")\"\necho $$ >> pids\n\
         while read -r line; do case $line in\n\
         '(check-sat)') {on_check};;\n\
         '(get-value'*) {on_get};;\n\
         '(echo'*) line=${{line#* }}; echo \"${{line%)}}\";;\n\
         esac; done\n"
    );
    // A program that this process wrote could be busy: another thread's fork may hold it open.
    let write = Command::new("sh")
        .args(["-c", "printf %s \"$0\" > solver && chmod +x solver", &script])
        .current_dir(folder.path())
        .status();
    assert!(write.unwrap().success());
    (Prover::new(Engine::Z3, DEFAULT_TIME_LIMIT).with_program(folder.path().join("solver")), folder)
}

/// Asks for an `x` of `0..=9` above 5.
fn ask(prover: &Prover, time: Duration) -> Answer {
    let mut terms = Terms::default();
    let (x, five) = (terms.variable("x", Range::new(0, 9)), terms.constant(5));
    let above = terms.lt(five, x);
    prover.solve(&mut terms, &[above], &Budget { time, ..Budget::default() })
}

/// For each process that was started, whether it still runs.
fn running(folder: &Path) -> Vec<bool> {
    let exists = |pid: &str| {
        let mut kill = Command::new("sh");
        kill.args(["-c", "kill -0 $0", pid]).stderr(Stdio::null()).status().unwrap().success()
    };
    fs::read_to_string(folder.join("pids")).unwrap().lines().map(exists).collect()
}

#[test]
fn a_faulty_solver_gives_no_verdict() {
    for (on_check, on_get, expected) in [
        ("exit", ":", "stopped without an answer"),
        ("kill -9 $$", ":", "stopped without an answer"),
        ("echo unsat; exit", ":", "stopped after \"unsat\""),
        ("echo unknown", ":", "gave up"),
        (":", ":", "unexpected reply"),
        ("echo unsatisfied", ":", "unexpected reply"),
        ("echo '(error \"no\")'; echo unsat", ":", "unexpected reply"),
        ("echo unsat; echo sat", ":", "unexpected reply"),
        ("printf '\\377\\n'", ":", "unexpected reply"),
        ("while echo unsat; do :; done", ":", "unexpected reply"),
        ("echo sat", "echo '((t0 seven))'", "unexpected reply"),
        ("echo sat", "echo '((t9 #x7))'", "unexpected reply"),
        ("echo sat", "echo '((t0 #x2))'", "do not satisfy"),
        ("echo sat", "echo '((t0 #xf))'", "do not satisfy"),
    ] {
        let (prover, _folder) = fake(on_check, on_get);
        let answer = ask(&prover, DEFAULT_TIME_LIMIT);
        assert!(
            matches!(&answer, Answer::Unknown(why) if why.contains(expected)),
            "{on_check}: {answer:?}"
        );
    }
}

#[test]
fn each_way_of_writing_a_value_is_read() {
    for value in ["#x7", "#b0111", "(_ bv7 4)"] {
        let (prover, _folder) = fake("echo sat", &format!("echo '((t0'; echo '{value}))'"));
        assert!(matches!(ask(&prover, DEFAULT_TIME_LIMIT), Answer::Sat(_)), "{value}");
    }
}

#[test]
fn a_missing_solver_is_named() {
    let folder = TempDir::new().unwrap();
    let prover = Prover::new(Engine::Bitwuzla, DEFAULT_TIME_LIMIT)
        .with_program(folder.path().join("absent"));
    let reason = prover.probe().unwrap_err();
    assert!(reason.contains("absent` could not be started"), "{reason}");
    assert_eq!(ask(&prover, DEFAULT_TIME_LIMIT), Answer::Unknown(reason));
}

#[test]
fn the_probe_rejects_a_solver_that_proves_everything() {
    assert!(fake("echo unsat", ":").0.probe().is_err());
}

#[test]
fn a_stuck_solver_is_killed() {
    let (prover, folder) = fake("exec sleep 600", ":");
    let answer = ask(&prover, Duration::from_secs(2));
    assert_eq!(answer, Answer::Unknown("the time limit of 2 s ran out".into()));
    assert_eq!(running(folder.path()), [false]);
}

#[test]
fn a_solver_is_restarted_then_kept_until_the_prover_is_dropped() {
    let (prover, folder) = fake("[ -e died ] || { : > died; exit; }; echo unsat", ":");
    assert!(matches!(ask(&prover, DEFAULT_TIME_LIMIT), Answer::Unknown(_)));
    for _ in 0..3 {
        let answer =
            std::thread::scope(|scope| scope.spawn(|| ask(&prover, DEFAULT_TIME_LIMIT)).join());
        assert_eq!(answer.unwrap(), Answer::Unsat);
    }
    assert_eq!(running(folder.path()), [false, true]);
    drop(prover);
    assert_eq!(running(folder.path()), [false, false]);
}

/// Runs itself in a second process, which asks a stuck solver and is then killed.
#[cfg(target_os = "linux")]
#[test]
fn a_solver_ends_when_its_caller_is_killed() {
    if let Some(program) = std::env::var_os("STEPWISE_TEST_STUCK_SOLVER") {
        let prover = Prover::new(Engine::Z3, DEFAULT_TIME_LIMIT).with_program(program.into());
        panic!("not killed: {:?}", ask(&prover, DEFAULT_TIME_LIMIT));
    }
    let eventually = |holds: &dyn Fn() -> bool| {
        (0..1_000).any(|_| {
            std::thread::sleep(Duration::from_millis(20));
            holds()
        })
    };
    let (_, folder) = fake(": > busy; exec sleep 60", ":");
    let mut caller = Command::new(std::env::current_exe().unwrap())
        .arg("a_solver_ends_when_its_caller_is_killed")
        .env("STEPWISE_TEST_STUCK_SOLVER", folder.path().join("solver"))
        .stdout(Stdio::null())
        .spawn()
        .unwrap();
    let was_busy = eventually(&|| folder.path().join("busy").exists());
    caller.kill().unwrap();
    caller.wait().unwrap();
    let pid = fs::read_to_string(folder.path().join("pids")).unwrap();
    // An orphan that has ended stays a zombie until something reaps it.
    let state = || fs::read_to_string(format!("/proc/{}/stat", pid.trim()));
    assert!(was_busy && eventually(&|| state().map_or(true, |state| state.contains(") Z "))));
}

#[test]
fn callers_in_parallel_get_their_own_answers() {
    let prover = installed(Engine::Z3);
    let caller = |thread: i32| {
        for round in 0..10 {
            let mut terms = Terms::default();
            let x = terms.variable("x", Range::new(0, 99));
            let value = terms.constant(thread * 10 + round);
            let equal = terms.eq(x, value);
            let answer = prover.solve(&mut terms, &[equal], &Budget::default());
            assert!(matches!(answer, Answer::Sat(model) if model.get(x) == terms.value(value)));
        }
    };
    std::thread::scope(|scope| (0..4).for_each(|thread| _ = scope.spawn(move || caller(thread))));
}

#[test]
fn a_name_stays_text_in_a_standalone_script() {
    let mut terms = Terms::default();
    let name = "x|\r\n(assert false) ; \"\u{2028}";
    let (a, b) = (terms.variable(name, Range::bit()), terms.variable(name, Range::bit()));
    let differ = terms.lt(a, b);
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("query.smt2");
    fs::write(&path, smt_script(&terms, &[differ])).unwrap();
    for engine in [Engine::Z3, Engine::Cvc5] {
        installed(engine);
        let output = Command::new(engine.to_string()).arg(&path).output().unwrap();
        assert_eq!(String::from_utf8_lossy(&output.stdout), "sat\n");
    }
}

#[test]
fn engines_are_named_as_on_the_command_line() {
    assert_eq!("cvc5".parse(), Ok(Engine::Cvc5));
    assert!("yices".parse::<Engine>().unwrap_err().contains("use embedded, z3"));
}
