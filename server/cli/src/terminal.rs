//! Standard output and standard error. Unlike `println!`, nothing here panics.

use crate::outcome::Outcome;
use std::io::{self, IsTerminal, Write};
use stepwise_agent::{Error, Event};

/// A reader that has gone away, as `head` does, is no error: the exit status still gives the verdict.
pub fn print(text: &str) -> Outcome<()> {
    print_bytes(text.as_bytes())
}

pub fn print_bytes(bytes: &[u8]) -> Outcome<()> {
    let mut stdout = io::stdout().lock();
    match stdout.write_all(bytes).and_then(|()| stdout.flush()) {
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

/// The width of the terminal, or else `COLUMNS`, or else 100.
pub fn width() -> usize {
    let stated = || std::env::var("COLUMNS").ok()?.trim().parse().ok().filter(|it| *it > 0);
    measured_width().or_else(stated).unwrap_or(100)
}

#[cfg(unix)]
#[expect(unsafe_code, reason = "the standard library cannot ask a terminal for its size")]
fn measured_width() -> Option<usize> {
    let mut size = libc::winsize { ws_row: 0, ws_col: 0, ws_xpixel: 0, ws_ypixel: 0 };
    [libc::STDOUT_FILENO, libc::STDERR_FILENO].into_iter().find_map(|stream| {
        // SAFETY: this request only writes a `winsize`, through a pointer to a live one.
        let is_terminal = unsafe { libc::ioctl(stream, libc::TIOCGWINSZ, &raw mut size) } == 0;
        (is_terminal && size.ws_col > 0).then_some(size.ws_col.into())
    })
}

#[cfg(not(unix))]
fn measured_width() -> Option<usize> {
    None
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
