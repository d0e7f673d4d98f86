use crate::support::*;
use num_bigint::BigInt;
use std::sync::Arc;
use stepwise_elaborate::{Globals, Scope, Sink, Usage};
use stepwise_logic::random::Generator;
use stepwise_logic::{Expr, Frames, Kind, Signal, evaluate};
use stepwise_syntax::ast::Item;

/// Arbitrary values, the same at each reading.
struct Noise(u64);

impl Frames for Noise {
    fn signal(&self, signal: &Signal, frame: i64) -> BigInt {
        let name = u64::from(signal.name().as_bytes()[0]);
        Generator::new(self.0 << 32 ^ name << 24 ^ frame as u64).value(signal.ty())
    }

    fn unknown(&self, _: &Expr) -> BigInt {
        BigInt::from(Generator::new(self.0).below(1 << 20)) - (1 << 19)
    }
}

/// `CASES` in the environment gives a longer run.
fn seeds(default: u64) -> std::ops::Range<u64> {
    0..std::env::var("CASES").map_or(default, |cases| cases.parse().unwrap())
}

fn values(expr: &Expr) -> Vec<BigInt> {
    let times = [(0, 0), (1, 0), (2, 2), (3, 2), (7, 1), (40, 39)];
    let value = |(run, (now, start))| evaluate(expr, &Noise(run), now, start).unwrap();
    (0..).zip(times).map(value).collect()
}

fn generate(seed: u64, calls: bool) -> (Generator, Vec<Signal>, Expr) {
    let mut generator = Generator::new(seed);
    generator.timed = seed.is_multiple_of(2);
    generator.calls = calls;
    // With no signals, everything is folded.
    let signals = generator.signals(if seed.is_multiple_of(5) { 0 } else { 4 });
    let expr = generator.expr(&signals, 1 + (seed % 4) as u32);
    (generator, signals, expr)
}

fn assert_in_range(whole: &Expr) {
    whole.find(|expr| {
        if let Some(range) = expr.range().filter(|_| expr.is_closed()) {
            assert!(expr.ty().range().is_none_or(|all| range.within(&all)), "{expr}");
            for value in values(expr) {
                assert!(range.contains(&value), "{expr} is {value}, outside {range:?}");
            }
        }
        false
    });
}

#[test]
fn every_value_lies_in_its_range() {
    for seed in seeds(1500) {
        let (_, signals, expr) = generate(seed, true);
        assert_in_range(&expr);
        assert!(expr.range().is_some() || expr.is_timed(), "{expr}");
        assert!(expr.constant().is_some() || expr.is_timed() || !signals.is_empty(), "{expr}");
    }
}

#[test]
fn printed_text_has_the_same_type_and_values() {
    for seed in seeds(1200) {
        let (_, signals, expr) = generate(seed, false);
        let inputs: String =
            signals.iter().map(|it| format!("input {}: {} ", it.name(), it.ty())).collect();
        let scope =
            scope_of(&format!("enum Colour {{ Red, Green, Blue }} module m {{ {inputs} }}"));
        let text = expr.to_string();
        let again = expr_in(&scope, &text);
        assert_eq!((again.ty(), again.range()), (expr.ty(), expr.range()), "{text}");
        assert_eq!(values(&again), values(&expr), "{text}");
    }
}

#[test]
fn putting_a_value_for_a_signal_changes_nothing() {
    struct Pinned<'a>(&'a Signal, &'a BigInt);

    impl Frames for Pinned<'_> {
        fn signal(&self, signal: &Signal, frame: i64) -> BigInt {
            if signal == self.0 { self.1.clone() } else { Noise(1).signal(signal, frame) }
        }
    }

    for seed in seeds(1500) {
        let (mut generator, _, expr) = generate(seed, true);
        let Some(signal) = expr.signals().pop() else { continue };
        let value = generator.value(signal.ty());
        let number = match signal.ty().is_array() {
            true => Expr::literal(signal.ty(), &value),
            false => Expr::number(value.clone()),
        };
        let replaced = expr.rewrite(&mut |it| match it.kind() {
            Kind::Signal(other) if *other == signal => Some(number.clone()),
            _ => None,
        });
        assert!(!replaced.signals().contains(&signal));
        assert_in_range(&replaced);
        let result = |it| evaluate(it, &Pinned(&signal, &value), 9, 8);
        assert_eq!(result(&replaced), result(&expr), "{expr} became {replaced}");
    }
}

#[test]
fn no_frame_past_the_lookahead_is_read() {
    struct Until(i64);

    impl Frames for Until {
        fn signal(&self, signal: &Signal, frame: i64) -> BigInt {
            assert!((0..=self.0).contains(&frame));
            Noise(2).signal(signal, frame)
        }
    }

    for seed in seeds(1000) {
        let (_, _, expr) = generate(2 * seed, true);
        for now in [0, 5] {
            evaluate(&expr, &Until(now + i64::from(expr.lookahead())), now, now).unwrap();
        }
    }
}

/// Whatever a slip of the fingers makes of a file, a failure comes with an error that has a place.
#[test]
fn damaged_text_fails_with_a_located_error() {
    let whole = format!(
        "{DECLARATIONS} m == y : [ fact ( 3 ) > ones ( a , N ) ∧ mem = update ( mem , y , 0 ) ,
         assume ( p ⇒ F [ 1 , 2 ] Y ( q , 0 ) ) ∧ ∀ i in 0 .. N • {{ 2 {{ a [ i +: 2 ] }} }} ≠ ~ s ,
         match state {{ Idle | Busy => a0 << y , _ => sum v : Light • low ( v ) }} = a [ 3 : 1 ] ]"
    );
    let words: Vec<&str> = whole.split_whitespace().collect();
    for seed in seeds(400) {
        let mut generator = Generator::new(seed);
        let mut damaged = words.clone();
        for _ in 0..=generator.below(3) {
            let [at, from] = [(); 2].map(|()| generator.below(words.len() as u32) as usize);
            damaged[at] = if generator.below(4) == 0 { "" } else { words[from] };
        }
        let text = damaged.join(" ");
        let parsed = stepwise_syntax::parse(&text);
        let mut sink = Sink { diagnostics: parsed.diagnostics, ..Sink::default() };
        let globals =
            Arc::new(Globals::declare(&parsed.file, (None, Default::default()), &[], &mut sink));
        let mut failed = false;
        for item in &parsed.file.items {
            let Item::Module(module) = item else { continue };
            let scope = Scope::module(&globals, module, &[], &mut sink);
            failed |= scope.is_broken();
            if let Some(root) = &module.root {
                failed |= scope.formula(&root.pre, Usage::Run, &mut sink).is_err();
                failed |= scope.clauses(&root.middle, &mut sink).is_err();
                failed |= scope.formula(&root.post, Usage::Body, &mut sink).is_err();
            }
        }
        assert!(!failed || sink.diagnostics.iter().any(|it| it.is_error()), "{text}");
        let errors = sink.diagnostics.iter().map(|it| it.span);
        for span in errors.chain(sink.names.occurrences().map(|(span, _)| span)) {
            assert!(text.get(span.start..span.end).is_some(), "{text}");
        }
    }
}
