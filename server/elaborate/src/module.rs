//! The declarations of a module, and the parameters of a procedure.

use crate::NameKind;
use crate::bundle::Within;
use crate::scope::describe;
use crate::symbol::{Meaning, Members, noun, short};
use crate::{Checked, Elaborator, Globals, Scope, Sink, Usage, suggest, type_error};
use num_bigint::BigInt;
use std::sync::Arc;
use stepwise_logic::{Clock, Interface, Reset, Role, Signal, Type};
use stepwise_syntax::ast::{self, Direction, GhostValue, Member};
use stepwise_syntax::{Code, Diagnostic, Span, closest};

impl Scope {
    /// `parameters` replace the defaults of the module's `param`s.
    pub fn module(
        globals: &Arc<Globals>,
        ast: &ast::Module,
        parameters: &[(String, BigInt)],
        sink: &mut Sink,
    ) -> Self {
        let mut builder = Builder::new(globals, &ast.name, ast.span, sink);
        let (ast, kinds, parameters) = crate::any_reset::settled(ast, parameters);
        builder.members(&ast, &parameters);
        builder.any_resets(&ast, kinds);
        builder.external(&ast);
        builder.scope
    }

    pub fn procedure(globals: &Arc<Globals>, ast: &ast::Procedure, sink: &mut Sink) -> Self {
        let mut builder = Builder::new(globals, &ast.name, ast.span, sink);
        for parameter in &ast.parameters {
            let role = if parameter.out { Role::Output } else { Role::Input };
            let ty = builder.read(Usage::Constant, |it| it.finite_type(&parameter.ty));
            builder.signal(&parameter.name, &ty, role);
        }
        builder.scope
    }
}

pub(crate) struct Builder<'a> {
    pub scope: Scope,
    pub sink: &'a mut Sink,
    has_several_clocks: bool,
    pub within: Within,
}

impl<'a> Builder<'a> {
    pub fn new(globals: &Arc<Globals>, name: &ast::Name, span: Span, sink: &'a mut Sink) -> Self {
        let interface = Interface { name: name.text.clone(), ..Interface::default() };
        let members = Arc::new(Members { span, ..Members::default() });
        let globals = globals.clone();
        Self {
            scope: Scope {
                globals,
                members,
                interface: Arc::new(interface),
                broken: false,
                added: Default::default(),
            },
            sink,
            has_several_clocks: false,
            within: Within::default(),
        }
    }

    pub fn members(&mut self, ast: &ast::Module, parameters: &[(String, BigInt)]) {
        for member in &ast.members {
            if let Member::Param(parameter) = member {
                self.parameter(parameter, parameters);
            }
        }
        self.check_given(ast, parameters);
        self.generics(ast, parameters.is_empty());
        let lets = self.early_lets(&ast.members);
        self.has_several_clocks = crate::clocks::are_several(&ast.members);
        let ghosts: Vec<_> = ast.members.iter().filter_map(|it| self.member(it)).collect();
        self.clocks(&ast.members);
        self.bundles_at_clocks(&ast.members);
        self.late_lets(lets);
        self.for_synthesis(ast);
        for (signal, init, next) in ghosts {
            if let Ok(ghost) = self.read(Usage::Run, |it| it.ghost(signal, init, next)) {
                self.interface().ghosts.push(ghost);
            }
        }
        self.ghosts_at_clocks(&ast.members);
        self.ports_apart();
        let reset = ast.members.iter().find_map(|member| match member {
            Member::Reset { name, .. } => Some(name.span),
            _ => None,
        });
        if let Some(span) = reset.filter(|_| !self.scope.interface.has_clock()) {
            let error = type_error(span, "a module with a reset needs a clock");
            self.fail(error.help("declare one with `clock clk`, or make this an `input`"));
        }
    }

    pub fn interface(&mut self) -> &mut Interface {
        Arc::make_mut(&mut self.scope.interface)
    }

    pub fn fail(&mut self, error: Diagnostic) {
        self.scope.broken = true;
        self.sink.report(error);
    }

    pub fn read<T>(
        &mut self,
        usage: Usage,
        read: impl FnOnce(&mut Elaborator) -> Checked<T>,
    ) -> Checked<T> {
        let mut elaborator = self.scope.elaborator(usage, self.sink);
        // A module must not pass because its fault lies in a declaration outside it.
        elaborator.repeats_errors = true;
        let result = read(&mut elaborator);
        self.scope.broken |= result.is_err();
        result
    }

