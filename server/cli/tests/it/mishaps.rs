//! A solver that is missing, dies or lies, and a disk that fills up during a write.

use crate::fixtures::{verified_counter, wrong_mux};
use crate::limits::after;
use crate::support::Desk;
use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;

/// Calls everything that has a variable proved.
pub const CREDULOUS_SOLVER: &str = r#"#!/bin/sh
while read -r line; do
  case $line in
    *declare-*) asked=1 ;;
    *check-sat*) if [ -n "$asked" ]; then echo unsat; else echo sat; fi ;;
  esac
  case $line in *'(echo "'*) line=${line#*'(echo "'}; echo "${line%'")'}" ;; esac
done
"#;
pub const HONEST_SOLVER: &str = "#!/bin/sh\nexec z3 \"$@\"\n";

pub fn install(desk: &Desk, name: &str, script: &str) {
    desk.write(name, script);
    fs::set_permissions(desk.path(name), Permissions::from_mode(0o755)).unwrap();
}

#[test]
fn a_missing_solver_is_named_and_nothing_is_exported() {
    let desk = Desk::new().with("a.ref", verified_counter()).with("a.v", "old");
    let desk = desk.with_variables([("PATH", String::new())]);
    desk.run("export a.ref -o a.v --solver z3").exits(2).says("z3");
    desk.run("export a.ref -o a.v --solver z3 --solver-path ./absent").exits(2).says("absent");
    assert_eq!(desk.read("a.v"), "old");
}

#[test]
fn a_solver_that_is_killed_proves_nothing_now_or_later() {
    // It answers each echo, and dies at the first real question with its verdict half given.
    let script = r#"#!/bin/sh
while read -r line; do
  case $line in
    *declare-*) asked=1 ;;
    *check-sat*) if [ -n "$asked" ]; then echo unsat; kill -9 $$; fi; echo sat ;;
  esac
  case $line in *'(echo "'*) line=${line#*'(echo "'}; echo "${line%'")'}" ;; esac
done
"#;
    let desk = Desk::new().with("a.ref", verified_counter()).with("a.v", "old");
    install(&desk, "z3", script);
    let cache = desk.path("cache").to_string_lossy().into_owned();
    let desk = desk.with_variables([("XDG_CACHE_HOME", cache)]);
    for _ in 0..2 {
        let ran = desk.run("export a.ref -o a.v --solver z3 --solver-path ./z3");
        ran.exits(1).says("error[undecided]").says("stopped");
    }
    assert_eq!(desk.read("a.v"), "old");
}

#[test]
fn what_one_program_proved_does_not_count_for_another() {
    let desk = Desk::new().with("a.ref", wrong_mux());
    let cache = desk.path("cache").to_string_lossy().into_owned();
    let desk = desk.with_variables([("XDG_CACHE_HOME", cache)]);
    install(&desk, "solver", CREDULOUS_SOLVER);
    desk.run("check a.ref --solver z3 --solver-path ./solver").exits(0);
    desk.run("export a.ref --solver z3").exits(1).says("error[refuted]");
    install(&desk, "solver", HONEST_SOLVER);
    desk.run("export a.ref --solver z3 --solver-path ./solver").exits(1).says("error[refuted]");
}

#[test]
fn a_write_that_fails_midway_loses_nothing() {
    let text = "// padding\n".repeat(200) + &verified_counter();
    let desk = Desk::new().with("a.ref", &text).with("a.v", "old");
    for (blocks, call) in [(1, "fmt --ascii a.ref"), (0, "export a.ref -o a.v")] {
        for trap in ["trap '' XFSZ", "true"] {
            after(&format!("{trap}; ulimit -f {blocks}"), &desk, call)
                .exits(2)
                .says("cannot write a.");
        }
    }
    assert_eq!(desk.list(""), ["a.ref", "a.v"]);
    assert_eq!([desk.read("a.ref"), desk.read("a.v")], [text, "old".into()]);
}
