//! Steps on a process.

use super::Generator;
use super::formula::is_code;
use super::module::Timing;
use super::plan::{Driver, vars_of};
use crate::meaning::{Expr, Ghost, Op, Trigger, Ty, Var, list};
use rand::seq::SliceRandom;

/// A process specification, and what the generator knows around it.
#[derive(Clone, Default)]
pub(super) struct Goal {
    pub drivers: Vec<Driver>,
    pub pre: Vec<Expr>,
    pub dur: Vec<Expr>,
    pub env: Vec<Expr>,
    /// What is true of the module, though this goal may not assume it.
    pub rumours: Vec<Expr>,
    /// What the next entailment needs as `inv`.
    pub lemmas: Vec<Expr>,
    pub initialized: Vec<Var>,
    /// All that the module's code can read, and the registers among them.
    pub signals: Vec<Var>,
    pub registers: Vec<Var>,
    pub ghosts: Vec<Ghost>,
    pub at_reset: Vec<(Var, Var)>,
    pub timing: Timing,
}

impl Goal {
    pub fn frame(&self) -> Vec<Var> {
        vars_of(&self.drivers)
    }

    /// Without `env`.
    pub fn text(&self) -> String {
        let (pre, dur) = (Expr::all(self.pre.clone()), Expr::all(self.dur.clone()));
        format!("{}:[{pre}, {dur}, false]", list(self.frame()))
    }

    /// The clauses of `dur` that are no driver's law.
    fn extras(&self) -> Vec<Expr> {
        let laws: Vec<Expr> =
            self.drivers.iter().flat_map(|it| [it.law(false), it.law(true)]).collect();
        self.dur.iter().filter(|clause| !laws.contains(clause)).cloned().collect()
    }

    /// Whether `dur` reads the other's signals, itself or through a ghost.
    fn reads(&self, other: &Self) -> bool {
        let mut frame = other.frame();
        for (ghost, init, next) in self.ghosts.iter().chain(&self.ghosts) {
            frame.extend((init.reads(&frame) || next.reads(&frame)).then_some(*ghost));
        }
        self.dur.iter().any(|clause| clause.reads(&frame))
    }
}

impl Generator {
    pub(super) fn process(&mut self, mut goal: Goal, fuel: u32) {
        let mixed = goal.drivers.iter().any(|it| {
            it.trigger != goal.drivers[0].trigger
                || it.trigger == Trigger::Latch && it.var != goal.drivers[0].var
        });
        let bluffs = self.bluff_of(&goal).is_some_and(|bluff| !goal.env.contains(&bluff));
        let fits = self.nesting < 2 && self.has_room() && goal.initialized.is_empty();
        if fits && self.chance(if bluffs { 0.4 } else { 0.12 }) {
            return self.instantiate(&goal);
        }
        if self.chance(0.7) {
            self.initialize(&mut goal);
        }
        match if fuel == 0 { 20 } else { self.below(20) } {
            0..=2 => self.strengthen(&mut goal, 0.3),
            3 | 4 => self.weaken_environment(&mut goal),
            5 | 6 => {
                self.restate(&mut goal, 0.3);
                let (rule, inv) = (self.pick(&["Rewriting", "Unfolding"]), self.lemmas(&mut goal));
                let env = self.written_env(&mut goal);
                self.step(rule, format!("with {inv}\n  {}{env}", goal.text()));
            }
            7 if self.chance(0.3) => self.step("Feasibility", ""),
            _ if mixed || goal.drivers.len() > 1 && (bluffs || self.chance(0.6)) => {
                return self.compose(goal, fuel);
            }
            _ => return self.iterate(goal),
        }
        self.process(goal, fuel - 1);
    }

    pub(super) fn bluff_of(&self, goal: &Goal) -> Option<Expr> {
        self.bluff.clone().filter(|bluff| goal.dur.contains(bluff))
    }

    pub(super) fn initialize(&mut self, goal: &mut Goal) {
        let mut values = Vec::new();
        for driver in &goal.drivers {
            let init = if self.slip() { Some(self.constant(driver.var.ty)) } else { driver.init };
            if let Some(init) =
                init.filter(|_| !goal.initialized.contains(&driver.var) && !self.slip())
            {
                values.push(format!("{} == {init}", driver.var));
                goal.pre.push(Expr::equal(driver.var, init));
                goal.initialized.push(driver.var);
            } else if let Some((kept, input)) = driver.loads
                && !goal.initialized.contains(&driver.var)
            {
                let value = if self.slip() { self.value(input.ty, &[input]) } else { input.into() };
                values.push(format!("{} == {value}", driver.var));
                // At T = 0 the input may be another.
                goal.pre.push(Expr::equal(driver.var, if self.slip() { input } else { kept }));
                goal.initialized.push(driver.var);
            }
        }
        if !values.is_empty() {
            self.step("Initialization", format!("with {}", list(values)));
        }
    }

