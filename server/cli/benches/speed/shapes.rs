//! Verified files of about any number of steps. Each assignment has a line of its own, and its
//! value is a sum, so that an edit can add to it.

pub type Shape = (&'static str, fn(usize) -> String);

/// Each is one module.
pub const SHAPES: [Shape; 4] =
    [("timers", timers), ("pipeline", pipeline), ("decoder", decoder), ("datapath", datapath)];
pub const LIBRARY: Shape = ("library", library);

fn each(count: usize, separator: &str, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect::<Vec<_>>().join(separator)
}

/// What timer `i` must do, and the five steps that make it.
fn timer(i: usize) -> (String, String) {
    let period = i + 10;
    let dur = format!("q_{i} < {period} ∧ X q_{i} = (q_{i} + en) % {period}");
    let steps = format!(
        "⊑ \"Initialization\" with q_{i} == 0\n\
         ⊑ \"Iteration\" with inv == (q_{i} < {period})\n\
         ⊑ \"Alternation\" with wrap == (en ∧ q_{i} = {period} - 1), count == true\n\
         ⊑ \"Non-Blocking Assignment\"\n  q_{i} <== 0;\n\
         ⊑ \"Non-Blocking Assignment\"\n  q_{i} <== q_{i} + en;\n"
    );
    (dur, steps)
}

/// Independent timers, split by one Parallel Composition.
fn timers(steps: usize) -> String {
    let count = steps / 5;
    let outputs = each(count, ", ", |i| format!("q_{i}"));
    let dur = each(count, "\n  ∧ ", |i| timer(i).0);
    let parts = each(count, "", |i| format!("  q_{i}:[true, {}, false]\n", timer(i).0));
    let steps = each(count, "", |i| timer(i).1);
    format!(
        "module timers {{\n  clock clk\n  reset rst\n  input en: bit\n  output {outputs}: u12\n}}\n\
         timers == {outputs}:[true, {dur}, false] | true\n\
         ⊑ \"Parallel Composition\"\n{parts}{steps}"
    )
}

/// The same timers, each a module.
fn library(steps: usize) -> String {
    each(steps / 5, "\n", |i| {
        let (dur, steps) = timer(i);
        format!(
            "module timer_{i} {{\n  clock clk\n  reset rst\n  input en: bit\n  output q_{i}: u12\n}}\n\
             timer_{i} == q_{i}:[true, {dur}, false] | true\n{steps}"
        )
    })
}

/// Stages that each read the one before, split by one Piping Composition. A stage assumes all
/// that come before it.
fn pipeline(steps: usize) -> String {
    let count = steps / 4;
    let stages = each(count, ", ", |i| format!("s_{}", i + 1));
    let clause = |i: usize| format!("X s_{} = (if en then u16(3 * s_{i} + {i}) else 0)", i + 1);
    let dur = each(count, "\n  ∧ ", clause);
    let parts = each(count, "", |i| format!("  s_{}:[true, {}, false]\n", i + 1, clause(i)));
    let steps = each(count, "", |i| {
        let next = i + 1;
        format!(
            "⊑ \"Iteration\"\n⊑ \"Alternation\" with run == en, flush == ¬en\n\
             ⊑ \"Non-Blocking Assignment\"\n  s_{next} <== (s_{i} << 1) + s_{i} + {i};\n\
             ⊑ \"Non-Blocking Assignment\"\n  s_{next} <== 0;\n"
        )
    });
    format!(
        "module pipeline {{\n  clock clk\n  input en: bit\n  input s_0: u16\n  output {stages}: u16\n}}\n\
         pipeline == {stages}:[true, {dur}, false] | true\n\
         ⊑ \"Piping Composition\"\n{parts}{steps}"
    )
}

/// One Alternation with a branch for each opcode.
fn decoder(steps: usize) -> String {
    let guards = each(steps, ",\n  ", |op| format!("op_{op} == (op = {op})"));
    let branches = each(steps, "", |op| {
        format!("⊑ \"Blocking Assignment\" at op_{op}\n  y := a + {};\n", op * op % 251)
    });
    format!(
        "module decoder {{\n  input op: u14\n  input a: u8\n  output y: u9\n}}\n\
         decoder == y:[op < {steps}, true, y = a + op * op % 251]\n\
         ⊑ \"Alternation\" with {guards}\n{branches}"
    )
}

/// One body that adds up a long row of constants, by a chain of Sequential Compositions.
fn datapath(steps: usize) -> String {
    let count = steps / 2;
    let total = |last: usize| last * (last + 1) / 2;
    let steps = each(count, "", |i| {
        let source = if i == 0 { "a" } else { "y" };
        format!(
            "⊑ \"Sequential Composition\" with mid == (y = a + {})\n\
             ⊑ \"Blocking Assignment\"\n  y := {source} + {i};\n",
            total(i)
        )
    });
    format!(
        "module datapath {{\n  input a: u16\n  output y: u32\n}}\n\
         datapath == y:[true, true, y = a + {}]\n\
         {steps}⊑ \"Blocking Assignment\"\n  y := y + {count};\n",
        total(count)
    )
}
