//! Looks for a part of the library whose contract gives the goal.

mod catalogue;

pub(crate) use catalogue::imports;

use super::choices::Choice;
use super::context::Context;
use super::improve;
use super::step::{Step, in_words, listed};
use super::terms::{
    Values, as_signal, binary, bind, counter, distinct, element, equal, implies, int, mentions_any,
    not, plus, read, since, subterms, variable,
};
use super::watch::is_watch;
use catalogue::{Part, Shape};
use num_bigint::BigInt;
use rustc_hash::FxHashSet;
use stepwise_check::{Assumption, ProcessSpec, RuleId};
use stepwise_kernel::reads::signals_read;
use stepwise_logic::{Binary, Binder, Expr, Ghost, Kind, Role, Signal, Type};
use stepwise_syntax::quote_name;

/// How many outputs of a part may go unused.
const MOST_UNUSED: usize = 1;
const MOST_VALUES: usize = 16;
/// For one part: how many choices of parameters, and how many ways to bind the ports for each.
const MOST_SHAPES: usize = 4;
const MOST_BINDINGS: usize = 8;
/// How many partial bindings are kept.
const BEAM: usize = 64;

/// The goal's side.
struct Goal<'a> {
    context: &'a Context<'a>,
    spec: &'a ProcessSpec,
    inputs: Vec<Signal>,
    /// Its ghosts, also those of `any` value.
    model: Vec<Signal>,
}

/// Each port of a part, with the goal's signal for it if there is one.
type Binding = Vec<(Signal, Option<Signal>)>;

/// Offers each instance that seems to fit, until one is taken.
pub(super) fn offered(context: &Context, spec: &ProcessSpec, offer: super::Offer) -> bool {
    let context = &context.with_part_of_the_time();
    let clauses = spec.dur.iter().chain(spec.env.iter().map(|it| &it.clause));
    let mut read = signals_read(clauses, &context.ghosts);
    read.retain(|it| !spec.frame.contains(it));
    let (model, inputs) =
        read.into_iter().partition(|it| matches!(it.role(), Role::Ghost | Role::Any));
    let goal = Goal { context, spec, inputs, model };
    let is_free = |part: &&Part| context.can_use(&part.name) && goal.may_suit(part);
    let mut parts = Vec::from_iter(catalogue::parts().iter().filter(is_free));
    parts.sort_by_key(|it| {
        std::cmp::Reverse(likeness(&it.name, &context.derivation.interface.name))
    });
    parts.into_iter().any(|part| {
        goal.shapes(part).iter().any(|shape| {
            let bindings = goal.bindings(shape).into_iter().filter(|_| !context.is_late());
            bindings
                .filter_map(|it| goal.instance(part, shape, &it))
                .any(|step| offer(step) && context.oracle.choices.takes(Choice::Parts, true))
        })
    })
}

fn ports(shape: &Shape, role: Role) -> Vec<Signal> {
    shape.interface.with_role(role).cloned().collect()
}

/// How many pairs of neighbouring letters two names share.
fn likeness(a: &str, b: &str) -> usize {
    let [a, b] = [a, b].map(|it| format!(" {} ", it.to_lowercase().replace(['.', '_'], " ")));
    a.as_bytes().windows(2).filter(|pair| b.as_bytes().windows(2).any(|it| it == *pair)).count()
}

/// How many of `ours` have a signal of their own type among `theirs`.
fn matched(ours: &[Signal], mut theirs: Vec<Signal>) -> usize {
    let mut take = |ours: &&Signal| {
        theirs.iter().position(|it| it.ty() == ours.ty()).map(|at| theirs.remove(at)).is_some()
    };
    ours.iter().filter(&mut take).count()
}

