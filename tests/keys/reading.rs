//! Every form in which a good key arrives.

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use super::*;

#[test]
fn every_form_of_every_size_is_read() {
    for oracle in SIZES.map(Oracle::new) {
        let folder = oracle.folder();
        let ders = oracle.private_ders();
        let pems = ders.iter().map(|der| pem("PRIVATE KEY", der).into_bytes());
        let raw = [seed().to_vec(), oracle.expanded.clone()];
        let hex = raw.iter().chain(&ders).map(|bytes| hex::encode(bytes).into_bytes());
        for key in pems.chain(hex).chain(raw.clone()).chain(ders.clone()) {
            assert_eq!(folder.write("k", key).prints("decaps k ct"), oracle.secret);
        }
        for public in
            [folder.read("pub"), oracle.spki(), line(&oracle.public).into(), oracle.public]
        {
            let sent = folder.write("p", public).prints("encaps p --ct ct --force");
            assert_eq!(folder.prints("decaps key ct"), sent);
        }
    }
}

#[test]
fn a_key_is_found_among_other_blocks_and_on_standard_input() {
    let oracle = Oracle::new("768");
    let folder = oracle.folder();
    let certificate = pem("CERTIFICATE", &der(0x30, &[])).into_bytes();
    folder.write("all", [certificate, folder.read("pub"), folder.read("key")].concat());
    assert_eq!(folder.prints("encaps all --ct c"), folder.prints("decaps all c"));
    let file = std::fs::File::open(folder.path("all")).unwrap();
    let output = folder.command("decaps - ct").stdin(file).output().unwrap();
    assert_eq!(output.stdout, oracle.secret.as_bytes());
}

#[test]
fn raw_bytes_and_text_are_not_taken_for_each_other() {
    let oracle = Oracle::new("512");
    let folder = oracle.folder();
    // This hex is as long as a raw ML-KEM-1024 ciphertext.
    folder.write("hex", wrap(&hex::encode(&oracle.ciphertext), 48)).write("k", seed());
    assert_eq!(folder.read("hex").len(), 1568);
    assert_eq!(folder.prints("decaps k hex"), oracle.secret);

    // These seeds start as DER, UTF-16 and gzip do, or are nearly text.
    let starting = |start: &[u8]| [start, &seed()[start.len()..]].concat();
    let starts = [&[0x30, 62][..], &[0xff, 0xfe], &[0x1f, 0x8b, 8]].map(starting);
    for raw in starts.into_iter().chain([vec![0; 64], vec![0xff; 64], (64..128).collect()]) {
        folder.write("raw", &raw).write("hex", hex::encode(&raw));
        assert_eq!(folder.prints("decaps raw ct"), folder.prints("decaps hex ct"));
    }
}

#[test]
fn older_layouts_are_read_and_named() {
    for oracle in SIZES.map(Oracle::new) {
        let folder = oracle.folder();
        for (der, layout) in oracle.older_ders() {
            for key in [pem("PRIVATE KEY", &der).into(), der] {
                let printed = folder.write("k", key).notes("decaps k ct", &format!(": {layout}"));
                assert_eq!(printed, oracle.secret);
            }
        }
    }
}

#[test]
fn keys_in_ber_are_read_with_a_note() {
    const NOTE: &str = "BER, not DER, which other programs may refuse";
    let oracle = Oracle::new("512");
    let (folder, fields) = (oracle.folder(), &oracle.seed_form()[2..]);
    for key in [
        [&[0x30, 0x81, 84], fields].concat(),
        [&[0x30, 0x84, 0, 0, 0, 84], fields].concat(),
        [&[0x30, 0x80], fields, &[0, 0]].concat(),
        der(0x30, &[&[2, 0x81, 1, 0], &fields[3..]]),
        oracle.pkcs8(&[&[0x80, 0x81, 64], &seed()[..]].concat()),
        // The privateKey, and then the seed in it, as an OCTET STRING in pieces.
        der(
            0x30,
            &[&fields[..16], &der(0x24, &[&der(4, &[&fields[18..40]]), &der(4, &[&fields[40..]])])],
        ),
        der(0x30, &[&fields[..16], &[0x24, 0x80], &fields[16..], &[0, 0]]),
        oracle.pkcs8(&der(0xa0, &[&der(4, &[&seed()[..9]]), &der(4, &[&seed()[9..]])])),
    ] {
        assert_eq!(folder.write("k", key).notes("decaps k ct", NOTE), oracle.secret);
    }
    folder.write("p", [&[0x30, 0x83, 0], &oracle.spki()[2..]].concat());
    assert_eq!(folder.notes("encaps p --ct c", NOTE), folder.prints("decaps key c"));
}

