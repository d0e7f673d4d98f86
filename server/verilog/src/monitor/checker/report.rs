//! What the monitor prints in a simulator.

use super::{Outputs, Subject, parameters};
use crate::layout::flat;
use crate::library::spelt;
use crate::monitor::Clause;
use crate::monitor::history::Obstacle;
use crate::term::Term;

/// The most characters of a clause in a message.
const LONGEST: usize = 240;

/// A register that is 1 unless something failed in the last frame, with the words for that.
pub struct Verdict {
    pub holds: Term,
    pub title: String,
    pub detail: String,
}

pub fn title(clause: &Clause) -> String {
    format!("{} {}", if clause.is_assumption { "assumption" } else { "promise" }, clause.name)
}

pub fn detail(subject: &Subject, clause: &Clause) -> String {
    let text = spelt(&clause.written);
    let dots = if text.chars().count() > LONGEST { " ..." } else { "" };
    let text: String = text.chars().take(LONGEST).collect();
    format!("{text}{dots} ({})", (subject.place)(&clause.written))
}

/// For the format string of `$display`.
fn quoted(text: &str) -> String {
    let each = text.chars().map(|it| match it {
        '%' => "%%".into(),
        '"' | '`' => "'".into(),
        '\\' => "/".into(),
        ' '..='~' => it.to_string(),
        _ => "?".into(),
    });
    each.collect()
}

/// `judged` changes after each frame. By then all clocks of that instant have had their edges.
pub fn text(
    subject: &Subject,
    judged: &Term,
    verdicts: &[Verdict],
    outputs: &Outputs,
    left_out: &[(Clause, Obstacle)],
) -> String {
    let mut lines = vec!["`ifndef SYNTHESIS".to_string()];
    for (clause, why) in left_out {
        let words = quoted(&format!(
            "{} is NOT CHECKED, since {why}: {}",
            title(clause),
            detail(subject, clause)
        ));
        lines.push(format!("initial $display(\"%m: {words}\");"));
    }
    lines.push(format!("always @(posedge {0} or negedge {0}) begin", flat(judged)));
    for Verdict { holds, title, detail } in verdicts {
        let (holds, title, detail) = (flat(holds), quoted(title), quoted(detail));
        let say =
            |how: &str| format!("    $display(\"%m: {title} {how} at %0t: {detail}\", $realtime);");
        lines.extend([format!("  if ({holds} === 1'b0)"), say("is broken")]);
        lines.extend([format!("  else if ({holds} !== 1'b1)"), say("reads x or z")]);
    }
    let [fatal, _] = parameters(subject.interface);
    for (flag, words) in [
        (&outputs.assumption_broken, "the environment broke an assumption"),
        (&outputs.promise_broken, "the design broke a promise"),
    ] {
        lines.push(format!("  if ({fatal} != 0 && {}) $fatal(1, \"{words}\");", flat(flag)));
    }
    lines.extend(["end".into(), "`endif".into()]);
    lines.join("\n")
}
