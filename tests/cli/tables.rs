//! The files in `tables`, which have the shapes of real ones. Their right results come from Python's
//! integers.

use crate::{Run, command, finish};

const R: &str = "-q 7681 -n 16";

fn run(line: &str) -> Run {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cli/tables");
    finish(command(&line.replace(" R ", &format!(" {R} "))).current_dir(folder))
}

fn echo(file: &str) -> Run {
    run(&format!("mul -q 3329 -n 4 {file} one.txt"))
}

#[test]
fn a_declaration_is_resolved() {
    for (files, values) in [
        (&["old-ports.v", "ports.sv", "two-names.v", "typedef.sv", "plain.sv"][..], "3328 90 17 3"),
        (&["typedef-range.sv", "typedef-packed.sv", "downto.vhd"], "5 90 17 3"),
        (&["negated.sv"], "1 90 17 3"),
        (&["spaced.v"], "5 90 0 0"),
        (&["latex.txt", "latex-cdot.txt"], "5 90 17 1"),
    ] {
        files.iter().for_each(|file| assert_eq!(echo(file).text().trim(), values, "{file}"));
    }
    assert!(run("ntt R plain-rom.v").text().starts_with("7082 756 6665 2337 "));
}

#[test]
fn what_could_change_a_value_is_refused() {
    echo("falling.sv").refused(&["line 1", "ascend or descend"]);
    echo("default.v").refused(&["line 6", "default"]);
    echo("too-wide.sv").refused(&["line 1", "wider than its table"]);
    echo("sympy-ff.txt").refused(&["`97` is the modulus"]);
    echo("--hex unknown-bits.hex").refused(&["line 2", "unknown bits"]);
    echo("seal-letters.txt").refused(&["--hex"]);
    run("conv --mod 97 ranges.mif one.txt").refused(&["line 10", "overwrite"]);
    run("zetas R --expect vhdl-words.coe").refused(&["line 3", "VHDL literal"]);
}

#[test]
fn seal_prints_hex_coefficients_and_decimal_exponents() {
    assert_eq!(run("mul -q 97 -n 4 --hex seal-digits.txt one.txt").text(), "19 64 0 33\n");
    assert_eq!(run("mul -q 97 -n 4 --hex seal-letters.txt one.txt").text(), "10 31 11 44\n");
    assert!(run("mul -q 97 -n 4 seal-digits.txt one.txt").err.contains("needs --hex"));
    let high = crate::run_on("conv --hex A B", &["Fx^10 + 1", "1"]).values::<u8>();
    assert_eq!((high.len(), high[10]), (11, 15));
}

#[test]
fn each_file_has_its_radix() {
    run("ntt R --hex a.hex --expect result-decimal.txt")
        .fails(&["all 16 values agree if the file is decimal"]);
    run("ntt R --hex a.hex --expect result-decimal.txt --expect-dec").text();
    let mixed = run("mul R --hex a.hex b-decimal.txt");
    assert!(mixed.err.contains("b-decimal.txt: line 1") && mixed.err.contains("looks decimal"));
    assert!(!mixed.err.contains("a.hex"));
    let product = run("mul R --radix hex,dec a.hex b-decimal.txt").text();
    assert!(product.starts_with("4523 3113 4655 5980 "));
    run("mul R --radix hex a.hex b-decimal.txt").refused(&["for each input file"]);
    run("zetas R --hex --expect signed-rom.mem")
        .fails(&["all 16 entries agree as 16-bit two's complement"]);
}

#[test]
fn a_transform_is_not_taken_for_coefficients_silently() {
    assert!(run("mul R openfhe-eval.txt a.txt").err.contains("EVAL marks a transform"));
    let inverse = run("ntt R --inverse openfhe-eval.txt --expect a.txt");
    assert_eq!((inverse.code, inverse.err.as_str()), (Some(0), ""));
}

#[test]
fn the_output_of_a_bench_matches() {
    for file in "transcript.log closing-line.log labelled.log indexed.csv saved.mem node-typed.txt"
        .split(' ')
    {
        let report = run(&format!("ntt R a.txt --expect {file}")).text();
        assert!(report.starts_with("match: all 16 values"), "{file}");
    }
    let both = run("ntt R two-cases-in.txt --expect two-cases-out.txt").text();
    assert!(both.starts_with("match: all 2 polynomials"));
    assert!(run("mul R a.txt b-decimal.txt --expect product.txt").text().starts_with("match"));
}

#[test]
fn twiddle_tables_match() {
    for file in ["vhdl-bits.vhd", "vhdl-hex.vhd", "go-table.go", "two-tables.v --table fwd"] {
        assert!(run(&format!("zetas R --expect {file}")).text().starts_with("match: all 16"));
    }
    run("zetas R --expect two-tables.v").refused(&["--table", "`fwd`, `back`"]);
    run("zetas R --expect two-tables.v --expect-table back").fails(&["in full", "inverse:"]);
    let longer = run("zetas R --root 1366 --expect longer-table.txt").text();
    assert!(longer.contains("first 16 of 32") && longer.contains("table for n = 32"));
}

#[test]
fn a_twiddle_table_gets_its_simplest_cause() {
    for (file, parts) in [
        ("inverse-halved.txt", &["inverse:", "by 6625, which is 2^31"][..]),
        ("inverse-over-n.txt", &["inverse:", "natural order", "by 1022", "2^18/n"]),
        ("inverse-first-half.txt", &["inverse:", "by 990, which is 2^18", "8 of 16"]),
        ("last-layer.txt", &["entries 8 to 15, those of layer 4"]),
    ] {
        let report = run(&format!("zetas R --expect {file}")).fails(parts);
        assert!(!report.contains("reversed"), "{report}");
    }
    run("zetas -q 97 -n 32 --expect gammas.txt").fails(&["constants of base multiplication"]);
}
