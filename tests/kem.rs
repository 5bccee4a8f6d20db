//! ML-KEM against published digests and another implementation, and its handling of bad input.

extern crate alloc;

mod common;
#[path = "common/given.rs"]
mod given;

use common::*;
use given::Given;
use lattice_ntt::Error;
use lattice_ntt::kem::{
    DecapsulationKey, EncapsulationKey, MlKem512, MlKem768, MlKem1024, ParameterSet, bytes,
};
use rand_core::{Rng, TryCryptoRng, TryRng};
use shake::{ExtendableOutput, Shake128, Update, XofReader};

/// The digests of Go's `crypto/mlkem` tests and of C2SP/CCTV, which also covers the private key.
fn accumulate<P: ParameterSet>(rounds: usize) -> [String; 2] {
    let mut source = Shake128::default().finalize_xof();
    let (mut go, mut cctv) = (Shake128::default(), Shake128::default());
    let (mut seed, mut m, mut invalid) = ([0; 64], [0; 32], vec![0; P::CIPHERTEXT_LEN]);
    for _ in 0..rounds {
        [&mut seed[..], &mut m, &mut invalid].into_iter().for_each(|field| source.read(field));
        let dk = DecapsulationKey::<P>::from_seed(&seed);
        let ek = EncapsulationKey::<P>::from_bytes(dk.encapsulation_key().as_bytes()).unwrap();
        let (c, k) = ek.encapsulate(&mut Given(&m));
        assert_eq!(dk.decapsulate(c.as_ref()).unwrap(), k);
        let rejected = dk.decapsulate(&invalid).unwrap();
        go.update(&[ek.as_bytes(), c.as_ref(), k.as_ref(), rejected.as_ref()].concat());
        cctv.update(
            &[ek.as_bytes(), &dk.to_expanded(), c.as_ref(), k.as_ref(), rejected.as_ref()].concat(),
        );
    }
    [go, cctv].map(|hash| hex::encode(hash.finalize_boxed(32)))
}

#[test]
fn accumulated_digests_of_100_rounds() {
    on_every_backend(|_| {
        assert_eq!(
            [
                accumulate::<MlKem512>(100),
                accumulate::<MlKem768>(100),
                accumulate::<MlKem1024>(100)
            ]
            .as_flattened(),
            [
                "86b1b4703b8ffef6f7f3290c6dbce4ad954498a0673ded401a94828e8c519a59",
                "449120c6e320ef3e9fbfa2316e5f2d2e1e6dd37d8ff5d086d5d2db7d42aff0a1",
                "1114b1b6699ed191734fa339376afa7e285c9e6acf6ff0177d346696ce564415",
                "8d65b902f28edc683cebee2872962fd165a4d197c9e24ec74caa4470270df0b7",
                "800018fec3e2723f73f1d657fe239b4d5d8782efaade297e8cd448e54cc2ac00",
                "c3ffe9ebecfa479c142656cbfbc6417efa05b77e994fe538eef4daed166363df",
            ]
        );
    });
}

#[test]
#[cfg(not(debug_assertions))]
fn accumulated_digests_of_10000_rounds() {
    on_every_backend(|_| {
        assert_eq!(
            accumulate::<MlKem512>(10_000)[1],
            "705dcffc87f4e67e35a09dcaa31772e86f3341bd3ccf1e78a5fef99ae6a35a13"
        );
        assert_eq!(
            accumulate::<MlKem768>(10_000),
            [
                "8a518cc63da366322a8e7a818c7a0d63483cb3528d34a4cf42f35d5ad73f22fc",
                "f959d18d3d1180121433bf0e05f11e7908cf9d03edc150b2b07cb90bef5bc1c1"
            ]
        );
        assert_eq!(
            accumulate::<MlKem1024>(10_000)[1],
            "e3bf82b013307b2e9d47dde791ff6dfc82e694e6382404abdb948b908b75bad5"
        );
    });
}

