//! An error of Yosys's, in the terms of the Verilog.

use super::blocks::is_edge;
use super::tree::Node;
use crate::stop::Stop;
use stepwise_syntax::Code;

pub fn explained(error: &str, trees: &[Node]) -> Stop {
    if let Some(stop) = asynchronous(error, trees) {
        return stop;
    }
    if error.contains("Assert `") || error.starts_with("signal: ") {
        let help = if error.contains("arg->is_signed") {
            "this Yosys fails on `$signed(…)`, `$unsigned(…)` or `{…}` in a port; connect a wire of the port's width"
        } else {
            "the Verilog may be right; try a newer Yosys"
        };
        return Stop::fault(Code::Undecided, format!("Yosys itself failed: {error}"), help);
    }
    let help = if error.contains("unexpected '[', expecting TOK_ID") {
        "this Yosys lacks packed arrays of several dimensions; write one range, or use a newer Yosys"
    } else if error.contains("with non-constant value") {
        "if it is a `real`, such as `50e6`, write a whole number"
    } else if error.contains("syntax error") {
        "if your simulator reads it, give `-D` and `-I` as that gets them; or else this Yosys lacks the construct, and a newer one may have it"
    } else {
        "mend it, or give `-D` and `-I` as your simulator gets them"
    };
    Stop::fault(Code::Syntax, format!("Yosys cannot read the Verilog: {error}"), help)
}

/// For these, Yosys names no line.
fn asynchronous(error: &str, trees: &[Node]) -> Option<Stop> {
    let blocks = trees.iter().flat_map(Node::all).filter(|it| it.is("ALWAYS"));
    let mut blocks = blocks.filter(|it| it.children.iter().filter(|it| is_edge(it)).count() > 1);
    if error.contains("Multiple edge sensitive events") {
        let mut blocks = Vec::from_iter(blocks);
        blocks.retain(|it| !is_one_if(it, &it.children[it.children.len() - 1]));
        let what =
            "this block waits for several edges, but is not one `if` on its asynchronous reset";
        let help = "move what is not reset to a block that waits only for the clock";
        return Some(Stop::refusal(&blocks.first()?.place, what, help));
    }
    let signal = error.split_once("yields non-constant value")?.1.split_once("for signal ")?.1;
    let name = signal.trim_start_matches('\\').split(['[', ' ']).next()?.trim_end_matches('.');
    let name = name.rsplit('.').next()?;
    let block = blocks.find(|it| it.all().any(|it| it.is("IDENTIFIER") && it.name == name))?;
    let what = format!("the asynchronous reset of this block does not give `{name}` a constant");
    let help =
        "reset each element to a constant, or write it in a block that waits only for the clock";
    Some(Stop::refusal(&block.place, &what, help))
}

fn is_one_if(always: &Node, node: &Node) -> bool {
    let is_edge_of_it = |read: &Node| {
        always
            .children
            .iter()
            .filter(|it| is_edge(it))
            .flat_map(Node::all)
            .any(|it| it.name == read.name)
    };
    let statements = Vec::from_iter(node.children.iter().filter(|it| !it.is("WIRE")));
    match statements[..] {
        [only] if node.is("BLOCK") => is_one_if(always, only),
        [subject, ..] if node.is("CASE") => {
            subject.all().filter(|it| it.is("IDENTIFIER")).all(is_edge_of_it)
        }
        _ => false,
    }
}
