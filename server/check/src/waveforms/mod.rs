//! Checks a module's specification itself: against its examples and covers, and for a `pre` that no
//! code can establish. These can fail a file, but no proof rests on them.

mod cover;
mod example;
mod places;
mod start;

use crate::checker::{Checker, Depth, Request};
use crate::edition::{Edition, Slot};
use crate::follow::Draft;
use crate::probe::{Cell, Probe, Rules, Run};
use crate::report::{Report, Status, Verdict};
use rustc_hash::FxHashMap;
use std::sync::Arc;
use stepwise_base::stack::with_room;
use stepwise_base::{Key, key_of};
use stepwise_elaborate::{Cover, Example};
use stepwise_logic::design::Design;
use stepwise_logic::{Expr, Kind};
use stepwise_syntax::ast::Name;
use stepwise_syntax::{Code, Counterexample, Diagnostic, Related, Relation, Span};

/// A cover, which may well stay open, takes at most this part of the time limit.
const COVER_SHARES: u32 = 5;
const START_SHARES: u32 = 30;
const MOST_REMEMBERED: usize = 256;

/// An example or a cover, and what came of it.
#[derive(Clone, Debug)]
pub struct Waveform {
    pub module: String,
    pub name: String,
    pub kind: WaveformKind,
    /// Of the whole declaration.
    pub span: Span,
    /// `Open` where it is neither shown nor ruled out, or was not checked.
    pub status: Status,
    /// The verdict in a few words.
    pub text: String,
    /// A run that shows it, or one that shows what is wrong with it.
    pub run: Option<Counterexample>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum WaveformKind {
    Example,
    Cover,
}

/// It holds no name and no place, so it serves wherever the same question stands.
#[derive(Clone)]
struct Outcome {
    text: String,
    run: Option<Counterexample>,
    finding: Option<Finding>,
}

#[derive(Clone)]
struct Finding {
    code: Code,
    /// It follows "the example `name`".
    text: String,
    notes: Vec<String>,
    help: Option<String>,
    /// Those that stand against it.
    clauses: Vec<Expr>,
    cell: Option<Cell>,
}

/// Two generations, like the cache of verdicts.
#[derive(Default)]
pub(crate) struct Outcomes([FxHashMap<Key, Arc<Outcome>>; 2]);

/// One module of the checked document, with its default parameters.
struct Subject<'a> {
    checker: &'a Checker,
    request: &'a Request<'a>,
    draft: &'a Draft,
    specification: Rules,
    design: Option<(Rules, &'a Design)>,
    key: Key,
}

impl Report {
    /// Judges the examples and covers by the specifications alone, for one who reads no steps.
    pub fn without_designs(&self, checker: &Checker) -> (Vec<Waveform>, Vec<Diagnostic>) {
        let (edition, request) =
            (self.edition(), Request { depth: Depth::Conditions, ..Request::new("") });
        let each = |slot| examine_with(edition, (slot, false), (checker, &request));
        let (waveforms, diagnostics): (Vec<_>, Vec<_>) =
            with_room(|| edition.shown().map(each).unzip());
        (waveforms.concat(), diagnostics.concat())
    }
}

/// Spans count from the start of the document.
pub(crate) fn examine(
    edition: &Edition,
    slot: &Slot,
    asking: (&Checker, &Request),
) -> (Vec<Waveform>, Vec<Diagnostic>) {
    // Code that is not proved has errors of its own.
    examine_with(edition, (slot, slot.judged.verified.is_some()), asking)
}

fn examine_with(
    edition: &Edition,
    (slot, runs_code): (&Slot, bool),
    (checker, request): (&Checker, &Request),
) -> (Vec<Waveform>, Vec<Diagnostic>) {
    let (draft, mut waveforms, mut diagnostics) = (&*slot.judged.draft, Vec::new(), Vec::new());
    let Some(module) = draft.module() else { return Default::default() };
    let (interface, contract) = (module.root().interface(), module.root().contract());
    let reads_more = |it: &Expr| matches!(it.kind(), Kind::Signal(it) if !crate::probe::is_own(it));
    // The design is asked for last, since to assemble it after each edit takes long in a long file.
    let doubts_start = interface.external.is_none()
        && request.depth == Depth::Full
        && contract.pre.find(reads_more).is_some()
        && module.design().is_none();
    let has_waveforms = !draft.intent.examples.is_empty() || !draft.intent.covers.is_empty();
    if !doubts_start && !has_waveforms {
        return Default::default();
    }
    let mut specification = Rules::of(interface, contract);
    let mut rows = draft.intent.examples.iter().flat_map(|it| &it.rows);
    specification.packs_arrays = rows.any(|it| it.ty.is_deep());
    // Existing Verilog cannot be run here.
    let design = runs_code.then(|| module.design()).flatten().map(|it| &**it);
    let design = design.filter(|it| it.externs().is_empty());
    let design = design.map(|it| (specification.with_code(it), it));
    let key = design.as_ref().map_or(&specification, |it| &it.0).key();
    let subject = Subject { checker, request, draft, specification, design, key };

    if doubts_start {
        diagnostics.extend(start::examine(
            draft,
            &subject.specification,
            subject.probe(START_SHARES),
        ));
    }
    let examples = draft.intent.examples.iter().map(|it| subject.example(it));
    let covers = draft.intent.covers.iter().map(|it| subject.cover(it));
    let start = edition.place(slot).start as isize;
    for (waveform, diagnostic) in examples.chain(covers) {
        waveforms.push(Waveform { span: waveform.span.moved(start), ..waveform });
        diagnostics.extend(diagnostic);
    }
    waveforms.sort_by_key(|it| it.span);
    (waveforms, diagnostics.iter().map(|it| it.moved(start)).collect())
}

impl Subject<'_> {
    fn probe(&self, shares: u32) -> Probe<'_> {
        let prover = self.checker.prover();
        Probe::new(prover, &self.request.cancel, prover.time_limit() / shares)
    }

    fn example(&self, example: &Example) -> (Waveform, Option<Diagnostic>) {
        let pattern = &example::pattern(example, &self.draft.scope.interface().clocks);
        let key = key_of(&("example", self.key, pattern));
        let outcome = self.remembered(key, || {
            let trial = example::Trial {
                probe: self.probe(1),
                specification: &self.specification,
                design: self.design.as_ref().map(|it| &it.0),
                pattern,
                is_proved: self.checker.is_proved(&key),
            };
            let outcome = trial.outcome().unwrap_or_else(|why| {
                let notes = vec![Probe::reason(&why)];
                Finding { notes, ..Finding::new(Code::Undecided, "could not be decided") }.into()
            });
            if outcome.finding.is_none() {
                self.checker.keep(key, &Verdict::Proved, false);
            }
            outcome
        });
        let place = |cell: &Cell| {
            let row = example.rows.iter().find(|it| it.name == cell.name)?;
            Some(row.values[cell.cycle].as_ref()?.1)
        };
        let (mut waveform, diagnostic) = self.told(
            WaveformKind::Example,
            (&example.name, example.span),
            outcome.as_deref(),
            place,
        );
        waveform.run.get_or_insert_with(|| example::written(pattern, &waveform.text, None));
        (waveform, diagnostic)
    }

    fn cover(&self, cover: &Cover) -> (Waveform, Option<Diagnostic>) {
        let outcome = self.remembered(key_of(&("cover", self.key, &cover.formula)), || {
            let rules = self.design.as_ref().map_or(&self.specification, |it| &it.0);
            let design = self.design.as_ref().map(|it| it.1);
            let search = cover::Search::new(rules, &cover.formula);
            search.outcome(self.probe(COVER_SHARES), design, &self.request.cancel)
        });
        self.told(WaveformKind::Cover, (&cover.name, cover.span), outcome.as_deref(), |_| None)
    }

    /// A time-out may not happen again, so it is kept only where it fails nothing.
    fn remembered(&self, key: Key, work: impl FnOnce() -> Outcome) -> Option<Arc<Outcome>> {
        let known = self.checker.outcomes().get(&key);
        if known.is_some() || self.request.depth == Depth::Outline {
            return known;
        }
        let mut outcome = work();
        let code = outcome.finding.as_ref().map(|it| it.code);
        if self.request.cancel.is_cancelled() && code == Some(Code::Lint) {
            // With more time it might have been an error, so the file is not verified.
            outcome = Finding::new(Code::Undecided, "was not checked to its end").into();
        }
        let outcome = Arc::new(outcome);
        if outcome.finding.as_ref().is_none_or(|it| it.code != Code::Undecided) {
            self.checker.outcomes().put(key, outcome.clone());
        }
        Some(outcome)
    }

    fn told(
        &self,
        kind: WaveformKind,
        (name, span): (&Name, Span),
        outcome: Option<&Outcome>,
        place: impl Fn(&Cell) -> Option<Span>,
    ) -> (Waveform, Option<Diagnostic>) {
        let finding = outcome.and_then(|it| it.finding.as_ref());
        let run = outcome.and_then(|it| it.run.clone());
        let diagnostic = finding.map(|it| {
            let word = if kind == WaveformKind::Example { "example" } else { "cover" };
            let message = format!("the {word} `{}` {}", name.text, it.text);
            let span = it.cell.as_ref().and_then(place).unwrap_or(name.span);
            let clause = |span| {
                let message = "this rules it out".into();
                Related { kind: Relation::Clause, span, message }
            };
            let clauses =
                it.clauses.iter().take(1).filter_map(|it| places::clause_span(self.draft, it));
            let mut run = run.clone().filter(|_| it.code != Code::Lint).map(Box::new);
            if let Some(failure) = run.as_mut().and_then(|it| it.failure.as_mut()) {
                failure.clause = it.clauses.first().map(Expr::to_string).unwrap_or_default();
            }
            Diagnostic {
                related: clauses.map(clause).collect(),
                notes: it.notes.clone(),
                help: it.help.clone(),
                counterexample: run,
                ..Diagnostic::new(it.code, span, message)
            }
        });
        let status = match &diagnostic {
            None if outcome.is_some() => Status::Verified,
            Some(it) if it.is_error() => Status::Failed,
            _ => Status::Open,
        };
        let text = outcome.map_or("it is not checked yet".into(), |it| it.text.clone());
        let (module, name) = (self.draft.scope.interface().name.clone(), name.text.clone());
        (Waveform { module, name, kind, span, status, text, run }, diagnostic)
    }
}

impl Outcome {
    fn holds(text: &str, run: &Run) -> Self {
        Self { text: text.into(), run: Some(run.waveform(text, None)), finding: None }
    }
}

impl Finding {
    fn new(code: Code, text: &str) -> Self {
        let (notes, help, clauses, cell) = Default::default();
        Self { code, text: text.into(), notes, help, clauses, cell }
    }
}

impl From<Finding> for Outcome {
    fn from(finding: Finding) -> Self {
        Self { text: format!("it {}", finding.text), run: None, finding: Some(finding) }
    }
}

impl Outcomes {
    fn get(&mut self, key: &Key) -> Option<Arc<Outcome>> {
        let outcome = self.0.iter().find_map(|it| it.get(key))?.clone();
        self.put(*key, outcome.clone());
        Some(outcome)
    }

    fn put(&mut self, key: Key, outcome: Arc<Outcome>) {
        if self.0[0].len() >= MOST_REMEMBERED {
            self.0[1] = std::mem::take(&mut self.0[0]);
        }
        self.0[0].insert(key, outcome);
    }
}
