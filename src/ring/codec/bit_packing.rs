//! Fields of d bits: what they hold of a coefficient, and the sweeps that fill and read them.

use core::marker::PhantomData;
use core::slice;

use crate::backend::{Bits, FieldReader, FieldWriter, Plain, in_place, overwritten, window};
use crate::reduce::Factor;
use crate::reduce::modulus::Modulus;
use crate::reduce::range::check_around;
use crate::reduce::sweep::{Sweep, sweep};
use crate::ring::element::Private;
use crate::ring::extent::starts;
use crate::ring::fixed::Fixed;
use crate::ring::range::{check_below, check_power};
use crate::ring::{Element, Ring};
use crate::word::max_value;
use crate::{Error, Word, declassify};

/// What a field of d bits holds of a coefficient c.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Field {
    /// c itself.
    Plain,
    /// round(2^d·c/q) mod 2^d.
    Compressed,
}

/// Packs `words`, which must fit their fields.
struct Pack<'a, R: Ring, const SIGNED: bool> {
    words: &'a R::Array,
    format: Format<R, SIGNED>,
    bytes: &'a mut [u8],
}

impl<R: Ring, const SIGNED: bool> Sweep<R::Word> for Pack<'_, R, SIGNED> {
    type Output = ();

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<V: Bits<Word = R::Word>>(self, q: Modulus<V>) {
        let Format { d, field, offset, .. } = self.format;
        let mut fields = FieldWriter::new(self.bytes, d);
        for at in starts::<R, V>() {
            let c = q.load(&self.words.as_ref()[at..]);
            let y = match field {
                _ if SIGNED => q.sub(q.splat(offset), c),
                Field::Plain => c,
                Field::Compressed => compress::<R, V>(q, c, d).and(q.splat(max_value(d))),
            };
            fields.write(at, y);
        }
        fields.finish();
    }
}

/// round(2^d·c/q), for 2^d ≤ q.
#[cfg_attr(not(debug_assertions), inline(always))]
fn compress<R: Ring, V: Bits>(q: Modulus<V>, c: V, d: u32) -> V {
    let dropped = const { R::Q.ilog2() } - d;
    if const { R::Q.is_power_of_two() } {
        return c.add(q.splat(1 << dropped >> 1)).shift_right(dropped);
    }
    // Shoup's quotient for 2^d is the leading bits of that for the largest power of two below q.
    let largest = const { Factor::shoup::<R::Word>((1 << R::Q.ilog2()) % R::Q, R::Q) };
    q.shoup_round(c, Factor { value: 1 << d, precomputed: largest.precomputed >> dropped })
}

/// Unpacks `bytes`. Plain fields may give words of q or more.
struct Unpack<'a, R: Ring, const SIGNED: bool> {
    bytes: &'a [u8],
    format: Format<R, SIGNED>,
    words: &'a mut R::Array,
}

impl<R: Ring, const SIGNED: bool> Sweep<R::Word> for Unpack<'_, R, SIGNED> {
    type Output = ();

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<V: Bits<Word = R::Word>>(self, q: Modulus<V>) {
        let (Format { d, field, offset, .. }, modulus) = (self.format, q.splat(R::Q));
        if const { V::LANES == 1 && !SIGNED && R::N >= 4 }
            && d == const { R::Q.ilog2() + 1 }
            && d % 2 == 0
        {
            // Keys have this width. A reader for each four has constant shifts, and no checks.
            let len = d as usize / 2;
            for (i, words) in self.words.as_mut().as_chunks_mut::<4>().0.iter_mut().enumerate() {
                let mut fields = FieldReader::<V>::new(q.isa, window(self.bytes, i * len, len), d);
                each!(j < 4 => fields.read(j).store(slice::from_mut(&mut words[j])));
            }
            return;
        }
        let mut fields = FieldReader::<V>::new(q.isa, self.bytes, d);
        for at in starts::<R, V>() {
            let y = fields.read(at);
            let c = match field {
                _ if SIGNED => q.sub(q.splat(offset), y),
                Field::Plain => y,
                Field::Compressed => {
                    // With y at the top of the word, q·y/2^d is the high word; the next bit rounds.
                    let top = y.mul_low(q.splat(1 << (V::BITS - d)));
                    top.mul_high(modulus).add(top.mul_low(modulus).shift_right(V::BITS - 1))
                }
            };
            c.store(&mut self.words.as_mut()[at..]);
        }
    }
}

/// A checked encoding. If `SIGNED`, a field holds offset − c mod q. That is a constant, so that a
/// program has no code for it unless it uses it.
#[derive(Clone, Copy)]
pub(super) struct Format<R, const SIGNED: bool = false> {
    d: u32,
    field: Field,
    offset: u64,
    ring: PhantomData<R>,
}

