//! Reads a formula as a list of cases, each of which gives one signal a value.

use super::isolate::linear;
use crate::halt;
use crate::simplify::{assuming, simplify};
use crate::terms::{
    all, any, as_signal, binary, choose, counter, equal, inlined, instances, instantiate,
    instantiate_one, int, make, mentions, not, plus, small, substitute_one, variable,
};
use num_bigint::BigInt;
use num_traits::ToPrimitive;
use stepwise_logic::{Binary, Binder, Expr, Kind, Signal, Unary, Variable};

/// The most values of a binder's variable that each get a case.
const MOST_INSTANCES: i64 = 256;

const FEW_SLICES: u32 = 8;

#[derive(Clone)]
pub(crate) struct Case {
    pub guard: Vec<Expr>,
    pub value: Expr,
    /// Whether the formula leaves no other value where the guard holds.
    pub forced: bool,
    /// For a case about some bits or elements: the first, and how many. The guard and the value
    /// then speak of one of them, whose place among these is the variable `position(count)`.
    pub window: Option<(Expr, u32)>,
}

pub(crate) struct Reader<'a> {
    pub(super) target: &'a Signal,
    /// Whether code can compute this.
    pub(super) known: &'a dyn Fn(&Expr) -> bool,
    pub(super) by_element: bool,
}

pub(super) fn position(count: u32) -> Variable {
    counter("#position", count)
}

impl Case {
    pub(super) fn plain(value: Expr) -> Self {
        Self { guard: Vec::new(), value, forced: true, window: None }
    }

    fn under(mut self, guard: &[Expr]) -> Self {
        self.guard.splice(0..0, guard.iter().flat_map(Expr::conjuncts));
        self
    }

    pub(super) fn optional(self) -> Self {
        Self { forced: false, ..self }
    }

    pub(super) fn map(&self, change: impl Fn(&Expr) -> Expr) -> Self {
        Self {
            guard: all(self.guard.iter().map(&change)).conjuncts(),
            value: change(&self.value),
            forced: self.forced,
            window: self.window.as_ref().map(|(low, count)| (change(low), *count)),
        }
    }
}

impl<'a> Reader<'a> {
    pub fn whole(target: &'a Signal, known: &'a dyn Fn(&Expr) -> bool) -> Self {
        Self { target, known, by_element: false }
    }

    pub fn cases(&self, formula: &Expr) -> Vec<Case> {
        self.making(formula, true)
    }

    /// The cases that give `formula` this truth value.
    fn making(&self, formula: &Expr, truth: bool) -> Vec<Case> {
        if !mentions(formula, self.target) {
            return Vec::new();
        }
        match (formula.kind(), truth) {
            (Kind::Unary(Unary::Not, operand), _) => self.making(operand, !truth),
            (Kind::All(parts), true) | (Kind::Any(parts), false) => {
                parts.iter().flat_map(|part| self.making(part, truth)).collect()
            }
            (Kind::Binary(Binary::Implies, a, b), false) => {
                [self.making(a, true), self.making(b, false)].concat()
            }
            (Kind::All(_) | Kind::Any(_) | Kind::Binary(Binary::Implies, ..), _) => {
                self.one_of(&alternatives(formula, truth))
            }
            (Kind::If(condition, a, b), _) if (self.known)(condition) => {
                self.branches(&[(condition.clone(), a), (not(condition.clone()), b)], truth)
            }
            (Kind::Match { subject, arms }, _) if (self.known)(subject) => {
                let guards = arm_guards(subject, arms);
                let arms: Vec<_> = guards.into_iter().zip(arms.iter().map(|(_, it)| it)).collect();
                self.branches(&arms, truth)
            }
            (Kind::Binary(operator @ (Binary::Eq | Binary::Iff | Binary::Ne), a, b), _) => {
                self.equation(a, b, truth != (*operator == Binary::Ne))
            }
            (Kind::Bind { binder: binder @ (Binder::Forall | Binder::Exists), .. }, _) => {
                self.quantified(formula, truth, truth == (*binder == Binder::Forall))
            }
            (Kind::Call(..), _) => {
                inlined(formula).map(|body| self.making(&body, truth)).unwrap_or_default()
            }
            (Kind::Cast(_, operand), _) if operand.is_formula() => self.making(operand, truth),
            _ => self.isolate(formula, &int(u8::from(truth))).into_iter().collect(),
        }
    }

    fn branches(&self, arms: &[(Expr, &Expr)], truth: bool) -> Vec<Case> {
        let cases = |(guard, arm): &(Expr, &Expr)| {
            let guard = [guard.clone()];
            self.making(arm, truth).into_iter().map(move |case| case.under(&guard))
        };
        arms.iter().flat_map(cases).collect()
    }

