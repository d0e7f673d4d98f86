//! The steps that make one process of some signals' code.

use super::hierarchy::{is_parameter, separable};
use super::{Net, Site, frame, inputs, laws};
use crate::generate::Generator;
use crate::generate::body::Body;
use crate::meaning::{Code, Expr, Trigger, Ty, Var, list};

impl Generator {
    /// Gives what it establishes at T = 0.
    pub(super) fn one_process(&mut self, nets: Vec<Net>, site: &Site) -> Vec<Expr> {
        let nets = self.in_any_order(nets);
        let first = || nets.iter().filter_map(|net| Some((net.var, net.init.clone()?)));
        if first().next().is_some() {
            let values = list(first().map(|(var, value)| format!("{var} == {value}")));
            self.step("Initialization", format!("with {values}"));
        }
        let latches = nets.iter().any(|net| net.trigger == Trigger::Latch);
        let event = match nets[0].trigger {
            Trigger::Clock => String::new(),
            Trigger::Edge { clock, rising: true } => format!("with event == posedge({clock})"),
            Trigger::Edge { clock, .. } => format!("with event == negedge({clock})"),
            _ if latches => format!("with event == change({})", list(inputs(&nets))),
            _ => "with event == change(*)".into(),
        };
        self.step("Iteration", event);
        let held = nets.iter().filter(|net| net.trigger != Trigger::Wire);
        let facts =
            held.map(|net| Expr::equal(net.var, Expr::Old(Box::new(net.var.into())))).collect();
        let established = first().map(|(var, value)| Expr::equal(var, value)).collect();
        self.implement(nets, facts, site);
        established
    }

    /// Logic still comes after the logic that it reads.
    fn in_any_order(&mut self, mut nets: Vec<Net>) -> Vec<Net> {
        let mut ordered = Vec::new();
        while !nets.is_empty() {
            let index = self.below(nets.len());
            let ready = nets[index].trigger.is_clocked()
                || inputs(&nets[index..=index]).iter().all(|it| !frame(&nets).contains(it));
            ordered.extend(ready.then(|| nets.remove(index)));
        }
        ordered
    }

    /// Finishes a body. `facts` are what a `mid` must repeat of its `pre`.
    fn implement(&mut self, mut nets: Vec<Net>, mut facts: Vec<Expr>, site: &Site) {
        let body = Body { drives: frame(&nets), ..Body::default() };
        let guard = first_guard(&nets[0].code);
        if let Some(guard) =
            guard.filter(|it| nets.iter().all(|net| first_guard(&net.code) == Some(it)))
            && self.chance(0.4)
        {
            self.step("Alternation", format!("with G1 == {guard}, G2 == true"));
            for (taken, fact) in [(true, guard.clone()), (false, guard.clone().negated())] {
                let nets =
                    nets.iter().map(|net| Net { code: branch(&net.code, taken), ..net.clone() });
                self.implement(
                    nets.collect(),
                    [facts.clone(), vec![body.as_pre(&fact)]].concat(),
                    site,
                );
            }
            return;
        }
        if self.is_callable(&nets, site) && self.chance(0.25) {
            return self.procedure(&nets, site);
        }
        let casts = if self.has_room() { separable(&nets) } else { Vec::new() };
        if let Some((value, ty)) = self.pick_any(&casts).filter(|_| self.chance(0.35)) {
            // A local may have bits that nothing reads.
            let spare = ty.is_vector() && self.chance(0.4);
            let local = self.var(if spare { Ty::unsigned(ty.width + 1) } else { ty });
            let read = if spare { Expr::from(local).cut(ty) } else { local.into() };
            nets.iter_mut().for_each(|net| net.replace(&value, &read));
            let (value, ty) = (if spare { value.cut(local.ty) } else { value }, local.ty);
            facts.push(Expr::equal(local, body.as_pre(&value)));
            self.step("Introduce Variable", format!("with {local}: {ty}"));
            self.step(
                "Sequential Composition",
                format!("with mid == {}", Expr::all(facts.clone())),
            );
            let code = Code::assign(true, local, value);
            let first = [Net { var: local, trigger: Trigger::Wire, code, init: None }];
            if self.is_callable(&first, site) && self.chance(0.4) {
                self.procedure(&first, site);
            } else {
                self.step("Blocking Assignment", &first[0].code);
            }
            return self.implement(nets, facts, site);
        }
        let code = self.joined(nets.into_iter().map(|net| net.code).collect());
        let reason = if self.chance(0.2) { "by it says what the law says\n" } else { "" };
        self.step(
            "Weaken Precondition",
            format!("with pre == {} {reason}{{ {code} }}", Expr::all(facts)),
        );
    }

