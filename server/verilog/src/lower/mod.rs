//! Exact expressions and code, as Verilog terms and statements.
//!
//! The central function is [`Builder::low`]: the lowest so many bits of an exact value.

mod arithmetic;
mod binder;
mod constant;
mod division;
mod function;
mod named;
mod select;
mod statement;
mod steer;
mod table;
mod value;

use crate::names::{Name, Names};
use crate::term::{Form, Infix, Term};
use crate::tidy;
use crate::tree::{
    Block, Body, Class, Declaration, Event, Function, Item, Located, Module, Port, Statement,
};
use crate::usage::{self, Bits};
use num_bigint::BigInt;
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;
use stepwise_logic::design::StepId;
use stepwise_logic::{Digest, Expr, Signal};
use stepwise_number::Operator;

pub use steer::{Need, Steering};
pub use table::SHORTEST_TABLE;
pub use value::is_within;

/// How a signal is kept.
#[derive(Clone, Debug)]
pub enum Storage {
    /// All its bits in one vector.
    Vector(Term),
    /// One word for each element of an array.
    Memory(Name),
    /// Nowhere: it is an array that always has these bits.
    Table(BigInt),
}

/// The parts of one module, as they are made.
#[derive(Default)]
pub struct Builder {
    pub names: Names,
    pub signals: FxHashMap<Signal, Storage>,
    /// How the memories were used. One that is used whole, or never written, is better a vector.
    pub used_whole: FxHashSet<Signal>,
    pub written_by_word: FxHashSet<Signal>,
    pub addressed: FxHashSet<Signal>,
    pub scope: Scope,
    /// Whether a simulator's `x` in the index of an `update` must show in its result.
    pub keeps_unknowns: bool,
    /// Each with its enum's name, or none, and its value: the order in which they are declared.
    parameters: Vec<(String, BigInt, Item)>,
    constants: FxHashMap<(String, String, BigInt), Term>,
    /// Each with its name in the source.
    functions: Vec<(String, Located<Function>)>,
    known_functions: FxHashMap<function::Key, Name>,
    wires: FxHashMap<Term, Term>,
    lets: FxHashMap<Digest, named::Let>,
    power_on: Option<Term>,
    /// In a module with parameters.
    steering: Option<Steering>,
    items: Vec<Located<Item>>,
}

/// The block or function that is being written.
#[derive(Default)]
pub struct Scope {
    /// What signals stand for here, where that differs from the rest of the module.
    pub signals: FxHashMap<Signal, Term>,
    /// Whether an intermediate value may become a wire of the module.
    pub may_hoist: bool,
    /// Tables, and signals that another block drives: writes to them are left out.
    pub elsewhere: FxHashSet<Signal>,
    /// The signals that are written with `<=`.
    pub registers: FxHashSet<Signal>,
    /// In a settled latch, Yosys would make a loop of a write to a computed position.
    pub is_latch: bool,
    pub span: Option<StepId>,
    /// Whether the code may come from another file, so that `span` must stay as it is.
    keeps_span: bool,
    /// In a function, the names of its inputs.
    inputs: Option<Vec<Name>>,
    locals: Vec<Declaration>,
    statements: Block,
    variables: Vec<Bound>,
    /// The counters of the loops that are running.
    counters: Vec<Name>,
    /// What earlier statements may have written.
    written: FxHashSet<Signal>,
    /// Large expressions that the current statement uses more than once.
    shared: FxHashSet<Digest>,
    memo: FxHashMap<(Digest, u32), Term>,
    /// What is being computed, to name intermediate values after.
    subject: String,
}

/// The value of a binder's variable or a function's parameter.
#[derive(Clone)]
struct Bound {
    name: Arc<str>,
    term: Term,
    signed: bool,
    is_counter: bool,
}

impl Scope {
    pub fn at(span: Option<StepId>) -> Self {
        Self { span, ..Self::default() }
    }
}

impl Builder {
    pub fn item(&mut self, item: Item) {
        self.items.push(Located { it: item, span: self.scope.span });
    }

    pub fn emit(&mut self, statement: Statement) {
        self.scope.statements.push(Located { it: statement, span: self.scope.span });
    }

    pub fn extend(&mut self, statements: impl IntoIterator<Item = Located<Statement>>) {
        self.scope.statements.extend(statements);
    }

    pub fn set(&mut self, target: &Term, value: Term) {
        self.emit(Statement::Assign { target: target.clone(), value, blocking: true });
    }

