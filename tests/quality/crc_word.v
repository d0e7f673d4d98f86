module crc_word(input clk, rst, en, input [15:0] d, output reg [15:0] crc);
  reg [15:0] c;
  integer i;
  always @* begin
    c = crc^d;
    for(i = 0;i<16;i = i+1) c = c<<1^(c[15]?16'h1021:0);
  end
  always @(posedge clk) if(rst) crc <= 16'hffff;
  else if(en) crc <= c;
endmodule
