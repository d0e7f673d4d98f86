//! The program that the steps have built: what each goal became.

use crate::spec::{Owner, ProcessSpec};
use std::sync::Arc;
use stepwise_logic::design::{Code, CodeKind, Instance, Note, Process};
use stepwise_logic::{Expr, Signal};
use stepwise_syntax::Span;

/// What a step puts in its target's place. A number is that of a goal, unless it says otherwise.
#[derive(Clone, Debug)]
pub(crate) enum Shape {
    Goal(usize),
    Parts(Vec<usize>),
    /// An index into `Program::processes`.
    Process(usize),
    Instance(Box<Instance>),
    Locals(Vec<Signal>, usize),
    Sequence(Vec<Shape>),
    Choice(Vec<(Expr, usize)>),
    /// The statements as the step made them, and where `Program::pieces` has them now.
    Code {
        made: Vec<Code>,
        piece: usize,
    },
    /// What a failed step left, or a use of something unfinished. No design comes of it.
    Missing(Vec<usize>),
}

/// Where a goal stands.
#[derive(Clone, Debug, Default)]
pub(crate) struct Site {
    pub parent: Option<usize>,
    pub process: Option<usize>,
    /// How many blocks of code enclose it.
    pub nesting: usize,
    /// It only guesses at what a failed step meant, so nothing is proved about it.
    pub guessed: bool,
    /// Its label, or that of the goal which it restates.
    pub name: Option<String>,
    /// `dur_a` and `dur_b` of the nearest composition.
    pub peers: Option<(Expr, Expr)>,
    /// The locals in scope, each with the span that declares it.
    pub locals: Arc<[(Signal, Span)]>,
    pub fate: Option<Fate>,
}

#[derive(Clone, Debug)]
pub(crate) struct Fate {
    pub shape: Shape,
    pub note: Option<Note>,
    pub step: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct ProcessSite {
    pub label: Option<String>,
    pub owner: Arc<Owner>,
    pub spec: ProcessSpec,
    pub body: usize,
    pub step: Span,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Program {
    /// One for each goal.
    pub sites: Vec<Site>,
    pub processes: Vec<ProcessSite>,
    pub pieces: Vec<Vec<Code>>,
    /// Whether the root goal is itself the body of process 0.
    pub root_is_body: bool,
}

/// One of the things that stand side by side, or one after another.
pub(crate) struct Item<'a> {
    pub goal: usize,
    /// `None` for an open goal.
    pub shape: Option<&'a Shape>,
    /// The decisions that led here, and to nothing before it.
    pub notes: Vec<Note>,
}

/// The finished processes and instances, with the decisions about the module as a whole.
#[derive(Default)]
pub(crate) struct Built {
    pub processes: Vec<(usize, Process)>,
    pub instances: Vec<Instance>,
    pub notes: Vec<Note>,
    pub complete: bool,
}

impl Program {
    pub fn shape(&self, goal: usize) -> Option<&Shape> {
        self.sites[goal].fate.as_ref().map(|fate| &fate.shape)
    }

    pub fn goals_in(&self, shape: &Shape) -> Vec<usize> {
        match shape {
            Shape::Goal(goal) | Shape::Locals(_, goal) => vec![*goal],
            Shape::Process(process) => vec![self.processes[*process].body],
            Shape::Parts(goals) | Shape::Missing(goals) => goals.clone(),
            Shape::Sequence(parts) => parts.iter().flat_map(|part| self.goals_in(part)).collect(),
            Shape::Choice(arms) => arms.iter().map(|(_, goal)| *goal).collect(),
            Shape::Instance(_) | Shape::Code { .. } => Vec::new(),
        }
    }

    /// The open goals that `goal` is, or has become, in program order.
    pub fn open_under(&self, goal: usize) -> impl Iterator<Item = usize> {
        let mut pending = vec![goal];
        std::iter::from_fn(move || {
            while let Some(goal) = pending.pop() {
                let Some(shape) = self.shape(goal) else { return Some(goal) };
                pending.extend(self.goals_in(shape).into_iter().rev());
            }
            None
        })
    }

