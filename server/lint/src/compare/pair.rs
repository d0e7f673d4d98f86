//! Two specifications over one set of ports: the one that is to allow a run, and the one that is to
//! forbid it.

use super::Subject;
use super::ports::{is_port, matches};
use num_bigint::BigInt;
use rustc_hash::FxHashMap;
use stepwise_check::Derivation;
use stepwise_check::probe::{Pattern, Rules, Run, is_outer, replace_signals};
use stepwise_logic::{Expr, Ghost, Role, Signal};

type Names = FxHashMap<Signal, Signal>;

pub(super) struct Pair<'a> {
    pub sides: [&'a Derivation; 2],
    pub subject: Subject,
    pub allowing: Rules,
    /// In the other's names, or in new ones. For `Assumptions` it has its `dur` only if that gives
    /// meaning to a `var` that `env` reads.
    pub forbidding: Rules,
    /// The same in its own names, with all its clauses in the same places.
    pub written: Rules,
    pub names: Names,
    /// The `var`s of the forbidding side that are its own to choose.
    pub hidden: Vec<Signal>,
    pub shares_vars: bool,
    /// The allowing side again, for values of its ghosts of `any` value that have proved to matter.
    pub instances: Vec<Rules>,
    /// Whether the allowing side's `env` can always go on, so that it may be assumed before it is due.
    pub env_lasts: bool,
}

