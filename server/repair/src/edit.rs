//! Puts conjuncts into a step's `inv`. It only inserts, but for an `inv` that is just `true`.

use stepwise_syntax::ast::{self, ArgumentKind, Binary, ExprKind};
use stepwise_syntax::{SYMBOLS, Span};

/// A line is broken before a conjunct that would pass this column.
const LINE: usize = 120;

/// The new text for a span.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edit {
    pub span: Span,
    pub text: String,
}

impl Edit {
    pub fn applied(&self, text: &str) -> String {
        [&text[..self.span.start], &self.text, &text[self.span.end..]].concat()
    }
}

/// The value of the step's `inv`.
pub fn invariant(step: &ast::Step) -> Option<&ast::Expr> {
    step.arguments.iter().find_map(|argument| match &argument.kind {
        ArgumentKind::Value { name, value } if name.text == "inv" => Some(value),
        _ => None,
    })
}

/// In ASCII if the user has chosen to write so.
pub fn spelt(conjunct: &str, text: &str) -> String {
    let symbols = SYMBOLS.iter().filter(|_| !text.contains('⊑'));
    symbols.fold(conjunct.into(), |it: String, symbol| it.replace(symbol.symbol, symbol.ascii))
}

pub fn strengthened(text: &str, step: &ast::Step, conjuncts: &[String]) -> Edit {
    let and = spelt("∧", text);
    let newline = if text.contains("\r\n") { "\r\n" } else { "\n" };
    // `head` is what the edit puts before the first conjunct.
    let joined = |at: usize, head: &str, follows: bool| {
        let mut new = head.to_owned();
        for (place, conjunct) in conjuncts.iter().enumerate() {
            let so_far = [&text[..at], &new].concat();
            let column = so_far.rsplit('\n').next().unwrap_or_default().chars().count();
            if place > 0 || follows {
                let is_full = column + conjunct.chars().count() + 3 > LINE;
                new += &if is_full { format!("{newline}  {and} ") } else { format!(" {and} ") };
            }
            new += conjunct;
        }
        new
    };
    let alone = |at: usize, head: &str| match conjuncts {
        [one] if is_wrapped(one) => format!("{head}{one}"),
        _ => joined(at, &format!("{head}("), false) + ")",
    };
    let insert = |at: usize, text: String| Edit { span: Span::new(at, at), text };
    let Some(old) = invariant(step) else {
        let (at, word) = match step.arguments.last() {
            Some(last) => (last.span.end, ","),
            None => (step.at.as_ref().unwrap_or(&step.rule).span.end, " with"),
        };
        return insert(at, alone(at, &format!("{word} inv == ")));
    };
    let (span, source) = (old.span, &text[old.span.start..old.span.end]);
    let has_parentheses = is_wrapped(source);
    let is_loose =
        matches!(old.kind, ExprKind::Any(_) | ExprKind::Binary(Binary::Implies | Binary::Iff, ..));
    // A binder or an `if` reaches as far to the right as it can.
    let is_closed =
        |it: &ast::Expr| is_wrapped(&text[it.span.start..it.span.end]) || !ends_open(it, text);
    match &old.kind {
        ExprKind::Bool(true) => Edit { span, text: alone(span.start, "") },
        ExprKind::All(parts) if has_parentheses && is_closed(&parts[0]) => {
            let at = parts.iter().rfind(|it| is_closed(it)).unwrap_or(&parts[0]).span.end;
            insert(at, joined(at, "", true))
        }
        _ if has_parentheses && !is_loose && !ends_open(old, text) => {
            let at = span.start + source[..source.len() - 1].trim_end().len();
            insert(at, joined(at, "", true))
        }
        _ => {
            let is_safe = has_parentheses || !is_loose && is_closed(old);
            let head = if is_safe { format!("({source}") } else { format!("(({source})") };
            Edit { span, text: joined(span.start, &head, true) + ")" }
        }
    }
}

fn ends_open(expr: &ast::Expr, text: &str) -> bool {
    let last = match &expr.kind {
        ExprKind::Bind { .. } | ExprKind::If(..) | ExprKind::Let { .. } => return true,
        ExprKind::All(parts) | ExprKind::Any(parts) => parts.last(),
        ExprKind::Binary(_, _, last) | ExprKind::Unary(_, last) => Some(&**last),
        ExprKind::Temporal { operand, .. } | ExprKind::Previous { operand, first: None } => {
            Some(&**operand)
        }
        _ => None,
    };
    last.is_some_and(|it| !is_wrapped(&text[it.span.start..it.span.end]) && ends_open(it, text))
}

/// Whether one pair of parentheses holds all of it.
fn is_wrapped(source: &str) -> bool {
    let mut depth = 0;
    let closes = |it: char| {
        depth += i32::from(it == '(') - i32::from(it == ')');
        depth == 0
    };
    source.starts_with('(') && source.find(closes) == Some(source.len() - 1)
}
