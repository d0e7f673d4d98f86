//! "Formalize this requirement": a model writes a specification under the comment that asks for it.

use super::folding::comment_blocks;
use crate::commands::{Failure, Run, sentences};
use crate::cursor::{below, units};
use crate::editor::Editor;
use crate::snapshot::Snapshot;
use crate::text::Text;
use lsp_types::request::ShowMessageRequest;
use lsp_types::{MessageActionItem, MessageType, ShowMessageRequestParams};
use serde_json::Value;
use std::sync::Arc;
use std::time::Duration;
use stepwise_agent::{Agent, Question};
use stepwise_prover::Cancel;
use stepwise_syntax::{Span, ast, parse};
use tokio::runtime::Handle;

pub const TITLE: &str = "Formalize this requirement";

pub async fn run(run: &Run) -> Result<Value, Failure> {
    let (snapshot, position) = (run.pointed_at()?, run.argument.position);
    let text = snapshot.text.clone();
    let found = run.blocking(move |_| requirement_at(&text, text.offset(position?))).await?;
    let (comment, requirement) = found.ok_or_else(|| {
        Failure::warning(
            "Put the cursor on a comment, outside any module, that holds the requirement.",
        )
    })?;
    if run.workspace.model().is_none() {
        return Err(Failure::warning(
            "Formalizing needs a model. Set `model.provider` and `model.id`, or STEPWISE_LLM_PROVIDER and STEPWISE_LLM_MODEL. In VS Code, run \"Stepwise: Choose a Model of VS Code\", which needs no key.",
        ));
    }

    let progress = run.progress("Formalizing").await;
    let (asked, workspace, runtime) =
        (requirement.clone(), run.workspace.clone(), Handle::current());
    let written = run
        .with_agent(&snapshot, &progress, move |agent, cancel| {
            let person =
                |question: &Question| runtime.block_on(ask(&workspace.editor, question, cancel));
            Agent { readings: workspace.readings(), person: Some(&person), ..*agent }
                .formalize(&asked, cancel)
        })
        .await?;
    let written = written.map_err(|error| Failure::error(sentences([error.to_string()])))?;

    let (current, place, addition, clashes) = loop {
        let current = run.current()?;
        let (subject, requirement, specification) =
            (current.clone(), requirement.clone(), written.text.clone());
        let placed =
            run.blocking(move |_| place(&subject, comment, &requirement, &specification)).await?;
        if Arc::ptr_eq(&current, &run.current()?) {
            let (place, addition, clashes) = placed.ok_or_else(|| {
                Failure::warning("The requirement changed meanwhile, so nothing was written.")
            })?;
            break (current, place, addition, clashes);
        }
    };
    drop(progress);

    let mut remarks = vec!["Read the specification: proofs will show that code meets it, not that it says what you meant".to_owned()];
    if !written.accepted {
        remarks.push("The model's review of it had objections".to_owned());
    }
    if clashes {
        remarks.push("It clashes with other names in this file; see the errors".to_owned());
    }
    remarks.extend(written.remarks);
    let kind = if remarks.len() == 1 { MessageType::INFO } else { MessageType::WARNING };
    let edits = current.edits(vec![current.text.edit(place, &addition)]);
    Ok(run.apply(TITLE, edits, kind, sentences(remarks)).await)
}

/// `None` if the user dismisses the question, which leaves it to the model.
async fn ask(editor: &Editor, question: &Question, cancel: &Cancel) -> Option<usize> {
    // A message has no columns, so each port's values follow its name.
    let rows = question
        .waveform
        .lines()
        .map(|row| row.split_whitespace().collect::<Vec<_>>().join(" ") + "; ");
    let message = format!("Two readings differ: {}{}", rows.collect::<String>(), question.text);
    let actions = question
        .answers
        .iter()
        .map(|it| MessageActionItem { title: it.clone(), properties: Default::default() });
    let params = ShowMessageRequestParams {
        typ: MessageType::INFO,
        message,
        actions: Some(actions.collect()),
    };
    let mut answer = std::pin::pin!(editor.ask::<ShowMessageRequest>(params));
    while !cancel.is_cancelled() {
        if let Ok(answer) = tokio::time::timeout(Duration::from_millis(100), &mut answer).await {
            let title = answer??.title;
            return question.answers.iter().position(|it| *it == title);
        }
    }
    None
}

/// The comment at `offset` and its words, if a module could stand below it.
pub fn requirement_at(text: &Text, offset: usize) -> Option<(Span, String)> {
    let line = text.line(offset);
    requirements(text)
        .into_iter()
        .find(|(span, _)| (text.line(span.start)..=text.line(span.end)).contains(&line))
}

fn requirements(text: &Text) -> Vec<(Span, String)> {
    let file = parse(text.as_str()).file;
    let others = file.items.iter().filter_map(|item| match item {
        ast::Item::Const(ast::Const { span, .. })
        | ast::Item::Enum(ast::Enum { span, .. })
        | ast::Item::Struct(ast::Struct { span, .. })
        | ast::Item::Interface(ast::Interface { span, .. })
        | ast::Item::Lemma(ast::Lemma { span, .. })
        | ast::Item::Function(ast::Function { span, .. }) => Some(*span),
        _ => None,
    });
    let items: Vec<Span> = units(&file).map(|unit| unit.span).chain(others).collect();
    let outside = comment_blocks(text)
        .into_iter()
        .filter(|block| !items.iter().any(|item| item.contains(block.start)));
    outside
        .map(|block| (block, words(text.slice(block))))
        .filter(|(_, words)| !words.is_empty())
        .collect()
}

/// A comment without its marks.
fn words(comment: &str) -> String {
    let bare = |line: &str| {
        let line = line.trim();
        let line = line.strip_suffix("*/").unwrap_or(line);
        let line = if line.starts_with("//") {
            line.trim_start_matches('/')
        } else {
            line.trim_start_matches(['/', '*'])
        };
        line.strip_prefix(' ').unwrap_or(line).trim_end().to_owned()
    };
    comment.lines().map(bare).collect::<Vec<_>>().join("\n").trim().to_owned()
}

/// Where the specification goes now, its text there, and whether it brings new errors.
fn place(
    snapshot: &Arc<Snapshot>,
    was: Span,
    requirement: &str,
    specification: &str,
) -> Option<(Span, String, bool)> {
    let same = requirements(&snapshot.text).into_iter().filter(|(_, words)| words == requirement);
    let (comment, _) = same.min_by_key(|(span, _)| span.start.abs_diff(was.start))?;
    let text = &snapshot.text;
    let next_line = text.slice(text.line_span(text.line(comment.end) + 1));
    let gap = if next_line.trim().is_empty() { "" } else { "\n" };
    let (place, addition) = below(text, comment.end, &format!("{}{gap}", specification.trim_end()));

    let (before, after) = text.as_str().split_at(place.start);
    let errors = |text: &str| snapshot.outline_of(text).errors().count();
    let clashes = errors(&[before, &addition, after].concat()) > errors(text.as_str());
    Some((place, addition, clashes))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_requirement_loses_only_its_comment_marks() {
        assert_eq!(words("// Count:\r\n//   * up\r\n/// to 9"), "Count:\n  * up\nto 9");
        assert_eq!(words("/**\n * a * b\n * more */"), "a * b\nmore");
    }
}
