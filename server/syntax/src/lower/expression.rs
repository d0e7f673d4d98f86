//! Expressions.

use tree_sitter::Node;

use super::number::number;
use super::{Lowerer, children, field, fields, optional};
use crate::ast::*;
use crate::{Code, Diagnostic};

#[derive(Clone, Copy, PartialEq)]
enum Infix {
    And,
    Or,
    Other(Binary),
}

/// The operator of a binary expression.
fn infix(node: Node) -> Option<Infix> {
    if node.kind() != "binary_expression" {
        return None;
    }
    Some(Infix::Other(match field(node, "operator").kind() {
        "∧" | "&&" | "/\\" => return Some(Infix::And),
        "∨" | "||" | "\\/" => return Some(Infix::Or),
        "⇔" | "<==>" => Binary::Iff,
        "⇒" | "==>" => Binary::Implies,
        "=" | "==" => Binary::Eq,
        "≠" | "!=" => Binary::Ne,
        "<" => Binary::Lt,
        "≤" | "<=" => Binary::Le,
        ">" => Binary::Gt,
        "≥" | ">=" => Binary::Ge,
        "|" => Binary::BitOr,
        "^" => Binary::BitXor,
        "&" => Binary::BitAnd,
        "<<" => Binary::Shl,
        ">>" => Binary::Shr,
        "+" => Binary::Add,
        "-" => Binary::Sub,
        "*" => Binary::Mul,
        "/" => Binary::Div,
        "%" => Binary::Mod,
        _ => return None,
    }))
}

fn is_comparison(node: Node) -> bool {
    use Binary::*;
    matches!(infix(node), Some(Infix::Other(Eq | Ne | Lt | Le | Gt | Ge)))
}

/// The operands of a chain that leans left, such as `a ∧ b ∧ c`, with no recursion.
fn chain(mut node: Node, continues: impl Fn(Node) -> bool) -> Vec<Node> {
    let mut operands = Vec::new();
    while continues(node) {
        operands.push(field(node, "right"));
        node = field(node, "left");
    }
    operands.push(node);
    operands.reverse();
    operands
}

/// Removes the `assume`, `assert` or `reset` before the first operand.
fn take_directive(whole: &mut Expr) -> Option<Directive> {
    if let ExprKind::Directive(directive, operand) = &whole.kind {
        let directive = *directive;
        *whole = (**operand).clone();
        return Some(directive);
    }
    match &mut whole.kind {
        ExprKind::All(parts) | ExprKind::Any(parts) => take_directive(parts.first_mut()?),
        ExprKind::Binary(_, left, _) => take_directive(left),
        _ => None,
    }
}

