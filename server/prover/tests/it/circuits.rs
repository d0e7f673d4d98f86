//! Obligations of real designs. Each must be proved, and a faulty twin refuted.

use std::cell::RefCell;
use std::ops::{Add, BitAnd, BitOr, BitXor, Div, Mul, Not, Rem, Shl, Shr, Sub};
use std::time::Duration;
use stepwise_number::{Operator, Range};
use stepwise_prover::{Answer, Budget, Prover, Term, Terms};

thread_local!(static TERMS: RefCell<Terms> = RefCell::default());

/// A term of this thread's arena, so that formulas can be written with operators.
#[derive(Clone, Copy)]
pub struct E(pub Term);

pub fn with<T>(action: impl FnOnce(&mut Terms) -> T) -> T {
    TERMS.with_borrow_mut(action)
}

impl From<u32> for E {
    fn from(value: u32) -> Self {
        E(with(|terms| terms.constant(value)))
    }
}

macro_rules! operators {
    ($($name:ident $method:ident $op:ident),*) => {$(
        impl<T: Into<E>> $name<T> for E {
            type Output = E;
            fn $method(self, other: T) -> E {
                let other = other.into();
                E(with(|terms| terms.apply(Operator::$op, self.0, other.0).unwrap()))
            }
        }
    )*};
}

operators!(Add add Add, Sub sub Sub, Mul mul Mul, Div div Div, Rem rem Mod);
operators!(Shl shl Shl, Shr shr Shr, BitAnd bitand And, BitOr bitor Or, BitXor bitxor Xor);

impl Not for E {
    type Output = E;
    fn not(self) -> E {
        E(with(|terms| terms.not(self.0)))
    }
}

impl E {
    pub fn is(self, other: impl Into<E>) -> E {
        let other = other.into();
        E(with(|terms| terms.eq(self.0, other.0)))
    }

    pub fn below(self, other: impl Into<E>) -> E {
        let other = other.into();
        E(with(|terms| terms.lt(self.0, other.0)))
    }

    pub fn then(self, a: impl Into<E>, b: impl Into<E>) -> E {
        let (a, b) = (a.into(), b.into());
        E(with(|terms| terms.ite(self.0, a.0, b.0)))
    }

    pub fn bits(self, low: u32, width: u32) -> E {
        E(with(|terms| terms.extract(self.0, low, width)))
    }

    pub fn cut(self, width: u32) -> E {
        self.bits(0, width)
    }

    pub fn signed(self, width: u32) -> E {
        E(with(|terms| terms.cut(self.0, width, true)))
    }

    pub fn get(self, index: E, width: u32, length: u32) -> E {
        E(with(|terms| terms.select(self.0, index.0, width, length)))
    }

    fn put(self, index: E, value: E, width: u32, length: u32) -> E {
        E(with(|terms| terms.store(self.0, index.0, value.0, width, length)))
    }
}

pub fn inputs<const N: usize>(widths: [u32; N]) -> [E; N] {
    widths.map(|width| E(with(|terms| terms.variable("v", Range::of_width(width, false)))))
}

pub fn all(parts: impl Iterator<Item = E>) -> E {
    let parts: Vec<Term> = parts.map(|part| part.0).collect();
    E(with(|terms| terms.all(parts)))
}

pub fn join(parts: impl IntoIterator<Item = (E, u32)>) -> E {
    let parts: Vec<(Term, u32)> = parts.into_iter().map(|(part, width)| (part.0, width)).collect();
    E(with(|terms| terms.concat(&parts)))
}

pub fn sum(parts: impl Iterator<Item = E>) -> E {
    parts.fold(0.into(), Add::add)
}

/// The claim holds with a `fault` of 0, and fails with one of 1.
#[track_caller]
pub fn proves(claim: impl Fn(u32) -> E) {
    // Ample, so that a busy machine does not fail the test.
    let budget = Budget { time: Duration::from_secs(300), ..Budget::default() };
    for fault in [0, 1] {
        let denial = !claim(fault);
        let answer = with(|terms| Prover::default().solve(terms, &[denial.0], &budget));
        match answer {
            Answer::Unsat if fault == 0 => {}
            Answer::Sat(_) if fault == 1 => {}
            answer => panic!("fault {fault}: {answer:?}"),
        }
    }
}

#[test]
fn popcount_as_a_tree() {
    fn tree(bits: E, count: u32) -> E {
        if count == 1 {
            return bits;
        }
        let (half, rest) = (count / 2, count - count / 2);
        (tree(bits.bits(half, rest), rest) + tree(bits.cut(half), half)).cut(count.ilog2() + 1)
    }
    let [x, out] = inputs([255, 8]);
    proves(|fault| !out.is(tree(x, 255)) | out.is(sum((fault..255).map(|i| x.bits(i, 1)))));
    let count_up = |count: E, i: u32| x.bits(i, 1).then(count + 1, count).cut(8);
    proves(|fault| tree(x, 255).is((fault..255).fold(0.into(), count_up)));
}

