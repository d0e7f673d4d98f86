//! A claim in source notation.

use super::program::code_on_one_line;
use stepwise_kernel::claim::{Change, Statement};
use stepwise_kernel::{BodySpec, Spec, conjunction};
use stepwise_logic::{Binary, Expr, list};

fn all(formulas: &[Expr]) -> Expr {
    Expr::all(formulas.iter().cloned())
}

fn known(spec: &BodySpec) -> Expr {
    Expr::all([spec.pre.clone(), conjunction(&spec.context)])
}

pub(crate) fn of_claim(statement: &Statement) -> String {
    let first = || Expr::binary(Binary::Eq, Expr::time(), Expr::number(0));
    match statement {
        Statement::Always { pre, given, goals } => {
            let start = if pre.is_true() {
                String::new()
            } else {
                format!(", on runs that start with {pre}")
            };
            format!("{} ⇛ {}{start}", conjunction(given), all(goals))
        }
        Statement::Initially { pre, given, goals } => {
            format!("{} ⇛ {}", Expr::all([first(), pre.clone(), conjunction(given)]), all(goals))
        }
        Statement::OnEntry { spec, pre, context } => {
            format!("{} ⇛ {}", known(spec), Expr::all([all(pre), all(context)]))
        }
        Statement::OnExit { spec, given, change } => {
            let known = Expr::all([known(spec), given.clone()]);
            match change {
                Change::Code(code) => {
                    format!("{known} ⇛ after {} {}", code_on_one_line(code), spec.post)
                }
                Change::Any(_, post) if known.is_true() => format!("{post} ⇛ {}", spec.post),
                Change::Any(_, post) => {
                    format!("{post} ⇛ {}, where at the start {known}", spec.post)
                }
            }
        }
        Statement::Same { before, after, .. } => {
            format!("{} has the effect of {}", code_on_one_line(after), code_on_one_line(before))
        }
        Statement::Possible { pre, env } => {
            format!("some run has {} and starts with {pre}", all(env))
        }
        Statement::Lasting { env } => format!("{} can hold at every T", all(env)),
        Statement::Keepable { env: clauses, by, .. } | Statement::Meetable { clauses, by, .. } => {
            format!("∃ {} • {}", list(by), all(clauses))
        }
        Statement::Starts { facts, promises, logic, goals } => {
            let after: String =
                logic.iter().map(|it| format!("after {} ", code_on_one_line(&it.body))).collect();
            format!(
                "{} ⇛ {after}{}",
                Expr::all([first(), facts.clone(), promises.clone()]),
                all(goals)
            )
        }
    }
}

pub(crate) fn of_feasibility(spec: &Spec) -> String {
    let (known, duty) = match spec {
        Spec::Body(spec) => (known(spec), spec.post.clone()),
        Spec::Process(spec) => (conjunction(&spec.env), all(&spec.dur)),
    };
    format!("{known} ⇛ ∃ {} • {duty}", list(spec.frame()))
}
