//! `stepwise explain`

use crate::outcome::{Exit, Outcome};
use crate::table::table;
use crate::terminal;
use stepwise_explain::{PAGES, Page};
use stepwise_words::wrap;

const WIDEST: usize = 88;

#[derive(clap::Args)]
pub struct Arguments {
    /// The word in a diagnostic's brackets, such as `refuted`
    code: Option<String>,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let text = match &arguments.code {
        Some(code) => plain(find(code)?),
        None => {
            let row = |page: &Page| vec![page.code.name().into(), page.summary().into()];
            table(&Vec::from_iter(PAGES.iter().map(row)))
                + "\n`stepwise explain CODE` explains one.\n"
        }
    };
    terminal::print(&text)?;
    Ok(Exit::Done)
}

/// `error[refuted]` will do too.
fn find(given: &str) -> Outcome<Page> {
    let name = given.split(['[', ']']).nth(1).unwrap_or(given);
    Page::named(name).ok_or_else(|| {
        match stepwise_syntax::closest(name, PAGES.iter().map(|page| page.code.name())) {
            Some(closest) => {
                format!("no diagnostic has the code `{name}`; did you mean `{closest}`?")
            }
            None => format!("no diagnostic has the code `{name}`; `stepwise explain` lists them"),
        }
    })
}

fn plain(page: Page) -> String {
    let (mut text, mut is_source) = (String::new(), false);
    for line in page.text.lines() {
        if line.starts_with("```") {
            is_source = !is_source;
            continue;
        }
        text += &match is_source && !line.is_empty() {
            true => format!("    {line}\n"),
            false => wrap(line.trim_start_matches('#'), terminal::width().min(WIDEST)) + "\n",
        };
    }
    text
}
