//! A run that makes a formula true, or a proof that there is none.
//!
//! The prover finds the shortest run, and an induction rules all out. Only simulation gets far in a
//! large design.

use super::{Finding, Outcome};
use crate::probe::{Pattern, Probe, Rules, Run, Stretch};
use crate::runs::reach;
use std::ops::Range;
use std::time::Instant;
use stepwise_kernel::encode::{Encoded, Unsupported, Window};
use stepwise_kernel::reads::extent;
use stepwise_logic::Expr;
use stepwise_logic::design::Design;
use stepwise_prover::Cancel;
use stepwise_syntax::Code;
use stepwise_words::count;

/// The cycles in which the prover looks before simulation, and after it.
const FIRST_CYCLES: u32 = 12;
const CYCLES: u32 = 64;
/// The lengths of run in which it then looks for any cycle at once.
const LEAPS: [u32; 3] = [128, 256, 512];

pub(super) struct Search<'a> {
    rules: Rules,
    formula: &'a Expr,
    /// No run makes the formula true before this cycle.
    searched: u32,
    /// How many times invariants have been looked for.
    strengthened: usize,
    /// For how many cycles after the formula `env` is assumed.
    further: i64,
}

enum Settled {
    /// With the cycle in which the formula holds.
    Run(Run, usize),
    Never,
}

impl<'a> Search<'a> {
    pub fn new(rules: &Rules, formula: &'a Expr) -> Self {
        Self { rules: rules.clone(), formula, searched: 0, strengthened: 0, further: 0 }
    }

    pub fn outcome(mut self, probe: Probe, design: Option<&Design>, cancel: &Cancel) -> Outcome {
        if self.rules.tail() > 0 && probe.share(8).env_lasts(&self.rules) {
            self.further = self.rules.tail();
        }
        let mut settled = self.step_through(probe.share(3), 0..FIRST_CYCLES);
        let mut simulated = None;
        if let Some(design) = design
            && !matches!(settled, Ok(Some(_)))
        {
            let cancel = cancel.until(Instant::now() + probe.time_left() / 3 * 2);
            match reach(design, self.formula, &self.rules, &cancel) {
                Ok((run, cycle)) => settled = Ok(Some(Settled::Run(run, cycle))),
                Err(effort) => simulated = Some(effort),
            }
        }
        if !matches!(settled, Ok(Some(_))) {
            settled = self.step_through(probe.share(2), self.searched..CYCLES);
        }
        if !matches!(settled, Ok(Some(_))) {
            settled = self.leap(probe).or(settled.and(Ok(None)));
        }
        let whose = if design.is_some() { "design" } else { "specification" };
        match settled {
            Ok(Some(Settled::Run(run, cycle))) => {
                Outcome::holds(&format!("a run of the {whose} reaches it in cycle {cycle}"), &run)
            }
            Ok(Some(Settled::Never)) => {
                let text = format!("can never happen: no run of the {whose} makes it true");
                let help = "if it should, the specification or `env` rules out too much";
                let help = design.map_or(
                    help,
                    |_| "if it should, the specification, `env` or the code rules out too much",
                );
                Finding { help: Some(help.into()), ..Finding::new(Code::Vacuous, &text) }.into()
            }
            unsettled => {
                let text = format!(
                    "is neither reached nor ruled out: no run of the {whose} reaches it in its first {}",
                    count(self.searched as usize, "cycle")
                );
                let mut finding = Finding::new(Code::Lint, &text);
                finding.notes.extend(
                    unsettled.err().map(|it| format!("there it stopped: {}", Probe::reason(&it))),
                );
                finding.notes.extend(simulated.map(|(runs, longest)| {
                    format!("nor do {}, of up to {longest} cycles", count(runs, "random run"))
                }));
                finding.help = design
                    .is_none()
                    .then(|| "once the design is finished, simulation looks further".into());
                finding.into()
            }
        }
    }

