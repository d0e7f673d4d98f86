//! Asks the person at the terminal which of two readings is meant.

use crate::terminal;
use std::io::{IsTerminal, stderr, stdin};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;
use stepwise_agent::Question;
use stepwise_prover::Cancel;

/// `None` if no one is there, or they leave it to the model.
pub fn ask(question: &Question, cancel: &Cancel) -> Option<usize> {
    if !stdin().is_terminal() || !stderr().is_terminal() {
        return None;
    }
    let Question { text, waveform, answers: [first, second] } = question;
    terminal::tell(&terminal::printable(&format!(
        "\nTwo readings of the requirement differ.\n{waveform}Here, {text}\n  a: {first}\n  b: {second}\n"
    )));
    loop {
        // Letters, since the answers are often 0 and 1.
        terminal::tell("Type a or b, or nothing to let the model decide: ");
        match line(cancel)?.trim().to_lowercase().as_str() {
            "a" => return Some(0),
            "b" => return Some(1),
            "" => return None,
            _ => {}
        }
    }
}

/// A signal does not end a read, so that has a thread of its own.
fn line(cancel: &Cancel) -> Option<String> {
    let (sender, receiver) = channel();
    std::thread::spawn(move || sender.send(stdin().lines().next()));
    while !cancel.is_cancelled() {
        match receiver.recv_timeout(Duration::from_millis(50)) {
            Err(RecvTimeoutError::Timeout) => {}
            received => return received.ok()??.ok(),
        }
    }
    None
}
