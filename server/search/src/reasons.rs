//! Says in words what an assignment does.

use super::code::Write;
use super::step::in_words;
use super::terms::{all, as_signal, distinct, leaves, mentions, read};
use stepwise_logic::{Binary, Builtin, Expr, Kind, Signal, Unary};

/// A longer expression is not quoted.
const LONGEST_QUOTE: usize = 32;
const MOST_SENTENCES: usize = 3;

pub(super) fn of(writes: &[Write]) -> String {
    if let Some(idiom) = writes.iter().find_map(|it| idiom(&it.value)) {
        return idiom.into();
    }
    let mut groups: Vec<(Vec<Signal>, Deed)> = Vec::new();
    for write in writes {
        let deed = Deed::of(write);
        match groups.iter_mut().find(|it| it.1 == deed) {
            Some((targets, _)) => targets.push(write.target.clone()),
            None => groups.push((vec![write.target.clone()], deed)),
        }
    }
    if groups.len() > MOST_SENTENCES {
        let targets: Vec<Signal> = writes.iter().map(|it| it.target.clone()).collect();
        let mut sources = distinct(writes.iter().flat_map(|it| it.value.signals()));
        sources.retain(|it| !targets.contains(it));
        groups = vec![(targets, Deed::from(&sources, writes[0].blocking))];
    }
    let sentence = |(targets, deed): &(Vec<Signal>, Deed)| {
        format!("{} {}{}", deed.verb, in_words(targets), deed.rest)
    };
    groups.iter().map(sentence).collect::<Vec<_>>().join("; ")
}

/// A sentence, but for the signals that stand between its two parts.
#[derive(PartialEq)]
struct Deed {
    verb: &'static str,
    rest: String,
}

fn quoted(expr: &Expr) -> Option<String> {
    let text = (expr.cost() <= LONGEST_QUOTE as u64).then(|| expr.to_string())?;
    let words =
        [("∧", "and"), ("∨", "or"), ("¬", "not "), ("≠", "is not"), ("≥", ">="), ("≤", "<=")];
    let text = words.iter().fold(text, |text, (symbol, word)| text.replace(symbol, word));
    (text.is_ascii() && text.len() <= LONGEST_QUOTE).then_some(text)
}

impl Deed {
    fn from(sources: &[Signal], blocking: bool) -> Self {
        match sources {
            [] => Self { verb: "advance", rest: String::new() },
            _ => Self {
                verb: if blocking { "compute" } else { "load" },
                rest: format!(" from {}", in_words(sources)),
            },
        }
    }

    fn of(write: &Write) -> Self {
        let mut cases = leaves(write.bare());
        let count = cases.len();
        cases.retain(|it| write.kept.as_ref() != Some(&it.1));
        let holds = cases.len() < count;
        let is_restart =
            |it: &Expr| it.single().is_some() || it.is_formula() && write.target.width() > 1;
        let (constants, values): (Vec<_>, Vec<_>) = cases.iter().partition(|it| is_restart(&it.1));
        let constant = constants
            .last()
            .and_then(|it| quoted(&it.1))
            .map(|it| it.replace("true", "1").replace("false", "0"));
        let mut sources = write.value.signals();
        sources.retain(|it| *it != write.target);
        let mut deed = match (&values[..], constant) {
            ([], Some(value)) if constants.len() == 1 => {
                Self { verb: "set", rest: format!(" to {value}") }
            }
            ([(_, value)], restart) => {
                let Some(mut deed) = Self::shape(write, value) else {
                    return Self::from(&sources, write.blocking);
                };
                let restart = restart.filter(|_| deed.verb == "count");
                deed.rest.extend(restart.map(|it| format!(", or start again at {it}")));
                deed
            }
            _ => return Self::from(&sources, write.blocking),
        };
        if let ([(path, _)], true) = (&cases[..], holds) {
            deed.rest.extend(quoted(&all(path.clone())).map(|it| format!(" only when {it}")));
        }
        deed
    }

    fn shape(write: &Write, value: &Expr) -> Option<Self> {
        let (own, target) = (read(&write.target), &write.target);
        let is_xor = |it: &Expr| matches!(it.kind(), Kind::Binary(Binary::BitXor, ..));
        let is_moved = |it: &Expr| matches!(it.kind(), Kind::Slice { base, .. } if *base == own);
        let (verb, rest) = match value.kind() {
            Kind::Signal(source) if write.blocking => ("wire", format!(" to {}", source.name())),
            Kind::Signal(source) => ("load", format!(" with {}", source.name())),
            Kind::Unary(Unary::Not, it) if *it == own => ("toggle", String::new()),
            Kind::Binary(operator @ (Binary::Add | Binary::Sub), a, by)
                if *a == own && by.is_formula() =>
            {
                let when = by.single().is_none().then(|| quoted(by)).flatten();
                let way = if *operator == Binary::Add { " up" } else { " down" };
                (
                    "count",
                    format!("{way}{}", when.map(|it| format!(" on {it}")).unwrap_or_default()),
                )
            }
            Kind::Binary(Binary::Sub, sum, down)
                if down.is_formula() && sum.children().first() == Some(&&own) =>
            {
                let Kind::Binary(Binary::Add, _, up) = sum.kind() else { return None };
                ("count", format!(" up on {}, and down on {}", quoted(up)?, quoted(down)?))
            }
            Kind::Binary(Binary::Add, a, by) if *a == own => {
                ("accumulate in", format!(" the sum of {}", quoted(by)?))
            }
            Kind::Concat(parts)
                if parts.len() > 2 && parts.iter().filter(|it| is_xor(it)).count() > 1 =>
            {
                (
                    "solve for",
                    " over GF(2): each bit is an exclusive-or, and common terms are shared".into(),
                )
            }
            Kind::Concat(parts) if parts.len() == 2 && parts.iter().any(is_moved) => {
                let new = parts.iter().find(|it| !is_moved(it)).filter(|it| it.single().is_none());
                (
                    "shift",
                    new.and_then(quoted).map(|it| format!(" to take in {it}")).unwrap_or_default(),
                )
            }
            Kind::Builtin(Builtin::Update, parts) if parts[0] == own => (
                "write",
                quoted(&parts[1]).map_or(" at one place".into(), |it| format!(" at {it}")),
            ),
            Kind::Index(array, _) if array.ty().is_array() && !mentions(array, target) => {
                ("read into", format!(" one word of {}", as_signal(array)?.name()))
            }
            Kind::Match { subject, arms } if arms.iter().all(|it| it.1.single().is_some()) => {
                ("look up", format!(" in a table by {}", in_words(&subject.signals())))
            }
            _ if value.is_wiring() && write.blocking => {
                ("wire", format!(" to bits of {}", in_words(&value.signals())))
            }
            _ if value.is_formula() => ("raise", format!(" just when {}", quoted(value)?)),
            _ => return None,
        };
        Some(Self { verb, rest })
    }
}

/// What a reader may not see at once.
fn idiom(value: &Expr) -> Option<&'static str> {
    let isolates = |it: &Expr| {
        matches!(it.kind(), Kind::Binary(Binary::BitAnd, a, b)
            if matches!(b.kind(), Kind::Unary(Unary::Negate, same) if same == a))
    };
    let measures = |it: &Expr| matches!(it.kind(), Kind::Builtin(Builtin::Clog2, _));
    match (value.find(isolates), value.find(measures)) {
        (Some(_), Some(_)) => Some("x & -x keeps the lowest set bit, and clog2 gives its place"),
        (Some(_), None) => Some("x & -x keeps the lowest set bit"),
        _ => None,
    }
}
