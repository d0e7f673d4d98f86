//! Seeded, so a failure repeats. `STEPWISE_FUZZ` multiplies the number of rounds.

use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};
use stepwise_syntax::ast::Item;
use stepwise_syntax::{Parsed, Reparser, Span, Symbols, TokenClass, format, parse, tokens};

use crate::{cases, generate, modules, shape, valid};

const JUNK: &[&str] = &[
    "", "", "", "(", ")", "[", "]", "{", "}", "\"", "`", "'", ",", ";", ":", "=", "==", "|", "⊑",
    "∧", "₀", "/", "*", "\n", "\r", " ", "x", "0", "X", " by ", " if ", " reset ", " module ",
    " input ", "\u{200b}", "ﬁ", "−", "\u{338}", "é", "\0",
];

fn seeds(rounds: u64) -> impl Iterator<Item = StdRng> {
    let factor = std::env::var("STEPWISE_FUZZ").map_or(1, |factor| factor.parse().unwrap());
    (0..rounds * factor).map(StdRng::seed_from_u64)
}

/// Replaces up to two characters, and says where the change ends.
fn typo(text: &mut String, junk: &[&str], random: &mut StdRng) -> usize {
    let ends: Vec<usize> = text.char_indices().map(|(at, _)| at).chain([text.len()]).collect();
    let first = random.random_range(0..ends.len());
    let last = (first + random.random_range(0..3)).min(ends.len() - 1);
    let new = junk[random.random_range(0..junk.len())];
    text.replace_range(ends[first]..ends[last], new);
    ends[first] + new.len()
}

fn reparsed(reparser: &mut Reparser, text: &str) -> Parsed {
    let document = reparser.parse(text);
    assert!(document == Reparser::new().parse(text), "the pieces differ for\n{text}");
    Parsed { file: document.file(), diagnostics: document.diagnostics, data: document.data }
}

fn check_format(text: &str) {
    for symbols in [Symbols::Keep, Symbols::Ascii, Symbols::Unicode] {
        let once = format(text, symbols)
            .unwrap_or_else(|errors| panic!("{errors:?} for {symbols:?} in\n{text}"));
        assert_eq!(format(&once, symbols).unwrap(), once, "from\n{text}");
        if symbols == Symbols::Keep {
            assert_eq!(shape(&valid(&once)), shape(&valid(text)));
        }
    }
}

#[test]
fn keywords_work_as_names() {
    for mut random in seeds(300) {
        let (plain, quoted) = generate::file(&mut random);
        assert!(shape(&valid(&plain)) == shape(&valid(&quoted)), "{plain}\ndiffers from\n{quoted}");
    }
}

#[test]
fn formatting_is_stable_and_keeps_the_ast() {
    for mut random in seeds(60) {
        check_format(&generate::file(&mut random).0);
    }
}

#[test]
fn any_edit_gives_a_sound_result() {
    let cases = cases();
    let mut plain = tree_sitter::Parser::new();
    plain.set_language(&tree_sitter_stepwise::LANGUAGE.into()).unwrap();
    for mut random in seeds(100) {
        let case = &cases[random.random_range(0..cases.len())].1;
        let start = if random.random() { case.clone() } else { generate::file(&mut random).0 };
        let (mut text, mut reparser) = (start.clone(), Reparser::new());
        reparser.parse(&text);
        for _ in 0..6 {
            if random.random() {
                text.clone_from(&start);
            }
            typo(&mut text, JUNK, &mut random);
            let parsed = parse(&text);
            assert!(reparsed(&mut reparser, &text) == parsed, "reparsing differs for\n{text}");

            let inside = |span: Span| text.get(span.start..span.end).is_some();
            for error in &parsed.diagnostics {
                assert!(
                    error.is_error()
                        && inside(error.span)
                        && error.fixes.iter().all(|fix| inside(fix.span))
                );
            }
            let mut end = 0;
            for token in tokens(&text) {
                assert!(
                    text[end..token.span.start]
                        .chars()
                        .all(|c| c.is_whitespace() || c == '\u{200b}'),
                    "{text}"
                );
                assert!(token.class != TokenClass::Error || !parsed.diagnostics.is_empty());
                end = token.span.end;
            }
            if parsed.diagnostics.is_empty() {
                let has_look_alike =
                    text.contains(['\u{200b}', 'ﬁ', '−', '\u{338}']) || text.contains("=⇒");
                assert!(
                    has_look_alike || !plain.parse(&text, None).unwrap().root_node().has_error(),
                    "{text}"
                );
                check_format(&text);
            }
        }
    }
}

#[test]
fn one_typo_leaves_later_steps_whole() {
    let mut cases = cases();
    cases.retain(|(_, text)| modules(&valid(text)).pop().is_some_and(|it| !it.steps.is_empty()));
    for mut random in seeds(600) {
        let good = &cases[random.random_range(0..cases.len())].1;
        let mut text = good.clone();
        let end = typo(&mut text, JUNK, &mut random);
        // Steps on the typo's own line may join a comment, a string or a decision.
        let untouched = text[end..].find('\n').map_or(0, |at| text.len() - end - at);
        let (before, after) = (valid(good), parse(&text).file);
        let steps = match after.items.last() {
            Some(Item::Module(module)) => &module.steps[..],
            Some(Item::Procedure(procedure)) => &procedure.steps,
            _ => &[],
        };
        let later = modules(&before).pop().unwrap().steps.iter().rev();
        let later: Vec<_> =
            later.take_while(|step| step.span.start > good.len() - untouched).collect();
        let found: Vec<_> = steps.iter().rev().take(later.len()).collect();
        assert!(shape(&found) == shape(&later), "{text}");
    }
}

/// Edits that often leave the file valid, one after another, as they come while typing.
#[test]
fn reparsing_valid_edits_gives_what_parsing_gives() {
    let edits = [
        " ",
        "\n",
        "1",
        "x",
        "\n⊑ \"Skip\"\n",
        "// ",
        "/*",
        "*/",
        " by ",
        "/* ∧ */",
        "\nconst N = 1\n",
        "",
        "\u{a0}",
    ];
    let (cases, mut clean) = (cases(), 0);
    for mut random in seeds(60) {
        let mut text =
            [0, 1].map(|_| cases[random.random_range(0..cases.len())].1.clone()).concat();
        let mut reparser = Reparser::new();
        for _ in 0..25 {
            let mut edited = text.clone();
            typo(&mut edited, &edits, &mut random);
            let parsed = parse(&edited);
            assert!(
                reparsed(&mut reparser, &edited) == parsed,
                "reparsing differs from\n{text}\nto\n{edited}"
            );
            if parsed.diagnostics.is_empty() {
                (text, clean) = (edited, clean + 1);
            }
        }
    }
    assert!(clean > 300, "only {clean} edits left the file valid");
}
