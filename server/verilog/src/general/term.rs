//! One term for several rows, and the check that it is each row's own.

use super::align::{canonical, is_zeros, rebuilt};
use super::formula::{Formula, Sign, Style};
use super::space::{Space, declaration};
use crate::layout::flat;
use crate::names::{Name, plain};
use crate::term::{Form, Infix, Term};
use num_bigint::BigInt;
use num_traits::{One, ToPrimitive};
use stepwise_number::{Operator, cut, extract, mask};

const TIGHT: Style = Style { is_tight: true, is_expanded: false };

/// A literal with more runs of equal bits is looked up.
const MOST_RUNS: usize = 3;

enum General {
    /// Each row's term, where all are written alike.
    Same(Vec<Term>),
    /// Each row's node, over these operands.
    Node(Vec<Term>, Vec<Self>),
    Literal(Term),
    Integer(Formula),
    /// With the highest bit and the lowest.
    Part(Box<Self>, Formula, Formula),
    /// The same with the lowest bit and the width.
    Span(Box<Self>, Formula, Formula),
    /// With the position and the width.
    Window(Box<Self>, Box<Self>, Formula),
    Repeat(Formula, Box<Self>),
    Concat(Vec<Self>),
    Signed(Box<Self>),
    /// An `integer` with a name, from this bit down.
    Bits(Formula, Formula),
    /// The same for a table.
    Entry(Name, Lookup, Formula),
}

/// A table of bits, where an `integer` is too narrow.
struct Lookup {
    width: u32,
    arms: Vec<(Formula, BigInt)>,
    otherwise: BigInt,
}

/// A term to print, which in each of the `rows` is that row's of the `terms`. `aligned` are those
/// in one shape.
pub fn general(
    terms: &[Term],
    aligned: &[Term],
    rows: &[usize],
    space: &mut Space,
) -> Option<Term> {
    if terms.iter().all(|it| *it == terms[0]) {
        return Some(terms[0].clone());
    }
    let general = Finder { rows, space }.term(aligned)?;
    for (place, (term, row)) in terms.iter().zip(rows).enumerate() {
        let special = general.at(place, &space.rows[*row])?;
        (flat(&canonical(&special)?) == flat(&canonical(term)?)).then_some(())?;
    }
    general.printable()
}

impl General {
    /// What Verilog makes of it in `row`, which is at `place` among its rows.
    fn at(&self, place: usize, row: &[i64]) -> Option<Term> {
        let number = |it: &Formula| u32::try_from(it.at(row)?).ok();
        let each =
            |all: &[Self]| all.iter().map(|it| it.at(place, row)).collect::<Option<Vec<_>>>();
        let low_bits = |value: &BigInt, own: u32, high: &Formula| {
            let width = number(high).filter(|it| *it < own)? + 1;
            Some(Term::number(cut(value, width, false), width))
        };
        Some(match self {
            Self::Same(terms) => terms[place].clone(),
            Self::Node(nodes, operands) => {
                // The first row's operator is the one that is printed.
                let bare =
                    |it| rebuilt(it, vec![Term::integer(0); operands.len()]).map(|it| flat(&it));
                (bare(&nodes[0])? == bare(&nodes[place])?).then_some(())?;
                rebuilt(&nodes[place], each(operands)?)?
            }
            Self::Literal(term) => term.clone(),
            Self::Integer(value) => Term::integer(value.at(row)?),
            Self::Part(whole, high, low) => {
                let (high, low) = (number(high)?, number(low)?);
                Term::of(Form::Part(whole.at(place, row)?, low), high.checked_sub(low)? + 1, false)
            }
            Self::Span(whole, low, width) => {
                let width = number(width).filter(|it| *it > 0)?;
                Term::of(Form::Part(whole.at(place, row)?, number(low)?), width, false)
            }
            Self::Window(whole, low, width) => {
                let form = Form::Window(whole.at(place, row)?, low.at(place, row)?);
                Term::of(form, number(width)?, false)
            }
            Self::Repeat(count, part) => {
                let (count, part) = (number(count)?, part.at(place, row)?);
                Term::of(Form::Repeat(count, part.clone()), count * part.width, false)
            }
            Self::Concat(parts) => concat(each(parts)?),
            Self::Signed(bits) => signed(bits.at(place, row)?),
            Self::Bits(value, high) => low_bits(&value.at(row)?.into(), 32, high)?,
            Self::Entry(_, table, high) => {
                let arm = table.arms.iter().find(|(test, _)| test.at(row) == Some(1));
                low_bits(arm.map_or(&table.otherwise, |it| &it.1), table.width, high)?
            }
        })
    }

