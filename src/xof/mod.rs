//! SHA-3 and SHAKE (FIPS 202), one stream or several at a time.
//!
//! Input comes as a list of parts, which are hashed as if concatenated. It may be secret; states
//! are wiped on drop. A [`Batch`] permutes up to eight states at once with AVX-512, four with AVX2
//! and two with NEON or `simd128`, as the active [`Backend`](crate::Backend) allows.
//!
//! ```
//! use lattice_ntt::xof;
//!
//! assert_eq!(xof::sha3_256(&[b"a", b"bc"])[..4], [0x3a, 0x98, 0x5d, 0xa7]);
//!
//! assert_eq!(xof::shake128(&[]).read_array(), [0x7f, 0x9c, 0x2b, 0xa4]);
//! ```

mod batch;
pub(crate) mod pipeline;
pub(crate) mod queue;
mod reader;
mod sponge;

pub use batch::Batch;
pub use reader::Reader;

use sponge::{Function, Sponge};

/// SHA3-256 of the concatenated parts.
#[must_use]
pub fn sha3_256(parts: &[&[u8]]) -> [u8; 32] {
    digest(Function::SHA3_256, parts)
}

/// SHA3-512 of the concatenated parts.
#[must_use]
pub fn sha3_512(parts: &[&[u8]]) -> [u8; 64] {
    digest(Function::SHA3_512, parts)
}

/// The SHAKE128 stream of the concatenated parts.
#[must_use]
pub fn shake128(parts: &[&[u8]]) -> Reader {
    Reader::new(|| Sponge::new(Function::SHAKE128), parts)
}

/// The SHAKE256 stream of the concatenated parts.
#[must_use]
pub fn shake256(parts: &[&[u8]]) -> Reader {
    Reader::new(|| Sponge::new(Function::SHAKE256), parts)
}

/// For public data: passes each block of SHAKE128 of `seed` to `sink`, while that returns true. It
/// takes less stack than a [`Batch`], and copies less than a [`Reader`].
#[inline]
pub(crate) fn shake128_blocks(seed: &[u8], mut sink: impl FnMut(&[u8; 168]) -> bool) {
    let (mut sponge, mut block) = (Sponge::new(Function::SHAKE128), [0; 168]);
    sponge.finish(&[seed], &mut block);
    while sink(&block) {
        sponge.state().permute();
        sponge.state().copy_out(&mut block);
    }
}

fn digest<const N: usize>(function: Function, parts: &[&[u8]]) -> [u8; N] {
    let mut digest = [0; N];
    Sponge::new(function).finish(parts, &mut digest);
    digest
}
