module decimal_sum(input [15:0] a, b, input cin, output reg [15:0] s, output reg cout);
  integer i;
  reg [4:0] t;
  always @* begin
    cout = cin;
    for (i = 0; i < 4; i = i + 1) begin
      t = a[4*i +: 4] + b[4*i +: 4] + cout;
      cout = t > 9;
      s[4*i +: 4] = cout ? t + 6 : t;
    end
  end
endmodule
