//! Yosys takes logic to follow all that it reads. A simulator runs it only on the events that it
//! waits for, once, and with nonblocking assignments last. This refuses blocks for which the two differ.

use super::names::{Names, arguments, is_assignment, targets, variable};
use super::parts::Part;
use super::tree::Node;
use crate::stop::{Outcome, Stop};
use rustc_hash::FxHashSet;

/// The widest subject of a `case` whose values are all tried.
const WIDEST_SUBJECT: u32 = 10;

pub fn is_edge(node: &Node) -> bool {
    node.is("POSEDGE") || node.is("NEGEDGE")
}

/// Each `always @*` that reads no signal, and so never runs, with each variable that it writes.
type Idle<'a> = Vec<(&'a Node, &'a Node)>;

pub fn audit<'a>(names: &Names<'a>) -> Outcome<Idle<'a>> {
    let mut idle = Vec::new();
    for node in names.tree.all() {
        match node.kind.as_str() {
            "ASSIGN" | "ARGUMENT" => waits_for_calls(names, node, &names.read(node, true), &[])?,
            "ALWAYS" if !node.children.iter().any(is_edge) => logic(names, node, &mut idle)?,
            "ALWAYS" | "INITIAL" => Order::new(names, &[]).run(node)?,
            _ => {}
        }
    }
    Ok(idle)
}

fn logic<'a>(names: &Names<'a>, always: &'a Node, idle: &mut Idle<'a>) -> Outcome<()> {
    let Some(body) = always.children.last() else { return Ok(()) };
    let written = [names.written(body), names.written_by_calls(body)].concat();
    let later = body.all().filter(|it| it.is("ASSIGN_LE")).flat_map(|it| names.written(it));
    let later = FxHashSet::from_iter(later.map(std::ptr::from_ref));
    let at_once = written.iter().filter(|it| !later.contains(&std::ptr::from_ref(**it)));
    let own = Vec::from_iter(at_once.map(|it| Part::new(it, names)));
    let listed = Vec::from_iter(always.with_kind("EDGE").filter_map(|it| it.children.first()));
    if !listed.is_empty() {
        if let Some(read) = missed(names, names.read(body, false), &listed, &own) {
            let what =
                format!("this block reads `{}`, which its sensitivity list lacks", read.name);
            return Err(Stop::refusal(&always.place, &what, "write `always @*`"));
        }
        waits_for_calls(names, always, &listed, &own)?;
    } else if !always.attributes.iter().any(|it| it == "always_comb") {
        let events = names.read(body, true);
        waits_for_calls(names, always, &events, &own)?;
        let all = Vec::from_iter(written.iter().map(|it| Part::new(it, names)));
        let dead = body.walk(true).filter(|it| is_assignment(it));
        let dead = dead.flat_map(|it| it.children.first()).flat_map(targets);
        let dead = FxHashSet::from_iter(dead.map(std::ptr::from_ref));
        let events = events.into_iter().filter(|it| !dead.contains(&std::ptr::from_ref(*it)));
        if missed(names, events.collect(), &[], &all).is_none() {
            idle.extend(written.iter().map(|it| (always, *it)));
        }
    }
    Order::new(names, &own).run(body)
}

