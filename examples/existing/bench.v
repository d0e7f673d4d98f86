// The design and its monitor, on the same wires. cocotb drives the inputs.
module bench (
    input wire       clk,
    input wire       rst_n,
    input wire       push,
    input wire [7:0] din,
    input wire       pop
);
  wire [7:0] dout;
  wire full, empty;
  wire checking, assumption_broken, promise_broken, failed;

  queue dut (.*);
  // The test reads `failed`, so the monitor need not end the simulation.
  queue_monitor #(.FATAL(0)) monitor (.*);
endmodule
