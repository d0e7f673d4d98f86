//! `stepwise sim`

use crate::fixtures::{COUNTER, ENDLESS, verified_counter, wrong_counter};
use crate::support::{Desk, case};

fn row<'a>(waveform: &'a str, name: &str) -> Vec<&'a str> {
    let rows = waveform.lines().map(str::split_whitespace);
    rows.flat_map(|mut cells| (cells.next() == Some(name)).then_some(cells)).flatten().collect()
}

#[test]
fn given_inputs_give_this_waveform() {
    let ran = Desk::new()
        .pipe("sim - --set en=1,1,0,1 --set rst=0,0,0,0,1,0 --cycles 7", &verified_counter());
    let expected = "\
cycle  0  1  2  3  4  5  6
rst    ____________‾‾‾______
en     ‾‾‾‾‾‾___‾‾‾‾‾‾‾‾‾‾‾‾
q      0  1  2  2  3  0  1
";
    assert_eq!(ran.exits(0).out, expected);
}

#[test]
fn a_long_run_wraps_and_loses_no_cycle() {
    let waveform =
        Desk::new().pipe("sim - --set en=1 --cycles 120", &verified_counter()).exits(0).out;
    assert!(waveform.lines().all(|line| line.chars().count() <= 100));
    assert_eq!(
        row(&waveform, "q"),
        (0..120).map(|cycle| (cycle % 10).to_string()).collect::<Vec<_>>()
    );
}

#[test]
fn a_low_reset_is_given_as_its_level() {
    let ran = Desk::new()
        .pipe("sim - --set in=1 --set aresetn=1,1,0,1 --cycles 5", &case("valid/mealy_piping"));
    assert_eq!(row(&ran.exits(0).out, "out"), ["‾‾‾___‾‾‾‾‾‾___"]);
}

#[test]
fn values_may_be_hexadecimal_or_binary() {
    let ran = Desk::new()
        .pipe("sim - --set a=0xFF,0b100 --set b=1,8 --cycles 2", &case("valid/local_variable"));
    assert_eq!(row(&ran.exits(0).out, "mean"), ["128", "6"]);
}

#[test]
fn an_array_has_a_row_for_each_element_in_use() {
    let call = "sim - --set we=1 --set waddr=3,15 --set wdata=7,200 --cycles 3";
    let waveform = Desk::new().pipe(call, &case("valid/memory_parallel")).exits(0).out;
    assert_eq!(row(&waveform, "mem[3]"), ["0", "7", "7"]);
    assert_eq!(row(&waveform, "mem[15]"), ["0", "0", "200"]);
    assert_eq!(waveform.matches("mem[").count(), 2);
}

#[test]
fn random_inputs_follow_the_seed_and_the_assumptions() {
    let desk = Desk::new().with("a.ref", case("valid/environment"));
    let run = |seed: u32| desk.run(&format!("sim a.ref --cycles 300 --seed {seed}")).exits(0);
    let first = run(1);
    assert!(!first.err.contains("break"), "{}", first.err);
    assert!(row(&first.out, "level").contains(&"4") && !row(&first.out, "level").contains(&"5"));
    assert!(first.out == run(1).out && first.out != run(2).out);
    desk.run("sim a.ref --set push=1 --set pop=0")
        .exits(0)
        .says("in cycle 4 the inputs break the assumption");
}

#[test]
fn wrong_code_runs_and_shows_its_fault() {
    Desk::new()
        .pipe("sim - --set en=1", &wrong_counter())
        .exits(1)
        .says("in cycle 10 the design breaks");
    Desk::new().pipe("sim -", COUNTER).exits(1).says("no finished code");
}

#[test]
fn the_vcd_holds_the_clock_and_each_change() {
    let desk = Desk::new().with("a.ref", verified_counter());
    desk.run("sim a.ref --set en=1,0,1 --cycles 4 --vcd a.vcd").exits(0);
    let text = desk.read("a.vcd");
    let mut parser = vcd::Parser::new(text.as_bytes());
    let header = parser.parse_header().unwrap();
    let [clock, q] = ["clk", "q"].map(|name| header.find_var(&["counter", name]).unwrap().code);
    let (mut time, mut edges, mut changes) = (0, Vec::new(), Vec::new());
    for command in parser {
        match command.unwrap() {
            vcd::Command::Timestamp(now) => time = now,
            vcd::Command::ChangeScalar(id, vcd::Value::V1) if id == clock => edges.push(time),
            vcd::Command::ChangeVector(id, value) if id == q => {
                changes.push(format!("{time}:{value}"))
            }
            _ => {}
        }
    }
    assert_eq!(edges, [0, 10, 20, 30]);
    assert_eq!(changes, ["0:0000", "10:0001", "30:0010"]);
}

