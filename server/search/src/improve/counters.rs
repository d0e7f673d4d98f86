//! Turns a counter that is divided, or compared with multiples of a period, into a chain of counters.

use super::Change;
use super::digits::{Digits, division};
use super::judge::{Judge, below, is_count};
use crate::machine::Machine;
use crate::simplify::displaced;
use crate::step::{LINE, in_words};
use crate::terms::{
    as_signal, distinct, equal, fitted, int, mentions, read, subterms, written_out,
};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed};
use stepwise_logic::{Binary, Expr, Kind, Role, Signal, Type};
use stepwise_number::Range;

/// How many ways to cut one counter are compared.
const MOST_CHAINS: usize = 4;

pub(super) fn changes(judge: &Judge, machine: &Machine) -> Vec<Change> {
    let mut changes = Vec::new();
    for (counter, next) in machine.registers.iter().filter(|it| is_count(&it.0)) {
        let steps = |it: &Expr| {
            matches!(it.kind(), Kind::Binary(Binary::Add | Binary::Sub, a, b)
                if [a, b].iter().any(|it| as_signal(it) == Some(counter)))
        };
        let opened = |code: &Expr| written_out(code, &|it| mentions(it, counter));
        if opened(next).find(steps).is_none() {
            continue;
        }
        let mut open = machine.clone();
        open.change_code(|code| if mentions(code, counter) { opened(code) } else { code.clone() });
        let terms = subterms(open.registers.iter().chain(&open.wires).map(|it| &it.1));
        let mut cuts = divisors(&terms, counter);
        let wraps =
            |it: &BigInt| divisors(&subterms([open.next_of(counter)]), counter).contains(it);
        if cuts.iter().all(wraps) {
            cuts.extend(periods(&terms, counter));
        }
        if cuts.iter().all(is_power_of_two) {
            continue;
        }
        let end = judge.end(machine, counter);
        cuts.retain(|it| *it > BigInt::one() && *it < end);
        cuts.sort();
        let dividends = terms.iter().filter_map(division).map(|it| displaced(it.0));
        let shifts = dividends.filter(|it| as_signal(it.0) == Some(counter)).map(|it| it.1);
        let shifts =
            Vec::from_iter(distinct([BigInt::ZERO].into_iter().chain(shifts)).into_iter().take(3));
        for chain in chains(&distinct(cuts)) {
            let modes =
                [false, true].into_iter().filter(|keeps| *keeps || machine.is_added(counter));
            for (keeps_counter, by) in modes.flat_map(|it| shifts.iter().map(move |by| (it, by))) {
                let offset = by.mod_floor(&chain[chain.len() - 1]);
                let (registers, radixes) = Default::default();
                let digits =
                    Digits { counter, end: end.clone(), offset, registers, radixes, keeps_counter };
                changes.push(split(judge, &open, digits, &chain));
            }
        }
    }
    changes
}

fn is_power_of_two(number: &BigInt) -> bool {
    number.magnitude().count_ones() == 1
}

/// What one step of `expr` is in steps of the counter.
fn scale(expr: &Expr, counter: &Signal) -> Option<BigInt> {
    let inner = |it: &Expr| scale(it, counter);
    match (division(expr), expr.kind()) {
        (Some((value, _, true)), _) | (_, Kind::Cast(_, value)) => inner(value),
        (Some((value, by, false)), _) => Some(inner(value)? * by),
        (_, Kind::If(_, a, b) | Kind::Binary(Binary::Add | Binary::Sub, a, b)) => {
            inner(a).or_else(|| inner(b)).filter(BigInt::is_one)
        }
        _ => (as_signal(expr) == Some(counter)).then(BigInt::one),
    }
}

fn divisors(terms: &[Expr], counter: &Signal) -> Vec<BigInt> {
    let cut = |(value, by, _): (&Expr, BigInt, bool)| Some(scale(value, counter)? * by);
    terms.iter().filter_map(division).filter_map(cut).collect()
}

/// What the constants that the counter is compared with may be multiples of.
fn periods(terms: &[Expr], counter: &Signal) -> Vec<BigInt> {
    let bound = |it: &Expr| match it.kind() {
        Kind::Binary(operator, a, b) if it.is_formula() && as_signal(a) == Some(counter) => {
            Some(b.constant()? + u8::from(matches!(operator, Binary::Le | Binary::Gt)))
        }
        _ => None,
    };
    let mut bounds = distinct(terms.iter().filter_map(bound).filter(BigInt::is_positive));
    bounds.sort();
    // The last is where it wraps, which may be out of step with the others.
    let gaps =
        |all: &[BigInt]| all.windows(2).fold(BigInt::ZERO, |gcd, it| gcd.gcd(&(&it[1] - &it[0])));
    match &bounds[..] {
        [most @ .., _] if most.len() > 2 => vec![gaps(&bounds), gaps(most)],
        _ => Vec::new(),
    }
}

