//! What is wrong with a module as a whole.

use super::short;
use crate::follow::Draft;
use stepwise_kernel::{Detour, Fault};
use stepwise_logic::clocks::Clocks;
use stepwise_logic::{Role, Signal, limits};
use stepwise_syntax::{Code, Diagnostic};

pub(crate) fn explain(fault: &Fault, clocks: &Clocks, draft: &Draft) -> Diagnostic {
    let error = |step, message: &str| Diagnostic::new(Code::Rule, draft.span_of(step), message);
    match fault {
        Fault::Undeclared(signal, step) => {
            error(*step, &format!("`{}` is not declared in this module", signal.name()))
        }
        Fault::ReadBeforeAssigned(signal, step) => {
            error(*step, &format!("`{}` is read here before it is assigned", signal.name())).help(
                "assign it first, with \"Sequential Composition\" or \"Following Assignment\"",
            )
        }
        Fault::Unassigned(signal, step) => error(
            *step,
            &format!("`{}` is not assigned on every path, so it would be a latch", signal.name()),
        )
        .help("assign all of it in every branch, or give it a value before the branches"),
        Fault::NotWaitedFor(signal, step) => error(
            *step,
            &format!("this process reads `{}`, but does not wait for it to change", signal.name()),
        )
        .help("add it to the event list"),
        Fault::LatchUnderClock(step) => {
            error(*step, "this would be a latch, in a module that has a clock")
                .help("assign every signal on every path; latches are for modules with no `clock`")
        }
        Fault::NotARegister(signal) => {
            let message = format!(
                "`{}` has a reset value, so a clocked process of this module must drive it",
                signal.name()
            );
            Diagnostic::new(Code::Rule, draft.initialized_at(signal), message)
        }
        Fault::Loop(ring, step) => {
            let name = |signal: &Signal| format!("`{}`", signal.name());
            let mut names: Vec<String> = ring.iter().chain(ring.first()).map(name).collect();
            if names.len() > 12 {
                let left_out = format!("{} more, and the last of them", names.len() - 8);
                names.splice(6..names.len() - 2, [left_out]);
            }
            let message = format!("there is a combinational loop: {}", names.join(" follows "));
            let error = error(*step, &message).help("break it with a register");
            let error = with_unknown_paths(error, draft);
            let mut pins = draft.scope.interface().pins.iter();
            if let Some(pin) = pins.find(|pin| ring.contains(&pin.input)) {
                return error.note(format!("`{}` is one wire, so it shows at once what the module drives", pin.name));
            } else if ring.iter().all(|it| it.width() == 1) {
                return error;
            }
            error.note(format!(
                "bits count one by one, but not those of an instance's port, a latch, a call's \
                 result, a signal that is written at a computed position, or one of over {} parts",
                limits::PIECES
            ))
        }
        Fault::NotAtItsClock(signal, other, step) => {
            let own = clocks.of(signal).map_or("", |it| clocks.name(it));
            let when = other.map_or("at any time".into(), |it| format!("with `{}`", clocks.name(it)));
            error(*step, &format!("`{}` is declared `at {own}`, but may change {when}", signal.name()))
                .help(format!("drive it from registers and inputs of `{own}` alone, or leave `at` out"))
        }
        Fault::PortAtOtherClock(port, signal, step) => {
            let has_twin = clocks.of(signal).is_some_and(|it| clocks.twin(it).is_some());
            let (port, signal) = (port.name(), signal.name());
            let mut error = error(*step, &format!("`{signal}` does not change with the clock of the port `{port}` alone"))
                .note("the instance's proof assumed that it does");
            if has_twin {
                error = error.note("only a part with one clock takes a signal of that clock's other edge; one with several declares both edges, and the port `at` the other");
            }
            error
                .help("declare it `at` that clock, or bring it there through two registers in an `on` block; a part that does so must declare both clocks")
        }
        Fault::MayGlitch(signal, step) => {
            let name = signal.name();
            let error = error(*step, &format!("`{name}` comes from logic and crosses to another clock, which may catch a glitch"))
                .help("let a register of its own clock hold it, and read that register");
            match signal.role() {
                Role::Input => error.note(
                    "an `extern module`'s input counts as crossing, unless the module declares an output or a `var` at that input's clock, such as the words of a RAM",
                ),
                _ => error,
            }
        }
        Fault::CrossesUndeclared(signal, step) => {
            error(*step, &format!("`{}` is another clock's, but is not declared so", signal.name()))
                .help("declare it in the module, as in `var name: u8 at clk`, so that its crossing is proved")
        }
        Fault::OtherFirstValue(signal, step) => error(
            *step,
            &format!("the `pre` of this step and the reset do not agree on whether `{}` has a first value", signal.name()),
        )
        .help("give the value with \"Initialization\", and keep it in `pre` up to this step"),
        Fault::NoResetFor(signal, clock) => {
            let (name, clock) = (signal.name(), clocks.name(*clock));
            let message = format!("`{name}` has a first value, but `{clock}` has no reset to give it");
            Diagnostic::new(Code::Rule, draft.initialized_at(signal), message)
                .note("a run starts with the other clocks' resets, which may be long after power-up")
                .help(format!("declare `reset name at {clock}`"))
        }
        Fault::PinWithEvents(pin, step) => {
            error(*step, &format!("a module with the `inout` `{pin}` can have no latch, and waits on no edge"))
                .help(format!("declare a `clock`, and sample `{pin}.in` with it"))
        }
        Fault::PinInsideInstance(signal, step) => {
            error(*step, &format!("code cannot read `{}`, which stays inside the instance that has the pin", signal.name()))
                .help("read the pin's `in`, or give the inner module an output that says it")
        }
        Fault::NotRegistered(output, detour, step) => {
            let name = output.name();
            error(*step, &format!("`{name}` is declared `registered`, but {}", in_the_way(detour)))
                .help(format!("compute it a cycle earlier, and let a clocked process assign `{name}`"))
        }
        Fault::ExternalPin => {
            Diagnostic::new(Code::Rule, draft.name_span(), "an `extern module` cannot have an `inout`")
                .help("use the Verilog below its pad, with a port for each direction, and declare the pin in the module around it")
        }
        Fault::ExternalWithoutClock => {
            let message = "an `extern module` with no `clock` is plain logic, but this contract needs state";
            Diagnostic::new(Code::Rule, draft.root_span(), message)
                .help("declare its `clock`; without one it can have no `pre`, no `registered` output and no clause about another cycle")
        }
        Fault::PreFollowsReset(signal, step) => {
            error(*step, &format!("the instance's `pre` reads `{}`, which its Verilog computes from the reset", signal.name()))
                .note("with several clocks a run starts while the reset is held, and `pre` is proved only for the cycle after that")
                .help("say it in `dur`, as `T = 0 ⇒ …`")
        }
        Fault::ReleasedAtEitherEdge(signal, step) => {
            error(*step, &format!("the instance's `{}` may follow its reset within a cycle, through existing Verilog", signal.name()))
                .note("here both edges are clocks, so the reset may be released at the one that the instance does not have")
                .help("let the Verilog take it from a register; until `stepwise prove` has run, only `registered` says so")
        }
        Fault::Escape { clause, signal, input } => {
            let (signal, input) = (signal.name(), input.name());
            let message = format!(
                "the module could falsify `{clause}`, since `{signal}` follows the input `{input}` within the cycle"
            );
            let help = format!(
                "let `{signal}` follow only inputs that this assumption leaves free, or take it out of the assumption"
            );
            let error = Diagnostic::new(Code::Vacuous, draft.root_span(), message).help(help);
            with_unknown_paths(error, draft)
        }
    }
}

fn in_the_way(detour: &Detour) -> String {
    match detour {
        Detour::Logic(expr) => format!("it comes from the logic of {}", short(expr)),
        Detour::Choice(expr) => format!("it comes from a choice on {}", short(expr)),
        Detour::Call(name) => format!("it comes from the procedure `{name}`"),
        Detour::Latch(it) => format!("it comes from the latch `{}`", it.name()),
        Detour::Input(it) => format!("it follows the input `{}` within the cycle", it.name()),
        Detour::External(it) => format!("the contract does not declare `{}` so", it.name()),
        Detour::Inside(instance, inner) => format!("in `{instance}` {}", in_the_way(inner)),
    }
}

fn with_unknown_paths(error: Diagnostic, draft: &Draft) -> Diagnostic {
    let design = draft.module().and_then(|it| it.design());
    match design.is_some_and(|it| it.externs().iter().any(|it| it.is_assumed)) {
        true => error.note("until its Verilog is proved, each output of an `extern module` that is not `registered` follows every input"),
        false => error,
    }
}
