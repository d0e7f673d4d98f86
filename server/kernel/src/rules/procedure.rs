//! The two rules that call a procedure.

use super::formed::{in_frame, is_code};
use super::regroup::same_effect;
use crate::claim::{Change, Statement};
use crate::condition::Condition;
use crate::goal::Goal;
use crate::module::Module;
use crate::refinement::{Refinement, Shape};
use crate::refusal::{Applied, Refusal, require};
use crate::rewrite::{code_as_pre, substitute};
use rustc_hash::FxHashMap;
use std::sync::Arc;
use stepwise_logic::design::{Assignment, Call, Code, CodeKind, Place, Procedure};
use stepwise_logic::{Expr, Role, Signal};

/// One for each input and each `out` parameter of the procedure, in order.
pub struct Arguments {
    pub inputs: Vec<Expr>,
    pub outputs: Vec<Signal>,
}

/// `w, a:[pre, context, post]  ⊑  p(a);` where `p(f) == f:[pre′, true, post′]`
pub fn procedure_specification(
    goal: &Goal,
    callee: &Arc<Module>,
    arguments: Arguments,
) -> Applied<Refinement> {
    let (spec, mut step) = (goal.body()?, Refinement::of(goal));
    let (interface, contract) = (callee.root().interface(), callee.root().contract());
    let call = call(callee, &arguments, &spec.frame)?;
    let mut actual = FxHashMap::default();
    for (parameter, argument) in interface.with_role(Role::Input).zip(&arguments.inputs) {
        let value = Expr::cast(parameter.ty(), code_as_pre(argument, &spec.position));
        actual.insert(parameter.clone(), value);
    }
    // Each result is some value that meets the procedure's `post`. No name in a document has a space.
    let mut writes = Vec::new();
    for (parameter, signal) in interface.with_role(Role::Output).zip(arguments.outputs) {
        let name = format!("{}'s {}", interface.name, parameter.name());
        let result = Expr::signal(&Signal::new(name, parameter.ty().clone(), Role::Fixed));
        actual.insert(parameter.clone(), result.clone());
        writes.push((Place { signal, path: Vec::new() }, result));
    }
    let here = |clauses: &[Expr]| clauses.iter().map(|it| substitute(it, &actual)).collect();
    if !contract.env.is_empty() {
        let (spec, pre, context) = (spec.clone(), here(&contract.env), Vec::new());
        step.claim(Condition::CallAllowed, Statement::OnEntry { spec, pre, context });
    }
    let results = CodeKind::Assign(Assignment { blocking: !spec.position.is_clocked(), writes });
    let (given, change) = (Expr::all(here(&contract.dur)), Change::Code(results.into()));
    step.claim(Condition::CallWorks, Statement::OnExit { spec: spec.clone(), given, change });
    let shape = call.map_or(Shape::Missing, Shape::Code);
    Ok(Refinement { shape, uses: vec![callee.clone()], ..step })
}

/// `a := E[f / a];  ⊑  p(a);` where the code of `p(f)` is `f := E;`
pub fn procedure_assignment(
    goal: &Goal,
    old: Vec<Code>,
    callee: &Arc<Module>,
    arguments: Arguments,
) -> Applied<Refinement> {
    let step = match call(callee, &arguments, &goal.body()?.position.assignable())? {
        Some(call) => same_effect(goal, old, vec![call])?,
        None => {
            Refinement { shape: Shape::Recode { new: old.clone(), old }, ..Refinement::of(goal) }
        }
    };
    Ok(Refinement { uses: vec![callee.clone()], ..step })
}

/// `None` while the procedure is unfinished.
fn call(callee: &Module, arguments: &Arguments, frame: &[Signal]) -> Applied<Option<Code>> {
    let (interface, Arguments { inputs, outputs }) = (callee.root().interface(), arguments);
    let counts = [Role::Input, Role::Output].map(|role| interface.with_role(role).count());
    let fits = callee.root().is_procedure() && counts == [inputs.len(), outputs.len()];
    require(fits, || Refusal::OtherCallee)?;
    is_code(inputs)?;
    for (place, (parameter, signal)) in interface.with_role(Role::Output).zip(outputs).enumerate() {
        in_frame(signal, frame)?;
        require(!outputs[..place].contains(signal), || Refusal::TwoDrivers(signal.clone()))?;
        let takes = parameter.ty().has_shape_of(signal.ty());
        require(takes, || Refusal::OtherType(parameter.clone(), signal.clone()))?;
    }
    for read in inputs.iter().flat_map(Expr::signals) {
        require(!outputs.contains(&read), || Refusal::Aliased(read.clone()))?;
    }
    Ok(callee.design().map(|design| {
        let body = design.processes[0].body.clone();
        let procedure = Arc::new(Procedure { interface: interface.clone(), body });
        CodeKind::Call(Call { procedure, inputs: inputs.clone(), outputs: outputs.clone() }).into()
    }))
}
