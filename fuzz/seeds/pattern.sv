localparam logic signed [11:0] T [2:0] = '{12'hffb, -12'sd5, '0};
