//! The kernel's conditions on a module whose code is existing Verilog.

use crate::checker::Checker;
use crate::explain::conditions::wording;
use crate::explain::fault;
use crate::question::Question;
use crate::report::{Report, Verdict};
use stepwise_logic::{Interface, Signal};
use stepwise_prover::Cancel;
use stepwise_syntax::{Code, Diagnostic, Span};

impl Checker {
    /// The first that is not proved, for the root with this interface in `report`. `follows` has
    /// the inputs that each output and `var` follows within a cycle.
    pub fn unmet_condition(
        &self,
        report: &Report,
        interface: &Interface,
        follows: &[(Signal, Vec<Signal>)],
        cancel: &Cancel,
    ) -> Option<Diagnostic> {
        let edition = report.edition();
        let mut slots = edition.shown().flat_map(|it| edition.family(it));
        let found = slots.find_map(|slot| {
            let root = slot.judged.draft.module()?.root();
            (**root.interface() == *interface).then_some((slot, root))
        });
        let Some((slot, root)) = found else {
            return Some(Diagnostic::new(
                Code::Undecided,
                Span::default(),
                "the file has no such root",
            ));
        };
        let (draft, start) = (&slot.judged.draft, edition.place(slot).start as isize);
        let (faults, obligations) = root.conditions(follows);
        if let Some(fault) = faults.first() {
            return Some(fault::explain(fault, &interface.clocks, draft).moved(start));
        }
        let env = draft.root().and_then(|it| it.env.as_ref());
        let span = env.map_or(draft.root_span(), |it| it.span).moved(start);
        obligations.into_iter().find_map(|obligation| {
            let wording = wording(obligation.condition);
            let (code, message) =
                match self.answer(&Question::Claim(obligation.claim), cancel).verdict {
                    Verdict::Proved => return None,
                    Verdict::Refuted { clause, .. } => {
                        (wording.code, format!("{} `{clause}`", wording.failure))
                    }
                    Verdict::Undecided(why) => (
                        Code::Undecided,
                        format!("it is not proved that {}: {why}", wording.statement),
                    ),
                };
            Some(Diagnostic::new(code, span, message).help(wording.help))
        })
    }
}
