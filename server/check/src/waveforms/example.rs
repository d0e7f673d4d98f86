//! Whether the specification allows an example, and the finished design shows it.

use super::{Finding, Outcome};
use crate::probe::{Cell, Pattern, Probe, Rules, Run, drawn, is_outer};
use stepwise_elaborate::Example;
use stepwise_kernel::encode::Encoded;
use stepwise_logic::clocks::{Clocks, Pace, Schedule, Timing};
use stepwise_logic::{Expr, Role, Signal};
use stepwise_syntax::{Code, Counterexample, Wave};
use stepwise_words as words;

const MOST_QUOTED: usize = 160;
const MOST_NAMED: usize = 6;
/// The part of the time for trying every value of the open inputs on a specification.
const SHARES: u32 = 10;

/// What is written, and for each clock and reset that has no row, what it then does.
pub(super) fn pattern(example: &Example, clocks: &Clocks) -> Pattern {
    let (cycles, mut cells) = (example.cycles, Vec::new());
    for row in &example.rows {
        let cell = |cycle, value| {
            let (name, subject, ty) = (row.name.clone(), row.subject.clone(), row.ty.clone());
            Cell { name, subject, ty, cycle, value }
        };
        let values = row.values.iter().enumerate();
        cells.extend(values.filter_map(|(cycle, it)| Some(cell(cycle, it.as_ref()?.0.clone()))));
    }
    let has_row =
        |timing, clock| example.rows.iter().any(|row| row.subject == clocks.formula(timing, clock));
    let mut schedule = Schedule::new(clocks, |_| Pace { half: 1, first: 0, held: 0 });
    for cycle in (0..cycles).filter(|_| !clocks.is_empty()) {
        let edges = schedule.next_frame().edges;
        for clock in clocks.all() {
            let mut usual = |timing, value: bool| {
                let signal = clocks.signal(timing, clock);
                cells.extend(signal.map(|it| Cell::of(&it, cycle, u8::from(value).into())));
            };
            if !clocks.twin(clock).into_iter().chain([clock]).any(|it| has_row(Timing::Edge, it)) {
                usual(Timing::Edge, edges[clock]);
            }
            if !has_row(Timing::InReset, clock) {
                usual(Timing::InReset, false);
            }
        }
    }
    Pattern { cycles, cells }
}

/// The example as it is written.
pub(super) fn written(pattern: &Pattern, summary: &str, marked: Option<&Cell>) -> Counterexample {
    let mut firsts: Vec<&Cell> = Vec::new();
    for cell in &pattern.cells {
        firsts.extend(firsts.iter().all(|it| it.name != cell.name).then_some(cell));
    }
    let waves = firsts.into_iter().map(|it| row(pattern, it, &it.name)).collect();
    drawn(waves, pattern.cycles, summary, marked.map(|it| (&*it.name, it.cycle)))
}

/// The row that `cell` stands in.
fn row(pattern: &Pattern, cell: &Cell, name: &str) -> Wave {
    let mut values = vec![None; pattern.cycles];
    for it in pattern.cells.iter().filter(|it| it.name == cell.name) {
        values[it.cycle] = Some(it.value.clone());
    }
    Wave { computed: !cell.is_given(), ..crate::wave(name.into(), &cell.ty, &values) }
}

pub(super) struct Trial<'a> {
    pub probe: Probe<'a>,
    pub specification: &'a Rules,
    pub design: Option<&'a Rules>,
    pub pattern: &'a Pattern,
    /// Whether it is on record that no run does anything else.
    pub is_proved: bool,
}