impl<'a> Pair<'a> {
    pub fn new(sides: [&'a Derivation; 2], subject: Subject, may_share_vars: bool) -> Self {
        let [allowing, mut written] = sides.map(|it| Rules::of(&it.interface, &it.contract));
        let names = names(&allowing, &written, may_share_vars);
        let is_var = |it: &Signal| it.role() == Role::Var;
        if subject == Subject::Assumptions
            && !written.env.iter().any(|it| written.reads(it, is_var))
        {
            written = written.assumptions();
        }
        let forbidding = renamed(&written, &names, &FxHashMap::default());
        let (shared, hidden): (Vec<_>, _) =
            (forbidding.signals.iter().filter(|it| is_var(it)).cloned())
                .partition(|it| allowing.signals.contains(it));
        // The question about `env` takes these clauses for granted, so they must not tie the other side.
        let is_new = |it: &Expr| !allowing.pre.contains(it) && !allowing.dur.contains(it);
        let mut clauses = forbidding.pre.iter().chain(&forbidding.dur);
        if subject == Subject::Assumptions && !shared.is_empty() && clauses.any(is_new) {
            return Self::new(sides, subject, false);
        }
        let (shares_vars, instances) = (!shared.is_empty(), Vec::new());
        Self {
            sides,
            subject,
            allowing,
            forbidding,
            written,
            names,
            hidden,
            shares_vars,
            instances,
            env_lasts: false,
        }
    }

    /// The runs of both sides, without the forbidding one's clauses unless `both`.
    pub fn joint(&self, both: bool) -> Rules {
        let mut joint = self.allowing.clone();
        let others = self.instances.iter().map(|it| (it, true)).chain([(&self.forbidding, both)]);
        for (other, counts) in others {
            joint.ghosts.extend(other.ghosts.clone());
            let new = other.signals.iter().filter(|it| !joint.signals.contains(it));
            joint.signals.extend(Vec::from_iter(new.cloned()));
            if counts {
                joint.pre.extend(other.pre.iter().cloned());
                joint.dur.extend(other.dur.iter().cloned());
                joint.env.extend(other.env.iter().cloned());
            }
        }
        joint
    }

    /// For how many cycles after a run the `env` of `joint` is assumed.
    pub fn further(&self, joint: &Rules) -> i64 {
        if self.env_lasts { joint.tail() } else { 0 }
    }

    /// All of a run that the forbidding side cannot choose. One value of a ghost of `any` value is
    /// enough for it to forbid the run.
    pub fn for_forbidding(&self, run: &Run) -> Pattern {
        Pattern::of(run, |it| is_port(it) || is_outer(it) && self.forbidding.signals.contains(it))
    }

    /// Adds the allowing side with these values for its ghosts of `any` value, unless it does not
    /// speak of them.
    pub fn instantiate(&mut self, values: &Pattern) {
        self.env_lasts &= !self.allowing.env.iter().any(|it| self.allowing.reads(it, is_any));
        let mark = "″".repeat(self.instances.len() + 1);
        let ghosts = self.allowing.signals.iter().filter(|it| it.role() == Role::Ghost);
        let names = ghosts.map(|it| (it.clone(), marked(it, &mark))).collect();
        let values =
            values.cells.iter().filter_map(|it| Some((it.signal()?.clone(), it.value.clone())));
        let values = values.filter(|it| is_any(&it.0)).collect();
        self.instances.push(renamed(&self.allowing, &names, &values));
    }
}

/// A declared ghost of `any` value, which is no port of any kind.
pub(super) fn is_any(signal: &Signal) -> bool {
    signal.role() == Role::Any && !signal.is_at_reset()
}

/// A clause that only limits such ghosts assumes nothing of the inputs.
pub(super) fn is_limit(clause: &Expr) -> bool {
    let read = clause.signals();
    !read.is_empty() && read.iter().all(is_any)
}

fn marked(signal: &Signal, mark: &str) -> Signal {
    Signal::new(format!("{}`{mark}", signal.name()), signal.ty().clone(), signal.role())
}

/// What stands for each signal of `other` beside `own`. What both have is shared where that loses
/// nothing, since an induction then need not find out that the two are equal.
fn names(own: &Rules, other: &Rules, may_share_vars: bool) -> Names {
    let [own_any, other_any] =
        [own, other].map(|it| Vec::from_iter(it.signals.iter().filter(|it| is_any(it))));
    let name = |signal: &Signal| {
        let found = match signal.role() {
            Role::Timing => Some(signal),
            // The allowing side holds for each value, so also for the one that the other picks.
            Role::Any if is_any(signal) => {
                let place = other_any.iter().position(|it| *it == signal);
                let by_place =
                    place.and_then(|it| own_any.get(it)).filter(|it| !other_any.contains(it));
                let by_name = own_any.iter().find(|it| **it == signal);
                by_name.or(by_place).copied().filter(|it| it.ty() == signal.ty())
            }
            Role::Any => own.signals.iter().find(|it| matches(it, signal)).or(Some(signal)),
            Role::Input | Role::Output => own.signals.iter().find(|it| matches(it, signal)),
            Role::Var if !may_share_vars => None,
            _ => own.signals.iter().find(|it| *it == signal),
        };
        (signal.clone(), found.cloned().unwrap_or_else(|| marked(signal, "′")))
    };
    let mut names: Names = other.signals.iter().map(name).collect();
    let none = FxHashMap::default();
    let limits = renamed(other, &names, &none).env;
    if own.env.iter().any(|it| is_limit(it) && !limits.contains(it)) {
        names.extend(other_any.iter().map(|it| ((*it).clone(), marked(it, "′"))));
    }
    loop {
        let ghosts = renamed(other, &names, &none).ghosts;
        let mut shared = own
            .ghosts
            .iter()
            .filter_map(|(signal, ghost)| Some((signal, ghost, ghosts.get(signal)?)));
        let Some((signal, ..)) = shared.find(|it| it.1 != it.2) else { return names };
        names.insert(signal.clone(), marked(signal, "′"));
    }
}

fn renamed(rules: &Rules, names: &Names, values: &FxHashMap<Signal, BigInt>) -> Rules {
    let signal = |it: &Signal| names.get(it).unwrap_or(it).clone();
    let expr = |expr: &Expr| {
        replace_signals(expr, &|it| match values.get(it) {
            Some(value) => Expr::literal(it.ty(), value),
            None => Expr::cast(it.ty(), Expr::signal(&signal(it))),
        })
    };
    let each = |all: &[Expr]| Vec::from_iter(all.iter().map(expr));
    let ghost = |it: &Ghost| {
        let [init, next, restart] = [&it.init, &it.next, &it.restart].map(expr);
        (signal(&it.signal), Ghost { signal: signal(&it.signal), init, next, restart })
    };
    let mut new = rules.clone();
    new.signals = rules.signals.iter().map(signal).collect();
    new.ghosts = rules.ghosts.values().map(ghost).collect();
    (new.pre, new.dur) = (each(&rules.pre), each(&rules.dur));
    (new.env, new.laws) = (each(&rules.env), each(&rules.laws));
    new
}
