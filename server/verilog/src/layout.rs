//! Terms as text, broken into lines where they are long.

use crate::term::{Form, Infix, Relation, Term};
use num_bigint::BigInt;
use num_traits::{Signed, Zero};
use stepwise_number::{Operator, cut, extract};

const LINE: usize = 100;

/// Tools limit the length of one literal.
const WIDEST_LITERAL: u32 = 4096;

/// The term on one line.
pub fn flat(term: &Term) -> String {
    Layout { indent: None }.text(term)
}

/// The term where it starts at `column`, with further lines indented by `indent`.
pub fn broken(term: &Term, column: usize, indent: usize) -> String {
    let text = flat(term);
    if column + text.len() < LINE {
        return text;
    }
    Layout { indent: Some(indent) }.spread(term, column)
}

#[derive(Clone, Copy)]
struct Layout {
    /// `None` keeps everything on one line.
    indent: Option<usize>,
}

impl Layout {
    fn text(self, term: &Term) -> String {
        match self.indent {
            Some(indent) => broken(term, indent + 3, indent + 2),
            None => self.spread(term, 0),
        }
    }

    fn wrapped(self, term: &Term, in_parentheses: bool) -> String {
        if in_parentheses { format!("({})", self.text(term)) } else { self.text(term) }
    }

    /// Joins pieces with spaces, and with line breaks where a line is full or `each` asks for it.
    fn join(self, pieces: Vec<String>, mut column: usize, each: bool) -> String {
        let Some(indent) = self.indent else { return pieces.join(" ") };
        let (mut text, mut after_lines) = (String::new(), false);
        for piece in pieces {
            let has_lines = piece.contains('\n');
            if !text.is_empty() {
                if each || has_lines || after_lines || column + piece.len() + 2 >= LINE {
                    text.push('\n');
                    text.push_str(&" ".repeat(indent));
                    column = indent;
                } else {
                    text.push(' ');
                    column += 1;
                }
            }
            column += piece.len();
            after_lines = has_lines;
            text.push_str(&piece);
        }
        text
    }

    fn list(self, parts: &[Term], column: usize) -> String {
        let comma = |position: usize| if position + 1 < parts.len() { "," } else { "" };
        let pieces = parts.iter().enumerate().map(|(i, part)| self.text(part) + comma(i));
        self.join(pieces.collect(), column + 1, false)
    }

    fn spread(self, term: &Term, column: usize) -> String {
        let known = || term.known.as_ref().expect("a literal has a value");
        match &term.form {
            Form::Literal { radix } => literal(known(), term.width, *radix, term.signed),
            Form::Integer => cut(known(), 32, true).to_string(),
            Form::Name(name) => name.to_string(),
            Form::Word(memory, address) => format!("{memory}[{}]", index(address)),
            Form::Part(whole, low) if term.width == 1 => format!("{}[{low}]", flat(whole)),
            Form::Part(whole, low) => format!("{}[{}:{low}]", flat(whole), low + term.width - 1),
            Form::Window(whole, low) if term.width == 1 => {
                format!("{}[{}]", flat(whole), index(low))
            }
            Form::Window(whole, low) => {
                format!("{}[{} +: {}]", flat(whole), index(low), term.width)
            }
            Form::Prefix(symbol, operand) => {
                format!("{symbol}{}", self.wrapped(operand, !is_primary(operand)))
            }
            Form::Infix(..) => {
                let (mut pieces, mut rest) = (Vec::new(), term);
                while let Form::Infix(infix, left, right) = &rest.form {
                    let operand = self.wrapped(right, needs_parentheses(*infix, right));
                    pieces.push(format!("{} {operand}", symbol(*infix, rest.signed)));
                    if !matches!(left.form, Form::Infix(inner, ..) if chains(*infix, inner)) {
                        pieces.push(self.wrapped(left, needs_parentheses(*infix, left)));
                        break;
                    }
                    rest = left;
                }
                pieces.reverse();
                self.join(pieces, column, false)
            }
            Form::Mux(..) => {
                let (mut pieces, mut rest, mut colon) = (Vec::new(), term, "");
                while let Form::Mux(condition, then, otherwise) = &rest.form {
                    let is_compound = matches!(condition.form, Form::Infix(..) | Form::Mux(..));
                    let condition = self.wrapped(condition, is_compound);
                    let then = self.wrapped(then, matches!(then.form, Form::Mux(..)));
                    let arm = vec![format!("{colon}{condition}"), format!("? {then}")];
                    let start = self.indent.filter(|_| !pieces.is_empty()).unwrap_or(column);
                    pieces.push(self.join(arm, start, false));
                    (rest, colon) = (otherwise, ": ");
                }
                pieces.push(format!(": {}", self.text(rest)));
                self.join(pieces, column, true)
            }
            Form::Concat(parts) => format!("{{{}}}", self.list(parts, column)),
            Form::Repeat(count, part) => match part.form {
                Form::Concat(_) => format!("{{{count}{}}}", self.text(part)),
                _ => format!("{{{count}{{{}}}}}", self.text(part)),
            },
            Form::Call(name, arguments) => {
                format!("{name}({})", self.list(arguments, column + name.len()))
            }
        }
    }
}

