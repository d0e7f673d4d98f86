//! Random designs on several clocks, small enough that every state can be visited.

use rand::prelude::*;
use std::ops::Range;

/// A value of two bits.
#[derive(Clone, Debug, PartialEq)]
pub enum Term {
    Constant(u32),
    Read(usize),
    Tick(usize),
    Invert(Box<Term>),
    Halve(Box<Term>),
    /// A comma joins the lowest bits of the two.
    Binary(&'static str, Box<[Term; 2]>),
    /// By the lowest bit of the first.
    If(Box<[Term; 3]>),
    /// One of the module's `let`s.
    Named(usize),
    /// The constant table's element at this index.
    Lookup(Box<Term>),
    /// The bit of a memory at an address.
    Word(usize, Box<Term>),
    /// A memory after a write: whether there is one, its address and its value.
    Written(usize, Box<[Term; 3]>),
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
        first: Term,
        next: Term,
    },
    /// A ghost of any value.
    Any,
    /// Whether the reset of this pin is held.
    Held(usize),
    /// Of the first pin, when both of its edges are clocks.
    Level,
}

/// How a register of two bits is declared.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    Number,
    Struct,
    Memory,
}

/// Some bits of the state.
#[derive(Clone, Debug)]
pub struct Field {
    pub name: String,
    pub low: u32,
    pub width: u32,
    pub kind: Kind,
    pub form: Form,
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
    pub lets: Vec<Term>,
    pub table: [u32; 4],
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
            Kind::Any | Kind::Held(_) | Kind::Level => None,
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
        let table = [(); 4].map(|()| rng.random_range(0..4));
        let mut design =
            Self { resets, has_fall, fields: Vec::new(), shape, lets: Vec::new(), table };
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
        self.fields.push(Field { name, low: self.bits(), width, kind, form: Form::Number });
    }

    fn add_signals(&mut self, rng: &mut StdRng) {
        let (clocks, start) = (self.clocks(), self.fields.len());
        let only = (self.shape == Shape::OneClockPart).then(|| self.pin(rng.random_range(0..6)));
        let some_clock =
            |rng: &mut StdRng| rng.random_bool(0.7).then(|| rng.random_range(0..clocks));
        let clock = only.filter(|_| rng.random_bool(0.9)).or(some_clock(rng));
        self.add("i".into(), 1, Kind::Input(clock));
        let (ghosts, limit) = (*[0, 0, 0, 1, 1, 2].choose(rng).unwrap(), (self.bits() + 6).min(9));
        for number in 0..4 {
            let width = rng.random_range(1..=2);
            if number > 0 && self.bits() + width + ghosts > limit {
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
            let forms = [Form::Number, Form::Number, Form::Struct, Form::Memory];
            if width == 2 {
                self.fields.last_mut().unwrap().form = *forms.choose(rng).unwrap();
            }
        }
        let readable = start..self.fields.len();
        for _ in 0..rng.random_range(0..3) {
            let value = term(rng, 1, &|rng| self.leaf(readable.clone(), rng));
            self.lets.push(value);
        }
        for place in readable.clone() {
            let read = |rng: &mut StdRng| self.leaf(readable.clone(), rng);
            let depth = rng.random_range(0..3);
            let value = match self.fields[place].form {
                Form::Memory => Term::Written(place, [(); 3].map(|()| term(rng, 0, &read)).into()),
                _ => term(rng, depth, &read),
            };
            if let Kind::Register { next, .. } = &mut self.fields[place].kind {
                *next = value;
            }
        }
        let mut first = Term::Constant(rng.random_range(0..2));
        if ghosts == 2 {
            self.add("w".into(), 1, Kind::Any);
            if rng.random() {
                first = Term::Read(readable.end);
            }
        }
        if ghosts > 0 {
            let next = term(rng, 2, &|rng| match rng.random_bool(0.3) {
                true => Term::Tick(rng.random_range(0..clocks)),
                false => Term::Read(rng.random_range(start..=self.fields.len())),
            });
            self.add("g".into(), 1, Kind::Ghost { clock: some_clock(rng), first, next });
        }
    }

    fn leaf(&self, readable: Range<usize>, rng: &mut StdRng) -> Term {
        let [place, address] = [(); 2].map(|()| rng.random_range(readable.clone()));
        match (0..self.lets.len()).choose(rng).filter(|_| rng.random_bool(0.25)) {
            Some(number) => Term::Named(number),
            None if self.fields[place].form == Form::Memory && rng.random_bool(0.8) => {
                Term::Word(place, Term::Read(address).into())
            }
            None => Term::Read(place),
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
    let form = rng.random_range(0..13);
    let mut part = || {
        let depth = rng.random_range(0..depth);
        term(rng, depth, leaf)
    };
    match form {
        0 | 1 => Term::Invert(part().into()),
        2 => Term::Halve(part().into()),
        3 | 4 => Term::If([part(), part(), part()].into()),
        5 => Term::Lookup(part().into()),
        // One value that is read twice may still be read in two ways.
        6 => {
            let both = part();
            Term::Binary("^", [both.clone(), both].into())
        }
        _ => Term::Binary(["^", "&", "|", "+", "=", ","][form - 7], [part(), part()].into()),
    }
}
