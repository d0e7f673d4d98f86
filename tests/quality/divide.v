module divide(input [11:0] a, input [5:0] b, output reg [11:0] q, output reg [5:0] r);
  integer i;
  reg [6:0] p;
  reg [7:0] s;
  always @* begin
    p = 0;
    for(i = 11;i>=0;i = i-1) begin
      p = {p[5:0], a[i]};
      s = p-b;
      q[i] = !s[7];
      if(q[i]) p = s;
    end
    r = b?p:0;
  end
endmodule
