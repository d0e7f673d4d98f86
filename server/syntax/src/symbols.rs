//! The symbols of the language that are not on a keyboard.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Symbol {
    pub symbol: &'static str,
    /// `∥` and `₀` share theirs with other symbols or have it in some places only; see `meaning`.
    pub ascii: &'static str,
    /// What follows a backslash to type it. The first is the usual one.
    pub names: &'static [&'static str],
    pub meaning: &'static str,
}

const fn symbol(
    symbol: &'static str,
    ascii: &'static str,
    names: &'static [&'static str],
    meaning: &'static str,
) -> Symbol {
    Symbol { symbol, ascii, names, meaning }
}

pub const SYMBOLS: &[Symbol] = &[
    symbol("⊑", "[=", &["sqsubseteq", "refines", "step"], "is refined by: starts a step"),
    symbol("∧", "&&", &["and", "wedge", "land"], "and"),
    symbol("∨", "||", &["or", "vee", "lor"], "or"),
    symbol("¬", "!", &["not", "neg", "lnot"], "not"),
    symbol("⇒", "==>", &["implies", "Rightarrow"], "implies"),
    symbol("⇔", "<==>", &["iff", "Leftrightarrow"], "if and only if"),
    symbol("≠", "!=", &["ne", "neq"], "is not equal to"),
    symbol("≤", "<=", &["le", "leq"], "is at most"),
    symbol("≥", ">=", &["ge", "geq"], "is at least"),
    symbol("∀", "forall", &["forall", "all"], "for all"),
    symbol("∃", "exists", &["exists", "ex"], "there exists"),
    symbol("•", "::", &["bullet", "bu"], "separates a binder from its body"),
    symbol("∥", "||", &["parallel", "par"], "in parallel with, in `with whole == a ∥ b`"),
    symbol(
        "₀",
        "_0",
        &["0", "_0"],
        "at the start of the body: `A₀` is `old(A)`, and the frame `t₀` is `t_0`",
    ),
];
