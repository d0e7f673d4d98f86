//! A rough cut of any text into lexemes. It guides recovery and never decides what is valid.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// A keyword or a name, in backticks or not.
    Word,
    Number,
    /// It may lack its closing quote.
    String,
    Symbol,
    /// The words after `by`.
    Decision,
    Comment,
    /// A character that the language lacks, or a `/*` or a misplaced `"` that nothing closes.
    Stray,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Lexeme<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub start: usize,
    /// Whether only spaces and comments come before it on its line.
    pub starts_line: bool,
}

impl Lexeme<'_> {
    pub fn end(&self) -> usize {
        self.start + self.text.len()
    }

    pub fn starts_step(&self) -> bool {
        self.kind == Kind::Symbol && matches!(self.text, "⊑" | "[=")
    }

    fn takes_string(&self) -> bool {
        self.starts_step() || matches!(self.text, "import" | "from" | "define" | "include")
    }

    /// Whether an expression, or a step's header, can end here.
    pub fn ends_operand(&self) -> bool {
        match self.kind {
            Kind::Word => {
                !matches!(self.text, "X" | "Y" | "G" | "F" | "U" | "H" | "O" | "S")
                    && !matches!(
                        self.text,
                        "at" | "with" | "and" | "if" | "then" | "else" | "forall" | "exists"
                    )
            }
            Kind::Symbol => matches!(self.text, ")" | "]" | "}" | ";" | "₀" | "<--"),
            _ => true,
        }
    }
}

/// Longest first. Some belong to other languages, and are here so that an error can name them.
const LONG_SYMBOLS: &[&str] = &[
    "<==>", "<==", "==>", "<--", "<->", "<=>", "===", "!==", "<<<", ">>>", "...", "<—", "[=", "==",
    "!=", "<=", ">=", "<<", ">>", "&&", "||", "/\\", "\\/", "::", ":=", "+:", "..", "=>", "->",
    "<-", "<>", "**",
];
const SHORT_SYMBOLS: &str = "()[]{},;:.=<>|^&~!+-*/%⊑∧∨¬⇒⇔≠≤≥∀∃•∥₀";

pub(crate) fn scan(text: &str) -> Vec<Lexeme<'_>> {
    let mut lexemes: Vec<Lexeme> = Vec::new();
    let last_comment_end = text.rfind("*/").unwrap_or(0);
    let (mut start, mut starts_line) = (0, true);
    let (mut in_header, mut after_operand, mut after_by) = (false, false, false);
    while let Some(c) = text[start..].chars().next() {
        if c.is_whitespace() {
            starts_line |= is_line_break(c);
            start += c.len_utf8();
            continue;
        }
        let rest = &text[start..];
        let (kind, length) = if after_by
            && !starts_line
            && text[..start].ends_with([' ', '\t'])
            && !":,[<=/".contains(c)
        {
            (Kind::Decision, line_length(rest))
        } else if let Some(inside) = rest.strip_prefix("/*") {
            let end = if start < last_comment_end { inside.find("*/") } else { None };
            end.map_or((Kind::Stray, 2), |end| (Kind::Comment, end + 4))
        } else if c == '"'
            && !next_quote_closes(&rest[1..])
            && !lexemes.last().is_some_and(Lexeme::takes_string)
            && !starts_line
        {
            (Kind::Stray, 1)
        } else {
            next(rest, c)
        };
        let lexeme = Lexeme { kind, text: rest[..length].trim_end(), start, starts_line };
        if kind != Kind::Comment {
            after_by = lexeme.text == "by" && (in_header && after_operand || ends_waiver(&lexemes));
            after_operand = lexeme.ends_operand();
            in_header = kind == Kind::String
                || lexeme.starts_step()
                || in_header
                    && kind != Kind::Decision
                    && !matches!(lexeme.text, ":=" | "<==" | ";" | "module");
            starts_line = false;
        }
        lexemes.push(lexeme);
        start += length;
    }
    lexemes
}

/// Whether the lexemes end in `allow kind` or `allow kind(a, b)`.
fn ends_waiver(lexemes: &[Lexeme]) -> bool {
    let mut back = lexemes.iter().rev().filter(|it| it.kind != Kind::Comment).peekable();
    if back.next_if(|it| it.text == ")").is_some() {
        back.find(|it| it.kind != Kind::Word && !matches!(it.text, "," | "."));
    }
    back.next().is_some_and(|it| it.kind == Kind::Word)
        && back.next().is_some_and(|it| it.text == "allow")
}

/// The lexeme at the start of `rest`, whose first character is `c`.
fn next(rest: &str, c: char) -> (Kind, usize) {
    let run = |from: usize, part: fn(char) -> bool| {
        rest[from..].find(|c| !part(c)).map_or(rest.len(), |at| from + at)
    };
    match c {
        '/' if rest.starts_with("//") => (Kind::Comment, line_length(rest)),
        'a'..='z' | 'A'..='Z' | '_' => {
            (Kind::Word, run(0, |c| c.is_ascii_alphanumeric() || c == '_'))
        }
        '0'..='9' => (Kind::Number, run(0, |c| c.is_ascii_alphanumeric() || c == '_' || c == '\'')),
        '"' => {
            let end = run(1, |c| c != '"' && !is_line_break(c));
            (Kind::String, end + usize::from(rest[end..].starts_with('"')))
        }
        '`' => match run(1, |c| c != '`' && !c.is_whitespace()) {
            end if end > 1 && rest[end..].starts_with('`') => (Kind::Word, end + 1),
            _ => (Kind::Stray, 1),
        },
        '(' | ')' | ']' | '{' | '}' | ',' | ';' => (Kind::Symbol, 1),
        _ => match LONG_SYMBOLS.iter().find(|symbol| rest.starts_with(**symbol)) {
            Some(symbol) => (Kind::Symbol, symbol.len()),
            None if SHORT_SYMBOLS.contains(c) => (Kind::Symbol, c.len_utf8()),
            None => (Kind::Stray, c.len_utf8()),
        },
    }
}

pub(crate) fn is_line_break(c: char) -> bool {
    c == '\n' || c == '\r'
}

fn next_quote_closes(rest: &str) -> bool {
    rest.chars().find(|&c| c == '"' || is_line_break(c)) == Some('"')
}

fn line_length(rest: &str) -> usize {
    rest.find(is_line_break).unwrap_or(rest.len())
}
