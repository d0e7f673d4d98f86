module delayed_sum(input clk, rst, input [15:0] a, b, c, d, output reg [17:0] y);
  reg [16:0] p, q;
  always @(posedge clk) if(rst) {p, q, y} <= 0;
  else begin
    p <= a+b;
    q <= c+d;
    y <= p+q;
  end
endmodule
