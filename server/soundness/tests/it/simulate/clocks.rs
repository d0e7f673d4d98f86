//! The exports of random designs on several clocks, under a random order of edges.

use super::{BATCH, Case, Tools, keep, report};
use crate::clocks::design::{Design, Form, Kind, Shape, Term};
use crate::clocks::meaning::Step;
use crate::clocks::trial;
use crate::support::Tally;
use crate::trial::seeds;
use rand::prelude::*;

const FRAMES: usize = 40;

/// A simulator's state. No bit is in doubt there, but some have no value yet.
struct Run<'a> {
    design: &'a Design,
    state: u32,
    unknown: u32,
}

impl Run<'_> {
    fn value(&self, term: &Term) -> Option<u32> {
        let parts: &[Term] = match term {
            Term::Read(place) | Term::Word(place, _) | Term::Written(place, _)
                if self.design.fields[*place].of(self.unknown) != 0 =>
            {
                return None;
            }
            Term::Named(number) => return self.value(&self.design.lets[*number]),
            Term::Written(_, parts) => &parts[..],
            Term::If(parts) => return self.value(&parts[2 - self.value(&parts[0])? as usize % 2]),
            Term::Invert(operand)
            | Term::Halve(operand)
            | Term::Lookup(operand)
            | Term::Word(_, operand) => std::slice::from_ref(operand),
            Term::Binary(_, parts) => &parts[..],
            _ => &[],
        };
        let value = self.design.values(term, Step { now: self.state, edges: 0, doubt: 0 });
        parts.iter().all(|it| self.value(it).is_some()).then(|| value.trailing_zeros())
    }

    /// Ends a frame, and gives the inputs and the resets their next values.
    fn advance(&mut self, step: Step, may_release: bool, rng: &mut StdRng) {
        let (design, mut state, mut unknown) = (self.design, self.state, self.unknown);
        for field in design.fields.iter().filter(|it| it.clock().is_none_or(|it| step.has_edge(it)))
        {
            let value = match &field.kind {
                Kind::Register { clock, first: Some(first), .. }
                    if design.is_held(step.now, *clock) =>
                {
                    Some(*first)
                }
                Kind::Register { next, .. } => self.value(next),
                Kind::Input(_) => Some(rng.random()),
                Kind::Held(pin) if may_release && design.moves(*pin, step) && rng.random() => {
                    Some(0)
                }
                Kind::Level if design.moves(0, step) => Some(!field.of(step.now)),
                _ => continue,
            };
            state = state & !field.mask() | value.unwrap_or(0) << field.low & field.mask();
            unknown =
                if value.is_some() { unknown & !field.mask() } else { unknown | field.mask() };
        }
        (self.state, self.unknown) = (state, unknown);
    }
}

