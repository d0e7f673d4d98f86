//! Text as editors, word processors and PDFs leave it.

use stepwise_syntax::{LineIndex, parse};

use crate::{HEAD, cases, modules, only_error, shape, valid};

#[test]
fn the_cases_read_the_same_however_they_are_saved() {
    let changes: &[&[(&str, &str)]] = &[
        &[("\n", "\r\n")],
        &[("\n", "\r")],
        &[(" ", "\t")],
        &[(" ", "\u{a0}")],
        &[(" ", "\u{2009}\u{3000}")],
        &[("e", "\u{200b}e\u{ad}"), ("=", "=\u{2060}")],
        &[(" \"", " “"), ("\"", "”")],
        &[(" - ", " − "), (" * ", " ∗ "), ("|", "∣"), ("•", "∙"), ("~", "∼"), ("Non-", "Non‑")],
        &[
            ("≠", "\u{338}="),
            ("⇒", "=⇒"),
            ("≤", "⩽"),
            ("Specifi", "Speciﬁ"),
            ("q = ", "𝑞 ＝ "),
            ("X ", "𝐗 "),
        ],
    ];
    for (name, text) in cases() {
        let clean = shape(&valid(&text));
        assert_eq!(shape(&valid(&format!("\u{feff}{text}\u{1a}"))), clean, "{name}");
        for change in changes {
            let changed =
                change.iter().fold(text.clone(), |text, (from, to)| text.replace(from, to));
            // A decision keeps its own letters, so it may differ.
            if !(text.contains(" by ") && change.len() > 2) {
                assert_eq!(shape(&valid(&changed)), clean, "{name} with {change:?}");
            }
        }
    }
}

#[test]
fn spans_point_into_the_text_as_saved() {
    let text = "\u{feff}module\u{a0}\u{200b}ﬁ\u{200b}fo\u{200b} {\r\n  input 𝑎: $\r\n}";
    let parsed = parse(text);
    let name = &modules(&parsed.file)[0].name;
    assert_eq!((&*name.text, &text[name.span.start..name.span.end]), ("fifo", "ﬁ\u{200b}fo"));
    let position = LineIndex::new(text).position(parsed.diagnostics[0].span.start);
    assert_eq!((position.line, position.column), (2, 12));
}

#[test]
fn paths_and_decisions_keep_their_characters() {
    let file = valid(&format!("import “ﬁ–𝑎.ref”\n{HEAD}⊑ \"A\" by Manna–Pnueli’s rule"));
    assert!(shape(&file.items[0]).contains("\"ﬁ–𝑎.ref\""));
    assert_eq!(modules(&file)[0].steps[0].decision.as_ref().unwrap().text, "Manna–Pnueli’s rule");
}

#[test]
fn a_doubtful_character_is_named() {
    for (text, cause) in [
        ("const a = b âˆ§ c", "Latin-1"),
        ("const a = b \u{fffd} c", "wrong encoding"),
        ("const а = 1", "U+0430"),
        ("const a = ∀ i in 0…8 • b", "leaves out its end"),
        ("const a = b \\land c", "write `∧` or `&&`"),
        ("c\0o\0n\0s\0t\0", "UTF-16"),
        ("// a\u{2028}const a = 1", "U+2028"),
        ("const a = 1 /* \u{202e} */", "order in which the line is shown"),
    ] {
        let error = only_error(text);
        assert!(format!("{} {:?}", error.message, error.help).contains(cause), "{error:?}");
    }
}

#[test]
fn a_comment_neither_starts_nor_ends_in_disguise() {
    let places =
        ["/* a *?/ + 1 /* */", "/?* + 1 */", "/?/ + 1", "/* a ∗?∕", "/* a *??/", "/**?/ // ?/"];
    let hidden = ['\u{ad}', '\u{200b}', '\u{200f}', '\u{2060}', '\u{fe0f}', '\u{feff}'];
    let cases = places.iter().flat_map(|it| hidden.map(|c| (it.replace('?', &c.to_string()), c)));
    for (comment, c) in cases.chain(["/* 2×/ + 1 /* */", "/× a */"].map(|it| (it.into(), '×'))) {
        let text = format!("const A = 1 {comment}\n");
        let error = only_error(&text);
        assert!(error.message.contains(&format!("U+{:04X} hides", u32::from(c))), "{error:?}");
        assert_eq!(Some(error.span.start), text.find(c), "{text:?}");
    }
    for stray in [&b"*\xad/"[..], b"\xd7/"] {
        let bytes = [&b"const A = 1 /* a "[..], stray, b" + 1 /* */"].concat();
        assert!(
            only_error(&stepwise_syntax::decode(&bytes).unwrap().text).message.contains("hides")
        );
    }
    for harmless in ["// http:/?/a *?/", "?/*? /?* ?*/?", "/∗ a ∗/", "/? 2 // 2×/3", "?//?"] {
        valid(&format!("const A = 1 {}\n", harmless.replace('?', "\u{200b}")));
    }
}
