//! Why the work ends before the engine has an answer.

use stepwise_syntax::{Code, Diagnostic, Span};

pub type Outcome<T> = Result<T, Stop>;

#[derive(Clone, Debug)]
pub enum Stop {
    /// Something is wrong with the design, or beyond the model.
    Fault(Box<Diagnostic>),
    /// A tool or a file is missing, or the call is wrong.
    Trouble(String),
    /// The time is up, or the work was cancelled.
    Halted,
}

impl Stop {
    pub fn fault(code: Code, message: impl Into<String>, help: impl Into<String>) -> Self {
        Diagnostic::new(code, Span::default(), message).help(help).into()
    }

    /// `place` is a file and a line, or empty.
    pub fn refusal(place: &str, what: &str, help: &str) -> Self {
        let separator = if place.is_empty() { "" } else { ": " };
        Self::fault(Code::Rule, format!("{place}{separator}{what}"), help)
    }

    pub fn too_large(what: &str) -> Self {
        let message = format!("{what} is too large for a model of single bits");
        Self::fault(Code::Limit, message, "prove it with smaller parameters")
    }

    pub fn misread(what: &str) -> Self {
        let message = format!("Yosys wrote something that Stepwise cannot read: {what}");
        Self::fault(Code::Undecided, message, "please report this, with the output of `yosys -V`")
    }
}

impl From<Diagnostic> for Stop {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Fault(diagnostic.into())
    }
}

impl From<std::io::Error> for Stop {
    fn from(error: std::io::Error) -> Self {
        Self::Trouble(format!("cannot use the folder of working files: {error}"))
    }
}
