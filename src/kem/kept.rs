//! K-PKE for speed: the key keeps its matrix, and all the noise of an operation is hashed at once.

use subtle::{Choice, ConstantTimeEq};
use zeroize::optimization_barrier;

use super::hashes::{Prf, seeds};
use super::internal::{Encrypt, compress};
use super::pke::{ETA2, Hats, KPke, NewKey, Parts, PublicKey, decode_entry, in_entry};
use super::values::equal;
use super::{MlKem1024, ParameterSet, SIZED};
use crate::rings::MlKem;
use crate::xof::Batch;
use crate::{Error, Matrix, NttPoly, Poly, UniformRows, Vector};

/// K-PKE as the methods of an encryption key, so that callers need not name k.
pub trait Pke: Encrypt + Clone + Send + Sync + Unpin {
    /// The decryption key ŝ.
    type Secret: Clone + ConstantTimeEq + Send + Sync + Unpin;
    /// A key to be filled in. Keys are large, so they are made in place.
    const EMPTY: Self;
    const NO_SECRET: Self::Secret;

    /// K-PKE.KeyGen. It also returns H(ek), since hashing can start before ek is complete.
    fn generate(&mut self, d: &[u8], s_hat: &mut Self::Secret, ek: &mut [u8]) -> [u8; 32];
    /// Steps 2 to 8 of K-PKE.Encrypt, with the modulus check.
    fn decode(&mut self, batch: &mut Batch<'_>, ek: &[u8]) -> Result<(), Error>;
    fn decrypt(s_hat: &Self::Secret, c: &[u8], m: &mut [u8; 32]);

    fn encode_secret(s_hat: &Self::Secret, dk: &mut [u8]);
    fn decode_secret(dk: &[u8]) -> Result<Self::Secret, Error>;
}

#[derive(Clone)]
pub struct KeptKey<const K: usize, const ETA1: u32, const DU: u32, const DV: u32> {
    a_hat: Matrix<MlKem, K, K>,
    t_hat: Hats<K>,
}

impl<const K: usize, const ETA1: u32, const DU: u32, const DV: u32> Pke
    for KeptKey<K, ETA1, DU, DV>
{
    type Secret = Hats<K>;

    const EMPTY: Self = Self { a_hat: Matrix::zero(), t_hat: Vector::zero() };
    const NO_SECRET: Hats<K> = Vector::zero();

    fn generate(&mut self, d: &[u8], s_hat: &mut Hats<K>, ek: &mut [u8]) -> [u8; 32] {
        let [rho, sigma] = &seeds(d, K);
        let key =
            &mut Unfinished { a_hat: &mut self.a_hat.uniform_rows(&**rho), t_hat: &mut self.t_hat };
        let mut prf = Prf::EMPTY;
        let outputs = &mut prf.outputs(2 * K, |_| ETA1)[..2 * K];
        key.a_hat.fill_shake256(&**sigma, Prf::suffix, outputs);

        let noise = |eta, n: usize| Poly::sample_binomial(eta, outputs[n]);
        KPke::<K, ETA1, DU, DV>::generate(rho, key, noise, s_hat, ek);
        key.a_hat.absorb(&**rho);
        key.a_hat.sha3_256()
    }

    fn decode(&mut self, batch: &mut Batch<'_>, ek: &[u8]) -> Result<(), Error> {
        for i in 0..K {
            self.t_hat[i] = decode_entry(ek, i).map_err(|error| in_entry(i, error))?; // 2
        }
        self.a_hat.fill_uniform(batch, &ek[384 * K..]); // 3 to 8
        Ok(())
    }

    fn decrypt(s_hat: &Hats<K>, c: &[u8], m: &mut [u8; 32]) {
        KPke::<K, ETA1, DU, DV>::decrypt(|u_hat| s_hat.dot(u_hat), c, m);
    }

    fn encode_secret(s_hat: &Hats<K>, dk: &mut [u8]) {
        s_hat.encode(12, dk).expect(SIZED);
    }

    fn decode_secret(dk: &[u8]) -> Result<Hats<K>, Error> {
        Vector::decode(12, dk)
    }
}

impl<const K: usize, const ETA1: u32, const DU: u32, const DV: u32> Encrypt
    for KeptKey<K, ETA1, DU, DV>
{
    fn encrypt(&self, batch: &mut Batch<'_>, m: &[u8; 32], r: &[u8; 32], c: Parts<'_>) {
        let mut prf = Prf::EMPTY;
        let outputs = &mut prf.outputs(2 * K + 1, |n| if n < K { ETA1 } else { ETA2 })[..=2 * K];
        batch.fill_shake256(r, Prf::suffix, outputs);
        let noise = |eta, n: usize| Poly::sample_binomial(eta, outputs[n]);
        KPke::<K, ETA1, DU, DV>::encrypt(self, m, noise, c);
    }

    /// One comparison of the whole ciphertext makes decapsulation up to 3% faster.
    fn encrypts_to(&self, batch: &mut Batch<'_>, m: &[u8; 32], r: &[u8; 32], c: &[u8]) -> Choice {
        let mut c_prime = [0; MlKem1024::CIPHERTEXT_LEN];
        self.encrypt(batch, m, r, &mut |part, d, at| compress(part, d, &mut c_prime[at..]));
        let same = equal(&c_prime[..c.len()], c);
        c_prime = [0; _];
        optimization_barrier(&c_prime);
        same
    }
}

impl<const K: usize, const ETA1: u32, const DU: u32, const DV: u32> PublicKey<K>
    for KeptKey<K, ETA1, DU, DV>
{
    #[inline]
    fn a_transposed_times(&self, y_hat: &Hats<K>, mut then: impl FnMut(usize, &NttPoly<MlKem>)) {
        let product = self.a_hat.transposed_mul(y_hat);
        (0..K).for_each(|i| then(i, &product[i]));
    }

    #[inline]
    fn t_times(&self, y_hat: &Hats<K>) -> NttPoly<MlKem> {
        self.t_hat.dot(y_hat)
    }
}

/// A key whose later rows are sampled beside the hash of its earlier ones.
struct Unfinished<'a, 'm, const K: usize> {
    a_hat: &'a mut UniformRows<'m, MlKem, K, K>,
    t_hat: &'a mut Hats<K>,
}

impl<const K: usize> NewKey<K> for Unfinished<'_, '_, K> {
    #[inline]
    fn row_times(&mut self, i: usize, s_hat: &Hats<K>) -> NttPoly<MlKem> {
        self.a_hat.row(i).dot(s_hat)
    }

    #[inline]
    fn keep(&mut self, i: usize, t_hat: &NttPoly<MlKem>, encoded: &[u8]) {
        self.t_hat[i] = t_hat.clone();
        self.a_hat.absorb(encoded);
    }
}
