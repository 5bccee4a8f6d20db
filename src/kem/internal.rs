//! ML-KEM's internal algorithms, for keys in either form: FIPS 203, sections 6.2 and 6.3.

use subtle::{Choice, ConditionallySelectable};
use zeroize::{Zeroizing, optimization_barrier};

use super::hashes::{g, g_in, j_beside};
use super::pke::Parts;
use super::values::equal;
use super::{SIZED, SharedSecret};
use crate::rings::MlKem;
use crate::xof::Batch;
use crate::{Poly, declassify};

/// An encryption key.
pub trait Encrypt {
    /// K-PKE.Encrypt, which may share the permutation calls of `batch`.
    fn encrypt(&self, batch: &mut Batch<'_>, m: &[u8; 32], r: &[u8; 32], c: Parts<'_>);

    /// Whether that encryption is `c`. Each part is compared as it is made, which saves stack.
    #[inline]
    fn encrypts_to(&self, batch: &mut Batch<'_>, m: &[u8; 32], r: &[u8; 32], c: &[u8]) -> Choice {
        let mut same = Choice::from(1);
        self.encrypt(batch, m, r, &mut |part, d, at| same &= starts(part, d, &c[at..]));
        same
    }
}

/// Algorithm 17, ML-KEM.Encaps_internal. `h` is H(ek).
#[inline]
pub fn encapsulate(ek: &impl Encrypt, h: &[u8], m: &[u8; 32], c: &mut [u8]) -> SharedSecret {
    let [k, r] = g(&[m, h]); // 1
    ek.encrypt(&mut Batch::new(), m, &r, &mut |part, d, at| compress(part, d, &mut c[at..])); // 2
    declassify(c, "the ciphertext is sent in the open");
    SharedSecret(k)
}

/// Algorithm 18, ML-KEM.Decaps_internal. `decrypt` is K-PKE.Decrypt with the key.
#[inline]
pub fn decapsulate(
    decrypt: impl FnOnce(&[u8], &mut [u8; 32]),
    ek: &impl Encrypt,
    [h, z]: [&[u8]; 2],
    c: &[u8],
) -> SharedSecret {
    let mut m_prime = Zeroizing::new([0; 32]);
    decrypt(c, &mut m_prime); // 5

    let (mut k_bar, mut same) = (Zeroizing::new([0; 32]), Choice::from(1));
    // 7, computed in parallel with 6 and 8
    let mut k_prime = j_beside(&[z, c], &mut k_bar, |batch| {
        let [k_prime, r_prime] = g_in(batch, &[&*m_prime, h]); // 6
        same = ek.encrypts_to(batch, &m_prime, &r_prime, c); // 8, 9
        k_prime
    });
    let differ = !same;
    for (byte, other) in k_prime.iter_mut().zip(&*k_bar) {
        byte.conditional_assign(other, differ); // 10
    }
    SharedSecret(k_prime)
}

/// Writes ByteEncode_d(Compress_d(`part`)) at the start of `c`.
pub fn compress(part: &Poly<MlKem>, d: u32, c: &mut [u8]) {
    part.compress(d, &mut c[..32 * d as usize]).expect(SIZED);
}

/// Whether `c` starts with those bytes.
fn starts(part: &Poly<MlKem>, d: u32, c: &[u8]) -> Choice {
    let (mut bytes, len) = ([0; 32 * 11], 32 * d as usize);
    compress(part, d, &mut bytes);
    let same = equal(&bytes[..len], &c[..len]);
    bytes = [0; _];
    optimization_barrier(&bytes);
    same
}
