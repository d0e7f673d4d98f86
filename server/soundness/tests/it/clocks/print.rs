//! The derivation of a design, whose promise and invariant are that it stays in a set of states.

use super::design::{Design, Field, Kind, Shape, Term};
use rand::prelude::*;

const PROMISE: &str = "STATES[state]";

fn joined(parts: impl Iterator<Item = String>, between: &str) -> String {
    parts.collect::<Vec<_>>().join(between)
}

impl Design {
    pub fn text(&self, top: &str, states: &[bool], rng: &mut StdRng) -> String {
        let digits = String::from_iter(states.iter().rev().map(|it| if *it { '1' } else { '0' }));
        let state = joined(self.fields.iter().rev().map(|it| it.name.clone()), ", ");
        let text = match self.shape {
            Shape::Flat => self.module(top, "") + &self.blocks(),
            Shape::OneClockPart => self.around_one_clock(top, rng),
            Shape::WholePart => {
                let pins = (0..self.resets.len()).map(|it| format!("c{it}"));
                let bound = joined(
                    pins.chain(self.ports().map(|it| it.name.clone()))
                        .map(|it| format!("{it} == {it}")),
                    ", ",
                );
                let has_ghost = self.fields.iter().any(|it| matches!(it.kind, Kind::Ghost { .. }));
                let inv = if has_ghost { "with inv == (u_g = g)" } else { "" };
                let part = self.module(&format!("{top}_part"), "") + &self.blocks();
                let parent = self.module(top, "clock spare");
                format!(
                    "{part}\n{parent}⊑ \"Instantiation\" {inv}\n  instance u: {top}_part({bound});\n"
                )
            }
        };
        let size = states.len();
        format!(
            "const STATES: u{size} = {size}'b{digits}\n{}",
            text.replace("[state]", &format!("[{{{state}}}]"))
        )
    }

    /// The inputs and the registers, which are all outputs.
    pub fn ports(&self) -> impl Iterator<Item = &Field> {
        self.fields.iter().filter(|it| matches!(it.kind, Kind::Input(_) | Kind::Register { .. }))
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

    fn declaration(&self, field: &Field, at: &str) -> String {
        let signal = format!("{}: u{}{at}", field.name, field.width);
        match &field.kind {
            Kind::Input(_) => format!("  input {signal}\n"),
            Kind::Register { .. } => format!("  output {signal}\n"),
            Kind::Ghost { first, next, .. } => {
                format!("  ghost {signal} init {first} next {}\n", self.term(next))
            }
            Kind::Held(_) | Kind::Level => String::new(),
        }
    }

    fn root(&self, name: &str, members: &str, promise: &str) -> String {
        let outputs = joined(self.registers().map(|it| it.0.name.clone()), ", ");
        format!(
            "module {name} {{\n{members}}}\n{name} == {outputs}:[true, {promise}, false] | true\n"
        )
    }

    fn module(&self, name: &str, more: &str) -> String {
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
            );
        }
        self.root(name, &(members + more), PROMISE)
    }

    fn initialization(&self) -> String {
        let firsts = self
            .registers()
            .filter_map(|(it, _, first, _)| Some(format!("{} == {}", it.name, first?)));
        match joined(firsts, ", ").as_str() {
            "" => String::new(),
            firsts => format!("⊑ \"Initialization\" with {firsts}\n"),
        }
    }

    fn code(&self, clock: usize) -> String {
        let statements = self.registers().filter(|it| it.1 == clock).map(|(field, _, _, next)| {
            let load = |value: &Term| format!("{} <== {};", field.name, self.term(value));
            match next {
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
    fn around_one_clock(&self, top: &str, rng: &mut StdRng) -> String {
        let (clock, mut promises, mut inv) =
            (self.registers().next().unwrap().1, Vec::new(), vec!["true".into()]);
        for (Field { name, width, .. }, _, first, next) in self.registers() {
            let value = format!("u{width}({})", self.term(next));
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
        let ports = joined(self.ports().map(|it| self.declaration(it, "")), "");
        let members = format!("  clock clk\n{}{ports}", self.reset(clock, ""));
        let bound = joined(self.ports().map(|it| format!("{0} == {0}", it.name)), ", ");
        format!(
            "{}{}⊑ \"Iteration\" with inv == ({})\n  {}\n\n{}⊑ \"Instantiation\" with inv == {PROMISE}\n  instance u: {top}_part(clk == c{clock}, {bound});\n",
            self.root(&format!("{top}_part"), &members, &promises.join(" ∧ ")),
            self.initialization(),
            inv.join(" ∧ "),
            self.code(clock),
            self.module(top, ""),
        )
    }

    fn term(&self, term: &Term) -> String {
        let inner = match term {
            Term::Constant(value) => value.to_string(),
            Term::Read(place) => self.fields[*place].name.clone(),
            Term::Tick(clock) => format!("tick(c{clock})"),
            Term::Invert(operand) => format!("~{}", self.term(operand)),
            Term::Halve(operand) => format!("{} >> 1", self.term(operand)),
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
