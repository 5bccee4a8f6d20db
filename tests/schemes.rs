//! The schemes in `examples/`, and the page that walks through one of them.

mod common;
#[path = "../examples/ml_dsa_verify.rs"]
mod ml_dsa_verify;
#[path = "../examples/ring_lwe.rs"]
mod ring_lwe;

use ml_dsa::{ExpandedSigningKey, MlDsa65};
use ml_dsa_verify::{Signature, VerifyingKey};
use rand_core::Rng;

// Where z, the hint's positions and the ends of its rows start in a signature.
const Z: usize = 48;
const POSITIONS: usize = Z + 3200;
const ENDS: usize = POSITIONS + 55;

#[derive(Clone)]
struct Signed {
    key: Vec<u8>,
    message: Vec<u8>,
    context: Vec<u8>,
    signature: Vec<u8>,
}

impl Signed {
    fn new(seed: u8, message_len: usize, context_len: usize) -> Self {
        let signer = ExpandedSigningKey::<MlDsa65>::from_seed(&[seed; 32].into());
        let mut rng = common::rng(seed.into());
        let (mut message, context) = (vec![0; message_len], vec![seed; context_len]);
        rng.fill_bytes(&mut message);
        let signature = signer.sign_deterministic(&message, &context).unwrap().encode().to_vec();
        Self { key: signer.verifying_key().encode().to_vec(), message, context, signature }
    }

    /// The example's verdict, which must also be the `ml-dsa` crate's.
    fn verifies(&self) -> bool {
        let ours = VerifyingKey::decode(&self.key)
            .is_ok_and(|key| key.verify(&self.message, &self.context, &self.signature));
        let theirs = || {
            let key = ml_dsa::VerifyingKey::<MlDsa65>::decode(self.key[..].try_into().ok()?);
            let signature = ml_dsa::Signature::decode(self.signature[..].try_into().ok()?)?;
            Some(key.verify_with_context(&self.message, &self.context, &signature))
        };
        assert_eq!(ours, theirs().unwrap_or(false));
        ours
    }

    #[track_caller]
    fn fails_after(&self, change: impl FnOnce(&mut Self)) {
        let mut altered = self.clone();
        change(&mut altered);
        assert!(!altered.verifies());
    }
}

#[test]
fn both_examples_run() {
    common::on_every_backend(|_| {
        ring_lwe::main().unwrap();
        ml_dsa_verify::main().unwrap();
    });
}

#[test]
fn the_walk_through_is_the_example_line_for_line() {
    let page = include_str!("../docs/building-a-scheme.md");
    let blocks = page.split("```rust").skip(1).map(|rest| rest.split("```").next().unwrap());
    let is_code = |line: &&str| !line.is_empty() && !line.starts_with("//");
    let shown: Vec<_> = blocks.flat_map(str::lines).map(str::trim).filter(is_code).collect();
    let example = include_str!("../examples/ring_lwe.rs").lines().map(str::trim);
    assert_eq!(shown, example.filter(is_code).collect::<Vec<_>>());
}

#[test]
fn signatures_of_the_ml_dsa_crate_verify() {
    let all: Vec<_> =
        (0..24).map(|i| Signed::new(i, 17 * i as usize, [0, 1, 255][i as usize % 3])).collect();
    common::on_every_backend(|_| assert!(all.iter().all(Signed::verifies)));
}

#[test]
fn another_message_context_or_key_fails() {
    let signed = Signed::new(1, 40, 255);
    signed.fails_after(|s| s.message[39] ^= 1);
    signed.fails_after(|s| s.message.push(0));
    signed.fails_after(|s| s.context[0] ^= 1);
    signed.fails_after(|s| s.message.insert(0, s.context.pop().unwrap()));
    signed.fails_after(|s| s.key[0] ^= 1);
    signed.fails_after(|s| s.key[1951] ^= 0x80);
    // A length that wrapped round to 0 would hash the same bytes as the empty context.
    Signed::new(2, 300, 0).fails_after(|s| s.context = s.message.drain(..256).collect());
}

#[test]
fn a_changed_bit_in_any_part_of_the_signature_fails() {
    let signed = Signed::new(3, 40, 4);
    for at in (0..Z).chain((Z..POSITIONS).step_by(41)).chain(POSITIONS - 1..ENDS + 6) {
        signed.fails_after(|s| s.signature[at] ^= 1 << (at % 8));
    }
}

#[test]
fn other_lengths_fail() {
    let signed = Signed::new(4, 40, 4);
    for len in [0, Z, POSITIONS, ENDS + 5, ENDS + 7] {
        signed.fails_after(|s| s.signature.resize(len, 0));
    }
    for len in [0, 32, 1951, 1953] {
        signed.fails_after(|s| s.key.resize(len, 0));
    }
}

#[test]
fn malformed_hints_fail() {
    let signed = Signed::new(5, 40, 4);
    assert!(signed.signature[ENDS] >= 2 && signed.signature[ENDS + 5] < 55);
    // The first three still spell the same set of positions.
    signed.fails_after(|s| s.signature.swap(POSITIONS, POSITIONS + 1));
    signed.fails_after(|s| s.signature[ENDS - 1] = 1);
    signed.fails_after(|s| {
        s.signature.copy_within(POSITIONS..ENDS - 1, POSITIONS + 1);
        s.signature[ENDS..].iter_mut().for_each(|end| *end += 1);
    });
    signed.fails_after(|s| s.signature[ENDS + 1] = s.signature[ENDS] - 1);
    signed.fails_after(|s| s.signature[ENDS + 5] = 56);
    signed.fails_after(|s| s.signature[ENDS..].fill(255));
}

/// With t1 = 0 the commitment does not depend on c̃, so any z has a signature whose hash is right.
#[test]
fn the_bound_on_z_is_exact() {
    let (gamma1, beta) = (1 << 19, 196);
    for (z, valid) in [(gamma1 - beta - 1, true), (gamma1 - beta, false)] {
        for z in [z, -z] {
            let mut forged = Signed::new(6, 40, 4);
            forged.key[32..].fill(0);
            forged.signature[Z..Z + 5]
                .copy_from_slice(&i64::to_le_bytes((gamma1 - z) | (gamma1 << 20))[..5]);
            let signature = Signature::decode(&forged.signature).unwrap();
            let key = VerifyingKey::decode(&forged.key).unwrap();
            let c_tilde = key.commitment_hash(&forged.message, &forged.context, &signature);
            forged.signature[..Z].copy_from_slice(&c_tilde.unwrap());
            assert_eq!(forged.verifies(), valid, "z = {z}");
        }
    }
}
