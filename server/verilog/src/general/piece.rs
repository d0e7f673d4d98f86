//! A module's items, each with its comments, under keys that match them up between rows.

use super::align::align;
use super::space::Space;
use super::term::general;
use super::{Lines, text};
use crate::names::Name;
use crate::print::Printer;
use crate::term::Term;
use crate::tree::{Block, Event, Item, Located, Statement};
use crate::usage::roots;
use rustc_hash::FxHashMap;

#[derive(Clone)]
pub struct Piece(pub Vec<Located<Item>>);

/// A wrong match costs only a `generate`.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Key {
    Declares(Name),
    /// With the first thing that it drives, and how many such came before.
    Other(Option<Name>, usize),
}

pub fn pieces(items: &[Located<Item>]) -> Vec<(Key, Piece)> {
    let (mut all, mut waiting) = (Vec::<(Key, Piece)>::new(), Vec::new());
    let mut counts: FxHashMap<Option<Name>, usize> = FxHashMap::default();
    let mut other = |name: Option<Name>| {
        let count = counts.entry(name.clone()).or_default();
        *count += 1;
        Key::Other(name, *count)
    };
    for item in items {
        waiting.push(item.clone());
        let key = match &item.it {
            Item::Text(text) if text.starts_with("/* verilator lint_on") => {
                all.last_mut().into_iter().for_each(|it| it.1.0.append(&mut waiting));
                continue;
            }
            Item::Blank | Item::Text(_) | Item::Why(_) => continue,
            Item::Declare(it) | Item::Parameter(it, _) | Item::Wire(it, _) => {
                Key::Declares(it.name.clone())
            }
            Item::Function(it) => Key::Declares(it.result.name.clone()),
            Item::Instance { name, .. } => other(Some(name.clone())),
            Item::Assign { target, .. } => other(roots(target).first().copied().cloned()),
            Item::Always { body, .. } => {
                let mut driven = Vec::new();
                targets(&mut body.statements.clone(), &mut driven);
                other(
                    driven
                        .into_iter()
                        .filter(|it| body.locals.iter().all(|own| own.name != *it))
                        .min(),
                )
            }
            _ => other(None),
        };
        all.push((key, Piece(std::mem::take(&mut waiting))));
    }
    all.push((Key::Other(None, 0), Piece(waiting)));
    all
}

fn targets(block: &mut Block, all: &mut Vec<Name>) {
    for statement in block {
        if let Statement::Assign { target, .. } = &statement.it {
            all.extend(roots(target).into_iter().cloned());
        }
        statement.it.blocks_mut().into_iter().for_each(|it| targets(it, all));
    }
}

/// A term that this misses must be the same in each row, but for plain numbers.
fn each_term(block: &mut Block, visit: &mut dyn FnMut(&mut Term)) {
    for Located { it: statement, .. } in block {
        match statement {
            Statement::Assign { target, value, .. } => {
                [target, value].into_iter().for_each(&mut *visit)
            }
            Statement::If { arms, .. } => arms.iter_mut().for_each(|it| visit(&mut it.0)),
            Statement::Case { subject, arms, .. } => {
                arms.iter_mut().flat_map(|it| &mut it.0).chain([subject]).for_each(&mut *visit);
            }
            _ => {}
        }
        statement.blocks_mut().into_iter().for_each(|it| each_term(it, visit));
    }
}

impl Piece {
    /// The same piece with other terms, in a fixed order.
    pub fn map(&self, mut change: impl FnMut(&Term) -> Term) -> Self {
        let (mut piece, visit) = (self.clone(), &mut |it: &mut Term| *it = change(it));
        for Located { it: item, .. } in &mut piece.0 {
            match item {
                Item::Parameter(_, value) | Item::Wire(_, value) => visit(value),
                Item::Assign { target, value } => [target, value].into_iter().for_each(&mut *visit),
                Item::Function(function) => each_term(&mut function.body.statements, visit),
                Item::Always { event, body, .. } => {
                    if let Event::Changes(signals) = event {
                        signals.iter_mut().for_each(&mut *visit);
                    }
                    each_term(&mut body.statements, visit);
                }
                Item::Instance { inputs, outputs, .. } => {
                    inputs.iter_mut().chain(outputs).for_each(|it| visit(&mut it.1));
                }
                _ => {}
            }
        }
        piece
    }

    /// Of its signal or its instance.
    pub fn name(&self) -> Option<Name> {
        self.0.iter().find_map(|item| match &item.it {
            Item::Declare(it) | Item::Wire(it, _) => Some(it.name.clone()),
            Item::Instance { name, .. } => Some(name.clone()),
            _ => None,
        })
    }

    pub fn print(&self, indent: usize) -> crate::Export {
        let mut printer = Printer::default();
        printer.items_at(indent, &self.0);
        printer.finish()
    }

    /// Its terms, and its text without them.
    fn apart(&self) -> (Vec<Term>, String) {
        let mut terms = Vec::new();
        let rest = self.map(|it| {
            terms.push(it.clone());
            Term::name("term".into(), 1, false, false)
        });
        (terms, rest.print(0).text)
    }
}

/// Each term of the pieces, as it is in each and in one shape. `None` if they differ in more.
pub fn columns(pieces: &[&Piece]) -> Option<Vec<(Vec<Term>, Vec<Term>)>> {
    let (terms, texts): (Vec<_>, Vec<_>) = pieces.iter().map(|it| it.apart()).unzip();
    text::are_alike(&Vec::from_iter(texts.iter().map(|it| text::tokens(it)))).then_some(())?;
    terms.iter().all(|it| it.len() == terms[0].len()).then_some(())?;
    let column = |place: usize| {
        let column = Vec::from_iter(terms.iter().map(|it| it[place].clone()));
        align(&column).map(|aligned| (column, aligned))
    };
    (0..terms[0].len()).map(column).collect()
}

/// One text, that in each of the rows is that row's piece.
pub fn merged(
    pieces: &[&Piece],
    rows: &[usize],
    space: &mut Space,
    indent: usize,
) -> Option<Lines> {
    let columns = columns(pieces)?;
    let terms = columns.iter().map(|(terms, aligned)| general(terms, aligned, rows, space));
    let terms: Vec<Term> = terms.collect::<Option<_>>()?;
    let printed = pieces.iter().map(|piece| {
        let mut next = terms.iter().cloned();
        piece.map(|_| next.next().expect("the pieces have as many terms")).print(indent)
    });
    let printed = Vec::from_iter(printed);
    let texts = Vec::from_iter(printed.iter().map(|it| it.text.as_str()));
    let text = text::merged(&texts, rows, space, false)?;
    Some(text.lines().map(String::from).zip(printed[0].lines.iter().copied()).collect())
}
