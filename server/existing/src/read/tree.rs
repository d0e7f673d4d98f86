//! The syntax tree that Yosys prints: one node on each line, indented by its depth.

use super::integers::Integer;
use super::rtlil;

const DEEPEST: usize = 2_000;

#[derive(Clone, Default)]
pub struct Node {
    /// Without `AST_`. An attribute is an `ATTR`, and stands apart from the children.
    pub kind: String,
    /// Without the `\` before a name.
    pub name: String,
    pub place: String,
    /// Those of a constant, the lowest first.
    pub digits: Vec<u8>,
    pub is_signed: bool,
    pub is_unsized: bool,
    pub is_input: bool,
    pub is_output: bool,
    /// Once unrolled: whether a constant condition rules it out.
    pub is_dead: bool,
    /// Once unrolled: the scope that declares this signal, or that this opens. Inner ones are greater.
    pub scope: u32,
    /// Once unrolled: how the type that Yosys gives this counter differs from the declared one.
    pub drift: Drift,
    pub(super) integer: Integer,
    /// That of a field with one dimension in a package, which has lost its syntax.
    pub width: Option<u32>,
    pub children: Vec<Node>,
    pub attributes: Vec<String>,
}

#[derive(Clone, Copy, Default)]
pub struct Drift {
    pub sign: bool,
    pub width: bool,
}

/// Gives the modules.
pub fn parse(dump: &str) -> Vec<Node> {
    // Each open node with its indentation.
    let mut open = vec![(0, Node::default())];
    let close = |open: &mut Vec<(usize, Node)>, indentation: usize| {
        while let Some((_, node)) = open.pop_if(|it| it.0 >= indentation) {
            let parent = &mut open.last_mut().expect("the first is never closed").1;
            if node.kind == "ATTR" {
                parent.attributes.push(node.name)
            } else {
                parent.children.push(node)
            }
        }
    };
    for line in dump.lines() {
        let text = line.trim_start();
        let indentation = (line.len() - text.len()).min(2 * DEEPEST);
        if let Some(node) = Node::read(text).filter(|_| indentation > 0) {
            close(&mut open, indentation);
            open.push((indentation, node));
        }
    }
    close(&mut open, 1);
    open.remove(0).1.children
}

impl Node {
    fn read(line: &str) -> Option<Self> {
        if let Some(name) = line.strip_prefix("ATTR \\") {
            return Some(Self {
                kind: "ATTR".into(),
                name: name.trim_end_matches(':').into(),
                ..Self::default()
            });
        }
        let (kind, rest) = line.strip_prefix("AST_")?.split_once(" <")?;
        let is_end = |at: &usize| rest[..*at].ends_with(|c: char| c.is_ascii_digit());
        let (place, rest) = rest.split_at(rest.match_indices('>').map(|it| it.0).find(is_end)?);
        let quoted = |start: &str| {
            rest.split_once(start).and_then(|it| it.1.split_once('\'')).unwrap_or_default().0
        };
        let (name, has) = (quoted(" str='"), |flag| rest.split(' ').any(|it| it == flag));
        let width = || {
            let (high, low) = rest.split_once(" range=[")?.1.split_once(']')?.0.split_once(':')?;
            let is_flat = !rest.contains("multirange") && !rest.contains("][");
            Some(high.parse::<u32>().ok()?.abs_diff(low.parse().ok()?) + 1).filter(|_| is_flat)
        };
        Some(Self {
            width: (kind == "STRUCT_ITEM").then(width).flatten(),
            kind: kind.into(),
            name: name.strip_prefix("$abstract").unwrap_or(name).trim_start_matches('\\').into(),
            place: rtlil::place(place),
            digits: quoted(" bits='").bytes().rev().collect(),
            is_signed: has("signed"),
            is_unsized: has("unsized"),
            is_input: has("input"),
            is_output: has("output"),
            ..Self::default()
        })
    }

    pub fn is(&self, kind: &str) -> bool {
        self.kind == kind
    }

    /// Whether it is `'1`, `'x` or `'z`, whose value depends on the width around it.
    pub fn is_fill(&self) -> bool {
        self.is("CONSTANT") && self.is_unsized && self.digits.len() == 1 && self.digits != b"0"
    }

    pub fn with_kind<'a>(&'a self, kind: &'a str) -> impl Iterator<Item = &'a Self> {
        self.children.iter().filter(move |it| it.is(kind))
    }

    /// Itself and all below it, parents first, but for what is dead.
    pub fn all(&self) -> impl Iterator<Item = &Self> {
        self.walk(false)
    }

    pub fn walk(&self, with_dead: bool) -> impl Iterator<Item = &Self> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let node = std::iter::from_fn(|| pending.pop()).find(|it| with_dead || !it.is_dead)?;
            pending.extend(node.children.iter().rev());
            Some(node)
        })
    }

    pub fn is_like(&self, other: &Self) -> bool {
        let same = |(a, b): (&Self, &Self)| {
            (&a.kind, &a.name, a.scope, &a.digits, a.children.len())
                == (&b.kind, &b.name, b.scope, &b.digits, b.children.len())
        };
        self.all().zip(other.all()).all(same)
    }

    /// The value of a constant expression, in whole numbers.
    pub fn value(&self, named: &dyn Fn(&Self) -> Option<i128>) -> Option<i128> {
        match self.kind.as_str() {
            "CONSTANT" if self.is_fill() => return None,
            "CONSTANT" => return rtlil::number(&self.digits, self.is_signed),
            "IDENTIFIER" => return named(self),
            _ => {}
        }
        let values = self.children.iter().map(|it| it.value(named)).collect::<Option<Vec<_>>>()?;
        self.apply(&values)
    }

    /// Its operator, on whole numbers.
    pub fn apply(&self, values: &[i128]) -> Option<i128> {
        match (self.kind.as_str(), values) {
            ("SELFSZ" | "POS", &[a]) => Some(a),
            ("NEG", &[a]) => a.checked_neg(),
            ("LOGIC_NOT", &[a]) => Some((a == 0).into()),
            ("FCALL", &[a]) if self.name == "$clog2" => {
                Some(a.checked_sub(1)?.checked_ilog2().map_or(0, |it| it + 1).into())
            }
            ("ADD", &[a, b]) => a.checked_add(b),
            ("SUB", &[a, b]) => a.checked_sub(b),
            ("MUL", &[a, b]) => a.checked_mul(b),
            ("DIV", &[a, b]) => a.checked_div(b),
            ("MOD", &[a, b]) => a.checked_rem(b),
            ("POW", &[a, b]) => a.checked_pow(b.try_into().ok()?),
            ("SHIFT_LEFT", &[a, b]) => a.checked_mul(2i128.checked_pow(b.try_into().ok()?)?),
            ("SHIFT_RIGHT", &[a, b]) => a.checked_shr(b.try_into().ok()?),
            ("EQ", &[a, b]) => Some((a == b).into()),
            ("NE", &[a, b]) => Some((a != b).into()),
            ("LT", &[a, b]) | ("GT", &[b, a]) => Some((a < b).into()),
            ("LE", &[a, b]) | ("GE", &[b, a]) => Some((a <= b).into()),
            ("TERNARY", &[condition, a, b]) => Some(if condition != 0 { a } else { b }),
            _ => None,
        }
    }

    /// The two ends of a `RANGE`, the lower first.
    pub fn ends(&self, named: &dyn Fn(&Self) -> Option<i128>) -> Option<(i128, i128)> {
        let (a, b) = (self.children.first()?.value(named)?, self.children.last()?.value(named)?);
        Some((a.min(b), a.max(b)))
    }
}
