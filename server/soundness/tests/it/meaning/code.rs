//! Statements, and what they do to a frame.

use super::compute::{element, near, value_in, with_element, with_slice};
use super::{Expr, Frame, Ty, Value, Var};

#[derive(Clone, Debug, PartialEq)]
pub enum Code {
    /// Computes every value and index, then writes from left to right.
    Assign {
        blocking: bool,
        writes: Vec<(Place, Expr)>,
    },
    Sequence(Vec<Code>),
    /// The last arm runs if no other does.
    Choice(Vec<(Expr, Code)>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Place {
    pub var: Var,
    pub path: Vec<Selector>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Selector {
    Index(Expr),
    /// The lowest bit, and the width. It ends a path.
    Slice(Expr, u32),
}

impl Selector {
    pub fn position(&self) -> &Expr {
        let (Self::Index(position) | Self::Slice(position, _)) = self;
        position
    }
}

impl Place {
    pub fn ty(&self) -> Ty {
        self.path.iter().fold(self.var.ty, |ty, selector| match selector {
            Selector::Index(_) => ty.element(),
            Selector::Slice(_, width) => Ty::unsigned(*width),
        })
    }
}

impl From<Var> for Place {
    fn from(var: Var) -> Self {
        Self { var, path: Vec::new() }
    }
}

fn written(ty: Ty, whole: Value, path: &[(&Selector, Value)], part: Value) -> Value {
    match path {
        [] => ty.cut(part),
        [(Selector::Slice(_, width), low), ..] => with_slice(ty, whole, near(low), *width, part),
        [(Selector::Index(_), index), rest @ ..] => {
            let part = written(ty.element(), element(ty, whole.clone(), index), rest, part);
            with_element(ty, whole, index, part)
        }
    }
}

impl Code {
    pub const SKIP: Self = Self::Sequence(Vec::new());

    pub fn assign(blocking: bool, target: impl Into<Place>, value: Expr) -> Self {
        Self::Assign { blocking, writes: vec![(target.into(), value)] }
    }

    pub fn choice(guard: Expr, then: Self, otherwise: Self) -> Self {
        Self::Choice(vec![(guard, then), (Expr::Bool(true), otherwise)])
    }

    /// This statement and each one in it.
    pub fn parts(&self) -> Vec<&Self> {
        let inner: Vec<&Self> = match self {
            Self::Assign { .. } => Vec::new(),
            Self::Sequence(parts) => parts.iter().flat_map(Self::parts).collect(),
            Self::Choice(arms) => arms.iter().flat_map(|(_, arm)| arm.parts()).collect(),
        };
        [vec![self], inner].concat()
    }

    pub fn writes(&self) -> impl Iterator<Item = &(Place, Expr)> {
        self.parts().into_iter().flat_map(|part| match part {
            Self::Assign { writes, .. } => &writes[..],
            _ => &[],
        })
    }

    pub fn targets(&self) -> Vec<Var> {
        distinct(self.writes().map(|(place, _)| place.var))
    }

    /// The guards and indexes, which decide what is written.
    pub fn controls(&self) -> Vec<&Expr> {
        let arms = self.parts().into_iter().flat_map(|part| match part {
            Self::Choice(arms) => &arms[..arms.len() - 1],
            _ => &[],
        });
        let indexes = self.writes().flat_map(|(place, _)| &place.path).map(Selector::position);
        arms.map(|(guard, _)| guard).chain(indexes).collect()
    }

    pub fn exprs(&self) -> Vec<&Expr> {
        self.controls().into_iter().chain(self.writes().map(|(_, value)| value)).collect()
    }

    pub fn reads(&self) -> Vec<Var> {
        distinct(self.exprs().into_iter().flat_map(Expr::vars))
    }

    /// Puts what `change` gives in the place of each guard, index and value.
    pub fn change(&mut self, change: &mut impl FnMut(&Expr) -> Expr) {
        match self {
            Self::Assign { writes, .. } => {
                for (place, value) in writes {
                    for Selector::Index(it) | Selector::Slice(it, _) in &mut place.path {
                        *it = change(it);
                    }
                    *value = change(value);
                }
            }
            Self::Sequence(parts) => parts.iter_mut().for_each(|part| part.change(change)),
            Self::Choice(arms) => {
                for (guard, arm) in arms {
                    *guard = change(guard);
                    arm.change(change);
                }
            }
        }
    }

    pub(super) fn execute(&self, now: &mut Frame, next: &mut Frame) {
        match self {
            Self::Assign { blocking, writes } => {
                let computed = writes.iter().map(|(place, value)| {
                    let path = place.path.iter().map(|it| (it, value_in(it.position(), now)));
                    (place.var, path.collect::<Vec<_>>(), value_in(value, now))
                });
                let computed: Vec<_> = computed.collect();
                let frame = if *blocking { now } else { next };
                for (var, path, value) in computed {
                    let whole = std::mem::take(&mut frame[var.slot]);
                    frame[var.slot] = written(var.ty, whole, &path, value);
                }
            }
            Self::Sequence(parts) => parts.iter().for_each(|part| part.execute(now, next)),
            Self::Choice(arms) => {
                let taken = arms.iter().find(|(guard, _)| value_in(guard, now) != Value::ZERO);
                taken.or(arms.last()).unwrap().1.execute(now, next);
            }
        }
    }
}

/// Each once, by slot.
pub fn distinct(vars: impl IntoIterator<Item = Var>) -> Vec<Var> {
    let mut vars = Vec::from_iter(vars);
    vars.sort_by_key(|var| var.slot);
    vars.dedup();
    vars
}
