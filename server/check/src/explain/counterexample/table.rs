//! The reads that matter, as rows over frames and as one line.

use super::arrays;
use super::clause::{Narrowed, in_time, is_place};
use super::replay::{Cell, Read, Replay, Source};
use super::show::{brief, differing_bits, row, shown};
use num_bigint::BigInt;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;
use stepwise_kernel::Position;
use stepwise_kernel::encode::is_timeless;
use stepwise_kernel::reads::extent;
use stepwise_logic::{Expr, Kind, Role, Signal, Type};
use stepwise_syntax::{Counterexample, Failure, Named, Wave};
use stepwise_words::shorten;

const MAX_SUMMARY_VALUES: usize = 12;
/// Of one array, those nearest to the failure.
const MOST_ELEMENTS: usize = 16;
const LONGEST_SIDE: usize = 80;

pub(super) struct Table<'r, 'a> {
    pub replay: &'r mut Replay<'a>,
    /// The fragment, whose body is the replay's first.
    pub position: Option<&'a Position>,
    pub clause: &'r Expr,
    pub lets: &'r [(String, Expr)],
    pub failure: Option<&'r Narrowed>,
    /// Nearest to the failure first.
    pub reads: Vec<Read>,
    /// Whether an input that is not among the reads may matter all the same.
    pub is_partial: bool,
}

impl Table<'_, '_> {
    pub fn counterexample(mut self) -> Counterexample {
        let witness = self.replay.witness;
        let mut elements: FxHashMap<_, FxHashSet<_>> = FxHashMap::default();
        self.reads.retain(|Read { cell, .. }| {
            let paths = elements.entry(cell.signal.clone()).or_default();
            if paths.len() < MOST_ELEMENTS {
                paths.insert(cell.path.clone());
            }
            paths.contains(&cell.path) && witness.exists(cell.frame)
        });
        let frames = self.reads.iter().map(|it| it.cell.frame);
        let start =
            self.position.map(|_| 0).into_iter().chain(witness.from_reset.then_some(witness.base));
        let first = frames.clone().chain(start).min().unwrap_or(0);
        let frames: Vec<i64> = (first..=frames.max().unwrap_or(0).max(0)).collect();
        let (mut rows, signals) = self.rows(&frames);
        let failure = self.failure.map(|it| Box::new(self.failure(it, &frames, &mut rows)));
        Counterexample {
            summary: self.summary(&|ty, value| ty.show(value)),
            brief: self.summary(&|ty, value| brief(ty, value, None)),
            from_reset: witness.from_reset,
            frames: frames.iter().map(|it| self.heading(*it)).collect(),
            signals,
            rows,
            failure,
            origin: None,
        }
    }

    fn heading(&self, frame: i64) -> String {
        let now = if self.position.is_some() { "t₀" } else { "n" };
        match frame {
            _ if self.replay.witness.from_reset => self.replay.witness.time_at(frame).to_string(),
            0 => now.into(),
            _ => format!("{now}{frame:+}"),
        }
    }

    /// `T = 3` or `t₀+1`
    fn moment(&self, frame: i64) -> String {
        format!(
            "{}{}",
            if self.replay.witness.from_reset { "T = " } else { "" },
            self.heading(frame)
        )
    }

    /// Whether the fragment gives the cell its value.
    fn is_result(&self, cell: &Cell) -> bool {
        self.position.is_some_and(|it| {
            let has_run = !self.replay.bodies.is_empty();
            has_run && cell.frame == it.end() && it.process.drives.contains(&cell.signal)
        })
    }

