//! The conditions on an `inout`, which is one wire: what it shows follows what the module drives.

use super::{Built, Fault, Findings, Signals};
use stepwise_logic::Interface;
use stepwise_logic::design::StepId;

impl Findings {
    /// So a loop through a pin is a loop, here and in each module around this one.
    pub(super) fn add_pins(&mut self, interface: &Interface) {
        for pin in &interface.pins {
            self.sources.insert(pin.input.clone(), pin.outputs().into_iter().cloned().collect());
        }
    }

    pub(super) fn pins_fit(&mut self, interface: &Interface, built: &Built, step: StepId) {
        // Edges and latches rely on all inputs changing at once, and a pin changes after its drivers.
        let has_events = self.has_events;
        for pin in interface.pins.iter().take(1) {
            self.check(!has_events, || Fault::PinWithEvents(pin.name.clone(), step));
        }
        // What drives a pin stays inside the instance that has it.
        let mut inside = Signals::default();
        for (instance, _) in &built.instances {
            let pins = &instance.module.root().interface().pins;
            let is_pin = |port| pins.iter().any(|pin| pin.outputs().contains(&port));
            let outputs = instance.outputs.iter().filter(|(port, _)| is_pin(port));
            inside.extend(outputs.map(|(_, place)| place.signal.clone()));
        }
        for (read, step) in built.reads().filter(|_| !inside.is_empty()) {
            let hidden = read.iter().find(|it| inside.contains(it));
            self.check(hidden.is_none(), || {
                Fault::PinInsideInstance(hidden.unwrap_or(&read[0]).clone(), step)
            });
        }
    }
}
