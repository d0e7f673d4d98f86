//! The checker's findings as short plain text, for a model and for remarks.

use std::fmt::Write;
use stepwise_syntax::{Counterexample, Diagnostic};
use stepwise_words as words;

/// Later errors mostly follow from the first, and each costs tokens.
const MOST: usize = 3;
const MOST_FRAMES: usize = 16;

pub fn diagnostics<'a>(all: impl IntoIterator<Item = &'a Diagnostic>, text: &str) -> String {
    all.into_iter().take(MOST).map(|it| diagnostic(it, text)).collect::<Vec<_>>().join("\n")
}

pub fn diagnostic(diagnostic: &Diagnostic, text: &str) -> String {
    let mut out = format!("{}: {}", diagnostic.code.name(), diagnostic.message);
    let mut add = |name: &str, value: &str| {
        if !value.is_empty() {
            let _ = write!(out, "\n  {name}: {value}");
        }
    };
    add(
        "at",
        &words::line(text.get(diagnostic.span.start..diagnostic.span.end).unwrap_or_default(), 100),
    );
    for note in diagnostic.label.iter().chain(&diagnostic.notes) {
        add("note", note);
    }
    for related in &diagnostic.related {
        let quoted = text.get(related.span.start..related.span.end).unwrap_or_default();
        add("see", &format!("`{}`: {}", words::line(quoted, 100), related.message));
    }
    if let Some(counterexample) = &diagnostic.counterexample {
        add(
            if diagnostic.is_error() { "counterexample" } else { "example" },
            &counterexample.summary,
        );
        add("cycles", &frames(counterexample));
    }
    add("help", diagnostic.help.as_deref().unwrap_or_default());
    words::paragraphs(&out, 1500)
}

fn frames(counterexample: &Counterexample) -> String {
    if counterexample.frames.len() < 2 {
        return String::new();
    }
    let skipped = counterexample.frames.len().saturating_sub(MOST_FRAMES);
    let mut out = counterexample.frames[skipped..].join(" ");
    for wave in &counterexample.rows {
        let values: Vec<_> =
            wave.values.iter().skip(skipped).map(|it| it.as_deref().unwrap_or("-")).collect();
        let _ = write!(out, "; {} = {}", wave.name, values.join(" "));
    }
    out
}