#[test]
fn parities_in_any_order() {
    let [x, data] = inputs([128, 64]);
    let folded = [64, 32, 16, 8, 4, 2, 1].into_iter().fold(x, |x, half| x.cut(half) ^ (x >> half));
    proves(|fault| folded.is(sum((fault..128).map(|i| x.bits(i * 37 % 128, 1))) % 2));
    let step = |crc: E, bit: E| (crc.cut(1) ^ bit).then((crc >> 1) ^ 0xedb8_8320, crc >> 1);
    let crc = |data: E| (0..64).fold(E::from(0), |crc, i| step(crc, data.bits(i, 1)));
    proves(|fault| {
        let columns = (fault..64).map(|i| data.bits(i, 1).then(crc(E::from(1) << i), 0));
        crc(data).is(columns.fold(E::from(0), BitXor::bitxor))
    });
}

#[test]
fn life_two_ways() {
    let [q, data, load] = inputs([256, 256, 1]);
    let cell = |row: u32, column: u32| q.bits(row % 16 * 16 + column % 16, 1);
    let block = |i: u32| (0..9).map(move |k| cell(i / 16 + 15 + k / 3, i + 15 + k % 3));
    let by_neighbours = join((0..256).map(|i| {
        let count = sum(block(i).enumerate().filter(|&(k, _)| k != 4).map(|(_, bit)| bit));
        (count.is(2).then(q.bits(i, 1), count.is(3)), 1)
    }));
    proves(|fault| {
        let by_block = join((0..256).map(|i| {
            let count = block(i).rev().fold(E::from(0), |count, bit| (count + bit).cut(3));
            let stays = 4 + u32::from(i == 200) * fault;
            (count.is(3) | (count.is(stays) & q.bits(i, 1)), 1)
        }));
        load.then(data, by_neighbours).is((!load).then(by_block, data))
    });
}

#[test]
fn ring_laws() {
    let [a, b, c] = inputs([32; 3]);
    proves(|fault| (a * b).is(b * (a + fault)));
    proves(|fault| (a * (b + c)).is(c * a + b * a + fault));
    proves(|fault| ((a * b).cut(32 - fault) * c).cut(32).is((a * (b * c).cut(32)).cut(32)));
    let (a0, a1, b0, b1) = (a.cut(16), a >> 16, b.cut(16), b >> 16);
    proves(|fault| (a * b).is(((a1 * b1) << 32) + ((a1 * b0 + a0 * b1) << (16 + fault)) + a0 * b0));
}

#[test]
fn shift_and_add_multiplier() {
    for n in [4, 8, 16, 32] {
        let [a, b, x, y, acc, busy, start, a1, b1] = inputs([n, n, 2 * n, n, 2 * n, 1, 1, n, n]);
        let step = |fault: u32| (acc + y.bits(fault, 1).then(x, 0)).cut(2 * n);
        let (x1, y1) = ((x << 1).cut(2 * n), y >> 1);
        let holds = (acc + x * y).is(a * b);
        proves(|fault| !holds | (step(fault) + x1 * y1).is(a * b));
        proves(|fault| !(holds & y.is(fault)) | acc.is(a * b));
        proves(|fault| {
            let low_bits = |acc: E, x: E, y: E| (acc + x * y).cut(2 * n).is(a * b);
            !low_bits(acc, x, y) | low_bits(step(fault), x1, y1)
        });
        proves(|fault| {
            let next = |new: E, stepped: E, old: E| start.then(new, busy.then(stepped, old));
            let total = next(0.into(), step(fault), acc) + next(a1, x1, x) * next(b1, y1, y);
            let kept = total.is(next(a1, a, a) * next(b1, b, b));
            !(!busy | holds) | !(start | (busy & !y.is(0))) | kept
        });
    }
}

#[test]
fn multiplier_with_a_counter() {
    for n in [8, 16] {
        let [a, b, acc, i] = inputs([n, n, 2 * n, 5]);
        let holds = |acc: E, i: E| acc.is(a * (b % (E::from(1) << i)));
        proves(|fault| {
            let next = (acc + (b >> i).cut(1).then(a << (i + fault), 0)).cut(2 * n);
            !(holds(acc, i) & i.below(n)) | holds(next, (i + 1).cut(5))
        });
    }
}

