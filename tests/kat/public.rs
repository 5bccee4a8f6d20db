//! The public conformance files, where `LATTICE_NTT_VECTORS` names their folder, and our own.

use lattice_ntt::Backend;
use lattice_ntt::kem::{MlKem512, MlKem768, MlKem1024, ParameterSet, bytes};
use serde_json::Value;

use crate::common::public_vectors;
use crate::support::{Folder, check, root, run_in};

/// NIST's vector sets, and the number of tests in each.
const SETS: [(&str, usize); 3] = [
    ("acvp/ML-KEM-keyGen-FIPS203", 75),
    ("acvp/ML-KEM-encapDecap-FIPS203", 165),
    ("acvp/ML-KEM-encapDecap-FIPS203-tr1", 195),
];

#[test]
fn the_committed_vectors_pass_on_every_backend() {
    for backend in Backend::available() {
        run_in(&root(), &format!("--backend {backend} kat check test-vectors")).counts(58, 0);
    }
}

#[test]
fn the_sample_files_of_other_libraries_layouts_pass() {
    let folder = root().join("tests/stored/kat/layouts");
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

/// Each member that is not a list, as a `name = value` line.
fn flat(object: &Value) -> Vec<String> {
    let members = object.as_object().unwrap().iter().filter(|it| !it.1.is_array());
    members
        .map(|(name, json)| format!("{name} = {}\n", json.to_string().trim_matches('"')))
        .collect()
}

#[test]
#[ignore = "needs the public vectors: set LATTICE_NTT_VECTORS"]
fn nists_cases_pass_as_flat_text() {
    for (set, count) in SETS {
        let json = std::fs::read(public_vectors(set).join("internalProjection.json")).unwrap();
        let json: Value = serde_json::from_slice(&json).unwrap();
        let (mut repeated, mut changes, mut before) = (String::new(), String::new(), Vec::new());
        for group in json["testGroups"].as_array().unwrap() {
            let shared = [flat(&json), flat(group)].concat();
            changes.extend(shared.iter().filter(|line| !before.contains(*line)).cloned());
            for test in group["tests"].as_array().unwrap() {
                let own = flat(test).concat() + "\n";
                repeated += &(shared.concat() + &own);
                changes += &own;
            }
            before = shared;
        }
        check(repeated).counts(count, 0);
        check(&changes).counts(count, 0);
        check(changes.replace("\n\n", "\n")).counts(count, 0);
    }
}

#[test]
#[ignore = "needs the public vectors: set LATTICE_NTT_VECTORS"]
fn the_public_files_give_their_counts_on_every_backend() {
    let folder = public_vectors(".");
    for backend in Backend::available() {
        let check = |path: &str| run_in(&folder, &format!("--backend {backend} kat check {path}"));
        for (set, count) in SETS {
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

    for (set, _) in SETS {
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

/// `kat check` uses the key types, and `kem::bytes` samples its matrix in a loop of its own.
#[test]
#[ignore = "needs the public vectors: set LATTICE_NTT_VECTORS"]
fn byte_buffers_pass_the_unlucky_vectors() {
    fn check<P: ParameterSet>() {
        let path = public_vectors(&format!("cctv/unlucky-final/{}.txt", P::NAME));
        let text = std::fs::read_to_string(path).unwrap();
        let field = |name: &str| {
            let digits = text.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(" = "));
            hex::decode(digits.unwrap()).unwrap()
        };
        let [mut ek, mut dk, mut c] = ["ek", "dk", "c"].map(|name| vec![0; field(name).len()]);
        let seed = [field("d"), field("z")].concat().try_into().unwrap();
        bytes::generate::<P>(&seed, &mut ek, &mut dk).unwrap();
        let m = field("m").try_into().unwrap();
        let sent = bytes::encapsulate_deterministic::<P>(&ek, &m, &mut c).unwrap();
        assert_eq!(bytes::decapsulate::<P>(&dk, &c).as_ref(), Ok(&sent));
        assert_eq!([ek, dk, c, sent.as_bytes().to_vec()], ["ek", "dk", "c", "K"].map(field));
    }
    check::<MlKem512>();
    check::<MlKem768>();
    check::<MlKem1024>();
}
