use stepwise_syntax::ast::*;
use stepwise_syntax::parse;

use crate::{HEAD, fixed, modules, only_error, shape, valid};

const TAIL: &str =
    "\n⊑ \"Skip Statement\"\nmodule later { input b: u4 }\nlater == y:[true, true, true]\n";

/// The one error is on the text between `«` and `»`, has this message, and leaves what follows whole.
#[track_caller]
fn check(marked: &str, message: &str) -> (String, stepwise_syntax::Diagnostic) {
    let text = marked.replace(['«', '»'], "") + TAIL;
    let error = only_error(&text);
    let (start, end) = (error.span.start, error.span.end);
    let shown = format!("{}«{}»{}", &text[..start], &text[start..end], &text[end..]);
    assert_eq!((shown.trim_end_matches(TAIL), &*error.message), (marked, message));
    let file = parse(&text).file;
    let [.., before, later] = modules(&file)[..] else { panic!("{file:?}") };
    assert!(
        matches!(before.steps.last(), Some(step) if step.rule.text == "Skip Statement" && !step.broken)
    );
    assert_eq!(shape(later), shape(modules(&valid(&format!("{HEAD}{TAIL}")))[1]));
    (text, error)
}

#[test]
fn errors_in_steps_say_what_was_expected() {
    for (step, message) in [
        ("⊑ \"A\" with inv == a «+»", "expected an expression after `+`"),
        ("⊑ «\"A with inv == a»", "expected a closing `\"` before the end of the line"),
        ("⊑ «Iteration»", "expected a rule's name in quotes, found `Iteration`"),
        ("⊑ \"A\" «with»", "expected an argument, as `name == value`, after `with`"),
        ("⊑ \"A\" «at»", "expected a label after `at`"),
        ("⊑ \"A\" «by»", "expected the design decision, in words, after `by`"),
        ("⊑ \"A\" with inv == a «b»", "expected an operator between `a` and `b`"),
        ("⊑ \"A\" y := if a then b«;»", "expected `else` or an operator, found `;`"),
        ("⊑ \"A\" y:[a, b«]»", "expected `,` or an operator, found `]`"),
        ("⊑ \"A\" «/*» y := a;", "this comment has no closing `*/`"),
        ("⊑ \"A\" y := «а»;", "expected an expression, found `а` (U+0430)"),
        ("⊑ \"A\" y := «\u{7}»;", "expected an expression, found the invisible character U+0007"),
    ] {
        let (text, _) = check(&format!("{HEAD}{step}"), message);
        assert!(modules(&parse(&text).file)[0].steps[0].broken, "{step}");
    }
}

#[test]
fn a_fix_mends_the_file() {
    for (step, message) in [
        ("⊑ \"A\"\n  y := «a»", "expected `;` after `a`"),
        ("⊑ \"A\" with inv == (a ∧ «b»", "expected `)` after `b`"),
        ("⊑ \"A\" { skip«;»", "expected `}` after `;`"),
        ("⊑ \"A\" y := (a)«)»;", "expected `;`, `,` or an operator, found `)`"),
        ("⊑ \"A\" y «=» a;", "expected `:=`, found `=`"),
        ("⊑ \"A\" y «<=» a;", "expected `<==`, found `<=`"),
        ("⊑ \"A\" «wiht» inv == a", "expected `with`, found `wiht`"),
        ("⊑ \"A\" with inv «=» a", "expected `==`, found `=`"),
        ("⊑ \"A\" with inv == a «and» b", "expected `∧`, found `and`"),
        ("⊑ \"A\" with inv == («not» b)", "expected `¬`, found `not`"),
        ("⊑ \"A\" with inv == a «->» b", "expected `⇒`, found `->`"),
        ("⊑ \"A\" with a == 1 «b» == 2", "expected `,` between `1` and `b`"),
        ("⊑ \"A\" y := a «·» b;", "expected `*`, found `·` (U+00B7)"),
        ("⊑ \"A\" y := ∀ i in 0..8 «·» b;", "expected `•`, found `·` (U+00B7)"),
        ("«\"A\"» with inv == a", "a step starts with `⊑` or `[=`"),
        ("«v \"A\"»", "a step starts with `⊑` or `[=`"),
        ("⊑ \"A\"\n«⊆ \"B\"»", "a step starts with `⊑` or `[=`"),
    ] {
        let (text, error) = check(&format!("{HEAD}{step}"), message);
        valid(&fixed(&text, &error));
    }
}

