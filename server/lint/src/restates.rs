//! A specification that is its own code over again, so that a proof compares a text with its copy.
//!
//! Both are taken apart into the values that they give each signal, and the tests that choose between
//! those. The order of branches, and whether they are clauses, `if`s or `match`es, makes no difference.

use rustc_hash::{FxHashMap, FxHashSet};
use stepwise_check::Derivation;
use stepwise_check::probe::{is_own, replace_signals};
use stepwise_logic::design::{Code, CodeKind, Design};
use stepwise_logic::{Binary, Expr, Kind, Role, Signal, Unary};
use stepwise_syntax::{Diagnostic, ast};

pub(super) const KIND: &str = "restates";

#[derive(Default)]
struct Pieces {
    /// A signal or a part of one, and a value for it.
    values: FxHashSet<(Expr, Expr)>,
    tests: FxHashSet<Expr>,
    seen: FxHashSet<(Expr, Expr)>,
}

pub(super) fn find(derivation: &Derivation, root: &ast::Spec) -> Option<Diagnostic> {
    let (interface, design) = (&derivation.interface, derivation.design.as_deref());
    let copies = copies(derivation);
    let plain =
        |expr: &Expr| replace_signals(expr, &|it| Expr::signal(copies.get(it).unwrap_or(it)));
    let mut said = Pieces::default();
    derivation.contract.dur.iter().try_for_each(|clause| said.clause(&plain(clause), false))?;
    for ghost in interface.ghosts.iter().filter(|it| copies.contains_key(&it.signal)) {
        said.value(&plain(&Expr::signal(&ghost.signal)), &plain(&ghost.next));
    }
    let all = || said.tests.iter().chain(said.values.iter().map(|it| &it.1));
    // A wire or a bare register cannot be said in another way.
    if !all().all(Expr::is_code) || said.tests.is_empty() && all().all(Expr::is_wiring) {
        return None;
    }
    let message = match design {
        Some(design) => {
            let done = Pieces::of(design);
            let is_copy = said.values.is_subset(&done.values) && said.tests.is_subset(&done.tests);
            is_copy.then_some("the specification only restates the code")?
        }
        None => {
            let is_var = |it: &(Expr, Expr)| it.0.signals().iter().any(|it| it.role() == Role::Var);
            let message = "the specification only restates code: it says what each internal signal is assigned";
            said.values.iter().any(is_var).then_some(message)?
        }
    };
    let span = root.label.as_ref().map_or(root.span, |label| label.span);
    let warning = Diagnostic::new(stepwise_syntax::Code::Lint, span, message)
        .note("a slip that is made in both would be proved correct")
        .help(
            "add a property that says what the outputs mean, or an `example` from the requirement",
        );
    let signals = interface.with_role(Role::Output).map(|it| it.name().to_owned()).collect();
    Some(Diagnostic { kind: Some(KIND), signals, ..warning })
}

/// Each ghost that is said, or proved, to equal a signal of the module.
fn copies(derivation: &Derivation) -> FxHashMap<Signal, Signal> {
    let lemmas = derivation.design.iter().flat_map(|it| &it.lemmas);
    let copy = |fact: Expr| {
        let Kind::Binary(Binary::Eq | Binary::Iff, a, b) = fact.kind() else { return None };
        let (Kind::Signal(a), Kind::Signal(b)) = (a.kind(), b.kind()) else { return None };
        let (ghost, own) = if is_own(a) { (b, a) } else { (a, b) };
        (ghost.role() == Role::Ghost && is_own(own) && ghost.ty() == own.ty())
            .then(|| (ghost.clone(), own.clone()))
    };
    derivation
        .contract
        .dur
        .iter()
        .chain(lemmas)
        .flat_map(Expr::conjuncts)
        .filter_map(copy)
        .collect()
}

/// The signal, or the part of one, that `expr` reads now or in the next cycle.
fn target(expr: &Expr) -> Option<Expr> {
    match expr.kind() {
        Kind::Signal(signal) => is_own(signal).then(|| expr.clone()),
        Kind::Next(operand) => target(operand),
        Kind::Index(base, _) | Kind::Slice { base, .. } => {
            let inner = target(base)?;
            Some(expr.map_children(|it| if it == base { &inner } else { it }.clone()))
        }
        _ => None,
    }
}

impl Pieces {
    fn of(design: &Design) -> Self {
        let mut pieces = Self::default();
        design.processes.iter().for_each(|process| pieces.code(&process.body));
        pieces
    }

