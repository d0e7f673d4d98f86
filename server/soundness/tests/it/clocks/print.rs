//! The derivation of a design, whose promise and invariant are that it stays in a set of states.

use super::design::{Design, Field, Form, Kind, Shape, Term};
use rand::prelude::*;

const PROMISE: &str = "STATES[state]";

fn joined(parts: impl Iterator<Item = String>, between: &str) -> String {
    parts.collect::<Vec<_>>().join(between)
}

impl Field {
    /// Its bits, as a number.
    fn read(&self) -> String {
        match self.form {
            Form::Number => self.name.clone(),
            Form::Struct => format!("u2({})", self.name),
            Form::Memory => format!("{{{0}[1], {0}[0]}}", self.name),
        }
    }

    fn starting_from(&self, first: u32) -> String {
        let (name, high, low) = (&self.name, first / 2, first % 2);
        match self.form {
            Form::Number => format!("{name} == {first}"),
            Form::Struct => format!("{name} == Pair(low: {low}, high: {high})"),
            Form::Memory => format!("{name} == [{low}, {high}]"),
        }
    }
}

impl Design {
    pub fn text(&self, top: &str, states: &[bool], rng: &mut StdRng) -> String {
        let digits = String::from_iter(states.iter().rev().map(|it| if *it { '1' } else { '0' }));
        let state = joined(self.fields.iter().rev().map(Field::read), ", ");
        let is_array = rng.random_bool(0.25);
        let (instance, element) = if is_array { ("u[k in 0..1]", "[0]") } else { ("u", "") };
        let text = match self.shape {
            Shape::Flat => self.module(top, "", rng) + &self.blocks(),
            Shape::OneClockPart => self.around_one_clock(top, instance, rng),
            Shape::WholePart => {
                let pins = (0..self.resets.len()).map(|it| format!("c{it}"));
                let any = self.fields.iter().filter(|it| matches!(it.kind, Kind::Any));
                let bound = joined(
                    pins.chain(self.ports().chain(any).map(|it| it.name.clone()))
                        .map(|it| format!("{it} == {it}")),
                    ", ",
                );
                let has_ghost = self.fields.iter().any(|it| matches!(it.kind, Kind::Ghost { .. }));
                let inv = if has_ghost { &format!("with inv == (u_g{element} = g)") } else { "" };
                let part = self.module(&format!("{top}_part"), "", rng) + &self.blocks();
                let parent = self.module(top, "clock spare", rng);
                format!(
                    "{part}\n{parent}⊑ \"Instantiation\" {inv}\n  instance {instance}: {top}_part({bound});\n"
                )
            }
        };
        let size = states.len();
        format!(
            "const STATES: u{size} = {size}'b{digits}\nconst TABLE: u2[4] = {:?}\n\
             struct Pair {{ high: bit, low: bit }}\n{}",
            self.table,
            text.replace("[state]", &format!("[{{{state}}}]"))
        )
    }

    /// The inputs and the registers.
    fn ports(&self) -> impl Iterator<Item = &Field> {
        self.fields.iter().filter(|it| matches!(it.kind, Kind::Input(_) | Kind::Register { .. }))
    }

    /// Only an array that is no port is exported as a memory. All other registers are outputs.
    pub fn is_internal(&self, field: &Field) -> bool {
        self.shape == Shape::Flat && field.form == Form::Memory
    }

    pub fn registers(&self) -> impl Iterator<Item = (&Field, usize, Option<u32>, &Term)> {
        self.fields.iter().filter_map(|it| match &it.kind {
            Kind::Register { clock, first, next } => Some((it, *clock, *first, next)),
            _ => None,
        })
    }

    fn reset(&self, pin: usize, at: &str) -> String {
        let kind = |is_async: bool| if is_async { " async" } else { "" };
        self.resets[pin].map_or(String::new(), |it| format!("  reset rst{pin}{}{at}\n", kind(it)))
    }

    fn declaration(&self, field: &Field, at: &str, rng: &mut StdRng) -> String {
        let signal = match field.form {
            Form::Number => format!("{}: u{}{at}", field.name, field.width),
            Form::Struct => format!("{}: Pair{at}", field.name),
            Form::Memory => format!("{}: bit[2]{at}", field.name),
        };
        let attribute = if rng.random_bool(0.1) { "(* ASYNC_REG = \"TRUE\" *) " } else { "" };
        let claim = if rng.random_bool(0.2) { " registered" } else { "" };
        match &field.kind {
            Kind::Input(_) => format!("  input {signal}\n"),
            _ if self.is_internal(field) => format!("  {attribute}var {signal}\n"),
            Kind::Register { .. } => format!("  {attribute}output {signal}{claim}\n"),
            Kind::Any => format!("  ghost {signal} any\n"),
            Kind::Ghost { first, next, .. } => {
                format!("  ghost {signal} init {} next {}\n", self.term(first), self.term(next))
            }
            Kind::Held(_) | Kind::Level => String::new(),
        }
    }

    fn root(&self, name: &str, members: &str, promise: &str) -> String {
        let outputs = joined(self.registers().map(|it| it.0.name.clone()), ", ");
        let lets = self.lets.iter().enumerate();
        let lets =
            joined(lets.map(|(number, it)| format!("  let n{number} = {}\n", self.term(it))), "");
        format!(
            "module {name} {{\n{lets}{members}}}\n{name} == {outputs}:[true, {promise}, false] | true\n"
        )
    }

