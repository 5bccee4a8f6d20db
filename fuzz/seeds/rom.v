reg [3:0][7:0] r;
r[1] <= 8'b101;
case (a) 2'd0: begin r = 7; end
