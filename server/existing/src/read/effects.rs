//! A new Yosys reads `i++` and `(i = 1)` inside an expression, but does them before the statement,
//! even where `?:` or `&&` skips them. A guard would copy or skip them too. This finds them.

use super::text::is_name;

/// What is open: the statement itself, or a bracket.
#[derive(Clone, Copy, Default, PartialEq)]
enum Level {
    /// Where a statement or a loop's step may start.
    #[default]
    Start,
    /// After its `=`.
    Value,
    /// `(…)` around an expression.
    Group,
    Other,
}

#[derive(Default)]
pub struct Effects {
    here: Level,
    around: Vec<Level>,
}

impl Effects {
    /// Whether this word assigns inside an expression. `before` holds the last words, the nearest first.
    pub fn pass(&mut self, before: [&str; 3], word: &str, rest: &str) -> bool {
        match (word, self.here) {
            ("(" | "[" | "{", _) => {
                let is_list = before[0] == "#" || is_name(before[0]) && before[0] != "return";
                self.around.push(self.here);
                self.here = match word {
                    "(" if before[0] == "for" => Level::Start,
                    "(" if !is_list && !rest.starts_with('*') => Level::Group,
                    _ => Level::Other,
                };
            }
            (")" | "]" | "}", _) => self.here = self.around.pop().unwrap_or_default(),
            ("input" | "output" | "inout", Level::Group) => self.here = Level::Other,
            ("=" | "return", Level::Start) => self.here = Level::Value,
            (";" | "," | "begin", Level::Value) => self.here = Level::Start,
            ("=", Level::Group) => {
                let is_shift = matches!(before, ["<", "<", _] | [">", ">", _]);
                let is_comparison = matches!(before[0], "=" | "!" | "<" | ">");
                return is_shift || !is_comparison && !rest.starts_with(['=', '>']);
            }
            ("+" | "-", here) => return here != Level::Start && rest.starts_with(word),
            _ => {}
        }
        false
    }
}
