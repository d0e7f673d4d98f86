//! Results and programs in source notation.

use crate::program::Shape;
use crate::report::Derivation;
use crate::spec::list;
use stepwise_logic::design::{Code, CodeKind, Instance, Trigger};
use stepwise_logic::{Expr, Role, Signal};
use stepwise_syntax::quote_name;

type Lines = Vec<String>;

/// What a step made, with its goals as they were then.
pub(crate) fn result(derivation: &Derivation, shape: &Shape) -> String {
    Printer { derivation, current: false }.shape(shape).join("\n")
}

pub(crate) fn program(derivation: &Derivation) -> String {
    let printer = Printer { derivation, current: true };
    let is_process = derivation.program.root_is_body && !derivation.is_procedure;
    let mut lines: Lines = derivation.introduced.iter().map(declaration).collect();
    lines.extend(if is_process { printer.shape(&Shape::Process(0)) } else { printer.goal(0) });
    lines.join("\n")
}

pub(crate) fn code_on_one_line(code: &Code) -> String {
    code_lines(code).iter().map(|line| line.trim()).collect::<Vec<_>>().join(" ")
}

struct Printer<'a> {
    derivation: &'a Derivation,
    /// Whether to show what each goal has become.
    current: bool,
}

impl Printer<'_> {
    fn goal(&self, goal: usize) -> Lines {
        let program = &self.derivation.program;
        if !self.current {
            let finished = program.shape(goal).filter(|_| {
                self.derivation.goals[goal].refined_by == self.derivation.goals[goal].made_by
            });
            return finished.map_or_else(|| self.spec(goal), |code| self.shape(code));
        }
        let items = program.items(goal).0;
        items
            .iter()
            .flat_map(|item| {
                item.shape.map_or_else(|| self.spec(item.goal), |shape| self.shape(shape))
            })
            .collect()
    }

    fn spec(&self, goal: usize) -> Lines {
        let goal = &self.derivation.goals[goal];
        let label = if self.current { Some(&goal.address) } else { goal.label.as_ref() };
        vec![
            label.map_or_else(String::new, |label| format!("{} == ", quote_name(label)))
                + &goal.spec.to_string(),
        ]
    }

    fn shape(&self, shape: &Shape) -> Lines {
        let program = &self.derivation.program;
        match shape {
            Shape::Goal(goal) => self.goal(*goal),
            Shape::Parts(goals) | Shape::Missing(goals) => {
                goals.iter().flat_map(|goal| self.goal(*goal)).collect()
            }
            Shape::Process(index) => {
                let process = &program.processes[*index];
                let wait = match &process.owner.trigger {
                    Trigger::Clock => None,
                    Trigger::Combinational => Some("change(*)".into()),
                    Trigger::Latch(signals) => Some(format!("change({})", list(signals))),
                    Trigger::Edge { signal, rising } => Some(format!(
                        "{}({})",
                        if *rising { "posedge" } else { "negedge" },
                        quote_name(signal.name())
                    )),
                };
                let body = wait
                    .map(|event| format!("wait on {event};"))
                    .into_iter()
                    .chain(self.goal(process.body));
                block(format!("process[output: {}] ", list(&process.owner.drives)), body.collect())
            }
            Shape::Instance(instance) => vec![instance_line(instance)],
            Shape::Locals(locals, body) => {
                locals.iter().map(declaration).chain(self.goal(*body)).collect()
            }
            Shape::Sequence(parts) => parts.iter().flat_map(|part| self.shape(part)).collect(),
            Shape::Choice(arms) => choice(arms.iter().map(|(guard, arm)| (guard, self.goal(*arm)))),
            Shape::Code { made, piece } => {
                if self.current { &program.pieces[*piece] } else { made }
                    .iter()
                    .flat_map(code_lines)
                    .collect()
            }
        }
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

fn instance_line(instance: &Instance) -> String {
    let interface = &instance.design.interface;
    let binding = |name: &str, value: String| format!("{} == {value}", quote_name(name));
    let parameters =
        interface.parameters.iter().map(|(name, value)| binding(name, value.to_string()));
    let inputs =
        instance.inputs.iter().map(|(port, value)| binding(port.name(), value.to_string()));
    let outputs = instance
        .outputs
        .iter()
        .map(|(port, signal)| binding(port.name(), Expr::signal(signal).to_string()));
    let bindings: Lines = parameters.chain(inputs).chain(outputs).collect();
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
