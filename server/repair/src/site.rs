//! A step that takes `inv`, and the failed conditions that a stronger one could mend.

use stepwise_check::{Derivation, Obligation, RuleId, Status, Verdict};
use stepwise_kernel::claim::{Change, Statement};
use stepwise_kernel::{BodySpec, Claim, Condition, ProcessSpec, Shape, Spec};
use stepwise_logic::design::{Code, Process};
use stepwise_logic::{Expr, Kind};
use stepwise_syntax::OriginKind;

pub struct Site<'a> {
    pub derivation: &'a Derivation,
    /// What the step refines.
    pub spec: &'a ProcessSpec,
    pub motion: Motion<'a>,
    pub demands: Vec<Demand<'a>>,
    /// The parameters of the modules that it instantiates. Their names mean nothing here.
    pub foreign: Vec<Expr>,
}

/// What takes one state to the next.
pub enum Motion<'a> {
    /// What this claim assumes: parts, instances, or the blocks of several clocks.
    Assumed(&'a Claim),
    /// The code of a process. With an edge of an input, there is a second pass for the other frames.
    Code { process: Box<Process>, passes: Vec<(&'a BodySpec, Code)> },
}

pub struct Demand<'a> {
    pub claim: &'a Claim,
    /// The offset of the state that it starts from, and the last one at which it may assume `inv`.
    pub state: i64,
    pub until: i64,
}

const TAKE_INV: [RuleId; 8] = [
    RuleId::Iteration,
    RuleId::ParallelComposition,
    RuleId::PipingComposition,
    RuleId::BidirectionalComposition,
    RuleId::Instantiation,
    RuleId::StrengthenDuring,
    RuleId::Unfolding,
    RuleId::Rewriting,
];

/// The step whose `inv` a condition of this one may assume: itself, or the "Iteration" above a body.
pub fn owner(derivation: &Derivation, mut step: usize) -> Option<usize> {
    loop {
        let goal = &derivation.goals[derivation.steps[step].target?];
        match &goal.spec {
            Spec::Body(body) if body.position.is_clocked() => step = goal.made_by?,
            Spec::Body(_) => return None,
            Spec::Process(_) => {
                return TAKE_INV.contains(&derivation.steps[step].rule?.id).then_some(step);
            }
        }
    }
}

/// The conditions that are not proved, of this step and of those in its body.
pub fn failures(derivation: &Derivation, step: usize) -> Vec<&Obligation> {
    let failed = derivation.steps.iter().enumerate().filter(|it| it.1.status == Status::Failed);
    let own = failed.filter(|(other, _)| owner(derivation, *other) == Some(step));
    let all = own.flat_map(|(_, it)| &it.obligations);
    all.filter(|it| it.verdict != Verdict::Proved && it.claim().is_some()).collect()
}

/// Whether it is refuted by a run from reset, or at T = 0. No invariant helps then.
pub fn is_real(failure: &Obligation) -> bool {
    let Verdict::Refuted { counterexample, .. } = &failure.verdict else { return false };
    let is_of_the_start =
        failure.claim().is_some_and(|it| matches!(it.statement(), Statement::Initially { .. }));
    is_of_the_start || counterexample.origin.as_ref().is_some_and(|it| it.kind == OriginKind::Reset)
}

/// Whether it is refuted from a state that may be out of reach. The prover may also have run out of
/// time in search of such a state.
pub fn is_of_induction(failure: &Obligation) -> bool {
    let Verdict::Refuted { counterexample, .. } = &failure.verdict else { return true };
    // That the guards cover every case is never traced back to a reset.
    let is_of_entry =
        failure.claim().is_some_and(|it| matches!(it.statement(), Statement::OnEntry { .. }));
    (counterexample.origin.is_some() || is_of_entry) && !is_real(failure)
}

impl<'a> Site<'a> {
    /// `None` while the step's process is not all code.
    pub fn new(derivation: &'a Derivation, step: usize) -> Option<Self> {
        let (refinement, goal) = (derivation.refinement(step)?, derivation.steps[step].target?);
        let claim_of = |wanted: &[Condition]| {
            let mut all = refinement.obligations().iter();
            all.find(|it| wanted.contains(&it.condition)).map(|it| &*it.claim)
        };
        let motion = if let Shape::Process(_) = refinement.shape() {
            let process = Box::new(derivation.process(goal)?);
            let mut passes = vec![(refinement.goals().first()?.body().ok()?, process.body.clone())];
            if let Some(Statement::OnExit { spec, change: Change::Code(code), .. }) =
                claim_of(&[Condition::HoldsBetweenEdges]).map(Claim::statement)
            {
                passes.push((spec, code.clone()));
            }
            Motion::Code { process, passes }
        } else {
            use Condition::{BlocksWork, DurStronger, InstanceSuffices, PartsSuffice};
            Motion::Assumed(claim_of(&[PartsSuffice, InstanceSuffices, BlocksWork, DurStronger])?)
        };
        let demand = |claim: &'a Claim| {
            let (state, until) = match (&motion, claim.statement()) {
                (Motion::Assumed(main), _) if main.key() == claim.key() => (-1, 0),
                (Motion::Assumed(_), Statement::Always { .. }) => (-1, -1),
                (Motion::Code { .. }, Statement::Always { .. })
                | (_, Statement::OnEntry { .. } | Statement::OnExit { .. }) => (0, 0),
                _ => return None,
            };
            Some(Demand { claim, state, until })
        };
        let failed = failures(derivation, step).into_iter().filter_map(Obligation::claim);
        let demands = Vec::from_iter(failed.filter_map(demand));
        let spec = refinement.target().process().ok()?;
        let instances = if let Shape::Instances(all) = refinement.shape() { &all[..] } else { &[] };
        let inner = instances.iter().flat_map(|it| &it.module.root().interface().parameters);
        let inner = inner.filter(|it| !derivation.interface.parameters.contains(it)).cloned();
        let foreign =
            inner.map(|(name, value)| Expr::new(Kind::Constant { name, value })).collect();
        Some(Self { derivation, spec, motion, demands, foreign })
    }

    /// Any claim that has the step's ghosts.
    pub fn claim(&self) -> &'a Claim {
        if let Motion::Assumed(claim) = self.motion { claim } else { self.demands[0].claim }
    }

    /// The conjuncts that `inv` has.
    pub fn invariant(&self) -> Vec<Expr> {
        match &self.motion {
            Motion::Assumed(claim) => {
                let mut goals = claim.conjuncts();
                goals.truncate(goals.len().saturating_sub(self.spec.dur.len()));
                goals
            }
            Motion::Code { passes, .. } => passes[0].0.position.process.invariant.conjuncts(),
        }
    }

    /// All that the step may assume of a run.
    pub fn given(&self) -> Vec<Expr> {
        let given = match &self.motion {
            Motion::Assumed(claim) => claim.assumptions(),
            Motion::Code { .. } => &self.spec.env[..],
        };
        given.iter().map(|it| self.in_own_names(&it.clause)).collect()
    }

    pub fn in_own_names(&self, expr: &Expr) -> Expr {
        if self.foreign.is_empty() {
            return expr.clone();
        }
        expr.rewrite(&mut |it| {
            self.foreign.contains(it).then(|| it.constant().map(Expr::number))?
        })
    }
}
