//! The three rules that split a process.

use crate::assumptions::Assumptions;
use crate::claim::{Claim, Says};
use crate::conditions::PARTS_SUFFICE;
use crate::derive::{Ask, Builder, Checked, first_spec, unwrapped};
use crate::program::Shape;
use crate::reads::{read_when_due, signals_read};
use crate::report::Verdict;
use crate::spec::{Assumption, Extent, ProcessSpec, Spec, list};
use rustc_hash::FxHashMap;
use stepwise_logic::{Expr, Signal};
use stepwise_syntax::ast::{self, ArgumentKind, ExprKind};

#[derive(Clone, Copy, PartialEq)]
enum Coupling {
    Parallel,
    Piping,
    Bidirectional,
}

pub(super) fn parallel(builder: &mut Builder, ask: &mut Ask) -> Checked<Shape> {
    compose(builder, ask, Coupling::Parallel)
}

pub(super) fn piping(builder: &mut Builder, ask: &mut Ask) -> Checked<Shape> {
    compose(builder, ask, Coupling::Piping)
}

pub(super) fn bidirectional(builder: &mut Builder, ask: &mut Ask) -> Checked<Shape> {
    compose(builder, ask, Coupling::Bidirectional)
}

fn compose(builder: &mut Builder, ask: &mut Ask, coupling: Coupling) -> Checked<Shape> {
    let (whole, inv) = (ask.process(), builder.invariant(ask)?);
    let written: Option<Vec<&ast::Spec>> =
        unwrapped(ask.result()).chunks(1).map(first_spec).collect();
    let counted = |all: &Vec<&ast::Spec>| {
        all.len() == 2 || all.len() > 2 && coupling != Coupling::Bidirectional
    };
    let written = written.filter(counted).ok_or_else(|| builder.missing(ask))?;
    let labels = labels(builder, ask, &written)?;
    let parts: Vec<_> = written.iter().map(|part| builder.read_duty(part)).collect();
    let parts = parts.into_iter().collect::<Checked<Vec<_>>>()?;

    let mut driver: FxHashMap<&Signal, Option<usize>> =
        whole.frame.iter().map(|signal| (signal, None)).collect();
    for (index, part) in parts.iter().enumerate() {
        for (signal, name) in part.frame.iter().zip(&written[index].frame) {
            let before = driver.insert(signal, Some(index));
            builder.require(before.is_some(), name.span, || {
                format!(
                    "`{}` is not in the frame being split, which is `{}`",
                    name.text,
                    list(&whole.frame)
                )
            })?;
            builder.require(before.flatten().is_none(), name.span, || {
                format!("`{}` would have two drivers: it is in the frame of two parts", name.text)
            })?;
        }
    }
    let undriven: Vec<Signal> =
        whole.frame.iter().filter(|signal| driver[signal].is_none()).cloned().collect();
    builder.require(undriven.is_empty(), ask.span(), || {
        format!("no part drives `{}`", list(&undriven))
    })?;
    for (index, part) in parts.iter().enumerate() {
        for signal in signals_read(&part.dur, &builder.world.ghosts) {
            let Some(Some(other)) = driver.get(&signal).copied() else { continue };
            let help = match coupling {
                Coupling::Parallel if other != index => {
                    "use \"Piping Composition\", with the part that drives it first"
                }
                Coupling::Piping if other > index => {
                    "put the part that drives it first, or use \"Bidirectional Composition\""
                }
                _ => continue,
            };
            let through = if part.dur.iter().any(|clause| clause.signals().contains(&signal)) {
                ""
            } else {
                " through a ghost"
            };
            let message =
                format!("this part reads `{}`{through}, which another part drives", signal.name());
            return Err(builder.refuse_with(written[index].middle.span, message, help));
        }
    }

    let durs: Vec<Vec<Expr>> = parts.iter().map(|part| part.dur.clone()).collect();
    let says = builder.entailment(&whole, &durs.concat(), inv.as_ref());
    builder.prove(&PARTS_SUFFICE, ask.span(), says);
    let mut envs = match coupling {
        Coupling::Parallel => vec![whole.env.clone(); parts.len()],
        Coupling::Piping => {
            let all = whole.env.and(durs.iter().flatten().cloned().map(Assumption::due));
            let (mut envs, mut earlier) = (Vec::new(), whole.env.len());
            for dur in &durs {
                envs.push(all.first(earlier));
                earlier += dur.len();
            }
            envs
        }
        Coupling::Bidirectional => {
            mutual(builder, &whole, [(&parts[0].frame, &durs[0]), (&parts[1].frame, &durs[1])])
        }
    };

    let conjunction = |index: usize| Expr::all(durs[index].iter().cloned());
    let peers = (conjunction(0), conjunction(1));
    builder.name_peers(peers.0.clone(), peers.1.clone());
    let mut goals = Vec::new();
    for (index, label) in labels.iter().enumerate() {
        goals.push(builder.written_goal(Spec::Process(whole_stub()), written[index]));
        builder.program.sites[goals[index]].peers = Some(peers.clone());
        if let Some(label) = label {
            builder.scope.add_formula(&format!("dur_{}", label.text), conjunction(index));
            if written[index].label.is_none() {
                builder.label(goals[index], label, true);
            }
        }
    }
    for (index, mut part) in parts.into_iter().enumerate() {
        part.env = written[index].env.as_ref().map(|env| builder.read_env(env)).transpose()?;
        let env = std::mem::take(&mut envs[index]);
        let computed = ProcessSpec {
            frame: part.frame.clone(),
            pre: whole.pre.clone(),
            dur: part.dur.clone(),
            env,
        };
        builder.goals[goals[index]].spec =
            Spec::Process(builder.refine_process(&computed, part, None, written[index])?);
    }
    Ok(Shape::Parts(goals))
}

