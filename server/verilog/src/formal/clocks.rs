//! Several clocks, in every order of their edges.
//!
//! A frame takes two steps of the proof. In the first, a pin with one edge goes back to rest. In the
//! second, the clauses are judged, and free inputs say which pins then have their edge.

use crate::monitor::history::{History, choose};
use crate::monitor::netlist::{Netlist, each_step};
use crate::monitor::runs::{Resets, control, own, resets_of};
use crate::term::Term;
use crate::tree::{Class, Port};
use stepwise_logic::clocks::Timing;
use stepwise_logic::{Binary, Expr, Interface, Type};

pub const STEPS: u32 = 2;

pub struct Stepping {
    /// This step is the second of its frame.
    pub is_judged: Expr,
    /// What the free inputs keep to: some pin moves, and a reset stays as it is through a frame.
    pub is_frame: Expr,
    /// A run may start in any frame in which the resets allow it.
    starts: Expr,
}

impl Stepping {
    /// The pins that are clocks are already declared, as wires.
    pub fn of(netlist: &mut Netlist, ports: &mut Vec<Port>, interface: &Interface) -> Self {
        let (clocks, mut steps) = (&interface.clocks, History::default());
        let mut free = |name: &str| {
            let (signal, term) = (
                own(&format!("{name}#free"), &Type::BIT),
                netlist.port(ports, name, true, Class::Wire),
            );
            netlist.bind(&signal, term);
            Expr::signal(&signal)
        };
        let (is_judged, starts) = (steps.flag("is_judged", Expr::not), free("run_may_start"));
        let (mut levels, mut some) = (Vec::new(), Vec::new());
        for pin in clocks.all().filter(|it| clocks.source(*it) == *it) {
            let (name, moves) = (clocks.name(pin), free(&format!("{}_moves", clocks.name(pin))));
            let (register, is_edge) = (
                own(&format!("{name}_level#pin"), &Type::BIT),
                Expr::all([is_judged.clone(), moves.clone()]),
            );
            let (level, falls) =
                (Expr::signal(&register), |it: usize| clocks.domains[it].clock.negedge);
            let next = match clocks.twin(pin) {
                Some(_) => choose(is_edge, Expr::not(level.clone()), level.clone()),
                None => Expr::binary(Binary::Ne, is_edge, Expr::bool(falls(pin))),
            };
            steps.registers.push((register, next));
            steps.wires.extend(clocks.signal(Timing::Level, pin).map(|it| (it, level.clone())));
            for clock in [pin].into_iter().chain(clocks.twin(pin)) {
                let is_due = clocks
                    .twin(pin)
                    .map(|_| Expr::binary(Binary::Eq, level.clone(), Expr::bool(falls(clock))));
                let edge = Expr::all([moves.clone()].into_iter().chain(is_due));
                steps.wires.extend(clocks.signal(Timing::Edge, clock).map(|it| (it, edge)));
            }
            levels.push((control(name), level));
            some.push(moves);
        }
        let steady = resets_of(interface).into_iter().map(|reset| {
            let pin = Expr::signal(&control(&reset.name));
            Expr::binary(
                Binary::Eq,
                steps.flag(&format!("{}_before", reset.name), |_| pin.clone()),
                pin,
            )
        });
        let is_frame = Expr::all(steady.chain([Expr::any(some)]));
        netlist.paragraph(
            "A frame takes two steps. After the second, each clock that moves has its edge.",
        );
        netlist.machine(&steps, each_step(), Term::bit(true));
        levels.iter().for_each(|(pin, level)| netlist.assign(pin, level));
        Self { is_judged, is_frame, starts }
    }

    pub fn freed(&self, resets: Resets) -> Resets {
        let [ready, at_once] =
            [resets.ready, resets.at_once].map(|it| Expr::all([it, self.starts.clone()]));
        Resets { ready, at_once, ..resets }
    }
}
