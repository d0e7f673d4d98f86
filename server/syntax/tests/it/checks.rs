//! `extern module`, `example`, `cover`, `allow` and library imports.

use stepwise_syntax::ast::*;
use stepwise_syntax::{Symbols, format, parse};

const ALL: &str = r#"import std.fifo

extern module ram as sp_ram from "a.v", "b.v"
  define "W=8" include "inc" {
  input  d: bit
  output q: bit
  example one {
    d:    0, 1, -1;
    up.q: _, 0,  1;
  }
  cover twice: q ∧ X X q
  allow undetermined(q, up.q) by it's a "RAM" {
  allow restated
}

ram == q:[true, true, false]
"#;

fn texts(names: &[Name]) -> Vec<&str> {
    names.iter().map(|it| it.text.as_str()).collect()
}

#[test]
fn each_is_read_and_keeps_its_layout() {
    let parsed = parse(ALL);
    assert_eq!(parsed.diagnostics, []);
    let [Item::Library(library), Item::Module(module)] = &parsed.file.items[..] else { panic!() };
    assert_eq!(library.text, "std.fifo");
    let external = module.external.as_ref().unwrap();
    assert_eq!(external.top.as_ref().unwrap().text, "sp_ram");
    let lists = [&external.files, &external.defines, &external.includes].map(|it| texts(it));
    assert_eq!(lists, [vec!["a.v", "b.v"], vec!["W=8"], vec!["inc"]]);
    let [_, _, Member::Example(example), Member::Cover(cover), Member::Allow(a), Member::Allow(b)] =
        &module.members[..]
    else {
        panic!()
    };
    let row = &example.rows[1];
    assert_eq!(row.name.text, "up.q");
    assert_eq!(row.values.iter().map(Option::is_some).collect::<Vec<_>>(), [false, true, true]);
    assert_eq!(cover.name.text, "twice");
    assert_eq!(texts(&a.names), ["q", "up.q"]);
    assert_eq!(a.reason.as_ref().unwrap().text, "it's a \"RAM\" {");
    assert_eq!((b.kind.text.as_str(), &b.reason), ("restated", &None));
    assert_eq!(format(ALL, Symbols::Keep).unwrap(), ALL);
}

#[test]
fn a_mistake_in_one_leaves_the_others() {
    for (right, wrong, members) in [
        ("0, 1, -1", "0, 1 -", 5),
        ("twice:", "twice", 5),
        ("restated", "restated by", 5),
        ("\"a.v\",", "\"a.v\"", 6),
        ("std.fifo", "std.fifo.+", 6),
    ] {
        let parsed = parse(&ALL.replace(right, wrong));
        assert_eq!(parsed.diagnostics.len(), 1, "{wrong}: {:?}", parsed.diagnostics);
        let Some(Item::Module(module)) = parsed.file.items.last() else { panic!() };
        assert_eq!((module.name.text.as_str(), module.members.len()), ("ram", members), "{wrong}");
        assert!(module.external.is_some() && module.root.is_some(), "{wrong}");
    }
}

#[test]
fn the_new_words_are_still_names() {
    for word in ["extern", "example", "cover", "allow", "as", "from", "define", "include"] {
        let text = "module W { input W: bit  let a = assume W  let b = W  clock W }\n\
                    W == W:[W, W, W] | W\n⊑ \"Assignment\" W := W;\nmodule n {}";
        assert_eq!(parse(&text.replace('W', word)).diagnostics, [], "{word}");
    }
}
