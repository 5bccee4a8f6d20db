//! Making large values on the heap. `Box::new` would build them on the stack first.

#![allow(unsafe_code)]

use alloc::boxed::Box;

use super::{Element, Matrix, NttPoly, Poly, Ring, Vector};

/// `count` zero elements, as one `T`. At most one element passes through the stack.
///
/// # Safety
///
/// `T` must be `count` elements `E`, in arrays and transparent wrappers.
unsafe fn zeros<E: Element, T>(count: usize) -> Box<T> {
    let mut place = Box::<T>::new_uninit();
    let first = place.as_mut_ptr().cast::<E>();
    // SAFETY: by the caller's promise these writes stay within `place`, and fill it.
    unsafe {
        (0..count).for_each(|i| first.add(i).write(E::ZERO));
        place.assume_init()
    }
}

macro_rules! boxed {
    ($([$($generics:tt)*] $type:ty = [$element:ty; $count:expr];)*) => {$(
        impl<$($generics)*> $type {
            /// Zero, made on the heap, for [large rings](crate#large-rings).
            #[must_use]
            pub fn boxed() -> Box<Self> {
                // SAFETY: `Vector` and `Matrix` are transparent wrappers of arrays of this length.
                unsafe { zeros::<$element, Self>($count) }
            }
        }
    )*};
}

boxed! {
    [R: Ring] Poly<R> = [Self; 1];
    [R: Ring] NttPoly<R> = [Self; 1];
    [T: Element, const K: usize] Vector<T, K> = [T; K];
    [R: Ring, const ROWS: usize, const COLUMNS: usize] Matrix<R, ROWS, COLUMNS> = [NttPoly<R>; ROWS * COLUMNS];
}
