//! Yosys's own text form of a netlist. A line that is not understood is an error.

use crate::stop::{Outcome, Stop};
use rustc_hash::FxHashMap;

const WIDEST: usize = 1 << 24;

#[derive(Default)]
pub struct Design {
    pub modules: Vec<Module>,
}

#[derive(Default)]
pub struct Module {
    /// As cells name it. Each choice of parameters has its own.
    pub name: String,
    pub source_name: String,
    pub place: String,
    pub is_black_box: bool,
    pub wires: Vec<Wire>,
    pub memories: Vec<Memory>,
    pub cells: Vec<Cell>,
    /// Each target with its value.
    pub connections: Vec<(Vec<Chunk>, Vec<Chunk>)>,
    /// What `initial` blocks set, and nothing else does.
    pub set_initially: Vec<Vec<Chunk>>,
    /// The place of each `case` item that has an `x` or a `z` which is no wildcard.
    pub undefined_items: Vec<String>,
    positions: FxHashMap<String, usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Direction {
    Input,
    Output,
    Both,
}

#[derive(Default)]
pub struct Wire {
    /// It starts with `\` if it is the user's, and else with `$`.
    pub name: String,
    pub place: String,
    pub width: usize,
    pub offset: i64,
    pub upto: bool,
    pub signed: bool,
    /// With its position.
    pub port: Option<(i64, Direction)>,
    /// The digits of its power-up value, if it has one.
    pub first: Vec<u8>,
    pub is_parameter: bool,
}

pub struct Memory {
    pub name: String,
    pub place: String,
    pub width: usize,
    pub size: usize,
    pub offset: i64,
}

#[derive(Default)]
pub struct Cell {
    pub kind: String,
    pub name: String,
    pub place: String,
    pub is_parallel: bool,
    parameters: Vec<(String, Value)>,
    pub ports: Vec<(String, Vec<Chunk>)>,
}

/// In a list of these, and in digits, the lowest bit comes first.
#[derive(Clone)]
pub enum Chunk {
    Wire { wire: usize, low: usize, width: usize },
    Constant(Vec<u8>),
}

enum Value {
    Digits(Vec<u8>),
    Text(String),
}

impl Direction {
    pub fn keyword(self) -> &'static str {
        match self {
            Self::Input => "input",
            Self::Output => "output",
            Self::Both => "inout",
        }
    }
}

impl Chunk {
    pub fn width(&self) -> usize {
        match self {
            Self::Wire { width, .. } => *width,
            Self::Constant(digits) => digits.len(),
        }
    }
}

impl Cell {
    fn lacks(&self, name: &str) -> Stop {
        Stop::misread(&format!("a `{}` with no `{name}`", self.kind))
    }

    fn parameter(&self, name: &str) -> Option<&Value> {
        self.parameters.iter().find(|it| it.0 == name).map(|it| &it.1)
    }

    pub fn port(&self, name: &str) -> Outcome<&[Chunk]> {
        self.ports
            .iter()
            .find(|it| it.0 == name)
            .map(|it| &it.1[..])
            .ok_or_else(|| self.lacks(name))
    }

    pub fn digits(&self, name: &str) -> Outcome<&[u8]> {
        if let Some(Value::Digits(it)) = self.parameter(name) {
            Ok(it)
        } else {
            Err(self.lacks(name))
        }
    }

    pub fn number(&self, name: &str) -> Outcome<usize> {
        number(self.digits(name)?, false)
            .and_then(|it| it.try_into().ok())
            .ok_or_else(|| self.lacks(name))
    }

    pub fn text(&self, name: &str) -> Option<&str> {
        if let Value::Text(it) = self.parameter(name)? { Some(it) } else { None }
    }
}

/// `None` if a digit is undefined, or the number is huge.
pub fn number(digits: &[u8], signed: bool) -> Option<i128> {
    let start = -i128::from(signed && digits.last() == Some(&b'1'));
    digits.iter().rev().try_fold(start, |high, digit| {
        high.checked_mul(2)?.checked_add(char::from(*digit).to_digit(2)?.into())
    })
}

