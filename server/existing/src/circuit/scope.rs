//! One instance of a module: its nets, and their names.

use super::memory::Memory;
use super::words::Word;
use crate::read::rtlil::{Cell, Chunk, Module};
use rustc_hash::FxHashMap;

pub struct Scope<'a> {
    pub module: &'a Module,
    /// The names of the instances around it, each with a dot.
    pub(super) path: String,
    pub(super) is_monitor: bool,
    /// One for each wire of the module.
    pub wires: Vec<Word>,
    pub memories: FxHashMap<String, Memory>,
}

impl Scope<'_> {
    /// By its name in the Verilog.
    pub fn wire(&self, name: &str) -> Option<&Word> {
        Some(&self.wires[self.module.find(name)?])
    }

    pub(super) fn full_name(&self, name: &str) -> String {
        format!("{}{}", self.path, name.strip_prefix('\\').unwrap_or(name))
    }

    /// The name of the register or latch.
    pub(super) fn name_of(&self, cell: &Cell) -> String {
        match cell.port("Q").ok().and_then(|it| it.first()) {
            Some(Chunk::Wire { wire, .. }) => self.full_name(&self.module.wires[*wire].name),
            _ => self.full_name(&cell.name),
        }
    }

    /// For each bit of a register, its power-up value and how Verilog names it.
    pub(super) fn starts(&self, chunks: &[Chunk]) -> Vec<(Option<bool>, String)> {
        let mut all = Vec::new();
        for chunk in chunks {
            let Chunk::Wire { wire, low, width } = chunk else {
                all.resize(all.len() + chunk.width(), (None, "$".into()));
                continue;
            };
            let wire = &self.module.wires[*wire];
            all.extend((*low..low + width).map(|bit| {
                let first = wire.first.get(bit).filter(|it| b"01".contains(it));
                let index = wire.offset + if wire.upto { wire.width - 1 - bit } else { bit } as i64;
                let select = if wire.width == 1 { String::new() } else { format!("[{index}]") };
                (first.map(|it| *it == b'1'), self.full_name(&wire.name) + &select)
            }));
        }
        all
    }
}
