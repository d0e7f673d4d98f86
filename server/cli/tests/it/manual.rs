//! The manual's links lead somewhere, and a newcomer sees what its first pages show.

use crate::fixtures::MUX;
use crate::support::{Desk, files_under, project};
use std::fs;
use std::path::Path;

/// A page's lines outside its fenced blocks, and each block with its language.
fn split(page: &str) -> (Vec<&str>, Vec<(&str, Vec<&str>)>) {
    let (mut prose, mut blocks) = (Vec::new(), Vec::new());
    let mut lines = page.lines();
    while let Some(line) = lines.next() {
        match line.trim().strip_prefix("```") {
            Some(language) => blocks
                .push((language, lines.by_ref().take_while(|it| it.trim() != "```").collect())),
            None => prose.push(line),
        }
    }
    (prose, blocks)
}

/// As GitHub makes them of the headings.
fn anchors(page: &str) -> Vec<String> {
    let headings = split(page).0.into_iter().filter(|line| line.starts_with('#'));
    let is_kept = |c: &char| c.is_alphanumeric() || " -_".contains(*c);
    headings
        .map(|line| line.trim_start_matches('#').trim().to_lowercase())
        .map(|words| words.chars().filter(is_kept).collect::<String>().replace(' ', "-"))
        .collect()
}

/// The targets of a page's links within the project.
fn links(page: &str) -> Vec<String> {
    let mut found = Vec::new();
    for line in split(page).0 {
        // `Y[k](e, d)` in backticks is no link.
        let plain: String = line.replace("``", "`").split('`').step_by(2).collect();
        let targets = plain.split("](").skip(1).filter_map(|rest| rest.split(')').next());
        found.extend(targets.filter(|it| !it.contains(':')).map(String::from));
    }
    found
}

fn leads_somewhere(page: &Path, link: &str) -> bool {
    let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
    let target = if file.is_empty() { page.into() } else { page.with_file_name(file) };
    let has_anchor = |text: String| anchors(&text).iter().any(|it| it == anchor);
    target.exists() && (anchor.is_empty() || fs::read_to_string(target).is_ok_and(has_anchor))
}

#[test]
fn each_link_leads_somewhere() {
    let readme = project("README.md");
    assert!(leads_somewhere(&readme, "docs/rules.md#the-roots-pre"));
    assert!(!leads_somewhere(&readme, "docs/rules.md#no-such-heading"));
    let pages = ["docs", "examples", "tests/release"].map(|it| files_under(it, "md")).concat();
    let mut broken = Vec::new();
    for page in pages.iter().chain([&readme]) {
        let targets = links(&fs::read_to_string(page).unwrap());
        let dead = targets.iter().filter(|link| !leads_somewhere(page, link));
        broken.extend(dead.map(|link| format!("{}: {link}", page.display())));
    }
    assert!(broken.is_empty(), "\n{}", broken.join("\n"));
}

#[test]
fn the_readme_leads_to_every_page() {
    let linked = links(&fs::read_to_string(project("README.md")).unwrap());
    let mut pages = files_under("docs", "md");
    pages.retain(|page| !linked.iter().any(|link| project(link) == *page));
    assert!(pages.is_empty(), "add a row to README.md for {pages:?}");
}

/// Puts a diff's `+` lines in place of its `-` lines, or at the end if it has none.
fn patched(text: &str, diff: &[&str]) -> String {
    let side = |sign: char| -> String {
        diff.iter().filter_map(|it| it.strip_prefix(sign)).flat_map(|it| [it, "\n"]).collect()
    };
    let (old, new) = (side('-'), side('+'));
    assert!(text.contains(&old), "no {old:?} in\n{text}");
    if old.is_empty() { format!("{text}{new}") } else { text.replacen(&old, &new, 1) }
}

/// Whether `printed` is `shown`, in which a line `…` stands for any lines.
fn is_shown(shown: &[&str], printed: &[&str]) -> bool {
    match (shown, printed) {
        (["…", rest @ ..], _) => (0..=printed.len()).any(|n| is_shown(rest, &printed[n..])),
        ([a, shown @ ..], [b, printed @ ..]) => *a == b.trim_end() && is_shown(shown, printed),
        _ => shown.is_empty() && printed.is_empty(),
    }
}

