//! With several clocks, all that an interface says counts the cycles of the clock that it is `at`.
//!
//! Each frame under that clock's reset is a first cycle, with unknown values of `Y e` of its own,
//! and no signal could stand for those. So nothing that is restated here may depend on one.

use super::{Bundle, word};
use crate::module::Builder;
use crate::scope::describe;
use crate::symbol::{Meaning, Members, Symbol};
use crate::{Checked, Elaborator, Sink, brief, type_error};
use std::sync::Arc;
use stepwise_logic::clocks::{Cycles, Timing};
use stepwise_logic::{Expr, Interface};
use stepwise_syntax::ast::{self, Member};
use stepwise_syntax::{Diagnostic, Span, quote_name};

/// Why something cannot be read in the cycles of a clock.
#[derive(Clone, Debug)]
pub(crate) enum Obstacle {
    /// With the name of some clock.
    NoClock(String),
    Unknown(Expr),
    Ahead,
    TooFar,
}

impl Obstacle {
    fn error(&self, what: &str, span: Span) -> Diagnostic {
        let error = type_error(
            span,
            format!("{what} cannot be read in the cycles of one of several clocks"),
        );
        match self {
            Self::NoClock(clock) => {
                type_error(span, format!("{what} counts cycles, so it needs a clock"))
                    .help(format!("add `at {clock}` where the interface is used"))
            }
            Self::Unknown(previous) => {
                let operand = brief(previous.children()[0]);
                error
                    .note(format!(
                        "`{}` is unknown in the first cycle after each reset",
                        brief(previous)
                    ))
                    .help(format!(
                        "give it a first value in the interface, as in `Y({operand}, 0)`"
                    ))
            }
            Self::Ahead => error
                .note("it looks ahead, and the next cycle may be any number of frames away")
                .help("say it a cycle later, with `Y`"),
            Self::TooFar => error
                .help("it may look at most 64 cycles away, and only compare `T` with a constant"),
        }
    }
}

fn known(expr: &Expr) -> Result<(), Obstacle> {
    expr.find(Expr::is_unknown).map_or(Ok(()), |it| Err(Obstacle::Unknown(it)))
}

/// The cycles of a use of an interface, if it has a clock.
struct Counting(Result<Cycles, Obstacle>);

impl Counting {
    fn say<T>(&mut self, say: impl FnOnce(&mut Cycles) -> Option<T>) -> Result<T, Obstacle> {
        say(self.0.as_mut().map_err(|it| it.clone())?).ok_or(Obstacle::TooFar)
    }

    /// The module owes what each unknown value could demand, and assumes only what all of them give.
    /// A link's promise may be used either way, so it must not hold one.
    fn promises(&mut self, bundle: &str, members: &mut Members) -> Result<(), Obstacle> {
        for promise in members.promises.iter_mut().filter(|it| it.bundle == bundle) {
            for clause in promise.clauses.iter_mut().filter(|it| it.is_timed()) {
                match (known(clause), promise.is_own) {
                    (Ok(()), _) => {}
                    (Err(why), Some(is_own)) => *clause = clause.leaning(!is_own).ok_or(why)?,
                    (Err(why), None) => {
                        members
                            .out_of_reach
                            .insert(format!("{bundle}.{}", word(promise.side)), why);
                    }
                }
                *clause = self.say(|it| it.clause(clause))?;
            }
        }
        Ok(())
    }

    fn ghosts(&mut self, bundle: &str, interface: &mut Interface) -> Result<(), Obstacle> {
        let prefix = format!("{bundle}.");
        for ghost in interface.ghosts.iter_mut().filter(|it| it.signal.name().starts_with(&prefix))
        {
            known(&ghost.next)?;
            *ghost = self.say(|it| it.ghost(ghost))?;
        }
        Ok(())
    }

