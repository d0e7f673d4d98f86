//! A change to a specification, which the user must always see.

use stepwise_syntax::ast::Item;

/// A generated document without its heading and its steps.
pub(crate) fn specification_of(document: &str, heading: &str) -> String {
    let document = document.replace("\r\n", "\n");
    let mut text = document.strip_prefix(heading).unwrap_or(&document).to_owned();
    for item in stepwise_syntax::parse(&text).file.items.iter().rev() {
        if let Item::Module(module) = item
            && let Some(root) = &module.root
        {
            text.replace_range(root.span.end..module.span.end, "");
        }
    }
    text.trim().to_owned() + "\n"
}

/// The lines that went, after `-`, and those that came, after `+`.
pub(crate) fn difference(before: &str, after: &str) -> String {
    let mut changed = Vec::new();
    let mut rest: &[&str] = &after.lines().collect::<Vec<_>>();
    for line in before.lines().filter(|it| !it.trim().is_empty()) {
        match rest.iter().position(|it| *it == line) {
            Some(place) => {
                changed.extend(rest[..place].iter().map(|it| ('+', *it)));
                rest = &rest[place + 1..];
            }
            None => changed.push(('-', line)),
        }
    }
    changed.extend(rest.iter().map(|it| ('+', *it)));
    changed.retain(|(_, line)| !line.trim().is_empty());
    changed.iter().map(|(sign, line)| format!("{sign} {line}")).collect::<Vec<_>>().join("\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_changed_or_moved_line_is_shown() {
        assert_eq!(difference("a\nb\nc\n", "a\n\nx\nc\nd\n"), "- b\n+ x\n+ d");
        assert_eq!(difference("a\nb\n", "b\na\n"), "+ b\n- b");
        assert_eq!(difference("a\n\nb\n", "a\nb\n"), "");
    }
}