    /// The statements that `write` emits, apart from those around them.
    pub fn block(&mut self, write: impl FnOnce(&mut Self)) -> Block {
        let outer = std::mem::take(&mut self.scope.statements);
        let memo = std::mem::take(&mut self.scope.memo);
        write(self);
        self.scope.memo = memo;
        std::mem::replace(&mut self.scope.statements, outer)
    }

    /// The same with variables of its own. Those that nothing reads are dropped.
    pub fn body(&mut self, scope: Scope, write: impl FnOnce(&mut Self)) -> Body {
        let outer = std::mem::replace(&mut self.scope, scope);
        write(self);
        let scope = std::mem::replace(&mut self.scope, outer);
        let mut body = Body { locals: scope.locals.clone(), statements: scope.statements };
        tidy::body(&mut body);
        let kept: FxHashSet<&Name> = body.locals.iter().map(|it| &it.name).collect();
        let dropped = scope.locals.iter().filter(|it| !kept.contains(&it.name));
        dropped.filter(|_| scope.inputs.is_none()).for_each(|it| self.names.release(&it.name));
        body
    }

    /// A variable of the current block or function.
    pub fn local(&mut self, wanted: &str, width: u32, signed: bool) -> Term {
        let Scope { inputs, locals, .. } = &self.scope;
        let name = match inputs {
            // It may yet become a wire, so its name is the module's.
            None => self.names.fresh(wanted),
            Some(inputs) => self.names.inner(wanted, |name| {
                inputs.iter().chain(locals.iter().map(|it| &it.name)).any(|it| **it == *name)
            }),
        };
        let declaration = Declaration { name, class: Class::Reg, width, signed };
        self.scope.locals.push(declaration.clone());
        declaration.term(true)
    }

    fn name_for(&self, what: &str) -> String {
        match self.scope.subject.as_str() {
            "" => what.to_string(),
            subject => format!("{subject}_{what}"),
        }
    }

    /// The same bits under a name.
    fn hold(&mut self, term: Term) -> Term {
        let wanted = self.name_for(match &term.form {
            Form::Infix(Infix::Number(Operator::Add), ..) => "sum",
            Form::Infix(Infix::Number(Operator::Sub), ..) => "difference",
            Form::Infix(Infix::Number(Operator::Mul), ..) => "product",
            Form::Infix(Infix::Number(Operator::Div), ..) => "quotient",
            Form::Infix(Infix::Number(Operator::Mod), ..) => "remainder",
            Form::Infix(Infix::Number(Operator::Shl | Operator::Shr), ..) => "shifted",
            Form::Mux(..) => "choice",
            Form::Window(..) => "part",
            Form::Call(..) => "result",
            _ if term.width == 1 => "flag",
            _ => "value",
        });
        self.hold_as(&wanted, term)
    }

    fn hold_as(&mut self, wanted: &str, term: Term) -> Term {
        if term.volatile || !self.scope.may_hoist {
            let local = self.local(wanted, term.width, false);
            self.set(&local, term);
            return local;
        }
        self.wire(wanted, term)
    }

    /// A wire of the module with these bits, which are not volatile.
    pub fn wire(&mut self, wanted: &str, term: Term) -> Term {
        if let Some(wire) = self.wires.get(&term) {
            return wire.clone();
        }
        let name = self.names.fresh(wanted);
        let declaration =
            Declaration { name, class: Class::Wire, width: term.width, signed: false };
        let wire = declaration.term(false);
        self.wires.insert(term.clone(), wire.clone());
        self.item(Item::Wire(declaration, term));
        wire
    }

    /// A term that is short enough to write twice.
    fn share(&mut self, term: Term) -> Term {
        let is_short = term.size <= 5 && !matches!(term.form, Form::Mux(..) | Form::Call(..));
        if is_short || term.known.is_some() { term } else { self.hold(term) }
    }

    /// An operand that is about to be read with a sign or without. Verilator 5.052 loses the zeros
    /// above a block's variable or a call, and takes the next bit for the sign, unless they are stored.
    fn operand(&mut self, term: Term, signed: bool) -> Term {
        let is_padded =
            matches!(&term.form, Form::Concat(parts) if parts[0].truth() == Some(false));
        if signed && is_padded && (term.volatile || term.calls_function()) {
            self.hold(term)
        } else {
            term
        }
    }

