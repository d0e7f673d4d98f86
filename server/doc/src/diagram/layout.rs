//! Places boxes in columns, and joins them by wires with right angles.
//!
//! A wire has a slot in each column that it passes, and an upright lane in each gap between two.
//! So it never meets a box, and meets another wire only to cross it.

/// Every height is a multiple of this.
pub const GRID: i32 = 8;
const LANE: i32 = 10;
/// Between a box and the nearest lane: room for an arrow.
const CLEAR: i32 = 20;
const SWEEPS: usize = 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Input,
    Inner,
    Output,
}

#[derive(Clone, Debug)]
pub struct Node {
    pub side: Side,
    pub width: i32,
    /// Enough for its wires: two `GRID`s for each that comes in, and one more.
    pub height: i32,
}

#[derive(Clone, Debug)]
pub struct Wire {
    pub from: usize,
    /// How far below the top of its node it leaves.
    pub offset: i32,
    pub to: Vec<usize>,
}

pub type Point = (i32, i32);

#[derive(Clone, Debug, Default)]
pub struct Route {
    /// Each is level or upright.
    pub lines: Vec<(Point, Point)>,
    pub arrows: Vec<Point>,
    /// Where it branches.
    pub dots: Vec<Point>,
}

pub struct Layout {
    /// The upper left corner of each node.
    pub corners: Vec<Point>,
    pub routes: Vec<Route>,
    pub size: Point,
}

/// A node, or after those a wire's slot.
#[derive(Clone)]
struct Item {
    column: usize,
    top: i32,
    height: i32,
}

/// An item, and a distance below its top.
type Pin = (usize, i32);

/// What one wire joins in one gap.
#[derive(Clone)]
struct Lane {
    wire: usize,
    gap: usize,
    left: Vec<Pin>,
    right: Vec<Pin>,
}

#[derive(Clone)]
struct Plan<'a> {
    nodes: &'a [Node],
    items: Vec<Item>,
    lanes: Vec<Lane>,
    columns: usize,
}

pub fn place(nodes: &[Node], wires: &[Wire]) -> Layout {
    let mut plan = Plan::new(nodes, wires);
    let sweep = |_| {
        (1..plan.columns).for_each(|column| plan.settle(column, true));
        plan.settle(0, false);
        let mut result = plan.clone();
        result.close_up();
        (0..plan.columns - 1).rev().for_each(|column| plan.settle(column, false));
        result
    };
    // Sweeps do not always improve it.
    let best = (0..SWEEPS).map(sweep).min_by_key(Plan::cost);
    best.unwrap_or(plan).finish(wires.len())
}

/// The column of each node. Few wires run backwards, and none unless there is a ring.
fn columns(nodes: &[Node], wires: &[Wire]) -> Vec<usize> {
    let edges = Vec::from_iter(wires.iter().flat_map(|it| it.to.iter().map(|to| (it.from, *to))));
    let mut columns = vec![0; nodes.len()];
    let mut waiting = Vec::from_iter((0..nodes.len()).filter(|it| nodes[*it].side == Side::Inner));
    let cost = |node: usize, waiting: &[usize]| {
        let before = edges.iter().filter(|it| it.1 == node && waiting.contains(&it.0)).count();
        let after = edges.iter().filter(|it| it.0 == node && waiting.contains(&it.1)).count();
        if before == 0 { isize::MIN } else { before as isize - after as isize }
    };
    while let Some(next) = (0..waiting.len()).min_by_key(|it| cost(waiting[*it], &waiting)) {
        let node = waiting.remove(next);
        let before = edges.iter().filter(|it| it.1 == node).map(|it| columns[it.0]);
        columns[node] = before.max().unwrap_or(0) + 1;
    }
    let last = columns.iter().max().map_or(1, |it| it + 1);
    let outputs = columns.iter_mut().zip(nodes).filter(|it| it.1.side == Side::Output);
    outputs.for_each(|(column, _)| *column = last);
    columns
}

