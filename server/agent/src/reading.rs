//! One reading of a requirement: a specification that a model wrote, and what it must pass to count.

use crate::run::Run;
use crate::{Ports, examples};
use serde::Deserialize;
use std::sync::Arc;
use stepwise_check::{Depth, Derivation, Report, Request};
use stepwise_logic::Role;
use stepwise_search::describe;
use stepwise_syntax::ast::{Item, Member};
use stepwise_syntax::{Code, Severity};

/// A reply to a call for a specification.
#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub(crate) struct Proposal {
    pub open: String,
    pub kind: String,
    pub specification: String,
    pub has_examples: bool,
    pub inexpressible: String,
    pub structure: String,
    pub examples: String,
    pub dispute: String,
}

impl Proposal {
    /// With what a reply that only mends `earlier` need not say again.
    pub fn after(mut self, earlier: &Self) -> Self {
        for (own, old) in [
            (&mut self.open, &earlier.open),
            (&mut self.inexpressible, &earlier.inexpressible),
            (&mut self.structure, &earlier.structure),
        ] {
            if own.trim().is_empty() {
                own.clone_from(old);
            }
        }
        Self { has_examples: earlier.has_examples, ..self }
    }
}

/// A proposal whose specification passes the checker.
#[derive(Clone)]
pub(crate) struct Reading {
    pub proposal: Proposal,
    report: Arc<Report>,
    pub findings: Vec<String>,
    /// The findings about power-up. `generate` mends that itself, so they are not worth an objection.
    pub undefined: Vec<String>,
}

impl Reading {
    pub fn text(&self) -> &str {
        &self.proposal.specification
    }

    /// The last module, to which examples belong.
    pub fn top(&self) -> &Derivation {
        self.report.derivations.last().expect("a reading has a module")
    }

    pub fn has_several_modules(&self) -> bool {
        self.report.derivations.len() > 1
    }
}

impl Run<'_> {
    /// The error is for the model to mend.
    pub fn examine(&self, proposal: Proposal, ports: Option<&Ports>) -> Result<Reading, String> {
        let text = &proposal.specification;
        has_only_specifications(text, proposal.kind == "combinational")?;
        let report = self.passes(text)?;
        ports.map_or(Ok(()), |ports| ports.check(&report))?;
        report.derivations.iter().try_for_each(starts_without_inputs)?;
        let findings = stepwise_lint::findings(self.agent.checker, &report, &self.cancel);
        if findings.iter().any(|it| it.is_error()) {
            return Err(describe::diagnostics(findings.iter().filter(|it| it.is_error()), text));
        }
        // That a search was bounded gives no one anything to act on.
        let findings = findings.iter().filter(|it| it.severity != Severity::Information);
        let (undefined, findings): (Vec<_>, _) =
            findings.partition(|it| it.kind == Some("power_up"));
        let [undefined, findings] = [undefined, findings]
            .map(|all| all.iter().map(|it| describe::diagnostic(it, text)).collect());
        Ok(Reading { proposal, report: Arc::new(report), findings, undefined })
    }

    /// Whether `text` has errors of syntax or of types, which come before any of meaning.
    pub fn is_unreadable(&self, text: &str) -> bool {
        if !stepwise_syntax::parse(text).diagnostics.is_empty() {
            return true;
        }
        let outline = || Request { depth: Depth::Outline, ..Request::new(text) };
        has_only_specifications(text, false).is_ok()
            && self.agent.checker.check(&outline()).errors().any(|it| it.code == Code::Type)
    }

    /// The error says where the reading and the examples disagree.
    pub fn agrees(&self, reading: &Reading, examples: &[String]) -> Result<(), String> {
        if examples.is_empty() {
            return Ok(());
        }
        self.passes(&examples::attached(reading.text(), examples)).map(drop)
    }

    fn passes(&self, text: &str) -> Result<Report, String> {
        let request = Request { cancel: self.cancel.clone(), ..Request::new(text) };
        let report = self.agent.checker.check(&request);
        if report.errors().next().is_some() || report.derivations.is_empty() {
            return Err(describe::diagnostics(report.errors(), text));
        }
        Ok(report)
    }
}

/// The checker would find this out only once all the code is written.
fn starts_without_inputs(derivation: &Derivation) -> Result<(), String> {
    match derivation.contract.pre.signals().iter().find(|it| it.role() == Role::Input) {
        None => Ok(()),
        Some(input) => Err(format!(
            "`pre` reads the input `{0}`, but it gives first values, which cannot depend on one. \
             Put an assumption in `env`, and what follows an input in `dur`. \
             A value that a synchronous reset loads is `at_reset({0})`",
            input.name()
        )),
    }
}

/// Runs before the checker, which would follow an import or a file's name to the user's disk.
fn has_only_specifications(text: &str, is_combinational: bool) -> Result<(), String> {
    let parsed = stepwise_syntax::parse(text);
    if !parsed.diagnostics.is_empty() {
        return Err(describe::diagnostics(&parsed.diagnostics, text));
    }
    let mut modules = Vec::new();
    for item in &parsed.file.items {
        match item {
            Item::Module(module) if module.external.is_none() => modules.push(module),
            Item::Const(_)
            | Item::Enum(_)
            | Item::Struct(_)
            | Item::Interface(_)
            | Item::Function(_) => {}
            _ => return Err("write no import, `extern` module, lemma or procedure".into()),
        }
    }
    let top = modules.last().ok_or("`specification` holds no module")?;
    if modules.iter().any(|it| it.root.is_none() || !it.steps.is_empty()) {
        return Err("each module must be followed by its specification, and by no steps".into());
    }
    if is_combinational && top.members.iter().any(|it| matches!(it, Member::Clock { .. })) {
        return Err("`kind` is combinational, but the module declares a clock".into());
    }
    Ok(())
}
