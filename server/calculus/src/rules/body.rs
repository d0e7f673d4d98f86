//! Rules that turn a body into other bodies.

use crate::claim::Says;
use crate::conditions::GUARDS_COVER;
use crate::derive::{Ask, Builder, Checked, first_spec, unwrapped};
use crate::encode::is_timeless;
use crate::program::Shape;
use crate::rewrite::{code_as_post, code_as_pre, mid_as_post, surviving};
use crate::spec::{BodySpec, Position, Spec};
use rustc_hash::FxHashSet;
use std::slice::from_ref;
use stepwise_logic::{Binary, Expr, Kind, Role, Signal, Unary, Usage};
use stepwise_syntax::ast::{self, ArgumentKind, ExprKind, StatementKind};
use stepwise_syntax::{Fix, Span};

impl Builder<'_, '_> {
    fn replace(&mut self, ask: &Ask, new: BodySpec, span: Span) -> Checked<Shape> {
        self.prove_body(&ask.body(), &new, [span; 2]);
        self.restate(ask, Spec::Body(new))
    }

    fn as_written(&mut self, ask: &Ask) -> Checked<Shape> {
        self.needs_result(ask)?;
        self.restate(ask, ask.spec.clone())
    }

    /// The signals that `signal == x` names; or else those of `from_result(written frame)`.
    fn named_signals(
        &mut self,
        ask: &mut Ask,
        from_result: impl Fn(&[Signal]) -> Vec<Signal>,
    ) -> Checked<Vec<(Signal, Span)>> {
        let mut signals = Vec::new();
        while let Some(value) = ask.take("signal") {
            let ExprKind::Name(name) = &value.kind else {
                return Err(self.refuse(value.span, "this must be the name of a signal"));
            };
            signals.push((self.scope.signal(name, &mut self.sink)?, name.span));
        }
        if let Some(written) = first_spec(ask.result()).filter(|_| signals.is_empty()) {
            signals.extend(
                from_result(&self.read_frame(written)?)
                    .into_iter()
                    .map(|signal| (signal, written.span)),
            );
        }
        if signals.is_empty() { Err(self.missing(ask)) } else { Ok(signals) }
    }
}

pub(super) fn weaken_precondition(builder: &mut Builder, ask: &mut Ask) -> Checked<Shape> {
    let Some(written) = ask.take("pre") else { return builder.as_written(ask) };
    let pre = builder.formula(written, Usage::Body)?;
    builder.replace(ask, BodySpec { pre, ..ask.body() }, written.span)
}

pub(super) fn strengthen_postcondition(builder: &mut Builder, ask: &mut Ask) -> Checked<Shape> {
    let old = ask.body();
    let (written, ranking) = (
        ask.take("post"),
        ask.take_one(|kind| if let ArgumentKind::Ranking(it) = kind { Some(it) } else { None }),
    );
    let Some(span) = written.or(ranking).map(|it| it.span) else { return builder.as_written(ask) };
    let mut post =
        written.map_or(Ok(old.post.clone()), |written| builder.read_post(written, &old))?;
    if let Some(ranking) = ranking {
        builder.require(old.position.is_clocked(), ranking.span, || {
            "a ranking function falls from frame to frame, so it needs a clocked body".into()
        })?;
        let rank = builder.scope.value(
            ranking,
            &stepwise_logic::Type::Int,
            Usage::Run,
            &mut builder.sink,
        )?;
        post = Expr::all([
            post,
            Expr::binary(Binary::Lt, rank.clone(), code_as_post(&rank, &old.position)),
        ]);
    }
    builder.replace(ask, BodySpec { post, ..old }, span)
}

pub(super) fn weaken_context(builder: &mut Builder, ask: &mut Ask) -> Checked<Shape> {
    let old = ask.body();
    let context = match ask.take("context") {
        Some(written) => builder.read_context(written, &old)?,
        None if first_spec(ask.result()).is_some() => return builder.as_written(ask),
        None => Vec::new(),
    };
    builder.replace(ask, BodySpec { context, ..old }, ask.span())
}