impl Goal<'_> {
    /// By what no parameter changes.
    fn may_suit(&self, part: &Part) -> bool {
        let Some(shape) = part.by_default().filter(|_| !self.context.is_late()) else {
            return false;
        };
        let (ours, theirs) = (&self.context.derivation.interface, &shape.interface);
        let [inputs, outputs] = [Role::Input, Role::Output].map(|it| ports(shape, it).len());
        theirs.clocks.is_empty()
            && theirs.pins.is_empty()
            && (theirs.clock.is_none() || ours.clock.is_some())
            && (theirs.reset.is_none() || ours.reset.is_some())
            && (self.spec.frame.len()..=self.spec.frame.len() + MOST_UNUSED).contains(&outputs)
            && (self.inputs.len()..=self.inputs.len() + 1).contains(&inputs)
    }

    /// The numbers that a parameter may be: widths, lengths and constants, and their logarithms.
    fn values(&self) -> Vec<BigInt> {
        let signals = || self.spec.frame.iter().chain(&self.inputs).chain(&self.model);
        let sizes =
            signals().map(|it| if it.ty().is_array() { it.ty().length() } else { it.width() });
        let named = self.context.derivation.interface.parameters.iter().map(|it| it.1.clone());
        let ghosts = self.context.derivation.interface.ghosts.iter().map(|it| &it.next);
        let mut terms = subterms(self.spec.dur.iter().chain(ghosts));
        terms.retain(|it| !it.ty().is_array());
        terms.sort_by_key(|it| !matches!(it.kind(), Kind::Constant { .. }));
        let constants = terms.iter().filter_map(Expr::constant).filter(|it| *it > BigInt::ZERO);
        let plain = distinct(named.chain(sizes.map(BigInt::from)).chain(constants));
        let logarithms =
            plain.iter().filter(|it| it.magnitude().count_ones() == 1 && it.bits() > 2);
        let logarithms = Vec::from_iter(logarithms.map(|it| BigInt::from(it.bits() - 1)));
        distinct(plain.into_iter().take(MOST_VALUES).chain(logarithms))
    }

    /// How many ports it matches, and how many ghosts.
    fn fit(&self, shape: &Shape) -> (usize, usize) {
        let ghosts = shape.interface.ghosts.iter().map(|it| &it.signal).chain(&shape.interface.any);
        let ports = matched(&self.spec.frame, ports(shape, Role::Output))
            + matched(&self.inputs, ports(shape, Role::Input));
        (ports, matched(&self.model, ghosts.cloned().collect()))
    }

    /// The part with parameters that give its ports the goal's types, the likeliest first.
    fn shapes(&self, part: &Part) -> Vec<Shape> {
        let (values, own) = (self.values(), &self.context.derivation.interface.parameters);
        let mut shapes = Vec::from_iter(part.by_default().cloned());
        let mut tried = FxHashSet::from_iter(shapes.iter().map(|it| it.values.clone()));
        // One width may rest on two parameters, so each gets a second turn.
        for (at, (name, ..)) in [0, 1].iter().flat_map(|_| part.parameters.iter().enumerate()) {
            let namesakes = own.iter().filter(|it| it.0 == *name).map(|it| &it.1);
            let mut varied = Vec::new();
            for (shape, value) in shapes
                .iter()
                .flat_map(|it| namesakes.clone().chain(&values).map(move |value| (it, value)))
            {
                let mut values = shape.values.clone();
                values[at] = value.clone();
                if !self.context.is_late() && tried.insert(values.clone()) {
                    varied.extend(part.with(values));
                }
            }
            let agrees = |shape: &Shape| {
                let all = part.parameters.iter().zip(&shape.values);
                all.filter(|(it, value)| own.contains(&(it.0.clone(), (*value).clone()))).count()
            };
            let is_ours =
                |shape: &Shape| shape.values.iter().filter(|it| values.contains(it)).count();
            shapes.extend(varied);
            shapes.sort_by_cached_key(|it| {
                std::cmp::Reverse((self.fit(it), agrees(it), is_ours(it)))
            });
            shapes.truncate(MOST_SHAPES);
        }
        // No equation ties an array to anything but another.
        let arrays = Vec::from_iter(self.model.iter().filter(|it| it.ty().is_array()).cloned());
        let ghosts =
            |shape: &Shape| shape.interface.ghosts.iter().map(|it| it.signal.clone()).collect();
        let ports = self.spec.frame.len() + self.inputs.len();
        shapes.retain(|it| self.fit(it).0 == ports && matched(&arrays, ghosts(it)) == arrays.len());
        shapes
    }

    /// Ways to give each of the goal's signals a port, those with the most alike names first.
    fn bindings(&self, shape: &Shape) -> Vec<Binding> {
        let all = [Role::Input, Role::Output].into_iter().flat_map(|it| ports(shape, it));
        let mut beam: Vec<(usize, Binding)> = vec![(0, all.map(|it| (it, None)).collect())];
        let inputs = self.inputs.iter().map(|it| (it, Role::Input));
        for (signal, role) in inputs.chain(self.spec.frame.iter().map(|it| (it, Role::Output))) {
            let mut longer = Vec::new();
            for (score, binding) in &beam {
                for (at, (port, taken)) in binding.iter().enumerate() {
                    if taken.is_none() && port.role() == role && port.ty() == signal.ty() {
                        let mut binding = binding.clone();
                        binding[at].1 = Some(signal.clone());
                        longer.push((score + likeness(port.name(), signal.name()), binding));
                    }
                }
            }
            longer.sort_by_key(|it| std::cmp::Reverse(it.0));
            longer.truncate(BEAM);
            beam = longer;
        }
        beam.into_iter().map(|it| it.1).take(MOST_BINDINGS).collect()
    }

    /// The step, if ties between the two sets of ghosts prove it.
    fn instance(&self, part: &Part, shape: &Shape, binding: &Binding) -> Option<Step> {
        let (context, theirs) = (self.context, &shape.interface);
        let name = context.fresh_name("part", &[]);
        let (mut bound, mut unused): (Vec<(Signal, Expr)>, Vec<Signal>) = Default::default();
        for (port, signal) in binding {
            let spare = || {
                Signal::new(
                    context.fresh_name(&format!("unused_{}", port.name()), &[]),
                    port.ty().clone(),
                    Role::Var,
                )
            };
            let value = match (signal, port.role()) {
                (Some(signal), _) => read(signal),
                // An input that the goal lacks is most likely an enable.
                (None, Role::Input) => (*port.ty() == Type::BIT).then(|| int(1))?,
                (None, _) => {
                    unused.push(spare());
                    read(&spare())
                }
            };
            bound.push((port.clone(), value));
        }
        let mut watches = Vec::from_iter(self.model.iter().filter(|it| is_watch(it)));
        for any in &theirs.any {
            let same =
                watches.iter().position(|it| it.ty() == any.ty()).map(|at| watches.remove(at));
            bound.push((any.clone(), same.map_or(int(0), read)));
        }

        let inner =
            |it: &Signal| Signal::new(format!("{name}_{}", it.name()), it.ty().clone(), it.role());
        let values: Values = bound.iter().cloned().collect();
        let outer = |expr: &Expr| {
            expr.unlabelled().rewrite(&mut |it| match it.kind() {
                Kind::Constant { value, .. } => Some(int(value.clone())),
                _ => as_signal(it)
                    .map(|it| values.get(it).cloned().unwrap_or_else(|| read(&inner(it)))),
            })
        };
        let (mut joint, mut ties) = (context.clone(), Vec::new());
        for Ghost { signal, init, next, restart } in &theirs.ghosts {
            let [init, next] = [init, next].map(|it| Expr::cast(signal.ty(), outer(it)));
            let signal = inner(signal);
            ties.extend(self.ties(&signal));
            joint
                .ghosts
                .insert(signal.clone(), Ghost { signal, init, next, restart: outer(restart) });
        }
        let contract = &shape.contract;
        let promises = contract.dur.iter().map(|it| Assumption::due(outer(it)));
        // Only the part can establish what `pre` says of its outputs.
        let is_ours = |it: &Expr| mentions_any(it, &self.spec.frame);
        let (owed, given): (Vec<Expr>, Vec<Expr>) =
            self.spec.pre.conjuncts().into_iter().partition(is_ours);
        let owed = owed.into_iter().map(|it| implies(not(since(1)), it));
        let spec = ProcessSpec {
            frame: self.spec.frame.clone(),
            pre: Expr::all(given.into_iter().chain([outer(&contract.pre)])),
            dur: self
                .spec
                .dur
                .iter()
                .cloned()
                .chain(owed)
                .chain(contract.env.iter().map(outer))
                .collect(),
            env: self.spec.env.iter().cloned().chain(promises).collect(),
        };
        let invariant = improve::invariant(&joint, &spec, ties)?;

        let parameters = part
            .parameters
            .iter()
            .zip(&shape.values)
            .map(|(it, value)| format!("{} == {value}", it.0));
        let ports =
            bound.iter().map(|(port, value)| format!("{} == {value}", quote_name(port.name())));
        let arguments = listed(&Vec::from_iter(parameters.chain(ports)), String::clone);
        let step = Step::new(RuleId::Instantiation)
            .with_invariant(&invariant)
            .by(format!(
                "the contract of {} in {} gives all that is asked of {}",
                part.name,
                part.file.name,
                in_words(&self.spec.frame)
            ))
            .result(format!("instance {name}: {}({arguments});", part.name));
        let declare = |step: Step, it: &Signal| {
            step.argument(format!("{}: {}", quote_name(it.name()), it.ty()))
        };
        Some(match &unused[..] {
            [] => step,
            _ => unused
                .iter()
                .fold(Step::new(RuleId::IntroduceVariable), declare)
                .by(format!("{} has an output that nothing reads", part.name))
                .then(vec![step]),
        })
    }

    /// That a ghost of the part equals one of the goal, always or while a flag is set.
    fn ties(&self, theirs: &Signal) -> Vec<Expr> {
        let ghosts = || self.model.iter().filter(|it| it.role() == Role::Ghost);
        let is_peer =
            |it: &&Signal| it.ty() == theirs.ty() || !it.ty().is_array() && !theirs.ty().is_array();
        let same = Vec::from_iter(ghosts().filter(is_peer).map(|it| equal(read(theirs), read(it))));
        let flags = ghosts().filter(|it| *it.ty() == Type::BIT);
        let flagged = flags.flat_map(|flag| same.iter().map(|it| implies(read(flag), it.clone())));
        let queues = ghosts().filter(|it| it.ty() == theirs.ty() && it.ty().is_array());
        same.iter()
            .cloned()
            .chain(flagged)
            .chain(queues.flat_map(|it| self.orders(theirs, it)))
            .collect()
    }

    /// That two queues agree on the words in use, though `ours` may list them the other way round, or in a ring.
    fn orders(&self, theirs: &Signal, ours: &Signal) -> Vec<Expr> {
        let length = ours.ty().length();
        let index = counter(&self.context.fresh_name("k", &[]), length);
        let fits = |it: &&Signal| !it.ty().is_array() && it.width().abs_diff(length.ilog2()) <= 1;
        let counts = Vec::from_iter(self.model.iter().filter(fits).map(read));
        let (k, mut found) = (variable(&index), Vec::new());
        for count in &counts {
            let back = binary(Binary::Sub, plus(count.clone(), -1), k.clone());
            let around = |head: &Expr| {
                binary(Binary::Mod, binary(Binary::Add, head.clone(), back.clone()), int(length))
            };
            let heads = counts.iter().filter(|it| *it != count);
            for place in [k.clone(), back.clone()].into_iter().chain(heads.map(around)) {
                let same = equal(element(read(theirs), k.clone()), element(read(ours), place));
                found.push(bind(
                    Binder::Forall,
                    &index,
                    implies(binary(Binary::Lt, k.clone(), count.clone()), same),
                ));
            }
        }
        found.extend(improve::spans(
            &Vec::from_iter(self.model.iter().filter(fits).cloned()),
            length,
        ));
        found
    }
}
