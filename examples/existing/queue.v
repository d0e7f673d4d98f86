// A queue of four bytes. It stands for Verilog that was written with no thought of Stepwise.
module queue (
    input  wire       clk,
    input  wire       rst_n,
    input  wire       push,
    input  wire [7:0] din,
    input  wire       pop,
    output wire [7:0] dout,
    output wire       full,
    output wire       empty
);
  reg [7:0] mem[0:3];
  reg [2:0] wr_ptr, rd_ptr;

  assign dout  = mem[rd_ptr[1:0]];
  assign empty = wr_ptr == rd_ptr;
  assign full  = wr_ptr == {~rd_ptr[2], rd_ptr[1:0]};

  always @(posedge clk) begin
    if (push) mem[wr_ptr[1:0]] <= din;
  end

  always @(posedge clk or negedge rst_n) begin
    if (!rst_n) begin
      wr_ptr <= 3'd0;
      rd_ptr <= 3'd0;
    end else begin
      if (push) wr_ptr <= wr_ptr + 3'd1;
      if (pop) rd_ptr <= rd_ptr + 3'd1;
    end
  end
endmodule
