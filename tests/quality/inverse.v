module inverse (input [7:0] a, output [7:0] y);
  // The powers of 3 and of its inverse run through the field in opposite orders.
  function [2047:0] inverses(input unused);
    reg [7:0] p, q;
    integer i;
    begin
      inverses = 0; p = 1; q = 1;
      for (i = 0; i < 255; i = i + 1) begin
        inverses[8*p +: 8] = q;
        p = p ^ (p << 1) ^ (p[7] ? 8'h1b : 8'h00);
        q = q ^ (q << 1); q = q ^ (q << 2); q = q ^ (q << 4);
        q = q ^ (q[7] ? 8'h09 : 8'h00);
      end
    end
  endfunction
  localparam [2047:0] TABLE = inverses(0);
  assign y = TABLE[8*a +: 8];
endmodule
