//! The server touches only what is under its roots.

use super::Client;
use crate::fixtures::{MUX, verified_counter};
use crate::support::Desk;
use serde_json::json;
#[cfg(unix)]
use {
    super::WRAPPED, crate::lsp::client::eventually, crate::support::tool, serde_json::Value,
    std::os::unix::fs::symlink, std::process::Command,
};

#[cfg(unix)]
#[test]
fn nothing_outside_the_roots_is_read_or_written() {
    let table = |path: &str| format!("const TABLE: u4[2] = hex(\"{path}\")\n{MUX}");
    let desk = Desk::new()
        .with("outside/mux.ref", MUX)
        .with("outside/table.hex", "1 2")
        .with("second/mux.ref", MUX)
        .with("root/done.ref", verified_counter())
        .with("root/imports.ref", "import \"../outside/mux.ref\"\n")
        .with("root/through.ref", "import \"door/mux.ref\"\n")
        .with("root/shares.ref", "import \"../second/mux.ref\"\n")
        .with("root/library.ref", "import std.stream\n")
        .with("root/table.ref", table("../outside/table.hex"));
    for (link, target) in
        [("link.ref", "outside/mux.ref"), ("door", "outside"), ("loose.v", "outside/new.v")]
    {
        symlink(desk.path(target), desk.path("root").join(link)).unwrap();
    }
    let refusal = "outside the server's roots";
    let mut client = Client::start(&desk, "--root root --root second");
    let absolute = desk.path("outside/mux.ref").display().to_string();
    for name in ["check", "goals", "search", "simulate", "lint", "export"] {
        for file in
            [&absolute, "../outside/mux.ref", "../outside/absent.ref", "link.ref", "door/mux.ref"]
        {
            client.call(name, json!({"file": file})).exits(1).says(refusal);
        }
        for file in ["imports.ref", "through.ref", "table.ref"] {
            client.call(name, json!({"file": file})).says(refusal);
        }
    }
    for output in ["../outside/new.v", "door/new.v", "door/../new.v", "loose.v"] {
        client.call("export", json!({"file": "done.ref", "output": output})).exits(1).says(refusal);
    }
    assert_eq!(desk.list("outside"), ["mux.ref", "table.hex"]);
    for file in ["shares.ref", "library.ref"] {
        let ran = client.call("check", json!({"file": file}));
        assert!(!ran.out.contains("error"), "{ran:?}");
    }
    client.call("export", json!({"file": "done.ref", "output": "../second/new.v"})).exits(0);
}

#[test]
fn the_roots_are_those_given_or_the_clients_or_the_current_folder() {
    let desk = Desk::new().with("here.ref", MUX).with("é 1/one.ref", MUX).with("2/two.ref", MUX);
    let uri = |name: &str| lsp_types::Url::from_file_path(desk.path(name)).unwrap().to_string();
    let listing = |uris: &[&str]| {
        Some(json!({"result": {"roots": Vec::from_iter(uris.iter().map(|it| json!({"uri": it})))}}))
    };
    let check = |client: &mut Client, file: &str| client.call("check", json!({"file": file}));
    let (one, two, refusal) = (uri("é 1"), uri("2"), "outside the server's roots");

    let mut client = Client::of(desk.command(["mcp"]), listing(&[&uri("absent"), &one, &two]));
    check(&mut client, "one.ref").exits(0);
    check(&mut client, "../2/two.ref").exits(0);
    check(&mut client, "../here.ref").exits(1).says(refusal);
    client.roots = listing(&[&two]);
    check(&mut client, "../é 1/one.ref").exits(1).says(refusal);
    client.roots = listing(&[]);
    check(&mut client, "here.ref").exits(0);
    client.roots = listing(&["untitled:a"]);
    check(&mut client, "here.ref").exits(1).says("--root");
    client.roots = Some(json!({"error": {"code": -32603, "message": "no"}}));
    check(&mut client, "here.ref").exits(1).says("--root");

    let mut client = Client::of(desk.command(["mcp", "--root", "2"]), listing(&[&one]));
    check(&mut client, "two.ref").exits(0);
    check(&mut client, "../é 1/one.ref").exits(1).says(refusal);

    let mut command = desk.command(["mcp"]);
    command.current_dir("/");
    let mut client = Client::of(command, listing(&[&two]));
    check(&mut client, "two.ref").exits(0);
    client.roots = listing(&[]);
    check(&mut client, desk.path("here.ref").to_str().unwrap()).exits(1).says("whole disk");
}

