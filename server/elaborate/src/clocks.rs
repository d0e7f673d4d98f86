//! Several clocks: their declarations, `at`, and `tick(clk)` with its like.

use crate::module::Builder;
use crate::{Checked, Elaborator, Reported, Scope, Sink, Usage, suggest, type_error};
use stepwise_logic::clocks::{Clocks, Domain, Timing};
use stepwise_logic::{Clock, Expr, Kind, Reset};
use stepwise_syntax::ast::{self, Member};
use stepwise_syntax::{Diagnostic, Span, closest};

pub(crate) fn are_several(members: &[Member]) -> bool {
    members.iter().filter(|it| matches!(it, Member::Clock { .. })).count() > 1
}

/// Says why two clocks cannot share a reset, and what works.
pub(crate) fn shared_reset(error: Diagnostic, reset: &str, clock: &str) -> Diagnostic {
    let why = "a reset is released with its clock; on another clock some registers could leave it a cycle before the rest";
    error.note(why).help(format!(
        "write `reset {reset} … at {clock}`, and a reset of another name for each other clock that needs one; \
         to drive them from one pin, put a reset synchronizer before each, outside this module"
    ))
}

impl Builder<'_> {
    /// Call it once all that is no ghost is declared.
    pub(crate) fn clocks(&mut self, members: &[Member]) {
        if are_several(members) {
            let interface = self.interface();
            (interface.clock, interface.reset) = (None, None);
            for member in members {
                if let Member::Clock { name, negedge, .. } = member {
                    let (clock, domains) = (
                        Clock { name: name.text.clone(), negedge: *negedge },
                        &mut interface.clocks.domains,
                    );
                    domains.push(Domain { clock, reset: None, source: domains.len() });
                }
            }
        }
        for member in members {
            if let Member::Clock { name, of: Some(pin), .. } = member {
                self.other_edge(name, pin, members);
            }
        }
        for member in members {
            match member {
                &Member::Reset { ref name, asynchronous, low, ref at, .. } => {
                    self.reset_at(
                        name,
                        Reset { name: name.text.clone(), asynchronous, low },
                        at.as_ref(),
                    );
                }
                Member::Signals { names, at: Some(clock), .. } => self.put_at(names, clock),
                Member::Bundle { name, at: Some(clock), .. } => {
                    self.put_at(std::slice::from_ref(name), clock)
                }
                _ => {}
            }
        }
    }

    /// A ghost at a clock takes its next value only at a tick.
    pub(crate) fn ghosts_at_clocks(&mut self, members: &[Member]) {
        for member in members {
            // One of `any` value has no `next`, and no reset changes it.
            let Member::Ghost { name, at: Some(clock), .. } = member else { continue };
            let Some(clock) = self.clock(clock) else { continue };
            let interface = self.interface();
            let [tick, held] =
                [Timing::Tick, Timing::InReset].map(|it| interface.clocks.formula(it, clock));
            for ghost in interface.ghosts.iter_mut().filter(|it| it.signal.name() == name.text) {
                ghost.next = Expr::new(Kind::If(
                    tick.clone(),
                    ghost.next.clone(),
                    Expr::signal(&ghost.signal),
                ));
                ghost.restart = held.clone();
            }
        }
    }

    fn clock(&mut self, name: &ast::Name) -> Option<usize> {
        self.read(Usage::Run, |it| it.clock(name)).ok().flatten()
    }

    fn other_edge(&mut self, name: &ast::Name, pin: &ast::Name, members: &[Member]) {
        let is_derived = |it: &Member| matches!(it, Member::Clock { name, of: Some(_), .. } if name.text == pin.text);
        if members.iter().any(is_derived) {
            let error = type_error(pin.span, format!("`{}` is no pin of this module", pin.text));
            return self.fail(error.help("name a clock that is declared as `clock clk`"));
        }
        let (Some(source), Some(own)) =
            (self.clock(pin), self.scope.interface.clocks.named(&name.text))
        else {
            return;
        };
        let clocks = &self.scope.interface.clocks;
        let is_same = clocks.domains[source].clock.negedge == clocks.domains[own].clock.negedge;
        if let Some(earlier) = is_same.then_some(source).or(clocks.twin(source)) {
            let message = format!(
                "this edge of `{}` is already the clock `{}`",
                pin.text,
                clocks.name(earlier)
            );
            return self.fail(type_error(name.span, message));
        }
        let interface = self.interface();
        interface.clocks.domains[own].source = source;
        interface.ports.retain(|port| *port != name.text);
    }

    fn reset_at(&mut self, name: &ast::Name, reset: Reset, at: Option<&ast::Name>) {
        let clocks = self.scope.interface.clocks.clone();
        let has_one_pin = clocks.all().all(|it| clocks.source(it) == clocks.source(0));
        let clock = match at {
            Some(at) => self.clock(at),
            None if has_one_pin => clocks.all().next(),
            None => {
                let error = type_error(name.span, "with several clocks, each reset belongs to one");
                return self.fail(shared_reset(error, &name.text, clocks.name(0)));
            }
        };
        let Some(pin) = clock.map(|it| clocks.source(it)) else { return };
        if let Some(earlier) = self.interface().clocks.domains[pin].reset.replace(reset) {
            let message =
                format!("`{}` already has the reset `{}`", clocks.name(pin), earlier.name);
            self.fail(type_error(name.span, message));
        }
    }

    /// Each of these, with all its parts.
    fn put_at(&mut self, names: &[ast::Name], clock: &ast::Name) {
        let Some(clock) = self.clock(clock) else { return };
        let is_named = |signal: &str| {
            let rest = names.iter().filter_map(|it| signal.strip_prefix(&it.text));
            rest.into_iter().any(|rest| rest.is_empty() || rest.starts_with('.'))
        };
        let interface = self.interface();
        let signals = interface.signals.iter().filter(|it| is_named(it.name()));
        interface.clocks.at.extend(signals.map(|it| (it.clone(), clock)));
    }
}

