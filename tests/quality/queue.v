module queue(input clk, rst, wr, rd, input [15:0] din, output reg [15:0] dout, output full, empty);
  reg [15:0] t[0:63];
  reg [6:0] w, r;
  assign full = (w^r) == 64, empty = w == r;
  always @(posedge clk) begin
    if(wr && !full) t[w[5:0]] <= din;
    if(rd && !empty) dout <= t[r[5:0]];
    if(rst) {w, r} <= 0;
    else begin
      if(wr && !full) w <= w+1;
      if(rd && !empty) r <= r+1;
    end
  end
endmodule
