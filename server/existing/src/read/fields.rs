//! An old Yosys counts the bits of a struct's field from 0, whatever its range, and beyond its ends it
//! takes those of the next field. Each Yosys leaves a part of a signed field signed. This refuses a
//! selection for which one of these matters.

use super::indexes::lies_in;
use super::names::{Names, dimensions, indexes, is_constant, length};
use super::text::{is_name, words};
use super::tree::Node;
use crate::stop::{Outcome, Stop};
use rustc_hash::FxHashSet;

/// The fields with a range that does not end in `:0`. For a package, only the text shows that.
pub fn shifted(texts: &[String]) -> FxHashSet<String> {
    let mut all = FxHashSet::default();
    for text in texts.iter().filter(|it| it.contains("struct") || it.contains("union")) {
        let words = words(text);
        // For each open brace, whether it holds fields. And whether this field's range is such a one.
        let (mut open, mut is_next, mut is_shifted) = (Vec::new(), false, false);
        for window in words.windows(3) {
            match window[2] {
                "struct" | "union" => is_next = true,
                "{" => open.push(std::mem::take(&mut is_next)),
                "}" => _ = open.pop(),
                _ if open.last() != Some(&true) => {}
                "]" => is_shifted |= window[..2] != [":", "0"],
                end @ (";" | ",") => {
                    let is_named = is_shifted && is_name(window[1]);
                    all.extend(is_named.then(|| window[1].trim_start_matches('\\').to_owned()));
                    is_shifted &= end == ",";
                }
                _ => {}
            }
        }
    }
    all
}

pub fn audit(names: &Names, shifted: &FxHashSet<String>) -> Outcome<()> {
    let fields = Vec::from_iter(names.nodes().filter(|it| it.is("STRUCT_ITEM")));
    let uses = names.nodes().flat_map(|user| user.children.iter().map(move |it| (user, it)));
    for (user, access) in uses.filter(|it| it.1.is("IDENTIFIER") && !it.1.children.is_empty()) {
        let Some((_, name)) = access.name.rsplit_once('.').filter(|_| !access.is_dead) else {
            continue;
        };
        for field in fields.iter().filter(|it| it.name == name).map(|it| typed(names, it)) {
            let what = if shifted.contains(name) {
                "count its bits from 0"
            } else if !fits(names, access, field) {
                "take the bits beside it for an index out of range"
            } else if field.is_signed && !ignores_sign(names, user, access) {
                "take this part of it as signed"
            } else {
                continue;
            };
            let what = format!("`{}` is a field, and Yosys would {what}", access.name);
            return Err(Stop::refusal(
                &access.place,
                &what,
                "select from a variable that copies it",
            ));
        }
    }
    Ok(())
}

/// What has the field's sign and dimensions.
fn typed<'a>(names: &Names<'a>, field: &'a Node) -> &'a Node {
    let [name] = &field.children[..] else { return field };
    let is_it = |it: &&Node| name.is("WIRETYPE") && it.is("TYPEDEF") && it.name == name.name;
    let ty = name.is("WIRETYPE").then(|| names.nodes().find(is_it)?.children.first());
    ty.flatten().unwrap_or(field)
}

fn ignores_sign(names: &Names, user: &Node, part: &Node) -> bool {
    let is_first = std::ptr::eq(&user.children[0], part);
    match user.kind.as_str() {
        "CONCAT" | "TO_SIGNED" | "TO_UNSIGNED" => true,
        "TERNARY" => is_first,
        "ASSIGN" | "ASSIGN_EQ" | "ASSIGN_LE" => {
            let own = indexes(part).last().and_then(|it| length(it));
            is_first || own.is_some() && own == names.width(&user.children[0])
        }
        kind => kind.starts_with("LOGIC_") || kind.starts_with("REDUCE_"),
    }
}

fn fits(names: &Names, access: &Node, field: &Node) -> bool {
    let count = |width: u32| {
        let digits = (0..32).map(|it| b'0' + (width >> it & 1) as u8).collect();
        let children = vec![Node { kind: "CONSTANT".into(), digits, ..Node::default() }];
        Node { kind: "RANGE".into(), children, ..Node::default() }
    };
    let flat = field.width.map(count);
    let all = flat.as_ref().map_or_else(|| dimensions(field), |it| vec![it]);
    indexes(access).into_iter().enumerate().all(|(place, range)| match all.get(place) {
        Some(dimension) => lies_in(names, range, dimension),
        None => is_constant(range),
    })
}
