//! Parameters that list their values, and the combinations of those.

use crate::module::Builder;
use crate::symbol::short;
use crate::{Checked, Elaborator, Globals, Scope, Sink, Usage, limit_error, type_error};
use num_bigint::BigInt;
use num_traits::Signed;
use std::sync::Arc;
use stepwise_logic::{Expr, Interface};
use stepwise_syntax::Span;
use stepwise_syntax::ast::{self, Member, TypeKind, Values};

/// The most combinations of one module. Each is derived and proved on its own.
const MOST_COMBINATIONS: usize = 1024;

/// A value for each listed parameter.
pub type Combination = Vec<(String, BigInt)>;

fn parameters(ast: &ast::Module) -> impl Iterator<Item = &ast::Param> + Clone {
    ast.members.iter().filter_map(|it| if let Member::Param(it) = it { Some(it) } else { None })
}

fn listed(ast: &ast::Module) -> impl Iterator<Item = &ast::Param> + Clone {
    parameters(ast).filter(|it| it.values.is_some())
}

fn combination(interface: &Interface) -> Combination {
    let all = interface.parameters.iter();
    all.filter(|it| interface.generics.values_of(&it.0).is_some()).cloned().collect()
}

impl Scope {
    /// With the default values, all other combinations of the listed ones.
    pub fn combinations(&self) -> &[Combination] {
        &self.members.combinations
    }

    /// The combination that `given` comes to, if the module lists it.
    pub fn listed(
        globals: &Arc<Globals>,
        ast: &ast::Module,
        given: &[(String, BigInt)],
    ) -> Option<Combination> {
        listed(ast).next()?;
        let wanted = Self::of_parameters(globals, ast, given).interface;
        let combination = combination(&wanted);
        let is_listed = |(name, value): &(String, BigInt)| {
            wanted.generics.values_of(name).is_some_and(|all| all.contains(value))
        };
        let others = &Self::of_parameters(globals, ast, &combination).interface.parameters;
        (combination.iter().all(is_listed) && *others == wanted.parameters).then_some(combination)
    }

    /// With no other member, and no word of errors.
    fn of_parameters(
        globals: &Arc<Globals>,
        ast: &ast::Module,
        given: &[(String, BigInt)],
    ) -> Self {
        let mut sink = Sink::default();
        let mut builder = Builder::new(globals, &ast.name, ast.span, &mut sink);
        parameters(ast).for_each(|it| builder.parameter(it, given));
        builder.scope
    }
}

impl Builder<'_> {
    /// Before the parameter is declared, so a list reads only those above it. So does `default`,
    /// which has to be among the values only if those above have their defaults too.
    pub(crate) fn list(&mut self, ast: &ast::Param, default: Option<&BigInt>, has_defaults: bool) {
        let Some(written) = &ast.values else { return };
        let Ok(values) = self.read(Usage::Constant, |it| it.values(written, ast.span)) else {
            return;
        };
        if let Some(default) = default.filter(|it| has_defaults && !values.contains(it)) {
            let message =
                format!("the default, {}, is not among the listed values", short(default));
            let help = match written {
                Values::Set(_) => "add it to them, or take one of them as the default",
                Values::Range(..) => "`a..b` goes from `a` up to `b - 1`; take a default in there",
            };
            self.fail(type_error(ast.value.span, message).help(help));
        }
        let (name, generics) = (&ast.name.text, &mut self.interface().generics);
        generics.listed.push((name.clone(), values));
        generics.defaults.extend(default.map(|it| (name.clone(), Expr::number(it.clone()))));
    }

    /// What follows its value in hover.
    pub(crate) fn shown_list(&self, ast: &ast::Param) -> String {
        match (&ast.values, self.scope.interface.generics.values_of(&ast.name.text)) {
            (Some(Values::Range(..)), Some(all)) => {
                format!(" in {}..{}", all[0], &all[0] + all.len())
            }
            (_, Some(all)) => {
                format!(" in {{{}}}", Vec::from_iter(all.iter().map(short)).join(", "))
            }
            _ => String::new(),
        }
    }

    /// Once all parameters are declared.
    pub(crate) fn generics(&mut self, ast: &ast::Module, has_defaults: bool) {
        let Some(last) = listed(ast).last().filter(|_| has_defaults && !self.scope.broken) else {
            return;
        };
        let scope = self.scope.clone();
        let written = |it: &ast::Expr| {
            scope.elaborator(Usage::Constant, &mut Sink::default()).number(it).ok()
        };
        // A parameter further down may by now hide a constant that the default reads.
        let defaults =
            parameters(ast).zip(&scope.interface.parameters).map(|(it, (name, value))| {
                let written =
                    written(&it.value).filter(|it| it.constant().is_some_and(|it| it == *value));
                (name.clone(), written.unwrap_or_else(|| Expr::number(value.clone())))
            });
        let types = ast.members.iter().filter_map(|it| match it {
            Member::Signals { ty, .. } => Some(ty),
            _ => None,
        });
        let sizes: Vec<Expr> = types.flat_map(sizes).filter_map(written).collect();
        let generics = &mut self.interface().generics;
        (generics.defaults, generics.sizes) = (defaults.collect(), sizes);

        let mut all = Vec::new();
        combine(&scope.globals, ast, Vec::new(), &mut all);
        if all.len() > MOST_COMBINATIONS {
            return self.fail(too_many(last.span));
        }
        let default = combination(&scope.interface);
        all.retain(|it| *it != default);
        Arc::make_mut(&mut self.scope.members).combinations = all;
    }
}

