//! What a claim is about, and the same claim with only the assumptions that are about that too.

use super::{Change, Claim, Statement};
use crate::assumptions::Assumptions;
use crate::reads::signals_read;
use crate::spec::Assumption;
use std::sync::Arc;
use stepwise_logic::{Expr, Signal};

/// So few assumptions cost less than a second attempt may.
const FEW: usize = 16;

impl Claim {
    pub fn assumptions(&self) -> &[Assumption] {
        match &self.statement {
            Statement::Always { given, .. } | Statement::Initially { given, .. } => given,
            Statement::OnEntry { spec, .. } | Statement::OnExit { spec, .. } => &spec.context,
            _ => &[],
        }
    }

    /// The signals that it reads outside its assumptions, also through ghosts.
    pub fn subject(&self) -> Vec<Signal> {
        let mut formulas: Vec<Expr> = match &self.statement {
            Statement::Always { goals, .. } | Statement::Initially { goals, .. } => goals.clone(),
            Statement::OnEntry { spec, pre, context } => {
                pre.iter().chain(context).chain([&spec.pre]).cloned().collect()
            }
            Statement::OnExit { spec, given, change } => {
                let changed = match change {
                    Change::Code(code) => code.signals_read().iter().map(Expr::signal).collect(),
                    Change::Any(_, post) => vec![post.clone()],
                };
                [&spec.pre, &spec.post, given].into_iter().cloned().chain(changed).collect()
            }
            _ => Vec::new(),
        };
        if let Statement::OnEntry { spec, .. } | Statement::OnExit { spec, .. } = &self.statement {
            formulas.extend(spec.position.process.drives.iter().map(Expr::signal));
        }
        signals_read(&formulas, &self.world.ghosts)
    }

    /// A claim that assumes much less, so that a proof of it is a proof of this one.
    pub(super) fn narrowed(&self) -> Option<Arc<Self>> {
        if let Statement::Starts { facts, promises, logic, goals } = &self.statement {
            let is_narrower = !promises.is_true() || !logic.is_empty();
            let (facts, promises, goals) = (facts.clone(), Expr::bool(true), goals.clone());
            let bare = Statement::Starts { facts, promises, logic: Vec::new(), goals };
            return is_narrower.then(|| self.restated(bare));
        }
        if self.assumptions().len() <= FEW {
            return None;
        }
        let mut statement = self.statement.clone();
        let assumptions: &mut Assumptions = match &mut statement {
            Statement::Always { given, .. } | Statement::Initially { given, .. } => given,
            Statement::OnEntry { spec, .. } | Statement::OnExit { spec, .. } => &mut spec.context,
            _ => return None,
        };
        *assumptions = assumptions.about(&self.subject());
        (2 * assumptions.len() <= self.assumptions().len()).then(|| self.restated(statement))
    }

    fn restated(&self, statement: Statement) -> Arc<Self> {
        Arc::new(Self::new(&self.world, statement).with(self.focus.clone()))
    }
}
