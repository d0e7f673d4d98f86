// Sends a program to the system over its serial line, runs it, and prints what comes back.
module bench;
  parameter BYTES = 4;
  localparam BIT = 2 * 104;
  reg clk = 0, rst = 1, run = 0, rx = 1;
  wire tx;
  wire [2:0] halt;
  system dut (.clk(clk), .rst(rst), .run(run), .rx(rx), .tx(tx), .halt(halt));
  always #1 clk = !clk;

  reg [8 * 1024:1] path;
  reg [31:0] words [0:BYTES / 4 - 1];
  reg [9:0] frame;
  integer i;
  initial begin
    if ($value$plusargs("program=%s", path)) $readmemh(path, words);
    #4 rst = 0;
    for (i = 0; i < BYTES; i = i + 1) begin
      frame = {1'b1, words[i / 4][8 * (i % 4) +: 8], 1'b0};
      repeat (10) #BIT {frame, rx} = {1'b1, frame};
    end
    #BIT run = 1;
    #(50 * BIT) $display(" halt %0d", halt);
    $finish;
  end

  reg [7:0] letter;
  always @(negedge tx) begin
    #(BIT / 2);
    repeat (8) #BIT letter = {tx, letter[7:1]};
    #BIT $write("%c", tx ? letter : "?");
  end
endmodule