    /// What holds a formula becomes a name, which the layout leaves as it is.
    fn printable(&self) -> Option<Term> {
        let each = |all: &[Self]| all.iter().map(Self::printable).collect::<Option<Vec<_>>>();
        let inner = |it: &Self| it.printable().map(|it| flat(&it));
        let index = |it: &Self| match it {
            Self::Integer(value) => Some(value.text(TIGHT)),
            _ => inner(it),
        };
        let range = |high: &Formula, low: &Formula| match high == low {
            true => high.text(TIGHT),
            false => format!("{}:{}", high.text(TIGHT), low.text(TIGHT)),
        };
        let text = match self {
            Self::Same(terms) => return Some(terms[0].clone()),
            Self::Node(nodes, operands) => match &nodes[0].form {
                Form::Word(memory, _) => format!("{memory}[{}]", index(&operands[0])?),
                _ => return rebuilt(&nodes[0], each(operands)?),
            },
            Self::Literal(term) => return Some(term.clone()),
            Self::Concat(parts) => return Some(concat(each(parts)?)),
            Self::Signed(bits) => return Some(signed(bits.printable()?)),
            Self::Integer(value) => value.operand(Style::default()),
            Self::Part(whole, high, low) => format!("{}[{}]", inner(whole)?, range(high, low)),
            Self::Span(whole, low, width) => {
                format!("{}[{} +: {}]", inner(whole)?, low.text(TIGHT), width.text(TIGHT))
            }
            Self::Window(whole, low, Formula::Number(1)) => {
                format!("{}[{}]", inner(whole)?, index(low)?)
            }
            Self::Window(whole, low, width) => {
                format!("{}[{} +: {}]", inner(whole)?, index(low)?, width.text(TIGHT))
            }
            Self::Repeat(count, part) => {
                format!("{{{}{{{}}}}}", count.operand(TIGHT), inner(part)?)
            }
            Self::Bits(value, high) => format!("{}[{}]", value.text(TIGHT), range(high, &0.into())),
            Self::Entry(name, _, high) => format!("{name}[{}]", range(high, &0.into())),
        };
        Some(Term::name(text.into(), 1, false, false))
    }
}

fn concat(parts: Vec<Term>) -> Term {
    let width = parts.iter().map(|it| it.width).sum();
    Term::of(Form::Concat(parts), width, false)
}

fn signed(bits: Term) -> Term {
    let width = bits.width;
    Term::of(Form::Call("$signed".into(), vec![bits]), width, true)
}

struct Finder<'a> {
    rows: &'a [usize],
    space: &'a mut Space,
}

