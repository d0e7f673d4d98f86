//! Premises that hold in no frame of any run, so that what follows them is never asked for.

use super::example::Example;
use super::explore::{Explored, Question, Subject, Twins, held, started};
use super::unsettled;
use stepwise_kernel::encode::{At, Encoded, Window};
use stepwise_kernel::reads::signals_read;
use stepwise_logic::{Binary, Binder, Expr, Kind, Temporal};
use stepwise_syntax::ast::{self, Directive, ExprKind};
use stepwise_syntax::{Code, Counterexample, Diagnostic, Span};
use stepwise_words as words;

const MOST_QUOTED: usize = 160;
/// The frame that an example shows, if nothing in the premise can hold.
const SAMPLE_FRAME: u32 = 3;

struct Premise {
    written: Expr,
    /// With the premises and quantifiers around it.
    condition: Expr,
}

pub(super) fn find(subject: &Subject, root: &ast::Spec) -> Vec<Diagnostic> {
    let all: Vec<Vec<Premise>> = subject.clauses().map(premises).collect();
    let mut spans = written_premises(root);
    // Where typing has rearranged the clauses, the whole specification has to do.
    if spans.len() != all.iter().map(Vec::len).sum::<usize>() {
        spans.clear();
    }
    let mut spans = spans.into_iter();
    let mut found = Vec::new();
    for (clause, premises) in all.iter().enumerate() {
        let spans: Vec<Span> = premises.iter().map(|_| spans.next().unwrap_or(root.span)).collect();
        // The premises inside one that never holds are no news.
        found.extend(premises.iter().zip(spans).find_map(|(it, span)| {
            let signals = it.written.signals().iter().map(|it| it.name().to_owned()).collect();
            Some(Diagnostic {
                kind: Some("premise"),
                signals,
                ..examine(subject, clause, it, span)?
            })
        }));
    }
    found
}

fn examine(subject: &Subject, clause: usize, premise: &Premise, span: Span) -> Option<Diagnostic> {
    let Premise { written, condition } = premise;
    // A test of parameters switches a clause off on purpose.
    written.find(|it| matches!(it.kind(), Kind::Signal(_) | Kind::Time))?;
    let question = subject.question();
    // Every `T` is reached, however late.
    let any_frame = Window::Any { depth: subject.extent };
    if condition.signals().is_empty()
        && matches!(run_with(&question, clause, condition, any_frame, |_| ()), Ok(Some(())))
    {
        return None;
    }
    let quoted = quote(written);
    match question.explore(0, |window| run_with(&question, clause, condition, window, |_| ())) {
        Explored::Run(()) => None,
        Explored::Bounded(bound) => {
            Some(unsettled(span, &format!("{quoted} can ever hold"), &bound))
        }
        Explored::Never => {
            let place = if written == condition { "" } else { " here" };
            let message = format!("the premise {quoted} can never hold{place}");
            let warning = Diagnostic::new(Code::Lint, span, message)
                .help("what follows it is never asked for; mend the premise, or remove the clause");
            let counterexample = nearest_miss(subject, clause, condition).map(Box::new);
            Some(Diagnostic { counterexample, ..warning })
        }
    }
}

/// A run in which as much of the condition holds as can, or else any run.
fn nearest_miss(subject: &Subject, clause: usize, condition: &Expr) -> Option<Counterexample> {
    let (parts, question) = (condition.conjuncts(), subject.question());
    let run = |part: &Expr, remark: &str, frame| {
        let shown = signals_read([condition], &subject.ghosts);
        let window = Window::Exactly(frame);
        run_with(&question, clause, part, window, |example| {
            example.of(|it| shown.is_empty() || shown.contains(it), remark)
        })
        .ok()
        .flatten()
    };
    let partly = (1..parts.len()).rev().find_map(|count| {
        let part = Expr::all(parts[..count].iter().cloned());
        let remark = format!("{} holds, but {} cannot", quote(&part), quote(&parts[count]));
        (0..=subject.extent + SAMPLE_FRAME).find_map(|frame| run(&part, &remark, frame))
    });
    let frame =
        if subject.extent == 0 && subject.interface.clock.is_none() { 0 } else { SAMPLE_FRAME };
    partly.or_else(|| {
        run(&Expr::bool(true), "the premise is false in this run, as in every other", frame)
    })
}

