//! Tests that run the built `stepwise`.

mod commands;
mod corpus;
mod fixtures;
mod lsp;
mod mock;
mod pipeline;
mod providers;
mod real_model;
mod refine;
mod sim;
mod snapshots;
mod support;
mod variants;
