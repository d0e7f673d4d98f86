//! Random designs on several clocks, small enough that every state can be visited.

use rand::prelude::*;

/// A value of two bits.
#[derive(Clone, Debug)]
pub enum Term {
    Constant(u32),
    Read(usize),
    Tick(usize),
    Invert(Box<Term>),
    Halve(Box<Term>),
    Binary(&'static str, Box<[Term; 2]>),
    /// By the lowest bit of the first.
    If(Box<[Term; 3]>),
}

#[derive(Clone, Debug)]
pub enum Kind {
    Input(Option<usize>),
    Register {
        clock: usize,
        first: Option<u32>,
        next: Term,
    },
    Ghost {
        clock: Option<usize>,
        first: u32,
        next: Term,
    },
    /// Whether the reset of this pin is held.
    Held(usize),
    /// Of the first pin, when both of its edges are clocks.
    Level,
}

/// Some bits of the state.
#[derive(Clone, Debug)]
pub struct Field {
    pub name: String,
    pub low: u32,
    pub width: u32,
    pub kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    /// One block for each clock.
    Flat,
    /// The registers are in an instance with one clock.
    OneClockPart,
    /// All is in an instance, whose parent has one more clock.
    WholePart,
}

pub struct Design {
    /// For each pin, whether its reset is asynchronous, if it has one.
    pub resets: Vec<Option<bool>>,
    /// The clock after the pins is then the falling edge of the first.
    pub has_fall: bool,
    pub fields: Vec<Field>,
    pub shape: Shape,
}

impl Field {
    pub fn of(&self, state: u32) -> u32 {
        (state & self.mask()) >> self.low
    }

    pub fn mask(&self) -> u32 {
        ((1 << self.width) - 1) << self.low
    }

    pub fn clock(&self) -> Option<usize> {
        match self.kind {
            Kind::Input(clock) | Kind::Ghost { clock, .. } => clock,
            Kind::Register { clock, .. } => Some(clock),
            Kind::Held(_) | Kind::Level => None,
        }
    }
}

impl Design {
    pub fn random(rng: &mut StdRng) -> Self {
        let pins = *[1, 2, 2, 2, 2, 3].choose(rng).unwrap();
        let chance = *[0.0, 0.7, 1.0].choose(rng).unwrap();
        let resets = (0..pins).map(|_| rng.random_bool(chance).then(|| rng.random())).collect();
        let shapes = [Shape::Flat, Shape::Flat, Shape::OneClockPart, Shape::WholePart];
        let (has_fall, shape) = (pins == 1 || rng.random_bool(0.1), *shapes.choose(rng).unwrap());
        let mut design = Self { resets, has_fall, fields: Vec::new(), shape };
        for pin in (0..pins).filter(|it| design.resets[*it].is_some()).collect::<Vec<_>>() {
            design.add(format!("in_reset(c{pin})"), 1, Kind::Held(pin));
        }
        if has_fall {
            design.add("level(c0)".into(), 1, Kind::Level);
        }
        design.add_signals(rng);
        design
    }

    pub fn clocks(&self) -> usize {
        self.resets.len() + usize::from(self.has_fall)
    }

    pub fn pin(&self, clock: usize) -> usize {
        clock % self.resets.len()
    }

    pub fn bits(&self) -> u32 {
        self.fields.iter().map(|it| it.width).sum()
    }

    pub fn has_reset(&self) -> bool {
        self.resets.iter().any(Option::is_some)
    }

    fn add(&mut self, name: String, width: u32, kind: Kind) {
        self.fields.push(Field { name, low: self.bits(), width, kind });
    }

    fn add_signals(&mut self, rng: &mut StdRng) {
        let (clocks, start) = (self.clocks(), self.fields.len());
        let only = (self.shape == Shape::OneClockPart).then(|| self.pin(rng.random_range(0..6)));
        let some_clock =
            |rng: &mut StdRng| rng.random_bool(0.7).then(|| rng.random_range(0..clocks));
        let clock = only.filter(|_| rng.random_bool(0.9)).or(some_clock(rng));
        self.add("i".into(), 1, Kind::Input(clock));
        let (has_ghost, limit) = (rng.random_bool(0.5), (self.bits() + 6).min(9));
        for number in 0..4 {
            let width = rng.random_range(1..=2);
            if number > 0 && self.bits() + width + u32::from(has_ghost) > limit {
                break;
            }
            let clock = only.unwrap_or(rng.random_range(0..clocks));
            let may_start = self.resets[self.pin(clock)].is_some() || !self.has_reset();
            let first =
                (may_start && rng.random_bool(0.9)).then(|| rng.random_range(0..1 << width));
            self.add(
                format!("r{number}"),
                width,
                Kind::Register { clock, first, next: Term::Constant(0) },
            );
        }
        let readable = start..self.fields.len();
        for place in readable.clone() {
            let depth = rng.random_range(0..3);
            let read = |rng: &mut StdRng| Term::Read(rng.random_range(readable.clone()));
            if let Kind::Register { next, .. } = &mut self.fields[place].kind {
                *next = term(rng, depth, &read);
            }
        }
        if has_ghost {
            let next = term(rng, 2, &|rng| match rng.random_bool(0.3) {
                true => Term::Tick(rng.random_range(0..clocks)),
                false => Term::Read(rng.random_range(start..=readable.end)),
            });
            self.add(
                "g".into(),
                1,
                Kind::Ghost { clock: some_clock(rng), first: rng.random_range(0..2), next },
            );
        }
    }
}

fn term(rng: &mut StdRng, depth: u8, leaf: &dyn Fn(&mut StdRng) -> Term) -> Term {
    if depth == 0 {
        return if rng.random_bool(0.1) {
            Term::Constant(rng.random_range(0..4))
        } else {
            leaf(rng)
        };
    }
    let form = rng.random_range(0..10);
    let mut part = || {
        let depth = rng.random_range(0..depth);
        term(rng, depth, leaf)
    };
    match form {
        0 | 1 => Term::Invert(part().into()),
        2 => Term::Halve(part().into()),
        3 | 4 => Term::If([part(), part(), part()].into()),
        _ => Term::Binary(["^", "&", "|", "+", "="][form - 5], [part(), part()].into()),
    }
}
