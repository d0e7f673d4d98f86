module ring (input clk, rst, push, pop, input [7:0] d, output reg [7:0] q, output full, empty);
  reg [7:0] slots [0:255];
  reg [8:0] head, tail;
  assign full = (head ^ tail) == 256, empty = head == tail;
  always @(posedge clk) begin
    if (push) begin slots[tail[7:0]] <= d; tail <= tail + 1; end
    if (pop) begin q <= slots[head[7:0]]; head <= head + 1; end
    if (rst) {head, tail} <= 0;
  end
endmodule
