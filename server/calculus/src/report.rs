//! What a check found. The command line, the editor and the agent all read this.

use crate::claim::Claim;
use crate::program::{Program, Shape};
use crate::rules::{Level, Rule};
use crate::spec::Spec;
use std::path::PathBuf;
use std::sync::Arc;
use stepwise_logic::design::{Contract, Design};
use stepwise_logic::{Expr, Interface, Names, Signal};
use stepwise_syntax::{Counterexample, Diagnostic, Span, ast};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Verified,
    /// No errors, and work left.
    Open,
    Failed,
}

#[derive(Debug)]
pub struct Report {
    pub status: Status,
    /// In the order of the text.
    pub diagnostics: Vec<Diagnostic>,
    /// One for each module and procedure whose root specification could be read.
    pub derivations: Vec<Derivation>,
    pub file: ast::File,
    /// Every definition and use of a name.
    pub names: Names,
    /// Every file that was imported, directly or not.
    pub imports: Vec<PathBuf>,
    /// How many obligations went to the prover, and how many the cache answered.
    pub asked: usize,
    pub cached: usize,
    pub(crate) verified: Vec<Verified>,
}

#[derive(Debug)]
pub struct Derivation {
    pub interface: Arc<Interface>,
    pub is_procedure: bool,
    pub status: Status,
    /// From `module` through the last step. New steps go at its end.
    pub span: Span,
    /// The root specification, as a process.
    pub contract: Contract,
    /// The signals that steps introduced at process level.
    pub introduced: Vec<Signal>,
    /// The reset values given so far.
    pub initial: Vec<(Signal, Expr)>,
    /// Every specification that ever stood in the program. The first is the root.
    pub goals: Vec<Goal>,
    /// The goals still open, in program order.
    pub open: Vec<usize>,
    /// The goal that one more step would refine if it had no `at`.
    pub next: Option<usize>,
    pub steps: Vec<Step>,
    /// The conditions on the root and on the finished module.
    pub obligations: Vec<Obligation>,
    /// The code, once no specification is left. It may be wrong: simulate it, never export it.
    pub design: Option<Arc<Design>>,
    pub(crate) program: Program,
    /// The processes of `program` that are finished and proved.
    pub(crate) sound: Vec<usize>,
}

#[derive(Debug)]
pub struct Goal {
    pub spec: Spec,
    /// The name that the user gave it, or its guard's.
    pub label: Option<String>,
    /// A name with which `at` finds exactly this goal while it is open. Every goal has one.
    pub address: String,
    /// Where it is written, or else the header of the step that made it.
    pub span: Span,
    /// Indexes of steps.
    pub made_by: Option<usize>,
    pub refined_by: Option<usize>,
}

#[derive(Debug)]
pub struct Step {
    pub span: Span,
    pub header_span: Span,
    pub rule: Option<&'static Rule>,
    pub decision: Option<String>,
    /// `Verified` if the step fits and all its conditions are proved. `Open` if it could not be
    /// checked, since what it rests on has failed or is unfinished.
    pub status: Status,
    /// Indexes of goals. A step that rewrites code has the target of the step that made the code.
    pub target: Option<usize>,
    pub produced: Vec<usize>,
    pub obligations: Vec<Obligation>,
    /// Whether the result is written in the text.
    pub written: bool,
    pub(crate) result: Option<Shape>,
}

/// One condition of a rule, as it stands at one step.
#[derive(Clone, Debug)]
pub struct Obligation {
    /// As the rule states it, such as `pre ∧ context ⇛ G1 ∨ … ∨ Gn`.
    pub condition: &'static str,
    pub verdict: Verdict,
    pub(crate) claim: Arc<Claim>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    Proved,
    /// With the clause that fails, in source notation.
    Refuted {
        clause: String,
        counterexample: Counterexample,
    },
    /// With the reason.
    Undecided(String),
}

/// A module whose every step and condition is proved. Only this crate can make one.
#[derive(Clone, Debug)]
pub struct Verified(pub(crate) Arc<Design>);

/// The finished processes of an unfinished module, each proved against its own specification.
#[derive(Clone, Debug)]
pub struct Leaves {
    pub(crate) module: String,
    pub(crate) parts: Vec<Design>,
}

impl Verified {
    pub fn design(&self) -> &Arc<Design> {
        &self.0
    }
}

impl Leaves {
    /// The unfinished module's name, which no part may take.
    pub fn module(&self) -> &str {
        &self.module
    }

    /// One design for each process. Whatever else it reads has become an input.
    pub fn parts(&self) -> &[Design] {
        &self.parts
    }
}

impl Report {
    /// Every module of the file, if the whole file is verified; otherwise none.
    pub fn verified(&self) -> &[Verified] {
        &self.verified
    }

    pub fn errors(&self) -> impl Iterator<Item = &Diagnostic> {
        self.diagnostics.iter().filter(|diagnostic| diagnostic.is_error())
    }
}

impl Obligation {
    /// The condition as it stands here, in source notation.
    pub fn statement(&self) -> String {
        self.claim.statement()
    }

    /// An SMT-LIB script whose answer `unsat` proves it. A condition of the form "there is" has none.
    pub fn smt(&self) -> Option<String> {
        self.claim.smt()
    }
}

impl Derivation {
    /// A step's result as source text, ready to stand under it.
    pub fn result(&self, step: usize) -> Option<String> {
        Some(crate::print::result(self, self.steps.get(step)?.result.as_ref()?))
    }

    /// The program as it stands: code, and the specifications that are still open.
    pub fn program(&self) -> String {
        crate::print::program(self)
    }

    pub fn leaves(&self) -> Leaves {
        let finished = self.program.build().processes.into_iter();
        let sound = finished.filter(|(index, _)| self.sound.contains(index));
        let parts = sound.map(|(index, process)| crate::leaves::design_of(self, index, process));
        Leaves { module: self.interface.name.clone(), parts: parts.collect() }
    }

    /// The later steps that refine what this one produced, or rewrite its code, and so on.
    pub fn dependents(&self, step: usize) -> Vec<usize> {
        let mut taken = vec![false; self.steps.len()];
        taken[step] = true;
        for later in step + 1..self.steps.len() {
            let rewrites = self.steps[later].rule.is_some_and(|rule| rule.level == Level::Code);
            let maker = self.steps[later].target.and_then(|goal| self.goals[goal].made_by);
            taken[later] = rewrites && taken[later - 1] || maker.is_some_and(|maker| taken[maker]);
        }
        (step + 1..self.steps.len()).filter(|later| taken[*later]).collect()
    }
}
