"""The conditions that no pattern finds, by crate and file.

Each has a name, an expression that its file holds once, and what that is when it is off. If a
part is marked «so», only that part changes. Entries with one name are one condition, which the
code upholds in several places.
"""

# The iterator or the option gives nothing.
NOTHING = "nothing"

# Refusals after which the code has nothing to go on with, so it is given something.
REFUSALS = {
    "kernel/goal.rs": [
        ("a rule of processes takes no body", "Err(Refusal::NotAProcess)",
         ("Ok(Box::leak(Box::new(ProcessSpec { frame: self.spec().frame().to_vec(), "
         "pre: stepwise_logic::Expr::bool(true), dur: vec![], env: Default::default() })))")),
        ("a rule of bodies takes no process", "Err(Refusal::NotABody)",
         ("let (frame, any) = (self.spec().frame().to_vec(), stepwise_logic::Expr::bool(true)); "
         "let trigger = stepwise_logic::design::Trigger::Combinational; "
         "let owner = crate::Owner { trigger, drives: frame.clone(), invariant: any.clone() }; "
         "Ok(Box::leak(Box::new(BodySpec { frame, pre: any.clone(), context: Default::default(), "
         "post: any, position: crate::Position::whole(owner.into()) })))")),
    ],
    "kernel/rules/formed.rs": [
        ("plain code has no local or call", "Err(Refusal::NotOneAssignment)", "Ok(())"),
    ],
    "kernel/rules/regroup.rs": [
        ("only two assignments merge", "Err(Refusal::NotTwoAssignments)",
         "same_effect(goal, old.clone(), old.clone())"),
    ],
    "kernel/rules/assign.rs": [
        ("a post can be restated",
         "before(&whole.post, &statement, &whole.position).map_err(Refusal::CannotRestate)",
         "Ok(before(&whole.post, &statement, &whole.position).unwrap_or(whole.post.clone()))"),
    ],
    "kernel/rules/process.rs": [
        ("a first value fits its register",
         "typed.ok_or_else(|| Refusal::DoesNotFit(register.clone(), value.clone()))",
         "Ok(typed.unwrap_or(value.clone()))"),
    ],
    "kernel/rules/instance.rs": [
        ("every port is bound", "«found».map(|(_, value)| value).ok_or_else(|| Refusal::Unbound",
         "found.or(all.first())"),
    ],
    "kernel/rules/iteration.rs": [
        ("a lone process is at none of several clocks", "return Err(Refusal::OtherTrigger)", "()"),
    ],
    "kernel/rules/bound_clocks.rs": [
        ("an inner ghost can be told in cycles",
         "cycles.ghost(ghost).ok_or_else(|| Refusal::NotInCycles(ghost.next.clone()))",
         "Ok(cycles.ghost(ghost).unwrap_or(ghost.clone()))"),
        ("an inner env can be told in cycles",
         "said.ok_or_else(|| Refusal::NotInCycles(clause.clone()))",
         "Ok(said.unwrap_or(Expr::bool(true)))"),
    ],
}  # fmt: skip

