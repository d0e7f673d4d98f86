//! Rules that put code in a body's place.

use super::formed::{assigns, plain_code};
use crate::claim::{Change, Statement};
use crate::condition::Condition;
use crate::goal::Goal;
use crate::refinement::{Refinement, Shape};
use crate::refusal::{Applied, Refusal, require};
use crate::rewrite::before;
use crate::spec::{BodySpec, Position};
use stepwise_logic::design::{Assignment, Code, CodeKind};
use stepwise_logic::limits;

/// `w, x:[pre, context, post]  ⊑  w := E;` or `w <== E;`
pub fn assignment(goal: &Goal, statement: Assignment) -> Applied<Refinement> {
    establish(goal, Condition::AssignmentWorks, CodeKind::Assign(statement).into())
}

/// `w:[pre, context, post]  ⊑  skip;`
pub fn skip(goal: &Goal) -> Applied<Refinement> {
    establish(goal, Condition::SkipWorks, CodeKind::Skip.into())
}

/// `w:[pre, context, post]  ⊑  code`
pub fn code(goal: &Goal, code: Code) -> Applied<Refinement> {
    establish(goal, Condition::CodeWorks, code)
}

/// `pre ∧ context ⇛ post`, after the code.
fn establish(goal: &Goal, condition: Condition, code: Code) -> Applied<Refinement> {
    let (spec, mut step) = (goal.body()?, Refinement::of(goal));
    plain_code(&code, &spec.frame, &spec.position)?;
    step.claim(condition, Statement::on_exit(spec, Change::Code(code.clone())));
    Ok(Refinement { shape: Shape::Code(code), ..step })
}

/// `w, x:[pre, context, post]  ⊑  w, x:[pre, context, post[w / E]];  w := E;`
pub fn following_assignment(goal: &Goal, statement: Assignment) -> Applied<Refinement> {
    let whole = goal.body()?;
    assigns(&statement, &whole.frame, &whole.position)?;
    let post = before(&whole.post, &statement, &whole.position).map_err(Refusal::CannotRestate)?;
    require(post.depth() <= limits::DEPTH && post.least_cost() <= limits::COST, || {
        Refusal::TooLarge
    })?;
    let position = Position { last: false, mid: Vec::new(), ..whole.position.clone() };
    let first = BodySpec { post, position, ..whole.clone() };
    Ok(Refinement::of(goal).gives(Shape::Code(CodeKind::Assign(statement).into()), [first]))
}