/// A `ref` block is the reader's file, named after its module, and a `diff` block edits it.
/// Each command of a `console` block then runs.
#[test]
fn the_tutorial_shows_what_the_program_prints() {
    let page = fs::read_to_string(project("docs/tutorial.md")).unwrap();
    let (desk, mut file, mut commands) = (Desk::new(), String::new(), 0);
    for (language, lines) in split(&page).1 {
        match language {
            "ref" => {
                let name = lines.iter().find_map(|it| it.strip_prefix("module ")).unwrap();
                file = format!("{}.ref", name.trim_end_matches([' ', '{']));
                desk.write(&file, lines.join("\n") + "\n");
            }
            "diff" => desk.write(&file, patched(&desk.read(&file), &lines)),
            "console" => {
                for session in lines.chunk_by(|_, next| !next.starts_with("$ ")) {
                    let ran = desk.run(session[0].strip_prefix("$ stepwise ").unwrap());
                    let printed = ran.out + &ran.err;
                    let is_right = is_shown(&session[1..], &printed.lines().collect::<Vec<_>>());
                    assert!(is_right, "{} prints:\n{printed}", session[0]);
                    commands += 1;
                }
            }
            _ => {}
        }
    }
    assert!(commands >= 5);
}

#[test]
fn a_habit_from_verilog_gets_advice() {
    let check = |steps: &str| {
        let head = "module m { clock clk input d: bit output a, b: bit }\n\
            m == a, b:[true, X a = d ∧ X b = d, false] | true\n⊑ \"Iteration\"\n";
        Desk::new().pipe("check -", &format!("{head}{steps}")).exits(1)
    };
    check("a <= d; b <= d;").says("a register is assigned with `<==`");
    check("a <== d; b := a;").says("for logic, give it a part of its own");
    check("⊑ \"Non-Blocking Assignment\" a <== d; b <== d;").says("write the whole block under");
    check("a = d; b = d;").says("a register is assigned with `<==`, and logic");
    check("with inv == (a -> b -> $)").says("`==>` in ASCII");
    check("var t: bit; t := d; a <== t; b <== t;").says("a local variable needs a step of its own");
    check("with x, y: u8").says("each name has its own type");
    check("with event == @(*)").says("change(*)");
    check("if d then a <== d;\nelse a := d; b <== d;").says(":5:6");
    check("with event == change(*)\nb := d; a := d;\na <== d;").says(":6:1");
}

#[test]
fn code_that_tests_the_reset_is_sent_to_initialization() {
    let text = "module m { clock clk reset rst output a: bit }\nm == a:[true, true, false]\n\
        ⊑ \"Iteration\" if rst then a <== 0;";
    Desk::new().pipe("check -", text).exits(1).says("give its values with \"Initialization\"");
}

#[test]
fn a_specification_that_does_not_parse_is_not_also_missing() {
    for head in ["module m { output a: bit }\nm ==", "procedure p(out a: bit) =="] {
        let text = format!("{head} a:[true, a = $past(a), false]\n⊑ \"Skip Statement\"");
        Desk::new().pipe("check -", &text).exits(1).says("Y(e, 0)").says("failed (1 error)");
    }
}

#[test]
fn a_reset_whose_name_says_low_must_state_its_level() {
    let warns = |reset: &str| {
        let text = format!(
            "module m {{ clock clk reset {reset} output a: bit }}\nm == a:[true, X a, false]\n\
            ⊑ \"Iteration\" a <== 1;"
        );
        let ran = Desk::new().pipe("check -", &text).exits(0);
        (ran.out + &ran.err).contains("is active high, though its name suggests low")
    };
    for reset in ["rst_n", "aresetn async", "nRST", "rst_ni sync"] {
        assert!(warns(reset), "{reset}");
    }
    for reset in ["rst_n low", "rst_n async high", "rst", "rst_in", "rst_main"] {
        assert!(!warns(reset), "{reset}");
    }
}

#[test]
fn refine_says_when_it_has_only_printed() {
    let desk = Desk::new().with("mux.ref", MUX);
    desk.run("refine mux.ref").exits(0).says("mux.ref is unchanged; `-o mux.ref` saves");
    assert_eq!(desk.read("mux.ref"), MUX);
    assert!(!desk.pipe("refine -", MUX).exits(0).err.contains("unchanged"));
    assert!(!desk.run("refine mux.ref -o mux.ref").exits(0).err.contains("unchanged"));
}
