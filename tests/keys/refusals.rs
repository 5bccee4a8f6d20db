//! Wrong files, and the cause that each is refused with.

use super::*;

#[track_caller]
fn as_private(key: impl AsRef<[u8]>, cause: &str) {
    Oracle::new("512").folder().write("key", key).refuses("decaps key ct", cause);
}

#[track_caller]
fn as_public(key: impl AsRef<[u8]>, cause: &str) {
    Folder::new().write("pub", key).refuses("encaps pub --ct ct", cause);
}

#[test]
fn a_file_in_the_wrong_role() {
    let oracle = Oracle::new("512");
    let folder = oracle.folder();
    for private in [folder.read("key"), oracle.both_form(), seed().into(), oracle.expanded.clone()]
    {
        as_public(private, "pub: it is a private key");
    }
    for public in [folder.read("pub"), oracle.spki(), oracle.public] {
        as_private(public, "key: it is a public key");
    }
    folder.refuses("decaps ct key", "ct: it holds 768 bytes, as a ciphertext does");
    folder.refuses("decaps key pub", "pub: it is a PEM file");
    folder.refuses("decaps absent ct", "absent: ");
}

#[test]
fn a_key_that_is_not_what_its_label_says() {
    let oracle = Oracle::new("512");
    for key in [
        pem("PUBLIC KEY", &oracle.seed_form()),
        pem("ML-KEM-512 PUBLIC KEY", &seed()),
        pem("ML-KEM-512 PUBLIC KEY", &oracle.expanded),
    ] {
        as_private(&key, "a private key under the label of a public one");
        as_public(&key, "a private key under the label of a public one");
    }
    as_public(pem("ML-KEM-768 PUBLIC KEY", &oracle.public), "its label names ML-KEM-768");
    as_private(pem("ML-KEM-768 PRIVATE KEY", &seed()), "the key is ML-KEM-768");
}

