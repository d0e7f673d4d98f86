//! From an edit to its verdict.

use super::client::{Setup, assert_has, checked, column};
use super::{COUNTER, HARD, MUX, counter, counter_after};
use serde_json::{Value, json};

#[test]
fn a_wrong_step_is_marked_until_it_is_mended() {
    let mut client = Setup::default().open(&counter().replace("q <== q + 1", "q <== q + 2"));
    let status = client.verdict();
    assert_eq!((&status["state"], &status["errors"]), (&json!("failed"), &json!(1)));
    let error = &client.diagnostics()[0];
    assert_eq!((&error["code"], &error["severity"]), (&json!("refuted"), &json!(1)));
    assert_has(error["message"].as_str().unwrap(), &["counterexample: "]);
    let step = client.line("q <== q + 2").as_u64().unwrap() - 1;
    assert_eq!(status["marks"]["failed"][0], step);
    assert!(status["marks"]["proved"].as_array().unwrap().contains(&client.line("Skip")));
    assert!(!status["marks"]["proved"].as_array().unwrap().contains(&client.line("counter ==")));

    client.replace("q + 2", "q + 1");
    let status = client.verdict();
    assert_eq!(status["state"], "verified");
    assert_eq!(
        status["marks"],
        json!({ "proved": [7, 9, 10, 11, 12, 14, 16], "failed": [], "open": [], "checking": [] })
    );
    assert!(client.diagnostics().is_empty());
}

#[test]
fn open_goals_are_counted_and_marked() {
    let mut client = Setup::default().open(&counter_after(4));
    let status = client.verdict();
    assert_eq!(
        (&status["state"], &status["errors"], &status["openGoals"]),
        (&json!("open"), &json!(0), &json!(2))
    );
    assert_eq!(
        status["marks"]["open"],
        json!([client.line("counter =="), client.line("Alternation")])
    );
    assert_eq!(column(&json!(client.diagnostics()), "severity"), json!([4, 4]));
    assert_eq!(checked(&counter_after(0)).diagnostics()[0]["severity"], 3);
}

#[test]
fn a_syntax_error_is_never_beside_verified() {
    let mut client = checked(&counter());
    client.append("module {");
    assert_eq!(client.state(), "failed");
    assert!(client.diagnostics().iter().any(|it| it["code"] == "syntax"));
    let lenses = column(&client.ask("textDocument/codeLens"), "command");
    assert_eq!(lenses[0], json!({ "title": "The file has an error", "command": "" }));
    assert_eq!(client.command("export", json!({})), Value::Null);
}

#[test]
fn the_editor_agrees_with_every_acceptance_case() {
    let mut client = Setup::default().start();
    for path in crate::support::small_cases() {
        client.open(&super::client::uri_for(&path), &std::fs::read_to_string(&path).unwrap());
        let output =
            crate::support::stepwise().args(["check", "--json"]).arg(&path).output().unwrap();
        let expected = &serde_json::from_slice::<Value>(&output.stdout).unwrap()["files"][0];
        assert_eq!(client.state(), expected["status"], "{path:?}");
        assert_eq!(
            column(&json!(client.diagnostics()), "code"),
            column(&expected["diagnostics"], "code"),
            "{path:?}"
        );
    }
}

#[test]
fn positions_hold_in_each_encoding_and_line_ending() {
    for (encoding, ending) in
        ["utf-8", "utf-16", "utf-32"].into_iter().flat_map(|it| [(it, "\n"), (it, "\r\n")])
    {
        let mut setup = Setup::default();
        setup.capabilities["general"] =
            json!({ "positionEncodings": ["unknown", encoding, "utf-16"] });
        let text = format!(
            "\u{feff}// 🦀é\n{MUX}/* 𝔸⊑ */ ⊑ \"Blocking Assignment\" /* 😀 */ y := wrong;\n"
        );
        let mut client = setup.open(&text.replace('\n', ending));
        assert_eq!(client.capabilities["positionEncoding"], encoding);
        assert_eq!(client.state(), "failed");
        assert_eq!(client.covered(&client.diagnostics()[0]["range"]), "wrong");

        client.replace("wrong", "/* 🦀 */ if s then a else b");
        assert_eq!(client.state(), "verified");
        let hover = client.ask_at("textDocument/hover", "b;");
        assert_eq!(client.covered(&hover["range"]), "b");

        client.act("Blocking", "Undo");
        client.act("mux ==", "Apply rule \"Blocking Assignment\"");
        assert_eq!(client.text().matches(ending).count(), client.text().matches('\n').count());
    }
}

