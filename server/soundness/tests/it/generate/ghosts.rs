//! What stays the same through a run: ghosts of any value, and inputs that the reset loads.

use super::Generator;
use super::module::Timing;
use super::plan::Driver;
use crate::meaning::{Expr, Ghost, Op, Specification, Trigger, Var, is_any};

pub(super) fn declared_ghosts(ghosts: &[Ghost], at_reset: &[(Var, Var)]) -> String {
    let one = |ghost @ (var, init, next): &Ghost| match at_reset.iter().find(|it| it.0 == *var) {
        Some((_, input)) => format!("  let {var} = at_reset({input})\n"),
        None if is_any(ghost) => format!("  ghost {var}: {} any\n", var.ty),
        None => format!("  ghost {var}: {} init {init} next {next}\n", var.ty),
    };
    ghosts.iter().map(one).collect()
}

impl Generator {
    /// Perhaps lets the reset load one register. Only a slip does so with another kind of reset.
    pub(super) fn load_an_input(
        &mut self,
        timing: Timing,
        inputs: &[Var],
        drivers: &mut [Driver],
        root: &mut Specification,
    ) {
        let is_sync = timing.reset.is_some_and(|it| !it.contains("async"));
        let input = self.pick(inputs);
        let fits = |it: &&mut Driver| it.trigger == Trigger::Clock && it.var.ty == input.ty;
        if let Some(driver) = drivers.iter_mut().find(fits)
            && (is_sync || self.slip())
            && self.chance(0.4)
        {
            let kept = self.var(input.ty);
            (driver.init, driver.loads) = (None, Some((kept, input)));
            root.ghosts.push((kept, kept.into(), kept.into()));
            root.at_reset.push((kept, input));
        }
    }

    /// Perhaps declares one. Gives it with the input that it watches.
    pub(super) fn any_ghost(
        &mut self,
        inputs: &[Var],
        root: &mut Specification,
    ) -> Option<(Var, Var)> {
        let input = self.pick(inputs);
        let ghost = self.chance(0.15).then(|| self.var(input.ty))?;
        root.ghosts.push((ghost, ghost.into(), ghost.into()));
        Some((ghost, input))
    }

    /// What the driver does where the input has the ghost's value; after a slip, wherever.
    pub(super) fn watched(&mut self, driver: &Driver, (ghost, input): (Var, Var)) -> Expr {
        let law = Driver { value: driver.value.rename(input, ghost), ..driver.clone() }.law(false);
        if self.slip() { law } else { Expr::binary(Op::Implies, Expr::equal(input, ghost), law) }
    }
}
