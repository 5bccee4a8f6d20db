//! Packing coefficients into d bits each, as they are or compressed.

use core::marker::PhantomData;

use super::element::Private;
use super::range::check_below;
use super::task::{self, Task, starts};
use super::{Element, NttPoly, Poly, Ring, Vector};
use crate::backend::Bits;
use crate::reduce::modulus::{Modulus, Multiplier};
use crate::word::max_value;
use crate::{Error, Word, declassify};

/// What a field of d bits holds of a coefficient c.
#[derive(Clone, Copy, PartialEq)]
enum Field {
    /// c itself.
    Plain,
    /// round(2^d·c/q) mod 2^d.
    Compressed,
}

/// Packs `words`, which must fit their fields.
struct Pack<'a, R: Ring> {
    words: &'a R::Array,
    format: Format<R>,
    bytes: &'a mut [u8],
}

impl<R: Ring> Task<R> for Pack<'_, R> {
    type Output = ();

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<V: Bits<Word = R::Word>>(self, q: Modulus<V>) {
        let Format { d, field, .. } = self.format;
        for at in starts::<R, V>() {
            let c = q.load(&self.words.as_ref()[at..]);
            let y = match field {
                Field::Plain => c,
                Field::Compressed => compress::<R, V>(q, c, d).and(q.splat(max_value(d))),
            };
            y.pack(self.bytes, at, d);
        }
    }
}

/// round(2^d·c/q), for 2^d ≤ q.
#[cfg_attr(not(debug_assertions), inline(always))]
fn compress<R: Ring, V: Bits>(q: Modulus<V>, c: V, d: u32) -> V {
    let dropped = const { R::Q.ilog2() } - d;
    if const { R::Q.is_power_of_two() } {
        return c.add(q.splat(1 << dropped >> 1)).shift_right(dropped);
    }
    // The largest power of two below q has the quotients of the others as its leading bits.
    let largest = const { Multiplier::new::<R::Word>((1 << R::Q.ilog2()) % R::Q, R::Q) };
    q.shoup_round(c, Multiplier { value: 1 << d, quotient: largest.quotient >> dropped })
}

/// Unpacks `bytes`. Plain fields may give words of q or more.
struct Unpack<'a, R: Ring> {
    bytes: &'a [u8],
    format: Format<R>,
    words: &'a mut R::Array,
}

