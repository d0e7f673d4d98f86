//! The blocks of a module, and the signals that join them.

use std::collections::{HashMap, HashSet};
use stepwise_check::Derivation;
use stepwise_logic::design::{Design, Instance, Process, StepId, Trigger};
use stepwise_logic::{Interface, Role, Signal};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Registers,
    Logic,
    Instance,
    /// The module, with nothing shown inside it.
    Whole,
}

pub struct Block {
    pub kind: Kind,
    pub title: String,
    pub subtitle: String,
    pub step: Option<StepId>,
    /// Places in `each_clock`.
    pub clocks: Vec<usize>,
    pub reads: Vec<String>,
    pub drives: Vec<String>,
}

/// The signals that have one source and the same readers.
pub struct Net {
    /// A block, or else the module's inputs.
    pub source: Option<usize>,
    pub readers: Vec<usize>,
    pub is_output: bool,
    pub clock: Option<usize>,
    pub signals: Vec<String>,
}

fn names<'a>(signals: impl IntoIterator<Item = &'a Signal>) -> Vec<String> {
    let mut seen = HashSet::new();
    let wires = signals.into_iter().filter(|it| it.role() != Role::Local && seen.insert(*it));
    wires.map(|it| it.name().to_owned()).collect()
}

/// `c` for the piece `c[3]`, and `u` for the instance `u[3]`.
pub fn whole_name(name: &str) -> &str {
    name.split('[').next().unwrap_or(name)
}

pub fn whole(derivation: &Derivation, subtitle: &str) -> Block {
    let interface = &derivation.interface;
    Block {
        kind: Kind::Whole,
        title: interface.name.clone(),
        subtitle: subtitle.into(),
        step: None,
        clocks: (0..interface.each_clock().len()).collect(),
        reads: names(interface.with_role(Role::Input)),
        drives: names(interface.with_role(Role::Output)),
    }
}

pub fn blocks(design: &Design) -> Vec<Block> {
    let pieces = names(&design.pieces);
    let cut: HashSet<&str> = pieces.iter().map(|it| whole_name(it)).collect();
    // The kernel adds a process that joins the pieces of a signal. Here its readers read the pieces.
    let only_joins =
        |it: &Process| matches!(&it.drives[..], [signal] if cut.contains(signal.name()));
    let processes = design.processes.iter().filter(|it| !only_joins(it));
    let arrays = design.instances.chunk_by(|a, b| whole_name(&a.name) == whole_name(&b.name));
    let mut blocks = Vec::from_iter(processes.map(|it| process(&design.interface, it)));
    blocks.extend(arrays.map(instances));
    for block in &mut blocks {
        let parts =
            pieces.iter().filter(|it| block.reads.iter().any(|read| read == whole_name(it)));
        let parts = Vec::from_iter(parts.cloned());
        block.reads.extend(parts);
    }
    blocks
}

fn process(interface: &Interface, process: &Process) -> Block {
    let mut reads = process.body.signals_read();
    let clock = match process.trigger {
        Trigger::Clock => Some(0),
        Trigger::Tick(clock) => Some(clock),
        _ => None,
    };
    let (kind, what) = match &process.trigger {
        Trigger::Combinational => (Kind::Logic, "logic".to_owned()),
        Trigger::Latch(_) => (Kind::Registers, "latches".into()),
        Trigger::Edge { signal, rising } => {
            reads.push(signal.clone());
            let edge = if *rising { "posedge" } else { "negedge" };
            (Kind::Registers, format!("registers on {edge} {}", signal.name()))
        }
        Trigger::Clock | Trigger::Tick(_) => {
            let name = clock.and_then(|it| Some(interface.each_clock().get(it)?.0.name.clone()));
            (Kind::Registers, format!("registers on {}", name.unwrap_or_default()))
        }
    };
    Block {
        kind,
        title: process.label.clone().unwrap_or("process".into()),
        subtitle: what,
        step: Some(process.step),
        clocks: clock.into_iter().collect(),
        reads: names(&reads),
        drives: names(&process.drives),
    }
}

/// One instance, or all of an array.
fn instances(all: &[Instance]) -> Block {
    let (first, inner) = (&all[0], &all[0].design.interface);
    let reads = Vec::from_iter(all.iter().flat_map(|it| &it.inputs).flat_map(|it| it.1.signals()));
    let (title, times) = match all.len() {
        1 => (first.name.clone(), String::new()),
        count => (format!("{}[…]", whole_name(&first.name)), format!("{count} × ")),
    };
    Block {
        kind: Kind::Instance,
        title,
        subtitle: format!(
            "{times}{}{}",
            inner.external.as_ref().map_or("", |_| "extern "),
            inner.name
        ),
        step: Some(first.step),
        clocks: if first.clocks.is_empty() && inner.has_clock() {
            vec![0]
        } else {
            first.clocks.clone()
        },
        reads: names(&reads),
        drives: names(all.iter().flat_map(|it| &it.outputs).map(|it| &it.1)),
    }
}

/// A signal that only its own block reads has none.
pub fn nets(interface: &Interface, blocks: &[Block]) -> Vec<Net> {
    let mut nets: Vec<Net> = Vec::new();
    // The two edges of a clock share its pin.
    let pin =
        |it: usize| if interface.clocks.is_empty() { it } else { interface.clocks.source(it) };
    for (place, (clock, reset)) in interface.each_clock().into_iter().enumerate() {
        let uses = |block: &usize| blocks[*block].clocks.iter().any(|it| pin(*it) == place);
        let signals = [&clock.name].into_iter().chain(reset.map(|it| &it.name)).cloned().collect();
        let (readers, clock) = ((0..blocks.len()).filter(uses).collect(), Some(place));
        let net = Net { source: None, readers, is_output: false, clock, signals };
        nets.extend((pin(place) == place).then_some(net));
    }
    let mut readers: HashMap<&str, Vec<usize>> = HashMap::new();
    for (place, block) in blocks.iter().enumerate() {
        block.reads.iter().for_each(|it| readers.entry(it).or_default().push(place));
    }
    let [inputs, outputs] = [Role::Input, Role::Output].map(|it| names(interface.with_role(it)));
    let driven = (blocks.iter().enumerate())
        .flat_map(|(place, block)| block.drives.iter().map(move |it| (Some(place), it)));
    for (source, signal) in inputs.iter().map(|it| (None, it)).chain(driven) {
        let mut readers = readers.get(signal.as_str()).cloned().unwrap_or_default();
        readers.retain(|it| Some(*it) != source);
        readers.dedup();
        let is_output = outputs.iter().any(|it| it == whole_name(signal));
        let ends = (source, &readers, is_output, None);
        match nets.iter().position(|it| (it.source, &it.readers, it.is_output, it.clock) == ends) {
            Some(net) => nets[net].signals.push(signal.clone()),
            None if source.is_some() && readers.is_empty() && !is_output => {}
            None => nets.push(Net {
                source,
                readers,
                is_output,
                clock: None,
                signals: vec![signal.clone()],
            }),
        }
    }
    nets
}
