//! A ghost array as a memory, so that a frame costs what it reads and writes.
//!
//! No memory can be reset at once. So each word has a stamp, the number of the run that wrote it,
//! and a word with an older stamp reads as the ghost's first value.

use super::history::{History, LARGE_ARRAY, Obstacle, Style, choose};
use super::time::WIDE;
use num_bigint::BigInt;
use std::sync::Arc;
use stepwise_logic::{
    Binary, Binder, Builtin, Expr, Function, Ghost, Holds, Kind, Role, Signal, Type,
};

/// A simulator is as quick with a vector of fewer words.
const SHORTEST: u32 = 16;
const LONGEST: u32 = 1 << 24;

#[derive(Clone)]
pub struct Memory {
    pub ghost: Signal,
    pub words: Signal,
    pub stamps: Signal,
    /// The stamp of this run, which is never 0.
    pub stamp: Expr,
    /// In order, and each of wires.
    pub writes: Vec<Write>,
    /// The array as it was when the run began.
    first: Expr,
}

#[derive(Clone)]
pub struct Write {
    pub when: Expr,
    pub index: Expr,
    pub value: Expr,
}

/// Whether to try a memory. A model checker does better with a vector, where there can be one.
pub fn suits(ghost: &Ghost, style: Style) -> bool {
    let ty = ghost.signal.ty();
    (ty.is_large() || style == Style::Simulation && ty.length() >= SHORTEST)
        && ty.length() <= LONGEST
        && !ty.element().is_large()
        && writes(&ghost.next, &ghost.signal, &Expr::bool(true)).is_some()
}

/// `None` unless the value is the memory itself, with some elements changed.
fn writes(value: &Expr, memory: &Signal, when: &Expr) -> Option<Vec<Write>> {
    let under = |test: Expr| Expr::all([when.clone(), test]);
    Some(match value.kind() {
        _ if value.ty() != memory.ty() => return None,
        Kind::Signal(signal) if signal == memory => Vec::new(),
        Kind::If(test, a, b) => {
            let (yes, no) = (under(test.clone()), under(Expr::not(test.clone())));
            [writes(a, memory, &yes)?, writes(b, memory, &no)?].concat()
        }
        Kind::Match { subject, arms } => {
            let each = arms.iter().enumerate().map(|(taken, (_, value))| {
                let tests =
                    arms.iter().enumerate().map(|(at, it)| (it.0.clone(), Expr::bool(at == taken)));
                let test =
                    Expr::new(Kind::Match { subject: subject.clone(), arms: tests.collect() });
                writes(value, memory, &under(test))
            });
            each.collect::<Option<Vec<_>>>()?.concat()
        }
        Kind::Builtin(Builtin::Update, arguments) => {
            let (index, value) = (arguments[1].clone(), arguments[2].clone());
            let mut all = writes(&arguments[0], memory, when)?;
            all.push(Write { when: when.clone(), index, value });
            all
        }
        _ => return None,
    })
}

impl History {
    pub(super) fn is_memory(&self, expr: &Expr) -> bool {
        matches!(expr.kind(), Kind::Signal(it) if self.by_word.contains(it))
    }

    /// An element in the present frame.
    pub(super) fn word(&mut self, ghost: &Signal, index: Expr) -> Result<Expr, Obstacle> {
        if let Some(ghost) = self.ghosts.remove(ghost) {
            self.add_memory(&ghost)?;
        }
        let memory = self.memories.iter().find(|it| it.ghost == *ghost).expect("it was added");
        let at = |array: &Signal| Expr::new(Kind::Index(Expr::signal(array), index.clone()));
        let is_written = Expr::binary(Binary::Eq, at(&memory.stamps), memory.stamp.clone());
        Ok(choose(is_written, at(&memory.words), element(&memory.first, &index)?))
    }

