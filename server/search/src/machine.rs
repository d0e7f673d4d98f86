//! Gives the memories of a sketch registers, names and reset values, and says what each one holds.

use super::age;
use super::choices::Choice;
use super::context::{Context, Start};
use super::history::{Memory, Source};
use super::polish::polish;
use super::sketch::Sketch;
use super::solve::Solution;
use super::step::in_words;
use super::terms::{
    Values, as_signal, assigned, cast, constant, element, equal, implies, int, make, mentions,
    read, since, slice, substitute, substitute_one, zero,
};
use num_bigint::BigInt;
use num_traits::Zero;
use stepwise_kernel::reads::lookback;
use stepwise_logic::{Binary, Expr, Kind, Role, Signal, Temporal, Type};

/// A longer shift register is described by how it shifts, and not bit by bit.
const LONGEST_SPELT_OUT: usize = 8;

/// The reset values of the registers that only delay something.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Resets {
    AsSpecified,
    Zeros,
    Ones,
}

#[derive(Clone, Default, PartialEq)]
pub(super) struct Machine {
    /// The registers to introduce, and what for.
    pub added: Vec<(Signal, String)>,
    pub start: Start,
    /// Next values.
    pub registers: Solution,
    /// Each may read those before it.
    pub wires: Solution,
    /// What the registers for memories hold, and what else is known to stay true.
    pub meanings: Vec<Expr>,
    /// How it was made smaller, in words.
    pub decisions: Vec<(Choice, String)>,
}

impl Machine {
    /// `spares` are in the frame but not in the sketch, and serve as registers where they fit.
    pub fn new(
        context: &Context,
        sketch: &Sketch,
        spares: &[Signal],
        start: &Start,
        resets: Resets,
    ) -> Self {
        let (memories, twins) = merged(sketch, resets);
        let (registers, wires) = (sketch.registers.clone(), sketch.wires.clone());
        let mut machine = Self {
            added: Vec::new(),
            start: start.clone(),
            registers,
            wires,
            meanings: Vec::new(),
            decisions: Vec::new(),
        };
        let (mut spares, mut places) = (spares.to_vec(), Values::default());
        for chain in chains(&memories) {
            let (first, _) = chain[0];
            let ty = if chain.len() == 1 {
                first.signal.ty().clone()
            } else {
                Type::unsigned(chain.len() as u32)
            };
            let (name, purpose) = describe(first, chain.len());
            let fits = |it: &Signal| *it.ty() == ty;
            let spare = spares
                .iter()
                .position(|it| fits(it) && it.name().starts_with(&name))
                .or(spares.iter().position(fits));
            let register = spare.map(|at| spares.remove(at)).unwrap_or_else(|| {
                let others: Vec<Signal> = machine.added.iter().map(|(it, _)| it.clone()).collect();
                let register =
                    Signal::new(context.fresh_name(&name, &others), ty.clone(), Role::Var);
                machine.added.push((register.clone(), purpose.replace("{}", register.name())));
                register
            });
            for (bit, (memory, _)) in chain.iter().enumerate() {
                let place = if chain.len() == 1 {
                    read(&register)
                } else {
                    element(read(&register), int(bit))
                };
                places.insert(memory.signal.clone(), place);
            }
            machine.store(context, &register, &chain, &memories, &places);
        }
        for spare in spares {
            match context.initial.contains_key(&spare) {
                true => machine.registers.push((spare.clone(), read(&spare))),
                false => machine.wires.push((spare.clone(), zero(spare.ty()))),
            }
        }
        let counted = memories
            .iter()
            .filter(|(it, _)| matches!(it.source, Source::Recent(..) | Source::Watched(_)));
        let counters: Values =
            counted.map(|(it, _)| (it.signal.clone(), places[&it.signal].clone())).collect();
        let placed = |it: &Expr| substitute(&substitute(it, &twins), &places);
        for (_, value) in machine.registers.iter_mut().chain(&mut machine.wires) {
            *value = placed(value);
        }
        machine.meanings = machine
            .meanings
            .iter()
            .map(|it| it.rewrite(&mut |it| counters.get(as_signal(it)?).cloned()))
            .collect();
        machine.meanings.extend(sketch.lemmas.iter().map(placed));
        machine.meanings.extend(sketch.ties.iter().cloned());
        machine
    }