    /// An alternative that does not read the target is a reason to leave the target alone.
    fn one_of(&self, alternatives: &[Expr]) -> Vec<Case> {
        let (own, others): (Vec<&Expr>, Vec<&Expr>) =
            alternatives.iter().partition(|it| mentions(it, self.target));
        let guard: Vec<Expr> =
            others.iter().filter(|it| (self.known)(it)).map(|it| not((*it).clone())).collect();
        let forced = guard.len() == others.len() && own.len() == 1;
        let mut cases = Vec::new();
        for alternative in &own {
            for mut case in self.making(alternative, true) {
                if own.len() > 1 || others.len() > guard.len() {
                    let chosen = match case.window {
                        None if case.guard.is_empty() => {
                            substitute_one(alternative, self.target, &case.value)
                        }
                        _ => (*alternative).clone(),
                    };
                    let needs = chosen.conjuncts().into_iter().filter(|it| (self.known)(it));
                    case = case.under(&needs.collect::<Vec<_>>());
                }
                case.forced &= forced;
                cases.push(case.under(&guard));
            }
        }
        cases
    }

    fn equation(&self, a: &Expr, b: &Expr, same: bool) -> Vec<Case> {
        let (side, value) = if mentions(a, self.target) { (a, b) } else { (b, a) };
        let bits = side.is_formula() && value.is_formula();
        if !same && !bits {
            return Vec::new();
        }
        let value = if same { value.clone() } else { not(value.clone()) };
        if (self.known)(&value) {
            if let Some(case) = self.isolate(side, &value) {
                return vec![case];
            }
            if bits {
                return self
                    .branches(&[(value.clone(), side), (not(value), &not(side.clone()))], true);
            }
        }
        // The target may be in one branch of a choice, or equal to a branch that is known.
        for (choice, other) in [(side, &value), (&value, side)] {
            let against = |branch: &Expr| equal(other.clone(), branch.clone());
            match choice.kind() {
                Kind::If(condition, a, b) if (self.known)(condition) => {
                    let (a, b) = (against(a), against(b));
                    return self
                        .branches(&[(condition.clone(), &a), (not(condition.clone()), &b)], true);
                }
                Kind::Call(..) if mentions(choice, self.target) => {
                    return inlined(choice).map(|it| self.cases(&against(&it))).unwrap_or_default();
                }
                _ => {}
            }
        }
        let difference =
            || Expr::try_new(Kind::Binary(Binary::Sub, side.clone(), value.clone())).ok();
        let summed = (!side.ty().is_array()).then(|| self.isolate(&difference()?, &int(0)));
        summed.flatten().into_iter().collect()
    }

    fn quantified(&self, formula: &Expr, truth: bool, every: bool) -> Vec<Case> {
        let Kind::Bind { variable: bound, low, end, body, .. } = formula.kind() else {
            return Vec::new();
        };
        // A few slices read better one by one than as a formula for each bit.
        let has_slices = |case: &Case| case.window.as_ref().is_some_and(|(_, count)| *count > 1);
        let is_few = end - low <= BigInt::from(FEW_SLICES);
        let general = every.then(|| {
            let cases = self.making(body, truth);
            let closed = cases.iter().map(|case| without_variable(case, bound, low, end));
            closed
                .collect::<Option<Vec<Case>>>()
                .filter(|closed| !(closed.is_empty() || is_few && cases.iter().any(has_slices)))
        });
        general.flatten().unwrap_or_else(|| {
            let parts = instances(formula, MOST_INSTANCES).unwrap_or_default();
            match parts.is_empty() {
                true => Vec::new(),
                false => self.making(&if every == truth { all(parts) } else { any(parts) }, truth),
            }
        })
    }
}

/// Formulas of which one must hold for `formula` to have this truth value.
fn alternatives(formula: &Expr, truth: bool) -> Vec<Expr> {
    match (formula.kind(), truth) {
        (Kind::Any(parts), true) | (Kind::All(parts), false) => {
            parts.iter().flat_map(|part| alternatives(part, truth)).collect()
        }
        (Kind::Binary(Binary::Implies, a, b), true) => {
            [alternatives(a, false), alternatives(b, true)].concat()
        }
        (Kind::Unary(Unary::Not, operand), _) => alternatives(operand, !truth),
        (_, true) => vec![formula.clone()],
        (_, false) => vec![not(formula.clone())],
    }
}

/// When each arm of a `match` is taken.
fn arm_guards(subject: &Expr, arms: &[(Vec<Expr>, Expr)]) -> Vec<Expr> {
    let test = |(patterns, _): &(Vec<Expr>, Expr)| {
        any(patterns.iter().map(|pattern| equal(subject.clone(), pattern.clone())))
    };
    let mut guards: Vec<Expr> = arms[..arms.len() - 1].iter().map(test).collect();
    guards.push(all(guards.iter().cloned().map(not)));
    guards
}

