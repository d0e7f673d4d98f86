//! The inputs of a simulation: those that the user gave, and random ones for the rest.

use crate::Outcome;
use num_bigint::{BigInt, Sign};
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};
use stepwise_logic::simulate::Simulator;
use stepwise_logic::{Interface, Role, Signal, Type};

pub struct Stimulus {
    /// An input with no values is random.
    inputs: Vec<(Signal, Vec<BigInt>)>,
    /// For each input, the cycle of its own clock, and whether that begins now.
    cycles: Vec<(usize, bool)>,
    /// The ghosts of `any` value, each with one value or none.
    any: Vec<(Signal, Vec<BigInt>)>,
    reset: Vec<BigInt>,
    reset_is_low: bool,
    random: StdRng,
}

impl Stimulus {
    /// Each setting reads `name=value,value,…`.
    pub fn new(interface: &Interface, settings: &[String], seed: u64) -> Outcome<Self> {
        let mut inputs: Vec<_> =
            interface.with_role(Role::Input).map(|it| (it.clone(), Vec::new())).collect();
        let mut any = Vec::from_iter(interface.any.iter().map(|it| (it.clone(), Vec::new())));
        let reset_name = interface.reset.as_ref().map(|it| it.name.as_str());
        let names: Vec<_> = reset_name
            .into_iter()
            .chain(interface.with_role(Role::Input).chain(&interface.any).map(Signal::name))
            .collect();
        let mut reset = Vec::new();
        for setting in settings {
            let (name, list) = setting
                .split_once('=')
                .ok_or(format!("`--set {setting}` should read NAME=V,V,..."))?;
            let name = name.trim().trim_matches('`');
            let pin = interface.pins.iter().find(|pin| pin.name == name);
            let name = pin.map_or(name, |pin| pin.input.name());
            let (ty, values) =
                match inputs.iter_mut().chain(&mut any).find(|(signal, _)| signal.name() == name) {
                    Some((signal, values)) => (signal.ty().clone(), values),
                    None if reset_name == Some(name) => (Type::BIT, &mut reset),
                    None => {
                        return Err(format!(
                            "`{name}` is not an input of `{}`, which has: {}",
                            interface.name,
                            names.join(", ")
                        ));
                    }
                };
            if !values.is_empty() {
                return Err(format!("`{name}` is set twice"));
            }
            for text in list.split(',').map(str::trim) {
                values.push(
                    value(text, &ty).ok_or(format!(
                        "`{text}` is not a value of `{name}`, whose type is {ty}"
                    ))?,
                );
            }
        }
        if let Some((ghost, _)) = any.iter().find(|(_, values)| values.len() > 1) {
            return Err(format!(
                "`{}` keeps one value through a run, so give it one",
                ghost.name()
            ));
        }
        let reset_is_low = interface.reset.as_ref().is_some_and(|it| it.low);
        let cycles = vec![(0, true); inputs.len()];
        Ok(Self { inputs, cycles, any, reset, reset_is_low, random: StdRng::seed_from_u64(seed) })
    }

    /// How many cycles the given values cover.
    pub fn length(&self) -> usize {
        self.inputs.iter().map(|(_, values)| values.len()).fold(self.reset.len(), usize::max)
    }

    pub fn is_random(&self) -> bool {
        self.inputs.iter().any(|(_, values)| values.is_empty())
    }

    /// The level on the pin. Unless it was given, the reset stays released.
    pub fn reset_level(&self, cycle: usize) -> bool {
        self.reset.get(cycle).or(self.reset.last()).map_or(self.reset_is_low, |level| level.bit(0))
    }

    /// Each call draws the ghosts of `any` value anew, but for those that were given.
    pub fn pick(&mut self, simulator: &mut Simulator) {
        for (ghost, values) in &self.any {
            let given = values.first().cloned();
            simulator.set(ghost, &given.unwrap_or_else(|| draw(&mut self.random, ghost)));
        }
    }

    /// Each call draws the random inputs anew.
    pub fn apply(&mut self, simulator: &mut Simulator) {
        for ((signal, values), (cycle, _)) in
            self.inputs.iter().zip(&self.cycles).filter(|it| it.1.1)
        {
            let given = values.get(*cycle).or(values.last()).cloned();
            simulator.set(signal, &given.unwrap_or_else(|| draw(&mut self.random, signal)));
        }
    }

    /// Goes to the next frame, in which an input takes its next value if it `moves`.
    pub fn advance(&mut self, moves: impl Fn(&Signal) -> bool) {
        for ((signal, _), (cycle, begins)) in self.inputs.iter().zip(&mut self.cycles) {
            *begins = moves(signal);
            *cycle += usize::from(*begins);
        }
    }
}

fn draw(random: &mut StdRng, signal: &Signal) -> BigInt {
    if let Type::Enum(enumeration) = signal.ty() {
        return random.random_range(0..enumeration.variants.len().max(1)).into();
    }
    if signal.ty().is_large() {
        return BigInt::ZERO;
    }
    let mut bytes = vec![0; signal.width().div_ceil(8) as usize];
    random.fill(&mut bytes[..]);
    BigInt::from_bytes_le(Sign::Plus, &bytes)
}

/// A number in decimal, `0x` or `0b`, or the name of a variant.
fn value(text: &str, ty: &Type) -> Option<BigInt> {
    if let Type::Enum(enumeration) = ty
        && let Some(index) = enumeration.variants.iter().position(|variant| variant == text)
    {
        return Some(index.into());
    }
    let lower = text.to_lowercase().replace('\u{2212}', "-");
    let prefixed = [("0x", 16), ("0b", 2)]
        .into_iter()
        .find_map(|(prefix, radix)| Some((lower.strip_prefix(prefix)?, radix)));
    let (digits, radix) = prefixed.unwrap_or((&lower, 10));
    BigInt::parse_bytes(digits.as_bytes(), radix)
        .filter(|value| !ty.is_large() || *value == BigInt::ZERO)
        .filter(|value| ty.range().is_some_and(|range| range.contains(value)))
}