# What limits the assumptions of a proof. A limit that only withholds a true fact has no switch.
LIMITS = {
    "kernel/rules/compose.rs": [
        ("a lent clause does not read the borrower", "!reads(goal, clause, &borrower.frame)", "true"),
        ("lent clauses can be met together", "clauses: «clauses.to_vec()»",
         "clauses.last().into_iter().cloned().collect()"),
        ("lending leaves pre alone", "(«whole.pre.clone()», lender.frame", "Expr::bool(true)"),
        ("a circle withholds env", "circular && reads(goal, &it.clause, &whole.frame)", "false"),
        ("what is not lent is known for earlier frames", "lent[peer].contains(clause)", "true"),
        ("a circle is known to the module", "assume(0)], «from_the_start»)", "false"),
        ("a pipe assumes earlier parts only", "all.first(«earlier»)", "all.len()"),
    ],
    "kernel/rules/instance.rs": [
        ("a settled clause follows no input", "inner.inputs_behind(signal).is_empty()", "true"),
        ("a settled clause reads no input", "reads_only(clause, «false»)", "true"),
        ("settling needs an env that follows no input",
         "env.iter().all(|clause| reads_only(clause, true))", "true"),
        ("what is not settled is known for earlier frames", "lent.contains(clause)", "true"),
        ("an instance's inv is known for earlier frames",
         "inv.clone()).map(«Assumption::earlier»)", "Assumption::due"),
        ("only an instance that assumes nothing is known at once", "filter(|it| «it.env.is_empty()»)", "true"),
        ("an instance is known once its env is proved", "&pre, «so_far.clone()», it.env",
         "so_far.and(members.iter().flat_map(kept))"),
        ("a constant port keeps its clauses' due frames", "value.signals().is_empty()", "false"),
        ("an instance with first values cannot start anywhere", "inner.starts_anywhere()", "true"),
        ("an instance from power-up gives no pre", "if «counts_from_power_up» { Expr::bool", "false"),
        ("an instance from power-up promises nothing of the past", "!«dur».iter().chain(env)", "env"),
        ("an instance from power-up assumes nothing of the past", "!dur.iter().chain(«env»)", "dur"),
        ("an instance from power-up needs its env before the reset", "if «it.counts_from_power_up» {", "false"),
        ("nothing is assumed before the reset", "&any, «given», it.env", "outer.clone()"),
        ("an inner ghost starts from what is bound", "here(&ghost.init)", "ghost.init.clone()"),
        ("an instance promises at the start only under its env", "kept.is_true()", "true"),
        ("an unfinished instance gives no design", "all(|it| «it.is_finished()»)", "true"),
        ("a part with several clocks lends nothing", "inner.root().interface().clocks.is_empty()", "true"),
        ("an inner ghost restarts with the reset that is bound",
         "here(&ghost.restart)", "ghost.restart.clone()"),
        ("only a ghost of any value stays the same outside", "it.role() == Role::Any", "true"),
        ("each instance of an array has its own ghosts", "it.name()), «index»)", "None"),
        ("an inner pin reads the outer one",
         "inputs.contains(&(pin.input.clone(), Expr::signal(&own.input)))", "true"),
        ("an inner pin drives the outer one",
         "pin.outputs().into_iter().zip(own.outputs()).all(drives)", "true"),
    ],
    "kernel/rules/process.rs": [
        ("a new signal is in no pre or dur", "!said.contains(new)", "true"),
        ("a new signal is in no env", "!spec.env.mention(new)", "true"),
        ("a first value that is not computed fits by its range", "&& «always_fits(value, ty)»", "true"),
        ("a reset loads the inputs from before the run", "code.at_reset()", "code.clone()"),
    ],
    "kernel/rules/iteration.rs": [
        ("logic knows pre in the first frame alone", "Expr::binary(Binary::Implies, first, pre)", "pre"),
    ],
    "kernel/rules/body.rs": [
        ("a context forgets a local", "is_timeless(signal) && frame.contains(signal)", "false"),
        ("a first half is not final", "last: «false»", "at.last"),
        ("a first half may assign its frame", "!at.assigned.contains(it)", "false"),
        ("an expanded frame keeps the value so far", "spec.position.assigned.contains(signal)", "false"),
        ("an expanded frame keeps a local's value", "if «is_timeless(signal)» ||", "false"),
    ],
    "kernel/rules/assign.rs": [
        ("what an assignment follows is not final", "last: «false»", "whole.position.last"),
    ],
    "kernel/rules/regroup.rs": [
        ("rewritten code starts anywhere", "assigned: «at.process.drives.clone()»", "Vec::new()"),
    ],
    "kernel/spec.rs": [
        ("a new context is known at the start alone", "extent: «Extent::Start»", "Extent::Due"),
    ],
    "kernel/assumptions.rs": [
        ("a restated clause keeps its extent",
         "kept.extend(self.iter().filter(|it| it.clause == clause).cloned())",
         ("let old = self.iter().filter(|it| it.clause == clause); "
         "kept.extend(old.map(|it| Assumption::due(it.clause.clone())))")),
        ("a narrowed claim assumes no later part", "filter(|place| «*place < self.length»)", "true"),
    ],
    "kernel/root.rs": [
        ("a root's pre about its frame is context", "!reads_frame(clause)", "true"),
        ("clauses that share an input are kept together",
         "reads[clause].contains(it)", "false"),
        ("a clause that is to be kept is not given", "matches!(it.role(), Role::Timing | Role::Ghost | Role::Any)", "true"),
        ("a clause that is to be kept is not given", "!influenced.contains(it)", "true"),
    ],
    "kernel/rewrite.rs": [
        ("logic knows its own clauses for earlier frames only", "Historically, Some((«1», frames))", "0"),
        ("code reads a register at the start", "position.assigned.is_empty()", "true"),
        ("a pre forgets what may be assigned",
         "is_timeless(signal) || position.assigned.contains(signal) || !position.is_clocked()", "false"),
        ("a pre forgets a local under old", "is_timeless(signal) && frame.contains(signal)", "false"),
        ("a temporal operator may see an assignment", "!may_see(expr, &values)", "true"),
        ("a value one frame earlier keeps its range", "-1 => «one_earlier(expr)»",
         "Expr::previous(expr.clone())"),
    ],
    "kernel/reads.rs": [
        ("a part reads what its ghosts start from", "[&ghost.next, «&ghost.init»].into_iter()", "&ghost.next"),
        ("a ghost's init is read in its frame", "(&ghost.init, «offset»)", "offset - 1"),
        ("a part reads through its ghosts", "Some(ghost) = «ghosts.get(signal)» {", "None"),
        ("a past operator looks back", "!stepwise_logic::looks_ahead(*operator)", "false"),
        ("a ghost looks back", "Kind::Signal(signal) => «signal.role() == Role::Ghost»", "false"),
        ("T, init and Y look back", "matches!(kind, Kind::Time | Kind::Init(_) | Kind::Previous { .. })",
         "false"),
    ],
    "kernel/claim/query.rs": [
        ("a run assumes a peer for earlier frames", "assumption.extent == Extent::Due", "true"),
        ("a goal is not proved by its own past", "filter(|it| «it.extent == Extent::Due»)", "true"),
        ("a body assumes a peer for earlier frames", "spec.position.end() - 1", "spec.position.end()"),
        ("induction assumes earlier frames", "self.held(goal, «-1»)", "0"),
        ("a body assumes the earlier invariant", "process.invariant, «-1»)", "spec.position.end()"),
    ],
    "kernel/claim/parts.rs": [
        ("the cases start at the least value", "Some(«range.low.clone()»)", "&range.low + 1"),
        ("the cases reach the greatest value", "*value < range.high", "value + 1 < range.high"),
        ("a case fixes no ghost or local", "Role::Ghost | Role::Local => «false»", "true"),
        ("a case fixes nothing that logic assigns", "!it.drives.contains(signal)", "true"),
        ("a part keeps its own conjunct", "it != only", "true"),
    ],
    "kernel/lemma.rs": [
        ("an induction assumes a smaller measure", "Binary::Lt", "Binary::Le"),
        ("a lemma's measure is that of its parameters", "closed(measure)", "measure.clone()"),
        ("a lemma takes no hints of the step",
         "!matches!(it.condition, Condition::Lemma | Condition::Terminates)", "true"),
    ],
    "kernel/claim/choice.rs": [
        ("a choice rests on no abstract call", "self.encoder.is_abstract()", "false"),
        ("a premise does not bind a choice", "chosen.contains(variable)", "false"),
        ("a quantifier hides no choice", "hidden.contains(it)", "false"),
        ("the past hides no choice", "!self.encoder.can_confirm()", "false"),
        ("a ghost of any value is not chosen for each T", "it.0.role() == Role::Any", "false"),
        ("what is to be met has held only before", "game.held(clause, -1)", "game.held(clause, 0)"),
        ("T is not chosen", "!fixed.contains(variable)", "true"),
        ("a chosen input changes only with its clock", "game.demand(&[law], 0)?", "()"),
        ("a chosen input does not see the edges",
         "env.iter().filter_map(|it| self.world.for_any_edges(it))", NOTHING),
        ("only a steady clause is given for each T", "is_steady(clause)", "true"),
    ],
    "kernel/encode/opaque.rs": [
        ("a self-call belongs to its function", "!self.inside.is_empty()", "false"),
        ("only a function that must end is unfolded", "!known.contains(function)", "false"),
    ],
    "kernel/encode/expr.rs": [
        ("a count is cut only to its known range", "known.high.clone().max(BigInt::ZERO)",
         "(known.high.clone() / BigInt::from(2)).max(BigInt::ZERO)"),
        ("a negative count shifts to zero", "«self.terms.lt(count, zero)», self.apply(Operator::Shl", "zero"),
    ],
    "kernel/encode/array.rs": [
        ("a deep array has no element past its ends", "self.terms.ite(inside, there, none)", "there"),
    ],
    "kernel/encode/forall.rs": [
        ("an instance lies in its domain", "self.confined(place, domain)", "place"),
        ("an instance holds only if all do", "«self.terms.implies(holds, there)»);\n        Ok(())", "there"),
        ("a named value lies in its domain", "self.confined(named, domain)", "named"),
        ("a named instance holds only if all do", "«self.terms.implies(holds, there)»);\n        }", "there"),
        ("one instance does not give all", "self.terms.implies(there, holds)", "holds"),
    ],
    "kernel/claim/model.rs": [
        ("a loose model is no run", "if «broken.is_empty()» {", "true"),
        ("a filled model is tested too", "query.encoder.broken(&filled, solve)?.is_empty()", "true"),
        ("a kept value proves nothing", "std::mem::take(&mut kept).is_empty()", "true"),
    ],
    "kernel/claim/define.rs": [
        ("an array is free before its definition is due", "self.encoder.terms.ite(condition, value, otherwise)",
         "value"),
        ("an array is not defined by its own frame", "!value.holds(Holds::SIGNAL)", "true"),
        ("an array is not defined by the next frame", "value.lookahead() == 0", "true"),
        ("a peer defines an array for earlier frames", "it.extent == Extent::Due", "true"),
    ],
    "kernel/termination.rs": [
        ("a measure is that of the parameters", "after, «value(&before)»)", "measure.clone()"),
        ("a measure is not negative", "Expr::binary(Binary::Ge, after.clone(), Expr::number(0))",
         "Expr::bool(true)"),
    ],
    "kernel/module/flow.rs": [
        ("a signal follows its guards", "let mut sources = «guards.clone()»", "Signals::default()"),
        ("a signal is assigned on every path",
         "other.assigned.get(signal).map(|it| bits.common(it)).unwrap_or_default()", "bits.clone()"),
        ("a register follows its clock", "Signals::from_iter([clock.clone()])", "Signals::default()"),
        ("a part of a signal leaves the rest its sources", "bits == Some(bits::whole(signal))", "true"),
    ],
    "kernel/module/mod.rs": [
        ("a loop may run through an instance", "behind.contains(port)", "false"),
        ("an instance's clocks are the module's", "inner.clocks().contains(port)", "false"),
        ("an instance's events are the module's", "|= «inner.has_events()»", "false"),
        ("an instance's first values are the module's", "!inner.starts_anywhere()", "false"),
        ("a signal follows what each of its parts does",
         "self.sources.entry(place.signal.clone()).or_default()",
         "let it = self.sources.entry(place.signal.clone()).or_default(); it.clear(); it"),
    ],
    "kernel/module/start.rs": [
        ("pre does not rest on what mending moves", "unsteady(tree, found)", "Signals::default()"),
        ("pre does not rest on what follows from that",
         "behind([signal], &found.sources).is_disjoint(&unsteady)", "true"),
        ("pre does not rest on an instance that mending moves", "steady(it) || !is_output(it)", "true"),
    ],
    "kernel/module/external.rs": [
        ("an extern's output follows its inputs", "None => «inputs()».filter(can_move)", NOTHING),
        ("a proved extern's output follows what was found", "follows.«iter()».cloned()", NOTHING),
        ("only a registered output of an extern is a register", "extend(«is_register».then", "true"),
        ("an extern with a pre counts from power-up",
         "!interface.is_taken_to_start_anywhere(&contract.pre)", "false"),
        ("an extern's input may be caught", "filter(is_foreign).«cloned()»", NOTHING),
        ("an extern with no signal at an input's clock catches that input", "own.contains(&it)", "true"),
        ("an extern's output follows its reset", "None => «interface.has_reset()»", "false"),
        ("a proved extern follows its reset as found", "proved.follows_reset.contains(signal)", "false"),
        ("logic follows what follows a reset", "behind([signal], &self.sources).iter().any(is_source)", "false"),
        ("an unproved contract is assumed", "root.proved_outside.is_none()", "false"),
    ],
    "kernel/module/pins.rs": [
        ("a pin follows what drives it", "for pin in «&interface.pins» {", "&interface.pins[..0]"),
    ],
    "kernel/module/escape.rs": [
        ("a promise that reads a pin is no reason for env", "now.into_iter().all(is_decided)", "true"),
        ("one pin's law gives no promise for another", "if «is_bound» {", "false"),
        ("a round cannot choose what it has seen", "partition(|it| «seen.contains(it)»)", "false"),
        ("a later round is known for earlier frames", "map(«Assumption::earlier»)", "Assumption::due"),
    ],
    "kernel/crossing.rs": [
        ("a changing bit is in doubt",
         "stepwise_base::stack::one_level(|| self.compute(expr, path))", "Expr::number(0)"),
        ("a selector in doubt leaves no bit sure", "self.shaky(selector)", "Expr::bool(false)"),
        ("an input in doubt decides no gate", "input.clone() }, «shaky.clone()»", "Expr::bool(false)"),
        ("a bit in doubt decides no &", "value.clone(), «doubt»)", "Expr::number(0)"),
        ("a bit in doubt decides no |", "inverted(value.clone()), «doubt»)", "Expr::number(0)"),
        ("arithmetic spreads a doubt",
         "children().into_iter().map(|it| «self.shaky(it)»)", "Expr::bool(false)"),
        ("a quantifier spreads a doubt",
         "body.map_or(Expr::bool(true), |it| «self.shaky(&it)»)", "Expr::bool(false)"),
        ("a sign in doubt reaches a selection",
         "Expr::binary(Binary::Add, self.doubt(expr, &[]), Expr::number(0))", "self.doubt(expr, &[])"),
        ("a sign in doubt survives a cast", "leaf.is_signed()", "false"),
    ],
    "kernel/rules/clocks.rs": [
        ("a signal of another pin crosses", "pin(other) == pin(*clock)", "true"),
        ("an input at no clock crosses", "signal.role() != Role::Input", "true"),
        ("a register with no first value loads under its reset", "if «reset.is_some()» {", "true"),
        ("a register with a first value waits for its reset", "«Timing::Tick» } else", "Timing::Edge"),
        ("a first value holds only under its reset",
         "Expr::binary(Binary::Implies, held.clone(), fact.clone())", "fact.clone()"),
        ("an introduced signal may change with either edge",
         "clocks.either_edge(*clock)", "clocks.formula(Timing::Edge, *clock)"),
    ],
    "kernel/rules/bound_clocks.rs": [
        ("a part from power-up has one clock", "let assumes = «is_several»", "false"),
        ("a part from power-up assumes nothing among clocks", "!member.env.is_empty()", "false"),
        ("a promise that cannot be told in cycles is left out",
         "said(it, own)?", "said(it, own).unwrap_or(it.clone())"),
        ("a part that knew an edge in each frame has frames of its own", "inner.fills_every_frame()", "false"),
        ("a port may change at the other edge", "clocks.either_edge(clock)", "clocks.formula(Timing::Edge, clock)"),
        ("what follows such a port may change with it", "ports.iter().chain(«behind»)", NOTHING),
        ("env is owed of the last frame of a cycle", "if «reads(own, &late)» {", "false"),
        ("no promise comes before env is known", "if «waits» ||", "false"),
        ("a promise about edges is of the last frame of a cycle", "reads(own, &edges)", "false"),
        ("a part's first frame is not its parent's", "!fact.signals().iter().any(|it| ends.contains(it))", "true"),
    ],
    "kernel/module/clocks.rs": [
        ("a signal changes with what it follows", "behind([signal], &self.sources)", "Signals::default()"),
        ("a signal with a part from logic may glitch", "!from_logic.contains(signal)", "true"),
        ("logic is no register", "process.trigger.is_clocked()", "true"),
        ("an instance's logic is no register", "inner.is_glitch_free(port)", "true"),
        ("only a copy of a register is as clean as one", "only_copies(process, signal, is_register)", "true"),
        ("a copy of an input may glitch", "it.role() != Role::Input", "true"),
        ("an instance's outputs change with its clocks", "or_default().extend(«outer»)", NOTHING),
        ("what needs every clock needs them of the next parent",
         "|= «inner.domains.fills_every_frame»", "false"),
        ("only a part with one clock takes the other edge", "wiring.takes_either_edge(value)", "true"),
        ("a port that crosses takes only wiring", "value.is_wiring()", "true"),
        ("a port that crosses takes no signal of logic", "self.may_glitch(it, outer, |_| false)", "false"),
        ("a pin shows the glitches of what drives it", "self.is_glitch_free(one)", "true"),
        ("a pin may glitch if both its drivers change",
         "!matches!(moving[..], [one] if self.is_glitch_free(one))",
         "!moving.iter().all(|it| self.is_glitch_free(it))"),
        ("what crosses in an instance crosses in its parent",
         "value.signals().into_iter().filter(|it| it.role() == Role::Input)", NOTHING),
        ("an input that crosses is known to the parent",
         "(signal.role() == Role::Input).then_some(signal)", NOTHING),
        ("logic on an input at no clock may glitch",
         "it.is_some_and(|it| clocks.source(it) == clocks.source(clock))",
         "it.is_none_or(|it| clocks.source(it) == clocks.source(clock))"),
    ],
    "kernel/claim/laws.rs": [
        ("a signal may change at an edge under its reset", "formula(«Timing::Edge», *clock)", "Timing::Tick"),
        ("env is possible in a run where each clock ticks", "!env.is_empty()", "false"),
    ],
    "logic/clocks/mod.rs": [
        ("a frame may end with no edge of these clocks",
         "«self.fills_every_frame()».then(some_edge)", "!self.is_empty()"),
    ],
    "logic/clocks/wiring.rs": [
        ("a part with no reset ticks at each edge", "Some(outer)) if «!has_reset»", "false"),
    ],
    "logic/clocks/cycles.rs": [
        ("the next cycle comes only with a tick",
         "implies(self.ticks.clone(), clause.clone())", "clause.clone()"),
        ("the past of a cycle is not that of a frame", "1 if «!looks_back»", "true"),
        ("a clause is not due before its last cycle", "self.exists(ahead)", "Expr::bool(true)"),
        ("a part's pre is of its first cycle alone", "Expr::not(self.exists(1))", "Expr::bool(true)"),
        ("a ghost at an inner clock starts again under that reset", "!ghost.restart.is_false()", "false"),
        ("a part's ghosts start again under its reset", "restart: «self.held.clone()»", "Expr::bool(false)"),
    ],
    "kernel/encode/temporal.rs": [
        ("a ghost starts again under its reset", "self.terms.ite(restarts, init, value)", "value"),
        ("each spelling of an unknown value has its own past", "!formula.has_unknown()", "true"),
    ],
    "kernel/rules/picks.rs": [
        ("a pick is cut to its ghost's type", "Expr::cast(ghost.ty(), value.clone())", "value.clone()"),
        ("only a ghost of any value is picked", "inner.any.contains(it)", "true"),
        ("a reset loads what a port is bound to", "value.at_reset()", "Expr::signal(&port.at_reset())"),
    ],
    "kernel/module/split.rs": [
        ("a loop by bit may run through an instance",
         "instance.module.follows(port, &inputs)", "Signals::default()"),
        ("a whole signal follows its pieces", "all.iter().map(|it| it.1.clone())", NOTHING),
    ],
    "kernel/module/narrow.rs": [
        ("the bits above a number follow its sign", "expr.ty().is_signed()", "false"),
    ],
}  # fmt: skip

