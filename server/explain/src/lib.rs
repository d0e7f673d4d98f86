//! A short page for each diagnostic code, with a wrong and a right example.
//!
//! Internal to Stepwise, with no stable API.

use stepwise_syntax::Code;

/// Markdown: a heading that gives the code and its meaning, paragraphs, and two blocks of source.
#[derive(Clone, Copy, Debug)]
pub struct Page {
    pub code: Code,
    pub text: &'static str,
}

macro_rules! pages {
    ($($code:ident $name:literal)*) => {
        pub const PAGES: &[Page] = &[$(Page::of(Code::$code)),*];

        impl Page {
            pub const fn of(code: Code) -> Self {
                let text = match code {
                    $(Code::$code => include_str!(concat!("../pages/", $name, ".md"))),*
                };
                Self { code, text }
            }
        }
    };
}

pages! {
    Syntax "syntax"
    Type "type"
    Rule "rule"
    Refuted "refuted"
    Infeasible "infeasible"
    Vacuous "vacuous"
    Undecided "undecided"
    Limit "limit"
    Lint "lint"
    Assumed "assumed"
    Open "open"
}

impl Page {
    pub fn named(name: &str) -> Option<Self> {
        PAGES.iter().copied().find(|page| page.code.name().eq_ignore_ascii_case(name))
    }

    /// What the code means, in a few words.
    pub fn summary(self) -> &'static str {
        let heading = self.text.lines().next().unwrap_or_default();
        heading.split_once(": ").map_or(heading, |(_, meaning)| meaning)
    }
}
