//! Puts each clause of a long formula on a line of its own. Only white space changes.

use stepwise_check::Stated;

/// Anything up to this many characters stays on one line.
const WIDTH: usize = 72;

/// From the loosest binding to the tightest.
const CONNECTIVES: [&str; 4] = [" ⇔ ", " ⇒ ", " ∨ ", " ∧ "];

/// What follows one of these belongs to it, connectives included.
const GREEDY: [&str; 6] = ["∀ ", "∃ ", "if ", "sum ", "bits ", "array "];

/// What is given, `⇛` on a line of its own, and what must follow.
pub fn statement(stated: &Stated) -> String {
    let text = stated.to_string();
    let Some(given) = stated.given.as_ref().filter(|_| is_long(&text)) else { return text };
    let block = |formula: &str| format!("  {}", clauses(formula, ""));
    let aside =
        stated.aside.iter().map(|(words, formula)| format!(",\n{words}\n{}", block(formula)));
    format!(
        "{}\n{}\n{}{}",
        block(given),
        stated.arrow(),
        block(&stated.goal),
        String::from_iter(aside)
    )
}

/// Source text, with each long specification in it spread over several lines.
pub fn source(text: &str) -> String {
    let spread = |line: &str| specification(line).unwrap_or_else(|| line.to_owned());
    text.lines().map(spread).collect::<Vec<_>>().join("\n")
}

/// The items of a list that commas separate.
fn items(list: &str) -> Vec<&str> {
    let items = split(list, outside_brackets(list, ","));
    items.map(|item| item.trim_start_matches(',').trim()).collect()
}

fn specification(line: &str) -> Option<String> {
    let start = outside_brackets(line, ":[").next().filter(|_| is_long(line))? + ":[".len();
    let (head, rest) = line.split_at(start);
    let (inside, rest) = rest.split_at(outside_brackets(rest, "]").next()?);
    let indent = &line[..line.len() - line.trim_start().len()];
    let part = |formula: &str| clauses(formula, &format!("{indent}      "));
    let parts: Vec<_> = items(inside).into_iter().map(part).collect();
    let tail = match rest.strip_prefix("] | ") {
        Some(env) if is_long(env) => format!("]\n{indent}  | {}", part(env)),
        _ => rest.to_owned(),
    };
    Some(format!("{head}{}{tail}", parts.join(&format!(",\n{indent}    "))))
}

/// Breaks before each of the formula's loosest connectives.
fn clauses(formula: &str, indent: &str) -> String {
    let starts_word =
        |&at: &usize| !formula[..at].ends_with(|c: char| c.is_alphanumeric() || c == '_');
    let greedy = GREEDY.iter().filter_map(|word| outside_brackets(formula, word).find(starts_word));
    let reach = &formula[..greedy.min().unwrap_or(formula.len())];
    let loosest = CONNECTIVES.iter().find(|it| outside_brackets(reach, it).next().is_some());
    match loosest.filter(|_| is_long(formula)) {
        Some(connective) => {
            let lines = split(formula, outside_brackets(reach, connective)).map(str::trim);
            lines.collect::<Vec<_>>().join(&format!("\n{indent}"))
        }
        None => formula.to_owned(),
    }
}

fn is_long(text: &str) -> bool {
    text.chars().nth(WIDTH).is_some()
}

/// Where `pattern` starts, outside all brackets and backticks.
fn outside_brackets<'a>(text: &'a str, pattern: &'a str) -> impl Iterator<Item = usize> + 'a {
    let (mut depth, mut quoted) = (0, false);
    text.char_indices().filter_map(move |(at, character)| {
        let found = depth == 0 && !quoted && text[at..].starts_with(pattern);
        match character {
            '`' => quoted = !quoted,
            '(' | '[' | '{' if !quoted => depth += 1,
            ')' | ']' | '}' if !quoted => depth -= 1,
            _ => {}
        }
        found.then_some(at)
    })
}

fn split(text: &str, cuts: impl Iterator<Item = usize>) -> impl Iterator<Item = &str> {
    let mut start = 0;
    cuts.chain([text.len()]).map(move |end| &text[std::mem::replace(&mut start, end)..end])
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Makes each `L` long enough to need a line, and short again in the result.
    fn laid_out(lay_out: fn(&str) -> String, text: &str) -> String {
        let long = "l".repeat(WIDTH);
        lay_out(&text.replace('L', &long)).replace(&long, "L")
    }

    #[test]
    fn a_statement_breaks_at_its_loosest_connectives() {
        let long = "l".repeat(WIDTH);
        let entails = |given: &str, goal: &str| Stated {
            given: Some(given.replace('L', &long)),
            goal: goal.replace('L', &long),
            ..Stated::default()
        };
        for (stated, expected) in [
            (entails("a ∧ b", "c"), "a ∧ b ⇛ c"),
            (entails("L ∧ (b ∧ c)", "d ∧ e"), "  L\n∧ (b ∧ c)\n⇛\n  d ∧ e"),
            (entails("a", "L ∧ b ∨ c ∧ d"), "  a\n⇛\n  L ∧ b\n∨ c ∧ d"),
            (entails("a", "L ∧ diff ∧ ∀ i: u2 • b ∨ c"), "  a\n⇛\n  L\n∧ diff\n∧ ∀ i: u2 • b ∨ c"),
            (entails("a", "L ∧ motif ∧ `)` ∧ b"), "  a\n⇛\n  L\n∧ motif\n∧ `)`\n∧ b"),
            (
                Stated { after: vec!["y := a ∧ b;".into()], ..entails("a", "L ∧ y") },
                "  a\n⇛ after y := a ∧ b;\n  L\n∧ y",
            ),
            (
                Stated { aside: Some(("where", "p".into())), ..entails("a", "L") },
                "  a\n⇛\n  L,\nwhere\n  p",
            ),
        ] {
            assert_eq!(statement(&stated).replace(&long, "L"), expected);
        }
    }

    #[test]
    fn a_long_specification_has_a_line_for_each_part() {
        for (text, expected) in [
            ("y:[a, b, c]", "y:[a, b, c]"),
            ("y := L ∧ a;", "y := L ∧ a;"),
            (
                "{\n  g == x, y:[f(a, b), L ∧ v[0], false] | e\n}",
                "{\n  g == x, y:[f(a, b),\n      L\n        ∧ v[0],\n      false] | e\n}",
            ),
            ("y:[a, b, false] | L ∧ e", "y:[a,\n    b,\n    false]\n  | L\n      ∧ e"),
        ] {
            assert_eq!(laid_out(source, text), expected);
        }
    }
}