/// From each cut on, those that are multiples of the one before.
fn chains(cuts: &[BigInt]) -> Vec<Vec<BigInt>> {
    let mut chains: Vec<Vec<BigInt>> = Vec::new();
    for (at, first) in cuts.iter().enumerate() {
        let mut chain = vec![first.clone()];
        for cut in &cuts[at + 1..] {
            chain.extend(chain.last().filter(|last| cut.is_multiple_of(last)).map(|_| cut.clone()));
        }
        let is_new = !chains.iter().any(|it| chain.iter().all(|cut| it.contains(cut)));
        chains.extend((is_new && !chain.iter().all(is_power_of_two)).then_some(chain));
    }
    chains.truncate(MOST_CHAINS);
    chains
}

fn split(judge: &Judge, machine: &Machine, mut digits: Digits, cuts: &[BigInt]) -> Change {
    let (counter, keeps_counter) = (digits.counter, digits.keeps_counter);
    let (subject, mut new) = (machine.subject(counter), machine.clone());
    let weights = [&[BigInt::one()], cuts].concat();
    let limit = &digits.end + &digits.offset;
    let above = cuts.iter().chain([&limit]);
    let radixes: Vec<BigInt> =
        above.zip(&weights).map(|(it, weight)| it.div_ceil(weight)).collect();
    let digit = |(weight, radix): (&BigInt, &BigInt)| {
        let name = machine.fresh_name(judge.context, &format!("{subject}_{weight}s"));
        Signal::new(name, Type::holding(&Range::new(0, radix - 1)), Role::Var)
    };
    digits.registers = weights.iter().zip(&radixes).map(digit).collect();
    digits.radixes = radixes;

    new.change_code(|code| digits.restated(code));
    new.set_next(counter, machine.next_of(counter).clone());
    new.meanings.push(below(counter, &digits.end));
    let start = machine.start_of(counter).or(judge.context.initial.get(counter));
    let starts = start.map(|it| digits.divided(&int(it.clone())));
    let sum = Some(digits.sum().to_string()).filter(|it| it.len() <= LINE / 2);
    let parts = sum.unwrap_or_else(|| in_words(&digits.registers));
    let purpose = format!("count {subject} in a chain of counters, {parts}");
    for (at, next) in digits.next(machine.next_of(counter)).into_iter().enumerate() {
        let start = starts.as_ref().and_then(|it| it[at].constant());
        let register = &digits.registers[at];
        let beside = format!("follow a digit of {subject} in {}", register.name());
        new.add(register, if keeps_counter { beside } else { purpose.clone() }, start, next);
    }
    let bounds = digits.registers.iter().zip(&digits.radixes).map(|(it, end)| below(it, end));
    if keeps_counter {
        let parts = digits.registers.iter().zip(digits.divided(&read(counter)));
        new.meanings.extend(parts.map(|(it, part)| equal(read(it), part)));
    } else {
        let sum = digits.sum();
        new.remove(counter);
        for meaning in &mut new.meanings {
            let is_exact = matches!(meaning.kind(), Kind::Binary(Binary::Eq | Binary::Lt, a, _) if *a == read(counter));
            let value = if is_exact { sum.clone() } else { fitted(counter.ty(), sum.clone()) };
            *meaning =
                meaning.rewrite(&mut |it| (as_signal(it) == Some(counter)).then(|| value.clone()));
        }
    }
    new.meanings.extend(bounds);
    new.meanings.retain(|it| it.single().is_none());
    let decision = match keeps_counter {
        true => format!(
            "counters beside {} follow its remainder by {}, so nothing divides",
            counter.name(),
            cuts[0]
        ),
        false => format!(
            "each counter of {subject} carries into the next, the first after {} steps, so nothing divides",
            cuts[0]
        ),
    };
    let ahead = if digits.offset.bits() == 0 {
        String::new()
    } else {
        format!("; they count {subject} + {}", digits.offset)
    };
    Change { machine: new, decision: decision + &ahead }
}
