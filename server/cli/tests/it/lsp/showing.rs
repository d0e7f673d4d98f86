//! What an editor shows: the state of a file, labels, waveforms, simulations, and how little proved code carries.

use super::client::{Client, assert_has, checked, column};
use super::{MUX, counter, counter_after};
use serde_json::{Value, json};

fn simulate(client: &mut Client, mut params: Value) -> Value {
    params["textDocument"] = json!({ "uri": client.uri });
    client.request("stepwise/simulate", params)
}

#[test]
fn the_overview_leads_to_where_there_is_most_to_see() {
    let mut client = checked(&format!("// Two modules.\n{MUX}\n{}", counter()));
    let file = client.ask("stepwise/file");
    assert_eq!(column(&file["modules"], "name"), json!(["mux", "counter"]));
    assert_eq!(column(&file["modules"], "state"), json!(["open", "verified"]));
    assert_eq!((&file["start"], &file["problems"]), (&client.at("module mux"), &json!([])));

    client.replace("q <== 0", "q <== 1");
    assert_eq!(client.state(), "failed");
    let file = client.ask("stepwise/file");
    assert_eq!(file["start"], client.at("q <== 1"));
    assert_eq!(file["problems"][0]["range"]["start"], file["start"]);

    let mut client = checked("const N = )\n");
    let file = client.ask("stepwise/file");
    assert_eq!((&file["state"], &file["start"]), (&json!("failed"), &Value::Null));
    assert_eq!(file["problems"][0]["error"], true);
}

#[test]
fn the_tree_names_each_branch_once() {
    let view = checked(&counter()).ask_at("stepwise/goal", "Iteration");
    assert_eq!(column(&view["tree"], "label"), json!([null, null, null, null, "G1", "G2", "G3"]));
}

#[test]
fn each_offered_rule_says_what_it_would_do_to_the_goal() {
    for (text, needle, said) in [
        (counter_after(0), "counter ==", "\"Initialization\": choose the reset value of q"),
        (counter_after(2), "Iteration", "\"Skip Statement\": let q keep the present value"),
        (MUX.to_owned(), "mux ==", "\"Iteration\": drive y from one process, on an event"),
    ] {
        let mut client = checked(&text);
        let titles =
            Vec::from_iter(client.actions(needle).into_iter().map(|it| it["title"].clone()));
        assert!(titles.contains(&json!(format!("Apply rule {said}"))), "{titles:?}");
        let goal = client.ask_at("stepwise/goal", needle)["open"][0].take();
        assert_eq!(column(&goal["offers"], "rule"), goal["rules"]);
        for offer in goal["offers"].as_array().unwrap() {
            let title =
                format!("Apply rule {}: {}", offer["rule"], offer["effect"].as_str().unwrap());
            assert!(titles.contains(&json!(title)), "{title}");
        }
    }
}

#[test]
fn the_line_of_lenses_stays_in_every_state() {
    let mut client = checked(&counter());
    for (old, new, title) in [
        ("q <== 0", "q <== 1", "Not proved"),
        ("q <== 1", "q <== )", "Not proved"),
        ("q <== )", "q <== 0", "Export Verilog"),
        ("⊑ \"Skip Statement\"", "", "Refine to code"),
        ("q: u4", "q: nothing", "Not proved"),
    ] {
        client.replace(old, new);
        let early = client.ask("textDocument/codeLens");
        assert_eq!(early[0]["range"]["start"], client.at("module"), "{new}");
        client.verdict();
        let lens = client.ask("textDocument/codeLens")[0].take();
        assert_eq!(
            (&lens["range"], &lens["command"]["title"]),
            (&early[0]["range"], &json!(title))
        );
    }
}

#[test]
fn no_symbol_is_offered_in_a_string_or_a_comment() {
    for (text, is_offered) in [
        ("import \"lib\\no", false),
        ("// C:\\no", false),
        ("/* \\no */", false),
        ("const N = \\no", true),
    ] {
        let mut client = checked(&format!("{}\n", text.replace("no", "no ")));
        let items = client.ask_at("textDocument/completion", "o ");
        assert_eq!(items.to_string().contains('¬'), is_offered, "{text}");
    }
}

#[test]
fn the_goal_view_holds_the_runs_of_examples_and_covers() {
    let members = "example twice { en: 1, 1, _; q: 0, 1, 2; }\n  cover nine: q = 9\n}";
    let view = checked(&counter().replacen('}', members, 1)).ask_at("stepwise/goal", "nine");
    let all = &view["waveforms"];
    assert_eq!(column(all, "kind"), json!(["example", "cover"]));
    assert_eq!(column(all, "mark"), json!(["proved", "proved"]));
    assert_eq!(column(all, "current"), json!([false, true]));
    assert_eq!(all[1]["run"]["frames"].as_array().unwrap().len(), 10);
}

#[test]
fn a_simulation_runs_the_unsaved_code_on_the_inputs_given() {
    let mut client = checked(&counter());
    let given = json!({ "set": { "en": "1, 0, 1" }, "cycles": 5 });
    let answer = simulate(&mut client, given.clone());
    assert_eq!((&answer["inputs"], &answer["message"]), (&json!(["rst", "en"]), &Value::Null));
    assert_eq!(column(&answer["run"]["rows"], "name"), json!(["rst", "en", "q"]));
    assert_eq!(answer["run"]["rows"][2]["shown"], json!(["0", "1", "1", "2", "3"]));

    client.replace("q <== q + 1", "q <== q + 2");
    let answer = simulate(&mut client, given);
    assert_eq!(answer["run"]["rows"][2]["values"], json!(["0", "2", "2", "4", "6"]));
    assert_has(answer["message"].as_str().unwrap(), &["In cycle 1 the design breaks"]);

    client.replace("⊑ \"Skip Statement\"", "");
    let unfinished = simulate(&mut client, json!({}));
    assert_has(unfinished["message"].as_str().unwrap(), &["no finished code"]);

    let mut client = checked(&counter());
    for (params, said) in [
        (json!({ "set": { "en": "2" } }), "not a value of `en`"),
        (json!({ "set": { "go": "1" } }), "not an input"),
        (json!({ "cycles": 0 }), "1 to 512 cycles"),
        (json!({ "cycles": 1u64 << 40 }), "1 to 512 cycles"),
        (json!({ "module": "other" }), "no module `other`"),
    ] {
        let answer = simulate(&mut client, params);
        assert_eq!(answer["run"], Value::Null);
        assert_has(answer["message"].as_str().unwrap(), &[said]);
    }
}
