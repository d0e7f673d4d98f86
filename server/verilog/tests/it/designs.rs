//! Whole files: each export is clean in every tool, and behaves as the simulator says.

use crate::simulate::assert_simulates;
use crate::support::{
    assert_clean, fixture, for_each, has_trigger, repository, sources, verified_file,
};
use std::path::Path;
use std::sync::Arc;
use stepwise_logic::design::{Design, Trigger};
use stepwise_verilog::export;

fn assert_exports(folder: &Path) {
    for_each(&sources(folder), |path| {
        let report = verified_file(path);
        let verilog = export(report.verified()).unwrap().text;
        let designs = || report.verified().iter().map(|it| it.design());
        assert_clean(
            &verilog,
            designs().any(|it| has_trigger(it, &|it| matches!(it, Trigger::Latch(_)))),
        );
        // `listed` runs those whose instances may stand in a `generate`, where none can be forced.
        let is_plain =
            |it: &&Arc<Design>| it.instances.is_empty() || it.interface.generics.listed.is_empty();
        designs().filter(is_plain).for_each(|design| assert_simulates(design, &verilog, 150));
    });
}

#[test]
fn valid_cases() {
    assert_exports(&repository().join("tests/cases/valid"));
}

#[test]
fn examples() {
    assert_exports(crate::gallery::small());
}

#[test]
fn designs_with_every_construct() {
    assert_exports(&fixture(""));
}

/// To accept a change, run this with `UPDATE_SNAPSHOTS=1` and read the difference.
#[test]
fn stored_exports() {
    for_each(&sources(&fixture("")), |path| {
        let (verilog, stored) =
            (export(verified_file(path).verified()).unwrap().text, path.with_extension("v"));
        if std::env::var_os("UPDATE_SNAPSHOTS").is_some() {
            std::fs::write(&stored, &verilog).unwrap();
        }
        assert!(std::fs::read_to_string(&stored).is_ok_and(|it| it == verilog), "{verilog}");
    });
}
