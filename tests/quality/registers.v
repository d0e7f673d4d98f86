module registers (input clk, rst, we, input [4:0] wa, ra, rb, input [15:0] d, output reg [15:0] a, b);
  reg [15:0] file [0:31];
  always @(posedge clk) begin
    if (we) file[wa] <= d;
    a <= file[ra];
    b <= file[rb];
  end
endmodule
