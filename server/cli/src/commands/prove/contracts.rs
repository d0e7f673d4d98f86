//! `stepwise prove` with no Verilog named: the file's `extern module`s, and then its check.

use super::{Arguments, save};
use crate::outcome::Outcome;
use crate::survey::{Survey, Verdict};
use crate::{render, terminal};
use stepwise_check::{Checker, Depth, Extern, Request, Status, cache_folder};
use stepwise_existing::{Settings, Sources, Verdict as Found, prove_contract};
use stepwise_syntax::{Code, Diagnostic, Severity};

pub fn run(
    arguments: &Arguments,
    (sources, settings): (&Sources, &Settings),
    checker: Checker,
) -> Outcome {
    if *sources != Sources::default() {
        return Err("name the Verilog to read so; an `extern module` has its own `as`, `define` and `include`".into());
    }
    if cache_folder().is_none() {
        terminal::note("there is no cache folder, so a later check will not know the result");
    }
    let checker = crate::options::with_caches(checker, None)?;
    Survey::of(arguments.specification.clone(), arguments.json).run(|input| {
        let outline = checker.check(&Request { depth: Depth::Outline, ..input.request() });
        let is_named = |it: &&Extern| {
            arguments.module.as_ref().is_none_or(|name| it.interface().name == *name)
        };
        let chosen = Vec::from_iter(outline.externs.iter().filter(is_named));
        if chosen.is_empty() && outline.errors().next().is_none() {
            let which =
                arguments.module.as_ref().map_or(String::new(), |it| format!(" called `{it}`"));
            return Err(format!(
                "{} has no `extern module`{which}; name the Verilog to prove",
                input.name()
            ));
        }
        let mut errors = Vec::new();
        for it in chosen.iter().filter(|it| it.is_provable()) {
            errors.extend(prove(it, arguments, settings, &checker)?);
        }
        let mut report =
            checker.check(&Request { cancel: settings.cancel.clone(), ..input.request() });
        // A contract that names no Verilog is meant to be assumed, unless there is nothing else.
        if !chosen.iter().any(|it| it.is_provable()) {
            report.deny_assumed();
        }
        if !errors.is_empty() {
            let is_told = |it: &Diagnostic| {
                it.code == Code::Assumed && errors.iter().any(|error| error.span == it.span)
            };
            report.diagnostics.retain(|it| !is_told(it));
            report.diagnostics.extend(errors);
            report.diagnostics.sort_by_key(|it| it.span.start);
            report.status = Status::Failed;
        }
        if let Err(error) = checker.save_cache() {
            terminal::note(&format!("cannot save the cache: {error}"));
        }
        Ok(Verdict {
            status: report.status,
            exit: report.status.into(),
            summary: render::summary(input, &report),
            assumed: report.assumed().map(Extern::summary).collect(),
            diagnostics: report.diagnostics,
            waveforms: report.waveforms,
        })
    })
}

/// Gives an error if the contract stays assumed. The check reports one that is refuted.
fn prove(
    it: &Extern,
    arguments: &Arguments,
    settings: &Settings,
    checker: &Checker,
) -> Outcome<Option<Diagnostic>> {
    let outcome = prove_contract(it, settings, checker);
    outcome.warnings.iter().for_each(|text| terminal::warning(text));
    outcome
        .kept
        .iter()
        .for_each(|it| terminal::note(&format!("the working files are in {}", it.display())));
    let now = Extern { standing: checker.standing(&it.verilog, it.interface()), ..it.clone() };
    let error = match outcome.verdict {
        Found::Trouble(message) => return Err(message),
        Found::Proved => Diagnostic::new(Code::Assumed, it.span, now.summary().message),
        Found::Failed(failure) => {
            if let Some(run) = &failure.run {
                let mut told = Diagnostic { notes: Vec::new(), ..failure.diagnostic.clone() };
                save(run, it.interface(), arguments, &mut told)?;
                told.notes.iter().for_each(|text| terminal::note(text));
            }
            let message = format!("{}: {}", it.title(), failure.diagnostic.message);
            Diagnostic { message, span: it.span, ..failure.diagnostic }
        }
    };
    if now.standing.is_proved() {
        // A path in the Verilog may be looked up in several folders.
        let others = outcome.read.iter().filter(|path| !it.verilog.files.contains(path));
        let others: String = others.map(|path| format!(", with {}", path.display())).collect();
        terminal::note(&(now.summary().message + &others));
    }
    Ok(now.standing.is_assumed().then_some(Diagnostic { severity: Severity::Error, ..error }))
}
