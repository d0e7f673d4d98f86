//! What a rule makes of a goal.

use crate::claim::Statement;
use crate::condition::{Condition, Obligation};
use crate::goal::Goal;
use crate::module::Module;
use crate::refusal::{Applied, Refusal, require};
use crate::spec::{Owner, Spec};
use std::sync::Arc;
use stepwise_logic::design::{Code, Place, Process};
use stepwise_logic::{Expr, Signal};

/// If its obligations hold and what it uses is verified, then `shape`, around whatever meets
/// `goals`, meets the goal that it is `of`.
#[derive(Clone, Debug)]
pub struct Refinement {
    pub(crate) of: Goal,
    pub(crate) shape: Shape,
    pub(crate) goals: Vec<Goal>,
    pub(crate) obligations: Vec<Obligation>,
    pub(crate) uses: Vec<Arc<Module>>,
    /// Signals that the whole module gains.
    pub(crate) introduced: Vec<Signal>,
    pub(crate) initial: Vec<(Signal, Expr)>,
    /// Clauses that hold while `env` does, which help an independent proof.
    pub(crate) lemmas: Vec<Expr>,
}

/// What stands in a goal's place, around the new goals.
#[derive(Clone, Debug)]
pub enum Shape {
    /// One goal, or bodies one after another.
    Sequence,
    /// Processes side by side. In a circle, each assumes the other within the first frame.
    Parts {
        circular: bool,
    },
    /// A process, whose body is the goal.
    Process(Arc<Owner>),
    /// A finished process for each of several clocks.
    Blocks(Box<Blocks>),
    /// One instance, or those of an array.
    Instances(Vec<Instantiated>),
    Locals(Vec<Signal>),
    /// A guard for each goal.
    Choice(Vec<Expr>),
    /// A statement, after the goal if there is one.
    Code(Code),
    /// Other statements for some that are there already.
    Recode {
        old: Vec<Code>,
        new: Vec<Code>,
    },
    /// No design comes of it.
    Missing,
}

#[derive(Clone, Debug, Default)]
pub struct Blocks {
    pub processes: Vec<Process>,
    /// The registers that were taken to keep their first values under a reset.
    pub(crate) with_reset: Vec<Signal>,
    /// The signals that were taken to be another clock's, each with the clock that reads it.
    pub crossed: Vec<(Signal, usize)>,
}

#[derive(Clone, Debug)]
pub struct Instantiated {
    pub name: String,
    pub module: Arc<Module>,
    pub clocks: Vec<usize>,
    /// Whether its proof counted only the frames that end with an edge of one of those.
    pub has_own_frames: bool,
    pub inputs: Vec<(Signal, Expr)>,
    /// Each drives a signal, or a fixed part of one.
    pub outputs: Vec<(Signal, Place)>,
    /// The values bound to ghosts of `any` value.
    pub picks: Vec<(Signal, Expr)>,
    /// For each ghost and `var` of the inner module, its stand-in here.
    pub hidden: Vec<(Signal, Signal)>,
    /// What it makes true at T = 0, whatever its inputs are.
    pub(crate) starts: Vec<Expr>,
    /// What else holds there, by its `dur`.
    pub(crate) promises: Vec<Expr>,
}

impl Instantiated {
    /// The signals of which it drives all or a part.
    pub fn drives(&self) -> impl Iterator<Item = &Signal> {
        self.outputs.iter().map(|(_, place)| &place.signal)
    }
}

impl Refinement {
    pub(crate) fn of(goal: &Goal) -> Self {
        Self {
            of: goal.clone(),
            shape: Shape::Sequence,
            goals: Vec::new(),
            obligations: Vec::new(),
            uses: Vec::new(),
            introduced: Vec::new(),
            initial: Vec::new(),
            lemmas: Vec::new(),
        }
    }

    /// Stands in for a step that does not fit. Its goals only keep later steps aimed right.
    pub fn guess(goal: &Goal, specs: impl IntoIterator<Item = Spec>) -> Self {
        Self::of(goal).gives(Shape::Missing, specs)
    }

    pub(crate) fn claim(&mut self, condition: Condition, statement: Statement) {
        self.obligations.push(Obligation::new(condition, self.of.world(), statement));
    }

    pub(crate) fn gives(
        mut self,
        shape: Shape,
        specs: impl IntoIterator<Item = impl Into<Spec>>,
    ) -> Self {
        self.goals = specs.into_iter().map(|spec| self.of.with(spec)).collect();
        Self { shape, ..self }
    }

    pub(crate) fn becomes(self, spec: impl Into<Spec>) -> Self {
        self.gives(Shape::Sequence, [spec])
    }

    /// Refinement is transitive: one of the goals gives way to the one goal that `next` leaves of it.
    pub fn then(&mut self, place: usize, next: Self) -> Applied<()> {
        let restates = matches!(next.shape, Shape::Sequence) && next.goals.len() == 1;
        require(restates && self.goals.get(place) == Some(&next.of), || Refusal::OtherGoal)?;
        self.goals[place] = next.goals[0].clone();
        self.obligations.extend(next.obligations);
        self.introduced.extend(next.introduced);
        self.initial.extend(next.initial);
        self.lemmas.extend(next.lemmas);
        Ok(())
    }

    pub fn target(&self) -> &Goal {
        &self.of
    }

    pub fn shape(&self) -> &Shape {
        &self.shape
    }

    pub fn goals(&self) -> &[Goal] {
        &self.goals
    }

    pub fn obligations(&self) -> &[Obligation] {
        &self.obligations
    }

    pub fn initial(&self) -> &[(Signal, Expr)] {
        &self.initial
    }
}
