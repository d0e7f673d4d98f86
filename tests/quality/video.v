module video (input clk, rst, output reg [9:0] x, y, output hsync, vsync);
  assign hsync = x < 656 || x >= 752, vsync = y[9:1] != 245;
  always @(posedge clk)
    if (rst) {x, y} <= 0;
    else if (x != 799) x <= x + 1;
    else begin x <= 0; y <= y == 524 ? 0 : y + 1; end
endmodule
