//! Results that are written in the text. Each must refine the one that its rule computes.

use super::{Builder, Checked};
use crate::assumptions::Assumptions;
use crate::claim::{Change, Content, Says};
use crate::conditions::{
    CODE_WORKS, DUR_STRONGER, ENTRY_WEAKER, ENV_WEAKER, POST_STRONGER, START_WEAKER,
};
use crate::program::{Fate, Shape};
use crate::rewrite::mid_as_post;
use crate::spec::{Assumption, BodySpec, ProcessSpec, Spec, list};
use rustc_hash::FxHashSet;
use stepwise_logic::design::{Code, CodeKind};
use stepwise_logic::{Expr, Role, Signal, Usage};
use stepwise_syntax::Span;
use stepwise_syntax::ast::{self, ExprKind, StatementKind};

pub(crate) struct WrittenProcess {
    pub frame: Vec<Signal>,
    pub pre: Expr,
    pub dur: Vec<Expr>,
    pub env: Option<Vec<Expr>>,
    /// The `assume` clauses of `dur`.
    pub assumed: Vec<Expr>,
}

/// The statements, without the braces around all of them.
pub(crate) fn unwrapped(mut statements: &[ast::Statement]) -> &[ast::Statement] {
    while let [ast::Statement { kind: StatementKind::Block(inner), .. }] = statements {
        statements = inner;
    }
    statements
}

/// The specification that is all of `statements`.
pub(crate) fn first_spec(statements: &[ast::Statement]) -> Option<&ast::Spec> {
    if let [ast::Statement { kind: StatementKind::Spec(spec), .. }] = unwrapped(statements) {
        Some(spec)
    } else {
        None
    }
}

impl Builder<'_, '_> {
    /// A new goal: `computed`, or what is written in its place.
    pub fn fill(
        &mut self,
        computed: Spec,
        written: &[ast::Statement],
        header: Span,
        inv: Option<&Expr>,
    ) -> Checked<usize> {
        let Some((first, last)) = written.first().zip(written.last()) else {
            return Ok(self.goal(computed, header));
        };
        let span = first.span.to(last.span);
        match (computed, first_spec(written)) {
            (Spec::Process(computed), Some(ast)) => {
                let written = self.read_process(ast)?;
                let spec = self.refine_process(&computed, written, inv, ast)?;
                Ok(self.written_goal(Spec::Process(spec), ast))
            }
            (Spec::Body(computed), Some(ast)) => {
                let spec = self.read_body(&computed, ast)?;
                self.prove_body(
                    &computed,
                    &spec,
                    [ast.pre.span.to(ast.middle.span), ast.post.span],
                );
                Ok(self.written_goal(Spec::Body(spec), ast))
            }
            (Spec::Process(_), None) => {
                Err(self.refuse(span, "the result of this step is one specification"))
            }
            (Spec::Body(computed), None) => {
                let code = self.read_code(written, &computed, span)?;
                let change = Change::Code(Content(code.clone()));
                self.prove(
                    &CODE_WORKS,
                    span,
                    Says::OnExit { spec: computed.clone(), given: Expr::bool(true), change },
                );
                let (goal, shape) =
                    (self.goal(Spec::Body(computed), span), self.code_shape(vec![code]));
                self.program.sites[goal].fate = Some(Fate { shape, note: None, step: span });
                self.goals[goal].refined_by = self.goals[goal].made_by;
                Ok(goal)
            }
        }
    }

    pub fn written_goal(&mut self, spec: Spec, written: &ast::Spec) -> usize {
        let goal = self.goal(spec, written.span);
        if let Some(label) = &written.label {
            self.label(goal, label, true);
        }
        if written.marked {
            self.previous.marked.get_or_insert(goal);
        }
        goal
    }

    pub fn code_shape(&mut self, made: Vec<Code>) -> Shape {
        self.program.pieces.push(made.clone());
        Shape::Code { made, piece: self.program.pieces.len() - 1 }
    }

    pub fn read_frame(&mut self, written: &ast::Spec) -> Checked<Vec<Signal>> {
        let (mut frame, mut seen) = (Vec::new(), FxHashSet::default());
        for name in &written.frame {
            let signal = self.scope.signal(name, &mut self.sink)?;
            let drivable = matches!(signal.role(), Role::Output | Role::Var | Role::Local);
            self.require(drivable, name.span, || {
                format!(
                    "`{}` cannot be in a frame: only an output or a variable can be driven",
                    name.text
                )
            })?;
            self.require(seen.insert(signal.clone()), name.span, || {
                format!("`{}` is in this frame twice", name.text)
            })?;
            frame.push(signal);
        }
        Ok(frame)
    }