#[test]
fn a_jwk_that_is_something_else() {
    let oracle = Oracle::new("512");
    let (private, public) = (oracle.jwk(true), oracle.jwk(false));
    as_public(&private, "it is a private key");
    as_private(&public, "it is a public key");
    as_private(private.replace("AKP", "OKP"), "kty is \"OKP\"");
    as_private(private.replace("ML-KEM-512", "ML-DSA-44"), "a key for \"ML-DSA-44\"");
    as_private(private.replace("AAEC", ""), "priv has 61 bytes");
    as_private(private.replace("AAEC", "AA!C"), "priv is not Base64");
    as_private(&private[..private.len() - 9], "cut off");
    as_public(public.replace("ML-KEM-512", "ML-KEM-768"), "pub has 800 bytes, but 1184");
    as_public(format!(r#"{{"keys": [{public}, {public}]}}"#), "a set of 2 keys");
}

/// Adding δ to ŝ changes nothing for a ciphertext with δ·û = 0, such as δ = (û₁, −û₀).
#[test]
fn a_key_that_is_made_to_pass_one_trial() {
    type Poly = lattice_ntt::Poly<lattice_ntt::rings::MlKem>;
    type NttPoly = lattice_ntt::NttPoly<lattice_ntt::rings::MlKem>;
    let mut oracle = Oracle::new("512");
    let dk = ml_kem::DecapsulationKey::<ml_kem::MlKem512>::from_seed(seed().into());
    let (c, _) = dk.encapsulation_key().encapsulate_deterministic(&[0x5a; 32].into());
    let u_hat = |i: usize| Poly::decompress(10, &c[320 * i..][..320]).unwrap().ntt();
    for (bytes, delta) in oracle.expanded.chunks_mut(384).zip([u_hat(1), -&u_hat(0)]) {
        (NttPoly::decode(12, bytes).unwrap() + &delta).encode(12, bytes).unwrap();
    }
    as_private(hex::encode(&oracle.expanded), "trial encapsulation");
}

#[test]
fn a_ciphertext_of_another_size() {
    let folder = Oracle::new("768").folder();
    folder.write("512", stored("512", "ct.bin")).write("short", [0x80; 1087]).write("seed", seed());
    folder.refuses("decaps key 512", "length 768, as for ML-KEM-512; the key is ML-KEM-768");
    folder.refuses("decaps key short", "short: the ciphertext has length 1087; the key is");
    folder.refuses("decaps seed short", "it must be 768, 1088 or 1568");
}

#[test]
fn a_key_whose_parts_disagree() {
    let changed = |at: usize| {
        let mut oracle = Oracle::new("512");
        oracle.expanded[at] ^= 1;
        oracle
    };
    as_private(changed(0).expanded, "trial encapsulation");
    as_private(changed(1568).expanded, "H(ek)");
    as_private(changed(0).both_form(), "does not match the seed");
    as_private(changed(1631).both_form(), "does not match the seed");

    let mut oracle = Oracle::new("512");
    oracle.public[..2].copy_from_slice(&3329u16.to_le_bytes());
    as_private(oracle.version_2(), "the public key in it does not match");
    as_private(&oracle.older_ders()[3].0, "the public key in it does not match");
    as_private(oracle.jwk(true), "the public key in it does not match");
    as_public(oracle.spki(), "key fails the modulus check: coefficient 0 is 3329");
    oracle.arc = 2;
    as_public(oracle.spki(), "has length 800; it must be 1184");
}

#[test]
fn other_things_in_pem_and_der() {
    let oracle = Oracle::new("512");
    let algorithm = oracle.algorithm();
    let ed25519 = der(0x30, &[&[0x30, 5, 6, 3, 0x2b, 0x65, 0x70], &der(3, &[&[0; 33]])]);
    // A secp256k1 key without its public point has 64 bytes, as a seed does.
    let mut curve =
        hex::decode("303e020100301006072a8648ce3d020106052b8104000a042730250201010420").unwrap();
    curve.resize(64, 0x91);
    let with_null = der(0x30, &[&algorithm[2..], &[5, 0]]);
    for (label, bytes, cause) in [
        ("ENCRYPTED PRIVATE KEY", der(0x30, &[&algorithm, &der(4, &[&[0x99; 96]])]), "encrypted"),
        ("CERTIFICATE", der(0x30, &[&oracle.spki(), &algorithm, &[3, 1, 0]]), "certificate"),
        ("PUBLIC KEY", ed25519, "Ed25519 (OID 1.3.101.112)"),
        ("PRIVATE KEY", curve, "elliptic curves"),
        ("PUBLIC KEY", der(0x30, &[&with_null, &[3, 1, 0]]), "has parameters"),
        ("PRIVATE KEY", oracle.pkcs8(&der(0x80, &[&[1; 32]])), "the seed has 32 bytes"),
        ("PRIVATE KEY", der(0x30, &[&[2, 1, 0]]), "neither PKCS#8 nor"),
    ] {
        for file in [pem(label, &bytes).into(), bytes] {
            as_private(&file, cause);
            as_public(&file, cause);
        }
    }
    as_private(oracle.pkcs8(&[0x99; 65]), "none of the three forms");
    as_private(pem("OPENSSH PRIVATE KEY", &seed()), "labelled OPENSSH PRIVATE KEY");
}

#[test]
fn damaged_text() {
    let der = Oracle::new("512").seed_form();
    let good = pem("PRIVATE KEY", &der);
    as_private("", "empty");
    as_private(" \r\n", "empty");
    as_private(&good[..100], "cut off");
    as_private(&good[..15], "BEGIN line is damaged");
    as_private(&der[..80], "cut off");
    as_private(pem("PRIVATE KEY", &der[..64]), "damaged");
    as_private(good.replacen("MFQC", "MF!C", 1), "line 2, column 3: not a Base64 digit");
    as_private(good.repeat(2), "line 5, column 12: a second PRIVATE KEY");
    as_private("0001\n02o3\n", "line 2, column 3: not a hex digit");
    as_private("000", "odd");
    as_private(base64(&seed()[..63]), "Base64 of 63 bytes");
    as_private(base64(&der).replacen('C', "!", 1), "line 1, column 4: not a Base64 digit");
    // Half a seed in hex is as long as a whole raw one.
    as_private(hex::encode(&seed()[..32]), "holds 32 bytes");
}

#[test]
fn a_bad_seed_or_size() {
    let folder = Folder::new();
    folder.refuses("keygen --seed 00ff --key k --pub p", "--seed: the seed has 2 bytes");
    folder.refuses("keygen --seed 0g --key k --pub p", "not a hex digit");
    folder.refuses("keygen --params 769 --key k --pub p", "512, 768, 1024");
}
