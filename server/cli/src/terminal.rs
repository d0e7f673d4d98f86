//! Standard output and standard error. Unlike `println!`, nothing here panics.

use crate::outcome::Outcome;
use std::io::{self, IsTerminal, Write};
use stepwise_agent::{Error, Event};

/// A reader that has gone away, as `head` does, is no error: the exit status still gives the verdict.
pub fn print(text: &str) -> Outcome<()> {
    let mut stdout = io::stdout().lock();
    match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(format!("cannot write the output: {error}"))
        }
        _ => Ok(()),
    }
}

/// Writes to standard error, which leaves nowhere to report a failure.
pub fn tell(text: &str) {
    let _ = io::stderr().write_all(text.as_bytes());
}

pub fn error(message: &str) {
    tell(&format!("error: {}\n", printable(message)));
}

pub fn warning(message: &str) {
    tell(&format!("warning: {}\n", printable(message)));
}

pub fn note(message: &str) {
    tell(&format!("note: {}\n", printable(message)));
}

/// Text from a file or a server must not be able to steer the terminal.
pub fn printable(text: &str) -> String {
    text.replace("\r\n", "\n")
        .replace('\t', " ")
        .replace(|c: char| c.is_control() && c != '\n', "\u{fffd}")
}

pub fn has_colour(stream: &impl IsTerminal) -> bool {
    let variable = |name: &str| std::env::var_os(name).unwrap_or_default();
    stream.is_terminal() && variable("NO_COLOR").is_empty() && variable("TERM") != "dumb"
}

pub fn progress(event: &Event) {
    if let Some(message) = event.message() {
        tell(&format!("  {}\n", printable(&message)));
    }
}

/// What the agent has to say when it stops.
pub fn conclude(remarks: &[String], failure: Option<&Error>) {
    remarks.iter().for_each(|remark| note(remark));
    failure.inspect(|failure| error(&failure.to_string()));
}
