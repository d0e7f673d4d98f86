//! Diagnostics as a person reads them.

use crate::files::Input;
use crate::terminal::{self, printable};
use crate::{cycles, excerpt};
use annotate_snippets::{Level, Renderer};
use stepwise_check::{Report, Status};
use stepwise_syntax::{Code, Diagnostic, LineIndex, Severity, elide};
use stepwise_words::{count, shorten_middle, wrap};

const MOST_DIAGNOSTICS: usize = 100;
const MOST_BYTES_READ: usize = 8 << 20;
const NARROWEST: usize = 40;
/// A message may quote a name of any length, and says what is wrong with it at either end.
const LONGEST_MESSAGE: usize = 1000;

pub fn for_stdout<'a>(
    input: &Input,
    diagnostics: impl IntoIterator<Item = &'a Diagnostic>,
) -> String {
    render(input, diagnostics.into_iter().collect(), terminal::has_colour(&std::io::stdout()))
}

pub fn plain(input: &Input, diagnostics: &[Diagnostic]) -> String {
    render(input, diagnostics.iter().collect(), false)
}

pub fn to_stderr<'a>(input: &Input, diagnostics: impl IntoIterator<Item = &'a Diagnostic>) {
    terminal::tell(&render(
        input,
        diagnostics.into_iter().collect(),
        terminal::has_colour(&std::io::stderr()),
    ));
}

/// Where to learn about the gravest of these. Open goals need no such help.
pub fn hint(diagnostics: &[Diagnostic]) -> String {
    let gravest = diagnostics.iter().min_by_key(|it| it.severity);
    gravest.filter(|it| it.severity != Severity::Information).map_or(String::new(), |it| {
        let hint =
            format!("`stepwise explain {}` shows a wrong and a right example.", it.code.name());
        wrap(&hint, terminal::width().max(NARROWEST)) + "\n"
    })
}

/// The line that closes a file's report.
pub fn summary(input: &Input, report: &Report) -> String {
    let steps: usize = report.derivations.iter().map(|it| it.steps.len()).sum();
    let goals: usize = report.derivations.iter().map(|it| it.open.len()).sum();
    let verdict = match report.status {
        Status::Verified if report.derivations.is_empty() => "verified (it holds no module)".into(),
        Status::Verified => format!("verified ({})", count(steps, "step")),
        Status::Assumed => {
            format!("assumed ({} proved, resting on {})", count(steps, "step"), assumptions(report))
        }
        Status::Open if goals == 0 => "open".into(),
        Status::Open => format!("open ({} left)", count(goals, "goal")),
        Status::Failed => format!("failed ({})", count(report.errors().count(), "error")),
    };
    format!("{}: {verdict}\n", input.name())
}

/// The contracts that are assumed, as the object of a sentence.
pub fn assumptions(report: &Report) -> String {
    let mut names = Vec::new();
    for name in report.assumed().map(|it| format!("`{}`", it.interface().name)) {
        names.extend((!names.contains(&name)).then_some(name));
    }
    format!(
        "the unproved contract{} of {}",
        if names.len() == 1 { "" } else { "s" },
        names.join(", ")
    )
}

fn render(input: &Input, mut diagnostics: Vec<&Diagnostic>, colour: bool) -> String {
    // Each excerpt costs as much as its line is long.
    let longest = input.text.lines().map(str::len).max().unwrap_or(0).max(1);
    let shown = (MOST_BYTES_READ / longest).clamp(1, MOST_DIAGNOSTICS);
    let hidden = diagnostics.len().saturating_sub(shown);
    if hidden > 0 {
        // Open goals must not crowd out an error, nor errors the limit that ended the check.
        diagnostics.sort_by_key(|it| (it.severity, it.code != Code::Limit));
        diagnostics.truncate(shown);
    }
    let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
    let lines = LineIndex::new(&input.text);
    let mut text: String =
        diagnostics.iter().map(|it| one(&renderer, input, &lines, it) + "\n\n").collect();
    if hidden > 0 {
        text += &format!("and {hidden} more; `stepwise check --json` lists them all\n\n");
    }
    text
}

fn one(renderer: &Renderer, input: &Input, lines: &LineIndex, diagnostic: &Diagnostic) -> String {
    let level = match diagnostic.severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
        Severity::Information => Level::INFO,
    };
    // Only a counterexample is laid out. Other messages stay on one line, for scripts to search.
    let width = diagnostic.counterexample.as_ref().map(|_| terminal::width().max(NARROWEST));
    let fit = |text: &str, margin: usize| match width {
        Some(width) => wrap(&printable(text), width.saturating_sub(margin)),
        None => printable(text),
    };
    let (name, marks) = (input.name(), excerpt::marks(lines, diagnostic));
    let snippets = excerpt::snippets(&name, lines, &marks, width.unwrap_or(usize::MAX));
    let margin = |title: &str| excerpt::digits(&marks) + " = ".len() + title.len() + ": ".len();
    let message = shorten_middle(&diagnostic.message, LONGEST_MESSAGE);
    let title = fit(&message, "warning[]: ".len() + diagnostic.code.name().len());
    let mut group = level.primary_title(title).id(diagnostic.code.name()).elements(snippets);
    if let Some((example, width)) = diagnostic.counterexample.as_ref().zip(width) {
        let title = if diagnostic.is_error() { "counterexample" } else { "example" };
        let short = |word| {
            if str::starts_with(word, "0x") {
                elide(word, None, width - margin(title))
            } else {
                word.into()
            }
        };
        let brief = Vec::from_iter(example.brief.split(' ').map(short)).join(" ");
        group = group.element(Level::NOTE.with_name(title).message(fit(&brief, margin(title))));
        let table = printable(&cycles::draw(example, width - margin("")));
        group = group.elements((!table.is_empty()).then(|| Level::NOTE.no_name().message(table)));
    }
    group = group
        .elements(diagnostic.notes.iter().map(|it| Level::NOTE.message(fit(it, margin("note")))));
    let help = diagnostic.help.as_ref().or(diagnostic.fixes.first().map(|fix| &fix.title));
    let groups = [group.elements(help.map(|it| Level::HELP.message(fit(it, margin("help")))))];
    let Some(width) = width else { return renderer.render(&groups) };
    let [text, plain] =
        [renderer.clone(), Renderer::plain()].map(|it| it.term_width(width).render(&groups));
    let lines = text.lines().zip(plain.lines());
    let lines = lines.map(|(line, plain)| excerpt::fitted(line, plain, &marks, width));
    lines.collect::<Vec<_>>().join("\n")
}