macro_rules! for_each_set {
    ($($set:ident: $module:ident),*) => {$(
        mod $module {
            use super::*;

            #[test]
            fn agrees_with_the_ml_kem_crate() {
                use ml_kem::{Decapsulate, KeyExport};
                let (mut rng, mut seed, mut m) = (rng(1), [0; 64], [0; 32]);
                on_every_backend(|_| for _ in 0..10 {
                    rng.fill_bytes(&mut seed);
                    rng.fill_bytes(&mut m);
                    let ours = DecapsulationKey::<$set>::from_seed(&seed);
                    let theirs = ml_kem::DecapsulationKey::<ml_kem::$set>::from_seed(seed.into());
                    assert_eq!(ours.encapsulation_key().as_bytes(), &theirs.encapsulation_key().to_bytes()[..]);

                    let (c, k) = ours.encapsulation_key().encapsulate(&mut Given(&m));
                    #[cfg(feature = "hazmat")]
                    assert_eq!(ours.encapsulation_key().encapsulate_deterministic(&m), (c.clone(), k.clone()));
                    let (mut their_c, their_k) = theirs.encapsulation_key().encapsulate_deterministic(&m.into());
                    assert_eq!((c.as_ref(), k.as_ref()), (&their_c[..], &their_k[..]));

                    their_c[rng.next_u32() as usize % $set::CIPHERTEXT_LEN] ^= 1;
                    let rejected = ours.decapsulate(&their_c).unwrap();
                    assert_eq!(rejected.as_ref(), &theirs.decapsulate(&their_c)[..]);
                    assert_ne!(rejected, k);

                    let (mut ek, mut dk) = ([0; $set::ENCAPSULATION_KEY_LEN], [0; $set::EXPANDED_KEY_LEN]);
                    bytes::generate::<$set>(&seed, &mut ek, &mut dk).unwrap();
                    assert_eq!((&ek[..], &dk[..]), (ours.encapsulation_key().as_bytes(), &*ours.to_expanded()));
                    let mut written = [0; $set::CIPHERTEXT_LEN];
                    #[cfg(feature = "hazmat")]
                    assert_eq!(bytes::encapsulate_deterministic::<$set>(&ek, &m, &mut written).as_ref(), Ok(&k));
                    assert_eq!(bytes::encapsulate::<$set>(&ek, &mut Given(&m), &mut written).as_ref(), Ok(&k));
                    assert_eq!(written, c.as_bytes());
                    assert_eq!(bytes::decapsulate::<$set>(&dk, &written), Ok(k));
                    assert_eq!(bytes::decapsulate::<$set>(&dk, &their_c), Ok(rejected));
                });
            }

            #[test]
            fn refuses_a_coefficient_of_q_in_each_position() {
                modulus_check::<$set>();
            }

            #[test]
            fn imports_and_exports_both_forms() {
                both_forms::<$set>();
            }

            #[test]
            fn byte_buffers_get_every_check_and_no_write_after_an_error() {
                checks_of_buffers::<$set>();
            }

            #[test]
            fn a_change_to_any_byte_of_the_ciphertext_is_rejected() {
                let dk = DecapsulationKey::<$set>::from_seed(&[5; 64]);
                let (c, k) = dk.encapsulation_key().encapsulate(&mut rng(6));
                for position in 0..$set::CIPHERTEXT_LEN {
                    let mut changed = c.as_bytes().to_vec();
                    changed[position] ^= 1;
                    assert_ne!(dk.decapsulate(&changed).unwrap(), k, "{position}");
                }
            }
        }
    )*};
}

for_each_set!(MlKem512: ml_kem_512, MlKem768: ml_kem_768, MlKem1024: ml_kem_1024);