impl<'a> Plan<'a> {
    fn new(nodes: &'a [Node], wires: &[Wire]) -> Self {
        let columns = columns(nodes, wires);
        let item =
            |(node, column): (&Node, &usize)| Item { column: *column, top: 0, height: node.height };
        let (mut items, mut lanes) =
            (Vec::from_iter(nodes.iter().zip(&columns).map(item)), Vec::new());
        for (place, wire) in wires.iter().enumerate().filter(|it| !it.1.to.is_empty()) {
            let gaps = || wire.to.iter().map(|it| columns[*it] - 1).chain([columns[wire.from]]);
            let (first, last) = (gaps().min().unwrap_or(0), gaps().max().unwrap_or(0));
            let mut slot = None;
            for gap in first..=last {
                let source = (gap == columns[wire.from]).then_some((wire.from, wire.offset));
                let left = Vec::from_iter(source.into_iter().chain(slot));
                slot = (gap < last).then_some((items.len(), 0));
                items.extend(slot.map(|_| Item { column: gap + 1, top: 0, height: 0 }));
                let readers =
                    wire.to.iter().filter(|it| columns[**it] == gap + 1).map(|it| (*it, 0));
                lanes.push(Lane { wire: place, gap, left, right: readers.chain(slot).collect() });
            }
        }
        let mut plan =
            Self { nodes, items, lanes, columns: columns.iter().max().map_or(1, |it| it + 1) };
        (0..plan.columns).for_each(|column| plan.settle(column, true));
        plan
    }

    fn y(&self, pin: Pin) -> i32 {
        self.items[pin.0].top + pin.1
    }

    /// Spreads the wires that enter a node over its left side, in the order of where they come from.
    fn spread(&mut self, node: usize) {
        let enters = |it: &usize| self.lanes[*it].right.iter().any(|pin| pin.0 == node);
        let mut lanes = Vec::from_iter((0..self.lanes.len()).filter(enters));
        lanes.sort_by_key(|it| {
            let Lane { left, right, .. } = &self.lanes[*it];
            left.iter().chain(right).find(|pin| pin.0 != node).map(|pin| self.y(*pin))
        });
        let (cells, count) = (self.items[node].height / GRID, lanes.len() as i32);
        let pitch = (cells / (count + 1)).max(2);
        let first = (cells - pitch * (count - 1)) / 2;
        for (place, lane) in (0..).zip(lanes) {
            let pins = self.lanes[lane].right.iter_mut().filter(|pin| pin.0 == node);
            pins.for_each(|pin| pin.1 = (first + place * pitch) * GRID);
        }
    }

    /// Moves a column's items as near as they can be to level with their neighbours on one side.
    fn settle(&mut self, column: usize, follows_left: bool) {
        let own =
            Vec::from_iter((0..self.items.len()).filter(|it| self.items[*it].column == column));
        let nodes = self.nodes.len();
        own.iter().filter(|it| **it < nodes).for_each(|it| self.spread(*it));
        let wish = |item: usize| {
            let mut tops = Vec::new();
            for Lane { left, right, .. } in &self.lanes {
                let (near, far) = if follows_left { (right, left) } else { (left, right) };
                let Some(pin) = near.iter().find(|pin| pin.0 == item) else { continue };
                // A wire that turns back has both its ends on this side.
                let ends = if far.is_empty() { near } else { far };
                tops.extend(ends.iter().filter(|it| it.0 != item).map(|it| self.y(*it) - pin.1));
            }
            tops.sort_unstable();
            (
                tops.get(tops.len().saturating_sub(1) / 2).copied().unwrap_or(self.items[item].top),
                item,
            )
        };
        let mut wishes = Vec::from_iter(own.into_iter().map(wish));
        wishes.sort_by_key(|(top, item)| 2 * top + self.items[*item].height);
        // Items that would overlap move as one group, to the median of their wishes.
        let median = |group: &Vec<i32>| {
            let mut sorted = group.clone();
            sorted.sort_unstable();
            sorted[sorted.len() / 2]
        };
        let (mut groups, mut offsets, mut used) = (Vec::<Vec<i32>>::new(), Vec::new(), 0);
        for (top, item) in &wishes {
            let mut group = vec![top - used];
            while let Some(above) = groups.pop_if(|above| median(above) > median(&group)) {
                group.extend(above);
            }
            groups.push(group);
            offsets.push(used);
            used += self.items[*item].height + 2 * GRID;
        }
        let bases = groups.iter().flat_map(|it| std::iter::repeat_n(median(it), it.len()));
        for (((_, item), offset), base) in wishes.iter().zip(offsets).zip(bases) {
            self.items[*item].top = base + offset;
        }
    }

    /// Takes out the room that is empty from side to side.
    fn close_up(&mut self) {
        let mut all = Vec::from_iter(&mut self.items);
        all.sort_by_key(|it| it.top);
        let (mut lowest, mut lift) = (all.first().map_or(0, |it| it.top), 0);
        for item in all {
            lift += (item.top - lowest - 2 * GRID).max(0);
            lowest = lowest.max(item.top + item.height);
            item.top -= lift;
        }
    }

