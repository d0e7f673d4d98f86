//! The module at the top: its declarations and its root specification.

use super::Generator;
use super::ghosts::declared_ghosts;
use super::plan::{Driver, vars_of};
use super::process::Goal;
use crate::meaning::{Expr, Op, Specification, Trigger, Ty, Var, is_any, list};

/// What a module says of its clock and its reset.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Timing {
    pub clock: bool,
    pub falling: bool,
    pub reset: Option<&'static str>,
}

pub(super) const RESETS: [Option<&str>; 6] =
    [None, Some(""), Some(""), Some("low"), Some("async"), Some("async low")];

pub(super) fn declared(word: &str, vars: &[Var]) -> String {
    vars.iter().map(|var| format!("  {word} {var}: {}\n", var.ty)).collect()
}

impl Timing {
    pub fn declared(self) -> String {
        let reset = self.reset.map_or(String::new(), |kind| format!("  reset rst {kind}\n"));
        let edge = if self.falling { " negedge" } else { "" };
        if self.clock { format!("  clock clk{edge}\n{reset}") } else { String::new() }
    }
}

impl Generator {
    /// None has more than two bits.
    pub(super) fn small_types(&mut self) -> Vec<Ty> {
        let (unsigned, signed) = (Ty::unsigned(2), Ty::vector(2, true));
        let special = self.pick(&[unsigned, signed, Ty::enumeration(3), Ty::BIT.array(2)]);
        vec![Ty::BIT, Ty::BIT, Ty::BIT, Ty::BIT, unsigned, signed, special, special]
    }

    pub(super) fn timing(&mut self, clock: bool) -> Timing {
        Timing {
            clock,
            falling: clock && self.chance(0.15),
            reset: self.pick(&RESETS).filter(|_| clock),
        }
    }