    /// False if the name is taken.
    pub fn declare(
        &mut self,
        name: &ast::Name,
        about: (NameKind, String),
        meaning: Meaning,
    ) -> bool {
        let text = &name.text;
        if let Some(earlier) = self.scope.members.declared.get(text) {
            let message = format!("`{text}` is already {}", noun(earlier.definition.kind));
            self.fail(type_error(name.span, message).help("rename one of the two"));
            return false;
        }
        let tables = &self.scope.globals.tables;
        if let Some(outer) = tables.values.get(text).and_then(|all| all.first())
            && about.0 != NameKind::Parameter
        {
            let message = format!("this hides `{}`", outer.definition.detail);
            self.sink.report(Diagnostic::new(Code::Lint, name.span, message));
        }
        let name = &ast::Name { text: format!("{}{text}", self.within.prefix), span: name.span };
        let symbol = tables.define(name, about, Some(self.scope.members.span), meaning, self.sink);
        Arc::make_mut(&mut self.scope.members).declared.insert(text.clone(), symbol);
        true
    }

    pub fn parameter(&mut self, ast: &ast::Param, given: &[(String, BigInt)]) {
        let name = &ast.name.text;
        let default = self.read(Usage::Constant, |it| it.constant(&ast.value));
        self.list(ast, default.as_ref().ok(), given.is_empty());
        let given = given.iter().find(|(given, _)| given == name);
        let Ok(value) = given.map_or(default, |(_, value)| Ok(value.clone())) else {
            self.declare(
                &ast.name,
                (NameKind::Parameter, format!("param {name}")),
                Meaning::Broken,
            );
            return;
        };
        let about = (
            NameKind::Parameter,
            format!("param {name} = {}{}", short(&value), self.shown_list(ast)),
        );
        if self.declare(&ast.name, about, Meaning::Constant(value.clone())) {
            self.interface().parameters.push((name.clone(), value.clone()));
            if let Some(condition) = &ast.condition {
                self.require(condition, name, &value);
            }
        }
    }

    /// A parameter's `where`. No proof assumes it: it only refuses values.
    fn require(&mut self, condition: &ast::Expr, name: &str, value: &BigInt) {
        let judged = self.read(Usage::Constant, |it| {
            let formula = it.formula(condition)?;
            Ok((it.value_of(&formula, condition.span)?, formula))
        });
        if let Some((_, formula)) = judged.ok().filter(|(holds, _)| *holds == BigInt::ZERO) {
            let message = format!("`{name}` is {}, but must meet `{formula}`", short(value));
            self.fail(type_error(condition.span, message));
        }
    }

    fn check_given(&mut self, ast: &ast::Module, given: &[(String, BigInt)]) {
        let known: Vec<String> = self.scope.members.declared.keys().cloned().collect();
        for (name, _) in given.iter().filter(|(name, _)| !known.contains(name)) {
            let message = format!("`{}` has no parameter `{name}`", ast.name.text);
            let error = suggest(type_error(ast.name.span, message), closest(name, &known));
            self.fail(Diagnostic { fixes: Vec::new(), ..error });
        }
    }