impl Module {
    /// The position of a wire, by its name in the Verilog.
    pub fn find(&self, name: &str) -> Option<usize> {
        self.positions.get(&format!("\\{name}")).copied()
    }

    /// Connects a wire to `x`, in place of what it was connected to.
    pub fn undefine(&mut self, wire: usize) {
        let unknown = |width| Chunk::Constant(vec![b'x'; width]);
        for chunk in self.connections.iter_mut().flat_map(|it| &mut it.0) {
            if matches!(chunk, Chunk::Wire { wire: other, .. } if *other == wire) {
                *chunk = unknown(chunk.width());
            }
        }
        let width = self.wires[wire].width;
        self.connections.push((vec![Chunk::Wire { wire, low: 0, width }], vec![unknown(width)]));
    }

    /// In their order, by their names in the Verilog.
    pub fn ports(&self) -> Vec<(&str, Direction, &Wire)> {
        let mut ports = Vec::from_iter(self.wires.iter().filter_map(|it| Some((it.port?, it))));
        ports.sort_by_key(|it| it.0);
        ports.into_iter().map(|((_, direction), it)| (&it.name[1..], direction, it)).collect()
    }

    /// The values of its parameters and local parameters that are numbers.
    pub fn constants(&self) -> FxHashMap<&str, i128> {
        let constant = |(target, value): &(Vec<Chunk>, Vec<Chunk>)| {
            let ([Chunk::Wire { wire, .. }], [Chunk::Constant(digits)]) = (&target[..], &value[..])
            else {
                return None;
            };
            let wire = Some(&self.wires[*wire]).filter(|it| it.is_parameter)?;
            Some((&wire.name[1..], number(digits, wire.signed)?))
        };
        self.connections.iter().filter_map(constant).collect()
    }
}

impl Design {
    pub fn module(&self, name: &str) -> Option<&Module> {
        self.modules.iter().find(|it| it.name == name)
    }

    pub fn parse(text: &str) -> Outcome<Self> {
        let mut reader = Reader::default();
        for line in text.lines().map(str::trim).filter(|it| !it.is_empty() && !it.starts_with('#'))
        {
            reader.line(line).ok_or_else(|| Stop::misread(&stepwise_words::line(line, 200)))?;
        }
        if reader.open.is_empty() {
            Ok(reader.design)
        } else {
            Err(Stop::misread("half a netlist"))
        }
    }

