//! An array of instances whose length follows a parameter, as a `generate for`.
//!
//! The wires on one output of all copies become one vector. Each copy of each row is then a row of
//! its own, with the index as one more parameter, and is matched and checked like any other.

use super::align::rebuilt;
use super::body::Body;
use super::formula::Style;
use super::piece::{Key, Piece, pieces};
use super::space::Space;
use super::{Lines, constants, text};
use crate::module::Built;
use crate::names::{Name, Names, bare};
use crate::term::{Form, Term};
use crate::tree::{Block, Class, Declaration, Item, Located, Module, Statement};
use crate::usage::roots;
use rustc_hash::{FxHashMap, FxHashSet};
use stepwise_logic::design::{Design, Instance, StepId};

type Items = Vec<Located<Item>>;

/// For each wire that is gone, its bits in a vector.
type Vectors = FxHashMap<Name, Term>;

struct Array {
    /// For each row, the places of the copies among its instances.
    places: Vec<Vec<usize>>,
    /// For each row, the items of each copy.
    copies: Vec<Vec<Items>>,
    label: Name,
    instance: Name,
}

/// What a name is for. Two of these may want one text, as `a` with `b_q` and `a_b` with `q` do.
#[derive(PartialEq, Eq, Hash)]
enum Purpose {
    Copy,
    /// With the array's label, and the port.
    Output(Name, Name),
    Input(Name, String),
}

/// The names that stand for the same thing in each row and copy.
struct Common<'a> {
    names: &'a mut Names,
    given: FxHashMap<Purpose, Name>,
}

impl Common<'_> {
    fn name(&mut self, purpose: Purpose) -> Name {
        let name = self.given.entry(purpose).or_insert_with_key(|it| {
            self.names.fresh(&match it {
                Purpose::Copy => "copy".into(),
                Purpose::Output(label, port) => format!("{label}_{}", bare(port)),
                Purpose::Input(label, port) => format!("{label}_in_{port}"),
            })
        });
        name.clone()
    }
}

/// The items of the module, with a loop for each such array. `None` if there is none, or if a copy
/// reads what a `generate if` declares. Else `built` gets the paths to what has moved.
pub fn rolled(
    designs: &[&Design],
    built: &mut [Built],
    space: &mut Space,
) -> Option<(Body, Lines)> {
    let mut common = Common { names: &mut space.names, given: FxHashMap::default() };
    let mut arrays = arrays(designs, &mut common);
    arrays.first()?;
    let mut rows = Vec::new();
    for (row, built) in built.iter().enumerate() {
        let mut all = pieces(&built.module.items);
        let copies =
            |it: &Array| Vec::from_iter(it.places[row].iter().map(|it| &built.instances[*it]));
        let mut vectors = Vectors::default();
        for array in &arrays {
            join_outputs(&mut all, &copies(array), &array.label, &mut vectors, &mut common)?;
        }
        let mut all = with_vectors(all, &vectors)?;
        for array in &mut arrays {
            let taken =
                copies(array).into_iter().map(|it| take_copy(&mut all, it, array, &mut common));
            let taken = taken.collect::<Option<_>>()?;
            array.copies.push(taken);
        }
        let rest = Items::from_iter(all.into_iter().flat_map(|it| it.1.0));
        let copies = arrays.iter().flat_map(|it| &it.copies[row]);
        is_well_scoped(&built.module, &rest, copies).then_some(())?;
        rows.push(rest);
    }
    let span = built[0].module.span;
    let mut body = Body::new(rows.iter().map(Vec::as_slice), span);
    let (mut lines, mut paths) = (body.lines(space), Vec::new());
    for array in &arrays {
        let (own, inner) = array.lines(space, span, &mut paths)?;
        let is_read = |name: &Name| inner.mentions.iter().any(|it| it.contains(&**name));
        (!body.enclosed.iter().any(is_read)).then_some(())?;
        body.has_branches |= inner.has_branches;
        lines.extend(own);
    }
    for (row, place, path) in paths {
        let (built, instance) = (&mut built[row], &designs[row].instances[place]);
        let item = built.module.items.iter().find_map(|it| match &it.it {
            Item::Instance { name, outputs, .. } if *name == built.instances[place] => {
                Some(outputs)
            }
            _ => None,
        });
        // A wire that is gone has the value of the port that drove it.
        for (port, wire) in item.into_iter().flatten() {
            let signals = instance.outputs.iter().map(|it| &it.1);
            let signal = signals
                .into_iter()
                .find(|it| wire.form == Form::Name(built.signals[*it].name.clone()));
            let declaration = signal.and_then(|it| built.signals.get_mut(it));
            declaration
                .into_iter()
                .for_each(|it| it.name = format!("{path}.{}", bare(port)).into());
        }
        built.instances[place] = path.into();
    }
    Some((body, lines))
}