fn modulus_check<P: ParameterSet>() {
    let dk = DecapsulationKey::<P>::from_seed(&[1; 64]);
    let with = |position: usize, value: u16| {
        let mut bytes = dk.encapsulation_key().as_bytes().to_vec();
        for bit in 0..12 {
            let (byte, shift) = ((12 * position + bit) / 8, (12 * position + bit) % 8);
            bytes[byte] = bytes[byte] & !(1 << shift) | ((value >> bit & 1) as u8) << shift;
        }
        let parsed = EncapsulationKey::<P>::from_bytes(&bytes);
        let used = bytes::encapsulate::<P>(&bytes, &mut rng(1), &mut vec![0; P::CIPHERTEXT_LEN]);
        assert_eq!(used.as_ref().err(), parsed.as_ref().err());
        parsed
    };
    on_every_backend(|_| {
        for position in 0..(P::ENCAPSULATION_KEY_LEN - 32) * 8 / 12 {
            assert!(
                matches!(with(position, 3329), Err(Error::Coefficient { index, value: 3329, .. }) if index == position)
            );
        }
        assert!(with(5, 3328).is_ok());
        let message = with(5, 4095).unwrap_err().to_string();
        assert!(message.contains("the encapsulation key") && message.contains("4095"), "{message}");
    });
}

fn both_forms<P: ParameterSet>() {
    let dk = DecapsulationKey::<P>::generate(&mut rng(2));
    assert_eq!(DecapsulationKey::<P>::from_seed(dk.seed().unwrap()), dk);
    assert_ne!(DecapsulationKey::<P>::generate(&mut rng(3)), dk);
    let mut bytes = dk.to_expanded().to_vec();
    let imported = DecapsulationKey::<P>::from_expanded(&bytes).unwrap();
    assert_eq!((&imported, imported.seed()), (&dk, None));
    let (c, k) = dk.encapsulation_key().encapsulate(&mut rng(4));
    assert_eq!(imported.decapsulate(c.as_ref()).unwrap(), k);

    assert!(matches!(dk.decapsulate(&c.as_ref()[1..]), Err(Error::Length { .. })));
    assert!(matches!(EncapsulationKey::<P>::from_bytes(&bytes), Err(Error::Length { .. })));
    assert!(matches!(DecapsulationKey::<P>::from_expanded(&bytes[1..]), Err(Error::Length { .. })));
    // A bit of ρ, and a bit of H(ek).
    for position in [bytes.len() - 65, bytes.len() - 33] {
        bytes[position] ^= 1;
        assert!(matches!(
            DecapsulationKey::<P>::from_expanded(&bytes),
            Err(Error::InconsistentKey { .. })
        ));
        bytes[position] ^= 1;
    }
    bytes[..2].fill(0xFF);
    assert!(matches!(
        DecapsulationKey::<P>::from_expanded(&bytes),
        Err(Error::Coefficient { index: 0, within: Some("the decapsulation key"), .. })
    ));
}

fn checks_of_buffers<P: ParameterSet>() {
    let lengths = [P::ENCAPSULATION_KEY_LEN, P::EXPANDED_KEY_LEN, P::CIPHERTEXT_LEN];
    let [mut ek, mut dk, c] = lengths.map(|len| vec![0; len]);
    bytes::generate::<P>(&[1; 64], &mut ek, &mut dk).unwrap();
    let is_length = |error: Option<Error>| matches!(error, Some(Error::Length { .. }));
    for change in [-1, 1, -(P::CIPHERTEXT_LEN.min(ek.len()) as isize)] {
        let [mut bad_ek, mut bad_dk, mut bad_c] =
            lengths.map(|len| vec![7; len.wrapping_add_signed(change)]);
        let [mut new_ek, mut new_dk, mut new_c] = lengths.map(|len| vec![7; len]);
        assert!(is_length(bytes::generate::<P>(&[1; 64], &mut bad_ek, &mut new_dk).err()));
        assert!(is_length(bytes::generate::<P>(&[1; 64], &mut new_ek, &mut bad_dk).err()));
        // An empty generator would panic if it were asked.
        assert!(is_length(bytes::encapsulate::<P>(&bad_ek, &mut Given(&[]), &mut new_c).err()));
        assert!(is_length(bytes::encapsulate::<P>(&ek, &mut Given(&[]), &mut bad_c).err()));
        assert!(is_length(bytes::decapsulate::<P>(&bad_dk, &c).err()));
        assert!(is_length(bytes::decapsulate::<P>(&dk, &bad_c).err()));
        assert!(
            bytes::encapsulate::<P>(&vec![0xFF; ek.len()], &mut Given(&[]), &mut new_c).is_err()
        );
        assert!(
            [bad_ek, bad_dk, bad_c, new_ek, new_dk, new_c].concat().iter().all(|&byte| byte == 7)
        );
    }

    // The ends of ŝ, of t̂, of ρ and of H(ek). A damaged t̂ is tried with its new hash too.
    let (s_end, h_end) = (ek.len() - 32, dk.len() - 32);
    for (end, rehash) in [
        (2, false),
        (s_end, false),
        (2 * s_end, false),
        (2 * s_end, true),
        (h_end - 32, false),
        (h_end, false),
    ] {
        let mut damaged = dk.clone();
        damaged[end - 2..end].fill(0xFF);
        if rehash {
            let hash = xof::sha3_256(&[&damaged[s_end..h_end - 32]]);
            damaged[h_end - 32..h_end].copy_from_slice(&hash);
        }
        let expected = DecapsulationKey::<P>::from_expanded(&damaged).unwrap_err();
        assert_eq!(matches!(expected, Error::Coefficient { .. }), rehash || end <= s_end);
        assert_eq!(bytes::decapsulate::<P>(&damaged, &c), Err(expected));
    }
}

