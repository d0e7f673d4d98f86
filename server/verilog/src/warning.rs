//! What the export must keep, though some tool cannot take it.

use crate::arrays::LONGEST_RESET_MEMORY;
use crate::attributes::loses_a_start;
use crate::race::Plan;
use stepwise_logic::design::Design;

/// Verilator takes these for its own words even when they are escaped: the first two in every
/// version, the next three in 5.006, and the last in 5.052.
const VERILATOR_WORDS: [&str; 6] = ["this", "super", "process", "mailbox", "semaphore", "std"];

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Warning {
    ModuleNamedLikeWord { module: String },
    PortNamedLikeWord { module: String, port: String },
    PortNamedLikeModule { module: String },
    LongReset { module: String, memory: String },
    EncodingLeftOut { module: String, attribute: String },
    FirstLevelIsAnEdge { module: String },
}

pub(crate) fn is_verilator_word(name: &str) -> bool {
    VERILATOR_WORDS.contains(&name)
}

/// Those of a module whose name and ports others connect to.
pub(crate) fn about(name: &str, ports: &[String]) -> Vec<Warning> {
    let module = || name.to_string();
    let words = ports.iter().filter(|port| is_verilator_word(port));
    let mut all: Vec<Warning> = words
        .map(|port| Warning::PortNamedLikeWord { module: module(), port: port.clone() })
        .collect();
    if VERILATOR_WORDS[2..].contains(&name) {
        all.push(Warning::ModuleNamedLikeWord { module: module() });
    }
    if ports.iter().any(|port| port == name) {
        all.push(Warning::PortNamedLikeModule { module: module() });
    }
    all
}

/// A smaller array with a reset is a vector, which every tool takes.
pub(crate) fn long_resets(design: &Design) -> impl Iterator<Item = Warning> {
    let reset = design.initial.iter().map(|it| &it.0).filter(|_| design.interface.has_reset());
    let long = reset.filter(|it| it.ty().is_large() && it.ty().length() > LONGEST_RESET_MEMORY);
    long.map(|it| Warning::LongReset {
        module: design.interface.name.clone(),
        memory: it.name().into(),
    })
}

pub(crate) fn encodings(design: &Design) -> impl Iterator<Item = Warning> {
    let all = design.interface.attributes.iter().chain(&design.attributes);
    all.filter(|it| loses_a_start(design, it)).map(|it| Warning::EncodingLeftOut {
        module: design.interface.name.clone(),
        attribute: it.name.clone(),
    })
}

/// Existing Verilog gets no guard, and with both edges in use no first level is safe for all of it.
pub(crate) fn first_level(design: &Design, plan: &Plan) -> Option<Warning> {
    let interface = &design.interface;
    let has_power_up = !interface.has_reset() && !design.contract.pre.is_true();
    (interface.external.is_some() && has_power_up && !plan.both_edges.is_empty())
        .then(|| Warning::FirstLevelIsAnEdge { module: interface.name.clone() })
}

impl std::fmt::Display for Warning {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::LongReset { module, memory } => write!(
                f,
                "the reset of `{module}` writes every word of `{memory}`, which no RAM can do and older Verilators reject; leave it without an \"Initialization\""
            ),
            Self::EncodingLeftOut { module, attribute } => write!(
                f,
                "`{attribute}` is left out of `{module}`, since with other codes a register may start in no state; put it on a register that a reset initializes"
            ),
            Self::FirstLevelIsAnEdge { module } => write!(
                f,
                "`{module}` is existing Verilog that starts from power-up, on a clock with both edges in use. A simulator may take the clock's first level for an edge, and lose that start; give `{module}` a reset"
            ),
            Self::ModuleNamedLikeWord { module } => {
                write!(f, "Verilator may reject a module named `{module}`; rename it")
            }
            Self::PortNamedLikeWord { module, port } => {
                write!(
                    f,
                    "Verilator may reject the port `{port}` of `{module}`, even escaped; rename it"
                )
            }
            Self::PortNamedLikeModule { module } => write!(
                f,
                "Verilator may reject `{module}` as a top module, since a port has its name; rename one of them"
            ),
        }
    }
}
