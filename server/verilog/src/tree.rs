//! Verilog statements and modules, as far as the export needs them.

use crate::names::Name;
use crate::term::Term;
use stepwise_logic::design::StepId;

/// A piece of Verilog, and the source that made it.
#[derive(Clone, Debug)]
pub struct Located<T> {
    pub it: T,
    pub span: Option<StepId>,
}

/// The same Verilog is the same, wherever it came from.
impl<T: PartialEq> PartialEq for Located<T> {
    fn eq(&self, other: &Self) -> bool {
        self.it == other.it
    }
}

pub type Block = Vec<Located<Statement>>;

#[derive(Clone, Debug, PartialEq)]
pub enum Statement {
    /// One line of safe text.
    Comment(String),
    /// A design decision, in the user's words.
    Why(String),
    Assign {
        target: Term,
        value: Term,
        blocking: bool,
    },
    If {
        arms: Vec<(Term, Block)>,
        otherwise: Block,
    },
    Case {
        subject: Term,
        arms: Vec<(Vec<Term>, Block)>,
        otherwise: Block,
    },
    /// Runs at least once. `fills` is a vector of which it assigns every bit.
    For {
        counter: Name,
        low: i32,
        end: i32,
        body: Block,
        fills: Option<Term>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Wire,
    Reg,
    Integer,
    /// A port that is read and driven.
    Inout,
    /// With this many words.
    Memory(u32),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Declaration {
    pub name: Name,
    pub class: Class,
    pub width: u32,
    pub signed: bool,
}

/// Statements with variables of their own.
#[derive(Clone, Debug, PartialEq)]
pub struct Body {
    pub locals: Vec<Declaration>,
    pub statements: Block,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Function {
    pub result: Declaration,
    pub inputs: Vec<Declaration>,
    pub body: Body,
    pub comment: Option<String>,
}

#[derive(Clone, Debug)]
pub enum Event {
    /// `@*`
    AnyChange,
    /// `@(a or b)`
    Changes(Vec<Term>),
    /// A clock and perhaps an asynchronous reset, each with whether it rises.
    Edges(Vec<(bool, Term)>),
    /// `initial`
    Start,
}

#[derive(Clone, Debug)]
pub enum Item {
    Blank,
    /// One line, printed as it is.
    Text(String),
    /// A design decision, in the user's words.
    Why(String),
    Declare(Declaration),
    /// A constant or a wire that the export made up. It goes if nothing reads it.
    Parameter(Declaration, Term),
    Wire(Declaration, Term),
    /// The same, for a function.
    Function(Function),
    Assign {
        target: Term,
        value: Term,
    },
    /// `label` is there if the body has locals.
    Always {
        event: Event,
        label: Option<Name>,
        body: Body,
    },
    Instance {
        module: Name,
        name: Name,
        inputs: Vec<(Name, Term)>,
        outputs: Vec<(Name, Term)>,
    },
    /// `keyword` is `assert` or `assume`.
    Check {
        keyword: &'static str,
        label: Name,
        condition: Term,
    },
}

#[derive(Clone, Debug)]
pub struct Port {
    pub is_input: bool,
    pub declaration: Declaration,
}

/// All of a module but its name.
#[derive(Clone, Debug)]
pub struct Module {
    pub ports: Vec<Port>,
    /// For the ports of these names, and with `None` for the module.
    pub attributes: Vec<(Option<Name>, String)>,
    pub items: Vec<Located<Item>>,
    pub span: Option<StepId>,
}

impl Declaration {
    pub fn term(&self, volatile: bool) -> Term {
        Term::name(self.name.clone(), self.width, self.signed, volatile)
    }
}

impl Statement {
    /// An `if` that takes over the arms of a lone `if` in its `else`.
    pub fn chain(mut arms: Vec<(Term, Block)>, mut otherwise: Block) -> Self {
        if let [Located { it: Self::If { arms: more, otherwise: last }, .. }] = &mut otherwise[..] {
            arms.append(more);
            otherwise = std::mem::take(last);
        }
        Self::If { arms, otherwise }
    }

    pub fn decision(&self) -> Option<&str> {
        if let Self::Why(text) = self { Some(text) } else { None }
    }

    pub fn is_comment(&self) -> bool {
        matches!(self, Self::Comment(_) | Self::Why(_))
    }

    pub fn blocks_mut(&mut self) -> Vec<&mut Block> {
        match self {
            Self::Comment(_) | Self::Why(_) | Self::Assign { .. } => vec![],
            Self::If { arms, otherwise } => {
                arms.iter_mut().map(|arm| &mut arm.1).chain([otherwise]).collect()
            }
            Self::Case { arms, otherwise, .. } => {
                arms.iter_mut().map(|arm| &mut arm.1).chain([otherwise]).collect()
            }
            Self::For { body, .. } => vec![body],
        }
    }
}

impl Item {
    pub fn decision(&self) -> Option<&str> {
        if let Self::Why(text) = self { Some(text) } else { None }
    }

    pub fn comment(text: &str) -> Self {
        Self::Text(format!("// {text}"))
    }

    /// Switches one of Verilator's warnings, for something that the design means to do.
    pub fn lint(on: bool, warning: &str) -> Self {
        Self::Text(format!("/* verilator lint_{} {warning} */", if on { "on" } else { "off" }))
    }
}