    /// Makes `dur` the laws of the drivers, and each other clause with this probability.
    fn restate(&mut self, goal: &mut Goal, kept: f64) {
        let mut extras = self.some(&goal.extras(), kept);
        extras.extend(self.bluff_of(goal).filter(|bluff| !extras.contains(bluff)));
        self.change_of_mind(goal);
        goal.dur = goal.drivers.iter().map(|it| it.law(self.chance(0.15))).chain(extras).collect();
        if self.slip() {
            goal.pre.push(self.test(&goal.signals, 0));
        }
    }

    /// A slip after which the steps aim at another circuit.
    pub(super) fn change_of_mind(&mut self, goal: &mut Goal) {
        if self.slip() {
            let index = self.below(goal.drivers.len());
            let Driver { var, trigger, value, .. } = goal.drivers[index].clone();
            let read = value.vars().into_iter().filter(|it| *it != var).collect::<Vec<_>>();
            let rarely = Expr::all([self.test(&read, 0), self.test(&read, 0)]);
            if trigger != Trigger::Latch {
                goal.drivers[index].value = Expr::choice(rarely, self.value(var.ty, &read), value);
            }
        }
    }

    pub(super) fn strengthen(&mut self, goal: &mut Goal, kept: f64) {
        let pre = goal.pre.clone();
        self.restate(goal, kept);
        goal.pre = pre;
        let inv = self.lemmas(goal);
        self.step(
            "Strengthen During",
            format!("with dur == {}, {inv}", Expr::all(goal.dur.clone())),
        );
    }

    /// The argument `inv`.
    pub(super) fn lemmas(&mut self, goal: &mut Goal) -> String {
        let mut lemmas = std::mem::take(&mut goal.lemmas);
        lemmas.extend(self.bluff_of(goal).filter(|bluff| bluff.delay() == 0 && self.chance(0.3)));
        if self.slip() {
            lemmas.push(self.formula(&goal.signals, 1, false));
        }
        format!("inv == {}", Expr::all(lemmas))
    }

    fn weaken_environment(&mut self, goal: &mut Goal) {
        self.weaker(goal);
        self.step("Weaken Environment", format!("with env == {}", Expr::all(goal.env.clone())));
    }

    fn weaker(&mut self, goal: &mut Goal) {
        let Some(clause) = self.pick_any(&goal.env) else { return };
        let other = match self.below(5) {
            _ if self.slip() => self.pick(&[self.tempting(goal), vec![clause]].concat()),
            0 => return goal.env.retain(|it| *it != clause),
            1 => Expr::Previous(clause.into()),
            2 if self.slip() => Expr::Next(clause.into()),
            3 => Expr::binary(Op::Or, clause, self.formula(&goal.signals, 1, false)),
            _ => clause.negated().negated(),
        };
        goal.env.push(other);
    }

    /// `| env` or nothing.
    fn written_env(&mut self, goal: &mut Goal) -> String {
        if self.chance(0.6) {
            return String::new();
        }
        if self.chance(0.3) {
            self.weaker(goal);
        }
        format!(" | {}", Expr::all(goal.env.clone()))
    }

    /// Facts that hold at other times, or that this goal must prove and so cannot assume.
    pub(super) fn tempting(&self, goal: &Goal) -> Vec<Expr> {
        let mut facts = [goal.rumours.clone(), goal.dur.clone(), goal.pre.clone()].concat();
        for part in goal.env.iter().flat_map(Expr::parts).filter(|part| part.is_temporal()) {
            if !matches!(part, Expr::Binary(..) | Expr::PreviousWord(_)) {
                let formulas = part.children().iter();
                let is_formula = |it: &&Expr| super::formula::type_of(it) == Some(Ty::BIT);
                facts.extend(formulas.filter(is_formula).cloned());
            }
        }
        facts
    }

