//! `stepwise rules`

use crate::outcome::{Exit, Outcome};
use crate::table::table;
use crate::terminal;
use stepwise_check::{RULES, Rule};

#[derive(clap::Args)]
pub struct Arguments {
    /// The rule to explain, such as `iteration` or `skip statement`
    name: Vec<String>,
    /// Print the whole reference page
    #[arg(long, conflicts_with = "name")]
    markdown: bool,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let text = if arguments.markdown {
        stepwise_check::reference_page()
    } else if arguments.name.is_empty() {
        let rows: Vec<_> =
            RULES.iter().map(|rule| vec![rule.name.into(), rule.decision.into()]).collect();
        table(&rows) + "\n`stepwise rules NAME` explains one.\n"
    } else {
        explain(find(&arguments.name.join(" "))?)
    };
    terminal::print(&text)?;
    Ok(Exit::Done)
}

fn find(name: &str) -> Outcome<&'static Rule> {
    let containing: Vec<_> =
        RULES.iter().filter(|it| it.name.to_lowercase().contains(&name.to_lowercase())).collect();
    match (Rule::named(name), &containing[..]) {
        (Some(rule), _) | (None, &[rule]) => Ok(rule),
        (None, []) => {
            Err(match stepwise_syntax::closest(name, RULES.iter().map(|rule| rule.name)) {
                Some(closest) => {
                    format!("no rule is called \"{name}\"; did you mean \"{closest}\"?")
                }
                None => format!("no rule is called \"{name}\"; `stepwise rules` lists them"),
            })
        }
        (None, several) => {
            let names: Vec<_> = several.iter().map(|rule| rule.name).collect();
            Err(format!("\"{name}\" could be any of: {}", names.join(", ")))
        }
    }
}

fn explain(rule: &Rule) -> String {
    let conditions = rule.conditions.join("\n");
    let mut text = format!("{}\n  {}\n", rule.name, rule.decision);
    for (title, body) in [
        ("Arguments", rule.arguments),
        ("Transformation", rule.transformation),
        ("Conditions", if conditions.is_empty() { "none" } else { &conditions }),
        ("Why it is sound", rule.soundness),
        ("Against the paper", rule.paper),
    ] {
        if !body.is_empty() {
            text += &format!("\n{title}\n  {}\n", body.trim().replace('\n', "\n  "));
        }
    }
    text
}
