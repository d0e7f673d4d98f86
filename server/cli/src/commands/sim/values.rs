//! `--param`: which of a module's listed values to run.

use crate::outcome::Outcome;
use num_bigint::BigInt;
use stepwise_check::Derivation;
use stepwise_logic::design::Design;

/// `None` if its code is not finished.
pub fn design<'a>(module: &'a Derivation, given: &[String]) -> Outcome<Option<&'a Design>> {
    let Some(default) = module.design.as_deref() else { return Ok(None) };
    let (own, mut wanted) = (&default.interface, Vec::<(String, BigInt)>::new());
    for text in given {
        let pair = text
            .split_once('=')
            .and_then(|(name, it)| Some((name.trim(), it.trim().parse().ok()?)));
        let (name, value) =
            pair.ok_or_else(|| format!("--param takes NAME=NUMBER, not `{text}`"))?;
        if own.generics.values_of(name).is_none() {
            return Err(format!(
                "`{}` lists no values for `{name}`; that takes `param {name} = … in {{…}}`",
                own.name
            ));
        }
        wanted.retain(|it| it.0 != name);
        wanted.push((name.into(), value));
    }
    let all = [default].into_iter().chain(module.other_designs.iter().map(|it| &**it));
    let fitting =
        all.filter(|it| wanted.iter().all(|value| it.interface.parameters.contains(value)));
    // The parameters that are not given keep their defaults, as far as the lists allow.
    let changes = |design: &&Design| {
        let listed =
            design.interface.parameters.iter().filter(|it| own.generics.values_of(&it.0).is_some());
        listed.filter(|it| !own.parameters.contains(it)).count()
    };
    fitting.min_by_key(changes).map(Some).ok_or_else(|| {
        let lists = wanted.iter().map(|(name, _)| {
            let values = own.generics.values_of(name).into_iter().flatten().map(BigInt::to_string);
            format!("{name} in {{{}}}", Vec::from_iter(values).join(", "))
        });
        format!(
            "`{}` has no finished code for these values; it lists {}",
            own.name,
            Vec::from_iter(lists).join(" and ")
        )
    })
}