    /// The length of the upright wire, and a price for each lane that is not straight.
    fn cost(&self) -> i32 {
        let spans = self.lanes.iter().map(|it| self.span(it)).filter(|it| it.0 < it.1);
        spans.map(|(top, bottom)| bottom - top + 3 * GRID).sum()
    }

    fn span(&self, lane: &Lane) -> (i32, i32) {
        let heights = || lane.left.iter().chain(&lane.right).map(|it| self.y(*it));
        (heights().min().unwrap_or(0), heights().max().unwrap_or(0))
    }

    /// Whether the two would run along each other, with `a` to the left of `b`.
    fn clash(&self, a: &Lane, b: &Lane) -> bool {
        a.right.iter().any(|right| b.left.iter().any(|left| self.y(*left) == self.y(*right)))
    }

    /// The lanes of a gap from left to right, with few crossings.
    fn ordered(&self, gap: usize) -> Vec<usize> {
        let cost = |a: usize, b: usize| {
            let (a, b) = (&self.lanes[a], &self.lanes[b]);
            let crossings = |pins: &[Pin], (top, bottom): (i32, i32)| {
                pins.iter().filter(|it| (top..=bottom).contains(&self.y(**it))).count()
            };
            let crossings = crossings(&a.right, self.span(b)) + crossings(&b.left, self.span(a));
            crossings as isize + 1000 * isize::from(self.clash(a, b))
        };
        let mut waiting =
            Vec::from_iter((0..self.lanes.len()).filter(|it| self.lanes[*it].gap == gap));
        let mut order = Vec::new();
        let regret = |a: usize, all: &[usize]| -> isize {
            all.iter().map(|b| (cost(a, *b) - cost(*b, a)).max(0)).sum()
        };
        while let Some(next) = (0..waiting.len()).min_by_key(|it| regret(waiting[*it], &waiting)) {
            order.push(waiting.remove(next));
        }
        order
    }

    fn finish(mut self, wires: usize) -> Layout {
        let (mut x, mut lefts, mut lanes) = (GRID, vec![0; self.items.len()], Vec::new());
        for column in 0..self.columns {
            let own =
                Vec::from_iter((0..self.items.len()).filter(|it| self.items[*it].column == column));
            let width = own.iter().map(|it| self.width(*it)).max().unwrap_or(0);
            // Inputs stand flush with their wires.
            own.iter().for_each(|it| {
                lefts[*it] = if column == 0 { x + width - self.width(*it) } else { x }
            });
            x += width + CLEAR;
            let mut order = self.ordered(column);
            let clashes = |(place, a): (usize, &usize)| {
                order[place + 1..].iter().any(|b| self.clash(&self.lanes[*a], &self.lanes[*b]))
            };
            if order.iter().enumerate().any(clashes) {
                // Half a step down, no pin on the right is level with one on the left.
                let later = self.items.iter_mut().filter(|it| it.column > column);
                later.for_each(|it| it.top += GRID / 2);
                order = self.ordered(column);
            }
            for lane in order {
                lanes.push((lane, x));
                let (top, bottom) = self.span(&self.lanes[lane]);
                x += if top < bottom { LANE } else { 0 };
            }
            x += CLEAR;
        }
        let highest = self.items.iter().map(|it| it.top).min().unwrap_or(0);
        self.items.iter_mut().for_each(|it| it.top += GRID - highest);
        let mut routes = vec![Route::default(); wires];
        for (lane, x) in lanes {
            self.draw(&self.lanes[lane], x, &lefts, &mut routes[self.lanes[lane].wire]);
        }
        let corners = (0..self.nodes.len()).map(|it| (lefts[it], self.items[it].top)).collect();
        let lowest = self.items.iter().map(|it| it.top + it.height).max().unwrap_or(0);
        Layout { corners, routes, size: (x - 2 * CLEAR + GRID, lowest + GRID) }
    }

    fn width(&self, item: usize) -> i32 {
        self.nodes.get(item).map_or(0, |it| it.width)
    }