impl<R: Ring> Task<R> for Unpack<'_, R> {
    type Output = ();

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<V: Bits<Word = R::Word>>(self, q: Modulus<V>) {
        let (Format { d, field, .. }, modulus) = (self.format, q.splat(R::Q));
        for at in starts::<R, V>() {
            let y = V::unpack(q.isa, self.bytes, at, d);
            let c = match field {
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

/// What the methods below share, for one ring and one width.
#[derive(Clone, Copy)]
struct Format<R> {
    d: u32,
    field: Field,
    ring: PhantomData<R>,
}

impl<R: Ring> Format<R> {
    /// Checks `d`, and that `len` bytes are `count` elements.
    #[inline]
    fn new(d: u32, field: Field, count: usize, len: usize) -> Result<Self, Error> {
        let (most, expected) = if field == Field::Compressed {
            (R::Q.ilog2(), "at least 1, with 2^d at most q")
        } else {
            (R::Word::BITS, "from 1 to the width of the ring's word")
        };
        if d == 0 || d > most {
            return Err(Error::Parameter { what: "d", value: d.into(), expected });
        }
        let format = Self { d, field, ring: PhantomData };
        Error::check_length("the encoding", count * format.len(), len)?;
        Ok(format)
    }

    #[inline]
    fn len(self) -> usize {
        (R::N * self.d as usize + 7) >> 3
    }

    /// Refuses coefficients that packing would cut short.
    #[inline]
    fn check(self, words: &R::Array) -> Result<(), Error> {
        if self.field == Field::Compressed || self.d > R::Q.ilog2() {
            Ok(())
        } else {
            check_below::<R>(words, 1 << self.d)
        }
    }

    /// Writes element `i` of `bytes`.
    #[inline]
    fn write(self, words: &R::Array, bytes: &mut [u8], i: usize) {
        let bytes = &mut bytes[i * self.len()..][..self.len()];
        task::run(Pack { words, format: self, bytes });
    }

    /// Reads element `i` of `bytes`. After an error `words` must not be used.
    #[inline]
    fn read(self, bytes: &[u8], i: usize, words: &mut R::Array) -> Result<(), Error> {
        let bytes = &bytes[i * self.len()..][..self.len()];
        let used = (R::N * self.d as usize) & 7;
        if used != 0 {
            let mut padding = [bytes[self.len() - 1] >> used];
            declassify(&mut padding, "the bits after the last coefficient hold no data");
            if padding != [0] {
                return Err(Error::Parameter {
                    what: "the encoding's padding",
                    value: padding[0].into(),
                    expected: "0",
                });
            }
        }
        task::run(Unpack { bytes, format: self, words });
        if self.d > R::Q.ilog2() { check_below::<R>(words, R::Q) } else { Ok(()) }
    }
}

/// Counts the position of a bad coefficient from the start of a vector.
fn in_entry<R: Ring>(i: usize) -> impl Fn(Error) -> Error {
    move |error| match error {
        Error::Coefficient { index, value, q } => {
            Error::Coefficient { index: i * R::N + index, value, q }
        }
        other => other,
    }
}

/// Defines a pair of methods on an element.
macro_rules! codec {
    ($name:ident, $field:expr, $(#[$write_doc:meta])* $write:ident, $(#[$read_doc:meta])* $read:ident) => {
        impl<R: Ring> $name<R> {
            $(#[$write_doc])*
            #[inline]
            pub fn $write(&self, d: u32, bytes: &mut [u8]) -> Result<(), Error> {
                let format = Format::<R>::new(d, $field, 1, bytes.len())?;
                format.check(&self.0)?;
                format.write(&self.0, bytes, 0);
                Ok(())
            }

            $(#[$read_doc])*
            #[inline]
            pub fn $read(d: u32, bytes: &[u8]) -> Result<Self, Error> {
                let mut out = Self::zero();
                Format::<R>::new(d, $field, 1, bytes.len())?.read(bytes, 0, &mut out.0)?;
                Ok(out)
            }
        }
    };
}

codec! {
    Poly, Field::Plain,
    /// Packs each coefficient into `d` bits, lowest first: ByteEncode of FIPS 203.
    ///
    /// # Errors
    ///
    /// [`Error::Parameter`] unless d is from 1 to the word's width, [`Error::Length`] unless `bytes`
    /// has ⌈n·d/8⌉ bytes, and [`Error::Coefficient`] if a coefficient needs more bits. Nothing is
    /// written then.
    encode,
    /// Undoes [`encode`](Self::encode): ByteDecode of FIPS 203, with its modulus check.
    ///
    /// # Errors
    ///
    /// As `encode` for d and the length, and [`Error::Coefficient`] for a value of q or more.
    decode
}

codec! {
    NttPoly, Field::Plain,
    /// As [`Poly::encode`].
    encode,
    /// As [`Poly::decode`].
    decode
}

codec! {
    Poly, Field::Compressed,
    /// Packs round(2^d·c/q) mod 2^d for each coefficient c: ByteEncode ∘ Compress of FIPS 203.
    ///
    /// It does not divide. [`decode`](Self::decode) gives the compressed values themselves.
    ///
    /// ```
    /// # use lattice_ntt::{Poly, rings::MlKem};
    /// let a = Poly::<MlKem>::from_fn(|i| 13 * i as i64);
    /// let mut bytes = [0; 128];
    /// a.compress(4, &mut bytes)?;
    /// let error = Poly::decompress(4, &bytes)? - &a;
    /// assert!(bool::from(error.infinity_norm_below(3329 / 32 + 1)));
    /// # Ok::<(), lattice_ntt::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Parameter`] unless 2 ≤ 2^d ≤ q, and [`Error::Length`] unless `bytes` has ⌈n·d/8⌉
    /// bytes.
    compress,
    /// The element with round(q·y/2^d) for each packed y: Decompress ∘ ByteDecode of FIPS 203.
    ///
    /// # Errors
    ///
    /// As [`compress`](Self::compress).
    decompress
}

impl<T: Element, const K: usize> Vector<T, K> {
    /// [`Poly::encode`] of each entry, one after the other.
    #[inline]
    pub fn encode(&self, d: u32, bytes: &mut [u8]) -> Result<(), Error> {
        self.write(Format::new(d, Field::Plain, K, bytes.len())?, bytes)
    }

    /// [`Poly::decode`] of each entry, one after the other.
    #[inline]
    pub fn decode(d: u32, bytes: &[u8]) -> Result<Self, Error> {
        Self::read(Format::new(d, Field::Plain, K, bytes.len())?, bytes)
    }

    #[inline]
    fn write(&self, format: Format<T::Ring>, bytes: &mut [u8]) -> Result<(), Error> {
        (0..K).try_for_each(|i| format.check(self[i].array()).map_err(in_entry::<T::Ring>(i)))?;
        (0..K).for_each(|i| format.write(self[i].array(), bytes, i));
        Ok(())
    }

    #[inline]
    fn read(format: Format<T::Ring>, bytes: &[u8]) -> Result<Self, Error> {
        let mut out = Self::zero();
        for (i, entry) in out.iter_mut().enumerate() {
            format.read(bytes, i, entry.array_mut(Private(()))).map_err(in_entry::<T::Ring>(i))?;
        }
        Ok(out)
    }
}

impl<R: Ring, const K: usize> Vector<Poly<R>, K> {
    /// [`Poly::compress`] of each entry, one after the other.
    #[inline]
    pub fn compress(&self, d: u32, bytes: &mut [u8]) -> Result<(), Error> {
        self.write(Format::new(d, Field::Compressed, K, bytes.len())?, bytes)
    }

    /// [`Poly::decompress`] of each entry, one after the other.
    #[inline]
    pub fn decompress(d: u32, bytes: &[u8]) -> Result<Self, Error> {
        Self::read(Format::new(d, Field::Compressed, K, bytes.len())?, bytes)
    }
}
