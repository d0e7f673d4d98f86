//! An `inout`: one port, and a driver that can let go of it.

use crate::module::Writer;
use crate::term::Term;
use crate::tree::{Class, Item};
use stepwise_logic::design::{Design, Instance};
use stepwise_logic::{Pin, Signal};

/// Whether this output of the instance is a part of an `inout`, and so no port.
pub fn is_of_pin(instance: &Instance, output: &Signal) -> bool {
    instance.design.interface.pins.iter().any(|pin| pin.outputs().contains(&output))
}

/// The pins that the design drives itself. It hands each other one to an instance.
pub fn own_pins(design: &Design) -> impl Iterator<Item = &Pin> {
    design.interface.pins.iter().filter(|pin| {
        let takes = |it: &Instance| {
            it.outputs.iter().any(|(port, signal)| *signal == pin.drive && is_of_pin(it, port))
        };
        !design.instances.iter().any(takes)
    })
}

impl Writer<'_> {
    pub fn pins(&mut self) {
        let design = self.design;
        for pin in &design.interface.pins {
            self.signals.get_mut(&pin.input).expect("it is a port").class = Class::Inout;
        }
        for (position, pin) in own_pins(design).enumerate() {
            if position == 0 {
                self.heading(&[], design.step);
            }
            let [target, out, drive] =
                [&pin.input, &pin.out, &pin.drive].map(|it| self.signals[it].term(false));
            let released = Term::name("1'bz".into(), 1, false, false).repeat(target.width);
            self.builder.item(Item::Assign { target, value: drive.choose(out, released) });
        }
    }
}