/// Whether no name is declared twice or hides another, and none is read whose declaration is gone.
/// Then each part of a vector has one driver too, as `join_outputs` gives it to one port.
fn is_well_scoped<'a>(
    before: &Module,
    rest: &Items,
    mut copies: impl Iterator<Item = &'a Items>,
) -> bool {
    let declared = |items: &Items| {
        pieces(items).into_iter().filter_map(|(key, piece)| match key {
            Key::Declares(name) => Some(name),
            Key::Other(..) => piece.name(),
        })
    };
    let old = FxHashSet::from_iter(declared(&before.items));
    let scope = |items: &Items, outer: &FxHashSet<Name>| {
        let mut own = FxHashSet::default();
        declared(items).all(|it| !outer.contains(&it) && own.insert(it)).then_some(())?;
        let is_gone = |it: &str| old.contains(it) && !own.contains(it) && !outer.contains(it);
        let text = Piece(items.clone()).print(0).text;
        let reads_gone = text::words(&text).any(is_gone);
        (!reads_gone).then_some(own)
    };
    let mut outer = FxHashSet::from_iter(before.ports.iter().map(|it| it.declaration.name.clone()));
    let Some(own) = scope(rest, &outer) else { return false };
    outer.extend(own);
    copies.all(|it| scope(it, &outer).is_some())
}

/// One step may have several arrays, and single instances too.
fn array_of(instance: &Instance) -> Option<(StepId, &str)> {
    Some((instance.step, instance.name.strip_suffix(']')?.rsplit_once('[')?.0))
}

fn arrays(designs: &[&Design], common: &mut Common) -> Vec<Array> {
    let mut all = Vec::from_iter(designs[0].instances.iter().filter_map(array_of));
    all.dedup();
    let array = |array: (StepId, &str)| {
        let own = |it: &&Design| {
            let places = 0..it.instances.len();
            Vec::from_iter(places.filter(|place| array_of(&it.instances[*place]) == Some(array)))
        };
        let places = Vec::from_iter(designs.iter().map(own));
        let varies = places.iter().any(|it| it.len() != places[0].len());
        (varies && places.iter().all(|it| !it.is_empty())).then(|| {
            let (label, instance) = (common.names.fresh(array.1), common.name(Purpose::Copy));
            Array { places, copies: Vec::new(), label, instance }
        })
    };
    all.into_iter().filter_map(array).collect()
}

fn place_of(all: &[(Key, Piece)], instance: &Name) -> Option<usize> {
    all.iter()
        .position(|it| matches!(it.0, Key::Other(..)) && it.1.name().as_ref() == Some(instance))
}

