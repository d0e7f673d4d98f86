module write_first(input clk, we, re, input [7:0] wa, ra, input [15:0] d, output reg [15:0] q = 0);
  reg [15:0] t[0:255];
  always @(posedge clk) begin
    if(we) t[wa] <= d;
    if(re) q <= we && wa == ra?d:t[ra];
  end
endmodule
