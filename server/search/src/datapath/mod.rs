//! Spells out the arithmetic that synthesis builds badly, as a block with local variables.
//!
//! A machine keeps `x / 10` and `clog2(x)`, which are short to state and to reason about. Only its
//! code is rewritten, and the plain form stays as the way back.

mod digits;
mod stages;

use super::choices::Choice;
use super::code::{Write, statement};
use super::context::Context;
use super::history::later;
use super::simplify::assuming;
use super::step::Step;
use super::terms::{
    all, assigned, binary, choose, distinct, equal, fitted, inlined, not, read, subterms,
};
use num_bigint::BigInt;
use rustc_hash::{FxHashMap, FxHashSet};
use stepwise_check::RuleId;
use stepwise_logic::{Binary, Binder, Builtin, Expr, Kind, Role, Signal, Type};
use stepwise_number::Range;
use stepwise_syntax::quote_name;

/// A longer block is no use to a reader.
const MOST_LOCALS: usize = 160;

struct Block<'a> {
    context: &'a Context<'a>,
    /// What holds where the block starts.
    facts: Vec<Expr>,
    /// The signal that is being computed, which the locals are named after.
    subject: String,
    /// Locals and targets with their values, in order.
    lines: Vec<Write>,
    /// What each local can be, where its type says less.
    bounds: FxHashMap<Expr, Range>,
    /// Every constant that the code divides by.
    divisors: Vec<BigInt>,
    done: FxHashMap<Expr, Expr>,
    decisions: Vec<&'static str>,
}

/// One step for all of `writes`, if they have such arithmetic. It must meet `duty`, which reads the
/// targets' `later` stand-ins, or with none give the same values.
pub(super) fn step(
    context: &Context,
    writes: &[Write],
    facts: &[Expr],
    duty: Option<&[Expr]>,
) -> Option<Step> {
    let is_plain = |it: &Write| !it.target.ty().is_array() && !it.must_branch();
    let is_worth_a_look = |it: &Write| it.value.find(may_be_costly).is_some();
    if !writes.iter().all(is_plain) || !writes.iter().any(is_worth_a_look) {
        return None;
    }
    let (idle, writes): (Vec<&Write>, Vec<&Write>) = writes.iter().partition(|it| it.is_idle());
    let values = Vec::from_iter(writes.iter().map(|it| opened(&it.value)));
    let is_simple =
        |it: &&Expr| !it.is_timed() && it.signals().iter().all(|it| !it.ty().is_array());
    let (subject, lines, bounds, done, decisions) = Default::default();
    let mut block = Block {
        context,
        facts: facts.iter().filter(is_simple).cloned().collect(),
        divisors: digits::divisors(&subterms(&values)),
        subject,
        lines,
        bounds,
        done,
        decisions,
    };
    let mut same = Vec::new();
    for (write, value) in writes.iter().zip(&values) {
        block.subject = write.target.name().into();
        let new = block.lowered(value);
        let ty = write.target.ty();
        same.push(equal(fitted(ty, write.value.clone()), fitted(ty, new.clone())));
        block.lines.push(Write { value: new, ..(*write).clone() });
    }
    let targets = Vec::from_iter(writes.iter().map(|it| it.target.clone()));
    block.drop_unread(&targets);
    let locals = Vec::from_iter(block.lines.iter().filter(|it| !targets.contains(&it.target)));
    let is_wanted = !block.decisions.is_empty()
        && locals.len() <= MOST_LOCALS
        && context.oracle.choices.takes(Choice::Datapath, true);
    let results = block.lines.iter().filter(|it| targets.contains(&it.target)).chain(idle);
    let results = results.map(|it| assigned(read(&later(&it.target)), it.value.clone()));
    let (given, goal) = match duty {
        Some(duty) => ([block.known(), facts.to_vec(), results.collect()].concat(), duty.to_vec()),
        None => (block.known(), same),
    };
    // What is slow to prove here would take all the checker's time.
    if !is_wanted || !context.oracle.entails(&given, &all(goal)) {
        return None;
    }
    let declare =
        |it: &&Write| format!("var {}: {};", quote_name(it.target.name()), it.target.ty());
    let code = block.lines.iter().map(|it| statement(std::slice::from_ref(it)));
    let step =
        Step::new(RuleId::IntroduceVariable).by(distinct(block.decisions.clone()).join("; "));
    Some(locals.iter().map(declare).chain(code).fold(step, Step::result))
}

