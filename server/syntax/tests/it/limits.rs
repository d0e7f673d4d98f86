use stepwise_syntax::{
    Code, MAX_DEPTH, MAX_FILE_BYTES, MAX_LITERAL_BITS, Symbols, format, parse, tokens,
};

use crate::{HEAD, modules, only_error, valid};

/// Results that nest `depth` deep, each in its own way.
fn nests(depth: usize) -> Vec<String> {
    let nest = |open: &str, core: &str, close: &str| {
        [&open.repeat(depth), core, &close.repeat(depth)].concat()
    };
    let expressions = [
        ("(", ")"),
        ("¬", ""),
        ("", "+a"),
        ("a⇒", ""),
        ("", "[0]"),
        ("f(", ")"),
        ("if a then b else ", ""),
    ];
    let mut results: Vec<_> = expressions
        .iter()
        .map(|(open, close)| format!("y := {};", nest(open, "a", close)))
        .collect();
    results.extend([
        nest("{", "skip;", "}"),
        nest("if a then ", "skip;", ""),
        format!("var x: {};", nest("", "u8", "[1]")),
    ]);
    results.into_iter().map(|result| format!("{HEAD}⊑ \"A\" {result}\n⊑ \"B\"")).collect()
}

#[test]
fn nesting_up_to_the_limit_is_read_and_formatted() {
    for text in nests(MAX_DEPTH - 2) {
        let file = valid(&text);
        assert_eq!(modules(&file)[0].steps.len(), 2);
        assert!(format(&text, Symbols::Ascii).is_ok());
    }
}

#[test]
fn nesting_past_the_limit_is_one_error() {
    for text in nests(MAX_DEPTH).into_iter().chain(nests(10_000)) {
        let parsed = parse(&text);
        assert_eq!(
            parsed.diagnostics.iter().map(|error| error.code).collect::<Vec<_>>(),
            [Code::Limit]
        );
        assert_eq!(
            modules(&parsed.file)[0].steps.iter().map(|step| step.broken).collect::<Vec<_>>(),
            [true, false]
        );
    }
}

#[test]
fn conjunctions_and_branches_are_flat() {
    let text = format!(
        "{HEAD}⊑ \"A\" {} y := a{};",
        "if a then skip; else ".repeat(3000),
        " ∧ a".repeat(10_000)
    );
    assert!(format(&text, Symbols::Keep).is_ok());
    assert!(tokens(&text).len() > 38_000);
}

#[test]
fn sizes_are_limited() {
    let bits = MAX_LITERAL_BITS as usize;
    valid(&format!("const a = {bits}'h{}", "f".repeat(bits / 4)));
    for text in [
        " ".repeat(MAX_FILE_BYTES + 1),
        format!("const a = {}", "(".repeat(300_000)),
        format!("const a = {}", "9".repeat(1_000_000)),
        format!("const a = 0x1{}", "0".repeat(bits / 4)),
        format!("const a = {}'b0", bits + 1),
        "const a = 99999999999999999999'b0".into(),
    ] {
        assert_eq!(only_error(&text).code, Code::Limit);
    }
}

#[test]
fn reading_stops_after_many_errors() {
    for mistake in ["⊑", "⊑ \"A\" y := 0x;"] {
        let errors = parse(&format!("{HEAD}{}", mistake.repeat(5000))).diagnostics;
        assert_eq!((errors.len(), errors[200].code), (201, Code::Limit));
    }
}
