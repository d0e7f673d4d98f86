//! Records, interfaces, clocks and attributes.

use stepwise_syntax::ast::*;
use stepwise_syntax::{Symbols, format, parse};

use crate::{HEAD, fixed, modules, only_error, valid};

const ALL: &str = r#"const TAPS: s8[3] = [3, -5, 7]
const ROM: u8[4] = hex("rom.hex")
struct Beat { data: u8, last: bit }
interface Stream {
  param W = 8
  output valid: bit
  input  ready: bit
  let moves = valid ∧ ready
  source promises valid ∧ ¬ready ⇒ X valid
}

(* top *)
module m {
  param W = 8 in {4, 8, 16}
  param N = 4 in 1..33
  clock clk
  clock fall = negedge(clk)
  reset rst async at clk
  (* ram_style = "block", keep, depth = 4 *)
  var mem: Beat[4] at clk
  inout  sda: bit
  output q: bit registered at fall
  source down: Stream(W == 8) at clk
  sink   up: Stream registered
  ghost watch: u10 at clk any
  let first = let top = 7 • Y[2] mem[top].data + Y[2](top, 0)
}

m == down.valid, sda.out:[true, sda.in₀ = [1, 0][i], false] | true
⊑ "Rule" with (* ASYNC_REG = "TRUE" *) s1: bit, down.valid == 0, event == change(*) or posedge(sda.in)
  on clk {
    b.data, mem[i].tag <== Beat(data: 1, last: 0), 1;
  }
  (* keep *) instance u[i in 0..N]: inner(up.valid == a[i]);
"#;

#[test]
fn every_form_is_read_and_stays_as_it_is_written() {
    assert_eq!(format(ALL, Symbols::Keep).unwrap(), ALL);
    let ascii = format(ALL, Symbols::Ascii).unwrap();
    assert!(ascii.contains("old(sda.in)"), "{ascii}");
    let file = valid(ALL);
    let module = modules(&file)[0];
    assert_eq!(module.attributes[0].name.text, "top");
    let Member::Signals { attributes, at: Some(_), registered: None, .. } = &module.members[5]
    else {
        panic!()
    };
    let values: Vec<_> = attributes.iter().map(|it| it.value.clone()).collect();
    let (text, number) = (AttributeValue::Text("block".into()), AttributeValue::Number(4.into()));
    assert_eq!(values, [Some(text), None, Some(number)]);
    let parts = module.root.as_ref().unwrap().frame[1].parts();
    let written: Vec<_> = parts.iter().map(|it| &ALL[it.span.start..it.span.end]).collect();
    assert_eq!(written, ["sda", "out"]);
}

#[test]
fn one_mistake_leaves_the_other_declarations() {
    let count = |file: &File| (file.items.len(), modules(file)[0].members.len());
    for (right, wrong) in [
        ("data: u8,", "data u8,"),
        ("moves = valid ∧", "moves = ∧"),
        ("mem: Beat[4]", "mem: Beat[4"),
        ("top = 7", "top = 7 +"),
        ("(W == 8)", "(W == )"),
        ("{4, 8, 16}", "{4, 8 16}"),
        ("any", "anny"),
        ("on clk {", "on clk {{"),
    ] {
        let text = ALL.replacen(right, wrong, 1);
        let error = only_error(&text);
        assert_eq!(count(&parse(&text).file), count(&valid(ALL)), "{wrong}: {error:?}");
    }
}

#[test]
fn a_form_in_the_wrong_place_is_named() {
    for (text, message) in [
        ("module m { input a: bit registered }", "only an output"),
        ("module m { source promises true }", "only an `interface`"),
        ("interface I { clock c }", "no clock"),
        ("interface I { var v: bit }", "an `input` or an `output`"),
        ("const c = bin(\"a\")", "only `hex`"),
        ("const c = m[0].a₀", "follows a name"),
    ] {
        assert!(only_error(text).message.contains(message), "{text}");
    }
    let text = format!("{HEAD}⊑ \"Rule\" with a . b == 0");
    assert!(fixed(&text, &only_error(&text)).ends_with("a.b == 0"));
}