# What "verified" and a leaf demand.
VERDICTS = {
    "kernel/ledger.rs": [
        ("a proof pays for its own claim", "it.proves(claim)", "true"),
        ("a module owes the end of its functions", "whole = module.world().functions.«obligations()»", NOTHING),
        ("what is verified is finished", "self.module.is_finished()", "true"),
        ("what is verified has no fault", "self.module.faults().is_empty()", "true"),
        ("what is verified has no debt", "self.debts.is_empty()", "true"),
        ("what is used is verified", "self.unverified_uses(used).next().is_none()", "true"),
        ("a leaf has no debt", "self.debts.iter().filter_map(|debt| debt.place)", NOTHING),
        ("what a leaf uses is verified", "chain(«self.unverified_uses(used)»)", NOTHING),
        ("a procedure has no leaves", "!module.root().is_procedure()", "true"),
        ("a leaf's functions end", "module.world().functions.obligations().all(ends)", "true"),
    ],
    "kernel/module/mod.rs": [
        ("code reads only declared signals", "«unknown».map(|signal| Fault::Undeclared", NOTHING),
        ("an instance reads only declared signals", "in_code.chain(«bound»)", NOTHING),
        ("an instance's assumptions are the module's", "|= «inner.rests_on_assumption()»", "false"),
        ("an instance's output follows the module's reset", "inner.findings.follows_reset(port)", "false"),
        ("a leaf has no fault", "self.faults.len() == faults", "true"),
    ],
    "kernel/lemma.rs": [
        ("a step owes its lemmas", "self.obligations.push(holds)", "()"),
        ("a step owes the lemmas of its lemmas", "pending.extend(«lemma.hints.lemmas()»)", NOTHING),
        ("a step owes the end of its lemmas' functions", "functions.«obligations()»", NOTHING),
    ],
    "kernel/claim/parts.rs": [
        ("a whole needs the proof of each part", "needed.eq(proofs.iter().map(|proof| proof.0))", "true"),
    ],
    "kernel/refinement.rs": [
        ("a restatement brings its claims", "self.obligations.extend(next.obligations)", "()"),
    ],
    "check/judge/draft.rs": [
        ("undecided is no pass", "(_)) if «question.is_advice()»", "true"),
        ("a refuted contract is not assumed", "!is_void", "true"),
    ],
    "check/external/records.rs": [
        ("a result needs its files unchanged", "hash(path).as_ref() != Some(old)", "false"),
    ],
    "kernel/module/registered.rs": [
        ("a registered output follows no input", "inputs.push((signal, step))", "()"),
        ("a registered output follows no unknown logic", "!interface.registered.contains(output)", "false"),
        ("a registered output follows no latch", "return Err((Detour::Latch(signal), process.step))", "()"),
        ("a registered output follows no call", "call.outputs.contains(target)", "false"),
        ("a registered output follows no guard", "«guard».or(place.indexes()", "None"),
        ("a registered output follows no computed place", "place.indexes().find(|it| varies(it))", "None"),
        ("a registered output follows no logic", "value.first_gate()", "None"),
        ("a registered output is traced through locals", "targets.push(signal)", "()"),
        ("a registered output is traced through instances", "pending.extend(wired(value, step)?)", "()"),
    ],
    "kernel/leaves.rs": [
        ("a leaf is proved for each listed value",
         "others.iter().all(|it| it.twin_of(part).is_some())", "true"),
        ("a leaf of instances is proved", "«is_proved(part.goal)».then(|| of_instances", "true"),
        ("a leaf of instances has no fault", "module.faults().is_empty()", "true"),
        ("a leaf of blocks is proved", "«is_proved(part.goal)».then(|| of_blocks", "true"),
    ],
    "kernel/leaves/clocks.rs": [
        ("a leaf among clocks has no fault", "module.faults().is_empty()", "true"),
        ("an input of a leaf has the clock that its proof took", "own.iter().all(|it| it.contains(clock))", "true"),
    ],
    "check/judge/mod.rs": [
        ("what is verified is so for each listed value",
         "edition.family(slot).skip(1).map(|it| it.status)", NOTHING),
    ],
}  # fmt: skip

