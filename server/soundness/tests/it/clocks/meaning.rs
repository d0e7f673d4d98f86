//! A second, plain account of `docs/clocks.md`, which computes with nothing from the product.

use super::design::{Design, Field, Kind, Term};

/// What the designer takes for true of the clocks. All but the first are mistakes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Belief {
    Truth,
    CrossingsReadOldValues,
    AllReadsAgree,
    EdgesNeverMeet,
    ResetsEndTogether,
    NothingLoadsInReset,
    FreeInputsFollowOneClock,
    AnyValueIsZero,
}

/// A bit for each value that a term can have.
pub type Values = u8;

/// The end of one frame.
#[derive(Clone, Copy)]
pub struct Step {
    pub now: u32,
    /// A bit for each clock that has its edge.
    pub edges: u32,
    /// The bits of the state that may be read as either value.
    pub doubt: u32,
}

fn each(values: Values) -> impl Iterator<Item = u32> + Clone {
    (0..4).filter(move |it| values >> it & 1 == 1)
}

fn set(values: impl Iterator<Item = u32>) -> Values {
    values.fold(0, |all, it| all | 1 << (it & 3))
}

/// Each number whose bits are among those of `mask`.
fn subsets(mask: u32) -> impl Iterator<Item = u32> {
    std::iter::successors(Some(mask), move |it| it.checked_sub(1).map(|it| it & mask))
}

impl Step {
    pub fn has_edge(&self, clock: usize) -> bool {
        self.edges >> clock & 1 == 1
    }
}

impl Design {
    pub fn is_held(&self, state: u32, clock: usize) -> bool {
        self.fields.iter().any(|it| {
            matches!(it.kind, Kind::Held(pin) if pin == self.pin(clock)) && it.of(state) == 1
        })
    }

    /// Each read decides for itself, and for each bit.
    pub fn values(&self, term: &Term, step: Step) -> Values {
        let of = |term: &Term| each(self.values(term, step));
        match term {
            Term::Constant(value) => 1 << value,
            Term::Read(place) => {
                let field = &self.fields[*place];
                set(subsets(field.of(step.doubt)).map(|it| it ^ field.of(step.now)))
            }
            Term::Tick(clock) => {
                1 << u8::from(step.has_edge(*clock) && !self.is_held(step.now, *clock))
            }
            Term::Invert(operand) => set(of(operand).map(|it| !it)),
            Term::Halve(operand) => set(of(operand).map(|it| it / 2)),
            Term::If(parts) => set(of(&parts[0]).flat_map(|it| of(&parts[2 - it as usize % 2]))),
            Term::Named(number) => self.values(&self.lets[*number], step),
            Term::Lookup(index) => set(of(index).map(|it| self.table[it as usize])),
            Term::Word(place, address) => {
                let words = of(&Term::Read(*place));
                set(of(address).flat_map(|at| words.clone().map(move |it| it >> (at % 2) & 1)))
            }
            Term::Written(place, parts) => {
                let old = self.fields[*place].of(step.now);
                let with = |at: u32, bit: u32| old & !(1 << (at % 2)) | (bit % 2) << (at % 2);
                let new = of(&parts[1]).flat_map(|at| of(&parts[2]).map(move |it| with(at, it)));
                let outcomes = [1 << old, set(new)];
                set(of(&parts[0]).flat_map(|it| each(outcomes[it as usize % 2])))
            }
            Term::Binary(operator, parts) => {
                let apply = |a: u32, b: u32| match *operator {
                    "^" => a ^ b,
                    "&" => a & b,
                    "|" => a | b,
                    "+" => a + b,
                    "," => a % 2 * 2 + b % 2,
                    _ => u32::from(a == b),
                };
                let right = of(&parts[1]);
                set(of(&parts[0]).flat_map(|a| right.clone().map(move |b| apply(a, b))))
            }
        }
    }

    /// Whether these clocks can have their edges together, given the level of the first pin.
    pub fn allows(&self, state: u32, edges: u32) -> bool {
        let level = self.fields.iter().find(|it| matches!(it.kind, Kind::Level));
        level.is_none_or(|it| {
            edges >> if it.of(state) == 1 { 0 } else { self.resets.len() } & 1 == 0
        })
    }

