//! The product in a lifted ring: multiply modulo each CRT prime, then combine the residues.

use super::{Description, Lifting};
use crate::Word;
use crate::wipe::wipe;

/// The description of a `ring!`, and storage of the right size for its CRT primes. A ring that is
/// not lifted has no primes, and its rows are empty.
pub trait CrtTables {
    #[doc(hidden)]
    type CrtWord: Word;
    #[doc(hidden)]
    type Row: AsMut<[Self::CrtWord]>;
    #[doc(hidden)]
    type Rows: AsRef<[Self::CrtWord]> + AsMut<[Self::CrtWord]> + Copy + Send + Sync + Unpin;
    #[doc(hidden)]
    const ZERO_ROW: Self::Row;
    #[doc(hidden)]
    const ZERO_ROWS: Self::Rows;
    #[doc(hidden)]
    const DESCRIPTION: Description;
    #[doc(hidden)]
    const CRT_TABLES: &'static [&'static [Self::CrtWord]];
    #[doc(hidden)]
    const LIFTED: bool = matches!(Self::DESCRIPTION, Description::Lifted(_));
}

/// A row of residues for each CRT prime, wiped on drop.
#[repr(align(64))]
pub(crate) struct Rows<R: CrtTables>(pub R::Rows);

impl<R: CrtTables> Rows<R> {
    /// Naming this stops the build unless the ring is lifted.
    pub const LIFTING: &'static Lifting = R::DESCRIPTION.lifting();
    const N: usize = R::DESCRIPTION.row_len();
    /// A constant, since an unoptimised build would copy a function's result.
    pub const ZERO: Self = Self(R::ZERO_ROWS);

    #[inline]
    pub fn row(&self, i: usize) -> &[R::CrtWord] {
        &self.0.as_ref()[i * Self::N..][..Self::N]
    }

    #[inline]
    pub fn row_mut(&mut self, i: usize) -> &mut [R::CrtWord] {
        &mut self.0.as_mut()[i * Self::N..][..Self::N]
    }

    /// Sets `output` to the coefficients whose residues are in the first `count` rows.
    #[inline]
    pub fn combine<W: Word>(&self, count: usize, output: &mut [W]) {
        let (crt, rows) = (Self::LIFTING.crt(count), self.0.as_ref());
        if const { W::BITS > R::CrtWord::BITS } {
            crt.combine::<W, _, _>(rows, Self::N, output, W::truncate);
        } else {
            crt.combine::<R::CrtWord, _, _>(rows, Self::N, output, W::truncate);
        }
    }
}

impl<R: CrtTables> Drop for Rows<R> {
    #[inline]
    fn drop(&mut self) {
        wipe(self.0.as_mut());
    }
}

/// Sets `output` to x·y in a lifted ring. Without `x`, that factor is the output itself.
pub(crate) fn multiply<R: CrtTables, W: Word>(x: Option<&[W]>, y: &[W], output: &mut [W]) {
    #[repr(align(64))]
    struct Row<R: CrtTables>(R::Row);

    let count = const { Rows::<R>::LIFTING.needed([u64::MAX; 2], 1) };
    let mut rows = Rows::<R>::ZERO;
    let mut factor = const { Row::<R>(R::ZERO_ROW) };
    for i in 0..count {
        Rows::<R>::LIFTING.lift(i).apply(x.unwrap_or(output), rows.row_mut(i));
        Rows::<R>::LIFTING.lift(i).apply(y, factor.0.as_mut());
        // This leaves the factor zero.
        Rows::<R>::LIFTING
            .transform(R::CRT_TABLES, i, count)
            .multiply(rows.row_mut(i), factor.0.as_mut());
    }
    zeroize::optimization_barrier(&factor);
    rows.combine(count, output);
}

/// Sets `x` to x·y in a lifted ring, and `y` to zero.
pub(crate) fn multiply_in_place<R: CrtTables, W: Word>(x: &mut [W], y: &mut [W]) {
    multiply::<R, W>(None, y, x);
    y.fill(W::default());
}
