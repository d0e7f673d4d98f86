//! What every stage reports to the user.

use crate::Counterexample;
use serde::Serialize;

/// Byte offsets into the text that was parsed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub start: usize,
    pub end: usize,
}

impl Span {
    pub fn new(start: usize, end: usize) -> Self {
        Self { start, end }
    }

    /// The end counts, so a cursor just after a word is on it.
    pub fn contains(self, offset: usize) -> bool {
        self.start <= offset && offset <= self.end
    }

    /// The same span in a text that has `by` more bytes before it.
    pub fn moved(self, by: isize) -> Self {
        Self::new(self.start.wrapping_add_signed(by), self.end.wrapping_add_signed(by))
    }

    pub fn to(self, other: Self) -> Self {
        Self::new(self.start.min(other.start), self.end.max(other.end))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Code {
    Syntax,
    Type,
    Rule,
    Refuted,
    Infeasible,
    Vacuous,
    Undecided,
    Limit,
    Open,
    /// Legal, but probably not what was meant.
    Lint,
    /// The contract of an `extern module` is not proved.
    Assumed,
}

impl Code {
    pub fn name(self) -> &'static str {
        match self {
            Self::Syntax => "syntax",
            Self::Type => "type",
            Self::Rule => "rule",
            Self::Refuted => "refuted",
            Self::Infeasible => "infeasible",
            Self::Vacuous => "vacuous",
            Self::Undecided => "undecided",
            Self::Limit => "limit",
            Self::Open => "open",
            Self::Lint => "lint",
            Self::Assumed => "assumed",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    Error,
    Warning,
    Information,
}

/// A repair that an editor can apply: `text` replaces `span`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fix {
    pub title: String,
    pub span: Span,
    pub text: String,
}

/// Another place that a diagnostic speaks of.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Related {
    pub kind: Relation,
    pub span: Span,
    pub message: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Relation {
    /// The part of a specification that fails.
    Clause,
    /// More code that had a part in the fault.
    Code,
    /// Where the false condition stands, if the statement at fault is in another step.
    Step,
}

/// The part of a condition on which the prover gave up. All is in source notation.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Stuck {
    pub clause: String,
    /// The value of each expression after `split`, as a formula. Empty where nothing was split.
    pub case: Vec<String>,
    /// The condition's other conjuncts, in that case.
    pub proved: Vec<String>,
    pub unproved: Vec<String>,
    /// Names of small signals on which a `split` may help, the likeliest first.
    pub splits: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub code: Code,
    pub severity: Severity,
    pub span: Span,
    pub message: String,
    /// A few words to stand under the span.
    pub label: Option<String>,
    pub related: Vec<Related>,
    pub notes: Vec<String>,
    pub help: Option<String>,
    pub fixes: Vec<Fix>,
    pub counterexample: Option<Box<Counterexample>>,
    pub stuck: Option<Box<Stuck>>,
    /// The file and the line, from 1, if the fault lies in an import.
    pub cause: Option<Box<(std::path::PathBuf, usize)>>,
    /// The interface whose promise fails, and which one. A report says where that stands instead.
    pub promise: Option<Box<(String, usize)>>,
    /// Which of the lint's findings it is, as `allow` names that, and the signals that it is about.
    pub kind: Option<&'static str>,
    pub signals: Vec<String>,
}

impl Diagnostic {
    /// The code decides the severity: `open` informs, `lint` and `assumed` warn, and all others are errors.
    pub fn new(code: Code, span: Span, message: impl Into<String>) -> Self {
        let severity = match code {
            Code::Open => Severity::Information,
            Code::Lint | Code::Assumed => Severity::Warning,
            _ => Severity::Error,
        };
        Self {
            code,
            severity,
            span,
            message: message.into(),
            label: None,
            related: Vec::new(),
            notes: Vec::new(),
            help: None,
            fixes: Vec::new(),
            counterexample: None,
            stuck: None,
            cause: None,
            promise: None,
            kind: None,
            signals: Vec::new(),
        }
    }

    /// The message, and a line for each thing that explains it.
    pub fn in_full(&self) -> String {
        let mut lines = vec![self.message.clone()];
        lines.extend(self.label.clone());
        lines.extend(self.counterexample.iter().map(|it| format!("counterexample: {}", it.brief)));
        lines.extend(self.notes.iter().map(|note| format!("note: {note}")));
        lines.extend(self.help.iter().map(|help| format!("help: {help}")));
        lines.join("\n")
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    /// A copy for a text that has `by` more bytes before it.
    pub fn moved(&self, by: isize) -> Self {
        let mut copy = Self { span: self.span.moved(by), ..self.clone() };
        copy.fixes.iter_mut().for_each(|fix| fix.span = fix.span.moved(by));
        copy.related.iter_mut().for_each(|it| it.span = it.span.moved(by));
        copy
    }

    /// A place in the step that fails for it.
    pub fn home(&self) -> Span {
        self.related.iter().find(|it| it.kind == Relation::Step).map_or(self.span, |it| it.span)
    }

    pub fn label(mut self, label: impl Into<String>) -> Self {
        self.label = Some(label.into());
        self
    }

    pub fn note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }

    pub fn fix(mut self, title: impl Into<String>, span: Span, text: impl Into<String>) -> Self {
        self.fixes.push(Fix { title: title.into(), span, text: text.into() });
        self
    }
}
