//! "Alternation": a body splits into guarded cases.

use super::formed::is_code;
use crate::claim::Statement;
use crate::condition::Condition;
use crate::goal::Goal;
use crate::refinement::{Refinement, Shape};
use crate::refusal::{Applied, Refusal, require};
use crate::rewrite::code_as_pre;
use crate::spec::BodySpec;
use num_bigint::BigInt;
use rustc_hash::FxHashMap;
use stepwise_logic::{Binary, Expr, Kind, Unary};

/// `w:[pre, context, post]  ⊑  if G1 then w:[pre ∧ G1, context, post] else if G2 then w:[pre ∧ G2 ∧ ¬G1, context, post] …`
pub fn alternation(goal: &Goal, guards: Vec<Expr>) -> Applied<Refinement> {
    let (whole, mut step) = (goal.body()?, Refinement::of(goal));
    require(!guards.is_empty(), || Refusal::NoGuards)?;
    is_code(&guards)?;
    let facts: Vec<Expr> = guards.iter().map(|guard| code_as_pre(guard, &whole.position)).collect();
    let (spec, pre) = (whole.clone(), vec![Expr::any(facts.iter().cloned())]);
    step.claim(Condition::GuardsCover, Statement::OnEntry { spec, pre, context: Vec::new() });
    let arms = facts.iter().zip(rivals(&guards)).map(|(fact, rivals)| {
        let beaten = rivals.into_iter().map(|earlier| Expr::not(facts[earlier].clone()));
        let pre = Expr::all([whole.pre.clone(), fact.clone()].into_iter().chain(beaten));
        BodySpec { pre, ..whole.clone() }
    });
    Ok(step.gives(Shape::Choice(guards), arms))
}

/// For each guard, the earlier ones that could hold with it, and would then win.
/// Most guards exclude each other plainly, and saying so would add nothing.
fn rivals(guards: &[Expr]) -> Vec<Vec<usize>> {
    let tests: Vec<Vec<Test>> =
        guards.iter().map(|guard| guard.conjuncts().iter().map(Test::of).collect()).collect();
    // By the subject and the constant of their first equation, so that a long table is not searched.
    let mut earlier: FxHashMap<Option<&Expr>, FxHashMap<Option<&BigInt>, Vec<usize>>> =
        FxHashMap::default();
    let mut all = Vec::new();
    for (index, own) in tests.iter().enumerate() {
        let equation =
            own.iter().find(|test| test.allows == Test::EQUAL && test.constant.is_some());
        let (subject, constant) =
            (equation.map(|it| &it.left), equation.and_then(|it| it.constant.as_ref()));
        let others =
            earlier.iter().filter(|(other, _)| **other != subject).flat_map(|(_, it)| it.values());
        let same = earlier.get(&subject).and_then(|it| it.get(&constant));
        let overlaps =
            |other: &usize| !tests[*other].iter().any(|a| own.iter().any(|b| a.excludes(b)));
        let mut rivals: Vec<usize> =
            others.chain(same).flatten().copied().filter(overlaps).collect();
        rivals.sort_unstable();
        all.push(rivals);
        earlier.entry(subject).or_default().entry(constant).or_default().push(index);
    }
    all
}

/// A comparison: which of "less", "equal" and "greater" it allows. Any other formula is `p = 1`.
struct Test {
    left: Expr,
    right: Expr,
    constant: Option<BigInt>,
    allows: u8,
}

impl Test {
    const EQUAL: u8 = 0b010;

    fn of(formula: &Expr) -> Self {
        let allows = |operator: &Binary| match operator {
            Binary::Lt => Some(0b100),
            Binary::Le => Some(0b110),
            Binary::Eq => Some(Self::EQUAL),
            Binary::Ne => Some(0b101),
            Binary::Ge => Some(0b011),
            Binary::Gt => Some(0b001),
            _ => None,
        };
        let (left, right, allows) = match formula.kind() {
            Kind::Unary(Unary::Not, operand) => {
                let test = Self::of(operand);
                return Self { allows: !test.allows & 0b111, ..test };
            }
            Kind::Binary(operator, left, right) if allows(operator).is_some() => {
                (left, right.clone(), allows(operator).unwrap_or(0))
            }
            _ => (formula, Expr::number(1), Self::EQUAL),
        };
        Self { left: left.clone(), constant: right.constant(), right, allows }
    }

    fn excludes(&self, other: &Self) -> bool {
        let both_equal = self.allows | other.allows == Self::EQUAL;
        let differ =
            || self.constant.as_ref().zip(other.constant.as_ref()).is_some_and(|(a, b)| a != b);
        self.left == other.left
            && (both_equal && differ()
                || self.right == other.right && self.allows & other.allows == 0)
    }
}
