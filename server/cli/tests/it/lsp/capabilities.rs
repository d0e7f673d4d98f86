//! What a client gets that lacks a capability, and where the settings come from.

use super::client::{Client, Setup, assert_has, column};
use super::{COUNTER, HARD, counter};
use serde_json::{Value, json};

fn with(capabilities: Value) -> Setup {
    Setup { capabilities, ..Setup::default() }
}

fn requests(client: &Client) -> Vec<&Value> {
    client.heard.iter().filter(|it| !it["id"].is_null() && !it["method"].is_null()).collect()
}

#[test]
fn a_client_with_no_capability_is_asked_nothing() {
    let mut client = Setup::plain().open(COUNTER);
    assert_eq!(client.capabilities["codeActionProvider"], true);
    assert_eq!(client.capabilities["renameProvider"], true);
    client.verdict();
    let actions = json!(client.actions("counter =="));
    assert_eq!(column(&actions, "command"), json!(["stepwise.lint"]));
    assert!(!client.ask("textDocument/codeLens").to_string().contains("stepwise.refine"));
    let result = client.command("refine", json!({}));
    assert!(result["edit"]["changes"].is_object() && result["applied"] == false);
    client.shown("does not take edits");
    client.notify("workspace/didChangeConfiguration", json!({ "settings": null }));
    client.open("hard.ref", HARD);
    client.status(|state| state == "checking");
    client.ask("textDocument/foldingRange");
    assert_eq!(requests(&client), Vec::<&Value>::new());
    assert!(client.notifications("$/progress").is_empty());
}

#[test]
fn without_literals_an_edit_is_a_command_for_its_version() {
    let mut client = with(json!({ "workspace": { "applyEdit": true } })).open(&counter());
    client.verdict();
    let actions = client.actions("Skip");
    assert!(actions.iter().all(|it| it["command"].is_string() && it["kind"].is_null()));
    let undo = actions.iter().find(|it| it["title"].as_str().unwrap().contains("Undo")).unwrap();
    let commands = client.capabilities["executeCommandProvider"]["commands"].as_array().unwrap();
    assert!(commands.contains(&undo["command"]));
    assert_eq!(client.request("workspace/executeCommand", undo.clone())["applied"], true);
    assert_eq!((client.state(), client.text().contains("Skip")), ("open".into(), false));
    assert!(client.request("workspace/executeCommand", undo.clone()).is_null());
    client.shown("has changed");
}

#[test]
fn without_related_information_the_message_has_the_places() {
    let wrong = counter().replace("q + 1;", "q + 2;");
    let [full, plain] = [Setup::default(), Setup::plain()].map(|setup| {
        let mut client = setup.open(&wrong);
        client.verdict();
        client.diagnostics().remove(0)
    });
    let related = &full["relatedInformation"][0];
    let line = related["location"]["range"]["start"]["line"].as_u64().unwrap() + 1;
    assert!(plain["relatedInformation"].is_null());
    let place = format!("\nline {line}: {}", related["message"].as_str().unwrap());
    assert_has(plain["message"].as_str().unwrap(), &[full["message"].as_str().unwrap(), &place]);
}

#[test]
fn a_code_links_to_a_copy_of_its_page_if_the_client_can_follow_that() {
    let cache = tempfile::tempdir().unwrap();
    let link = |setup: Setup| {
        let environment = vec![("XDG_CACHE_HOME", cache.path().display().to_string())];
        let mut client =
            Setup { environment, ..setup }.open(&counter().replace("q + 1;", "q + 2;"));
        client.verdict();
        let link = client.diagnostics().remove(0)["codeDescription"]["href"].take();
        serde_json::from_value::<lsp_types::Url>(link).ok()?.to_file_path().ok()
    };
    assert_eq!(link(Setup::plain()), None);
    assert!(!cache.path().join("stepwise/explain").exists());
    let (path, page) = (link(Setup::default()).unwrap(), stepwise_explain::Page::named("refuted"));
    assert!(path.starts_with(cache.path()));
    assert_eq!(std::fs::read_to_string(path).unwrap(), page.unwrap().text);
}

