//! What a design says for synthesis: hex files, `registered` and attributes.

use super::Generator;
use crate::meaning::{Expr, Ty, Value, Var};
use rand::seq::SliceRandom;

/// Starts the name of each attribute in the top module's declarations.
pub const MARK: &str = "mark";

const ATTRIBUTES: [&str; 4] =
    ["keep", "ram_style = \"block\"", "ASYNC_REG = \"TRUE\", keep", "max_fanout = 16"];

impl Generator {
    /// `hex("…")`, with a file that holds these words in one of the many ways to write them.
    pub(super) fn hex_file(&mut self, element: Ty, words: &[Value]) -> String {
        let mut lines = Vec::from_iter(words.iter().cloned().enumerate());
        lines.retain(|(_, word)| *word != Value::ZERO || self.chance(0.3));
        if self.chance(0.3) {
            lines.shuffle(&mut self.rng);
        }
        // The last word for an address counts.
        if let Some((address, _)) = self.pick_any(&lines).filter(|_| self.chance(0.3)) {
            lines.insert(0, (address, element.random(&mut self.rng)));
        }
        let (mut text, mut next) = (String::new(), 0);
        for (address, word) in lines {
            if address != next || self.chance(0.1) {
                text += &format!("@{address:x} ");
            }
            let word = element.pattern(word);
            text += &self.pick(&[format!("{word:x}"), format!("{word:X}"), format!("0_{word:x}")]);
            text += self.pick(&["\n", "\n", " ", "\t", "\r\n", " // 1 @0\n", "/* 1\n */"]);
            next = address + 1;
        }
        let stem = self.name("words");
        let name = format!("{}.{stem}.hex", self.top);
        self.files.push((name.clone(), text));
        format!("hex(\"{name}\")")
    }

    /// The first contents of an array, from a file.
    pub(super) fn contents(&mut self, ty: Ty) -> Expr {
        let (words, whole) = self.words(ty.element(), ty.length());
        self.features.insert("a first value from a hex file");
        Expr::Named(self.hex_file(ty.element(), &words), whole)
    }

    /// Some bits of these signals, picked and joined. It seldom has a choice among them.
    pub(super) fn wiring(&mut self, vectors: &[Var]) -> Expr {
        let [a, b] = [(); 2].map(|()| self.pick(vectors));
        let low = Expr::from(i64::from(self.below_u32(a.ty.width)));
        match self.below(7) {
            0 | 1 => Expr::Concat(vec![a.ty, b.ty], vec![a.into(), b.into()]),
            2 => Expr::Slice(a.ty, 1 + self.below_u32(a.ty.width), [a.into(), low].into()),
            3 => Expr::from(a).index(a.ty, low),
            4 => Expr::from(a).index(a.ty, b),
            _ => a.into(),
        }
    }

    /// Declares some outputs `registered`, mostly from among the `likely` ones, and gives them.
    pub(super) fn claim(&mut self, members: &mut String, all: &[Var], likely: &[Var]) -> Vec<Var> {
        let mut claimed = Vec::new();
        for var in all {
            let line = format!("  output {var}: {}\n", var.ty);
            if members.contains(&line) && self.chance(if likely.contains(var) { 0.4 } else { 0.02 })
            {
                *members = members.replace(&line, &line.replace('\n', " registered\n"));
                claimed.push(*var);
            }
        }
        claimed
    }

    /// Puts attributes before some modules, ports, `var`s and instances.
    pub(super) fn add_attributes(&mut self, head: &mut String) {
        if !self.chance(0.2) {
            return;
        }
        let (parts, steps) = (self.declarations.clone(), self.steps.clone());
        *head = self.attributed(head, |it| format!("{} = 1", it.name(MARK)));
        self.declarations = self.attributed(&parts, |it| it.pick(&ATTRIBUTES).into());
        self.steps = self.attributed(&steps, |it| it.pick(&ATTRIBUTES).into());
    }

    fn attributed(&mut self, text: &str, attribute: fn(&mut Self) -> String) -> String {
        let mut result = String::new();
        for line in text.split_inclusive('\n') {
            let starts = ["module ", "  input ", "  output ", "  instance "];
            let is_signal = line.starts_with("  var ") && !line.contains(';');
            if (is_signal || starts.iter().any(|it| line.starts_with(it))) && self.chance(0.3) {
                result += &format!("(* {} *)\n", attribute(self));
                self.features.insert("an attribute");
            }
            result += line;
        }
        result
    }
}
