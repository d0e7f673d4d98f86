//! "Alternation": a body splits into guarded cases.

use crate::claim::Says;
use crate::conditions::GUARDS_COVER;
use crate::derive::{Ask, Builder, Checked, first_spec, unwrapped};
use crate::program::Shape;
use crate::rewrite::code_as_pre;
use crate::spec::{BodySpec, Spec};
use num_bigint::BigInt;
use rustc_hash::{FxHashMap, FxHashSet};
use std::slice::from_ref;
use stepwise_logic::{Binary, Expr, Kind, Unary, Usage};
use stepwise_syntax::ast::{self, StatementKind};
use stepwise_syntax::{Fix, Span};

pub(super) fn alternation(builder: &mut Builder, ask: &mut Ask) -> Checked<Shape> {
    let (whole, named) = (ask.body(), ask.take_values());
    let written = written_arms(builder, ask)?;
    let guards: Vec<_> = match named.is_empty() {
        true => written
            .iter()
            .map(|(guard, _)| {
                guard.map_or(Ok(Expr::bool(true)), |it| builder.formula(it, Usage::Code))
            })
            .collect(),
        false => named.iter().map(|(_, guard)| builder.formula(guard, Usage::Code)).collect(),
    };
    let guards = guards.into_iter().collect::<Checked<Vec<Expr>>>()?;
    if guards.is_empty() || named.is_empty() && written.iter().all(|(guard, _)| guard.is_none()) {
        return Err(builder.missing(ask));
    }
    let counted = written.is_empty() || written.len() == guards.len();
    builder.require(counted, ask.step.span, || {
        format!("there are {} guards, and the result has {} branches", guards.len(), written.len())
    })?;
    for ((written, _), guard) in written.iter().zip(&guards).filter(|_| !named.is_empty()) {
        let Some(written) = written else { continue };
        let same = builder.formula(written, Usage::Code)? == *guard;
        builder.require(same, written.span, || {
            format!("the step gives this branch the guard `{guard}`")
        })?;
    }
    let mut seen = FxHashSet::default();
    for (name, _) in &named {
        builder.require(seen.insert(&name.text), name.span, || {
            format!("two guards have the name `{}`", name.text)
        })?;
    }

    let facts: Vec<Expr> = guards.iter().map(|guard| code_as_pre(guard, &whole.position)).collect();
    let says = Says::OnEntry {
        spec: whole.clone(),
        pre: vec![Expr::any(facts.iter().cloned())],
        context: Vec::new(),
    };
    builder.prove(&GUARDS_COVER, ask.span(), says);
    if let Some(((_, last), pending)) =
        named.last().zip(builder.pending.last_mut()).filter(|_| written.is_empty())
    {
        let name = (named.len() + 1..)
            .map(|count| format!("G{count}"))
            .find(|it| !seen.contains(it))
            .unwrap_or_default();
        let text = format!(", {name} == {}", Expr::not(Expr::any(guards.iter().cloned())));
        pending.fix = Some(Fix {
            title: "Add the missing guard".into(),
            span: Span::new(last.span.end, last.span.end),
            text,
        });
    }
    let mut arms = Vec::new();
    for (index, (guard, rivals)) in guards.iter().zip(rivals(&guards)).enumerate() {
        let beaten = rivals.into_iter().map(|earlier| Expr::not(facts[earlier].clone()));
        let pre = Expr::all([whole.pre.clone(), facts[index].clone()].into_iter().chain(beaten));
        let span = named.get(index).map_or(ask.span(), |(name, guard)| name.span.to(guard.span));
        let result = written.get(index).map_or(&[][..], |(_, arm)| from_ref(*arm));
        let goal =
            builder.fill(Spec::Body(BodySpec { pre, ..whole.clone() }), result, span, None)?;
        let own = builder.goals[goal].label.clone();
        match named.get(index) {
            Some((name, _)) => builder.label(goal, name, true),
            None => {
                builder.label(goal, &ast::Name { text: format!("G{}", index + 1), span }, false)
            }
        }
        if own.is_some() {
            builder.program.sites[goal].name.clone_from(&own);
            builder.goals[goal].label = own;
        }
        arms.push((guard.clone(), goal));
    }
    Ok(Shape::Choice(arms))
}

/// Each written branch with its guard, if it has one.
fn written_arms<'s>(
    builder: &mut Builder,
    ask: &Ask<'s>,
) -> Checked<Vec<(Option<&'s ast::Expr>, &'s ast::Statement)>> {
    match unwrapped(ask.result()) {
        [ast::Statement { kind: StatementKind::If { arms, otherwise }, .. }] => Ok(arms
            .iter()
            .map(|(guard, arm)| (Some(guard), arm))
            .chain(otherwise.as_deref().map(|arm| (None, arm)))
            .collect()),
        parts if parts.chunks(1).all(|part| first_spec(part).is_some()) => {
            Ok(parts.iter().map(|part| (None, part)).collect())
        }
        // The paper's table prints one `if` for each guard.
        parts if parts.iter().all(|it| lone_arm(it).is_some()) => {
            Ok(parts.iter().filter_map(lone_arm).collect())
        }
        _ => Err(builder
            .refuse(ask.step.span, "the result of this step is `if G1 then … else if G2 then …`")),
    }
}

fn lone_arm(statement: &ast::Statement) -> Option<(Option<&ast::Expr>, &ast::Statement)> {
    let StatementKind::If { arms, otherwise: None } = &statement.kind else { return None };
    if let [(guard, arm)] = &arms[..] { Some((Some(guard), arm)) } else { None }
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
