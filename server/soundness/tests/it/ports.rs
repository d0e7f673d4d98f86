//! Random modules with pins or interfaces, against trying every frame after every other.

use crate::support::{Tally, checker, crashed, outcome, request};
use crate::trial::seeds;
use rand::prelude::*;
use stepwise_check::Status;
use stepwise_prover::Engine;

/// A signal's place in a frame, the value that it is to have, and whether that is in the next frame.
#[derive(Clone, Copy)]
struct Literal(usize, bool, bool);

/// True if one of them is.
type Clause = Vec<Literal>;

/// Every signal is a bit. The first is a register, which starts at 0.
#[derive(Clone)]
struct Module {
    /// Of the file.
    declarations: String,
    members: &'static str,
    /// What an instance of it binds: the names that it only reads, and its frame list.
    bound: (&'static str, &'static str),
    names: &'static [&'static str],
    /// The register's next value, and then each output.
    code: Vec<(usize, Clause)>,
    env: Vec<Clause>,
    dur: Vec<Clause>,
    /// The `in`, `out` and `drive` of each pin.
    pins: Vec<[usize; 3]>,
    /// The place of a ghost of any value.
    any: Option<usize>,
    /// The place of an output that is declared `registered`.
    registered: Option<usize>,
}

fn bit(frame: u32, place: usize) -> bool {
    frame >> place & 1 == 1
}

/// A clause that looks ahead is due in the later of its frames.
fn holds(clause: &Clause, before: Option<u32>, now: u32) -> bool {
    let first = if clause.iter().any(|it| it.2) { before } else { Some(now) };
    first.is_none_or(|first| {
        clause.iter().any(|it| bit(if it.2 { now } else { first }, it.0) == it.1)
    })
}

fn clause(rng: &mut StdRng, least: usize, places: &[usize]) -> Clause {
    let count = rng.random_range(least..3);
    (0..count).map(|_| Literal(*places.choose(rng).unwrap(), rng.random_bool(0.6), false)).collect()
}

fn spelt(clause: &Clause, names: &[&str]) -> String {
    let literal = |Literal(place, value, is_next): &Literal| {
        format!(
            "{}{}{}",
            if *value { "" } else { "¬" },
            if *is_next { "X " } else { "" },
            names[*place]
        )
    };
    let all = Vec::from_iter(clause.iter().map(literal));
    if all.is_empty() { "false".into() } else { format!("({})", all.join(" ∨ ")) }
}

impl Module {
    fn with_pins(rng: &mut StdRng) -> Self {
        let sources: [(usize, &[usize]); 5] =
            [(0, &[0, 1, 2, 3]), (4, &[0, 1]), (5, &[0, 1]), (6, &[0, 1, 2, 2]), (7, &[0, 1, 2])];
        let mut module = Self {
            declarations: String::new(),
            members: "input a: bit inout p, q: bit ghost w: bit any",
            bound: ("a, w", "r, p, q"),
            names: &["r", "a", "p.in", "q.in", "p.out", "p.drive", "q.out", "q.drive", "w"],
            code: sources.map(|(place, from)| (place, clause(rng, 0, from))).into(),
            env: (0..rng.random_range(1..3))
                .map(|_| clause(rng, 1, &[1, 1, 2, 2, 3, 3, 3, 7]))
                .collect(),
            dur: Vec::new(),
            pins: vec![[2, 4, 5], [3, 6, 7]],
            any: Some(8),
            registered: None,
        };
        // Only a promise tells the checker when a pin is left alone.
        for (place, value) in module.code[1..].iter().filter(|_| rng.random_bool(0.8)) {
            module.dur.push([&value[..], &[Literal(*place, false, false)]].concat());
        }
        for _ in 0..12 {
            module.dur.push(clause(rng, 1, &[1, 2, 2, 3, 4, 5, 6, 7, 8]));
            if module.breaks_a_promise() && rng.random_bool(0.98) {
                module.dur.pop();
            }
        }
        module
    }