    fn step_through(&mut self, probe: Probe, cycles: Range<u32>) -> Encoded<Option<Settled>> {
        for cycle in cycles {
            if let Some(found) = self.run_within(probe, cycle..cycle + 1)? {
                return Ok(Some(found));
            }
            self.searched = cycle + 1;
            // An induction that is too hard leaves the runs from reset to try.
            let is_due = self.searched.is_power_of_two() || self.searched == FIRST_CYCLES;
            if is_due && self.is_ruled_out(probe.share(2)).unwrap_or(false) {
                return Ok(Some(Settled::Never));
            }
        }
        Ok(None)
    }

    /// A longer run may end sooner than these, so finding none shows nothing.
    fn leap(&self, probe: Probe) -> Encoded<Option<Settled>> {
        for length in LEAPS {
            if let Some(found) = self.run_within(probe, self.searched..length)? {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    /// The runs in which the formula can be read in the cycle at the offset that comes with them.
    fn runs<'r>(
        &'r self,
        probe: Probe<'r>,
        window: impl Fn(u32) -> Window,
    ) -> Encoded<(Stretch<'r>, i64)> {
        let after = self.formula.lookahead() + self.rules.tail() as u32;
        let mut stretch = probe.stretch(&self.rules, window(after))?;
        stretch.follow_while(&self.rules, self.further - self.rules.tail(), 0)?;
        Ok((stretch, -i64::from(after)))
    }

    fn run_within(&self, probe: Probe, cycles: Range<u32>) -> Encoded<Option<Settled>> {
        let (mut stretch, last) =
            self.runs(probe, |after| Window::Exactly(cycles.end - 1 + after))?;
        let (base, ahead) = (stretch.query.encoder.base(), self.formula.lookahead());
        let each = cycles.clone().map(|cycle| {
            stretch.query.encoder.due(self.formula, base + i64::from(cycle + ahead), true)
        });
        let each = each.collect::<Encoded<Vec<_>>>()?;
        stretch.query.facts.push(stretch.query.encoder.terms.any(each.iter().copied()));
        let mut first = None;
        let run = stretch.run(&self.rules.signals, last + i64::from(ahead), |it| {
            let Some(model) = it.solve()? else { return Ok(None) };
            let values = it.query.encoder.terms.evaluate_each(&each, &model);
            first = values.iter().position(|it| *it != 0.into());
            Ok(Some(model))
        })?;
        let Some(run) = run else { return Ok(None) };
        let cycle = cycles.start as usize + first.ok_or(Unsupported::OnlySpuriousModels)?;
        let run = run.truncated(cycle + ahead as usize + 1);
        // It may have lost a duty, which only a later break of `env` would excuse.
        let is_doubtful = self.further < self.rules.tail() && self.rules.code.is_none();
        if is_doubtful && !probe.fits(&self.rules, &Pattern::of(&run, |_| true))? {
            return Err(Unsupported::OnlySpuriousModels);
        }
        Ok(Some(Settled::Run(run, cycle)))
    }

    /// Whether the formula cannot be true for the first time in the cycle `searched` or later.
    fn is_ruled_out(&mut self, probe: Probe) -> Encoded<bool> {
        if self.has_no_first_time(probe)? {
            return Ok(true);
        }
        // Most covers are reached sooner than invariants are found.
        if self.searched < FIRST_CYCLES.max(extent([self.formula]).min(CYCLES / 2))
            || self.strengthened > 1
        {
            return Ok(false);
        }
        self.strengthened += 1;
        self.rules.invariants = probe.invariants(&self.rules, self.strengthened > 1)?;
        self.has_no_first_time(probe)
    }

    fn has_no_first_time(&self, probe: Probe) -> Encoded<bool> {
        let (mut stretch, now) =
            self.runs(probe, |after| Window::Any { depth: self.searched + after })?;
        let due = now + i64::from(self.formula.lookahead());
        stretch.assume([&Expr::not(self.formula.clone())], due - 1)?;
        let holds = stretch.query.encoder.due(self.formula, due, true)?;
        stretch.query.facts.push(holds);
        Ok(stretch.solve()?.is_none())
    }
}
