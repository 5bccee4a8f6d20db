//! Tables in Verilog and VHDL. `.ci/slow simulators` compares many more with real simulators.

use crate::parse::Request;
use crate::parsers::{DEGREE_4, assert_refused, read};

#[test]
fn declarations_give_sign_and_direction() {
    for text in [
        "module m # (parameter W = 12, N = 2**2) (); localparam logic signed [W-1:0] t [N:1] = '{4, 3, 2, 'hfff}; endmodule",
        "package p; typedef logic signed [11:0] w; typedef w r [3:0]; endpackage\nlocalparam p::r t = r'{4, 3, 2, 4095};",
        "module a; reg [11:0] t [4]; endmodule\nmodule b; byte t [4]; initial begin t[0] = 255; t[1] = 2; t[2] = 3; t[3] = 4; end endmodule",
        "module m(a, d); output signed [7:0] d; reg [7:0] d; always @* if (r) d <= 0; else case (a) 0: d <= 8 'h ff; 1: d <= 2; 2: d <= 3; 3: d <= 4; default: d <= 'x; endcase endmodule",
        "function automatic signed [7:0] f(input [1:0] a); case (a) 0: f = 255; 1: f = 2; 2: f = 3; 3: f = 4; endcase endfunction",
        "int t [4] = '{-1, 2, 3, 4}; always @* case (s) 0: next = 1; 1: next = 0; endcase",
        "if (on) case (a) 0: d = -4'd1; 1: d = 2; 2: d = 3; 3: d = 4; endcase else begin d = 0; end",
        "```verilog\nt[0] = -4'd1; t[1] = 2; t[2] = 3; t[3] = 4;\n```",
        "int16_t reg[4] = {-1, 2, 3, 4};",
        "localparam int t [3:0] = {4, 3, 2, -1};",
        "constant W : natural := 8; subtype w_t is signed(W-1 downto 0);\ntype t is array (3 downto 0) of w_t; constant R : T := (x\"04\", \"00000011\", to_signed(2, 8), X\"FF\");",
        "type t is array (natural range <>) of integer range -9 to 9; signal z : t(0 to 1) := (others => 0);\nconstant r : t := (1 => 2, 0 => -1, 2 => 16#3#, 3 => 4);",
    ] {
        assert_eq!(read(text, DEGREE_4), Ok(vec![-1, 2, 3, 4]), "{text}");
    }
}

#[test]
fn what_is_not_understood_is_refused() {
    for (text, cause) in [
        ("localparam coef_t t [2] = '{1, 2};", "typedef"),
        ("typedef int w; typedef byte w; w t [1] = '{255};", "typedef"),
        ("pkg::rom_t t = '{1, 2};", "typedef"),
        ("logic [1:0][5:0] t [2] = '{1, 2};", "one list of words"),
        ("wire [1:0][11:0] t = {4'd1, 4'd2};", "one word wide"),
        ("reg [7:0] t [2]; initial begin t[0] = 1; t[1] = 2; t[i] = t[i] * 2; end", "plain number"),
        ("reg [7:0] t [2]; initial begin t[0] = 1; if (M) t[1] = 2; end", "condition"),
        ("reg [7:0] t [2]; initial begin t[0] = 1; t[0] += 2; end", "plain number"),
        ("reg [7:0] t [2]; initial begin t[0] = 1; t[0][3] = 1; end", "plain number"),
        ("reg [7:0] t [1]; initial begin t[0] = 1; t[1] = 2; end", "outside"),
        ("case (a) 0: d = 1; 2, 1: d = 2; endcase", "plain number"),
        ("d = 7; case (a) 0: d = 1; 1: d = 2; endcase", "default"),
        ("'{0: 1, 2}", "only some"),
        ("constant r : t(0 to 3) := (1, 2, others => 3);", "write each"),
        ("constant r : t(0 to 3) := (1, 2);", "declared with 4"),
        ("constant r : t := (1, 2 + 1);", "`+` appears"),
        ("constant r : t := (1, 2) & (3, 4);", "`&` appears"),
        ("x^2 + 1 \\pmod{97}", "LaTeX"),
        ("Poly(x + 1, x, extension=2)", "may change"),
    ] {
        assert_refused(read(text, DEGREE_4), text, 1, cause);
    }
}

#[test]
fn one_of_several_tables_is_picked_by_name() {
    for text in [
        "int a [2] = '{9, 9};\nint b [4] = '{1, 2, 3, 4};",
        "case (i) 0: a = 4'd9; endcase case (i) 0: b = 1; 1: b = 2; 2: b = 3; 3: b = 4; endcase",
        "constant a : t := (9, 9);\nconstant B : t := (1, 2, 3, 4);",
        "const int a[2] = {9, 9};\nconst int b[4] = {\n1, 2,\n3, 4};\nint f(int i) { return b[i]; }",
        "{\"a\": [9, 9], \"b\": [1, 2, 3, 4]}",
        "b: [1, 2, 3, 4]\na * b: [9, 9, 9, 9]",
        "i,a,b\n0,9,1\n1,9,2\n2,9,3\n3,9,4",
        "a[0] = 9\nb[0] = 1\nb[1] = 2\na[1] = 9\nb[2] = 3\nb[3] = 4",
    ] {
        assert_eq!(
            read(text, Request { table: Some("b"), ..DEGREE_4 }),
            Ok(vec![1, 2, 3, 4]),
            "{text}"
        );
        assert!(read(text, DEGREE_4).is_err(), "{text}");
        assert!(read(text, Request { table: Some("c"), ..DEGREE_4 }).is_err(), "{text}");
    }
}