impl Trial<'_> {
    pub fn outcome(&self) -> Encoded<Outcome> {
        let Self { probe, specification, pattern, .. } = *self;
        let Some(run) = probe.showing(specification, pattern)? else {
            return self.misfit(pattern, false);
        };
        let Some(code) = self.design else {
            let allowed = Outcome::holds("the specification allows it", &run);
            if self.is_proved {
                return Ok(allowed);
            }
            return match probe.share(SHARES).exception(specification, pattern) {
                Ok(None) => Ok(allowed),
                Ok(Some(filled)) => self.misfit(&filled, true),
                Err(why) => {
                    let text = "is allowed for some values of its open inputs, but it is not known whether for all";
                    let notes = vec![Probe::reason(&why)];
                    let finding = Finding { notes, ..Finding::new(Code::Lint, text) };
                    Ok(Outcome { run: allowed.run, ..finding.into() })
                }
            };
        };
        if !self.is_proved
            && let Some((run, cell, actual)) = probe.deviation(code, pattern)?
        {
            let filled = pattern.filled(&run);
            if !probe.fits(&specification.promises(), &filled)? {
                return self.misfit(&filled, true);
            }
            let actual = Cell { value: actual, ..cell.clone() };
            return self.deviates(code, &run, (cell, &actual));
        }
        match probe.showing(code, pattern)? {
            Some(run) => Ok(Outcome::holds("the design does this", &run)),
            None => {
                let given = probe.shortest_misfit(code, &pattern.only(Cell::is_given))?;
                self.breaks_env(code, &given)
            }
        }
    }

    /// Why the specification has no run that shows `pattern`.
    /// `is_filled` says that it has values for inputs that the example leaves open.
    fn misfit(&self, pattern: &Pattern, is_filled: bool) -> Encoded<Outcome> {
        let (probe, rules) = (self.probe, self.specification);
        let pattern = &probe.shortest_misfit(rules, pattern)?;
        let (given, last) = (&pattern.only(Cell::is_given), pattern.cycles - 1);
        let (assumptions, promises) = (&rules.assumptions(), &rules.promises());
        if !probe.fits(rules, given)? {
            if !probe.fits(assumptions, given)? {
                return self.breaks_env(assumptions, given);
            } else if probe.fits(promises, given)? {
                return self.breaks_env(rules, given);
            }
        } else if probe.fits(promises, pattern)? && !probe.fits(assumptions, pattern)? {
            return self.breaks_env(assumptions, pattern);
        }
        let culprit = probe.culprit(rules, pattern, |it| !it.is_given() && it.cycle == last)?;
        let cell = culprit.as_ref().map(|it| &it.1);
        let narrowed = culprit.as_ref().map_or(pattern.clone(), |(rest, cell)| rest.with([cell]));
        let all = [&rules.pre[..], &rules.dur].concat();
        let clauses = probe.blame(rules, &narrowed, (false, cell))?;
        let clauses = Vec::from_iter(clauses.into_iter().map(|it| all[it].clone()));
        let text = format!("is forbidden by {}", quoted(&clauses, "the specification"));
        let mut finding = Finding { clauses, ..Finding::new(Code::Refuted, &text) };
        finding.help = Some(
            "one of the two is not what was meant: mend the example, or the specification".into(),
        );
        let Some((rest, cell)) = &culprit else {
            let summary = format!("no outputs suit these inputs up to cycle {last}");
            return Ok(Outcome { run: Some(written(pattern, &summary, None)), ..finding.into() });
        };
        let (name, allowed) = (&cell.name, probe.allowed(rules, rest, cell)?);
        let summary = format!(
            "in cycle {last} the example has `{name}` = {}, and the specification allows {allowed}",
            cell.shown()
        );
        let run = match probe.showing(rules, rest)? {
            Some(run) => {
                finding.notes.extend(self.open_inputs(&run, last).filter(|_| is_filled));
                self.beside(&run, &summary, cell)
            }
            None => written(pattern, &summary, Some(cell)),
        };
        finding.cell = Some(cell.clone());
        Ok(Outcome { run: Some(run), ..finding.into() })
    }

    fn breaks_env(&self, rules: &Rules, pattern: &Pattern) -> Encoded<Outcome> {
        let last = pattern.cycles - 1;
        let culprit = self.probe.culprit(rules, pattern, |it| it.is_given() && it.cycle == last)?;
        let cell = culprit.map(|it| it.1);
        let clauses = self.probe.blame(rules, pattern, (true, cell.as_ref()))?;
        let clauses = Vec::from_iter(clauses.into_iter().map(|it| rules.env[it].clone()));
        let (text, help) = match clauses.is_empty() {
            true => (
                "is no run of these clocks".to_owned(),
                "an input or a reset at a clock changes only after a column in which that clock is 1, and a reset is never asserted again",
            ),
            false => (
                format!("breaks the assumption {}", quoted(&clauses, "")),
                "nothing is promised for such inputs: mend the example, or weaken `env`",
            ),
        };
        let summary = match &cell {
            Some(it) => format!("in cycle {last}, `{}` cannot be {}", it.name, it.shown()),
            None => format!("no run gets past cycle {last}"),
        };
        let run = Some(written(self.pattern, &summary, cell.as_ref()));
        let finding = Finding {
            clauses,
            cell,
            help: Some(help.into()),
            ..Finding::new(Code::Vacuous, &text)
        };
        Ok(Outcome { run, ..finding.into() })
    }

    /// The specification allows the example, and the design has a run that differs from it.
    fn deviates(
        &self,
        code: &Rules,
        run: &Run,
        (cell, actual): (&Cell, &Cell),
    ) -> Encoded<Outcome> {
        let (name, cycle) = (&cell.name, cell.cycle);
        let summary = format!(
            "in cycle {cycle} the example has `{name}` = {}, and the design gives {}",
            cell.shown(),
            actual.shown()
        );
        let text = "is allowed by the specification, but the design does something else";
        let mut finding = Finding { cell: Some(cell.clone()), ..Finding::new(Code::Refuted, text) };
        // On the same inputs, only a value that the code never sets can make two runs differ.
        let same_inputs = Pattern::of(run, is_outer).with([cell]);
        let is_by_chance = self.probe.fits(code, &same_inputs)?;
        if !is_by_chance
            && self.probe.fits(code, &self.pattern.only(Cell::is_given).with([cell]))?
        {
            finding.notes.extend(self.open_inputs(run, cycle));
        }
        finding.help = Some(match is_by_chance {
            true => format!(
                "`{name}` depends on what a register holds at power-up: give that a first value with \"Initialization\", or write `_` here"
            ),
            false => {
                "the specification leaves this open: add a clause that says it, or write `_` here"
                    .into()
            }
        });
        Ok(Outcome { run: Some(self.beside(run, &summary, cell)), ..finding.into() })
    }

    /// A run, with the example's own row under that of `cell`.
    fn beside(&self, run: &Run, summary: &str, cell: &Cell) -> Counterexample {
        let mut waveform = run.waveform(summary, Some((&cell.name, cell.cycle)));
        let expected = row(&self.pattern.prefix(run.cycles), cell, "example");
        match (run.rows.iter().find(|it| it.0.name() == cell.name), &mut waveform.failure) {
            (Some((_, values)), Some(failure)) if !cell.ty.is_array() => {
                failure.actual = Some(cell.ty.show(&values[cell.cycle]));
                failure.expected = Some(cell.shown());
                failure.expected_row = Some(expected);
            }
            _ => {
                let own = row(
                    &self.pattern.prefix(run.cycles),
                    cell,
                    &format!("example's {}", cell.name),
                );
                waveform.rows.extend(own.flattened().iter().cloned());
            }
        }
        waveform
    }

    /// Says that the run's values for inputs that the example leaves open count too.
    fn open_inputs(&self, run: &Run, last: usize) -> Option<String> {
        let is_open = |signal: &&Signal| {
            let cells = self.pattern.cells.iter();
            let given = cells.filter(|it| it.signal() == Some(signal) && it.cycle <= last).count();
            signal.role() == Role::Input && given <= last
                || signal.role() == Role::Any && given == 0
        };
        let open = run.rows.iter().map(|it| &it.0).filter(is_open).take(MOST_NAMED);
        let names = Vec::from_iter(open.map(|it| format!("`{}`", it.name()))).join(", ");
        (!names.is_empty()).then(|| {
            format!("the example must hold for every value that it leaves open, here of {names}")
        })
    }
}

fn quoted(clauses: &[Expr], otherwise: &str) -> String {
    let quote = |it: &Expr| format!("`{}`", words::line(&it.to_string(), MOST_QUOTED));
    match clauses {
        [] => otherwise.into(),
        [only] => quote(only),
        [first, second] => format!("{}, given {}", quote(first), quote(second)),
        [first, rest @ ..] => {
            format!("{}, given {}", quote(first), words::count(rest.len(), "other clause"))
        }
    }
}
