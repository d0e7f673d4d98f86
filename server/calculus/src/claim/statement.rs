//! A claim in source notation.

use super::{Change, Claim, Says};
use crate::print::code_on_one_line;
use crate::spec::{BodySpec, Spec, conjunction, list};
use stepwise_logic::{Binary, Expr};

impl Claim {
    pub fn statement(&self) -> String {
        let all = |formulas: &[Expr]| Expr::all(formulas.iter().cloned());
        let first = || Expr::binary(Binary::Eq, Expr::time(), Expr::number(0));
        let known = |spec: &BodySpec| Expr::all([spec.pre.clone(), conjunction(&spec.context)]);
        match &self.says {
            Says::Always { pre, given, goals } => {
                let start = if pre.is_true() {
                    String::new()
                } else {
                    format!(", on runs that start with {pre}")
                };
                format!("{} ⇛ {}{start}", conjunction(given), all(goals))
            }
            Says::Initially { pre, given, goals } => {
                format!(
                    "{} ⇛ {}",
                    Expr::all([first(), pre.clone(), conjunction(given)]),
                    all(goals)
                )
            }
            Says::OnEntry { spec, pre, context } => {
                format!("{} ⇛ {}", known(spec), Expr::all([all(pre), all(context)]))
            }
            Says::OnExit { spec, given, change } => {
                let known = Expr::all([known(spec), given.clone()]);
                match change {
                    Change::Code(code) => {
                        format!("{known} ⇛ after {} {}", code_on_one_line(&code.0), spec.post)
                    }
                    Change::Any(_, post) if known.is_true() => format!("{post} ⇛ {}", spec.post),
                    Change::Any(_, post) => {
                        format!("{post} ⇛ {}, where at the start {known}", spec.post)
                    }
                }
            }
            Says::Same { before, after, .. } => {
                format!(
                    "{} has the effect of {}",
                    code_on_one_line(&after.0),
                    code_on_one_line(&before.0)
                )
            }
            Says::Possible { pre, env } => {
                format!("some run has {} and starts with {pre}", all(env))
            }
            Says::Lasting { env } => format!("{} can hold at every T", all(env)),
            Says::Keepable { env: clauses, by, .. } | Says::Meetable { clauses, by, .. } => {
                format!("∃ {} • {}", list(by), all(clauses))
            }
            Says::Feasible(Spec::Body(spec)) => {
                format!("{} ⇛ ∃ {} • {}", known(spec), list(&spec.frame), spec.post)
            }
            Says::Feasible(Spec::Process(spec)) => {
                format!("{} ⇛ ∃ {} • {}", conjunction(&spec.env), list(&spec.frame), all(&spec.dur))
            }
        }
    }
}
