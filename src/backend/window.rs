//! Slicing for kernels. They index too often for the usual checks, which would be a third of their
//! code, and which stay calls at opt-level z.

use core::slice;

/// `&words[at..][..len]`, in one comparison and with no message.
#[inline(always)]
pub fn window<W>(words: &[W], at: usize, len: usize) -> &[W] {
    let at = checked(at, len, words.len());
    // SAFETY: the range lies within `words`.
    unsafe { slice::from_raw_parts(words.as_ptr().add(at), len) }
}

#[inline(always)]
pub fn window_mut<W>(words: &mut [W], at: usize, len: usize) -> &mut [W] {
    let at = checked(at, len, words.len());
    // SAFETY: the range lies within `words`.
    unsafe { slice::from_raw_parts_mut(words.as_mut_ptr().add(at), len) }
}

/// Returns an `at` for which at + len ≤ total. Without its top bit, it cannot overflow a short sum.
#[inline(always)]
fn checked(at: usize, len: usize, total: usize) -> usize {
    let at = at & (usize::MAX >> 1);
    if len > usize::MAX >> 1 || at + len > total {
        out_of_range();
    }
    at
}

#[cold]
#[inline(never)]
fn out_of_range() -> ! {
    panic!("a kernel's index is out of range")
}
