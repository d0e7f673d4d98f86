//! Tests that look for a wrong `verified`. `docs/testing.md` describes them.

mod clocks;
mod derivations;
mod engines;
mod externs;
mod features;
mod functions;
mod fuzz;
#[path = "../../../../tests/gallery.rs"]
mod gallery;
mod generate;
mod lemmas;
mod meaning;
mod mutants;
mod mutate;
mod planted;
mod ports;
mod simulate;
mod support;
mod trial;
