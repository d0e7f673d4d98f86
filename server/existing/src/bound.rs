//! Joins a design to what a specification declares, and refuses one that does not fit a frame.

use crate::circuit::graph::Bit;
use crate::circuit::words::Word;
use crate::circuit::{Builder, Circuit, Group, Leaf, Scope};
use crate::read::rtlil::Direction;
use crate::stop::{Outcome, Stop};
use stepwise_logic::{Interface, Pin, Role, Signal};
use stepwise_syntax::{Code, Diagnostic, Span};

/// Its bits are the builder's until `renew`.
#[derive(Default)]
pub struct Bound {
    /// The clock and the reset, by their names.
    pub controls: Vec<(String, Bit)>,
    pub signals: Vec<(Signal, Word)>,
    /// For each `var`, the Verilog names of its parts, the lowest first.
    pub names: Vec<(Signal, Vec<String>)>,
    /// For each pin, whether each bit is driven.
    drives: Vec<Word>,
    /// Whether an `x` may stand for a `z`.
    pub may_hide_z: bool,
    /// From `renew` on, what [`Self::follows`] gives.
    paths: Vec<(Signal, (Vec<Signal>, bool))>,
}

type Port = (String, Direction, usize);

fn ports(interface: &Interface) -> Vec<Port> {
    let port = |name: &String| {
        let signal = interface.signals.iter().find(|it| it.name() == name);
        let direction = match signal {
            Some(signal) if interface.pins.iter().any(|it| it.input == *signal) => Direction::Both,
            Some(signal) if signal.role() == Role::Output => Direction::Output,
            _ => Direction::Input,
        };
        (interface.exported(name), direction, signal.map_or(1, |it| it.width() as usize))
    };
    interface.ports.iter().map(port).collect()
}

fn listed<'a>(ports: impl Iterator<Item = &'a Port>) -> String {
    let shown = ports.map(|(name, direction, width)| {
        let range = if *width == 1 { String::new() } else { format!(" [{}:0]", *width as i64 - 1) };
        format!("`{}{range} {name}`", direction.keyword())
    });
    Some(Vec::from_iter(shown).join(", ")).filter(|it| !it.is_empty()).unwrap_or("none".into())
}

fn same_ports(interface: &Interface, scope: &Scope) -> Outcome<()> {
    let module = scope.module;
    let theirs =
        Vec::from_iter(module.ports().into_iter().map(|it| (it.0.to_owned(), it.1, it.2.width)));
    let ours = ports(interface);
    let only = |a: &[Port], b: &[Port]| listed(a.iter().filter(|it| !b.contains(it)));
    if ours.len() == theirs.len() && theirs.iter().all(|it| ours.contains(it)) {
        return Ok(());
    }
    let message = format!(
        "the ports of `{}` do not match; only in the specification: {}; only in the Verilog: {}",
        module.source_name,
        only(&ours, &theirs),
        only(&theirs, &ours),
    );
    Err(Diagnostic::new(Code::Type, Span::default(), message)
        .note(format!("the specification has {}", listed(ours.iter())))
        .note(format!("{} has {}", module.place, listed(theirs.iter())))
        .help("`stepwise import` prints the interface of the Verilog")
        .into())
}

/// A wire, a memory, or the registers that Yosys has made of one.
fn variable(signal: &Signal, name: &str, scope: &Scope) -> Outcome<(Word, Vec<String>)> {
    let word = |index: usize| format!("\\{name} [{index}]");
    let (mut bits, mut names) = (Word::new(), Vec::new());
    if let Some(wire) = scope.wire(name) {
        (bits, names) = (wire.clone(), vec![format!("\\{name} ")]);
    } else if let Some(memory) =
        scope.memories.get(&format!("\\{name}")).filter(|it| it.offset == 0)
    {
        (bits, names) = (memory.words.concat(), (0..memory.words.len()).map(word).collect());
    } else {
        while let Some(wire) = scope.wire(&format!("{name}[{}]", names.len())) {
            bits.extend(wire);
            names.push(word(names.len()));
        }
    }
    let (top, ty) = (&scope.module.source_name, signal.ty());
    let is_shaped = names.len() == 1 || names.len() == ty.length() as usize;
    let message = match names.len() {
        _ if ty.is_large() => return Err(Stop::too_large(&format!("`{name}`"))),
        0 => format!("`{top}` has no signal `{name}` for the `var` of that name"),
        _ if is_shaped && bits.len() == signal.width() as usize => return Ok((bits, names)),
        1 => format!("`{name}` is a `{ty}` here, but has {} bits in `{top}`", bits.len()),
        words => format!(
            "`{name}` is a `{ty}` here, but has {words} words of {} bits in `{top}`",
            bits.len() / words
        ),
    };
    Err(Stop::fault(
        Code::Type,
        message,
        "a `var` stands for a wire, a register or an array from 0 of the top module",
    ))
}

