module crc16 (input clk, rst, valid, input [15:0] data, output reg [15:0] crc);
  reg [15:0] c;
  integer i;
  always @* begin
    c = crc;
    for (i = 15; i >= 0; i = i - 1) c = {c[14:0], 1'b0} ^ ({16{c[15] ^ data[i]}} & 16'h1021);
  end
  always @(posedge clk) if (rst) crc <= ~0; else if (valid) crc <= c;
endmodule
