//! Says where a part stops parsing, and what could have come there.
//!
//! Both are found by asking the parser, so they cannot disagree with the grammar.

use super::scan::{Kind, Lexeme};
use super::split::{Part, Role};
use super::{habits, hints};
use crate::clean::Clean;
use crate::tree::Grammar;
use crate::{Code, Diagnostic, Span};

/// In the order in which a message lists them.
const PUNCTUATION: [&str; 19] = [
    ")", "]", "}", ";", ":=", "<==", "==", "=", ":", ",", "•", "..", "=>", "(", "[", "{", "<", ">",
    "∥",
];
const KEYWORDS: [&str; 8] = ["then", "else", "in", "init", "next", "on", "function", "decreases"];

const UNCLOSED: &str = "expected `}` to end the module";

/// The bytes that one file's errors may put through the parser. Past it they say less.
const EFFORT: usize = 400_000;

pub(crate) struct Explainer<'a> {
    clean: &'a Clean<'a>,
    grammar: Grammar,
    spent: usize,
}

/// Where a part stops parsing.
struct Site<'a> {
    part: Part<'a>,
    /// The last lexeme that was taken, and the one that was not.
    before: Option<Lexeme<'a>>,
    found: Option<Lexeme<'a>>,
    /// The index of `found`.
    at: usize,
}

impl<'a> Explainer<'a> {
    pub fn new(clean: &'a Clean<'a>) -> Self {
        Self { clean, grammar: Grammar::new(), spent: 0 }
    }

    /// The error of a part that does not parse, and how many of its lexemes come before it.
    pub fn explain(&mut self, part: Part<'a>) -> (Diagnostic, usize) {
        let text = &self.clean.text[part.start..part.end];
        if let Some(at) = text.find('\0').map(|at| part.start + at) {
            let error = Diagnostic::new(
                Code::Syntax,
                self.clean.span(at, at + 1),
                "the text holds a NUL character",
            );
            return (error.help("if the file is UTF-16, open it as that, or save it as UTF-8"), 0);
        }
        let (prefix, suffix) = part.role.wrapping();
        let stuck = if self.spent < EFFORT + EFFORT / 2 {
            self.stuck_at(&[prefix, text, suffix].concat())
        } else {
            None
        };
        let Some(stuck) = stuck else {
            let span = part
                .lexemes
                .first()
                .map_or(self.clean.span(part.start, part.start), |first| self.span(first));
            return (
                Diagnostic::new(Code::Syntax, span, "there is a syntax error in what starts here"),
                0,
            );
        };
        let stuck = (part.start + stuck).saturating_sub(prefix.len());
        let at = part.lexemes.partition_point(|lexeme| lexeme.end() <= stuck);
        if let Some(habit) = habits::find(part, at) {
            let lexemes = &part.lexemes[habit.lexemes];
            let span = self.span(&lexemes[0]).to(self.span(&lexemes[lexemes.len() - 1]));
            let text: String = lexemes.iter().map(|lexeme| lexeme.text).collect();
            let message = format!("`{text}` cannot stand here in a `.ref` file");
            return (Diagnostic::new(Code::Syntax, span, message).help(habit.help), at);
        }
        let before = at.checked_sub(1).map(|before| part.lexemes[before]);
        let site = Site { part, before, found: part.lexemes.get(at).copied(), at };
        let error = self
            .known_mistake(&site)
            .or_else(|| self.wrong_lexeme(&site))
            .or_else(|| self.run_together(&site))
            .unwrap_or_else(|| self.unexpected(&site));
        (hints::advise(error, part, at), at)
    }

    fn span(&self, lexeme: &Lexeme) -> Span {
        self.clean.span(lexeme.start, lexeme.end())
    }

    fn stuck_at(&mut self, text: &str) -> Option<usize> {
        let stuck = self.grammar.stuck_at(text);
        self.spent += stuck.unwrap_or(text.len()) + 32;
        stuck
    }

    /// Whether there is effort left to parse the part `times` times.
    fn can_afford(&self, part: Part, times: usize) -> bool {
        let length = part.lexemes.last().map_or(0, |last| last.end() - part.start);
        self.spent + times * length < EFFORT
    }

    /// Whether putting `new` for `start..end` lets the part parse, or go well past its error.
    fn mends(&mut self, site: &Site, (start, end): (usize, usize), new: &str) -> bool {
        if !self.can_afford(site.part, 1) {
            return false;
        }
        let (prefix, suffix) = site.part.role.wrapping();
        let text = &self.clean.text;
        let head = [prefix, &text[site.part.start..start], " ", new, " "].concat();
        let Some(stuck) = self.stuck_at(&[&head, &text[end..site.part.end], suffix].concat())
        else {
            return true;
        };
        let far = site.part.lexemes.get(site.at + 5).zip(site.part.lexemes.last());
        far.is_some_and(|(far, last)| {
            (far.end()..last.end()).contains(&(stuck + end).saturating_sub(head.len()))
        })
    }

