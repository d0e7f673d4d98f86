//! The export, judged by Icarus Verilog, Verilator and Yosys.

mod arithmetic;
mod both;
mod crossings;
mod designs;
mod float_add;
mod formal;
#[path = "../../../../tests/gallery.rs"]
mod gallery;
mod large;
mod listed;
mod memories;
mod monitor;
mod notation;
mod pins;
mod quiet;
mod races;
mod random;
mod simulate;
mod source;
mod starts;
mod support;
mod synthesis;
mod text;