/// Clocks change when `tick` rises. When it falls the outputs are compared, and all else changes.
fn bench(design: &Design, top: &str, rng: &mut StdRng, tally: &Tally) -> String {
    let (mut run, pins) = (Run { design, state: 0, unknown: 0 }, design.resets.len());
    let mut ports: Vec<String> = (0..pins).map(|it| format!("c{it}")).collect();
    ports.extend((design.shape == Shape::WholePart).then(|| "spare".into()));
    // Icarus takes a pin's first level for an edge. With both in use, neither level avoids that.
    let starts_high = design.has_fall && rng.random();
    let pin = |it: &String| format!("  reg {it} = {};\n", u8::from(starts_high && it == "c0"));
    let mut signals = String::from_iter(ports.iter().map(pin));
    let (mut driven, mut fields) = (Vec::new(), Vec::new());
    for field in &design.fields {
        let (name, first) = match field.kind {
            Kind::Held(pin) => (format!("rst{pin}"), 1),
            Kind::Input(_) => (field.name.clone(), 0),
            Kind::Level => {
                run.state |= u32::from(starts_high) << field.low;
                continue;
            }
            Kind::Register { first, .. } => {
                match first.filter(|_| !design.has_reset()) {
                    Some(first) => run.state |= first << field.low,
                    None => run.unknown |= field.mask(),
                }
                signals += &format!("  wire [{}:0] {};\n", field.width - 1, field.name);
                match field.form {
                    _ if design.is_internal(field) => {}
                    Form::Struct => {
                        fields.push(format!(".{0}_high({0}[1]), .{0}_low({0}[0])", field.name));
                    }
                    _ => ports.push(field.name.clone()),
                }
                continue;
            }
            _ => continue,
        };
        run.state |= first << field.low;
        signals += &format!("  reg {name} = {first};\n");
        ports.push(name.clone());
        driven.push((name, field));
    }
    let rates: Vec<f64> = (0..design.clocks()).map(|_| rng.random_range(0.2..0.9)).collect();
    let (mut lines, mut so_far) = (String::new(), 0);
    for frame in 0..FRAMES {
        let mut edges =
            || (0..rates.len()).map(|it| u32::from(rng.random_bool(rates[it])) << it).sum();
        let edges =
            std::iter::repeat_with(&mut edges).find(|it| design.allows(run.state, *it)).unwrap();
        let step = Step { now: run.state, edges, doubt: 0 };
        so_far |= edges;
        run.advance(step, so_far.count_ones() as usize == design.clocks(), rng);
        let moved = (0..pins).filter(|it| design.moves(*it, step));
        let first = String::from_iter(moved.map(|it| format!("c{it} <= !c{it}; ")));
        let mut second =
            String::from_iter((design.has_fall.into()..pins).map(|it| format!("c{it} <= 0; ")));
        second.extend(
            driven.iter().map(|(name, field)| format!("{name} <= {}; ", field.of(run.state))),
        );
        let outputs = design.registers().map(|it| it.0).filter(|it| !design.is_internal(it));
        for field in outputs.filter(|it| it.of(run.unknown) == 0) {
            second += &format!("if ({} !== {}) wrong <= 1; ", field.name, field.of(run.state));
            tally.add("values compared", 1);
        }
        lines += &format!(
            "      {}: begin {first}end\n      {}: begin {second}end\n",
            2 * frame,
            2 * frame + 1
        );
    }
    let ports =
        Vec::from_iter(ports.iter().map(|it| format!(".{it}({it})")).chain(fields)).join(", ");
    format!(
        r#"module {top}_bench(input wire tick);
{signals}  reg wrong = 0;
  integer line = 0;
  {top} tested({ports});
  always @(posedge tick or negedge tick) if (tick != line[0]) begin
    line <= line + 1;
    case (line)
{lines}      {}: if (wrong) $display("{top} differs"); else $display("{top} agrees");
    endcase
  end
endmodule
"#,
        2 * FRAMES
    )
}

#[test]
fn exports_on_several_clocks_do_what_the_interpreter_does() {
    let (seeds, tally) = (Vec::from_iter(seeds("CLOCKED_SIMULATIONS", 60)), Tally::default());
    let mut faults = Vec::new();
    for batch in seeds.chunks(BATCH) {
        let (folder, mut cases) = (tempfile::tempdir().unwrap(), Vec::new());
        for &seed in batch {
            let top = format!("clocked{seed}");
            let Some((design, text, report)) = trial(seed, &top, &tally) else { continue };
            let starts = design.registers().any(|it| it.2.is_some() && design.pin(it.1) == 0);
            let is_exposed = starts && design.has_fall && !design.has_reset();
            tally.add("with first values on a pin with both edges", is_exposed.into());
            let bench = bench(&design, &top, &mut StdRng::seed_from_u64(!seed), &tally);
            let export = stepwise_verilog::export(report.verified()).unwrap().text;
            for (end, text) in [(".ref", text), (".v", export), (".bench.v", bench)] {
                std::fs::write(folder.path().join(format!("{top}{end}")), text).unwrap();
            }
            cases.push(Case {
                top,
                ticks: FRAMES + 1,
                coverage: (0, 0),
                has_latch: false,
                unwritten: 0,
            });
        }
        let found = Tools::chosen().into_iter().flat_map(|it| it.faults(&cases, folder.path()));
        faults.extend(found.filter(|it| !it.is_remark).inspect(|it| keep(&it.top, folder.path())));
    }
    report(&faults, &tally);
    assert!(tally.get("with first values on a pin with both edges") >= seeds.len() / 60);
    assert!(tally.get("values compared") > seeds.len() * FRAMES / 4);
}
