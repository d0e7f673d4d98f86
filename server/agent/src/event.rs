//! What the agent tells its caller as it works. Serialized, an event is one line of a trace.

use crate::Question;
use serde::Serialize;
use stepwise_model::Tokens;
use stepwise_words as words;

/// What a call to the model is for. The last two are stage 2, the others stage 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Purpose {
    Formalize,
    Examples,
    Choose,
    Judge,
    Plan,
    Decide,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Author {
    Search,
    Model,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(tag = "event", rename_all = "lowercase")]
pub enum Event {
    Stage {
        stage: u8,
    },
    Search {
        module: String,
    },
    #[serde(rename = "ask")]
    Request {
        purpose: Purpose,
    },
    Retry {
        fault: String,
        seconds: f64,
    },
    Reply {
        purpose: Purpose,
        model: String,
        tokens: Tokens,
        seconds: f64,
    },
    /// With what the checker found wrong, if anything.
    Specification {
        text: String,
        fault: Option<String>,
    },
    /// Two readings differ. `answer` is an index of the question's.
    Question {
        question: Question,
        answer: usize,
        reason: String,
    },
    /// The points that the requirement leaves open, each with what was chosen.
    Open {
        points: Vec<String>,
    },
    /// The model has replaced the specification. `before` is the whole document as it was.
    Change {
        reason: String,
        difference: String,
        before: String,
    },
    /// The user's own test has run on the export, after this many repairs.
    Test {
        passed: bool,
        repairs: usize,
    },
    Judgement {
        accepted: bool,
        objections: String,
        findings: Vec<String>,
    },
    Plan {
        text: String,
    },
    Proved {
        module: String,
        author: Author,
        step: String,
    },
    /// `step` is empty when the reply held none.
    Rejected {
        module: String,
        step: String,
        fault: String,
    },
    Backtrack {
        module: String,
        undone: usize,
        reason: String,
    },
    /// The model gives no step, and says why.
    Stop {
        module: String,
        reason: String,
    },
    /// The whole document, each time that its proved steps change. Save it to survive an interruption.
    Draft {
        text: String,
    },
    /// Of a run through all three stages.
    End {
        verified: bool,
        error: Option<String>,
    },
}

impl Event {
    /// One line for a person who is waiting, if the event deserves one.
    pub fn message(&self) -> Option<String> {
        let first = |text: &str| words::line(text, 160);
        Some(match self {
            Self::Stage { stage: 1 } => "stage 1: writing the specification".into(),
            Self::Stage { stage: 2 } => "stage 2: refining it".into(),
            Self::Stage { .. } => "stage 3: exporting Verilog".into(),
            Self::Search { module } => format!("searching for steps in `{module}`"),
            Self::Request { purpose: Purpose::Formalize } => {
                "asking the model for a specification".into()
            }
            Self::Request { purpose: Purpose::Examples } => {
                "asking the model for the requirement's examples".into()
            }
            Self::Request { purpose: Purpose::Choose } => {
                "asking the model to choose between two readings".into()
            }
            Self::Change { .. } => "the model has changed the specification".into(),
            Self::Test { passed: true, .. } => "the export passes the test".into(),
            Self::Test { .. } => "the export fails the test".into(),
            Self::Request { purpose: Purpose::Judge } => {
                "asking the model to judge the specification".into()
            }
            Self::Request { purpose: Purpose::Plan } => "asking the model for a design plan".into(),
            Self::Request { purpose: Purpose::Decide } => "asking the model for a step".into(),
            Self::Retry { fault, seconds } => {
                format!("{}; trying again in {seconds:.1} s", first(fault))
            }
            Self::Specification { fault, .. } => format!("rejected: {}", first(fault.as_ref()?)),
            Self::Judgement { accepted: true, .. } => "the judge accepts the specification".into(),
            Self::Judgement { objections, .. } => {
                format!("the judge objects: {}", first(objections))
            }
            Self::Proved { author: Author::Model, step, .. } => format!("proved: {}", first(step)),
            Self::Rejected { fault, .. } => format!("rejected: {}", first(fault)),
            Self::Backtrack { undone, .. } => {
                format!("dead end: undid {}", words::count(*undone, "step"))
            }
            _ => return None,
        })
    }
}
