//! What a claim is about, and the same claim with only the assumptions that are about that too.

use super::{Change, Claim, Says};
use crate::assumptions::Assumptions;
use crate::flow::signals_in;
use crate::reads::signals_read;
use crate::spec::Assumption;
use std::sync::Arc;
use stepwise_logic::{Expr, Signal};

/// So few assumptions cost less than a second attempt may.
const FEW: usize = 16;

impl Claim {
    pub fn assumptions(&self) -> &[Assumption] {
        match &self.says {
            Says::Always { given, .. } | Says::Initially { given, .. } => given,
            Says::OnEntry { spec, .. } | Says::OnExit { spec, .. } => &spec.context,
            _ => &[],
        }
    }

    /// The signals that it reads outside its assumptions, also through ghosts.
    pub fn subject(&self) -> Vec<Signal> {
        let mut formulas: Vec<Expr> = match &self.says {
            Says::Always { goals, .. } | Says::Initially { goals, .. } => goals.clone(),
            Says::OnEntry { spec, pre, context } => {
                pre.iter().chain(context).chain([&spec.pre]).cloned().collect()
            }
            Says::OnExit { spec, given, change } => {
                let changed = match change {
                    Change::Code(code) => signals_in(&code.0).iter().map(Expr::signal).collect(),
                    Change::Any(_, post) => vec![post.clone()],
                };
                [&spec.pre, &spec.post, given].into_iter().cloned().chain(changed).collect()
            }
            _ => Vec::new(),
        };
        if let Says::OnEntry { spec, .. } | Says::OnExit { spec, .. } = &self.says {
            formulas.extend(spec.position.process.drives.iter().map(Expr::signal));
        }
        signals_read(&formulas, &self.world.ghosts)
    }

    /// A claim that assumes much less, so that a proof of it is a proof of this one.
    pub(super) fn narrowed(&self) -> Option<Arc<Self>> {
        if self.assumptions().len() <= FEW {
            return None;
        }
        let mut says = self.says.clone();
        let assumptions: &mut Assumptions = match &mut says {
            Says::Always { given, .. } | Says::Initially { given, .. } => given,
            Says::OnEntry { spec, .. } | Says::OnExit { spec, .. } => &mut spec.context,
            _ => return None,
        };
        *assumptions = assumptions.about(&self.subject());
        (2 * assumptions.len() <= self.assumptions().len()).then(|| Self::new(&self.world, says))
    }
}
