//! What is particular to Windows. `tests/windows` runs this under Wine.

use crate::fixtures::verified_counter;
use crate::support::Desk;
use serde_json::json;

#[test]
fn a_device_is_written_to_and_not_replaced() {
    let desk = Desk::new().with("a.ref", verified_counter());
    desk.run("export a.ref -o NUL").exits(0);
    assert_eq!(desk.list("."), ["a.ref"]);
}

#[test]
fn either_slash_any_case_and_either_line_end_will_do() {
    let top = "import \"..\\Parts\\COUNTER.ref\"\r\nimport \"../parts/counter.ref\"\r\n";
    let desk = Desk::new()
        .with("parts/counter.ref", verified_counter().replace('\n', "\r\n"))
        .with("my designs/top.ref", top);
    for path in ["my designs\\top.ref", "My Designs/TOP.REF"] {
        let ran = desk.command(["check", path]).output().unwrap();
        assert!(ran.status.success(), "{ran:?}");
    }
    desk.run("export parts\\counter.ref -o PARTS/Counter.REF").exits(2);
}

#[test]
fn formatting_keeps_a_hard_link() {
    let desk = Desk::new().with("a.ref", verified_counter().replace("module ", "module   "));
    std::fs::hard_link(desk.path("a.ref"), desk.path("b.ref")).unwrap();
    desk.run("fmt a.ref").exits(0);
    assert!(!desk.read("b.ref").contains("module   "));
}

#[test]
fn a_coding_agent_is_kept_to_its_roots() {
    let desk =
        Desk::new().with("root/a.ref", verified_counter()).with("root2/b.ref", verified_counter());
    let mut client = crate::mcp::Client::start(&desk, "--root ROOT");
    for file in ["A.ref".into(), desk.path("root").join("a.ref")] {
        client.call("check", json!({"file": file})).exits(0).says("verified");
    }
    for file in ["..\\root2\\b.ref".into(), desk.path("root2/b.ref")] {
        let ran = client.call("check", json!({"file": file})).exits(1).says("outside the server's");
        assert!(!ran.out.contains("\\\\?\\"), "{ran:?}");
    }
    client.call("check", json!({"file": "NUL"})).exits(1);
}
