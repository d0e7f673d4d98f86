//! The export, judged by Icarus Verilog, Verilator and Yosys.

mod designs;
mod formal;
mod random;
mod simulate;
mod support;
mod text;