/// Stands for a part until its `env` is read, which may name the labels of all of them.
fn whole_stub() -> ProcessSpec {
    ProcessSpec {
        frame: Vec::new(),
        pre: Expr::bool(true),
        dur: vec![Expr::bool(false)],
        env: Assumptions::default(),
    }
}

/// Each part's label: its own, or its name in `with whole == a ∥ b`.
fn labels<'s>(
    builder: &mut Builder,
    ask: &mut Ask<'s>,
    written: &[&'s ast::Spec],
) -> Checked<Vec<Option<&'s ast::Name>>> {
    let named = ask.take_one(|kind| match kind {
        ArgumentKind::Parts { parts, .. } => Some(parts.iter().collect::<Vec<_>>()),
        ArgumentKind::Value { value: ast::Expr { kind: ExprKind::Any(parts), .. }, .. } => parts
            .iter()
            .map(|part| if let ExprKind::Name(name) = &part.kind { Some(name) } else { None })
            .collect(),
        _ => None,
    });
    let mut labels: Vec<Option<&ast::Name>> =
        written.iter().map(|part| part.label.as_ref()).collect();
    let mut seen = rustc_hash::FxHashSet::default();
    for label in labels.iter().flatten() {
        builder.require(seen.insert(&label.text), label.span, || {
            format!("two parts have the label `{}`", label.text)
        })?;
    }
    let Some(named) = named else { return Ok(labels) };
    builder.require(named.len() == written.len(), ask.span(), || {
        format!("the step names {} parts, and {} are written", named.len(), written.len())
    })?;
    for (index, name) in named.into_iter().enumerate() {
        match labels.iter().flatten().find(|label| label.text == name.text) {
            Some(label) => {
                let id = builder.define_label(label);
                builder.sink.names.refer(id, name.span);
            }
            None if labels[index].is_none() => labels[index] = Some(name),
            None => {
                return Err(builder
                    .refuse(name.span, format!("no part below has the label `{}`", name.text)));
            }
        }
    }
    Ok(labels)
}

/// What each of two sides may assume.
///
/// A side's promise for the frame itself is safe to lend if it does not read the other side there,
/// and its signals can always meet it: then the run can be mended in that frame until the promise
/// holds, and the other side's proof applies to the mended run. Mending must break no other
/// assumption, so what `env` says there about either side is withheld, and what `pre` reads stays.
fn mutual(
    builder: &mut Builder,
    whole: &ProcessSpec,
    sides: [(&Vec<Signal>, &Vec<Expr>); 2],
) -> Vec<Assumptions> {
    let world = builder.world.clone();
    let reads = |clause: &Expr, frame: &[Signal]| {
        read_when_due(clause, &world.ghosts).iter().any(|it| frame.contains(it))
    };
    let lent = [0, 1].map(|side| {
        let (frame, dur) = sides[side];
        let meetable = |clauses: &[Expr]| {
            let says = Says::Meetable {
                pre: whole.pre.clone(),
                clauses: clauses.to_vec(),
                by: frame.clone(),
            };
            let workspace = &builder.workspace;
            workspace.checker.decide(&Claim::new(&world, says), &workspace.request.cancel)
                == Verdict::Proved
        };
        let mut safe: Vec<Expr> =
            dur.iter().filter(|clause| !reads(clause, sides[1 - side].0)).cloned().collect();
        if !safe.is_empty() && !meetable(&safe) {
            for clause in std::mem::take(&mut safe) {
                safe.push(clause);
                safe.truncate(safe.len() - usize::from(!meetable(&safe)));
            }
        }
        let extent =
            |clause: &Expr| if safe.contains(clause) { Extent::Due } else { Extent::Earlier };
        dur.iter()
            .map(|clause| Assumption { clause: clause.clone(), extent: extent(clause) })
            .collect::<Vec<_>>()
    });
    // If only one side lends anything, there is no circle to guard against.
    let circular = lent.iter().all(|side| side.iter().any(|it| it.extent == Extent::Due));
    let inherited = whole.env.iter().map(|it| match circular && reads(&it.clause, &whole.frame) {
        true => Assumption::earlier(it.clause.clone()),
        false => it.clone(),
    });
    let inherited: Assumptions = inherited.collect();
    lent.into_iter().rev().map(|other| inherited.and(other)).collect()
}
