//! ML-DSA-65 verification (FIPS 204) on the public API alone, with the standard's symbols and
//! algorithm numbers. All that a verifier sees is public, so this code branches and divides freely.

use lattice_ntt::rings::MlDsa;
use lattice_ntt::xof::{self, Reader};
use lattice_ntt::{Error, Matrix, NttPoly, Poly, Ring, Vector};
use ml_dsa::{ExpandedSigningKey, MlDsa65};

// Table 1.
const K: usize = 6;
const L: usize = 5;
const D: u32 = 13;
const TAU: usize = 49;
const GAMMA1: i64 = 1 << 19;
const GAMMA2: i64 = (MlDsa::Q as i64 - 1) / 32;
const BETA: i64 = 196;
const OMEGA: usize = 55;

// The widths of packed coefficients, and the lengths in bytes that follow from them.
const T1_BITS: u32 = 10;
const Z_BITS: u32 = 20;
const W1_BITS: u32 = 4;
const C_TILDE_LEN: usize = 48;
const Z_LEN: usize = 32 * L * Z_BITS as usize;
const KEY_LEN: usize = 32 + 32 * K * T1_BITS as usize;
const SIGNATURE_LEN: usize = C_TILDE_LEN + Z_LEN + OMEGA + K;

/// One bit for each coefficient of w.
type Hint = [[bool; MlDsa::N]; K];

/// A public key, with all that does not depend on the signature computed once.
pub struct VerifyingKey {
    a_hat: Matrix<MlDsa, K, L>,
    /// NTT(t1·2^d).
    t_hat: Vector<NttPoly<MlDsa>, K>,
    tr: [u8; 64],
}

/// A well-formed signature.
pub struct Signature {
    c_tilde: [u8; C_TILDE_LEN],
    z: Vector<Poly<MlDsa>, L>,
    h: Hint,
}

impl VerifyingKey {
    /// Algorithm 23, pkDecode, and Algorithm 32, ExpandA.
    pub fn decode(pk: &[u8]) -> Result<Self, Error> {
        Error::check_length("the public key", KEY_LEN, pk.len())?;
        let (rho, t1) = pk.split_at(32);
        let t1: Vector<Poly<MlDsa>, K> = Vector::decode(T1_BITS, t1)?;
        Ok(Self {
            a_hat: Matrix::sample_uniform(rho),
            t_hat: t1.map(|entry| entry.scale(1 << D).ntt()),
            tr: hash(&[pk]),
        })
    }

    /// Algorithms 3 and 8, ML-DSA.Verify.
    pub fn verify(&self, message: &[u8], context: &[u8], signature: &[u8]) -> bool {
        Signature::decode(signature).is_some_and(|sigma| {
            bool::from(sigma.z.infinity_norm_below((GAMMA1 - BETA) as u64))
                && self.commitment_hash(message, context, &sigma) == Some(sigma.c_tilde)
        })
    }

    /// The c̃′ of Algorithm 8, unless the context is longer than 255 bytes.
    pub fn commitment_hash(
        &self,
        message: &[u8],
        context: &[u8],
        sigma: &Signature,
    ) -> Option<[u8; C_TILDE_LEN]> {
        let context_len: u8 = context.len().try_into().ok()?;
        let mu: [u8; 64] = hash(&[&self.tr, &[0, context_len], context, message]);

        let c_hat = sample_in_ball(&sigma.c_tilde).ntt();
        let w = (&self.a_hat * &sigma.z.ntt() - &c_hat * &self.t_hat).intt();
        let w1: Vector<Poly<MlDsa>, K> =
            Vector::from_fn(|i| Poly::from_fn(|j| use_hint(sigma.h[i][j], w[i].coeff(j) as i64)));

        // Algorithm 28, w1Encode.
        let mut packed: [u8; 32 * K * W1_BITS as usize] = [0; _];
        w1.encode(W1_BITS, &mut packed).expect("UseHint gives values below 16");
        Some(hash(&[&mu, &packed]))
    }
}

