//! Multipliers, dividers and filters at real widths, in several spellings.

use crate::circuits::{E, all, inputs, join, proves, sum};

fn power(exponent: E) -> E {
    E::from(1) << exponent
}

/// The count of steps that are left, the count after this step, and that there is a step to take.
fn counter(width: u32) -> (E, E, E) {
    let [left] = inputs([width.ilog2() + 1]);
    (left, (left - 1).cut(width.ilog2() + 1), !left.is(0) & left.below(width + 1))
}

#[test]
fn multiplier_with_a_shifting_accumulator() {
    for w in [32, 64] {
        let ([x, y, p], (left, next, busy)) = (inputs([w, w, 2 * w]), counter(w));
        let holds = |p: E, n: E| ((p >> n) + ((x * (p % power(n))) << (E::from(w) - n))).is(x * y);
        proves(|fault| {
            let upper = (p.bits(w, w) + p.cut(1).then(x, 0)).cut(w + 1 - fault);
            !(busy & holds(p, left))
                | holds(join([(p.bits(1, w - 1), w - 1), (upper, w + 1)]), next)
        });
    }
}

#[test]
fn multiplier_from_the_top_bit() {
    for w in [32, 64] {
        let ([x, y, q, p], (left, next, busy)) = (inputs([w, w, w, 2 * w]), counter(w));
        let holds = |p: E, q: E, n: E| p.is(x * (y >> n)) & q.is((y << (E::from(w) - n)).cut(w));
        proves(|fault| {
            let stepped = ((p << 1) + q.bits(w - 1 - fault, 1) * x).cut(2 * w);
            !(busy & holds(p, q, left)) | holds(stepped, (q << 1).cut(w), next)
        });
    }
}

#[test]
fn booth_multiplier() {
    let (w, [x, y, p, last]) = (32, inputs([32, 32, 64, 1]));
    let ([x, y, p], (left, next, busy)) = ([x.signed(w), y.signed(w), p.signed(2 * w)], counter(w));
    let holds = |p: E, last: E, n: E| {
        let done = E::from(w) - n;
        last.is(((y * 2) >> done).cut(1)) & (p + (x << done) * ((y >> done) + last)).is(x * y)
    };
    proves(|fault| {
        let (bit, addend) = ((y >> (E::from(w) - left)).cut(1), x << (E::from(w) - left));
        let stepped = bit.is(last).then(p, bit.then(p - addend - fault, p + addend)).signed(2 * w);
        !(busy & holds(p, last, left)) | holds(stepped, bit, next)
    });
}

#[test]
fn array_multiplier() {
    let [a, b] = inputs([32, 32]);
    proves(|fault| sum((fault..32).map(|i| b.bits(i, 1).then(a << i, 0))).is(a * b));
}

#[test]
fn carry_save_adders() {
    let [a, b, c, d] = inputs([64; 4]);
    let add = |a: E, b: E, c: E| (a ^ b ^ c, (a & b | a & c | b & c) << 1);
    proves(|fault| {
        let (sum, carry) = add(a, b, c);
        let (sum, carry) = add(sum, carry, d * d);
        (sum + carry.cut(66 - 2 * fault)).is(a + b + c + d * d)
    });
}

#[test]
fn multiplier_with_a_moving_mask() {
    let ([x, y, mask, p, active], (left, next, busy)) = (inputs([32, 32, 32, 64, 1]), counter(31));
    let holds = |mask: E, p: E, n: E| !active | mask.is(power(n)) & p.is(x * (y >> n));
    proves(|fault| {
        let stepped = (y & (mask >> (1 - fault))).is(0).then(p * 2, p * 2 + x);
        !(busy & holds(mask, p, left)) | holds(mask >> 1, stepped, next)
    });
}

#[test]
fn divider_stated_with_quotients() {
    let (w, [x, y, q, r]) = (32, inputs([32; 4]));
    let (left, next, busy) = counter(w);
    let holds = |q: E, r: E, n: E| q.is((x >> n) / y) & r.is((x >> n) % y);
    proves(|fault| {
        let partial = join([(x.get(next, 1, w), 1), (r, w)]);
        let fits = !partial.below(y + fault);
        let (q1, r1) = (((q << 1) | fits).cut(w), fits.then(partial - y, partial).cut(w));
        !(busy & !y.is(0) & holds(q, r, left)) | holds(q1, r1, next)
    });
}

#[test]
fn non_restoring_divider() {
    let (w, [x, y, q, r]) = (32, inputs([32, 32, 32, 33]));
    let (r, (left, next, busy)) = (r.signed(w + 1), counter(w));
    let holds = |q: E, r: E, n: E| {
        !(r + y).below(0) & r.below(y) & (q * y + r.below(0).then(r + y, r)).is(x >> n)
    };
    proves(|fault| {
        let partial = r * 2 + (x >> next).cut(1);
        let r1 = r.bits(w - fault, 1).then(partial + y, partial - y).signed(w + 1);
        let q1 = join([(!r1.bits(w, 1), 1), (q, w - 1)]);
        !(busy & holds(q, r, left)) | holds(q1, r1, next)
    });
}

#[test]
fn transposed_filter_with_a_stall() {
    let (taps, [samples, sums, x, enable]) = (32, inputs([32 * 16, 32 * 36, 16, 1]));
    let weight = |i: u32| E::from((i * i * 397 + i * 1_201) % 9_001) - 4_500;
    let element = |array: E, i: u32, width: u32| array.bits(i * width, width).signed(width);
    let holds = |samples: E, sums: E| {
        let total = |k: u32| sum((k..taps).map(|i| weight(i) * element(samples, i - k, 16)));
        all((0..taps).map(|k| element(sums, k, 36).is(total(k))))
    };
    proves(|fault| {
        let later = |k: u32| element(sums, k + 1 + u32::from(k == 20) * fault, 36);
        let stepped = join((0..taps).map(|k| (weight(k) * x.signed(16) + later(k), 36)));
        let shifted = join([(x, 16), (samples, 31 * 16)]);
        !holds(samples, sums) | holds(enable.then(shifted, samples), enable.then(stepped, sums))
    });
}
