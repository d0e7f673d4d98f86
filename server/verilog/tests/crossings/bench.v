// Runs the exports of examples/clocks at one ratio of two clocks, and checks what each is for.
// Inputs change on falling edges, away from the edges that sample them.
module ratio #(parameter A = 1, B = 1, PHASE = 0);
  reg aclk = 0, bclk = 0, arst = 1, brst = 1;
  reg [31:0] a = 32'h1234_5678 + A, b = 32'h9abc_def1 + B;
  integer faults = 0;
  always #A aclk = !aclk;
  initial begin #(PHASE + B); forever begin bclk = !bclk; #B; end end

  function [31:0] shuffled(input [31:0] x);
    reg [31:0] y;
    begin y = x ^ x << 13; y = y ^ y >> 17; shuffled = y ^ y << 5; end
  endfunction
  always @(negedge aclk) begin a <= shuffled(a); if ($time > 100 && a[4]) arst <= 0; end
  always @(negedge bclk) begin b <= shuffled(b); if ($time > 100 && b[4]) brst <= 0; end

  wire full, empty;
  wire [31:0] word;
  reg [31:0] words [0:4095];
  reg was_popped = 0;
  integer pushes = 0, pops = 0;
  two_clock_fifo fifo(.wclk(aclk), .wrst(arst), .push(a[0]), .data(a), .full(full),
    .rclk(bclk), .rrst(brst), .pop(b[0]), .empty(empty), .word(word));
  always @(posedge aclk) if (!arst && a[0] && !full) begin words[pushes] <= a; pushes <= pushes + 1; end
  always @(posedge bclk) if (!brst) begin
    if (was_popped && word !== words[pops - 1] || pops > pushes || pushes > pops + 16) faults = faults + 1;
    was_popped <= b[0] && !empty;
    if (b[0] && !empty) pops <= pops + 1;
  end

  wire valid;
  wire [7:0] total;
  reg [7:0] expected = 0;
  integer got = 0;
  link link(.aclk(aclk), .arst(arst), .go(a[1]), .full(), .bclk(bclk), .brst(brst), .ready(b[1]),
    .empty(), .valid(valid), .total(total));
  always @(posedge bclk) if (!brst) begin
    if (total !== expected) faults = faults + 1;
    if (valid) begin expected <= expected + got[7:0]; got <= got + 1; end
  end

  wire busy, seen;
  integer pulses = 0, sightings = 0;
  pulse_sync pulse_sync(.aclk(aclk), .arst(arst), .pulse(a[2]), .busy(busy), .bclk(bclk), .brst(brst), .seen(seen));
  always @(posedge aclk) if (!arst && a[2] && !busy) pulses <= pulses + 1;
  always @(posedge bclk) if (!brst) begin
    if (seen) sightings <= sightings + 1;
    if (sightings > pulses || pulses > sightings + 1) faults = faults + 1;
  end

  wire ready, has_arrived;
  wire [31:0] arrived;
  reg [31:0] last = 0;
  integer sends = 0, arrivals = 0;
  handshake handshake(.aclk(aclk), .arst(arst), .send(a[3]), .data(a), .ready(ready),
    .bclk(bclk), .brst(brst), .valid(has_arrived), .word(arrived));
  always @(posedge aclk) if (!arst && a[3] && ready) begin last <= a; sends <= sends + 1; end
  always @(posedge bclk) if (!brst) begin
    if (has_arrived) arrivals <= arrivals + 1;
    if (has_arrived && arrived !== last || arrivals > sends || sends > arrivals + 1) faults = faults + 1;
  end

  wire slow;
  integer halves = 0;
  reg [63:0] changed = 0;
  divide_by_three divider(.clk(aclk), .rst(arst), .slow(slow));
  always @(posedge slow or negedge slow) if (!arst) begin
    if (halves > 0 && $time - changed != 3 * A) faults = faults + 1;
    changed = $time;
    halves = halves + 1;
  end

  initial #19000 $display("%0d faults, busy %b", faults, pops > 99 && got > 99 && sightings > 20 && arrivals > 20 && halves > 99);
endmodule

module top;
  ratio #(5, 5, 0) equal();
  ratio #(5, 5, 3) shifted();
  ratio #(5, 7, 0) near();
  ratio #(3, 22, 1) fast_to_slow();
  ratio #(21, 3, 0) slow_to_fast();
  initial #20000 $finish;
endmodule
