//! The two rules that call a procedure.

use super::regroup::assignable;
use crate::claim::{Change, Content, Says};
use crate::conditions::{CALL_ALLOWED, CALL_WORKS};
use crate::derive::{Ask, Builder, Checked, unwrapped};
use crate::program::Shape;
use crate::rewrite::{code_as_pre, substitute};
use crate::spec::list;
use crate::workspace::Address;
use rustc_hash::FxHashMap;
use std::sync::Arc;
use stepwise_logic::design::{Assignment, Call, Code, CodeKind, Contract, Place, Procedure};
use stepwise_logic::{Expr, Interface, Reported, Role, Signal, Usage};
use stepwise_syntax::ast::{self, ExprKind, Item, StatementKind};
use stepwise_syntax::{Diagnostic, Span, closest};

struct Use {
    interface: Arc<Interface>,
    contract: Contract,
    inputs: Vec<Expr>,
    outputs: Vec<Signal>,
    /// `None` while the procedure is unfinished.
    call: Option<Call>,
    span: Span,
}

impl Builder<'_, '_> {
    /// The module or procedure of this name.
    pub(super) fn item(&mut self, name: &ast::Name, module: bool) -> Checked<Address> {
        self.workspace.units[self.address.unit].globals.refer_item(name, &mut self.sink);
        let all =
            self.workspace.items(self.address.unit).filter_map(|(address, item)| match item {
                Item::Module(it) if module => Some((address, &it.name.text)),
                Item::Procedure(it) if !module => Some((address, &it.name.text)),
                _ => None,
            });
        let all: Vec<(Address, &String)> = all.collect();
        if let Some((address, _)) = all.iter().find(|(_, other)| **other == name.text) {
            return Ok(*address);
        }
        let message =
            format!("there is no {} `{}`", if module { "module" } else { "procedure" }, name.text);
        let mut error = Diagnostic::new(stepwise_syntax::Code::Type, name.span, message);
        if let Some(near) = closest(&name.text, all.iter().map(|(_, name)| *name)) {
            error = error.help(format!("did you mean `{near}`?")).fix(
                format!("Change to `{near}`"),
                name.span,
                near,
            );
        }
        Err(self.sink.report(error))
    }

    /// The signal of `frame` that a call or an instance drives here.
    pub(super) fn driven(
        &mut self,
        argument: &ast::Expr,
        frame: &[Signal],
        earlier: &[Signal],
    ) -> Checked<Signal> {
        let ExprKind::Name(name) = &argument.kind else {
            return Err(self.refuse(
                argument.span,
                "a result goes to a whole signal, so this must be its name",
            ));
        };
        let signal = self.scope.signal(name, &mut self.sink)?;
        self.require(frame.contains(&signal), name.span, || {
            format!("`{}` is not in the frame, which is `{}`", name.text, list(frame))
        })?;
        self.require(!earlier.contains(&signal), name.span, || {
            format!("`{}` would take two results", name.text)
        })?;
        Ok(signal)
    }

    fn read_call(&mut self, ask: &Ask, frame: &[Signal]) -> Checked<Use> {
        let [ast::Statement { kind: StatementKind::Call { name, arguments }, span }] =
            unwrapped(ask.result())
        else {
            return Err(self.missing(ask));
        };
        let address = self.item(name, false)?;
        let draft = self.rely_on(address, Vec::new(), name.span)?;
        let derivation = self.workspace.drafts[draft].derivation.as_ref().ok_or(Reported)?;
        let (interface, contract, design) =
            (derivation.interface.clone(), derivation.contract.clone(), derivation.design.clone());
        if arguments.len() != interface.signals.len() {
            let message = format!(
                "`{}` takes {} arguments, not {}",
                name.text,
                interface.signals.len(),
                arguments.len()
            );
            return Err(self.sink.report(Diagnostic::new(
                stepwise_syntax::Code::Type,
                *span,
                message,
            )));
        }
        let (mut inputs, mut outputs) = (Vec::new(), Vec::new());
        for (parameter, argument) in interface.signals.iter().zip(arguments) {
            if parameter.role() == Role::Input {
                inputs.push(self.scope.value(
                    argument,
                    parameter.ty(),
                    Usage::Code,
                    &mut self.sink,
                )?);
                continue;
            }
            let signal = self.driven(argument, frame, &outputs)?;
            let (from, to) = (parameter.ty(), signal.ty());
            self.require(from.has_shape_of(to), argument.span, || {
                format!("a result of type `{from}` cannot go to a `{to}`")
            })?;
            outputs.push(signal);
        }
        if let Some(signal) =
            inputs.iter().flat_map(Expr::signals).find(|signal| outputs.contains(signal))
        {
            let message = format!(
                "`{}` takes a result of this call, so no other argument may read it",
                signal.name()
            );
            return Err(self.refuse_with(*span, message, "copy it to a local first"));
        }
        let call = design.map(|design| {
            let procedure = Arc::new(Procedure {
                interface: interface.clone(),
                body: design.processes[0].body.clone(),
            });
            Call { procedure, inputs: inputs.clone(), outputs: outputs.clone() }
        });
        Ok(Use { interface, contract, inputs, outputs, call, span: *span })
    }
}

pub(super) fn specification(builder: &mut Builder, ask: &mut Ask) -> Checked<Shape> {
    let spec = ask.body();
    let Use { interface, contract, inputs, outputs, call, span } =
        builder.read_call(ask, &spec.frame)?;
    let mut actual = FxHashMap::default();
    for (parameter, argument) in interface.with_role(Role::Input).zip(&inputs) {
        actual.insert(
            parameter.clone(),
            Expr::cast(parameter.ty(), code_as_pre(argument, &spec.position)),
        );
    }
    // Each result is some value that meets the procedure's `post`. No name in a document has a space.
    let mut writes = Vec::new();
    for (parameter, signal) in interface.with_role(Role::Output).zip(outputs) {
        let result = Signal::new(
            format!("{}'s {}", interface.name, parameter.name()),
            parameter.ty().clone(),
            Role::Fixed,
        );
        actual.insert(parameter.clone(), Expr::signal(&result));
        writes.push((Place { signal, path: Vec::new() }, Expr::signal(&result)));
    }
    let here = |clauses: &[Expr]| {
        clauses.iter().map(|clause| substitute(clause, &actual)).collect::<Vec<_>>()
    };
    if !contract.env.is_empty() {
        builder.prove(
            &CALL_ALLOWED,
            span,
            Says::OnEntry { spec: spec.clone(), pre: here(&contract.env), context: Vec::new() },
        );
    }
    let code = |kind| Code { kind, notes: Vec::new(), step: ask.step.span };
    let change = Change::Code(Content(code(CodeKind::Assign(Assignment {
        blocking: !spec.position.is_clocked(),
        writes,
    }))));
    builder.prove(
        &CALL_WORKS,
        span,
        Says::OnExit { spec, given: Expr::all(here(&contract.dur)), change },
    );
    Ok(call.map_or(Shape::Missing(Vec::new()), |call| {
        builder.code_shape(vec![code(CodeKind::Call(call))])
    }))
}

pub(super) fn assignment(builder: &mut Builder, ask: &mut Ask) -> Checked<Shape> {
    let old = builder.program.pieces[ask.piece].clone();
    Ok(match builder.read_call(ask, &assignable(&ask.body().position))?.call {
        Some(call) => builder.rewrite_code(ask, old, vec![CodeKind::Call(call)]),
        None => Shape::Missing(Vec::new()),
    })
}
