//! Running a test on every vector type that this CPU has.

use std::vec::Vec;

use super::portable::Portable;
use super::{Backend, Bits, Isa};
use crate::Word;
use crate::word::{Sealed, max_value};

/// A test of one vector type.
pub trait Check: Copy {
    fn run<V: Bits>(self, isa: V::Isa);
}

/// Runs `check` for every word on every back end. On x86-64 that includes AVX-512's 52-bit
/// multiplier, and the simulation of both.
pub fn on_every_vector(check: impl Check) {
    // The widest back end makes the narrower ones active too.
    Backend::force(*Backend::available().last().unwrap()).unwrap();
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    {
        use super::{avx2::Avx2, avx512::Avx512};
        if let Some(isa) = Avx512::<true>::active() {
            check.run::<<Avx512<true> as Isa>::Vector<u64>>(isa);
        }
        on_every_word(check, Avx512::<false>::active());
        // The longer cases of an optimised build are for the code that ships.
        #[cfg(debug_assertions)]
        {
            use super::simulated::Simulated;
            check.run::<<Simulated<true> as Isa>::Vector<u64>>(Simulated);
            on_every_word(check, Some(Simulated::<false>));
        }
        on_every_word(check, Avx2::active());
    }
    #[cfg(target_feature = "sse2")]
    on_every_word(check, super::portable::Sse2::active());
    #[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
    on_every_word(check, super::neon::Neon::active());
    #[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
    on_every_word(check, super::simd128::Simd128::active());
    on_every_word(check, Portable::active());
}

fn on_every_word<I: Isa>(check: impl Check, isa: Option<I>) {
    let Some(isa) = isa else { return };
    check.run::<I::Vector<u16>>(isa);
    if const { I::WIDEST >= 32 } {
        check.run::<I::Vector<u32>>(isa);
    }
    if const { I::WIDEST == 64 } {
        check.run::<I::Vector<u64>>(isa);
    }
}

/// Values of `bits` bits that look random, after the largest and zero.
pub fn values(bits: u32, count: usize) -> Vec<u64> {
    let mut stream = crate::xof::shake128(&[&[bits as u8]]);
    let random = core::iter::repeat_with(|| u64::from_le_bytes(stream.read_array()));
    [u64::MAX, 0].into_iter().chain(random).take(count).map(|x| x & max_value(bits)).collect()
}

/// The values of `bits` bits where carries and signs turn, and some random ones.
pub fn edges(bits: u32) -> Vec<u64> {
    let turns = [0, 1 << (bits / 2), 1 << (bits - 1)];
    let near = turns.into_iter().flat_map(|x: u64| [x.wrapping_sub(1), x, x + 1]);
    near.map(|x| x & max_value(bits)).chain(values(bits, 9)).collect()
}

pub fn vector<V: Bits>(isa: V::Isa, values: &[u64]) -> V {
    V::load(isa, &values.iter().map(|&value| V::Word::truncate(value)).collect::<Vec<_>>())
}

pub fn widen<W: Word>(words: &[W]) -> Vec<u64> {
    words.iter().map(|&word| word.into()).collect()
}

/// `operation` of each row of `inputs`, which take the lanes in turn.
pub fn apply<V: Bits, const N: usize>(
    isa: V::Isa,
    inputs: &[[u64; N]],
    operation: &dyn Fn([V; N]) -> V,
) -> Vec<u64> {
    let mut results = Vec::with_capacity(inputs.len());
    for rows in inputs.chunks(V::LANES) {
        let mut columns = [[V::Word::default(); super::MAX_LANES]; N];
        for (lane, row) in rows.iter().enumerate() {
            (0..N).for_each(|i| columns[i][lane] = V::Word::truncate(row[i]));
        }
        let output = operation(columns.map(|column| V::load(isa, &column))).to_array();
        results.extend(output[..rows.len()].iter().map(|&word| -> u64 { word.into() }));
    }
    results
}