    /// One that cannot be restated is an error only where the module names it.
    fn lets(&mut self, bundle: &mut Bundle, members: &mut Members, interface: &mut Interface) {
        let declared = &mut Arc::make_mut(&mut bundle.members).declared;
        interface.lets.retain_mut(|(name, value)| {
            let own = name.strip_prefix(&bundle.name).and_then(|it| it.strip_prefix('.'));
            let Some(symbol) = own.filter(|_| value.is_timed()).and_then(|it| declared.get_mut(it))
            else {
                return true;
            };
            let is_due = if value.lookahead() == 0 { known(value) } else { Err(Obstacle::Ahead) };
            match is_due.and_then(|()| self.say(|it| it.value(value))) {
                Ok(said) => {
                    *value = said.labelled(Some(&quote_name(name)));
                    *symbol = meaning(symbol, Meaning::Named(Some(value.clone())));
                }
                Err(why) => _ = members.out_of_reach.insert(name.clone(), why),
            }
            !members.out_of_reach.contains_key(name)
        });
    }
}

fn meaning(symbol: &Symbol, meaning: Meaning) -> Arc<Symbol> {
    Arc::new(Symbol {
        definition: symbol.definition.clone(),
        origin: symbol.origin.clone(),
        meaning,
    })
}

impl Builder<'_> {
    /// Call it before the module's own `let`s and ghosts are typed, since they may name these.
    pub(crate) fn bundles_at_clocks(&mut self, members: &[Member]) {
        let uses = members.iter().flat_map(|member| match member {
            Member::Bundle { name, at, .. } => vec![(name, at)],
            Member::Signals { names, at, .. } => names.iter().map(|name| (name, at)).collect(),
            _ => Vec::new(),
        });
        if !self.scope.interface.clocks.is_empty() {
            uses.for_each(|(name, at)| self.bundle_at_clock(name, at.as_ref()));
        }
    }

    fn bundle_at_clock(&mut self, name: &ast::Name, at: Option<&ast::Name>) {
        let Some(symbol) = self.scope.members.declared.get(&name.text).cloned() else { return };
        let Meaning::Bundle(bundle) = &symbol.meaning else { return };
        let members = Arc::make_mut(&mut self.scope.members);
        let interface = Arc::make_mut(&mut self.scope.interface);
        let (mut bundle, clocks) = (bundle.clone(), &interface.clocks);
        let cycles = at.and_then(|it| clocks.named(&it.text)).map(|clock| {
            let [ticks, held] = [Timing::Tick, Timing::InReset].map(|it| clocks.formula(it, clock));
            Cycles::new(&name.text, ticks, held)
        });
        let mut counting = Counting(cycles.ok_or_else(|| Obstacle::NoClock(clocks.name(0).into())));
        let said = counting.promises(&name.text, members);
        let said = said.and_then(|()| counting.ghosts(&name.text, interface));
        counting.lets(&mut bundle, members, interface);
        members.declared.insert(name.text.clone(), meaning(&symbol, Meaning::Bundle(bundle)));
        let mut taken = None;
        // An invariant may have to name these, as a counterexample shows them.
        for ghost in counting.0.into_iter().flat_map(Cycles::into_ghosts) {
            let own = ast::Name { text: ghost.signal.name().into(), span: name.span };
            let (about, tables) = (describe(&ghost.signal), &self.scope.globals.tables);
            let meaning = Meaning::Signal(ghost.signal.clone(), Default::default());
            let symbol =
                tables.define(&own, about, Some(members.span), meaning, &mut Sink::default());
            if members.declared.insert(own.text.clone(), symbol).is_some() {
                taken = Some(own.text);
            }
            interface.ghosts.push(ghost);
        }
        if let Some(taken) = taken {
            let message =
                format!("`{}` needs the name `{taken}`, which is already in use", name.text);
            self.fail(type_error(name.span, message));
        }
        if let Err(why) = said {
            self.fail(why.error(&format!("the protocol of `{}`", name.text), name.span));
        }
    }
}

impl Elaborator<'_> {
    /// For a use of `e.rose` or `link.source`.
    pub(crate) fn is_in_cycles(&mut self, name: &str, span: Span) -> Checked<()> {
        match self.scope.and_then(|it| it.members.out_of_reach.get(name)) {
            Some(why) => self.report(why.error(&format!("`{name}`"), span)),
            None => Ok(()),
        }
    }
}
