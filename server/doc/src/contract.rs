//! What a module promises and what it assumes, as the kernel took them.

use crate::source::{formula, names, prose, sentence};
use crate::{File, holds, verdict};
use maud::{Markup, html};
use std::collections::HashSet;
use stepwise_check::{Derivation, Extern, Standing, Status};
use stepwise_logic::design::Contract;
use stepwise_logic::{Expr, Ghost, Interface, Role, Signal};
use stepwise_syntax::Span;
use stepwise_syntax::ast::{Item, Member};

pub fn promises(file: &File, derivation: &Derivation) -> Markup {
    let Derivation { interface, contract, .. } = derivation;
    let end = derivation.steps.first().map_or(derivation.span.end, |it| it.span.start);
    let root = derivation.goals.first().map_or(end, |it| it.span.end.min(end));
    let written = file.specifications.iter().find(|it| holds(derivation.span, it.span.start));
    let clause = |it: &Expr| (written.map(|all| all.span_of(it)), formula(it));
    html! {
        div .pair {
            div { (ports(interface)) }
            div {
                (start(contract))
                h4 { @if derivation.is_procedure { "After each call" } @else { "In every cycle" } }
                @if contract.dur.is_empty() { p { "It promises nothing." } }
                (commented(file, members(file, derivation), contract.dur.iter().map(clause)))
                (words(file, interface, members(file, derivation)))
                (notation(interface, contract))
            }
        }
        details {
            summary { "As written, from line " (file.source.line(derivation.span.start)) }
            pre { (file.source.coloured(Span::new(derivation.span.start, root))) }
        }
    }
}

fn members<'a>(file: &'a File, derivation: &Derivation) -> &'a [Member] {
    let own = |item: &'a Item| match item {
        Item::Module(it) if holds(derivation.span, it.name.span.start) => Some(&it.members[..]),
        _ => None,
    };
    file.report.file.items.iter().find_map(own).unwrap_or_default()
}

fn start(contract: &Contract) -> Markup {
    html! {
        @if !contract.pre.is_true() { h4 { "In the first cycle" } (clauses(&contract.pre.conjuncts())) }
    }
}

/// A list, with the comment that the author put above each entry's line.
fn commented(
    file: &File,
    members: &[Member],
    entries: impl IntoIterator<Item = (Option<Span>, Markup)>,
) -> Markup {
    let mut seen = HashSet::new();
    let mut comment = |span: Option<Span>| {
        let (span, line) = (span?, file.source.with_line_start(span?));
        let bundle = members.iter().find_map(|member| match member {
            Member::Bundle { name, interface, .. } if name.span == span => {
                Some(format!("The protocol `{}` of `{}`:", interface.text, name.text))
            }
            _ => None,
        });
        match bundle {
            Some(words) => seen.insert(span.start).then_some(words),
            None => seen.insert(line.start).then(|| file.source.comment_above(line))?,
        }
    };
    html! {
        ul .clauses {
            @for (span, entry) in entries {
                @if let Some(words) = comment(span) { li .said { (prose(&words)) } }
                li { (entry) }
            }
        }
    }
}

fn clauses(all: &[Expr]) -> Markup {
    html! { ul .clauses { @for it in all { li { (formula(it)) } } } }
}

/// A key to those symbols of the contract that Verilog does not have.
fn notation(interface: &Interface, contract: &Contract) -> Markup {
    const KEY: [(&str, &str); 16] = [
        ("∧", "and"),
        ("∨", "or"),
        ("¬", "not"),
        ("⇒", "implies"),
        ("⇔", "just if"),
        ("∀", "for all"),
        ("∃", "for some"),
        ("T", "the cycle's number"),
        ("X", "a cycle later"),
        ("Y", "a cycle earlier"),
        ("G", "in each cycle ahead"),
        ("F", "in some cycle ahead"),
        ("U", "until"),
        ("H", "in each cycle so far"),
        ("O", "in some cycle so far"),
        ("S", "since"),
    ];
    let all = contract.dur.iter().chain(&contract.env).chain([&contract.pre]);
    let all = all.chain(interface.lets.iter().map(|it| &it.1));
    let all = all.chain(interface.ghosts.iter().map(|it| &it.next));
    let text = Vec::from_iter(all.map(Expr::to_string)).join(" ");
    let is_used = |symbol: &str| match symbol.is_ascii() {
        true => {
            text.split(|c: char| !c.is_alphanumeric() && !"_`".contains(c)).any(|it| it == symbol)
        }
        false => text.contains(symbol),
    };
    let used = Vec::from_iter(KEY.iter().filter(|it| is_used(it.0)));
    html! {
        @if !interface.ghosts.is_empty() { p .aside { "A ghost is a register that only the specification has." } }
        @if !interface.clocks.is_empty() { p .aside { "Here a cycle lasts until some clock has its edge." } }
        @if !used.is_empty() {
            p .aside.key { @for (symbol, meaning) in used { span { code { (symbol) } " " (meaning) } " " } }
        }
    }
}

