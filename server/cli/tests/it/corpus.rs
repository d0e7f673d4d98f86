//! Every `.ref` text of the project gets the verdict that it claims: cases, examples, docs and prompts.

use crate::support::{Desk, files_under, project, small_cases, tool};
use serde_json::Value;
use std::collections::BTreeSet;
use std::fs;
use std::path::Path;
use std::process::Command;

/// What is wrong with `report`, for a text whose first line may be `// expect: …`.
fn fault(text: &str, report: &Value) -> Option<String> {
    let claim = text.lines().next().and_then(|line| line.strip_prefix("// expect:"));
    let expected: BTreeSet<_> = claim.unwrap_or("verified").split_whitespace().collect();
    let diagnostics = report["diagnostics"].as_array().unwrap();
    let errors = diagnostics.iter().filter(|it| it["severity"] == "error");
    let codes: BTreeSet<_> = errors.map(|it| it["code"].as_str().unwrap()).collect();
    let status = ["verified", "assumed", "open"]
        .into_iter()
        .find(|it| expected.contains(it))
        .unwrap_or("failed");
    let right = report["status"] == status
        && (status == "failed") != codes.is_disjoint(&expected)
        && (!codes.contains("syntax") || expected.contains("syntax"));
    (!right).then(|| format!("expected {expected:?}, got {report}"))
}

fn check(desk: &Desk, path: &Path) -> Value {
    let ran = tool(desk.command(["check", "--json"]).arg(path));
    let report = ran.json()["files"][0].clone();
    ran.exits(i32::from(report["status"] != "verified" && report["status"] != "assumed"));
    report
}

#[track_caller]
fn assert_none(faults: impl Iterator<Item = String>) {
    let faults: Vec<_> = faults.collect();
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

#[track_caller]
fn assert_exports(desk: &Desk, path: &Path, verified: bool) {
    tool(desk.command(["export", "-o", "out.v"]).arg(path)).exits(i32::from(!verified));
    assert_eq!(desk.path("out.v").exists(), verified, "{}", path.display());
    if verified {
        let mut icarus = Command::new("iverilog");
        tool(icarus.args(["-g2005", "-o", "sim", "out.v"]).current_dir(desk.path(""))).exits(0);
    }
}

#[test]
fn each_case_gets_its_verdict_and_only_a_verified_one_exports() {
    assert_none(small_cases().iter().filter_map(|path| {
        let desk = Desk::new();
        let report = check(&desk, path);
        if let Some(fault) = fault(&fs::read_to_string(path).unwrap(), &report) {
            return Some(format!("{}: {fault}", path.display()));
        }
        assert_exports(&desk, path, report["status"] == "verified");
        None
    }));
}

/// In one run with a cache, since the gallery and the cases share their hardest claims. The limit
/// is long because this is a debug build.
#[test]
fn each_example_and_each_case_of_a_real_size_gets_its_verdict() {
    let desk = Desk::new();
    let cache = desk.path("cache").display().to_string();
    let desk = desk.with_variables([("XDG_CACHE_HOME", cache)]);
    let mut paths =
        [files_under("examples", "ref"), files_under("tests/cases/sizes", "ref")].concat();
    // That is a specification alone, for Verilog beside it.
    paths.retain(|path| !path.starts_with(project("examples/existing")));
    let reports =
        tool(desk.command(["check", "--json", "--time-limit", "300"]).args(&paths)).json();
    assert_eq!(reports["files"].as_array().unwrap().len(), paths.len());
    assert_none(paths.iter().enumerate().filter_map(|(index, path)| {
        fault(&fs::read_to_string(path).unwrap(), &reports["files"][index])
    }));
    for path in paths.iter().filter(|path| path.parent() == Some(&project("examples"))) {
        assert_exports(&desk, path, true);
    }
}

#[test]
fn the_search_completes_each_specification_and_keeps_its_text() {
    assert_none(files_under("tests/cases/specs", "ref").iter().filter_map(|path| {
        let desk = Desk::new();
        let ran = tool(desk.command(["refine", "--engine", "search", "-o", "out.ref"]).arg(path));
        if ran.code != Some(0) {
            return Some(format!("{}: {}", path.display(), ran.err));
        }
        assert!(
            desk.read("out.ref").starts_with(&fs::read_to_string(path).unwrap()),
            "{}",
            path.display()
        );
        desk.run("check out.ref").exits(0);
        None
    }));
}

/// Each block fenced as `ref`, with the number of its first line.
fn blocks(page: &str) -> Vec<(usize, String)> {
    let mut found = Vec::new();
    let mut lines = page.lines().enumerate();
    while let Some((index, _)) = lines.find(|(_, line)| line.trim() == "```ref") {
        let body = lines.by_ref().map(|(_, line)| line).take_while(|line| line.trim() != "```");
        found.push((index + 2, body.collect::<Vec<_>>().join("\n").trim_start().to_owned() + "\n"));
    }
    found
}

#[test]
fn each_block_in_the_docs_and_the_prompts_holds() {
    let pages = [
        files_under("docs", "md"),
        files_under("server/agent/prompts", "md"),
        vec![project("README.md")],
    ]
    .concat();
    let mut faults = Vec::new();
    let mut checked = 0;
    for page in pages {
        for (line, text) in blocks(&fs::read_to_string(&page).unwrap()) {
            let report = check(&Desk::new().with("block.ref", &text), Path::new("block.ref"));
            faults.extend(
                fault(&text, &report).map(|fault| format!("{}:{line}: {fault}", page.display())),
            );
            checked += 1;
        }
    }
    assert!(checked >= 3, "the prompts alone hold three blocks");
    assert_none(faults.into_iter());
}

#[test]
fn the_rule_reference_is_current() {
    let page = fs::read_to_string(project("docs/rules.md")).unwrap();
    assert!(
        page == stepwise_check::reference_page(),
        "run `cargo run -- rules --markdown > docs/rules.md`"
    );
    assert_eq!(Desk::new().run("rules --markdown").exits(0).out, page);
}

#[test]
fn the_manual_names_every_command_and_option() {
    let page = fs::read_to_string(project("docs/cli.md")).unwrap();
    let desk = Desk::new();
    let help = desk.run("--help").exits(0).out;
    let listed = help
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .map_while(|line| line.split_whitespace().next());
    let commands: Vec<_> = listed.filter(|command| *command != "help").collect();
    assert!(commands.contains(&"check"));
    for command in commands {
        assert!(page.contains(&format!("`{command}")), "{command}");
        let help = desk.run(&format!("{command} --help")).exits(0).out;
        for option in
            help.split_whitespace().filter(|word| word.starts_with("--") && *word != "--help")
        {
            assert!(page.contains(option.trim_end_matches([']', ','])), "{command} {option}");
        }
    }
}
