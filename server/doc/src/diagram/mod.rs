//! A module's block diagram: `circuit` finds what is joined, and `layout` where it stands.

mod circuit;
mod layout;

use crate::drawing::{narrowest, width};
use crate::source::names;
use crate::{Anchor, File};
use circuit::{Block, Kind, Net, whole_name};
use layout::{GRID, Node, Point, Route, Side, Wire};
use maud::{Markup, html};
use stepwise_check::Derivation;
use stepwise_logic::Interface;
use stepwise_words::{count, shorten_middle};

/// Past these, nobody could follow the wires, so a table has to do.
const MOST_BLOCKS: usize = 40;
const MOST_NETS: usize = 120;
const MOST_NAMES: usize = 6;
const LONGEST_NAME: usize = 26;
const LINE: i32 = 2 * GRID;
/// The room for a block's title and subtitle.
const HEAD: i32 = 5 * GRID;
const CLOCK_COLOURS: usize = 4;

pub fn of(file: &File, derivation: &Derivation) -> Option<Markup> {
    if derivation.is_procedure {
        return None;
    }
    let interface = &derivation.interface;
    let inner = derivation.design.as_ref().map(|it| circuit::blocks(it)).unwrap_or_default();
    let nets = (inner.len() <= MOST_BLOCKS).then(|| circuit::nets(interface, &inner));
    let nets = nets.filter(|it| !inner.is_empty() && it.len() <= MOST_NETS);
    let drawing = match &nets {
        Some(nets) => draw(file, interface, &inner, nets),
        None => {
            let what = match (&interface.external, &derivation.design) {
                (Some(_), _) => "existing Verilog".into(),
                (_, None) => "not finished".into(),
                _ => count(inner.len(), "block"),
            };
            let whole = [circuit::whole(derivation, &what)];
            draw(file, interface, &whole, &circuit::nets(interface, &whole))
        }
    };
    Some(html! {
        figure {
            div .scroll tabindex="0" { (drawing) }
            @if nets.is_some() {
                figcaption .aside {
                    @if !file.report.status.is_done() { b { "This code is not verified. " } }
                    "A wire carries the signals that are named where it starts. No other block reads one in parentheses."
                    @if interface.has_clock() { " Dashed wires are clocks and resets." }
                    @if inner.iter().any(|it| it.kind == Kind::Instance) { " Logic on an instance's inputs is not drawn." }
                }
            }
        }
        @if inner.len() > 1 {
            details open[nets.is_none()] {
                summary { "What each block reads and drives" }
                table .blocks {
                    tr { th { "Block" } th { "Reads" } th { "Drives" } }
                    @for it in &inner {
                        tr {
                            td { code { (it.title) } br; span .aside { (it.subtitle) } }
                            td { (names(wholes(&it.reads))) }
                            td { (names(wholes(&it.drives))) }
                        }
                    }
                }
            }
        }
    })
}

/// The pieces of a signal stand as one name.
fn wholes(signals: &[String]) -> Vec<String> {
    let mut seen = std::collections::HashSet::new();
    let first = signals.iter().filter(|it| seen.insert(whole_name(it)));
    first
        .map(|it| if it.contains('[') { format!("{}[…]", whole_name(it)) } else { it.clone() })
        .collect()
}

/// A few short lines. `a.*` stands for all that `known` has under `a`.
fn label(signals: &[String], known: &[&str]) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for name in wholes(signals) {
        let group = name.split_once('.').map(|it| format!("{}.", it.0)).filter(|prefix| {
            let all = Vec::from_iter(known.iter().filter(|it| it.starts_with(prefix.as_str())));
            all.len() > 2 && all.iter().all(|it| signals.iter().any(|own| own == **it))
        });
        let line = shorten_middle(&group.map_or(name, |it| it + "*"), LONGEST_NAME);
        lines.extend((!lines.contains(&line)).then_some(line));
    }
    if lines.len() > MOST_NAMES {
        let rest = lines.split_off(MOST_NAMES - 1);
        lines.push(format!("and {} more", rest.len()));
    }
    lines
}

/// A node, and its drawing with the upper left corner at 0, 0.
type Shape = (Node, Markup);

