//! Results and programs in source notation.

use crate::derivation::Derivation;
use stepwise_kernel::{GoalId, Graft, Instantiated, Shape, Tree};
use stepwise_logic::clocks::Clocks;
use stepwise_logic::design::{Code, CodeKind, Trigger};
use stepwise_logic::{Expr, Role, Signal, list};
use stepwise_syntax::quote_name;

type Lines = Vec<String>;

/// What a step made, with its goals as they were then.
pub(crate) fn result(derivation: &Derivation, graft: &Graft) -> String {
    Printer { derivation, tree: derivation.module().tree(), current: false }.graft(graft).join("\n")
}

pub(crate) fn program(derivation: &Derivation) -> String {
    let printer = Printer { derivation, tree: derivation.module().tree(), current: true };
    let is_process = printer.tree.root_is_body() && !derivation.is_procedure;
    let mut lines: Lines = printer.declarations(&derivation.introduced);
    lines.extend(if is_process { printer.process(0) } else { printer.goal(0) });
    lines.join("\n")
}

pub(crate) fn code_on_one_line(code: &Code) -> String {
    code_lines(code).iter().map(|line| line.trim()).collect::<Vec<_>>().join(" ")
}

struct Printer<'a> {
    derivation: &'a Derivation,
    tree: &'a Tree,
    /// Whether to show what each goal has become.
    current: bool,
}

impl Printer<'_> {
    fn goal(&self, goal: GoalId) -> Lines {
        let shown = |goal: GoalId, finished: bool| match self.tree.fate(goal).filter(|_| finished) {
            Some(graft) => self.graft(graft),
            None => self.spec(goal),
        };
        if self.current {
            return self
                .tree
                .items(goal)
                .0
                .iter()
                .flat_map(|item| shown(item.goal, true))
                .collect();
        }
        shown(goal, self.derivation.goals[goal].refined_by == self.derivation.goals[goal].made_by)
    }

    fn spec(&self, goal: GoalId) -> Lines {
        let goal = &self.derivation.goals[goal];
        let label = if self.current { Some(&goal.address) } else { goal.label.as_ref() };
        vec![
            label.map_or_else(String::new, |label| format!("{} == ", quote_name(label)))
                + &goal.spec.to_string(),
        ]
    }

    fn graft(&self, graft: &Graft) -> Lines {
        let goals = graft.children.clone().map(|goal| self.goal(goal));
        match graft.refinement.shape() {
            Shape::Sequence | Shape::Parts { .. } | Shape::Missing => goals.flatten().collect(),
            Shape::Process(_) => self.process(graft.goal),
            Shape::Blocks(blocks) => {
                let clocks = &self.tree.root().interface().clocks;
                let each = blocks.processes.iter().filter_map(|it| match it.trigger {
                    Trigger::Tick(clock) => Some((quote_name(clocks.name(clock)), &it.body)),
                    _ => None,
                });
                each.flat_map(|(clock, body)| block(format!("on {clock} "), code_lines(body)))
                    .collect()
            }
            Shape::Instances(instances) => instances
                .iter()
                .map(|it| instance_line(it, &self.tree.root().interface().clocks))
                .collect(),
            Shape::Locals(locals) => {
                self.declarations(locals).into_iter().chain(goals.flatten()).collect()
            }
            Shape::Choice(guards) => choice(guards.iter().zip(goals)),
            Shape::Code(_) if self.current => {
                self.tree.statements(graft.goal).iter().flat_map(code_lines).collect()
            }
            Shape::Code(code) => goals.flatten().chain(code_lines(code)).collect(),
            Shape::Recode { new, .. } => new.iter().flat_map(code_lines).collect(),
        }
    }

    /// The fields of a struct are declared together.
    fn declarations(&self, mut signals: &[Signal]) -> Lines {
        let mut lines = Lines::new();
        while let Some(first) = signals.first() {
            let whole = self.derivation.structs.iter().find(|it| signals.starts_with(&it.leaves()));
            lines.push(declaration(whole.unwrap_or(first)));
            signals = &signals[whole.map_or(1, |it| it.leaves().len())..];
        }
        lines
    }

    fn process(&self, goal: GoalId) -> Lines {
        let Some(site) = self.tree.process_site(goal) else { return Lines::new() };
        let wait = match &site.owner.trigger {
            Trigger::Clock | Trigger::Tick(_) => None,
            Trigger::Combinational => Some("change(*)".into()),
            Trigger::Latch(signals) => Some(format!("change({})", list(signals))),
            Trigger::Edge { signal, rising } => Some(format!(
                "{}({})",
                if *rising { "posedge" } else { "negedge" },
                quote_name(signal.name())
            )),
        };
        let body =
            wait.map(|event| format!("wait on {event};")).into_iter().chain(self.goal(site.body));
        block(format!("process[output: {}] ", list(&site.owner.drives)), body.collect())
    }
}

