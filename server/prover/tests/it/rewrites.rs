//! Terms keep their value at every point of a small domain, whatever rewrites them.

use crate::reference::{Known, OPERATORS, Op, World};
use crate::{installed, seeds};
use rand::prelude::*;
use stepwise_number::Operator::*;
use stepwise_prover::{Engine, Prover};

fn all_ops() -> Vec<Op> {
    let mut ops = OPERATORS.map(Op::Apply).to_vec();
    ops.extend([Op::Not, Op::All, Op::Any, Op::Eq, Op::Lt, Op::Le, Op::Ite]);
    ops.extend(
        [(0, 1), (0, 2), (1, 1), (1, 3), (5, 2)].map(|(low, width)| Op::Extract(low, width)),
    );
    ops.extend([Op::Signed(1), Op::Signed(2), Op::Concat(1, 2), Op::Concat(2, 1)]);
    ops.extend([Op::Select(1, 3), Op::Select(2, 2), Op::Store(1, 3), Op::Store(2, 2)]);
    ops
}

fn each_operation_on_each_kind_of_range(prover: &Prover, ranges: &[(i64, i64)]) {
    for (&a, &b) in ranges.iter().flat_map(|a| ranges.iter().map(move |b| (a, b))) {
        let mut world = World::exhaustive(&[a, b, (-1, 0)]);
        let [x, y, z] = [0, 1, 2].map(|i| world.variables[i].clone());
        for op in all_ops() {
            let known = world.make(op, &[&x, &y, &z]).unwrap();
            world.check(prover, &known);
        }
    }
}

#[test]
fn each_operation_is_exact_in_the_embedded_engine() {
    let constants = (-4..=8).map(|value| (value, value));
    let ranges = [(0, 1), (0, 7), (-4, 3), (-1, 0), (2, 5), (-6, -3), (-1, 8), (0, 2)];
    let ranges: Vec<_> = ranges.into_iter().chain(constants).collect();
    each_operation_on_each_kind_of_range(&Prover::default(), &ranges);
}

#[test]
fn each_operation_is_exact_in_smt() {
    let ranges = [(0, 1), (0, 4), (-4, 1), (-2, -2)];
    each_operation_on_each_kind_of_range(&installed(Engine::Z3), &ranges);
}

/// Builds a term from Polish notation, in which `a`, `b` and `c` are the leaves.
fn shape(
    world: &mut World,
    words: &mut dyn Iterator<Item = &str>,
    leaves: [&Known; 3],
) -> Option<Known> {
    let word = words.next().unwrap();
    let digit = |place: usize| u32::from(word.as_bytes()[place] - b'0');
    let symbols = ["+", "-", "*", "/", "%", "<<", ">>", "&", "|", "^"];
    let op = match word {
        "a" | "b" | "c" => return Some(leaves[usize::from(word.as_bytes()[0] - b'a')].clone()),
        "not" => Op::Not,
        "and" => Op::All,
        "or" => Op::Any,
        "=" => Op::Eq,
        "<" => Op::Lt,
        "if" => Op::Ite,
        _ if word.starts_with("bits") => Op::Extract(digit(4), digit(5)),
        _ if word.starts_with("signed") => Op::Signed(digit(6)),
        _ if word.starts_with("cat") => Op::Concat(digit(3), digit(4)),
        _ if word.starts_with("get") => Op::Select(digit(3), digit(4)),
        _ if word.starts_with("put") => Op::Store(digit(3), digit(4)),
        _ => match symbols.iter().position(|&symbol| symbol == word) {
            Some(index) => Op::Apply(OPERATORS[index]),
            None => return Some(world.constant(word.parse::<i32>().unwrap())),
        },
    };
    let operands: Option<Vec<Known>> =
        (0..op.arity()).map(|_| shape(world, words, leaves)).collect();
    world.make(op, &operands?.iter().collect::<Vec<_>>())
}

