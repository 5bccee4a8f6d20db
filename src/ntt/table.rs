//! The twiddle tables. Every back end reads the same plain, bit-reversed table.

use core::marker::PhantomData;

use super::setup::Setup;

/// The parts of a table. Each is 2^layers values followed by their precomputed words.
#[derive(Clone, Copy)]
pub enum Section {
    /// The twiddle of block i in layer l: at 2^l + i if negacyclic, at i if cyclic.
    Forward,
    /// The inverses of those.
    Inverse,
    /// The γ of each block's modulus x^block − γ. A complete transform has none.
    Gamma,
}

/// Makes tables. A `const fn` cannot convert to a generic word, so each word has its own.
pub struct Table<W>(PhantomData<W>);

/// A value that is aligned to a cache line.
#[repr(align(64))]
pub struct Aligned<T>(pub T);

/// Fills `$table` for `$setup`, where `$word` is the low word of `$x`.
macro_rules! fill {
    ($table:expr, $setup:expr, $x:ident => $word:expr) => {{
        let (shape, form) = (&$setup.shape, &$setup.form);
        let mut powers = Powers::new($setup);
        let count = 1 << (shape.layers - shape.cyclic as u32);
        // The entries from here on belong to the last layer, whose blocks are x^block ∓ their
        // twiddle.
        let last = if shape.cyclic { 0 } else { count / 2 };
        macro_rules! put {
            ($section:ident, $index:expr, $factor:expr) => {{
                let at = ((Section::$section as usize) << (shape.layers + 1)) + $index;
                let $x = $factor.value;
                $table[at] = $word;
                let $x = $factor.precomputed;
                $table[at + (1 << shape.layers)] = $word;
            }};
        }
        let mut i: usize = 0;
        while i < count {
            let encoded = powers.next(i);
            let (plus, minus) = (form.of_encoded(encoded), form.of_encoded(shape.q - encoded));
            put!(Forward, i, plus);
            // Between two powers of two, the inverses are the negatives in reverse order.
            if i == 0 {
                put!(Inverse, 0, plus);
            } else {
                put!(Inverse, i ^ ((1 << i.ilog2()) - 1), minus);
            }
            if shape.layers == 0 {
                put!(Gamma, 0, minus);
            } else if shape.block() > 1 && i >= last {
                put!(Gamma, 2 * (i - last), plus);
                put!(Gamma, 2 * (i - last) + 1, minus);
            }
            i += 1;
        }
    }};
}

macro_rules! tables {
    ($($word:ty),*) => {$(
        impl Table<$word> {
            /// The table of `setup`, if there is one. `LEN` is its [`Setup::table_len`].
            pub const fn of<const LEN: usize>(setup: Option<&Setup>) -> Aligned<[$word; LEN]> {
                let mut table = [0; LEN];
                if let Some(setup) = setup {
                    fill!(table, setup, x => x as $word);
                }
                Aligned(table)
            }
        }
    )*};
}

tables!(u16, u32, u64);

#[cfg(feature = "alloc")]
pub(super) use fill;

/// root^bitrev(i)·R mod q for i = 0, 1, 2 and so on, at one multiplication each.
pub struct Powers<'a> {
    setup: &'a Setup,
    current: u64,
    /// Entry t is the step from an i that ends in t ones to i + 1.
    ratios: [u64; 32],
}

impl<'a> Powers<'a> {
    pub const fn new(setup: &'a Setup) -> Self {
        let (shape, residues) = (&setup.shape, &setup.form.residues);
        // With b bits, that step adds 3·2^(b − 1 − t) − 2^b to the exponent, and root^(2^b) = −1.
        let mut ratios = [0; 32];
        let mut cube = residues.pow(shape.root, 3);
        let mut t = (shape.layers - shape.cyclic as u32) as usize;
        while t > 0 {
            t -= 1;
            ratios[t] = residues.encode(shape.q - cube);
            cube = residues.mul(cube, cube);
        }
        Self { setup, current: setup.form.radix, ratios }
    }

    #[inline(always)]
    pub const fn next(&mut self, i: usize) -> u64 {
        let (current, ratio) = (self.current, self.ratios[i.trailing_ones() as usize]);
        self.current = self.setup.form.residues.mul_encoded(current, ratio);
        current
    }
}
