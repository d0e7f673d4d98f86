module hamming (input [25:0] d, output [4:0] p);
  wire [30:0] w = {d[25:11], 1'b0, d[10:4], 1'b0, d[3:1], 1'b0, d[0], 2'b0};
  assign p = {^(w & 31'h7fff8000), ^(w & 31'h7f807f80), ^(w & 31'h78787878), ^(w & 31'h66666666), ^(w & 31'h55555555)};
endmodule