/// Declares a vector for each output port, in place of the copies' wires.
fn join_outputs(
    all: &mut [(Key, Piece)],
    copies: &[&Name],
    label: &Name,
    vectors: &mut Vectors,
    common: &mut Common,
) -> Option<()> {
    let outputs = |name: &&Name| {
        all[place_of(all, name)?].1.0.iter().find_map(|it| match &it.it {
            Item::Instance { outputs, .. } => Some(outputs.clone()),
            _ => None,
        })
    };
    let outputs: Vec<Vec<(Name, Term)>> = copies.iter().map(outputs).collect::<Option<_>>()?;
    for (place, (port, _)) in outputs[0].iter().enumerate() {
        let wires: Vec<&Term> =
            outputs.iter().map(|it| Some(&it.get(place)?.1)).collect::<Option<_>>()?;
        let name = common.name(Purpose::Output(label.clone(), port.clone()));
        let width = wires.iter().map(|it| it.width).sum();
        let (vector, mut low) = (Declaration { name, class: Class::Wire, width, signed: false }, 0);
        for wire in wires {
            let Form::Name(name) = &wire.form else { return None };
            let piece = &mut all.iter_mut().find(|it| it.0 == Key::Declares(name.clone()))?.1;
            let Located { it: Item::Declare(_), span } = piece.0.pop()? else { return None };
            // Verilator sees a loop in a chain along one vector, and settles it all the same.
            let items = [
                Item::lint(false, "UNOPTFLAT"),
                Item::Declare(vector.clone()),
                Item::lint(true, "UNOPTFLAT"),
            ];
            piece.0.extend(items.into_iter().filter(|_| low == 0).map(|it| Located { it, span }));
            vectors.insert(name.clone(), vector.term(false).part(low, wire.width)?);
            low += wire.width;
        }
    }
    Some(())
}

fn with_vectors(all: Vec<(Key, Piece)>, vectors: &Vectors) -> Option<Vec<(Key, Piece)>> {
    let mut items = Items::new();
    for (_, piece) in all {
        let piece = piece.map(|it| replaced(it, vectors).unwrap_or_else(|| it.clone()));
        (!text::words(&piece.print(0).text).any(|it| vectors.contains_key(it))).then_some(())?;
        items.extend(piece.0);
    }
    for item in &mut items {
        match &mut item.it {
            Item::Instance { outputs, .. } => outputs.iter_mut().for_each(|it| uncast(&mut it.1)),
            Item::Assign { target, value } if target.width == value.width => uncast(value),
            Item::Always { body, .. } => join_moves(&mut body.statements),
            _ => {}
        }
    }
    Some(pieces(&items))
}

/// The same bits and sign, read from other names. `None` where Verilog cannot write that.
fn replaced(term: &Term, names: &Vectors) -> Option<Term> {
    let new = |it: &Term| if let Form::Name(name) = &it.form { names.get(name) } else { None };
    match &term.form {
        Form::Name(_) => {
            Some(new(term).map_or(term.clone(), |it| it.clone().with_sign(term.signed)))
        }
        Form::Part(whole, low) if new(whole).is_some() => {
            Some(new(whole)?.part(*low, term.width)?.with_sign(false))
        }
        Form::Window(whole, _)
            if new(whole).is_some_and(|it| whole.signed || !it.is_selectable()) =>
        {
            None
        }
        form => {
            let children: Vec<Term> =
                form.children().into_iter().map(|it| replaced(it, names)).collect::<Option<_>>()?;
            match form {
                _ if children.iter().eq(form.children()) => Some(term.clone()),
                Form::Concat(parts) if parts.len() > 1 => {
                    Some(Term::concat(children.into_iter().map(|it| it.with_sign(false)).collect()))
                }
                _ => rebuilt(term, children),
            }
        }
    }
}

/// For one side of a connection or an assignment. Both have one width, so no sign matters.
fn uncast(term: &mut Term) {
    if let Form::Call(name, inner) = &term.form
        && &**name == "$signed"
        && inner[0].is_wiring()
    {
        *term = inner[0].clone();
    }
}

/// `x[0] = y[0]; x[1] = y[1];` becomes `x[1:0] = y[1:0];`.
fn join_moves(block: &mut Block) {
    let whole = |it: &Term| match &it.form {
        Form::Part(whole, _) if matches!(whole.form, Form::Name(_)) => {
            Some(roots(whole)[0].clone())
        }
        _ => None,
    };
    for statement in block.iter_mut() {
        if let Statement::Assign { target, value, .. } = &mut statement.it
            && target.width == value.width
        {
            uncast(value);
        }
    }
    block.dedup_by(|next, last| {
        let (
            Statement::Assign { target: high, value: above, blocking: true },
            Statement::Assign { target, value, blocking: true },
        ) = (&next.it, &mut last.it)
        else {
            return false;
        };
        let below = &*value;
        let both = [(high, &*target), (above, below)]
            .map(|(a, b)| Term::concat(vec![a.clone(), b.clone()]));
        let are_parts = [high, &*target, above, below].iter().all(|it| whole(it).is_some());
        let joins = are_parts
            && (high.width, target.width) == (above.width, below.width)
            && whole(high) != whole(above)
            && !both.iter().any(|it| matches!(it.form, Form::Concat(_)));
        if joins {
            [*target, *value] = both;
        }
        joins
    });
}