    /// The product is not told who owes what, but by the words `sink` and `source`.
    fn with_interfaces(rng: &mut StdRng) -> Self {
        let promise = |rng: &mut StdRng, own: usize| {
            [clause(rng, 1, &[0, 1]), vec![Literal(own, rng.random(), rng.random())]].concat()
        };
        let (source, sink) = (promise(rng, 0), promise(rng, 1));
        let at = |clause: &Clause, first: usize| {
            clause.iter().map(|it| Literal(it.0 + first, it.1, it.2)).collect()
        };
        let (has_struct, is_registered) = (rng.random_bool(0.3), rng.random_bool(0.3));
        let (ty, own) = if has_struct { ("Flag", "v.on") } else { ("bit", "v") };
        let claim = if is_registered { "registered" } else { "" };
        let of_source = spelt(&source, &[own, "k"]);
        let of_sink = spelt(&sink, &[if rng.random() { "offered" } else { own }, "k"]);
        let mut output = |place: usize, peer: usize| match rng.random() {
            true => (place, vec![Literal(peer, true, false)]),
            false => (place, clause(rng, 0, &[0, peer])),
        };
        let outputs = [output(2, 4), output(3, 1)];
        Self {
            declarations: format!(
                "struct Flag {{ on: bit }}
                interface I {{ output v: {ty} {claim} input k: bit let offered = {own}
                  source promises {of_source} sink promises {of_sink} }}"
            ),
            members: "sink up: I source down: I",
            bound: ("", "r, up, down"),
            names: match has_struct {
                true => &["r", "up.v.on", "up.k", "down.v.on", "down.k"],
                false => &["r", "up.v", "up.k", "down.v", "down.k"],
            },
            code: [(0, clause(rng, 1, &[0, 1, 4]))].into_iter().chain(outputs).collect(),
            env: vec![at(&source, 1), at(&sink, 3)],
            dur: vec![at(&sink, 1), at(&source, 3)],
            pins: Vec::new(),
            any: None,
            registered: is_registered.then_some(3),
        }
    }

    /// The declarations and the root specification.
    fn head(&self, name: &str, lets: &str) -> String {
        let all = |clauses: &[Clause]| {
            let stated = clauses.iter().filter(|_| !self.pins.is_empty());
            stated.fold("true".into(), |all, it| format!("{all} ∧ {}", spelt(it, self.names)))
        };
        format!(
            "module {name} {{ clock clk reset rst output r: bit registered {} {lets} }}
            {name} == {}:[true, {}, false] | {}\n",
            self.members,
            self.bound.1,
            all(&self.dur),
            all(&self.env),
        )
    }

    fn text(&self, rng: &mut StdRng) -> String {
        let (mut lets, mut parts, mut steps) = (String::new(), String::new(), String::new());
        for (place, value) in &self.code {
            let (name, mut value) = (self.names[*place], spelt(value, self.names));
            if rng.random_bool(0.1) {
                value = format!("SAME[{value}]");
            }
            if rng.random_bool(0.2) {
                lets += &format!("let value{place} = {value} ");
                value = format!("value{place}");
            }
            let (promise, step) = match place {
                0 => (format!("X r = {value}"), format!("r <== {value};")),
                _ => (
                    format!("{name} = {value}"),
                    format!("with event == change(*) {name} := {value};"),
                ),
            };
            parts += &format!("part{place} == {name}:[true, {promise}, false]\n");
            steps += &format!("⊑ \"Iteration\" at part{place} {step}\n");
        }
        format!(
            "const SAME: bit[2] = [0, 1]\n{}\n{}⊑ \"Initialization\" with r == 0\n⊑ \"Piping Composition\"\n{parts}{steps}",
            self.declarations,
            self.head("m", &lets),
        )
    }

    /// A module that promises the same with one instance of this, and may assume less.
    fn parent(&self, rng: &mut StdRng) -> (Self, String) {
        let mut parent = self.clone();
        if !self.pins.is_empty() && rng.random_bool(0.3) {
            parent.env.pop();
        }
        let names =
            [self.bound.0, self.bound.1].into_iter().flat_map(|it| it.split_terminator(", "));
        let bound = Vec::from_iter(names.map(|it| format!("{it} == {it}"))).join(", ");
        let text =
            format!("{}⊑ \"Instantiation\" instance u: m({bound});\n", parent.head("top", ""));
        (parent, text)
    }