#[test]
fn dividers() {
    for w in [4, 8, 16, 32] {
        let [n, d, q, r, i] = inputs([w, w, w, w, 6]);
        let holds = (q * d + r).is(n);
        proves(|fault| !(holds & r.below(d + fault)) | (q.is(n / d) & r.is(n % d)));
        proves(|fault| !holds | (r + fault).below(d) | ((q + 1).cut(w) * d + (r - d).cut(w)).is(n));
        let restoring = |q: E, r: E, i: E| (q * d + r).is(n >> i) & r.below(d);
        proves(|fault| {
            let (j, running) = ((i - 1).cut(6), !i.is(0) & i.below(w + 1));
            let trial = join([((n >> j).cut(1), 1), (r, w)]);
            let fits = !trial.below(d + fault);
            let (q1, r1) = (join([(fits, 1), (q, w - 1)]), fits.then(trial - d, trial).cut(w));
            !(restoring(q, r, i) & running) | restoring(q1, r1, j)
        });
    }
}

#[test]
fn division_by_a_constant() {
    let [x] = inputs([32]);
    proves(|fault| (x / 10 * 10 + x % (10 + fault)).is(x));
    proves(|fault| ((x + 1) % 10).is((x % 10).is(9 - fault).then(0, x % 10 + 1)));
}

#[test]
fn register_files() {
    for (width, bits) in [(8, 3), (32, 5), (32, 10)] {
        let length = 1 << bits;
        let [mem, write, i, j, k, v, u] =
            inputs([width * length, 1, bits, bits, bits, width, width]);
        let (get, put) =
            (|m: E, i| m.get(i, width, length), |m: E, i, v| m.put(i, v, width, length));
        let next = write.then(put(mem, i, v), mem);
        proves(|fault| get(next, j).is((write & j.is(i + fault)).then(v, get(mem, j))));
        proves(|fault| j.below(k) | (k + fault).below(j) | get(next, j).is(get(next, k)));
        proves(|fault| next.is(put(mem, i, write.then(v + fault, get(mem, i)))));
        proves(|fault| i.is(j + fault) | put(put(mem, i, v), j, u).is(put(put(mem, j, u), i, v)));
    }
}

#[test]
fn fifo_against_a_queue() {
    for (width, length) in [(8, 4), (8, 10), (8, 16), (32, 32)] {
        let size = width * length;
        let [mem, queue, head, count, data, push, pop] = inputs([size, size, 5, 6, width, 1, 1]);
        let holds = |mem: E, queue: E, head: E, count: E| {
            let agrees = |i: u32| {
                let stored = mem.get((head + i) % length, width, length);
                !E::from(i).below(count) | stored.is(queue.bits(i * width, width))
            };
            all((0..length).map(agrees)) & count.below(length + 1) & head.below(length)
        };
        proves(|fault| {
            let (push, pop) = (push & count.below(length), pop & !count.is(0));
            let mem1 =
                push.then(mem.put((head + count + fault) % length, data, width, length), mem);
            let longer = push.then(queue.put(count, data, width, length), queue);
            let (queue1, head1) =
                (pop.then(longer >> width, longer), pop.then((head + 1) % length, head));
            !holds(mem, queue, head, count)
                | holds(mem1, queue1, head1, (count + push - pop).cut(6))
        });
    }
}

/// The goal is a conjunction behind a guard, and each of its parts needs its own search.
#[test]
fn rotating_priority_starves_nobody() {
    const N: usize = 24;
    let (n, requests, [first, guard]) = (N as u32, inputs([N as u32; N]), inputs([N as u32, 1]));
    let (grants, marks) = (inputs([n; N]), inputs([n; N]));
    let step = |t: usize| {
        let (ahead, bit) =
            (if t == 0 { first } else { marks[t - 1] }, |word: E, i| word.bits(i, 1));
        all((0..n).map(|i| {
            let yields = |j: u32| !bit(requests[t], j) | (bit(ahead, i) & !bit(ahead, j));
            let may = bit(ahead, i) | (requests[t] & ahead).is(0);
            bit(grants[t], i).is(bit(requests[t], i) & may & all((0..i).map(yields)))
                & bit(marks[t], i).is(!all((0..i).map(|j| !bit(grants[t], j))))
        }))
    };
    proves(|fault| {
        let waits = |i| {
            all((fault as usize..N).map(|t| (requests[t] & (grants[t] ^ requests[t])).bits(i, 1)))
        };
        let is_fair = !guard | all((0..n).map(|i| !waits(i)));
        !all((0..N).map(step))
            | (is_fair & all((0..n).map(|i| !grants[0].bits(i, 1) | requests[0].bits(i, 1))))
    });
}
