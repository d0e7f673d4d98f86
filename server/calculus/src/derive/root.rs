//! The root specification, and the conditions that keep it from being vacuous.

use super::{Builder, Checked};
use crate::assumptions::Assumptions;
use crate::claim::Says;
use crate::conditions::{ENV_KEEPABLE, ENV_LASTS, ROOT_POSSIBLE};
use crate::program::ProcessSite;
use crate::reads::{has_history, is_temporal, signals_read};
use crate::rewrite::when_due;
use crate::spec::{Assumption, BodySpec, Owner, Position, ProcessSpec, Spec, list};
use std::sync::Arc;
use stepwise_logic::design::{Contract, Trigger};
use stepwise_logic::{Expr, Kind, Reported, Role, Signal, Usage};
use stepwise_syntax::ast::{self, ExprKind};
use stepwise_syntax::{Code, Diagnostic, Span};

impl Builder<'_, '_> {
    pub(super) fn root(
        &mut self,
        name: &ast::Name,
        root: Option<&ast::Spec>,
        has_steps: bool,
    ) -> Checked<()> {
        let Some(root) = root else {
            let message = format!("`{}` has no specification", name.text);
            let help = format!(
                "write `{} == outputs:[pre, dur, false] | env` after its declarations",
                name.text
            );
            let code = if has_steps { Code::Syntax } else { Code::Open };
            return Err(self.sink.report(Diagnostic::new(code, name.span, message).help(help)));
        };
        if let Some(label) = root.label.as_ref().filter(|_| !self.is_procedure) {
            self.workspace.units[self.address.unit].globals.refer_item(label, &mut self.sink);
            if label.text != name.text {
                let message = format!("the specification of `{}` must have that name", name.text);
                self.sink.report(Diagnostic::new(Code::Type, label.span, message).fix(
                    "Rename it",
                    label.span,
                    &name.text,
                ));
            }
        }
        if self.scope.is_broken() {
            return Err(Reported);
        }
        let is_process = root.env.is_some() || root.post.kind == ExprKind::Bool(false);
        self.require(!is_process || !self.is_procedure, root.span, || {
            "a procedure is specified as a body, `w:[pre, context, post]`".into()
        })?;
        let (process, body) =
            if is_process { (self.root_process(root)?, None) } else { self.root_body(root)? };
        self.whole_frame(&process.frame, root)?;
        let env: Vec<Expr> =
            process.env.iter().map(|assumption| assumption.clause.clone()).collect();
        self.contract = Contract { pre: process.pre.clone(), dur: process.dur.clone(), env };
        self.not_vacuous(root.env.as_ref().map_or(root.span, |env| env.span));

        let goal = self.goal(
            body.clone().map_or_else(|| Spec::Process(process.clone()), Spec::Body),
            root.span,
        );
        if let Some(body) = body {
            let owner = body.position.process;
            self.program.processes.push(ProcessSite {
                label: None,
                owner,
                spec: process,
                body: goal,
                step: root.span,
            });
            (self.program.root_is_body, self.program.sites[goal].process) = (true, Some(0));
        }
        self.label(goal, name, false);
        self.open.push(goal);
        Ok(())
    }

    fn root_process(&mut self, root: &ast::Spec) -> Checked<ProcessSpec> {
        let written = self.read_process(root)?;
        let env =
            written.env.into_iter().flatten().chain(written.assumed).map(Assumption::due).collect();
        Ok(ProcessSpec { frame: written.frame, pre: written.pre, dur: written.dur, env })
    }

    /// `w:[pre, context, post]` is the body of the combinational process `w:[true, post, false] | pre ∧ context`.
    fn root_body(&mut self, root: &ast::Spec) -> Checked<(ProcessSpec, Option<BodySpec>)> {
        let frame = self.read_frame(root)?;
        let [pre, context, dur] =
            [&root.pre, &root.middle, &root.post].map(|part| self.root_clauses(part, &frame));
        let (pre, context, dur) = (pre?, context?, dur?);
        let env: Assumptions = pre.iter().chain(&context).cloned().map(Assumption::due).collect();
        let reads_frame =
            |clause: &Expr| clause.signals().iter().any(|signal| frame.contains(signal));
        let about_outputs = self.is_procedure && env.iter().any(|it| reads_frame(&it.clause));
        self.require(!about_outputs, root.span, || {
            "a procedure can assume nothing about its `out` parameters".into()
        })?;

        // In a `pre`, a frame signal would mean its unknown starting value, so such a clause is context.
        let timed = pre.iter().chain(&context).chain(&dur).any(has_history);
        let stays = |clause: &Expr| !reads_frame(clause) && !has_history(clause);
        let context = pre.iter().filter(|clause| timed || !stays(clause)).chain(&context);
        let owner = Owner {
            trigger: Trigger::Combinational,
            drives: frame.clone(),
            invariant: Expr::bool(true),
        };
        let body = BodySpec {
            frame: frame.clone(),
            pre: Expr::all(pre.iter().filter(|clause| stays(clause)).cloned()),
            context: context.cloned().map(Assumption::due).collect(),
            post: Expr::all(dur.iter().map(when_due)),
            position: Position::whole(Arc::new(owner)),
        };
        Ok((ProcessSpec { frame, pre: Expr::bool(true), dur, env }, Some(body)))
    }

