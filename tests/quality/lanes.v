module lanes (input clk, rst, we, input [3:0] strb, input [7:0] addr, input [31:0] d, output reg [31:0] q);
  reg [31:0] mem [0:255];
  integer b;
  always @(posedge clk)
    if (we) begin
      for (b = 0; b < 4; b = b + 1) if (strb[b]) mem[addr][8*b +: 8] <= d[8*b +: 8];
    end else q <= mem[addr];
endmodule
