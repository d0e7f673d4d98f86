//! Takes out what does nothing: dead variables, dead wires and empty branches.

use crate::names::Name;
use crate::term::Term;
use crate::tree::{Block, Body, Item, Located, Statement};
use crate::usage::{Bits, roots};
use std::mem::take;

/// Each empty arm of an `if` that is turned round nests the later ones a level deeper.
const MOST_TURNED: usize = 4;

/// Drops the locals that nothing reads, and the statements that then do nothing.
pub fn body(body: &mut Body) {
    loop {
        let mut read = Bits::default();
        read.read_block(&body.statements);
        let (live, dead): (Vec<_>, Vec<_>) =
            body.locals.drain(..).partition(|it| read.has(&it.name));
        body.locals = live;
        let is_dead = |name: &Name| dead.iter().any(|local| local.name == *name);
        let dropped = prune(&mut body.statements, &is_dead);
        // A local that shares a target with something live must stay declared.
        let assigned = dead.iter().filter(|local| assigns(&mut body.statements, &local.name));
        body.locals.extend(assigned.cloned().collect::<Vec<_>>());
        if !dropped {
            return turn_empty_arms(&mut body.statements);
        }
    }
}

fn assigns(block: &mut Block, name: &Name) -> bool {
    block.iter_mut().any(|statement| match &mut statement.it {
        Statement::Assign { target, .. } => roots(target).contains(&name),
        other => other.blocks_mut().into_iter().any(|block| assigns(block, name)),
    })
}

/// Whether any code went. The comments of a branch with no code move above its statement.
fn prune(block: &mut Block, is_dead: &dyn Fn(&Name) -> bool) -> bool {
    let mut dropped = false;
    for mut statement in take(block) {
        for branch in statement.it.blocks_mut() {
            dropped |= prune(branch, is_dead);
            if branch.iter().all(|it| it.it.is_comment()) {
                block.append(branch);
            }
        }
        if let Statement::If { arms, otherwise } = &mut statement.it {
            while otherwise.is_empty() && arms.pop_if(|arm| arm.1.is_empty()).is_some() {
                dropped = true;
            }
        }
        let is_needed = match &mut statement.it {
            Statement::Assign { target, .. } => !roots(target).into_iter().all(is_dead),
            other => other.is_comment() || other.blocks_mut().iter().any(|it| !it.is_empty()),
        };
        dropped |= !is_needed;
        block.extend(is_needed.then_some(statement));
    }
    dropped
}

/// An empty arm becomes a condition around the later ones.
fn turn_empty_arms(block: &mut Block) {
    for Located { it: statement, span } in block {
        statement.blocks_mut().into_iter().for_each(turn_empty_arms);
        let Statement::If { arms, otherwise } = statement else { continue };
        for _ in 0..MOST_TURNED {
            let Some(position) = arms.iter().rposition(|arm| arm.1.is_empty()) else { break };
            let (later, mut rest) = (arms.split_off(position + 1), take(otherwise));
            if !later.is_empty() {
                rest = vec![Located { it: Statement::chain(later, rest), span: *span }];
            }
            arms[position] = (Term::not(arms[position].0.clone()), rest);
        }
        *statement = Statement::chain(take(arms), take(otherwise));
    }
}

/// Drops the made-up items that nothing reads, and says what the rest reads.
/// Each such item stands before all that read it.
pub fn items(items: &mut Vec<Located<Item>>) -> Bits {
    let mut read = Bits::default();
    items.reverse();
    items.retain(|item| {
        let is_live = match &item.it {
            Item::Parameter(it, _) | Item::Wire(it, _) => read.has(&it.name),
            Item::Function(function) => read.has(&function.result.name),
            _ => true,
        };
        if is_live {
            read.read_item(&item.it);
        }
        is_live
    });
    items.reverse();
    read
}
