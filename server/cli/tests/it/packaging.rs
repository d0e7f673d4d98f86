//! Each crate holds what it needs to build alone. `tests/install` does the building.

use crate::support::{Ran, files_under, project, tool};
use std::fs;
use std::path::Path;
use std::process::Command;

fn cargo(arguments: &[&str]) -> Ran {
    tool(Command::new(env!("CARGO")).args(arguments).current_dir(project(""))).exits(0)
}

#[test]
fn each_crate_packs_its_licence_and_every_file_that_it_includes() {
    let metadata = cargo(&["metadata", "--no-deps", "--format-version=1"]).json();
    let mut includes = 0;
    for package in
        metadata["packages"].as_array().unwrap().iter().filter(|it| it["publish"].is_null())
    {
        let name = package["name"].as_str().unwrap();
        assert!(package["description"].is_string() && package["license"] == "MIT", "{name}");
        let folder = Path::new(package["manifest_path"].as_str().unwrap()).parent().unwrap();
        let list = cargo(&["package", "--list", "--allow-dirty", "--offline", "-p", name]).out;
        assert!(list.lines().any(|line| line == "LICENSE"), "{name}");
        let packed: Vec<_> =
            list.lines().flat_map(|line| folder.join(line).canonicalize()).collect();
        for source in files_under(folder.join("src").to_str().unwrap(), "rs") {
            for rest in fs::read_to_string(&source).unwrap().split("include_str!(").skip(1) {
                let named = source.with_file_name(rest.split('"').nth(1).unwrap());
                // A path that is pieced together starts with a folder.
                let included = match fs::read_dir(&named) {
                    Ok(entries) => entries.map(|it| it.unwrap().path()).collect(),
                    Err(_) => vec![named],
                };
                for file in included {
                    assert!(packed.contains(&file.canonicalize().unwrap()), "{file:?}");
                    includes += 1;
                }
            }
        }
    }
    assert!(includes > 0);
}