    fn store(
        &mut self,
        context: &Context,
        register: &Signal,
        chain: &[&Stored],
        all: &[Stored],
        places: &Values,
    ) {
        let joined = |parts: Vec<Expr>| match &parts[..] {
            [only] => only.clone(),
            _ => Expr::new(Kind::Concat(
                parts.into_iter().rev().map(|it| cast(&Type::BIT, it)).collect(),
            )),
        };
        self.registers
            .push((register.clone(), joined(chain.iter().map(|(_, next)| next.clone()).collect())));
        if chain.iter().any(|(it, _)| it.first.is_some()) && !context.initial.contains_key(register)
        {
            let bits = chain
                .iter()
                .enumerate()
                .map(|(bit, (it, _))| it.first.clone().unwrap_or_default() << bit);
            self.start.push((register.clone(), bits.sum()));
        }
        if let Source::Watched(watch) = &chain[0].0.source {
            let word = element(read(register), read(watch));
            return self.meanings.push(assigned(word, chain[0].0.meaning.clone()));
        }
        // No short formula says what this counter holds, but the frames of its window show it.
        if let Source::Recent(_, frames) = chain[0].0.source {
            return self.meanings.extend(
                Some(age::bound(&read(register), frames.into())).filter(|it| !it.is_true()),
            );
        }
        if chain.len() > LONGEST_SPELT_OUT {
            let (head, always) = meaning(chain[0], all);
            let older = slice(read(register), 0, chain.len() as u32 - 1);
            let sampled = Expr::new(Kind::Concat(vec![older, head.children()[0].clone()]));
            let first = self
                .start
                .last()
                .filter(|it| always && it.0 == *register)
                .map(|it| constant(register.ty(), &it.1));
            let frames = if first.is_some() { 0 } else { lookback(&head).max(1) };
            let same = equal(read(register), Expr::new(Kind::Previous { operand: sampled, first }));
            if matches!(head.kind(), Kind::Previous { .. }) {
                return self.meanings.push(implies(since(frames.into()), same));
            }
        }
        let meanings: Vec<(Expr, bool)> = chain.iter().map(|it| meaning(it, all)).collect();
        if meanings.iter().all(|(_, always)| *always) {
            let whole = joined(meanings.into_iter().map(|(it, _)| it).collect());
            return self.meanings.push(Expr::binary(Binary::Eq, read(register), whole));
        }
        for ((memory, _), (value, always)) in chain.iter().zip(meanings) {
            let frames = if always { 0 } else { lookback(&value).max(1) };
            let same = Expr::binary(Binary::Eq, places[&memory.signal].clone(), value);
            self.meanings.push(implies(since(frames.into()), same));
        }
    }

    pub fn register_clauses(&self) -> Vec<Expr> {
        self.registers
            .iter()
            .map(|(it, next)| assigned(Expr::next(read(it)), next.clone()))
            .collect()
    }

    pub fn wire_clauses(&self) -> Vec<Expr> {
        self.wires.iter().map(|(it, value)| assigned(read(it), value.clone())).collect()
    }
}

/// For those who change a machine.
impl Machine {
    pub fn polished(&self) -> Self {
        let mut polished = self.clone();
        polished.change_code(polish);
        polished
    }

    /// The decisions of these kinds, as one reason.
    pub fn decided(&self, is_wanted: impl Fn(Choice) -> bool) -> Option<String> {
        let wanted = self.decisions.iter().filter(|it| is_wanted(it.0));
        Some(Vec::from_iter(wanted.map(|it| it.1.as_str())).join("; ")).filter(|it| !it.is_empty())
    }

    pub fn is_added(&self, register: &Signal) -> bool {
        self.added.iter().any(|it| it.0 == *register)
    }

    pub fn start_of(&self, register: &Signal) -> Option<&BigInt> {
        self.start.iter().find(|it| it.0 == *register).map(|it| &it.1)
    }

    pub fn next_of(&self, register: &Signal) -> &Expr {
        &self.registers.iter().find(|it| it.0 == *register).expect("it is a register").1
    }

    /// What `register` always holds, if a meaning says just that.
    pub fn meaning_of(&self, register: &Signal) -> Option<&Expr> {
        self.meanings.iter().find_map(|it| match it.kind() {
            Kind::Binary(Binary::Eq, held, meant) if *held == read(register) => Some(meant),
            _ => None,
        })
    }

    /// The name of the ghost that `register` holds, or else its own.
    pub fn subject(&self, register: &Signal) -> String {
        let ghost = self.meaning_of(register).and_then(as_signal);
        ghost.filter(|it| it.role() == Role::Ghost).unwrap_or(register).name().into()
    }

    pub fn fresh_name(&self, context: &Context, wanted: &str) -> String {
        context.fresh_name(wanted, &Vec::from_iter(self.added.iter().map(|it| it.0.clone())))
    }

    pub fn change_code(&mut self, mut change: impl FnMut(&Expr) -> Expr) {
        for (_, value) in self.registers.iter_mut().chain(&mut self.wires) {
            *value = change(value);
        }
    }

    pub fn set_next(&mut self, register: &Signal, next: Expr) {
        self.registers.iter_mut().filter(|it| it.0 == *register).for_each(|it| it.1 = next.clone());
    }

