module minutes(input clk, rst, en, output [7:0] mm, ss);
  reg [3:0] a, c;
  reg [2:0] b, d;
  wire t1 = en && a == 9, t2 = t1 && b == 5, t3 = t2 && c == 9, t4 = t3 && d == 5;
  always @(posedge clk) if(rst) {a, b, c, d} <= 0;
  else begin
    if(en) a <= t1?0:a+1;
    if(t1) b <= t2?0:b+1;
    if(t2) c <= t3?0:c+1;
    if(t3) d <= t4?0:d+1;
  end
  assign ss = {1'b0, b, a}, mm = {1'b0, d, c};
endmodule
