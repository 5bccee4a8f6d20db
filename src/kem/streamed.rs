//! K-PKE for little memory: keys stay encoded, and each entry of the matrix or the noise is sampled
//! when it is used.
//!
//! What needs a polynomial of its own is not inlined, so that it has that stack only while it runs.

use zeroize::Zeroizing;

use super::SIZED;
use super::hashes::{Prf, seeds};
use super::internal::Encrypt;
use super::pke::{Hats, KPke, NewKey, Parts, PublicKey, decode_entry, in_entry};
use crate::rings::MlKem;
use crate::xof::{self, Batch};
use crate::{Error, NttPoly, Poly, declassify};

/// K-PKE on encoded keys, so that callers need not name k.
pub trait Streamed {
    /// K-PKE.KeyGen.
    fn generate_encoded(d: &[u8], ek: &mut [u8], dk: &mut [u8]);
    /// The encryption key `ek`, which must have passed [`check_modulus`].
    fn key(ek: &[u8]) -> impl Encrypt;
    /// K-PKE.Decrypt. `dk` must have passed [`check_modulus`].
    fn decrypt_encoded(dk: &[u8], c: &[u8], m: &mut [u8; 32]);
}

/// An encryption key. While it is being generated, `t` is empty.
struct Encoded<'a, const K: usize, const ETA1: u32, const DU: u32, const DV: u32> {
    t: &'a [u8],
    rho: [u8; 32],
}

impl<const K: usize, const ETA1: u32, const DU: u32, const DV: u32> Streamed
    for KPke<K, ETA1, DU, DV>
{
    fn generate_encoded(d: &[u8], ek: &mut [u8], dk: &mut [u8]) {
        let [rho, sigma] = &seeds(d, K);
        let mut s_hat = const { Hats::zero() };
        let key = &mut Encoded::<K, ETA1, DU, DV> { t: &[], rho: **rho };
        Self::generate(rho, key, |eta, n| noise(sigma, eta, n), &mut s_hat, ek);
        s_hat.encode(12, dk).expect(SIZED); // 20
    }

    fn key(ek: &[u8]) -> impl Encrypt {
        let mut key = Encoded::<K, ETA1, DU, DV> { t: &ek[..384 * K], rho: [0; 32] };
        key.rho.copy_from_slice(&ek[384 * K..]);
        declassify(&mut key.rho, "ρ is part of the encapsulation key");
        key
    }

    #[inline(never)]
    fn decrypt_encoded(dk: &[u8], c: &[u8], m: &mut [u8; 32]) {
        Self::decrypt(|u_hat| dot(u_hat, |sum, j, u| add_decoded(sum, dk, j, u)), c, m);
    }
}

impl<const K: usize, const ETA1: u32, const DU: u32, const DV: u32> Encrypt
    for Encoded<'_, K, ETA1, DU, DV>
{
    #[inline(never)]
    fn encrypt(&self, _: &mut Batch<'_>, m: &[u8; 32], r: &[u8; 32], c: Parts<'_>) {
        KPke::<K, ETA1, DU, DV>::encrypt(self, m, |eta, n| noise(r, eta, n), c);
    }
}

impl<const K: usize, const ETA1: u32, const DU: u32, const DV: u32> NewKey<K>
    for Encoded<'_, K, ETA1, DU, DV>
{
    fn row_times(&mut self, i: usize, s_hat: &Hats<K>) -> NttPoly<MlKem> {
        dot(s_hat, |sum, j, s| add_sampled(sum, &self.rho, [i, j], s))
    }

    fn keep(&mut self, _: usize, _: &NttPoly<MlKem>, _: &[u8]) {}
}

impl<const K: usize, const ETA1: u32, const DU: u32, const DV: u32> PublicKey<K>
    for Encoded<'_, K, ETA1, DU, DV>
{
    fn a_transposed_times(&self, y_hat: &Hats<K>, mut then: impl FnMut(usize, &NttPoly<MlKem>)) {
        for i in 0..K {
            then(i, &dot(y_hat, |sum, j, y| add_sampled(sum, &self.rho, [j, i], y)));
        }
    }

    fn t_times(&self, y_hat: &Hats<K>) -> NttPoly<MlKem> {
        dot(y_hat, |sum, j, y| add_decoded(sum, self.t, j, y))
    }
}

/// Rejects an encoded vector that has a coefficient of q or more.
#[inline(never)]
pub fn check_modulus(vector: &[u8]) -> Result<(), Error> {
    for (i, entry) in vector.as_chunks::<384>().0.iter().enumerate() {
        if let Err(error) = &decode_entry(entry, 0) {
            return Err(in_entry(i, *error));
        }
    }
    Ok(())
}

/// Σ xⱼ·vⱼ, where `add_term` adds term j to a sum.
#[inline(always)]
fn dot<const K: usize>(
    v: &Hats<K>,
    add_term: impl Fn(&mut NttPoly<MlKem>, usize, &NttPoly<MlKem>),
) -> NttPoly<MlKem> {
    let mut sum = NttPoly::zero();
    (0..K).for_each(|j| add_term(&mut sum, j, &v[j]));
    sum
}

/// Adds `v` times entry j of an encoded vector.
#[inline(never)]
fn add_decoded(sum: &mut NttPoly<MlKem>, vector: &[u8], j: usize, v: &NttPoly<MlKem>) {
    sum.multiply_accumulate(decode_entry(vector, j).as_ref().expect("keys are checked first"), v);
}

/// Adds `v` times Â\[i, j\] = SampleNTT(ρ ‖ j ‖ i).
#[inline(never)]
fn add_sampled(sum: &mut NttPoly<MlKem>, rho: &[u8; 32], [i, j]: [usize; 2], v: &NttPoly<MlKem>) {
    let mut seed = [0; 34];
    seed[..32].copy_from_slice(rho);
    (seed[32], seed[33]) = (j as u8, i as u8);
    sum.multiply_accumulate(&NttPoly::sample_uniform(&seed), v);
}

/// SamplePolyCBD_η(PRF_η(s, N)).
#[inline(never)]
fn noise(s: &[u8; 32], eta: u32, n: usize) -> Result<Poly<MlKem>, Error> {
    let mut output = Zeroizing::new([0; 64 * 3]);
    let output = &mut output[..64 * eta as usize];
    xof::shake256(&[s, &Prf::suffix(n)]).read(output);
    Poly::sample_binomial(eta, output)
}
