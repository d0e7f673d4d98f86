//! The items of a module for all rows. Those whose structure differs stand in a `generate`.

use super::formula::Style;
use super::piece::{self, Key, Piece};
use super::space::Space;
use super::{Lines, text};
use crate::names::Name;
use crate::tree::{Item, Located};
use rustc_hash::{FxHashMap, FxHashSet};
use stepwise_logic::design::StepId;

pub struct Body {
    /// Those of the first row come first, in its order.
    keys: Vec<Key>,
    /// For each row, its pieces in its own order, each with the place of its key.
    rows: Vec<Vec<(usize, Piece)>>,
    /// For each key and row, where the piece is.
    places: Vec<Vec<Option<usize>>>,
    /// For each key, the names in its pieces.
    pub mentions: Vec<FxHashSet<String>>,
    /// For each row, the names that a `generate` holds there, with the label of its block.
    pub scopes: Vec<FxHashMap<Name, Name>>,
    /// All that a `generate` declares in some row, functions and constants too.
    pub enclosed: Vec<Name>,
    pub has_branches: bool,
    span: Option<StepId>,
}

/// Sets of rows in each of which some pieces are alike.
type Classes = Vec<Vec<usize>>;

impl Body {
    pub fn new<'a>(
        modules: impl Iterator<Item = &'a [Located<Item>]>,
        span: Option<StepId>,
    ) -> Self {
        let modules = Vec::from_iter(modules);
        let (mut keys, mut places, mut mentions) = (Vec::new(), Vec::new(), Vec::new());
        let (mut rows, mut numbers) = (Vec::new(), FxHashMap::default());
        for (row, module) in modules.iter().enumerate() {
            let mut pieces = Vec::new();
            for (key, piece) in piece::pieces(module) {
                let number = *numbers.entry(key.clone()).or_insert_with(|| {
                    keys.push(key);
                    places.push(vec![None; modules.len()]);
                    mentions.push(FxHashSet::default());
                    keys.len() - 1
                });
                let earlier = places[number][row].replace(pieces.len());
                assert!(earlier.is_none(), "a row declares each name once");
                mentions[number].extend(text::words(&piece.print(0).text).map(String::from));
                pieces.push((number, piece));
            }
            rows.push(pieces);
        }
        let scopes = vec![FxHashMap::default(); modules.len()];
        Self {
            keys,
            rows,
            places,
            mentions,
            scopes,
            enclosed: Vec::new(),
            has_branches: false,
            span,
        }
    }

    /// `None` unless each of the rows has one.
    fn pieces(&self, key: usize, rows: &[usize]) -> Option<Vec<&Piece>> {
        rows.iter().map(|row| Some(&self.rows[*row][self.places[key][*row]?].1)).collect()
    }

    /// Whether `reader` names what `key` declares.
    fn needs(&self, reader: usize, key: usize) -> bool {
        matches!(&self.keys[key], Key::Declares(name) if self.mentions[reader].contains(&**name))
    }

    pub fn lines(&mut self, space: &mut Space) -> Lines {
        let all = space.all();
        let shared = |key: usize| piece::merged(&self.pieces(key, &all)?, &all, space, 2);
        let mut shared: Vec<Option<Lines>> = (0..self.keys.len()).map(shared).collect();
        let mut regions: Vec<(Vec<usize>, Classes)> = Vec::new();
        for keys in self.regions(&mut shared) {
            let classes = self.classes(&keys);
            match regions.iter_mut().find(|it| it.1 == classes) {
                Some(region) => region.0.extend(keys),
                None => regions.push((keys, classes)),
            }
        }
        self.has_branches = !regions.is_empty();
        let (mut after, last) = (vec![Lines::new(); self.keys.len()], self.rows[0].len() - 1);
        for (keys, classes) in regions {
            self.enclosed.extend(keys.iter().filter_map(|it| match &self.keys[*it] {
                Key::Declares(name) => Some(name.clone()),
                Key::Other(..) => None,
            }));
            let own = keys.iter().copied().filter(|it| *it <= last).max().unwrap_or(last);
            let read = (0..last).rfind(|it| keys.iter().any(|reader| self.needs(*reader, *it)));
            after[own.max(read.unwrap_or(0))].extend(self.generate(&keys, classes, space));
        }
        shared
            .into_iter()
            .zip(after)
            .flat_map(|(own, after)| own.into_iter().flatten().chain(after))
            .collect()
    }

    /// The pieces that are not shared, in sets. What a `generate` declares is seen only there, so
    /// all that names it joins its set, and is no longer shared.
    fn regions(&self, shared: &mut [Option<Lines>]) -> Vec<Vec<usize>> {
        let mut regions: Vec<Vec<usize>> = Vec::new();
        let mut pending = Vec::from_iter((0..shared.len()).filter(|it| shared[*it].is_none()));
        while let Some(key) = pending.pop() {
            let readers = (0..shared.len()).filter(|reader| self.needs(*reader, key));
            let mut region = Vec::from_iter(readers.chain([key]));
            pending.extend(region.iter().filter(|it| shared[**it].take().is_some()));
            let (met, others): (Vec<_>, _) =
                regions.into_iter().partition(|it| it.iter().any(|it| region.contains(it)));
            regions = others;
            region.extend(met.concat());
            region.sort_unstable();
            region.dedup();
            regions.push(region);
        }
        regions.sort();
        regions
    }

    fn are_alike(&self, keys: &[usize], rows: &[usize]) -> bool {
        keys.iter().all(|key| match self.pieces(*key, rows) {
            Some(pieces) => piece::columns(&pieces).is_some(),
            None => rows.iter().all(|row| self.places[*key][*row].is_none()),
        })
    }

    /// Each row is compared with two of a class, so a class may yet have to be split.
    fn classes(&self, keys: &[usize]) -> Classes {
        let mut classes = Classes::new();
        for row in 0..self.rows.len() {
            let takes =
                |it: &&mut Vec<usize>| self.are_alike(keys, &[it[0], it[it.len() - 1], row]);
            match classes.iter_mut().find(takes) {
                Some(class) => class.push(row),
                None => classes.push(vec![row]),
            }
        }
        classes
    }

    /// The pieces of a region that these rows have, in the order of the first.
    fn branch(&self, keys: &[usize], rows: &[usize], space: &mut Space) -> Option<Lines> {
        self.are_alike(keys, rows).then_some(())?;
        let own = self.rows[rows[0]].iter().filter(|it| keys.contains(&it.0));
        let merged = own.map(|(key, piece)| match rows {
            [_] => Some(super::lines_of(piece.print(6))),
            _ => piece::merged(&self.pieces(*key, rows)?, rows, space, 6),
        });
        let mut lines = merged.collect::<Option<Vec<_>>>()?.concat();
        lines.drain(..lines.iter().take_while(|it| it.0.is_empty()).count());
        Some(lines)
    }

    fn generate(&mut self, keys: &[usize], mut classes: Classes, space: &mut Space) -> Lines {
        let (mut branches, mut idle) = (Vec::new(), Vec::new());
        while let Some(mut rows) = classes.pop() {
            match self.branch(keys, &rows, space) {
                Some(lines) if lines.is_empty() => idle.extend(rows),
                Some(lines) => branches.push((rows, lines)),
                None => classes.extend([rows.split_off(rows.len() / 2), rows]),
            }
        }
        branches.sort_by_key(|(rows, _)| (rows.len(), space.rows[rows[0]].clone()));
        let span = self.span;
        let mut all = vec![(String::new(), None), ("  generate".into(), span)];
        // Tools name the blocks in a chain of `else if`s differently, so each has a test of its own.
        let has_else = branches.len() == 2 && idle.is_empty();
        for (place, (rows, lines)) in branches.iter().enumerate() {
            let others = Vec::from_iter(space.all().into_iter().filter(|it| !rows.contains(it)));
            let is_general = place + 1 == branches.len() && idle.is_empty();
            let label = space.names.fresh(if is_general { "general" } else { "special" });
            let head = if has_else && is_general {
                "end else".into()
            } else {
                all.extend((place > 0).then(|| ("    end".into(), span)));
                format!("if ({})", space.test(rows, &others).text(Style::default()))
            };
            all.push((format!("    {head} begin : {label}"), span));
            all.extend(lines.iter().cloned());
            for (row, key) in rows.iter().flat_map(|row| keys.iter().map(move |key| (*row, *key))) {
                let piece = self.pieces(key, &[row]).and_then(|it| it[0].name());
                self.scopes[row].extend(piece.map(|name| (name, label.clone())));
            }
        }
        all.extend([
            ("    end".into(), span),
            ("  endgenerate".into(), span),
            (String::new(), None),
        ]);
        all
    }
}
