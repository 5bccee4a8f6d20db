//! Montgomery, Barrett and Shoup arithmetic on one word.
//!
//! Each reducer is made from a public modulus, at compile time if wanted. After that it neither
//! branches nor divides, so its operands may be secret. R stands for 2^16, 2^32 or 2^64, the
//! size of the word. They run the same formulas as the transform and the rings, on one lane.
//!
//! ```
//! use lattice_ntt::reduce::{Barrett, Montgomery};
//!
//! let barrett = Barrett::<u16>::new(3329)?;
//! assert_eq!(barrett.reduce(1_000_000), 1300);
//!
//! let montgomery = Montgomery::<u16>::new(3329)?;
//! let factor = montgomery.encode(1000);
//! assert_eq!(montgomery.mul(1000, factor), 1300);
//! # Ok::<(), lattice_ntt::Error>(())
//! ```

pub(crate) mod barrett;
mod factor;
pub(crate) mod lanes;
pub(crate) mod modulus;
mod montgomery;
pub(crate) mod pointwise;
pub(crate) mod products;
pub(crate) mod range;
mod shoup;
pub(crate) mod signed;
pub(crate) mod sweep;

pub use barrett::Barrett;
pub(crate) use factor::Factor;
pub use montgomery::Montgomery;
pub use shoup::Shoup;

use crate::backend::Scalar;
use crate::wide::less_than;
use crate::word::max_value;
use crate::{Error, Word};

/// a − b, plus q if that is negative.
#[inline(always)]
pub(crate) fn sub_mod(a: u64, b: u64, q: u64) -> u64 {
    a.wrapping_sub(b).wrapping_add(q & less_than(a, b))
}

/// The low and the high word of a double word.
#[inline(always)]
fn halves<W: Word>(x: W::Wide) -> [Scalar<W>; 2] {
    let x: u128 = x.into();
    [x as u64, (x >> W::BITS) as u64].map(|half| Scalar::new(W::truncate(half)))
}

/// The low and the high word of a product.
#[inline(always)]
fn product<W: Word>(a: W, b: W) -> [Scalar<W>; 2] {
    [Scalar::new(a.times(b)), Scalar::new(a.times_high(b))]
}

/// Refuses a modulus below 2 or past a word of `bits` bits.
const fn check_modulus(q: u64, bits: u32) -> Result<(), Error> {
    if q >= 2 && q <= max_value(bits) {
        return Ok(());
    }
    let expected = match bits {
        16 => "from 2 to 2^16 - 1",
        32 => "from 2 to 2^32 - 1",
        _ => "at least 2",
    };
    Err(Error::Parameter { what: "q", value: q as u128, expected })
}
