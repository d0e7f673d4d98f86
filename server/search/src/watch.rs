//! Finds the memory behind a model: ghosts that watch one word, and those that start from an array.

use super::context::Context;
use super::history::{Lowered, Memory, Source, later};
use super::simplify::simplify;
use super::terms::{
    Values, as_signal, assigned, choose, distinct, element, fitted, leaves, mentions, mentions_any,
    read, substitute, subterms,
};
use num_bigint::BigInt;
use stepwise_logic::{Binary, Builtin, Expr, Kind, Role, Signal, Type};

const MOST_ADDRESS_BITS: u32 = 28;

/// What one frame must do, and what is known there.
pub(super) struct Frame {
    pub facts: Vec<Expr>,
    pub goals: Vec<Expr>,
    /// An error matters only if the memory is needed.
    pub memories: Vec<(Memory, Lowered)>,
    /// What the arrays of the frame hold.
    pub ties: Vec<Expr>,
}

/// The array that `ghost` starts from, whole or at a place of `any` value.
pub(super) fn origin(context: &Context, ghost: &Signal) -> Option<Signal> {
    let array = match context.ghosts.get(ghost)?.init.kind() {
        Kind::Index(array, at) if as_signal(at)?.role() == Role::Any => as_signal(array)?,
        Kind::Signal(array) => array,
        _ => return None,
    };
    array.ty().is_array().then(|| array.clone())
}

pub(super) fn is_watch(signal: &Signal) -> bool {
    signal.role() == Role::Any && !signal.is_at_reset()
}

/// What `test` compares `watch` with.
fn address<'a>(test: &'a Expr, watch: &Signal) -> Option<&'a Expr> {
    let Kind::Binary(Binary::Eq | Binary::Ne, a, b) = test.kind() else { return None };
    let other = if as_signal(a) == Some(watch) {
        b
    } else {
        as_signal(b).filter(|it| *it == watch).and(Some(a))?
    };
    (other.is_closed() && !mentions(other, watch)).then_some(other)
}

fn addresses<'a>(exprs: impl IntoIterator<Item = &'a Expr>, watch: &Signal) -> Vec<Expr> {
    distinct(subterms(exprs).iter().filter_map(|it| address(it, watch).cloned()))
}

impl Frame {
    /// The same with arrays for the models. `registers` are those of the process.
    pub fn with_arrays(mut self, context: &Context, registers: &[Signal]) -> Self {
        let own = |ghost: &Signal| origin(context, ghost).filter(|it| registers.contains(it));
        while let Some((at, array)) =
            self.memories.iter().enumerate().find_map(|(at, (it, next))| {
                Some((
                    at,
                    own(&it.signal).filter(|array| array.ty() == it.signal.ty() && next.is_ok())?,
                ))
            })
        {
            let (model, next) = self.memories.remove(at);
            self.goals.extend(next.map(|next| assigned(read(&later(&array)), next)));
            self.ties.push(assigned(read(&array), read(&model.signal)));
            let values = Values::from_iter([(model.signal, read(&array))]);
            self.facts.iter_mut().for_each(|it| *it = substitute(it, &values));
            self.change(|it| substitute(it, &values));
        }
        let nexts = self.memories.iter().flat_map(|it| &it.1);
        let watches = distinct(self.goals.iter().chain(nexts).flat_map(Expr::signals));
        for watch in watches.iter().filter(|it| is_watch(it) && !it.ty().is_array()) {
            self.for_every(watch, &own);
        }
        self
    }

    fn change(&mut self, change: impl Fn(&Expr) -> Expr) {
        self.goals = self.goals.iter().flat_map(|it| change(it).conjuncts()).collect();
        self.memories.iter_mut().flat_map(|it| &mut it.1).for_each(|it| *it = change(it));
    }