fn ports(interface: &Interface) -> Markup {
    let mut rows: Vec<(&str, &str, String)> = Vec::new();
    for (clock, reset) in interface.each_clock() {
        let edge = if clock.negedge { "falling edge" } else { "rising edge" };
        rows.push(("clock", &clock.name, edge.into()));
        if let Some(reset) = reset.filter(|it| rows.iter().all(|row| row.1 != it.name)) {
            let timing = if reset.asynchronous { "async" } else { "sync" };
            let level = if reset.low { "low" } else { "high" };
            rows.push(("reset", &reset.name, format!("{timing}, {level}")));
        }
    }
    let described = |signal: &Signal| {
        let clock = interface.clocks.of(signal).map(|it| interface.clocks.name(it));
        let registered = if interface.registered.contains(signal) { " registered" } else { "" };
        format!(
            "{}{registered}{}",
            signal.ty(),
            clock.map_or(String::new(), |it| format!(" at {it}"))
        )
    };
    for (role, word) in [(Role::Input, "input"), (Role::Output, "output"), (Role::Var, "var")] {
        rows.extend(interface.with_role(role).map(|it| (word, it.name(), described(it))));
    }
    html! {
        h4 { "Signals" }
        table .ports {
            @for group in rows.chunk_by(|a, b| (a.0, &a.2) == (b.0, &b.2)) {
                tr { th scope="row" { (group[0].0) } td { (names(group.iter().map(|it| it.1))) } td { (group[0].2) } }
            }
        }
    }
}

/// The names that only the specification has, in the order of `members`.
fn words(file: &File, interface: &Interface, members: &[Member]) -> Markup {
    let lets = (interface.lets.iter())
        .map(|(name, value)| (name.as_str(), html! { " is " (formula(value.labelled(None))) }));
    let any = (interface.any.iter())
        .map(|it| (it.name(), html! { " is any one " (formula(it.ty())) ", for the whole run" }));
    let ghosts = interface.ghosts.iter().map(|it| {
        let meaning = html! {
            " is a ghost " (formula(it.signal.ty())) " that starts as " (formula(first(it))) " and becomes"
            br; (formula(&it.next))
        };
        (it.signal.name(), meaning)
    });
    let declared = |wanted: &str| {
        members.iter().find_map(|member| match member {
            Member::Let { name, .. } | Member::Ghost { name, .. } if name.text == wanted => {
                Some(name.span)
            }
            _ => None,
        })
    };
    let entry = |(name, meaning): (&str, Markup)| {
        (declared(name), html! { b { code { (name) } } (meaning) })
    };
    let mut entries = Vec::from_iter(lets.chain(any).chain(ghosts).map(entry));
    entries.sort_by_key(|it| it.0);
    html! { @if !entries.is_empty() { h4 { "Where" } (commented(file, members, entries)) } }
}

fn first(Ghost { signal, init, .. }: &Ghost) -> String {
    match init.single().filter(|_| init.label().is_none()) {
        // An array of zeros would fill the page.
        Some(value) if value.bits() == 0 && signal.ty().is_array() => "0".into(),
        Some(value) => signal.ty().show(value),
        None => init.to_string(),
    }
}

pub fn assumptions(file: &File, derivation: &Derivation) -> Markup {
    let (interface, env) = (&derivation.interface, &derivation.contract.env);
    let resets = interface.each_clock().into_iter().filter_map(|it| Some(&it.1?.name));
    let mut resets = Vec::from_iter(resets);
    resets.dedup();
    let powers_up = !interface.has_reset()
        && derivation.design.as_ref().is_some_and(|it| !it.starts_anywhere());
    html! {
        ul .facts {
            li {
                @if env.is_empty() { "The inputs may have any values." } @else {
                    "The surroundings keep these in every cycle. Once one is broken, nothing is promised."
                    (clauses(env))
                }
            }
            @if !resets.is_empty() { li { "A run starts with a reset by " (names(resets)) "." } }
            @if powers_up { li { "There is no reset, so registers must take their initial values at power-up." } }
            @if !interface.clocks.is_empty() {
                li {
                    "A signal " code { "at" } " a clock changes only with that clock. No ratio or phase of the \
                        clocks is assumed. Metastability and the delays of crossing wires are left to timing constraints."
                }
            }
            @if !interface.parameters.is_empty() { li { (parameters(interface)) } }
            @for it in &derivation.externs { li { (external(file, it, derivation)) } }
            (waivers(file, derivation))
        }
    }
}

fn parameters(interface: &Interface) -> Markup {
    let values = interface.parameters.iter().map(|(name, value)| format!("{name} = {value}"));
    html! {
        "The parameters here are " (names(values)) "."
        @for (name, values) in &interface.generics.listed {
            " " code { (name) } " may be any of " (names(values)) "."
        }
        " Other values need a check of their own, which each instance gets."
    }
}

fn external(file: &File, it: &Extern, user: &Derivation) -> Markup {
    let (status, word) = match it.standing {
        Standing::Proved(..) => (Status::Verified, "proved"),
        Standing::Refuted { .. } => (Status::Failed, "refuted"),
        _ => (Status::Assumed, "assumed"),
    };
    let contract = it.root.contract();
    html! {
        (verdict::badge(status, word)) " " (sentence(&it.summary().message))
        " It is about the existing Verilog module " code { (it.external().top) } "."
        @if user.interface.external.is_none() {
            div .inner {
                (start(contract))
                h4 { "In every cycle" } (clauses(&contract.dur))
                @if !contract.env.is_empty() { h4 { "As long as" } (clauses(&contract.env)) }
                (words(file, it.interface(), &[]))
            }
        }
    }
}

/// The lint's findings that the author has called harmless.
fn waivers(file: &File, derivation: &Derivation) -> Markup {
    html! {
        @for member in members(file, derivation) {
            @if let Member::Allow(it) = member {
                li {
                    "The author accepts the lint's finding " code { (it.kind.text) }
                    @if !it.names.is_empty() { " for " (names(it.names.iter().map(|it| &it.text))) }
                    @if let Some(reason) = &it.reason { ": " (prose(&reason.text)) } "."
                }
            }
        }
    }
}
