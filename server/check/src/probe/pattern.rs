//! A waveform with gaps, and whether the rules allow it.
//!
//! A waveform is allowed only if it can go on until all its duties have fallen due. So one that has
//! already broken a part of `a ⇒ G[0,3] b` is forbidden at once. But nothing is owed once `env` is broken,
//! so it need go on only as far as `env` can.

use super::{Probe, Rules, Run, Stretch, is_outer, is_own, true_after};
use num_bigint::BigInt;
use std::fmt;
use stepwise_kernel::encode::{Encoded, Window};
use stepwise_logic::{Expr, Kind, Signal, Type};
use stepwise_prover::Term;

const MOST_LISTED: usize = 3;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Cell {
    pub name: String,
    /// A signal, or the value of a `let`.
    pub subject: Expr,
    pub ty: Type,
    pub cycle: usize,
    pub value: BigInt,
}

#[derive(Clone, Debug, Hash)]
pub struct Pattern {
    /// At least one.
    pub cycles: usize,
    pub cells: Vec<Cell>,
}

/// The values that one cell may have, as source text.
#[derive(Clone, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Allowed {
    pub values: Vec<String>,
    /// Whether there are more than those.
    pub has_more: bool,
}

impl Cell {
    pub fn of(signal: &Signal, cycle: usize, value: BigInt) -> Self {
        let (name, ty) = (signal.name().into(), signal.ty().clone());
        Self { name, subject: Expr::signal(signal), ty, cycle, value }
    }

    pub fn signal(&self) -> Option<&Signal> {
        if let Kind::Signal(signal) = self.subject.kind() { Some(signal) } else { None }
    }

    /// Whether it is given to the module, and not expected of it.
    pub fn is_given(&self) -> bool {
        self.signal().is_some_and(is_outer)
    }

    pub fn shown(&self) -> String {
        self.ty.show(&self.value)
    }
}

impl Pattern {
    /// The rows of a run that pass `test`.
    pub fn of(run: &Run, test: impl Fn(&Signal) -> bool) -> Self {
        let rows = run.rows.iter().filter(|it| test(&it.0));
        let cells = rows.flat_map(|(signal, values)| {
            values.iter().enumerate().map(|(cycle, it)| Cell::of(signal, cycle, it.clone()))
        });
        Self { cycles: run.cycles, cells: cells.collect() }
    }

    pub fn only(&self, test: impl Fn(&Cell) -> bool) -> Self {
        Self {
            cycles: self.cycles,
            cells: self.cells.iter().filter(|it| test(it)).cloned().collect(),
        }
    }

    pub fn with<'c>(&self, more: impl IntoIterator<Item = &'c Cell>) -> Self {
        let mut all = self.clone();
        all.cells.extend(more.into_iter().cloned());
        all
    }

    pub fn prefix(&self, cycles: usize) -> Self {
        Self { cycles, ..self.only(|it| it.cycle < cycles) }
    }

    /// With all that `run` gives to the module.
    pub fn filled(&self, run: &Run) -> Self {
        Self::of(run, is_outer).with(self.cells.iter().filter(|it| !it.is_given()))
    }
}

impl Stretch<'_> {
    /// Call it first, so that the given values are constants in all that follows.
    fn give(&mut self, pattern: &Pattern) -> Encoded<()> {
        for cell in pattern.cells.iter().filter(|it| it.is_given()) {
            let encoder = &mut self.query.encoder;
            let (value, offset) = (encoder.terms.constant(cell.value.clone()), encoder.base());
            if let Some(signal) = cell.signal() {
                encoder.offer(signal, offset + cell.cycle as i64, value);
            }
            let shows = self.shows(cell)?;
            self.query.facts.push(shows);
        }
        Ok(())
    }

    fn cell(&mut self, cell: &Cell) -> Encoded<Term> {
        self.term(&cell.subject, self.query.encoder.base() + cell.cycle as i64)
    }

    fn shows(&mut self, cell: &Cell) -> Encoded<Term> {
        let (actual, terms) = (self.cell(cell)?, &mut self.query.encoder.terms);
        let value = terms.constant(cell.value.clone());
        Ok(terms.eq(actual, value))
    }

    fn expected(&mut self, pattern: &Pattern) -> Encoded<Vec<Term>> {
        pattern.cells.iter().filter(|it| !it.is_given()).map(|it| self.shows(it)).collect()
    }
}