#[test]
fn a_failing_generator_is_an_error() {
    struct Broken;
    impl TryRng for Broken {
        type Error = std::fmt::Error;
        fn try_next_u32(&mut self) -> Result<u32, Self::Error> {
            Err(std::fmt::Error)
        }
        fn try_next_u64(&mut self) -> Result<u64, Self::Error> {
            Err(std::fmt::Error)
        }
        fn try_fill_bytes(&mut self, _: &mut [u8]) -> Result<(), Self::Error> {
            Err(std::fmt::Error)
        }
    }
    impl TryCryptoRng for Broken {}
    assert!(DecapsulationKey::<MlKem768>::try_generate(&mut Broken).is_err());
    assert!(
        DecapsulationKey::<MlKem768>::from_seed(&[0; 64])
            .encapsulation_key()
            .try_encapsulate(&mut Broken)
            .is_err()
    );
}

#[test]
fn secrets_stay_out_of_debug() {
    let dk = DecapsulationKey::<MlKem512>::from_seed(&[9; 64]);
    assert_eq!(
        format!("{dk:?}"),
        format!("DecapsulationKey {{ encapsulation_key: {:?}, .. }}", dk.encapsulation_key())
    );
    assert_eq!(format!("{:?}", dk.to_expanded()), r#"ExpandedKey { set: "ML-KEM-512", .. }"#);
    assert_eq!(
        format!("{:?}", dk.encapsulation_key().encapsulate(&mut rng(5)).1),
        "SharedSecret { .. }"
    );
}

#[test]
fn a_ciphertext_converts_from_bytes_and_decapsulates_by_reference() {
    let dk = DecapsulationKey::<MlKem512>::from_seed(&[1; 64]);
    let (ciphertext, sent) = dk.encapsulation_key().encapsulate(&mut rng(1));
    let received = lattice_ntt::kem::Ciphertext::<MlKem512>::try_from(&ciphertext[..]).unwrap();
    assert_eq!((&received, dk.decapsulate(&received)), (&ciphertext, Ok(sent)));
    let short = lattice_ntt::kem::Ciphertext::<MlKem512>::try_from(&ciphertext[1..]);
    assert_eq!(short.unwrap_err().to_string(), "the ciphertext has length 767; it must be 768");
}

// The KEM's source, compiled as part of this other crate, where only the public API is accessible.
#[allow(dead_code, unused_imports)]
#[path = "../src/kem/mod.rs"]
mod kem;
use lattice_ntt::{
    Matrix, NttPoly, Poly, UniformRows, Vector, declassify, declassify_choice, rings, xof,
};

#[test]
fn the_public_api_suffices_to_build_it() {
    let outside = kem::DecapsulationKey::<kem::MlKem512>::from_seed(&[3; 64]);
    let inside = DecapsulationKey::<MlKem512>::from_seed(&[3; 64]);
    assert_eq!(*outside.to_expanded(), *inside.to_expanded());
}
