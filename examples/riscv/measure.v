// This core or PicoRV32 on a block RAM that never makes it wait, with a port to print to. `measure` places and runs both.
module board #(
  parameter IS_PICO = 0,
  parameter A = 10
) (
  input  wire       clk,
  input  wire       rst,
  output reg        printed,
  output reg  [7:0] letter,
  output wire       stopped
);
  reg [31:0] mem [0:(1 << A) - 1];
  reg [31:0] rdata, fetched;
  wire [31:0] addr, wdata, pc;
  wire [3:0] lanes;
  wire writes;

  generate
    if (IS_PICO) begin : pico
      // Its look-ahead port, with which it is fastest.
      picorv32 #(.BARREL_SHIFTER(1), .ENABLE_COUNTERS(0)) core (
        .clk(clk), .resetn(!rst), .trap(stopped), .mem_ready(1'b1), .mem_rdata(rdata),
        .mem_la_write(writes), .mem_la_addr(addr), .mem_la_wdata(wdata), .mem_la_wstrb(lanes));
      assign pc = 0;
    end else begin : ours
      wire valid, write;
      wire [2:0] halt;
      rv32i core (
        .clk(clk), .rst(rst), .halt(halt), .fetch_addr(pc), .fetch_ready(1'b1), .fetch_rdata(fetched),
        .data_valid(valid), .data_write(write), .data_addr(addr), .data_lanes(lanes), .data_wdata(wdata),
        .data_ready(1'b1), .data_rdata(rdata));
      assign writes = valid && write;
      assign stopped = halt != 0;
    end
  endgenerate

  integer k;
  always @(posedge clk) begin
    rdata <= mem[addr[2 +: A]];
    fetched <= mem[pc[2 +: A]];
    for (k = 0; k < 4; k = k + 1) begin
      if (writes && !addr[28] && lanes[k]) mem[addr[2 +: A]][8 * k +: 8] <= wdata[8 * k +: 8];
    end
    printed <= writes && addr[28];
    letter <= wdata[7:0];
  end
endmodule

`ifndef SYNTHESIS
module bench #(parameter IS_PICO = 0);
  reg clk = 0;
  integer cycles = -4;
  string path;
  wire printed, stopped;
  wire [7:0] letter;
  board #(.IS_PICO(IS_PICO), .A(14)) board (clk, cycles < 0, printed, letter, stopped);

  initial if ($value$plusargs("program=%s", path)) $readmemh(path, board.mem);
  always #1 clk = !clk;
  always @(posedge clk) begin
    cycles <= cycles + 1;
    if (cycles >= 0 && printed) $write("%c", letter);
    if (cycles >= 0 && stopped) begin
      $display("%0d cycles", cycles);
      $finish;
    end
  end
endmodule
`endif
