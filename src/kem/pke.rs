//! K-PKE, the public-key encryption inside ML-KEM: FIPS 203, section 5.
//!
//! The algorithms ask for each product with the matrix Â, and for each polynomial of noise. `kept`
//! answers from values that it computes in advance, and `streamed` computes each on demand.

use super::SIZED;
use super::stack::in_own_frame;
use crate::rings::MlKem;
use crate::{Error, NttPoly, Poly, Vector, declassify};

pub const ETA2: u32 = 2;

/// A vector of k transforms.
pub type Hats<const K: usize> = Vector<NttPoly<MlKem>, K>;

/// SamplePolyCBD_η(PRF_η(·, N)), as a function of η and N. Unwrapping the result would move it.
pub trait Noise: Fn(u32, usize) -> Result<Poly<MlKem>, Error> {}

impl<F: Fn(u32, usize) -> Result<Poly<MlKem>, Error>> Noise for F {}

/// Takes a ciphertext in parts. It is given u's entries and then v, each with its width d and its
/// position in bytes.
pub type Parts<'a> = &'a mut dyn FnMut(&Poly<MlKem>, u32, usize);

/// The matrix of a key that is being generated, and the place for its t̂.
pub trait NewKey<const K: usize> {
    /// Entry i of Â ∘ ŝ.
    fn row_times(&mut self, i: usize, s_hat: &Hats<K>) -> NttPoly<MlKem>;
    /// Takes entry i of t̂, and its encoding.
    fn keep(&mut self, i: usize, t_hat: &NttPoly<MlKem>, encoded: &[u8]);
}

/// The Â and t̂ of an encryption key.
pub trait PublicKey<const K: usize> {
    /// Passes each entry of Âᵀ ∘ ŷ to `then`, with its index.
    fn a_transposed_times(&self, y_hat: &Hats<K>, then: impl FnMut(usize, &NttPoly<MlKem>));
    /// t̂ᵀ ∘ ŷ.
    fn t_times(&self, y_hat: &Hats<K>) -> NttPoly<MlKem>;
}

/// K-PKE with one parameter set. Most steps go entry by entry, since whole vectors as temporaries
/// would double the stack.
pub struct KPke<const K: usize, const ETA1: u32, const DU: u32, const DV: u32>;

impl<const K: usize, const ETA1: u32, const DU: u32, const DV: u32> KPke<K, ETA1, DU, DV> {
    /// The bytes in an entry of the ciphertext's u.
    const U_LEN: usize = 32 * DU as usize;

    /// Algorithm 13, K-PKE.KeyGen, from ρ and σ on. `key` has the matrix of ρ, and `noise` is σ's.
    #[inline]
    pub fn generate(
        rho: &[u8; 32],
        key: &mut impl NewKey<K>,
        noise: impl Noise,
        s_hat: &mut Hats<K>,
        ek: &mut [u8],
    ) {
        for i in 0..K {
            s_hat[i] = noise(ETA1, i).as_ref().expect(SIZED).ntt(); // 9, 16
        }
        for i in 0..K {
            let mut t_hat = key.row_times(i, s_hat); // 18
            t_hat += &noise(ETA1, K + i).as_ref().expect(SIZED).ntt(); // 13, 17, 18
            let encoded = &mut ek[384 * i..][..384];
            t_hat.encode(12, encoded).expect(SIZED); // 19
            declassify(encoded, "the encapsulation key is public");
            key.keep(i, &t_hat, encoded);
        }
        ek[384 * K..].copy_from_slice(rho); // 19
    }

    /// Algorithm 14, K-PKE.Encrypt, from step 9 on. `noise` is that of r.
    #[inline]
    pub fn encrypt(key: &impl PublicKey<K>, m: &[u8; 32], noise: impl Noise, c: Parts<'_>) {
        let y_hat = &Vector::from_fn(|i| noise(ETA1, i).as_ref().expect(SIZED).ntt()); // 10, 18
        // u and v each get a frame, so that their temporaries share the same stack.
        in_own_frame(|| {
            key.a_transposed_times(y_hat, |i, u_hat| {
                let mut u = u_hat.intt(); // 19
                u += noise(ETA2, K + i).as_ref().expect(SIZED); // 14, 19
                c(&u, DU, Self::U_LEN * i); // 22
            });
        });
        in_own_frame(|| {
            let mut v = key.t_times(y_hat).intt(); // 21
            v += noise(ETA2, 2 * K).as_ref().expect(SIZED); // 17, 21
            v += Poly::decompress(1, m).as_ref().expect(SIZED); // 20, 21
            c(&v, DV, Self::U_LEN * K); // 23
        });
    }

    /// Algorithm 15, K-PKE.Decrypt. `s_times` is the product of ŝᵀ and a vector.
    #[inline]
    pub fn decrypt(s_times: impl FnOnce(&Hats<K>) -> NttPoly<MlKem>, c: &[u8], m: &mut [u8; 32]) {
        let (c1, c2) = c.split_at(Self::U_LEN * K); // 1, 2
        let u = |i: usize| Poly::decompress(DU, &c1[Self::U_LEN * i..][..Self::U_LEN]); // 3
        let u_hat = Vector::from_fn(|i| u(i).as_ref().expect(SIZED).ntt()); // 6
        let product = s_times(&u_hat).intt(); // 6
        let mut v = Poly::decompress(DV, c2); // 4
        let w = v.as_mut().expect(SIZED);
        *w -= &product; // 6
        w.compress(1, m).expect(SIZED); // 7
    }
}

/// ByteDecode₁₂ of entry `i` of an encoded vector, with the modulus check of section 7.2.
#[inline]
pub fn decode_entry(vector: &[u8], i: usize) -> Result<NttPoly<MlKem>, Error> {
    NttPoly::decode(12, &vector[384 * i..][..384])
}

/// Counts the position of a bad coefficient of entry `i` from the start of its vector.
pub fn in_entry(i: usize, mut error: Error) -> Error {
    if let Error::Coefficient { index, .. } = &mut error {
        *index += 256 * i;
    }
    error
}
