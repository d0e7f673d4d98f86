//! A real llama.cpp server with a very small model. This tests the transport and the checks, not the advice.

use crate::fixtures::{COUNTER, MUX, counter_replies, scripted};
use crate::mock::{Protocol, Reply};
use crate::support::{Desk, project};
use serde_json::{Value, json};
use std::io::{BufRead, BufReader, Write};
use std::net::TcpStream;
use std::process::{Child, Command, Stdio};

struct Server(Child);

impl Server {
    /// Also gives its address, which is on loopback.
    fn start() -> (Self, String) {
        let advice = "tests/run installs the model, through tests/llm/install";
        let mut command = Command::new(project(".tools/llama/bin/llama-server"));
        command.env_clear().arg("--model").arg(project(".tools/llama/SmolLM2-135M-Instruct.gguf"));
        command.args(["--host", "127.0.0.1", "--port", "0", "--offline", "--no-webui"]);
        // Its threads spin while they wait for each other, so beside other tests one is fastest.
        command
            .args(["--ctx-size", "8192", "--parallel", "1", "--threads", "1"])
            .env("MKL_NUM_THREADS", "1");
        let mut server =
            Self(command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().expect(advice));
        let mut lines =
            BufReader::new(server.0.stderr.take().unwrap()).lines().map_while(Result::ok);
        let address =
            lines.find_map(|line| Some(line.split_once("is listening on ")?.1.to_owned()));
        // A log that nobody reads would stop the server.
        std::thread::spawn(move || lines.count());
        (server, address.expect(advice))
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

#[test]
fn a_real_model_is_heard_and_nothing_unproved_gets_in() {
    let (_server, address) = Server::start();
    // With a specification in place, `generate` goes straight to stage 2 and leaves a trace of it.
    let specification = format!("// Requirement:\n// A multiplexer.\n\n{MUX}");
    let desk = Desk::new()
        .with("mux.txt", "A multiplexer.")
        .with("out/mux.ref", &specification)
        .with_variables([
            ("STEPWISE_LLM_PROVIDER", "openai".into()),
            ("STEPWISE_LLM_MODEL", "SmolLM2-135M-Instruct".into()),
            ("STEPWISE_LLM_REPLY_TOKENS", "120".into()),
            ("STEPWISE_LLM_TIMEOUT", "1500".into()),
            ("OPENAI_BASE_URL", format!("{address}/v1")),
        ]);
    let ran = desk.run("generate mux.txt -o out --engine llm --max-steps 2 --max-time 1500");

    let trace: Vec<Value> = desk
        .read("out/mux.jsonl")
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect();
    let count = |event: &str| trace.iter().filter(|it| it["event"] == event).count();
    let decisions: Vec<_> =
        trace.iter().filter(|it| it["event"] == "reply" && it["purpose"] == "decide").collect();
    assert!(!decisions.is_empty(), "{ran:?}");
    for reply in &decisions {
        let tokens = &reply["tokens"];
        assert!(
            tokens["input"].as_u64() > Some(1000) && tokens["output"].as_u64() > Some(0),
            "{reply}"
        );
        assert!(tokens["cached"].as_u64() > Some(1000), "the prefix is not reused: {reply}");
    }
    assert_eq!(
        count("proved") + count("rejected") + count("backtrack") + count("stop"),
        decisions.len(),
        "{trace:?}"
    );

    assert!(desk.read("out/mux.ref").starts_with(&specification));
    let status = desk.run("check --json out/mux.ref").json()["files"][0]["status"].clone();
    assert_ne!(status, "failed");
    assert_eq!(desk.path("out/mux.v").exists(), status == "verified");
    ran.exits(i32::from(status != "verified"));
}

fn tokens(address: &str, text: &str) -> usize {
    let body = json!({"content": text}).to_string();
    let mut stream = TcpStream::connect(address.trim_start_matches("http://")).unwrap();
    write!(stream, "POST /tokenize HTTP/1.0\r\ncontent-length: {}\r\n\r\n{body}", body.len())
        .unwrap();
    let answer = std::io::read_to_string(stream).unwrap();
    let answer: Value = serde_json::from_str(answer.split_once("\r\n\r\n").unwrap().1).unwrap();
    answer["tokens"].as_array().unwrap().len()
}

/// The column "Fixed text" of the table in `docs/agent.md`.
fn stated_sizes() -> Vec<usize> {
    let page = std::fs::read_to_string(project("docs/agent.md")).unwrap();
    let rows = page.lines().skip_while(|line| !line.starts_with("| Call |"));
    rows.filter_map(|row| row.split('|').nth(2)?.trim().replace(',', "").parse().ok()).collect()
}

/// With `--nocapture`, this prints the table of `docs/agent.md`.
#[test]
fn prompt_sizes_stay_within_a_small_context() {
    let (_server, address) = Server::start();
    let script =
        [&[Reply::specification(COUNTER), Reply::verdict(true, "")], &counter_replies()[..]]
            .concat();
    let (mock, desk) = scripted(Protocol::OpenAi, script);
    let requirement = "Module counter has a clock clk, a synchronous reset rst, an input en and a 4-bit output q. \
                       Reset clears q. While en is high, q counts from 0 to 9 and starts again; otherwise it holds.";
    desk.with("it.txt", requirement).run("generate it.txt -o out --engine llm").exits(0);

    let mut sizes = Vec::new();
    for request in mock.requests() {
        let fixed = request.body["messages"][0]["content"].as_str().unwrap();
        let [fixed, rest, schema] = [fixed, &request.question(), &request.schema().to_string()]
            .map(|it| tokens(&address, it));
        println!(
            "| {} | {fixed} | {rest} | {schema} |",
            request.body["response_format"]["json_schema"]["name"]
        );
        sizes.push(fixed + rest + schema);
        let near = |stated: usize| stated.abs_diff(fixed) * 50 <= fixed;
        assert!(stated_sizes().into_iter().any(near), "update the table in docs/agent.md");
    }
    assert!(sizes.iter().all(|&size| size < 4096), "{sizes:?}");
    assert!(
        sizes[0] + sizes[1] < 5000,
        "stage 1 leaves too little of 7,000 tokens for its replies: {sizes:?}"
    );
}