#[test]
fn a_bad_member_keeps_its_names_and_its_neighbours() {
    for (member, message) in [
        ("«inptu» p, q: bit", "expected `input`, found `inptu`"),
        ("«reg» p, q: bit", "expected `var`, found `reg`"),
        ("input «[»7:0] p, q", "expected a name, found `[`"),
        ("input p, q «bit»", "expected `:` or `,`, found `bit`"),
        ("input p, q«:»", "expected a type after `:`"),
        ("input p, q: bit«;»", "expected a declaration such as `input a: bit` or `}`, found `;`"),
    ] {
        let marked = format!(
            "module m {{\n  clock clk\n  {member}\n  output y: u4\n}}\nm == y:[true, true, true]"
        );
        let file = parse(&check(&marked, message).0).file;
        let module = modules(&file)[0];
        let [Member::Clock { .. }, Member::Signals { names, .. }, Member::Signals { ty, .. }] =
            &module.members[..]
        else {
            panic!("{module:?}")
        };
        assert_eq!(names.iter().map(|name| &*name.text).collect::<Vec<_>>(), ["p", "q"]);
        assert!(matches!(ty.kind, TypeKind::Named(_)) && module.root.is_some());
    }
}

#[track_caller]
fn check_habit(marked: &str, help: &str) -> String {
    let habit = marked.split(['«', '»']).nth(1).unwrap();
    let (text, error) = check(marked, &format!("`{habit}` cannot stand here in a `.ref` file"));
    assert!(error.help.as_ref().unwrap().contains(help) && error.fixes.is_empty(), "{error:?}");
    text
}

#[test]
fn verilog_in_a_step_gets_its_form_here() {
    for (code, help) in [
        ("if a then «begin»\n y <== a; end", "braces"),
        ("if (a) «begin» y <= a; end", "braces"),
        ("«always» @(posedge clk) y <= a;", "is the `always` block"),
        ("«always_comb» begin y = a; end", "change(*)"),
        ("«assign» y = a;", "`y := e;`"),
        ("«case» ({a, b[1:0]}) 1: y <== 0; endcase", "match"),
        ("«for» (i = 0; i < 4; i++) y[i] <== a;", "no loops"),
        ("y <== a; «wire» n = a;", "for a local"),
        ("y <== a; «let» n = a; z <== n;", "for a local"),
        ("y«++»;", "n + 1"),
        ("y «-=» a;", "n + 1"),
        ("y <== «$signed»(a);", "s8(e)"),
        ("y:[true, a «|=>» y, false]", "X b"),
        ("y:[true, a «|->» y, false]", "a ==> b"),
        ("y:[true, a ==> «##»2 y, false]", "F[1,3]"),
        ("y:[true, y = «$past»(a), false]", "Y(e, 0)"),
    ] {
        check_habit(&format!("{HEAD}⊑ \"A\"\n  {code}"), help);
    }
    check(&format!("{HEAD}⊑ \"A\" y <==\n  let n = «;»"), "expected an expression, found `;`");
    // As names, the same words get the usual messages.
    for name in ["begin", "assign", "case", "wire", "always", "for"] {
        check(&format!("{HEAD}⊑ \"A\"\n  {name} <== «a»"), "expected `;` after `a`");
    }
}

#[test]
fn verilog_in_a_declaration_gets_its_form_here_and_keeps_its_name() {
    for (member, help) in [
        ("output «reg» p: bit", "output q: u8"),
        ("input «logic» signed [7:0] p,", "s8"),
        ("«reg» [3:0] p;", "var n: u8"),
        ("«parameter» p = 4;", "param W = 8"),
    ] {
        let marked = format!("module m {{\n  clock clk\n  {member}\n}}\nm == y:[true, true, true]");
        let file = parse(&check_habit(&marked, help)).file;
        let name = match &modules(&file)[0].members[..] {
            [Member::Clock { .. }, Member::Signals { names, .. }] => names.last().unwrap(),
            [Member::Clock { .. }, Member::Param(param)] => &param.name,
            other => panic!("{other:?}"),
        };
        assert_eq!(name.text, "p");
    }
    check_habit("module m {\n  reset «negedge» rst_n\n}\nm == y:[a, b, c]", "async low");
}

