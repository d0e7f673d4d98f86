//! An `extern module` has no code to look at, so whatever the conditions ask of code is taken at its worst.

use super::flow::behind;
use super::{Fault, Findings, Signals};
use crate::reads::{has_history, read_at_start};
use crate::refinement::Instantiated;
use crate::root::Root;
use stepwise_logic::design::StepId;
use stepwise_logic::{Interface, Role, Signal};

/// What a model checker found of the Verilog, when it proved that against the contract.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ProvedOutside {
    /// Outputs and `var`s, each with the inputs that it follows within a frame.
    pub follows: Vec<(Signal, Vec<Signal>)>,
    /// Those that may change when the reset is released.
    pub follows_reset: Vec<Signal>,
    /// All that its files define.
    pub modules: Vec<String>,
}

impl Findings {
    /// That an output is `registered`, or `at` a clock, is a part of the contract.
    pub(super) fn add_external(&mut self, root: &Root) {
        let (interface, contract) = (root.interface(), root.contract());
        let clocks = &interface.clocks;
        self.rests_on_assumption = root.proved_outside.is_none();
        self.has_first_values = !interface.is_taken_to_start_anywhere(&contract.pre);

        let inputs = || interface.with_role(Role::Input);
        for signal in interface.signals.iter().filter(|it| it.role() != Role::Input) {
            let clock = clocks.of(signal);
            // With several clocks, a register at none of them could not be told from logic.
            let is_register =
                interface.registered.contains(signal) && (clocks.is_empty() || clock.is_some());
            let can_move = |it: &&Signal| {
                !interface.registered.contains(signal)
                    && (clock.is_none() || clocks.of(it) == clock)
            };
            let mut found = root.proved_outside.iter().flat_map(|it| &it.follows);
            let sources: Signals = match found.find(|it| it.0 == *signal) {
                Some((_, follows)) => follows.iter().cloned().collect(),
                None => inputs().filter(can_move).cloned().collect(),
            };
            let reads_reset = match &root.proved_outside {
                Some(proved) => proved.follows_reset.contains(signal),
                None => interface.has_reset() && !interface.registered.contains(signal),
            };
            self.from_reset.extend(reads_reset.then(|| signal.clone()));
            self.domains.registers.extend(is_register.then(|| signal.clone()));
            self.sources.insert(signal.clone(), sources);
            let changes = clocks.all().filter(|it| clock.is_none_or(|own| own == *it));
            self.domains.clocked.insert(signal.clone(), changes.map(Some).collect());
        }
        // Any register may catch an input. Only a signal of its own at the input's clock suggests
        // that there is one of that clock to take it first.
        let pin = |it: &Signal| clocks.of(it).map(|it| clocks.source(it));
        let own = interface.signals.iter().filter(|it| it.role() != Role::Input);
        let own = Vec::from_iter(own.filter_map(pin));
        let is_foreign =
            |input: &&Signal| clocks.all().any(|it| pin(input) != Some(clocks.source(it)));
        for input in inputs().filter(is_foreign).cloned() {
            match pin(&input).is_some_and(|it| own.contains(&it)) {
                true => self.domains.perhaps_crossed.insert(input),
                false => self.domains.crossed.insert(input),
            };
        }

        // Its drivers would follow the pin itself.
        self.check(interface.pins.is_empty(), || Fault::ExternalPin);
        // With no clock it counts as logic, so no edge or latch may be needed to keep the contract.
        let is_stateless = interface.registered.is_empty()
            && contract.pre.is_true()
            && !contract.dur.iter().chain(&contract.env).any(has_history);
        self.check(interface.has_clock() || is_stateless, || Fault::ExternalWithoutClock);
    }

    /// No code can read a reset, so only existing Verilog does, at whatever depth.
    pub(super) fn follows_reset(&self, signal: &Signal) -> bool {
        let is_source = |it: &Signal| self.from_reset.contains(it);
        !self.from_reset.is_empty()
            && (is_source(signal) || behind([signal], &self.sources).iter().any(is_source))
    }

    /// Among several clocks, the signals of a part with one are taken to change only with that
    /// clock and its inputs, and its `pre` counts while its reset is still held.
    pub(super) fn external_fits(
        &mut self,
        outer: &Interface,
        instance: &Instantiated,
        step: StepId,
    ) {
        let (module, root) = (&instance.module, instance.module.root());
        let follows = |it: &&Signal| module.findings.follows_reset(it);
        let inner = root.interface();
        let Some(clock) = instance.clocks.first().filter(|_| inner.clock.is_some()) else { return };
        let has_both_edges = outer.clocks.twin(*clock).is_some();
        if let Some(signal) = inner.signals.iter().find(follows) {
            self.check(!has_both_edges, || Fault::ReleasedAtEitherEdge(signal.clone(), step));
        }
        // An assumed `pre` is assumed for those frames too.
        let is_held = inner.samples_at_reset() && !module.rests_on_assumption();
        for signal in
            read_at_start(&root.contract.pre, &module.world().ghosts).iter().filter(follows)
        {
            self.check(!is_held, || Fault::PreFollowsReset(signal.clone(), step));
        }
    }
}
