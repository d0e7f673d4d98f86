//! A test bench that plays a script from a data file. It has no delays, so that Verilator can build
//! it cheaply: its one input, `tick`, steps it.

use super::script::{DELTAS, Moment, Script, port_type};
use crate::meaning::{Machine, Partial, Port, Ty, Value};
use rand::prelude::*;

pub struct Bench {
    ports: Vec<Port>,
    script: Script,
}

/// Each field of the data starts at a word, which keeps Verilator's code short.
fn padded(ty: Ty) -> u32 {
    ty.bits().next_multiple_of(32)
}

/// The first is the lowest.
fn packed<'a>(fields: impl DoubleEndedIterator<Item = (Ty, &'a Value)>) -> String {
    let digits = |(ty, value): (Ty, &Value)| {
        format!("{:01$x}", ty.pattern(value.clone()), padded(ty) as usize / 4)
    };
    fields.rev().map(digits).collect()
}

impl Bench {
    pub fn new(machine: &Machine, script: Script) -> Self {
        Self { ports: machine.ports.clone(), script }
    }

    pub fn ticks(&self) -> usize {
        self.script.ticks.len()
    }

    /// How many output bits it compares, and of how many.
    pub fn coverage(&self) -> (usize, usize) {
        let all = self
            .script
            .ticks
            .iter()
            .flat_map(|tick| tick.expected.iter().zip(&self.script.outputs));
        all.fold((0, 0), |(known, all), (expected, var)| {
            (known + expected.known.magnitude().count_ones() as usize, all + var.ty.bits() as usize)
        })
    }

    /// A line for each tick: which output bits count, their values, and the inputs.
    pub fn data(&self) -> String {
        let Script { driven, outputs, ticks, .. } = &self.script;
        let (mut data, nothing) = (String::new(), vec![Partial::default(); outputs.len()]);
        for tick in ticks {
            let expected = if tick.expected.is_empty() { &nothing } else { &tick.expected };
            let typed = || outputs.iter().map(|var| var.ty).zip(expected);
            data += &format!(
                "{}_{}_{}\n",
                packed(typed().map(|(ty, it)| (ty, &it.known))),
                packed(typed().map(|(ty, it)| (ty, &it.bits))),
                packed(driven.iter().map(|port| port_type(*port)).zip(&tick.levels)),
            );
        }
        data
    }

    /// The module `TOP_bench`. It prints `TOP agrees`, or else the first difference.
    pub fn text(&self, top: &str, rng: &mut StdRng) -> String {
        let name =
            |port: &Port| format!("port{}", self.ports.iter().position(|it| it == port).unwrap());
        let (mut signals, mut low) = (String::new(), 0);
        let (mut steps, mut launches): ([Vec<String>; DELTAS], _) =
            (Default::default(), String::new());
        for (port, moment) in self.script.driven.iter().zip(&self.script.moments) {
            let ty = port_type(*port);
            signals += &format!("  reg [{}:0] {};\n", ty.bits() - 1, name(port));
            let write =
                |operator: &str| format!("{} {operator} now[{low} +: {}];", name(port), ty.bits());
            match *moment {
                Moment::Delta { steps: count, blocking } => {
                    steps[count].push(write(if blocking { "=" } else { "<=" }))
                }
                Moment::Launched => {
                    let falling = self.ports.contains(&Port::Clock { rising: false });
                    let (edge, clock) = (
                        if falling { "negedge" } else { "posedge" },
                        name(&Port::Clock { rising: !falling }),
                    );
                    launches += &format!("  always @({edge} {clock}) {}\n", write("<="));
                }
            }
            low += padded(ty);
        }
        let (mut seen, mut width) = (Vec::new(), 0);
        for var in &self.script.outputs {
            let (name, spare) = (name(&Port::Output(*var)), padded(var.ty) - var.ty.bits());
            signals += &format!("  wire [{}:0] {name};\n", var.ty.bits() - 1);
            seen.insert(0, if spare > 0 { format!("{spare}'d0, {name}") } else { name });
            width += padded(var.ty);
        }
        let [first, second, third] = steps.map(|mut writes| {
            writes.shuffle(rng);
            writes.join(" ")
        });
        let ports = self.ports.iter().map(name).collect::<Vec<_>>().join(", ");
        let (seen, ticks, known) = (seen.join(", "), self.ticks(), low + width);
        format!(
            r#"module {top}_bench(input wire tick);
  reg [{known} + {width} - 1:0] script [0:{ticks} - 1];
  reg [{known} + {width} - 1:0] now;
  reg second = 0, third = 0, over = 0;
  integer line = 0;
{signals}  wire [{width} - 1:0] seen = {{{seen}}};
  {top} tested({ports});
  initial $readmemh("{top}.hex", script);
  always @(posedge tick) if (!over) begin
    now = script[line];
    line = line + 1;
    {first}
    second <= !second;
  end
  always @(posedge second or negedge second) begin {second} third <= second; end
  always @(posedge third or negedge third) begin {third} end
{launches}  always @(negedge tick) if (line > 0 && !over) begin
    if (((seen ^ now[{low} +: {width}]) & now[{known} +: {width}]) !== 0) begin
      $display("{top} differs at line %0d of its data: %h", line, seen);
      over <= 1;
    end else if (line == {ticks}) begin
      $display("{top} agrees");
      over <= 1;
    end
  end
endmodule
"#
        )
    }
}