    pub fn read_process(&mut self, written: &ast::Spec) -> Checked<WrittenProcess> {
        let mut process = self.read_duty(written)?;
        process.env = written.env.as_ref().map(|env| self.read_env(env)).transpose()?;
        Ok(process)
    }

    /// All of a process but its `env`, which may name the `dur` of a peer.
    pub fn read_duty(&mut self, written: &ast::Spec) -> Checked<WrittenProcess> {
        let (frame, pre) = (self.read_frame(written), self.state_formula(&written.pre));
        let clauses = self.scope.clauses(&written.middle, &mut self.sink);
        if written.post.kind != ExprKind::Bool(false) {
            return Err(self.refuse_with(
                written.post.span,
                "this is a process, which never ends, so its `post` is `false`",
                "what it must do belongs in `dur`",
            ));
        }
        let clauses = clauses?;
        Ok(WrittenProcess {
            frame: frame?,
            pre: pre?,
            dur: clauses.asserted,
            env: None,
            assumed: clauses.assumed,
        })
    }

    pub fn read_env(&mut self, written: &ast::Expr) -> Checked<Vec<Expr>> {
        let clauses = self.scope.clauses(written, &mut self.sink)?;
        Ok([clauses.asserted, clauses.assumed].concat())
    }

    /// Proves that `written` refines `computed`, and gives it as a goal.
    pub fn refine_process(
        &mut self,
        computed: &ProcessSpec,
        written: WrittenProcess,
        inv: Option<&Expr>,
        ast: &ast::Spec,
    ) -> Checked<ProcessSpec> {
        let same = written.frame.len() == computed.frame.len()
            && written.frame.iter().all(|it| computed.frame.contains(it));
        self.require(same, ast.span, || {
            format!("the frame of this result must be `{}`", list(&computed.frame))
        })?;
        let known: FxHashSet<Expr> = computed.pre.conjuncts().into_iter().collect();
        let goals: Vec<Expr> =
            written.pre.conjuncts().into_iter().filter(|it| !known.contains(it)).collect();
        if !goals.is_empty() {
            self.prove(
                &START_WEAKER,
                ast.pre.span,
                Says::Initially { pre: computed.pre.clone(), given: Default::default(), goals },
            );
        }
        let env = match written.env {
            None if written.assumed.is_empty() => computed.env.clone(),
            env => {
                let kept = env
                    .unwrap_or_else(|| computed.env.iter().map(|it| it.clause.clone()).collect());
                self.weaker_env(
                    computed,
                    [kept, written.assumed].concat(),
                    ast.env.as_ref().map_or(ast.middle.span, |it| it.span),
                )
            }
        };
        self.stronger_dur(computed, &written.dur, inv, ast.middle.span);
        Ok(ProcessSpec { frame: written.frame, pre: written.pre, dur: written.dur, env })
    }

    /// A clause that was assumed before keeps its extent. Any other must follow.
    pub fn weaker_env(&mut self, old: &ProcessSpec, clauses: Vec<Expr>, span: Span) -> Assumptions {
        let (env, goals) = keep_extents(&old.env, clauses, Assumption::due);
        if !goals.is_empty() {
            self.prove(
                &ENV_WEAKER,
                span,
                Says::Always { pre: old.pre.clone(), given: old.env.clone(), goals },
            );
        }
        env
    }

    pub fn stronger_dur(
        &mut self,
        old: &ProcessSpec,
        dur: &[Expr],
        inv: Option<&Expr>,
        span: Span,
    ) {
        if dur != old.dur || inv.is_some() {
            let says = self.entailment(old, dur, inv);
            self.prove(&DUR_STRONGER, span, says);
        }
    }

    /// That `dur` gives the `dur` of `old`, by induction with `inv`.
    pub fn entailment(&mut self, old: &ProcessSpec, dur: &[Expr], inv: Option<&Expr>) -> Says {
        let inv = inv.map(Expr::conjuncts).unwrap_or_default();
        self.lemmas.extend(dur.iter().chain(&inv).cloned());
        let given = old.env.and(dur.iter().cloned().map(Assumption::due));
        Says::Always { pre: old.pre.clone(), given, goals: [inv, old.dur.clone()].concat() }
    }

    fn read_body(&mut self, computed: &BodySpec, written: &ast::Spec) -> Checked<BodySpec> {
        let frame = self.read_frame(written);
        let [pre, context, post] = [&written.pre, &written.middle, &written.post]
            .map(|part| self.formula(part, Usage::Body));
        let (frame, pre, context, post) = (frame?, pre?, context?, post?);
        self.require(written.env.is_none(), written.span, || {
            "this is a body, whose `env` is part of its context".into()
        })?;
        if let Some((name, _)) =
            written.frame.iter().zip(&frame).find(|(_, signal)| !computed.frame.contains(signal))
        {
            let message = format!(
                "`{}` is not in the frame here, which is `{}`",
                name.text,
                list(&computed.frame)
            );
            return Err(self.refuse_with(
                name.span,
                message,
                "\"Expand Frame\" adds a signal of this process",
            ));
        }
        let context = keep_extents(&computed.context, context.conjuncts(), Assumption::at_start).0;
        Ok(BodySpec {
            frame,
            pre,
            context,
            post: as_post(&post, computed),
            position: computed.position.clone(),
        })
    }

