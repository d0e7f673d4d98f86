//! Why a condition stays undecided.

use stepwise_kernel::encode::Unsupported;

pub fn reason(unsupported: &Unsupported) -> String {
    match unsupported {
        Unsupported::GaveUp(why) => return why.to_string(),
        Unsupported::TooManyTerms => "the condition is too large for the prover",
        Unsupported::TooWide => "a number in it is too wide for the prover",
        Unsupported::LargeArray => "it needs a large array as a whole, and the prover can only read its elements",
        Unsupported::GrowsWithTime(None) => "`T` can only be compared, or reduced by a constant modulus",
        Unsupported::GrowsWithTime(Some(expr)) => {
            return format!("`{expr}` grows with `T`, which can only be compared or reduced by a constant modulus");
        }
        Unsupported::TooLongAPeriod => "the moduli of `T` have too large a common multiple",
        Unsupported::TooManyValues(name) => return format!("`{name}` ranges over too many values to try each"),
        Unsupported::TooManyCalls => "it needs too many calls of recursive functions",
        Unsupported::MayNotEnd(name) => return format!("nothing here proves that `{name}` ends"),
        Unsupported::OnlySpuriousModels => "no counterexample survives the true results of recursive functions, and every instance of its quantifiers",
        Unsupported::ChoiceOfCall => "it calls a recursive function, for which the prover cannot choose values",
        Unsupported::ChoiceInPremise => "what it assumes depends on what it must choose",
        Unsupported::IllFormed => "it is not well formed; please report this",
        Unsupported::Evaluation(reason) | Unsupported::Prover(reason) => reason,
    }
    .into()
}
