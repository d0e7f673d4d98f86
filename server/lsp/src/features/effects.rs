//! What a rule would do to one goal, in a line.

use stepwise_check::{Derivation, Goal, Rule, RuleId, Spec};
use stepwise_logic::Signal;

/// More signals than this are counted, so that the line fits a menu.
const MOST_NAMED: usize = 3;

/// It completes "This step would …".
pub fn effect(rule: &Rule, derivation: &Derivation, goal: &Goal) -> String {
    let interface = &derivation.interface;
    let (frame, is_clocked) = match &goal.spec {
        Spec::Process(process) => {
            (&process.frame, interface.clock.is_some() || !interface.clocks.is_empty())
        }
        Spec::Body(body) => (&body.frame, body.position.is_clocked()),
    };
    let (w, is_process) = (names(frame), matches!(goal.spec, Spec::Process(_)));
    let value = if frame.len() == 1 { "value" } else { "values" };
    match rule.id {
        RuleId::WeakenEnvironment => format!("drive {w} with fewer assumptions"),
        RuleId::StrengthenDuring => format!("settle on one allowed behaviour of {w}"),
        RuleId::ParallelComposition => format!("split {w} into independent processes"),
        RuleId::PipingComposition => format!("split {w} into producer and consumer"),
        RuleId::BidirectionalComposition => format!("split {w} into two that read each other"),
        RuleId::Initialization if interface.has_reset() => {
            format!("choose the reset {value} of {w}")
        }
        RuleId::Initialization => format!("choose the power-up {value} of {w}"),
        RuleId::Iteration if is_clocked => format!("drive {w} from one process, with an invariant"),
        RuleId::Iteration => format!("drive {w} from one process, on an event"),
        RuleId::Instantiation => format!("let a verified module drive {w}"),
        RuleId::WeakenPrecondition => format!("know less before {w} changes"),
        RuleId::StrengthenPostcondition => format!("promise more of {w}"),
        RuleId::WeakenContext => format!("compute {w} with fewer assumptions"),
        RuleId::ExpandFrame => format!("borrow a signal besides {w}, and restore it"),
        RuleId::ContractFrame if frame.len() == 1 => format!("leave {w} alone"),
        RuleId::ContractFrame => format!("leave one of {w} alone"),
        RuleId::SequentialComposition => format!("compute {w} in two parts, in turn"),
        RuleId::Alternation => format!("compute {w} case by case, with if and else"),
        RuleId::BlockingAssignment => format!("compute {w} now, with :="),
        RuleId::NonBlockingAssignment => format!("give {w} the next {value}, with <=="),
        RuleId::FollowingAssignment => format!("write the last statement for {w} first"),
        RuleId::SkipStatement => format!("let {w} keep the present {value}"),
        RuleId::ProcedureSpecification => format!("take {w} from a procedure's call"),
        RuleId::IntroduceVariable if is_process => format!("add an internal signal beside {w}"),
        RuleId::IntroduceVariable => format!("add a local that helps to compute {w}"),
        RuleId::Feasibility => format!("check that this goal for {w} is no dead end"),
        RuleId::Unfolding => format!("restate the promise on {w} for one cycle"),
        RuleId::Rewriting => format!("restate the promise on {w} in another form"),
        // These rewrite code, and have no goal.
        RuleId::ConcurrentAssignment | RuleId::LeadingAssignment | RuleId::ProcedureAssignment => {
            rule.decision.trim_end_matches('.').to_lowercase()
        }
    }
}

fn names(frame: &[Signal]) -> String {
    let names = Vec::from_iter(frame.iter().map(Signal::name));
    match names.as_slice() {
        [] => "no signal".to_owned(),
        [only] => (*only).to_owned(),
        [first, rest @ ..] if names.len() > MOST_NAMED => {
            format!("{first} and {} more", rest.len())
        }
        [others @ .., last] => format!("{} and {last}", others.join(", ")),
    }
}
