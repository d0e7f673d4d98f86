//! The user's words as comments that no tool can take for a directive.

/// A comment is a directive when one of these stands before a command.
const TOOLS: &str = "altera ambit cadence coverage exemplar leda lint mentor pragma psl quartus \
    spyglass surefire synopsys synplify synthesis vcs verible verilator verilint vivado xilinx";

/// Commands that some tools look for wherever they stand.
const COMMANDS: [&str; 6] =
    ["translate_o", "full_case", "parallel_case", "lint_o", "synthesis_o", "coverage_o"];

const WIDTH: usize = 84;

/// The lines of a comment, each starting with words of ours, so that the text never comes first.
pub fn lines(lead: &str, text: &str) -> Vec<String> {
    let mut lines = vec![lead.to_string()];
    for word in defuse(text).split(' ') {
        let line = lines.last_mut().expect("there is a first line");
        if line != lead && line.chars().count() + word.chars().count() >= WIDTH {
            lines.push(format!("... {word}"));
        } else {
            line.push(' ');
            line.push_str(word);
        }
    }
    lines
}

/// One comment for decisions that follow each other.
pub fn why<'a>(decisions: impl Iterator<Item = &'a str>) -> Vec<String> {
    let mut decisions: Vec<&str> = decisions.map(str::trim).collect();
    decisions.dedup();
    if decisions.is_empty() { Vec::new() } else { lines("Why:", &decisions.join("; ")) }
}

/// One line of text with nothing that ends a comment, expands a macro or commands a tool.
fn defuse(text: &str) -> String {
    let visible: String = text
        .chars()
        .map(|character| match character {
            '`' => '\'',
            '\\' => '/',
            '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}'..='\u{2069}' => ' ',
            _ if character.is_control() => ' ',
            _ => character,
        })
        .collect();
    let spaced = [("*/", "* /"), ("/*", "/ *"), ("(*", "( *"), ("*)", "* )")]
        .iter()
        .fold(visible, |text, (from, to)| text.replace(from, to));
    // Tools limit the length of a line, so a long word is cut into several.
    let pieces = |word: &str| -> Vec<String> {
        word.chars().collect::<Vec<_>>().chunks(WIDTH).map(String::from_iter).collect()
    };
    let words: Vec<String> = spaced.split_whitespace().flat_map(pieces).collect();
    let defused = words.iter().enumerate().map(|(position, word)| {
        let lower = word.to_lowercase();
        let name = lower.trim_start_matches(|c: char| !c.is_alphabetic());
        if COMMANDS.iter().any(|command| lower.contains(command)) {
            word.replace('_', "-")
        } else if position + 1 < words.len() && TOOLS.split(' ').any(|tool| tool == name) {
            format!("\"{word}\"")
        } else {
            word.clone()
        }
    });
    defused.collect::<Vec<_>>().join(" ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn directives_become_text() {
        for (text, expected) in [
            ("synthesis translate_off", "\"synthesis\" translate-off"),
            ("x //Synopsys FULL_CASE", "x \"//Synopsys\" FULL-CASE"),
            ("*/ `define a\r\nb \\", "* / 'define a b /"),
            ("*\\*/*", "* / * / *"),
            ("a\u{2028}b, easier for synthesis", "a b, easier for synthesis"),
        ] {
            assert_eq!(defuse(text), expected);
        }
    }

    #[test]
    fn no_line_starts_with_the_users_text() {
        let lines = lines("Why:", &"word ".repeat(40));
        assert_eq!(lines.len(), 3);
        assert!(lines[0].starts_with("Why: ") && lines[1..].iter().all(|l| l.starts_with("... ")));
    }
}
