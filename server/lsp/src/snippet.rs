//! A rule's template, which is in the protocol's snippet syntax.

use stepwise_check::Rule;
use stepwise_syntax::SYMBOLS;

/// The whole step, aimed at `address` if there is one, and spelt as the document is.
pub fn step(rule: &Rule, address: Option<&str>, document: &str) -> String {
    let name = format!("\"{}\"", rule.name);
    let aimed = address.map_or(name.clone(), |address| format!("{name} at {}", escape(address)));
    let snippet = rule.template.replacen(&name, &aimed, 1);
    if document.contains("[=") && !document.contains('⊑') {
        SYMBOLS.iter().fold(snippet, |snippet, symbol| snippet.replace(symbol.symbol, symbol.ascii))
    } else {
        snippet
    }
}

fn escape(text: &str) -> String {
    text.replace('\\', "\\\\").replace('$', "\\$")
}

/// What a snippet inserts if the user changes nothing.
pub fn plain(snippet: &str) -> String {
    let mut text = String::new();
    let mut characters = snippet.chars().peekable();
    let mut depth = 0;
    while let Some(character) = characters.next() {
        match character {
            '\\' => text.push(characters.next_if(|next| "$}\\".contains(*next)).unwrap_or('\\')),
            '$' => {
                depth += usize::from(characters.next_if_eq(&'{').is_some());
                while characters.next_if(char::is_ascii_digit).is_some() {}
                if depth > 0
                    && characters.next_if_eq(&':').is_none()
                    && characters.next_if_eq(&'|').is_some()
                {
                    let choices: String =
                        characters.by_ref().take_while(|&next| next != '|').collect();
                    text.extend(choices.split(',').next());
                }
            }
            '}' if depth > 0 => depth -= 1,
            _ => text.push(character),
        }
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn plain_text_keeps_each_default() {
        assert_eq!(plain(r"${1:a ${2:b}} {c} ${3|x,y|}$0 \$ \} /\ ${4}."), r"a b {c} x $ } /\ .");
    }
}
