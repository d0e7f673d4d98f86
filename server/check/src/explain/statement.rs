//! A claim in source notation.

use super::program::code_on_one_line;
use std::fmt;
use stepwise_kernel::claim::{Change, Statement};
use stepwise_kernel::{BodySpec, Spec, conjunction};
use stepwise_logic::{Binary, Expr, list};

/// A condition in source notation, in the parts that a display may put on lines of their own.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Stated {
    /// What stands before `⇛`. A condition that is one sentence has none.
    pub given: Option<String>,
    /// Each piece of code that runs between the two.
    pub after: Vec<String>,
    pub goal: String,
    /// A further assumption, and the words that bring it in.
    pub aside: Option<(&'static str, String)>,
}

impl Stated {
    fn sentence(goal: String) -> Self {
        Self { goal, ..Self::default() }
    }

    fn entails(given: Expr, goal: impl ToString) -> Self {
        Self { given: Some(given.to_string()), ..Self::sentence(goal.to_string()) }
    }

    fn with(self, words: &'static str, formula: &Expr) -> Self {
        Self { aside: (!formula.is_true()).then(|| (words, formula.to_string())), ..self }
    }

    /// With instances of lemmas among what is given.
    pub(crate) fn using(self, instances: &[Expr]) -> Self {
        let with = |given| instances.iter().fold(given, |all, it| format!("({it}) ∧ {all}"));
        Self { given: self.given.map(with), ..self }
    }

    /// `⇛`, and the code after it.
    pub fn arrow(&self) -> String {
        self.after.iter().fold("⇛".into(), |text, code| format!("{text} after {code}"))
    }
}

impl fmt::Display for Stated {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.given.iter().try_for_each(|given| write!(f, "{given} {} ", self.arrow()))?;
        f.write_str(&self.goal)?;
        self.aside.iter().try_for_each(|(words, formula)| write!(f, ", {words} {formula}"))
    }
}

fn all(formulas: &[Expr]) -> Expr {
    Expr::all(formulas.iter().cloned())
}

fn known(spec: &BodySpec) -> Expr {
    Expr::all([spec.pre.clone(), conjunction(&spec.context)])
}

pub(crate) fn of_claim(statement: &Statement) -> Stated {
    let first = || Expr::binary(Binary::Eq, Expr::time(), Expr::number(0));
    match statement {
        Statement::Always { pre, given, goals } => {
            Stated::entails(conjunction(given), all(goals)).with("on runs that start with", pre)
        }
        Statement::Initially { pre, given, goals } => {
            Stated::entails(Expr::all([first(), pre.clone(), conjunction(given)]), all(goals))
        }
        Statement::OnEntry { spec, pre, context } => {
            Stated::entails(known(spec), Expr::all([all(pre), all(context)]))
        }
        Statement::OnExit { spec, given, change } => {
            let known = Expr::all([known(spec), given.clone()]);
            match change {
                Change::Code(code) => Stated {
                    after: vec![code_on_one_line(code)],
                    ..Stated::entails(known, &spec.post)
                },
                Change::Any(_, post) => {
                    Stated::entails(post.clone(), &spec.post).with("where at the start", &known)
                }
            }
        }
        Statement::Same { before, after, .. } => Stated::sentence(format!(
            "{} has the effect of {}",
            code_on_one_line(after),
            code_on_one_line(before)
        )),
        Statement::Possible { pre, env } => {
            Stated::sentence(format!("some run has {} and starts with {pre}", all(env)))
        }
        Statement::Lasting { env } => Stated::sentence(format!("{} can hold at every T", all(env))),
        Statement::Keepable { env: clauses, by, .. } | Statement::Meetable { clauses, by, .. } => {
            Stated::sentence(format!("∃ {} • {}", list(by), all(clauses)))
        }
        Statement::Starts { facts, promises, logic, goals } => {
            let after = logic.iter().map(|it| code_on_one_line(&it.body)).collect();
            let given = Expr::all([first(), facts.clone(), promises.clone()]);
            Stated { after, ..Stated::entails(given, all(goals)) }
        }
    }
}

pub(crate) fn of_feasibility(spec: &Spec) -> Stated {
    let (known, duty) = match spec {
        Spec::Body(spec) => (known(spec), spec.post.clone()),
        Spec::Process(spec) => (conjunction(&spec.env), all(&spec.dur)),
    };
    Stated::entails(known, format!("∃ {} • {duty}", list(spec.frame())))
}
