//! What a module still owes, and the one place where "verified" is made.

use crate::claim::{Claim, Proof};
use crate::condition::Obligation;
use crate::leaves::{self, Leaves};
use crate::module::Module;
use crate::refinement::Refinement;
use crate::tree::{GoalId, Remarks, Tree};
use std::sync::Arc;
use stepwise_logic::design::Design;

/// A closed module, with every obligation that has no proof yet.
#[derive(Clone, Debug)]
pub struct Ledger {
    module: Arc<Module>,
    debts: Vec<Debt>,
    /// The modules and procedures that it relies on, each with the graft that does.
    uses: Arc<[(usize, Arc<Module>)]>,
}

#[derive(Clone, Debug)]
pub struct Debt {
    /// The graft, and the place among its obligations. `None` for a condition on the whole.
    pub place: Option<(usize, usize)>,
    pub obligation: Obligation,
}

/// A module or a procedure whose code meets its root specification, if the existing Verilog in it
/// keeps its contracts. The design says of each contract whether it is only assumed.
#[derive(Clone, Debug)]
pub struct Verified(Arc<Module>);

impl Ledger {
    pub fn close(tree: Tree) -> Self {
        let module = Arc::new(Module::close(tree));
        let whole = module.world().functions.obligations().chain(module.obligations());
        let mut debts =
            Vec::from_iter(whole.map(|it| Debt { place: None, obligation: it.clone() }));
        let mut uses = Vec::new();
        for (place, graft) in module.tree().grafts.iter().enumerate() {
            // Under a guess nothing is finished, so nothing there needs a proof.
            if !module.tree().is_guessed(graft.goal) {
                debts.extend(debts_of(place, &graft.refinement));
                uses.extend(graft.refinement.uses.iter().map(|used| (place, used.clone())));
            }
        }
        Self { module, debts, uses: uses.into() }
    }

    /// What `close` would give with another refinement at this place among the grafts, less the
    /// debts that are paid. `None` if the change could matter elsewhere.
    pub fn amended(&self, place: usize, new: Arc<Refinement>, remarks: Remarks) -> Option<Self> {
        let module = Arc::new(self.module.amended(place, new.clone(), remarks)?);
        let mut debts = self.debts.clone();
        debts.retain(|debt| debt.place.is_none_or(|(graft, _)| graft != place));
        debts.extend(debts_of(place, &new));
        debts.sort_by_key(|debt| debt.place);
        Some(Self { module, debts, uses: self.uses.clone() })
    }

    pub fn settle(&mut self, mut proof_of: impl FnMut(&Claim) -> Option<Proof>) {
        let mut is_proved = |claim: &Claim| proof_of(claim).is_some_and(|it| it.proves(claim));
        self.debts.retain(|debt| !is_proved(&debt.obligation.claim));
    }

    /// `used` must hold each module and procedure that this one relies on.
    pub fn verified(&self, used: &[Verified]) -> Option<Verified> {
        let whole = self.module.is_finished() && self.module.faults().is_empty();
        let proved = self.debts.is_empty() && self.unverified_uses(used).next().is_none();
        (whole && proved).then(|| Verified(self.module.clone()))
    }

    /// Each finished process whose own obligations are proved.
    pub fn leaves(&self, used: &[Verified]) -> Leaves {
        let (module, tree) = (&self.module, self.module.tree());
        let grafts = self.debts.iter().filter_map(|debt| debt.place).map(|(graft, _)| graft);
        let unproved: Vec<GoalId> =
            grafts.chain(self.unverified_uses(used)).map(|it| tree.graft_at(it).goal).collect();
        let ends = |it: &Obligation| {
            !self.debts.iter().any(|debt| debt.obligation.claim.key() == it.claim.key())
        };
        let sound =
            !module.root().is_procedure() && module.world().functions.obligations().all(ends);
        let is_proved =
            |part: GoalId| sound && !unproved.iter().any(|goal| tree.lies_in(*goal, part));
        leaves::of(module, is_proved)
    }

    fn unverified_uses<'a>(&'a self, used: &'a [Verified]) -> impl Iterator<Item = usize> + 'a {
        let given: rustc_hash::FxHashSet<_> = used.iter().map(|it| Arc::as_ptr(&it.0)).collect();
        let missing = self.uses.iter().filter(move |(_, it)| !given.contains(&Arc::as_ptr(it)));
        missing.map(|(graft, _)| *graft)
    }

    pub fn module(&self) -> &Arc<Module> {
        &self.module
    }

    pub fn debts(&self) -> &[Debt] {
        &self.debts
    }
}

fn debts_of(graft: usize, refinement: &Refinement) -> impl Iterator<Item = Debt> {
    let all = refinement.obligations.iter().cloned().enumerate();
    all.map(move |(place, obligation)| Debt { place: Some((graft, place)), obligation })
}

impl Verified {
    /// Whether it is, or holds at any depth, an `extern module` whose contract is not proved.
    pub fn rests_on_assumption(&self) -> bool {
        self.0.rests_on_assumption()
    }

    pub fn design(&self) -> &Arc<Design> {
        self.0.design().expect("a verified module is finished")
    }
}
