module count_clock (input clk, reset, ena, output reg pm, output reg [7:0] hh, mm, ss);
  function [7:0] after(input [7:0] n);
    after = n[3:0] != 9 ? {1'b0, n[6:4], n[3:0] + 4'd1} : n[6:4] != 5 ? {1'b0, n[6:4] + 3'd1, 4'd0} : 8'd0;
  endfunction
  always @(posedge clk)
    if (reset) {pm, hh, mm, ss} <= {1'b0, 8'h12, 16'h0};
    else if (ena) begin
      ss <= after(ss);
      if (ss == 8'h59) mm <= after(mm);
      if (ss == 8'h59 && mm == 8'h59) begin
        hh <= hh == 8'h12 ? 8'h01 : hh == 8'h09 ? 8'h10 : {3'b0, hh[4], hh[3:0] + 4'd1};
        pm <= pm ^ (hh == 8'h11);
      end
    end
endmodule