impl Bound {
    pub fn new(interface: &Interface, scope: &Scope, builder: &mut Builder) -> Outcome<Self> {
        same_ports(interface, scope)?;
        let (mut bound, mut pins) = (Self::default(), (Word::new(), Word::new()));
        for (name, (exported, direction, width)) in interface.ports.iter().zip(ports(interface)) {
            let nets = scope.wire(&exported).expect("the ports match");
            let bits =
                if direction == Direction::Output { nets.clone() } else { builder.inputs(width) };
            match direction {
                Direction::Input => builder.drive_all(nets, &bits),
                Direction::Both => pins.extend(nets.iter().copied().zip(bits.iter().copied())),
                Direction::Output => {}
            }
            match interface.signals.iter().find(|it| it.name() == name) {
                Some(signal) => bound.signals.push((signal.clone(), bits)),
                None => bound.controls.push((name.clone(), bits[0])),
            }
        }
        let mut opened = builder.open_pins(&pins.0, &pins.1).into_iter();
        for pin in interface
            .ports
            .iter()
            .filter_map(|port| interface.pins.iter().find(|it| it.input.name() == port))
        {
            let (drives, values): (Word, Word) =
                opened.by_ref().take(pin.out.width() as usize).unzip();
            bound.signals.extend([(pin.out.clone(), values), (pin.drive.clone(), vec![drives[0]])]);
            bound.drives.push(drives);
        }
        for signal in interface.with_role(Role::Var) {
            let name = interface.exported(signal.name());
            let (bits, names) = variable(signal, &name, scope).or_else(|stop| {
                // As an export spells it.
                let is_renamed = stepwise_verilog::is_reserved(&name);
                is_renamed
                    .then(|| variable(signal, &(name + "_"), scope).ok())
                    .flatten()
                    .ok_or(stop)
            })?;
            bound.signals.push((signal.clone(), bits));
            bound.names.push((signal.clone(), names));
        }
        Ok(bound)
    }

    /// Paths are taken before, since gates that cancel still pass an `x` on, and so close a loop.
    pub fn renew(&mut self, interface: &Interface, circuit: &Circuit) {
        let reset = self.reset(interface).map(|it| circuit.bit(it));
        let (inputs, own): (Vec<_>, Vec<_>) =
            self.signals.iter().partition(|it| it.0.role() == Role::Input);
        let paths = own.into_iter().map(|(signal, bits)| {
            let [all, at_release] = [None, reset].map(|it| circuit.followed(bits, it));
            let read = inputs.iter().filter(|it| it.1.iter().any(|bit| all[bit.node()]));
            let reads_reset = self.controls.iter().any(|it| at_release[it.1.node()]);
            (signal.clone(), (read.map(|it| it.0.clone()).collect(), reads_reset))
        });
        self.paths = paths.collect();
        let words = self.signals.iter_mut().map(|it| &mut it.1).chain(&mut self.drives);
        let bits = words.flatten().chain(self.controls.iter_mut().map(|it| &mut it.1));
        bits.for_each(|bit| *bit = circuit.bit(*bit));
    }

    pub fn control(&self, name: &str) -> Option<Bit> {
        self.controls.iter().find(|it| it.0 == name).map(|it| it.1)
    }

    pub fn bits(&self, signal: &Signal) -> Option<&Word> {
        self.signals.iter().find(|it| it.0 == *signal).map(|it| &it.1)
    }

    /// 1 while the reset is asserted.
    pub fn reset(&self, interface: &Interface) -> Option<Bit> {
        let reset = interface.reset.as_ref()?;
        Some(self.control(&reset.name)?.inverted_if(reset.low))
    }

    /// All that the design's own signals depend on.
    pub fn cone(&self, circuit: &Circuit) -> Vec<bool> {
        circuit.cone(self.signals.iter().map(|it| &it.1).chain(&self.drives).flatten().copied())
    }

