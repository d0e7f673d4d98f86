//! The kernel as a faulty caller would use it. Most of these cases cannot be written in a `.ref`
//! file, since the elaborator or the checker refuses them first.

mod amendments;
mod bodies;
mod clocks;
mod fixture;
mod ledger;
mod lemmas;
mod processes;
mod trees;
