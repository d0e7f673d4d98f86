//! The state that a counterexample to induction starts in, as facts that an invariant can state.

use super::replay::{Read, Source};
use super::show::HEX_WIDTH;
use num_bigint::BigInt;
use rustc_hash::FxHashSet;
use stepwise_kernel::encode::is_timeless;
use stepwise_logic::{Binary, Expr, Kind, Role, Type, Unary};

/// A state that reaches further into the past is no use as a formula.
const FARTHEST: i64 = 4;
const MOST_VALUES: usize = 16;
/// Among the likenesses, the group of bits and enums.
pub(super) const CONTROL: usize = 5;

/// Each register, ghost and earlier input that was read, as the invariant names it, with its value.
pub(super) struct State {
    values: Vec<(Expr, BigInt)>,
    /// Facts about more than a few values: whole arrays, or a clause.
    general: Vec<Expr>,
}

impl State {
    /// `None` if it is too large to write down. `clause` is false in that frame.
    pub fn of(reads: &[Read], frame: i64, clause: Option<&Expr>) -> Option<Self> {
        let (mut seen, mut values) = (FxHashSet::default(), Vec::new());
        for Read { cell, value, source } in reads {
            let last = frame - i64::from(cell.signal.role() == Role::Input);
            let is_any = cell.signal.role() == Role::Any;
            let is_state = *source == Source::Run
                && (is_any || cell.frame <= last && !is_timeless(&cell.signal));
            if is_state && seen.insert(cell) {
                (frame - cell.frame <= FARTHEST && values.len() < MOST_VALUES).then_some(())?;
                let index =
                    |base, at: &BigInt| Expr::new(Kind::Index(base, Expr::number(at.clone())));
                let place = cell.path.iter().fold(Expr::signal(&cell.signal), index);
                values.push((
                    (cell.frame..frame).fold(place, |it, _| Expr::previous(it)),
                    value.clone(),
                ));
            }
        }
        // Control first, as a person would write it.
        values.sort_by_key(|(place, _)| (!is_control(place), place.to_string()));
        let mut general = Vec::new();
        let elements = reads.iter().filter(|it| seen.contains(&it.cell) && it.cell.frame == frame);
        let elements = Vec::from_iter(elements.filter(|it| !it.cell.path.is_empty()));
        for (a, b) in elements.iter().flat_map(|a| elements.iter().map(move |b| (a, b))) {
            let (x, y) = (&a.cell.signal, &b.cell.signal);
            let are_twins = x.ty() == y.ty() && x.name() < y.name() && a.cell.path == b.cell.path;
            if are_twins && a.value != b.value {
                let fact = Expr::binary(Binary::Ne, Expr::signal(x), Expr::signal(y));
                general.extend((!general.contains(&fact)).then_some(fact));
            }
        }
        general.extend(clause.cloned().map(Expr::not));
        Some(Self { values, general })
    }

    /// One for each value.
    pub fn facts(&self) -> Vec<Expr> {
        self.values.iter().map(|(place, value)| has_value(place, value)).collect()
    }

    /// Facts that are true of this state and of others like it, in groups, the least telling first.
    /// Together they say no less than `facts`.
    pub fn likenesses(&self) -> [Vec<Expr>; 7] {
        let [mut exact, mut bounds, mut parities, mut orders, mut equalities, mut control] =
            [const { Vec::new() }; 6];
        for (count, (place, value)) in self.values.iter().enumerate() {
            let compare = |operator, other| Expr::binary(operator, place.clone(), other);
            for (other, its) in self.values[..count].iter().filter(|it| it.0.ty() == place.ty()) {
                let relation = |operator| Expr::binary(operator, other.clone(), place.clone());
                equalities.push(relation(if its == value { Binary::Eq } else { Binary::Ne }));
                if its != value && !is_control(place) {
                    orders.push(relation(if its < value { Binary::Lt } else { Binary::Gt }));
                }
            }
            if is_control(place) {
                control.push(has_value(place, value));
                continue;
            }
            exact.push(has_value(place, value));
            let ends = place.ty().range().map(|it| [(Binary::Ge, it.low), (Binary::Le, it.high)]);
            let ends = ends.into_iter().flatten().filter(|(_, end)| end != value);
            bounds.extend(ends.map(|(operator, _)| compare(operator, literal(place.ty(), value))));
            let lowest = Expr::new(Kind::Index(place.clone(), Expr::number(0)));
            parities.push(has_value(&lowest, &u8::from(value.bit(0)).into()));
            let operator = if *value == BigInt::ZERO { Binary::Eq } else { Binary::Ne };
            orders.insert(0, compare(operator, Expr::number(0)));
        }
        [exact, parities, bounds, orders, equalities, control, self.general.clone()]
    }
}

/// A conjunct that is false just where all of `facts` hold.
pub(super) fn ruling_out(facts: &[Expr]) -> Expr {
    let Some((last, rest)) = facts.split_last() else { return Expr::bool(false) };
    let opposite = |operator| match operator {
        Binary::Eq => Binary::Ne,
        Binary::Ne => Binary::Eq,
        Binary::Lt => Binary::Ge,
        Binary::Ge => Binary::Lt,
        Binary::Gt => Binary::Le,
        _ => Binary::Gt,
    };
    let denied = match last.kind() {
        Kind::Binary(operator, a, b) => Expr::binary(opposite(*operator), a.clone(), b.clone()),
        Kind::Unary(Unary::Not, operand) => operand.clone(),
        _ => Expr::not(last.clone()),
    };
    if rest.is_empty() {
        denied
    } else {
        Expr::binary(Binary::Implies, Expr::all(rest.to_vec()), denied)
    }
}

fn is_control(place: &Expr) -> bool {
    matches!(place.ty(), &Type::BIT | Type::Enum(_))
}

fn has_value(place: &Expr, value: &BigInt) -> Expr {
    match *place.ty() {
        Type::BIT if *value == BigInt::ZERO => Expr::not(place.clone()),
        Type::BIT => place.clone(),
        _ => Expr::binary(Binary::Eq, place.clone(), literal(place.ty(), value)),
    }
}

fn literal(ty: &Type, value: &BigInt) -> Expr {
    match ty {
        Type::Enum(_) => Expr::literal(ty, value),
        Type::Vector { width, signed: false } if *width >= HEX_WIDTH && value.bits() > 3 => {
            Expr::new(Kind::Number { value: value.clone(), ty: Type::Int, radix: 16 })
        }
        _ => Expr::number(value.clone()),
    }
}