    /// Takes over what the same design showed while it still had its processes.
    pub fn recall(&mut self, earlier: Self) -> Outcome<()> {
        for before in earlier.modules {
            let module = self.modules.iter_mut().find(|it| it.name == before.name);
            let module = module.ok_or_else(|| Stop::misread("a module that vanished"))?;
            (module.set_initially, module.undefined_items) =
                (before.set_initially, before.undefined_items);
            for chunk in module.set_initially.iter_mut().flatten() {
                if let Chunk::Wire { wire, .. } = chunk {
                    let found = module.positions.get(&before.wires[*wire].name);
                    *wire = *found.ok_or_else(|| Stop::misread("a wire that vanished"))?;
                }
            }
        }
        Ok(())
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Block {
    Module,
    Cell,
    Process,
    Switch,
}

#[derive(Default)]
struct Reader<'a> {
    design: Design,
    open: Vec<Block>,
    /// Those of the next thing.
    attributes: Vec<(&'a str, &'a str)>,
    /// Of the innermost `switch`.
    place: String,
    /// The kind of the last `sync` of this process, and what its `sync always` sets.
    sync: &'a str,
    always: Vec<Vec<Chunk>>,
}

impl<'a> Reader<'a> {
    fn line(&mut self, line: &'a str) -> Option<()> {
        let (keyword, rest) = line.split_once(' ').unwrap_or((line, ""));
        if keyword == "attribute" {
            self.attributes.push(rest.split_once(' ')?);
            return Some(());
        }
        let attributes = std::mem::take(&mut self.attributes);
        let attribute = |name: &str| attributes.iter().find(|it| it.0[1..] == *name).map(|it| it.1);
        let place = || attribute("src").and_then(text).map(|it| place(&it)).unwrap_or_default();
        let inside = self.open.last().copied();
        match (inside, keyword) {
            (None, "autoidx") => return Some(()),
            (None, "module") => {
                // `\m`, `$paramod\m\W=…` or `$paramod$hash\m`
                let source_name = match rest.strip_prefix('\\') {
                    Some(name) => name.split("$interfaces$").next()?,
                    None => rest.split('\\').nth(1)?.split("$interfaces$").next()?,
                };
                self.design.modules.push(Module {
                    name: rest.into(),
                    source_name: source_name.into(),
                    place: place(),
                    is_black_box: attribute("blackbox").is_some_and(|it| it != "0"),
                    ..Module::default()
                });
                self.open.push(Block::Module);
                return Some(());
            }
            (_, "end") => return self.open.pop().map(drop),
            _ => {}
        }
        let (module, mut words) = (self.design.modules.last_mut()?, rest.split(' '));
        match (inside?, keyword) {
            (Block::Module, "parameter") => {}
            (Block::Module, "wire" | "memory") => {
                let name = words.next_back()?.to_owned();
                let (mut wire, mut size) =
                    (Wire { name, place: place(), width: 1, ..Wire::default() }, 0);
                while let Some(word) = words.next() {
                    let mut number = || words.next()?.parse::<i64>().ok();
                    match word {
                        "width" => {
                            wire.width = number()?.try_into().ok().filter(|it| *it <= WIDEST)?
                        }
                        "size" => size = number()?.try_into().ok()?,
                        "offset" => wire.offset = number()?,
                        "input" => wire.port = Some((number()?, Direction::Input)),
                        "output" => wire.port = Some((number()?, Direction::Output)),
                        "inout" => wire.port = Some((number()?, Direction::Both)),
                        "upto" => wire.upto = true,
                        "signed" => wire.signed = true,
                        _ => return None,
                    }
                }
                if keyword == "memory" {
                    let Wire { name, place, width, offset, .. } = wire;
                    module.memories.push(Memory { name, place, width, size, offset });
                } else {
                    wire.first = attribute("init").and_then(digits).unwrap_or_default();
                    wire.is_parameter =
                        attribute("parameter").or(attribute("localparam")).is_some();
                    module.positions.insert(wire.name.clone(), module.wires.len());
                    module.wires.push(wire);
                }
            }
            (Block::Module, "cell") => {
                let (kind, name) = (words.next()?.into(), words.next()?.into());
                let is_parallel = attribute("parallel_case").is_some();
                module.cells.push(Cell {
                    kind,
                    name,
                    place: place(),
                    is_parallel,
                    ..Cell::default()
                });
                self.open.push(Block::Cell);
            }
            (Block::Module, "connect") => {
                let mut words = words.peekable();
                let both = (chunks(&mut words, module)?, chunks(&mut words, module)?);
                module.connections.push(both);
            }
            (Block::Cell, "parameter") => {
                let (name, value) = rest[rest.find(['\\', '$'])? + 1..].split_once(' ')?;
                let value =
                    text(value).map(Value::Text).or_else(|| digits(value).map(Value::Digits))?;
                module.cells.last_mut()?.parameters.push((name.into(), value));
            }
            (Block::Cell, "connect") => {
                let port = (words.next()?[1..].into(), chunks(&mut words.peekable(), module)?);
                module.cells.last_mut()?.ports.push(port);
            }
            (Block::Module, "process") => {
                self.open.push(Block::Process);
                self.always.clear();
            }
            (Block::Process | Block::Switch, "switch") => {
                self.open.push(Block::Switch);
                self.place = place();
            }
            (Block::Switch, "case") => {
                let mut literals = words.filter(|it| it.starts_with(|c: char| c.is_ascii_digit()));
                if literals.any(|it| it.contains(['x', 'z'])) {
                    module.undefined_items.push(self.place.clone());
                }
            }
            (Block::Process | Block::Switch, "assign") | (Block::Process, "memwr") => {}
            (Block::Process, "sync") => {
                self.sync = words.next()?;
                if self.sync == "init" {
                    module.set_initially.append(&mut self.always);
                }
            }
            (Block::Process, "update") if self.sync == "always" => {
                self.always.push(chunks(&mut words.peekable(), module)?);
            }
            (Block::Process, "update") => {}
            _ => return None,
        }
        Some(())
    }
}

/// `file:line`, of the first place in `file:1.2-3.4|…` that has a line.
pub fn place(source: &str) -> String {
    let mut places = source.split('|').filter_map(|it| it.rsplit_once(':'));
    let found = places.clone().find(|it| !it.1.starts_with('0'));
    match found {
        Some((file, range)) => format!("{file}:{}", range.split('.').next().unwrap_or_default()),
        None => places.next().map(|it| it.0.into()).unwrap_or_default(),
    }
}

fn chunks<'a>(
    words: &mut std::iter::Peekable<impl Iterator<Item = &'a str>>,
    module: &Module,
) -> Option<Vec<Chunk>> {
    let word = words.next()?;
    if word == "{" {
        let mut parts = Vec::new();
        while words.next_if_eq(&"}").is_none() {
            parts.push(chunks(words, module)?);
        }
        return Some(parts.into_iter().rev().flatten().collect());
    } else if !word.starts_with(['\\', '$']) {
        return Some(vec![Chunk::Constant(digits(word)?)]);
    }
    let wire = *module.positions.get(word)?;
    let (mut low, mut end) = (0, module.wires[wire].width);
    if let Some(range) = words.next_if(|it| it.starts_with('[')) {
        let range = range.strip_prefix('[')?.strip_suffix(']')?;
        let (top, bottom) = range.split_once(':').unwrap_or((range, range));
        (low, end) = (bottom.parse().ok()?, top.parse::<usize>().ok().filter(|it| *it < end)? + 1);
    }
    Some(vec![Chunk::Wire { wire, low, width: end.checked_sub(low)? }])
}

