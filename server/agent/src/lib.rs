//! Proposes specifications and steps: the three stages, over the search and a model.
//!
//! Nothing here is trusted. It produces `.ref` text, which is checked exactly like a person's.
//!
//! Internal to Stepwise, with no stable API.

mod change;
mod decision;
mod dialogue;
mod error;
mod event;
mod examples;
mod formalize;
mod generate;
mod ports;
mod power_up;
mod prompt;
mod reading;
mod refine;
mod reply;
mod rivals;
mod run;

pub use error::Error;
pub use event::{Author, Event, Purpose};
pub use formalize::Formalized;
pub use generate::heading;
pub use ports::Ports;
pub use prompt::guide::language_guide;
pub use refine::{Refinement, Task};
pub use rivals::{MOST_READINGS, Person, Question};
pub use run::Budget;

use stepwise_check::Checker;
use stepwise_model::{Image, Model};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Engine {
    /// The search where it can finish, and the model where it cannot or where there are wishes.
    #[default]
    Auto,
    Search,
    Llm,
}

/// Every call blocks, and may be made from any thread.
#[derive(Clone, Copy)]
pub struct Agent<'a> {
    pub checker: &'a Checker,
    pub model: Option<&'a Model>,
    pub engine: Engine,
    /// Non-functional wishes in the user's words, such as "one-hot, few adders".
    pub wishes: Option<&'a str>,
    /// Pictures that belong to the requirement.
    pub figures: &'a [Image],
    /// What a specification's ports must be.
    pub ports: Option<&'a Ports>,
    /// How many specifications are written independently, and compared.
    pub readings: usize,
    /// Who is asked where two of them differ.
    pub person: Option<Person<'a>>,
    /// Chooses between the search's designs, in place of its estimate.
    pub cells: Option<stepwise_search::Cells<'a>>,
    /// For each call.
    pub budget: Budget,
    pub progress: Option<&'a (dyn Fn(&Event) + Sync)>,
}

impl<'a> Agent<'a> {
    pub fn new(checker: &'a Checker) -> Self {
        Self {
            checker,
            model: None,
            engine: Engine::Auto,
            wishes: None,
            figures: &[],
            ports: None,
            readings: 1,
            person: None,
            cells: None,
            budget: Budget::default(),
            progress: None,
        }
    }
}