impl Lowerer<'_> {
    pub(super) fn expression(&mut self, node: Node) -> Expr {
        Expr {
            kind: self.nested(node, Self::expression_kind).unwrap_or(ExprKind::Error),
            span: self.span(node),
        }
    }

    pub(super) fn operand(&mut self, node: Node, name: &str) -> Box<Expr> {
        Box::new(self.expression(field(node, name)))
    }

    /// `(reset a ∧ b)` is `reset (a ∧ b)`: the parentheses show how far the word reaches.
    fn parenthesized(&mut self, node: Node) -> ExprKind {
        let inner = field(node, "inner");
        let mut whole = self.expression(inner);
        let operands = chain(inner, |it| infix(it).is_some());
        let has_word = |it: &Node| chain(*it, |it| infix(it).is_some())[0].kind() == "directive";
        if operands.len() == 1 || !has_word(&operands[0]) || operands[1..].iter().any(has_word) {
            return whole.kind;
        }
        let Some(directive) = take_directive(&mut whole) else { return whole.kind };
        // Around all of a `dur`, they may just as well be there for the layout.
        let is_alone = node.parent().is_none_or(|it| infix(it).is_none());
        if is_alone && matches!(whole.kind, ExprKind::All(_)) && directive != Directive::Assert {
            let message = "it is unclear how far the first word reaches; put parentheses after it";
            self.error(node, message);
        }
        ExprKind::Directive(directive, Box::new(whole))
    }

    fn expression_kind(&mut self, node: Node) -> ExprKind {
        match node.kind() {
            "identifier" | "quoted_identifier" => ExprKind::Name(self.name(node)),
            "binary_expression" => self.binary(node),
            "number" => number(self.text(node)).unwrap_or_else(|(code, message)| {
                self.diagnostics.push(Diagnostic::new(code, self.span(node), message));
                ExprKind::Error
            }),
            "boolean" => ExprKind::Bool(self.text(node) == "true"),
            "time" => ExprKind::Time,
            "subscripted" => self.subscripted(field(node, "name")),
            "field_expression" => ExprKind::Field {
                base: self.operand(node, "base"),
                name: self.name_at(node, "name"),
            },
            "struct_expression" => ExprKind::Struct {
                name: self.name_at(node, "name"),
                fields: self.each(fields(node, "field"), Self::binding),
            },
            "array_expression" => ExprKind::Array(self.each(children(node), Self::expression)),
            "file_expression" if self.text(field(node, "name")).trim_matches('`') == "hex" => {
                ExprKind::Hex(self.string(field(node, "path")))
            }
            "file_expression" => {
                self.error(node, "only `hex` takes a string, as in `hex(\"rom.hex\")`");
                ExprKind::Error
            }
            "let_expression" => ExprKind::Let {
                name: self.name_at(node, "name"),
                value: self.operand(node, "value"),
                body: self.operand(node, "body"),
            },
            "parenthesized_expression" => self.parenthesized(node),
            "unary_expression" => self.unary(node),
            "temporal_expression" => self.temporal(node),
            "previous_expression" => self.previous(node),
            "if_expression" => ExprKind::If(
                self.operand(node, "condition"),
                self.operand(node, "then"),
                self.operand(node, "else"),
            ),
            "match_expression" => ExprKind::Match {
                subject: self.operand(node, "subject"),
                arms: self.each(children(field(node, "arms")), Self::arm),
            },
            "call_expression" => ExprKind::Call {
                name: self.name_at(node, "name"),
                arguments: self.each(children(field(node, "operands")), Self::expression),
            },
            "cast_expression" => {
                ExprKind::Cast(self.ty(field(node, "type")), self.operand(node, "operand"))
            }
            "index_expression" => {
                ExprKind::Index(self.operand(node, "base"), self.operand(node, "index"))
            }
            "slice_expression" => {
                let [base, left, right] =
                    ["base", "left", "right"].map(|name| self.operand(node, name));
                match field(node, "operator").kind() {
                    ":" => ExprKind::Slice { base, high: left, low: right },
                    _ => ExprKind::Part { base, low: left, width: right },
                }
            }
            "concatenation" => ExprKind::Concat(self.each(children(node), Self::expression)),
            "repetition" => ExprKind::Repeat {
                count: self.operand(node, "count"),
                parts: self.each(children(field(node, "parts")), Self::expression),
            },
            "binder" => self.binder(node),
            "directive" => {
                let directive = match field(node, "kind").kind() {
                    "assume" => Directive::Assume,
                    "assert" => Directive::Assert,
                    _ => Directive::Reset,
                };
                ExprKind::Directive(directive, self.operand(node, "operand"))
            }
            _ => self.unknown(node),
        }
    }

    /// For a form that the grammar has and this file lacks: it must not pass in silence.
    fn unknown(&mut self, node: Node) -> ExprKind {
        self.error(node, "this kind of expression is not supported");
        ExprKind::Error
    }

    fn subscripted(&mut self, name: Node) -> ExprKind {
        let mut base = name;
        while base.kind() == "field_expression" {
            base = field(base, "base");
        }
        if !base.kind().ends_with("identifier") {
            self.error(name, "`₀` follows a name; write `old(…)` around this");
            return ExprKind::Error;
        }
        ExprKind::Subscripted(self.dotted(name))
    }

    fn previous(&mut self, node: Node) -> ExprKind {
        let count = optional(node, "count").map(|count| self.operand(count, "value"));
        let (operand, first) = (self.operand(node, "operand"), Some(self.operand(node, "first")));
        match count {
            Some(count) => ExprKind::Shifted { ahead: false, count, operand, first },
            None => ExprKind::Previous { operand, first },
        }
    }

    fn unary(&mut self, node: Node) -> ExprKind {
        let count = optional(node, "count").map(|count| self.operand(count, "value"));
        let (operator, operand) = (field(node, "operator").kind(), self.operand(node, "operand"));
        if let Some(count) = count {
            return ExprKind::Shifted { ahead: operator == "X", count, operand, first: None };
        }
        match operator {
            "X" => ExprKind::Next(operand),
            "Y" => ExprKind::Previous { operand, first: None },
            "-" => ExprKind::Unary(Unary::Negate, operand),
            "~" => ExprKind::Unary(Unary::Invert, operand),
            _ => ExprKind::Unary(Unary::Not, operand),
        }
    }

    fn binary(&mut self, node: Node) -> ExprKind {
        match infix(node) {
            Some(Infix::Other(_)) if is_comparison(node) && is_comparison(field(node, "left")) => {
                self.chained_comparison(node)
            }
            Some(Infix::Other(operator)) => {
                ExprKind::Binary(operator, self.operand(node, "left"), self.operand(node, "right"))
            }
            Some(operator) => {
                let operands =
                    self.each(chain(node, |link| infix(link) == Some(operator)), Self::expression);
                if operator == Infix::And {
                    ExprKind::All(operands)
                } else {
                    ExprKind::Any(operands)
                }
            }
            None => self.unknown(node),
        }
    }

    fn chained_comparison(&mut self, node: Node) -> ExprKind {
        let operands: Vec<_> =
            chain(node, is_comparison).into_iter().map(|operand| self.span(operand)).collect();
        let (clean, span) = (self.clean, self.span(node));
        let and = if clean.original.is_ascii() { " && " } else { " ∧ " };
        let pairs: Vec<&str> =
            operands.windows(2).map(|pair| clean.source(pair[0].to(pair[1]))).collect();
        let conjunction = pairs.join(and);
        let mut error = Diagnostic::new(Code::Syntax, span, "comparisons do not chain");
        let operator = |node| infix(node).filter(|&operator| operator == Infix::Other(Binary::Eq));
        // `y = a < b` most likely gives `y` the truth of `a < b`.
        if pairs.len() == 2 && operator(field(node, "left")).is_some() && operator(node).is_none() {
            let inner = operands[1].to(operands[2]);
            error = error.fix(
                "Put the second comparison in parentheses",
                inner,
                format!("({})", pairs[1]),
            );
        }
        let short = conjunction.len() <= 80 && !conjunction.contains(['\r', '\n']);
        let help = if short {
            format!("if all are to hold, write `{conjunction}`")
        } else {
            "join them with `∧`".into()
        };
        self.diagnostics.push(error.help(help).fix("Split into a conjunction", span, conjunction));
        ExprKind::Error
    }

    fn temporal(&mut self, node: Node) -> ExprKind {
        let left = optional(node, "left");
        if left.is_some_and(|left| {
            left.kind() == "temporal_expression" && optional(left, "left").is_some()
        }) {
            self.error(node, "`U` and `S` do not chain; put one of them in parentheses");
            return ExprKind::Error;
        }
        let operator = match field(node, "operator").kind() {
            "G" => Temporal::Always,
            "F" => Temporal::Eventually,
            "U" => Temporal::Until,
            "H" => Temporal::Historically,
            "O" => Temporal::Once,
            _ => Temporal::Since,
        };
        let left = left.map(|left| Box::new(self.expression(left)));
        let bounds = optional(node, "bounds").map(|bounds| {
            Box::new((
                self.expression(field(bounds, "low")),
                self.expression(field(bounds, "high")),
            ))
        });
        ExprKind::Temporal { operator, bounds, left, operand: self.operand(node, "operand") }
    }

    fn arm(&mut self, node: Node) -> Arm {
        let pattern = field(node, "pattern");
        let patterns = match self.text(pattern) {
            "_" => Vec::new(),
            _ => chain(pattern, |link| infix(link) == Some(Infix::Other(Binary::BitOr))),
        };
        Arm {
            patterns: self.each(patterns, Self::expression),
            value: self.expression(field(node, "value")),
        }
    }

    fn binder(&mut self, node: Node) -> ExprKind {
        let binder = match field(node, "kind").kind() {
            "∀" | "forall" => Binder::Forall,
            "∃" | "exists" => Binder::Exists,
            "sum" => Binder::Sum,
            "bits" => Binder::Bits,
            _ => Binder::Array,
        };
        let name = self.name_at(node, "name");
        let domain = match optional(node, "type") {
            Some(ty) => Domain::Type(self.ty(ty)),
            None => Domain::Range(self.operand(node, "low"), self.operand(node, "high")),
        };
        ExprKind::Bind { binder, name, domain, body: self.operand(node, "body") }
    }
}
