//! Writes terms as SMT-LIB bit-vectors, each as wide as its range needs.
//!
//! A term is named by its place in the script. A user's name appears only in a comment.

use super::theory::Theory;
use crate::term::{Function, Node, Shape, Term, Terms};
use num_bigint::BigInt;
use num_traits::Zero;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::convert::Infallible;
use stepwise_number::{Operator, Range, cut, mask};

/// A standalone script that is `unsat` just when the assertions cannot all hold. Its logic is
/// QF_BV, or QF_UFBV if they call a function.
pub fn smt_script(terms: &Terms, assertions: &[Term]) -> String {
    let Ok(script) = Script::new(terms, assertions, None, || Ok::<(), Infallible>(()));
    format!("(set-logic {})\n{}(check-sat)\n", script.logic(), script.text)
}

pub(super) struct Script<'a> {
    pub terms: &'a Terms,
    theory: Option<&'a Theory<'a>>,
    names: FxHashMap<Term, String>,
    /// The declarations and assertions.
    pub text: String,
    /// Each function's name, and for each of its arguments a width that tells their values apart.
    functions: FxHashMap<Function, (String, Vec<u32>)>,
    /// Each variable and call, with its name in the text.
    pub unknowns: Vec<(Term, String)>,
}

fn literal(value: &BigInt, width: u32) -> String {
    format!("(_ bv{} {width})", cut(value, width, false))
}

pub(super) fn sort(width: u32) -> String {
    format!("(_ BitVec {width})")
}

pub(super) fn zeros(width: u32) -> String {
    literal(&BigInt::ZERO, width)
}

fn resize(vector: &str, from: u32, to: u32, signed: bool) -> String {
    if to == from {
        vector.into()
    } else if to < from {
        format!("((_ extract {} 0) {vector})", to - 1)
    } else {
        format!("((_ {}_extend {}) {vector})", if signed { "sign" } else { "zero" }, to - from)
    }
}

fn comment(name: &str) -> String {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "_.@ ".contains(c);
    name.chars().take(80).map(|c| if is_plain(c) { c } else { '?' }).collect()
}

impl<'a> Script<'a> {
    /// Stops as soon as `check` fails.
    pub fn new<E>(
        terms: &'a Terms,
        assertions: &[Term],
        theory: Option<&'a Theory<'a>>,
        check: impl Fn() -> Result<(), E>,
    ) -> Result<Self, E> {
        let (names, text, functions, unknowns) = Default::default();
        let mut script = Self { terms, theory, names, text, functions, unknowns };
        let order = theory.map_or_else(|| terms.below(assertions), |it| it.order.clone());
        script.declare_functions(&order);
        for term in order {
            check()?;
            if terms.value(term).is_none() {
                script.define(term);
            }
        }
        for &assertion in assertions {
            script.text += &format!("(assert {})\n", script.formula(assertion));
        }
        Ok(script)
    }