    fn add_memory(&mut self, ghost: &Ghost) -> Result<(), Obstacle> {
        let (name, ty, begins) = (ghost.signal.name(), ghost.signal.ty(), self.begins(ghost)?);
        let count = Type::unsigned(WIDE);
        let (before, position) = self.register(&format!("{name}_run_kept"), &count);
        self.zeroed.extend(before.signals());
        let stamp = Expr::binary(Binary::Add, before, begins.clone());
        let stamp = Expr::signal(&self.wire(&format!("{name}_run"), &count, stamp));
        self.registers[position].1 = stamp.clone();

        let mut first = ghost.init.clone();
        for signal in ghost.init.signals() {
            let (now, name) = (self.past(&signal, 0)?, format!("{}_first", signal.name()));
            let (kept, position) = self.register(&format!("{name}_kept"), signal.ty());
            let then = Expr::signal(&self.wire(
                &name,
                signal.ty(),
                choose(begins.clone(), now.clone(), kept),
            ));
            first = first.rewrite(&mut |it| (*it == now).then(|| then.clone()));
            self.registers[position].1 = then;
        }
        let stamps = Type::Array { element: Arc::new(count), length: ty.length() };
        let (words, stamps) = (
            Signal::new(format!("{name}#words"), ty.clone(), Role::Fixed),
            Signal::new(format!("{name}_stamp#words"), stamps, Role::Fixed),
        );
        let place = self.memories.len();
        let memory =
            Memory { ghost: ghost.signal.clone(), words, stamps, stamp, writes: Vec::new(), first };
        self.memories.push(memory);
        for Write { when, index, value } in
            writes(&ghost.next, &ghost.signal, &Expr::bool(true)).expect("`suits` saw them")
        {
            // The wires come last, since these may read the memory and what depends on it.
            let (when, index, value) =
                (self.at(&when, 0)?, self.at(&index, 0)?, self.at(&value, 0)?);
            let index = match index.range() {
                Some(_) => index,
                None => {
                    let inside = Expr::cast(&Type::unsigned(32), index.clone());
                    choose(is_inside(&index, ty.length()), inside, Expr::number(ty.length()))
                }
            };
            let address = Type::holding(index.range().expect("it has bounds now"));
            let mut wire = |what: &str, ty: &Type, value: Expr| {
                Expr::signal(&self.wire(&format!("{name}_{what}"), ty, Expr::cast(ty, value)))
            };
            let write = Write {
                when: wire("writes", &Type::BIT, when),
                index: wire("index", &address, index),
                value: wire("word", ty.element(), value),
            };
            self.memories[place].writes.push(write);
        }
        Ok(())
    }
}

fn is_inside(index: &Expr, length: u32) -> Expr {
    let test = |operator, bound| Expr::binary(operator, index.clone(), Expr::number(bound));
    Expr::all([test(Binary::Ge, 0), test(Binary::Lt, length)])
}

/// `array[index]`, without all of a large array.
fn element(array: &Expr, index: &Expr) -> Result<Expr, Obstacle> {
    let (ty, length) = (array.ty().element(), array.ty().length());
    let zero = Expr::literal(ty, &BigInt::ZERO);
    let value = match array.kind() {
        _ if array.single() == Some(&BigInt::ZERO) => zero,
        Kind::Table(..) => Expr::new(Kind::Index(array.clone(), index.clone())),
        Kind::Cast(_, operand) => element(operand, index)?,
        Kind::Bind { binder: Binder::Array, variable, body, .. } if !body.holds(Holds::SIGNAL) => {
            let (parameters, body) = (vec![variable.clone()], Expr::cast(ty, body.clone()));
            let function =
                Function { name: "first_word".into(), parameters, body, decreases: None };
            let call = Expr::build(Kind::Call(Arc::new(function), vec![index.clone()]));
            choose(is_inside(index, length), call.map_err(|_| LARGE_ARRAY)?, zero)
        }
        _ if !array.ty().is_large() => Expr::new(Kind::Index(array.clone(), index.clone())),
        _ => return Err(LARGE_ARRAY),
    };
    Ok(Expr::cast(ty, value))
}
