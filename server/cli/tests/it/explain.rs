//! `stepwise explain`: each page's examples do what it says.

use crate::support::{Desk, project};
use std::collections::BTreeSet;
use stepwise_explain::PAGES;

#[test]
fn each_wrong_example_draws_its_code_and_each_right_one_is_verified() {
    for page in PAGES {
        let (name, desk) = (page.code.name(), Desk::new());
        assert!(page.text.starts_with(&format!("# `{name}`: {}\n", page.summary())), "{name}");
        let printed = desk.run(&format!("explain {name}")).exits(0).out;
        let (wrong, right) =
            printed.split_once("\nWrong\n").unwrap().1.split_once("\nRight\n").unwrap();
        // As a user would copy it from the terminal.
        let check = |part: &str| {
            let source = Vec::from_iter(part.lines().filter_map(|it| it.strip_prefix("    ")));
            let file = desk.pipe("check --json -", &source.join("\n")).json()["files"][0].take();
            let all = file["diagnostics"].as_array().unwrap().iter();
            let codes = BTreeSet::from_iter(all.map(|it| it["code"].as_str().unwrap().to_owned()));
            (file["status"].clone(), codes)
        };
        let mut codes = check(wrong).1;
        assert!(codes.remove(name) && codes.iter().all(|it| it == "open"), "{name}: {codes:?}");
        assert_eq!(check(right), ("verified".into(), BTreeSet::new()), "{name}");
    }
}

#[test]
fn the_list_and_the_manual_give_each_code_in_the_words_of_its_page() {
    let list = Desk::new().run("explain").exits(0).out;
    let manual = std::fs::read_to_string(project("docs/language.md")).unwrap();
    for page in PAGES {
        let has = |text: &str, start: &str| {
            text.lines().any(|it| it.starts_with(start) && it.contains(page.summary()))
        };
        assert!(has(&list, page.code.name()), "{list}");
        assert!(has(&manual, &format!("| `{}` |", page.code.name())), "{}", page.summary());
    }
}

#[test]
fn a_code_may_be_pasted_and_a_wrong_one_is_told() {
    let desk = Desk::new();
    let page = desk.run("explain refuted").exits(0).out;
    for spelling in ["Refuted", "error[refuted]:"] {
        assert_eq!(desk.run(&format!("explain {spelling}")).exits(0).out, page);
    }
    desk.run("explain refutd").exits(2).says("did you mean `refuted`?");
    desk.run("explain E0308").exits(2).says("`stepwise explain` lists them");
}

#[test]
fn the_terminal_points_to_the_page_of_an_error_or_a_warning() {
    for page in PAGES {
        let wrong = page.text.split("```ref").nth(1).unwrap().split("```").next().unwrap();
        let said = Desk::new().pipe("check -", wrong).out;
        let hint = format!("`stepwise explain {}`", page.code.name());
        assert_eq!(said.contains(&hint), page.code.name() != "open", "{said}");
    }
}
