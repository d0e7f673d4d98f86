//! Random valid files, in which most names are keywords.

use rand::Rng;
use rand::rngs::StdRng;

const NAMES: &str = "a b_1 in out reset clock state sum next bits array init at with and or on input output var ghost \
    param match skip wait process instance module const enum fn procedure import by ranking function event posedge \
    negedge change assume assert low high async decreases lemma using split induction let struct interface inout source sink \
    promises any registered hex";

/// A capital word is a rule and `N` is a name. The first choice of a rule ends soonest.
const RULES: &[(&str, &[&str])] = &[
    ("FILE", &["ITEM", "ITEM FILE", "ITEM FILE"]),
    (
        "ITEM",
        &[
            "const N = E",
            "const N : TYPE = E",
            "struct N { N : TYPE , N : TYPE }",
            "interface N { param N = E output N : TYPE let N = E source promises E sink promises E }",
            "ATTRIBUTES module N { MEMBERS } N == SPEC STEPS",
            "import \"a.ref\"",
            "enum N { NAMES }",
            "fn N ( N : TYPE , N : TYPE ) : TYPE decreases N = E",
            "lemma N ( N : TYPE ) : E HINTS",
            "lemma N ( ) : E induction E HINTS",
            "procedure N ( out N : TYPE ) == SPEC STEPS",
            "module N { MEMBERS } N == SPEC STEPS",
            "module N { MEMBERS } N == SPEC STEPS",
        ],
    ),
    ("NAMES", &["N", "N , NAMES"]),
    ("TYPE", &["u8", "State", "uint < N + 1 >", "TYPE [ E ]"]),
    ("MEMBERS", &["MEMBER", "MEMBER MEMBERS", "MEMBER MEMBERS"]),
    (
        "MEMBER",
        &[
            "clock N",
            "clock N negedge",
            "reset N",
            "reset N async low",
            "param N = E",
            "input NAMES : TYPE",
            "output NAMES : TYPE",
            "ghost N : TYPE init E next E",
            "ghost N : TYPE AT any",
            "clock N = negedge ( N )",
            "reset N at N",
            "param N = E in { E , E }",
            "param N = E in E .. E",
            "ATTRIBUTES inout NAMES : TYPE AT",
            "output N : TYPE registered AT",
            "let N = E",
            "source N : State ( N == E ) AT",
            "sink N : State AT",
        ],
    ),
    ("SPEC", &["NAMES : [ E , E , E ]", "NAMES : [ E , E , E ] | E", "N : [ E , E , E ] | E <--"]),
    ("STEPS", &["STEP", "STEP STEPS", "STEP STEPS"]),
    ("STEP", &["⊑ \"Rule\" AT WITH HINTS BY RESULT", "[= \"Piping\" AT WITH RESULT"]),
    ("ATTRIBUTES", &["(* keep *)", "(* a = \"b\" , c = 4 *) (* d *)"]),
    ("AT", &["", "at N"]),
    ("WITH", &["", "with ARGUMENTS", "with ARGUMENTS"]),
    ("HINTS", &["", "", "", "using p ( E ) , N", "split E , E"]),
    ("BY", &["", "by\u{a0}some\u{a0}words\n", "by\u{a0}words\n HINTS"]),
    ("ARGUMENTS", &["ARGUMENT", "ARGUMENT , ARGUMENTS", "ARGUMENT and ARGUMENTS"]),
    (
        "ARGUMENT",
        &[
            "N == E",
            "N == E",
            "N : TYPE",
            "ATTRIBUTES N : TYPE",
            "a.in == E",
            "N == N ∥ N",
            "ranking function E",
            "event == EVENTS",
        ],
    ),
    ("EVENTS", &["change ( * )", "change (*)", "change ( NAMES )", "posedge ( N ) or EVENTS"]),
    ("RESULT", &["", "CODE", "CODE RESULT"]),
    (
        "CODE",
        &[
            "skip ;",
            "SPEC",
            "N == SPEC",
            "N := E ;",
            "N [ E ] , N <== E , E ;",
            "var N : TYPE ;",
            "p ( E ) ;",
            "instance N : N ( N == E ) ;",
            "ATTRIBUTES instance N [ N in E .. E ] : N ( a.out == E ) ;",
            "on N { RESULT }",
            "N . N , N [ E ] . N := E , E ;",
            "a.b.c , SPEC",
            "wait on EVENTS ;",
            "if E then CODE else CODE",
            "{ RESULT }",
            "process [ output : NAMES ] { RESULT }",
        ],
    ),
    (
        "E",
        &["TERM", "TERM", "TERM = TERM", "TERM <= TERM && E", "TERM ⇒ E", "TERM ∨ assume N < 4'hf"],
    ),
    (
        "TERM",
        &[
            "ATOM",
            "ATOM",
            "ATOM + TERM",
            "ATOM - TERM",
            "ATOM | TERM",
            "¬ TERM",
            "X TERM",
            "Y [ E ] TERM",
            "G [ 0 , 1 ] TERM",
        ],
    ),
    (
        "ATOM",
        &[
            "N",
            "N",
            "N",
            "N",
            "N",
            "1",
            "t_0",
            "N ₀",
            "N . N",
            "N [ E ] . N",
            "a.in ₀",
            "[ E , E ]",
            "Beat ( N : E , N : E )",
            "hex ( \"a.hex\" )",
            "( let N = E • E )",
            "N [ E ]",
            "N [ E +: 2 ]",
            "old ( N )",
            "Y ( E , 0 )",
            "{ 2 { E , E } }",
            "sint < 4 > ( E )",
            "( if E then E else E )",
            "( sum N in 0 .. N • E )",
            "( ∀ N : TYPE • E )",
            "match N { N | N => E , _ => E }",
        ],
    ),
];

/// One file twice: with plain names and random spacing, and with every name in backticks.
pub fn file(random: &mut StdRng) -> (String, String) {
    let mut texts = (String::new(), String::new());
    expand("FILE", 0, random, &mut texts);
    texts
}

fn expand(word: &str, depth: usize, random: &mut StdRng, texts: &mut (String, String)) {
    if let Some((_, choices)) = RULES.iter().find(|(name, _)| *name == word) {
        let choice = choices[if depth > 9 { 0 } else { random.random_range(0..choices.len()) }];
        return choice.split(' ').for_each(|word| expand(word, depth + 1, random, texts));
    }
    let names: Vec<&str> = NAMES.split_whitespace().collect();
    let name = names[random.random_range(0..names.len())];
    let gaps = [
        " ",
        " ",
        " ",
        " ",
        " ",
        " ",
        " ",
        "  ",
        "\n",
        "\n\n\n\t",
        " /* ⊑ */ ",
        " // \"\n",
        "\n/* a\n b */",
    ];
    texts.0 += if word == "N" { name } else { word };
    texts.0 += gaps[random.random_range(0..gaps.len())];
    texts.1 += &if word == "N" { format!("`{name}` ") } else { format!("{word} ") };
}