fn code_lines(code: &Code) -> Lines {
    match &code.kind {
        CodeKind::Skip => vec!["skip;".into()],
        CodeKind::Assign(assignment) => {
            vec![format!("{};", assignment.to_string().trim_end_matches(';'))]
        }
        CodeKind::Sequence(parts) => parts.iter().flat_map(code_lines).collect(),
        CodeKind::Choice(arms) => choice(arms.iter().map(|(guard, arm)| (guard, code_lines(arm)))),
        CodeKind::Local(local, body) => {
            [declaration(local)].into_iter().chain(code_lines(body)).collect()
        }
        CodeKind::Call(call) => {
            let (mut inputs, mut outputs) =
                (call.inputs.iter().cloned(), call.outputs.iter().map(Expr::signal));
            let interface = &call.procedure.interface;
            let next = |parameter: &Signal| {
                if parameter.role() == Role::Input { inputs.next() } else { outputs.next() }
            };
            let arguments: Lines =
                interface.signals.iter().filter_map(next).map(|it| it.to_string()).collect();
            vec![format!("{}({});", quote_name(&interface.name), arguments.join(", "))]
        }
    }
}

fn instance_line(instance: &Instantiated, outer: &Clocks) -> String {
    let interface = instance.module.root().interface();
    let binding = |name: &str, value: String| format!("{} == {value}", quote_name(name));
    let parameters =
        interface.parameters.iter().map(|(name, value)| binding(name, value.to_string()));
    let clocks = interface.each_clock().into_iter().zip(&instance.clocks);
    let clocks = clocks.filter(|((it, _), _)| interface.ports.contains(&it.name));
    let clocks = clocks.map(|((it, _), given)| binding(&it.name, quote_name(outer.name(*given))));
    let inputs =
        instance.inputs.iter().map(|(port, value)| binding(port.name(), value.to_string()));
    let outputs =
        instance.outputs.iter().map(|(port, place)| binding(port.name(), place.to_string()));
    let bindings: Lines = parameters.chain(clocks).chain(inputs).chain(outputs).collect();
    format!(
        "instance {}: {}({});",
        quote_name(&instance.name),
        quote_name(&interface.name),
        bindings.join(", ")
    )
}

fn choice<'a>(arms: impl Iterator<Item = (&'a Expr, Lines)>) -> Lines {
    let mut lines = Lines::new();
    for (guard, body) in arms {
        let opening = match lines.pop() {
            None => format!("if {guard} then "),
            Some(_) if guard.is_true() => "} else ".into(),
            Some(_) => format!("}} else if {guard} then "),
        };
        lines.extend(block(opening, body));
    }
    lines
}

fn block(opening: String, body: Lines) -> Lines {
    [opening + "{"]
        .into_iter()
        .chain(body.into_iter().map(|line| format!("  {line}")))
        .chain(["}".into()])
        .collect()
}

fn declaration(signal: &Signal) -> String {
    format!("var {}: {};", quote_name(signal.name()), signal.ty())
}