/// What each rule matches, and near misses that it must leave alone.
const SHAPES: &str = "
    ^ a a; & a a; | a a; * a b; & a b; | a b; ^ a b; % a 3; % a 5; / a 4; % a 4; & 3 a; & 6 a
    * a << 1 b; / a << 1 b; % a << 1 b; / a << 2 b; % a << 2 b
    & a cat12 bits01 b cat11 bits01 b bits01 b; & a cat11 bits01 b bits01 c; & a cat21 bits01 b bits01 b
    & a * b 5; & a * -1 b; & a * b c
    - + a b + b c; - + a + b c + c + b a; + * a 3 - b * 3 a; + a + not b b; + ^ a 3 a; + ^ a 1 a
    = + a b + c a; < + a b + c a; < + a 1 3; < - 2 a 1; = * a 2 + a 1; < - a b - c b; < + a 1 + a 2
    bits02 + bits02 + a b c; bits03 + bits02 + a b c; bits12 + signed3 * a 3 c; bits12 + signed2 * a 3 c
    = * a 4 + * b 2 2; = * a 4 + * b 2 1; = + * a 4 1 - 5 * b 4; = * a 6 + * b 4 c; = * a -2 * b 6
    bits02 + * a 7 6; bits01 - a b; signed2 + bits02 - a b c; signed3 + bits02 - a b c
    signed2 bits03 * a b; signed3 bits02 * a b; signed2 signed3 * a b; signed2 if a b c
    bits11 bits13 * a b; bits22 bits13 * a b; bits12 signed3 * a b; bits13 signed3 * a b
    bits13 cat22 a b; bits31 cat22 a b; bits12 if a b c; bits11 ^ a b; bits02 | a b; bits11 & a b
    bits02 << a * b 5; bits11 << a * b 5; bits21 put22 a b c; bits12 put22 a b c; bits22 put22 a 1 c
    cat14 a cat12 b c; cat41 cat12 b c a; cat11 bits01 a bits11 a; cat21 bits01 a bits11 a
    cat13 bits11 a bits21 a; cat11 bits01 a bits11 b; cat11 bits01 a bits21 a
    get12 if a b c a; get12 put12 a b c a; get21 put12 a b c a; get12 put12 a b c b
    put12 a b get12 a b; put12 a b get12 a c; put12 put12 a b c b a; put12 put12 a b c c a
    put12 put21 a b c b a
    and and a b not a; and and a b and b c; or or a b not a; = not a b; = not a not b; = not a 0
    = if a b c if a c b; = if a b c if b c a; = if a b c b; = if a 2 c 2; = if a 2 c 3
    = cat21 a b cat12 b c; = cat11 a b cat22 b c; = cat12 a b 5; < 0 a; < a 3; < a b
    if not a b c; if a if a b c a; if a c if a b a; if a if b a c c
    if a + b 2 b; if a + + b c 3 + c b; if a - + b c 1 + b 1; if a + b 1 + b c
    = put12 a b c a; = put12 a b c put12 a c b; = put13 put13 a b c c a put13 put13 a c a b c
    = if c put12 a b c a put12 a b 1; = put12 a b c put21 a b c; = put12 a b c put12 c b c
    = put21 put12 a b c b a put12 a b c; = if c put12 a b c b a; ^ ^ a b ^ c a; ^ ^ ^ a b c ^ c a
    >> a * b 2047; >> c + << a 11 b; get12 a + * b 2048 c; get21 c - a * b 2048
    if a 1 b; if a 0 b; if a b 1; if a b 0
";

#[test]
fn each_rule_is_an_identity() {
    let ranges = [(0, 1), (0, 3), (-2, 1), (0, 4)];
    for code in 0..64 {
        let mut world = World::exhaustive(&[0, 2, 4].map(|shift| ranges[code >> shift & 3]));
        let leaves = world.variables.clone();
        for text in SHAPES.split([';', '\n']).filter(|text| !text.trim().is_empty()) {
            let mut words = text.split_whitespace();
            if let Some(known) = shape(&mut world, &mut words, [0, 1, 2].map(|i| &leaves[i])) {
                assert_eq!(words.next(), None, "{text}");
                world.check(&Prover::default(), &known);
            }
        }
    }
}

#[test]
fn implications_that_share_a_conclusion_keep_their_meaning() {
    for seed in seeds(200) {
        let rng = &mut StdRng::seed_from_u64(seed);
        let mut world = World::exhaustive(&[(0, 1); 7]);
        let mut bits = world.variables.clone();
        bits.push(world.make(Op::Not, &[&bits[0]]).unwrap());
        let parts = [(); 7].map(|()| {
            let [mut a, b, premise] = [(); 3].map(|()| bits.choose(rng).unwrap());
            a = if rng.random_ratio(3, 4) { &bits[0] } else { a };
            let both = world.make(Op::All, &[a, b]).unwrap();
            world.make(Op::Any, &[premise, &both]).unwrap()
        });
        let chain = parts.iter().cloned().reduce(|a, b| world.make(Op::All, &[&a, &b]).unwrap());
        let term = world.terms.all(parts.map(|part| part.term));
        world.check(&Prover::default(), &Known { term, ..chain.unwrap() });
    }
}

#[test]
fn rules_compose() {
    for seed in seeds(600) {
        let rng = &mut StdRng::seed_from_u64(seed);
        let mut world = World::exhaustive(&[(0, 1), (0, 7), (-2, 1)]);
        for known in &world.grow(rng, 14, 4)[10..] {
            world.check(&Prover::default(), known);
        }
    }
}

#[test]
fn substitution_agrees_with_evaluation() {
    for seed in seeds(300) {
        let rng = &mut StdRng::seed_from_u64(seed);
        let mut world = World::exhaustive(&[(0, 7), (-2, 1)]);
        let pool = world.grow(rng, 10, 4);
        let sum = world.make(Op::Apply(Add), &[&pool[2], World::pick(rng, &pool)]);
        let Some(new) = sum.and_then(|sum| world.make(Op::Extract(0, 3), &[&sum])) else {
            continue;
        };
        let (known, map) = (pool.last().unwrap(), [(pool[2].term, new.term)].into_iter().collect());
        let substituted = world.terms.substitute(known.term, &map);
        for point in 0..world.points() {
            let moved = point / 8 * 8 + usize::try_from(&new.values[point]).unwrap();
            let value = world.terms.evaluate(substituted, &world.model(point));
            assert_eq!(value, known.values[moved], "seed {seed}");
        }
    }
}