#[test]
fn a_wrong_option_is_named() {
    let desk = Desk::new().with("a.ref", verified_counter());
    for (options, words) in [
        ("--set en", "should read NAME=V"),
        ("--set q=1", "not an input of `counter`, which has: rst, en"),
        ("--set en=2", "`2` is not a value of `en`"),
        ("--set en=1,,0", "is not a value"),
        ("--set en=1 --set en=0", "set twice"),
        ("--module other", "the file has: counter"),
        ("--cycles 0", "--cycles"),
        ("--vcd a.ref", "it is an input"),
    ] {
        desk.run(&format!("sim a.ref {options}")).exits(2).says(words);
    }
}

#[test]
fn it_does_not_wait_for_a_proof() {
    let desk = Desk::new().with("a.ref", ENDLESS);
    let call = "sim a.ref --time-limit 1000000 --cycles 2 --set a=3 --set b=5";
    let ran = desk.run(call).exits(0).says("the proofs of a.ref were not checked");
    assert_eq!(row(&ran.out, "y"), ["______"]);
    assert!(!ran.err.contains("error"), "{}", ran.err);
    desk.write(
        "a.ref",
        ENDLESS.replace("y := 0", "y := a = 3")
            + "module m { output y: bit } m == y:[true, true, y]",
    );
    desk.run(&format!("{call} --module prime")).exits(1).says("in cycle 0 the design breaks");
}

#[test]
fn a_listed_value_can_be_chosen() {
    let (desk, text) = (Desk::new(), case("language/parameter_values"));
    let run =
        |values: &str| desk.pipe(&format!("sim - --set a=9 --set b=9 --cycles 1{values}"), &text);
    assert_eq!(row(&run("").exits(0).out, "s"), ["18"]);
    assert_eq!(row(&run(" --param W=4").exits(0).out, "s"), ["15"]);
    for (wrong, words) in [("W=5", "W in {4, 8, 16}"), ("N=4", "no values for `N`"), ("W", "NAME=")]
    {
        assert!(run(&format!(" --param {wrong}")).exits(2).err.contains(words));
    }
}

#[test]
fn a_default_follows_the_values_that_are_given() {
    let text = r#"fn half(n: int): int = n / 2
    module m { param N = 4 in {4, 8, 12} param K = half(N) in 0..5 output y: u8 }
    m == y:[true, true, y = 10 * N + K] ⊑ "Blocking Assignment" y := 10 * N + K;"#;
    let run = |values: &str| Desk::new().pipe(&format!("sim - --cycles 1 --param {values}"), text);
    for (values, y) in [("N=8", "84"), ("K=1", "41"), ("N=12 --param K=0", "120")] {
        assert_eq!(row(&run(values).exits(0).out, "y"), [y]);
    }
    assert!(run("N=12").exits(2).err.contains("K = 6, the default with these values"));
}

#[test]
fn the_pieces_of_a_ring_are_not_shown() {
    let text = r#"module pad { input o, a: s4 output i, b: s4 inout p: s4 }
    pad == i, b, p:[true, true, i = p.in ∧ p.out = o ∧ p.drive ∧ b = a]
    ⊑ "Blocking Assignment" i, b, p.out, p.drive := p.in, a, o, 1;
    module m { input x: s4 output y: s4[2] inout q: s4 }
    m == y, q:[true, q.drive ∧ q.out = x ∧ y[1] = q.in, false] | true
    ⊑ "Instantiation" instance u: pad(a == x, b == y[0], o == y[0], i == y[1], p == q);"#;
    let waveform = Desk::new().pipe("sim - --set x=3 --cycles 1", text).exits(0).out;
    assert_eq!([row(&waveform, "y[0]"), row(&waveform, "y[1]")], [["3"], ["3"]]);
}

#[test]
fn what_stays_through_a_run_is_drawn_once_and_keeps_the_assumptions() {
    let text = r#"module m {
          clock clk reset rst input seed: u4 output q: u4
          ghost w: u4 any ghost first: u4 init q ^ w next first
        }
        m == q:[true, X q = q, false] | w > 13 ∧ at_reset(seed) > 13
        ⊑ "Initialization" with q == seed ⊑ "Iteration" skip;"#;
    let ran = Desk::new().pipe("sim - --set seed=14,3 --set w=15 --cycles 3", text).exits(0);
    assert_eq!([row(&ran.out, "q"), row(&ran.out, "first")], [["14"; 3], ["1"; 3]]);
    let ran = Desk::new().pipe("sim - --cycles 3", text).exits(0);
    assert!([["14"; 3], ["15"; 3]].iter().any(|it| *row(&ran.out, "w") == *it), "{}", ran.out);
    assert!(!ran.err.contains("break"), "{}", ran.err);
    assert!(Desk::new().pipe("sim - --set w=1,2", text).exits(2).err.contains("one value"));
}