    pub fn add(&mut self, register: &Signal, purpose: String, start: Option<BigInt>, next: Expr) {
        self.added.push((register.clone(), purpose));
        self.start.extend(start.map(|it| (register.clone(), it)));
        self.registers.push((register.clone(), next));
    }

    /// Leaves whatever reads it as it is.
    pub fn remove(&mut self, register: &Signal) {
        self.added.retain(|it| it.0 != *register);
        self.start.retain(|it| it.0 != *register);
        self.registers.retain(|it| it.0 != *register);
    }

    /// Puts `value` for an added register.
    pub fn replace(&mut self, register: &Signal, value: &Expr) {
        self.remove(register);
        self.read_as(register, value);
    }

    /// Puts a register of another type for an added one.
    pub fn retype(&mut self, old: &Signal, new: &Signal) {
        let places = self.added.iter_mut().map(|it| &mut it.0);
        let places = places.chain(self.start.iter_mut().map(|it| &mut it.0));
        let places = places.chain(self.registers.iter_mut().map(|it| &mut it.0));
        places.filter(|it| *it == old).for_each(|it| *it = new.clone());
        self.read_as(old, &read(new));
        if let Kind::Cast(_, next) = self.next_of(new).clone().kind() {
            self.set_next(new, next.clone());
        }
    }

    fn read_as(&mut self, register: &Signal, value: &Expr) {
        let change = |it: &Expr| match mentions(it, register) {
            true => substitute_one(it, register, value),
            false => it.clone(),
        };
        self.change_code(change);
        self.meanings = self.meanings.iter().map(change).filter(|it| !it.is_true()).collect();
    }

    /// Removes the added registers that no signal of the specification depends on.
    pub fn drop_unread(&mut self) {
        let roots = self.registers.iter().chain(&self.wires).filter(|it| !self.is_added(&it.0));
        let mut pending: Vec<Signal> = roots.flat_map(|it| it.1.signals()).collect();
        let mut unread: Vec<Signal> = self.added.iter().map(|it| it.0.clone()).collect();
        while let Some(signal) = pending.pop() {
            if let Some(at) = unread.iter().position(|it| *it == signal) {
                pending.extend(self.next_of(&unread.remove(at)).signals());
            }
        }
        for register in unread {
            let meant = self.meaning_of(&register).filter(|it| !it.is_timed()).cloned();
            self.remove(&register);
            meant.into_iter().for_each(|it| self.read_as(&register, &it));
            self.meanings.retain(|it| !mentions(it, &register));
        }
    }
}

/// A memory and its next value.
type Stored = (Memory, Expr);

/// Whether it holds no more than a bounded stretch of the past, so that any reset value is soon gone.
fn is_delay(memory: &Memory) -> bool {
    let endless =
        |it: &Expr| matches!(it.kind(), Kind::Temporal { bounds: None, .. } | Kind::Init(_));
    matches!(&memory.source, Source::Earlier(operand) if operand.find(endless).is_none())
}

/// The memories with these resets, less those that another can stand for.
fn merged(sketch: &Sketch, resets: Resets) -> (Vec<Stored>, Values) {
    let (mut memories, mut twins) = (sketch.memories.clone(), Values::default());
    for (memory, _) in memories.iter_mut().filter(|(it, _)| is_delay(it)) {
        match resets {
            Resets::AsSpecified => {}
            Resets::Zeros => memory.first = Some(BigInt::ZERO),
            Resets::Ones => memory.first = Some(memory.signal.ty().cut(&BigInt::from(-1))),
        }
    }
    for (memory, _) in memories.iter_mut().filter(|_| resets == Resets::Ones) {
        if let Source::Recent(_, frames) = memory.source {
            memory.first = Some(frames.into());
        }
    }
    let are_twins = |(a, x): &Stored, (b, y): &Stored| {
        let agree = a.first.is_none() || b.first.is_none() || a.first == b.first;
        is_delay(a) && is_delay(b) && x == y && a.signal.ty() == b.signal.ty() && agree
    };
    while let Some((kept, gone)) = (0..memories.len())
        .find_map(|b| Some((memories[..b].iter().position(|a| are_twins(a, &memories[b]))?, b)))
    {
        let ((gone, _), (kept, _)) = (memories.remove(gone), &mut memories[kept]);
        kept.first = kept.first.take().or(gone.first);
        twins.insert(gone.signal, read(&kept.signal));
        for (_, next) in &mut memories {
            *next = substitute(next, &twins);
        }
        twins = twins.iter().map(|(it, twin)| (it.clone(), substitute(twin, &twins))).collect();
    }
    (memories, twins)
}

