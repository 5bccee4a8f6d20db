//! The files in `test-vectors`, through the library alone. They are compiled in, so that this also
//! runs on an emulated CPU.

mod common;
#[path = "common/given.rs"]
mod given;

use std::collections::HashMap;

use lattice_ntt::kem::{
    DecapsulationKey, EncapsulationKey, MlKem512, MlKem768, MlKem1024, ParameterSet,
    bytes as on_bytes,
};
use lattice_ntt::reduce::{Barrett, Montgomery};
use lattice_ntt::rings::{Falcon512, Falcon1024, MlDsa, MlKem};
use lattice_ntt::{NttPoly, Poly, Ring, Word, ring};

use common::{narrow, on_every_backend, widen};
use given::Given;

ring!(Q7681, q = 7681, n = 256);
ring!(Toy, q = 17, n = 8);
ring!(Q64, q = 0xffff_ffff_0000_0001, n = 64);

type Record = HashMap<&'static str, &'static str>;

/// The header and the cases of a file.
fn parse(text: &'static str) -> (Record, Vec<Record>) {
    let mut records = vec![Record::new()];
    for (name, value) in text.lines().filter_map(|line| line.split_once(" = ")) {
        if name == "count" {
            records.push(Record::new());
        }
        records.last_mut().unwrap().insert(name, value);
    }
    let header = records.remove(0);
    assert_eq!((header["format"], header["version"]), ("lattice-ntt-kat", "1"));
    assert_eq!(header["cases"], records.len().to_string());
    assert!(!records.is_empty());
    (header, records)
}

fn list<T: std::str::FromStr>(text: &str) -> Vec<T> {
    text.trim_matches(['[', ']']).split(", ").map(|value| value.parse().ok().unwrap()).collect()
}

/// Checks the reductions itself. `apply` takes any other operation's name and its operands.
fn check_ring<W: Word<Wide: TryFrom<u128>>>(
    text: &'static str,
    [q, n, root]: [u64; 3],
    apply: impl Fn(&str, Vec<W>, Vec<W>) -> Vec<W>,
) {
    let (header, cases) = parse(text);
    let ours = [q, n, root, 8 * size_of::<W>() as u64].map(|value| value.to_string());
    assert_eq!(["q", "n", "root", "word"].map(|name| header[name]), ours);
    let (barrett, montgomery) = (Barrett::<W>::new(q).unwrap(), Montgomery::<W>::new(q).unwrap());
    on_every_backend(|backend| {
        for case in &cases {
            let wide = list::<u128>(case["a"]).into_iter().map(|x| x.try_into().ok().unwrap());
            let words = |name| case.get(name).map_or(Vec::new(), |text| narrow(&list(text)));
            let result = match case["operation"] {
                "reduce" => wide.map(|x| barrett.reduce(x)).collect(),
                "montgomery" => wide.map(|x| montgomery.reduce(x)).collect(),
                operation => apply(operation, words("a"), words("b")),
            };
            assert_eq!(widen(&result), list::<u64>(case["result"]), "{backend}: {}", case["count"]);
        }
    });
}

fn check_fixed<R: Ring<Word: Word<Wide: TryFrom<u128>>>>(text: &'static str) {
    let poly = |words: &[R::Word]| Poly::<R>::from_slice(words).unwrap();
    check_ring(text, [R::Q, R::N as u64, R::ROOT], |operation, a, b| match operation {
        "forward" => poly(&a).ntt().as_slice().into(),
        "inverse" => NttPoly::<R>::from_slice(&a).unwrap().intt().as_slice().into(),
        "product" => {
            let product = poly(&a) * poly(&b);
            assert_eq!(product, (poly(&a).ntt() * poly(&b).ntt()).intt());
            product.as_slice().into()
        }
        other => panic!("{other} is not an operation"),
    });
}

fn check_kem<P: ParameterSet>(text: &'static str) {
    let (header, cases) = parse(text);
    assert_eq!(header["kind"], P::NAME);
    on_every_backend(|backend| {
        for case in &cases {
            let bytes = |name| hex::decode(case[name]).unwrap();
            let expect = |name, found: &[u8]| assert_eq!(found, bytes(name), "{backend}: {name}");
            let seed = [bytes("d"), bytes("z")].concat().try_into().unwrap();
            let generated = DecapsulationKey::<P>::from_seed(&seed);
            expect("pk", generated.encapsulation_key().as_bytes());
            expect("sk", &generated.to_expanded());

            let ek = EncapsulationKey::<P>::from_bytes(&bytes("pk")).unwrap();
            let (ciphertext, secret) = ek.encapsulate(&mut Given(&bytes("m")));
            expect("ct", ciphertext.as_bytes());
            expect("ss", secret.as_bytes());

            for dk in [generated, DecapsulationKey::from_expanded(&bytes("sk")).unwrap()] {
                expect("ss", dk.decapsulate(&bytes("ct")).unwrap().as_bytes());
                expect("ss_n", dk.decapsulate(&bytes("ct_n")).unwrap().as_bytes());
            }

            let [mut pk, mut sk, mut ct] =
                ["pk", "sk", "ct"].map(|name| vec![0; bytes(name).len()]);
            on_bytes::generate::<P>(&seed, &mut pk, &mut sk).unwrap();
            let sent = on_bytes::encapsulate::<P>(&pk, &mut Given(&bytes("m")), &mut ct).unwrap();
            for (name, found) in
                [("pk", &pk[..]), ("sk", &sk), ("ct", &ct), ("ss", sent.as_bytes())]
            {
                expect(name, found);
            }
            for (ct, ss) in [("ct", "ss"), ("ct_n", "ss_n")] {
                expect(ss, on_bytes::decapsulate::<P>(&sk, &bytes(ct)).unwrap().as_bytes());
            }
        }
    });
}

macro_rules! files {
    ($($test:ident: $check:expr, $file:literal;)*) => {$(
        #[test]
        fn $test() {
            $check(include_str!(concat!("../test-vectors/", $file, ".rsp")));
        }
    )*};
}

files! {
    ml_kem_ring: check_fixed::<MlKem>, "ring-ml-kem";
    ml_dsa_ring: check_fixed::<MlDsa>, "ring-ml-dsa";
    falcon_512_ring: check_fixed::<Falcon512>, "ring-falcon-512";
    falcon_1024_ring: check_fixed::<Falcon1024>, "ring-falcon-1024";
    q_7681_ring: check_fixed::<Q7681>, "ring-q7681";
    toy_ring: check_fixed::<Toy>, "ring-toy";
    ring_of_64_bits: check_fixed::<Q64>, "ring-q64";
    ml_kem_512: check_kem::<MlKem512>, "kem-512";
    ml_kem_768: check_kem::<MlKem768>, "kem-768";
    ml_kem_1024: check_kem::<MlKem1024>, "kem-1024";
}

#[cfg(feature = "alloc")]
#[test]
fn cyclic_toy_ring() {
    let text = include_str!("../test-vectors/ring-toy-cyclic.rsp");
    let plan = || lattice_ntt::Plan::<u16>::cyclic(17, 8).unwrap();
    check_ring(text, [17, 8, plan().root().into()], |operation, mut a, mut b| {
        match operation {
            "forward" => plan().forward(&mut a).unwrap(),
            "inverse" => plan().inverse(&mut a).unwrap(),
            "product" => plan().multiply(&mut a, &mut b).unwrap(),
            other => panic!("{other} is not an operation"),
        }
        a
    });
}
