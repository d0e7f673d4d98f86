//! The monitor that a user puts beside a design. Each module has two forms with the same ports: one
//! for simulators, and one for a model checker.

mod doubt;
mod family;
mod formal;
mod report;
mod simulated;

use super::Clause;
use super::circuit::{Circuit, Tap, taps};
use super::history::Obstacle;
use super::netlist::Netlist;
use super::runs::own;
use crate::library::specialised;
use crate::names::{Names, bare};
use crate::print::Printer;
use crate::term::Term;
use crate::tree::{Class, Item, Module, Port};
use crate::{HEADER, comment};
use stepwise_logic::design::Contract;
use stepwise_logic::{Expr, Interface, Signal, Type};

/// One root specification.
pub struct Subject<'a> {
    pub interface: &'a Interface,
    pub contract: &'a Contract,
    /// The `var`s and parts of pins that get no port. The clauses that read them are left out.
    pub unbound: Vec<Signal>,
    /// Where a clause is written, such as `fifo.ref:12`.
    pub place: Box<dyn Fn(&Expr) -> String + Send + Sync + 'a>,
}

#[derive(Clone, Debug)]
pub struct Checker {
    pub text: String,
    /// A sentence for each clause that is not checked.
    pub left_out: Vec<String>,
    /// How many are.
    pub checked: usize,
}

/// What both forms start from.
struct Frame {
    netlist: Netlist,
    taps: Vec<Tap>,
    ports: Vec<Port>,
    outputs: Outputs,
}

/// Registers, which tell of the frame that ended last.
struct Outputs {
    checking: Term,
    assumption_broken: Term,
    promise_broken: Term,
    /// Either has ever been 1.
    failed: Term,
}

/// One form of one module.
struct Form {
    module: Module,
    left_out: Vec<(Clause, Obstacle)>,
    checked: usize,
}

const PARAMETERS: [&str; 2] = ["FATAL", "ASSUME"];

/// A file may have any name and any time scale, and a port any name. An asynchronous reset is also
/// read as data. Each form uses one of the parameters.
const WAIVED: [&str; 6] =
    ["DECLFILENAME", "TIMESCALEMOD", "VARHIDDEN", "SYNCASYNCNET", "UNUSEDPARAM", "MULTITOP"];

/// Where a module has no clock, a frame ends when this rises.
fn sample() -> Signal {
    own("sample", &Type::BIT)
}

impl Frame {
    fn of(subject: &Subject) -> Self {
        let (interface, mut netlist) = (subject.interface, Netlist::default());
        let taps = taps(interface, &subject.unbound);
        let mut ports = netlist.inputs(&taps);
        let names = &mut netlist.builder.names;
        interface.generics.listed.iter().for_each(|it| names.avoid(&it.0));
        if !interface.has_clock() {
            let term = netlist.port(&mut ports, "sample", true, Class::Wire);
            netlist.bind(&sample(), term);
        }
        let [checking, assumption_broken, promise_broken, failed] =
            ["checking", "assumption_broken", "promise_broken", "failed"]
                .map(|it| netlist.port(&mut ports, it, false, Class::Reg));
        parameters(interface).iter().for_each(|it| netlist.builder.names.avoid(it));
        let outputs = Outputs { checking, assumption_broken, promise_broken, failed };
        Self { netlist, taps, ports, outputs }
    }

    fn finish(self, circuit: Circuit) -> Form {
        let module = self.netlist.builder.finish(self.ports, self.netlist.variables, None);
        Form { module, checked: circuit.checks.len(), left_out: circuit.left_out }
    }
}

impl Outputs {
    fn cleared(&self) -> [(Term, u8); 4] {
        [&self.checking, &self.assumption_broken, &self.promise_broken, &self.failed]
            .map(|it| (it.clone(), 0))
    }

    /// Each with its next value.
    fn next(&self, running: Term, assumption: Term, promise: Term) -> [(Term, Term); 4] {
        let failed = self.failed.clone().or(assumption.clone()).or(promise.clone());
        [
            (self.checking.clone(), running),
            (self.assumption_broken.clone(), assumption),
            (self.promise_broken.clone(), promise),
            (self.failed.clone(), failed),
        ]
    }
}

/// The names of [`PARAMETERS`], which give way to those of the specification.
fn parameters(interface: &Interface) -> [String; 2] {
    let mut names = Names::default();
    let signals = interface.signals.iter().chain(&interface.any).map(Signal::name);
    let others = interface.ports.iter().chain(interface.parameters.iter().map(|it| &it.0));
    signals.chain(others.map(String::as_str)).for_each(|it| names.avoid(it));
    PARAMETERS.map(|it| names.fresh(it).to_string())
}

pub fn checker(families: &[Vec<Subject>]) -> Checker {
    let (mut printer, mut names) = (Printer::default(), Names::default());
    let (mut left_out, mut checked) = (Vec::new(), 0);
    printer.item(&Item::comment(HEADER));
    printer.line("/* verilator lint_save */");
    WAIVED.iter().for_each(|it| printer.item(&Item::lint(false, it)));
    let wanted =
        Vec::from_iter(families.iter().map(|it| format!("{}_monitor", it[0].interface.name)));
    let tops = names.public(wanted.iter().map(String::as_str));
    for (family, top) in families.iter().zip(tops) {
        let (is_listed, mut members) =
            (!family[0].interface.generics.listed.is_empty(), Vec::new());
        for subject in family {
            let interface = subject.interface;
            let stem = specialised(interface, |it| interface.generics.values_of(it).is_some());
            let name =
                if is_listed { names.fresh(&format!("{stem}_monitor")) } else { top.clone() };
            let forms = [formal::form(subject), simulated::form(subject)];
            let missing = missing(subject, bare(&name), &forms);
            printer.blank();
            let about = format!("{}, to put beside a design.", interface.name);
            let lines = [comment::lines("The specification of", &about)];
            let lines = lines
                .into_iter()
                .chain(missing.iter().map(|it| comment::lines("NOT CHECKED:", it)));
            lines.flatten().for_each(|line| printer.item(&Item::comment(&line)));
            let [fatal, assume] = parameters(interface);
            let head = format!("{name} #(parameter {fatal} = 1, parameter {assume} = 1)");
            for (directive, form) in ["`ifdef FORMAL", "`else"].into_iter().zip(&forms) {
                printer.line(directive);
                printer.module(&head, &form.module);
            }
            printer.line("`endif");
            left_out.extend(missing);
            let [_, simulated] = forms;
            checked += simulated.checked;
            members.push((name, interface, simulated.module.ports));
        }
        if is_listed {
            printer.blank();
            printer.line(&family::module(&top, &members));
        }
    }
    printer.line("/* verilator lint_restore */");
    Checker { text: printer.finish().text, left_out, checked }
}

fn missing(subject: &Subject, module: &str, [formal, simulated]: &[Form; 2]) -> Vec<String> {
    let has = |form: &Form, name: &str| form.left_out.iter().any(|it| it.0.name == name);
    let formal_alone = formal.left_out.iter().filter(|it| !has(simulated, &it.0.name));
    let all = simulated.left_out.iter().chain(formal_alone).map(|(clause, why)| {
        let only = match (has(formal, &clause.name), has(simulated, &clause.name)) {
            (true, false) => " under FORMAL",
            (false, true) => " in simulation",
            _ => "",
        };
        let risk = if clause.is_assumption { "; so a right design may be blamed" } else { "" };
        let place = (subject.place)(&clause.written);
        format!(
            "{module} leaves out the {} ({place}){only}, since {why}{risk}",
            report::title(clause)
        )
    });
    all.collect()
}
