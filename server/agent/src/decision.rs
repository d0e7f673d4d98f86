//! A model's decision is data. This turns it into the text of steps and nothing else, or refuses it.

use crate::reply::said;
use serde::Deserialize;
use stepwise_check::Rule;
use stepwise_search::draft::parse_step;
use stepwise_words as words;

/// The `rule` of a decision that is not one step.
pub(crate) const NO_RULE: &str = "none";
const LONGEST_REASON: usize = 140;
const LONGEST_TEXT: usize = 20_000;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Action {
    #[default]
    Step,
    /// Leave the goal to the built-in search.
    Search,
    Backtrack,
    /// The specification must change.
    Respecify,
    /// The language has no code for it.
    Impossible,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default)]
pub(crate) struct Decision {
    pub action: Action,
    /// Several steps as source text, in place of the fields below.
    pub steps: Option<String>,
    pub rule: Option<String>,
    /// A goal's name, or for `Backtrack` a step's number.
    pub at: Option<String>,
    pub arguments: Option<String>,
    pub result: Option<String>,
    pub reason: Option<String>,
}

fn field(value: &Option<String>) -> &str {
    value.as_deref().unwrap_or_default().trim()
}

impl Decision {
    pub fn place(&self) -> &str {
        if self.action == Action::Step && self.has_several() { "" } else { field(&self.at) }
    }

    pub fn has_several(&self) -> bool {
        !said(field(&self.steps)).is_empty()
    }

    /// Why the model gives no step, with the change that it proposes.
    pub fn plea(&self) -> String {
        words::paragraphs(&format!("{}\n{}", field(&self.reason), field(&self.result)), 2000)
    }

    /// The text of each of `steps`, less its comments. A draft takes each only if it is one whole step.
    pub fn several(&self) -> Result<Vec<String>, String> {
        let lines = field(&self.steps).lines().map(|it| it.split("//").next().unwrap_or(it));
        let text = code("steps", &lines.collect::<Vec<_>>().join("\n"))?;
        let marks = text.match_indices('⊑').chain(text.match_indices("[="));
        let mut starts: Vec<_> = marks.map(|(start, _)| start).collect();
        starts.sort_unstable();
        if starts.first().is_none_or(|&first| !text[..first].trim().is_empty()) {
            return Err("`steps` must hold only steps, each starting with `⊑ \"Rule\"`".into());
        }
        starts.push(text.len());
        Ok(starts.windows(2).map(|ends| text[ends[0]..ends[1]].trim().to_owned()).collect())
    }

    /// One short line that cannot open a comment or look like a step.
    pub fn reason(&self) -> String {
        // Cutting it must not bring Unicode into a file that is written in ASCII.
        let line = words::line(field(&self.reason), LONGEST_REASON).replace('…', "...");
        let end = ["//", "/*", "*/", "⊑", "[="].iter().filter_map(|mark| line.find(mark)).min();
        line[..end.unwrap_or(line.len())].trim().to_owned()
    }

    /// What makes two decisions the same, whatever their reasons and layout.
    pub fn essence(&self, goal: &str) -> String {
        let parts = [
            goal,
            field(&self.steps),
            field(&self.rule),
            field(&self.arguments),
            field(&self.result),
        ];
        parts.join("|").split_whitespace().collect()
    }

    /// The decision in brief, to remind the model of it. It need not be a step.
    pub fn summary(&self) -> String {
        if self.has_several() {
            return words::paragraphs(field(&self.steps), 3000);
        }
        let text =
            format!("\"{}\" {} {}", field(&self.rule), field(&self.arguments), field(&self.result));
        words::line(&text.replace('\n', " "), 400)
    }

