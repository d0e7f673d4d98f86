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
    let others = module.other_designs.iter().map(|it| &**it);
    let mut fitting = Vec::from_iter([default].into_iter().chain(others));
    // A list and a default follow the parameters above them, on which all that fit so far agree.
    for (name, _) in &own.generics.listed {
        let generics = &fitting[0].interface.generics;
        let given = wanted.iter().find(|it| it.0 == *name).map(|it| it.1.clone());
        let Some(value) = given.clone().or_else(|| generics.default_of(name)?.constant()) else {
            return Ok(None);
        };
        let pair = (name.clone(), value);
        fitting.retain(|it| it.interface.parameters.contains(&pair));
        if fitting.is_empty() {
            let values = generics.values_of(name).into_iter().flatten().map(BigInt::to_string);
            return Err(format!(
                "`{}` has no finished code for {name} = {}{}; it lists {name} in {{{}}}",
                own.name,
                pair.1,
                if given.is_some() { "" } else { ", the default with these values" },
                Vec::from_iter(values).join(", ")
            ));
        }
    }
    Ok(Some(fitting[0]))
}
