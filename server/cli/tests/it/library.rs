//! The standard library: its files, its contracts, and parents that use its parts.

use crate::support::{Desk, files_under, project, tool};
use std::fs;
use std::process::Command;
use stepwise_library::{files, named};

/// A file and values for its parameters, written `fifo W=1 DEPTH=3`. Each module that has such a parameter gets the value.
fn variant(call: &str) -> String {
    let mut words = call.split(' ');
    let mut text = named(&format!("std.{}", words.next().unwrap())).unwrap().text.to_owned();
    for setting in words {
        let (name, value) = setting.split_once('=').unwrap();
        let start = format!("  param {name} = ");
        assert!(text.contains(&start), "{call}");
        let line = |line: &str| match line.strip_prefix(&start) {
            Some(rest) => {
                format!("{start}{value}{}\n", rest.find(" where ").map_or("", |at| &rest[at..]))
            }
            None => format!("{line}\n"),
        };
        text = text.lines().map(line).collect();
    }
    text
}

/// As an instance checks it: covers and examples are for the defaults.
fn without_waveforms(text: &str) -> String {
    let text = match text.split_once("  example ") {
        Some((before, rest)) => before.to_owned() + rest.split_once("}\n").unwrap().1,
        None => text.to_owned(),
    };
    Vec::from_iter(text.lines().filter(|line| !line.starts_with("  cover "))).join("\n")
}

/// A module's declarations and specification, without its steps.
fn contract<'a>(text: &'a str, module: &str) -> &'a str {
    let text = &text[text.find(&format!("module {module} {{")).unwrap()..];
    &text[..text.find("\n⊑").unwrap()]
}

fn modules(text: &str) -> impl Iterator<Item = &str> {
    text.lines().filter_map(|line| line.strip_prefix("module ")?.strip_suffix(" {"))
}

/// Verifies with no warning, and leaves in `out.v` what Icarus and Verilator accept.
#[track_caller]
fn exported(name: &str, text: &str) -> Desk {
    let desk = Desk::new().with("in.ref", text);
    let ran = desk.run("export in.ref -o out.v --time-limit 300");
    let said = ran.out + &ran.err;
    assert!(ran.code == Some(0) && !said.contains("warning"), "{name}:\n{said}");
    for call in
        ["iverilog -g2005 -o sim out.v", "verilator --lint-only -Wall -Wno-DECLFILENAME out.v"]
    {
        let (program, arguments) = call.split_once(' ').unwrap();
        let ran = tool(Command::new(program).args(arguments.split(' ')).current_dir(desk.path("")));
        assert_eq!(ran.code, Some(0), "{name}:\n{}", ran.err);
    }
    desk
}

#[test]
fn each_file_is_listed_summarized_and_formatted() {
    let paths = files_under("server/library/std", "ref");
    let on_disk = Vec::from_iter(paths.iter().map(|it| it.file_name().unwrap().to_str().unwrap()));
    assert_eq!(Vec::from_iter(files().iter().map(|it| it.file_name())), on_disk);
    let desk = Desk::new();
    let list = desk.run("library").exits(0).out;
    for file in files() {
        assert!(file.text.starts_with("// ") && file.summary().ends_with('.'), "{}", file.name);
        assert!(list.lines().any(|it| it.starts_with(file.name) && it.ends_with(file.summary())));
    }
    tool(desk.command(["fmt", "--check"]).args(&paths)).exits(0);
}

#[test]
fn each_part_has_a_cover_and_is_in_the_manual() {
    let page = fs::read_to_string(project("docs/library.md")).unwrap();
    for file in files() {
        assert!(page.contains(&format!("`{}`", file.name)), "{}", file.name);
        for module in modules(file.text) {
            assert!(contract(file.text, module).contains("\n  cover "), "{module}");
            assert!(page.contains(&format!("`{module}`")), "{module}");
        }
    }
}