    /// A ghost's values wait until every signal is declared.
    fn member<'m>(&mut self, member: &'m Member) -> Option<(Signal, &'m ast::Expr, &'m ast::Expr)> {
        match member {
            Member::Param(_) | Member::Promise { .. } => {}
            Member::Let { .. } => {}
            Member::Example(_) | Member::Cover(_) | Member::Allow(_) => {}
            Member::Bundle { side, name, interface, bindings, .. } => {
                self.bundle(name, Some(*side), interface, bindings)
            }
            Member::Clock { name, negedge, .. } => {
                let detail =
                    format!("clock {}{}", name.text, if *negedge { " negedge" } else { "" });
                if self.wire(name, (NameKind::Clock, detail), false) {
                    self.interface().clock =
                        Some(Clock { name: name.text.clone(), negedge: *negedge });
                }
            }
            Member::Reset { name, at: Some(clock), .. }
                if self.has_several_clocks
                    && self
                        .scope
                        .interface
                        .reset
                        .as_ref()
                        .is_some_and(|it| it.name == name.text) =>
            {
                let error = type_error(name.span, "two clocks cannot share a reset");
                self.fail(crate::clocks::shared_reset(
                    error,
                    &format!("{}_{}", clock.text, name.text),
                    &clock.text,
                ));
            }
            &Member::Reset { ref name, asynchronous, any, low, high, .. } => {
                if !low && !high && sounds_active_low(&name.text) {
                    self.sink.report(level_in_doubt(name));
                }
                let otherwise = if any { " any" } else { "" };
                let timing = if asynchronous { " async" } else { otherwise };
                let detail =
                    format!("reset {}{timing}{}", name.text, if low { " low" } else { "" });
                if self.wire(
                    name,
                    (NameKind::Reset, detail),
                    self.scope.interface.reset.is_some() && !self.has_several_clocks,
                ) {
                    self.interface().reset =
                        Some(Reset { name: name.text.clone(), asynchronous, low });
                }
            }
            Member::Signals { direction: Direction::Inout, names, ty, .. } => {
                names.iter().for_each(|name| self.pin(name, ty))
            }
            Member::Signals { direction, names, ty, .. } => {
                if self.link(*direction, names, ty) {
                    return None;
                }
                let [input, output] = self.within.roles.unwrap_or([Role::Input, Role::Output]);
                let role = match direction {
                    Direction::Input | Direction::Inout => input,
                    Direction::Output => output,
                    Direction::Var => Role::Var,
                };
                let ty = self.read(Usage::Constant, |it| it.finite_type(ty));
                for name in names {
                    self.signal(name, &ty, role);
                }
            }
            Member::Ghost { name, ty, value: GhostValue::Any(_), .. } => {
                let ty = self.read(Usage::Constant, |it| it.finite_type(ty));
                let ghost = self.signal(name, &ty, Role::Any)?;
                self.interface().any.push(ghost);
            }
            Member::Ghost { name, ty, value: GhostValue::Steps { init, next }, .. } => {
                let ty = self.read(Usage::Constant, |it| it.finite_type(ty));
                return Some((self.signal(name, &ty, Role::Ghost)?, init, next));
            }
        }
        None
    }

    /// The clock or the reset.
    fn wire(&mut self, name: &ast::Name, about: (NameKind, String), second: bool) -> bool {
        let what = noun(about.0);
        if !self.declare(name, about, Meaning::Opaque) {
            return false;
        }
        if second {
            self.fail(type_error(name.span, format!("{what} of this module is already declared")));
            return false;
        }
        self.interface().ports.push(name.text.clone());
        true
    }

    fn signal(&mut self, name: &ast::Name, ty: &Checked<Type>, role: Role) -> Option<Signal> {
        let text = format!("{}{}", self.within.prefix, name.text);
        let signal = Signal::new(text, ty.clone().unwrap_or(Type::BIT), role);
        let (kind, detail) = describe(&signal);
        if ty.is_err() {
            self.declare(name, (kind, name.text.clone()), Meaning::Broken);
            return None;
        }
        if !self.declare(name, (kind, detail), Meaning::Signal(signal.clone(), Default::default()))
        {
            return None;
        }
        if !matches!(role, Role::Ghost | Role::Any) {
            self.interface().signals.extend(signal.leaves());
        }
        if matches!(role, Role::Input | Role::Output) {
            self.interface().ports.extend(signal.leaves().iter().map(|it| it.name().to_owned()));
        }
        Some(signal)
    }
}

/// As `rst_n`, `rst_ni`, `aresetn` and `nRST` do.
fn sounds_active_low(name: &str) -> bool {
    let name = name.to_lowercase();
    ["_n", "_ni", "_n_i", "rstn", "resetn"].iter().any(|end| name.ends_with(end))
        || ["n_", "nrst", "nreset"].iter().any(|start| name.starts_with(start))
}

/// No proof or example can see this slip, since neither names the reset.
fn level_in_doubt(name: &ast::Name) -> Diagnostic {
    let end = Span::new(name.span.end, name.span.end);
    let message = format!("`{}` is active high, though its name suggests low", name.text);
    Diagnostic::new(Code::Lint, name.span, message)
        .help("add `low` after the name, or `high` if that is meant")
        .fix("Make it active low", end, " low")
}