    /// Whether `is_fault` holds of some frame that a run reaches, or of its start, and of the frames
    /// that can follow there. A proof may not count on `is_wired`.
    fn reaches(&self, is_wired: bool, is_fault: impl Fn(Option<u32>, &[u32]) -> bool) -> bool {
        let shows = |now: u32| {
            self.pins
                .iter()
                .all(|[it, out, drive]| !bit(now, *drive) || bit(now, *it) == bit(now, *out))
        };
        let computes = |now: u32| {
            self.code[1..].iter().all(|(place, it)| bit(now, *place) == holds(it, None, now))
        };
        let frames = Vec::from_iter(
            (0..1 << self.names.len()).filter(|it| computes(*it) && (!is_wired || shows(*it))),
        );
        let mut seen = vec![None];
        for place in 0.. {
            let Some(&before) = seen.get(place) else { break };
            let register = before.is_some_and(|it| holds(&self.code[0].1, None, it));
            let can_follow = |now: &u32| {
                let stays = before.zip(self.any).is_none_or(|(it, w)| bit(it, w) == bit(*now, w));
                stays
                    && bit(*now, 0) == register
                    && self.env.iter().all(|it| holds(it, before, *now))
            };
            let next = Vec::from_iter(frames.iter().copied().filter(can_follow));
            if is_fault(before, &next) {
                return true;
            }
            seen.extend(Vec::from_iter(next.into_iter().map(Some).filter(|it| !seen.contains(it))));
        }
        false
    }

    fn breaks_a_promise(&self) -> bool {
        self.reaches(false, |before, next| {
            next.iter().any(|now| self.dur.iter().any(|it| !holds(it, before, *now)))
        })
    }

    /// Whether an output that is declared `registered` differs between frames with one register.
    fn follows_an_input(&self) -> bool {
        self.code.iter().filter(|it| Some(it.0) == self.registered).any(|(_, value)| {
            (0..1 << self.names.len())
                .any(|now| holds(value, None, now) != holds(value, None, now & 1))
        })
    }

    fn is_wrong(&self) -> bool {
        self.follows_an_input()
            || self.breaks_a_promise()
            || self.reaches(true, |_, next| next.is_empty())
    }
}

#[test]
fn what_is_verified_keeps_its_promises_and_leaves_its_peers_a_choice() {
    let (seeds, tally) = (seeds("PORTS", 400), Tally::default());
    let count = seeds.clone().count();
    for seed in seeds {
        let rng = &mut StdRng::seed_from_u64(seed);
        let (kind, module) = match seed.is_multiple_of(2) {
            true => ("pins", Module::with_pins(rng)),
            false => ("interfaces", Module::with_interfaces(rng)),
        };
        let (mut text, mut is_wrong) = (module.text(rng), module.is_wrong());
        let has_parent = rng.random_bool(0.3);
        if has_parent {
            let (parent, more) = module.parent(rng);
            text += &more;
            is_wrong |= parent.is_wrong();
        }
        let report = checker(Engine::Embedded, 300).check(&request(&text, None));
        let is_verified = report.status == Status::Verified;
        assert!(!(crashed(&report) || is_wrong && is_verified), "seed {seed}:\n{text}");
        let verdict = if is_wrong { "wrong" } else { outcome(&report) };
        tally.add(format!("{kind}: {verdict}"), 1);
        tally.add(format!("{kind} in an instance: {verdict}"), has_parent.into());
        tally.add(format!("registered: {verdict}"), module.registered.is_some().into());
    }
    tally.print();
    for verdict in ["verified", "wrong"] {
        let counted = |kind: &str| tally.get(&format!("{kind}: {verdict}"));
        for kind in ["pins", "interfaces"] {
            assert!(counted(kind) > count / 20, "{kind}: {verdict}");
        }
        for kind in ["pins in an instance", "interfaces in an instance", "registered"] {
            assert!(counted(kind) > count / 100, "{kind}: {verdict}");
        }
    }
}
