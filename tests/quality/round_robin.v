module round_robin(input clk, rst, input [7:0] req, output [7:0] grant);
  reg [2:0] l;
  wire [7:0] h = req&(8'hfe<<l);
  wire [7:0] p = h?h:req;
  assign grant = p&-p;
  always @(posedge clk) if(rst) l <= 7;
  else if(req) l <= {|(grant&8'hf0), |(grant&8'hcc), |(grant&8'haa)};
endmodule
