//! The library's parts, as interfaces and contracts for any values of their parameters.

use num_bigint::BigInt;
use std::sync::{Arc, LazyLock, OnceLock};
use stepwise_check::{Checker, Depth, Report, Request};
use stepwise_elaborate::NameKind;
use stepwise_library::File;
use stepwise_logic::Interface;
use stepwise_logic::design::Contract;
use stepwise_prover::{Engine, Prover};
use stepwise_syntax::Span;
use stepwise_syntax::ast::{self, ExprKind, Item, Member, StatementKind};

pub(super) struct Part {
    pub name: String,
    pub file: &'static File,
    /// The parameters whose defaults are plain numbers, and where those stand in `text`.
    pub parameters: Vec<(String, BigInt, Span)>,
    /// Its header and root specification, and then what else its file declares but modules.
    text: String,
    default: OnceLock<Option<Shape>>,
}

#[derive(Clone)]
pub(super) struct Shape {
    /// One for each of the part's `parameters`.
    pub values: Vec<BigInt>,
    pub interface: Arc<Interface>,
    pub contract: Contract,
}

pub(super) fn parts() -> &'static [Part] {
    static PARTS: LazyLock<Vec<Part>> =
        LazyLock::new(|| stepwise_library::files().iter().flat_map(parts_of).collect());
    &PARTS
}

fn parts_of(file: &'static File) -> Vec<Part> {
    let items = stepwise_syntax::parse(file.text).file.items;
    let modules = Vec::from_iter(items.iter().filter_map(|item| match item {
        Item::Module(module) => Some(module),
        _ => None,
    }));
    let mut others = file.text.to_owned();
    modules.iter().rev().for_each(|it| others.replace_range(it.span.start..it.span.end, ""));
    let part = |module: &&ast::Module| {
        let start = module.span.start;
        let plain = |member: &Member| {
            let Member::Param(it) = member else { return None };
            let ExprKind::Number { value, .. } = &it.value.kind else { return None };
            let span = Span { start: it.value.span.start - start, end: it.value.span.end - start };
            Some((it.name.text.clone(), value.clone(), span))
        };
        Some(Part {
            name: module.name.text.clone(),
            file,
            parameters: module.members.iter().filter_map(plain).collect(),
            text: format!("{}\n\n{others}", &file.text[start..module.root.as_ref()?.span.end]),
            default: OnceLock::new(),
        })
    };
    modules.iter().filter_map(part).collect()
}

impl Part {
    pub fn by_default(&self) -> Option<&Shape> {
        let values = || self.parameters.iter().map(|it| it.1.clone()).collect();
        self.default.get_or_init(|| self.with(values())).as_ref()
    }

    /// `None` if it does not take these values.
    pub fn with(&self, values: Vec<BigInt>) -> Option<Shape> {
        let mut text = self.text.clone();
        for ((.., span), value) in self.parameters.iter().zip(&values).rev() {
            text.replace_range(span.start..span.end, &value.to_string());
        }
        // An outline of a module with no steps proves nothing.
        static READER: LazyLock<Checker> = LazyLock::new(|| {
            Checker::new(Prover::new(Engine::Embedded, std::time::Duration::ZERO))
        });
        let report = READER.check(&Request { depth: Depth::Outline, ..Request::new(&text) });
        let derivation = report.derivations.first().filter(|_| report.errors().next().is_none())?;
        let (interface, contract) = (derivation.interface.clone(), derivation.contract.clone());
        Some(Shape { values, interface, contract })
    }
}

/// The library files that `steps` need, and that the file of `report` lacks.
pub(crate) fn imports(steps: &[ast::Step], report: &Report) -> Vec<&'static str> {
    let is_declared = |name: &str| {
        report.names.definitions().any(|(_, it)| it.kind == NameKind::Module && it.name == name)
    };
    let file = |statement: &ast::Statement| {
        let StatementKind::Instance { module, .. } = &statement.kind else { return None };
        let part =
            (!is_declared(&module.text)).then(|| parts().iter().find(|it| it.name == module.text));
        Some(part??.file.name)
    };
    crate::terms::distinct(steps.iter().flat_map(|it| &it.result).filter_map(file))
}
