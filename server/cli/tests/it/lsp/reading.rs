//! What the editor shows: hover, the goal panel, completion, outline, folding, colours and hints.

use super::client::{Client, Setup, assert_has, checked, column};
use super::{COUNTER, MUX, counter, counter_after};
use serde_json::{Value, json};

#[test]
fn hover_on_a_step_shows_its_conditions_and_result() {
    let mut client = checked(&counter());
    assert_has(
        &client.hover("Iteration"),
        &["**Iteration**", r"one \*register\* is enough", "proved", "Result"],
    );
    let view = client.ask_at("stepwise/goal", "Alternation");
    let obligation = &view["obligations"][0];
    let parts = [&obligation["condition"], &obligation["statement"], &view["step"]["result"]];
    assert_has(&client.hover("Alternation"), &parts.map(|part| part.as_str().unwrap().trim_end()));

    client.replace("q <== q + 1", "q <== q + 2");
    client.verdict();
    assert_has(&client.hover("<== q + 2"), &["refuted", "Counterexample", "q₀ = "]);
}

#[test]
fn hover_on_a_specification_a_name_and_a_symbol() {
    let mut client = checked(COUNTER);
    assert_has(&client.hover("[q = 0"), &["Open", "q < 10", "Initialization", "Iteration"]);
    assert_has(&client.hover("en then"), &["input en: bit", "outside"]);
    assert_has(&client.hover("∧"), &[r"`\and`", "`&&`"]);
    assert_has(&client.hover("X q"), &["one cycle later"]);
    let mut client = checked(&counter());
    assert_has(
        &client.hover("q: u4"),
        &["output q: u4", "clocked process", "line 11", "reset", "0"],
    );
    assert_has(&client.hover("⊑"), &["Initialization", r"`\sqsubseteq`", "`[=`"]);
}

#[test]
fn a_plain_client_gets_plain_text() {
    let mut client = Setup::plain().open(&counter());
    let hover = client.ask_at("textDocument/hover", "Iteration");
    assert_eq!(hover["contents"]["kind"], "plaintext");
    assert_has(hover["contents"]["value"].as_str().unwrap(), &["one *register* is enough"]);
    assert_eq!(client.ask("textDocument/documentSymbol")[1]["containerName"], "counter");
    client.append("⊑ \"");
    assert!(!complete(&mut client, "").to_string().contains("${"));
}

#[test]
fn the_goal_panel_follows_the_cursor() {
    let mut client =
        checked(&format!("// outside\n{}", counter_after(4).replace("<== 0", "<== 1")));
    assert_eq!(client.ask_at("stepwise/goal", "outside"), Value::Null);

    let view = client.ask_at("stepwise/goal", "q <== 1");
    assert_eq!(
        (&view["module"], &view["state"], &view["version"]),
        (&json!("counter"), &json!("failed"), &json!(1))
    );
    assert_eq!((&view["goal"]["label"], &view["step"]["mark"]), (&json!("G1"), &json!("failed")));
    assert!(
        view["obligations"]
            .as_array()
            .unwrap()
            .iter()
            .any(|it| it["verdict"] == "refuted" && it["detail"].is_string())
    );
    assert_eq!(column(&view["open"], "label"), json!(["G2", "G3"]));
    assert_eq!(column(&view["tree"], "depth"), json!([0, 0, 0, 0, 1, 1, 1]));
    assert_eq!(
        column(&view["tree"], "mark"),
        json!(["open", "proved", "proved", "open", "failed", "open", "open"])
    );
    assert_eq!(
        column(&view["tree"], "current"),
        json!([false, false, false, false, true, false, false])
    );
    assert_eq!(view["tree"][2]["detail"], "one *register* is enough");
    let example = &view["counterexample"];
    let q =
        example["signals"].as_array().unwrap().iter().find(|signal| signal["name"] == "q").unwrap();
    assert!(
        example["fromReset"].is_boolean() && q["bits"].as_array().unwrap().contains(&json!("1001"))
    );

    let view = client.ask_at("stepwise/goal", "counter ==");
    assert_eq!(
        (&view["step"], &view["counterexample"], &view["tree"][0]["current"]),
        (&Value::Null, &Value::Null, &json!(true))
    );
    assert!(view["goal"]["rules"].as_array().unwrap().contains(&json!("Iteration")));
    let below = client.request(
        "stepwise/goal",
        json!({ "textDocument": { "uri": client.uri }, "position": client.end() }),
    );
    assert_eq!(below["goal"]["label"], "G2");
}

