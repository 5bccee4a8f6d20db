//! The signed types of centred coefficients, and the conversion of residues to them.

use super::modulus::Modulus;
use super::range::check_around;
use super::sweep::{Extent, Sweep, overlapping, sweep};
use crate::backend::{Bits, window, window_mut};
use crate::word::max_value;
use crate::{Error, Word};

/// `i8`, `i16`, `i32` or `i64`: the type of a centred coefficient. The trait is sealed.
pub trait Signed: Narrow + Copy + Into<i64> {}

pub trait Narrow {
    const MAX: u64;
    /// The low bits of `x`.
    fn narrow(x: i64) -> Self;
}

macro_rules! signed {
    ($($type:ty),*) => {$(
        impl Signed for $type {}

        impl Narrow for $type {
            const MAX: u64 = <$type>::MAX as u64;

            #[inline(always)]
            fn narrow(x: i64) -> Self {
                x as Self
            }
        }
    )*};
}

signed!(i8, i16, i32, i64);

/// Sets `out` to the values in (−q/2, q/2] of as many `words`, or writes nothing if one does not fit
/// `T`. q may be R, and where it is 2 to the width of `T`, q/2 is written as −q/2.
#[inline]
pub fn center<W: Word, T: Signed>(
    extent: impl Extent,
    words: &[W],
    out: &mut [T],
) -> Result<(), Error> {
    if extent.q().wrapping_sub(1) >> 1 > T::MAX {
        check_around(extent, words, T::MAX, T::MAX.wrapping_add(1).wrapping_mul(2))?;
    }
    sweep(extent, Center { words, out });
    Ok(())
}

struct Center<'a, W, T> {
    words: &'a [W],
    out: &'a mut [T],
}

impl<W: Word, T: Signed> Sweep<W> for Center<'_, W, T> {
    type Output = ();

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<V: Bits<Word = W>>(self, q: Modulus<V>) {
        // If q is R, then q/2 would read as negative. One less than it does not.
        let bias = q.q & max_value(W::BITS) == 0;
        for at in overlapping::<V>(self.words.len()) {
            let centred = q.center(q.load(window(self.words, at, V::LANES)));
            let lanes = centred.sub(q.splat(bias.into())).to_array();
            for (target, lane) in window_mut(self.out, at, V::LANES).iter_mut().zip(&lanes) {
                *target = T::narrow(lane.signed().wrapping_add(bias.into()));
            }
        }
    }
}