impl<R: Ring> Format<R> {
    /// Checks `d`, and that `len` bytes are `count` elements.
    #[inline]
    pub fn new(d: u32, field: Field, count: usize, len: usize) -> Result<Self, Error> {
        if field == Field::Compressed {
            check_power::<R>(d)?;
        } else if d == 0 || d > R::Word::BITS {
            let expected = "from 1 to the width of the ring's word";
            return Err(Error::Parameter { what: "d", value: d.into(), expected });
        }
        Self { d, field, offset: 0, ring: PhantomData }.of_length(count, len)
    }
}

impl<R: Ring> Format<R, true> {
    /// Checks `d` and the offset, and that `len` bytes are `count` elements.
    #[inline]
    pub fn signed(d: u32, offset: u64, count: usize, len: usize) -> Result<Self, Error> {
        check_power::<R>(d)?;
        if offset > R::Q >> 1 {
            let expected = "at most q/2";
            return Err(Error::Parameter { what: "the offset", value: offset.into(), expected });
        }
        Self { d, field: Field::Plain, offset, ring: PhantomData }.of_length(count, len)
    }
}

impl<R: Ring, const SIGNED: bool> Format<R, SIGNED> {
    #[inline]
    fn of_length(self, count: usize, len: usize) -> Result<Self, Error> {
        Error::check_length("the encoding", count * self.len(), len)?;
        Ok(self)
    }

    #[inline]
    fn len(self) -> usize {
        (R::N * self.d as usize + 7) >> 3
    }

    /// Rejects coefficients that packing would truncate.
    #[inline]
    fn check(self, words: &R::Array) -> Result<(), Error> {
        if SIGNED {
            check_around(Fixed::<R>::new(), words, self.offset, 1 << self.d)
        } else if self.field == Field::Compressed || self.d > R::Q.ilog2() {
            Ok(())
        } else {
            check_below::<R>(words, 1 << self.d)
        }
    }

    /// Encodes `entries`, or writes nothing.
    #[inline]
    pub fn write<E: Element<Ring = R>>(self, entries: &[E], bytes: &mut [u8]) -> Result<(), Error> {
        for (i, entry) in entries.iter().enumerate() {
            self.check(entry.array()).map_err(in_entry::<R>(i))?;
        }
        for (i, entry) in entries.iter().enumerate() {
            let bytes = &mut bytes[i * self.len()..][..self.len()];
            sweep(Fixed::<R>::new(), Pack { words: entry.array(), format: self, bytes });
        }
        Ok(())
    }

    /// The value that `bytes` encode. `entries` gives the elements of such a value.
    #[inline]
    pub fn read<T: Plain, E: Element<Ring = R>>(
        self,
        bytes: &[u8],
        zero: impl FnOnce() -> T,
        entries: impl Fn(&mut T) -> &mut [E],
    ) -> Result<T, Error> {
        self.check_padding(bytes)?;
        let unpack = |out: &mut T| {
            for (i, entry) in entries(out).iter_mut().enumerate() {
                let (bytes, words) =
                    (&bytes[i * self.len()..][..self.len()], entry.array_mut(Private(())));
                sweep(Fixed::<R>::new(), Unpack { bytes, format: self, words });
            }
        };
        if SIGNED || self.d <= R::Q.ilog2() {
            return Ok(overwritten(unpack));
        }
        // The whole result is made in place, since checking a value and then wrapping it would move it.
        in_place(
            || Ok(zero()),
            |result| {
                let Ok(out) = result else { return };
                unpack(out);
                let checked = entries(out).iter().enumerate().try_for_each(|(i, entry)| {
                    check_below::<R>(entry.array(), R::Q).map_err(in_entry::<R>(i))
                });
                if let Err(error) = checked {
                    *result = Err(error);
                }
            },
        )
    }

    /// Rejects bits after an element's last coefficient, which only n below 8 can leave room for.
    #[inline]
    fn check_padding(self, bytes: &[u8]) -> Result<(), Error> {
        let (used, mut end) = ((R::N * self.d as usize) & 7, self.len());
        while used != 0 && end <= bytes.len() {
            let mut padding = [bytes[end - 1] >> used];
            declassify(&mut padding, "the bits after the last coefficient hold no data");
            if padding != [0] {
                let value = padding[0].into();
                return Err(Error::Parameter {
                    what: "the encoding's padding",
                    value,
                    expected: "0",
                });
            }
            end += self.len();
        }
        Ok(())
    }
}

/// Counts the position of a bad coefficient from the start of a vector.
fn in_entry<R: Ring>(i: usize) -> impl Fn(Error) -> Error {
    move |mut error| {
        if let Error::Coefficient { index, .. } | Error::Range { index, .. } = &mut error {
            *index += i * R::N;
        }
        error
    }
}