    /// The statements in turn, with some neighbours merged.
    fn joined(&mut self, statements: Vec<Code>) -> Code {
        let mut all: Vec<Code> = Vec::new();
        for next in statements {
            let last = all.last().filter(|_| self.chance(0.6)).cloned().unwrap_or(Code::SKIP);
            let independent = next.reads().iter().all(|var| !last.targets().contains(var));
            match (&last, &next, first_guard(&last)) {
                (Code::Assign { blocking, writes }, Code::Assign { writes: more, .. }, _)
                    if independent || !blocking =>
                {
                    let writes = [writes.clone(), more.clone()].concat();
                    *all.last_mut().unwrap() = Code::Assign { blocking: *blocking, writes };
                }
                (.., Some(guard)) if first_guard(&next) == Some(guard) => {
                    let [then, otherwise] = [true, false]
                        .map(|it| self.joined(vec![branch(&last, it), branch(&next, it)]));
                    *all.last_mut().unwrap() = Code::choice(guard.clone(), then, otherwise);
                }
                _ => all.push(next),
            }
        }
        Code::Sequence(all)
    }

    /// A procedure must assign all of its results, and each then depends on every argument.
    fn is_callable(&self, nets: &[Net], site: &Site) -> bool {
        let own = frame(nets);
        let early =
            |var: &Var| own.iter().all(|it| var.slot < it.slot) || site.registers.contains(var);
        let total = |net: &Net| match (net.trigger, &net.code) {
            (Trigger::Wire, _) => nets.len() == 1 || inputs(nets).iter().all(early),
            (Trigger::Latch, _) => false,
            (_, Code::Assign { writes, .. }) => {
                writes[0].0.path.is_empty() && net.code.reads().iter().all(|it| !own.contains(it))
            }
            _ => false,
        };
        // It cannot see a module's parameters.
        let plain = self.nesting == 0
            || site.generic.is_none() && !nets.iter().any(|it| it.has(is_parameter));
        self.nesting < 3 && plain && nets.iter().all(total)
    }

    fn procedure(&mut self, nets: &[Net], site: &Site) {
        let at_once = |net: &Net| {
            let mut code = net.code.clone();
            if let Code::Assign { blocking, .. } = &mut code {
                *blocking = true;
            }
            Net { trigger: Trigger::Wire, code, ..net.clone() }
        };
        let nets: Vec<Net> = nets.iter().map(at_once).collect();
        let (name, arguments, results) = (self.name("routine"), inputs(&nets), frame(&nets));
        let typed = arguments.iter().map(|var| format!("{var}: {}", var.ty));
        let typed = typed.chain(results.iter().map(|var| format!("out {var}: {}", var.ty)));
        let root = format!("{}:[true, true, {}]", list(&results), laws(&nets));
        let head = format!("procedure {name}({}) == {root}\n", list(typed));
        self.declare(&head, |it| it.implement(nets, Vec::new(), site));
        self.step(
            "Procedure Specification",
            format!("{name}({});", list([arguments, results].concat())),
        );
    }
}

fn first_guard(code: &Code) -> Option<&Expr> {
    if let Code::Choice(arms) = code { Some(&arms[0].0) } else { None }
}

/// What a choice does if its first guard holds, or if it does not.
fn branch(choice: &Code, taken: bool) -> Code {
    let Code::Choice(arms) = choice else { unreachable!("it has a first guard") };
    match &arms[..] {
        _ if taken => arms[0].1.clone(),
        [_, (_, last)] => last.clone(),
        _ => Code::Choice(arms[1..].to_vec()),
    }
}