#[test]
fn a_file_is_printed_by_either_name() {
    let desk = Desk::new();
    for call in ["library std.fifo", "library fifo"] {
        assert_eq!(desk.run(call).exits(0).out, named("std.fifo").unwrap().text);
    }
    desk.run("library fifos").exits(2).says("did you mean `std.fifo`?");
    desk.run("library nothing_like_it").exits(2).says("`stepwise library` lists its files");
}

#[test]
fn an_unknown_import_is_told_what_there_is() {
    let ran = Desk::new().with("in.ref", "import std.queue\n").run("check in.ref").exits(1);
    ran.says("the library has no `std.queue`").says("in.ref:1:8").says("std.fifo");
}

/// Standard input has no folder, like a buffer that is not saved.
#[test]
fn all_files_can_be_imported_together_from_anywhere() {
    let imports = String::from_iter(files().iter().map(|it| format!("import {}\n", it.name)));
    let text = imports + include_str!("../../../library/uses/button.ref");
    assert_eq!(Desk::new().pipe("check -", &text).exits(0).out, "<stdin>: verified (1 step)\n");
}

#[test]
fn each_file_verifies_and_exports() {
    for file in files().iter().filter(|it| modules(it.text).next().is_some()) {
        exported(file.name, file.text);
    }
}

#[test]
fn parents_prove_their_own_contracts_from_those_of_the_parts() {
    for path in files_under("server/library/uses", "ref") {
        exported(&path.display().to_string(), &fs::read_to_string(&path).unwrap());
    }
}

