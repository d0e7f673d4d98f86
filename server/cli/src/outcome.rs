//! How a command ends.

use std::process::ExitCode;
use stepwise_check::Status;

/// The error is a sentence for the user, and ends the program with `Exit::Trouble`.
pub type Outcome<T = Exit> = Result<T, String>;

/// Of several, the greatest counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Exit {
    Done = 0,
    /// Something is wrong or unfinished in the design.
    NotDone = 1,
    /// A wrong call, or a file that cannot be read or written.
    Trouble = 2,
}

impl Exit {
    pub fn done_if(done: bool) -> Self {
        if done { Self::Done } else { Self::NotDone }
    }
}

impl From<Status> for Exit {
    fn from(status: Status) -> Self {
        Self::done_if(status.is_done())
    }
}

impl From<Exit> for ExitCode {
    fn from(exit: Exit) -> Self {
        Self::from(exit as u8)
    }
}
