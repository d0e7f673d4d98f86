module stack(input clk, rst, push, pop, input [15:0] d, output reg [15:0] q);
  reg [15:0] t[0:63];
  reg [6:0] n;
  wire [5:0] k = n-1;
  always @(posedge clk) begin
    if(push && !n[6]) t[n[5:0]] <= d;
    else q <= t[k];
    if(rst) n <= 0;
    else if(push && !n[6]) n <= n+1;
    else if(pop && !push && n) n <= n-1;
  end
endmodule
