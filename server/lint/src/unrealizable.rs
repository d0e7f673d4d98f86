//! Inputs on which no circuit can meet the specification.
//!
//! A circuit cannot see ahead. So the inputs fork after offset 0, and what it does up to there
//! must serve both futures.

use super::example::Example;
use super::explore::{Explored, Question, Subject, Twins, held, is_own, recursion, started, twins};
use stepwise_kernel::encode::{Encoded, Encoder, Window};
use stepwise_kernel::reads::signals_read;
use stepwise_logic::{Expr, Role};
use stepwise_prover::{Model, Term};
use stepwise_syntax::{Code, Counterexample, Diagnostic, ast};
use stepwise_words as words;

const MOST_QUOTED: usize = 240;

/// Clauses that cannot be met together, and inputs that show it.
struct Conflict {
    clauses: Vec<Expr>,
    example: Counterexample,
}

pub(super) fn find(subject: &Subject, root: &ast::Spec) -> Option<Diagnostic> {
    let question = subject.question();
    let explored = question.explore(0, |window| match window {
        Window::Exactly(_) => conflict(&question, window),
        Window::Any { .. } => dead_end(&question, window),
    });
    match explored {
        // Such a specification can never be verified, so a doubt about it needs no note.
        Explored::Never | Explored::Bounded(_) => None,
        Explored::Run(Conflict { clauses, example }) => {
            let quoted = words::line(&Expr::all(clauses).to_string(), MOST_QUOTED);
            let message =
                format!("the specification is unrealizable: no circuit can meet `{quoted}`");
            let error = Diagnostic::new(Code::Infeasible, root.span, message)
                .help("weaken one of these clauses, or assume that such inputs do not occur");
            Some(Diagnostic { counterexample: Some(Box::new(example)), ..error })
        }
    }
}

/// What is assumed of the start, and each duty with the term that says it is met from `from` to `until`.
fn duties(
    subject: &Subject,
    encoder: &mut Encoder,
    (from, until): (i64, i64),
) -> Encoded<(Term, Vec<(Expr, Term)>)> {
    let is_duty = |fact: &Expr| signals_read([fact], &subject.ghosts).iter().any(is_own);
    let (own, assumed): (Vec<_>, Vec<_>) =
        subject.contract.pre.conjuncts().into_iter().partition(is_duty);
    let start = started(encoder, &Expr::all(assumed))?;
    let mut kept = Vec::new();
    for offset in from..=until {
        let env = subject.contract.env.iter().map(|clause| held(encoder, clause, offset));
        let env = env.collect::<Encoded<Vec<_>>>()?;
        kept.push((offset, encoder.terms.all(env)));
    }
    let mut duties = Vec::new();
    for fact in own {
        let holds = started(encoder, &fact)?;
        duties.push((fact, encoder.terms.implies(kept[0].1, holds)));
    }
    for clause in &subject.contract.dur {
        let mut instances = Vec::new();
        for &(offset, env) in &kept {
            let holds = encoder.due(clause, offset, true)?;
            instances.push(encoder.terms.implies(env, holds));
        }
        duties.push((clause.clone(), encoder.terms.all(instances)));
    }
    Ok((start, duties))
}

/// The module's own signals, from this offset on.
fn choices(encoder: &Encoder, from: i64) -> Vec<Term> {
    let samples = encoder.samples().into_iter();
    samples.filter(|(signal, at, _)| is_own(signal) && *at >= from).map(|it| it.2).collect()
}

/// A past after which the duties of one frame cannot be met. If there is none, a circuit exists.
/// The past may be one that no circuit would choose, so it gives no example.
fn dead_end(question: &Question, window: Window) -> Encoded<Option<Conflict>> {
    let subject = question.subject;
    let mut encoder = question.encoder(window)?.without_witnesses();
    let (start, duties) = duties(subject, &mut encoder, (0, 0))?;
    let mut given = vec![start, subject.reachable(&mut encoder)?];
    for clause in subject.clauses() {
        given.push(held(&mut encoder, clause, -1)?);
    }
    let (pre, first) = (started(&mut encoder, &subject.contract.pre)?, encoder.is_first(0));
    // Of `pre`, only the part below offset 0 is given.
    let zero = encoder.terms.constant(0);
    let chosen = choices(&encoder, 0);
    let earlier = encoder.terms.substitute(pre, &chosen.iter().map(|it| (*it, zero)).collect());
    given.push(encoder.terms.or(first, earlier));
    given.extend(encoder.definitions()?);
    let goal = encoder.terms.all(duties.iter().map(|it| it.1));
    let unmet = question.solve_unmet(&mut encoder, &given, &chosen, goal)?;
    Ok(unmet.map(|_| Conflict { clauses: Vec::new(), example: Counterexample::default() }))
}

fn conflict(question: &Question, window: Window) -> Encoded<Option<Conflict>> {
    let subject = question.subject;
    let mut encoder = question.encoder(window)?.without_witnesses();
    let (base, ahead) = (encoder.base(), i64::from(subject.lookahead));
    let (start, mut duties) = duties(subject, &mut encoder, (base, ahead))?;
    let mut given = [vec![start], encoder.definitions()?].concat();
    let twins = twins(&mut encoder, |signal, at| at > 0 && signal.role() != Role::Ghost);
    given.push(encoder.terms.substitute(start, &twins));
    for (_, duty) in &mut duties {
        let other = encoder.terms.substitute(*duty, &twins);
        *duty = encoder.terms.and(*duty, other);
    }
    let mut chosen = choices(&encoder, base);
    chosen.extend(choices(&encoder, 1).iter().map(|it| twins[it]));
    let goal = encoder.terms.all(duties.iter().map(|it| it.1));
    let model = question.solve_unmet(&mut encoder, &given, &chosen, goal);
    // A made-up result of a recursive function could be all that stands in the way.
    if encoder.is_abstract() && !matches!(model, Ok(None)) {
        return Err(recursion());
    }
    let Some(model) = model? else { return Ok(None) };
    let clauses = core(question, &mut encoder, duties, &chosen, &model);
    Ok(Some(Conflict { clauses, example: inputs(&encoder, &model, &twins, ahead) }))
}

/// The duties that cannot be left out of the conflict.
fn core(
    question: &Question,
    encoder: &mut Encoder,
    mut duties: Vec<(Expr, Term)>,
    chosen: &[Term],
    model: &Model,
) -> Vec<Expr> {
    let terms = &mut encoder.terms;
    let mut fixed = terms.variables(&duties.iter().map(|it| it.1).collect::<Vec<_>>());
    fixed.retain(|variable| !chosen.contains(variable));
    let values = fixed.iter().map(|it| (*it, terms.constant(terms.evaluate(*it, model)))).collect();
    duties.iter_mut().for_each(|(_, duty)| *duty = terms.substitute(*duty, &values));
    for index in (0..duties.len()).rev() {
        let duty = duties.remove(index);
        let rest: Vec<Term> = duties.iter().map(|it| it.1).collect();
        if !matches!(question.solve(encoder, &rest), Ok(None)) {
            duties.insert(index, duty);
        }
    }
    duties.into_iter().map(|it| it.0).collect()
}

fn inputs(encoder: &Encoder, model: &Model, twins: &Twins, last: i64) -> Counterexample {
    let value = |term: Term| encoder.terms.evaluate(term, model);
    let remark = if twins.iter().any(|(one, other)| value(*one) != value(*other)) {
        "no outputs suit both ways in which the inputs may go on"
    } else {
        "no outputs suit these inputs"
    };
    Example { encoder, model, twins, last }.of(|signal| signal.role() == Role::Input, remark)
}
