//! Keccak-f\[1600\] for 32-bit ARM, whose logical instructions rotate one operand for free.
//!
//! On a Cortex-M4 this second form of the permutation takes about 10,000 instructions, where `rounds`
//! takes 12,600 even on bit-interleaved words. It stores words in a form of its own:
//!
//! - A word is *bit-interleaved*: its even bits are in the low half, and its odd bits in the high
//!   half. Rotating the word then rotates each half, and swaps them if the amount is odd.
//! - ρ's rotations are never done by themselves. Each half is stored without its rotation, which
//!   the next instruction that reads it applies.

use core::mem::MaybeUninit;

use super::rounds::{CONSTANTS, OFFSETS, source};
use crate::opaque::{opaque, settle};

/// The array of `$value` for `$x` from 0 to 4.
macro_rules! five {
    ($x:ident => $value:expr) => {
        five!($x in [0 1 2 3 4] => $value)
    };
    ($x:ident in [$($index:literal)*] => $value:expr) => {
        [$({ const $x: usize = $index; $value }),*]
    };
}

/// The low and the high half of each word.
type State = [[u32; 2]; 25];

/// The rotation that ρ owes to each half.
const PENDING: State = {
    let (mut pending, mut i) = ([[0; 2]; 25], 1);
    while i < 25 {
        let offset = OFFSETS[source(i)] as u32;
        pending[i] = [offset.div_ceil(2), offset / 2];
        i += 1;
    }
    pending
};

/// The constants of ι, which go into word 0.
static IOTA: [[u32; 2]; 24] = {
    let (mut constants, mut i) = ([[0; 2]; 24], 0);
    while i < 24 {
        constants[i] = halves(to_stored(CONSTANTS[i], 0));
        i += 1;
    }
    constants
};

/// Permutes the state whose stored word i is `words[stride * i]`.
#[inline(always)]
pub fn permute(words: &mut [u64], stride: usize) {
    match words.try_into() {
        Ok(state) => in_place(state),
        Err(_) => through_a_copy(words, stride),
    }
}

#[inline(never)]
fn through_a_copy(words: &mut [u64], stride: usize) {
    let words = &mut words[..=24 * stride];
    let mut state = core::array::from_fn(|i| words[stride * i]);
    in_place(&mut state);
    for i in 0..25 {
        words[stride * i] = state[i];
    }
}

#[inline(never)]
fn in_place(state: &mut [u64; 25]) {
    // Zeroing the second state would take 2% of the time.
    let mut spare = MaybeUninit::<State>::uninit();
    let (mut from, mut to) = (state.as_mut_ptr().cast::<State>(), spare.as_mut_ptr());
    for constant in &IOTA {
        // SAFETY: the two are apart, and `from` is the caller's state or was filled by the last round.
        unsafe { round(&*from, to, constant) };
        (from, to) = (to, from);
    }
}

/// Fills `out` with Rnd(`a`). Without the barriers and the volatile loads, the compiler would load
/// more than fits in the registers.
///
/// # Safety
///
/// `out` must be valid for writes.
#[inline(always)]
unsafe fn round(a: &State, out: *mut State, constant: &[u32; 2]) {
    // θ
    let c = five!(X => {
        let (mut even, mut odd) = (0, 0);
        unroll!(Y in [0 1 2 3 4] => {
            even ^= a[X + 5 * Y][0].rotate_left(const { PENDING[X + 5 * Y][0] });
            odd ^= a[X + 5 * Y][1].rotate_left(const { PENDING[X + 5 * Y][1] });
        });
        [finished(even), finished(odd)]
    });
    let d = five!(X => {
        let (left, right) = (c[const { (X + 4) % 5 }], c[const { (X + 1) % 5 }]);
        [left[0] ^ right[1].rotate_left(1), left[1] ^ right[0]]
    });
    unroll!(Y in [0 1 2 3 4] => {
        unroll!(H in [0 1] => {
            // π, and ρ's swap of the halves.
            let row = five!(X => {
                const FROM: usize = source(X + 5 * Y);
                const HALF: usize = if FROM == 0 { H } else { H ^ (OFFSETS[FROM] & 1) as usize };
                // SAFETY: the pointer comes from a reference.
                let half = unsafe { (&raw const a[FROM][HALF]).read_volatile() };
                half.rotate_left(const { PENDING[FROM][HALF] }) ^ d[const { FROM % 5 }][HALF]
            });
            // χ, with its second and third operand rotated to match the first, and ι.
            unroll!(X in [0 1 2 3 4] => {
                const B: usize = (X + 1) % 5;
                const C: usize = (X + 2) % 5;
                const R: [u32; 5] = five!(I => PENDING[I + 5 * Y][H]);
                let and = !row[B].rotate_left(const { 32 + R[B] - R[C] }) & row[C];
                let half = row[X] ^ and.rotate_left(const { 32 + R[C] - R[X] });
                // SAFETY: the caller guarantees it.
                unsafe { (*out)[X + 5 * Y][H] = if X + Y == 0 { half ^ constant[H] } else { half } };
            });
        });
    });
}

/// `half`, once it has been computed.
#[inline(always)]
fn finished(half: u32) -> u32 {
    let half = opaque(half as usize);
    settle(half);
    half as u32
}

/// Word `i` of the standard's state, in the stored form.
#[inline(never)]
pub const fn to_stored(word: u64, i: usize) -> u64 {
    let mut pair = halves(word);
    unroll!(STEP in [4 3 2 1 0] => { pair = trade::<STEP>(pair) });
    join(pair[0].rotate_right(PENDING[i][0]), pair[1].rotate_right(PENDING[i][1]))
}

/// Undoes [`to_stored`].
#[inline]
pub const fn from_stored(word: u64, i: usize) -> u64 {
    let [even, odd] = halves(word);
    let mut pair = [even.rotate_left(PENDING[i][0]), odd.rotate_left(PENDING[i][1])];
    unroll!(STEP in [0 1 2 3 4] => { pair = trade::<STEP>(pair) });
    join(pair[0], pair[1])
}

/// Swaps the odd runs of 2^`STEP` bits in the low half with the even ones in the high half. In the
/// position of every bit, that swaps the top binary digit with digit `STEP`.
#[inline(always)]
const fn trade<const STEP: usize>([low, high]: [u32; 2]) -> [u32; 2] {
    let (run, even_runs) = const { (1 << STEP, u32::MAX / (1 + (1 << (1 << STEP)))) };
    let difference = (low >> run ^ high) & even_runs;
    [low ^ difference << run, high ^ difference]
}

#[inline(always)]
const fn halves(word: u64) -> [u32; 2] {
    [word as u32, (word >> 32) as u32]
}

#[inline(always)]
const fn join(low: u32, high: u32) -> u64 {
    (high as u64) << 32 | low as u64
}

#[cfg(all(test, target_endian = "little"))]
mod tests {
    use super::*;

    #[test]
    fn it_agrees_with_the_keccak_crate() {
        let mut state = core::array::from_fn(|i| 0x9E37_79B9_7F4A_7C15u64.wrapping_pow(i as u32));
        let mut words: [u64; 50] = core::array::from_fn(|i| to_stored(state[i / 2], i / 2));
        let beside = words;
        permute(&mut words, 2);
        ::keccak::Keccak::new().with_f1600(|f| f(&mut state));
        assert_eq!(core::array::from_fn(|i| from_stored(words[2 * i], i)), state);
        assert!((0..25).all(|i| words[2 * i + 1] == beside[2 * i + 1]));
    }
}