    /// With the same as whole signals.
    fn rows(&mut self, frames: &[i64]) -> (Vec<Wave>, Vec<Wave>) {
        let witness = self.replay.witness;
        let mut read: FxHashMap<Cell, BigInt> = FxHashMap::default();
        let mut places = BTreeMap::new();
        for Read { cell, value, .. } in &self.reads {
            read.entry(cell.clone()).or_insert_with(|| value.clone());
            let rank = [Role::Input, Role::Ghost].iter().position(|it| *it == cell.signal.role());
            let rank = if is_timeless(&cell.signal) { 3 } else { rank.unwrap_or(2) };
            places.insert((rank, cell.signal.name().to_owned(), cell.path.clone()), cell.clone());
        }
        let (mut rows, mut signals) = (Vec::new(), BTreeMap::new());
        let mut shown = FxHashMap::default();
        for place in places.into_values() {
            let signal = &place.signal;
            let mut values = Vec::new();
            for &frame in frames {
                let cell = Cell { frame, ..place.clone() };
                values.push(match read.get(&cell) {
                    Some(value) => Some(value.clone()),
                    None if is_timeless(signal) && signal.role() != Role::Any => None,
                    None if self.is_result(&cell) => self
                        .replay
                        .assigned(self.replay.state(0), signal, &cell.path)
                        .map(|it| it.number),
                    None => witness.sample(signal, frame).and_then(|it| it.at(signal, &cell.path)),
                });
            }
            let computed = signal.role() != Role::Input;
            let whole = || {
                if place.path.is_empty() {
                    return row(place.name(), place.ty(), &values);
                }
                let stored = |&frame: &i64| match self.is_result(&Cell { frame, ..place.clone() }) {
                    true => witness.after.get(signal).or(witness.before.get(signal)),
                    false => witness.sample(signal, frame).filter(|_| {
                        frame == 0 || !is_timeless(signal) || signal.role() == Role::Any
                    }),
                };
                arrays::whole(signal, &Vec::from_iter(frames.iter().map(stored)))
            };
            // A local that the fragment assigns has no value but in its own cycle.
            if signal.role() != Role::Local || self.is_given(&place) {
                signals
                    .entry((computed, signal.name().to_owned()))
                    .or_insert_with(|| Wave { computed, ..whole() });
            }
            if !computed && !self.is_partial {
                for (value, &frame) in values.iter_mut().zip(frames) {
                    value.take_if(|_| !read.contains_key(&Cell { frame, ..place.clone() }));
                }
            }
            rows.push(Wave { computed, ..row(place.name(), place.ty(), &values) });
            shown.extend(place.path.is_empty().then_some((place.signal, values)));
        }
        rows.extend(self.lets.iter().filter_map(|(name, it)| let_row(name, it, &shown)));
        (rows, signals.into_values().collect())
    }

    fn is_given(&self, cell: &Cell) -> bool {
        self.reads.iter().any(|it| it.cell == *cell && !matches!(it.source, Source::Code(_)))
    }