/// One case that says what `case` says for every value of `bound`.
fn without_variable(case: &Case, bound: &Variable, low: &BigInt, end: &BigInt) -> Option<Case> {
    let varies = |it: &Expr| it.free_variables().contains(bound);
    if let Some((start, count)) = case.window.as_ref().filter(|(start, _)| varies(start)) {
        return side_by_side(case, (start, *count), bound, (low.to_i64()?, end.to_i64()?));
    }
    let pinned = case.guard.iter().find_map(|guard| match guard.kind() {
        Kind::Binary(Binary::Eq, a, b) if *a == variable(bound) && !varies(b) => Some(b),
        Kind::Binary(Binary::Eq, a, b) if *b == variable(bound) && !varies(a) => Some(a),
        _ => None,
    });
    if let Some(value) = pinned {
        let above = binary(Binary::Ge, value.clone(), int(low.clone()));
        let below = binary(Binary::Lt, value.clone(), int(end.clone()));
        return Some(
            case.map(|it| instantiate_one(it, bound, value.clone())).under(&[above, below]),
        );
    }
    let (binder, low, end) = (Binder::Exists, low.clone(), end.clone());
    let body = all(case.guard.iter().cloned());
    let somewhere = make(Kind::Bind { binder, variable: bound.clone(), low, end, body });
    (!varies(&case.value)).then(|| Case { guard: somewhere.conjuncts(), ..case.clone() })
}

/// Joins the windows for all values of `bound`, if each begins where another ends.
fn side_by_side(
    case: &Case,
    (start, count): (&Expr, u32),
    bound: &Variable,
    (low, end): (i64, i64),
) -> Option<Case> {
    let is_fixed = |it: &Expr| !it.free_variables().contains(bound);
    // Places that go round, as `(i + n) % 16` does, cover the whole.
    if let Kind::Binary(Binary::Mod, sum, modulus) = start.kind()
        && let Kind::Binary(Binary::Add, a, b) = sum.kind()
        && let (true, by) = if is_fixed(b) {
            (*a == variable(bound), b)
        } else {
            (*b == variable(bound) && is_fixed(a), a)
        }
        && (count, low, small(modulus)) == (1, 0, Some(end))
    {
        let total = end.to_u32()?;
        let back = binary(Binary::Sub, variable(&position(total)), by.clone());
        let values =
            [(bound.clone(), binary(Binary::Mod, back, modulus.clone())), (position(1), int(0))];
        let window = Some((int(0), total));
        return Some(Case { window, ..case.map(|it| simplify(&instantiate(it, &values))) });
    }
    let terms = linear(start, &is_fixed)?.terms;
    let [(factor, only)] = &terms[..] else { return None };
    let stride = factor.constant()?.to_i64()?;
    if *only != variable(bound) || stride.abs() != i64::from(count) || low >= end {
        return None;
    }
    let total = count.checked_mul((end - low).to_u32()?)?;
    let place = variable(&position(total));
    let which = binary(Binary::Div, place.clone(), int(count));
    let (value, first) = match stride > 0 {
        true => (plus(which, low), low),
        false => (binary(Binary::Sub, int(end - 1), which), end - 1),
    };
    let values =
        [(bound.clone(), value), (position(count), binary(Binary::Mod, place, int(count)))];
    let window = Some((instantiate_one(start, bound, int(first)), total));
    Some(Case { window, ..case.map(|it| simplify(&instantiate(it, &values))) })
}

/// The value of the first case that applies. Without `otherwise`, the last serves for all the rest.
pub(super) fn chain(cases: &[Case], otherwise: Option<Expr>) -> Option<Expr> {
    let (forced, optional): (Vec<&Case>, Vec<&Case>) = cases.iter().partition(|case| case.forced);
    let (mut arms, mut excluded): (Vec<(Expr, Expr)>, Vec<Expr>) = (Vec::new(), Vec::new());
    for case in forced.into_iter().chain(optional) {
        if halt::is_due() {
            return None;
        }
        let guard = assuming(&all(case.guard.iter().cloned()), &excluded);
        if guard.is_false() {
            continue;
        }
        arms.push((guard.clone(), case.value.clone()));
        if guard.is_true() {
            break;
        }
        excluded.push(not(guard));
    }
    let last = otherwise.or_else(|| arms.pop().map(|(_, value)| value))?;
    Some(arms.into_iter().rev().fold(last, |rest, (guard, value)| match rest.kind() {
        Kind::If(next, same, others) if *same == value && as_signal(same).is_none() => {
            choose(any([guard, next.clone()]), value, others.clone())
        }
        _ => choose(guard, value, rest),
    }))
}
