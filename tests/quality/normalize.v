module normalize(input [23:0] x, output reg [23:0] y, output reg [4:0] n);
  integer i;
  always @* begin
    y = x;
    for(i = 4;i>=0;i = i-1) begin
      n[i] = (y>>(24-(1<<i))) == 0;
      if(n[i]) y = y<<(1<<i);
    end
    if(!y[23]) n = 24;
  end
endmodule
