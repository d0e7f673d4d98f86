//! All that a failure rests on: back through ghosts, the design's code, and what is assumed.

use super::clause::is_place;
use super::code::Body;
use super::replay::{At, Cause, Cell, Read, Replay, Source};
use rustc_hash::{FxHashMap, FxHashSet};
use stepwise_kernel::encode::{Ghosts, is_timeless};
use stepwise_logic::design::{Design, Process, Trigger};
use stepwise_logic::{Binary, Expr, Holds, Kind, Role, Signal, Unary};

/// Of the assumptions that speak of a signal and do not define it.
const MOST_MENTIONS: usize = 3;

pub(super) struct Slicer<'r, 'a> {
    replay: &'r mut Replay<'a>,
    ghosts: &'a Ghosts,
    design: Option<&'a Design>,
    /// The assumptions that speak of each signal.
    given: FxHashMap<Signal, Vec<&'a Expr>>,
    floor: i64,
    /// By process and frame. `None` if its code could not be run.
    bodies: FxHashMap<(usize, i64), Option<usize>>,
}

impl<'r, 'a> Slicer<'r, 'a> {
    /// The witness is a run of `design` and of `clauses`, from a state in the frame at `floor`.
    pub fn new(
        replay: &'r mut Replay<'a>,
        ghosts: &'a Ghosts,
        design: Option<&'a Design>,
        clauses: &[&'a Expr],
        floor: i64,
    ) -> Self {
        let mut given: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for clause in clauses {
            clause.signals().into_iter().for_each(|it| given.entry(it).or_default().push(*clause));
        }
        Self { replay, ghosts, design, given, floor, bodies: FxHashMap::default() }
    }

    /// With whether it got to the end of every trail.
    pub fn reads(&mut self, cause: Cause) -> (Vec<Read>, bool) {
        let (mut seen, mut followed) = (FxHashSet::default(), FxHashSet::default());
        let mut reads = self.replay.reads(cause, true, &mut seen);
        let (mut next, mut is_whole) = (0, true);
        while let Some(Read { cell, source, .. }) = reads.get(next).cloned() {
            next += 1;
            if source == Source::Run && !is_timeless(&cell.signal) && followed.insert(cell.clone())
            {
                match self.origin(&cell) {
                    Some(cause) => reads.extend(self.replay.reads(cause, true, &mut seen)),
                    None => is_whole = false,
                }
            }
        }
        (reads, is_whole)
    }

    fn origin(&mut self, cell: &Cell) -> Option<Cause> {
        let has_past = cell.frame > self.floor && self.replay.witness.exists(cell.frame - 1);
        if let Some(ghost) = self.ghosts.get(&cell.signal) {
            if !has_past {
                // Below the window, what it is says nothing of where it came from.
                let is_first = !self.replay.witness.exists(cell.frame - 1);
                if !is_first || !ghost.init.holds(Holds::SIGNAL) {
                    return Some(Cause::default());
                }
                return Some(
                    self.replay.element(&ghost.init, At::run(cell.frame), &cell.path)?.cause,
                );
            }
            return Some(
                self.replay.element(&ghost.next, At::run(cell.frame - 1), &cell.path)?.cause,
            );
        }
        let mut processes = self.design.iter().flat_map(|it| it.processes.iter().enumerate());
        match processes.find(|(_, it)| it.drives.contains(&cell.signal)) {
            Some((_, process)) if process.trigger.is_clocked() && !has_past => {
                Some(Cause::default())
            }
            Some((place, process)) => self.driven(place, process, cell),
            None if cell.signal.role() == Role::Input => self.assumed(cell),
            None if cell.frame > self.floor || self.replay.witness.from_reset => self.assumed(cell),
            None => Some(Cause::default()),
        }
    }

    fn driven(&mut self, place: usize, process: &'a Process, cell: &Cell) -> Option<Cause> {
        let (replay, start) =
            (&mut *self.replay, cell.frame - i64::from(process.trigger.is_clocked()));
        let body = *self.bodies.entry((place, start)).or_insert_with(|| {
            let body = replay.begin(Body::new(&process.trigger, &process.drives, start));
            replay.run(body, &process.body, Cause::default()).map(|()| body)
        });
        let read = |replay: &mut Replay, signal, path: &[_], frame| {
            Some(replay.sampled(Cell { signal, path: path.to_vec(), frame })?.cause)
        };
        let mut causes = Vec::new();
        if let Trigger::Edge { signal, .. } = &process.trigger {
            causes.extend(read(replay, cell.signal.clone(), &cell.path, start));
            causes.extend(
                [start, start + 1].map(|it| read(replay, signal.clone(), &[], it)).iter().flatten(),
            );
        }
        match body {
            Some(body) => {
                causes.push(replay.assigned(replay.state(body), &cell.signal, &cell.path)?.cause);
            }
            None => {
                replay.spend()?;
                let all = process.body.signals_read().into_iter();
                let all = all.filter(|it| !it.ty().is_array() && !is_timeless(it));
                causes.extend(all.filter_map(|signal| read(replay, signal, &[], start)));
            }
        }
        Some(replay.join(causes))
    }

    fn assumed(&mut self, cell: &Cell) -> Option<Cause> {
        self.replay.spend()?;
        let mut about = Vec::new();
        for clause in self.given.get(&cell.signal).into_iter().flatten() {
            self.replay.spend()?;
            let at = At::run(cell.frame - i64::from(clause.lookahead()));
            if self.replay.witness.exists(at.frame) {
                about.push((*clause, at));
            }
        }
        if let Some(cause) = about.iter().find_map(|(clause, at)| self.defined(clause, *at, cell)) {
            return Some(cause);
        }
        // A clause that only reads an input or an array would pull in all that is near it.
        about.retain(|_| cell.signal.role() != Role::Input);
        about.retain(|(clause, _)| clause.signals().iter().all(|it| !it.ty().is_array()));
        let causes = about
            .iter()
            .take(MOST_MENTIONS)
            .map(|(it, at)| Some(self.replay.value(it, *at)?.cause));
        let causes: Vec<Cause> = causes.collect::<Option<_>>()?;
        Some(self.replay.join(causes))
    }

    /// Why `clause` gives the cell one value, if it does.
    fn defined(&mut self, clause: &Expr, at: At, cell: &Cell) -> Option<Cause> {
        let (inner, why) = match clause.kind() {
            Kind::All(parts) => return parts.iter().find_map(|it| self.defined(it, at, cell)),
            Kind::Next(operand) => return self.defined(operand, at.shifted(1), cell),
            Kind::Unary(Unary::Not, operand) if is_place(operand) => (operand, Cause::default()),
            Kind::Binary(Binary::Implies, premise, conclusion) => {
                (conclusion, self.replay.value(premise, at).filter(|it| it.holds())?.cause)
            }
            Kind::If(..) | Kind::Match { .. } => {
                self.replay.branch(clause, at).map(|(_, arm, why)| (arm, why))?
            }
            Kind::Binary(Binary::Eq | Binary::Iff, place, value) => {
                let path = self.path_to(place, at, cell)?;
                return Some(self.replay.element(value, at, path)?.cause);
            }
            _ => return self.path_to(clause, at, cell).map(|_| Cause::default()),
        };
        let cause = self.defined(inner, at, cell)?;
        Some(self.replay.join([cause, why]))
    }

    /// The indexes with which `place` is the cell.
    fn path_to<'c>(
        &mut self,
        place: &Expr,
        at: At,
        cell: &'c Cell,
    ) -> Option<&'c [num_bigint::BigInt]> {
        (is_place(place) && place.signals().first() == Some(&cell.signal)).then_some(())?;
        let dimensions = std::iter::successors(Some(place.ty()), |it| Some(it.element()));
        let dimensions = dimensions.take_while(|it| it.is_array()).count();
        let path = &cell.path[cell.path.len().checked_sub(dimensions)?..];
        let cause = self.replay.element(place, at, path)?.cause;
        (self.replay.read_of(cause)?.cell == *cell).then_some(path)
    }
}