    pub fn read_post(&mut self, written: &ast::Expr, spec: &BodySpec) -> Checked<Expr> {
        Ok(as_post(&self.formula(written, Usage::Body)?, spec))
    }

    pub fn read_context(&mut self, written: &ast::Expr, spec: &BodySpec) -> Checked<Assumptions> {
        Ok(keep_extents(
            &spec.context,
            self.formula(written, Usage::Body)?.conjuncts(),
            Assumption::at_start,
        )
        .0)
    }

    /// Proves that `new`, whose frame is part of the old one, refines `old`.
    pub fn prove_body(&mut self, old: &BodySpec, new: &BodySpec, [entry, exit]: [Span; 2]) {
        let known = old.pre.conjuncts();
        let pre: Vec<Expr> =
            new.pre.conjuncts().into_iter().filter(|it| !known.contains(it)).collect();
        if new.pre != old.pre || new.context != old.context {
            let known: FxHashSet<&Assumption> = old.context.iter().collect();
            let added = new.context.iter().filter(|it| !known.contains(it));
            let context = added.map(|it| it.clause.clone()).collect();
            self.prove(&ENTRY_WEAKER, entry, Says::OnEntry { spec: old.clone(), pre, context });
        }
        if new.post != old.post {
            let change = Change::Any(new.frame.clone(), new.post.clone());
            self.prove(
                &POST_STRONGER,
                exit,
                Says::OnExit { spec: old.clone(), given: Expr::bool(true), change },
            );
        }
    }

    /// Assignments, `skip`, `if` and braces.
    fn read_code(
        &mut self,
        statements: &[ast::Statement],
        spec: &BodySpec,
        step: Span,
    ) -> Checked<Code> {
        let kind = match unwrapped(statements) {
            [statement] => match &statement.kind {
                StatementKind::Skip => CodeKind::Skip,
                StatementKind::Assign { .. } => CodeKind::Assign(self.read_assignment(
                    statement,
                    &spec.frame,
                    &spec.position,
                )?),
                StatementKind::If { arms, otherwise } => {
                    let mut all = Vec::new();
                    for (guard, arm) in arms {
                        all.push((
                            self.formula(guard, Usage::Code)?,
                            self.read_code(std::slice::from_ref(arm), spec, step)?,
                        ));
                    }
                    all.push((
                        Expr::bool(true),
                        self.read_code(
                            otherwise.as_deref().map_or(&[], std::slice::from_ref),
                            spec,
                            step,
                        )?,
                    ));
                    CodeKind::Choice(all)
                }
                _ => {
                    let help = "it is one specification, or finished code; leave it out to see the computed one";
                    return Err(self.refuse_with(
                        statement.span,
                        "this rule gives no result of this form",
                        help,
                    ));
                }
            },
            [] => CodeKind::Skip,
            many => CodeKind::Sequence(
                many.chunks(1)
                    .map(|one| self.read_code(one, spec, step))
                    .collect::<Checked<_>>()?,
            ),
        };
        Ok(Code { kind, notes: Vec::new(), step })
    }
}

/// A conjunct that repeats the `mid` at which the fragment ends is read as that is.
fn as_post(written: &Expr, spec: &BodySpec) -> Expr {
    let read = |part: Expr| {
        if spec.position.mid.contains(&part) { mid_as_post(&part, &spec.position) } else { part }
    };
    Expr::all(written.conjuncts().into_iter().map(read))
}

/// The assumptions for `clauses`, and those of the clauses that are new.
fn keep_extents(
    old: &[Assumption],
    clauses: Vec<Expr>,
    new: fn(Expr) -> Assumption,
) -> (Assumptions, Vec<Expr>) {
    let (mut kept, mut added) = (Vec::new(), Vec::new());
    // A repeated clause counts once, or each restatement would square the number of its copies.
    let mut seen = FxHashSet::default();
    for clause in clauses.into_iter().filter(|clause| seen.insert(clause.digest())) {
        let before = kept.len();
        kept.extend(old.iter().filter(|it| it.clause == clause).cloned());
        if kept.len() == before {
            kept.push(new(clause.clone()));
            added.push(clause);
        }
    }
    (kept.into_iter().collect(), added)
}