#[test]
fn the_goal_panel_says_what_is_wrong_and_draws_an_array_by_element() {
    let text = r#"module table {
  input  a: s4[6]
  output y: bit
}
table == y:[a[0] = 0 ∧ a[2] = 0 ∧ a[3] = 0 ∧ a[4] = 3 ∧ a[5] = 0, true, y = (a[1] ≠ -2)]
⊑ "Blocking Assignment"
  y := 1;
"#;
    let view = checked(text).ask_at("stepwise/goal", "y := ");
    assert_has(view["problems"][0]["message"].as_str().unwrap(), &["does not establish"]);
    let signals = &view["counterexample"]["signals"];
    assert_eq!(column(signals, "name"), json!(["a[1]", "a[4]", "a[others]", "y"]));
    assert_eq!(column(signals, "values"), json!([["-2"], ["3"], ["0"], ["1"]]));
    assert_eq!(column(signals, "bits"), json!([["1110"], ["0011"], ["0000"], ["1"]]));
    assert_has(view["obligations"][0]["statement"].as_str().unwrap(), &["\n⇛ after y := 1;\n"]);
}

/// The items just before `needle`, or at the end if that is empty, in the order shown.
pub fn complete(client: &mut Client, needle: &str) -> Value {
    let position = if needle.is_empty() { client.end() } else { client.at(needle) };
    let params = json!({ "textDocument": { "uri": client.uri }, "position": position });
    let mut items = client.request("textDocument/completion", params);
    items.as_array_mut().unwrap().sort_by_key(|item| item["sortText"].to_string());
    items
}

fn rank(items: &Value, label: &str) -> Option<usize> {
    items.as_array().unwrap().iter().position(|item| item["label"] == label)
}

fn accept(client: &mut Client, items: &Value, label: &str) {
    let edit = &items[rank(items, label).unwrap()]["textEdit"];
    client.edit(&edit["range"], edit["newText"].as_str().unwrap());
}

#[test]
fn rules_that_fit_are_completed_first() {
    for (text, first, later) in [
        (COUNTER.to_owned(), "Iteration", "Alternation"),
        (counter_after(2), "Alternation", "Iteration"),
    ] {
        for typed in ["", "⊑ ", "⊑ \"", "[= \"Ite"] {
            let mut client = checked(&format!("{text}{typed}"));
            let items = complete(&mut client, "");
            assert!(
                rank(&items, first).unwrap() < rank(&items, later).unwrap_or(usize::MAX),
                "{typed}: {items}"
            );
            accept(&mut client, &items, first);
            let step = client.text()[text.len()..].replace("[=", "⊑");
            assert!(step.starts_with(&format!("⊑ \"{first}\" with ")), "{step}");
        }
    }
}

#[test]
fn completing_a_rule_keeps_the_rest_of_its_step() {
    let mut client = checked(&counter().replace("Alternation", "Altxx"));
    let items = complete(&mut client, "xx");
    accept(&mut client, &items, "Alternation");
    assert_eq!(client.text(), counter());
}

