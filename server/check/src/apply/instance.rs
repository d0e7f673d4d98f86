//! "Instantiation": parameters and ports, bound by name.

use super::copies::{Gathered, Sibling, array_of, scattered};
use super::text::unwrapped;
use super::{Checked, Made, Reader, StepText};
use crate::explain::refusal;
use crate::workspace::{Callee, Parameters};
use std::sync::Arc;
use stepwise_elaborate::{Addition, Reported, Scope, Usage};
use stepwise_kernel::Module;
use stepwise_kernel::rules::{self, Binding};
use stepwise_logic::design::Place;
use stepwise_logic::{Binary, Expr, Kind, Role, Signal, Type};
use stepwise_syntax::Span;
use stepwise_syntax::ast::{self, ExprKind, Item, Member, StatementKind};

type Bindings = [(ast::Name, ast::Expr)];
type Ports = (Vec<(Signal, Expr)>, Vec<(Signal, Place)>);

/// One `instance` statement.
struct Group<'s> {
    name: &'s ast::Name,
    module: &'s ast::Name,
    span: Span,
    /// One, or those of an array.
    bound: Vec<Binding>,
    /// That the ghosts of each interface which is bound whole are this module's.
    agreed: Vec<Expr>,
    /// For `inv`, a name for each inner `var` that is a struct.
    structs: Vec<Addition>,
}

/// The kernel has a stand-in for each field, `u_state.count`. Together they are `u_state`.
fn inner_structs(name: &ast::Name, inner: &Scope) -> Vec<Addition> {
    let hidden = rules::stand_ins(&name.text, None, inner.interface());
    let outside = |whole: &Signal| {
        let value = Expr::whole(whole).rewrite(&mut |it| {
            hidden
                .iter()
                .find(|(own, _)| matches!(it.kind(), Kind::Signal(it) if it == own))
                .map(|it| Expr::signal(&it.1))
        });
        Addition::Formula(format!("{}_{}", name.text, whole.name()), value)
    };
    let all = inner.declared_signals();
    all.iter().filter(|it| it.role() == Role::Var && it.ty().is_struct()).map(outside).collect()
}

impl Reader<'_, '_> {
    pub(super) fn instantiation(&mut self, text: &mut StepText) -> Checked<Made> {
        let mut groups = Vec::new();
        for statement in unwrapped(text.result()) {
            groups.push(self.group(text, statement)?);
        }
        let span =
            groups.iter().map(|it| it.span).reduce(Span::to).ok_or_else(|| self.missing(text))?;
        let inv = self.inner_invariant(text, &groups)?;
        let agreed = Vec::from_iter(groups.iter().flat_map(|it| it.agreed.clone()));
        let inv =
            if agreed.is_empty() { inv } else { Some(Expr::all(agreed.into_iter().chain(inv))) };
        let bound = groups.iter().flat_map(|it| it.bound.clone()).collect();
        let answer = rules::instantiation(&text.goal, bound, inv.as_ref());
        let each = || groups.iter().flat_map(|group| group.bound.iter().map(move |it| (group, it)));
        if let Err(refused) = &answer
            && refusal::of_instance(refused, groups[0].module, span).is_some()
            && let Some(place) = rules::refused_binding(&text.goal, each().map(|it| it.1))
            && let Some((Group { module, span, .. }, _)) = each().nth(place)
            && let Some(error) = refusal::of_instance(refused, module, *span)
        {
            return Err(self.sink.report(error));
        }
        self.made(text, answer, span)
    }

