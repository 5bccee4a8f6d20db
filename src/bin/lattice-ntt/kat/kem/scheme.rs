//! ML-KEM, and the older schemes whose keys and ciphertexts have the same sizes.

use lattice_ntt::{Error, xof};

use super::drbg::Drbg;
use super::set::{Pair, Set};
use super::steps::{self, Steps};

#[derive(Clone, Copy, PartialEq)]
pub enum Scheme {
    Standard,
    /// Keys come from G(d), not G(d ‖ k).
    Draft,
    /// As the draft, but m is hashed first and the secret goes through a final KDF.
    Round3,
}

/// How a producer takes d and z from NIST's generator.
#[derive(Clone, Copy)]
pub enum Draws {
    Together,
    Apart,
}

impl Draws {
    /// d ‖ z ‖ m.
    pub fn coins(self, seed: &[u8]) -> Vec<u8> {
        let mut drbg = Drbg::new(seed);
        let lengths: &[usize] = match self {
            Self::Together => &[64, 32],
            Self::Apart => &[32, 32, 32],
        };
        lengths.iter().flat_map(|&len| drbg.draw(len)).collect()
    }
}

impl Scheme {
    /// What to tell the user whose case fails, and holds when it is recomputed this way.
    pub fn diagnosis(self) -> &'static str {
        match self {
            Self::Standard => {
                "it holds if d and z are two 32-byte draws from the DRBG, not one of 64 bytes"
            }
            Self::Draft => {
                "it was made for the FIPS 203 draft, whose keys come from G(d), not G(d || k)"
            }
            Self::Round3 => "it was made for round-3 Kyber, which is not ML-KEM",
        }
    }

    /// The input of G in key generation.
    pub fn key_seed(self, set: &Set, d: &[u8; 32]) -> Vec<u8> {
        d.iter().copied().chain((self == Self::Standard).then_some(set.k as u8)).collect()
    }

    pub fn generate(self, set: &Set, d: &[u8; 32], z: &[u8; 32]) -> Result<Pair, Error> {
        if self == Self::Standard {
            return Ok((set.generate)(d, z));
        }
        let steps = steps::generate(set, &self.key_seed(set, d))?;
        let ek = steps.get("ekpke");
        Ok((ek.into(), expanded(steps.get("dkpke"), ek, z)))
    }

    pub fn encapsulate(self, set: &Set, ek: &[u8], m: &[u8; 32]) -> Result<Pair, Error> {
        if self != Self::Round3 {
            return (set.encapsulate)(ek, m);
        }
        let (c, k) = (set.encapsulate)(ek, &xof::sha3_256(&[m]))?;
        let k = j(&k, &xof::sha3_256(&[&c]));
        Ok((c, k))
    }

    pub fn decapsulate(self, set: &Set, dk: &[u8], c: &[u8]) -> Result<Vec<u8>, Error> {
        let k = (set.decapsulate)(dk, c)?;
        if self != Self::Round3 {
            return Ok(k);
        }
        // Round 3 rejects the same ciphertexts, and then feeds z to its KDF.
        let [.., z] = set.split(dk);
        Ok(j(if k == j(z, c) { z } else { &k }, &xof::sha3_256(&[c])))
    }
}

/// The expanded key with these parts.
pub fn expanded(s: &[u8], ek: &[u8], z: &[u8]) -> Vec<u8> {
    [s, ek, &xof::sha3_256(&[ek]), z].concat()
}

/// J(a ‖ b) of FIPS 203, which is also the KDF of round 3.
pub fn j(a: &[u8], b: &[u8]) -> Vec<u8> {
    let mut k: Vec<u8> = vec![0; 32];
    xof::shake256(&[a, b]).read(&mut k);
    k
}
