//! The meaning of Yosys's cells. Wherever Verilog says `x`, the result is any value.

use super::graph::{Bit, Graph};
use super::words::{Word, inverted, resized};
use super::{Builder, Choice, Group, Leaf, Scope};
use crate::read::rtlil::Cell;
use crate::stop::{Outcome, Stop};

/// The most full adders in one product, quotient or power.
const LARGEST_ARRAY: usize = 1 << 21;

/// The operands in which one unknown bit makes all of the result unknown to a simulator.
pub(super) fn spoiling(kind: &str) -> &'static [&'static str] {
    match kind {
        "$add" | "$sub" | "$mul" | "$div" | "$mod" | "$pow" | "$lt" | "$le" | "$gt" | "$ge" => {
            &["A", "B"]
        }
        "$neg" => &["A"],
        "$shl" | "$sshl" | "$shr" | "$sshr" | "$shift" | "$shiftx" => &["B"],
        _ => &[],
    }
}

impl Builder<'_> {
    pub(super) fn cell(&mut self, cell: &Cell, scope: &mut Scope) -> Outcome<()> {
        let place = &cell.place;
        match cell.kind.as_str() {
            "$dlatch" | "$adlatch" | "$dlatchsr" | "$sr" | "$aldff" | "$dffsr" => {
                self.unclocked(cell, scope)
            }
            "$dff" | "$adff" => self.register(cell, scope),
            "$memrd" | "$memrd_v2" | "$memwr_v2" | "$meminit_v2" => self.access(cell, scope),
            "$assert" | "$cover" | "$live" | "$print" => Ok(()),
            "$assume" | "$fair" | "$check" => {
                if matches!(cell.text("FLAVOR"), None | Some("assume" | "fair")) {
                    self.warn(place, "this assumption is ignored; only `env` is assumed");
                }
                Ok(())
            }
            "$anyconst" | "$anyseq" | "$allconst" | "$allseq" => {
                let what = format!("the `{}` at {place}", cell.kind);
                let value = self.undefined(what, cell.number("WIDTH")?);
                self.set(cell, "Y", scope, &value)
            }
            "$mux" | "$tribuf" => {
                let [a, b, select] = if cell.kind == "$mux" {
                    self.operands(cell, ["A", "B", "S"], scope)?
                } else {
                    let [value, drives] = self.operands(cell, ["A", "EN"], scope)?;
                    [self.constant(&vec![b'z'; value.len()], place), value, drives]
                };
                let (result, nets) =
                    (self.graph.either(select[0], &b, &a), self.port(cell, "Y", scope)?);
                for ((net, otherwise), then) in nets.iter().zip(a).zip(b) {
                    self.choices.insert(*net, Choice { condition: select[0], then, otherwise });
                }
                self.set(cell, "Y", scope, &result)
            }
            "$pmux" => {
                let result = self.case(cell, scope)?;
                self.set(cell, "Y", scope, &result)
            }
            _ => {
                let mut result = self.operator(cell, scope)?;
                for port in spoiling(&cell.kind) {
                    let operand = self.port(cell, port, scope)?;
                    result = self.graph.resting_on(&result, &operand);
                }
                self.set(cell, "Y", scope, &resized(&result, cell.number("Y_WIDTH")?, false))
            }
        }
    }

    pub(super) fn operands<const N: usize>(
        &mut self,
        cell: &Cell,
        ports: [&str; N],
        scope: &Scope,
    ) -> Outcome<[Word; N]> {
        let words = ports.iter().map(|it| self.port(cell, it, scope));
        Ok(words.collect::<Outcome<Vec<_>>>()?.try_into().expect("there is one for each port"))
    }

    /// The bit whose rising edge is the cell's.
    pub(super) fn active(&mut self, cell: &Cell, port: &str, scope: &Scope) -> Outcome<Bit> {
        let is_low = cell.number(&format!("{port}_POLARITY"))? == 0;
        Ok(self.port(cell, port, scope)?[0].inverted_if(is_low))
    }

    /// What changes with neither the clock nor a plain reset.
    fn unclocked(&mut self, cell: &Cell, scope: &Scope) -> Outcome<()> {
        let (what, help) = match cell.kind.as_str() {
            "$aldff" => ("has an asynchronous load", "reset it to a constant"),
            "$dffsr" => (
                "has both an asynchronous set and a reset",
                "only the declared reset may act without the clock",
            ),
            _ => ("is a latch", "assign it on every path, or let the clock load it"),
        };
        let stop = Stop::refusal(&cell.place, &format!("`{}` {what}", scope.name_of(cell)), help);
        let mut value = vec![self.refused(stop); cell.number("WIDTH")?];
        // A latch that constants hold open is a wire.
        if cell.kind == "$dlatch" {
            let (is_open, data) = (self.active(cell, "EN", scope)?, self.port(cell, "D", scope)?);
            value = self.graph.either(is_open, &data, &value);
        }
        self.set(cell, "Q", scope, &value)
    }

    /// While an asynchronous reset is asserted, the register both shows and loads its value.
    fn register(&mut self, cell: &Cell, scope: &Scope) -> Outcome<()> {
        let (mut next, clock) = (self.port(cell, "D", scope)?, self.active(cell, "CLK", scope)?);
        let mut group = Group::new(scope, scope.name_of(cell), &cell.place);
        group.clocks.push(clock);
        let mut reset = None;
        if cell.kind == "$adff" {
            let value = self.constant(cell.digits("ARST_VALUE")?, &cell.place);
            let (asserted, value) =
                (self.active(cell, "ARST", scope)?, resized(&value, next.len(), false));
            next = self.graph.either(asserted, &value, &next);
            (group.reset, reset) = (Some(asserted), Some((asserted, value)));
        }
        self.groups.push(group);
        let mut shown = Word::new();
        let before = self.registers.len();
        for (next, (first, name)) in next.into_iter().zip(scope.starts(cell.port("Q")?)) {
            shown.push(self.add_register(next, first, name));
        }
        if let Some((asserted, value)) = reset {
            let added = self.registers[before..].iter_mut().zip(&value);
            added.for_each(|(register, value)| register.at_once = Some(*value));
            shown = self.graph.either(asserted, &value, &shown);
            self.forced.extend(shown.iter().map(|it| (*it, asserted)));
        }
        self.registered.extend(&shown);
        self.set(cell, "Q", scope, &shown)
    }

    /// Yosys makes this of items that exclude each other, or that `parallel_case` says do.
    fn case(&mut self, cell: &Cell, scope: &Scope) -> Outcome<Word> {
        let [mut result, arms, selects] = self.operands(cell, ["A", "B", "S"], scope)?;
        let (width, mut some, mut several) = (result.len(), Bit::ZERO, Bit::ZERO);
        for (arm, select) in arms.chunks(width.max(1)).zip(selects) {
            result = self.graph.either(select, arm, &result);
            let again = self.graph.and(some, select);
            (some, several) = (self.graph.or(some, select), self.graph.or(several, again));
        }
        if !cell.is_parallel {
            return Ok(result);
        }
        let what = format!("the `parallel_case` at {}, where several items match", cell.place);
        let any = self.undefined(what, width);
        Ok(self.graph.either(several, &any, &result))
    }

    fn operator(&mut self, cell: &Cell, scope: &Scope) -> Outcome<Word> {
        let (kind, place) = (cell.kind.as_str(), &cell.place);
        let unknown = || {
            let what = format!("Yosys makes a `{kind}` cell of this, which the model lacks");
            Stop::refusal(place, &what, "write it as plain logic and registers")
        };
        let width = cell.number("Y_WIDTH").map_err(|_| unknown())?;
        let (a, signed_a) = (self.port(cell, "A", scope)?, cell.number("A_SIGNED")? != 0);
        let (graph, fitted) = (&mut self.graph, resized(&a, width, signed_a));
        match kind {
            "$pos" | "$buf" => return Ok(fitted),
            "$not" => return Ok(inverted(&fitted)),
            "$neg" => return Ok(graph.negated_if(Bit::ONE, &fitted)),
            "$reduce_or" | "$reduce_bool" => return Ok(vec![graph.any(&a)]),
            "$logic_not" => return Ok(vec![!graph.any(&a)]),
            "$reduce_and" => return Ok(vec![!graph.any(&inverted(&a))]),
            "$reduce_xor" => return Ok(vec![graph.parity(&a)]),
            "$reduce_xnor" => return Ok(vec![!graph.parity(&a)]),
            _ => {}
        }
        let signed_b = cell.number("B_SIGNED").map_err(|_| unknown())? != 0;
        let (b, signed) = (self.port(cell, "B", scope)?, signed_a && signed_b);
        let widest = a.len().max(b.len()).max(width);
        let work = match kind {
            "$mul" => width * width,
            "$div" | "$mod" => widest * b.len(),
            "$pow" => width * width * b.len(),
            _ => 0,
        };
        if work > LARGEST_ARRAY {
            return Err(Stop::too_large(&format!("the arithmetic at {place}")));
        }
        let [long_a, long_b] = [&a, &b].map(|it| resized(it, widest, signed));
        let (cut_a, cut_b) = (&long_a[..width], &long_b[..width]);
        let shifted = resized(&a, a.len().max(width), signed_a);
        let graph = &mut self.graph;
        let (result, is_defined, what) = match kind {
            "$div" | "$mod" => {
                let (quotient, remainder) = graph.divide(&long_a, &long_b, signed);
                let result = if kind == "$div" { quotient } else { remainder };
                // That is how a guard writes its `x`.
                let what = if b == [Bit::ZERO] { "index out of range" } else { "division by 0" };
                (result, vec![graph.any(&b); width], what)
            }
            "$pow" => {
                let is_negative = b.last().copied().filter(|_| signed_b).unwrap_or(Bit::ZERO);
                (graph.power(&fitted, &b), vec![!is_negative; width], "negative power")
            }
            // For `r[i -: 8] = …` with an unsigned `i` below 7, Yosys computes a huge position and writes
            // nothing. A simulator writes the bits in range, as the low 32 bits of the position say.
            "$shift" if signed_b && b.len() > 32 => {
                let [ours, theirs] =
                    [&b[..], &b[..32]].map(|it| graph.shift(&shifted, it, true, width));
                let differs = graph.each(&ours, &theirs, Graph::<Leaf>::xor);
                (
                    ours,
                    inverted(&differs),
                    "write that starts below bit 0 (`+:` from its low end is safe)",
                )
            }
            "$shiftx" => {
                let inside = graph.shift(&vec![Bit::ONE; a.len()], &b, signed_b, width);
                (graph.shift(&a, &b, signed_b, width), inside, "index out of range")
            }
            _ => {
                let sign = shifted.last().copied().filter(|_| signed_a).unwrap_or(Bit::ZERO);
                return Ok(match kind {
                    "$and" => graph.each(cut_a, cut_b, Graph::<Leaf>::and),
                    "$or" => graph.each(cut_a, cut_b, Graph::<Leaf>::or),
                    "$xor" => graph.each(cut_a, cut_b, Graph::<Leaf>::xor),
                    "$xnor" => inverted(&graph.each(cut_a, cut_b, Graph::<Leaf>::xor)),
                    "$add" => graph.add(cut_a, cut_b, Bit::ZERO).0,
                    "$sub" => graph.subtract(cut_a, cut_b).0,
                    "$mul" => graph.multiply(cut_a, cut_b),
                    "$eq" | "$eqx" => vec![graph.equal(&long_a, &long_b)],
                    "$ne" | "$nex" => vec![!graph.equal(&long_a, &long_b)],
                    "$lt" => vec![graph.less(&long_a, &long_b, signed)],
                    "$ge" => vec![!graph.less(&long_a, &long_b, signed)],
                    "$gt" => vec![graph.less(&long_b, &long_a, signed)],
                    "$le" => vec![!graph.less(&long_b, &long_a, signed)],
                    "$logic_and" | "$logic_or" => {
                        let (a, b) = (graph.any(&a), graph.any(&b));
                        vec![if kind == "$logic_and" { graph.and(a, b) } else { graph.or(a, b) }]
                    }
                    "$shl" | "$sshl" => graph.shift_up(&fitted, &b),
                    "$shr" => graph.shift_down(&shifted, &b, Bit::ZERO, width),
                    "$sshr" => graph.shift_down(&shifted, &b, sign, width),
                    "$shift" => graph.shift(&shifted, &b, signed_b, width),
                    _ => return Err(unknown()),
                });
            }
        };
        let any = self.undefined(format!("the {what} at {place}"), width);
        let bits = is_defined.into_iter().zip(result).zip(any);
        Ok(bits.map(|((is_defined, bit), any)| self.graph.choose(is_defined, bit, any)).collect())
    }
}
