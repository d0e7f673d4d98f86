module uart_tx (input clk, rst, send, input [7:0] data, output reg busy, output tx);
  reg [8:0] tick, frame;
  reg [3:0] n;
  assign tx = !busy || frame[0];
  always @(posedge clk) begin
    if (!busy) begin busy <= send; tick <= 0; n <= 0; frame <= {data, 1'b0}; end
    else if (tick != 433) tick <= tick + 1;
    else begin tick <= 0; n <= n + 1; frame <= {1'b1, frame[8:1]}; busy <= n != 9; end
    if (rst) busy <= 0;
  end
endmodule
