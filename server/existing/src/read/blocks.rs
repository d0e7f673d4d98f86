//! Yosys takes logic to follow all that it reads. A simulator runs it only on the events that it
//! waits for, and once. This refuses logic for which the two differ.

use super::tree::Node;
use crate::stop::{Outcome, Stop};
use rustc_hash::FxHashSet;

type Names<'a> = FxHashSet<&'a str>;

struct Module<'a> {
    /// Parameters and the like.
    constants: Names<'a>,
    routines: Vec<&'a Node>,
}

pub fn audit(tree: &Node) -> Outcome<()> {
    let is_constant =
        |it: &&Node| ["PARAMETER", "LOCALPARAM", "GENVAR", "ENUM_ITEM"].contains(&&*it.kind);
    let signals = declared(tree);
    let constants = tree.all().filter(is_constant).map(|it| &*it.name);
    // A name that is neither declared nor connected to an instance comes from a package or the file.
    let implicit = tree.all().filter(|it| it.is("ARGUMENT") || it.is("ASSIGN"));
    let implicit =
        Names::from_iter(implicit.filter_map(|it| it.children.first()).map(|it| &*it.name));
    let outer = tree.all().filter(|it| it.is("IDENTIFIER")).map(base);
    let module = Module {
        constants: constants
            .chain(outer.filter(|it| !implicit.contains(it)))
            .filter(|it| !signals.contains(it))
            .collect(),
        routines: tree.all().filter(|it| it.is("FUNCTION") || it.is("TASK")).collect(),
    };
    for node in tree.all() {
        match node.kind.as_str() {
            "ASSIGN" | "ARGUMENT" => {
                module.waits_for_all(node, &module.reads(node), &Names::default())?
            }
            "ALWAYS" if !node.children.iter().any(|it| it.is("POSEDGE") || it.is("NEGEDGE")) => {
                module.logic(node)?
            }
            _ => {}
        }
    }
    Ok(())
}

fn declared(node: &Node) -> Names<'_> {
    node.all().filter(|it| it.is("WIRE") || it.is("MEMORY")).map(|it| &*it.name).collect()
}

/// The name without a struct's field.
fn base(identifier: &Node) -> &str {
    identifier.name.split('.').next().unwrap_or_default()
}

/// The variables on the left side of an assignment.
fn targets(side: &Node) -> Vec<&Node> {
    if side.is("CONCAT") { side.children.iter().flat_map(targets).collect() } else { vec![side] }
}

/// What blocking assignments write.
fn written(node: &Node) -> impl Iterator<Item = &Node> {
    node.all()
        .filter(|it| it.is("ASSIGN_EQ"))
        .filter_map(|it| it.children.first())
        .flat_map(targets)
}

impl<'a> Module<'a> {
    fn reads(&self, node: &'a Node) -> Vec<&'a Node> {
        let assignments = node.all().filter(|it| it.kind.starts_with("ASSIGN"));
        let left = assignments.filter_map(|it| it.children.first()).flat_map(targets);
        let left = FxHashSet::from_iter(left.map(std::ptr::from_ref));
        let all = node.all().filter(|it| it.is("IDENTIFIER") && !self.constants.contains(base(it)));
        all.filter(|it| !left.contains(&std::ptr::from_ref(*it))).collect()
    }

    /// What the functions and tasks that it calls read beside their arguments.
    fn hidden(&self, node: &'a Node, seen: &mut Names<'a>) -> Vec<&'a Node> {
        let mut all = Vec::new();
        for call in node.all().filter(|it| it.is("FCALL") || it.is("TCALL")) {
            if seen.insert(&call.name) {
                for routine in self.routines.iter().filter(|it| it.name == call.name) {
                    let mut own = declared(routine);
                    own.extend(written(routine).map(base));
                    all.extend(
                        self.reads(routine).into_iter().filter(|it| !own.contains(base(it))),
                    );
                    all.extend(self.hidden(routine, seen));
                }
            }
        }
        all
    }

