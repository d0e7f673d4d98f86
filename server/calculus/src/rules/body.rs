//! Rules that turn a body into other bodies.

use crate::derive::{Ask, Builder, Checked, first_spec, unwrapped};
use crate::encode::is_timeless;
use crate::program::Shape;
use crate::rewrite::{code_as_post, mid_as_post, surviving};
use crate::spec::{BodySpec, Position, Spec};
use rustc_hash::FxHashSet;
use std::slice::from_ref;
use stepwise_logic::{Binary, Expr, Role, Signal, Type, Usage};
use stepwise_syntax::Span;
use stepwise_syntax::ast::{ArgumentKind, ExprKind};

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
        let rank = builder.scope.value(ranking, &Type::Int, Usage::Run, &mut builder.sink)?;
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
        None => Default::default(),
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
    // A context reads a local where its own fragment starts, and the first half may assign it.
    let may_change = |signal: &Signal| is_timeless(signal) && whole.frame.contains(signal);
    let lasting = whole.context.iter().filter(|it| !it.clause.signals().iter().any(may_change));
    after.context = lasting.cloned().collect();
    let assigned =
        whole.frame.iter().filter(|it| !is_timeless(it) && !whole.position.assigned.contains(it));
    after.position.assigned.extend(assigned.cloned());

    let before = builder.fill(Spec::Body(before), first, ask.span(), None)?;
    let after = builder.fill(Spec::Body(after), second, ask.span(), None)?;
    Ok(Shape::Sequence(vec![Shape::Goal(before), Shape::Goal(after)]))
}
