module gather (input clk, rst, strobe, d, output reg valid, output reg [15:0] word);
  reg [3:0] n;
  always @(posedge clk) begin
    valid <= strobe && n == 15;
    if (strobe) begin n <= n + 1; word <= {word[14:0], d}; end
    if (rst) {n, valid} <= 0;
  end
endmodule
