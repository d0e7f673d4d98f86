//! No command that writes a file loses a person's text, or leaves an old result to pass for a new one.

use crate::fixtures::{COUNTER, MUX, scripted, verified_counter, wrong_counter};
use crate::limits::after;
#[cfg(unix)]
use crate::mishaps::install;
use crate::mock::{Protocol, Reply};
use crate::support::{Desk, Ran, tool};
use std::fs;
#[cfg(unix)]
use std::os::unix::fs::{MetadataExt, chown, symlink};
use std::process::Command;

fn desk() -> Desk {
    Desk::new().with("a.ref", verified_counter()).with("bad.ref", wrong_counter())
}

/// Options for a solver that runs `script` when it first starts, which is early in a command.
#[cfg(unix)]
fn meanwhile(desk: &Desk, script: &str) -> &'static str {
    let once = format!("if mkdir started 2>/dev/null; then {script}; fi");
    install(desk, "solver", &format!("#!/bin/sh\n{once}\nexec z3 \"$@\"\n"));
    "--solver z3 --solver-path ./solver"
}

#[cfg(unix)]
#[test]
fn refine_keeps_an_edit_that_is_saved_as_it_starts() {
    for output in ["mux.ref", "link.ref", "new.ref"] {
        let desk = Desk::new().with("mux.ref", MUX);
        symlink("mux.ref", desk.path("link.ref")).unwrap();
        let solver = meanwhile(&desk, &format!("echo '// mine' >> {output}"));
        let ran = desk.run(&format!("refine mux.ref -o {output} {solver}"));
        ran.exits(2).says("was changed during this run").says("Blocking Assignment");
        assert!(desk.read(output).ends_with("// mine\n"));
    }
}

#[cfg(unix)]
#[test]
fn formalize_keeps_a_file_that_is_made_while_it_runs() {
    let (_mock, desk) =
        scripted(Protocol::OpenAi, [Reply::specification(MUX), Reply::verdict(true, "")]);
    let desk = desk.with("wish.txt", "A multiplexer.");
    let solver = meanwhile(&desk, "echo '// mine' > new.ref");
    desk.run(&format!("formalize wish.txt -o new.ref {solver}")).exits(2).says("module mux");
    assert_eq!(desk.read("new.ref"), "// mine\n");
}

#[cfg(unix)]
#[test]
fn no_other_output_takes_the_place_of_source_text() {
    let calls = ["export a.ref -o", "sim a.ref --vcd"];
    for text in [COUNTER, "const N = 1\n", &format!("{COUNTER}⊑ \"Itera")] {
        let desk = desk().with("other.ref", text).with("plain", text);
        symlink("other.ref", desk.path("soft.v")).unwrap();
        symlink("soft.v", desk.path("chain.v")).unwrap();
        symlink("absent.ref", desk.path("dangling.v")).unwrap();
        fs::hard_link(desk.path("other.ref"), desk.path("hard.v")).unwrap();
        for output in ["soft.v", "chain.v", "dangling.v", "hard.v", "plain"] {
            for call in calls {
                desk.run(&format!("{call} {output}")).exits(2).says("source text");
            }
        }
        assert_eq!([desk.read("other.ref"), desk.read("plain")], [text, text]);
    }
}

#[cfg(unix)]
#[test]
fn a_name_that_stepwise_chooses_does_not_lead_to_source_text() {
    let replies = [Reply::specification(MUX), Reply::verdict(true, "")];
    let (_mock, desk) = scripted(Protocol::OpenAi, replies);
    let desk = desk.with("bad.ref", wrong_counter()).with("wish.txt", "A multiplexer.");
    for (call, folder) in [("check bad.ref --vcd", "waves"), ("check bad.ref --emit-smt", "smt")] {
        desk.run(&format!("{call} {folder}")).exits(1);
        let path = desk.path(folder).join(&desk.list(folder)[0]);
        fs::remove_file(&path).unwrap();
        symlink("../counter.ref", path).unwrap();
        desk.run(&format!("{call} {folder}")).exits(2).says("source text");
    }
    symlink("counter.ref", desk.path("wish.jsonl")).unwrap();
    desk.run("generate wish.txt -o .").exits(2).says("source text");
    assert_eq!(desk.read("counter.ref"), COUNTER);
}

