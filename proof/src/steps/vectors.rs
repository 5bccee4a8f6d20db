//! The machine's vectors, with the lane counts and the constants of each real back end.

use std::marker::PhantomData;

use model::machine::Handle;

use crate::Word;
use crate::backend::{Bits, Isa, Lanes};

/// What the generic code can tell about a back end.
pub trait Target: Copy + Default + 'static {
    /// The size of a vector, or 0 for a single word.
    const BYTES: usize = 0;
    /// What makes the machine's vector 16 bytes long too, since the network tests for that.
    type Padding: Copy + Default;
    const IFMA: bool = false;
    const BASELINE: bool = false;
    const FALLBACK: bool = false;
}

macro_rules! targets {
    ($($(#[$doc:meta])* $name:ident, $padding:ty { $($constants:tt)* })*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Default)]
        pub struct $name;

        impl Target for $name {
            type Padding = $padding;
            $($constants)*
        }
    )*};
}

targets! {
    Scalar, () {}
    /// Single 16-bit words, beside `Sse2`.
    Fallback, () { const FALLBACK: bool = true; }
    Sse2, u64 { const BYTES: usize = 16; const BASELINE: bool = true; }
    /// And `simd128`.
    Neon, u64 { const BYTES: usize = 16; }
    Avx2, () { const BYTES: usize = 32; }
    Avx512, () { const BYTES: usize = 64; }
    Ifma, () { const BYTES: usize = 64; const IFMA: bool = true; }
}

impl<T: Target> Isa for T {
    type Vector<W: Word> = Vector<W, T>;
    fn enter<U>(self, work: impl FnOnce() -> U) -> U {
        work()
    }

    #[inline(always)]
    fn step<U>(self, step: impl FnOnce() -> U) -> U {
        step()
    }
}

#[derive(Clone, Copy)]
pub struct Vector<W, T: Target>(Handle, T::Padding, PhantomData<W>);

impl<W: Word, T: Target> Vector<W, T> {
    const X86: bool = T::BYTES >= 32;

    /// Interleaves runs of 2^`log` lanes.
    fn interleave(a: Self, b: Self, log: u32) -> (Self, Self) {
        let [low, high] = Handle::interleave([a.0, b.0], log, false);
        (Self::of(low), Self::of(high))
    }

    fn separate(a: Self, b: Self, log: u32) -> (Self, Self) {
        let [even, odd] = Handle::interleave([a.0, b.0], log, true);
        (Self::of(even), Self::of(odd))
    }
}

impl<W: Word, T: Target> Bits for Vector<W, T> {
    #[inline(always)]
    fn handle(self) -> Handle {
        self.0
    }

    #[inline(always)]
    fn of(handle: Handle) -> Self {
        Self(handle, T::Padding::default(), PhantomData)
    }
}

/// Operations that the machine has under the same name.
macro_rules! forward {
    ($($name:ident),*) => {$(
        fn $name(self, other: Self) -> Self {
            Self(self.0.$name(other.0), self.1, PhantomData)
        }
    )*};
}

impl<W: Word, T: Target> Lanes for Vector<W, T> {
    type Word = W;
    type Isa = T;
    const LANES: usize = if T::BYTES == 0 { 1 } else { T::BYTES / size_of::<W>() };
    const BITS: u32 = if T::IFMA { 52 } else { W::BITS };
    const PAIRED: bool = Self::X86 && W::BITS == 16;
    const BASELINE: bool = T::BASELINE;
    const FALLBACK: bool = T::FALLBACK;
    const WIDE_SUMS: bool = Self::X86 && matches!(Self::BITS, 32 | 52);
    const ROUGH: bool = Self::X86 && Self::BITS == 64;

    forward!(add, sub, and, mul_low, mul_high, add_if_negative, add_if_top);

    fn splat(_: T, value: u64) -> Self {
        Self::of(Handle::splat(value))
    }

    fn load(_: T, words: &[W]) -> Self {
        assert!(words.len() >= Self::LANES);
        Self::of(match Handle::load(words.as_ptr() as usize) {
            Some(vector) => vector,
            None => Handle::known(&|lane| words[lane].into()),
        })
    }

    fn store(self, words: &mut [W]) {
        assert!(words.len() >= Self::LANES);
        self.0.store(words.as_ptr() as usize);
    }

    fn xor(self, other: Self) -> Self {
        Self::of(self.0.compute(other.0, &|a, b| a ^ b))
    }

    fn shift_right(self, bits: u32) -> Self {
        Self::of(self.0.compute(self.0, &|x, _| x >> bits))
    }

    fn shift_left(self, bits: u32) -> Self {
        Self::of(self.0.compute(self.0, &|x, _| x << bits))
    }

    fn rotate_left_12(self) -> Self {
        Self::of(self.0.compute(self.0, &|x, _| x.rotate_left(12)))
    }

    fn sign_mask(self) -> Self {
        panic!("the machine has no rule for a mask")
    }

    fn mul_high_signed(self, _: Self) -> Self {
        panic!("the machine has signed products only in reducers")
    }

    fn mul_round(self, other: Self) -> Self {
        self.mul_high_signed(other)
    }

    fn add_products([sum, zero]: [Self; 2], x: Self, y: Self) -> [Self; 2] {
        assert!(Self::WIDE_SUMS);
        [Self::of(sum.0.add_products(x.0, y.0, false)), zero]
    }

    fn add_block_products([sum, zero]: [Self; 2], x: Self, y: Self, w: Self) -> [Self; 2] {
        assert!(Self::PAIRED);
        [Self::of(sum.0.add_block_products(x.0, y.0, w.0)), zero]
    }

    fn add_signed_products([sum, zero]: [Self; 2], x: Self, y: Self) -> [Self; 2] {
        assert!(!Self::PAIRED && !Self::BASELINE);
        [Self::of(sum.0.add_products(x.0, y.0, true)), zero]
    }

    fn split_sums([sum, _]: [Self; 2]) -> (Self, Self) {
        let [low, high] = sum.0.split_sums();
        (Self::of(low), Self::of(high))
    }

    fn zip(even: Self, odd: Self) -> (Self, Self) {
        Self::interleave(even, odd, 0)
    }

    fn unzip(low: Self, high: Self) -> (Self, Self) {
        Self::separate(low, high, 0)
    }

    fn zip_pairs(a: Self, b: Self) -> (Self, Self) {
        Self::interleave(a, b, Self::PAIRED.into())
    }

    fn unzip_pairs(low: Self, high: Self) -> (Self, Self) {
        Self::separate(low, high, Self::PAIRED.into())
    }

    fn exchange<const STEP: usize>(a: Self, b: Self) -> (Self, Self) {
        let (a, b) = Self::zip_pairs(a, b);
        if Self::PAIRED && 2 << STEP == Self::LANES { Self::unzip(a, b) } else { (a, b) }
    }

    fn unexchange<const STEP: usize>(a: Self, b: Self) -> (Self, Self) {
        let (a, b) =
            if Self::PAIRED && 2 << STEP == Self::LANES { Self::zip(a, b) } else { (a, b) };
        Self::unzip_pairs(a, b)
    }

    fn spread<const STEP: usize>(_: T, twiddles: &[W]) -> Self {
        let log = u32::from(Self::PAIRED && 2 << STEP < Self::LANES);
        Self::of(Handle::known(&|lane| twiddles[(lane >> log) % (2 << STEP)].into()))
    }
}
