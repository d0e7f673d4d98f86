//! A verdict does not outlive what it rests on, and an export or an action does not act on old text.

use super::client::{Client, Setup, assert_has, checked};
use super::files::{LIBRARY, USER, becomes, with_library};
use super::{MUX, counter};
use crate::fixtures::{wrong_counter, wrong_mux};
#[cfg(unix)]
use crate::mishaps::{CREDULOUS_SOLVER, HONEST_SOLVER, install};
use crate::support::Desk;
use serde_json::{Value, json};
use std::fs;

const WRONG_LIBRARY: &str = "const STEP = 2\n";

#[cfg(unix)]
fn link(client: &Client, name: &str, target: &str) {
    std::os::unix::fs::symlink(target, client.path("new link")).unwrap();
    fs::rename(client.path("new link"), client.path(name)).unwrap();
}

/// Each has a verified `main.ref` whose import has just changed, with no word to the server.
#[cfg(unix)]
fn changed_in_silence() -> impl Iterator<Item = Client> {
    type Change = fn(&Client);
    let changes: [(&str, Change); 5] = [
        ("library.ref", |it| link(it, "library.ref", "wrong/library.ref")),
        ("folder/library.ref", |it| link(it, "folder", "wrong")),
        ("right/library.ref\"\nimport \"library.ref", |it| {
            link(it, "library.ref", "wrong/library.ref")
        }),
        ("right/library.ref", |it| it.write("right/library.ref", WRONG_LIBRARY)),
        ("right/library.ref", |it| fs::rename(it.path("right"), it.path("moved")).unwrap()),
    ];
    changes.into_iter().map(|(import, change)| {
        let mut client = Setup::default().start();
        for (folder, text) in [("right", LIBRARY), ("wrong", WRONG_LIBRARY)] {
            fs::create_dir(client.path(folder)).unwrap();
            client.write(&format!("{folder}/library.ref"), text);
        }
        link(&client, "library.ref", "right/library.ref");
        link(&client, "folder", "right");
        client.open("main.ref", &USER.replace("library.ref", import));
        assert_eq!(client.state(), "verified");
        client.heard.clear();
        change(&client);
        client
    })
}

#[cfg(unix)]
#[test]
fn an_export_follows_the_imports_as_they_are_now() {
    for mut client in changed_in_silence() {
        assert_eq!(client.command("export", json!({})), Value::Null);
    }
}

#[cfg(unix)]
#[test]
fn a_preview_follows_the_imports_as_they_are_now() {
    for mut client in changed_in_silence() {
        assert_eq!(client.ask("stepwise/verilog")["text"], "");
    }
}

#[cfg(unix)]
#[test]
fn a_verdict_is_withdrawn_though_nobody_asks() {
    for mut client in changed_in_silence().collect::<Vec<_>>() {
        client.status(|state| state == "failed");
    }
}

#[cfg(unix)]
#[test]
fn a_second_name_does_not_hide_unsaved_changes() {
    let mut client = with_library();
    link(&client, "alias.ref", "library.ref");
    client.open("library.ref", LIBRARY);
    client.replace("= 1", "= 2");
    let export = |client: &mut Client| {
        client.switch_to("main.ref");
        client.command("export", json!({}))
    };
    client.open("alias.ref", LIBRARY);
    assert_eq!(export(&mut client), Value::Null);
    client.switch_to("alias.ref");
    client.close();
    assert_eq!(export(&mut client), Value::Null);
    client.switch_to("library.ref");
    client.close();
    becomes(&mut client, "verified");
}

#[test]
fn an_export_names_the_unsaved_text_that_it_rests_on() {
    let mut client = with_library();
    client.write("main.ref", &format!("\u{feff}{USER}"));
    assert!(client.command("export", json!({}))["unsaved"].is_null());
    client.write("library.ref", WRONG_LIBRARY);
    client.open("library.ref", LIBRARY);
    client.switch_to("main.ref");
    assert_eq!(
        client.command("export", json!({}))["unsaved"],
        json!([client.uri_of("library.ref")])
    );
    client.append("// more\n");
    client.command("export", json!({}));
    client.shown("unsaved text in main.ref, library.ref");
}

#[test]
fn a_failed_export_says_that_the_old_one_is_left() {
    let mut client = checked(&counter());
    client.command("export", json!({}));
    client.replace("q <== 0", "q <== 1");
    client.command("export", json!({}));
    assert_has(&client.shown("Nothing was exported"), &["main.v still holds an earlier export"]);
}

#[cfg(unix)]
#[test]
fn an_export_replaces_no_derivation() {
    let mut client = checked(&counter());
    client.write("closed.ref", MUX);
    link(&client, "soft.v", "closed.ref");
    link(&client, "main.v", "absent.ref");
    fs::hard_link(client.path("closed.ref"), client.path("hard.v")).unwrap();
    let named =
        ["closed.ref", "soft.v", "hard.v", "/dev/stdout"].map(|it| json!(client.uri_of(it)));
    for output in named.into_iter().chain([Value::Null]) {
        assert_eq!(client.command("export", json!({ "output": output })), Value::Null, "{output}");
    }
    assert_eq!(client.read("closed.ref"), MUX);
}

#[cfg(unix)]
#[test]
fn one_solvers_verdicts_do_not_count_for_the_next() {
    let desk = Desk::new();
    install(&desk, "other", HONEST_SOLVER);
    let settings = |name| json!({ "solver": "z3", "solverPath": desk.path(name) });
    for next in [Some("other"), Some("solver"), None] {
        install(&desk, "solver", CREDULOUS_SOLVER);
        let mut client = Setup::options(settings("solver")).open(&wrong_mux());
        assert_ne!(client.command("export", json!({})), Value::Null);
        fs::remove_file(desk.path("solver")).unwrap();
        install(&desk, "solver", HONEST_SOLVER);
        if let Some(next) = next {
            client
                .notify("workspace/didChangeConfiguration", json!({ "settings": settings(next) }));
            becomes(&mut client, "failed");
        }
        assert_eq!(client.command("export", json!({})), Value::Null);
    }
}

#[test]
fn an_action_that_was_offered_for_older_text_changes_nothing() {
    for (text, place, title) in [
        (wrong_counter(), "q <== q + en", "Replace this step"),
        (MUX.to_owned(), "mux ==", "Refine this spec"),
        (MUX.to_owned(), "mux ==", "Refine to code"),
    ] {
        let mut client = checked(&text);
        let actions = client.actions(place);
        let action = actions.iter().find(|it| it["title"].as_str().unwrap().contains(title));
        let above = text.replace("counter", "retnuoc").replace("mux", "xum");
        client.replace("module", &format!("{above}module"));
        client.request("workspace/executeCommand", action.unwrap()["command"].clone());
        assert_eq!(client.text(), format!("{above}{text}"));
        client.shown("has changed since");
    }
}

#[test]
fn a_step_is_replaced_where_it_went_while_the_check_ran() {
    let above = wrong_counter().replace("counter", "retnuoc");
    let mut client = Setup::default().open(&wrong_counter());
    let id = client.begin_command("replaceStep", json!({ "position": client.at("q <== q + en") }));
    client.replace("module", &format!("{above}module"));
    assert_eq!(client.response(id)["result"]["applied"], true);
    assert!(client.text().strip_prefix(&above).is_some_and(|rest| !rest.contains("q <== q + en;")));
}
