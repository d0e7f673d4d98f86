//! What is particular to Windows. `tests/windows` runs this under Wine.

use crate::fixtures::verified_counter;
use crate::lsp::client::{Setup, eventually};
use crate::support::{Desk, Ran};
use serde_json::json;
use std::fs::File;
use std::os::windows::fs::OpenOptionsExt;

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

#[test]
fn a_file_that_another_program_holds_is_waited_for_and_never_lost() {
    const SHARE_READ_AND_WRITE: u32 = 3;
    let desk = Desk::new().with("a.ref", verified_counter()).with("a.v", "old");
    let held = File::options().read(true).share_mode(SHARE_READ_AND_WRITE).open(desk.path("a.v"));
    desk.run("export a.ref -o a.v").exits(2).says("another program may have it open");
    assert_eq!(desk.list("."), ["a.ref", "a.v"]);
    assert_eq!(desk.read("a.v"), "old");

    let export = desk.command(["export", "a.ref", "-o", "a.v"]).spawn().unwrap();
    eventually(|| (desk.list(".").len() == 3).then_some(()));
    drop(held);
    Ran::from(export.wait_with_output().unwrap()).exits(0);
    assert!(desk.read("a.v").contains("module counter"));
}

#[test]
fn the_cache_is_in_the_users_local_folder() {
    let desk = Desk::new().with("a.ref", verified_counter());
    let local = desk.path("App Data").display().to_string();
    let desk = desk.with_variables([("LOCALAPPDATA", local)]);
    for _ in 0..2 {
        desk.run("check a.ref").exits(0);
        let files = desk.list("App Data/stepwise");
        assert_eq!(files.iter().filter(|it| it.ends_with(".proofs")).count(), 1);
    }
}

#[test]
fn a_buffer_counts_however_the_editor_spells_its_drive() {
    let mut client = Setup::default().start();
    client.write("part.ref", "const A = 1\n");
    // As VS Code does.
    let uri = client.uri_of("part.ref");
    let (drive, rest) = uri.rsplit_once(':').unwrap();
    client.open(&format!("{}%3A{rest}", drive.to_lowercase()), "const B = 1\r\n");
    client.open("main.ref", "import \"part.ref\"\r\nconst C = B\r\n");
    assert_eq!(client.state(), "verified");
}
