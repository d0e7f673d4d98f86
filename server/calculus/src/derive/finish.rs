//! The conditions that no single step sees.

use super::Builder;
use super::step::short;
use crate::checker::Depth;
use crate::claim::Says;
use crate::conditions::{FEASIBLE, ROOT_ESTABLISHED};
use crate::flow;
use crate::program::Built;
use crate::reads::last_reads;
use crate::report::{Derivation, Status};
use rustc_hash::FxHashMap;
use std::mem::take;
use std::sync::Arc;
use stepwise_logic::design::{Design, Trigger};
use stepwise_logic::{Binary, Expr, Role, Signal};
use stepwise_syntax::{Code, Diagnostic, Span};

impl Builder<'_, '_> {
    pub(super) fn finish(&mut self, span: Span) -> Derivation {
        self.assign_addresses();
        self.report_open_goals();
        let mut built = self.program.build();
        let sound = self.follow_values(&mut built);
        self.registers(&built);
        self.no_loop(&built);
        self.no_escape();
        if built.complete && !self.contract.pre.is_true() {
            let values = self.initial.iter().map(|(signal, value)| {
                Expr::binary(Binary::Eq, Expr::signal(signal), value.clone())
            });
            let pre = Expr::all(values.chain(self.established.iter().cloned()));
            let says = Says::Initially {
                pre,
                given: Default::default(),
                goals: self.contract.pre.conjuncts(),
            };
            self.prove(&ROOT_ESTABLISHED, self.goals[0].span, says);
        }
        let mut seen = rustc_hash::FxHashSet::default();
        self.lemmas.retain(|lemma| seen.insert(lemma.digest()));
        let design = built.complete.then(|| Design {
            interface: self.scope.interface().clone(),
            introduced: self.introduced.clone(),
            initial: self.initial.clone(),
            processes: built.processes.into_iter().map(|(_, process)| process).collect(),
            instances: built.instances,
            contract: self.contract.clone(),
            lemmas: take(&mut self.lemmas),
            notes: built.notes,
        });
        Derivation {
            interface: self.scope.interface().clone(),
            is_procedure: self.is_procedure,
            status: Status::Failed,
            span,
            contract: self.contract.clone(),
            next: self.default_target(),
            introduced: take(&mut self.introduced),
            initial: take(&mut self.initial),
            goals: take(&mut self.goals),
            open: take(&mut self.open),
            steps: take(&mut self.steps),
            obligations: Vec::new(),
            design: design.map(Arc::new),
            program: take(&mut self.program),
            sound,
        }
    }

    fn report_open_goals(&mut self) {
        for index in self.open.clone() {
            if self.program.sites[index].guessed {
                continue;
            }
            let goal = &self.goals[index];
            let (span, spec) = (goal.span, goal.spec.clone());
            self.sink.report(Diagnostic::new(
                Code::Open,
                span,
                format!("`{}` is still to be refined: {}", goal.address, short(&spec)),
            ));
            if self.shown && self.workspace.request.depth == Depth::Full {
                self.prove(&FEASIBLE, span, Says::Feasible(spec));
            }
        }
    }

    /// Checks that nothing is read before it is assigned, or left unassigned. Gives the processes that pass.
    fn follow_values(&mut self, built: &mut Built) -> Vec<usize> {
        let mut sound = Vec::new();
        for (index, process) in &mut built.processes {
            match flow::analyse(process) {
                Ok((sources, holds)) => {
                    self.sources.extend(sources);
                    sound.push(*index);
                    if !holds && !process.trigger.is_clocked() {
                        process.trigger = Trigger::Combinational;
                    } else if holds && self.scope.interface().clock.is_some() {
                        let help = "assign every signal on every path; latches are for modules whose frames are events";
                        self.refuse_with(
                            process.step,
                            "this would be a latch, in a module whose frames are clock cycles",
                            help,
                        );
                        sound.pop();
                    }
                }
                Err(error) => drop(self.sink.report(*error)),
            }
        }
        sound
    }

    /// What has a reset value must be a register.
    fn registers(&mut self, built: &Built) {
        let unclocked = built.processes.iter().filter(|(_, process)| !process.trigger.is_clocked());
        let driven = unclocked.flat_map(|(_, process)| &process.drives);
        for signal in driven.chain(
            built.instances.iter().flat_map(|it| it.outputs.iter().map(|(_, signal)| signal)),
        ) {
            if let Some(span) = self.initialized_at.get(signal).copied() {
                self.refuse(
                    span,
                    format!(
                        "`{}` has a reset value, so a clocked process of this module must drive it",
                        signal.name()
                    ),
                );
            }
        }
    }

    fn no_loop(&mut self, built: &Built) {
        let order: Vec<Signal> =
            self.scope.interface().signals.iter().chain(&self.introduced).cloned().collect();
        let Some(ring) = flow::ring(&self.sources, &order) else { return };
        let drivers = built
            .processes
            .iter()
            .filter(|(_, process)| process.drives.iter().any(|it| ring.contains(it)));
        let span = drivers
            .map(|(_, process)| process.step)
            .max()
            .or(built.instances.last().map(|it| it.step));
        let names: Vec<String> =
            ring.iter().chain(ring.first()).map(|signal| format!("`{}`", signal.name())).collect();
        let message = format!("there is a combinational loop: {}", names.join(" follows "));
        self.refuse_with(span.unwrap_or(self.goals[0].span), message, "break it with a register");
    }

    /// Else the module could answer each input with an output that makes `env` false.
    fn no_escape(&mut self) {
        for clause in self.contract.env.clone() {
            let reads: FxHashMap<Signal, i64> = last_reads(&clause, &self.world.ghosts);
            let last = reads.values().copied().max();
            let mut own: Vec<&Signal> = reads
                .keys()
                .filter(|it| it.role() != Role::Input && Some(reads[*it]) == last)
                .collect();
            own.sort_by_key(|signal| signal.name());
            let follows = own.into_iter().find_map(|it| {
                Some((it, flow::inputs_behind(it, &self.sources).into_iter().next()?))
            });
            if let Some((signal, input)) = follows {
                let (signal, input) = (signal.name(), input.name());
                let message = format!(
                    "the module could falsify `{clause}`, since `{signal}` follows the input `{input}` within the frame"
                );
                let help = format!(
                    "make `{signal}` depend on registers alone, or take it out of the assumption"
                );
                self.sink
                    .report(Diagnostic::new(Code::Vacuous, self.goals[0].span, message).help(help));
            }
        }
    }
}
