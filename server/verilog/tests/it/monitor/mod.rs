//! Monitors: against the evaluator, and beside designs.

mod beside;
mod differential;
mod oracle;

use stepwise_check::{Checker, Depth, Request, Specification};
use stepwise_logic::design::Contract;
use stepwise_logic::{Expr, Interface};
use stepwise_prover::{Engine, Prover};
use stepwise_verilog::monitor::{self, Subject};

fn specifications(text: &str) -> Vec<Specification> {
    specifications_at(text, None)
}

fn specifications_at(text: &str, path: Option<&std::path::Path>) -> Vec<Specification> {
    let prover = Prover::new(Engine::Embedded, std::time::Duration::from_secs(120));
    let report =
        Checker::new(prover).check(&Request { path, depth: Depth::Outline, ..Request::new(text) });
    assert_eq!(report.errors_outside_steps(), Vec::<&stepwise_syntax::Diagnostic>::new());
    report.specifications()
}

fn subject<'a>(interface: &'a Interface, contract: &'a Contract) -> Subject<'a> {
    Subject { interface, contract, unbound: Vec::new(), place: Box::new(|_: &Expr| "here".into()) }
}

/// That of the last module, which leaves nothing out.
pub fn checker_of(text: &str) -> String {
    let last = specifications(text).pop().unwrap();
    let family =
        [&last].into_iter().chain(&last.others).map(|it| subject(&it.interface, &it.contract));
    let checker = monitor::checker(&[family.collect()]);
    assert_eq!(checker.left_out, [""; 0]);
    checker.text
}
