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
    assert_eq!(table("--format bin"), "000000001\n000010000\n000000100\n001000000\n");
    assert_eq!(table("--format hex --packed 3x12"), "004010001\n000000040\n");
    assert_eq!(table("--format hex --packed 2x9 --inverse --signed"), "3e001\n3f9c0\n");
    assert_eq!(
        table("--format coe --out-packed 2x16"),
        "memory_initialization_radix=16;\nmemory_initialization_vector=\n00100001,\n00400004;\n"
    );
    assert_eq!(
        table("--format mif --packed 2x9"),
        "WIDTH=18;\nDEPTH=2;\nADDRESS_RADIX=HEX;\nDATA_RADIX=HEX;\nCONTENT BEGIN\n  \
         0 : 02001;\n  1 : 08004;\nEND;\n"
    );
    assert_eq!(table("--format rust"), "pub static ZETAS: [u16; 4] = [\n    1, 16, 4, 64\n];\n");

    let line = "ntt -q 17 -n 4 --root 13 --cyclic --trace --format hex --out-packed 2x8 A";
    assert_eq!(run_on(line, &["1 2 3 4"]).text(), "0604\n0f0f\n\n0f0a\n0706\n");
    let trace = run_on("ntt -q 17 -n 4 --root 13 --cyclic --trace --format json A", &["1 2 3 4"]);
    let rows: Vec<Vec<u64>> = serde_json::from_str(&trace.text()).unwrap();
    assert_eq!(rows, [[4, 6, 15, 15], [10, 15, 6, 7]]);
}

#[test]
fn tables_read_back() {
    for (q, bits) in [("3329", 16), ("8380417", 32), ("2^64-2^32+1", 64)] {
        let zetas = format!("zetas -q {q} -n 128 --montgomery {bits}");
        let plain = run(&zetas).values::<u64>();
        for sign in ["", "--signed"] {
            let packed = format!("--packed 4x{bits}");
            let formats = ["json", "c", "rust", "hex", "bin", "coe", "mif"];
            let packed_formats = formats[3..].iter().map(|&format| (format, packed.as_str()));
            for (format, packed) in formats.map(|f| (f, "")).into_iter().chain(packed_formats) {
                let written = run(&format!("{zetas} {sign} --format {format} {packed}")).text();
                let mut flags = packed.to_owned();
                if matches!(format, "hex" | "bin") {
                    flags += &format!(" --{format}");
                }
                if !sign.is_empty() && formats[3..].contains(&format) {
                    flags += &format!(" --twos-complement {bits}");
                }
                let read = run_on(&format!("conv A B --mod {q} {flags}"), &[written.as_str(), "1"]);
                // A packed `1` is a one and three zeros.
                assert_eq!(read.values::<u64>()[..128], plain, "{q} {sign} {format} {packed}");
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
    run("zetas --ring ml-kem --format coe --packed 2x11").refused(&["need 12 bits"]);
    run("zetas --ring ml-kem --packed 2x12").refused(&["--format hex, bin, coe or mif"]);
    run_on("conv A A --format c", &["9000000000000"]).refused(&["64 bits"]);
}
