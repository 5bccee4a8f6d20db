//! What `--format` writes, and that it reads back.

use crate::{run, run_on};

#[test]
fn each_format_has_its_syntax() {
    let table = |flags: &str| run(&format!("zetas -q 257 -n 4 {flags}")).text();
    assert_eq!(table(""), "1 16 4 64\n");
    assert_eq!(table("--format json"), "[1, 16, 4, 64]\n");
    assert_eq!(table("--format hex"), "001\n010\n004\n040\n");
    assert_eq!(table("--format hex --inverse --signed"), "0001\nfff0\nffc0\nfffc\n");
    assert_eq!(
        table("--format c --inverse --signed"),
        "#include <stdint.h>\n\nconst int16_t zetas_inverse[4] = {\n    1, -16, -64, -4\n};\n"
    );
    assert_eq!(table("--format rust"), "pub static ZETAS: [u16; 4] = [\n    1, 16, 4, 64\n];\n");

    let trace = run_on("ntt -q 17 -n 4 --root 13 --cyclic --trace --format json A", &["1 2 3 4"]);
    let rows: Vec<Vec<u64>> = serde_json::from_str(&trace.text()).unwrap();
    assert_eq!(rows, [[4, 6, 15, 15], [10, 15, 6, 7]]);
}

#[test]
fn tables_read_back() {
    for (q, bits) in [("3329", 16), ("8380417", 32), ("2^64-2^32+1", 64)] {
        let zetas = format!("zetas -q {q} -n 128 --montgomery {bits}");
        let plain = run(&zetas).text();
        for sign in ["", "--signed"] {
            for format in ["json", "hex", "c", "rust"] {
                let written = run(&format!("{zetas} {sign} --format {format}")).text();
                let flags = match (format, sign) {
                    ("hex", "") => "--hex".into(),
                    ("hex", _) => format!("--hex --twos-complement {bits}"),
                    _ => String::new(),
                };
                let read = run_on(&format!("conv A B --mod {q} {flags}"), &[written.as_str(), "1"]);
                assert_eq!(read.text(), plain, "{q} {sign} {format}");
            }
        }
    }
}

#[test]
fn spectra_read_back() {
    let signal = "1.5 -2 1e20 0.25";
    let inverse = |spectrum: String| run_on("fft --inverse A", &[spectrum]).values::<f64>();
    let plain = inverse(run_on("fft A", &[signal]).text());
    assert_eq!((plain.len(), plain[4]), (8, 1e20));
    for format in ["json", "c", "rust"] {
        assert_eq!(inverse(run_on(&format!("fft A --format {format}"), &[signal]).text()), plain);
    }
}

#[test]
fn a_format_that_cannot_hold_the_values_is_refused() {
    run_on("fft A --format hex", &["1 2 3 4"]).refused(&["integers"]);
    run_on("conv A A --format c", &["9000000000000"]).refused(&["64 bits"]);
}
