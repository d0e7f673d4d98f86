//! Memories, as one register for each bit. Out of range, a read gives any value and a write does nothing.

use super::graph::Bit;
use super::words::{Word, resized};
use super::{Builder, Group, Scope};
use crate::read::rtlil::{self, Cell};
use crate::stop::{Outcome, Stop};

const MOST_BITS: usize = 1 << 20;

pub struct Memory {
    pub offset: usize,
    /// Nets, until `finish_memory` drives them.
    pub words: Vec<Word>,
    group: Group,
    writes: Vec<Write>,
    /// What `initial` blocks write, each with its rank.
    contents: Vec<(usize, [Word; 3])>,
}

struct Write {
    id: usize,
    /// For each earlier port, whether this one wins against it.
    wins: Vec<u8>,
    address: Word,
    data: Word,
    enable: Word,
}

impl Builder<'_> {
    pub(super) fn memory(&mut self, declared: &rtlil::Memory, scope: &Scope) -> Outcome<Memory> {
        let (name, place) = (scope.full_name(&declared.name), &declared.place);
        if declared.size.saturating_mul(declared.width) > MOST_BITS {
            return Err(Stop::too_large(&format!("the memory `{name}`")));
        }
        let offset = usize::try_from(declared.offset).map_err(|_| {
            Stop::refusal(place, &format!("`{name}` has negative addresses"), "count from 0")
        })?;
        let words = (0..declared.size).map(|_| self.nets(&name, place, declared.width)).collect();
        let group = Group::new(scope, name, place);
        Ok(Memory { offset, words, group, writes: Vec::new(), contents: Vec::new() })
    }

    pub(super) fn access(&mut self, cell: &Cell, scope: &mut Scope) -> Outcome<()> {
        let name = cell.text("MEMID").filter(|it| scope.memories.contains_key(*it));
        let name = name.ok_or_else(|| Stop::misread("a port of no memory"))?;
        let [address, data] = self.operands(cell, ["ADDR", "DATA"], scope)?;
        if cell.kind.starts_with("$memrd") {
            if cell.number("CLK_ENABLE")? != 0 {
                return Err(Stop::misread("a read port with a clock"));
            }
            let what = format!("the index out of range at {}", cell.place);
            let any = self.undefined(what, data.len());
            let value = self.select(&scope.memories[name], &address, 0, &any);
            let value = self.graph.resting_on(&value, &address);
            return self.set(cell, "DATA", scope, &value);
        }
        let enable = self.port(cell, "EN", scope)?;
        let is_clocked = cell.kind == "$memwr_v2" && cell.number("CLK_ENABLE")? != 0;
        let clock = is_clocked.then(|| self.active(cell, "CLK", scope)).transpose()?;
        let memory = scope.memories.get_mut(name).expect("it was just found");
        if cell.kind == "$meminit_v2" {
            memory.contents.push((cell.number("PRIORITY")?, [address, data, enable]));
            return Ok(());
        }
        let what = format!("`{}` is written with no clock", memory.group.name);
        let unclocked = || Stop::refusal(&cell.place, &what, "let the clock write it");
        memory.group.clocks.push(clock.ok_or_else(unclocked)?);
        let (id, wins) = (cell.number("PORTID")?, cell.digits("PRIORITY_MASK")?.to_vec());
        memory.writes.push(Write { id, wins, address, data, enable });
        Ok(())
    }

    /// The word at `base + address`.
    fn select(&mut self, memory: &Memory, address: &[Bit], base: usize, any: &Word) -> Word {
        let end = memory.offset + memory.words.len();
        let Some((&top, lower)) = address.split_last().filter(|_| base < end) else {
            let word = base.checked_sub(memory.offset).and_then(|it| memory.words.get(it));
            return word.unwrap_or(any).clone();
        };
        let half = 1usize.checked_shl(lower.len() as u32).unwrap_or(usize::MAX);
        if base.saturating_add(half).saturating_add(half) <= memory.offset {
            return any.clone();
        }
        let mut part = |base, is_possible: bool| match is_possible {
            true => self.select(memory, lower, base, any),
            false => any.clone(),
        };
        let (low, high) =
            (part(base, top != Bit::ONE), part(base.saturating_add(half), top != Bit::ZERO));
        self.graph.either(top, &high, &low)
    }

    /// The power-up value of each bit, where it has one.
    fn contents(&self, memory: &mut Memory) -> Outcome<Vec<Vec<Option<bool>>>> {
        let mut all = Vec::from_iter(memory.words.iter().map(|it| vec![None; it.len()]));
        let what = format!("the first contents of `{}` are not constant", memory.group.name);
        let known = |bit: &Bit| {
            let help = "let an `initial` block write only constants";
            self.source(*bit)
                .constant()
                .ok_or_else(|| Stop::refusal(&memory.group.place, &what, help))
        };
        memory.contents.sort_by_key(|it| it.0);
        for (_, [address, data, enable]) in &memory.contents {
            let mut start = 0usize;
            for digit in address.iter().rev() {
                start = start.saturating_mul(2).saturating_add(known(digit)?.into());
            }
            for (step, word) in data.chunks(enable.len().max(1)).enumerate() {
                let index = start.saturating_add(step).checked_sub(memory.offset);
                let bits = index.and_then(|it| all.get_mut(it)).into_iter().flatten();
                for ((first, value), enable) in bits.zip(word).zip(enable) {
                    if known(enable)? {
                        *first = self.source(*value).constant();
                    }
                }
            }
        }
        Ok(all)
    }

    pub(super) fn finish_memory(&mut self, memory: &mut Memory) -> Outcome<()> {
        let (contents, name) = (self.contents(memory)?, &memory.group.name);
        memory.writes.sort_by_key(|it| it.id);
        self.groups.push(memory.group.clone());
        for ((word, firsts), address) in memory.words.iter().zip(contents).zip(memory.offset..) {
            let next = self.written(memory, word, address);
            for (place, ((net, next), first)) in word.iter().zip(next).zip(firsts).enumerate() {
                let value = match first {
                    _ if !memory.writes.is_empty() => {
                        self.add_register(next, first, format!("{name}[{address}][{place}]"))
                    }
                    Some(first) => first.into(),
                    None => continue,
                };
                self.registered.push(value);
                self.drive(*net, value);
            }
            self.check_limits()?;
        }
        Ok(())
    }

    /// The next value of one word.
    fn written(&mut self, memory: &Memory, word: &Word, address: usize) -> Word {
        let number = Word::from_iter((0..usize::BITS).map(|it| Bit::from(address >> it & 1 == 1)));
        let (mut next, mut earlier) = (word.clone(), Vec::<(usize, Word)>::new());
        let mut clashes = vec![Bit::ZERO; word.len()];
        for write in &memory.writes {
            let width = write.address.len().max(number.len());
            let [a, b] = [&write.address, &number].map(|it| resized(it, width, false));
            let is_here = self.graph.equal(&a, &b);
            let hits = Word::from_iter(write.enable.iter().map(|it| self.graph.and(*it, is_here)));
            for (place, &hit) in hits.iter().enumerate() {
                next[place] = self.graph.choose(hit, write.data[place], next[place]);
                for (_, other) in earlier.iter().filter(|it| write.wins.get(it.0) != Some(&b'1')) {
                    let both = self.graph.and(hit, other[place]);
                    clashes[place] = self.graph.or(clashes[place], both);
                }
            }
            earlier.push((write.id, hits));
        }
        if clashes.iter().all(|it| *it == Bit::ZERO) {
            return next;
        }
        let what = format!("two blocks that write one word of `{}`", memory.group.name);
        let bits = clashes.into_iter().zip(self.undefined(what, word.len())).zip(next);
        bits.map(|((clash, any), bit)| self.graph.choose(clash, any, bit)).collect()
    }
}
