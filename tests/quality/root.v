module root(input [15:0] x, output reg [7:0] r);
  integer i;
  reg [9:0] p;
  reg [10:0] s;
  always @* begin
    p = 0;
    r = 0;
    for(i = 7;i>=0;i = i-1) begin
      p = {p[7:0], x[2*i+:2]};
      s = p-{r, 2'b01};
      r = {r[6:0], !s[10]};
      if(!s[10]) p = s;
    end
  end
endmodule