/// Takes out an instance, and the wires that are named after it and that nothing else reads.
fn take_copy(
    all: &mut Vec<(Key, Piece)>,
    instance: &Name,
    array: &Array,
    common: &mut Common,
) -> Option<Items> {
    let end = place_of(all, instance)?;
    let (mut own, mut names) = (vec![all.remove(end).1], Vectors::default());
    for place in (0..end).rev() {
        let Some(Located { it: Item::Wire(wire, _), .. }) = all[place].1.0.last() else { break };
        let Some(rest) = wire.name.strip_prefix(&format!("{instance}_")) else { break };
        let reads =
            |it: &(Key, Piece)| text::words(&it.1.print(0).text).any(|it| it == &*wire.name);
        if all[place + 1..].iter().any(reads) {
            break;
        }
        let name = common.name(Purpose::Input(array.label.clone(), rest.into()));
        names.insert(wire.name.clone(), Declaration { name, ..wire.clone() }.term(false));
        own.insert(0, all.remove(place).1);
    }
    let mut is_whole = true;
    let mut rename = |it: &Term| {
        replaced(it, &names).unwrap_or_else(|| {
            is_whole = false;
            it.clone()
        })
    };
    let mut items = Items::from_iter(own.iter().flat_map(|it| it.map(&mut rename).0));
    for item in &mut items {
        match &mut item.it {
            Item::Instance { name, .. } => *name = array.instance.clone(),
            Item::Wire(wire, _) => wire.name = roots(&names[&wire.name])[0].clone(),
            _ => {}
        }
    }
    is_whole.then_some(items)
}

impl Array {
    /// The loop, and what is in it. `paths` gets each copy's row, place and name from outside.
    fn lines(
        &self,
        space: &mut Space,
        span: Option<StepId>,
        paths: &mut Vec<(usize, usize, String)>,
    ) -> Option<(Lines, Body)> {
        let counts = Vec::from_iter(self.copies.iter().map(|it| it.len() as i64));
        let count = space.fit(&space.all(), &counts)?;
        let mut body = Body::new(self.copies.iter().flatten().map(Vec::as_slice), span);
        let (i, label) = (space.names.fresh("i"), &self.label);
        let (constants, inside) = space.with_index(&i, &count, |space| {
            let inside = body.lines(space);
            (constants(space, &inside, body.has_branches), inside)
        });
        let count = count.operand(Style::default());
        let head = format!("    for ({i} = 0; {i} < {count}; {i} = {i} + 1) begin : {label}");
        let mut lines = Lines::from_iter(
            ["".into(), format!("  genvar {i};"), "  generate".into(), head].map(|it| (it, span)),
        );
        let constants = constants.iter().flat_map(|it| it.lines()).map(|it| (it.to_string(), span));
        // A `generate` holds no other, and needs none.
        let (mut indent, start) = ("    ", lines.len());
        for (text, span) in constants.chain(inside) {
            match text.as_str() {
                "  generate" => indent = "  ",
                "  endgenerate" => indent = "    ",
                "" if lines.len() == start => {}
                _ => lines.push((format!("{indent}{text}"), span)),
            }
        }
        while lines.pop_if(|it| it.0.trim().is_empty()).is_some() {}
        lines.extend(["    end", "  endgenerate"].map(|it| (it.into(), span)));

        let copies = self
            .places
            .iter()
            .enumerate()
            .flat_map(|(row, it)| it.iter().enumerate().map(move |it| (row, it)));
        for ((row, (index, place)), scope) in copies.zip(&body.scopes) {
            let block = scope.get(&self.instance).map_or(String::new(), |it| format!("{it}."));
            paths.push((row, *place, format!("{label}[{index}].{block}{}", self.instance)));
        }
        Some((lines, body))
    }
}