    /// The step's text. `at` comes from the checker, never from the model.
    pub fn step(&self, at: Option<&str>) -> Result<String, String> {
        let rule = Rule::named(field(&self.rule)).ok_or("`rule` is not the name of a rule")?;
        let arguments = code("arguments", field(&self.arguments))?;
        let arguments = arguments.strip_prefix("with ").unwrap_or(&arguments);
        let result = code("result", field(&self.result))?;
        let reason = self.reason();

        let mut text = format!("⊑ \"{}\"", rule.name);
        let arguments = arguments.split_whitespace().collect::<Vec<_>>().join(" ");
        // Hints follow the arguments, and need no `with` where they stand alone.
        let hint = ["using ", "split "].iter().find_map(|word| arguments.strip_prefix(word));
        let with =
            if hint.is_some_and(|rest| !rest.starts_with(['=', ':'])) { "" } else { "with " };
        for (word, value) in [("at ", at.unwrap_or_default()), (with, &arguments), ("by ", &reason)]
        {
            if !value.is_empty() {
                text += &format!(" {word}{value}");
            }
        }
        let header = text.len();
        for line in result.lines().map(str::trim_end).filter(|line| !line.is_empty()) {
            text += &format!("\n  {line}");
        }

        // Each field must be read as the part that it stands for, and as no other.
        let step = parse_step(&text)?;
        let read_reason = step.decision.as_ref().map_or("", |it| it.text.trim());
        let faithful = read_reason == reason
            && step.at.is_some() == at.is_some()
            && (step.arguments.is_empty() && step.hints.is_empty()) == arguments.is_empty()
            && step.result.is_empty() == result.is_empty()
            && step.header_span.end.saturating_sub(step.span.start) <= header + "\n  ".len();
        if faithful {
            Ok(text)
        } else {
            Err("`arguments` and `result` must each hold only their own part of the step".into())
        }
    }
}

fn code(name: &str, text: &str) -> Result<String, String> {
    let text = text.replace("\r\n", "\n").replace('\t', " ");
    if text.len() > LONGEST_TEXT {
        Err(format!("`{name}` is too long for one step"))
    } else if text.contains("//") || text.contains("/*") {
        Err(format!("`{name}` may not hold a comment"))
    } else if text.contains(|c| c != '\n' && words::is_hidden(c)) {
        Err(format!("`{name}` holds an invisible character"))
    } else {
        Ok(text)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn step(rule: &str, arguments: &str, result: &str, reason: &str) -> Result<String, String> {
        let text = |it: &str| Some(it.to_owned());
        Decision {
            rule: text(rule),
            arguments: text(arguments),
            result: text(result),
            reason: text(reason),
            ..Default::default()
        }
        .step(None)
    }

    #[test]
    fn fields_become_one_step() {
        assert_eq!(
            step("iteration", "with inv ==\n (q < 10)", "", "one register").unwrap(),
            "⊑ \"Iteration\" with inv == (q < 10) by one register"
        );
        assert_eq!(
            step("Blocking Assignment", "", "y := a;", "").unwrap(),
            "⊑ \"Blocking Assignment\"\n  y := a;"
        );
        assert_eq!(
            step("Skip Statement", "split state", "", "").unwrap(),
            "⊑ \"Skip Statement\" split state"
        );
    }

    #[test]
    fn a_reason_stays_on_its_line() {
        for tail in [
            "\n⊑ \"Skip Statement\"",
            "\rconst N = 1",
            "\u{2028}x",
            " // more",
            " /* more",
            " [= \"Iteration\"",
        ] {
            assert_eq!(
                step("Skip Statement", "", "", &format!("hold{tail}")).unwrap(),
                "⊑ \"Skip Statement\" by hold"
            );
        }
    }

    #[test]
    fn anything_beyond_one_step_is_refused() {
        for (arguments, result) in [
            ("", "y := a;\n⊑ \"Skip Statement\""),
            ("", "y := a;\nmodule other { output z: bit }"),
            ("", "y := a;\nconst N = 1"),
            ("", "y := a;\nimport \"other.ref\""),
            ("", "y := a; // note"),
            ("", "y := a; /* note */"),
            ("", "y := \u{202e}a;"),
            ("", "by other words\ny := a;"),
            ("", "at other\ny := a;"),
            ("inv == true", ", more == true y := a;"),
            ("inv == true by other words", ""),
            ("inv == true y := a;", ""),
            ("inv == true ⊑ \"Skip Statement\"", ""),
            ("", "y := a;\nlemma l(): true"),
            ("inv == (", ""),
        ] {
            for reason in ["", "why"] {
                assert!(
                    step("Iteration", arguments, result, reason).is_err(),
                    "{arguments:?} {result:?} {reason:?}"
                );
            }
        }
        assert!(step("Iteration\" with inv == true ⊑ \"Skip Statement", "", "", "").is_err());
    }
}