    /// The text up to the first step.
    pub(super) fn small_module(&mut self) -> (String, Specification) {
        let clock = self.chance(0.7);
        let timing = self.timing(clock);
        let mut inputs = vec![self.var(Ty::BIT)];
        if self.chance(0.7) {
            let ty = if self.chance(0.5) { self.ty() } else { Ty::BIT };
            inputs.push(self.var(ty));
        }
        let edge = |rising| Trigger::Edge { clock: inputs[0], rising };
        let triggers = match clock {
            true => vec![Trigger::Clock, Trigger::Clock, Trigger::Wire],
            false if self.chance(0.4) => vec![Trigger::Wire],
            false => vec![edge(true), edge(true), edge(false), Trigger::Latch, Trigger::Wire],
        };
        let mut drivers = self.drivers(&inputs, &triggers);
        let mut root = Specification::default();
        self.load_an_input(timing, &inputs, &mut drivers, &mut root);

        // One register may be left to the steps. The root then speaks of a ghost that does the same.
        // If it has no constant to start from, it stays, and the ghost starts from it.
        let twins = |it: &&Driver| it.trigger == Trigger::Clock;
        let hidden = drivers.iter().find(twins).filter(|_| drivers.len() > 1 && self.chance(0.35));
        let hidden = hidden.map(|driver| (driver, self.var(driver.var.ty)));
        let said =
            |expr: &Expr| hidden.map_or(expr.clone(), |(it, ghost)| expr.rename(it.var, ghost));
        let first = |it: &Driver| it.init.map_or(it.var.into(), Expr::from);
        root.ghosts.extend(hidden.map(|(it, ghost)| (ghost, first(it), said(&it.value))));
        let mut shown = drivers.clone();
        shown.retain(|driver| {
            hidden.is_none_or(|(it, _)| it.var != driver.var || it.init.is_none())
        });
        let mut vars = [inputs.clone(), vars_of(&shown)].concat();
        let signals = vars.clone();
        vars.extend(hidden.map(|(_, ghost)| ghost));
        let watch = self.any_ghost(&inputs, &mut root);
        let constant = Vec::from_iter(root.ghosts.iter().filter(|it| is_any(it)).map(|it| it.0));
        vars.extend(&constant);
        if self.chance(0.2) {
            let ty = self.ty();
            let ghost = self.var(ty);
            vars.push(ghost);
            let next = match ty {
                Ty::BIT => self.formula(&vars, 1, false),
                _ => self.value(ty, &vars),
            };
            let init = match self.chance(0.5) {
                true => self.value(ty, &[signals, constant].concat()),
                false => self.constant(ty).into(),
            };
            root.ghosts.push((ghost, init, next));
        }

        root.pre = self.some(&shown, 0.4).iter().filter_map(Driver::first_value).collect();
        if self.slip() {
            root.pre.push(self.test(&vars, 0));
        }
        let follows = |it: &&Driver| it.trigger != Trigger::Clock;
        let logic: Vec<Var> = shown.iter().filter(follows).map(|it| it.var).collect();
        let steady: Vec<Var> = vars.iter().copied().filter(|var| !logic.contains(var)).collect();
        let mut assumptions = self.pick(&[0, 1, 1, 2]);
        let samples = loop {
            let env = (0..assumptions).map(|_| {
                match self.pick_any(&logic).filter(|_| self.chance(0.3)) {
                    Some(output) => self.handshake(&inputs, output, &vars),
                    None => self.assumption(&inputs, &steady),
                }
            });
            root.env = env.flat_map(|assumption| assumption.conjuncts()).collect();
            // An assumption that stops a run should be called vacuous, so only a slip keeps it.
            let env = if self.slip() { Vec::new() } else { root.env.clone() };
            match self.samples(&inputs, &drivers, &Specification { env, ..root.clone() }) {
                Some(samples) => break samples,
                None => assumptions -= usize::from(self.chance(0.3)),
            }
        };
        for driver in self.some(&shown, 0.3).iter().filter(|it| it.trigger == Trigger::Wire) {
            root.pre.extend(self.first_of_logic(driver, &samples));
        }
        for (clauses, feature) in
            [(&root.pre, "a pre on logic"), (&root.env, "an env that reads logic")]
        {
            let logic = shown.iter().filter(|it| it.trigger == Trigger::Wire).map(|it| it.var);
            let reads = Expr::all(clauses.clone()).reads(&logic.collect::<Vec<_>>());
            self.features.extend(reads.then_some(feature));
        }
        let mut extras = Vec::new();
        for depth in [0, 1, 2] {
            extras.extend(
                self.chance(0.4).then(|| self.observation(&vars, &samples, depth)).flatten(),
            );
        }
        if self.chance(0.3) {
            let driver = self.pick(&shown);
            extras.push(said(&self.consequence(&driver, &vars)));
        }
        let driver = self.pick(&shown);
        let numbers = driver.value.parts().into_iter().filter(|it| matches!(it, Expr::Number(_)));
        if let Some(number) = self.pick_any(&Vec::from_iter(numbers)).filter(|_| self.chance(0.15))
        {
            let moved = self.moved(number.clone(), &inputs, true, 3);
            let value = driver.value.replace(number, &moved);
            extras.push(said(&Driver { value, ..driver.clone() }.law(false)));
        }
        if let Some(watch) = watch {
            let driver = self.pick(&shown);
            extras.push(said(&self.watched(&driver, watch)));
        }
        let model = hidden.filter(|(it, _)| it.init.is_none());
        extras.extend(model.map(|(it, ghost)| Expr::equal(it.var, ghost)));
        while self.slip() {
            extras.push(self.formula(&vars, 1, true));
        }
        if self.chance(0.15) {
            let (about, depth) = (self.pick(&[&inputs, &vars]), self.below(2));
            self.bluff = self.formula(about, depth as u32, true).conjuncts().pop();
            extras.extend(self.bluff.clone());
            self.carelessness = 0.0;
        }
        let stated = self.some(&shown, if extras.is_empty() { 1.0 } else { 0.7 });
        let laws = stated.iter().map(|driver| said(&driver.law(false)));
        root.dur = laws.chain(extras.iter().flat_map(Expr::conjuncts)).collect();

        let internal = usize::from(shown.len() > 1 && self.chance(0.2));
        let frame = vars_of(&shown);
        let members = [
            timing.declared(),
            declared("input", &inputs),
            declared("var", &frame[..internal]),
            declared("output", &frame[internal..]),
            declared_ghosts(&root.ghosts, &root.at_reset),
        ];
        let as_body = root.pre.is_empty()
            && drivers.iter().all(|driver| driver.trigger == Trigger::Wire)
            && self.chance(0.5);
        let text = self.root_text(&frame, &root, as_body);
        let mut members = members.concat();
        let registers = Vec::from_iter(shown.iter().filter(|it| it.is_register()).map(|it| it.var));
        root.registered = self.claim(&mut members, &frame, &registers);
        let head = format!("module {0} {{\n{members}}}\n{0} == {text}\n", self.top);

        self.declare_lemmas(&vars, 0.2, 0.1);
        let mut goal = Goal {
            drivers: drivers.clone(),
            signals: [inputs, vars_of(&drivers)].concat(),
            registers: drivers.iter().filter(|it| it.is_register()).map(|it| it.var).collect(),
            ghosts: root.ghosts.clone(),
            at_reset: root.at_reset.clone(),
            timing,
            pre: root.pre.clone(),
            dur: root.dur.clone(),
            env: root.env.clone(),
            ..Goal::default()
        };
        if let Some((driver, ghost)) = hidden {
            if model.is_none() {
                self.step("Introduce Variable", format!("with {}: {}", driver.var, driver.var.ty));
            }
            self.initialize(&mut goal);
            goal.lemmas.push(Expr::equal(driver.var, ghost));
            self.strengthen(&mut goal, 0.0);
        }
        if as_body && self.chance(0.6) {
            let body = self.whole_body(&goal, Vec::new());
            self.body(body, 3);
        } else {
            self.process(goal, 3);
        }
        (head, root)
    }

