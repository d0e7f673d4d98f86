//! Prose and code for a hover, as Markdown or as plain text. The user's text stays text in both.

use lsp_types::{MarkupContent, MarkupKind};
use stepwise_words::shorten;

/// A hover shows no more of one formula or result than this many characters.
const LONGEST_CODE: usize = 4000;

pub struct Page {
    markdown: bool,
    blocks: Vec<String>,
}

impl Page {
    pub fn new(markdown: bool) -> Self {
        Self { markdown, blocks: Vec::new() }
    }

    /// A paragraph of the server's own words, where backticks mark code.
    pub fn say(&mut self, words: impl Into<String>) {
        self.blocks.push(words.into());
    }

    pub fn code(&mut self, code: &str) {
        let code = shorten(code.trim_end(), LONGEST_CODE);
        let fence = "`".repeat(longest_backticks(&code).max(2) + 1);
        self.blocks.push(if self.markdown {
            format!("{fence}stepwise\n{code}\n{fence}")
        } else {
            code
        });
    }

    pub fn divide(&mut self) {
        if self.markdown && !self.blocks.is_empty() {
            self.say("---");
        }
    }

    pub fn strong(&self, text: &str) -> String {
        if self.markdown { format!("**{}**", self.quote(text)) } else { text.to_owned() }
    }

    /// Code within a paragraph.
    pub fn inline(&self, code: &str) -> String {
        let code = one_line(code);
        match longest_backticks(&code) {
            count if self.markdown && count > 0 => format!("{0} {code} {0}", "`".repeat(count + 1)),
            _ => format!("`{code}`"),
        }
    }

    /// Words that may hold anything.
    pub fn quote(&self, text: &str) -> String {
        self.escaped(&one_line(text))
    }

    /// The same, with code between backticks.
    pub fn prose(&self, text: &str) -> String {
        let part = |(place, part): (usize, &str)| match place % 2 {
            0 => self.escaped(part),
            _ if part.trim().is_empty() => " ".into(),
            _ => self.inline(part),
        };
        one_line(text).split('`').enumerate().map(part).collect()
    }

    fn escaped(&self, text: &str) -> String {
        let mut quoted = String::new();
        for character in text.chars() {
            if self.markdown && "\\`*_[]<>&#|~!$".contains(character) {
                quoted.push('\\');
            }
            quoted.push(character);
        }
        quoted
    }

    pub fn finish(self) -> Option<MarkupContent> {
        let kind = if self.markdown { MarkupKind::Markdown } else { MarkupKind::PlainText };
        (!self.blocks.is_empty()).then(|| MarkupContent { kind, value: self.blocks.join("\n\n") })
    }
}

pub fn one_line(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

fn longest_backticks(text: &str) -> usize {
    text.split(|character| character != '`').map(str::len).max().unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_users_text_cannot_become_markup() {
        let mut page = Page::new(true);
        assert_eq!(page.quote("![x](y) <b>"), r"\!\[x\](y) \<b\>");
        assert_eq!(page.inline("`S` ∧ a"), "`` `S` ∧ a ``");
        page.code("```\n# title");
        assert_eq!(page.finish().unwrap().value, "````stepwise\n```\n# title\n````");
    }
}
