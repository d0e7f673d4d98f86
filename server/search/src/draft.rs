//! A document with steps added to one derivation. Every step gets in through here, and only once it is proved.

use crate::{describe, parts};
use std::sync::Arc;
use stepwise_check::{Checker, Depth, Derivation, Report, Request, Status};
use stepwise_prover::Cancel;
use stepwise_syntax::{Diagnostic, Span, Symbols, ast};

/// New steps, as an edit of the text that they were found for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Insertion {
    pub derivation: usize,
    /// In bytes.
    pub offset: usize,
    pub text: String,
    pub steps: Vec<String>,
}

/// For a document that has changed: `Some` only if `steps` are all proved at the end of that derivation.
pub fn reapply(
    checker: &Checker,
    request: &Request,
    derivation: usize,
    steps: &[String],
) -> Option<Insertion> {
    let report = Arc::new(check(checker, request, request.text));
    Draft::new(checker, request, request.text, report, derivation)?.with(steps).ok()?.insertion()
}

pub fn check(checker: &Checker, request: &Request, text: &str) -> Report {
    checker.check(&request_for(request, text, Depth::Full))
}

pub fn request_for<'a>(request: &Request<'a>, text: &'a str, depth: Depth) -> Request<'a> {
    Request { text, progress: None, depth, ..request.clone() }
}

/// The user's text, which no draft changes.
struct Base<'a> {
    checker: &'a Checker,
    request: &'a Request<'a>,
    text: &'a str,
    report: Arc<Report>,
    index: usize,
    offset: usize,
}

#[derive(Clone)]
pub struct Draft<'a> {
    base: Arc<Base<'a>>,
    depth: Depth,
    cancel: Cancel,
    pub steps: Vec<String>,
    pub text: String,
    pub report: Arc<Report>,
}

pub struct Rejection {
    /// How many of the new steps come before the first that is at fault.
    pub sound: usize,
    pub fault: String,
}

impl<'a> Draft<'a> {
    /// `report` is that of `text`.
    pub fn new(
        checker: &'a Checker,
        request: &'a Request,
        text: &'a str,
        report: Arc<Report>,
        index: usize,
    ) -> Option<Self> {
        let offset = insertion_point(text, &report.file, report.derivations.get(index)?.span);
        let base = Arc::new(Base { checker, request, text, report: report.clone(), index, offset });
        Some(Self {
            base,
            depth: Depth::Full,
            cancel: request.cancel.clone(),
            steps: Vec::new(),
            text: text.into(),
            report,
        })
    }

    /// This draft, with later steps checked only this deeply.
    pub fn at_depth(&self, depth: Depth) -> Self {
        Self { depth, ..self.clone() }
    }

    /// This draft, with later checks stopped by this flag in place of the request's.
    pub fn cancelled_by(&self, cancel: &Cancel) -> Self {
        Self { cancel: cancel.clone(), ..self.clone() }
    }

    pub fn derivation(&self) -> &Derivation {
        &self.report.derivations[self.base.index]
    }

    pub fn name(&self) -> String {
        self.derivation().interface.name.clone()
    }

    pub fn request(&self) -> Request<'_> {
        request_for(self.base.request, &self.text, Depth::Conditions)
    }

    pub fn is_finished(&self) -> bool {
        self.derivation().status.is_done()
    }

    /// How many of the derivation's steps the user wrote.
    pub fn given(&self) -> usize {
        self.base.report.derivations[self.base.index].steps.len()
    }

    pub fn diagnostics(&self) -> impl Iterator<Item = &Diagnostic> {
        let span = self.derivation().span;
        self.report.diagnostics.iter().filter(move |it| span.contains(it.span.start))
    }

    pub fn insertion(&self) -> Option<Insertion> {
        let Base { index, offset, .. } = *self.base;
        let text = self.base.inserted(&self.steps);
        (!self.steps.is_empty()).then(|| Insertion {
            derivation: index,
            offset,
            text,
            steps: self.steps.clone(),
        })
    }

    /// This draft with only its first `length` steps.
    pub fn cut(&self, length: usize) -> Self {
        self.checked(self.steps[..length].to_vec())
    }

    /// This draft with `more` steps, if each is one whole step, is proved, and leaves no new error.
    pub fn with(&self, more: &[String]) -> Result<Self, Rejection> {
        let reject = |sound: usize, fault: String| Err(Rejection { sound, fault });
        // Read alone first, so that text which is more than a step never reaches the checker.
        let mut steps = self.steps.clone();
        for (index, step) in more.iter().enumerate() {
            if let Err(fault) = parse_step(step) {
                return reject(index, fault);
            }
            steps.push(tidy(step, symbols(self.base.text)));
        }
        let next = self.checked(steps);
        let before = self.derivation().steps.len();
        if next.report.derivations.len() != self.report.derivations.len()
            || next.derivation().steps.len() != before + more.len()
        {
            return reject(0, "the step does not join the derivation".into());
        }

        let known = |new: &Diagnostic| {
            let same =
                |old: &Diagnostic| (old.code, old.home().start) == (new.code, new.home().start);
            new.home().start < self.base.offset && self.base.report.errors().any(same)
        };
        let errors: Vec<_> = next.diagnostics().filter(|it| it.is_error() && !known(it)).collect();
        let added = &next.derivation().steps[before..];
        let failed = added.iter().position(|step| step.status != Status::Verified);
        if errors.is_empty() && failed.is_none() {
            return Ok(next);
        }
        let blamed = added
            .iter()
            .position(|step| errors.iter().any(|it| step.span.contains(it.home().start)));
        let sound = failed.into_iter().chain(blamed).min().unwrap_or(more.len().saturating_sub(1));
        if errors.is_empty() {
            return reject(sound, "the step is not proved".into());
        }
        reject(sound, describe::diagnostics(errors, &next.text))
    }

    /// This draft with as many of `more` as are proved, and the fault of the first that is not.
    pub fn with_prefix(&self, mut more: &[String]) -> (Self, Option<String>) {
        let mut fault = None;
        while !more.is_empty() {
            match self.with(more) {
                Ok(next) => return (next, fault),
                Err(rejection) => {
                    more = &more[..rejection.sound];
                    fault = Some(rejection.fault);
                }
            }
        }
        (self.clone(), fault)
    }

    fn checked(&self, steps: Vec<String>) -> Self {
        let base = self.base.clone();
        let mut text = base.text.to_owned();
        text.insert_str(base.offset, &base.inserted(&steps));
        let report = if steps.is_empty() {
            base.report.clone()
        } else {
            let request = request_for(base.request, &text, self.depth);
            Arc::new(base.checker.check(&Request { cancel: self.cancel.clone(), ..request }))
        };
        Self { base, depth: self.depth, cancel: self.cancel.clone(), steps, text, report }
    }
}

