//! The public conformance files, where `LATTICE_NTT_VECTORS` names their folder, and our own.

use std::path::PathBuf;

use lattice_ntt::Backend;
use serde_json::Value;

use crate::support::{Folder, root, run_in};

#[test]
fn the_committed_vectors_pass_on_every_backend() {
    for backend in Backend::available() {
        run_in(&root(), &format!("--backend {backend} kat check test-vectors")).counts(58, 0);
    }
}

fn vectors() -> PathBuf {
    std::env::var_os("LATTICE_NTT_VECTORS").expect("LATTICE_NTT_VECTORS is not set").into()
}

#[test]
#[ignore = "needs the folder `inputs` beside the one that LATTICE_NTT_VECTORS names"]
fn the_sample_files_of_other_libraries_layouts_pass() {
    let folder = vectors().join("../inputs/known-answers");
    for file in [
        "reason.kat",
        "key-check.kat",
        "flat-acvp.txt",
        "colon.txt",
        "long-names.txt",
        "evp.txt",
        "coins.txt",
        "digests.vec",
    ] {
        run_in(&folder, &format!("kat check {file}")).counts(2, 0);
    }
}

#[test]
#[ignore = "needs the public vectors: set LATTICE_NTT_VECTORS"]
fn the_public_files_give_their_counts_on_every_backend() {
    let folder = vectors();
    let sets = [
        ("acvp/ML-KEM-keyGen-FIPS203", 75),
        ("acvp/ML-KEM-encapDecap-FIPS203", 165),
        ("acvp/ML-KEM-encapDecap-FIPS203-tr1", 195),
    ];
    for backend in Backend::available() {
        let check = |path: &str| run_in(&folder, &format!("--backend {backend} kat check {path}"));
        for (set, count) in sets {
            for file in ["", "prompt.json", "expectedResults.json", "internalProjection.json"] {
                check(&format!("{set}/{file}")).counts(count, 0);
            }
        }
        check("acvp/array-wrapped").counts(6, 0);
        for path in ["rsp/nist-drbg", "rsp/z-d-msg", "rsp/d-z-m"] {
            check(path).counts(60, 0);
        }
        check("cctv/unlucky-final").counts(3, 0);
        check("rsp/kyber-round3").counts(0, 20).blames(&["round-3 Kyber"]);
        check("cctv/intermediate-draft").counts(0, 3).blames(&["FIPS 203 draft"]);
        check(".").counts(624, 23);
    }
    for path in ["keys", "ntt", "ntt/KeyGeneration-ML-DSA-44.txt", "accumulated-digests.json"] {
        run_in(&folder, &format!("kat check {path}")).refuses(&[path]);
    }

    for (set, _) in sets {
        let response = run_in(&folder, &format!("kat answer {set}/prompt.json")).out;
        let expected = std::fs::read(folder.join(set).join("expectedResults.json")).unwrap();
        let [ours, nist] = [response.as_bytes(), &expected]
            .map(|json| serde_json::from_slice::<Value>(json).unwrap());
        assert!(ours == nist, "{set}");
    }
    let prompt = std::fs::read(folder.join("acvp/array-wrapped/prompt.json")).unwrap();
    let scratch = Folder::new();
    let response = scratch.put("prompt.json", prompt).run("kat answer prompt.json").out;
    scratch.put("response.json", response).run("kat check .").counts(6, 0);
}
