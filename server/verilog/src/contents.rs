//! The first words of a memory, from a table or a hex file.

use crate::lower::Builder;
use crate::term::Term;
use crate::tree::{Class, Declaration, Statement};
use num_bigint::BigInt;
use std::ops::Range;
use stepwise_logic::{Expr, Kind, Type, Value};

/// The time that Yosys takes to read an `initial` block grows with the square of its words.
const PAGE: u32 = 128;

pub struct Contents<'a> {
    memory: &'a Declaration,
    ty: &'a Type,
    words: Value,
}

impl<'a> Contents<'a> {
    pub fn of(memory: &'a Declaration, value: &'a Expr) -> Option<Self> {
        let (Class::Memory(_), ty) = (memory.class, value.ty()) else { return None };
        let words = match value.kind() {
            Kind::Table(_, words) => words.clone(),
            Kind::Number { value: packed, .. } if value.label().is_some() => packed.clone().into(),
            _ => return None,
        };
        Some(Self { memory, ty, words })
    }

    pub fn zeros(memory: &'a Declaration, ty: &'a Type) -> Self {
        Self { memory, ty, words: Value::default() }
    }

    /// Every address is in one of them.
    pub fn pages(&self) -> impl Iterator<Item = Range<u32>> + use<> {
        let length = self.ty.length();
        // A huge memory is mostly zeros, and its text must not grow with it.
        let page = PAGE.max(length / 4096);
        (0..length).step_by(page as usize).map(move |low| low..length.min(low + page))
    }

    pub fn write(&self, builder: &mut Builder, page: Range<u32>, blocking: bool) {
        let store = |builder: &mut Builder, address: Term, word: &BigInt| {
            let target = Term::word(self.memory.name.clone(), address, self.memory.width);
            let value = Term::literal(word, self.memory.width, 16);
            builder.emit(Statement::Assign { target, value, blocking });
        };
        let word = |at: u32| self.words.element(self.ty, &at.into()).number();
        let words = Vec::from_iter(page.clone().map(word));
        if words.len() > 1 && words.iter().all(|it| *it == words[0]) {
            let bounds = (page.start as i32, page.end as i32);
            builder.repeat("i", bounds, None, |builder, i| store(builder, i, &words[0]));
        } else {
            page.zip(&words).for_each(|(at, word)| store(builder, Term::integer(at), word));
        }
    }
}
