module digits (input clk, rst, up, down, output reg [15:0] shown);
  reg more, less;
  integer i;
  always @(posedge clk) begin
    more = up && shown != 16'h9999;
    less = !more && down && shown != 0;
    for (i = 0; i < 16; i = i + 4) begin
      if (more) shown[i +: 4] <= shown[i +: 4] == 9 ? 0 : shown[i +: 4] + 1;
      if (less) shown[i +: 4] <= shown[i +: 4] == 0 ? 9 : shown[i +: 4] - 1;
      more = more && shown[i +: 4] == 9;
      less = less && shown[i +: 4] == 0;
    end
    if (rst) shown <= 0;
  end
endmodule