#[cfg(unix)]
#[test]
fn verilog_reaches_nothing_outside_the_roots() {
    let rom =
        |name: &str| format!("reg m[0:0]; initial $readmemh({name}, m); assign y = a ^ m[0];");
    let desk = Desk::new()
        .with("outside/body.vh", "assign y = ~a;\n")
        .with("outside/one.hex", "1\n")
        .with("root/one.hex", "1\n")
        .with("root/rtl/relay.vh", "`include \"../../outside/body.vh\"\n")
        .with("root/extern.ref", WRAPPED.replace("inverter.v", "../outside/body.vh"))
        .with(
            "root/spec.ref",
            "module inv { input a: bit  output y: bit }\ninv == y:[true, true, y = ¬a]\n",
        );
    symlink(desk.path("outside/body.vh"), desk.path("root/rtl/link.vh")).unwrap();
    let refusal = "outside the server's roots";
    let mut client = Client::start(&desk, "--root root");
    let mut prove = |body: &str, includes: &[&str]| {
        desk.write(
            "root/rtl/inv.v",
            format!("module inv(input a, output y);\n{body}\nendmodule\n"),
        );
        client.call(
            "prove",
            json!({"file": "spec.ref", "verilog": ["rtl/inv.v"], "includes": includes}),
        )
    };
    prove(&format!("// \"../outside/one.hex\"\n{}", rom("\"one.hex\"")), &[]).says(": verified");
    prove("`include \"body.vh\"", &["../outside"]).exits(1).says(refusal);
    for body in [
        "`include \"../outside/body.vh\"",
        "`include \"relay.vh\"",
        "`include \"link.vh\"",
        "`define BODY \"../outside/body.vh\"\n`include `BODY",
        &rom("\"../outside/one.hex\""),
        &format!("parameter F = \"../outside/one.hex\"; {}", rom("F")),
        &rom("{\"../outside/\", \"one.hex\"}"),
        "assign y = ~a;\n`ifdef __ICARUS__\n`include \"../outside/body.vh\"\n`endif",
    ] {
        assert!(!prove(body, &[]).exits(1).says(refusal).out.contains("verified"));
    }
    client.call("prove", json!({"file": "extern.ref"})).says(refusal);
}

