//! `stepwise prove` and `stepwise import`, with whichever Yosys is first on `PATH`.

mod command;
#[cfg(unix)]
mod engines;
mod import;
mod integers;
mod misreadings;
mod operators;
mod readings;
mod respellings;
mod simulation;
mod widths;

use crate::support::{Desk, Ran};

/// `y` is `a` at once.
const WIRE: &str = "module m { input a: u4  input b: u3  output y: u4 }
m == y:[true, y = a, false] | true";

/// `q` is `d` a cycle later, and 0 after a reset.
const DELAY: &str = "module m { clock clk  reset rst  input d: u4  input e: bit  output q: u4 }
m == q:[q = 0, X q = d, false] | true";

fn wire(body: &str) -> String {
    format!("module m(input [3:0] a, input [2:0] b, output [3:0] y);\n{body}\nendmodule\n")
}

fn logic(body: &str) -> String {
    wire(&format!("reg [3:0] r, t; reg c; integer i; assign y = r;\n{body}"))
}

fn delay(body: &str) -> String {
    format!(
        "module m(input clk, rst, input [3:0] d, input e, output reg [3:0] q);\n{body}\nendmodule\n"
    )
}

fn desk(specification: &str, verilog: &str) -> Desk {
    Desk::new().with("m.ref", specification).with("m.v", verilog)
}

fn prove(specification: &str, verilog: &str) -> Ran {
    desk(specification, verilog).run("prove m.ref m.v")
}

/// Runs a proof that only its limit ends. The limit doubles until it leaves time to read the Verilog.
pub fn until_the_limit(desk: &Desk, command: &str) -> Ran {
    let mut runs = (0..10).map(|it| desk.run(&format!("{command} --time-limit {}", 1 << it)));
    runs.find(|it| !format!("{it:?}").contains("before the Verilog was read")).unwrap()
}

/// Each row has Verilog, and `verified` or the code of the error with words of its message or notes.
#[track_caller]
fn judge(specification: &str, wrap: fn(&str) -> String, rows: &[(&str, &str)]) {
    let mut wrong = Vec::new();
    for (verilog, expected) in rows {
        let ran =
            desk(specification, &wrap(verilog)).run("prove m.ref m.v --json --time-limit 600");
        let file = &ran.json()["files"][0];
        let error =
            file["diagnostics"].as_array().unwrap().iter().find(|it| it["severity"] == "error");
        let (code, words) = expected.split_once(": ").unwrap_or((expected, ""));
        let is_right = match error {
            None => code == "verified" && file["status"] == "verified" && ran.code == Some(0),
            Some(error) => {
                error["code"] == code
                    && error["counterexample"].is_object() == (code == "refuted")
                    && format!("{} {}", error["message"], error["notes"]).contains(words)
                    && (file["status"] == "failed" && ran.code == Some(1))
            }
        };
        if !is_right {
            let got = error.map_or("verified".into(), |it| {
                format!("{} {} {}", it["code"], it["message"], it["notes"])
            });
            wrong.push(format!("{verilog}\n  expected {expected}\n  got {got}"));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}
