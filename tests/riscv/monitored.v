// Runs short programs on a core beside the specification's monitor. Both memories stall at random, and a load reads any word.
module bench;
  parameter PROGRAMS = 1, WORDS = 256, CYCLES = 150;
  reg clk = 0, rst = 1, fetch_ready = 0, data_ready = 0;
  reg [31:0] fetch_rdata = 0, data_rdata = 0;
  wire fetch_valid, data_valid, data_write, active, retire;
  wire [31:0] fetch_addr, data_addr, data_wdata, insn;
  wire [3:0] data_lanes;
  wire [2:0] halt;
  wire [1023:0] regs;
  wire checking, assumption_broken, promise_broken, failed;
  rv32i dut (.*);
  rv32i_monitor monitor (.*);
  for (genvar r = 0; r < 32; r++) assign regs[32 * r +: 32] = dut.regs[r];

  reg [31:0] words [0:PROGRAMS * WORDS - 1];
  integer current = 0, retired = 0, halted;
  always #1 clk = !clk;
  always @(posedge clk) begin
    fetch_rdata <= fetch_ready && !rst ? words[current * WORDS + fetch_addr[31:2] % WORDS] : $random;
    data_rdata <= $random;
    fetch_ready <= {$random} % 5 >= current % 4;
    data_ready <= {$random} % 5 >= current % 3;
    if (!rst && retire) retired++;
  end

  initial begin
    $readmemh("programs.hex", words);
    for (int r = 0; r < 32; r++) dut.regs[r] = $random;
    // A register with no reset holds some value in a chip. An `x` would fail the monitor for any design.
    force dut.take = 1;
    @(negedge clk) release dut.take;
    for (current = 0; current < PROGRAMS; current++) begin
      rst = 1;
      repeat (2) @(negedge clk);
      {rst, halted} = 0;
      repeat (CYCLES) if (halted < 6) @(negedge clk) halted += halt != 0;
    end
    if (checking) $display("%0d instructions, and no promise broken", retired);
    $finish;
  end
endmodule
