//! `stepwise/symbols`: the table for symbol input.

use serde::Serialize;
use stepwise_syntax::SYMBOLS;

#[derive(Serialize)]
pub struct Entry {
    name: &'static str,
    symbol: &'static str,
}

pub fn table() -> Vec<Entry> {
    SYMBOLS
        .iter()
        .flat_map(|it| it.names.iter().map(|name| Entry { name, symbol: it.symbol }))
        .collect()
}
