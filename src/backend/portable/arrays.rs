//! Eight 16-bit words as a plain array, for which the compiler finds x86's baseline SSE2 code.

#[cfg(feature = "fft")]
use super::Portable;
use crate::Word;
use crate::backend::{Bits, Isa, Lanes};
use crate::opaque::{opaque, through_memory};

const N: usize = 8;

/// The portable back end's instruction set for 16-bit words, where the target has SSE2.
#[derive(Clone, Copy)]
pub struct Arrays;

impl Arrays {
    #[inline(always)]
    pub fn active() -> Option<Self> {
        Some(Self)
    }
}

impl Isa for Arrays {
    type Vector<W: Word> = Vector<W>;
    const WIDEST: u32 = 16;
    #[cfg(feature = "fft")]
    type F64 = Portable;

    #[inline(never)]
    fn enter<T>(self, work: impl FnOnce() -> T) -> T {
        work()
    }

    #[inline(always)]
    fn step<T>(self, step: impl FnOnce() -> T) -> T {
        step()
    }

    #[cfg(feature = "fft")]
    #[inline(always)]
    fn f64(self) -> Portable {
        Portable
    }
}

#[derive(Clone, Copy)]
#[repr(align(16))]
pub struct Vector<W>([W; N]);

/// A vector whose lane `$i` is `$lane`.
macro_rules! lanes {
    ($i:ident => $lane:expr) => {{
        let mut words = [W::default(); N];
        unroll!(I in [0 1 2 3 4 5 6 7] => {
            let $i = I;
            words[$i] = $lane;
        });
        Self(words)
    }};
}

/// Defines methods that apply an operation on words to each lane.
macro_rules! lanewise {
    ($($name:ident: $operation:ident;)*) => {$(
        #[inline]
        fn $name(self, other: Self) -> Self {
            lanes!(i => self.0[i].$operation(other.0[i]))
        }
    )*};
}

impl<W: Word> Vector<W> {
    /// Puts the lanes through memory. The compiler finds vector code reliably only in short
    /// stretches from loads to stores.
    #[inline]
    fn pin(mut self) -> Self {
        through_memory(&mut self.0);
        lanes!(i => self.0[i])
    }

    /// `zip` or `unzip`. The compiler sees the shuffle only if it ends in one run of stores.
    #[inline]
    fn shuffle<const ZIP: bool>(a: Self, b: Self) -> (Self, Self) {
        let (both, mut shuffled) = ([a.0, b.0], [[W::default(); N]; 2]);
        let (from, to) = (both.as_flattened(), shuffled.as_flattened_mut());
        unroll!(I in [0 1 2 3 4 5 6 7] => {
            if ZIP {
                (to[2 * I], to[2 * I + 1]) = (from[I], from[N + I]);
            } else {
                (to[I], to[N + I]) = (from[2 * I], from[2 * I + 1]);
            }
        });
        through_memory(&mut shuffled);
        (lanes!(i => shuffled[0][i]), lanes!(i => shuffled[1][i]))
    }
}

impl<W: Word> Lanes for Vector<W> {
    type Word = W;
    type Isa = Arrays;
    const LANES: usize = N;
    const EMULATED: bool = true;

    #[inline]
    fn splat(_: Arrays, value: u64) -> Self {
        Self([W::truncate(value); N])
    }

    #[inline]
    fn load(_: Arrays, words: &[W]) -> Self {
        let source = &words[..Self::LANES];
        lanes!(i => source[i])
    }

    #[inline]
    fn store(self, words: &mut [W]) {
        let target = &mut words[..Self::LANES];
        unroll!(I in [0 1 2 3 4 5 6 7] => { target[I] = self.0[I] });
    }

    lanewise! {
        and: bitand;
        xor: bitxor;
        mul_low: times;
        mul_high: times_high;
        mul_high_signed: times_high_signed;
    }

    #[inline]
    fn add(self, other: Self) -> Self {
        lanes!(i => self.0[i].plus(other.0[i])).pin()
    }

    #[inline]
    fn sub(self, other: Self) -> Self {
        lanes!(i => self.0[i].minus(other.0[i])).pin()
    }

    #[inline]
    fn shift_right(self, bits: u32) -> Self {
        lanes!(i => self.0[i] >> bits)
    }

    #[inline]
    fn shift_left(self, bits: u32) -> Self {
        lanes!(i => self.0[i] << bits)
    }

    #[inline]
    fn sign_mask(self) -> Self {
        // With the amount hidden, the optimiser cannot recognise a mask and branch on it.
        let top = opaque(W::BITS as usize - 1) as u32;
        lanes!(i => self.0[i].shift_signed(top))
    }

    #[inline]
    fn mul_round(self, other: Self) -> Self {
        // The high word of self·4·other is ⌊self·other/2^14⌋, which has the rounding bit last.
        let doubled = lanes!(i => self.0[i].times_high_signed(other.0[i] << 2));
        lanes!(i => doubled.0[i].plus(W::truncate(1)).shift_signed(1))
    }

    #[inline]
    fn zip(even: Self, odd: Self) -> (Self, Self) {
        Self::shuffle::<true>(even, odd)
    }

    #[inline]
    fn unzip(low: Self, high: Self) -> (Self, Self) {
        Self::shuffle::<false>(low, high)
    }

    #[inline]
    fn spread<const STEP: usize>(_: Arrays, twiddles: &[W]) -> Self {
        lanes!(i => twiddles[i & ((2 << STEP) - 1)])
    }
}

impl<W: Word> Bits for Vector<W> {}
