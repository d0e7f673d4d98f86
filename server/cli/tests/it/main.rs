//! Tests that run the built `stepwise`.

// Some helpers serve only tests that need a Unix shell.
#![cfg_attr(windows, allow(dead_code, unused_imports))]

mod commands;
mod compare;
mod corpus;
mod counterexamples;
mod dialects;
mod doc;
mod existing;
mod explain;
mod externs;
mod fixtures;
mod invariants;
mod library;
mod limits;
mod lint;
mod lsp;
mod manual;
mod mcp;
#[cfg(unix)]
mod mishaps;
mod mock;
mod monitor;
mod packaging;
mod pipeline;
mod projects;
mod providers;
mod readings;
mod real_model;
mod refine;
mod relay;
mod release;
mod requirements;
mod setbacks;
mod several_clocks;
mod sim;
mod snapshots;
mod support;
mod variants;
mod waveforms;
#[cfg(windows)]
mod windows;
mod writing;