#[test]
fn kinds_formats_and_counts_are_those_that_the_client_takes() {
    let document = json!({
        "hover": { "contentFormat": ["plaintext", "markdown"] },
        "foldingRange": { "rangeLimit": 1 },
    });
    let text = format!("enum Mode {{ A, B }}\nconst N = 1\n{}", counter());
    let mut client = with(json!({ "textDocument": document })).open(&text);
    assert_eq!(client.ask_at("textDocument/hover", "Iteration")["contents"]["kind"], "plaintext");
    assert_eq!(client.ask("textDocument/foldingRange").as_array().unwrap().len(), 1);
    let items = client.ask_at("textDocument/completion", "q + 1;");
    for list in [client.ask("textDocument/documentSymbol"), items] {
        let kinds = column(&list, "kind");
        let kinds = kinds.as_array().unwrap();
        assert!(kinds.len() > 5 && kinds.iter().all(|it| it.as_u64().unwrap() <= 18), "{list}");
    }
}

#[test]
fn a_change_to_an_import_refreshes_the_colours() {
    let mut client =
        with(json!({ "workspace": { "semanticTokens": { "refreshSupport": true } } })).start();
    client.write("a.ref", "const A = 1\n");
    client.open("main.ref", "import \"a.ref\"\n");
    client.verdict();
    client.open("a.ref", "enum A { B }\n");
    client.wait(|it| it["method"] == "workspace/semanticTokens/refresh");
}

#[test]
fn a_request_that_starts_with_a_dollar_is_answered() {
    let mut client = Setup::plain().start();
    client.notify("$/unknown", json!({}));
    for method in ["$/unknown", "$/setTrace", "$/cancelRequest"] {
        let id = client.begin(method, json!({ "id": 99 }));
        assert_eq!(client.response(id)["error"]["code"], -32601);
    }
    assert_eq!(client.heard.len(), 4);
}

#[test]
fn settings_are_pulled_and_a_late_answer_undoes_nothing() {
    let workspace =
        json!({ "configuration": true, "didChangeConfiguration": { "dynamicRegistration": true } });
    let mut client = with(json!({ "workspace": workspace })).start();
    let changed = |client: &mut Client, settings: Value| {
        client.notify("workspace/didChangeConfiguration", json!({ "settings": settings }));
    };
    let is_eager = |client: &mut Client| {
        client.ask("textDocument/foldingRange");
        client.append("\n");
        client.status(|state| state != "checking")["state"] != "unchecked"
    };
    let first = client.asked("workspace/configuration");
    assert_eq!(first["params"]["items"], json!([{ "section": "stepwise" }]));
    client
        .send(json!({ "id": first["id"], "result": [{ "checkWhileTyping": false, "solver": 1 }] }));
    client.shown("`solver`");
    let registered = client.wait(|it| it["method"] == "client/registerCapability");
    let methods = column(&registered["params"]["registrations"], "method");
    assert_eq!(methods, json!(["workspace/didChangeConfiguration"]));
    client.open("main.ref", &counter());
    assert!(!is_eager(&mut client));

    changed(&mut client, Value::Null);
    let refused = client.asked("workspace/configuration");
    client.send(json!({ "id": refused["id"], "error": { "code": -32603, "message": "no" } }));
    assert!(!is_eager(&mut client));

    changed(&mut client, json!({ "python": {} }));
    let late = client.asked("workspace/configuration");
    changed(&mut client, json!({ "checkWhileTyping": true }));
    client.send(json!({ "id": late["id"], "result": [{ "checkWhileTyping": false }] }));
    assert!(is_eager(&mut client));
}

#[test]
fn the_edited_file_goes_before_any_number_of_hard_proofs() {
    let mut client = Setup::options(json!({ "timeLimit": 3600 })).open(&counter());
    client.verdict();
    for n in 0..9 {
        client.open(&format!("hard{n}.ref"), HARD);
        client.status(|state| state == "checking");
    }
    client.switch_to("main.ref");
    client.replace("q + 1;", "q + 2;");
    assert_eq!(client.state(), "failed");
    client.open("other.ref", &counter());
    assert_eq!(client.state(), "verified");
    // Those that made way have no verdict from it.
    let mut statuses = client.notifications("stepwise/status").into_iter();
    assert!(
        statuses
            .all(|it| !it["uri"].as_str().unwrap().contains("hard") || it["state"] == "checking")
    );
}
