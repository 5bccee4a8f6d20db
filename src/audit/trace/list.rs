//! A vector that never allocates.

use core::mem::MaybeUninit;
use core::ops::{Deref, DerefMut};
use core::sync::atomic::{Ordering, compiler_fence};

/// Up to `N` items. All zeros is an empty list, so one can live in fresh pages.
#[derive(Clone, Copy)]
pub struct List<T: Copy, const N: usize> {
    len: u32,
    items: [MaybeUninit<T>; N],
}

impl<T: Copy, const N: usize> List<T, N> {
    pub const fn new() -> Self {
        Self { len: 0, items: [MaybeUninit::uninit(); N] }
    }

    /// `None` if the list is full.
    #[must_use]
    pub fn push(&mut self, item: T) -> Option<()> {
        self.items.get_mut(self.len as usize)?.write(item);
        // A fork may be killed at any point, and its parent still reads the list.
        compiler_fence(Ordering::Release);
        self.len += 1;
        Some(())
    }

    pub fn clear(&mut self) {
        self.len = 0;
    }
}

impl<T: Copy, const N: usize> Deref for List<T, N> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        // SAFETY: `push` has written the first `len` items.
        unsafe { core::slice::from_raw_parts(self.items.as_ptr().cast(), self.len as usize) }
    }
}

impl<T: Copy, const N: usize> DerefMut for List<T, N> {
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: as above.
        unsafe {
            core::slice::from_raw_parts_mut(self.items.as_mut_ptr().cast(), self.len as usize)
        }
    }
}
