module decimal_down(input clk, rst, en, output reg [11:0] q, output zero);
  always @(posedge clk) if(rst) q <= 12'h999;
  else if(en) begin
    q[3:0] <= q[3:0]?q[3:0]-1:9;
    if(!q[3:0]) q[7:4] <= q[7:4]?q[7:4]-1:9;
    if(!q[7:0]) q[11:8] <= q[11:8]?q[11:8]-1:9;
  end
  assign zero = q == 0;
endmodule