    fn compose(&mut self, mut whole: Goal, fuel: u32) {
        let extras = whole.extras();
        self.change_of_mind(&mut whole);
        if self.chance(0.3) {
            whole.drivers.shuffle(&mut self.rng);
        }
        let cut = 1 + self.below(whole.drivers.len() - 1);
        let mut groups: Vec<&[Driver]> = vec![&whole.drivers[..cut], &whole.drivers[cut..]];
        if self.chance(0.2) {
            groups = whole.drivers.chunks(1).collect();
        }
        let mut parts: Vec<Goal> = Vec::new();
        for drivers in groups {
            let dur = drivers.iter().map(|driver| driver.law(self.chance(0.15))).collect();
            let mut part =
                Goal { drivers: drivers.to_vec(), dur, lemmas: Vec::new(), ..whole.clone() };
            part.initialized.retain(|var| drivers.iter().any(|driver| driver.var == *var));
            parts.push(part);
        }
        // A clause that two parts promise is one that each might take from the other.
        for clause in extras {
            let shared = self.bluff.as_ref() == Some(&clause) || self.chance(0.25);
            let owner = parts.iter().rposition(|part| clause.reads(&part.frame()));
            let owner = owner.filter(|_| self.chance(0.6));
            for (_, part) in
                parts.iter_mut().enumerate().filter(|(at, _)| shared || owner == Some(*at))
            {
                part.dur.push(clause.clone());
            }
        }
        let reads_a_later = |parts: &[Goal]| {
            let mut pairs =
                (0..parts.len()).flat_map(|late| (0..late).map(move |early| (early, late)));
            pairs.any(|(early, late)| parts[early].reads(&parts[late]))
        };
        let backward = reads_a_later(&parts);
        parts.reverse();
        let forward = reads_a_later(&parts);
        if !backward || forward {
            parts.reverse();
        }
        let rule = match (forward || backward, forward && backward) {
            _ if self.slip() => self.pick(&["Parallel", "Piping"]),
            (_, true) => "Bidirectional",
            _ if self.chance(if self.bluff.is_some() { 0.8 } else { 0.2 }) => "Bidirectional",
            (true, _) => "Piping",
            _ => "Parallel",
        };
        if rule == "Bidirectional" && parts.len() == 3 {
            let last = parts.pop().unwrap();
            parts[1].drivers.extend(last.drivers);
            parts[1].dur.extend(last.dur);
            parts[1].initialized.extend(last.initialized);
        }

        let durs: Vec<Vec<Expr>> = parts.iter().map(|part| part.dur.clone()).collect();
        let (mut labels, mut result) = (Vec::new(), String::new());
        for (index, part) in parts.iter_mut().enumerate() {
            for (other, dur) in durs.iter().enumerate().filter(|(other, _)| *other != index) {
                let known = rule == "Bidirectional" || rule == "Piping" && other < index;
                if known { &mut part.env } else { &mut part.rumours }.extend(dur.iter().cloned());
            }
            labels.push(self.name("part"));
            result +=
                &format!("\n  {} == {}{}", labels[index], part.text(), self.written_env(part));
        }
        let inv = self.lemmas(&mut whole);
        self.step(&format!("{rule} Composition"), format!("with {inv}{result}"));
        let mut parts: Vec<(Goal, String)> = parts.into_iter().zip(labels).collect();
        let named = self.anchor.is_some() || self.chance(0.3);
        if named {
            parts.shuffle(&mut self.rng);
        }
        for (part, label) in parts {
            self.anchor = named.then_some(label);
            self.process(part, fuel.min(1));
        }
        self.anchor = self.anchor.take().filter(|_| named);
    }

    fn iterate(&mut self, mut goal: Goal) {
        self.initialize(&mut goal);
        let Driver { var, trigger, .. } = goal.drivers[0];
        let mut inv = Vec::new();
        if goal.drivers[0].is_register() {
            // A present clause that the environment already promises needs no invariant.
            let present = goal.dur.iter().filter(|clause| clause.delay() == 0);
            inv.extend(present.filter(|it| !goal.env.contains(it) || self.chance(0.3)).cloned());
            if !goal.extras().is_empty() {
                inv.extend(goal.drivers.iter().map(|driver| driver.law(true)));
            }
            inv = self.nearly_all(&inv);
        }
        if trigger != Trigger::Wire && self.slip() {
            inv.push(self.formula(&goal.signals, 1, false));
        }
        let event = match trigger {
            Trigger::Clock => String::new(),
            Trigger::Wire if !self.slip() => ", event == change(*)".into(),
            Trigger::Edge { clock, rising } if rising != self.slip() => {
                format!(", event == posedge({clock})")
            }
            Trigger::Edge { clock, .. } => format!(", event == negedge({clock})"),
            _ => {
                format!(", event == change({})", list(goal.signals.iter().filter(|it| **it != var)))
            }
        };
        self.change_of_mind(&mut goal);
        let body = self.whole_body(&goal, inv.clone());
        let code = if self.chance(0.1) { self.written_code(&body, 2) } else { String::new() };
        self.step("Iteration", format!("with inv == {}{event} {code}", Expr::all(inv)));
        if code.is_empty() {
            let fuel = self.pick(&[0, 1, 2, 3]);
            self.body(body, fuel);
        }
    }

    /// What the code of this goal can read without closing a loop.
    pub(super) fn readable(&mut self, goal: &Goal) -> Vec<Var> {
        let frame = goal.frame();
        let first = frame.iter().map(|var| var.slot).min().unwrap_or(0);
        let (clocked, careless) = (goal.drivers[0].is_register(), self.slip());
        let safe = |var: &Var| var.slot < first || goal.registers.contains(var) || careless;
        let readable =
            goal.signals.iter().filter(|var| clocked || safe(var) && !frame.contains(var));
        readable.copied().collect()
    }

    /// Formulas that the code may take to be true.
    pub(super) fn beliefs(&mut self, goal: &Goal, inv: &[Expr], readable: &[Var]) -> Vec<Expr> {
        let mut beliefs = [&goal.env, inv].concat();
        if self.slip() || self.slip() {
            beliefs = self.tempting(goal);
        }
        beliefs.retain(|belief| is_code(belief, readable));
        beliefs
    }
}