#[test]
fn base64_jwk_and_labels_that_name_the_set_are_read() {
    for (size, oracle) in SIZES.map(|size| (size, Oracle::new(size))) {
        let folder = oracle.folder();
        folder.write("ct", wrap(&base64(&oracle.ciphertext), 76));
        let unpadded = |bytes: &[u8]| base64(bytes).replace('=', "");
        for key in [
            base64(&seed()),
            unpadded(&seed()).replace('+', "-"),
            base64(&oracle.expanded),
            base64(&oracle.seed_form()) + "\n",
            pem("PRIVATE KEY", &oracle.seed_form()).replace('=', ""),
            pem(&format!("ML-KEM-{size} PRIVATE KEY"), &seed()),
            oracle.jwk(true),
            format!("My key\n```json\n{}\n```\n", oracle.jwk(true)),
            format!(r#"{{"keys": [{}]}}"#, oracle.jwk(true)),
        ] {
            assert_eq!(folder.write("k", key).prints("decaps k ct"), oracle.secret);
        }
        for public in [
            base64(&oracle.public),
            unpadded(&oracle.spki()),
            pem(&format!("ML-KEM-{size} PUBLIC KEY"), &oracle.public),
            oracle.jwk(false),
        ] {
            let sent = folder.write("p", public).prints("encaps p --ct c --force");
            assert_eq!(folder.prints("decaps key c"), sent);
        }
    }
}

#[test]
fn the_sample_files_of_one_key_all_give_its_secret() {
    const SECRET: &str = "ee70e96e7bca3f8be07e5bb1782bc51a7767e522d5242f6ba75a341348fff6ed\n";
    let folder = Folder::new();
    let samples = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/stored/keys/layouts");
    for entry in samples.read_dir().unwrap().map(Result::unwrap) {
        folder.write(entry.file_name().to_str().unwrap(), std::fs::read(entry.path()).unwrap());
    }
    for files in ["k.pem ct.b64", "no-padding.pem ct.bin", "seed.b64 ct.bin", "priv.jwk ct.bin"] {
        assert_eq!(folder.prints(&format!("decaps {files}")), SECRET);
    }
    for (key, note) in [
        ("bare-seed.pem", "bare seed"),
        ("bare-expanded.pem", "bare expanded key"),
        ("octet-seed.pem", "OCTET STRING"),
        ("expanded-with-public.pem", "public key"),
        ("long-length.der", "may refuse"),
    ] {
        assert_eq!(folder.notes(&format!("decaps {key} ct.bin"), note), SECRET);
    }
    for public in ["spki.b64", "pub.jwk", "own-label.pem"] {
        let sent = folder.prints(&format!("encaps {public} --ct c --force"));
        assert_eq!(folder.prints("decaps k.pem c"), sent);
    }
    folder.refuses("decaps halves-differ.hex ct.bin", "trial encapsulation");
}

#[test]
#[ignore = "needs the public vectors: set LATTICE_NTT_VECTORS"]
fn published_keys_work_or_are_refused_with_their_cause() {
    let vectors = vectors().join("keys");
    let folder = Folder::new();
    let read = |name: String| std::fs::read(vectors.join(name)).unwrap();
    for size in SIZES {
        folder.write("p", read(format!("lamps/ML-KEM-{size}.pub")));
        let sent = folder.prints(&format!("encaps p --ct {size}"));
        for form in ["seed", "expanded", "both"] {
            folder.write("k", read(format!("lamps/ML-KEM-{size}-{form}.priv")));
            assert_eq!(folder.prints(&format!("decaps k {size}")), sent);
        }
        let openssl = |name: &str| read(format!("openssl-3.5/ML-KEM-{size}_{name}"));
        folder.write("c", openssl("ciphertext.bin"));
        for form in ["seed", "expandedkey", "both"] {
            folder.write("k", openssl(&format!("{form}_priv.der")));
            assert_eq!(folder.prints("decaps k c"), line(&openssl("ss.bin")));
        }
        for certificate in [openssl("ee.der"), read(format!("lamps/ML-KEM-{size}.crt"))] {
            folder.write("p", certificate).refuses("encaps p --ct new", "certificate");
        }
    }
    for (i, cause) in (1..).zip(["the seed", "trial encapsulation", "H(ek)", "the seed"]) {
        folder
            .write("k", read(format!("lamps/bad-ML-KEM-512-{i}.priv")))
            .refuses("decaps k 512", cause);
    }
}

/// A line ending and a text encoding.
fn way_to_save() -> impl Strategy<Value = (&'static str, u8)> {
    (select(&["\n", "\r\n", "\r", " \r\n\r\n\t", " "][..]), 0..5u8)
}

fn saved(text: &str, (ending, encoding): (&str, u8)) -> Vec<u8> {
    let text = text.replace('\n', ending);
    let marked = format!("\u{feff}{text}");
    match encoding {
        0 => text.into(),
        1 => marked.into(),
        2 => marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        3 => marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        _ => text.chars().map(|c| u8::try_from(c).unwrap_or(b'?')).collect(),
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 96,
        rng_seed: RngSeed::Fixed(203),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn pem_is_read_however_it_was_saved(
        form in 0..4usize,
        width in 1..200usize,
        (before, after) in ("[a-zé鍵 :\n]{0,120}", "[a-zé鍵 :\n]{0,120}"),
        way in way_to_save(),
    ) {
        let oracle = Oracle::new("512");
        let text = before + &pem_of_width("PRIVATE KEY", &oracle.private_ders()[form], width) + &after;
        let printed = oracle.folder().write("key", saved(&text, way)).prints("decaps key ct");
        prop_assert_eq!(printed, oracle.secret);
    }

    #[test]
    fn hex_is_read_however_it_was_saved(
        group in 1..70usize,
        upper in any::<bool>(),
        prefix in select(&["", "0x", "0X"][..]),
        separator in select(&["\n", " ", ":", ", ", "\u{a0}"][..]),
        way in way_to_save(),
    ) {
        let oracle = Oracle::new("512");
        let folder = Folder::new();
        for (name, bytes) in [("key", &seed()[..]), ("ct", &oracle.ciphertext)] {
            let encode = if upper { hex::encode_upper } else { hex::encode };
            let words: Vec<_> = bytes.chunks(group).map(|word| prefix.to_owned() + &encode(word)).collect();
            folder.write(name, saved(&(words.join(separator) + "\n"), way));
        }
        prop_assert_eq!(folder.prints("decaps key ct"), oracle.secret);
    }

    #[test]
    fn base64_and_jwk_are_read_however_they_were_saved(
        form in 0..3usize,
        width in 1..200usize,
        way in way_to_save(),
    ) {
        let oracle = Oracle::new("512");
        let text = match form {
            0 => wrap(&base64(&seed()), width),
            1 => wrap(&base64(&oracle.both_form()), width),
            _ => oracle.jwk(true).replace(", ", ",\n"),
        };
        let printed = oracle.folder().write("key", saved(&text, way)).prints("decaps key ct");
        prop_assert_eq!(printed, oracle.secret);
    }

    /// This form holds everything twice, so no damage can make it another valid key.
    #[test]
    fn a_damaged_key_never_gives_another_secret(
        armoured in any::<bool>(),
        at in prop_oneof![0..40usize, 0..1730usize],
        byte in proptest::option::of(any::<u8>()),
        end in any::<Index>(),
    ) {
        let oracle = Oracle::new("512");
        let der = oracle.both_form();
        let mut key = if armoured { pem("PRIVATE KEY", &der).into() } else { der };
        match byte {
            Some(byte) => key[at] = byte,
            None => key.truncate(end.index(key.len())),
        }
        prop_assume!(armoured || ![64, 1632].contains(&key.len()));
        let output = oracle.folder().write("key", key).run("decaps key ct");
        let refused = output.status.code() == Some(2) && output.stderr.starts_with(b"error: key: ");
        prop_assert!(refused || output.stdout == oracle.secret.as_bytes(), "{:?}", output);
    }
}
