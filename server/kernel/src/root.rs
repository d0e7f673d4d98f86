//! The root specification, and the conditions that keep it from being vacuous.

use crate::assumptions::Assumptions;
use crate::claim::{Statement, World};
use crate::condition::{Condition, Obligation};
use crate::goal::{Context, Goal};
use crate::module::ProvedOutside;
use crate::reads::{has_history, is_temporal, signals_read};
use crate::refusal::{Applied, Refusal, require};
use crate::rewrite::{kept_so_far, when_due};
use crate::rules::formed::{
    about_runs, all_declared, drivable, of_one_frame, same_signals, state_formula,
};
use crate::spec::{Assumption, BodySpec, Owner, Position, ProcessSpec, Spec};
use crate::termination::Functions;
use std::sync::Arc;
use stepwise_logic::design::{Contract, Trigger};
use stepwise_logic::{Binary, Expr, Interface, Kind, Role, Signal};

/// What a module or a procedure declares.
#[derive(Clone, Debug)]
pub struct Declared {
    pub interface: Arc<Interface>,
    pub is_procedure: bool,
    /// The recursive functions that it can name.
    pub functions: Arc<Functions>,
}

#[derive(Debug)]
pub struct Root {
    pub(crate) declared: Declared,
    pub(crate) contract: Contract,
    pub(crate) process: Goal,
    /// The same specification as the body of a combinational process, if it was given so.
    pub(crate) body: Option<Goal>,
    pub(crate) obligations: Vec<Obligation>,
    /// For an `extern module` whose contract is more than assumed.
    pub(crate) proved_outside: Option<ProvedOutside>,
}

impl Root {
    /// `frame:[pre, dur, false] | env`
    pub fn process(declared: Declared, frame: Vec<Signal>, contract: Contract) -> Applied<Self> {
        require(!declared.is_procedure, || Refusal::ProcedureAsProcess)?;
        Self::new(declared, frame, contract, None)
    }

    /// `frame:[pre, context, post]` is the body of the combinational process
    /// `frame:[true, post, false] | pre ∧ context`.
    pub fn body(declared: Declared, frame: Vec<Signal>, parts: [Expr; 3]) -> Applied<Self> {
        let [pre, context, post] = parts.map(|part| clauses(&part, &frame, declared.is_procedure));
        let (pre, context, dur) = (pre?, context?, post?);
        let env: Vec<Expr> = pre.iter().chain(&context).cloned().collect();
        let reads_frame = |clause: &Expr| clause.signals().iter().any(|it| frame.contains(it));
        let about_outputs = declared.is_procedure && env.iter().any(reads_frame);
        require(!about_outputs, || Refusal::ProcedureAssumesOutput)?;

        // In a `pre`, a frame signal would mean its unknown starting value, so such a clause is context.
        let timed = env.iter().chain(&dur).any(has_history);
        let stays = |clause: &&Expr| !reads_frame(clause) && !has_history(clause);
        let context = pre.iter().filter(|clause| timed || !stays(clause)).chain(&context);
        let (trigger, invariant) = (Trigger::Combinational, Expr::bool(true));
        let body = BodySpec {
            frame: frame.clone(),
            pre: Expr::all(pre.iter().filter(stays).cloned()),
            context: context.cloned().chain(kept_so_far(&dur)).map(Assumption::due).collect(),
            post: Expr::all(dur.iter().map(when_due)),
            position: Position::whole(Arc::new(Owner {
                trigger,
                drives: frame.clone(),
                invariant,
            })),
        };
        Self::new(declared, frame, Contract { pre: Expr::bool(true), dur, env }, Some(body))
    }

    fn new(
        declared: Declared,
        frame: Vec<Signal>,
        contract: Contract,
        body: Option<BodySpec>,
    ) -> Applied<Self> {
        let interface = &declared.interface;
        let driven = interface.signals.iter().filter(|it| it.role() != Role::Input);
        drivable(&frame)?;
        same_signals(&frame, &driven.cloned().collect::<Vec<_>>())?;
        let values = interface.ghosts.iter().flat_map(|ghost| [&ghost.init, &ghost.next]);
        let said = contract.dur.iter().chain(&contract.env).chain([&contract.pre]).chain(values);
        let ghosts = interface.ghosts.iter().map(|ghost| &ghost.signal);
        let timing = interface.clocks.signals();
        let at_reset = Vec::from_iter(interface.inputs_at_reset().map(|it| it.0));
        let declared_here = interface.signals.iter().chain(ghosts).chain(&timing);
        let declared_here = declared_here.chain(&interface.any).chain(&at_reset);
        all_declared(said.flat_map(Expr::signals), declared_here)?;
        interface.ghosts.iter().try_for_each(|ghost| of_one_frame(&ghost.init))?;
        state_formula(&contract.pre)?;
        about_runs(contract.dur.iter().chain(&contract.env))?;

        let world = World::new(&interface.ghosts, &interface.clocks, &declared.functions);
        let assumed = signals_read(&contract.env, &world.ghosts);
        for before in interface.pins.iter().map(|pin| pin.input.at_reset()) {
            require(!assumed.contains(&before), || Refusal::AssumesPinAtReset(before.clone()))?;
        }
        let obligations = not_vacuous(interface, &contract, &world);
        let context = Context::new(interface.clone(), world);
        let Contract { pre, dur, env } = contract.clone();
        let env: Assumptions = env.into_iter().map(Assumption::due).collect();
        let process = Goal::new(&context, Spec::Process(ProcessSpec { frame, pre, dur, env }));
        let body = body.map(|body| process.with(body));
        Ok(Self { declared, contract, process, body, obligations, proved_outside: None })
    }

