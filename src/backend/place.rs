//! Constructing a large value in its final place, without copies.

use core::mem::{self, MaybeUninit};

use crate::Word;

/// Returns `empty()` after `fill` has worked on it.
///
/// A local that has been borrowed is copied when it is returned, which takes time and stack, and
/// leaves the old bytes behind. The optimiser drops that copy only if one call makes the whole
/// value, and reliably only if the value is then a function's own result. Hence two functions.
#[cfg(not(debug_assertions))]
#[inline(never)]
pub fn in_place<T>(empty: impl FnOnce() -> T, fill: impl FnOnce(&mut T)) -> T {
    #[inline(never)]
    fn make<T>(place: &mut MaybeUninit<T>, empty: impl FnOnce() -> T, fill: impl FnOnce(&mut T)) {
        fill(place.write(empty()));
    }
    let mut place = MaybeUninit::uninit();
    make(&mut place, empty, fill);
    // SAFETY: `make` has written it.
    unsafe { place.assume_init() }
}

/// Without the optimiser, each step of the form above would be one more copy on the stack.
#[cfg(debug_assertions)]
pub fn in_place<T>(empty: impl FnOnce() -> T, fill: impl FnOnce(&mut T)) -> T {
    let mut value = empty();
    fill(&mut value);
    value
}

/// A type of which any initialised bytes are a valid value.
///
/// # Safety
///
/// That must be so.
pub unsafe trait Plain {}

// SAFETY: the words are integers.
unsafe impl<W: Word, const N: usize> Plain for [W; N] {}
// SAFETY: it has nothing but its fields and padding.
unsafe impl<T: Plain> Plain for (T, T) {}

/// As [`in_place`], for a `fill` that overwrites the whole value without reading it. The value is
/// not zeroed first.
#[cfg(not(debug_assertions))]
#[inline(never)]
pub fn overwritten<T: Plain>(fill: impl FnOnce(&mut T)) -> T {
    #[inline(never)]
    fn make<T: Plain>(place: &mut MaybeUninit<T>, fill: impl FnOnce(&mut T)) {
        crate::opaque::initialise(place);
        // SAFETY: its bytes are initialised, which is all that a `Plain` type needs.
        fill(unsafe { place.assume_init_mut() });
    }
    let mut place = MaybeUninit::uninit();
    make(&mut place, fill);
    // SAFETY: as in `make`.
    unsafe { place.assume_init() }
}

/// A debug build starts from all ones, so that the tests see a word that `fill` has missed.
#[cfg(debug_assertions)]
pub fn overwritten<T: Plain>(fill: impl FnOnce(&mut T)) -> T {
    let mut place = MaybeUninit::<T>::uninit();
    // SAFETY: the bytes are written first, and any will do for a `Plain` type.
    unsafe {
        place.as_mut_ptr().write_bytes(u8::MAX, 1);
        fill(place.assume_init_mut());
        place.assume_init()
    }
}

/// As `core::array::from_fn`, which moves each entry several times on its way.
#[inline(never)]
pub fn array_in_place<T, const K: usize>(f: impl FnMut(usize) -> T) -> [T; K] {
    /// The entries made so far, which a panic must drop.
    struct Made<T>(*mut T, usize);

    impl<T> Drop for Made<T> {
        fn drop(&mut self) {
            // SAFETY: that many entries have been written, and nothing else owns them.
            unsafe { core::ptr::slice_from_raw_parts_mut(self.0, self.1).drop_in_place() }
        }
    }

    #[inline(never)]
    fn make<T, const K: usize>(place: &mut MaybeUninit<[T; K]>, mut f: impl FnMut(usize) -> T) {
        let mut made = Made(place.as_mut_ptr().cast::<T>(), 0);
        for i in 0..K {
            // SAFETY: entry i is within `place`.
            unsafe { made.0.add(i).write(f(i)) };
            made.1 += 1;
        }
        mem::forget(made);
    }
    let mut place = MaybeUninit::uninit();
    make(&mut place, f);
    // SAFETY: `make` has written every entry.
    unsafe { place.assume_init() }
}