#[cfg(unix)]
#[test]
fn an_open_descriptor_is_added_to() {
    let desk = desk().with("mux.ref", MUX);
    symlink("/dev/stdout", desk.path("link")).unwrap();
    for call in ["export a.ref", "refine mux.ref"] {
        let printed = desk.run(call).exits(0).out;
        for output in ["/dev/stdout >>", "link >>", "/dev/fd/1 >>", "/dev/fd/5 5>>"] {
            desk.write("all", "earlier\n");
            after("true", &desk, &format!("{call} -o {output} all")).exits(0);
            assert_eq!(desk.read("all"), format!("earlier\n{printed}"), "{call} {output}");
        }
        let between = format!("exec > all; echo one; \"$0\" {call} -o /dev/stdout; echo two; exit");
        after(&between, &desk, "").exits(0);
        assert_eq!(desk.read("all"), format!("one\n{printed}two\n"));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_file_that_is_formatted_through_a_descriptor_is_not_doubled() {
    let desk = desk();
    after("true", &desk, "fmt --ascii /dev/stdin < a.ref").exits(0);
    assert_eq!(desk.read("a.ref"), desk.pipe("fmt --ascii -", &verified_counter()).out);
}

#[test]
fn editing_a_file_keeps_its_hard_links() {
    for call in ["fmt --ascii mux.ref", "refine mux.ref -o mux.ref"] {
        let desk = Desk::new().with("mux.ref", format!("{MUX}\n\n\n"));
        fs::hard_link(desk.path("mux.ref"), desk.path("twin.ref")).unwrap();
        desk.run(call).exits(0);
        assert_ne!(desk.read("twin.ref"), format!("{MUX}\n\n\n"));
        assert_eq!(desk.read("twin.ref"), desk.read("mux.ref"));
    }
}

#[cfg(unix)]
#[test]
fn a_file_keeps_its_owner() {
    let desk = desk().with("a.v", "old");
    let owner = |name| fs::metadata(desk.path(name)).map(|it| (it.uid(), it.gid())).unwrap();
    for (name, call) in [("a.ref", "fmt --ascii a.ref"), ("a.v", "export a.ref -o a.v")] {
        // Only root can give a file away. Anyone else tries each of their groups.
        if chown(desk.path(name), Some(1234), Some(5678)).is_err() {
            let groups = tool(Command::new("id").arg("-G")).out;
            groups
                .split_whitespace()
                .for_each(|it| drop(chown(desk.path(name), None, it.parse().ok())));
        }
        let before = (owner(name), desk.read(name));
        desk.run(call).exits(0);
        assert!(owner(name) == before.0 && desk.read(name) != before.1, "{call}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_signal_during_a_write_leaves_no_temporary_file() {
    use crate::lsp::client::eventually;
    use std::os::unix::process::ExitStatusExt;

    let text = verified_counter();
    let names: Vec<_> = (1000..3000).map(|number| format!("{number}.ref")).collect();
    let desk = Desk::new();
    names.iter().for_each(|name| desk.write(name, &text));
    // The last input never ends, so the program is still there when the signal takes effect.
    let mut command = desk.command(["fmt", "--ascii"]);
    let mut child =
        command.args(&names).arg("-").stdin(std::process::Stdio::piped()).spawn().unwrap();
    let (_input, id) = (child.stdin.take(), child.id());
    // SAFETY: this passes no pointer, and the child is not yet reaped, so the id is still its own.
    #[allow(unsafe_code)]
    let send = |signal| assert_eq!(unsafe { libc::kill(id as i32, signal) }, 0);
    let folder = desk.path("").canonicalize().unwrap();
    let is_staged =
        |file: &std::path::Path| file.starts_with(&folder) && file.extension().is_none();
    loop {
        send(libc::SIGSTOP);
        let is_stopped = |task: fs::DirEntry| {
            fs::read_to_string(task.path().join("status")).is_ok_and(|it| it.contains("(stopped)"))
        };
        eventually(|| {
            fs::read_dir(format!("/proc/{id}/task"))
                .unwrap()
                .flatten()
                .all(is_stopped)
                .then_some(())
        });
        let mut open = fs::read_dir(format!("/proc/{id}/fd")).unwrap().flatten();
        if open.any(|it| fs::read_link(it.path()).is_ok_and(|file| is_staged(&file))) {
            break;
        }
        assert_eq!(desk.read("2999.ref"), text, "no write was seen under way");
        send(libc::SIGCONT);
        std::thread::sleep(std::time::Duration::from_micros(200));
    }
    send(libc::SIGTERM);
    send(libc::SIGCONT);
    assert_eq!(child.wait().unwrap().signal(), Some(libc::SIGTERM));
    assert!(desk.list("") == names, "{:?}", desk.list("")[0]);
    let whole = [text.clone(), desk.pipe("fmt --ascii -", &text).out];
    assert!(names.iter().all(|name| whole.contains(&desk.read(name))));
}

#[cfg(unix)]
#[test]
fn a_signal_that_is_ignored_stays_so() {
    let desk = desk();
    let solver = meanwhile(&desk, "kill -HUP $PPID");
    let path = std::env::var("PATH").unwrap();
    after(&format!("trap '' HUP; export PATH='{path}'"), &desk, &format!("check a.ref {solver}"))
        .exits(0);
}

#[test]
fn a_failed_export_says_what_old_output_is_left() {
    let desk = desk();
    let fail = |file: &str| desk.run(&format!("export {file} -o a.v --formal formal"));
    assert!(!fail("bad.ref").exits(1).err.contains("still"));
    desk.write("a.v", "old");
    fail("bad.ref").exits(1).says("a.v still holds its old text");
    fail("a.ref").exits(0);
    let says_both = |ran: Ran| ran.says("a.v still holds").says("formal still holds");
    says_both(fail("bad.ref").exits(1));
    says_both(fail("absent.ref").exits(2));
    says_both(fail("a.ref --solver z3 --solver-path ./absent").exits(2));
}

#[test]
fn generate_says_when_its_verilog_is_old() {
    let (_mock, desk) =
        scripted(Protocol::OpenAi, [Reply::specification(MUX), Reply::verdict(true, "")]);
    let desk = desk.with("wish.txt", "A multiplexer.");
    desk.run("generate wish.txt -o out").exits(0);
    desk.write("out/wish.ref", desk.read("out/wish.ref").replacen("a else b", "b else a", 1));
    desk.run("generate wish.txt -o out").exits(1).says("wish.v still holds");
}

#[test]
fn a_formal_export_removes_its_own_old_files_and_no_others() {
    let desk = desk().with("b.ref", verified_counter().replace("counter", "renamed"));
    desk.run("export b.ref --formal fresh").exits(0);
    desk.write("formal/notes.txt", "mine");
    desk.run("export a.ref --formal formal -o formal/kept.v").exits(0);
    desk.write("formal/copy.ys", desk.read("formal/counter.ys"));
    desk.write("formal/counter.ys", desk.read("formal/counter.ys") + "stat\n");
    desk.run("export b.ref --formal formal").exits(0).says("counter.ys is no part of this export");
    let mut expected = desk.list("fresh");
    expected.extend(["copy.ys", "counter.ys", "kept.v", "notes.txt"].map(String::from));
    expected.sort();
    assert_eq!(desk.list("formal"), expected);
}
