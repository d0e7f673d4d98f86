//! `stepwise doc`: what the page says, and which files it replaces. `tests/editors/report` has it in a browser.

use crate::support::{Desk, project};
use std::fs;
use stepwise_explain::{PAGES, Page};

fn example(page: Page, place: usize) -> &'static str {
    page.text.split("```ref\n").nth(place + 1).unwrap().split("```").next().unwrap()
}

fn right() -> &'static str {
    example(Page::named("refuted").unwrap(), 1)
}

/// Each text that stands between the two.
fn between<'a>(page: &'a str, start: &str, end: &str) -> Vec<&'a str> {
    page.split(start).skip(1).map(|it| it.split(end).next().unwrap()).collect()
}

fn assert_links_lead_somewhere(page: &str) {
    let ids = between(page, " id=\"", "\"");
    for target in between(page, "href=\"#", "\"") {
        assert_eq!(ids.iter().filter(|it| **it == target).count(), 1, "{target}");
    }
}

#[test]
fn a_page_gives_the_verdict_of_check_and_has_verilog_only_if_the_file_is_done() {
    let desk = Desk::new();
    // Beside each fault stands a module that has none.
    let sound = right().replace("digit", "sound");
    let faults = PAGES.iter().map(|page| format!("{sound}\n{}", example(*page, 0)));
    let against_an_example = sound.replace("q: u4", "q: u4\n  example e { q: 0, 2; }");
    for text in faults.chain([against_an_example, String::new(), "\u{feff}module é {\r".into()]) {
        let checked = desk.pipe("check --json -", &text).json();
        let status = checked["files"][0]["status"].as_str().unwrap();
        let is_done = matches!(status, "verified" | "assumed");
        let page = desk.pipe("doc -", &text).exits(i32::from(!is_done)).out;
        assert_eq!(between(&page, "<title>", "<")[0], format!("&lt;stdin&gt;: {status}"));
        assert_eq!(page.contains("Verified."), status == "verified", "{text}");
        assert_eq!(page.contains("and not verified."), !is_done, "{text}");
        assert_eq!(page.contains(">endmodule<"), is_done && !text.is_empty(), "{text}");
        assert!(is_done || !page.contains(">verified<"), "{text}");
        assert_links_lead_somewhere(&page);
    }
}

#[test]
fn the_tree_has_every_step_once() {
    let desk = Desk::new();
    let whole = ["gcd", "compare_exchange", "clocks/divide_by_three", "fifo"]
        .map(|name| fs::read_to_string(project(&format!("examples/{name}.ref"))).unwrap());
    let unknown = whole[0].replacen("\"Iteration\"", "\"No Such Rule\"", 1);
    for text in whole.iter().chain([&unknown]) {
        let page = desk.pipe("doc -", text).out;
        let steps = between(&page, " id=\"", "\"").into_iter().filter(|it| it.contains("-step"));
        assert_eq!(
            steps.count(),
            text.lines().filter(|it| it.trim_start().starts_with('⊑')).count()
        );
        assert_links_lead_somewhere(&page);
    }
}

#[test]
fn it_replaces_its_own_pages_and_nothing_else() {
    let export = Desk::new().pipe("export -", right()).exits(0).out;
    let others = [
        ("index.html", "<!DOCTYPE html><p>mine</p>"),
        ("a.v", export.as_str()),
        ("b.ref", ""),
        ("a.ref", right()),
    ];
    let desk = others.iter().fold(Desk::new(), |desk, (name, text)| desk.with(name, text));
    for (name, text) in others {
        desk.run(&format!("doc a.ref -o {name}")).exits(2).says(&format!("cannot write {name}"));
        assert_eq!(desk.read(name), text);
    }
    desk.run("doc a.ref -o no/a.html").exits(2).says("its folder does not exist");
    desk.run("doc missing.ref -o a.html").exits(2).says("cannot read");

    desk.run("doc ./a.ref -o a.html").exits(0).says("verified");
    assert_eq!(desk.read("a.html"), desk.run("doc a.ref").exits(0).out);
    // A page that said "verified" must not outlive the proof.
    desk.write("a.ref", right().replace("q = 9", "q = 8"));
    desk.run("doc a.ref -o a.html").exits(1).says("error[refuted]");
    assert!(desk.read("a.html").contains("Failed, and not verified."));
}