impl Base<'_> {
    fn inserted(&self, steps: &[String]) -> String {
        if steps.is_empty() {
            return String::new();
        }
        let first = self.report.derivations[self.index].steps.is_empty();
        let mut text = String::from(if first { "\n" } else { "" });
        for line in steps.iter().flat_map(|step| step.trim().lines()) {
            text += "\n";
            text += line;
        }
        // Declarations may stand in any order, so even an import only adds to the end.
        let instances = steps.iter().filter(|it| it.contains("instance"));
        let instances = Vec::from_iter(instances.filter_map(|it| parse_step(it).ok()));
        for file in parts::imports(&instances, &self.report) {
            text += &format!("\n\nimport {file}");
        }
        if !self.text[self.offset..].starts_with(['\r', '\n']) {
            text += "\n";
        }
        if self.text.contains("\r\n") { text.replace('\n', "\r\n") } else { text }
    }
}

/// The end of the derivation's last line, so that a comment there stays with its code.
/// The last derivation of a file grows at the very end.
fn insertion_point(text: &str, file: &ast::File, derivation: Span) -> usize {
    let last = match file.items.last() {
        Some(ast::Item::Module(it)) => it.span.start == derivation.start,
        Some(ast::Item::Procedure(it)) => it.span.start == derivation.start,
        _ => false,
    };
    let whole = last && stepwise_syntax::parse(text).diagnostics.is_empty();
    let end = text[..if whole { text.len() } else { derivation.end }].trim_end().len();
    let rest = text[end..].split(['\r', '\n']).next().unwrap_or_default();
    if rest.trim().is_empty() || rest.trim().starts_with("//") { end + rest.len() } else { end }
}

/// A step parses only under a specification.
const HOST: &str = "module m {\n  output y: bit\n}\n\nm == y:[true, true, true]\n\n";

/// New steps are in ASCII if the user has chosen to write so.
fn symbols(text: &str) -> Symbols {
    let spelt_out =
        ["[=", "&&", "||", "==>", "!=", "/\\", "\\/"].iter().any(|it| text.contains(it));
    if spelt_out && text.is_ascii() { Symbols::Ascii } else { Symbols::Keep }
}

/// As `stepwise fmt` would write the step.
fn tidy(step: &str, symbols: Symbols) -> String {
    let formatted = stepwise_syntax::format(&format!("{HOST}{}\n", step.trim()), symbols);
    formatted.as_deref().ok().and_then(|it| it.strip_prefix(HOST)).unwrap_or(step).trim().into()
}

/// The step that `text` holds, if it holds one and nothing else.
pub fn parse_step(text: &str) -> Result<ast::Step, String> {
    let document = format!("{HOST}{}\n", text.trim());
    let parsed = stepwise_syntax::parse(&document);
    if !parsed.diagnostics.is_empty() {
        return Err(describe::diagnostics(&parsed.diagnostics, &document));
    }
    if let [ast::Item::Module(module)] = &parsed.file.items[..]
        && let [step] = &module.steps[..]
        && step.span.start == HOST.len()
        && document.get(step.span.end..).is_some_and(|rest| rest.trim().is_empty())
    {
        return Ok(step.clone());
    }
    Err("the text is not exactly one step".into())
}