impl<'a> Probe<'a> {
    /// The runs on the pattern's given values that keep `env` for `further` cycles after all that the
    /// pattern reads, and the offset of its last cycle.
    fn along<'r>(
        &self,
        rules: &'r Rules,
        pattern: &Pattern,
        further: i64,
    ) -> Encoded<(Stretch<'r>, i64)>
    where
        'a: 'r,
    {
        let ahead = pattern.cells.iter().map(|it| it.subject.lookahead()).max().unwrap_or(0);
        let tail = rules.tail() + i64::from(ahead);
        let mut stretch =
            self.stretch(rules, Window::Exactly(pattern.cycles as u32 - 1 + tail as u32))?;
        stretch.give(pattern)?;
        stretch.follow_while(rules, further - rules.tail(), 0)?;
        Ok((stretch, -tail))
    }

    /// Some run that shows the pattern, with any values in its gaps.
    pub fn showing(&self, rules: &Rules, pattern: &Pattern) -> Encoded<Option<Run>> {
        if let Some(run) = self.going_on(rules, pattern, rules.tail())? {
            return Ok(Some(run));
        }
        match self.horizon(rules, pattern)? {
            further if further < rules.tail() => self.going_on(rules, pattern, further),
            _ => Ok(None),
        }
    }

    fn going_on(&self, rules: &Rules, pattern: &Pattern, further: i64) -> Encoded<Option<Run>> {
        let (mut stretch, last) = self.along(rules, pattern, further)?;
        let expected = stretch.expected(pattern)?;
        stretch.query.facts.extend(expected);
        stretch.run(&rules.signals, last, Stretch::solve)
    }

    /// For how many cycles of the tail `env` can hold after the pattern.
    fn horizon(&self, rules: &Rules, pattern: &Pattern) -> Encoded<i64> {
        let mut further = rules.tail();
        if further > 0 && !rules.env.is_empty() {
            let dur = vec![true_after(further as u32)];
            let assumptions = Rules { dur, code: None, ..rules.assumptions() };
            while further > 0 && self.going_on(&assumptions, pattern, further)?.is_none() {
                further -= 1;
            }
        }
        Ok(further)
    }

    pub fn fits(&self, rules: &Rules, pattern: &Pattern) -> Encoded<bool> {
        Ok(self.showing(rules, pattern)?.is_some())
    }

    /// A run on the given values that does not show all that is expected, with the first such cell
    /// and its value there.
    pub(crate) fn deviation<'p>(
        &self,
        rules: &Rules,
        pattern: &'p Pattern,
    ) -> Encoded<Option<(Run, &'p Cell, BigInt)>> {
        let (mut stretch, last) = self.along(rules, pattern, 0)?;
        let mut cells = Vec::from_iter(pattern.cells.iter().filter(|it| !it.is_given()));
        cells.sort_by_key(|it| it.cycle);
        let terms = cells.iter().map(|it| stretch.cell(it)).collect::<Encoded<Vec<_>>>()?;
        let expected = stretch.expected(pattern)?;
        stretch.deny(expected);
        let mut values = Vec::new();
        let run = stretch.run(&rules.signals, last, |it| {
            let evaluate =
                |it: &Stretch, model| it.query.encoder.terms.evaluate_each(&terms, model);
            let model = it.solve()?;
            values.extend(model.iter().flat_map(|model| evaluate(it, model)));
            Ok(model)
        })?;
        let first = cells.into_iter().zip(values).find(|(cell, value)| cell.value != *value);
        Ok(run.zip(first).map(|(run, (cell, value))| (run, cell, value)))
    }

    /// The pattern, which fits, with values for its open inputs on which it does not.
    pub fn exception(&self, rules: &Rules, pattern: &Pattern) -> Encoded<Option<Pattern>> {
        let is_open = |signal: &Signal| {
            let given = pattern.cells.iter().filter(|it| it.signal() == Some(signal)).count();
            is_outer(signal) && given < pattern.cycles
        };
        if !rules.signals.iter().any(is_open) {
            return Ok(None);
        }
        // Most specifications leave no choice, and that is quick to see.
        let Some((run, ..)) = self.deviation(rules, pattern)? else { return Ok(None) };
        let filled = pattern.filled(&run);
        if !self.fits(&rules.promises(), &filled)? {
            return Ok(Some(filled));
        }
        Ok(self.hopeless(rules, pattern)?.map(|run| pattern.filled(&run)))
    }

    /// Values for the open inputs on which no choice of the module's own signals shows the pattern.
    fn hopeless(&self, rules: &Rules, pattern: &Pattern) -> Encoded<Option<Run>> {
        let mut game = self.game(rules, Window::Exactly(pattern.cycles as u32 - 1))?;
        game.give(pattern)?;
        let (answers, plain): (Vec<_>, Vec<_>) =
            rules.env.iter().partition(|it| rules.reads(it, is_own));
        game.assume(plain, 0)?;
        game.assume(&rules.laws, rules.tail())?;
        let mut goals = game.expected(pattern)?;
        goals.push(game.aside(|it| it.start(&rules.pre))?);
        for offset in game.query.encoder.base()..=rules.tail() {
            let kept = match offset {
                ..=0 => game.held(answers.iter().copied(), offset)?,
                _ => game.held(&rules.env, offset)?,
            };
            for clause in rules.dur.iter().filter(|it| offset <= it.lookahead().into()) {
                let holds = game.query.encoder.due(clause, offset, true)?;
                goals.push(game.query.encoder.terms.implies(kept, holds));
            }
        }
        let (goal, chosen) =
            (game.query.encoder.terms.all(goals), game.samples(|it, _| is_own(it)));
        let outer = Vec::from_iter(rules.signals.iter().filter(|it| is_outer(it)).cloned());
        game.run(&outer, 0, |it| it.unmet(&chosen, goal))
    }

    /// The fewest first cycles of a pattern that does not fit, which do not either.
    pub fn shortest_misfit(&self, rules: &Rules, pattern: &Pattern) -> Encoded<Pattern> {
        let (mut fitting, mut failing) = (0, pattern.cycles);
        while fitting + 1 < failing {
            let middle = fitting.midpoint(failing);
            *if self.fits(rules, &pattern.prefix(middle))? { &mut fitting } else { &mut failing } =
                middle;
        }
        Ok(pattern.prefix(failing))
    }

    /// The suspect that keeps a pattern from fitting, and the cells beside which it does so: the
    /// first that is enough alone, or else the first that is with those before it.
    pub fn culprit(
        &self,
        rules: &Rules,
        pattern: &Pattern,
        is_suspect: impl Fn(&Cell) -> bool,
    ) -> Encoded<Option<(Pattern, Cell)>> {
        let (mut rest, suspects) = (pattern.only(|it| !is_suspect(it)), pattern.only(is_suspect));
        for is_alone in [true, false] {
            for cell in &suspects.cells {
                if !self.fits(rules, &rest.with([cell]))? {
                    return Ok(Some((rest, cell.clone())));
                }
                rest.cells.extend((!is_alone).then(|| cell.clone()));
            }
        }
        Ok(None)
    }

    /// What `cell` may be beside the pattern, with the least values first.
    pub fn allowed(&self, rules: &Rules, pattern: &Pattern, cell: &Cell) -> Encoded<Allowed> {
        let further = if cell.is_given() { 0 } else { self.horizon(rules, pattern)? };
        let (mut stretch, _) = self.along(rules, pattern, further)?;
        let (expected, term) = (stretch.expected(pattern)?, stretch.cell(cell)?);
        stretch.query.facts.extend(expected);
        let mut values = Vec::new();
        while values.len() <= MOST_LISTED
            && let Some(model) = stretch.solve()?
        {
            let value = stretch.query.encoder.terms.evaluate(term, &model);
            let again = stretch.shows(&Cell { value: value.clone(), ..cell.clone() })?;
            stretch.deny([again]);
            values.push(value);
        }
        values.sort();
        let listed = values.iter().take(MOST_LISTED).map(|it| cell.ty.show(it));
        Ok(Allowed { values: listed.collect(), has_more: values.len() > MOST_LISTED })
    }

    /// The places of clauses that suffice to keep a pattern from fitting, of which none can be
    /// spared: among those of `env`, or else among those of `pre` and then `dur`. Those that name
    /// `cell` come first.
    pub fn blame(
        &self,
        rules: &Rules,
        pattern: &Pattern,
        (is_of_env, cell): (bool, Option<&Cell>),
    ) -> Encoded<Vec<usize>> {
        let all = if is_of_env { rules.env.clone() } else { [&rules.pre[..], &rules.dur].concat() };
        let named = cell.map(|it| it.subject.signals()).unwrap_or_default();
        let mut needed = Vec::from_iter(0..all.len());
        needed.sort_by_key(|it| {
            (!all[*it].signals().iter().any(|it| named.contains(it)), *it < rules.pre.len())
        });
        for place in needed.clone().into_iter().rev() {
            // A clause that is always true keeps the waveform's tail as long as it was.
            let kept = |at: usize| match at != place && needed.contains(&at) {
                true => all[at].clone(),
                false => true_after(all[at].lookahead()),
            };
            let (mut fewer, mut kept) = (rules.clone(), Vec::from_iter((0..all.len()).map(kept)));
            if is_of_env {
                fewer.env = kept;
            } else {
                (fewer.dur, fewer.pre) = (kept.split_off(rules.pre.len()), kept);
            }
            if !self.fits(&fewer, pattern)? {
                needed.retain(|it| *it != place);
            }
        }
        Ok(needed)
    }
}

impl fmt::Display for Allowed {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match &self.values[..] {
            [] => f.write_str("no value"),
            all if self.has_more => write!(f, "{} and more", all.join(", ")),
            [only] => f.write_str(only),
            [first @ .., last] => write!(f, "{} or {last}", first.join(", ")),
        }
    }
}
