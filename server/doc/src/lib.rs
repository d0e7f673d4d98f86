//! A checked file as one HTML page, for a reviewer who has no editor.
//!
//! Internal to Stepwise, with no stable API. `docs/report.md` describes the page.
//!
//! The page has no script, and its policy forbids every request. All markup comes from `html!`,
//! which escapes whatever it is given.

mod contract;
mod decisions;
mod diagram;
mod drawing;
mod source;
mod verdict;
mod verilog;
mod waveform;

use maud::{DOCTYPE, Markup, PreEscaped, html};
use source::Source;
use stepwise_check::{Derivation, Report, Specification};
use stepwise_syntax::Span;
use stepwise_syntax::ast::Item;
use stepwise_words::is_hidden;
use verilog::Verilog;

const MARK: &str = "<!-- Written by `stepwise doc`, which may replace this file. -->";
const POLICY: &str =
    "default-src 'none'; style-src 'unsafe-inline'; img-src data:; base-uri 'none'";

/// What every part of the page reads.
struct File<'a> {
    report: &'a Report,
    source: Source<'a>,
    specifications: Vec<Specification>,
    verilog: Verilog,
}

/// `name` is what to call the file, and `text` is what was checked.
pub fn page(name: &str, text: &str, report: &Report) -> String {
    let file = File {
        report,
        source: Source::new(text),
        specifications: report.specifications(),
        verilog: Verilog::of(report),
    };
    let page = html! {
        (DOCTYPE) (PreEscaped(MARK))
        html lang="en" {
            head {
                meta charset="utf-8";
                meta http-equiv="Content-Security-Policy" content=(POLICY);
                meta name="viewport" content="width=device-width, initial-scale=1";
                // Without an icon, a browser asks the server for one.
                link rel="icon" href="data:,";
                title { (name) ": " (report.status.word()) }
                style { (PreEscaped(include_str!("page.css"))) }
            }
            body {
                header { h1 { (name) } (verdict::summary(&file)) (introduction(&file)) (contents(&file)) }
                main {
                    (verdict::problems(&file))
                    @for (place, it) in report.derivations.iter().enumerate() {
                        (module(&file, place, it))
                    }
                    (definitions(&file))
                    (file.verilog.imported(&file))
                }
                footer { "Written by Stepwise " (env!("CARGO_PKG_VERSION")) "." }
            }
        }
    };
    // Nothing that the reader cannot see may hide or reorder what stands beside it.
    let page = page.into_string().replace("\r\n", "\n").replace('\r', "\n");
    page.replace(|c| is_hidden(c) && c != '\n' && c != '\t', "\u{fffd}") + "\n"
}

/// Whether `page` wrote this, so that replacing it loses nothing.
pub fn is_ours(bytes: &[u8]) -> bool {
    bytes.strip_prefix(DOCTYPE.0.as_bytes()).is_some_and(|it| it.starts_with(MARK.as_bytes()))
}

fn holds(span: Span, offset: usize) -> bool {
    (span.start..span.end).contains(&offset)
}

/// A step, or else a module's contract. Ids are made of numbers, never of the user's names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Anchor {
    module: usize,
    step: Option<usize>,
}

impl Anchor {
    /// The part of the page that stands for this place in the source.
    fn at(report: &Report, span: Span) -> Option<Self> {
        let module = report.derivations.iter().position(|it| holds(it.span, span.start))?;
        let steps = &report.derivations[module].steps;
        let step = steps.partition_point(|it| it.span.start <= span.start).checked_sub(1);
        Some(Self { module, step })
    }

    fn id(self) -> String {
        let part = self.step.map_or("contract".into(), |it| format!("step{}", it + 1));
        id(self.module, &part)
    }

    fn title(self) -> String {
        self.step.map_or("contract".into(), |it| format!("step {}", it + 1))
    }
}

fn id(module: usize, part: &str) -> String {
    format!("m{}-{part}", module + 1)
}

fn kind(derivation: &Derivation) -> &'static str {
    match (derivation.is_procedure, &derivation.interface.external) {
        (true, _) => "procedure",
        (_, Some(_)) => "extern module",
        _ => "module",
    }
}

/// The comment that opens the file, unless it belongs to a module.
fn introduction(file: &File) -> Markup {
    let first = file.report.derivations.first().and_then(|it| file.source.comment_above(it.span));
    let words = file.source.opening_comment().filter(|it| Some(it) != first.as_ref());
    html! { @if let Some(words) = words { p .lead { (source::prose(&words)) } } }
}

fn contents(file: &File) -> Markup {
    let all = &file.report.derivations;
    html! {
        @if all.len() > 1 {
            nav aria-label="Modules" { ul .contents {
                @for (place, it) in all.iter().enumerate() {
                    li {
                        a href={ "#" (id(place, "top")) } { code { (it.interface.name) } }
                        " " (verdict::of_module(file, it))
                    }
                }
            } }
        }
    }
}

fn module(file: &File, place: usize, derivation: &Derivation) -> Markup {
    let parts = [
        ("contract", "Contract", Some(contract::promises(file, derivation))),
        ("assumed", "What is assumed", Some(contract::assumptions(file, derivation))),
        ("diagram", "Block diagram", diagram::of(file, derivation)),
        ("waveforms", "Waveforms", waveform::all(file, derivation)),
        ("decisions", "Design decisions", decisions::tree(file, place, derivation)),
        ("verilog", "Verilog", file.verilog.of_module(file, place, derivation)),
    ];
    let parts =
        parts.into_iter().filter_map(|(name, title, it)| Some((id(place, name), title, it?)));
    let parts = Vec::from_iter(parts);
    html! {
        article id=(id(place, "top")) {
            h2 {
                span .kind { (kind(derivation)) } " " code { (derivation.interface.name) }
                " " (verdict::of_module(file, derivation))
            }
            @if let Some(words) = file.source.comment_above(derivation.span) {
                p .lead { (source::prose(&words)) }
            }
            nav .parts { @for (id, title, _) in &parts { a href={ "#" (id) } { (title) } " " } }
            @for (id, title, body) in &parts { section id=(id) { h3 { (title) } (body) } }
        }
    }
}

/// All that the file declares outside its modules and procedures. Contracts are written in these words.
fn definitions(file: &File) -> Markup {
    let span = |item: &Item| match item {
        Item::Import(path) | Item::Library(path) => Some(file.source.with_line_start(path.span)),
        Item::Const(it) => Some(it.span),
        Item::Enum(it) => Some(it.span),
        Item::Struct(it) => Some(it.span),
        Item::Interface(it) => Some(it.span),
        Item::Function(it) => Some(it.span),
        Item::Lemma(it) => Some(it.span),
        Item::Procedure(_) | Item::Module(_) => None,
    };
    let spans = Vec::from_iter(file.report.file.items.iter().filter_map(span));
    html! {
        @if !spans.is_empty() {
            article #definitions {
                h2 { "Definitions" }
                p .aside { "What the file imports, and what it declares outside its modules." }
                (file.source.several(&spans))
            }
        }
    }
}