pub(super) fn expand_frame(builder: &mut Builder, ask: &mut Ask) -> Checked<Shape> {
    let mut spec = ask.body();
    let added = |written: &[Signal]| {
        written.iter().filter(|it| !spec.frame.contains(it)).cloned().collect()
    };
    for (signal, span) in builder.named_signals(ask, added)? {
        let (name, now) = (signal.name(), Expr::signal(&signal));
        let owned = spec.position.process.drives.contains(&signal) || signal.role() == Role::Local;
        builder.require(owned, span, || format!("this process does not drive `{name}`"))?;
        builder.require(!spec.frame.contains(&signal), span, || {
            format!("`{name}` is already in the frame")
        })?;
        // Once a statement may have assigned it, `x₀` is no longer its value here.
        let kept = if is_timeless(&signal) || spec.position.assigned.contains(&signal) {
            let mut names = (1..).map(|count| format!("{name}{}", "_kept".repeat(count)));
            let fixed = Signal::new(
                names.find(|it| !builder.scope.is_taken(it)).unwrap_or_default(),
                signal.ty().clone(),
                Role::Fixed,
            );
            builder.add_local(
                fixed.clone(),
                Span::new(ask.step.rule.span.start, ask.step.rule.span.start),
            );
            spec.position.locals.push(fixed.clone());
            spec.pre =
                Expr::all([spec.pre, Expr::binary(Binary::Eq, now.clone(), Expr::signal(&fixed))]);
            Expr::signal(&fixed)
        } else {
            Expr::old(now.clone())
        };
        spec.post = Expr::all([spec.post, Expr::binary(Binary::Eq, now, kept)]);
        spec.frame.push(signal);
    }
    builder.restate(ask, Spec::Body(spec))
}

pub(super) fn contract_frame(builder: &mut Builder, ask: &mut Ask) -> Checked<Shape> {
    let mut spec = ask.body();
    let dropped = |written: &[Signal]| {
        spec.frame.iter().filter(|it| !written.contains(it)).cloned().collect()
    };
    for (signal, span) in builder.named_signals(ask, dropped)? {
        builder.require(spec.frame.contains(&signal), span, || {
            format!("`{}` is not in the frame", signal.name())
        })?;
        spec.frame.retain(|other| *other != signal);
    }
    builder.restate(ask, Spec::Body(spec))
}

pub(super) fn sequential_composition(builder: &mut Builder, ask: &mut Ask) -> Checked<Shape> {
    let whole = ask.body();
    let (first, second) = match unwrapped(ask.result()) {
        [] => (&[][..], &[][..]),
        [first, second] => (from_ref(first), from_ref(second)),
        _ => {
            return Err(builder.refuse(
                ask.step.span,
                "the result of this step is two parts, one after the other",
            ));
        }
    };
    let stated = first_spec(second).map(|it| &it.pre).or(first_spec(first).map(|it| &it.post));
    let mid = ask.take("mid").or(stated).ok_or_else(|| builder.missing(ask))?;
    let mid = builder.formula(mid, Usage::Body)?;

    let position = Position { last: false, mid: mid.conjuncts(), ..whole.position.clone() };
    let before = BodySpec { post: mid_as_post(&mid, &whole.position), position, ..whole.clone() };
    let mut seen = FxHashSet::default();
    let kept = whole
        .pre
        .conjuncts()
        .into_iter()
        .filter_map(|fact| surviving(&fact, &whole.frame, &whole.position));
    let pre = Expr::all(kept.chain(mid.conjuncts()).filter(|fact| seen.insert(fact.digest())));
    let mut after = BodySpec { pre, ..whole.clone() };
    let assigned =
        whole.frame.iter().filter(|it| !is_timeless(it) && !whole.position.assigned.contains(it));
    after.position.assigned.extend(assigned.cloned());

    let before = builder.fill(Spec::Body(before), first, ask.span(), None)?;
    let after = builder.fill(Spec::Body(after), second, ask.span(), None)?;
    Ok(Shape::Sequence(vec![Shape::Goal(before), Shape::Goal(after)]))
}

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
    let tests: Vec<Vec<Test>> =
        guards.iter().map(|guard| guard.conjuncts().iter().map(Test::of).collect()).collect();
    let mut arms = Vec::new();
    for (index, guard) in guards.iter().enumerate() {
        // The first guard that holds wins. Most exclude each other plainly, and saying so adds nothing.
        let overlaps = |earlier: &usize| {
            !tests[*earlier].iter().any(|a| tests[index].iter().any(|b| a.excludes(b)))
        };
        let beaten = (0..index).filter(overlaps).map(|earlier| Expr::not(facts[earlier].clone()));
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
        _ => Err(builder
            .refuse(ask.step.span, "the result of this step is `if G1 then … else if G2 then …`")),
    }
}

/// A comparison: which of "less", "equal" and "greater" it allows. Any other formula is `p = 1`.
struct Test {
    left: Expr,
    right: Expr,
    constant: Option<num_bigint::BigInt>,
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
