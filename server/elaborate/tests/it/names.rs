use crate::support::*;
use std::path::Path;
use std::sync::Arc;
use stepwise_elaborate::{Addition, Globals, NameKind, Sink, Usage};
use stepwise_logic::Expr;
use stepwise_syntax::Span;
use stepwise_syntax::ast::Item;

#[test]
fn every_use_leads_to_its_definition() {
    let library = parse("const W = 4 module inner {}");
    let library = Globals::declare(
        &library,
        (Some(Path::new("lib.ref")), Default::default()),
        &[],
        &mut Sink::default(),
    );
    let text = "enum E { One, Two }
        fn f(x: int, n: int): int = x[n - 3:0] + (sum k in 0..n • k)
        module m { input A: uint<W>  output e: E }
        part == e:[true, A0 + A_init + A₀ = f(A, 4) ∧ e = E.Two ∧ dur_part, true]";
    let (globals, mut scopes, mut sink) = declare(text, &[Arc::new(library)]);
    let Item::Module(module) = &parse(text).items[2] else { panic!() };
    let root = module.root.as_ref().unwrap();
    sink.names.define(NameKind::Label, "part", root.label.as_ref().unwrap().span, "a part".into());
    scopes[0].add(&Addition::Formula("dur_part".into(), Expr::bool(true)), &mut Sink::default());
    scopes[0].formula(&root.middle, Usage::Body, &mut sink).unwrap();
    assert_eq!(sink.diagnostics, []);

    let names = &sink.names;
    let mut uses = names.uses().to_vec();
    uses.sort();
    for (span, id) in &uses {
        assert_eq!(text[span.start..span.end], names.get(*id).name);
        assert_eq!(names.at(span.start), Some((*span, *id)));
    }
    let details: Vec<&str> = uses.iter().map(|(_, id)| names.get(*id).detail.as_str()).collect();
    let (a, e) = ("input A: u4", "enum E { One, Two }");
    let function = "fn f(x: int, n: int): int";
    let in_function = ["x: int", "n: int", "n: int", "k: int"];
    let in_module =
        ["const W = 4", e, a, a, a, function, a, "output e: E", e, "E.Two = 1", "a part"];
    assert_eq!(details, [&in_function[..], &in_module].concat());

    let imported = names.get(uses[4].1);
    assert_eq!(
        (imported.path.as_deref(), imported.span),
        (Some(Path::new("lib.ref")), Span::new(6, 7))
    );
    let inner = stepwise_syntax::ast::Name { span: Span::new(0, 5), ..name("inner") };
    globals.refer_item(&inner, &mut sink);
    let (_, id) = sink.names.uses().last().unwrap();
    assert_eq!(sink.names.get(*id).kind, NameKind::Module);
}
