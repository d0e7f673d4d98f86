//! The cases that repair is measured on: a file with one conjunct of an invariant left out.

use crate::edit::{Edit, invariant};
use stepwise_syntax::ast::ExprKind;
use stepwise_syntax::{Span, parse};

/// For each top-level conjunct of each `inv`, that conjunct and the text without it.
pub fn cases(text: &str) -> Vec<(String, String)> {
    let (file, mut all) = (parse(text).file, Vec::new());
    for whole in crate::steps_of(&file).filter_map(invariant) {
        let source = |span: Span| text[span.start..span.end].to_owned();
        let parts = match &whole.kind {
            ExprKind::All(parts) => parts.iter().map(|it| source(it.span)).collect(),
            ExprKind::Bool(true) => Vec::new(),
            _ => vec![source(whole.span)],
        };
        for place in 0..parts.len() {
            let rest = [&parts[..place], &parts[place + 1..]].concat();
            let new =
                if rest.is_empty() { "true".into() } else { format!("({})", rest.join(" ∧ ")) };
            let shown = Vec::from_iter(parts[place].split_whitespace()).join(" ");
            all.push((shown, Edit { span: whole.span, text: new }.applied(text)));
        }
    }
    all
}
