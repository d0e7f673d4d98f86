//! Verilog functions: the user's functions and procedures, and operators that Verilog lacks.

use super::value::range;
use super::{Bound, Builder, Scope};
use crate::names::Name;
use crate::term::{Relation, Term};
use crate::tree::{Class, Declaration, Function, Located, Statement};
use crate::usage::Bits;
use std::sync::Arc;
use stepwise_logic::design::Procedure;
use stepwise_logic::{self as logic, Expr, Role, Signal, Type, Variable};
use stepwise_number::{Operator, Range};

/// How many functions of one name a new one is compared with.
const RECENT: usize = 4;

/// Synthesis copies each argument of each call in a loop, which takes it minutes for wider ones.
const WIDEST_ARGUMENT_IN_LOOP: u32 = 64;
const LARGEST_INLINED: u64 = 1024;
/// An argument with more nodes gets a name, and is not repeated in the function's body.
const LARGEST_REPEATED: usize = 24;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Key {
    Function(Arc<logic::Function>),
    /// By its address. The design keeps it alive.
    Procedure(*const Procedure),
    /// By its name, and the widths of its inputs and result.
    Helper(String, Vec<u32>, u32),
    Table(super::table::Table),
}

/// The name, width and sign of an input or a result.
type Shape<'a> = (&'a str, u32, bool);

/// A function is typed for each call, so a constant argument is already in its body.
fn is_passed(parameter: &Variable) -> bool {
    parameter.range.as_ref().is_none_or(|range| range.single().is_none())
}

/// The type in which a parameter is passed.
fn type_of(parameter: &Variable) -> Type {
    match (&parameter.ty, &parameter.range) {
        (Type::Int, Some(range)) => Type::holding(range),
        (ty, _) => ty.clone(),
    }
}

impl Builder {
    /// Calls a function, and first defines it if it is new. `write` gets its result and inputs.
    pub(super) fn apply(
        &mut self,
        key: Key,
        comment: Option<String>,
        (stem, width, signed): Shape,
        mut inputs: Vec<(Shape, Term)>,
        write: impl Fn(&mut Self, &Term, &[Term]),
    ) -> Term {
        if inputs.is_empty() {
            // A Verilog function needs an input.
            inputs.push((("nothing", 1, false), Term::bit(false)));
        }
        let (shapes, arguments): (Vec<Shape>, Vec<Term>) = inputs.into_iter().unzip();
        if !self.known_functions.contains_key(&key) {
            let define = |this: &mut Self, name: Name| {
                let result = Declaration { name, class: Class::Reg, width, signed };
                Function { comment: comment.clone(), ..this.define(stem, result, &shapes, &write) }
            };
            // A function is typed for each call, and often comes out the same.
            let namesakes = self.functions.iter().rev().filter(|it| it.0 == stem).take(RECENT);
            let namesakes: Vec<Function> = namesakes.map(|it| it.1.it.clone()).collect();
            let twin = namesakes.into_iter().find(|it| *it == define(self, it.result.name.clone()));
            let name = twin.map(|it| it.result.name).unwrap_or_else(|| {
                let name = self.names.function(stem);
                let it = define(self, name.clone());
                self.functions.push((stem.into(), Located { it, span: self.scope.span }));
                name
            });
            self.known_functions.insert(key.clone(), name);
        }
        Term::call(self.known_functions[&key].clone(), arguments, width, signed)
    }

    fn define(
        &mut self,
        stem: &str,
        result: Declaration,
        shapes: &[Shape],
        write: &dyn Fn(&mut Self, &Term, &[Term]),
    ) -> Function {
        let mut inputs: Vec<Declaration> = Vec::new();
        for &(wanted, width, signed) in shapes {
            let wanted =
                if self.names.is_taken(wanted) { &format!("{stem}_{wanted}") } else { wanted };
            let name = self.names.inner(wanted, |name| inputs.iter().any(|it| *it.name == *name));
            inputs.push(Declaration { name, class: Class::Reg, width, signed });
        }
        let names: Vec<Name> = inputs.iter().map(|it| it.name.clone()).collect();
        let terms: Vec<Term> = inputs.iter().map(|it| it.term(true)).collect();
        let span = self.scope.span;
        let scope = || Scope { inputs: Some(names.clone()), ..Scope::at(span) };
        let mut body = self.body(scope(), |this| write(this, &result.term(true), &terms));
        let mut read = Bits::default();
        read.read_block(&body.statements);
        // Icarus 11 cannot run every function that reads its own result.
        if read.has(&result.name) {
            body = self.body(scope(), |this| {
                let local = this.local("result", result.width, result.signed);
                write(this, &local, &terms);
                this.set(&result.term(true), local);
            });
        }
        self.complete(&mut body, std::slice::from_ref(&result));
        let sink = self.read_the_rest(&mut body, &inputs);
        body.statements.extend(sink);
        Function { result, inputs, body, comment: None }
    }