# What an earlier check's results are keyed or compared by. `amend` also gives up on first values,
# rewritten code, uses, peers, added names, errors and unfinished proofs. Those have no switch: no
# edit is known that gets past the kernel's comparison and the entries below, and is stopped by them.
MEMORY = {
    "kernel/claim/mod.rs": [
        ("a claim's key holds its ghosts", "key_of(&(«world.key», &statement))", "Key::default()"),
        ("a claim's key holds the functions", "clocks, «functions.key»)", "Key::default()"),
        ("a claim's key holds the clocks", "(ghosts, «clocks», functions.key)", "Box::leak(Box::default())"),
    ],
    "kernel/claim/parts.rs": [
        ("a claim's key holds its hints", "key_of(&(self.key, focus))", "self.key"),
    ],
    "kernel/goal.rs": [
        ("a goal's key holds its interface", "key_of(&(«context.key», &spec))", "Key::default()"),
        ("a goal's key holds the functions", "(&interface, «world.key»)", "Key::default()"),
    ],
    "kernel/ledger.rs": [
        ("an amendment keeps the other debts", "graft != place", "false"),
        ("an amendment keeps the debts of the whole", "debt.place.is_none_or(|(graft, _)| graft != place)",
         "debt.place.is_some_and(|(graft, _)| graft != place)"),
        ("an amendment brings its debts", "debts_of(place, &new)", NOTHING),
    ],
    "kernel/tree.rs": [
        ("an amendment refines the same goal", "old.of == new.of", "true"),
        ("an amendment leaves the same goals", "old.goals == new.goals", "true"),
        ("an amendment introduces the same", "old.introduced == new.introduced", "true"),
        ("an amendment has the same first values", "old.initial == new.initial", "true"),
        ("rewritten code is not amended", "self.nodes[graft.goal].recoded.is_none()", "true"),
    ],
    "kernel/module/mod.rs": [
        ("an amendment has the same shape", "_ => «false»", "true"),
        ("an amended composition is as circular", "circular: b }) => «a == b»", "true"),
        ("an amended choice has the same guards", "Shape::Choice(b)) => «a == b»", "true"),
        ("amended code has the same flow", "flow::alike(a, b)", "true"),
        ("code on a ring is not amended", "self.reads_values = «true»", "false"),
        ("code that pre rests on is not amended", "!self.findings.reads_values", "true"),
        ("code behind a registered output is not amended", "|= «has_registered»", "false"),
    ],
    "kernel/module/flow.rs": [
        ("alike assignments read and write the same", "writes(a) == writes(b)", "true"),
        ("alike assignments are both wiring, or both logic", "copies(one).eq(copies(other))", "true"),
        ("alike guards read the same", "reads([&a.0]) == reads([&b.0])", "true"),
        ("alike arms are alike", "alike(&a.1, &b.1)", "true"),
        ("alike choices have as many arms", "«a.len() == b.len()» && a.iter().zip(b).all(same)", "true"),
        ("alike sequences are as long", "«a.len() == b.len()» && a.iter().zip(b).all(|", "true"),
        ("alike sequences have alike parts", "|(a, b)| «alike(a, b)»", "true"),
    ],
    "check/follow/memory.rs": [
        ("a step's key holds its text", "self.written", "self.text.goal.key()"),
        ("a step's key holds its goal", "self.text.goal.key()", "self.written"),
        ("a step's key holds the code that it rewrites", "&self.text.code", "&*Box::leak(Box::default())"),
        ("a step's key holds the declarations", "workspace.units[self.unit].declarations.key",
         "Key::default()"),
        ("a step's key holds the peers' names", "self.around.peer_names", "[true; 2]"),
        ("only what lasts anywhere is remembered", "outcome.lasts == Lasts::Anywhere", "true"),
        ("a recalled step's names mean the same", "now.scope.standing(name) == *then", "true"),
        ("a recalled step uses the same", "workspace.still_gives(now.unit, it)", "true"),
    ],
    "check/follow/amend.rs": [
        ("a kept draft has the same declarations", "old.declarations.key == unit.declarations.key", "true"),
        ("a kept draft's steps all fit", "&& «all_fit»", "true"),
        ("a kept draft has the same place", "old.item == address.item", "true"),
        ("a kept draft has the same header", "old.block.header.key == block.header.key", "true"),
        ("a kept draft lasts", "derived.outline.lasts", "true"),
        ("a kept draft's steps have not moved", "block.steps.places() == old.block.steps.places()", "true"),
        ("a kept draft uses the same", "«workspace.still_gives(address.unit, it)»).then(", "true"),
        ("an amended draft uses the same", "«workspace.still_gives(address.unit, it)»).then_some(", "true"),
        ("an amended step has the same rule", "record.rule?.id == rule.id", "true"),
        ("an amended step has the same target", "aim(was) == aim(step)", "true"),
        ("an amended step is whole", "!step.broken", "true"),
        ("an amended step did fit", "record.status == Status::Verified", "true"),
        ("an amended step has the same labels", "pairs(&a.children, &b.children, child)", "true"),
    ],
    "check/unit.rs": [
        ("kept declarations had no diagnostic", "!it.has_diagnostics", "true"),
        ("kept declarations import the same", "pointers(&it.imported) == pointers(&imported)", "true"),
        ("kept declarations have the same text", "old[it].header.key == new[it].header.key", "true"),
        ("the declarations' key holds their text", "keys.push(block.header.key)", "()"),
        ("the declarations' key holds the imports", "Some(it.as_ref()?.key)", "None"),
    ],
    "check/workspace.rs": [
        ("a use leads to the very same module", "Arc::ptr_eq(now, then)", "true"),
    ],
}  # fmt: skip

LISTED = [*REFUSALS.items(), *LIMITS.items(), *VERDICTS.items(), *MEMORY.items()]
