module to_decimal(input [11:0] x, output reg [15:0] d);
  integer i, j;
  always @* begin
    d = 0;
    for(i = 11;i>=0;i = i-1) begin
      for(j = 0;j<4;j = j+1) if(d[4*j+:4]>4) d[4*j+:4] = d[4*j+:4]+3;
      d = {d, x[i]};
    end
  end
endmodule