    fn selectable(&mut self, term: Term) -> Term {
        if term.is_selectable() { term } else { self.hold(term) }
    }

    /// `width` bits from `low` up, all within the term.
    pub fn part(&mut self, term: Term, low: u32, width: u32) -> Term {
        term.part(low, width)
            .unwrap_or_else(|| self.hold(term).part(low, width).expect("a name has parts"))
    }

    /// The low bits of the number that `term` spells, with a sign or without.
    pub fn resize(&mut self, term: Term, width: u32, signed: bool) -> Term {
        if width <= term.width {
            return self.part(term, 0, width);
        }
        match term.value(signed) {
            Some(value) if !signed || value >= BigInt::ZERO => term.zero_extend(width),
            Some(value) => Term::number(value, width),
            None if !signed => term.zero_extend(width),
            None if term.width == 1 => term.repeat(width),
            None => {
                let has_top = term.part(term.width - 1, 1).is_some() && term.size <= 8;
                let term = if has_top { term } else { self.hold(term) };
                let top = self.part(term.clone(), term.width - 1, 1);
                Term::concat(vec![top.repeat(width - term.width), term])
            }
        }
    }

    /// A value of the module's signals, for use outside any block.
    pub fn settled(&mut self, name: &str, value: &Expr, width: u32) -> Term {
        let span = self.scope.span;
        let scope = Scope { may_hoist: true, span, subject: name.into(), ..Scope::default() };
        let mut result = None;
        let mut declaration = None;
        let body = self.body(scope, |this| {
            this.begin_statement([value]);
            let term = this.low(value, width);
            result = Some(term.clone());
            if term.volatile {
                let name = this.names.fresh(&format!("{name}_value"));
                let it = declaration.insert(Declaration {
                    name,
                    class: Class::Reg,
                    width,
                    signed: false,
                });
                this.set(&it.term(true), term);
                result = Some(it.term(false));
            }
        });
        if let Some(declaration) = declaration {
            self.item(Item::Declare(declaration.clone()));
            self.combinational(name, body, &[declaration], false);
        }
        result.expect("the body has been written")
    }

    /// An `always` block that runs whenever its inputs change. Unless it `keeps` values as a
    /// latch does, every path assigns all of `outputs`.
    pub fn combinational(
        &mut self,
        name: &str,
        mut body: Body,
        outputs: &[Declaration],
        keeps: bool,
    ) {
        self.complete(&mut body, if keeps { &[] } else { outputs });
        let is_own = |name: &Name| body.locals.iter().chain(outputs).any(|it| it.name == *name);
        let mut reads = usage::outside_reads(&body.statements, &is_own);
        // While all that a block reads is `x`, nothing wakes it to assign its constants.
        let can_list = !reads.iter().any(|it| matches!(it.form, Form::Word(..)));
        let event =
            if reads.is_empty() || !keeps && can_list && usage::has_constant_bits(&body, outputs) {
                reads.push(self.power_on());
                Event::Changes(reads)
            } else {
                Event::AnyChange
            };
        self.always(name, event, body);
    }

    /// An `always` block that assigns `targets` with `<=` whenever anything else that it reads
    /// changes. It lists those signals, because Verilator takes `<=` for `=` under `@*`.
    pub fn on_change(&mut self, name: &str, mut body: Body, targets: &[&Term]) {
        self.complete(&mut body, &[]);
        let is_own = |name: &Name| {
            body.locals.iter().any(|it| it.name == *name)
                || targets.iter().any(|it| usage::roots(it) == [name])
        };
        let mut events = usage::outside_reads(&body.statements, &is_own);
        // In SystemVerilog, the value in an input's declaration is no event.
        let power_on = self.power_on();
        events.retain(|it| *it != power_on);
        events.push(power_on);
        self.always(name, Event::Changes(events), body);
    }

    /// A wire that changes once, at time 0.
    pub fn power_on(&mut self) -> Term {
        if let Some(wire) = &self.power_on {
            return wire.clone();
        }
        let name = self.names.fresh("power_on");
        let wire = Declaration { name, class: Class::Wire, width: 1, signed: false };
        self.item(Item::comment("An event at time 0, for blocks that may get no other."));
        self.item(Item::Wire(wire.clone(), Term::bit(true)));
        self.item(Item::Blank);
        self.power_on.insert(wire.term(false)).clone()
    }