fn index(term: &Term) -> String {
    term.known.as_ref().map_or_else(|| flat(term), BigInt::to_string)
}

fn literal(bits: &BigInt, width: u32, radix: u32, signed: bool) -> String {
    if width > WIDEST_LITERAL {
        let chunks = (0..width.div_ceil(WIDEST_LITERAL)).rev().map(|chunk| {
            let low = chunk * WIDEST_LITERAL;
            let width = WIDEST_LITERAL.min(width - low);
            literal(&extract(bits, low, width), width, 16, false)
        });
        return format!("{{{}}}", chunks.collect::<Vec<_>>().join(", "));
    }
    let value = cut(bits, width, signed);
    let (sign, digits) = (if signed { "s" } else { "" }, width as usize);
    match radix {
        _ if width == 1 => format!("1'{sign}b{bits}"),
        _ if value.is_negative() => format!("-{width}'sd{}", -value),
        2 if bits.is_zero() => format!("{width}'{sign}b0"),
        2 if width <= 64 => format!("{width}'{sign}b{bits:0digits$b}"),
        10 if bits.bits() <= 24 => format!("{width}'{sign}d{bits}"),
        _ if width <= 64 => format!("{width}'{sign}h{bits:00$x}", digits.div_ceil(4)),
        _ => format!("{width}'{sign}h{bits:x}"),
    }
}

fn is_primary(term: &Term) -> bool {
    match term.form {
        Form::Prefix(..) | Form::Infix(..) | Form::Mux(..) => false,
        Form::Literal { .. } | Form::Integer => {
            term.value(term.signed).is_some_and(|value| !value.is_negative())
        }
        _ => true,
    }
}

/// Whether `a inner b outer c` needs no parentheses, to Verilog or to a reader.
fn chains(outer: Infix, inner: Infix) -> bool {
    use Operator::{Add, And, Mul, Or, Sub, Xor};
    match (outer, inner) {
        (Infix::Number(Add | Sub), Infix::Number(Add | Sub)) => true,
        (Infix::Number(Mul | And | Or | Xor) | Infix::And | Infix::Or, _) => outer == inner,
        _ => false,
    }
}

fn needs_parentheses(outer: Infix, operand: &Term) -> bool {
    use Operator::{Add, Div, Mod, Mul, Sub};
    match (&operand.form, outer) {
        (Form::Infix(Infix::Number(Mul | Div | Mod), ..), Infix::Number(Add | Sub)) => false,
        (Form::Infix(Infix::Number(Add | Sub | Mul | Div | Mod), ..), Infix::Compare(_)) => false,
        (Form::Infix(Infix::Compare(_), ..), Infix::And | Infix::Or) => false,
        (Form::Prefix("!" | "~", _), _) | (Form::Literal { .. }, Infix::Compare(_)) => false,
        _ => !is_primary(operand),
    }
}

fn symbol(infix: Infix, signed: bool) -> &'static str {
    match infix {
        Infix::And => "&&",
        Infix::Or => "||",
        Infix::Compare(Relation::Eq) => "==",
        Infix::Compare(Relation::Ne) => "!=",
        Infix::Compare(Relation::Lt) => "<",
        Infix::Compare(Relation::Le) => "<=",
        Infix::Compare(Relation::Gt) => ">",
        Infix::Compare(Relation::Ge) => ">=",
        Infix::Number(Operator::Add) => "+",
        Infix::Number(Operator::Sub) => "-",
        Infix::Number(Operator::Mul) => "*",
        Infix::Number(Operator::Div) => "/",
        Infix::Number(Operator::Mod) => "%",
        Infix::Number(Operator::Shl) => "<<",
        Infix::Number(Operator::Shr) if signed => ">>>",
        Infix::Number(Operator::Shr) => ">>",
        Infix::Number(Operator::And) => "&",
        Infix::Number(Operator::Or) => "|",
        Infix::Number(Operator::Xor) => "^",
    }
}