    /// One step of the model is one cycle of the one clock. This refuses a design for which that is not so.
    pub fn fits(&self, interface: &Interface, circuit: &Circuit) -> Outcome<()> {
        if let Some(stop) = circuit.unknown.first() {
            return Err(stop.clone());
        }
        let (cone, mut last) = (self.cone(circuit), None);
        for (_, leaf) in circuit.graph.leaves(&cone) {
            if let Leaf::Refused(why) = leaf {
                return Err(circuit.refusals[why as usize].clone());
            }
            if let Some(register) =
                circuit.register(leaf).filter(|it| last.replace(it.group) != Some(it.group))
            {
                self.is_clocked(&circuit.groups[register.group], interface)?;
            }
        }
        if let Some(clock) = interface
            .clock
            .as_ref()
            .filter(|it| self.control(&it.name).is_some_and(|it| cone[it.node()]))
        {
            let what = format!("the clock `{}` is used as data", clock.name);
            return Err(Stop::refusal(
                "",
                &what,
                "a cycle has one value of each signal, so only registers may read the clock",
            ));
        }
        for output in &interface.registered {
            let is_direct =
                |bit: &Bit| bit.constant().is_some() || circuit.registered.contains(bit);
            let is_wired = self.bits(output).is_some_and(|it| it.iter().all(is_direct));
            if !is_wired || !self.follows(output).0.is_empty() {
                let what = format!(
                    "`{}` is declared `registered`, but does not come straight from registers",
                    output.name()
                );
                return Err(Stop::fault(
                    Code::Type,
                    what,
                    "compute it a cycle earlier, or take the word out",
                ));
            }
        }
        let pins = interface
            .ports
            .iter()
            .filter_map(|port| interface.pins.iter().find(|it| it.input.name() == port));
        pins.zip(&self.drives)
            .try_for_each(|(pin, drives)| self.is_a_pin(pin, drives, interface, circuit))
    }

    fn is_clocked(&self, group: &Group, interface: &Interface) -> Outcome<()> {
        let refuse = |what: String, help| {
            Err(Stop::refusal(&group.place, &format!("`{}` {what}", group.name), help))
        };
        let Some(clock) = &interface.clock else {
            return refuse(
                "is a register, but the specification has no clock".into(),
                "declare its `clock`",
            );
        };
        let (name, edge) =
            (&clock.name, self.control(&clock.name).map(|it| it.inverted_if(clock.negedge)));
        if let Some(&other) = group.clocks.iter().find(|it| Some(**it) != edge) {
            let help = "let the declared edge load every register, with an enable if need be";
            return match self.input_named(other) {
                _ if Some(!other) == edge => {
                    refuse(format!("is loaded on the other edge of `{name}`"), help)
                }
                Some(input) => refuse(format!("has a second clock, `{input}`"), help),
                None => refuse(format!("has a gated or derived clock, not `{name}` itself"), help),
            };
        }
        // Any other signal may have a pulse between two frames.
        let is_declared = |bit: &Bit| {
            bit.constant().is_some()
                || self.reset(interface).is_some_and(|it| it.node() == bit.node())
        };
        match group.reset.filter(|it| !is_declared(it)) {
            None => Ok(()),
            Some(other) => {
                let source = self
                    .input_named(other)
                    .map_or("logic or a register".into(), |it| format!("`{it}`"));
                refuse(
                    format!("has an asynchronous reset from {source}"),
                    "only the declared `reset` may act without the clock",
                )
            }
        }
    }

    fn input_named(&self, bit: Bit) -> Option<&str> {
        let inputs = self.signals.iter().filter(|it| it.0.role() == Role::Input);
        let bits =
            inputs.flat_map(|(signal, bits)| bits.iter().map(move |it| (signal.name(), *it)));
        let mut all = bits.chain(self.controls.iter().map(|it| (&*it.0, it.1)));
        all.find(|it| it.1.node() == bit.node()).map(|it| it.0)
    }

    fn is_a_pin(
        &self,
        pin: &Pin,
        drives: &Word,
        interface: &Interface,
        circuit: &Circuit,
    ) -> Outcome<()> {
        let refuse = |what: &str, help| {
            Err(Stop::refusal("", &format!("the pin `{}` {what}", pin.name), help))
        };
        let help = "write `assign pin = drive ? out : 'bz;`";
        if drives.iter().any(|it| *it != drives[0]) {
            return refuse("has bits that are not driven together", help);
        }
        let cone = circuit.cone(self.bits(&pin.out).into_iter().flatten().copied());
        let may_float =
            |leaf| matches!(leaf, Leaf::Undefined { floats, .. } if floats || self.may_hide_z);
        if circuit.graph.leaves(&cone).any(|it| may_float(it.1)) {
            return refuse("may get a `z` in another way than from `?:`", help);
        }
        let (mut behind, mut next) = (vec![pin], 0);
        while let Some(later) = behind.get(next) {
            let read = later.outputs().map(|it| self.follows(it).0).concat();
            if read.contains(&pin.input) {
                return refuse(
                    "is on a combinational loop: what drives it follows what it shows",
                    "put a register in it",
                );
            }
            let new = Vec::from_iter(
                interface.pins.iter().filter(|it| read.contains(&it.input) && !behind.contains(it)),
            );
            behind.extend(new);
            next += 1;
        }
        Ok(())
    }

    /// The inputs that a signal follows within a cycle, and whether the reset's release may change it.
    pub fn follows(&self, signal: &Signal) -> (Vec<Signal>, bool) {
        self.paths.iter().find(|it| it.0 == *signal).map(|it| it.1.clone()).unwrap_or_default()
    }
}
