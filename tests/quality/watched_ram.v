module watched_ram (input clk, rst, we, re, input [7:0] wa, ra, input [15:0] d, output reg [15:0] q);
  reg [15:0] mem [0:255];
  always @(posedge clk) begin
    if (we) mem[wa] <= d;
    if (!(we && wa == ra)) q <= mem[ra];
  end
endmodule
