//! Random code, restated over random pieces, against the evaluator.

use super::*;
use stepwise_logic::random::Generator;
use stepwise_logic::{Frames, evaluate};

struct Values(FxHashMap<Signal, BigInt>);

impl Frames for Values {
    fn signal(&self, signal: &Signal, _frame: i64) -> BigInt {
        self.0[signal].clone()
    }
}

/// Between all elements, and now and then inside one. An array may also stay in one piece, as at a port.
fn cut(signal: &Signal, random: &mut Generator) -> Vec<(Bits, Signal)> {
    let (ty, size) = (signal.ty(), u64::from(signal.width()));
    let piece = |bits: Bits, ty| {
        (bits.clone(), Signal::new(format!("{}{bits:?}", signal.name()), ty, Role::Var))
    };
    if random.below(8) == 0 {
        return vec![piece(0..size, ty.clone())];
    }
    let stride = if ty.is_array() { ty.element().size().unwrap() } else { size };
    let cuts = Vec::from_iter((0..=size).filter(|it| it % stride == 0 || random.below(3) == 0));
    cuts.windows(2).map(|it| piece(it[0]..it[1], Type::unsigned((it[1] - it[0]) as u32))).collect()
}

#[test]
fn restated_code_has_the_same_value() {
    let (seeds, mut restated) = (4000, 0);
    for seed in 0..seeds {
        let mut random = Generator::new(seed);
        random.calls = true;
        let signals = random.signals(3);
        let pieces: Pieces =
            signals[..2].iter().map(|it| (it.clone(), cut(it, &mut random))).collect();
        let (ty, depth) = (random.ty(), 1 + random.below(4));
        let (number, typed) = (random.expr(&signals, depth), random.of_type(&ty, &signals, depth));
        let (low, width) = (i64::from(random.below(12)) - 2, 1 + random.below(9));
        let watched = signals[..2].iter().cloned().collect();
        let mut narrow = Narrow::new(&pieces, &watched, 1 << 16);
        let (Some(field), Some(whole)) =
            (narrow.field((number.clone(), low, width)), narrow.whole(&typed))
        else {
            continue;
        };
        restated += 1;
        assert_eq!((field.ty(), whole.ty()), (&Type::unsigned(width), typed.ty()), "seed {seed}");
        for _ in 0..6 {
            let before =
                Values(signals.iter().map(|it| (it.clone(), random.value(it.ty()))).collect());
            // What is cut has no value here, so a read of it fails.
            let mut after =
                Values([(signals[2].clone(), before.0[&signals[2]].clone())].into_iter().collect());
            for (signal, all) in &pieces {
                let value = |(bits, it): &(Bits, Signal)| {
                    (it.clone(), it.ty().cut(&(&before.0[signal] >> bits.start)))
                };
                after.0.extend(all.iter().map(value));
            }
            let [a, b] = [&number, &typed].map(|it| evaluate(it, &before, 0, 0).unwrap());
            let found = [&field, &whole].map(|it| evaluate(it, &after, 0, 0).unwrap());
            let expected = [Type::unsigned(width).cut(&(a << 2 >> (low + 2))), b];
            assert_eq!(found, expected, "seed {seed}: {width} from {low} of {number}; {typed}");
        }
    }
    assert!(restated > seeds * 98 / 100, "{restated}");
}