impl Finder<'_> {
    fn fit(&mut self, terms: &[Term], number: impl Fn(&Term) -> i64) -> Option<Formula> {
        self.space.fit(self.rows, &Vec::from_iter(terms.iter().map(number)))
    }

    fn term(&mut self, terms: &[Term]) -> Option<General> {
        let first = &terms[0];
        let is_named_alike =
            matches!(first.form, Form::Name(_)) && terms.iter().all(|it| it.form == first.form);
        if is_named_alike || first.width > 0 && terms.iter().all(|it| it == first) {
            return Some(General::Same(terms.to_vec()));
        }
        let column =
            |place: usize| Vec::from_iter(terms.iter().map(|it| it.form.children()[place].clone()));
        let mut operand = |place: usize| self.term(&column(place)).map(Box::new);
        let own = |it: &Term| match it.form {
            Form::Part(_, number) | Form::Repeat(number, _) => i64::from(number),
            _ => it.value(true).and_then(|it| it.to_i64()).unwrap_or_default(),
        };
        Some(match &first.form {
            Form::Literal { .. } if first.signed => General::Signed(Box::new(self.literal(terms)?)),
            Form::Literal { .. } => self.literal(terms)?,
            Form::Integer => General::Integer(self.fit(terms, own)?),
            Form::Part(..)
                if terms.iter().any(|it| own(it) != own(first))
                    && terms.iter().any(|it| it.width > 1) =>
            {
                let (whole, low) = (operand(0)?, self.fit(terms, own)?);
                General::Span(whole, low, self.fit(terms, |it| it.width.into())?)
            }
            Form::Part(..) => {
                let whole = operand(0)?;
                let high = self.fit(terms, |it| own(it) + i64::from(it.width) - 1)?;
                General::Part(whole, high, self.fit(terms, own)?)
            }
            Form::Window(..) => {
                General::Window(operand(0)?, operand(1)?, self.fit(terms, |it| it.width.into())?)
            }
            Form::Repeat(..) => {
                let part = operand(0)?;
                General::Repeat(self.fit(terms, own)?, part)
            }
            Form::Infix(Infix::Number(Operator::Add | Operator::Sub), ..)
                if column(1).iter().all(is_one)
                    && terms.iter().any(|it| it.width != first.width) =>
            {
                General::Node(terms.to_vec(), vec![*operand(0)?, General::Literal(Term::bit(true))])
            }
            form => {
                let operands = (0..form.children().len()).map(|place| Some(*operand(place)?));
                General::Node(terms.to_vec(), operands.collect::<Option<_>>()?)
            }
        })
    }

    /// Verilog has no `W'd5`, so a literal is pieced together, or selected from a constant.
    fn literal(&mut self, terms: &[Term]) -> Option<General> {
        let filled =
            |count, bit| General::Repeat(count, Box::new(General::Literal(Term::bit(bit))));
        let is_full = |it: &Term| it.known == Some(mask(it.width));
        if terms.iter().all(is_zeros) || terms.iter().all(is_full) {
            let count = self.fit(terms, |it| it.width.into())?;
            return Some(filled(count, !terms.iter().all(is_zeros)));
        }
        let narrowest = terms.iter().map(|it| it.width).min()?;
        for is_negative in [false, true] {
            let value = terms[0].value(is_negative)?;
            if terms.iter().all(|it| it.value(is_negative).as_ref() == Some(&value)) {
                let own = (value.bits() as u32 + u32::from(is_negative)).min(narrowest);
                let low = General::Literal(Term::number(extract(&value, 0, own), own));
                let count = self.fit(terms, |it| (it.width - own).into())?;
                return Some(General::Concat(vec![filled(count, is_negative), low]));
            }
        }
        let formula = [false, true].into_iter().find_map(|is_signed| {
            let integer = |it: &Term| it.value(is_signed)?.to_i64().filter(|_| it.width <= 32);
            let values: Vec<i64> = terms.iter().map(integer).collect::<Option<_>>()?;
            values.iter().all(|it| i32::try_from(*it).is_ok()).then_some(())?;
            self.space.formula(self.rows, &values)
        });
        if !formula.as_ref().is_some_and(is_plain)
            && let Some(runs) = self.runs(terms)
        {
            let parts = runs.into_iter().map(|(count, bit)| match count {
                Formula::Number(count) => {
                    General::Literal(Term::literal(&-BigInt::from(u8::from(bit)), count as u32, 2))
                }
                count => filled(count, bit),
            });
            return Some(General::Concat(parts.collect()));
        }
        let high = self.fit(terms, |it| i64::from(it.width) - 1)?;
        if let Some(formula) = formula {
            return Some(General::Bits(self.space.named(&spelt(&formula), formula), high));
        }
        let values: Vec<BigInt> = terms.iter().map(|it| it.known.clone()).collect::<Option<_>>()?;
        let (arms, otherwise) = self.space.arms(self.rows, &values);
        let table =
            Lookup { width: terms.iter().map(|it| it.width).max()?.max(2), arms, otherwise };
        let name = self.space.declare("VALUE", |name| {
            let entry = |it: &BigInt| {
                Formula::Parameter(flat(&Term::number(it.clone(), table.width)).into(), 0)
            };
            let choose =
                |rest, (test, value): &(Formula, BigInt)| test.clone().choose(entry(value), rest);
            let chain = table.arms.iter().rev().fold(entry(&table.otherwise), choose);
            declaration(&format!("[{}:0] {name}", table.width - 1), chain.arms(Style::default()))
        });
        Some(General::Entry(name, table, high))
    }

    /// The length of each run of zeros or ones, from the top, if each has a formula.
    fn runs(&self, terms: &[Term]) -> Option<Vec<(Formula, bool)>> {
        let mut lengths = vec![vec![0; terms.len()]; MOST_RUNS + 1];
        for (row, term) in terms.iter().enumerate() {
            let (bits, mut run) = (term.known.as_ref()?, 0);
            for bit in (0..term.width).rev() {
                run += usize::from(bits.bit(bit.into()) != (run % 2 == 1));
                lengths.get_mut(run)?[row] += 1;
            }
        }
        let present = lengths.iter().enumerate().filter(|(_, it)| it.iter().any(|it| *it > 0));
        let is_short = |it: &Formula| !matches!(it, Formula::If(..));
        present
            .map(|(run, it)| {
                Some((self.space.formula(self.rows, it).filter(is_short)?, run % 2 == 1))
            })
            .collect()
    }
}