    fn waits_for_all(&self, node: &'a Node, events: &[&Node], own: &Names) -> Outcome<()> {
        let Some(read) = missed(self.hidden(node, &mut Names::default()), events, own) else {
            return Ok(());
        };
        let what = format!(
            "this calls a function that reads `{}`, but does not wait for that to change",
            read.name
        );
        Err(Stop::refusal(&node.place, &what, "pass it as an argument"))
    }

    fn logic(&self, always: &'a Node) -> Outcome<()> {
        let Some(body) = always.children.last() else { return Ok(()) };
        let (reads, mut own) = (self.reads(body), declared(body));
        own.extend(written(body).map(base));
        let listed = Vec::from_iter(always.with_kind("EDGE").filter_map(|it| it.children.first()));
        if !listed.is_empty() {
            if let Some(read) = missed(reads, &listed, &own) {
                let what =
                    format!("this block reads `{}`, which its sensitivity list lacks", read.name);
                return Err(Stop::refusal(&always.place, &what, "write `always @*`"));
            }
            self.waits_for_all(always, &listed, &own)?;
        } else if !always.attributes.iter().any(|it| it == "always_comb") {
            self.waits_for_all(always, &reads, &own)?;
        }
        self.in_order(body, &mut Names::default(), &mut Vec::new(), &Names::default())
    }

    /// Refuses a variable that is read, and only then given its value. `stale` collects such reads.
    /// Under a condition in a loop, `repeated` may have been assigned in an earlier round.
    fn in_order(
        &self,
        node: &'a Node,
        assigned: &mut Names<'a>,
        stale: &mut Vec<&'a Node>,
        repeated: &Names<'a>,
    ) -> Outcome<()> {
        let mut note = |node| {
            stale.extend(self.reads(node).into_iter().filter(|it| !assigned.contains(base(it))))
        };
        match (node.kind.as_str(), &node.children[..]) {
            ("BLOCK" | "FOR", parts) => {
                let mut repeated = repeated.clone();
                repeated.extend(written(node).take_while(|_| node.is("FOR")).map(base));
                parts.iter().try_for_each(|it| self.in_order(it, assigned, stale, &repeated))?;
            }
            ("CASE", [subject, arms @ ..]) => {
                note(subject);
                let (count, mut common, mut found) = (stale.len(), None::<Names>, Vec::new());
                for arm in arms {
                    let mut inner = Names::from_iter(assigned.union(repeated).copied());
                    arm.children
                        .iter()
                        .try_for_each(|it| self.in_order(it, &mut inner, stale, repeated))?;
                    found.extend(stale.drain(count..));
                    common = Some(common.map_or(inner.clone(), |it| &it & &inner));
                }
                stale.extend(found);
                let is_optional = subject.is("REDUCE_BOOL") && arms.len() == 1;
                assigned.extend(common.filter(|_| !is_optional).unwrap_or_default());
            }
            // Its arguments may be outputs.
            ("TCALL", _) => assigned.extend(node.all().map(base)),
            _ => {
                note(node);
                for target in written(node) {
                    let is_it = |it: &&&Node| {
                        it.name == target.name && (target.children.is_empty() || it.is_like(target))
                    };
                    if let Some(read) = stale.iter().find(is_it) {
                        let what = format!(
                            "this reads `{}` before the block assigns it, so a simulator takes its old value",
                            read.name
                        );
                        return Err(Stop::refusal(&read.place, &what, "assign it first"));
                    }
                    assigned.insert(base(target));
                }
            }
        }
        Ok(())
    }
}

/// The first read that none of `events` covers.
fn missed<'a>(reads: Vec<&'a Node>, events: &[&Node], own: &Names) -> Option<&'a Node> {
    let covers = |event: &Node, read: &Node| {
        let is_whole = event.is("IDENTIFIER") && event.children.is_empty();
        is_whole && [&*read.name, base(read)].contains(&&*event.name) || event.is_like(read)
    };
    reads
        .into_iter()
        .find(|read| !own.contains(base(read)) && !events.iter().any(|it| covers(it, read)))
}
