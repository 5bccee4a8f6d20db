//! The Keccak permutation, on several interleaved states at once.
//!
//! [`permute`] is not generic, so its code is compiled once, in this crate. Each architecture has a
//! file that picks the narrowest vectors that hold the states asked for.

mod interleaved;
pub(super) mod rounds;
mod scalar;

#[cfg_attr(target_arch = "x86_64", path = "x86.rs")]
#[cfg_attr(
    all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"),
    path = "aarch64.rs"
)]
mod target;

pub(super) use rounds::Words;
pub use target::LANES;

use super::Backend;

/// Whether words are stored [`interleaved`]. ARMv6-M has no free rotations, and stable Rust can tell
/// it only by its lack of atomic operations.
const INTERLEAVED: bool =
    cfg!(all(target_arch = "arm", target_has_atomic = "32", target_endian = "little"));

/// Word `i` of the standard's state, as it is stored. That commutes with XOR.
#[inline(always)]
pub const fn to_stored(word: u64, i: usize) -> u64 {
    if INTERLEAVED { interleaved::to_stored(word, i) } else { word }
}

/// Undoes [`to_stored`].
#[inline(always)]
pub const fn from_stored(word: u64, i: usize) -> u64 {
    if INTERLEAVED { interleaved::from_stored(word, i) } else { word }
}

/// [`LANES`] states, word by word: `self.0[i][lane]` is word i of the state in that lane, in its
/// [stored form](to_stored).
#[cfg_attr(target_arch = "x86_64", repr(align(64)))]
pub struct States(pub [[u64; LANES]; 25]);

/// A bit for each of the first four lanes. A call that needs more takes up to twice as long,
/// depending on the CPU, so streams should go past these only if waiting would cost calls.
pub const NARROW: u32 = ((1 << LANES) - 1) & 0x0F;

/// A bit for each lane that is worth filling. Only AVX-512 gains from more than four.
#[inline]
pub fn wide() -> u32 {
    if LANES == 8 && Backend::active() == Backend::Avx512 { 0xFF } else { NARROW }
}

/// Permutes the states whose bits are set in `wanted`. It may corrupt the others.
#[inline(never)]
pub fn permute(states: &mut States, wanted: u32) {
    target::permute(states.0.as_flattened_mut(), wanted);
}

/// Permutes the one state whose word i is `words[stride * i]`.
#[inline(never)]
pub fn permute_one(words: &mut [u64], stride: usize) {
    target::permute_one(words, stride);
}

/// Permutes the wanted states one after the other.
fn one_by_one(words: &mut [u64], wanted: u32) {
    for lane in lanes_of(wanted) {
        permute_one(&mut words[lane..], LANES);
    }
}

/// The lanes whose bits are set, lowest first.
#[inline]
pub fn lanes_of(mut bits: u32) -> impl Iterator<Item = usize> {
    core::iter::from_fn(move || {
        let lane = (bits != 0).then(|| bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        lane
    })
}

/// [`permute_one`] with the instructions that every CPU of the target has.
#[inline(never)]
fn portable(words: &mut [u64], stride: usize) {
    if INTERLEAVED {
        interleaved::permute(words, stride);
    } else {
        rounds::permute(scalar::Scalar, words, stride);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// On the fastest back end, which the other unit tests rely on. `tests/xof.rs` forces each.
    #[test]
    fn each_choice_of_lanes_agrees_with_the_keccak_crate() {
        let input =
            |i: usize, lane: usize| 0x9E37_79B9_7F4A_7C15u64.wrapping_pow((25 * lane + i) as u32);
        let expected: [[u64; 25]; LANES] = core::array::from_fn(|lane| {
            let mut state = core::array::from_fn(|i| input(i, lane));
            ::keccak::Keccak::new().with_f1600(|f| f(&mut state));
            state
        });
        for wanted in 1..1 << LANES {
            let row = |i| core::array::from_fn(|lane| to_stored(input(i, lane), i));
            let mut states = States(core::array::from_fn(row));
            permute(&mut states, wanted);
            for lane in lanes_of(wanted) {
                assert_eq!(
                    core::array::from_fn(|i| from_stored(states.0[i][lane], i)),
                    expected[lane],
                    "{wanted:b}"
                );
            }
        }
    }
}