#[test]
fn two_hundred_rapid_edits_apply_in_order() {
    let mut client = checked(&counter());
    for round in 0..100 {
        client.replace("q <== q + 1", &format!("/* 😀{round} */ q <== q + 2"));
        client.replace("q <== q + 2", "q <== q + 1");
    }
    assert_eq!((client.state(), client.version()), ("verified".to_owned(), 201));
    let hover = client.ask_at("textDocument/hover", "q <== q + 1");
    assert_eq!(hover["range"]["start"], client.at("q <== q + 1"));

    let statuses = client.notifications("stepwise/status");
    assert!(statuses.is_sorted_by_key(|status| status["version"].as_i64()));
    for status in statuses.iter().filter(|status| status["state"] != "checking") {
        assert_eq!(
            status["state"],
            ["failed", "verified"][status["version"].as_u64().unwrap() as usize % 2]
        );
    }
}

#[test]
fn a_hard_proof_blocks_nothing_and_an_edit_cancels_it() {
    let easy = HARD.replace("a * b ≠ 4611686018427387847", "a ≥ 0");
    let mut client = Setup::options(json!({ "timeLimit": 3600 })).open(&easy);
    assert_eq!(client.state(), "verified");
    // More rounds than there are threads to leave stuck.
    for _ in 0..4 {
        client.replace("a ≥ 0", "a * b ≠ 4611686018427387847");
        let status = client.status(|state| state == "checking");
        assert_eq!(status["marks"]["checking"], json!([client.line("prime =="), client.line("⊑")]));
        assert_eq!(status["marks"]["proved"], json!([]));
        assert_has(&client.hover("Blocking"), &["checking", "4611686018427387847"]);
        assert!(
            client
                .ask_at("textDocument/completion", "a * b")
                .as_array()
                .unwrap()
                .iter()
                .any(|it| it["label"] == "b")
        );
        let view = client.ask_at("stepwise/goal", "Blocking");
        assert_eq!(
            (&view["state"], &view["step"]["mark"]),
            (&json!("checking"), &json!("checking"))
        );
        let begun = client.wait(|it| it["params"]["value"]["kind"] == "begin");
        assert_eq!(begun["params"]["value"]["title"], "Checking main.ref");

        client.replace("a * b ≠ 4611686018427387847", "a ≥ 0");
        assert_eq!(client.state(), "verified");
        client.wait(|it| {
            it["params"]["token"] == begun["params"]["token"]
                && it["params"]["value"]["kind"] == "end"
        });
        client.heard.clear();
    }
}

#[test]
fn a_hard_proof_does_not_hold_up_another_document() {
    let mut client = Setup::options(json!({ "timeLimit": 3600 })).open(HARD);
    client.status(|state| state == "checking");
    client.open("other.ref", &counter());
    assert_eq!(client.state(), "verified");
}

#[test]
fn a_new_time_limit_applies_at_once() {
    let mut client = Setup::options(json!({ "timeLimit": 3600 })).open(HARD);
    client.status(|state| state == "checking");
    client.notify(
        "workspace/didChangeConfiguration",
        json!({ "settings": { "stepwise": { "timeLimit": 0.2 } } }),
    );
    assert_eq!(client.state(), "failed");
    assert_eq!(client.diagnostics()[0]["code"], "undecided");
    assert_has(&client.hover("Blocking"), &["undecided", "time limit"]);
}

#[test]
fn without_checking_while_typing_a_proof_waits_for_a_save() {
    let mut client =
        Setup::options(json!({ "stepwise": { "checkWhileTyping": false } })).open(&counter());
    assert_eq!(client.state(), "verified");
    // A change of other settings leaves this one as it was at the start.
    client.notify("workspace/didChangeConfiguration", json!({ "settings": { "timeLimit": null } }));
    client.replace("q <== q + 1", "q <== q + 2");
    let status = client.status(|_| true);
    assert_eq!((&status["state"], &status["errors"]), (&json!("unchecked"), &json!(0)));
    assert!(!status["marks"]["proved"].as_array().unwrap().contains(&json!(14)));
    assert_eq!(client.ask("stepwise/verilog")["text"], "");
    client.save();
    assert_eq!(client.state(), "failed");
}

#[test]
fn a_bad_setting_is_reported_and_its_default_used() {
    let secret = "sk-secret-123456";
    let model = json!({ "provider": secret, "apiKey": secret });
    let options = json!({ "solver": secret, "timeLimit": -1, "checkWhileTyping": "no", "solverPath": 7, "model": model });
    let mut client = Setup::options(options).open(&counter());
    for name in
        ["`solver`", "`timeLimit`", "`checkWhileTyping`", "`solverPath`", "No model is used"]
    {
        client.shown(name);
    }
    for settings in [
        json!(null),
        json!([1]),
        json!({ "stepwise": 3 }),
        json!({ "timeLimit": 1e300, "model": secret }),
    ] {
        client.notify("workspace/didChangeConfiguration", json!({ "settings": settings }));
    }
    client.shown("`model` must be");
    client.append("\n");
    assert_eq!(client.state(), "verified");
    assert!(!format!("{:?}{}", client.heard, client.log()).contains(secret));
}

