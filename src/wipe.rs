//! Zeroing secrets. `Zeroize` on a slice would make one volatile store for each word.

#![allow(unsafe_code)]

use zeroize::DefaultIsZeroes;

/// A primitive integer. No other crate can name this trait, so these are all.
pub trait Integer: DefaultIsZeroes {}

macro_rules! integers {
    ($($type:ty)*) => { $(impl Integer for $type {})* };
}

integers!(u8 u16 u32 u64);

/// Zeroes `words` with plain, wide stores, which the barrier keeps from being dropped.
#[inline]
pub fn wipe<T: Integer>(words: &mut [T]) {
    if cfg!(all(target_os = "none", target_pointer_width = "32")) {
        return unrolled(words);
    }
    // Up to 512 bytes, a few stores in line beat the call that one long fill would become.
    let step = if size_of_val(words) <= 512 { 128 / size_of::<T>() } else { usize::MAX };
    for chunk in words.chunks_mut(step) {
        chunk.fill(T::default());
        zeroize::optimization_barrier(chunk);
    }
}

/// For microcontrollers, where a fill becomes a loop of four instructions for every four bytes.
#[inline(always)]
fn unrolled<T: Integer>(words: &mut [T]) {
    #[inline(never)]
    fn zero(bytes: &mut [u8]) {
        // SAFETY: integers have no invalid values.
        let (head, blocks, tail) = unsafe { bytes.align_to_mut::<[u64; 5]>() };
        for block in blocks {
            // SAFETY: the pointer comes from a reference.
            unroll!(I in [0 1 2 3 4] => { unsafe { (&raw mut block[I]).write_volatile(0) } });
        }
        for rest in [head, tail] {
            rest.fill(0);
            zeroize::optimization_barrier(rest);
        }
    }
    // SAFETY: integers have no padding and no invalid values.
    zero(unsafe { core::slice::from_raw_parts_mut(words.as_mut_ptr().cast(), size_of_val(words)) });
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_form_for_microcontrollers_zeroes_its_slice_and_no_more() {
        for (start, end) in (0..9).flat_map(|start| (start..100).map(move |end| (start, end))) {
            let mut bytes = [0xA5u8; 100];
            super::unrolled(&mut bytes[start..end]);
            assert_eq!(
                bytes,
                core::array::from_fn(|i| if (start..end).contains(&i) { 0 } else { 0xA5 })
            );
        }
    }
}
