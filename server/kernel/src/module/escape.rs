//! The module must not be able to answer each input with an output that makes `env` false.

use super::{Fault, Findings, Signals, inputs_behind};
use crate::claim::Statement;
use crate::condition::{Condition, Obligation};
use crate::reads::{last_reads, signals_read};
use crate::root::{Root, influenced, of_clocks_alone};
use crate::spec::Assumption;
use stepwise_logic::{Expr, Pin, Role, Signal};

/// What a clause reads in the last frame where it reads a signal.
struct Clause {
    formula: Expr,
    inputs: Vec<Signal>,
    /// The module's own signals there, each with an input that it follows within the frame.
    answers: Vec<(Signal, Signal)>,
}

impl Root {
    /// The conditions on a module whose code is not here, and whose signals follow these inputs
    /// within a frame: that its functions end, and that it cannot escape its duties.
    pub fn conditions(&self, follows: &[(Signal, Vec<Signal>)]) -> (Vec<Fault>, Vec<Obligation>) {
        let mut found = Findings::default();
        found.add_pins(self.interface());
        found
            .sources
            .extend(follows.iter().map(|it| (it.0.clone(), it.1.iter().cloned().collect())));
        answerable(self, &mut found);
        let own = self.process.world().functions.obligations().chain(&self.obligations);
        (found.faults, own.cloned().chain(found.obligations).collect())
    }
}

pub(super) fn answerable(root: &Root, found: &mut Findings) {
    rounds(root, Vec::new(), found);
    // Nor may it make `env` false by driving a pin, which then has no choice.
    let read = signals_read(&root.contract.env, &root.process.world().ghosts);
    let pins = root.interface().pins.iter().filter(|pin| read.contains(&pin.input));
    let laws = Vec::from_iter(pins.map(Pin::law));
    if !laws.is_empty() && found.faults.is_empty() {
        rounds(root, laws, found);
    }
}

/// The clauses of `dur` that read nothing which follows an input outside `chosen`. Some values of
/// those inputs keep `env`, so these clauses hold for them, and then for all.
fn decided(root: &Root, chosen: &[Signal], found: &Findings) -> Vec<Expr> {
    let is_decided = |signal: &Signal| {
        let all = inputs_behind(signal, &found.sources).into_iter().chain([signal.clone()]);
        all.filter(|it| it.role() == Role::Input).all(|it| chosen.contains(&it))
    };
    let holds = |clause: &&Expr| {
        let read = last_reads(clause, &root.process.world().ghosts);
        let now = Vec::from_iter(read.iter().filter(|(_, at)| **at == 0).map(|(it, _)| it));
        clause.lookahead() == 0 && !now.is_empty() && now.into_iter().all(is_decided)
    };
    root.contract.dur.iter().filter(holds).cloned().collect()
}

/// The root has claimed that some input keeps `env`, whatever the module's signals are. That is
/// enough while these do not follow an input. Where they do, the inputs must be chosen in rounds:
/// a round sees only signals that follow the inputs of earlier rounds, and must keep its clauses
/// whatever those signals are. The last round is found first. The `laws` of pins count as `env`.
fn rounds(root: &Root, laws: Vec<Expr>, found: &mut Findings) {
    let world = root.process.world();
    let describe = |formula: Expr| {
        let reads = last_reads(&formula, &world.ghosts);
        let last = reads.values().copied().max();
        let mut read = Vec::from_iter(reads.keys().filter(|it| Some(reads[*it]) == last).cloned());
        read.sort_by(|a, b| a.name().cmp(b.name()));
        let (inputs, own): (Vec<_>, Vec<_>) =
            read.into_iter().partition(|it| it.role() == Role::Input);
        let follows = |own: Signal| {
            inputs_behind(&own, &found.sources).into_iter().map(move |input| (own.clone(), input))
        };
        Clause { formula, inputs, answers: own.into_iter().flat_map(follows).collect() }
    };
    let mut left: Vec<Clause> = influenced(&[&root.contract.env[..], &laws].concat(), world)
        .into_iter()
        .map(describe)
        .collect();
    if laws.is_empty() && left.iter().all(|clause| clause.answers.is_empty()) {
        return;
    }
    let mut free: Vec<Signal> = root.interface().with_role(Role::Input).cloned().collect();
    let mut later: Vec<Assumption> = of_clocks_alone(&root.contract.env, world);
    while !left.is_empty() {
        let seen: Signals = left.iter().flat_map(|it| &it.answers).map(|it| it.1.clone()).collect();
        let (before, by): (Vec<_>, Vec<_>) = free.into_iter().partition(|it| seen.contains(it));
        let is_now = |it: &Clause| seen.is_empty() || it.inputs.iter().any(|it| by.contains(it));
        let (now, earlier): (Vec<_>, Vec<_>) = left.into_iter().partition(is_now);
        if now.is_empty() {
            let answered = earlier.iter().find_map(|it| Some((&it.formula, it.answers.first()?)));
            let (clause, (signal, input)) = answered.expect("some signal follows an input");
            let (clause, signal, input) = (clause.clone(), signal.clone(), input.clone());
            return found.check(false, || Fault::Escape { clause, signal, input });
        }
        let kept = earlier.iter().map(|it| Assumption::due(it.formula.clone()));
        // A law may rule out the very values of the earlier inputs with which `env` can be kept.
        let is_bound = earlier.iter().any(|it| laws.contains(&it.formula));
        let chosen = if is_bound { &[] } else { &before[..] };
        let promised = if laws.is_empty() { Vec::new() } else { decided(root, chosen, found) };
        let kept = kept.chain(promised.into_iter().map(Assumption::due));
        let given = kept.chain(later.iter().cloned()).collect();
        let env: Vec<Expr> = now.into_iter().map(|it| it.formula).collect();
        later.extend(env.iter().cloned().map(Assumption::earlier));
        let statement = Statement::Keepable { pre: root.contract.pre.clone(), given, env, by };
        found.obligations.push(match laws.is_empty() {
            true => Obligation::new(Condition::EnvAnswerable, world, statement),
            false => Obligation::new(Condition::PinAnswerable, world, statement),
        });
        (left, free) = (earlier, before);
    }
}
