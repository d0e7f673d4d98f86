//! Hands a circuit to CaDiCaL, one cone at a time.

use super::circuit::{Assignment, Circuit, Gate, Wire};
use crate::budget::{Attempt, Clock};

/// About what CaDiCaL takes for a variable before it has any clause.
const BYTES_PER_VARIABLE: usize = 200;

/// Stops CaDiCaL when the clock says so, and keeps the reason.
struct Guard {
    clock: Clock,
    outcome: Attempt<()>,
}

impl cadical::Callbacks for Guard {
    fn terminate(&mut self) -> bool {
        if self.outcome.is_ok() {
            self.outcome = self.clock.check();
        }
        self.outcome.is_err()
    }
}

pub enum Search {
    Impossible,
    Found(Assignment),
    /// The conflicts allowed were not enough.
    Unfinished,
}

impl Search {
    pub fn is_finished(&self) -> bool {
        !matches!(self, Self::Unfinished)
    }
}

pub struct Sat {
    solver: cadical::Solver<Guard>,
    /// Each gate's variable, or 0 while its clauses are not written.
    variables: Vec<i32>,
    count: i32,
    inputs: Vec<usize>,
    /// Required wires that get their clauses only once a model breaks them.
    deferred: Vec<Wire>,
    clock: Clock,
}

impl Sat {
    pub fn new(clock: &Clock) -> Self {
        let mut solver = cadical::Solver::new();
        solver.set_callbacks(Some(Guard { clock: clock.clone(), outcome: Ok(()) }));
        Self {
            solver,
            variables: Vec::new(),
            count: 0,
            inputs: Vec::new(),
            deferred: Vec::new(),
            clock: clock.clone(),
        }
    }

    /// A variable stands for its gate's negation: CaDiCaL tries true first, and zeros read better.
    fn literal(&self, wire: Wire) -> i32 {
        let variable = self.variables[wire.gate()];
        if wire.is_negated() { variable } else { -variable }
    }

    fn clause(&mut self, wires: &[Wire]) {
        let variables = &self.variables;
        let sign = |wire: Wire| if wire.is_negated() { 1 } else { -1 };
        self.solver.add_clause(wires.iter().map(|&wire| sign(wire) * variables[wire.gate()]));
    }

    /// Writes the clauses of every gate that the wires depend on. After an error some gates have no
    /// variable yet, so the solver must not be asked again.
    fn encode(&mut self, circuit: &Circuit, wires: &[Wire]) -> Attempt<()> {
        self.variables.resize(circuit.len(), 0);
        let mut pending: Vec<usize> = wires.iter().map(|wire| wire.gate()).collect();
        let mut new: Vec<usize> = Vec::new();
        while let Some(gate) = pending.pop() {
            if self.variables[gate] == 0 {
                self.variables[gate] = -1;
                new.push(gate);
                circuit.gate(gate).for_each_operand(|wire| pending.push(wire.gate()));
            }
        }
        new.sort_unstable();
        self.clock.make_room(new.len() * BYTES_PER_VARIABLE)?;
        self.solver.reserve(self.count + new.len() as i32);
        for gate in new {
            self.count += 1;
            self.variables[gate] = self.count;
            if self.count % 1024 == 0 {
                self.clock.check()?;
            }
            let out = Wire::of_gate(gate);
            match circuit.gate(gate) {
                Gate::False => self.clause(&[!out]),
                Gate::Input => self.inputs.push(gate),
                Gate::And(a, b) => {
                    self.clause(&[!out, a]);
                    self.clause(&[!out, b]);
                    self.clause(&[out, !a, !b]);
                }
                Gate::Xor(a, b) => self.follows(out, &[(a, !b), (!a, b)], &[(a, b), (!a, !b)]),
                Gate::Mux(c, a, b) => self.follows(out, &[(c, a), (!c, b)], &[(c, !a), (!c, !b)]),
                Gate::Majority(a, b, c) => {
                    self.follows(out, &[(a, b), (a, c), (b, c)], &[(!a, !b), (!a, !c), (!b, !c)]);
                }
            }
        }
        Ok(())
    }

    /// Each pair of `set` makes `out` true, and each pair of `clear` makes it false.
    fn follows(&mut self, out: Wire, set: &[(Wire, Wire)], clear: &[(Wire, Wire)]) {
        set.iter().for_each(|&(a, b)| self.clause(&[!a, !b, out]));
        clear.iter().for_each(|&(a, b)| self.clause(&[!a, !b, !out]));
    }

    /// From now on, one of the wires holds.
    pub fn require_any(&mut self, circuit: &Circuit, wires: &[Wire]) -> Attempt<()> {
        self.encode(circuit, wires)?;
        self.clause(wires);
        Ok(())
    }