    fn draw(&self, lane: &Lane, x: i32, lefts: &[i32], route: &mut Route) {
        let (top, bottom) = self.span(lane);
        route.lines.extend((top < bottom).then_some(((x, top), (x, bottom))));
        let left = lane.left.iter().map(|it| (lefts[it.0] + self.width(it.0), self.y(*it)));
        let ends =
            Vec::from_iter(left.chain(lane.right.iter().map(|it| (lefts[it.0], self.y(*it)))));
        // A straight wire has no lane of its own.
        let x = if top < bottom { x } else { ends[0].0 };
        for &(end, y) in &ends {
            route.lines.push(((end, y), (x, y)));
            let ways = ends.iter().filter(|it| it.1 == y).count()
                + usize::from(y > top)
                + usize::from(y < bottom);
            route.dots.extend((ways > 2).then_some((x, y)));
        }
        let readers = lane.right.iter().filter(|it| it.0 < self.nodes.len());
        route.arrows.extend(readers.map(|it| (lefts[it.0], self.y(*it))));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::rngs::StdRng;
    use rand::{Rng, SeedableRng};

    fn random(seed: u64) -> (Vec<Node>, Vec<Wire>) {
        let mut rng = StdRng::seed_from_u64(seed);
        let (inputs, inner) = (rng.random_range(0..4), rng.random_range(1..7));
        let node = |side| Node { side, width: 0, height: 0 };
        let mut nodes = [vec![node(Side::Input); inputs], vec![node(Side::Inner); inner]].concat();
        let mut wires = Vec::new();
        for from in 0..inputs + inner {
            for pin in 1..=if from < inputs { 1 } else { rng.random_range(0..4) } {
                let mut to = Vec::from_iter(
                    (inputs..inputs + inner).filter(|it| *it != from && rng.random_bool(0.3)),
                );
                if from >= inputs && rng.random_bool(0.4) {
                    to.push(nodes.len());
                    nodes.push(node(Side::Output));
                }
                wires.push(Wire { from, offset: 2 * GRID * pin, to });
            }
        }
        for (place, node) in nodes.iter_mut().enumerate() {
            let entering = wires.iter().filter(|it| it.to.contains(&place)).count() as i32;
            (node.width, node.height) =
                (rng.random_range(30..150), 2 * GRID * (entering.max(3) + 1));
        }
        (nodes, wires)
    }

    fn bounds((a, b): (Point, Point)) -> (Point, Point) {
        ((a.0.min(b.0), a.1.min(b.1)), (a.0.max(b.0), a.1.max(b.1)))
    }

    fn touch(a: (Point, Point), b: (Point, Point)) -> bool {
        let (a, b) = (bounds(a), bounds(b));
        a.0.0 <= b.1.0 && b.0.0 <= a.1.0 && a.0.1 <= b.1.1 && b.0.1 <= a.1.1
    }

    #[test]
    fn each_wire_joins_its_own_ends_and_touches_nothing_else() {
        for seed in 0..300 {
            let (nodes, wires) = random(seed);
            let Layout { corners, routes, size } = place(&nodes, &wires);
            let inside = |it: usize| {
                let ((x, y), Node { width, height, .. }) = (corners[it], &nodes[it]);
                assert!(x >= 0 && y >= 0 && x + width <= size.0 && y + height <= size.1, "{seed}");
                ((x + 1, y), (x + width - 1, y + height))
            };
            for a in 0..nodes.len() {
                assert!((0..a).all(|b| !touch(inside(a), inside(b))), "{seed}");
                assert!(
                    routes.iter().flat_map(|it| &it.lines).all(|it| !touch(*it, inside(a))),
                    "{seed}"
                );
            }
            for (place, (wire, route)) in wires.iter().zip(&routes).enumerate() {
                let others = || routes[..place].iter().flat_map(|it| &it.lines);
                for (a, b) in route.lines.iter().flat_map(|a| others().map(move |b| (*a, *b))) {
                    let ends_on =
                        |a: (Point, Point), b| touch((a.0, a.0), b) || touch((a.1, a.1), b);
                    assert!(!ends_on(a, b) && !ends_on(b, a), "{seed}: {a:?} {b:?}");
                }
                let (x, y) = corners[wire.from];
                let start = (x + nodes[wire.from].width, y + wire.offset);
                let (mut reached, mut rest) = (vec![(start, start)], route.lines.clone());
                while let Some(next) =
                    rest.iter().position(|a| reached.iter().any(|b| touch(*a, *b)))
                {
                    reached.push(rest.remove(next));
                }
                let arrives = |it: &usize| {
                    let side = (corners[*it], (corners[*it].0, corners[*it].1 + nodes[*it].height));
                    reached.iter().any(|line| touch(*line, side))
                };
                assert!(rest.is_empty() && wire.to.iter().all(arrives), "{seed}");
                assert_eq!(route.arrows.len(), wire.to.len(), "{seed}");
            }
        }
    }
}