#[test]
fn names_in_scope_symbols_and_goals_are_completed() {
    let mut client = checked(&format!("enum State {{ Idle, Busy }}\n{MUX}{}", counter_after(3)));
    client.append("⊑ \"Non-Blocking Assignment\" at ");
    assert_eq!(column(&complete(&mut client, ""), "label"), json!(["G1", "G2", "G3"]));
    client.append("G1\n  q <== e");
    let items = complete(&mut client, "");
    assert!(
        ["en", "q", "Idle", "popcount"].iter().all(|name| rank(&items, name).is_some()),
        "{items}"
    );
    assert_eq!(rank(&items, "s"), None);
    client.append("n \\wed");
    let items = complete(&mut client, "");
    accept(&mut client, &items, "\\wedge");
    assert!(client.text().ends_with("q <== en ∧"));
    client.append(" State.");
    assert_eq!(column(&complete(&mut client, ""), "label"), json!(["Idle", "Busy"]));
    client.append("Idle; // a comm");
    assert_eq!(complete(&mut client, ""), json!([]));
}

#[test]
fn the_outline_and_the_folds_follow_the_derivation() {
    let mut client = checked(&format!("// one\n// two\nconst N = 4\n{}", counter_after(4)));
    let symbols = client.ask("textDocument/documentSymbol");
    assert_eq!(column(&symbols, "name"), json!(["N", "counter"]));
    let names = [
        "clk",
        "rst",
        "en",
        "q",
        "Initialization",
        "Iteration",
        "Alternation",
        "Non-Blocking Assignment",
    ];
    assert_eq!(column(&symbols[1]["children"], "name"), json!(names));
    assert_eq!(client.covered(&symbols[1]["children"][3]["selectionRange"]), "q");
    let folds = client.ask("textDocument/foldingRange");
    assert_eq!(
        (column(&folds, "startLine"), column(&folds, "endLine")),
        (json!([0, 3, 10, 15]), json!([1, 8, 16, 16]))
    );
}

#[test]
fn semantic_tokens_know_what_a_name_is() {
    let mut client = checked(&format!("/* 😀\r\n two */ enum State {{ Idle }}\n{}", counter()));
    let data: Vec<u64> =
        serde_json::from_value(client.ask("textDocument/semanticTokens/full")["data"].take())
            .unwrap();
    let (mut line, mut start, mut tokens) = (0, 0, Vec::new());
    for token in data.chunks(5) {
        (line, start) =
            if token[0] == 0 { (line, start + token[1]) } else { (line + token[0], token[1]) };
        let range = json!({ "start": { "line": line, "character": start }, "end": { "line": line, "character": start + token[2] } });
        let kind = &client.capabilities["semanticTokensProvider"]["legend"]["tokenTypes"]
            [token[3] as usize];
        tokens.push(format!("{}={}", client.covered(&range), kind.as_str().unwrap()));
    }
    let expected = [
        "/* 😀=comment",
        " two */=comment",
        "Idle=enumMember",
        "en=parameter",
        "q=variable",
        "u4=type",
        "⊑=keyword",
    ];
    assert!(expected.iter().all(|token| tokens.iter().any(|found| found == token)), "{tokens:?}");
}

#[test]
fn inlay_hints_show_the_open_goals() {
    let mut client = checked(&counter_after(4));
    let range = json!({ "start": client.at("module"), "end": client.end() });
    let hints = client.request(
        "textDocument/inlayHint",
        json!({ "textDocument": { "uri": client.uri }, "range": range }),
    );
    assert_eq!(column(&hints, "position"), json!([client.end(), client.end()]));
    assert_has(hints[0]["label"].as_str().unwrap(), &["open: G2 == q:["]);
    assert_eq!(hints[1]["label"], "open: G3");
}

#[test]
fn formatting_keeps_comments_and_is_idempotent() {
    let mut client =
        checked(&counter().replace("  clock clk", "clock    clk // 😀 tick").replace('\n', "\r\n"));
    let params = json!({ "textDocument": { "uri": client.uri }, "options": { "tabSize": 8, "insertSpaces": false } });
    let edits = client.request("textDocument/formatting", params.clone());
    client.apply_to(&client.uri.clone(), &edits);
    assert_has(client.text(), &["{\r\n  clock clk", "// 😀 tick\r\n"]);
    assert_eq!(client.state(), "verified");
    assert_eq!(client.request("textDocument/formatting", params.clone()), json!([]));
    client.append("module {");
    assert_eq!(client.request("textDocument/formatting", params), Value::Null);
}
