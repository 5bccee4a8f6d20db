//! Words on the heap that are aligned to a cache line, so that no vector straddles two, and the
//! twiddle tables that are built in them at run time.

use alloc::vec;
use alloc::vec::Vec;
use core::ops::{Deref, DerefMut};

use super::setup::Setup;
use super::table::{Powers, Section, Table, fill};
use crate::Word;

pub struct Lines<W> {
    words: Vec<W>,
    start: usize,
}

impl<W: Word> Lines<W> {
    pub fn zeroed(len: usize) -> Self {
        let spare = 64 / size_of::<W>();
        let mut words = vec![W::default(); len + spare];
        let start = words.as_ptr().align_offset(64).min(spare);
        words.truncate(start + len);
        Self { words, start }
    }
}

impl<W: Word> Clone for Lines<W> {
    fn clone(&self) -> Self {
        let mut clone = Self::zeroed(self.len());
        clone.copy_from_slice(self);
        clone
    }
}

impl<W> Deref for Lines<W> {
    type Target = [W];

    #[inline]
    fn deref(&self) -> &[W] {
        &self.words[self.start..]
    }
}

impl<W> DerefMut for Lines<W> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [W] {
        &mut self.words[self.start..]
    }
}

impl<W: Word> Table<W> {
    /// The table of `setup`, for any word, at run time.
    pub(crate) fn build(setup: &Setup) -> Lines<W> {
        let mut table = Lines::zeroed(setup.table_len());
        Self::fill(setup, &mut table);
        table
    }

    /// Writes that table over an existing one.
    pub(crate) fn fill(setup: &Setup, table: &mut [W]) {
        let setup = &{ *setup };
        fill!(table, setup, x => W::truncate(x));
    }
}
