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
fn published_keys_work_or_are_refused_with_their_cause() {
    let Some(vectors) = common::public_vectors("keys") else { return };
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