    /// Mistakes that show in the lexemes alone.
    fn known_mistake(&mut self, site: &Site) -> Option<Diagnostic> {
        let error = |span, message: &str| Diagnostic::new(Code::Syntax, span, message);
        let lexemes = site.part.lexemes;
        let first = lexemes.first()?;
        if site.part.role == Role::Step && !first.starts_step() {
            let rule = lexemes.iter().find(|lexeme| lexeme.kind == Kind::String)?;
            let fix = self.clean.span(first.start, rule.start);
            let span = self.clean.span(first.start, rule.end());
            return Some(error(span, "a step starts with `⊑` or `[=`").fix(
                "Start the step with `⊑`",
                fix,
                "⊑ ",
            ));
        }
        if site.part.role.in_interface() && site.found.is_none() {
            let count = |brace| lexemes.iter().filter(|lexeme| lexeme.text == brace).count();
            let opened =
                count("{").saturating_sub(usize::from(site.part.role == Role::Item("module")));
            if let Some(brace) = site.before.filter(|last| last.text == "}" && count("}") > opened)
            {
                return Some(error(
                    self.span(&brace),
                    "this `}` ends the module, but more declarations follow",
                ));
            }
        }
        if site.part.role == (Role::Root { closed: false }) && first.text != "}" {
            let end = self.end_before(site.part);
            return Some(error(end, UNCLOSED).fix("Insert `}`", end, "\n}"));
        }
        if site.part.role == Role::Member("allow")
            && let Some(by) = site.before.filter(|last| last.text == "by")
        {
            return Some(error(self.span(&by), "expected the reason, in words, after `by`"));
        }
        let last = site.before.filter(|_| {
            site.part.role == Role::Step && site.found.is_none_or(|found| found.starts_line)
        });
        match last.map(|last| (last.text, self.span(&last))) {
            Some(("at", span)) => return Some(error(span, "expected a label after `at`")),
            Some(("with", span)) => {
                return Some(error(span, "expected an argument, as `name == value`, after `with`"));
            }
            Some(("using", span)) => return Some(error(span, "expected a lemma after `using`")),
            Some(("split", span)) => {
                return Some(error(span, "expected an expression after `split`"));
            }
            Some(("by", span)) => {
                return Some(error(span, "expected the design decision, in words, after `by`"));
            }
            _ => {}
        }
        let found = site.found?;
        let span = self.span(&found);
        match found.kind {
            Kind::Stray if found.text == "/*" => {
                Some(error(span, "this comment has no closing `*/`"))
            }
            Kind::Stray if found.text == "`" => {
                Some(error(span, "expected a name and a closing backtick"))
            }
            Kind::String if found.text.len() == 1 || !found.text.ends_with('"') => {
                Some(error(span, "expected a closing `\"` before the end of the line"))
            }
            _ => None,
        }
    }

    /// A lexeme, at the error or just before, for which a similar one would do.
    fn wrong_lexeme(&mut self, site: &Site) -> Option<Diagnostic> {
        let near =
            (site.at.saturating_sub(2)..=site.at).rev().filter_map(|at| site.part.lexemes.get(at));
        for lexeme in near {
            for meant in hints::replacements(lexeme) {
                if self.mends(site, (lexeme.start, lexeme.end()), meant) {
                    let message = format!("expected `{meant}`, found {}", hints::describe(lexeme));
                    let error = Diagnostic::new(Code::Syntax, self.span(lexeme), message);
                    return Some(error.fix(
                        format!("Change to `{meant}`"),
                        self.span(lexeme),
                        meant,
                    ));
                }
            }
        }
        None
    }

    /// Two operands side by side. The parser takes the second for the start of a result, and fails later.
    fn run_together(&mut self, site: &Site) -> Option<Diagnostic> {
        let taken = &site.part.lexemes[site.at.saturating_sub(4)..site.at];
        for pair in taken.windows(2).rev() {
            let (left, right) = (&pair[0], &pair[1]);
            if !left.ends_operand() || right.kind != Kind::Word || right.starts_line {
                continue;
            }
            let (gap, end) = ((left.end(), left.end()), self.span(left).end);
            let between =
                format!("between {} and {}", hints::describe(left), hints::describe(right));
            if self.mends(site, gap, ",") {
                let error = Diagnostic::new(
                    Code::Syntax,
                    self.span(right),
                    format!("expected `,` {between}"),
                );
                return Some(error.fix("Insert `,`", Span::new(end, end), ","));
            }
            if self.mends(site, gap, "^") {
                return Some(Diagnostic::new(
                    Code::Syntax,
                    self.span(right),
                    format!("expected an operator {between}"),
                ));
            }
        }
        None
    }

    /// The empty span just after the text that comes before `part`.
    fn end_before(&self, part: Part) -> Span {
        let end = self.clean.text[..part.start].trim_end().len();
        self.clean.span(end, end)
    }

