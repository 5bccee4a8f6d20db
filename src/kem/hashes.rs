//! The hash functions of FIPS 203, section 4.1, under its names.
//!
//! H and J have long inputs, and J's result is not needed until late, so each runs in one lane of a
//! Keccak batch while other hashes use the rest. The matrix's XOF is inside
//! [`Matrix::sample_uniform`](crate::Matrix::sample_uniform).

use zeroize::{Zeroizing, optimization_barrier};

use crate::declassify;
use crate::xof::{self, Batch};

/// G(c) = SHA3-512(c), as its two halves.
pub(super) fn g(c: &[&[u8]]) -> [Zeroizing<[u8; 32]>; 2] {
    halves(&Zeroizing::new(xof::sha3_512(c)))
}

/// (ρ, σ) = G(d ‖ k): step 1 of K-PKE.KeyGen.
pub(super) fn seeds(d: &[u8], k: usize) -> [Zeroizing<[u8; 32]>; 2] {
    let mut seeds = g(&[d, &[k as u8]]);
    declassify(&mut *seeds[0], "ρ is part of the encapsulation key");
    seeds
}

/// G(c), sharing permutation calls with the background hash of `batch`.
pub(super) fn g_in(batch: &mut Batch<'_>, c: &[&[u8]]) -> [Zeroizing<[u8; 32]>; 2] {
    halves(&Zeroizing::new(batch.sha3_512(c)))
}

fn halves(digest: &[u8; 64]) -> [Zeroizing<[u8; 32]>; 2] {
    let halves = digest.as_chunks().0;
    [Zeroizing::new(halves[0]), Zeroizing::new(halves[1])]
}

/// H(s) = SHA3-256(s).
#[inline(never)]
pub(super) fn h(s: &[u8]) -> [u8; 32] {
    xof::sha3_256(&[s])
}

/// Sets `digest` to H(s), and meanwhile does `work`.
#[inline]
pub(super) fn h_beside<'a, T>(
    s: &'a [&'a [u8]],
    digest: &'a mut [u8; 32],
    work: impl FnOnce(&mut Batch<'a>) -> T,
) -> T {
    Batch::beside_sha3_256(s, digest, work)
}

/// Sets `digest` to J(s) = SHAKE256(s, 8·32), and meanwhile does `work`.
#[inline]
pub(super) fn j_beside<'a, T>(
    s: &'a [&'a [u8]],
    digest: &'a mut [u8; 32],
    work: impl FnOnce(&mut Batch<'a>) -> T,
) -> T {
    Batch::beside_shake256(s, digest, work)
}

/// PRF_η(s, N) = SHAKE256(s ‖ N, 8·64·η), for each N that one algorithm uses.
pub(super) struct Prf([u8; Self::MOST]);

impl Prf {
    /// The largest number of outputs and of bytes, which encryption with k = 4 needs.
    const COUNT: usize = 9;
    const MOST: usize = Self::COUNT * 128;

    pub(super) const EMPTY: Self = Self([0; _]);

    /// The input of SHAKE256 after s.
    pub(super) fn suffix(n: usize) -> [u8; 1] {
        [n as u8]
    }

    /// Buffers for the outputs from N = 0 on, given the η of each. Those past `count` are empty.
    #[inline]
    pub(super) fn outputs(
        &mut self,
        count: usize,
        eta: impl Fn(usize) -> u32,
    ) -> [&mut [u8]; Self::COUNT] {
        let mut rest = &mut self.0[..];
        core::array::from_fn(|n| {
            let len = if n < count { 64 * eta(n) as usize } else { 0 };
            rest.split_off_mut(..len).expect(super::SIZED)
        })
    }
}

impl Drop for Prf {
    #[inline]
    fn drop(&mut self) {
        self.0 = [0; _];
        optimization_barrier(self);
    }
}
