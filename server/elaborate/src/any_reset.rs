//! `reset rst any`, which in an instance is of the kind that the parent's reset is.
//!
//! It is notation: the module is read, and so proved, again with `async` in its place.

use crate::module::Builder;
use crate::type_error;
use num_bigint::BigInt;
use std::borrow::Cow;
use stepwise_syntax::ast::{self, Member};

type Parameters = Vec<(String, BigInt)>;

/// It tells the two readings apart, in messages and in the name of the exported module.
fn parameter(reset: &ast::Name) -> String {
    format!("{}_async", reset.text)
}

fn resets(module: &ast::Module) -> impl Iterator<Item = (&ast::Name, Option<&ast::Name>)> {
    module.members.iter().filter_map(|member| match member {
        Member::Reset { name, any: true, at, .. } => Some((name, at.as_ref())),
        _ => None,
    })
}

/// The further parameters of an instance. `is_async` says what comes with the clock port of that name.
pub fn async_resets(module: &ast::Module, is_async: impl Fn(&str) -> bool) -> Parameters {
    let pin = |at: Option<&ast::Name>| {
        module.members.iter().find_map(|member| match member {
            Member::Clock { name, of, .. } if at.is_none_or(|it| it.text == name.text) => {
                Some(of.as_ref().unwrap_or(name))
            }
            _ => None,
        })
    };
    let chosen = resets(module).filter(|(_, at)| pin(*at).is_some_and(|it| is_async(&it.text)));
    chosen.map(|(name, _)| (parameter(name), 1.into())).collect()
}

/// The module with `async` where `given` asks for it, those of `given` that do, and the others.
pub(crate) fn settled<'a>(
    module: &'a ast::Module,
    given: &[(String, BigInt)],
) -> (Cow<'a, ast::Module>, Parameters, Parameters) {
    let is_kind = |it: &(String, BigInt)| resets(module).any(|(name, _)| parameter(name) == it.0);
    let (kinds, others): (Parameters, Parameters) = given.iter().cloned().partition(is_kind);
    let mut module = Cow::Borrowed(module);
    for (kind, _) in &kinds {
        for member in &mut module.to_mut().members {
            if let Member::Reset { name, asynchronous, .. } = member {
                *asynchronous |= parameter(name) == *kind;
            }
        }
    }
    (module, kinds, others)
}

impl Builder<'_> {
    /// Call it once all is declared. `kinds` are those of [`settled`].
    pub(crate) fn any_resets(&mut self, module: &ast::Module, kinds: Parameters) {
        let is_listed = |it: &Member| matches!(it, Member::Param(it) if it.values.is_some());
        for (name, _) in resets(module) {
            let obstacle = if module.external.is_some() {
                "existing Verilog has one kind".to_owned()
            } else if module.members.iter().any(is_listed) {
                "a module that lists values is exported once for all of them".to_owned()
            } else if self.scope.members.declared.contains_key(&parameter(name)) {
                format!("that needs the name `{}`, which is taken", parameter(name))
            } else {
                continue;
            };
            let message = format!("`{}` cannot be of `any` kind: {obstacle}", name.text);
            self.fail(type_error(name.span, message).help("write `sync` or `async`"));
        }
        self.interface().parameters.extend(kinds);
    }
}
