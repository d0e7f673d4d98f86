//! `allow kind(names) by reason`

use stepwise_check::Waiver;
use stepwise_syntax::ast::Name;
use stepwise_syntax::{Code, Diagnostic, Span};

/// Takes out what the waivers allow, and adds a finding for each that allows nothing.
pub(super) fn apply(waivers: &[Waiver], found: Vec<Diagnostic>) -> Vec<Diagnostic> {
    let mut unused = Vec::new();
    for waiver in waivers {
        let of_kind = || found.iter().filter(|it| it.kind == Some(waiver.kind));
        let idle = waiver.names.iter().filter(|name| !of_kind().any(|it| is_about(it, &name.text)));
        let idle = Vec::from_iter(idle);
        if of_kind().next().is_none() || !idle.is_empty() && idle.len() == waiver.names.len() {
            unused.push(needless(waiver.span, waiver.kind, "").fix("Remove it", waiver.span, ""));
        } else {
            let one = |it: &&Name| needless(it.span, waiver.kind, &format!(" about `{}`", it.text));
            unused.extend(idle.iter().map(one));
        }
    }
    let is_waived = |finding: &Diagnostic| {
        waivers.iter().filter(|it| finding.kind == Some(it.kind)).any(|waiver| {
            waiver.names.is_empty() || waiver.names.iter().any(|it| is_about(finding, &it.text))
        })
    };
    let left = found.into_iter().filter(|it| !is_waived(it));
    left.map(with_advice).chain(unused).collect()
}

/// The name of a struct or of an interface stands for all its signals.
fn is_about(finding: &Diagnostic, name: &str) -> bool {
    let mut rests = finding.signals.iter().filter_map(|it| it.strip_prefix(name));
    rests.any(|rest| rest.is_empty() || rest.starts_with('.'))
}

fn needless(span: Span, kind: &str, about: &str) -> Diagnostic {
    let message = format!("this waiver is unused: there is no `{kind}` finding{about}");
    Diagnostic { kind: Some("unused_waiver"), ..Diagnostic::new(Code::Lint, span, message) }
}

fn with_advice(mut finding: Diagnostic) -> Diagnostic {
    if let (Some(kind), Some(help)) = (finding.kind, &mut finding.help) {
        let name = finding.signals.first().filter(|_| kind != crate::restates::KIND);
        let name =
            name.map(|it| format!("({})", stepwise_base::quote_name(it))).unwrap_or_default();
        *help += &format!("; if it is meant, declare `allow {kind}{name} by …`");
    }
    finding
}