fn is_one(term: &Term) -> bool {
    matches!(term.form, Form::Literal { .. }) && !term.signed && term.known == Some(BigInt::one())
}

/// A sum reads better than a pattern of bits. A multiple may fit by chance.
fn is_plain(formula: &Formula) -> bool {
    match formula {
        Formula::Infix(Sign::Add | Sign::Sub, a, b) => is_plain(a) && is_plain(b),
        other => matches!(other, Formula::Number(_) | Formula::Parameter(..) | Formula::Named(..)),
    }
}

/// `N_MINUS_1` for `N - 1`.
fn spelt(formula: &Formula) -> String {
    let words = [(" + ", "_PLUS_"), (" - ", "_MINUS_"), (" * ", "_TIMES_"), (" / ", "_OVER_")];
    let text =
        words.iter().fold(formula.text(Style::default()), |text, it| text.replace(it.0, it.1));
    if plain(&text) == text && text.len() <= 24 { text } else { "VALUE".into() }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::names::Names;
    use stepwise_logic::{Generics, Interface};

    /// The text for W = 4 and W = 8, where the search is shown `aligned` in place of the `terms`.
    fn text(terms: fn(u32) -> Term, aligned: fn(u32) -> Term) -> Option<String> {
        let generics = Generics { listed: vec![("W".into(), Vec::new())], ..Generics::default() };
        let [a, b] = [4, 8].map(|it| Interface {
            parameters: vec![("W".into(), it.into())],
            generics: generics.clone(),
            ..Interface::default()
        });
        let mut space = Space::new(&[&a, &b], &[("W".into(), "W".into())], Names::default());
        general(&[4, 8].map(terms), &[4, 8].map(aligned), &[0, 1], &mut space).map(|it| flat(&it))
    }

    fn x(width: u32) -> Term {
        Term::name("x".into(), width, false, false)
    }

    #[test]
    fn a_term_that_is_not_each_rows_own_is_refused() {
        let next = |w| x(w).wrapping(Operator::Add, Term::number(1, w));
        assert_eq!(text(next, next).unwrap(), "x + 1'b1");
        assert_eq!(text(next, |w| x(w).wrapping(Operator::Add, Term::number(w / 4, w))), None);
        let low = |w| x(9).part(0, w).unwrap();
        assert_eq!(text(low, low).unwrap(), "x[W-1:0]");
        assert_eq!(text(low, |w| x(9).part(w / 8, w).unwrap()), None);
        assert_eq!(text(|w| Term::number(0, w), |w| Term::number(0, w + 1)), None);
        // Only the first row's operator would be printed.
        let shift = |w| x(w).with_sign(true).shift(Operator::Shr, x(2), true);
        let mixed = |w| Term::of(Form::Infix(Infix::Number(Operator::Shr), x(w), x(2)), w, w == 8);
        assert!(text(shift, shift).is_some() && text(mixed, mixed).is_none());
    }
}
