//! Reads the names out of a part that does not parse, so that their uses are not errors too.

use super::habits::QUALIFIERS;
use super::scan::{Kind, Lexeme};
use super::split::{Part, attributes};
use crate::Span;
use crate::ast::*;
use crate::clean::Clean;

pub(crate) struct Salvage<'a> {
    pub clean: &'a Clean<'a>,
    pub part: Part<'a>,
}

/// A module of which nothing but its place, and perhaps its name, could be read.
pub(crate) fn module(name: Option<Name>, span: Span) -> Module {
    Module {
        attributes: Vec::new(),
        name: name.unwrap_or(Name { text: String::new(), span }),
        external: None,
        members: Vec::new(),
        interface_span: span,
        root: None,
        steps: Vec::new(),
        span,
    }
}

impl Salvage<'_> {
    fn without_attributes(&self) -> Self {
        let lexemes = &self.part.lexemes[attributes(self.part.lexemes)..];
        Self { clean: self.clean, part: Part { lexemes, ..self.part } }
    }

    pub fn span(&self) -> Span {
        match self.part.lexemes {
            [] => self.clean.span(self.part.start, self.part.start),
            [first, ..] => {
                self.clean.span(first.start, self.part.lexemes.last().unwrap_or(first).end())
            }
        }
    }

    fn name(&self, lexeme: &Lexeme) -> Name {
        let text = lexeme.text.trim_matches(['`', '"']).trim().to_owned();
        Name { text, span: self.clean.span(lexeme.start, lexeme.end()) }
    }

    fn word(&self, at: usize) -> Option<Name> {
        self.part
            .lexemes
            .get(at)
            .filter(|lexeme| lexeme.kind == Kind::Word)
            .map(|lexeme| self.name(lexeme))
    }

    fn words(&self, lexemes: &[Lexeme]) -> Vec<Name> {
        lexemes
            .iter()
            .filter(|lexeme| lexeme.kind == Kind::Word)
            .map(|lexeme| self.name(lexeme))
            .collect()
    }

    fn unnamed(&self) -> Name {
        Name { text: String::new(), span: self.span() }
    }

    fn expression(&self) -> Expr {
        Expr { kind: ExprKind::Error, span: self.span() }
    }

    fn ty(&self) -> Type {
        Type { kind: TypeKind::Error, span: self.span() }
    }

    /// The lexemes after the first `skip`, up to one of `ends`.
    fn until(&self, skip: usize, ends: &[&str]) -> &[Lexeme<'_>] {
        let rest = self.part.lexemes.get(skip..).unwrap_or_default();
        rest.split(|lexeme| ends.contains(&lexeme.text)).next().unwrap_or_default()
    }

    fn parameters(&self) -> Vec<Parameter> {
        let parameter = |lexemes: &[Lexeme]| {
            let words = self.words(lexemes.split(|lexeme| lexeme.text == ":").next()?);
            let out = words.len() > 1 && words[0].text == "out";
            Some(Parameter { name: words.into_iter().nth(usize::from(out))?, ty: self.ty(), out })
        };
        self.until(2, &[")", "=", "=="])
            .split(|lexeme| lexeme.text == ",")
            .filter_map(parameter)
            .collect()
    }

    /// One of which nothing could be read, so that it is not reported as missing too.
    pub fn specification(&self) -> Option<Spec> {
        let mut pairs = self.part.lexemes.windows(2);
        pairs.any(|pair| [pair[0].text, pair[1].text] == [":", "["]).then(|| Spec {
            label: None,
            frame: Vec::new(),
            pre: self.expression(),
            middle: self.expression(),
            post: self.expression(),
            env: None,
            marked: false,
            span: self.span(),
        })
    }

    /// A module or a procedure is kept even with no name, because its steps need a home.
    pub fn item(&self, keyword: &str) -> Option<Item> {
        let (name, span) = (self.word(1), self.span());
        Some(match keyword {
            "const" => Item::Const(Const { name: name?, ty: None, value: self.expression(), span }),
            "struct" => Item::Struct(Struct { name: name?, fields: Vec::new(), span }),
            "interface" => Item::Interface(Interface { name: name?, members: Vec::new(), span }),
            "enum" => {
                Item::Enum(Enum { name: name?, variants: self.words(self.until(2, &["}"])), span })
            }
            "fn" => Item::Function(Function {
                name: name?,
                parameters: self.parameters(),
                result: self.ty(),
                decreases: None,
                body: self.expression(),
                span,
            }),
            "lemma" => Item::Lemma(Lemma {
                name: name?,
                parameters: self.parameters(),
                body: self.expression(),
                hints: Vec::new(),
                span,
            }),
            "procedure" => Item::Procedure(Procedure {
                name: name.unwrap_or_else(|| self.unnamed()),
                parameters: self.parameters(),
                root: self.specification(),
                steps: Vec::new(),
                span,
            }),
            "module" => {
                let mut words = self.words(self.until(0, &["{"]));
                let external = words
                    .windows(2)
                    .position(|it| it[0].text == "extern" && it[1].text == "module");
                words.truncate(external.map_or(words.len(), |at| at + 3));
                let external =
                    external.map(|at| Extern { span: words[at].span, ..Extern::default() });
                let name = words.pop().filter(|last| last.text != "module");
                Item::Module(Module { external, ..module(name, span) })
            }
            _ => return None,
        })
    }

    pub fn member(&self, keyword: &str) -> Option<Member> {
        if attributes(self.part.lexemes) > 0 {
            return self.without_attributes().member(keyword);
        }
        let at = self.part.lexemes.iter().skip(2).position(|lexeme| lexeme.text == "at");
        let at = at.and_then(|at| self.word(at + 3));
        let has = |word| self.part.lexemes.iter().skip(2).any(|lexeme| lexeme.text == word);
        let signals = |direction| {
            // A name follows the keyword, a comma, or Verilog's `reg` or range; any other word is a type.
            let pairs = self.part.lexemes.windows(2).enumerate();
            let named = pairs.filter(|(at, pair)| {
                let leads = matches!(pair[0].text, "," | "]") || QUALIFIERS.contains(&pair[0].text);
                *at == 0 || leads && !pair[1].starts_line
            });
            Member::Signals {
                attributes: Vec::new(),
                at: at.clone(),
                registered: None,
                direction,
                names: named.filter_map(|(at, _)| self.word(at + 1)).collect(),
                ty: self.ty(),
            }
        };
        Some(match keyword {
            "param" => Member::Param(Param {
                name: self.word(1)?,
                value: self.expression(),
                values: None,
                condition: None,
                span: self.span(),
            }),
            "let" => Member::Let { name: self.word(1)?, value: self.expression() },
            "source" | "sink" => Member::Bundle {
                attributes: Vec::new(),
                side: if keyword == "source" { Side::Source } else { Side::Sink },
                name: self.word(1)?,
                interface: self.unnamed(),
                bindings: Vec::new(),
                at,
                registered: false,
            },
            "clock" => Member::Clock { name: self.word(1)?, negedge: has("negedge"), of: None },
            "reset" => Member::Reset {
                name: self.word(1)?,
                asynchronous: has("async"),
                any: has("any"),
                low: has("low"),
                high: !has("low"),
                at,
            },
            "ghost" => Member::Ghost {
                name: self.word(1)?,
                ty: self.ty(),
                at,
                value: GhostValue::Steps {
                    init: Box::new(self.expression()),
                    next: Box::new(self.expression()),
                },
            },
            // They declare no name that anything else reads.
            "example" | "cover" | "allow" => return None,
            "input" => signals(Direction::Input),
            "output" => signals(Direction::Output),
            "inout" => signals(Direction::Inout),
            _ => signals(Direction::Var),
        })
    }

    pub fn step(&self) -> Step {
        let (lexemes, span) = (self.part.lexemes, self.span());
        let rule = lexemes.iter().take(3).position(|lexeme| lexeme.kind == Kind::String);
        let at =
            rule.filter(|rule| lexemes.get(rule + 1).is_some_and(|lexeme| lexeme.text == "at"));
        Step {
            rule: rule.map_or_else(|| self.unnamed(), |rule| self.name(&lexemes[rule])),
            at: at.and_then(|rule| self.word(rule + 2)),
            arguments: Vec::new(),
            hints: Vec::new(),
            decision: None,
            result: Vec::new(),
            broken: true,
            header_span: span,
            span,
        }
    }
}