    pub(super) fn should_inline(&self, function: &logic::Function) -> bool {
        let is_wide = |it: &Variable| type_of(it).width() > Some(WIDEST_ARGUMENT_IN_LOOP);
        !self.scope.counters.is_empty()
            && function.parameters.iter().any(|it| is_passed(it) && is_wide(it))
            && function.body.full_cost() <= LARGEST_INLINED
    }

    /// The low bits of a call, from the function's body written in its place.
    pub(super) fn inline(
        &mut self,
        function: &logic::Function,
        arguments: &[Expr],
        width: u32,
    ) -> Term {
        let passed = function.parameters.iter().zip(arguments).filter(|(it, _)| is_passed(it));
        let bounds = passed.map(|(parameter, argument)| {
            let ty = type_of(parameter);
            let term = self.fit(argument, &ty);
            let term = if term.size > LARGEST_REPEATED { self.share(term) } else { term };
            Bound { name: parameter.name.clone(), term, signed: ty.is_signed(), is_counter: false }
        });
        let bounds = bounds.collect();
        let outer = std::mem::replace(&mut self.scope.variables, bounds);
        let memo = std::mem::take(&mut self.scope.memo);
        let term = self.low(&function.body, width);
        (self.scope.variables, self.scope.memo) = (outer, memo);
        term
    }

    /// The term is signed if the value can be negative.
    pub(super) fn call(&mut self, function: &Arc<logic::Function>, arguments: &[Expr]) -> Term {
        let body = &function.body;
        let ty =
            if *body.ty() == Type::Int { Type::holding(range(body)) } else { body.ty().clone() };
        let passed = function.parameters.iter().zip(arguments).filter(|(it, _)| is_passed(it));
        let inputs = passed.map(|(parameter, argument)| {
            let ty = type_of(parameter);
            let value = self.fit(argument, &ty);
            ((&*parameter.name, value.width, ty.is_signed()), value)
        });
        let inputs = inputs.collect();
        let result = (&*function.name, super::value::width_of(&ty), ty.is_signed());
        self.apply(Key::Function(function.clone()), None, result, inputs, |this, result, inputs| {
            let bind = |(parameter, term): (&Variable, &Term)| Bound {
                name: parameter.name.clone(),
                term: term.clone(),
                signed: term.signed,
                is_counter: false,
            };
            this.scope.variables = function
                .parameters
                .iter()
                .filter(|it| is_passed(it))
                .zip(inputs)
                .map(bind)
                .collect();
            let signal = Signal::new("", ty.clone(), Role::Local);
            this.scope.signals.insert(signal.clone(), result.clone());
            this.assign_whole(&signal, body);
        })
    }

    /// All the outputs of a procedure, the first one highest.
    pub(super) fn call_procedure(
        &mut self,
        procedure: &Arc<Procedure>,
        arguments: &[Expr],
    ) -> Term {
        let interface = &procedure.interface;
        let inputs = interface.with_role(Role::Input).zip(arguments).map(|(input, argument)| {
            ((input.name(), input.width(), input.ty().is_signed()), self.fit(argument, input.ty()))
        });
        let inputs = inputs.collect();
        let outputs: Vec<&Signal> = interface.with_role(Role::Output).collect();
        let signed = matches!(outputs[..], [only] if only.ty().is_signed());
        let result = (&*interface.name, outputs.iter().map(|it| it.width()).sum(), signed);
        let key = Key::Procedure(Arc::as_ptr(procedure));
        self.apply(key, None, result, inputs, |this, result, inputs| {
            this.scope
                .signals
                .extend(interface.with_role(Role::Input).cloned().zip(inputs.iter().cloned()));
            let mut variable = |output: &&Signal| match outputs.len() {
                1 => result.clone(),
                _ => this.local(output.name(), output.width(), output.ty().is_signed()),
            };
            let variables: Vec<Term> = outputs.iter().map(&mut variable).collect();
            this.scope.signals.extend(outputs.iter().copied().cloned().zip(variables.clone()));
            // The procedure may come from another file, so its lines count as the call's.
            this.scope.keeps_span = true;
            this.code(&procedure.body);
            if outputs.len() > 1 {
                this.set(result, Term::concat(variables));
            }
        })
    }

