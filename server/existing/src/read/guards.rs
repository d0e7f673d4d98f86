//! Writes out what Verilog does with an index out of range, where Yosys would take another element:
//! a read gives `x`, and a write does nothing.
//!
//! A guarded index carries the bounds that it was tested against, and the audit accepts it only if
//! they are those of the array. To take a read for a write, or a write for a read, is a syntax error.
//! An index may be copied and a value skipped, since the first audit has refused all side effects.

use super::respell::split;
use super::text::{Places, is_blank, is_name};
use super::tree::Node;
use super::unroll::exact;
use crate::stop::Stop;
use rustc_hash::FxHashMap;

const MARK: &str = "stepwise has guarded this index";

/// An access that needs a guard.
pub struct Loose {
    pub array: String,
    pub place: String,
    /// For when it cannot get one.
    pub refusal: Stop,
}

impl Loose {
    pub fn new(access: &Node, what: &str, help: &str) -> Self {
        let refusal = Stop::refusal(&access.place, what, help);
        Self { array: access.name.clone(), place: access.place.clone(), refusal }
    }
}

/// The index inside a guarded one, with the least and the greatest value that it may have there,
/// if those are known.
pub fn guarded(index: &Node) -> Option<(&Node, Option<(i128, i128)>)> {
    let [inner, amount] = &index.children[..] else { return None };
    let chain = Vec::from_iter(amount.all().filter(|it| it.is("BIT_AND")).take(3));
    let [last, first, mark] = chain[..] else { return None };
    if !index.is("SHIFT_RIGHT") || mark.children.last()?.name != MARK {
        return None;
    }
    // The test is unsigned, so a negative operand would change a bound.
    let bound = |it: &Node| Some(exact(it.children.last()?).filter(|it| !it.needs_sign)?.value);
    let bounds = bound(first).zip(bound(last)).map(|(a, b)| (a.min(b), a.max(b)));
    Some((inner.children.first()?, bounds))
}

struct Word<'a> {
    text: &'a str,
    /// With the blanks after it.
    whole: String,
    is_loose: bool,
}

/// The two ends of a dimension, as they are written.
type Bounds = [String; 2];

pub fn with_guards(text: &str, loose: &[Loose]) -> String {
    let (mut words, mut places) = (Vec::<Word>::new(), Places::default());
    for text in split(text) {
        let mut named = loose.iter().filter(|it| it.array == text);
        let is_loose = named.any(|it| it.place == places.here());
        places.pass(text);
        match words.last_mut() {
            Some(last) if is_blank(text) => last.whole += text,
            _ => words.push(Word { text, whole: text.into(), is_loose }),
        }
    }
    let modules = words.split_inclusive(|it| it.text == "endmodule");
    let respelled = modules.map(|words| {
        let mut guards = Guards { words, arrays: FxHashMap::default() };
        for name in words.iter().filter(|it| it.is_loose).map(|it| it.text) {
            let found = guards.declaration(name);
            guards.arrays.extend(found.map(|it| (name, it)));
        }
        guards.write(0..words.len(), true)
    });
    respelled.collect()
}

type Span = std::ops::Range<usize>;

struct Guards<'a> {
    /// Those of one module.
    words: &'a [Word<'a>],
    /// Where each is declared, and its dimensions in the order in which they are indexed.
    arrays: FxHashMap<&'a str, (usize, Vec<Bounds>)>,
}

