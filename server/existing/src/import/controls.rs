//! Which inputs are clocks and resets, by what they do to the registers.

use crate::circuit::graph::{Bit, Graph};
use crate::circuit::{Builder, Circuit, Leaf};
use crate::read::Source;
use crate::read::rtlil::{Direction, Module};
use crate::stop::{Outcome, Stop};
use stepwise_base::quote_name;
use stepwise_prover::Cancel;

#[derive(Default)]
pub struct Controls(Vec<(String, String)>);

/// An enable or a `clear` forces registers too, so a synchronous reset must also be called one.
fn is_named_reset(name: &str) -> bool {
    let name = name.to_lowercase();
    let has_word =
        |word: &str| word.find("rst").is_some_and(|at| at <= 1 || word.starts_with("sys"));
    name.contains("reset") || name.split('_').any(has_word)
}

impl Controls {
    pub fn of(source: &Source, module: &Module, cancel: &Cancel) -> Outcome<Self> {
        let (mut builder, mut inputs) = (Builder::new(cancel), Vec::new());
        let built = builder.top(&source.design, module, false).and_then(|scope| {
            for (name, _, wire) in module.ports().into_iter().filter(|it| it.1 == Direction::Input)
            {
                let bits = builder.inputs(wire.width);
                builder.drive_all(scope.wire(name).expect("a port is a wire"), &bits);
                inputs.extend((wire.width == 1).then(|| (name, bits[0])));
            }
            builder.finish()
        });
        match built {
            Ok(circuit) => {
                inputs.iter_mut().for_each(|it| it.1 = circuit.bit(it.1));
                Ok(Self::found(&circuit, &inputs))
            }
            Err(Stop::Fault(_)) => Ok(Self::default()),
            Err(stop) => Err(stop),
        }
    }

    fn found(circuit: &Circuit, inputs: &[(&str, Bit)]) -> Self {
        let loads =
            |edge: Bit| circuit.groups.iter().filter(|it| it.clocks.contains(&edge)).count();
        let edges =
            inputs.iter().map(|&(name, bit)| (name, bit.inverted_if(loads(!bit) > loads(bit))));
        let clocks = Vec::from_iter(edges.filter(|it| loads(it.1) > 0));
        let (mut all, whole) =
            (Vec::<(String, String)>::new(), vec![true; circuit.graph.nodes().len()]);
        for &(clock, edge) in &clocks {
            all.push((
                clock.into(),
                format!(
                    "clock {}{}",
                    quote_name(clock),
                    if edge.is_inverted() { " negedge" } else { "" }
                ),
            ));
        }
        for &(clock, edge) in &clocks {
            let registers = || {
                circuit
                    .registers
                    .iter()
                    .filter(|it| circuit.groups[it.group].clocks.contains(&edge))
            };
            let score = |name: &str, asserted: Bit| {
                let at_once = registers()
                    .filter(|it| circuit.groups[it.group].reset == Some(asserted))
                    .count();
                if !is_named_reset(name) {
                    return (at_once, 0);
                }
                let copies = circuit.graph.copy(
                    &whole,
                    &mut Graph::<Leaf>::default(),
                    |graph, bit, leaf| {
                        if bit.node() == asserted.node() {
                            (!asserted.is_inverted()).into()
                        } else {
                            graph.leaf(leaf)
                        }
                    },
                );
                (
                    at_once,
                    registers()
                        .filter(|it| {
                            it.next.constant().is_none()
                                && it.next.among(&copies).constant().is_some()
                        })
                        .count(),
                )
            };
            let free = inputs.iter().filter(|it| all.iter().all(|taken| taken.0 != it.0));
            let scored =
                free.flat_map(|&(name, bit)| [!bit, bit].map(|it| (score(name, it), name, it)));
            if let Some(((at_once, _), name, asserted)) =
                scored.filter(|it| it.0 != (0, 0)).max_by_key(|it| it.0)
            {
                let mut line = format!("reset {}", quote_name(name));
                line += if at_once > 0 { " async" } else { "" };
                line += if asserted.is_inverted() { " low" } else { "" };
                if clocks.len() > 1 {
                    line += &format!(" at {}", quote_name(clock));
                }
                all.push((name.into(), line));
            }
        }
        Self(all)
    }

    pub fn declaration(&self, port: &str) -> Option<String> {
        self.0.iter().find(|it| it.0 == port).map(|it| it.1.clone())
    }
}