    pub fn always(&mut self, name: &str, event: Event, mut body: Body) {
        let is_asynchronous = matches!(&event, Event::Edges(edges) if edges.len() > 1);
        if let Some(sink) = self.read_the_rest(&mut body, &[]) {
            // Tools allow nothing beside the `if` of an asynchronous reset.
            let block = match body.statements.last_mut() {
                Some(Located { it: Statement::If { otherwise, .. }, .. }) if is_asynchronous => {
                    otherwise
                }
                _ => &mut body.statements,
            };
            block.push(sink);
        }
        let label = (!body.locals.is_empty()).then(|| self.names.fresh(&format!("{name}_logic")));
        self.item(Item::Always { event, label, body });
    }

    /// Starts a body by clearing what some path leaves unassigned, or tools would see a latch.
    fn complete(&mut self, body: &mut Body, outputs: &[Declaration]) {
        let assigned = Bits::always_assigned(&body.statements);
        let open = outputs.iter().chain(&body.locals).filter(|it| !assigned.covers(it));
        let clear = open.map(|it| {
            let is_integer = it.class == Class::Integer;
            let value = if is_integer { Term::integer(0) } else { Term::number(0, it.width) };
            let it = Statement::Assign { target: it.term(true), value, blocking: true };
            Located { it, span: self.scope.span }
        });
        body.statements.splice(0..0, clear.collect::<Vec<_>>());
    }

    /// A statement that gathers the bits that nothing reads, into a new variable of the body whose
    /// name tells lint that this is meant.
    fn read_the_rest(
        &mut self,
        body: &mut Body,
        inputs: &[Declaration],
    ) -> Option<Located<Statement>> {
        let mut read = Bits::default();
        read.read_block(&body.statements);
        let variables = || inputs.iter().chain(&body.locals);
        let value = sink(variables().flat_map(|it| read.missing(it)))?;
        let name = self.names.inner("unused_bits", |name| variables().any(|it| *it.name == *name));
        let unused = Declaration { name, class: Class::Reg, width: 1, signed: false };
        let it = Statement::Assign { target: unused.term(true), value, blocking: true };
        body.locals.push(unused);
        Some(Located { it, span: self.scope.span })
    }

    /// The module, with `variables` declared after its constants, and all that it reads.
    fn assemble(
        mut self,
        ports: Vec<Port>,
        variables: Vec<Declaration>,
        span: Option<StepId>,
    ) -> (Module, Bits) {
        let here = |it: Item| Located { it, span };
        self.parameters.sort_by(|a, b| (&a.0, &a.1).cmp(&(&b.0, &b.1)));
        let mut items = vec![here(Item::Blank)];
        items.extend(self.parameters.into_iter().map(|(.., item)| here(item)));
        items.push(here(Item::Blank));
        items.extend(variables.into_iter().map(|it| here(Item::Declare(it))));
        let functions = self.functions.into_iter().map(|(_, function)| function);
        items
            .extend(functions.map(|Located { it, span }| Located { it: Item::Function(it), span }));
        items.append(&mut self.items);
        let read = tidy::items(&mut items);
        (Module { ports, attributes: Vec::new(), items, span }, read)
    }

    pub fn finish_harness(self, ports: Vec<Port>, variables: Vec<Declaration>) -> Module {
        self.assemble(ports, variables, None).0
    }

    /// The module, with a last wire that tells lint which bits are meant to be unread.
    pub fn finish(
        mut self,
        ports: Vec<Port>,
        variables: Vec<Declaration>,
        span: Option<StepId>,
    ) -> Module {
        let name = self.names.fresh("unused");
        let (mut module, read) = self.assemble(ports, variables, span);
        let inputs = module.ports.iter().filter(|port| port.is_input).map(|port| &port.declaration);
        let internal = module.items.iter().filter_map(|item| match &item.it {
            Item::Declare(it) | Item::Wire(it, _) => Some(it),
            _ => None,
        });
        if let Some(value) = sink(inputs.chain(internal).flat_map(|it| read.missing(it))) {
            let unused = Declaration { name, class: Class::Wire, width: 1, signed: false };
            module
                .items
                .extend([Item::Blank, Item::Wire(unused, value)].map(|it| Located { it, span }));
        }
        module
    }
}

fn sink(parts: impl Iterator<Item = Term>) -> Option<Term> {
    let parts: Vec<Term> = std::iter::once(Term::bit(false)).chain(parts).collect();
    (parts.len() > 1).then(|| Term::concat(parts).reduce("&"))
}
