use crate::support::*;
use stepwise_elaborate::{Scope, Sink, Usage};
use stepwise_logic::evaluate;

const STRUCTS: &str = "
struct Packet { head: Beat, kind: Kind, taps: s4[2], grid: Beat[2][2] }
struct Beat { data: u8, last: bit }
struct Twin { data: u8, last: bit }
struct Flag { on: bit }
enum Kind { Read, Write }
fn ended(beat: Beat): Beat = Beat(data: beat.data, last: 1)
fn same(n: int): int = n
module m {
  input a, b: Beat
  input twin: Twin
  input flag: Flag
  input n: u9
  output p: Packet
  var mem: Packet[4]
  ghost seen: Beat init 0 next a
}";

fn structs() -> Scope {
    scope_of(STRUCTS)
}

#[test]
fn structs_print_as_written() {
    let scope = structs();
    for text in [
        "X a = Beat(data: a.data + 1, last: b.last)",
        "a = Beat(data: twin.data, last: twin.last)",
        "p = mem[n] ∧ p.head ≠ old(a) ∧ a.data₀ = seen.data",
        "mem[n].head.data + mem[0].taps[n] + mem[1].grid[n][1].data",
        "mem[n].kind = Write ∧ mem[n].taps = p.taps",
        "Packet(head: a, kind: Read, taps: p.taps, grid: mem[1].grid)",
        "(Y a).last ∧ Y a.last ∧ Y((Y a).last)",
        "ended(if n = 0 then a else b).data",
        "Beat(n) = a ∧ u9(a) = n ∧ bit(flag)",
        "update(mem, n, p)[0].kind",
        "∀ v: Beat • v.last ⇒ ended(v) = v",
    ] {
        assert_eq!(expr_in(&scope, text).to_string(), text);
    }
    for (text, printed) in [
        ("a = 0", "a = Beat(data: 0, last: 0)"),
        ("Beat(last: 1, data: n).data", "u8(n)"),
        ("(X p).head.last ∧ a0.last ∧ a.last0", "X p.head.last ∧ a.last₀ ∧ a.last₀"),
        ("(if flag.on then a else 0).last", "if flag.on then a.last else 1'd0"),
    ] {
        assert_eq!(expr_in(&scope, text).to_string(), printed);
    }
}

#[test]
fn a_field_is_a_slice_with_the_first_field_highest() {
    let scope = structs();
    let packet = "Packet(head: 0, kind: Write, taps: array i in 0..2 • 7 + i, grid: 0)";
    for (text, value) in [
        ("u9(Beat(last: 2, data: 0x181))", 0x102),
        ("Beat(9'h103).data", 0x81),
        ("ended(0).last", 1),
        (&format!("(array i in 0..1 • {packet})[0].taps[0]"), 7),
        (&format!("(array i in 0..1 • {packet})[0].taps[1]"), -8),
        (&format!("(array i in 0..1 • {packet})[0].taps[2]"), 0),
        (&format!("(array i in 0..1 • {packet})[0].kind"), 1),
    ] {
        assert_eq!(value_in(&scope, text), value, "{text}");
    }
    // A struct is unknown at T = 0, even where its field is a bit.
    let waves = Waves(&[("a.data", &[0]), ("a.last", &[0])]);
    let at_start = |text| evaluate(&expr_in(&scope, text), &waves, 0, 0).unwrap();
    assert_eq!([at_start("(Y a).data"), at_start("Y a.last")], [38.into(), 1.into()]);
}

#[test]
fn a_whole_struct_is_assigned_field_by_field() {
    let assigned = |target: &str, value: &str| {
        let (targets, values) = ([written(target)], [written(value)]);
        clean(|sink| structs().assignment(true, &targets, &values, Default::default(), sink))
    };
    assert_eq!(assigned("p.head", "a").to_string(), "p.head.data, p.head.last := a.data, a.last;");
    for (target, value) in [
        ("mem[n]", "p"),
        ("mem[n].head", "a"),
        ("mem[n].taps", "p.taps"),
        ("mem[n].grid", "mem[0].grid"),
        ("mem[n].grid[1][n].data[3:0]", "n"),
        ("p.taps[n]", "-1"),
    ] {
        assert_eq!(assigned(target, value).to_string(), format!("{target} := {value};"));
    }
}

