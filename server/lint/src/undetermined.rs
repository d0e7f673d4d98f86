//! Outputs in which two runs can differ, though both meet the specification on the same inputs.

use super::example::Example;
use super::explore::{Explored, Question, Subject, held, is_own, recursion, started, twins};
use super::{place_of, power_up, unsettled};
use stepwise_kernel::encode::{Encoded, Window};
use stepwise_logic::{Builtin, Expr, Kind, Role, Signal};
use stepwise_syntax::{Code, Counterexample, Diagnostic, ast};

const POWER_UP_FRAMES: usize = 16;

/// What two runs may differ in. They agree on the inputs, and on the outputs of earlier frames.
#[derive(Clone, Copy)]
struct Freedom {
    /// Before this frame they agree on everything.
    from: u32,
    /// Whether the `var`s may have differed in earlier frames.
    vars: bool,
}

/// `at_power_up` says whether an output that is open only in the first cycles is a finding.
pub(super) fn find(subject: &Subject, root: &ast::Spec, at_power_up: bool) -> Vec<Diagnostic> {
    // Two runs share one value of such a ghost, and what it leaves open another value may settle.
    if !subject.interface.any.is_empty() {
        return at_power_up.then(|| power_up::unread(subject, root)).flatten().unwrap_or_default();
    }
    // Registers hold anything at power-up, which is a finding of its own. A reset is meant to settle them.
    let mut starts = vec![subject.extent];
    if subject.interface.reset.is_some() && subject.extent > 0 {
        starts.push(0);
    }
    let freedom = |from| {
        let vars = !are_fixed(subject, Role::Var, Freedom { from, vars: false });
        Some(Freedom { from, vars }).filter(|it| !are_fixed(subject, Role::Output, *it))
    };
    let freedoms: Vec<_> = starts.into_iter().filter_map(freedom).collect();
    let outputs = subject.interface.with_role(Role::Output);
    let each = |output: &Signal| {
        let signals = vec![output.name().to_owned()];
        let gap = examine(subject, root, output, &freedoms);
        let gap = gap.map(|it| Diagnostic { kind: Some("undetermined"), signals, ..it });
        let has_gap = gap.as_ref().is_some_and(|it| it.counterexample.is_some());
        let start = (at_power_up && !has_gap).then(|| first_difference(subject, output)).flatten();
        gap.into_iter().chain(start.map(|it| power_up::finding(root, output, Some(it))))
    };
    outputs.flat_map(each).collect()
}

/// Two runs that differ in `output` before the longest clause has had time to settle it.
fn first_difference(subject: &Subject, output: &Signal) -> Option<Counterexample> {
    let (question, freedom) = (subject.question(), Freedom { from: 0, vars: true });
    // A value from power-up may take a while to pass through the `var`s.
    let vars = subject.interface.with_role(Role::Var).count() as u32;
    let frames = (0..subject.extent * (1 + vars)).take(POWER_UP_FRAMES);
    let mut found = frames.map(|it| difference(&question, &[output], freedom, Window::Exactly(it)));
    found.find_map(Result::transpose)?.ok()
}

/// Whether one induction shows that the two runs agree on all signals of this role.
fn are_fixed(subject: &Subject, role: Role, freedom: Freedom) -> bool {
    let signals: Vec<_> = subject.interface.with_role(role).collect();
    let window = Window::Any { depth: subject.extent + 1 };
    signals.is_empty()
        || matches!(difference(&subject.question(), &signals, freedom, window), Ok(None))
}

fn examine(
    subject: &Subject,
    root: &ast::Spec,
    output: &Signal,
    freedoms: &[Freedom],
) -> Option<Diagnostic> {
    let name = output.name();
    let span = place_of(root, output);
    let mut note = None;
    for &freedom in freedoms {
        let question = subject.question();
        match question
            .explore(freedom.from, |window| difference(&question, &[output], freedom, window))
        {
            Explored::Never => {}
            Explored::Bounded(bound) => {
                note =
                    Some(unsettled(span, &format!("`{name}` is ever left undetermined"), &bound));
            }
            Explored::Run(example) => {
                let (when, help) = if freedom.from < subject.extent {
                    (" after a reset", "unless any value will do, state the reset values in `pre`")
                } else {
                    ("", "unless any of these values will do, add a clause for this case")
                };
                let message = format!("the specification leaves `{name}` undetermined{when}");
                let warning = Diagnostic::new(Code::Lint, span, message).help(help);
                return Some(Diagnostic { counterexample: Some(Box::new(example)), ..warning });
            }
        }
    }
    note
}

/// Two runs in which one of `signals` differs at offset 0.
fn difference(
    question: &Question,
    signals: &[&Signal],
    freedom: Freedom,
    window: Window,
) -> Encoded<Option<Counterexample>> {
    let subject = question.subject;
    let from_reset = matches!(window, Window::Exactly(_));
    // A witness would be shared by the two runs.
    let mut encoder = question.encoder(window)?.without_witnesses();
    let mut run =
        vec![started(&mut encoder, &subject.contract.pre)?, subject.reachable(&mut encoder)?];
    run.push(encoder.exists(-i64::from(freedom.from)));
    // A clause that is due later can still rule a value out.
    for clause in subject.clauses() {
        run.push(held(&mut encoder, clause, subject.lookahead.into())?);
    }
    let values = signals.iter().map(|it| encoder.sample(it, 0)).collect::<Encoded<Vec<_>>>()?;
    run.extend(encoder.definitions()?);
    // An induction has the two runs share their past, and each recursive call's result.
    if !from_reset && (freedom.vars || calls_on_own_signals(subject) && encoder.is_abstract()) {
        return Err(recursion());
    }

    let earliest_var = if freedom.vars { encoder.base() + i64::from(freedom.from) } else { 0 };
    let twins = twins(&mut encoder, |it, at| {
        is_own(it) && at >= if it.role() == Role::Var { earliest_var } else { 0 }
    });
    let terms = &mut encoder.terms;
    let same: Vec<_> = values.iter().map(|value| terms.eq(*value, twins[value])).collect();
    let (first, same) = (terms.all(run), terms.all(same));
    let facts = vec![first, terms.substitute(first, &twins), terms.not(same)];
    let Some(model) = question.solve_exactly(&mut encoder, facts, &twins)? else { return Ok(None) };
    let example = Example { encoder: &encoder, model: &model, twins: &twins, last: 0 };
    let remark = signals.iter().zip(values).find_map(|(signal, value)| {
        let [one, other] = [value, twins[&value]].map(|term| example.show(signal, term));
        (one != other).then(|| format!("{} may be {one} or {other}", signal.name()))
    });
    Ok(Some(example.of(|_| true, &remark.unwrap_or_default())))
}

/// Whether a function's argument may depend on what the module chooses.
fn calls_on_own_signals(subject: &Subject) -> bool {
    let is_one = |expr: &Expr| {
        matches!(expr.kind(), Kind::Call(..) | Kind::Builtin(Builtin::Gcd, _))
            && expr.signals().iter().any(|it| it.role() != Role::Input)
    };
    let ghosts = subject.interface.ghosts.iter().flat_map(|ghost| [&ghost.init, &ghost.next]);
    subject.clauses().chain(ghosts).any(|clause| clause.find(is_one).is_some())
}