    /// The clauses of one part of a root body. Everything there is read in one frame, so `a₀` is `a`.
    fn root_clauses(&mut self, written: &ast::Expr, frame: &[Signal]) -> Checked<Vec<Expr>> {
        let mut clauses = Vec::new();
        for clause in self.formula(written, Usage::Body)?.conjuncts() {
            let refers_to_start =
                |expr: &Expr| matches!(expr.kind(), Kind::Old(_) | Kind::StartTime);
            let meaningless = |expr: &Expr| match expr.kind() {
                Kind::Old(operand) => operand.signals().iter().any(|signal| frame.contains(signal)),
                _ => is_temporal(expr) && expr.find(refers_to_start).is_some(),
            };
            if let Some(part) = clause.find(meaningless) {
                let message =
                    format!("`{part}` has no value that a combinational module could know");
                return Err(self.refuse_with(
                    written.span,
                    message,
                    "for a register, write a process: `q:[true, X q = …, false] | true`",
                ));
            }
            let clause = without_start(&clause);
            if clause != Expr::binary(stepwise_logic::Binary::Eq, Expr::time(), Expr::time()) {
                self.require(!self.is_procedure || !clause.is_timed(), written.span, || {
                    "a procedure cannot speak of time".into()
                })?;
                clauses.push(clause);
            }
        }
        Ok(clauses)
    }

    fn whole_frame(&mut self, frame: &[Signal], root: &ast::Spec) -> Checked<()> {
        let interface = self.scope.interface().clone();
        let listed: rustc_hash::FxHashSet<&Signal> = frame.iter().collect();
        let missing =
            interface.signals.iter().filter(|it| it.role() != Role::Input && !listed.contains(it));
        let missing: Vec<Signal> = missing.cloned().collect();
        let span = root
            .frame
            .iter()
            .fold(root.frame.first().map_or(root.span, |it| it.span), |all, it| all.to(it.span));
        if missing.is_empty() {
            return Ok(());
        }
        let error = Diagnostic::new(
            Code::Rule,
            span,
            format!(
                "nothing drives `{}`: the root's frame must list every output and `var`",
                list(&missing)
            ),
        );
        Err(self.sink.report(error.fix(
            "Add to the frame",
            Span::new(span.end, span.end),
            format!(", {}", list(&missing)),
        )))
    }

    fn not_vacuous(&mut self, span: Span) {
        let Contract { pre, env, .. } = self.contract.clone();
        if env.is_empty() && pre.is_true() {
            return;
        }
        self.prove(&ROOT_POSSIBLE, span, Says::Possible { pre: pre.clone(), env: env.clone() });
        if env.iter().any(|clause| clause.find(|it| *it.kind() == Kind::Time).is_some()) {
            self.prove(&ENV_LASTS, span, Says::Lasting { env: env.clone() });
        }
        let env = self.influenced(&env);
        if !env.is_empty() {
            let by = self.scope.interface().with_role(Role::Input).cloned().collect();
            self.prove(&ENV_KEEPABLE, span, Says::Keepable { pre, env, by });
        }
    }

    /// The clauses that read the module's own signals, and those that share an input with them.
    fn influenced(&self, env: &[Expr]) -> Vec<Expr> {
        let reads: Vec<Vec<Signal>> =
            env.iter().map(|clause| signals_read([clause], &self.world.ghosts)).collect();
        let own = |signal: &Signal| matches!(signal.role(), Role::Output | Role::Var);
        let mut taken: Vec<usize> =
            (0..env.len()).filter(|index| reads[*index].iter().any(own)).collect();
        let mut next = 0;
        while let Some(&clause) = taken.get(next) {
            next += 1;
            let shares = |other: &usize| {
                !taken.contains(other) && reads[*other].iter().any(|it| reads[clause].contains(it))
            };
            taken.extend((0..env.len()).filter(shares).collect::<Vec<_>>());
        }
        taken.sort_unstable();
        taken.into_iter().map(|index| env[index].clone()).collect()
    }
}

fn without_start(formula: &Expr) -> Expr {
    formula.rewrite(&mut |expr| match expr.kind() {
        Kind::Old(operand) => Some(without_start(operand)),
        Kind::StartTime => Some(Expr::time()),
        _ => None,
    })
}
