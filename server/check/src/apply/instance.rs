//! "Instantiation": parameters and ports, bound by name.

use super::text::unwrapped;
use super::{Checked, Made, Reader, StepText};
use crate::explain::refusal;
use crate::workspace::{Callee, Parameters};
use stepwise_elaborate::{Addition, Reported, Scope, Usage};
use stepwise_kernel::rules::{self, Binding};
use stepwise_logic::{Interface, Role, Type};
use stepwise_syntax::Span;
use stepwise_syntax::ast::{self, Item, Member, StatementKind};

type Bindings = [(ast::Name, ast::Expr)];

impl Reader<'_, '_> {
    pub(super) fn instantiation(&mut self, text: &mut StepText) -> Checked<Made> {
        let [
            ast::Statement {
                kind: StatementKind::Instance { attributes, name, copies, module, bindings },
                span,
            },
        ] = unwrapped(text.result())
        else {
            return Err(self.missing(text));
        };
        if let Some(error) = stepwise_elaborate::pending_attributes(attributes) {
            return Err(self.sink.report(error));
        }
        if copies.is_some() {
            return Err(self
                .sink
                .report(stepwise_elaborate::pending("an array of instances", *span)));
        }
        let callee = self.specialised(module, bindings)?;
        let (inner, members) = self.rely_on(callee, module.span)?;
        let interface = inner.root().interface();
        bindings
            .iter()
            .for_each(|(port, _)| self.scope.refer_member(&members, port, &mut self.sink));
        self.fresh(&name.text, false, name.span)?;
        self.add(Addition::Reserved(name.text.clone()));
        let binding = self.ports(&name.text, interface, bindings)?;

        // Only `inv` can name the inner ghosts and variables.
        let hidden = rules::stand_ins(&name.text, interface);
        for (_, stand_in) in &hidden {
            self.fresh(stand_in.name(), false, name.span)?;
            self.add(Addition::Reserved(stand_in.name().into()));
        }
        let (outer, nowhere) = (self.scope.clone(), Span::new(name.span.start, name.span.start));
        for (_, stand_in) in hidden {
            self.scope.add(&Addition::Signal(stand_in, nowhere), &mut self.sink);
        }
        let inv = self.invariant(text);
        self.scope = outer;

        let lend = rules::settling(&inner).is_some_and(|claim| self.holds(&claim));
        let answer = rules::instantiation(&text.goal, &inner, binding, inv?.as_ref(), lend);
        if let Some(error) =
            answer.as_ref().err().and_then(|it| refusal::of_instance(it, module, *span))
        {
            return Err(self.sink.report(error));
        }
        self.made(text, answer, *span)
    }

    /// The module, with the parameter values in `bindings` unless these are its defaults.
    fn specialised(&mut self, module: &ast::Name, bindings: &Bindings) -> Checked<Callee> {
        let callee = Callee { name: module.text.clone(), is_module: true, parameters: Vec::new() };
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
        if !parameters.is_empty() {
            let defaults = Scope::module(&globals, declared, &[], &mut Default::default());
            if parameters.iter().all(|given| defaults.interface().parameters.contains(given)) {
                parameters.clear();
            }
        }
        Ok(Callee { parameters, ..callee })
    }

    fn ports(&mut self, name: &str, inner: &Interface, bindings: &Bindings) -> Checked<Binding> {
        let mut bound = Binding { name: name.into(), inputs: Vec::new(), outputs: Vec::new() };
        for (index, (name, value)) in bindings.iter().enumerate() {
            let twice = bindings[..index].iter().any(|(other, _)| other.text == name.text);
            self.require(!twice, name.span, || format!("`{}` is bound twice", name.text))?;
            match inner.signals.iter().find(|it| it.name() == name.text && it.role() != Role::Var) {
                Some(port) if port.role() == Role::Input => {
                    let value = self.scope.value(value, port.ty(), Usage::Code, &mut self.sink)?;
                    bound.inputs.push((port.clone(), value));
                }
                Some(port) => bound.outputs.push((port.clone(), self.driven(value)?)),
                None if inner.parameters.iter().any(|(other, _)| *other == name.text) => {}
                None => {
                    let message = format!(
                        "`{}` has no port or parameter `{}` to bind",
                        inner.name, name.text
                    );
                    let help = "its clock and reset are this module's, and are not bound";
                    return Err(self.refuse_with(name.span, message, help));
                }
            }
        }
        Ok(bound)
    }
}