    fn group<'s>(&mut self, text: &StepText, statement: &'s ast::Statement) -> Checked<Group<'s>> {
        let ast::Statement {
            kind: StatementKind::Instance { attributes, name, copies, module, bindings },
            span,
        } = statement
        else {
            return Err(self.missing(text));
        };
        stepwise_elaborate::attributes(attributes, None).map_err(|it| self.sink.report(*it))?;
        let copies = match copies {
            Some(copies) => self.copies(copies, *span)?.into_iter().map(Some).collect(),
            None => vec![None],
        };
        let (mut used, mut bound) =
            (Vec::<(Parameters, Arc<Module>, Scope, bool)>::new(), Vec::new());
        for copy in copies.iter().map(Option::as_ref) {
            let callee = self.at_index(copy, |this| this.specialised(module, bindings))?;
            let place = used.iter().position(|it| it.0 == callee.parameters).unwrap_or(used.len());
            if place == used.len() {
                let parameters = callee.parameters.clone();
                let (inner, members) = self.rely_on(callee, module.span)?;
                let lend = rules::settling(&inner).is_some_and(|claim| self.holds(&claim));
                used.push((parameters, inner, members, lend));
            }
            if bound.is_empty() {
                self.fresh(&name.text, false, name.span)?;
                self.add(Addition::Reserved(name.text.clone()));
            }
            let (_, module, members, lend) = used[place].clone();
            let (inputs, outputs) =
                self.at_index(copy, |this| this.ports(&members, bindings, copy))?;
            let clocks = self.bound_clocks(members.interface(), bindings, *span)?;
            let (name, index) = (name.text.clone(), copy.map(|it| it.value.into()));
            let (picks, inputs) = inputs.into_iter().partition(|it| it.0.role() == Role::Any);
            bound.push(Binding { name, index, module, clocks, inputs, outputs, picks, lend });
        }
        let agreed =
            if copies[0].is_none() { self.agreed(name, &used[0].2, bindings) } else { Vec::new() };
        let structs =
            if copies[0].is_none() { inner_structs(name, &used[0].2) } else { Vec::new() };
        Ok(Group { name, module, span: *span, bound, agreed, structs })
    }

    /// Two ghosts of one definition agree if they start together, and step together.
    fn agreed(&self, name: &ast::Name, inner: &Scope, bindings: &Bindings) -> Vec<Expr> {
        let (own, theirs) = (self.scope.interface(), inner.interface());
        if own.has_reset() != theirs.has_reset() {
            return Vec::new();
        }
        let hidden = rules::stand_ins(&name.text, None, theirs);
        let equal = |(ghost, twin): (Signal, Signal)| {
            let (_, stand_in) = hidden.iter().find(|(it, _)| *it == ghost)?;
            Some(Expr::binary(Binary::Eq, Expr::signal(stand_in), Expr::signal(&twin)))
        };
        self.scope.twin_ghosts(inner, bindings).into_iter().filter_map(equal).collect()
    }

    /// Only `inv` can name the inner ghosts and variables.
    fn inner_invariant(&mut self, text: &mut StepText, groups: &[Group]) -> Checked<Option<Expr>> {
        let (mut named, mut arrays) = (Vec::new(), Gathered::default());
        for Group { name, bound, structs, .. } in groups {
            named.extend(structs.iter().cloned());
            let nowhere = Span::new(name.span.start, name.span.start);
            let all = self.stand_ins(name, bound, &mut arrays)?;
            named.extend(all.into_iter().map(|signal| Addition::Signal(signal, nowhere)));
        }
        let outer = self.scope.clone();
        named.iter().for_each(|addition| self.scope.add(addition, &mut self.sink));
        let inv = self.invariant(text);
        self.scope = outer;
        Ok(inv?.map(|it| scattered(&it, &arrays)))
    }

    fn stand_ins(
        &mut self,
        name: &ast::Name,
        bound: &[Binding],
        arrays: &mut Gathered,
    ) -> Checked<Vec<Signal>> {
        let hidden =
            |it: &Binding, index| rules::stand_ins(&it.name, index, it.module.root().interface());
        let each: Vec<_> = bound.iter().map(|it| hidden(it, it.index.as_ref())).collect();
        let mut named = Vec::new();
        for (place, (_, stand_in)) in hidden(&bound[0], None).into_iter().enumerate() {
            self.fresh(stand_in.name(), false, name.span)?;
            self.add(Addition::Reserved(stand_in.name().into()));
            let at = |(it, all): (&Binding, &Vec<(Signal, Signal)>)| {
                Some((u32::try_from(it.index.as_ref()?).ok()?, all.get(place)?.1.clone()))
            };
            let Some(singles) = bound.iter().zip(&each).map(at).collect() else {
                named.push(stand_in);
                continue;
            };
            if let Some(array) = array_of(stand_in.name(), &singles) {
                named.push(array.clone());
                arrays.insert(array, singles);
            }
        }
        Ok(named)
    }

    /// The module, with the parameter values in `bindings` unless these are its defaults.
    fn specialised(&mut self, module: &ast::Name, bindings: &Bindings) -> Checked<Callee> {
        let callee = Callee {
            name: module.text.clone(),
            is_module: true,
            parameters: Vec::new(),
            is_listed: false,
        };
        let address = self.find(&callee, module)?;
        let (header, globals) = (
            self.workspace.block(address).header.clone(),
            self.workspace.globals(address.unit).clone(),
        );
        let Item::Module(declared) = &header.node else { unreachable!("`find` found a module") };
        let mut parameters = Parameters::new();
        for member in &declared.members {
            let Member::Param(parameter) = member else { continue };
            if let Some((name, value)) =
                bindings.iter().find(|(name, _)| name.text == parameter.name.text)
            {
                let value = self.scope.value(value, &Type::Int, Usage::Constant, &mut self.sink)?;
                parameters.push((name.text.clone(), value.constant().ok_or(Reported)?));
            }
        }
        let listed = Scope::listed(&globals, declared, &parameters);
        let is_listed = listed.is_some();
        let mut parameters = listed.unwrap_or(parameters);
        if !parameters.is_empty() {
            let defaults = Scope::module(&globals, declared, &[], &mut Default::default());
            if parameters.iter().all(|given| defaults.interface().parameters.contains(given)) {
                parameters.clear();
            }
        }
        let is_async = |clock: &str| self.brings_async_reset(clock, bindings);
        let kinds = stepwise_elaborate::async_resets(declared, is_async);
        if let Some((name, _)) = bindings.iter().find(|it| kinds.iter().any(|k| k.0 == it.0.text)) {
            let message = format!("`{}` cannot be bound", name.text);
            let help = "leave it out: a reset of `any` kind takes the kind of the parent's";
            return Err(self.refuse_with(name.span, message, help));
        }
        parameters.extend(kinds);
        Ok(Callee { parameters, is_listed, ..callee })
    }

    fn ports(
        &mut self,
        members: &Scope,
        bindings: &Bindings,
        copy: Option<&Sibling>,
    ) -> Checked<Ports> {
        let bindings = self.scope.connect(members, bindings, &mut self.sink)?;
        let (inner, mut inputs, mut outputs) = (members.interface(), Vec::new(), Vec::new());
        let folded = |it: &Expr| copy.map_or_else(|| it.clone(), |copy| copy.folded(it));
        for (index, (name, value)) in bindings.iter().enumerate() {
            let twice = bindings[..index].iter().any(|(other, _)| other.text == name.text);
            self.require(!twice, name.span, || format!("`{}` is bound twice", name.text))?;
            let mut bindable = inner.signals.iter().chain(&inner.any);
            match bindable.find(|it| it.name() == name.text && it.role() != Role::Var) {
                Some(ghost) if ghost.role() == Role::Any => {
                    self.signals.push((ghost.clone(), value.span));
                    let value = self.scope.value(value, ghost.ty(), Usage::Run, &mut self.sink)?;
                    inputs.push((ghost.clone(), folded(&value)));
                }
                Some(port) if port.role() == Role::Input => {
                    let value = self.scope.value(value, port.ty(), Usage::Code, &mut self.sink)?;
                    inputs.push((port.clone(), folded(&value)));
                }
                Some(port) => {
                    let mut place = self.output_place(port, value)?;
                    place.path.iter_mut().for_each(|it| *it = it.at(folded(it.index())));
                    self.signals.push((place.signal.clone(), value.span));
                    outputs.push((port.clone(), place));
                }
                None if inner.parameters.iter().any(|(other, _)| *other == name.text) => {}
                None if inner.ports.contains(&name.text)
                    && inner.each_clock().iter().any(|it| it.0.name == name.text) => {}
                None if inner
                    .each_clock()
                    .iter()
                    .any(|it| it.1.is_some_and(|it| it.name == name.text)) =>
                {
                    let message = format!(
                        "`{}` is a reset, which comes with its clock and is not bound",
                        name.text
                    );
                    let help = "leave it out. A run starts with the resets, so no signal of the design can be one: \
                                wire a reset synchronizer to the reset port outside this module";
                    return Err(self.refuse_with(name.span, message, help));
                }
                None => {
                    let message = format!(
                        "`{}` has no port or parameter `{}` to bind",
                        inner.name, name.text
                    );
                    let help = "a reset comes with its clock, and is not bound";
                    return Err(self.refuse_with(name.span, message, help));
                }
            }
        }
        Ok((inputs, outputs))
    }

    fn output_place(&mut self, port: &Signal, value: &ast::Expr) -> Checked<Place> {
        if let Some(name) = value.path() {
            return Ok(self.scope.signal(&name, &mut self.sink)?.into());
        }
        match &value.kind {
            ExprKind::Index(..)
            | ExprKind::Field { .. }
            | ExprKind::Slice { .. }
            | ExprKind::Part { .. }
            | ExprKind::Error => self.scope.place(value, &mut self.sink),
            _ => {
                let message = format!(
                    "`{}` is an output, so it goes to a signal or a part of one",
                    port.name()
                );
                Err(self.refuse(value.span, message))
            }
        }
    }
}