    fn summary(&self, show: &dyn Fn(&Type, &BigInt) -> String) -> String {
        let witness = self.replay.witness;
        let clocked = self.position.is_some_and(Position::is_clocked);
        let mut reads = Vec::from_iter(&self.reads);
        let mut seen = FxHashSet::default();
        reads.retain(|it| seen.insert((&it.cell, matches!(it.source, Source::Code(_)))));
        // A run from reset is for the table; the summary keeps to the frames that the clause reads.
        let nearest = if witness.from_reset { -i64::from(extent([self.clause])) } else { i64::MIN };
        let is_given =
            |it: &&Read| !matches!(it.source, Source::Code(_)) && it.cell.frame >= nearest;
        let mut given: Vec<&Read> = reads.iter().copied().filter(is_given).collect();
        // A ghost's next value follows from the rest.
        given.retain(|it| it.cell.frame <= 0 || it.cell.signal.role() != Role::Ghost);
        let is_cut = given.len() > MAX_SUMMARY_VALUES;
        given.truncate(MAX_SUMMARY_VALUES);
        given.sort_by_key(|it| (it.cell.signal.name(), &it.cell.path));

        let counts = self.clause.find(|it| matches!(it.kind(), Kind::Time | Kind::StartTime));
        let timed = clocked || self.position.is_none() || reads.iter().any(|it| it.cell.frame != 0);
        let starts = timed && witness.time == Some(BigInt::ZERO);
        let time = witness
            .time
            .iter()
            .filter(|_| counts.is_some() || starts || witness.from_reset && timed);
        let mut now: Vec<String> = time.map(|time| format!("T = {time}")).collect();
        let mut others: BTreeMap<i64, Vec<String>> = BTreeMap::new();
        for Read { cell, value, source } in given {
            let value = show(cell.ty(), value);
            let own =
                clocked && self.position.is_some_and(|it| it.process.drives.contains(&cell.signal));
            match cell.frame {
                _ if *source == Source::Earlier && !is_timeless(&cell.signal) => {
                    now.push(format!("{} = {value} so far", cell.name()));
                }
                0 => now.push(format!("{} = {value}", cell.marked(if own { "₀" } else { "" }))),
                frame => {
                    others.entry(frame).or_default().push(format!("{} = {value}", cell.name()))
                }
            }
        }
        let others =
            others.iter().map(|(at, all)| format!("at {}, {}", self.moment(*at), all.join(", ")));
        let parts =
            Vec::from_iter((!now.is_empty()).then(|| now.join(", ")).into_iter().chain(others));
        let mut summary = if parts.is_empty() { "any values".into() } else { parts.join("; ") };
        summary += if is_cut { ", …" } else { "" };

        // Across a clock edge there is a table, which has the locals.
        let results = reads.iter().filter(|it| self.replay.is_written(it));
        let results = results.filter(|it| {
            !clocked || it.cell.frame == 1 || self.clause.signals().contains(&it.cell.signal)
        });
        let becomes =
            |it: &&Read| format!("{} becomes {}", it.cell.name(), show(it.cell.ty(), &it.value));
        let becomes: Vec<String> = results.take(MAX_SUMMARY_VALUES).map(becomes).collect();
        if !becomes.is_empty() {
            summary += &format!(", so {}", becomes.join(" and "));
        }
        summary
    }

    /// Adds a row where the failure is about some bits of a signal.
    fn failure(&self, found: &Narrowed, frames: &[i64], rows: &mut Vec<Wave>) -> Failure {
        let direct = self.replay.reads(found.cause, false, &mut FxHashSet::default());
        let culprit = direct.iter().min_by_key(|it| self.replay.innocence(it));
        let culprit = found.mismatch.as_ref().map(|it| &it.read).or(culprit).map(|it| &it.cell);
        let frame = culprit.map_or(found.at.frame, |it| it.frame);
        let column = frames.iter().position(|it| *it == frame).unwrap_or(frames.len() - 1);
        let named = |name: String, ty: &Type, value: &BigInt| Named {
            name,
            value: ty.show(value),
            shown: shown(ty, value),
        };
        let mut failure = Failure {
            clause: match found.wanted {
                true => found.part.to_string(),
                false => Expr::not(found.part.clone()).to_string(),
            },
            bindings: found
                .bindings
                .iter()
                .map(|(it, value)| named(it.name.to_string(), &it.ty, value))
                .collect(),
            frame: column,
            signal: culprit.map(Cell::name),
            ..Failure::default()
        };
        let mut facts = Vec::new();
        if let Some(it) = &found.mismatch {
            let only = |name: &str, ty: &Type, value: &BigInt| {
                let values = frames.iter().map(|it| (*it == frame).then(|| value.clone()));
                Wave { computed: true, ..row(name.into(), ty, &Vec::from_iter(values)) }
            };
            let name =
                if it.is_whole { it.read.cell.name() } else { bits_name(&it.subject, found) };
            if !it.is_whole {
                let above = rows.iter().position(|row| row.name == it.read.cell.name());
                rows.insert(above.map_or(rows.len(), |it| it + 1), only(&name, &it.ty, &it.actual));
            }
            let (actual, expected) = (&it.actual, &it.expected);
            let (is, wanted) =
                (brief(&it.ty, actual, Some(expected)), brief(&it.ty, expected, Some(actual)));
            let fits = it.ty.cut(expected) == *expected;
            let remark = if fits {
                differing_bits(&it.ty, actual, expected)
                    .map(|it| format!(": {it}"))
                    .unwrap_or_default()
            } else {
                format!(", which does not fit `{}`", it.ty)
            };
            facts.push(format!("`{name}` is {is}, expected {wanted}{remark}"));
            let mut expected_row = only("expected", &it.ty, expected);
            if !fits {
                // Its low bits would pass for the actual value.
                expected_row.bits.fill(None);
            }
            (failure.actual, failure.expected) =
                (Some(it.ty.show(actual)), Some(it.ty.show(expected)));
            (failure.signal, failure.expected_row) = (Some(name), Some(expected_row));
        }
        // Two sides are easier to compare in one radix.
        let widest = found.sides.iter().map(|it| it.0.ty()).max_by_key(|it| it.width());
        for (place, (side, value)) in found.sides.iter().enumerate() {
            let ty = widest
                .filter(|it| *side.ty() == Type::Int && !matches!(it, Type::Enum(_)))
                .unwrap_or(side.ty());
            let other = found.sides.get(1 - place).map(|it| &it.1.number);
            let read = self
                .replay
                .read_of(value.cause)
                .filter(|it| is_place(side) && it.cell.ty() == side.ty());
            let name = read
                .filter(|it| it.cell.frame == frame)
                .map_or_else(|| side.to_string(), |it| it.cell.name());
            facts.push(format!(
                "`{}` is {}",
                shorten(&name, LONGEST_SIDE),
                brief(ty, &value.number, other)
            ));
            failure.sides.push(named(name, side.ty(), &value.number));
        }
        let mut facts = facts.join(" and ");
        if found.mismatch.is_none()
            && (facts.is_empty() || failure.clause.chars().count() <= LONGEST_SIDE / 2)
        {
            let since = if facts.is_empty() { "" } else { ": " };
            facts =
                format!("`{}` is false{since}{facts}", shorten(&failure.clause, 2 * LONGEST_SIDE));
        }
        let moment = (frames.len() > 1).then(|| format!("at {}, ", self.moment(frame)));
        let bindings =
            failure.bindings.iter().map(|it| format!("for {} = {}, ", it.name, it.shown));
        let within = found.within.iter().map(|it| format!("in `{it}`, "));
        failure.text =
            moment.into_iter().chain(within).chain(bindings).collect::<String>() + &facts;
        failure
    }
}