    /// What `goal` has become, with restatements, sequences and compositions flattened.
    /// The decisions behind compositions come second.
    pub fn items(&self, goal: usize) -> (Vec<Item<'_>>, Vec<Note>) {
        let (mut items, mut notes, mut general) = (Vec::new(), Vec::new(), Vec::new());
        let mut pending: Vec<(usize, Option<&Shape>)> = vec![(goal, None)];
        while let Some((goal, inner)) = pending.pop() {
            let fate = self.sites[goal].fate.as_ref();
            // The decision behind a following assignment is about that statement, which comes last.
            let follows = matches!(self.shape(goal), Some(Shape::Sequence(parts))
                if matches!(parts.last(), Some(Shape::Code { .. })));
            if inner.map_or(!follows, |part| follows && matches!(part, Shape::Code { .. })) {
                notes.extend(fate.and_then(|fate| fate.note.clone()));
            }
            match inner.or(fate.map(|fate| &fate.shape)) {
                Some(Shape::Goal(next)) => pending.push((*next, None)),
                Some(Shape::Sequence(parts)) => {
                    pending.extend(parts.iter().rev().map(|part| (goal, Some(part))))
                }
                Some(Shape::Parts(parts)) => {
                    general.append(&mut notes);
                    pending.extend(parts.iter().rev().map(|part| (*part, None)));
                }
                shape => items.push(Item { goal, shape, notes: std::mem::take(&mut notes) }),
            }
        }
        (items, general)
    }

    /// The pieces of code in the longest sequence around `goal`; `None` for whatever else is in it.
    pub fn sequence_around(&self, mut goal: usize) -> Vec<Option<usize>> {
        while let Some(parent) = self.sites[goal].parent
            && matches!(self.shape(parent), Some(Shape::Goal(_) | Shape::Sequence(_)))
        {
            goal = parent;
        }
        let piece = |item: &Item| {
            if let Some(Shape::Code { piece, .. }) = item.shape { Some(*piece) } else { None }
        };
        self.items(goal)
            .0
            .iter()
            .map(piece)
            .filter(|it| it.is_none_or(|piece| !self.pieces[piece].is_empty()))
            .collect()
    }

    /// The code of a goal in a body, if nothing in it is open.
    pub fn code(&self, goal: usize) -> Option<Code> {
        let (mut parts, mut notes) = (Vec::new(), Vec::new());
        for item in self.items(goal).0 {
            let step = self.sites[item.goal].fate.as_ref()?.step;
            let made = |kind| vec![Code { kind, notes: Vec::new(), step }];
            let mut statements = match item.shape? {
                Shape::Code { piece, .. } => self.pieces[*piece].clone(),
                Shape::Choice(arms) => {
                    let arms =
                        arms.iter().map(|(guard, arm)| Some((guard.clone(), self.code(*arm)?)));
                    made(CodeKind::Choice(arms.collect::<Option<_>>()?))
                }
                Shape::Locals(locals, body) => {
                    locals.iter().rev().fold(vec![self.code(*body)?], |mut body, local| {
                        made(CodeKind::Local(local.clone(), Box::new(body.remove(0))))
                    })
                }
                _ => return None,
            };
            notes.extend(item.notes);
            if let Some(first) = statements.first_mut() {
                first.notes.splice(0..0, notes.drain(..));
            }
            parts.extend(statements);
        }
        let step = self.sites[goal].fate.as_ref()?.step;
        if let Some(last) = parts.last_mut() {
            last.notes.append(&mut notes);
        }
        Some(if parts.len() == 1 {
            parts.remove(0)
        } else {
            Code { kind: CodeKind::Sequence(parts), notes, step }
        })
    }

    pub fn process(&self, index: usize, notes: Vec<Note>) -> Option<Process> {
        let ProcessSite { label, owner, body, step, .. } = &self.processes[index];
        let (trigger, drives) = (owner.trigger.clone(), owner.drives.clone());
        Some(Process {
            label: label.clone(),
            trigger,
            drives,
            body: self.code(*body)?,
            notes,
            step: *step,
        })
    }

    pub fn build(&self) -> Built {
        let whole = Shape::Process(0);
        let (items, notes) = match self.root_is_body {
            true => (vec![Item { goal: 0, shape: Some(&whole), notes: Vec::new() }], Vec::new()),
            false => self.items(0),
        };
        let mut built = Built { notes, complete: true, ..Built::default() };
        for item in items {
            match item.shape {
                Some(Shape::Process(index)) => match self.process(*index, item.notes) {
                    Some(process) => built.processes.push((*index, process)),
                    None => built.complete = false,
                },
                Some(Shape::Instance(instance)) => {
                    built.instances.push(Instance { notes: item.notes, ..*instance.clone() })
                }
                _ => built.complete = false,
            }
        }
        built
    }
}
