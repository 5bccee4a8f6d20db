//! K-PKE, the public-key encryption inside ML-KEM: FIPS 203, section 5.

use subtle::ConstantTimeEq;
use zeroize::{Zeroizing, optimization_barrier};

use super::SIZED;
use crate::rings::MlKem;
use crate::xof::{self, Batch};
use crate::{Error, Matrix, NttPoly, Poly, Vector, declassify};

const ETA2: u32 = 2;

/// K-PKE as the methods of an encryption key, so that callers need not name k.
pub trait Pke: Clone + Send + Sync + Unpin {
    /// The decryption key ŝ.
    type Secret: Clone + ConstantTimeEq + Default + Send + Sync + Unpin;
    /// A key to be filled in. Keys are large, so they are made in place.
    const EMPTY: Self;

    /// Algorithm 13, K-PKE.KeyGen.
    fn generate(&mut self, d: &[u8], s_hat: &mut Self::Secret, ek: &mut [u8]);
    /// Lines 2 to 8 of Algorithm 14, with the modulus check of section 7.2.
    fn decode(&mut self, batch: &mut Batch<'_>, ek: &[u8]) -> Result<(), Error>;
    /// The rest of Algorithm 14, K-PKE.Encrypt.
    fn encrypt(&self, batch: &mut Batch<'_>, m: &[u8; 32], r: &[u8], c: &mut [u8]);
    /// Algorithm 15, K-PKE.Decrypt.
    fn decrypt(s_hat: &Self::Secret, c: &[u8], m: &mut [u8; 32]);

    fn encode_secret(s_hat: &Self::Secret, dk: &mut [u8]);
    fn decode_secret(dk: &[u8]) -> Result<Self::Secret, Error>;
}

#[derive(Clone)]
pub struct EncryptionKey<const K: usize, const ETA1: u32, const DU: u32, const DV: u32> {
    a_hat: Matrix<MlKem, K, K>,
    t_hat: Vector<NttPoly<MlKem>, K>,
}

impl<const K: usize, const ETA1: u32, const DU: u32, const DV: u32> Pke
    for EncryptionKey<K, ETA1, DU, DV>
{
    type Secret = Vector<NttPoly<MlKem>, K>;

    const EMPTY: Self = Self { a_hat: Matrix::zero(), t_hat: Vector::zero() };

    fn generate(&mut self, d: &[u8], s_hat: &mut Self::Secret, ek: &mut [u8]) {
        let mut g = Zeroizing::new(xof::sha3_512(&[d, &[K as u8]]));
        let (rho, sigma) = g.split_at_mut(32);
        declassify(rho, "ρ is part of the encapsulation key");

        let batch = &mut Batch::new();
        self.a_hat.fill_uniform(batch, rho);
        let mut noise = Noise::EMPTY;
        noise.expand(batch, sigma, 2 * K, |_| ETA1);
        // Entry by entry, since whole vectors as temporaries would double the stack.
        for i in 0..K {
            s_hat[i] = noise.sample(i, ETA1).ntt();
        }
        for i in 0..K {
            self.t_hat[i] = self.a_hat[i].dot(s_hat);
            self.t_hat[i] += &noise.sample(K + i, ETA1).ntt();
        }

        self.t_hat.encode(12, &mut ek[..384 * K]).expect(SIZED);
        ek[384 * K..].copy_from_slice(rho);
    }

    fn decode(&mut self, batch: &mut Batch<'_>, ek: &[u8]) -> Result<(), Error> {
        let (t, rho) = ek.split_at(384 * K);
        self.t_hat = Vector::decode(12, t)?;
        self.a_hat.fill_uniform(batch, rho);
        Ok(())
    }

    fn encrypt(&self, batch: &mut Batch<'_>, m: &[u8; 32], r: &[u8], c: &mut [u8]) {
        let mut noise = Noise::EMPTY;
        noise.expand(batch, r, 2 * K + 1, |n| if n < K { ETA1 } else { ETA2 });
        let mut y_hat = Vector::zero();
        for i in 0..K {
            y_hat[i] = noise.sample(i, ETA1).ntt();
        }

        let (c1, c2) = c.split_at_mut(32 * DU as usize * K);
        let u_hat = self.a_hat.transposed_mul(&y_hat);
        for i in 0..K {
            let mut u = u_hat[i].intt();
            u += &noise.sample(K + i, ETA2);
            u.compress(DU, &mut c1[32 * DU as usize * i..][..32 * DU as usize]).expect(SIZED);
        }
        let mut v = self.t_hat.dot(&y_hat).intt();
        v += &noise.sample(2 * K, ETA2);
        v += Poly::decompress(1, m).as_ref().expect(SIZED);
        v.compress(DV, c2).expect(SIZED);
    }

    fn decrypt(s_hat: &Self::Secret, c: &[u8], m: &mut [u8; 32]) {
        let (c1, c2) = c.split_at(32 * DU as usize * K);
        let u_hat = Vector::decompress(DU, c1).as_ref().expect(SIZED).ntt();
        let mut w = Poly::decompress(DV, c2).expect(SIZED);
        w -= &s_hat.dot(&u_hat).intt();
        w.compress(1, m).expect(SIZED);
    }

    fn encode_secret(s_hat: &Self::Secret, dk: &mut [u8]) {
        s_hat.encode(12, dk).expect(SIZED);
    }

    fn decode_secret(dk: &[u8]) -> Result<Self::Secret, Error> {
        Self::Secret::decode(12, dk)
    }
}

/// PRF_η(seed, N) of section 4.1, for each N that one algorithm uses.
struct Noise([[u8; 64 * 3]; 9]);

impl Noise {
    const EMPTY: Self = Self([[0; _]; _]);

    /// Computes the first `count` outputs together.
    fn expand(
        &mut self,
        batch: &mut Batch<'_>,
        seed: &[u8],
        count: usize,
        eta: impl Fn(usize) -> u32,
    ) {
        let mut started = [false; 9];
        batch.shake256(
            seed,
            count,
            |n| [n as u8],
            |n, block| {
                // 64η bytes are within one block for η = 2, and two for η = 3.
                let (first, second) = self.0[n].split_at_mut(block.len());
                if core::mem::replace(&mut started[n], true) {
                    second.copy_from_slice(&block[..second.len()]);
                    return false;
                }
                first.copy_from_slice(block);
                eta(n) == 3
            },
        );
    }

    /// Algorithm 8, SamplePolyCBD, of output `n`.
    #[inline]
    fn sample(&self, n: usize, eta: u32) -> Poly<MlKem> {
        Poly::sample_binomial(eta, &self.0[n][..64 * eta as usize]).expect(SIZED)
    }
}

impl Drop for Noise {
    fn drop(&mut self) {
        self.0 = [[0; _]; _];
        optimization_barrier(self);
    }
}
