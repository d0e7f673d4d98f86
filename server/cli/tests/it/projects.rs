//! `check` on a project: folders, reports for CI, progress, and a cache that is shared.

use crate::externs::{DELAY, SUM};
use crate::fixtures::{MUX, verified_counter, wrong_counter};
#[cfg(unix)]
use crate::mishaps::install;
use crate::support::{Desk, program, tool};
use quick_xml::events::Event;
use serde_json::{Value, json};
use std::fs;
use std::io::{BufRead, BufReader};
#[cfg(unix)]
use std::os::unix::fs::symlink;
use std::process::Command;

/// Z3, with a record of what it is asked.
const LOGGING: &str = "#!/bin/sh\ntee -a asked | z3 \"$@\"\n";
const LOGGED: &str = "--solver z3 --solver-path ./solver";
/// Answers the question with which a solver is tried out, and then never again.
const SILENT: &str = r#"#!/bin/sh
while read -r line; do
  case $line in *declare-*) while read -r line; do :; done ;; *check-sat*) echo sat ;; esac
  case $line in *'(echo "'*) line=${line#*'(echo "'}; echo "${line%'")'}" ;; esac
done
"#;

/// How many questions the solver got in that call.
fn asked(desk: &Desk, call: &str) -> usize {
    desk.write("asked", "");
    desk.run(&format!("{call} {LOGGED}")).exits(0);
    desk.read("asked").matches("check-sat").count()
}

fn paths(report: &Value) -> Vec<&str> {
    report["files"].as_array().unwrap().iter().map(|it| it["path"].as_str().unwrap()).collect()
}

/// Each element's name, attributes and text, on a line.
fn elements(xml: &str) -> Vec<String> {
    assert!(!xml.contains(|it: char| it.is_control() && it != '\n' || it == '\u{ffff}'));
    let (mut reader, mut all) = (quick_xml::Reader::from_str(xml), Vec::<String>::new());
    loop {
        match reader.read_event().unwrap() {
            Event::Start(tag) => {
                let mut line = String::from_utf8(tag.name().0.into()).unwrap();
                for attribute in tag.attributes().map(Result::unwrap) {
                    let key = String::from_utf8_lossy(attribute.key.0);
                    line += &format!(" {key}={}", attribute.unescape_value().unwrap());
                }
                all.push(line);
            }
            Event::Eof => return all,
            _ => {}
        }
    }
}

#[cfg(unix)]
#[test]
fn a_folder_gives_each_file_once_and_skips_what_is_hidden_or_loops() {
    let desk = Desk::new()
        .with("rtl/b.ref", "const B = 1")
        .with("rtl/target/a.ref", MUX)
        .with("out.ref", "?");
    let desk = desk.with("rtl/.git/x.ref", "?").with("rtl/.#b.ref", "?").with("rtl/b.v", "?");
    desk.write("vendor/v.ref", "const V = 1");
    for (target, link) in [
        ("..", "rtl/up"),
        (".", "rtl/target/here"),
        ("target", "rtl/alias"),
        ("self.ref", "rtl/self.ref"),
        ("b.ref", "rtl/again.ref"),
        ("../vendor", "rtl/vendor"),
        ("../rtl", "vendor/back"),
    ] {
        symlink(target, desk.path(link)).unwrap();
    }
    tool(Command::new("mkfifo").arg(desk.path("rtl/pipe.ref"))).exits(0);
    let report = desk.run("check rtl rtl/target --json").exits(1).json();
    assert_eq!(paths(&report), ["rtl/b.ref", "rtl/target/a.ref", "rtl/vendor/v.ref"]);
    assert!(desk.run("check rtl").exits(1).out.ends_with("\n3 files: 2 verified, 1 open\n"));
    assert_eq!(paths(&desk.run("check rtl/.git --json").exits(1).json()), ["rtl/.git/x.ref"]);
    desk.run("fmt --check rtl/.git").exits(1).says("x.ref does not parse");

    symlink("gone.ref", desk.path("rtl/lost.ref")).unwrap();
    desk.run("check rtl").exits(2).says("cannot read rtl/lost.ref").says("rtl/b.ref: verified");
    symlink("../missing", desk.path("rtl/sub")).unwrap();
    for call in ["check rtl", "lint rtl", "fmt --check rtl"] {
        desk.run(call).exits(2).says("rtl/sub: it is a link that leads nowhere");
    }
    fs::create_dir(desk.path("empty")).unwrap();
    desk.run("check empty").exits(2).says("holds no .ref file");
}

#[cfg(unix)]
#[test]
fn files_share_the_proofs_of_what_they_import() {
    let user = "import \"../a.ref\"\nmodule top { clock clk reset rst input en: bit output q: u4 }\n\
        top == q:[true, true, false]\n⊑ \"Instantiation\"\n  instance u: counter(en == en, q == q);\n";
    let desk = Desk::new().with("a.ref", verified_counter()).with("z/user.ref", user);
    install(&desk, "solver", LOGGING);
    let alone = asked(&desk, "check z/user.ref --no-cache");
    assert!(asked(&desk, "check a.ref --no-cache") > 2);
    assert_eq!(asked(&desk, "check . --no-cache"), alone);
}

/// A file's name, and its URI. Windows forbids some characters in a name.
const ODD: [&str; 2] = if cfg!(windows) {
    ["&x & 'y'.ref", "p/%26x%20%26%20%27y%27.ref"]
} else {
    ["<x> & \"y\".ref", "p/%3Cx%3E%20%26%20%22y%22.ref"]
};

fn mixed_project() -> Desk {
    let desk = Desk::new().with("p/good.ref", verified_counter()).with("p/open.ref", MUX);
    desk.with("p/bad ü#.ref", wrong_counter())
        .with("p/delay.ref", DELAY)
        .with("p/sum.ref", format!("import \"delay.ref\"\n{SUM}"))
        .with(
            &format!("p/{}", ODD[0]),
            "import \"[a](b) {0} ]]></failure>\" // \u{ffff} \u{1b}\u{1}\n",
        )
}

#[test]
fn sarif_has_the_diagnostics_and_says_what_is_assumed() {
    let desk = mixed_project();
    let usual = desk.run("check p").exits(1).out;
    assert_eq!(desk.run("check p --sarif out/r.sarif").exits(1).out, usual);
    let log: Value = serde_json::from_str(&desk.read("out/r.sarif")).unwrap();
    let run = &log["runs"][0];
    assert_eq!(log["version"], "2.1.0");
    assert_eq!(run["invocations"][0]["executionSuccessful"], true);
    let result = |uri: &str| {
        let mut all = run["results"].as_array().unwrap().iter();
        all.find(|it| it["locations"][0]["physicalLocation"]["artifactLocation"]["uri"] == uri)
    };
    let refuted = result("p/bad%20%C3%BC%23.ref").unwrap();
    let same = &desk.run("check p --json").json()["files"][1]["diagnostics"][0];
    assert_eq!(
        refuted["locations"][0]["physicalLocation"]["region"],
        json!({ "startLine": same["line"], "startColumn": same["column"], "endLine": same["endLine"], "endColumn": same["endColumn"] })
    );
    assert_eq!([&refuted["ruleId"], &refuted["level"]], ["refuted", "error"]);
    assert!(refuted["message"]["text"].as_str().unwrap().contains("\ncounterexample: "));
    let assumed = result("p/sum.ref").unwrap();
    assert_eq!([&assumed["ruleId"], &assumed["level"]], ["assumed", "warning"]);
    assert!(result("p/good.ref").is_none());
    let odd = result(ODD[1]).unwrap()["message"]["text"].as_str().unwrap();
    assert!(odd.contains(r"\[a\](b) {{0}}"), "{odd}");
    let statuses =
        run["artifacts"].as_array().unwrap().iter().map(|it| &it["properties"]["status"]);
    assert_eq!(
        Vec::from_iter(statuses),
        ["failed", "failed", "assumed", "verified", "open", "assumed"]
    );
}

#[test]
fn in_junit_only_a_verified_file_passes() {
    let desk = mixed_project();
    desk.run("check p absent.ref --json --junit r.xml").exits(2).json();
    let all = elements(&desk.read("r.xml").replace(std::path::MAIN_SEPARATOR, "/"));
    assert!(
        all[1].contains("tests=7 failures=3 errors=1") && all[1].ends_with("skipped=2"),
        "{all:#?}"
    );
    assert!(all[2].contains(&format!("name=p/{} ", ODD[0])));
    let ends = [
        "failure type=failed",
        "failure type=failed",
        "skipped message=p/delay.ref: assumed",
        "system-out",
        "failure type=open",
        "skipped message=p/sum.ref: assumed (1 step proved, resting on the unproved contract of `delay`)",
        "error type=unreadable",
    ];
    assert_eq!(all.len(), 2 + 2 * ends.len());
    for (case, end) in all[2..].chunks(2).zip(ends) {
        assert!(case[1].starts_with(end), "{case:?}");
    }
    desk.run("check p/sum.ref --deny-assumed --junit r.xml").exits(1);
    assert!(elements(&desk.read("r.xml"))[3].starts_with("failure"));
}

#[test]
fn a_report_replaces_no_design_and_never_outlives_its_check() {
    let desk = Desk::new().with("a.ref", verified_counter()).with("b.ref", MUX).with("b.v", "old");
    for options in ["--sarif b.ref", "--junit b.v", "--junit -", "--junit r --sarif r"] {
        desk.run(&format!("check a.ref {options}")).exits(2);
    }
    assert_eq!(desk.list(""), ["a.ref", "b.ref", "b.v"]);
    assert_eq!([desk.read("b.ref"), desk.read("b.v")], [MUX, "old"]);
    let call = "check a.ref --junit r.xml --sarif r.sarif";
    desk.run(call).exits(0);
    desk.run(&format!("{call} --solver z3 --solver-path ./absent")).exits(2);
    assert!(elements(&desk.read("r.xml"))[3].starts_with("error type=unfinished"));
    assert!(desk.read("r.sarif").contains("\"executionSuccessful\": false"));
}

#[cfg(unix)]
#[test]
fn long_work_shows_progress_in_a_log_and_on_a_terminal() {
    let desk = Desk::new().with("a.ref", verified_counter()).with("b.ref", "const B = 1");
    install(&desk, "solver", SILENT);
    assert_eq!(desk.run("check .").exits(0).err, "");

    let call = format!("check . {LOGGED} --time-limit");
    let mut child = desk.command(format!("{call} 600").split(' ')).spawn().unwrap();
    let line = BufReader::new(child.stderr.take().unwrap()).lines().next().unwrap().unwrap();
    child.kill().and_then(|()| child.wait()).unwrap();
    assert!(line.starts_with("checking a.ref (file 1 of 2): ") && line.ends_with(" s"), "{line}");

    let mut terminal = Command::new("python3");
    terminal.args(["-c", "import pty, sys; pty.spawn(sys.argv[1:])"]).arg(program());
    terminal.args(format!("{call} 1 --no-cache").split(' ')).current_dir(desk.path(""));
    let shown = tool(terminal.env("TERM", "xterm").env("NO_COLOR", "1")).out;
    assert!(shown.starts_with("\r\x1b[Kchecking a.ref"), "{shown:?}");
    assert!(shown.contains(" s\r\x1b[Kerror[undecided]"), "{shown:?}");
}

#[test]
fn a_named_cache_serves_the_same_program_anywhere_and_no_other() {
    let desk = Desk::new().with("a.ref", verified_counter());
    let check = |program: &str| {
        let mut command = Command::new(desk.path(program));
        command.env_clear().env("STEPWISE_CACHE_DIR", desk.path("shared"));
        // A program that was just written may still be open in another test's child.
        let run = || command.arg("check").arg(desk.path("a.ref")).output().ok();
        assert!(crate::lsp::client::eventually(run).status.success());
        desk.list("shared")
    };
    desk.run("check a.ref --cache-dir shared").exits(0);
    let first = desk.list("shared");
    assert_eq!(first.len(), 1);
    // A run that proves anything adds a file.
    fs::copy(program(), desk.path("copy")).unwrap();
    assert_eq!(check("copy"), first);
    let mut copy = fs::File::options().append(true).open(desk.path("copy")).unwrap();
    let time = copy.metadata().unwrap().modified().unwrap();
    std::io::Write::write_all(&mut copy, b"\0").and_then(|()| copy.set_modified(time)).unwrap();
    drop(copy);
    let other = check("copy").into_iter().find(|it| *it != first[0]).unwrap();

    // Nor does another's file count under this program's name.
    fs::rename(desk.path("shared").join(other), desk.path("shared").join(&first[0])).unwrap();
    desk.run("check a.ref --cache-dir shared").exits(0).says("is damaged");
}

#[cfg(unix)]
#[test]
fn only_a_cache_that_is_named_is_trusted() {
    let desk = Desk::new().with("a.ref", verified_counter());
    install(&desk, "solver", LOGGING);
    let cold = asked(&desk, "check a.ref --cache-dir .cache/stepwise");
    assert!(asked(&desk, "check a.ref --cache-dir .cache/stepwise") < cold);
    assert_eq!(asked(&desk, "check a.ref --cache-dir .cache/stepwise --no-cache"), cold);
    let desk = desk.with_variables([("XDG_CACHE_HOME", ".cache".into()), ("HOME", ".".into())]);
    assert_eq!(asked(&desk, "check a.ref"), cold);
    let desk = desk.with_variables([("STEPWISE_CACHE_DIR", ".cache/stepwise".into())]);
    desk.run("check a.ref").exits(2).says("must be an absolute path");
}

#[test]
fn twelve_checks_at_once_keep_all_their_proofs() {
    let desk = Desk::new();
    let names = Vec::from_iter((3..15).map(|n| {
        let text = verified_counter().replace("10", &(n + 1).to_string());
        desk.write(&format!("{n}.ref"), text);
        format!("{n}.ref")
    }));
    let start = |name: &String| desk.command(["check", name, "--cache-dir", "c"]).spawn().unwrap();
    for child in Vec::from_iter(names.iter().map(start)) {
        assert!(child.wait_with_output().unwrap().status.success());
    }
    let files = desk.list("c");
    assert_eq!(files.len(), 12);
    desk.run("check . --cache-dir c").exits(0);
    assert_eq!(desk.list("c"), files);
}

#[test]
fn a_windows_1252_comment_is_read_and_kept_by_each_command_that_saves() {
    let comment = b"// 5 \xb5s \x96 \x93caf\xe9\x94\n";
    let desk = Desk::new().with("a.ref", [comment, MUX.replace("==", " == ").as_bytes()].concat());
    desk.write("b.ref", [comment, verified_counter().as_bytes()].concat());
    desk.run("check b.ref").exits(0);
    desk.run("fmt a.ref").exits(0);
    assert_eq!(fs::read(desk.path("a.ref")).unwrap(), [comment, MUX.as_bytes()].concat());
    desk.run("fmt --ascii b.ref").exits(0);
    assert!(fs::read(desk.path("b.ref")).unwrap().starts_with(comment));
    desk.run("fmt --unicode b.ref").exits(0).says("is now UTF-8");
    assert!(desk.read("b.ref").starts_with("// 5 µs – “café”\n"));
    desk.run("refine a.ref -o a.ref").exits(0);
    let saved = stepwise_syntax::read_source(desk.path("a.ref")).unwrap();
    assert!(saved.text.starts_with("// 5 µs – “café”\n"));
}

#[test]
fn fmt_keeps_a_first_letter_that_reads_as_a_space_and_what_it_prints_keeps_stray_bytes() {
    for first in [b"\xc2\xad", b"\xc2\xa0"] {
        let code = b"module m { output y: bit }\nm == y:[true, true, y]\n[= \"Skip\"  by ";
        let decision = [b"by ", &first[..], b"\xb9\xc7\n"].concat();
        let desk = Desk::new().with("a.ref", [code, &decision[3..]].concat());
        let input = fs::File::open(desk.path("a.ref")).unwrap();
        let printed = desk.command(["fmt", "-"]).stdin(input).output().unwrap().stdout;
        desk.run("fmt a.ref").exits(0);
        assert!(printed.ends_with(&decision), "{printed:?}");
        assert_eq!(fs::read(desk.path("a.ref")).unwrap(), printed);
    }
}

#[test]
fn each_command_that_saves_keeps_the_bytes_of_mixed_encodings() {
    // Two letters in GBK. The first is also the UTF-8 for what the last byte is in Windows-1252.
    let comment = b"// \xc2\xb7 \xb5\xb7 caf\xe9 caf\xc3\xa9\n";
    let before = [comment, MUX.replace("==", " == ").as_bytes()].concat();
    let desk = Desk::new().with("fmt.ref", &before).with("refine.ref", &before);
    desk.write("mcp.ref", &before);
    desk.run("fmt fmt.ref").exits(0);
    desk.run("refine refine.ref -o copy.ref").exits(0);
    desk.run("refine refine.ref -o refine.ref").exits(0);
    let search = serde_json::json!({"file": "mcp.ref", "keep": true});
    crate::mcp::Client::start(&desk, "").call("search", search).exits(0);
    for name in ["fmt.ref", "copy.ref", "refine.ref", "mcp.ref"] {
        let after = fs::read(desk.path(name)).unwrap();
        assert!(after.starts_with(comment) && after != before, "{name}");
    }

    desk.write("one.ref", b"// caf\xe9\nmodule m { output y: bit }\nm == y:[true, true, y]\n");
    desk.run("refine one.ref -o one.ref").exits(0).says("is now UTF-8");
    assert!(desk.read("one.ref").starts_with("// café\n"));
}

#[cfg(unix)]
#[test]
fn a_program_that_is_patched_in_place_recalls_nothing() {
    use std::os::unix::fs::FileExt;
    let desk = Desk::new().with("a.ref", verified_counter());
    let size = fs::copy(program(), desk.path("copy")).unwrap();
    let proofs_after_patch = |byte: &[u8]| {
        let open = || fs::File::options().write(true).open(desk.path("copy")).ok();
        let copy = crate::lsp::client::eventually(open);
        copy.write_all_at(byte, size).unwrap();
        copy.set_modified(std::time::UNIX_EPOCH).unwrap();
        drop(copy);
        let mut command = Command::new(desk.path("copy"));
        command.env_clear().env("XDG_CACHE_HOME", desk.path("own"));
        command.arg("check").arg(desk.path("a.ref"));
        assert!(crate::lsp::client::eventually(|| command.output().ok()).status.success());
        desk.list("own/stepwise").iter().filter(|it| it.ends_with(".proofs")).count()
    };
    // A run that proves anything adds a file.
    assert_eq!([b"a", b"a", b"b"].map(|it| proofs_after_patch(it)), [1, 1, 2]);
}