#[test]
fn a_struct_mixes_with_nothing_else() {
    let scope = structs();
    for (text, expected) in [
        ("a = twin", "type @twin@ the structs `Beat` and `Twin` do not mix"),
        ("if n = 0 then a else twin", "type @twin@ the structs"),
        ("a = 1", "type @1@ this is a number, where a struct `Beat` is needed"),
        ("n = a", "type @n@ this is a number"),
        ("a + 1", "type @a@ this is a struct `Beat`, where a number is needed"),
        ("a < b", "type @a@ this is a struct"),
        ("¬flag", "type @flag@ this is a struct"),
        ("{a, n}", "type @a@ this is a struct"),
        ("a[0]", "type @a[0]@ this is a struct"),
        ("u8(a)", "type @u8(a)@ this is a struct"),
        ("same(a)", "type @a@ this is a struct"),
        ("match a { _ => 1 }", "type @a@ this is a struct"),
        ("update(a, 0, 1)", "type @a@ `update` needs"),
        ("update(mem, 0, a)", "type @a@ the structs `Packet` and `Beat`"),
        ("Y(a, twin)", "type @twin@ the structs"),
        ("Beat(twin)", "type @Beat(twin)@ a `Beat` is made of named fields"),
        ("Beat(1, 0)", "type @Beat(1, 0)@ a `Beat` is made of named fields"),
        ("Beat(data: 1)", "type @Beat(data: 1)@ this `Beat` lacks `last`"),
        ("Beat(data: 1, data: 2, last: 0)", "type @data@ `data` is given twice"),
        ("Beat(date: 1, last: 0)", "type @date@ `Beat` has no field `date`"),
        ("Bean(data: 1)", "type @Bean@ there is no struct `Bean`"),
        ("a.date", "type @date@ `Beat` has no field `date`"),
        ("n.data", "type @data@ `n` is of type `u9`, and has no fields"),
        ("mem.head", "type @head@ `mem` is of type `Packet[4]`"),
        ("absent.data", "type @absent@ `absent` is not declared"),
    ] {
        let mut sink = Sink::default();
        assert!(scope.expr(&written(text), Usage::Body, &mut sink).is_err(), "{text}");
        assert_one(&wrapped(text), &sink, expected);
    }
}

#[test]
fn a_wrong_struct_is_reported_where_it_is_declared() {
    for (text, expected) in [
        ("struct A { x: bit, x: u2 }", "type @x@ `x` is already a field"),
        ("struct A { x: int }", "type @int@ `int` is only"),
        ("struct A { x: A[2] }", "type @A@ `A` is defined by itself"),
        ("struct A { x: B } struct B { x: A }", "type @A@ `B` and `A` depend on each other"),
        ("struct A { x: u8[65536] }", "limit @A@ a struct can hold at most"),
        ("struct u8 { x: bit }", "type @u8@ `u8` is built in"),
        (
            "struct A { x: bit } module m { input a: A output a_x: bit }",
            "type @a_x@ `a.x` and `a_x` would both be the Verilog port `a_x`",
        ),
        (
            "struct A { x: bit } module m { param a_x = 1 in 1..3 input a: A }",
            "type @a@ the port `a.x` and the parameter `a_x` would both be `a_x` in Verilog",
        ),
    ] {
        assert_one(text, &declare(text, &[]).2, expected);
    }
}

/// Whatever the shape, each leaf reads the bits that the layout gives it, and its text parses again.
#[test]
fn each_leaf_of_a_random_struct_has_its_own_bits() {
    for seed in 0..60 {
        let mut random = stepwise_logic::random::Generator::new(seed);
        // Each type with its leaves from the highest down: the path, the width and the sign.
        let mut types = vec![("u2".to_string(), vec![(String::new(), 2, false)])];
        types.extend(
            [("s3", 3, true), ("bit", 1, false)]
                .map(|it| (it.0.into(), vec![(String::new(), it.1, it.2)])),
        );
        let mut text = String::new();
        for name in ["A", "B"] {
            let (mut fields, mut leaves) = (Vec::new(), Vec::new());
            for field in 0..1 + random.below(2) {
                let (mut ty, mut inner) = types[random.below(types.len() as u32) as usize].clone();
                if random.below(2) == 0 {
                    let at = |index| {
                        inner.iter().map(move |it| (format!("[{index}]{}", it.0), it.1, it.2))
                    };
                    (ty, inner) = (ty + "[2]", at(1).chain(at(0)).collect());
                }
                fields.push(format!("f{field}: {ty}"));
                leaves
                    .extend(inner.into_iter().map(|it| (format!(".f{field}{}", it.0), it.1, it.2)));
            }
            text += &format!("struct {name} {{ {} }} ", fields.join(", "));
            types.push((name.into(), leaves));
        }
        let leaves = &types[types.len() - 1].1;
        let mut low: u32 = leaves.iter().map(|it| it.1).sum();
        let scope = scope_of(&format!("{text} module m {{ input v: u{low} input b: B }}"));
        let bits = i64::try_from(random.value(&stepwise_logic::Type::unsigned(low))).unwrap();
        let whole = format!("{}(b)", stepwise_logic::Type::unsigned(low));
        assert_eq!(expr_in(&scope, &whole).to_string(), whole);
        for (path, width, signed) in leaves {
            low -= width;
            let raw = bits >> low & ((1 << width) - 1);
            let expected = raw - if *signed { (raw >> (width - 1)) << width } else { 0 };
            let leaf = expr_in(&scope, &format!("B(v){path}"));
            assert_eq!(leaf.to_string(), format!("B(v){path}"), "{text}");
            assert_eq!(
                evaluate(&leaf, &Waves(&[("v", &[bits])]), 0, 0),
                Ok(expected.into()),
                "{text} {path}"
            );
        }
    }
}