fn waits_for_calls<'a>(
    names: &Names<'a>,
    node: &'a Node,
    events: &[&'a Node],
    own: &[Part<'a>],
) -> Outcome<()> {
    let Some(read) = missed(names, names.read_by_calls(node), events, own) else { return Ok(()) };
    let what = format!(
        "this calls a function that reads `{}`, but does not wait for that to change",
        read.name
    );
    Err(Stop::refusal(&node.place, &what, "pass it as an argument"))
}

/// The first read with a bit that is neither among `events` nor the block's `own`.
fn missed<'a>(
    names: &Names,
    reads: Vec<&'a Node>,
    events: &[&'a Node],
    own: &[Part<'a>],
) -> Option<&'a Node> {
    reads.first()?;
    let plain = events.iter().filter(|it| it.is("IDENTIFIER")).map(|it| Part::new(it, names));
    let covered = Vec::from_iter(plain.filter(|it| it.is_exact).chain(own.iter().cloned()));
    reads.into_iter().find(|read| {
        !Part::new(read, names).without(&covered).is_empty()
            && !events.iter().any(|it| it.is_like(read))
    })
}

/// Follows a block's statements in their order, bit by bit.
struct Order<'a, 'b> {
    names: &'b Names<'a>,
    /// The variables whose old value the block must not read.
    watched: FxHashSet<(u32, &'a str)>,
    /// On every path to here.
    assigned: Vec<Part<'a>>,
    /// Read on some path before it was assigned.
    stale: Vec<Part<'a>>,
    /// What a nonblocking assignment on some path will write.
    scheduled: Vec<Part<'a>>,
    /// The tasks that are running.
    tasks: Vec<&'a Node>,
}

impl<'a, 'b> Order<'a, 'b> {
    fn new(names: &'b Names<'a>, own: &[Part<'a>]) -> Self {
        let (assigned, stale, scheduled, tasks) = Default::default();
        let watched = own.iter().map(|it| variable(it.node)).collect();
        Self { names, watched, assigned, stale, scheduled, tasks }
    }

    fn run(&mut self, node: &'a Node) -> Outcome<()> {
        match (node.kind.as_str(), &node.children[..]) {
            _ if node.is_dead => {}
            ("ALWAYS" | "INITIAL" | "BLOCK" | "TASK" | "COND" | "CONDX" | "CONDZ", parts) => {
                parts.iter().try_for_each(|it| self.run(it))?
            }
            // A later round may follow any statement of an earlier one.
            ("FOR" | "REPEAT" | "WHILE", parts) => {
                let is_unrolled = node.is("FOR") && parts.iter().skip(1).all(|it| it.is("BLOCK"));
                let again = if is_unrolled { &[] } else { parts.get(1..).unwrap_or_default() };
                parts.iter().chain(again).try_for_each(|it| self.run(it))?
            }
            ("CASE", [subject, arms @ ..]) => self.case(node, subject, arms)?,
            ("TCALL", _) if !node.name.starts_with('$') => {
                for task in self.names.called(node) {
                    self.call(task, node)?;
                }
            }
            (_, [side, value]) if is_assignment(node) => {
                self.read(value);
                self.write(side, node.is("ASSIGN_EQ"), &node.place)?;
            }
            _ => self.read(node),
        }
        Ok(())
    }

    fn call(&mut self, task: &'a Node, call: &'a Node) -> Outcome<()> {
        arguments(task, call).filter(|it| it.0.is_input).for_each(|it| self.read(it.1));
        if !self.tasks.iter().any(|it| std::ptr::eq(*it, task)) {
            self.tasks.push(task);
            self.run(task)?;
            self.tasks.pop();
        }
        let mut outputs = arguments(task, call).filter(|it| it.0.is_output);
        outputs.try_for_each(|it| self.write(it.1, true, &it.1.place))
    }

    fn case(&mut self, case: &Node, subject: &'a Node, arms: &'a [Node]) -> Outcome<()> {
        self.read(subject);
        items(arms).for_each(|it| self.read(it));
        let before = (self.assigned.len(), self.stale.len(), self.scheduled.len());
        let (mut common, mut stale, mut scheduled) = (None::<Vec<Part>>, Vec::new(), Vec::new());
        for arm in arms {
            self.run(arm)?;
            let assigned = self.assigned.split_off(before.0);
            common = Some(match common {
                None => assigned,
                Some(all) => {
                    all.iter().flat_map(|a| assigned.iter().filter_map(|b| a.common(b))).collect()
                }
            });
            stale.extend(self.stale.drain(before.1..));
            scheduled.extend(self.scheduled.drain(before.2..));
        }
        self.stale.extend(stale);
        self.scheduled.extend(scheduled);
        let common = common.filter(|it| !it.is_empty() && self.is_full(case, subject, arms));
        self.assigned.extend(common.unwrap_or_default());
        Ok(())
    }

    /// Where `full_case` is false, the model has any value.
    fn is_full(&self, case: &Node, subject: &'a Node, arms: &[Node]) -> bool {
        let matches = |item: &Node, value: u32| {
            let wanted = |place: usize| b'0' + (value >> place.min(31) & 1) as u8;
            let places = 0..item.digits.len().max(WIDEST_SUBJECT as usize);
            let mut digits = places.map(|it| (*item.digits.get(it).unwrap_or(&b'0'), wanted(it)));
            item.is("CONSTANT") && digits.all(|(it, wanted)| it == wanted || !b"01".contains(&it))
        };
        let width = self.names.width(subject).filter(|it| *it <= WIDEST_SUBJECT);
        case.attributes.iter().any(|it| it == "full_case")
            || items(arms).any(|it| it.is("DEFAULT"))
            || width.is_some_and(|width| {
                (0..1 << width).all(|value| items(arms).any(|it| matches(it, value)))
            })
    }

    fn read(&mut self, node: &'a Node) {
        if self.watched.is_empty() {
            return;
        }
        for read in [self.names.read(node, false), self.names.read_by_calls(node)].concat() {
            if self.watched.contains(&variable(read)) {
                self.stale.extend(Part::new(read, self.names).without(&self.assigned));
            }
        }
    }

    fn write(&mut self, side: &'a Node, is_blocking: bool, place: &str) -> Outcome<()> {
        let all = targets(side);
        all.iter().flat_map(|it| &it.children).for_each(|it| self.read(it));
        for target in all {
            let (part, name) = (Part::new(target, self.names), &target.name);
            if !is_blocking {
                self.scheduled.push(part);
                continue;
            }
            if self.scheduled.iter().any(|it| it.common(&part).is_some()) {
                let what = format!(
                    "`{name}` gets `=` after `<=`; a simulator keeps the value of `<=`, and Yosys the other"
                );
                return Err(Stop::refusal(place, &what, "use one kind of assignment for it"));
            }
            if let Some(read) = self.stale.iter().find(|it| it.common(&part).is_some()) {
                let what = format!(
                    "this reads `{}` before the block assigns it, so a simulator takes its old value",
                    read.node.name
                );
                return Err(Stop::refusal(&read.node.place, &what, "assign it first"));
            }
            if part.is_exact && self.watched.contains(&variable(target)) {
                self.assigned.extend(part.without(&self.assigned));
            }
        }
        Ok(())
    }
}

/// Those of a `case`, with its `DEFAULT`.
pub fn items(arms: &[Node]) -> impl Iterator<Item = &Node> {
    arms.iter().filter_map(|it| it.children.split_last()).flat_map(|it| it.1)
}
