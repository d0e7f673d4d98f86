//! What the user is told of a contract.

use super::{Extern, Standing, conflicts};
use crate::edition::Slot;
use crate::follow::Draft;
use crate::question::Question;
use crate::report::{Status, Verdict};
use stepwise_syntax::{Code, Diagnostic};

/// How many choices of parameter values a message names.
const MOST_NAMED: usize = 3;

/// One module, with several choices of its parameters' values.
pub(super) fn title(all: &[&Extern]) -> String {
    let values = |it: &&Extern| {
        let each =
            it.interface().parameters.iter().map(|(name, value)| format!("{name} = {value}"));
        Vec::from_iter(each).join(", ")
    };
    let (name, named) = (&all[0].interface().name, all.iter().take(MOST_NAMED).map(values));
    let named = Vec::from_iter(named).join("; ");
    match all.len().saturating_sub(MOST_NAMED) {
        _ if named.is_empty() => format!("`{name}`"),
        0 => format!("`{name}` ({named})"),
        more => format!("`{name}` ({named}; and {more} more)"),
    }
}

/// They all stand alike.
pub(super) fn sentence(all: &[&Extern]) -> String {
    let verdict = match &all[0].standing {
        Standing::Assumed => "is assumed, not proved".into(),
        Standing::Stale(path) => {
            let name = path.file_name().unwrap_or(path.as_os_str()).display();
            format!("is assumed: {name} has changed, so the last result is stale")
        }
        Standing::Undecided(reason) => format!("is assumed: {reason}"),
        Standing::Proved(..) => format!("is proved of {}", all[0].external().files.join(", ")),
        Standing::Refuted { message, .. } => format!("is refuted: {message}"),
    };
    format!("the contract of {} {verdict}", title(all))
}

/// The error of a draft whose contract was refuted.
pub(crate) fn refutation(draft: &Draft) -> Option<Diagnostic> {
    let Standing::Refuted { message, notes, counterexample } = &draft.external.as_ref()?.1 else {
        return None;
    };
    let message = format!("the Verilog does not keep this contract: {message}");
    let error = Diagnostic::new(Code::Refuted, draft.root_span(), message)
        .help("`stepwise prove` found this; mend the Verilog or the contract, and run it again");
    Some(Diagnostic { notes: notes.clone(), counterexample: counterexample.clone(), ..error })
}

/// About the contracts that are assumed, and those that cannot be built together.
pub(crate) fn warnings(all: &[(Extern, &Slot)]) -> Vec<Diagnostic> {
    let mut groups: Vec<(Vec<&Extern>, &Slot)> = Vec::new();
    // One that has an error is not even assumed.
    let is_assumed =
        |it: &&(Extern, &Slot)| it.0.standing.is_assumed() && it.1.judged.status != Status::Failed;
    for (it, slot) in all.iter().filter(is_assumed) {
        let is_alike = |(others, first): &&mut (Vec<&Extern>, &Slot)| {
            first.address == slot.address
                && others[0].standing == it.standing
                && doubt(first).is_some() == doubt(slot).is_some()
        };
        match groups.iter_mut().find(is_alike) {
            Some(group) => group.0.push(it),
            None => groups.push((vec![it], slot)),
        }
    }
    let mut found = Vec::new();
    for (group, slot) in groups {
        let (first, external) = (group[0], group[0].external());
        let help = match (&first.standing, &external.files[..]) {
            (_, []) => format!(
                "to prove it, name its Verilog, as in `from \"{}.v\"`, and run `stepwise prove` on this file",
                external.top
            ),
            (Standing::Undecided(_), _) => "`stepwise prove` on this file tries again".into(),
            _ => "`stepwise prove` on this file proves it".into(),
        };
        found.push(Diagnostic::new(Code::Assumed, first.span, sentence(&group)).help(help));
        found.extend(doubt(slot).map(|reason| {
            let message = format!(
                "it is not shown that any hardware can keep the contract of {}",
                title(&group)
            );
            Diagnostic::new(Code::Assumed, first.span, message)
                .note(reason)
                .help("one that none can keep proves anything; a proof of the Verilog settles it")
        }));
    }
    found.extend(conflicts(&Vec::from_iter(all.iter().map(|it| &it.0))));
    found
}

/// Why the contract may be one that nothing can keep.
fn doubt(slot: &Slot) -> Option<&str> {
    let goal = slot.judged.draft.module()?.root().as_process()?;
    match slot.judged.verdicts.get(&Question::Implementable(goal.clone()).key())? {
        Verdict::Undecided(reason) if slot.judged.verified.is_some() => Some(reason),
        _ => None,
    }
}