/// Bits that follow each other share a shift register. Any other memory is a chain by itself.
fn chains(memories: &[Stored]) -> Vec<Vec<&Stored>> {
    let shifts = |it: &Memory| is_delay(it) && *it.signal.ty() == Type::BIT;
    let follower = |(leader, _): &Stored| {
        memories
            .iter()
            .find(|(it, next)| shifts(leader) && shifts(it) && *next == read(&leader.signal))
    };
    let is_head = |it: &&Stored| !memories.iter().any(|leader| follower(leader) == Some(it));
    memories
        .iter()
        .filter(is_head)
        .map(|head| std::iter::successors(Some(head), |it| follower(it)).collect())
        .collect()
}

/// What a memory holds, and whether it does so from T = 0 on.
fn meaning((memory, next): &Stored, all: &[Stored]) -> (Expr, bool) {
    if !is_delay(memory) {
        return (memory.meaning.clone(), memory.first.is_some());
    }
    let mut always = memory.first.is_some();
    let operand = next.rewrite(&mut |it| {
        let inner = all.iter().find(|(inner, _)| as_signal(it) == Some(&inner.signal))?;
        let (value, exact) = match inner.0.source {
            Source::Recent(..) | Source::Watched(_) => (it.clone(), true),
            _ => meaning(inner, all),
        };
        always &= exact;
        Some(value)
    });
    let ty = memory.signal.ty();
    let operand = if ty.is_array() || *ty == Type::BIT { cast(ty, operand) } else { operand };
    let first = memory.first.as_ref().filter(|_| always);
    // `Y(Y(p, 0), 0)` is `O[2,2] p`, which stays short however long the chain.
    let operator =
        if first.is_some_and(Zero::is_zero) { Temporal::Once } else { Temporal::Historically };
    let inner = match operand.kind() {
        _ if first.is_none() || *ty != Type::BIT => None,
        Kind::Previous { operand, first: Some(inner) } if inner.constant().as_ref() == first => {
            Some((operand, 1))
        }
        Kind::Temporal { operator: own, bounds: Some((low, high)), operand, .. }
            if *own == operator && low == high =>
        {
            Some((operand, *low))
        }
        _ => None,
    };
    let shifted = inner.map(|(operand, back)| {
        make(Kind::Temporal {
            operator,
            bounds: Some((back + 1, back + 1)),
            left: None,
            operand: operand.clone(),
        })
    });
    let previous = |operand: Expr| {
        Expr::try_new(Kind::Previous { operand, first: first.map(|it| constant(ty, it)) }).ok()
    };
    let value =
        shifted.or_else(|| previous(operand.clone())).or_else(|| previous(cast(ty, operand)));
    (value.unwrap_or_else(|| memory.meaning.clone()), always)
}

/// A name for the register of a memory, and its purpose, in which `{}` stands for the register.
fn describe(memory: &Memory, length: usize) -> (String, String) {
    let ghost = memory.signal.name();
    match &memory.source {
        Source::Ghost if memory.signal.ty().is_deep() => {
            (format!("{ghost}_mem"), format!("keep the words of {ghost} in {{}}"))
        }
        Source::Ghost => (format!("{ghost}_reg"), format!("keep {ghost} in {{}}")),
        Source::Watched(watch) => {
            let purpose = format!("keep {ghost} for every value of {} in {{}}", watch.name());
            (format!("{ghost}_mem"), purpose)
        }
        Source::Count { every: 1, modulus } => {
            ("phase".into(), format!("count cycles modulo {modulus} in {{}}"))
        }
        Source::Count { every, .. } => {
            ("periods".into(), format!("count periods of {every} cycles in {{}}"))
        }
        Source::Recent(_, frames) => {
            ("countdown".into(), format!("count down a window of {frames} cycles in {{}}"))
        }
        Source::Age => ("uptime".into(), "tell the first cycles from the rest with {}".into()),
        Source::Earlier(operand) => {
            let (mut inner, mut back) = (operand, 1);
            while let Kind::Previous { operand, .. } = inner.kind() {
                (inner, back) = (operand, back + 1);
            }
            let signals = inner.signals();
            let subject = if let [only] = &signals[..] { only.name() } else { "event" };
            let name = match inner.kind() {
                Kind::Temporal { operator: Temporal::Once, bounds: None, .. } => {
                    format!("{subject}_seen")
                }
                Kind::Temporal { bounds: None, .. } => format!("{subject}_held"),
                Kind::Init(_) => format!("first_{subject}"),
                _ if length > 1 => format!("{subject}_history"),
                _ if back > 1 => format!("{subject}_{back}_ago"),
                _ => format!("last_{subject}"),
            };
            let what = if signals.is_empty() { "T".into() } else { in_words(&signals) };
            (name, format!("remember the past of {what} in {{}}"))
        }
    }
}