    pub fn moves(&self, pin: usize, step: Step) -> bool {
        (0..self.clocks()).any(|clock| self.pin(clock) == pin && step.has_edge(clock))
    }

    /// What a field can hold in the next frame.
    fn following(&self, field: &Field, step: Step, belief: Belief) -> Values {
        let (same, any) = (1 << field.of(step.now), set(0..1 << field.width));
        let cut = |values: Values| set(each(values).map(|it| it % (1 << field.width)));
        let is_held = field.clock().is_some_and(|it| self.is_held(step.now, it));
        match &field.kind {
            Kind::Any => same,
            Kind::Ghost { first, .. } if is_held => self.values(first, Step { doubt: 0, ..step }),
            _ if field.clock().is_some_and(|it| !step.has_edge(it)) => same,
            Kind::Input(None)
                if belief == Belief::FreeInputsFollowOneClock && !step.has_edge(0) =>
            {
                same
            }
            Kind::Input(_) => any,
            Kind::Ghost { next, .. } => cut(self.values(next, Step { doubt: 0, ..step })),
            Kind::Register { first: Some(first), .. } if is_held => 1 << first,
            Kind::Register { .. } if is_held && belief == Belief::NothingLoadsInReset => same,
            Kind::Register { clock, next, .. } => {
                let own = self.fields.iter().filter(|it| it.clock() == Some(*clock));
                let doubt = own.fold(step.doubt, |doubt, it| doubt & !it.mask());
                cut(match belief {
                    Belief::CrossingsReadOldValues => self.values(next, Step { doubt: 0, ..step }),
                    Belief::AllReadsAgree => [0, doubt]
                        .map(|flips| {
                            self.values(next, Step { now: step.now ^ flips, doubt: 0, ..step })
                        })
                        .into_iter()
                        .fold(0, |a, b| a | b),
                    _ => self.values(next, Step { doubt, ..step }),
                })
            }
            Kind::Held(pin) => same | u8::from(self.moves(*pin, step)),
            Kind::Level => 1 << (field.of(step.now) ^ u32::from(self.moves(0, step))),
        }
    }

    fn can_start(&self, state: u32, belief: Belief) -> bool {
        self.fields.iter().all(|field| match &field.kind {
            Kind::Register { first: Some(first), .. } => field.of(state) == *first,
            Kind::Ghost { first, .. } => {
                self.values(first, Step { now: state, edges: 0, doubt: 0 }) == 1 << field.of(state)
            }
            Kind::Any => belief != Belief::AnyValueIsZero || field.of(state) == 0,
            _ => true,
        })
    }

    /// For each state, whether a run reaches it. `idles` lets a frame end with the edge of some clock
    /// that the design does not have.
    pub fn reachable(&self, belief: Belief, idles: bool) -> Vec<bool> {
        let resets = self.fields.iter().filter(|it| matches!(it.kind, Kind::Held(_)));
        let resets = resets.fold(0, |all, it| all | it.mask());
        let is_believed = |state: u32| {
            belief != Belief::ResetsEndTogether || [0, resets].contains(&(state & resets))
        };
        let states = 0..1u32 << self.bits();
        let mut open: Vec<u32> =
            states.clone().filter(|it| self.can_start(*it, belief) && is_believed(*it)).collect();
        let mut seen = vec![false; states.len()];
        open.iter().for_each(|it| seen[*it as usize] = true);
        while let Some(now) = open.pop() {
            for edges in u32::from(!idles)..1 << self.clocks() {
                if !self.allows(now, edges)
                    || belief == Belief::EdgesNeverMeet && edges.count_ones() > 1
                {
                    continue;
                }
                // What is in doubt depends on what changes, so each set of changes is tried.
                let widest = Step { now, edges, doubt: u32::MAX };
                let moving = self
                    .fields
                    .iter()
                    .filter(|it| self.following(it, widest, Belief::Truth) != 1 << it.of(now));
                for doubt in subsets(moving.fold(0, |all, it| all | it.mask())) {
                    let (next, step) = (now ^ doubt, Step { now, edges, doubt });
                    let fits =
                        |it: &Field| self.following(it, step, belief) >> it.of(next) & 1 == 1;
                    if !seen[next as usize] && is_believed(next) && self.fields.iter().all(fits) {
                        seen[next as usize] = true;
                        open.push(next);
                    }
                }
            }
        }
        seen
    }
}