#[test]
fn the_kind_of_a_reset_cannot_be_bound() {
    let text = "module p { clock clk  reset rst any  output q: bit }
        p == q:[true, q, false] [= \"Iteration\" q := 1;
        module top { clock clk  reset rst async  output q: bit }
        top == q:[true, q, false] [= \"Instantiation\" instance u: p(rst_async == 0, q == q);";
    Desk::new().pipe("check -", text).exits(1).says("`rst_async` cannot be bound");
}

#[test]
fn each_part_verifies_with_an_asynchronous_reset() {
    for file in files().iter().filter(|it| it.text.contains("\n  reset ")) {
        let mut resets = file.text.lines().filter(|it| it.starts_with("  reset "));
        assert!(resets.all(|it| it.contains("rst any")), "{}", file.name);
        let text = without_waveforms(file.text).replace("rst any", "rst async");
        assert!(Desk::new().pipe("export -", &text).exits(0).out.contains("rst) begin"));
    }
}

/// Each exported module that has a clocked process, with the resets that its processes wait on.
fn awaited_resets(desk: &Desk) -> Vec<String> {
    let verilog = fs::read_to_string(desk.path("out.v")).unwrap();
    let describe = |module: &str| {
        let edges = module.split(" or posedge ").skip(1).map(|it| it.split(')').next().unwrap());
        Vec::from_iter(module.split(' ').take(1).chain(edges)).join(" ")
    };
    let modules = verilog.split("\nmodule ").skip(1);
    modules.filter(|it| it.contains("always @(posedge")).map(describe).collect()
}

#[test]
fn a_part_takes_the_kind_of_reset_that_comes_with_each_clock() {
    let text = include_str!("../../../library/uses/crossing.ref");
    let desk = exported("up", &text.replace("reset arst", "reset arst async low"));
    let expected = [
        "skid_buffer_W8_rst_async1 rst",
        "async_fifo_W8_DEPTH4_up_rst_async1 up_rst",
        "level_sync_STAGES2",
    ];
    assert_eq!(awaited_resets(&desk), expected);
    let desk = exported("down", &text.replace("reset brst", "reset brst async"));
    let expected = [
        "skid_buffer_W8",
        "async_fifo_W8_DEPTH4_down_rst_async1 down_rst",
        "level_sync_STAGES2_down_rst_async1 down_rst",
    ];
    assert_eq!(awaited_resets(&desk), expected);
}

/// A module with that `reset` and those further `members`, around one instance of `part`.
fn around(name: &str, reset: &str, members: &str, part: &str) -> String {
    format!(
        "module {name} {{ {members} clock clk {reset} sink up: Stream source down: Stream }}
        {name} == up, down:[true, true, false] | true
        ⊑ \"Instantiation\" instance u: {part}up == up, down == down);\n"
    )
}

#[test]
fn a_kind_of_reset_is_handed_down_and_stays_apart_from_the_other() {
    let text = "import std.skid_buffer\n".to_owned()
        + &around("stage", "reset r any", "", "skid_buffer(")
        + &around("top", "reset rst_n async low", "", "stage(");
    let found = awaited_resets(&exported("both", &text));
    assert_eq!(found, ["skid_buffer_W8", "skid_buffer_W8_rst_async1 rst"]);
    let listed = around("top", "reset r async", "param N = 2 in {2, 5}", "fifo(DEPTH == N, ");
    let found = awaited_resets(&exported("listed", &format!("import std.fifo\n{listed}")));
    assert!(!found.is_empty() && found.iter().all(|it| it.ends_with(" rst")), "{found:?}");
}

#[test]
fn a_reset_that_does_not_fit_is_told_what_would() {
    let stage = |reset, members| around("stage", reset, members, "skid_buffer(");
    for (text, said) in [
        (stage("", ""), "declare such a `reset`"),
        (stage("reset r", "") + &around("top", "reset r async", "", "stage("), "`reset rst any`"),
        (stage("reset r any", "param N = 1 in {1, 2}"), "lists values"),
        (stage("reset r any", "param r_async = 0"), "`r_async`, which is taken"),
        (
            "extern module e from \"e.v\" { clock c reset r any output y: bit }
            e == y:[true, true, false] | true"
                .to_owned(),
            "existing Verilog has one kind",
        ),
    ] {
        Desk::new().pipe("check -", &format!("import std.skid_buffer\n{text}")).exits(1).says(said);
    }
}

/// Only a synchronous reset can load an input.
#[test]
fn a_module_is_proved_again_for_the_other_kind_of_reset() {
    let text = r#"module seeded { clock clk reset rst any input seed: u4 output q: u4 }
seeded == q:[true, X q = q, false] | true
⊑ "Initialization" with q == seed
⊑ "Iteration" q <== q;
module top { clock clk reset rst KIND input seed: u4 output q: u4 }
top == q:[true, X q = q, false] | true
⊑ "Instantiation" instance u: seeded(seed == seed, q == q);
"#;
    Desk::new().pipe("check -", &text.replace("KIND", "sync")).exits(0);
    let ran = Desk::new().pipe("check -", &text.replace("KIND", "async")).exits(1);
    ran.says("`seeded` with rst_async = 1 is not verified");
}

#[test]
fn a_registered_side_has_no_logic_before_what_it_drives() {
    let check = |side: &str| {
        let text = around("m", "reset r", "", "upsizer(N == 1, ");
        let text = text.replace(side, &format!("{side} registered"));
        Desk::new().pipe("check -", &format!("import std.width\n{text}"))
    };
    check("down: Stream").exits(0);
    check("up: Stream").exits(1).says("`up.ready` is declared `registered`, but");
}

#[test]
fn a_grant_that_is_not_taken_stays() {
    let spec = contract(named("std.arbiter").unwrap().text, "round_robin_arbiter");
    let rows = "\n  example stolen { request: 2, 3; taken: 0, 0; grant: 2, 1 }\n}\n";
    let ran = Desk::new().pipe("check -", &spec.replacen("\n}\n", rows, 1)).exits(1);
    ran.says("the example `stolen` is forbidden by");
}

#[test]
fn the_parts_verify_at_edge_values_and_at_real_sizes() {
    for call in [
        "arbiter N=1",
        "arbiter N=5",
        "arbiter N=32",
        "async_fifo W=1 DEPTH=2",
        "crc WIDTH=1 POLY=1 DATA=1",
        "crc DATA=32",
        "divider W=1",
        "divider W=64",
        "fifo W=1 DEPTH=1",
        "fifo W=5 DEPTH=2",
        "fifo W=1 DEPTH=3",
        "fifo W=32 DEPTH=1000",
        "fifo W=64 DEPTH=65536",
        "fir W=1 N=1 TAP=1",
        "fir W=16 N=32 TAP=16",
        "fir SUM=12",
        "multiplier W=1",
        "multiplier W=64",
        "ram A=1 LANES=1 LANE=1",
        "ram A=20 LANES=3 LANE=9",
        "secded W=1",
        "secded W=11",
        "skid_buffer W=1",
        "skid_buffer W=512",
        "sync STAGES=4 W=1",
        "width W=1 N=1",
        "width N=3",
        "width W=32 N=8",
    ] {
        exported(call, &without_waveforms(&variant(call)));
    }
}

#[test]
fn a_value_that_cannot_work_is_refused_by_name() {
    for call in [
        "arbiter N=0",
        "async_fifo DEPTH=12",
        "crc POLY=0x104c11db7",
        "crc WIDTH=65",
        "crc REFLECT_IN=2",
        "divider W=0",
        "fifo DEPTH=0",
        "fir N=0",
        "multiplier W=0",
        "ram LANES=0",
        "secded W=0",
        "skid_buffer W=0",
        "sync STAGES=1",
        "width N=0",
    ] {
        let name = call.split([' ', '=']).nth(1).unwrap();
        let ran = Desk::new().pipe("check - --json", &variant(call)).exits(1);
        let first = &ran.json()["files"][0]["diagnostics"][0];
        assert!(
            first["code"] == "type" && first["message"].as_str().unwrap().contains(name),
            "{call}: {first}"
        );
    }
}

/// An example's row from `start=1,0`. The last value stays.
fn row(written: &str) -> String {
    let (name, values) = written.split_once('=').unwrap();
    let values = values.split(',').chain(std::iter::repeat(values.rsplit(',').next().unwrap()));
    format!("{name}: {}; ", Vec::from_iter(values.take(10)).join(", "))
}

/// On these inputs, the contract alone must forbid each output to stay 0, whatever the others do.
#[test]
fn a_part_that_does_nothing_is_refuted() {
    const FLOW: &str = "up.valid=1 up.data=1 down.ready=1";
    const STREAMS: &str = "up.ready down.valid down.data";
    let parts = [
        ("arbiter", "priority_arbiter", "request=1", "grant"),
        ("arbiter", "round_robin_arbiter", "request=1", "grant"),
        ("async_fifo", "async_fifo", FLOW, STREAMS),
        ("crc", "crc", "clear=0 valid=1 data=1", "value"),
        ("divider W=3", "divider", "start=1,0 a=7 b=2", "done quotient remainder"),
        ("fifo DEPTH=4", "fifo", FLOW, STREAMS),
        ("fir N=1", "fir", "up.valid=1 up.data=1 down.ready=1 taps=[1]", STREAMS),
        ("multiplier W=3", "multiplier", "start=1,0 a=7 b=2", "done product"),
        ("ram", "ram", "watch=0 we=1,0 wdata=1 lane=0 waddr=0 re=1 raddr=0", "rdata"),
        ("ram", "dual_port_ram", "watch=0 we=1,0 wdata=1 lane=0 addr=0 addr2=0", "rdata rdata2"),
        ("ram", "ram_lane", "watch=0 we=1,0 wdata=1 waddr=0 re=1 raddr=0", "rdata"),
        ("ram", "dual_port_ram_lane", "watch=0 we=1,0 wdata=1 addr=0 addr2=0", "rdata rdata2"),
        ("secded W=4", "secded_encoder", "data=1", "code"),
        ("secded W=4", "secded_decoder", "code=0xff,1,3", "data corrected failed"),
        ("skid_buffer", "skid_buffer", FLOW, STREAMS),
        ("sync", "level_sync", "d=1", "q"),
        ("sync", "pulse_sync", "pulse=1", "busy seen"),
        ("sync", "word_sync", FLOW, STREAMS),
        ("width", "upsizer", FLOW, STREAMS),
        ("width", "downsizer", FLOW, STREAMS),
    ];
    for (call, module, inputs, outputs) in parts {
        let text = without_waveforms(&variant(call));
        assert!(modules(&text).all(|name| parts.iter().any(|it| it.1 == name)), "{call}");
        let shared = &text[..text.find("\nmodule ").unwrap()];
        for output in outputs.split(' ') {
            let rows = String::from_iter(format!("{inputs} {output}=0").split(' ').map(row));
            let idle = format!("\n  example idle {{ {rows}}}\n}}\n");
            let text = format!("{shared}\n{}", contract(&text, module).replacen("\n}\n", &idle, 1));
            let said = Desk::new().pipe("check - --time-limit 300", &text).out;
            let refusal = "error[refuted]: the example `idle` is forbidden by";
            assert!(said.contains(refusal), "{module}, {output}: {said}");
        }
    }
}

#[test]
fn only_a_pulse_makes_a_pulse_sync_busy() {
    let example = fs::read_to_string(project("examples/clocks/pulse_sync.ref")).unwrap();
    for text in [named("std.sync").unwrap().text, &example] {
        for busy in ["1", "0, 1"] {
            let pulse = busy.replace('1', "0");
            let rows = format!("\n  example unasked {{ pulse: {pulse}; busy: {busy} }}\n}}\n");
            let text = contract(text, "pulse_sync").replacen("\n}\n", &rows, 1);
            Desk::new()
                .pipe("check -", &text)
                .exits(1)
                .says("the example `unasked` is forbidden by");
        }
    }
}

/// It breaks the promise of the library's `Stream`, which `LAX` does not make.
const FICKLE: &str = r#"module m { clock clk reset rst input x: bit source down: Stream }
m == down:[true, true, false] | true
⊑ "Iteration" down.valid, down.data <== x, 0;
"#;
const LAX: &str = "interface Stream { output valid: bit output data: u8 input ready: bit }\n";

#[cfg(unix)]
#[test]
fn no_file_on_disk_passes_for_one_of_the_library() {
    let desk = Desk::new().with("mine.ref", LAX).with("<std>/other.ref", "");
    std::os::unix::fs::symlink("../mine.ref", desk.path("<std>/stream.ref")).unwrap();
    let check = |imports: &str| {
        desk.write("top.ref", format!("{imports}\n{FICKLE}"));
        desk.run("check top.ref")
    };
    check("import std.stream").exits(1).says("refuted");
    for own in ["mine.ref", "<std>/stream.ref", "./x/../<std>/stream.ref"] {
        check(&format!("import \"{own}\"")).exits(0);
        check(&format!("import \"{own}\"\nimport std.stream")).exits(1).says("`Stream`");
    }
    desk.write("top.ref", "import \"<std>/fifo.ref\"");
    desk.run("check top.ref").exits(1).says("cannot import");
    desk.write("<std>/fifo.ref", "import std.fifo\nconst A = 1");
    desk.run("check <std>/fifo.ref --time-limit 300").exits(0);
}

#[test]
fn a_port_that_is_bound_to_a_constant_is_named_plainly() {
    let text = r#"import std.uart
module m { clock clk reset rst input v: bit output tx, free: bit }
m == tx, free:[true, true, false] | true
⊑ "Instantiation"
  instance u: uart_tx(BIT_TIME == 2, up.valid == v, up.data == 5, up.ready == free, tx == tx);
"#;
    let report = Desk::new().pipe("check - --json", text).exits(1).json();
    let message = report["files"][0]["diagnostics"][0]["message"].as_str().unwrap();
    assert!(message.ends_with("X u's up.data = u's up.data`"), "{message}");
}

#[test]
fn memories_become_block_ram() {
    for (call, module, blocks) in [
        ("fifo W=16 DEPTH=1024", "fifo", 4),
        ("async_fifo W=16", "async_fifo", 1),
        ("ram", "ram", 8),
        ("ram", "dual_port_ram", 16),
    ] {
        let desk = exported(call, &without_waveforms(&variant(call)));
        let script = format!(
            "read_verilog out.v; synth_ice40 -top {module} -run :map_ffram; \
             select -assert-count {blocks} t:SB_RAM40_4K; select -assert-none t:$mem*"
        );
        tool(Command::new("yosys").args(["-q", "-p", &script]).current_dir(desk.path(""))).exits(0);
    }
}
