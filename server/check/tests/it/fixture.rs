//! Checks a source text against the errors that its own comments expect.

use stepwise_check::{Checker, Report, Request, Status};
use stepwise_syntax::LineIndex;

pub fn check(text: &str) -> Report {
    Checker::new(Default::default()).check(&Request::new(text))
}

pub fn messages(text: &str, report: &Report) -> Vec<(usize, String)> {
    let lines = LineIndex::new(text);
    let line = |it: &stepwise_syntax::Diagnostic| lines.position(it.span.start).line;
    report
        .diagnostics
        .iter()
        .map(|it| (line(it), format!("{}: {}", it.code.name(), it.message)))
        .collect()
}

/// The text verifies. So does each copy with one computed result written out.
#[track_caller]
pub fn verifies(text: &str) -> Report {
    let report = check(text);
    assert_eq!(report.status, Status::Verified, "{:#?}", messages(text, &report));
    for derivation in &report.derivations {
        for (index, step) in derivation.steps.iter().enumerate().filter(|(_, step)| !step.written) {
            let (before, after) = text.split_at(step.span.end);
            let copy = format!("{before}\n{}\n{after}", derivation.result(index).unwrap());
            let again = check(&copy);
            assert_eq!(again.status, Status::Verified, "{copy}\n{:#?}", messages(&copy, &again));
        }
    }
    report
}

/// The errors are exactly those that `//! code: words` comments put on their lines.
#[track_caller]
pub fn fails(text: &str) -> Report {
    let report = check(text);
    let mut found = messages(text, &report);
    found.retain(|(_, message)| {
        !["open", "lint", "assumed"].iter().any(|it| message.starts_with(it))
    });
    let marks = |(index, line): (usize, &str)| {
        line.split("//! ")
            .skip(1)
            .map(|mark| (index + 1, mark.trim().to_string()))
            .collect::<Vec<_>>()
    };
    let expected: Vec<_> = text.lines().enumerate().flat_map(marks).collect();
    let agrees = |(found, expected): (&(usize, String), &(usize, String))| {
        let (code, words) = expected.1.split_once(": ").unwrap();
        found.0 == expected.0 && found.1.starts_with(code) && found.1.contains(words)
    };
    let same = found.len() == expected.len() && found.iter().zip(&expected).all(agrees);
    assert!(same && !found.is_empty(), "expected {expected:#?}\nfound {found:#?}");
    assert_eq!(report.status, Status::Failed);
    assert!(report.verified().is_empty());
    report
}

/// No errors, and work left.
#[track_caller]
pub fn stays_open(text: &str) -> Report {
    let report = check(text);
    assert_eq!(report.status, Status::Open, "{:#?}", messages(text, &report));
    assert!(report.verified().is_empty());
    report
}

/// The text after the first fix that is offered.
pub fn fixed(text: &str, report: &Report) -> String {
    let fix = report.diagnostics.iter().flat_map(|it| &it.fixes).next().unwrap();
    format!("{}{}{}", &text[..fix.span.start], fix.text, &text[fix.span.end..])
}