    fn unexpected(&mut self, site: &Site) -> Diagnostic {
        let expected =
            if self.can_afford(site.part, 32) { self.expected(site) } else { Vec::new() };
        let words: Vec<String> = expected
            .iter()
            .take(4)
            .map(|&what| if what.contains(' ') { what.to_owned() } else { format!("`{what}`") })
            .collect();
        let list = match words.split_last() {
            Some((last, [])) => Some(last.clone()),
            Some((last, rest)) => Some(format!("{} or {last}", rest.join(", "))),
            None => None,
        };
        // What is missing at the end of a line is reported there, and not on the next.
        let found = site.found.filter(|found| {
            !found.starts_line || found.kind == Kind::Stray || site.before.is_none()
        });
        let mut insertions = expected.iter().filter(|what| !what.contains(' '));
        let insertion = site.before.and_then(|before| {
            let missing =
                insertions.find(|what| self.mends(site, (before.end(), before.end()), what))?;
            Some((before, *missing))
        });
        let stray = site.found.filter(|found| self.mends(site, (found.start, found.end()), ""));
        let (span, message) =
            match (found.or(stray.filter(|_| insertion.is_none())), site.before, list) {
                (Some(found), _, Some(list)) => (
                    self.span(&found),
                    format!("expected {list}, found {}", hints::describe(&found)),
                ),
                (None, Some(before), Some(list)) => {
                    let list = insertion.map_or(list, |(_, missing)| format!("`{missing}`"));
                    (
                        self.span(&before),
                        format!("expected {list} after {}", hints::describe(&before)),
                    )
                }
                (_, before, _) => match site.found.or(before) {
                    Some(found) if site.found.is_some() => {
                        (self.span(&found), format!("unexpected {}", hints::describe(&found)))
                    }
                    Some(last) => (
                        self.span(&last),
                        format!("expected more after {}", hints::describe(&last)),
                    ),
                    None => {
                        let end = self.clean.text[..site.part.start].trim_end().len();
                        (self.clean.span(end, end), "expected `}` to end the module".to_owned())
                    }
                },
            };
        let mut error = Diagnostic::new(Code::Syntax, span, message);
        if let Some((before, missing)) = insertion {
            let end = self.span(&before).end;
            let space = if matches!(missing, ")" | "]" | ";" | ":" | "," | "(" | "[" | ".." | ">") {
                ""
            } else {
                " "
            };
            error = error.fix(
                format!("Insert `{missing}`"),
                Span::new(end, end),
                format!("{space}{missing}"),
            );
        }
        if let Some(stray) = stray.filter(|stray| matches!(stray.kind, Kind::Symbol | Kind::Stray))
        {
            error = error.fix(format!("Remove {}", hints::describe(&stray)), self.span(&stray), "");
        }
        error
    }

    /// Tokens, and phrases such as `an expression`, that the parser would take at the error.
    fn expected(&mut self, site: &Site) -> Vec<&'static str> {
        let role = site.part.role;
        let head = &self.clean.text
            [site.part.start..site.before.map_or(site.part.start, |before| before.end())];
        let head = [role.wrapping().0, head, "\n"].concat();
        let mut takes = |next: &str| {
            let text = [&head, next].concat();
            self.stuck_at(&text).is_none_or(|stuck| stuck >= text.len())
        };
        if takes("0") {
            return vec!["an expression"];
        }
        if takes("\"\"") {
            return vec![if role == Role::Step {
                "a rule's name in quotes"
            } else {
                "a path in quotes"
            }];
        }
        let operator = takes("^");
        let name = takes("x");
        let mut expected: Vec<&str> = PUNCTUATION.into_iter().filter(|next| takes(next)).collect();
        if operator {
            // After an operand these only continue it.
            let continues =
                |next: &&str| matches!(*next, "==" | "=" | "<" | ">" | "(" | "[" | "{" | "∥");
            expected.retain(|next| {
                !continues(next)
                    || *next == "{"
                        && !name
                        && site.part.lexemes[..site.at].iter().any(|lexeme| lexeme.text == "match")
            });
        }
        if takes("skip;") && takes("{}") {
            expected.retain(|&next| next != "{");
            let header = role == Role::Step && site.at <= 2;
            expected.extend(if header {
                &["at", "with", "by", "a result"][..]
            } else {
                &["a statement"]
            });
        } else if takes("input x:bit}") {
            // An attribute is part of a declaration.
            expected.retain(|&next| next != "[" && next != "(");
            expected.insert(0, "a declaration such as `input a: bit`");
        } else if takes("const x=0") {
            expected.retain(|&next| next != "[");
            let items = "a declaration such as `module`, `const` or `fn`";
            expected.extend(name.then_some("the module's specification"));
            expected.push(if matches!(role, Role::Root { .. } | Role::Item("procedure")) {
                "a step"
            } else {
                items
            });
        } else if name {
            expected.insert(0, if takes("uint<1>") { "a type" } else { "a name" });
        }
        if !name {
            expected.splice(0..0, KEYWORDS.into_iter().filter(|next| takes(next)));
        }
        if operator {
            expected.truncate(3);
            expected.push("an operator");
        }
        expected
    }
}