#[test]
fn errors_around_a_module() {
    for (text, message) in [
        ("«modul» m {\n}\nm == y:[a, b, c]", "expected `module`, found `modul`"),
        ("module «m»\n  input a: bit\n}\nm == y:[a, b, c]", "expected `{` after `m`"),
        ("module m {\n  input a: bit«»\nm == y:[a, b, c]", "expected `}` to end the module"),
        ("module m {\n  input a: bit«»", "expected `}` to end the module"),
        (
            "module m {\n«}»\n  input a: bit\nm == y:[a, b, c]",
            "this `}` ends the module, but more declarations follow",
        ),
        ("module m {}\nm «=» y:[a, b, c]", "expected `==`, found `=`"),
        (
            "«hello» world\nmodule m {}",
            "expected a declaration such as `module`, `const` or `fn`, found `hello`",
        ),
    ] {
        check(text, message);
    }
}

#[test]
fn a_bad_item_keeps_its_name() {
    let parsed = parse(
        "const N =\nenum E { A B }\nfn f(a: u8, b): u8 = a\nprocedure p(out m: u8) == m:[\n⊑ \"A\"\nconst M = 1",
    );
    assert_eq!(parsed.diagnostics.len(), 4);
    let [Item::Const(n), Item::Enum(e), Item::Function(f), Item::Procedure(p), Item::Const(m)] =
        &parsed.file.items[..]
    else {
        panic!("{parsed:?}")
    };
    assert_eq!((&*n.name.text, &n.value.kind), ("N", &ExprKind::Error));
    assert_eq!((e.variants.len(), f.parameters.len(), p.steps.len()), (2, 2, 1));
    assert!(p.parameters[0].out && m.value.kind != ExprKind::Error);
    assert_eq!(p.root.as_ref().unwrap().pre.kind, ExprKind::Error);
}

#[test]
fn a_broken_step_keeps_what_comes_before_the_error() {
    let file = parse(&format!("{HEAD}⊑ \"Iteration\" at top with inv == a, event ==")).file;
    let step = &modules(&file)[0].steps[0];
    assert_eq!(
        (&*step.rule.text, &*step.at.as_ref().unwrap().text, step.arguments.len()),
        ("Iteration", "top", 1)
    );
}

#[test]
fn steps_in_comments_and_decisions_stay_there() {
    let text = format!(
        "{HEAD}⊑ \"A\" y :=\n// ⊑ \"B\"\n/* ⊑ \"C\"\n*/ ⊑ \"D\" by ⊑ \"E\" /* f\n⊑ \"G\" /* h */"
    );
    only_error(&text);
    let file = parse(&text).file;
    assert_eq!(
        modules(&file)[0].steps.iter().map(|step| &*step.rule.text).collect::<Vec<_>>(),
        ["A", "D", "G"]
    );
}

#[test]
fn a_module_survives_the_loss_of_its_keyword() {
    for keyword in [" if dule", "mo)le", "modul\"e", "entity", ""] {
        let text =
            format!("const N = 1\n{keyword} m {{\n  clock clk\n}}\nm == y:[a, b, c]\n⊑ \"A\"");
        only_error(&text);
        let file = parse(&text).file;
        let m = modules(&file)[0];
        assert_eq!(
            (&*m.name.text, m.members.len(), m.root.is_some(), m.steps.len()),
            ("m", 1, true, 1)
        );
    }
}

#[test]
fn steps_survive_the_loss_of_their_module() {
    for start in ["modu\" m { input a: bit }", "// module m {\n  input a: bit\n}"] {
        let text = format!("{start}\nm == y:[a, b, c]\n⊑ \"A\"\n⊑ \"B\"");
        only_error(&text);
        assert_eq!(modules(&parse(&text).file)[0].steps.len(), 2);
    }
}

#[test]
fn steps_survive_a_module_that_looks_like_a_step() {
    let file = parse("modu\"e m {\n  clock clk\n}\nm == y:[a, b, c]\n⊑ \"A\"").file;
    assert_eq!(modules(&file)[0].steps.last().unwrap().rule.text, "A");
}
