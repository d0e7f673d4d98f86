use stepwise_syntax::{Symbols, format};

use crate::{HEAD, cases};

#[track_caller]
fn check(symbols: Symbols, before: &str, after: &str) {
    assert_eq!(format(before, symbols).unwrap(), after);
    assert_eq!(format(after, symbols).unwrap(), after);
}

#[test]
fn the_cases_are_in_style() {
    for (name, text) in cases() {
        check(Symbols::Keep, &text, &text);
        let bare: String = text.lines().map(|line| format!("\t{}  \n", line.trim())).collect();
        assert_eq!(format(&bare, Symbols::Keep).unwrap(), text, "{name}");
        let ascii = format(&text, Symbols::Ascii).unwrap();
        assert!(ascii.is_ascii(), "{name}");
        assert_eq!(
            format(&format(&ascii, Symbols::Unicode).unwrap(), Symbols::Ascii).unwrap(),
            ascii,
            "{name}"
        );
    }
}

#[test]
fn spaces() {
    check(
        Symbols::Keep,
        "enum E{A,B} fn f ( a : uint < N+1 > , b:u8 [ 4 ] ) :int decreases(a)=
match a{E . A|B=>- a,_=>{ 4 { a [ 1 : 0 ] , b[i+:2] } }}+sum i in 0 .. 8•G [ 0 , 1 ] ¬ b ₀",
        "enum E { A, B }
fn f(a: uint<N + 1>, b: u8[4]): int decreases (a) =
  match a { E.A | B => -a, _ => {4{a[1:0], b[i +: 2]}} } + sum i in 0..8 • G[0,1] ¬b₀
",
    );
}

#[test]
fn lemmas_and_hints() {
    check(
        Symbols::Keep,
        "lemma l ( n:u4 ) :\nn<16\ninduction n using k ( n ) ,j split(n+1) module m{}
⊑ \"A\" using l\nsplit a,b by words\n      using ∀i in 0..2•l(i)\nsplit (a);",
        "lemma l(n: u4):
  n < 16
  induction n using k(n), j split (n + 1)
module m {}
⊑ \"A\" using l
  split a, b by words
  using ∀ i in 0..2 • l(i)
  split(a);
",
    );
}

#[test]
fn lines_indents_and_comments() {
    check(
        Symbols::Keep,
        "\n\n/* a\n   b */\nmodule m { input a: bit    // one
// two
output y: bit }m==y:[a,/* c */b,
c]\n\n\n\n⊑\n\"A\"
with a == 1,
b == 2
by  the  words
process[output:y]{
if a ∧
b then {
y:=match a {
0=>1,
// three
}
;
}
else if b then
y:[a,b,c]<--
else
skip;
} ⊑ \"B\"
// end",
        "/* a\n   b */\nmodule m {
  input  a: bit    // one
  // two
  output y: bit
}
m == y:[a, /* c */ b,
    c]

⊑ \"A\"
  with a == 1,
      b == 2
  by the  words
process[output: y] {
  if a ∧
    b then {
    y := match a {
      0 => 1,
      // three
    };
  }
  else if b then
    y:[a, b, c]   <--
  else
    skip;
}
⊑ \"B\"
// end
",
    );
}

#[test]
fn symbols() {
    let unicode = "⊑ \"Piping Composition\" with m == a ∥ b by ∧ && // ∧
⊑ \"Iteration\" with inv == a ∨ b
y:[T = t₀ ⇔ ¬a₀ ≠ old(a + 1), ∀ i: u2 • ∃ j: u2 • i ≤ j ⇒ i ≥ j ∧ a, a == b]\n";
    let ascii = "[= \"Piping Composition\" with m == a || b by ∧ && // ∧
[= \"Iteration\" with inv == a || b
y:[T = t_0 <==> !old(a) != old(a + 1), forall i: u2 :: exists j: u2 :: i <= j ==> i >= j && a, a == b]\n";
    let [unicode, ascii] = [unicode, ascii].map(|steps| format!("{HEAD}{steps}"));
    check(Symbols::Ascii, &unicode, &ascii);
    check(Symbols::Unicode, &ascii, &unicode);
    check(Symbols::Keep, &ascii, &ascii);
}

#[test]
fn a_spelling_that_means_something_else_is_left() {
    for text in [
        "module m { input t_0: bit }\nm == y:[t_0, t₀, old(t)]\n",
        "fn f(a: uint<old(a) + 1>): u8 decreases old(a) = old(a /* c */)\n",
    ] {
        check(Symbols::Ascii, text, text);
        check(Symbols::Unicode, text, text);
    }
}

#[test]
fn line_endings_and_the_mark_stay() {
    check(
        Symbols::Keep,
        "\u{feff}const a=1\r\n/* b\nc */",
        "\u{feff}const a = 1\r\n/* b\r\nc */\r\n",
    );
    check(Symbols::Keep, "const a=1\r// b\r", "const a = 1\r// b\r");
    check(Symbols::Keep, " \n", "");
}

#[test]
fn look_alikes_become_plain_in_code_only() {
    check(
        Symbols::Keep,
        "import “a–b”\nconst\u{a0}ﬁ = 1 − 2 // 1 − 2",
        "import \"a–b\"\nconst fi = 1 - 2 // 1 − 2\n",
    );
}

#[test]
fn a_file_with_errors_is_refused() {
    assert_eq!(
        format("const a =", Symbols::Keep).unwrap_err()[0].message,
        "expected an expression after `=`"
    );
}
