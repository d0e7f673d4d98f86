//! Why a rule does not apply.

use super::short;
use crate::rules::{Level, Rule, RuleId};
use stepwise_kernel::{Refusal, Spec};
use stepwise_logic::{Expr, Role, Signal, list};
use stepwise_syntax::{Code, Diagnostic, Span, ast};

/// Where the signal or the formula that a refusal names is written.
pub(crate) fn place(
    refusal: &Refusal,
    signals: &[(Signal, Span)],
    formulas: &[(Expr, Span)],
) -> Option<Span> {
    use Refusal::*;
    let mentions = |signal| signals.iter().filter(move |it| it.0 == signal).map(|it| it.1);
    match refusal.clone() {
        ListedTwice(it) | TwoDrivers(it) | TwoClocks(it) | InitializedTwice(it) => {
            mentions(it).last()
        }
        NotDrivable(it)
        | NotInFrame(it, _)
        | AlreadyInFrame(it)
        | NotOwned(it)
        | DoesNotFit(it, _)
        | NotLoadable(it, _)
        | NoResetToLoad(it)
        | PickChanges(it)
        | NotAClock(it)
        | AtOtherClock(it)
        | OtherOperator(it, _)
        | OtherType(_, it) => mentions(it).next(),
        NotAFixedPart(it) | OtherPartType(_, it) | PartUndriven(it) => mentions(it.signal).next(),
        PartDrivenTwice(it) => mentions(it.signal).last(),
        NotCode(part) | NotAboutRuns(part) | LooksAhead(part) | ProcedureTimed(part)
        | Unknowable(part) => {
            let whole = formulas.iter().find(|(formula, _)| *formula == part);
            let around =
                || formulas.iter().find(|(formula, _)| formula.find(|it| *it == part).is_some());
            whole.or_else(around).map(|(_, span)| *span)
        }
        _ => None,
    }
}

/// For a rule of processes on a body, or the reverse.
pub(crate) fn other_level(rule: &Rule, spec: &Spec, span: Span) -> Option<Diagnostic> {
    let (message, help) = match (rule.level, spec) {
        (Level::Body, Spec::Process(_)) => {
            ("refines a body, and this is a process", "use \"Iteration\" first")
        }
        (Level::Process, Spec::Body(_)) => {
            ("refines a process, and this is a body", "it must come before \"Iteration\"")
        }
        _ => return None,
    };
    Some(
        Diagnostic::new(Code::Rule, span, format!("\"{}\" {message}: {}", rule.name, short(spec)))
            .help(help),
    )
}

/// The refusals that name the instantiated module. `whole` is the `instance` statement.
pub(crate) fn of_instance(
    refusal: &Refusal,
    module: &ast::Name,
    whole: Span,
) -> Option<Diagnostic> {
    let name = &module.text;
    let error = |message: String| Diagnostic::new(Code::Rule, module.span, message);
    Some(match refusal {
        Refusal::Unbound(port) => {
            Diagnostic::new(Code::Rule, whole, format!("the port `{}` of `{name}` is not bound", port.name()))
        }
        Refusal::OtherClock => error(format!("`{name}` needs a clock with its edge, and is given none")),
        Refusal::OtherReset => error(format!("`{name}` needs a reset of its kind, and is given none"))
            .note("both resets must be `async`, or neither; their levels may differ")
            .help("declare such a `reset` for its clock here. A module with `reset rst any`, as the library's have, takes either kind"),
        Refusal::OtherEdges => error(format!("`{name}` and this module do not agree on whether both edges of a clock count"))
            .help("declare the other edge in both, as in `clock fall = negedge(clk)`"),
        Refusal::NotEveryClock(input) => error(format!("the input `{}` of `{name}` is at no clock, and this module has further clocks", input.name()))
            .note(format!("the proof of `{name}` knew that one of its own clocks has an edge in each frame, so it never saw that input change between them"))
            .help(format!("in `{name}`, declare the input `at` the clock that it comes from; a clock needs no register")),
        Refusal::StartsMidCycle(read) => error(format!("a ghost of `{name}` starts from `{}`, which here may change before its first cycle ends", read.name()))
            .help("start the ghost from a constant, or bind only signals that are declared `at` the instance's own clock"),
        Refusal::NotInCycles(formula) => error(format!("`{formula}` counts the cycles of `{name}` in a way that several clocks cannot follow"))
            .help("say it with a ghost, or with `X`, `Y` and short bounds"),
        Refusal::CountsFromPowerUp => error(format!(
            "`{name}` has no reset, so its specification counts from power-up and not from this module's reset"
        ))
        .help(format!("give `{name}` a reset, or derive it without \"Initialization\"")),
        Refusal::EventsUnderClock => error(format!("the frames of `{name}` are events, and this module's are clock cycles")),
        Refusal::ClockNotAnInput(port) => {
            error(format!("`{}` is a clock of `{name}`, so it must be bound to an input", port.name()))
        }
        Refusal::OtherStart(read) => error(format!(
            "the specification of `{name}` reads `{}`, which needs one clock and a synchronous reset here too",
            read.name()
        )),
        _ => return None,
    })
}