fn may_be_costly(expr: &Expr) -> bool {
    match expr.kind() {
        _ if expr.single().is_some() => false,
        Kind::Binary(Binary::Div | Binary::Mod, ..) => super::cost::is_heavy(expr),
        Kind::Builtin(Builtin::Clog2, _) | Kind::Bind { binder: Binder::Sum, .. } => true,
        Kind::Call(function, _) => function.body.find(divides).is_some(),
        _ => false,
    }
}

fn divides(expr: &Expr) -> bool {
    match expr.kind() {
        Kind::Call(function, _) => function.body.find(divides).is_some(),
        kind => matches!(kind, Kind::Binary(Binary::Div | Binary::Mod, ..)),
    }
}

/// With the bodies of the functions that divide.
fn opened(expr: &Expr) -> Expr {
    expr.rewrite(&mut |it| {
        let body = (it.is_closed() && may_be_costly(it)).then(|| inlined(it))??;
        Some(like(it, opened(&body)))
    })
}

/// `new` in the type of `old`, which a concatenation around it may rest on.
fn like(old: &Expr, new: Expr) -> Expr {
    match old.shown_type() {
        Some(ty) if *old.ty() != Type::Int => Expr::cast(&ty, new),
        Some(ty) => fitted(&ty, new),
        None => new,
    }
}

impl Block<'_> {
    fn lowered(&mut self, expr: &Expr) -> Expr {
        expr.rewrite(&mut |it| {
            if let Some(known) = self.done.get(it) {
                return Some(known.clone());
            }
            let new = like(it, it.is_closed().then(|| self.node(it))??);
            self.done.insert(it.clone(), new.clone());
            Some(new)
        })
    }

    fn node(&mut self, expr: &Expr) -> Option<Expr> {
        match expr.kind() {
            Kind::If(test, a, b) if !expr.ty().is_array() && expr.find(divides).is_some() => {
                let test = self.lowered(test);
                let a = assuming(&self.lowered(a), std::slice::from_ref(&test));
                let b = assuming(&self.lowered(b), &[not(test.clone())]);
                Some(choose(test, a, b))
            }
            Kind::Binary(Binary::Sub, a, b) if a.single().is_some() => {
                self.place(b, &|it| binary(Binary::Sub, a.clone(), it))
            }
            _ if !may_be_costly(expr) => None,
            Kind::Binary(operator, a, b) => {
                let (quotient, rest) = match b.constant() {
                    Some(by) => self.by_constant(a, &by)?,
                    None => self.long_division(a, b)?,
                };
                Some(if *operator == Binary::Div { quotient } else { rest })
            }
            Kind::Builtin(..) => self.place(expr, &|it| it),
            Kind::Bind { .. } => self.threshold(expr),
            _ => None,
        }
    }

    /// A local that holds `value`, which lies in `range`.
    fn local(&mut self, word: &str, range: Range, value: Expr) -> Expr {
        let ty = Type::holding(&range);
        let is_same = |it: &&Write| it.value == value && *it.target.ty() == ty;
        let mut locals = self.lines.iter().filter(|it| it.target.role() == Role::Local);
        if let Some(known) = locals.find(is_same) {
            return read(&known.target);
        }
        let others = Vec::from_iter(self.lines.iter().map(|it| it.target.clone()));
        let name = self.context.fresh_name(&format!("{}_{word}", self.subject), &others);
        let signal = Signal::new(name, ty, Role::Local);
        self.lines.push(Write::wire(&(signal.clone(), value)));
        self.bounds.insert(read(&signal), range);
        read(&signal)
    }

    /// `value` as a vector whose bits can be named, if it is never negative.
    fn word(&mut self, value: Expr) -> Option<Expr> {
        let range = value.range().filter(|it| !it.is_signed())?.clone();
        let is_named = matches!(value.kind(), Kind::Signal(_) | Kind::Slice { .. });
        let is_vector = matches!(value.ty(), Type::Vector { .. });
        Some(if is_named && is_vector { value } else { self.local("word", range, value) })
    }

    /// The facts, and what the lines so far compute.
    fn known(&self) -> Vec<Expr> {
        let lines = self.lines.iter().filter(|it| it.blocking);
        let lines = lines.map(|it| assigned(read(&it.target), it.value.clone()));
        self.facts.iter().cloned().chain(lines).collect()
    }

    fn drop_unread(&mut self, targets: &[Signal]) {
        let mut needed = FxHashSet::from_iter(targets.iter().cloned());
        for line in self.lines.iter().rev() {
            if needed.contains(&line.target) {
                needed.extend(line.value.signals());
            }
        }
        self.lines.retain(|it| needed.contains(&it.target));
    }
}
