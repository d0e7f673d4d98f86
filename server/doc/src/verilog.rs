//! The export, module by module, with a link each way between its lines and their steps.

use crate::{Anchor, File};
use maud::{Markup, html};
use std::collections::HashMap;
use std::ops::Range;
use stepwise_check::{Derivation, Report, Status};

#[derive(Default)]
pub struct Verilog {
    /// None unless the whole file is done.
    lines: Vec<String>,
    origins: Vec<Option<Anchor>>,
    /// The lines of each Verilog module, with the comments above it.
    modules: Vec<Range<usize>>,
    /// The stretches of lines that each step made.
    made: HashMap<Anchor, Vec<Range<usize>>>,
    /// Why a file that is done has no export, or what to know about the one that it has.
    remarks: Vec<String>,
}

impl Verilog {
    pub fn of(report: &Report) -> Self {
        if report.verified().is_empty() {
            return Self::default();
        }
        let export = match stepwise_verilog::export(report.verified()) {
            Ok(export) => export,
            Err(why) => {
                return Self {
                    remarks: vec![format!("there is no Verilog: {why}")],
                    ..Self::default()
                };
            }
        };
        let lines = Vec::from_iter(export.text.lines().map(String::from));
        let anchor = |line: usize| Anchor::at(report, report.span_of((*export.lines.get(line)?)?)?);
        let origins = Vec::from_iter((0..lines.len()).map(anchor));
        let mut modules: Vec<Range<usize>> = Vec::new();
        for end in (1..=lines.len()).filter(|end| lines[end - 1] == "endmodule") {
            modules.push(modules.last().map_or(0, |it| it.end)..end);
        }
        modules.last_mut().into_iter().for_each(|it| it.end = lines.len());
        let remarks = export.warnings.iter().map(ToString::to_string).collect();
        let mut verilog = Self { lines, origins, modules, made: HashMap::new(), remarks };
        for module in verilog.modules.clone() {
            for (origin, lines) in verilog.stretches(module) {
                origin
                    .into_iter()
                    .for_each(|it| verilog.made.entry(it).or_default().push(lines.clone()));
            }
        }
        verilog
    }

    /// Neighbouring lines with one origin. A blank line has one only between two of them.
    fn stretches(&self, lines: Range<usize>) -> Vec<(Option<Anchor>, Range<usize>)> {
        let at = |line: usize| *self.origins.get(line)?;
        let origin = |line: usize| match self.lines[line].is_empty() {
            true => at(line + 1).filter(|it| line.checked_sub(1).and_then(at) == Some(*it)),
            false => at(line),
        };
        let lines = Vec::from_iter(lines.skip_while(|it| self.lines[*it].is_empty()));
        let groups = lines.chunk_by(|a, b| origin(*a) == origin(*b));
        groups.map(|it| (origin(it[0]), it[0]..it[0] + it.len())).collect()
    }

    /// The derivation that a Verilog module comes from, unless that is in an import.
    fn owner(&self, module: &Range<usize>) -> Option<usize> {
        self.origins[module.clone()].iter().flatten().next().map(|it| it.module)
    }

    pub fn links(&self, step: Anchor) -> Markup {
        html! {
            @if let Some(all) = self.made.get(&step) {
                p .made {
                    @if all.len() == 1 && all[0].len() == 1 { "Verilog line " } @else { "Verilog lines " }
                    @for (place, lines) in all.iter().enumerate() {
                        @if place > 0 { ", " }
                        a href={ "#v" (lines.start + 1) } { (lines.start + 1) @if lines.len() > 1 { "–" (lines.end) } }
                    }
                }
            }
        }
    }

    pub fn of_module(&self, file: &File, place: usize, derivation: &Derivation) -> Option<Markup> {
        if derivation.is_procedure || derivation.interface.external.is_some() {
            return None;
        }
        let own = Vec::from_iter(self.modules.iter().filter(|it| self.owner(it) == Some(place)));
        Some(html! {
            @if !file.report.status.is_done() {
                p { "There is none, since the file is not verified." }
            } @else if derivation.status == Status::Assumed {
                p .verdict.assumed { "This is right only if each assumed contract holds." }
            }
            @for remark in &self.remarks { p .aside { (crate::source::sentence(remark)) } }
            @if own.len() > 1 { p .aside { "The export has it more than once, as its instances need it." } }
            @for lines in own { (self.listing(file, lines.clone(), Some(place))) }
        })
    }

    /// The rest of the export.
    pub fn imported(&self, file: &File) -> Markup {
        let all = Vec::from_iter(self.modules.iter().filter(|it| self.owner(it).is_none()));
        let title = |lines: &Range<usize>| {
            let heading = self.lines[lines.clone()].iter().find(|it| it.starts_with("module "));
            heading.map_or("module", |it| it.trim_end_matches([' ', '#', '(']))
        };
        html! {
            @if !all.is_empty() {
                article #imported {
                    h2 { "Verilog of imported modules" }
                    p .aside { "They were checked with this file. Their steps are on the pages of their own files." }
                    @for lines in all {
                        details { summary { code { (title(lines)) } } (self.listing(file, lines.clone(), None)) }
                    }
                }
            }
        }
    }

    fn listing(&self, file: &File, lines: Range<usize>, module: Option<usize>) -> Markup {
        html! {
            div .listing tabindex="0" { div {
                @for (origin, lines) in self.stretches(lines) {
                    div .stretch id={ "v" (lines.start + 1) } {
                        span .origin {
                            @if let Some(it) = origin {
                                @let derivation = &file.report.derivations[it.module];
                                @let step = it.step.map(|step| &derivation.steps[step]);
                                a href={ "#" (it.id()) } title=[step.and_then(|it| it.decision.as_ref())] {
                                    @if Some(it.module) != module { (derivation.interface.name) " " }
                                    (it.title())
                                }
                            }
                        }
                        div { @for line in lines { div .line data-line=(line + 1) { (coloured(&self.lines[line])) } } }
                    }
                }
            } }
        }
    }
}

fn coloured(line: &str) -> Markup {
    let (code, comment) = line.split_at(line.find("//").unwrap_or(line.len()));
    let is_word = |c: char| c.is_ascii_alphanumeric() || "_$'\\".contains(c);
    html! {
        @for piece in code.split_inclusive(|c| !is_word(c)) {
            @let (word, rest) = piece.split_at(piece.trim_end_matches(|c| !is_word(c)).len());
            @if stepwise_verilog::is_reserved(word) { span .keyword { (word) } } @else { (word) }
            (rest)
        }
        @if !comment.is_empty() { span .comment { (comment) } }
    }
}