/// A run in which `condition` holds at offset 0, for the first time unless it is `true`.
///
/// Its own clause is left out from there on, since `p ⇒ false` does say something.
fn run_with<T>(
    question: &Question,
    clause: usize,
    condition: &Expr,
    window: Window,
    read: impl FnOnce(&Example) -> T,
) -> Encoded<Option<T>> {
    let (subject, ahead) = (question.subject, i64::from(condition.lookahead()));
    let mut encoder = question.encoder(window)?;
    let mut facts =
        vec![started(&mut encoder, &subject.contract.pre)?, subject.reachable(&mut encoder)?];
    for (index, other) in subject.clauses().enumerate() {
        let until =
            if index == clause { ahead.min(i64::from(other.lookahead()) - 1) } else { ahead };
        facts.push(held(&mut encoder, other, until)?);
    }
    facts.push(encoder.asserted(condition, At::frame(0), true)?);
    if !condition.is_true() {
        facts.push(held(&mut encoder, &Expr::not(condition.clone()), ahead - 1)?);
    }
    facts.extend(encoder.definitions()?);
    let twins = &Twins::default();
    let model = question.solve_exactly(&mut encoder, facts, twins)?;
    Ok(model.map(|model| read(&Example { encoder: &encoder, model: &model, twins, last: ahead })))
}

fn quote(formula: &Expr) -> String {
    format!("`{}`", words::line(&formula.to_string(), MOST_QUOTED))
}

/// In the order of the text. `T = 0`, which `reset p` stands for, is left out.
fn premises(clause: &Expr) -> Vec<Premise> {
    let inside = |part: &Expr, wrap: &dyn Fn(Expr) -> Expr| -> Vec<Premise> {
        let wrapped = |it: Premise| Premise { condition: wrap(it.condition), ..it };
        premises(part).into_iter().map(wrapped).collect()
    };
    let under = |premise: &Expr, part: &Expr| inside(part, &|it| Expr::all([premise.clone(), it]));
    let from = |premise: &Expr, part: &Expr| {
        let at_start = *premise == Expr::binary(Binary::Eq, Expr::time(), Expr::number(0));
        let own = Premise { written: premise.clone(), condition: premise.clone() };
        (!at_start).then_some(own).into_iter().chain(under(premise, part))
    };
    match clause.kind() {
        Kind::Binary(Binary::Implies, premise, conclusion) => from(premise, conclusion).collect(),
        Kind::If(test, then, otherwise) => {
            from(test, then).chain(under(&Expr::not(test.clone()), otherwise)).collect()
        }
        Kind::All(parts) => parts.iter().flat_map(premises).collect(),
        Kind::Next(operand) => inside(operand, &Expr::next),
        Kind::Bind { binder: Binder::Forall, variable, low, end, body } => inside(body, &|body| {
            let (variable, low, end) = (variable.clone(), low.clone(), end.clone());
            Expr::new(Kind::Bind { binder: Binder::Exists, variable, low, end, body })
        }),
        _ => Vec::new(),
    }
}

/// The places of what `premises` gives for the clauses of `dur`, and then for those of `env`.
fn written_premises(root: &ast::Spec) -> Vec<Span> {
    let is_process = root.env.is_some() || root.post.kind == ExprKind::Bool(false);
    let parts: Vec<&ast::Expr> = if is_process {
        [&root.middle].into_iter().chain(&root.env).collect()
    } else {
        vec![&root.post, &root.pre, &root.middle]
    };
    let (mut spans, mut assumed) = (Vec::new(), Vec::new());
    parts.into_iter().for_each(|part| places(part, &mut spans, &mut assumed));
    spans.extend(assumed);
    spans
}

fn places(clause: &ast::Expr, spans: &mut Vec<Span>, assumed: &mut Vec<Span>) {
    let at_start = |premise: &ast::Expr| {
        matches!(&premise.kind, ExprKind::Binary(Binary::Eq, left, right)
            if left.kind == ExprKind::Time
                && matches!(&right.kind, ExprKind::Number { value, .. } if *value == 0.into()))
    };
    let (premise, parts): (_, Vec<&ast::Expr>) = match &clause.kind {
        ExprKind::Binary(Binary::Implies, premise, conclusion) => (Some(premise), vec![conclusion]),
        ExprKind::If(test, then, otherwise) => (Some(test), vec![then, otherwise]),
        ExprKind::All(parts) => (None, parts.iter().collect()),
        ExprKind::Directive(Directive::Assume, part) => {
            return places(part, assumed, &mut Vec::new());
        }
        ExprKind::Directive(_, part)
        | ExprKind::Next(part)
        | ExprKind::Bind { binder: Binder::Forall, body: part, .. }
        | ExprKind::Temporal { operator: Temporal::Always, bounds: None, operand: part, .. } => {
            (None, vec![part])
        }
        _ => return,
    };
    spans.extend(premise.filter(|it| !at_start(it)).map(|it| it.span));
    parts.into_iter().for_each(|part| places(part, spans, assumed));
}