impl Signature {
    /// Algorithm 27, sigDecode.
    pub fn decode(bytes: &[u8]) -> Option<Self> {
        if bytes.len() != SIGNATURE_LEN {
            return None;
        }
        let (c_tilde, rest) = bytes.split_first_chunk()?;
        let (z, h) = rest.split_at(Z_LEN);
        // Algorithm 19, BitUnpack: what is packed is γ1 − z.
        let packed: Vector<Poly<MlDsa>, L> = Vector::decode(Z_BITS, z).ok()?;
        let z: Vector<Poly<MlDsa>, L> = packed.map(|entry| entry.map(|c| GAMMA1 - c as i64));
        Some(Self { c_tilde: *c_tilde, z, h: unpack_hint(h)? })
    }
}

/// Algorithm 21, HintBitUnpack. It takes one encoding of each hint, or anyone could turn a valid
/// signature into another.
fn unpack_hint(bytes: &[u8]) -> Option<Hint> {
    let (positions, ends) = bytes.split_at(OMEGA);
    let mut h = [[false; _]; _];
    let mut start: usize = 0;
    for (row, &end) in h.iter_mut().zip(ends) {
        let ones = positions.get(start..end.into())?;
        if !ones.is_sorted_by(|a, b| a < b) {
            return None;
        }
        ones.iter().for_each(|&j| row[usize::from(j)] = true);
        start = end.into();
    }
    positions[start..].iter().all(|&unused| unused == 0).then_some(h)
}

/// Algorithm 29, SampleInBall: τ coefficients are ±1, and the others 0.
fn sample_in_ball(seed: &[u8]) -> Poly<MlDsa> {
    let mut stream = xof::shake256(&[seed]);
    let mut signs = u64::from_le_bytes(stream.read_array());
    let mut c: [i64; MlDsa::N] = [0; _];
    for i in MlDsa::N - TAU..MlDsa::N {
        let j: usize = loop {
            let [j] = stream.read_array();
            if usize::from(j) <= i {
                break j.into();
            }
        };
        c[i] = c[j];
        c[j] = if signs & 1 == 0 { 1 } else { -1 };
        signs >>= 1;
    }
    Poly::from_fn(|i| c[i])
}

/// Algorithm 40, UseHint, with Algorithm 36, Decompose.
fn use_hint(hint: bool, r: i64) -> i64 {
    // r = r1·2γ2 + r0 with −γ2 < r0 ≤ γ2. Where r1 is 16, Decompose gives 0 and lowers r0 by one;
    // r0 is not positive there in either case, so reducing r1 at the end is the same.
    let r1 = (r + GAMMA2 - 1) / (2 * GAMMA2);
    let r0 = r - r1 * 2 * GAMMA2;
    let step: i64 = if r0 > 0 { 1 } else { -1 };
    (r1 + i64::from(hint) * step).rem_euclid(1 << W1_BITS)
}

/// The function H of section 3.7.
fn hash<const LEN: usize>(parts: &[&[u8]]) -> [u8; LEN] {
    xof::shake256(parts).read_array()
}

/// Verifies a signature that the `ml-dsa` crate makes.
pub fn main() -> Result<(), Error> {
    let (message, context) = (b"Meet at noon.", b"an example");
    let signer: ExpandedSigningKey<MlDsa65> = ExpandedSigningKey::from_seed(&[7; 32].into());
    let signature =
        signer.sign_deterministic(message, context).expect("a short context").encode().to_vec();

    let key = VerifyingKey::decode(&signer.verifying_key().encode())?;
    let genuine = key.verify(message, context, &signature);
    let altered = key.verify(b"Meet at nine.", context, &signature);
    println!("the signed message verifies: {genuine}\nan altered message verifies: {altered}");
    assert!(genuine && !altered);
    Ok(())
}