/// `5`, `4'10x1`, or `8'x` for eight of them.
fn digits(word: &str) -> Option<Vec<u8>> {
    let Some((width, written)) = word.split_once('\'') else {
        let number: i64 = word.parse().ok()?;
        return Some((0..32).map(|it| b'0' + (number >> it & 1) as u8).collect());
    };
    let width = width.parse().ok().filter(|it| *it <= WIDEST)?;
    match written.trim_start_matches('s') {
        "x" => Some(vec![b'x'; width]),
        _ if width == 0 => Some(Vec::new()),
        all => (all.len() == width).then(|| all.bytes().rev().collect()),
    }
}

fn text(quoted: &str) -> Option<String> {
    let (mut rest, mut bytes) = (quoted.strip_prefix('"')?.strip_suffix('"')?.bytes(), Vec::new());
    while let Some(byte) = rest.next() {
        bytes.push(match (byte, (byte == b'\\').then(|| rest.next()).flatten()) {
            (_, Some(b'n')) => b'\n',
            (_, Some(b't')) => b'\t',
            (_, Some(high @ b'0'..=b'3')) => {
                let octal = [high, rest.next()?, rest.next()?];
                u8::from_str_radix(std::str::from_utf8(&octal).ok()?, 8).ok()?
            }
            (_, Some(other)) | (other, None) => other,
        });
    }
    Some(String::from_utf8_lossy(&bytes).into())
}