fn draw(file: &File, interface: &Interface, blocks: &[Block], nets: &[Net]) -> Markup {
    let mut known = Vec::from_iter(interface.signals.iter().map(|it| it.name()));
    known.extend(blocks.iter().flat_map(|it| &it.drives).map(String::as_str));
    known.sort_unstable();
    known.dedup();
    let labels = Vec::from_iter(nets.iter().map(|it| label(&it.signals, &known)));
    let wire =
        |net: &Net| Wire { from: net.source.unwrap_or(0), offset: 0, to: net.readers.clone() };
    let (mut wires, mut shapes) = (Vec::from_iter(nets.iter().map(wire)), Vec::new());
    for (place, it) in blocks.iter().enumerate() {
        let own = Vec::from_iter((0..nets.len()).filter(|net| nets[*net].source == Some(place)));
        let stays = |signal: &&String| own.iter().all(|net| !nets[*net].signals.contains(signal));
        let inside = label(&Vec::from_iter(it.drives.iter().filter(stays).cloned()), &known);
        let entering = nets.iter().filter(|net| net.readers.contains(&place)).count();
        let anchor = it.step.and_then(|step| Anchor::at(file.report, file.report.span_of(step)?));
        let pins = Vec::from_iter(own.iter().map(|net| &labels[*net][..]));
        let (shape, offsets) = block(it, anchor, &inside, &pins, entering);
        own.iter().zip(offsets).for_each(|(net, offset)| wires[*net].offset = offset);
        shapes.push(shape);
    }
    for ((net, wire), label) in nets.iter().zip(&mut wires).zip(&labels) {
        if net.source.is_none() {
            let shape = port(Side::Input, net, label);
            (wire.from, wire.offset) = (shapes.len(), shape.0.height / 2);
            shapes.push(shape);
        } else if net.is_output {
            wire.to.push(shapes.len());
            shapes.push(port(Side::Output, net, label));
        }
    }
    let nodes = Vec::from_iter(shapes.iter().map(|it| it.0.clone()));
    let layout::Layout { corners, routes, size: (right, bottom) } = layout::place(&nodes, &wires);
    html! {
        svg .diagram width=(right) viewBox={ "0 0 " (right) " " (bottom) } style=(narrowest(right)) {
            @for (net, it) in nets.iter().zip(&routes) { (route(net, it)) }
            @for ((_, shape), (x, y)) in shapes.iter().zip(corners) {
                g transform={ "translate(" (x) " " (y) ")" } { (shape) }
            }
        }
    }
}

/// Also how far below its top each of `pins` is.
fn block(
    it: &Block,
    anchor: Option<Anchor>,
    inside: &[String],
    pins: &[&[String]],
    entering: usize,
) -> (Shape, Vec<i32>) {
    let [title, subtitle] = [&it.title, &it.subtitle].map(|it| shorten_middle(it, LONGEST_NAME));
    let inside = Vec::from_iter(inside.iter().map(|it| format!("({it})")));
    let texts = inside.iter().chain(pins.iter().copied().flatten()).chain([&title, &subtitle]);
    let right = texts.map(|it| width(it)).max().unwrap_or(0) + 3 * GRID;
    let (mut bottom, mut tops) = (HEAD + GRID + inside.len() as i32 * LINE, Vec::new());
    for lines in pins {
        tops.push(bottom);
        bottom += lines.len() as i32 * LINE + GRID;
    }
    let height =
        (bottom + if pins.is_empty() { GRID } else { 0 }).max((entering as i32 + 1) * LINE);
    let kind = match it.kind {
        Kind::Registers => "registers",
        Kind::Logic => "logic",
        Kind::Instance => "instance",
        Kind::Whole => "whole",
    };
    let drawing = html! {
        g .block.(kind) {
            title { (it.title) ": " (it.subtitle) }
            rect width=(right) height=(height) rx=(if it.kind == Kind::Logic { 12 } else { 2 }) {}
            text .title x="10" y="18" { (title) }
            text .dim x="10" y="34" { (subtitle) }
            @for (place, line) in (0..).zip(&inside) { text .dim x="10" y=(HEAD + 20 + place * LINE) { (line) } }
            @for (lines, top) in pins.iter().zip(&tops) {
                path .pin d=(format!("M{} {}h3v{}h-3", right - 8, top + 1, lines.len() as i32 * LINE - 2)) {}
                @for (place, line) in (0..).zip(*lines) { text .end x=(right - 12) y=(top + 12 + place * LINE) { (line) } }
            }
        }
    };
    let linked = html! { @if let Some(it) = anchor { a href={ "#" (it.id()) } { (drawing) } } @else { (drawing) } };
    let offsets = pins.iter().zip(tops).map(|(lines, top)| top + lines.len() as i32 * GRID);
    ((Node { side: Side::Inner, width: right, height }, linked), offsets.collect())
}

fn colour(net: &Net) -> String {
    net.clock.map_or(String::new(), |it| format!("clock clock{}", it % CLOCK_COLOURS))
}

fn port(side: Side, net: &Net, lines: &[String]) -> Shape {
    let right = lines.iter().map(|it| width(it)).max().unwrap_or(0) + 2 * GRID;
    let height = lines.len() as i32 * LINE;
    let drawing = html! {
        g .port.(colour(net)) {
            title { (net.signals.join(", ")) }
            rect y="-3" width=(right) height=(height + 6) rx="4" {}
            @for (place, line) in (0..).zip(lines) { text x=(GRID) y=(12 + place * LINE) { (line) } }
        }
    };
    (Node { side, width: right, height }, drawing)
}

fn route(net: &Net, route: &Route) -> Markup {
    let line = |(a, b): &(Point, Point)| format!("M{} {}L{} {}", a.0, a.1, b.0, b.1);
    let lines = String::from_iter(route.lines.iter().map(line));
    let arrows = String::from_iter(route.arrows.iter().map(|(x, y)| format!("M{x} {y}l-7-3.5v7z")));
    html! {
        g .net.(colour(net)) {
            title { (wholes(&net.signals).join(", ")) }
            path .grip d=(lines) {}
            path .wire d=(lines) {}
            path .tip d=(arrows) {}
            @for (x, y) in &route.dots { circle .tip cx=(x) cy=(y) r="2.5" {} }
        }
    }
}