#[cfg(unix)]
#[test]
fn a_path_made_of_parts_is_refused_before_it_is_opened() {
    use std::sync::Arc;
    use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
    let desk = Desk::new().with("root/data/one.hex", "1\n").with("root/not.vh", "assign y = ~a;\n");
    desk.write(
        "root/spec.ref",
        "module inv { input a: bit  output y: bit }\ninv == y:[true, true, y = ¬a]\n",
    );
    // Opening a pipe to write waits for a reader.
    let (pipe, is_opened) = (desk.path("pipe"), Arc::new(AtomicBool::new(false)));
    tool(Command::new("mkfifo").arg(&pipe)).exits(0);
    let (path, flag) = (pipe.clone(), is_opened.clone());
    std::thread::spawn(move || {
        while let Ok(_open) = std::fs::File::options().write(true).open(&path) {
            flag.store(true, SeqCst);
        }
    });
    let mut client = Client::start(&desk, "--root root");
    let mut prove = |body: &str, rom: &str, parameters: Value| {
        let rom = format!(
            "module rom(input a, output y); {rom} reg m[0:0];
            initial $readmemh(PATH, m); assign y = a ^ m[0]; endmodule"
        );
        desk.write(
            "root/inv.v",
            format!("module inv(input a, output y);\n{body}\nendmodule\n{rom}\n"),
        );
        let ran = client.call(
            "prove",
            json!({"file": "spec.ref", "verilog": ["inv.v"], "parameters": parameters}),
        );
        assert!(!is_opened.load(SeqCst), "{body} {rom}");
        ran
    };
    let joined = "parameter N = 0, D = \"\", F = \"\"; localparam PATH = {D, \"/\", F};";
    let refusal = "outside the server's roots";
    for (folder, file, verdict) in [("data", "one.hex", ": verified"), ("..", "pipe", refusal)] {
        let fill = |text: &str| text.replace("FOLDER", folder).replace("FILE", file);
        for (body, rom) in [
            (r#"rom #(.D("FOLDER"), .F("FILE")) u(a, y);"#, joined),
            (r#"rom #(1, "FOLDER", "FILE") u(a, y);"#, joined),
            (r#"rom u(a, y); defparam u.D = "FOLDER", u.F = "FILE";"#, joined),
            (r#"parameter G = ""; rom #(.D("FOLDER"), .F(G)) u(a, y);"#, joined),
            (
                "rom u(a, y);",
                r#"parameter [8*20-1:0] PATH = 0 ? "none" : {"FOLDER", 8'h2f, "FILE"};"#,
            ),
        ] {
            let given = if body.contains('G') { json!({"G": fill("\"FILE\"")}) } else { json!({}) };
            prove(&fill(body), &fill(rom), given).says(verdict);
        }
    }
    for rom in [
        r#"parameter PATH = "../pipe";"#,
        r#"parameter PATH = "../pipd" + 56'd1;"#,
        r#"parameter [55:0] PATH = "data../pipe";"#,
        r#"localparam WHOLE = "data../pipe", PATH = WHOLE[55:0];"#,
        r#"localparam PATH = {{2{"."}}, "/pipe"};"#,
    ] {
        prove("rom u(a, y);", rom, json!({})).exits(1).says(refusal);
    }
    for body in [
        "`define AT(name) `\"../name`\"\n`include `AT(pipe)",
        "`define FILE pipe\n`define AT `\"../`FILE`\"\n`define SAME `AT\n`include `SAME",
        "`define GET(name) \\\n  `include \"../name\"\n`GET(pipe)",
        "assign y = ~a;\n`ifdef __ICARUS__\n`include \"../pipe\"\n`endif",
        "assign y = ~a; import \"DPI-C\" function integer abs(integer);",
    ] {
        prove(body, joined, json!({})).exits(1).says(refusal);
    }
    prove("`define NOT \"not.vh\"\n`include `NOT", joined, json!({})).says(": verified");
    std::fs::File::open(&pipe).unwrap();
    eventually(|| is_opened.load(SeqCst).then_some(()));
}

#[test]
fn proofs_are_kept_in_the_cache_outside_the_roots() {
    let desk = Desk::new().with("root/a.ref", verified_counter());
    let cache = desk.path("cache").display().to_string();
    let desk = desk.with_variables([("XDG_CACHE_HOME", cache)]);
    let ran = Client::start(&desk, "--root root").call("check", json!({"file": "a.ref"})).exits(0);
    assert_eq!(ran.out.lines().count(), 2, "{ran:?}");
    assert!(!desk.list("cache/stepwise").is_empty());
}

#[cfg(unix)]
#[test]
fn an_export_replaces_only_an_export() {
    let desk = Desk::new().with("a.ref", verified_counter()).with("mine.v", "// mine\n");
    symlink("a.ref", desk.path("link.v")).unwrap();
    let mut client = Client::start(&desk, "");
    let mut export =
        |output: &str| client.call("export", json!({"file": "a.ref", "output": output}));
    export("mine.v").exits(1).says("did not write");
    export("link.v").exits(1).says("cannot write");
    export("Makefile").exits(1).says(".v or .sv");
    export("new.v").exits(0).says("Wrote new.v");
    export("new.v").exits(0);
    assert_eq!([desk.read("mine.v"), desk.read("a.ref")], ["// mine\n", &verified_counter()]);
}