#[test]
fn a_missing_solver_is_reported_and_proves_nothing() {
    let mut client =
        Setup::options(json!({ "solver": "z3", "solverPath": "no-such-solver" })).open(&counter());
    client.shown("no-such-solver");
    assert_eq!(client.state(), "failed");
}

#[test]
fn every_request_is_answered_in_a_half_typed_file() {
    let whole = format!("enum E {{ A, B }}\nfn f(x: u4): u4 = x // 😀\n{}", counter());
    let mut client = Setup::default().start();
    client.open("untitled:Untitled-1", "");
    let characters: Vec<char> = whole.chars().collect();
    for typed in characters.chunks(7) {
        client.append(&String::from_iter(typed));
        let (document, end) = (json!({ "uri": client.uri }), client.end());
        let params = json!({
            "textDocument": document,
            "position": end,
            "range": { "start": end, "end": end },
            "context": { "diagnostics": [], "includeDeclaration": true, "triggerKind": 1 },
            "options": { "tabSize": 2, "insertSpaces": true },
        });
        let methods = "hover completion codeAction definition references documentHighlight prepareRename \
                       documentSymbol foldingRange semanticTokens/full inlayHint codeLens formatting";
        for method in methods.split(' ') {
            client.request(&format!("textDocument/{method}"), params.clone());
        }
        client.request("stepwise/goal", params);
    }
    assert_eq!(client.state(), "verified");
    assert_eq!(client.log(), "");
}

#[test]
fn input_past_a_limit_is_an_error_and_the_server_lives_on() {
    let mut client = Setup::default().start();
    let deep = format!("const N = {}1{}", "(1 + ".repeat(50_000), ")".repeat(50_000));
    for text in [deep, "// filler\n".repeat(500_000), COUNTER.replace("u4", "u4000000000")] {
        client.heard.clear();
        client.open("main.ref", &text);
        assert_eq!(client.state(), "failed");
        assert_eq!(client.diagnostics()[0]["code"], "limit");
        client.ask("textDocument/semanticTokens/full");
        client.ask("textDocument/foldingRange");
    }
    client.open("other.ref", &counter());
    assert_eq!(client.state(), "verified");
}

#[test]
fn closing_a_document_withdraws_its_diagnostics() {
    let mut client = checked(COUNTER);
    let place = client.place("counter ==");
    client.close();
    assert_eq!(client.request("textDocument/hover", place), Value::Null);
    assert_eq!(
        client.notifications("textDocument/publishDiagnostics").last().unwrap()["diagnostics"],
        json!([])
    );
}

#[test]
fn every_one_of_many_documents_gets_its_verdict() {
    let mut client = Setup::default().start();
    let names: Vec<_> = (0..80).map(|number| format!("{number}.ref")).collect();
    names.iter().for_each(|name| client.open(name, &counter()));
    for name in names {
        client.switch_to(&name);
        assert_eq!(client.state(), "verified");
    }
}

#[cfg(unix)]
#[test]
fn only_what_changed_is_proved_again() {
    use std::os::unix::fs::PermissionsExt;
    let mut client = Setup::default().start();
    client.write("solver", "#!/bin/sh\ntee -a \"$0.log\" | z3 \"$@\"\n");
    std::fs::set_permissions(client.path("solver"), PermissionsExt::from_mode(0o755)).unwrap();
    let settings = json!({ "solver": "z3", "solverPath": client.path("solver") });
    client.notify("workspace/didChangeConfiguration", json!({ "settings": settings }));
    client.open("main.ref", &counter());
    let mut questions_after = |old: &str, new: &str| {
        client.replace(old, new);
        assert_eq!(client.state(), "verified");
        client.read("solver.log").matches("check-sat").count()
    };
    let first = questions_after("module", "// A comment moves every step.\nmodule");
    assert_eq!(questions_after("is enough", "will do"), first);
    let again = questions_after("q <== q + 1", "q <== q + 3 - 2") - first;
    assert!(0 < again && again < first, "{again} questions, after {first}");
}

#[test]
fn a_save_tries_again_what_was_undecided() {
    let mut client = Setup::options(json!({ "timeLimit": 0.3 })).open(HARD);
    assert_eq!(client.state(), "failed");
    client.heard.clear();
    client.save();
    assert_eq!(client.state(), "failed");
    assert_eq!(client.diagnostics()[0]["code"], "undecided");
}

#[test]
fn a_step_after_one_that_does_not_fit_is_not_shown_as_proved() {
    let mut client = checked(&counter().replace("inv == (q < 10)", "inv == (nothing)"));
    assert_eq!(client.verdict()["marks"]["proved"], json!([client.line("Initialization")]));
    assert_has(&client.hover("Skip"), &["not proved"]);
}
