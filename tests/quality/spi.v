module spi (input clk, rst, start, miso, input [7:0] data, output reg sclk, output mosi, output reg busy,
  output done, output reg [7:0] got);
  reg [4:0] tick;
  reg [2:0] n;
  reg [7:0] word;
  assign mosi = word[7], done = busy && tick == 24 && sclk && n == 7;
  always @(posedge clk) begin
    if (!busy) begin busy <= start; word <= data; {tick, n} <= 0; end
    else if (tick != 24) tick <= tick + 1;
    else begin
      tick <= 0;
      sclk <= !sclk;
      if (sclk) begin n <= n + 1; word <= word << 1; busy <= n != 7; end
    end
    if (sclk && tick == 0) got <= {got[6:0], miso};
    if (rst) {busy, sclk} <= 0;
  end
endmodule