impl Scope {
    /// The number of one of several clocks; `None` for the only clock.
    pub fn clock(&self, name: &ast::Name, sink: &mut Sink) -> Result<Option<usize>, Reported> {
        self.elaborator(Usage::Run, sink).clock(name)
    }
}

impl Elaborator<'_> {
    fn clock(&mut self, name: &ast::Name) -> Checked<Option<usize>> {
        let interface = self.scope.map(|scope| scope.interface.clone()).unwrap_or_default();
        let Clocks { domains, .. } = &interface.clocks;
        let all = domains.iter().map(|it| &it.clock).chain(&interface.clock);
        let all: Vec<String> = all.map(|it| it.name.clone()).collect();
        let Some(symbol) = self.member(&name.text).filter(|_| all.contains(&name.text)) else {
            let error = type_error(name.span, format!("there is no clock `{}` here", name.text));
            return self.report(suggest(error, closest(&name.text, &all)));
        };
        self.refer(symbol, name.span)?;
        Ok(interface.clocks.named(&name.text))
    }

    pub(crate) fn timing(&mut self, timing: Timing, argument: &ast::Expr, span: Span) -> Checked {
        let (word, ast::ExprKind::Name(name)) = (timing.name(), &argument.kind) else {
            return self
                .error(argument.span, format!("`{}` takes the name of a clock", timing.name()));
        };
        let clock = self.clock(name)?;
        if matches!(self.usage, Some(Usage::Code | Usage::Constant)) {
            let error = type_error(span, format!("`{word}` is for specifications only"));
            return self.report(error.help("code runs at an edge in an `on` block"));
        }
        let clocks = &self.scope.expect("it has a clock").interface.clocks;
        match (timing, clock) {
            (Timing::Level, _) if clock.and_then(|it| clocks.twin(it)).is_none() => {
                let error = type_error(
                    span,
                    format!(
                        "only one edge of `{}` is a clock, so its level is not known",
                        name.text
                    ),
                );
                self.report(error.help(format!(
                    "declare the other, as in `clock fall = negedge({})`",
                    name.text
                )))
            }
            (_, Some(clock)) => Ok(clocks.formula(timing, clock)),
            // With one clock, each frame is one of its cycles, and a reset starts another run.
            (_, None) => Ok(Expr::bool(timing != Timing::InReset)),
        }
    }
}