    fn module(&self, name: &str, more: &str, rng: &mut StdRng) -> String {
        let mut members = String::new();
        for pin in 0..self.resets.len() {
            members += &format!("  clock c{pin}\n{}", self.reset(pin, &format!(" at c{pin}")));
        }
        if self.has_fall {
            members += &format!("  clock c{} = negedge(c0)\n", self.resets.len());
        }
        for field in &self.fields {
            members += &self.declaration(
                field,
                &field.clock().map_or(String::new(), |it| format!(" at c{it}")),
                rng,
            );
        }
        self.root(name, &(members + more), PROMISE)
    }

    fn initialization(&self) -> String {
        let firsts =
            self.registers().filter_map(|(it, _, first, _)| Some(it.starting_from(first?)));
        match joined(firsts, ", ").as_str() {
            "" => String::new(),
            firsts => format!("⊑ \"Initialization\" with {firsts}\n"),
        }
    }

    fn code(&self, clock: usize) -> String {
        let statements = self.registers().filter(|it| it.1 == clock).map(|(field, _, _, next)| {
            let name = &field.name;
            let load = |value: &Term| format!("{name} <== {};", self.term(value));
            match next {
                Term::Written(_, parts) => {
                    let [enable, address, value] = parts.each_ref().map(|it| self.term(it));
                    format!("if {enable}[0] then {{ {name}[{address}[0]] <== {value}; }}")
                }
                _ if field.form == Form::Struct => format!("{name} <== Pair({});", self.term(next)),
                Term::If(parts) if field.width == 1 => {
                    format!(
                        "if {}[0] then {{ {} }} else {{ {} }}",
                        self.term(&parts[0]),
                        load(&parts[1]),
                        load(&parts[2])
                    )
                }
                _ => load(next),
            }
        });
        joined(statements, " ")
    }

    fn blocks(&self) -> String {
        let codes = (0..self.clocks()).map(|it| (it, self.code(it))).filter(|it| !it.1.is_empty());
        let blocks = joined(codes.map(|(clock, code)| format!("  on c{clock} {{ {code} }}\n")), "");
        format!("{}⊑ \"Iteration\" with inv == {PROMISE}\n{blocks}", self.initialization())
    }

    /// The part promises what its code does, in one of the ways to say that.
    fn around_one_clock(&self, top: &str, instance: &str, rng: &mut StdRng) -> String {
        let (clock, mut promises, mut inv) =
            (self.registers().next().unwrap().1, Vec::new(), vec!["true".into()]);
        for (field, _, first, next) in self.registers() {
            let (name, value) = (field.read(), format!("u{}({})", field.width, self.term(next)));
            match first {
                Some(first) if rng.random() => {
                    promises.push(format!("{name} = Y({value}, {first})"));
                    inv.extend(promises.last().cloned());
                }
                _ => {
                    promises.extend(first.map(|it| format!("(T = 0 ⇒ {name} = {it})")));
                    promises.push(format!("X {name} = {value}"));
                }
            }
        }
        let ports = joined(self.ports().map(|it| self.declaration(it, "", rng)), "");
        let members = format!("  clock clk\n{}{ports}", self.reset(clock, ""));
        let bound = joined(self.ports().map(|it| format!("{0} == {0}", it.name)), ", ");
        format!(
            "{}{}⊑ \"Iteration\" with inv == ({})\n  {}\n\n{}⊑ \"Instantiation\" with inv == {PROMISE}\n  instance {instance}: {top}_part(clk == c{clock}, {bound});\n",
            self.root(&format!("{top}_part"), &members, &promises.join(" ∧ ")),
            self.initialization(),
            inv.join(" ∧ "),
            self.code(clock),
            self.module(top, "", rng),
        )
    }

    fn term(&self, term: &Term) -> String {
        let inner = match term {
            Term::Constant(value) => value.to_string(),
            Term::Read(place) => self.fields[*place].read(),
            Term::Named(number) => format!("n{number}"),
            Term::Lookup(index) => format!("TABLE[{}]", self.term(index)),
            Term::Word(place, address) => {
                format!("{}[{}[0]]", self.fields[*place].name, self.term(address))
            }
            Term::Written(place, parts) => {
                let [enable, address, value] = parts.each_ref().map(|it| self.term(it));
                let old = self.fields[*place].read();
                format!("if {enable}[0] then update({old}, {address}[0], {value}) else {old}")
            }
            Term::Tick(clock) => format!("tick(c{clock})"),
            Term::Invert(operand) => format!("~{}", self.term(operand)),
            Term::Halve(operand) => match **operand {
                Term::Read(place) if self.fields[place].form == Form::Struct => {
                    format!("{}.high", self.fields[place].name)
                }
                _ => format!("{} >> 1", self.term(operand)),
            },
            Term::Binary(",", parts) => {
                format!("Pair(high: {}, low: {})", self.term(&parts[0]), self.term(&parts[1]))
            }
            Term::Binary(operator, parts) if parts[0] == parts[1] => {
                format!("let v = {} • v {operator} v", self.term(&parts[0]))
            }
            Term::Binary(operator, parts) => {
                format!("{} {operator} {}", self.term(&parts[0]), self.term(&parts[1]))
            }
            Term::If(parts) => {
                let [condition, then, otherwise] = parts.each_ref().map(|it| self.term(it));
                format!("if {condition}[0] then {then} else {otherwise}")
            }
        };
        format!("u2({inner})")
    }
}
