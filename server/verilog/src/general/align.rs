//! Gives terms one shape, where a width of 1 or an equal width let some of them be simpler.
//!
//! `x` may be written `x[W-1:0]`, `{{0{1'b0}}, x}`, `{1{x}}`, `x * 1`, or for one bit `x != 1'b0`.
//! Only [`canonical`], which takes these back, has to be right.

use crate::term::{Form, Infix, Relation, Term};
use num_bigint::BigInt;
use num_traits::{One, Zero};
use std::mem::discriminant;
use stepwise_number::Operator;

/// The same node over other operands.
pub fn rebuilt(term: &Term, children: Vec<Term>) -> Option<Term> {
    let child = |place: usize| children[place].clone();
    let form = match &term.form {
        _ if children.is_empty() => return Some(term.clone()),
        Form::Word(memory, _) => Form::Word(memory.clone(), child(0)),
        Form::Part(_, low) => Form::Part(child(0), *low),
        Form::Window(..) => Form::Window(child(0), child(1)),
        Form::Prefix(symbol, _) => Form::Prefix(symbol, child(0)),
        Form::Infix(infix, ..) => Form::Infix(*infix, child(0), child(1)),
        Form::Mux(..) => Form::Mux(child(0), child(1), child(2)),
        Form::Repeat(count, _) => Form::Repeat(*count, child(0)),
        Form::Concat(_) => Form::Concat(children),
        Form::Call(name, _) => Form::Call(name.clone(), children),
        _ => return None,
    };
    Some(Term::of(form, term.width, term.signed))
}

/// As they are printed: a constant index is a plain number.
fn children(term: &Term) -> Vec<Term> {
    let mut all = Vec::from_iter(term.form.children().into_iter().cloned());
    if let (Form::Word(..) | Form::Window(..), Some(index)) = (&term.form, all.last_mut())
        && let Some(value) = index.known.clone()
    {
        *index = Term::integer(value);
    }
    all
}

/// Whether braces around it change nothing.
fn can_be_braced(term: &Term) -> bool {
    let may_be_unsized = term.width == 32 && !term.is_wiring();
    !term.signed && !term.needs_its_context() && !may_be_unsized
}

pub fn is_zeros(term: &Term) -> bool {
    matches!(term.form, Form::Literal { .. }) && term.truth() == Some(false)
}

/// The right operand with which an operator does nothing.
fn neutral(operator: Operator) -> Option<BigInt> {
    match operator {
        Operator::Mul => Some(BigInt::one()),
        Operator::Add | Operator::Sub | Operator::Shl | Operator::Shr => Some(BigInt::zero()),
        _ => None,
    }
}

/// Terms with the same bits as these, that differ only in their numbers.
pub fn align(terms: &[Term]) -> Option<Vec<Term>> {
    if terms.iter().all(|it| *it == terms[0]) {
        return Some(terms.to_vec());
    }
    if terms.iter().any(|it| it.width == 0) && !terms.iter().all(is_zeros) {
        return None;
    }
    let lead = terms.iter().max_by_key(|it| it.size)?;
    let terms: Vec<Term> = terms.iter().map(|it| like(it, lead)).collect::<Option<_>>()?;
    let operands = Vec::from_iter(terms.iter().map(children));
    let columns = (0..operands[0].len())
        .map(|place| align(&Vec::from_iter(operands.iter().map(|it| it[place].clone()))));
    let columns: Vec<Vec<Term>> = columns.collect::<Option<_>>()?;
    let row = |(row, term)| {
        rebuilt(
            term,
            columns.iter().map(|it: &Vec<Term>| it.get(row).cloned()).collect::<Option<_>>()?,
        )
    };
    terms.iter().enumerate().map(|it: (usize, &Term)| row(it)).collect()
}

fn has_form_of(term: &Term, lead: &Term) -> bool {
    let is_alike = match (&term.form, &lead.form) {
        (Form::Literal { .. }, _) => term.signed == lead.signed,
        (Form::Name(a), Form::Name(b))
        | (Form::Word(a, _), Form::Word(b, _))
        | (Form::Call(a, _), Form::Call(b, _)) => a == b,
        (Form::Prefix(a, _), Form::Prefix(b, _)) => a == b,
        (Form::Infix(a, ..), Form::Infix(b, ..)) => {
            a == b && (a != &Infix::Number(Operator::Shr) || term.signed == lead.signed)
        }
        _ => true,
    };
    is_alike
        && discriminant(&term.form) == discriminant(&lead.form)
        && term.form.children().len() == lead.form.children().len()
}

