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
struct Module {
    declarations: String,
    names: &'static [&'static str],
    /// The register's next value, and then each output.
    code: Vec<(usize, Clause)>,
    env: Vec<Clause>,
    dur: Vec<Clause>,
    /// The `in`, `out` and `drive` of each pin.
    pins: Vec<[usize; 3]>,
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
            declarations:
                "module m { clock clk reset rst var r: bit input a: bit inout p, q: bit }".into(),
            names: &["r", "a", "p.in", "q.in", "p.out", "p.drive", "q.out", "q.drive"],
            code: sources.map(|(place, from)| (place, clause(rng, 0, from))).into(),
            env: (0..rng.random_range(1..3))
                .map(|_| clause(rng, 1, &[1, 1, 2, 2, 3, 3, 3, 7]))
                .collect(),
            dur: Vec::new(),
            pins: vec![[2, 4, 5], [3, 6, 7]],
        };
        // Only a promise tells the checker when a pin is left alone.
        for (place, value) in module.code[1..].iter().filter(|_| rng.random_bool(0.8)) {
            module.dur.push([&value[..], &[Literal(*place, false, false)]].concat());
        }
        for _ in 0..12 {
            module.dur.push(clause(rng, 1, &[1, 2, 2, 3, 4, 5, 6, 7]));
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
        let [of_source, of_sink] = [&source, &sink].map(|it| spelt(it, &["v", "k"]));
        let mut output = |place: usize, peer: usize| match rng.random() {
            true => (place, vec![Literal(peer, true, false)]),
            false => (place, clause(rng, 0, &[0, peer])),
        };
        let outputs = [output(2, 4), output(3, 1)];
        Self {
            declarations: format!(
                "interface I {{ output v: bit input k: bit source promises {of_source} sink promises {of_sink} }}
                module m {{ clock clk reset rst var r: bit sink up: I source down: I }}"
            ),
            names: &["r", "up.v", "up.k", "down.v", "down.k"],
            code: [(0, clause(rng, 1, &[0, 1, 4]))].into_iter().chain(outputs).collect(),
            env: vec![at(&source, 1), at(&sink, 3)],
            dur: vec![at(&sink, 1), at(&source, 3)],
            pins: Vec::new(),
        }
    }

    fn text(&self) -> String {
        let all = |clauses: &[Clause]| {
            let stated = clauses.iter().filter(|_| !self.pins.is_empty());
            stated.fold("true".into(), |all, it| format!("{all} ∧ {}", spelt(it, self.names)))
        };
        let (mut frame, mut parts, mut steps) = (Vec::new(), String::new(), String::new());
        for (place, value) in &self.code {
            let (name, value) = (self.names[*place], spelt(value, self.names));
            let (promise, step) = match place {
                0 => (format!("X r = {value}"), format!("r <== {value};")),
                _ => (
                    format!("{name} = {value}"),
                    format!("with event == change(*) {name} := {value};"),
                ),
            };
            frame.push(name);
            parts += &format!("part{place} == {name}:[true, {promise}, false]\n");
            steps += &format!("⊑ \"Iteration\" at part{place} {step}\n");
        }
        format!(
            "{}\nm == {}:[true, {}, false] | {}\n⊑ \"Initialization\" with r == 0\n⊑ \"Piping Composition\"\n{parts}{steps}",
            self.declarations,
            frame.join(", "),
            all(&self.dur),
            all(&self.env),
        )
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
                bit(*now, 0) == register && self.env.iter().all(|it| holds(it, before, *now))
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
        let text = module.text();
        let report = checker(Engine::Embedded, 300).check(&request(&text, None));
        let is_wrong = module.breaks_a_promise() || module.reaches(true, |_, next| next.is_empty());
        let is_verified = report.status == Status::Verified;
        assert!(!(crashed(&report) || is_wrong && is_verified), "seed {seed}:\n{text}");
        tally.add(format!("{kind}: {}", if is_wrong { "wrong" } else { outcome(&report) }), 1);
    }
    tally.print();
    for name in ["pins: verified", "pins: wrong", "interfaces: verified", "interfaces: wrong"] {
        assert!(tally.get(name) > count / 20, "{name}");
    }
}
