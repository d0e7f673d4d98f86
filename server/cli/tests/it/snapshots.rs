//! Rendered diagnostics, stored beside their sources in `tests/snapshots`.
//!
//! `UPDATE_SNAPSHOTS=1 cargo test snapshots` writes them anew; read the difference before keeping it.

use crate::support::{files_under, stepwise, tool};
use std::fs;

#[test]
fn each_diagnostic_reads_as_stored() {
    for source in files_under("server/cli/tests/snapshots", "ref") {
        let mut command = stepwise();
        command.arg("check").arg(source.file_name().unwrap()).current_dir(source.parent().unwrap());
        let rendered = tool(&mut command).exits(1).out;
        let stored = source.with_extension("txt");
        if std::env::var_os("UPDATE_SNAPSHOTS").is_some() {
            fs::write(&stored, &rendered).unwrap();
        }
        let expected = fs::read_to_string(&stored).unwrap_or_default();
        assert!(
            rendered == expected,
            "{} now reads:\n{rendered}\nUPDATE_SNAPSHOTS=1 stores that",
            source.display()
        );
    }
}