/// The term with the outermost form of `lead`.
fn like(term: &Term, lead: &Term) -> Option<Term> {
    let whole = term.clone();
    let form = match &lead.form {
        _ if has_form_of(term, lead) => return Some(whole),
        Form::Part(..) if term.is_selectable() && !term.signed => Form::Part(whole, 0),
        Form::Repeat(..) if can_be_braced(term) => Form::Repeat(1, whole),
        Form::Concat(wanted) => {
            let mut parts = match &term.form {
                Form::Concat(parts) => parts.clone(),
                _ => can_be_braced(term).then(|| vec![whole])?,
            };
            if parts.len() < wanted.len() && is_zeros(&wanted[0]) && !parts[0].is_literal() {
                parts.insert(0, Term::number(0, 0));
            }
            if parts.len() < wanted.len() && wanted.last().is_some_and(is_zeros) {
                parts.push(Term::number(0, 0));
            }
            (parts.len() == wanted.len()).then_some(Form::Concat(parts))?
        }
        Form::Infix(test @ Infix::Compare(relation @ (Relation::Eq | Relation::Ne)), _, other)
            if other.is_literal() && term.width == 1 && !term.signed =>
        {
            match (&term.form, *relation == Relation::Eq) {
                (Form::Prefix("!", inner), is_equal) => {
                    Form::Infix(*test, inner.clone(), Term::bit(!is_equal))
                }
                (_, is_equal) => Form::Infix(*test, whole, Term::bit(is_equal)),
            }
        }
        Form::Infix(infix @ Infix::Number(operator), _, other) if term.signed == lead.signed => {
            let is_shift = matches!(operator, Operator::Shl | Operator::Shr);
            let other = match other.form {
                Form::Integer if is_shift || term.width == 32 && term.signed => {
                    Term::integer(neutral(*operator)?)
                }
                Form::Literal { .. } if !term.signed => {
                    Term::number(neutral(*operator)?, term.width)
                }
                _ => return None,
            };
            Form::Infix(*infix, whole, other)
        }
        _ => return None,
    };
    Some(Term::of(form, term.width, term.signed))
}

/// One spelling for the terms that differ only in the ways above, and in how literals are pieced
/// together. `None` for what is no Verilog.
pub fn canonical(term: &Term) -> Option<Term> {
    let is_braces = matches!(term.form, Form::Concat(_));
    let is_gap = |it: &Term| is_braces && matches!(it.form, Form::Repeat(0, _));
    let parts = children(term).into_iter().filter(|it| !is_gap(it)).map(|it| canonical(&it));
    let parts: Vec<Term> = parts.collect::<Option<_>>()?;
    let is_sized = |it: &Term| matches!(it.form, Form::Literal { .. });
    Some(match (&term.form, &parts[..]) {
        (Form::Repeat(0, _), _) | (Form::Concat(_), []) => return None,
        (Form::Literal { .. }, _) => {
            Term::number(term.known.clone()?, term.width).with_sign(term.signed)
        }
        (Form::Call(name, _), [bits]) if &**name == "$signed" && is_sized(bits) => {
            bits.clone().with_sign(true)
        }
        (Form::Part(_, low), [whole]) if low + term.width > whole.width => return None,
        (Form::Part(..), [whole]) if whole.width == term.width && !whole.signed => whole.clone(),
        (Form::Repeat(count, _), [bits]) if is_sized(bits) => {
            Term::number(bits.clone().repeat(*count).known.clone()?, term.width)
        }
        (Form::Repeat(1, _) | Form::Concat(_), _) => braced(&parts),
        (Form::Infix(Infix::Compare(relation @ (Relation::Eq | Relation::Ne)), ..), [a, b])
            if a.width == 1 && !a.signed && b.width == 1 && is_sized(b) =>
        {
            match b.truth() == Some(*relation == Relation::Eq) {
                true => a.clone(),
                false => Term::of(Form::Prefix("!", a.clone()), 1, false),
            }
        }
        (Form::Infix(Infix::Number(operator), ..), [a, b])
            if b.is_literal()
                && b.known == neutral(*operator)
                && (a.width, a.signed) == (term.width, term.signed) =>
        {
            a.clone()
        }
        // The left operand has the full width, so Verilog widens the right one to that.
        (Form::Infix(Infix::Number(Operator::Add | Operator::Sub), ..), [a, b])
            if is_sized(b) && !b.signed && b.width < a.width =>
        {
            rebuilt(term, vec![a.clone(), b.clone().zero_extend(a.width)])?
        }
        _ => rebuilt(term, parts)?,
    })
}

/// The parts in one pair of braces, with neighbouring literals joined.
fn braced(parts: &[Term]) -> Term {
    let mut all: Vec<Term> = Vec::new();
    let flat = parts.iter().flat_map(|it| match &it.form {
        Form::Concat(inner) => &inner[..],
        _ => std::slice::from_ref(it),
    });
    for part in flat {
        let bits = |it: &Term| it.known.clone().filter(|_| it.is_literal());
        let above = all.pop_if(|it| it.is_literal() && part.is_literal());
        let (high, width) = above.map_or((None, 0), |it| (bits(&it), it.width));
        all.push(bits(part).map_or(part.clone(), |low| {
            Term::number(high.unwrap_or_default() << part.width | low, width + part.width)
        }));
    }
    match &all[..] {
        [only] if can_be_braced(only) => only.clone(),
        _ => Term::of(Form::Concat(all.clone()), all.iter().map(|it| it.width).sum(), false),
    }
}
