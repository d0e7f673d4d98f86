//! Files as people save them give the same result as clean ones.

use crate::fixtures::{MUX, mux_reply, scripted, verified_counter, wrong_counter};
use crate::mock::{Protocol, Reply};
use crate::support::Desk;
use std::fs;

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

/// The same characters in other bytes.
fn encodings(text: &str) -> Vec<Vec<u8>> {
    let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    vec![
        format!("\u{feff}{text}").into(),
        text.replace('\n', "\r\n").into(),
        utf16(&windows, u16::to_le_bytes),
        utf16(&windows, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
    ]
}

/// Each keeps every character in its line and column.
fn variants(text: &str) -> Vec<Vec<u8>> {
    let quoted: String = text
        .split('"')
        .zip(["“", "”"].iter().cycle())
        .flat_map(|(part, quote)| [part, quote])
        .collect();
    let retyped = [
        text.replace('\n', "\r"),
        text.replace(' ', "\t"),
        text.replace(' ', "\u{a0}"),
        text.replace('-', "\u{2212}"),
        text.trim_end().into(),
        quoted.trim_end_matches('“').into(),
    ];
    encodings(text).into_iter().chain(retyped.map(Vec::from)).collect()
}

#[test]
fn a_derivation_gets_the_same_report_and_the_same_verilog() {
    let desk = Desk::new();
    for (text, command) in
        [(wrong_counter(), "check --json a.ref"), (verified_counter(), "export a.ref")]
    {
        let text = text.replace("q < 10 ∧", "q < 11 - 1 ∧");
        desk.write("a.ref", &text);
        let clean = desk.run(command);
        for (index, bytes) in variants(&text).into_iter().enumerate() {
            desk.write("a.ref", bytes);
            let ran = desk.run(command);
            assert_eq!((ran.code, &ran.out), (clean.code, &clean.out), "variant {index}");
        }
    }
}

#[test]
fn an_error_is_shown_at_the_same_place() {
    let desk = Desk::new().with("a.ref", wrong_counter());
    let clean = desk.run("check a.ref").exits(1).out;
    for bytes in
        encodings(&wrong_counter()).into_iter().chain([wrong_counter().replace('\n', "\r").into()])
    {
        desk.write("a.ref", bytes);
        assert_eq!(desk.run("check a.ref").out, clean);
    }
}

#[test]
fn a_rule_may_be_named_in_any_case_and_spacing() {
    for name in ["non-blocking assignment", "NONBLOCKING  ASSIGNMENT", " Non Blocking Assignment "]
    {
        Desk::new()
            .pipe("check -", &verified_counter().replace("Non-Blocking Assignment", name))
            .exits(0);
    }
}

#[test]
fn a_rewritten_file_keeps_its_encoding_and_its_line_ends() {
    let (_mock, desk) = scripted(Protocol::OpenAi, vec![mux_reply(); 6]);
    for (text, command) in [
        (MUX.into(), "refine a.ref --engine llm -o a.ref"),
        (verified_counter(), "fmt --ascii a.ref"),
    ] {
        desk.write("a.ref", &text);
        desk.run(command).exits(0);
        for (before, after) in encodings(&text).into_iter().zip(encodings(&desk.read("a.ref"))) {
            desk.write("a.ref", before);
            desk.run(command).exits(0);
            assert_eq!(fs::read(desk.path("a.ref")).unwrap(), after, "{command}");
        }
    }
}

#[test]
fn a_requirement_reaches_the_model_the_same() {
    let text = "Output \"y\" is a - b,\n\nat 5 µs.\n";
    let mut all = variants(text);
    all.push(text.replace("a - b", "\u{1b}[1;32ma - b\u{1b}[0m").into());
    let (mock, desk) = scripted(Protocol::OpenAi, vec![Reply::Refusal; all.len()]);
    for bytes in &all {
        desk.write("r.txt", bytes);
        desk.run("formalize r.txt").exits(1);
    }
    assert_eq!(mock.requests().iter().filter(|it| it.question().contains(text)).count(), all.len());
}

#[test]
fn an_ambiguous_or_empty_file_is_refused_with_the_cause() {
    let (mock, desk) = scripted(Protocol::OpenAi, []);
    desk.write("a", b"// first\n// 5 \xb5s\n");
    desk.write("b", b"// first\nconst\xb5s\n");
    for command in ["check b", "fmt b", "formalize a"] {
        desk.run(command).exits(2).says("line 2, column 6 is not valid UTF-8");
    }
    for (contents, words) in [
        (" \r\n".into(), "is empty"),
        ("%PDF-1.7".into(), "not plain text"),
        ("a".repeat(300_000), "limit"),
    ] {
        desk.write("a", contents);
        desk.run("formalize a").exits(2).says(words);
    }
    assert!(mock.requests().is_empty());
}