/// Adds each combination that starts with `first`, until there are too many.
fn combine(
    globals: &Arc<Globals>,
    ast: &ast::Module,
    first: Combination,
    all: &mut Vec<Combination>,
) {
    let next = listed(ast).nth(first.len()).and_then(|next| {
        let interface = Scope::of_parameters(globals, ast, &first).interface;
        Some((&next.name.text, interface.generics.values_of(&next.name.text)?.to_vec()))
    });
    // Where these values give the next list an error, deriving the module for them reports it.
    let Some((name, values)) = next else { return all.push(first) };
    for value in values {
        if all.len() <= MOST_COMBINATIONS {
            combine(globals, ast, [&first[..], &[(name.clone(), value)]].concat(), all);
        }
    }
}

fn sizes(ty: &ast::Type) -> Vec<&ast::Expr> {
    match &ty.kind {
        TypeKind::Sized { width, .. } => vec![width],
        TypeKind::Array { element, length } => [sizes(element), vec![length]].concat(),
        _ => Vec::new(),
    }
}

fn too_many(span: Span) -> stepwise_syntax::Diagnostic {
    let message =
        format!("a module may list {MOST_COMBINATIONS} combinations of values, and these are more");
    let help = "each is proved on its own; list the values that are used, as in `{8, 16, 32}`";
    limit_error(span, message).help(help)
}

impl Elaborator<'_> {
    /// In rising order.
    fn values(&mut self, ast: &Values, span: Span) -> Checked<Vec<BigInt>> {
        let mut values = match ast {
            Values::Set(all) => {
                let all = Vec::from_iter(all.iter().map(|it| self.constant(it)));
                all.into_iter().collect::<Checked<Vec<_>>>()?
            }
            Values::Range(low, end) => {
                let (low, end) = (self.constant(low), self.constant(end));
                let (all, end) = (std::iter::successors(Some(low?), |it| Some(it + 1)), end?);
                all.take_while(|it| *it < end).take(MOST_COMBINATIONS + 1).collect()
            }
        };
        values.sort();
        values.dedup();
        if values.is_empty() {
            let error = type_error(span, "this lists no value");
            return self.report(error.help("`a..b` goes from `a` up to `b - 1`"));
        }
        if values.len() > MOST_COMBINATIONS {
            return self.report(too_many(span));
        }
        if let Some(value) = values.iter().find(|it| it.abs() > i32::MAX.into()) {
            let message = format!(
                "{} does not fit a Verilog parameter, which is a signed `integer` of 32 bits",
                short(value)
            );
            let help = "list a small number, and compute this one from it in a plain `param`";
            return self.report(limit_error(span, message).help(help));
        }
        Ok(values)
    }
}
