//! An `if` or a `case` takes its last branch for an `x`, and so hides it. Here a function that has
//! done so gives `x`.

use crate::names::Name;
use crate::term::{Relation, Term};
use crate::tree::{Block, Class, Declaration, Function, Item, Located, Module, Statement};

/// `name` is free in every function.
pub fn keep(module: &mut Module, name: &Name) {
    let doubt = Declaration { name: name.clone(), class: Class::Reg, width: 1, signed: false };
    let term = doubt.term(true);
    for item in &mut module.items {
        let Item::Function(Function { result, body, .. }) = &mut item.it else { continue };
        if note(&mut body.statements, &term) {
            let unknown =
                Term::name(format!("{}'bx", result.width).into(), result.width, false, false);
            let otherwise = vec![set(&result.term(true), unknown)];
            let it = Statement::If { arms: vec![(term.clone().not(), Vec::new())], otherwise };
            body.statements.insert(0, set(&term, Term::bit(false)));
            body.statements.push(Located { it, span: None });
            body.locals.push(doubt.clone());
        }
    }
}

fn set(target: &Term, value: Term) -> Located<Statement> {
    Located { it: Statement::Assign { target: target.clone(), value, blocking: true }, span: None }
}

/// Whether it has a branch. What is added to `doubt` is 0 or `x`.
fn note(block: &mut Block, doubt: &Term) -> bool {
    let add = |test: Term| set(doubt, doubt.clone().or(test));
    let mut found = false;
    for statement in block {
        for inner in statement.it.blocks_mut() {
            found |= note(inner, doubt);
        }
        match &mut statement.it {
            Statement::If { arms, otherwise } => {
                let mut passed = Term::bit(false);
                for (condition, arm) in arms {
                    arm.splice(0..0, passed.known.is_none().then(|| add(passed.clone())));
                    passed = passed.or(condition.clone());
                }
                otherwise.insert(0, add(passed));
            }
            Statement::Case { subject, otherwise, .. } => {
                otherwise.insert(
                    0,
                    add(subject.clone().compare_as_written(Relation::Ne, subject.clone())),
                );
            }
            _ => continue,
        }
        found = true;
    }
    found
}