impl Guards<'_> {
    fn word(&self, at: usize) -> &str {
        self.words.get(at).map_or("", |it| it.text)
    }

    /// What stands in each of the `[…]` that start here.
    fn selections(&self, mut at: usize) -> Vec<Span> {
        let mut all = Vec::new();
        while self.word(at) == "[" {
            let mut depth = 0;
            let end = (at..self.words.len()).find(|it| {
                depth += i32::from(self.word(*it) == "[") - i32::from(self.word(*it) == "]");
                depth == 0
            });
            let Some(end) = end else { break };
            all.push(at + 1..end);
            at = end + 1;
        }
        all
    }

    /// The `:` that makes it a range.
    fn colon(&self, mut inside: Span) -> Option<usize> {
        let (mut depth, mut choices) = (0, 0);
        inside.find(|&at| {
            match self.word(at) {
                "(" | "[" | "{" => depth += 1,
                ")" | "]" | "}" => depth -= 1,
                "?" if depth == 0 => choices += 1,
                ":" if depth == 0 && self.word(at - 1) != ":" && self.word(at + 1) != ":" => {
                    choices -= 1
                }
                _ => {}
            }
            choices < 0
        })
    }

    fn declaration(&self, name: &str) -> Option<(usize, Vec<Bounds>)> {
        let at = self.words.iter().position(|it| it.text == name)?;
        let mut dimensions = self.selections(at + 1);
        let start = (0..at)
            .rev()
            .take_while(|it| self.word(*it) != ";")
            .filter(|it| self.selections(*it).last().is_some_and(|last| last.end + 1 == at));
        let packed = start.last().map(|it| self.selections(it)).unwrap_or_default();
        // Yosys is right about the bits of a plain word.
        dimensions.extend(Some(packed).filter(|it| it.len() > 1).into_iter().flatten());
        let text = |span: Span| format!("({})", self.write(span, false));
        let bounds = dimensions.into_iter().map(|it| match self.colon(it.clone()) {
            Some(colon) => [text(it.start..colon), text(colon + 1..it.end)],
            None => ["0".into(), format!("({} - 1)", text(it))],
        });
        Some((at, bounds.collect()))
    }

    /// With `keeps_lines`, these words stay where they were. Without it they are a copy, on one line.
    fn write(&self, span: Span, keeps_lines: bool) -> String {
        let (mut text, mut at, mut is_writing) = (String::new(), span.start, false);
        while at < span.end {
            let Word { text: word, whole, .. } = &self.words[at];
            let Some((access, end, is_write)) = self.access(at) else {
                text += &match keeps_lines || whole == word {
                    true => whole.clone(),
                    false => format!("{word} "),
                };
                if *word == ";" && std::mem::take(&mut is_writing) {
                    text.insert_str(text.len() + 1 - whole.len(), " end ");
                }
                at += 1;
                continue;
            };
            let lines = self.words[at..end].iter().map(|it| it.whole.matches('\n').count());
            text += &(access + &"\n".repeat(if keeps_lines { lines.sum() } else { 0 }));
            (at, is_writing) = (end, is_writing || is_write);
        }
        text
    }

    /// What stands for the access that starts here, where that ends, and whether it opens a block.
    fn access(&self, at: usize) -> Option<(String, usize, bool)> {
        let (name, before) = (self.word(at), self.word(at.checked_sub(1)?));
        let (declared, dimensions) = self.arrays.get(name).filter(|_| self.words[at].is_loose)?;
        let selections = self.selections(at + 1);
        let end = selections.last().filter(|_| at != *declared && before != ".")?.end + 1;
        let (mut access, mut tests) = (name.to_owned(), Vec::new());
        for (place, inside) in selections.into_iter().enumerate() {
            let index = self.write(inside.clone(), false);
            let is_number = index.trim().chars().all(|it| it.is_ascii_digit());
            match dimensions.get(place).filter(|_| !is_number && self.colon(inside).is_none()) {
                Some([a, b]) => {
                    let own = format!("$unsigned({index})");
                    access += &format!("[{own} >> (0 & \"{MARK}\" & {a} & {b})]");
                    tests.push(format!(
                        "({index}) >= 1'sb0 && ({own} >= {a} || {own} >= {b}) && ({own} <= {a} || {own} <= {b})"
                    ));
                }
                None => access += &format!("[{index}]"),
            }
        }
        let fits = Some(tests.join(" && ")).filter(|it| !it.is_empty())?;
        let is_statement = matches!(before, ";" | ")" | ":" | "*") || is_name(before);
        match (self.word(end), self.word(end + 1)) {
            ("=", "=") => {}
            ("=", _) | ("<", "=") if is_statement && before != "assign" => {
                return Some((format!(" begin if ({fits}) {access} "), end, true));
            }
            ("=" | ".", _) => return None,
            _ => {}
        }
        // A quotient by 0 is `x`, with the width and the sign of the element.
        Some((format!("({fits} ? {access} : {access} / 1'sb0)"), end, false))
    }
}