    /// Takes on trust that a model checker has proved the Verilog of this `extern module`, as it
    /// is now, against this very contract.
    pub fn proved_by_trusted_tool(self, found: ProvedOutside) -> Self {
        Self { proved_outside: Some(found), ..self }
    }

    pub fn interface(&self) -> &Arc<Interface> {
        &self.declared.interface
    }

    pub fn is_procedure(&self) -> bool {
        self.declared.is_procedure
    }

    pub fn contract(&self) -> &Contract {
        &self.contract
    }

    /// A module's root is always a process too, though it may have been given as a body.
    pub fn as_process(&self) -> Option<&Goal> {
        (!self.is_procedure()).then_some(&self.process)
    }
}

/// The clauses of one part of a root body. Everything there is read in one frame, so `a₀` is `a`.
fn clauses(part: &Expr, frame: &[Signal], is_procedure: bool) -> Applied<Vec<Expr>> {
    let about_start = |expr: &Expr| matches!(expr.kind(), Kind::Old(_) | Kind::StartTime);
    let unknowable = |expr: &Expr| match expr.kind() {
        Kind::Old(operand) => operand.signals().iter().any(|signal| frame.contains(signal)),
        _ => is_temporal(expr) && expr.find(about_start).is_some(),
    };
    let mut clauses = Vec::new();
    for written in part.conjuncts() {
        let found = written.find(unknowable);
        require(found.is_none(), || Refusal::Unknowable(found.unwrap_or(written.clone())))?;
        let clause = without_start(&written);
        if clause != Expr::binary(Binary::Eq, Expr::time(), Expr::time()) {
            require(!is_procedure || !clause.is_timed(), || Refusal::ProcedureTimed(written))?;
            clauses.push(clause);
        }
    }
    Ok(clauses)
}

fn without_start(formula: &Expr) -> Expr {
    formula.rewrite(&mut |expr| match expr.kind() {
        Kind::Old(operand) => Some(without_start(operand)),
        Kind::StartTime => Some(Expr::time()),
        _ => None,
    })
}

fn not_vacuous(interface: &Interface, contract: &Contract, world: &Arc<World>) -> Vec<Obligation> {
    let Contract { pre, env, .. } = contract.clone();
    let mut all = Vec::new();
    let mut claim = |condition, statement| all.push(Obligation::new(condition, world, statement));
    if !env.is_empty() || !pre.is_true() {
        claim(Condition::RootPossible, Statement::Possible { pre: pre.clone(), env: env.clone() });
    }
    if env.iter().any(|clause| clause.find(|it| *it.kind() == Kind::Time).is_some()) {
        claim(Condition::EnvLasts, Statement::Lasting { env: env.clone() });
    }
    let (given, env) = (of_clocks_alone(&env, world), influenced(&env, world));
    if !env.is_empty() {
        let by = interface.with_role(Role::Input).cloned().collect();
        claim(Condition::EnvKeepable, Statement::Keepable { pre, given, env, by });
    }
    all
}

/// The clauses that only say when the clocks tick, or limit the ghosts of `any` value. Neither the
/// module nor its inputs decide these.
pub(crate) fn of_clocks_alone(env: &[Expr], world: &World) -> Vec<Assumption> {
    let is_alone = |clause: &&Expr| {
        let read = signals_read([*clause], &world.ghosts);
        read.iter().all(|it| matches!(it.role(), Role::Timing | Role::Ghost | Role::Any))
            && read.iter().any(|it| it.role() != Role::Ghost)
    };
    let influenced = influenced(env, world);
    env.iter()
        .filter(is_alone)
        .filter(|it| !influenced.contains(it))
        .cloned()
        .map(Assumption::due)
        .collect()
}

/// The clauses that read the module's own signals, and those that share an input with them.
pub(crate) fn influenced(env: &[Expr], world: &World) -> Vec<Expr> {
    let reads: Vec<Vec<Signal>> =
        env.iter().map(|clause| signals_read([clause], &world.ghosts)).collect();
    let own = |signal: &Signal| matches!(signal.role(), Role::Output | Role::Var);
    let mut taken: Vec<usize> =
        (0..env.len()).filter(|index| reads[*index].iter().any(own)).collect();
    let mut next = 0;
    while let Some(&clause) = taken.get(next) {
        next += 1;
        let shares = |other: &usize| {
            !taken.contains(other)
                && reads[*other].iter().any(|it| {
                    !matches!(it.role(), Role::Timing | Role::Any) && reads[clause].contains(it)
                })
        };
        taken.extend((0..env.len()).filter(shares).collect::<Vec<_>>());
    }
    taken.sort_unstable();
    taken.into_iter().map(|index| env[index].clone()).collect()
}