    pub(super) fn helper(
        &mut self,
        comment: &str,
        (name, width, signed): Shape,
        inputs: Vec<(&str, Term, bool)>,
        write: impl Fn(&mut Self, &Term, &[Term]),
    ) -> Term {
        let widths = inputs.iter().map(|it| it.1.width).collect();
        let key = Key::Helper(name.into(), widths, width);
        let name = match self.steering {
            None => format!("{name}_{}", inputs[0].1.width),
            Some(_) => name.into(),
        };
        let inputs =
            inputs.into_iter().map(|(name, term, signed)| ((name, term.width, signed), term));
        self.apply(key, Some(comment.into()), (&name, width, signed), inputs.collect(), write)
    }

    /// At least the low `width` bits of the count.
    pub(super) fn popcount(&mut self, vector: Term, width: u32) -> Term {
        let count = vector.width;
        let width = width.min(Range::new(0, count).width());
        if let Some(bits) = &vector.known {
            return Term::number(bits.magnitude().count_ones(), width);
        }
        if width == 1 {
            return if count == 1 { vector } else { vector.reduce("^") };
        }
        let inputs = vec![("bits", vector, false)];
        self.helper(
            "The number of one bits.",
            ("popcount", width, false),
            inputs,
            |this, result, inputs| {
                this.set(result, Term::number(0, width));
                this.repeat("i", (0, count as i32), None, |this, counter| {
                    let bit = inputs[0].clone().window(counter, 1).zero_extend(width);
                    this.set(result, result.clone().wrapping(Operator::Add, bit));
                });
            },
        )
    }

    pub(super) fn clog2(&mut self, number: Term, signed: bool, width: u32) -> Term {
        let own = number.width;
        let number = if signed {
            let (number, zero) = (self.share(number), Term::number(0, own));
            number.clone().compare(Relation::Lt, zero.clone(), true).choose(zero, number)
        } else {
            number
        };
        let (comment, inputs) = ("The logarithm, rounded up.", vec![("number", number, false)]);
        self.helper(comment, ("clog2", width, false), inputs, |this, result, inputs| {
            this.set(result, Term::number(0, width));
            this.repeat("i", (0, own as i32), None, |this, counter| {
                let power = Term::number(1, own).shift(Operator::Shl, counter, false);
                let value = result.clone().wrapping(Operator::Add, Term::number(1, width));
                let more = Statement::Assign { target: result.clone(), value, blocking: true };
                this.emit_if(inputs[0].clone().compare(Relation::Gt, power, false), more);
            });
        })
    }

    /// Of two unsigned numbers of one width. Only a monitor needs it.
    pub(super) fn gcd(&mut self, a: Term, b: Term) -> Term {
        let width = a.width;
        let inputs = vec![("first", a, false), ("second", b, false)];
        let comment = "Stein's algorithm: each round takes a bit off one of the numbers.";
        self.helper(comment, ("gcd", width, false), inputs, |this, result, inputs| {
            let [a, b] = ["left", "right"].map(|name| this.local(name, width, false));
            let twos = this.local("twos", Range::new(0, width).width(), false);
            this.set(&a, inputs[0].clone());
            this.set(&b, inputs[1].clone());
            this.set(&twos, Term::number(0, twos.width));
            this.repeat("i", (0, 2 * width as i32), None, |this, _| {
                let half = |it: Term| it.shift(Operator::Shr, Term::integer(1), false);
                let less = |x: &Term, y: &Term| half(x.clone().wrapping(Operator::Sub, y.clone()));
                let [a_even, b_even] = [&a, &b].map(|it| this.part(it.clone(), 0, 1).not());
                let more = twos.clone().wrapping(Operator::Add, Term::number(1, twos.width));
                let [halve_a, halve_b] = [&a, &b].map(|it| (it, half(it.clone())));
                let cases = [
                    (a.is_zero().or(b.is_zero()), vec![]),
                    (
                        a_even.clone().and(b_even.clone()),
                        vec![halve_a.clone(), halve_b.clone(), (&twos, more)],
                    ),
                    (a_even, vec![halve_a]),
                    (b_even, vec![halve_b]),
                    (a.clone().compare(Relation::Ge, b.clone(), false), vec![(&a, less(&a, &b))]),
                ];
                let arms = cases.map(|(condition, writes)| {
                    (
                        condition,
                        this.block(|this| {
                            writes.into_iter().for_each(|(it, value)| this.set(it, value))
                        }),
                    )
                });
                let otherwise = this.block(|this| this.set(&b, less(&b, &a)));
                this.emit(Statement::If { arms: arms.into(), otherwise });
            });
            this.set(result, a.wrapping(Operator::Or, b).shift(Operator::Shl, twos, false));
        })
    }
}
