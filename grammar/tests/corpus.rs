//! Runs `test/corpus`, as `tree-sitter test` does, and compiles the queries.

use std::fs;
use std::path::Path;

use tree_sitter::{Language, Parser, Query};

/// The name and text of each file in a folder of this crate.
fn files(folder: &str) -> Vec<(String, String)> {
    let entries = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(folder)).unwrap();
    let paths = entries.map(|entry| entry.unwrap().path());
    paths.map(|path| (path.display().to_string(), fs::read_to_string(path).unwrap())).collect()
}

fn language() -> Language {
    tree_sitter_stepwise::LANGUAGE.into()
}

#[test]
fn the_corpus_parses_as_written() {
    let mut parser = Parser::new();
    parser.set_language(&language()).unwrap();
    let mut count = 0;
    for (_, text) in files("test/corpus") {
        let lines: Vec<&str> = text.lines().collect();
        let sections: Vec<_> = lines.split(|line| line.starts_with("===")).skip(1).collect();
        for example in sections.chunks(2) {
            let divider = example[1].iter().position(|line| line.starts_with("---")).unwrap();
            let tree = parser.parse(example[1][..divider].join("\n"), None).unwrap();
            let expected: Vec<&str> =
                example[1][divider + 1..].iter().map(|line| line.trim()).collect();
            assert_eq!(tree.root_node().to_sexp(), expected.join(" ").trim(), "{}", example[0][0]);
            count += 1;
        }
    }
    assert!(count > 10);
}

#[test]
fn the_queries_compile() {
    let queries = files("queries");
    assert_eq!(queries.len(), 3);
    for (name, text) in queries {
        let query =
            Query::new(&language(), &text).unwrap_or_else(|error| panic!("{name}: {error}"));
        assert!(query.pattern_count() > 0);
    }
}

#[test]
fn older_editors_can_load_it() {
    assert_eq!(language().abi_version(), 14);
}