/// `rule` is `None` for the root specification.
pub(crate) fn explain(refusal: &Refusal, rule: Option<RuleId>, span: Span) -> Diagnostic {
    use Refusal::*;
    let error = |message: &str| Diagnostic::new(Code::Rule, span, message);
    let about = |signal: &Signal, rest: &str| error(&format!("`{}` {rest}", signal.name()));
    let splits = rule.is_some_and(RuleId::splits_a_process);
    match refusal {
        NotAProcess => error("this rule refines a process"),
        NotABody => error("this rule refines a body"),
        OtherGoal => error("this step does not refine the goal in whose place it stands"),
        NotCode(expr) => error(&format!("code cannot compute `{expr}`")),
        NotAboutRuns(expr) => {
            error(&format!("`{expr}` speaks of a body, and this describes a process"))
        }
        LooksAhead(_) => Diagnostic::new(
            Code::Type,
            span,
            "an invariant, or the `pre` of a process, cannot read a later cycle",
        )
        .help("say it with `Y`, or make it a clause of `dur`"),
        Undeclared(it) => error(&format!("`{}` is not declared here", it.name())),
        NameTaken(name) => error(&format!("the name `{name}` is already in use")),

        NotDrivable(it) => {
            about(it, "cannot be in a frame: only an output or a variable can be driven")
        }
        ListedTwice(it) => about(it, "is in this frame twice"),
        NotInFrame(it, frame) if splits => {
            about(it, &format!("is not in the frame being split, which is `{}`", list(frame)))
        }
        NotInFrame(it, frame) => {
            let error = about(it, &format!("is not in the frame, which is `{}`", list(frame)));
            let in_body = rule.is_some_and(|it| {
                Rule::of(it).level != Level::Process && it != RuleId::ContractFrame
            });
            if in_body && it.role() != Role::Input {
                error.help("\"Expand Frame\" adds a signal of this process")
            } else {
                error
            }
        }
        AlreadyInFrame(it) => about(it, "is already in the frame"),
        NotOwned(it) => error(&format!("this process does not drive `{}`", it.name())),
        OtherFrame(frame) => error(&format!("the frame of this result must be `{}`", list(frame))),
        Undriven(rest) if splits => error(&format!("no part drives `{}`", list(rest))),
        Undriven(rest) => error(&format!("the instance does not drive `{}`", list(rest)))
            .help("split the process first, so that the instance has a part of its own"),
        TwoDrivers(it) if splits => {
            about(it, "would have two drivers: it is in the frame of two parts")
        }
        TwoDrivers(it) if rule == Some(RuleId::Instantiation) => {
            about(it, "would have two drivers").help("bind each output to a part of its own, such as `y[i]`")
        }
        TwoDrivers(it) => about(it, "would take two results"),
        PartDrivenTwice(part) => error(&format!("`{part}` would have two drivers"))
            .help("bind each output to a part of its own, such as `y[i]`"),
        PartUndriven(part) => error(&format!("no instance drives `{part}`")).help(format!(
            "the instances must drive all of `{}`: change the range, or give the rest a signal of its own",
            part.signal.name()
        )),
        NotAFixedPart(part) if part.indexes().all(|it| it.single().is_some()) => error(&format!(
            "`{part}` reaches outside `{}`, which is of type `{}`",
            part.signal.name(),
            part.signal.ty()
        )),
        NotAFixedPart(part) => error(&format!("an output cannot drive `{part}`, whose position changes"))
            .help("bind it to a fixed part, or to a signal of its own that a process passes on"),
        PinNotWhole(pin) => error(&format!("the `inout` `{pin}` must be bound to an `inout` of this module")),
        OtherPartType(port, part) if *port.ty() == part.declared_ty() => {
            error(&format!("an output cannot drive `{part}`, an array inside an element"))
                .help("bind it to a signal of its own that a process passes on")
        }
        OtherPartType(port, part) => error(&format!(
            "the port `{}` is of type `{}`, and `{part}` is of type `{}`",
            port.name(),
            port.ty(),
            part.declared_ty()
        )),

        AssumesPinAtReset(it) => Diagnostic::new(
            Code::Vacuous,
            span,
            format!("the module could falsify an assumption about `{}`, by driving the pin under the reset", it.name()),
        )
        .help("make it a premise in `dur`"),
        ProcedureAsProcess => error("a procedure is specified as a body, `w:[pre, context, post]`"),
        ProcedureAssumesOutput => {
            error("a procedure can assume nothing about its `out` parameters")
        }
        ProcedureTimed(_) => error("a procedure cannot speak of time"),
        Unknowable(part) => {
            error(&format!("`{part}` has no value that a combinational module could know"))
                .help("for a register, write a process: `q:[true, X q = …, false] | true`")
        }

        ReadsOtherPart(_, it) => {
            error(&format!("a part reads `{}`, which another part drives", it.name()))
        }
        CannotLend(clause) => {
            error(&format!("`{clause}` reads the other side, which therefore cannot assume it"))
        }
        DoesNotFit(it, value) if !value.signals().is_empty() => {
            error(&format!("`{value}` may not fit `{}`, which is of type `{}`", it.name(), it.ty()))
                .help("cut it with a cast or a slice")
        }
        NotLoadable(it, value) => Diagnostic::new(
            Code::Type,
            span,
            format!("a reset cannot give `{}` the value `{value}`", it.name()),
        )
        .help("a first value is code that reads only constants and inputs"),
        NoResetToLoad(it) => Diagnostic::new(
            Code::Type,
            span,
            format!("`{}` can start from an input only with one clock and a synchronous reset", it.name()),
        ),
        PickChanges(it) => about(it, "keeps one value through a run, but what is bound to it may change")
            .help("bind a constant, or a ghost of `any` value that this module declares"),
        DoesNotFit(it, value) => error(&format!(
            "`{value}` does not fit `{}`, which is of type `{}`",
            it.name(),
            it.ty()
        )),
        InitializedTwice(it) => about(it, "already has a reset value"),
        InvariantWithoutState => {
            error("a combinational process has no state, so it takes no invariant")
                .help("for a register, declare a `clock` and leave `event` out; with several, write `on clk { … }` blocks")
        }
        OtherTrigger => error("no process of this module can wait on this event"),
        NotAClock(it) => about(it, "cannot be a clock: that must be an input of type `bit`"),
        TwoBlocks => error("a clock has two blocks here").help("join them"),
        TwoClocks(it) => about(it, "is assigned on two clocks, but a register belongs to one")
            .help("give each clock a register of its own, such as two bits that toggle"),
        AtOtherClock(it) => about(it, "is declared `at` another clock than this block's")
            .help("assign it in its own clock's block"),
        InNoBlock(signals) => error(&format!("no block assigns `{}`", list(signals)))
            .help("assign it on its clock; logic needs a part of its own, from a composition"),
        CircleAmongClocks => {
            error("with several clocks, only one side may rely on the other within a frame")
        }
        RankingWithoutClock => {
            error("a ranking function falls from cycle to cycle, so it needs a clocked body")
        }
        NoGuards => error("this needs a guard"),
        OtherOperator(it, true) => about(it, "is a register, so it is assigned with `<==`").help(
            "for logic, give it a part of its own with \"Piping Composition\", \
             and refine that by \"Iteration\" with `event == change(*)`",
        ),
        OtherOperator(it, false) if it.role() == Role::Local => {
            about(it, "is a local, so it is assigned with `:=`")
        }
        OtherOperator(it, false) => {
            error(&format!("this body is combinational, so `{}` is assigned with `:=`", it.name()))
        }
        CannotRestate(part) => {
            error(&format!("`{part}` reads what this assigns, and cannot be restated"))
                .help("use \"Sequential Composition\"")
        }
        TooLarge => {
            Diagnostic::new(Code::Limit, span, "the postcondition that this leaves is too large")
                .help("state a simpler one with \"Sequential Composition\"")
        }

        OtherType(port, it) if rule == Some(RuleId::Instantiation) => error(&format!(
            "the port `{}` is of type `{}`, and this is of type `{}`",
            port.name(),
            port.ty(),
            it.ty()
        )),
        OtherType(result, it) => {
            error(&format!("a result of type `{}` cannot go to a `{}`", result.ty(), it.ty()))
        }
        Aliased(it) => about(it, "takes a result of this call, so no other argument may read it")
            .help("copy it to a local first"),
        OtherCallee | Unbound(_) | OtherStart(_) | OtherClock | OtherReset | OtherEdges | NotEveryClock(_) | StartsMidCycle(_) | NotInCycles(_) | CountsFromPowerUp
        | EventsUnderClock | ClockNotAnInput(_) => error("what this uses does not fit here"),

        NotOneAssignment => error("the previous step's code must be one assignment"),
        NotTwoAssignments => {
            error("the previous step's code must be an assignment that stands next to another")
        }
        MixedOperators => error("one statement cannot have both `:=` and `<==`"),
        BothAssign(it) => error(&format!("both statements assign `{}`", it.name())),
    }
}