/// A `let` that reads the present alone, in the cycles in which the other rows decide it.
fn let_row(
    name: &str,
    value: &Expr,
    shown: &FxHashMap<Signal, Vec<Option<BigInt>>>,
) -> Option<Wave> {
    let columns = value.signals().iter().find_map(|it| shown.get(it))?.len();
    let ty = value.shown_type().filter(|it| !value.is_timed() && !it.is_array())?;
    let in_column = |column: usize| {
        let known = value.rewrite(&mut |it| match it.kind() {
            Kind::Signal(signal) => {
                Some(Expr::literal(signal.ty(), shown.get(signal)?[column].as_ref()?))
            }
            _ => None,
        });
        stepwise_logic::constant(&known).ok()?
    };
    let values = Vec::from_iter((0..columns).map(in_column));
    let is_decided = values.iter().any(Option::is_some);
    is_decided.then(|| Wave { computed: true, ..row(name.into(), &ty, &values) })
}

/// Without its time, and with the values of the quantifiers' variables.
fn bits_name(subject: &Expr, found: &Narrowed) -> String {
    let plain = subject.rewrite(&mut |expr| match expr.kind() {
        Kind::Variable(variable) => {
            let value = found.bindings.iter().rfind(|it| it.0 == *variable);
            value.map(|(it, value)| Expr::literal(&it.ty, value))
        }
        _ => None,
    });
    fn timeless(expr: &Expr) -> Expr {
        match (in_time(expr), expr.kind()) {
            (Some((operand, _)), _) => timeless(operand),
            (None, Kind::Index(base, index)) => {
                Expr::new(Kind::Index(timeless(base), index.clone()))
            }
            (None, Kind::Slice { base, low, width }) => {
                Expr::new(Kind::Slice { base: timeless(base), low: low.clone(), width: *width })
            }
            _ => expr.clone(),
        }
    }
    shorten(&timeless(&plain).to_string(), LONGEST_SIDE)
}