    /// An assumption on an output that may follow the inputs within a frame.
    fn handshake(&mut self, inputs: &[Var], output: Var, vars: &[Var]) -> Expr {
        let (input, said) = (self.pick(inputs), self.test(&[output], 0));
        let others: Vec<Var> = vars.iter().copied().filter(|var| *var != input).collect();
        match self.below(5) {
            0 | 1 => Expr::binary(Op::Implies, self.test(&[input], 0), said),
            2 | 3 => Expr::binary(
                Op::Implies,
                said,
                Expr::equal(input, self.typed(input.ty, &others, 0)),
            ),
            _ => self.assumption(inputs, vars),
        }
    }

    fn assumption(&mut self, inputs: &[Var], vars: &[Var]) -> Expr {
        let wish = self.test(inputs, 0);
        match self.below(8) {
            0 | 1 => Expr::binary(Op::Or, wish, self.test(inputs, 0)),
            2 => Expr::binary(Op::Or, wish, self.test(vars, 0)),
            3 => self.shifted(wish, inputs, true),
            4 => Expr::binary(Op::Implies, self.formula(vars, 1, false), wish),
            5 => Expr::binary(Op::Implies, self.test(vars, 0), Expr::Next(wish.into())),
            6 => Expr::binary(Op::Implies, self.test(vars, 0), self.shifted(wish, inputs, true)),
            _ => self.formula(inputs, 2, true),
        }
    }

    fn root_text(&mut self, frame: &[Var], root: &Specification, as_body: bool) -> String {
        let all = |clauses: &[Expr]| Expr::all(clauses.iter().cloned());
        let (frame, (first, rest)) =
            (list(frame), root.env.split_at(self.below(root.env.len() + 1)));
        if as_body {
            return format!("{frame}:[{}, {}, {}]", all(first), all(rest), all(&root.dur));
        }
        let mut dur = vec!["true".to_string()];
        for clause in &root.dur {
            dur.push(format!("{}{clause}", self.pick(&["", "", "", "G ", "assert "])));
        }
        dur.extend(first.iter().map(|clause| format!("assume {clause}")));
        format!("{frame}:[{}, {}, false] | {}", all(&root.pre), dur.join(" ∧ "), all(rest))
    }
}
