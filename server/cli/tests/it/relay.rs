//! `tests/relay`, through which a reader plays the model.

use crate::fixtures::{COUNTER, MUX};
use crate::support::{Desk, Ran, project};
use serde_json::json;
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

struct Relay(Child);

impl Drop for Relay {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

#[test]
fn problems_wait_side_by_side_for_their_reply_files() {
    let desk = Desk::new().with("a.txt", "Count.").with("b.txt", "Select.");
    let mut command = Command::new(project("tests/relay"));
    let mut relay = Relay(command.arg(desk.path("mail")).stdout(Stdio::piped()).spawn().unwrap());
    let address = BufReader::new(relay.0.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    let runs = ["a", "b"].map(|name| {
        let mut command =
            desk.command(["generate", &format!("{name}.txt"), "-o", "out", "--max-time", "200"]);
        command.env("STEPWISE_LLM_PROVIDER", "openai").env("STEPWISE_LLM_MODEL", "relay");
        command.env("OPENAI_BASE_URL", format!("{address}/{name}/v1")).spawn().unwrap()
    });

    let deadline = Instant::now() + Duration::from_secs(120);
    let verdict = json!({"objections": "", "faithful": true});
    for (call, words, reply) in [
        ("b.01", "Select.", json!({"specification": MUX})),
        ("a.01", "Count.", json!({"specification": COUNTER})),
        ("a.02", "module counter", verdict.clone()),
        ("b.02", "module mux", verdict),
    ] {
        let prompt = format!("mail/{call}.prompt.txt");
        while !desk.path(&prompt).exists() {
            assert!(Instant::now() < deadline, "no {prompt}");
            std::thread::sleep(Duration::from_millis(20));
        }
        assert!(desk.read(&prompt).contains(words) && desk.read(&prompt).contains("JSON schema"));
        desk.write(&format!("mail/{call}.reply.txt"), reply.to_string());
    }
    for run in runs {
        Ran::from(run.wait_with_output().unwrap()).exits(0);
    }
    assert!(
        desk.read("out/a.v").contains("module counter")
            && desk.read("out/b.v").contains("module mux")
    );
}