    pub fn logic(&self) -> &'static str {
        if self.functions.is_empty() { "QF_BV" } else { "QF_UFBV" }
    }

    fn declare_functions(&mut self, order: &[Term]) {
        let whole = self.theory.into_iter().flat_map(Theory::whole);
        let mut domains: BTreeMap<Function, Vec<Range>> =
            whole.map(|(function, indexes)| (function, vec![indexes])).collect();
        for (function, arguments) in order.iter().filter_map(|&term| self.terms.as_call(term)) {
            let ranges = arguments.iter().map(|&argument| self.terms.range(argument));
            let domain =
                domains.entry(function).or_insert_with(|| ranges.clone().cloned().collect());
            domain.iter_mut().zip(ranges).for_each(|(all, range)| *all = all.join(range));
        }
        for (function, domain) in domains {
            let (name, signature) =
                (format!("f{}", self.functions.len()), self.terms.signature(function));
            let widths: Vec<u32> = domain.iter().map(Range::width).collect();
            let sorts: Vec<String> = widths.iter().map(|&width| sort(width)).collect();
            let (sorts, result) = (sorts.join(" "), sort(signature.range.width()));
            let user_name = comment(&signature.name);
            let declared = match self.is_array(&widths) {
                true => format!("() (Array {sorts} {result})"),
                false => format!("({sorts}) {result}"),
            };
            self.text += &format!("(declare-fun {name} {declared}) ; {user_name}\n");
            self.functions.insert(function, (name, widths));
        }
    }

    fn is_array(&self, arguments: &[u32]) -> bool {
        self.theory.is_some() && arguments.len() == 1
    }

    pub fn name(&self, term: Term) -> &str {
        &self.names[&term]
    }

    pub fn function(&self, function: Function) -> &str {
        &self.functions[&function].0
    }

    fn define(&mut self, term: Term) {
        let name = format!("t{}", self.names.len());
        self.names.insert(term, name.clone());
        let range = self.terms.range(term);
        let (width, node) = (range.width(), self.terms.node(term));
        let free = self.theory.map_or(&[][..], |it| it.free(term));
        let special = self.theory.and_then(|it| it.definition(term, self));
        let is_plain = special.is_none() && free.is_empty();
        match node {
            _ if free == [term] => {}
            Node::Variable(user_name) if is_plain => {
                let user_name = comment(user_name);
                self.text += &format!("(declare-fun {name} () {}) ; {user_name}\n", sort(width));
            }
            _ => {
                let (result, body) = special.unwrap_or_else(|| {
                    (
                        if self.is_bool(term) { "Bool".into() } else { sort(width) },
                        self.body(term, width),
                    )
                });
                // Under a quantifier, a term is a function of its variable.
                let names: Vec<&str> = free.iter().map(|it| self.name(*it)).collect();
                let each =
                    free.iter().map(|it| format!("({} {})", self.name(*it), sort(self.width(*it))));
                let (parameters, applied) =
                    (each.collect::<String>(), format!("({name} {})", names.join(" ")));
                self.text += &format!("(define-fun {name} ({parameters}) {result} {body})\n");
                if !free.is_empty() {
                    self.names.insert(term, applied);
                }
            }
        }
        if is_plain && matches!(node, Node::Variable(_) | Node::Call(..)) {
            if *range != Range::of_width(width, range.is_signed()) {
                self.text += &format!("(assert {})\n", self.lies_in(term, range));
            }
            self.unknowns.push((term, name));
        }
    }

    fn is_bool(&self, term: Term) -> bool {
        matches!(self.terms.node(term), Node::Not(_) | Node::All(_) | Node::Eq(..) | Node::Lt(..))
    }

    pub fn formula(&self, term: Term) -> String {
        match self.terms.value(term) {
            Some(value) => (!value.is_zero()).to_string(),
            None if self.is_bool(term) => self.names[&term].clone(),
            None => format!("(distinct {} {})", self.names[&term], zeros(self.width(term))),
        }
    }

    fn width(&self, term: Term) -> u32 {
        self.terms.range(term).width()
    }

    /// The term's value modulo `2^width`.
    pub fn vector(&self, term: Term, width: u32) -> String {
        let range = self.terms.range(term);
        match range.single() {
            Some(value) => literal(value, width),
            None if self.is_bool(term) => {
                format!("(ite {} (_ bv1 {width}) (_ bv0 {width}))", self.names[&term])
            }
            None => resize(&self.names[&term], range.width(), width, range.is_signed()),
        }
    }

    pub fn lies_in(&self, term: Term, range: &Range) -> String {
        let width = range.join(self.terms.range(term)).signed_width();
        let (low, high) = (literal(&range.low, width), literal(&range.high, width));
        let vector = self.vector(term, width);
        format!("(and (bvsle {low} {vector}) (bvsle {vector} {high}))")
    }

    /// Both operands at one width that holds them, with the range that decides it.
    fn pair(&self, a: Term, b: Term) -> (String, String, Range) {
        let both = self.terms.range(a).join(self.terms.range(b));
        (self.vector(a, both.width()), self.vector(b, both.width()), both)
    }

    fn body(&self, term: Term, width: u32) -> String {
        match *self.terms.node(term) {
            Node::Constant | Node::Variable(_) => unreachable!("a leaf has no body"),
            Node::Apply(op, a, b) => self.apply(op, a, b, width),
            Node::Call(function, ref arguments) => {
                let (name, widths) = &self.functions[&function];
                let arguments: Vec<String> = arguments
                    .iter()
                    .zip(widths)
                    .map(|(&it, &width)| self.vector(it, width))
                    .collect();
                if widths.is_empty() {
                    name.clone()
                } else if self.is_array(widths) {
                    format!("(select {name} {})", arguments[0])
                } else {
                    format!("({name} {})", arguments.join(" "))
                }
            }
            Node::Not(a) => format!("(not {})", self.formula(a)),
            Node::All(ref parts) => {
                let parts: Vec<String> = parts.iter().map(|&part| self.formula(part)).collect();
                format!("(and {})", parts.join(" "))
            }
            Node::Eq(a, b) => {
                let (a, b, _) = self.pair(a, b);
                format!("(= {a} {b})")
            }
            Node::Lt(a, b) => {
                let (a, b, both) = self.pair(a, b);
                format!("({} {a} {b})", if both.is_signed() { "bvslt" } else { "bvult" })
            }
            Node::Ite(c, a, b) => {
                let (a, b) = (self.vector(a, width), self.vector(b, width));
                format!("(ite {} {a} {b})", self.formula(c))
            }
            Node::Extract(a, low, _) => {
                let end = low + width;
                format!(
                    "((_ extract {} {low}) {})",
                    end - 1,
                    self.vector(a, end.max(self.width(a)))
                )
            }
            Node::Signed(a, _) => self.vector(a, width),
            Node::Concat(ref parts) => {
                resize(&self.concat(parts), parts.iter().map(|part| part.1).sum(), width, false)
            }
            Node::Select(base, index, shape) => {
                let (inside, offset) = self.place(index, shape);
                let moved = format!("(bvlshr {} {offset})", self.vector(base, shape.bits()));
                let element = resize(&moved, shape.bits(), width, false);
                format!("(ite {inside} {element} {})", zeros(width))
            }
            Node::Store(base, index, value, shape) => {
                let (inside, offset) = self.place(index, shape);
                let (base, value) = (self.vector(base, width), self.vector(value, width));
                let hole =
                    format!("(bvnot (bvshl {} {offset}))", literal(&mask(shape.width), width));
                format!(
                    "(ite {inside} (bvor (bvand {base} {hole}) (bvshl {value} {offset})) {base})"
                )
            }
        }
    }

    fn concat(&self, parts: &[(Term, u32)]) -> String {
        if let [(part, width)] = *parts {
            return self.vector(part, width);
        }
        let (low, high) = parts.split_at(parts.len() / 2);
        format!("(concat {} {})", self.concat(high), self.concat(low))
    }

    /// Whether the index is in range, and if so its element's lowest bit, as wide as the array.
    fn place(&self, index: Term, shape: Shape) -> (String, String) {
        let width = Range::new(0, shape.bits() - 1).width();
        let size = literal(&shape.width.into(), width);
        let offset = format!("(bvmul {} {size})", self.vector(index, width));
        let inside = self.lies_in(index, &Range::new(0, shape.length - 1));
        (inside, resize(&offset, width, shape.bits(), false))
    }

    fn apply(&self, op: Operator, a: Term, b: Term, width: u32) -> String {
        let modular =
            |name: &str| format!("({name} {} {})", self.vector(a, width), self.vector(b, width));
        let both = self.terms.range(a).join(self.terms.range(b));
        let signed = both.is_signed();
        // The extra bit holds the quotient of the least number and -1.
        let wide = width.max(both.width() + u32::from(signed));
        let (x, y, zero) = (self.vector(a, wide), self.vector(b, wide), zeros(wide));
        let exact = match (op, signed) {
            (Operator::Add, _) => return modular("bvadd"),
            (Operator::Sub, _) => return modular("bvsub"),
            (Operator::Mul, _) => return modular("bvmul"),
            (Operator::And, _) => return modular("bvand"),
            (Operator::Or, _) => return modular("bvor"),
            (Operator::Xor, _) => return modular("bvxor"),
            (Operator::Div, false) => format!("(ite (= {y} {zero}) {zero} (bvudiv {x} {y}))"),
            (Operator::Div, true) => {
                format!("(ite (= {y} {zero}) {zero} (bvsdiv (bvsub {x} (bvsmod {x} {y})) {y}))")
            }
            (Operator::Mod, false) => format!("(ite (= {y} {zero}) {x} (bvurem {x} {y}))"),
            (Operator::Mod, true) => format!("(ite (= {y} {zero}) {x} (bvsmod {x} {y}))"),
            (Operator::Shl, false) => format!("(bvshl {x} {y})"),
            (Operator::Shl, true) => format!("(ite (bvslt {y} {zero}) {zero} (bvshl {x} {y}))"),
            (Operator::Shr, false) => format!("(bvlshr {x} {y})"),
            (Operator::Shr, true) => format!("(ite (bvslt {y} {zero}) {zero} (bvashr {x} {y}))"),
        };
        resize(&exact, wide, width, signed)
    }
}
