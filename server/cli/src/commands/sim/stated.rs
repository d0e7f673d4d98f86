//! The run that a check has found for a cover or an example.

use super::waveform;
use crate::files::{self, Input};
use crate::outcome::{Exit, Outcome};
use crate::{render, terminal, waves};
use std::path::Path;
use stepwise_check::{Report, Status};

pub fn show(
    (input, report): (&Input, &Report),
    (module, name): (Option<&str>, &str),
    vcd: Option<&Path>,
) -> Outcome {
    let all = report.waveforms.iter().filter(|it| module.is_none_or(|name| it.module == name));
    let Some(found) = all.clone().rfind(|it| it.name == name) else {
        render::to_stderr(input, report.errors());
        let names = Vec::from_iter(all.map(|it| it.name.as_str())).join(", ");
        let rest = if names.is_empty() { names } else { format!("; there are: {names}") };
        return Err(format!("there is no cover or example `{name}`{rest}"));
    };
    render::to_stderr(
        input,
        report.diagnostics.iter().filter(|it| found.span.contains(it.span.start)),
    );
    if let Some(run) = found.run.as_ref().filter(|_| found.status != Status::Failed) {
        if let Some(output) = vcd {
            let derivation =
                report.derivations.iter().find(|it| it.span.contains(found.span.start));
            let clock = derivation.and_then(|it| it.interface.clock.as_ref());
            let clock = clock.map(|it| (it.name.as_str(), !it.negedge));
            files::write(output, waves::vcd(&found.module, &run.signals, clock))?;
        }
        terminal::print(&terminal::printable(&waveform::draw_waves(&run.rows)))?;
        terminal::note(&format!("`{name}`: {}", found.text));
    }
    Ok(Exit::from(found.status))
}