    /// Keeps each word for every value of `watch`, and reads those that the goals ask for.
    fn for_every(&mut self, watch: &Signal, own: &dyn Fn(&Signal) -> Option<Signal>) {
        let words = self.words(watch);
        let signals: Vec<Signal> = words.iter().map(|it| it.0.signal.clone()).collect();
        let written = addresses(words.iter().map(|it| &it.1), watch);
        let places = written.iter().filter_map(|it| Some(it.range()?.high.clone()));
        let last = places
            .max()
            .unwrap_or_default()
            .min(watch.ty().range().map_or(BigInt::ZERO, |it| it.high));
        let Some(length) = u32::try_from(last + 1).ok().filter(|it| *it <= 1 << MOST_ADDRESS_BITS)
        else {
            return;
        };
        let array = |word: &Signal| {
            let ty = Type::Array { element: word.ty().clone().into(), length };
            own(word).unwrap_or_else(|| Signal::new(word.name(), ty, Role::Ghost))
        };
        let at = |expr: &Expr, place: &Expr| {
            simplify(&expr.rewrite(&mut |it| match as_signal(it)? {
                it if it == watch => Some(place.clone()),
                it => signals.contains(it).then(|| element(read(&array(it)), place.clone())),
            }))
        };

        self.memories.retain(|it| !signals.contains(&it.0.signal));
        self.facts.retain(|it| !mentions(it, watch) && !mentions_any(it, &signals));
        let nexts = self.memories.iter().flat_map(|it| &it.1);
        let asked = addresses(self.goals.iter().chain(nexts), watch);
        let chosen = |among: &[Expr]| {
            among.iter().find(|it| !written.contains(it)).or(among.first()).cloned()
        };
        let usual = chosen(&asked).or(written.first().cloned());
        self.change(|it| {
            let place = chosen(&addresses([it], watch)).or(usual.clone());
            place.map_or(it.clone(), |place| at(it, &place))
        });

        for (word, next) in &words {
            let array = array(&word.signal);
            let write =
                |so_far: Expr, place: &Expr| stored(so_far, &array, place, &at(next, place));
            let next = addresses([next], watch).iter().fold(read(&array), write);
            if own(&word.signal).is_some() {
                self.goals.push(assigned(read(&later(&array)), next));
                self.ties.push(assigned(element(read(&array), read(watch)), word.meaning.clone()));
                continue;
            }
            let first = word.first.as_ref().and_then(|first| match array.ty().is_large() {
                _ if first.bits() == 0 => Some(BigInt::ZERO),
                true => None,
                false => Expr::table(array.ty(), (0..length).map(|it| (it, first.clone())))
                    .ok()?
                    .constant(),
            });
            let (meaning, source) = (word.meaning.clone(), Source::Watched(watch.clone()));
            self.memories.push((Memory { signal: array, meaning, first, source }, Ok(next)));
        }
    }

    /// The ghosts that change only when an address is `watch`, and are no mere copy of another.
    fn words(&self, watch: &Signal) -> Vec<(Memory, Expr)> {
        let is_word = |(memory, next): &(Memory, Expr)| {
            let elsewhere = simplify(&next.rewrite(&mut |it| {
                address(it, watch)?;
                Some(Expr::bool(matches!(it.kind(), Kind::Binary(Binary::Ne, ..))))
            }));
            let kept = leaves(&elsewhere).iter().all(|it| it.1 == read(&memory.signal));
            memory.source == Source::Ghost && mentions(next, watch) && kept
        };
        let known =
            self.memories.iter().filter_map(|(it, next)| Some((it.clone(), next.clone().ok()?)));
        let words: Vec<(Memory, Expr)> = known.filter(is_word).collect();
        let is_copy = |(memory, next): &(Memory, Expr)| {
            let others = || words.iter().filter(|it| it.0 != *memory).map(|it| read(&it.0.signal));
            leaves(next).iter().any(|(_, value)| others().any(|it| it == *value))
        };
        words.iter().filter(|it| !is_copy(it)).cloned().collect()
    }
}

/// `so_far` with `value` at `place`, and with no write where that is what `array` holds there.
fn stored(so_far: Expr, array: &Signal, place: &Expr, value: &Expr) -> Expr {
    let old = element(read(array), place.clone());
    let inner = |value: &Expr| stored(so_far.clone(), array, place, value);
    let keeps = |it: &Expr| leaves(it).iter().any(|it| it.1 == old);
    match value.kind() {
        _ if *value == old => so_far,
        Kind::Cast(ty, value) if ty == old.ty() => inner(value),
        Kind::If(test, a, b) if keeps(value) => choose(test.clone(), inner(a), inner(b)),
        Kind::Any(parts) if parts.contains(&old) => {
            let set = Expr::any(parts.iter().filter(|it| **it != old).cloned());
            choose(set, inner(&Expr::bool(true)), so_far.clone())
        }
        _ => {
            let parts = vec![so_far, place.clone(), fitted(old.ty(), value.clone())];
            Expr::new(Kind::Builtin(Builtin::Update, parts))
        }
    }
}
