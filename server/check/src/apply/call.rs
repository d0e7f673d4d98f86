//! The two steps that call a procedure, and what they share with "Instantiation".

use super::text::unwrapped;
use super::{Checked, Lasts, Made, Reader, StepText, Use};
use crate::rules::RuleId;
use crate::workspace::{Address, Callee};
use std::sync::Arc;
use stepwise_elaborate::{Reported, Scope, Usage};
use stepwise_kernel::Module;
use stepwise_kernel::rules::{self, Arguments};
use stepwise_logic::{Role, Signal};
use stepwise_syntax::ast::{self, StatementKind};
use stepwise_syntax::{Code, Diagnostic, Span, closest};

impl Reader<'_, '_> {
    pub(super) fn call(&mut self, text: &mut StepText) -> Checked<Made> {
        let [ast::Statement { kind: StatementKind::Call { name, arguments }, span }] =
            unwrapped(text.result())
        else {
            return Err(self.missing(text));
        };
        let callee = Callee {
            name: name.text.clone(),
            is_module: false,
            parameters: Vec::new(),
            is_listed: false,
        };
        self.find(&callee, name)?;
        let (procedure, inner) = self.rely_on(callee, name.span)?;
        let parameters = inner.declared_signals();
        if arguments.len() != parameters.len() {
            let message = format!(
                "`{}` takes {} arguments, not {}",
                name.text,
                parameters.len(),
                arguments.len()
            );
            return Err(self.sink.report(Diagnostic::new(Code::Type, *span, message)));
        }
        let mut given = Arguments { inputs: Vec::new(), outputs: Vec::new() };
        let mut parts = Vec::new();
        for (parameter, argument) in parameters.iter().zip(arguments) {
            parts.extend(self.scope.bind(parameter, argument.span, argument, &mut self.sink)?);
        }
        for (parameter, (_, argument)) in procedure.root().interface().signals.iter().zip(&parts) {
            match parameter.role() {
                Role::Input => given.inputs.push(self.scope.value(
                    argument,
                    parameter.ty(),
                    Usage::Code,
                    &mut self.sink,
                )?),
                _ => given.outputs.push(self.driven(argument)?),
            }
        }
        if text.rule.id == RuleId::ProcedureSpecification {
            return self.made(
                text,
                rules::procedure_specification(&text.goal, &procedure, given),
                *span,
            );
        }
        self.made(
            text,
            rules::procedure_assignment(&text.goal, text.code.clone(), &procedure, given),
            text.header(),
        )
    }

    /// The signal that a call drives here.
    fn driven(&mut self, argument: &ast::Expr) -> Checked<Signal> {
        match argument.path() {
            Some(name) => self.signal(&name),
            None => Err(self.refuse(
                argument.span,
                "a result goes to a whole signal, so this must be its name",
            )),
        }
    }

    pub(super) fn find(&mut self, callee: &Callee, name: &ast::Name) -> Checked<Address> {
        self.workspace.globals(self.unit).refer_item(name, &mut self.sink);
        if let Some(address) = self.workspace.find(self.unit, callee) {
            return Ok(address);
        }
        self.lasts = Lasts::ThisCheck;
        let kind = if callee.is_module { "module" } else { "procedure" };
        let mut error =
            Diagnostic::new(Code::Type, name.span, format!("there is no {kind} `{}`", name.text));
        if let Some(near) =
            closest(&name.text, self.workspace.names_of(self.unit, callee.is_module))
        {
            error = error.help(format!("did you mean `{near}`?")).fix(
                format!("Change to `{near}`"),
                name.span,
                near,
            );
        }
        Err(self.sink.report(error))
    }

    /// Another module or procedure, on which this step now relies, and its declarations.
    pub(super) fn rely_on(&mut self, callee: Callee, span: Span) -> Checked<(Arc<Module>, Scope)> {
        let lasts = std::mem::replace(&mut self.lasts, Lasts::ThisCheck);
        let found =
            self.workspace.lending(&mut self.sink, |it| it.derive_callee(self.unit, &callee));
        let slot = found.map_err(|refused| self.sink.report(refused.at(span)))?;
        let draft = self.workspace.slots[slot].judged.draft.clone();
        let module = draft.module().cloned();
        self.uses.push(Use { callee, module: module.clone(), span });
        let Some(module) = module else {
            let message = || format!("{} has no specification to rely on", draft.title());
            return self.require(draft.is_broken, span, message).and(Err(Reported));
        };
        self.lasts = lasts;
        Ok((module, draft.scope.clone()))
    }
}
