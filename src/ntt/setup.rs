//! The constants and twiddle tables of a transform, all derived from its shape.

use core::marker::PhantomData;

use super::arithmetic::{Kind, Schedule};
use super::shape::Shape;
use crate::Word;
use crate::reduce::word_inverse;
use crate::zetas::{Powers, inverse_mod, mul_mod, pow_mod};

/// A constant factor, in the two words that its [`Kind`] of multiplication takes.
#[derive(Clone, Copy, Debug)]
pub struct Factor {
    pub value: u64,
    pub companion: u64,
}

/// The constants that cancel the factor R⁻¹ which a Montgomery product leaves.
#[derive(Clone, Copy, Debug)]
pub struct Radix {
    /// R.
    pub factor: Factor,
    /// [`Setup::last_layer`], times R.
    pub last_layer: [Factor; 2],
}

/// All that a transform needs besides its tables.
#[derive(Clone, Copy, Debug)]
pub struct Setup {
    /// The ring.
    pub shape: Shape,
    pub(crate) kind: Kind,
    pub(crate) q_inverse: u64,
    pub(crate) one: Factor,
    /// 2^−layers, alone and times the twiddle of the inverse's last layer.
    pub(crate) last_layer: [Factor; 2],
    /// For R = 2^bits, and for R = 2^52.
    pub(crate) radix: [Radix; 2],
    pub(crate) schedule: Schedule,
}

/// The parts of a table. Each is 2^layers values followed by as many companions.
#[derive(Clone, Copy)]
pub enum Section {
    /// The twiddle of block i in layer l: at 2^l + i if negacyclic, at i if cyclic.
    Forward,
    /// The inverses of those.
    Inverse,
    /// The γ of each block's modulus x^block − γ. A complete transform has none.
    Gamma,
}

impl Setup {
    pub(crate) const fn new(shape: Shape) -> Self {
        let q = shape.q;
        let form = Form::new(&shape);
        let scale = inverse_mod(1 << shape.layers, q);
        // The first twiddle is the square root of 1 or of −1.
        let first: u64 =
            if shape.cyclic { 1 } else { pow_mod(shape.root, (1 << shape.layers) / 2, q) };
        let twiddled = mul_mod(scale, inverse_mod(first, q), q);
        Self {
            shape,
            kind: form.kind,
            q_inverse: form.q_inverse,
            one: form.factor(1),
            last_layer: [form.factor(scale), form.factor(twiddled)],
            radix: [form.radix(shape.bits, scale, twiddled), form.radix(52, scale, twiddled)],
            schedule: Schedule::new(&shape),
        }
    }

    /// The residue `w` as a factor.
    pub(crate) const fn factor(&self, w: u64) -> Factor {
        Form::new(&self.shape).factor(w)
    }

    /// The number of words in the table: at most four for each coefficient.
    pub const fn table_len(&self) -> usize {
        (if self.shape.block() == 1 { 4 } else { 6 }) << self.shape.layers
    }
}

/// Turns residues into [`Factor`]s.
struct Form {
    kind: Kind,
    q: u64,
    q_inverse: u64,
    bits: u32,
}

impl Form {
    const fn new(shape: &Shape) -> Self {
        Self {
            kind: Kind::of(shape),
            q: shape.q,
            q_inverse: word_inverse(shape.q),
            bits: if matches!(Kind::of(shape), Kind::Lazy) {
                shape.shoup_bits()
            } else {
                shape.bits
            },
        }
    }

    const fn factor(&self, w: u64) -> Factor {
        let shifted = (w as u128) << self.bits;
        if matches!(self.kind, Kind::Lazy) {
            let companion = if self.bits == 32 {
                (w << 32) / self.q
            } else {
                (shifted / self.q as u128) as u64
            };
            return Factor { value: w, companion };
        }
        let mut value = (shifted % self.q as u128) as u64;
        if matches!(self.kind, Kind::Signed) && value > self.q / 2 {
            value = value.wrapping_sub(self.q);
        }
        Factor { value, companion: value.wrapping_mul(self.q_inverse) }
    }

    const fn radix(&self, bits: u32, scale: u64, twiddled: u64) -> Radix {
        let radix = pow_mod(2, bits as u64, self.q);
        Radix {
            factor: self.factor(radix),
            last_layer: [
                self.factor(mul_mod(scale, radix, self.q)),
                self.factor(mul_mod(twiddled, radix, self.q)),
            ],
        }
    }
}

/// Makes tables. A `const fn` cannot convert to a generic word, so each word has its own `of`.
pub struct Table<W>(PhantomData<W>);

macro_rules! table {
    ($($word:ty),*) => {$(
        impl Table<$word> {
            /// The table, whose `LEN` is [`Setup::table_len`].
            pub const fn of<const LEN: usize>(setup: &Setup) -> [$word; LEN] {
                let mut table: [$word; LEN] = [0; LEN];
                let mut entries = Entries::new(setup);
                let count: usize = 1 << setup.shape.layers;
                while let Some((at, factor)) = entries.next() {
                    table[at] = factor.value as $word;
                    table[at + count] = factor.companion as $word;
                }
                table
            }
        }
    )*};
}

table!(u16, u32, u64);

impl<W: Word> Table<W> {
    /// A table for any word, at run time.
    #[cfg(feature = "alloc")]
    pub(crate) fn build(setup: &Setup) -> alloc::vec::Vec<W> {
        let mut table = alloc::vec![W::default(); setup.table_len()];
        let mut entries = Entries::new(setup);
        while let Some((at, factor)) = entries.next() {
            table[at] = W::truncate(factor.value);
            table[at + (1 << setup.shape.layers)] = W::truncate(factor.companion);
        }
        table
    }
}

/// The entries of a table, each with the position of its value.
struct Entries {
    shape: Shape,
    form: Form,
    powers: Powers,
    index: usize,
    end: usize,
}

impl Entries {
    const fn new(setup: &Setup) -> Self {
        let shape = setup.shape;
        Self {
            shape,
            form: Form::new(&shape),
            powers: Powers::new(shape.q, 1, 0),
            index: 0,
            end: setup.table_len() / 2,
        }
    }

    const fn next(&mut self) -> Option<(usize, Factor)> {
        if self.index == self.end {
            return None;
        }
        let Shape { q, root, layers, cyclic, .. } = self.shape;
        let (section, i): (usize, usize) = (self.index >> layers, self.index & ((1 << layers) - 1));
        let gamma = section == Section::Gamma as usize;
        if i == 0 {
            self.powers = if gamma {
                // Cyclic: ω^bitrev(i). Negacyclic: ζ^(2·bitrev(i) + 1), with the last ζ put in below.
                Powers::new(q, if cyclic { root } else { mul_mod(root, root, q) }, layers)
            } else {
                let base =
                    if section == Section::Forward as usize { root } else { inverse_mod(root, q) };
                Powers::new(q, base, layers - cyclic as u32)
            };
        }
        self.index += 1;
        // Cyclic layers share their twiddles, so only the first half of such a section is read.
        if cyclic && !gamma && 2 * (i + 1) == 1 << layers {
            self.index += i + 1;
        }
        let power = self.powers.next();
        let w = if gamma && !cyclic { mul_mod(power, root, q) } else { power };
        Some(((section << (layers + 1)) + i, self.form.factor(w)))
    }
}