    fn code(&mut self, code: &Code) {
        match &code.kind {
            CodeKind::Skip | CodeKind::Call(_) => {}
            CodeKind::Assign(it) => {
                it.writes.iter().for_each(|(to, value)| self.value(&to.value(), value))
            }
            CodeKind::Sequence(parts) => parts.iter().for_each(|part| self.code(part)),
            CodeKind::Local(_, body) => self.code(body),
            CodeKind::Choice(arms) => {
                for (guard, arm) in arms {
                    self.test(guard);
                    self.code(arm);
                }
            }
        }
    }

    /// `None` if it says something that is no assignment. A bare bit is one only as a conclusion.
    fn clause(&mut self, clause: &Expr, is_guarded: bool) -> Option<()> {
        match clause.kind() {
            Kind::All(parts) => parts.iter().try_for_each(|it| self.clause(it, is_guarded))?,
            Kind::Binary(Binary::Implies, test, then) => {
                if *test != Expr::binary(Binary::Eq, Expr::time(), Expr::number(0)) {
                    self.test(test);
                    self.clause(then, true)?;
                }
            }
            Kind::If(test, then, otherwise) => {
                self.test(test);
                [then, otherwise].into_iter().try_for_each(|it| self.clause(it, true))?;
            }
            Kind::Binary(Binary::Eq | Binary::Iff, a, b) => {
                let (a, b) = if b.lookahead() > a.lookahead() || target(a).is_none() {
                    (b, a)
                } else {
                    (a, b)
                };
                self.value(&target(a)?, b);
            }
            Kind::Unary(Unary::Not, bit) if is_guarded => {
                self.value(&target(bit)?, &Expr::number(0))
            }
            Kind::Next(inner) if matches!(inner.kind(), Kind::Unary(..)) => {
                self.clause(inner, is_guarded)?
            }
            _ if is_guarded => self.value(&target(clause)?, &Expr::number(1)),
            _ => clause.is_true().then_some(())?,
        }
        Some(())
    }

    fn value(&mut self, target: &Expr, value: &Expr) {
        if !self.seen.insert((target.clone(), value.clone())) {
            return;
        }
        // An assignment cuts its value by itself.
        let wraps = |modulus: &Expr| {
            target
                .ty()
                .width()
                .is_some_and(|it| modulus.constant() == Some(num_bigint::BigInt::from(1) << it))
        };
        match value.kind() {
            _ if value == target => {}
            Kind::Cast(ty, inner) if ty == target.ty() => self.value(target, inner),
            Kind::Binary(Binary::Mod, inner, modulus) if wraps(modulus) => {
                self.value(target, inner)
            }
            Kind::If(test, then, otherwise) => {
                self.test(test);
                [then, otherwise].into_iter().for_each(|it| self.value(target, it));
            }
            Kind::Match { subject, arms } => {
                for (patterns, arm) in arms {
                    patterns.iter().for_each(|it| self.equality(subject, it));
                    self.value(target, arm);
                }
            }
            _ => drop(self.values.insert((target.clone(), normal(value)))),
        }
    }

    fn test(&mut self, test: &Expr) {
        if !self.seen.insert((Expr::bool(true), test.clone())) {
            return;
        }
        match test.kind() {
            _ if test.constant().is_some() => {}
            Kind::Unary(Unary::Not, inner) => self.test(inner),
            Kind::All(parts) | Kind::Any(parts) => parts.iter().for_each(|it| self.test(it)),
            Kind::Binary(Binary::Eq | Binary::Ne, a, b) => self.equality(a, b),
            Kind::Binary(Binary::Ge, a, b) => {
                self.test(&Expr::binary(Binary::Lt, a.clone(), b.clone()))
            }
            Kind::Binary(Binary::Gt | Binary::Le, a, b) => {
                self.test(&Expr::binary(Binary::Lt, b.clone(), a.clone()))
            }
            _ => drop(self.tests.insert(test.clone())),
        }
    }

    /// A comparison with a constant counts as a test of its subject, since the last case of a
    /// `match` is an `else` in code.
    fn equality(&mut self, a: &Expr, b: &Expr) {
        let parts = [a, b].into_iter().filter(|it| it.constant().is_none());
        self.tests.extend(parts.cloned());
    }
}

/// A constant in one spelling.
fn normal(value: &Expr) -> Expr {
    value.constant().filter(|_| !value.ty().is_array()).map_or(value.clone(), Expr::number)
}
