//! Gives the memories of a sketch registers, names and reset values, and says what each one holds.

use super::age;
use super::context::{Context, Start};
use super::history::{Memory, Source};
use super::polish::polish;
use super::sketch::Sketch;
use super::solve::Solution;
use super::terms::{
    Values, as_signal, assigned, cast, constant, element, equal, implies, int, make, read, since,
    slice, substitute, zero,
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

#[derive(Clone, PartialEq)]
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
                machine.added.push((register.clone(), purpose));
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
        let counted = memories.iter().filter(|(it, _)| matches!(it.source, Source::Recent(..)));
        let counters: Values =
            counted.map(|(it, _)| (it.signal.clone(), places[&it.signal].clone())).collect();
        let placed = |it: &Expr| substitute(&substitute(it, &twins), &places);
        for (_, value) in machine.registers.iter_mut().chain(&mut machine.wires) {
            *value = polish(&placed(value));
        }
        machine.meanings = machine
            .meanings
            .iter()
            .map(|it| it.rewrite(&mut |it| counters.get(as_signal(it)?).cloned()))
            .collect();
        machine.meanings.extend(sketch.lemmas.iter().map(placed));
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
            Source::Recent(..) => (it.clone(), true),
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

/// A name for the register of a memory, and its purpose.
fn describe(memory: &Memory, length: usize) -> (String, String) {
    let (name, purpose) = match &memory.source {
        Source::Ghost => (format!("{}_reg", memory.signal.name()), "hold the ghost state"),
        Source::Count { every: 1, .. } => ("phase".into(), "count cycles"),
        Source::Count { .. } => ("periods".into(), "count cycles"),
        Source::Recent(..) => ("countdown".into(), "count the cycles of a long window"),
        Source::Age => ("uptime".into(), "tell the first cycles from the rest"),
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
            (name, "remember the past")
        }
    };
    (name, purpose.into())
}