    /// From now on, all the wires hold.
    pub fn require_all(&mut self, circuit: &Circuit, wires: &[Wire]) -> Attempt<()> {
        let wires = circuit.conjuncts(wires);
        self.encode(circuit, &wires)?;
        wires.iter().for_each(|&wire| self.clause(&[wire]));
        Ok(())
    }

    /// As [`Self::require_all`], for wires that a proof may well not need.
    pub fn defer(&mut self, wires: &[Wire]) {
        self.deferred.extend(wires);
    }

    pub fn require_deferred(&mut self, circuit: &Circuit) -> Attempt<()> {
        let wires = std::mem::take(&mut self.deferred);
        self.require_all(circuit, &wires)
    }

    /// From now on, an even number of the wires holds.
    pub fn require_even(&mut self, circuit: &Circuit, wires: &[Wire]) -> Attempt<()> {
        self.encode(circuit, wires)?;
        let literals: Vec<i32> = wires.iter().map(|&wire| self.literal(wire)).collect();
        let odd = literals.into_iter().reduce(|a, b| {
            self.count += 1;
            let sum = self.count;
            for clause in [[a, b, -sum], [-a, -b, -sum], [a, -b, sum], [-a, b, sum]] {
                self.solver.add_clause(clause);
            }
            sum
        });
        odd.into_iter().for_each(|odd| self.solver.add_clause([-odd]));
        Ok(())
    }

    /// Looks for inputs that make the required wires and the `assumed` ones hold.
    pub fn search(
        &mut self,
        circuit: &Circuit,
        assumed: &[Wire],
        conflicts: i32,
    ) -> Attempt<Search> {
        loop {
            let search = self.search_clauses(circuit, assumed, conflicts)?;
            let Search::Found(assignment) = &search else { return Ok(search) };
            let broken: Vec<Wire> =
                self.deferred.extract_if(.., |it| !assignment.get(*it)).collect();
            if broken.is_empty() {
                return Ok(search);
            }
            self.require_all(circuit, &broken)?;
        }
    }

    fn search_clauses(
        &mut self,
        circuit: &Circuit,
        assumed: &[Wire],
        conflicts: i32,
    ) -> Attempt<Search> {
        self.encode(circuit, assumed)?;
        self.solver.set_limit("conflicts", conflicts).expect("a known limit");
        let assumed: Vec<i32> = assumed.iter().map(|&wire| self.literal(wire)).collect();
        match self.solver.solve_with(assumed) {
            Some(false) => Ok(Search::Impossible),
            Some(true) => {
                let is_set = |&gate: &usize| self.solver.value(self.variables[gate]) == Some(false);
                let set_inputs = self.inputs.iter().copied().filter(is_set);
                Ok(Search::Found(Assignment::new(circuit, set_inputs)))
            }
            None => {
                let guard = self.solver.get_callbacks().expect("it was set at the start");
                guard.outcome.clone().map(|()| Search::Unfinished)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Budget;
    use rand::prelude::*;

    #[test]
    fn deferred_wires_and_parities_are_required() {
        let (clock, mut verdicts) = (Clock::start(&Budget::default()), [0, 0]);
        for seed in 0..200 {
            let (rng, mut circuit) = (&mut StdRng::seed_from_u64(seed), Circuit::new());
            let mut wires: Vec<Wire> = (0..4).map(|_| circuit.input()).collect();
            for _ in 0..10 {
                let [a, b, c] =
                    [(); 3].map(|()| wires.choose(rng).unwrap().negated_if(rng.random()));
                wires.push(circuit.mux(a, b, c));
            }
            let (deferred, even) = (&wires[11..], &wires[rng.random_range(6..11)..11]);
            let holds = |values: &Assignment| {
                let is_odd = even.iter().fold(false, |odd, &it| odd ^ values.get(it));
                !is_odd && deferred.iter().all(|&it| values.get(it))
            };
            let at = |inputs: u32| {
                Assignment::new(&circuit, (1..5).filter(|i| inputs >> (i - 1) & 1 == 1))
            };
            let mut sat = Sat::new(&clock);
            sat.defer(deferred);
            sat.require_even(&circuit, even).unwrap();
            let found = sat.search(&circuit, &[], 1_000).unwrap();
            match &found {
                Search::Found(values) => assert!(holds(values), "seed {seed}"),
                _ => assert!(!(0..16).any(|inputs| holds(&at(inputs))), "seed {seed}"),
            }
            verdicts[usize::from(matches!(found, Search::Found(_)))] += 1;
        }
        assert!(verdicts.iter().all(|&times| times > 20), "{verdicts:?}");
    }
}
