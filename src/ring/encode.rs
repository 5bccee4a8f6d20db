//! Packing coefficients into d bits each, as they are or compressed.

use super::define::Fixed;
use super::element::Private;
use super::{Element, NttPoly, Poly, Ring, Vector};
use crate::backend::{Bits, Lanes};
use crate::ntt::{Arithmetic, Engine, Factor, Job, Source, execute, slices};
use crate::word::max_value;
use crate::{Error, Word, declassify};

/// Packs `words`, compressed first if `power`, the factor 2^d, is given.
struct Pack<'d, W> {
    words: &'d [W],
    d: u32,
    power: Option<&'static Factor>,
    bytes: &'d mut [u8],
}

impl<W: Word> Job<W> for Pack<'_, W> {
    type Output = ();

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<'a, S: Source<'a, Word = W>, A: Arithmetic<'a, W>>(self, engine: Engine<'a, S, A>) {
        let (q, q_inverse) = (engine.shape().q, engine.source.setup().q_inverse);
        let half = engine.splat(q >> 1);
        for (i, chunk) in self.words[..engine.shape().n()].chunks_exact(A::V::LANES).enumerate() {
            let mut x = engine.load(chunk, 0);
            if let Some(&power) = self.power {
                // round(2^d·x/q) = (2^d·x + half − remainder)/q. That division is exact, so it is a
                // product with q⁻¹ modulo 2^d, where 2^d·x is zero.
                let remainder = engine.add_canonical(engine.scale_canonical(x, power), half);
                x = half
                    .sub(remainder)
                    .mul_low(engine.splat(q_inverse))
                    .and(engine.splat(max_value(self.d)));
            }
            x.pack(self.bytes, i * A::V::LANES, self.d);
        }
    }
}

/// Unpacks `bytes`. Unless it also decompresses, the words may be q or more.
struct Unpack<'d, W> {
    bytes: &'d [u8],
    d: u32,
    decompress: bool,
    words: &'d mut [W],
}

impl<W: Word> Job<W> for Unpack<'_, W> {
    type Output = ();

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<'a, S: Source<'a, Word = W>, A: Arithmetic<'a, W>>(self, engine: Engine<'a, S, A>) {
        let q = engine.splat(engine.shape().q);
        for (i, chunk) in self.words[..engine.shape().n()].chunks_exact_mut(A::V::LANES).enumerate()
        {
            let mut y = A::V::unpack(engine.isa, self.bytes, i * A::V::LANES, self.d);
            if self.decompress {
                // With y at the top of the word, q·y/2^d is the high word, and the next bit rounds.
                let top: A::V = y.mul_low(engine.splat(1 << (A::V::BITS - self.d)));
                y = top.mul_high(q).add(top.mul_low(q).shift_right(A::V::BITS - 1));
            }
            y.store(chunk);
        }
    }
}

/// What the methods below share, for one ring and one width.
#[derive(Clone, Copy)]
struct Format<R> {
    d: u32,
    compressed: bool,
    source: Fixed<R>,
}

impl<R: Ring> Format<R> {
    /// The factors 2^d.
    const POWERS: &'static [Factor; 64] = &{
        let mut powers = [R::SETUP.one; 64];
        let mut d: usize = 1;
        while d <= R::Q.ilog2() as usize {
            powers[d] = R::SETUP.factor(1 << d);
            d += 1;
        }
        powers
    };

    /// Checks `d`, and that `len` bytes are `count` elements.
    #[inline]
    fn new(d: u32, compressed: bool, count: usize, len: usize) -> Result<Self, Error> {
        let (most, expected) = if compressed {
            (R::Q.ilog2(), "at least 1, with 2^d below q")
        } else {
            (R::Word::BITS, "from 1 to the width of the ring's word")
        };
        if d == 0 || d > most {
            return Err(Error::Parameter { what: "d", value: d.into(), expected });
        }
        let format = Self { d, compressed, source: Fixed::SOURCE };
        Error::check_length("the encoding", count * format.len(), len)?;
        Ok(format)
    }

    #[inline]
    fn len(self) -> usize {
        (R::N * self.d as usize + 7) >> 3
    }

    /// Refuses coefficients that packing would cut short.
    #[inline]
    fn check(self, words: &[R::Word]) -> Result<(), Error> {
        if self.compressed || self.d > R::Q.ilog2() {
            Ok(())
        } else {
            slices::check_below(self.source, words, 1 << self.d)
        }
    }

    /// Writes element `i` of `bytes`.
    #[inline]
    fn write(self, words: &[R::Word], bytes: &mut [u8], i: usize) {
        let power = self.compressed.then(|| &Self::POWERS[self.d as usize]);
        execute(
            self.source,
            Pack { words, d: self.d, power, bytes: &mut bytes[i * self.len()..][..self.len()] },
        );
    }

    /// Reads element `i` of `bytes`. After an error `words` must not be used.
    #[inline]
    fn read(self, bytes: &[u8], i: usize, words: &mut [R::Word]) -> Result<(), Error> {
        let bytes = &bytes[i * self.len()..][..self.len()];
        let used: usize = (R::N * self.d as usize) & 7;
        if used != 0 {
            let mut padding: [u8; 1] = [bytes[self.len() - 1] >> used];
            declassify(&mut padding, "the bits after the last coefficient hold no data");
            if padding != [0] {
                return Err(Error::Parameter {
                    what: "the encoding's padding",
                    value: padding[0].into(),
                    expected: "0",
                });
            }
        }
        execute(self.source, Unpack { bytes, d: self.d, decompress: self.compressed, words });
        if self.d > R::Q.ilog2() { slices::check_below(self.source, words, R::Q) } else { Ok(()) }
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
    ($name:ident, $compressed:literal, $(#[$write_doc:meta])* $write:ident, $(#[$read_doc:meta])* $read:ident) => {
        impl<R: Ring> $name<R> {
            $(#[$write_doc])*
            #[inline]
            pub fn $write(&self, d: u32, bytes: &mut [u8]) -> Result<(), Error> {
                let format: Format<R> = Format::new(d, $compressed, 1, bytes.len())?;
                format.check(self.as_slice())?;
                format.write(self.as_slice(), bytes, 0);
                Ok(())
            }

            $(#[$read_doc])*
            #[inline]
            pub fn $read(d: u32, bytes: &[u8]) -> Result<Self, Error> {
                let mut out = Self::zero();
                Format::<R>::new(d, $compressed, 1, bytes.len())?.read(bytes, 0, out.words_mut())?;
                Ok(out)
            }
        }
    };
}

codec! {
    Poly, false,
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
    NttPoly, false,
    /// As [`Poly::encode`].
    encode,
    /// As [`Poly::decode`].
    decode
}

codec! {
    Poly, true,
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
    /// [`Error::Parameter`] unless 2 ≤ 2^d < q, and [`Error::Length`] unless `bytes` has ⌈n·d/8⌉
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
        self.write(Format::new(d, false, K, bytes.len())?, bytes)
    }

    /// [`Poly::decode`] of each entry, one after the other.
    #[inline]
    pub fn decode(d: u32, bytes: &[u8]) -> Result<Self, Error> {
        Self::read(Format::new(d, false, K, bytes.len())?, bytes)
    }

    #[inline]
    fn write(&self, format: Format<T::Ring>, bytes: &mut [u8]) -> Result<(), Error> {
        (0..K).try_for_each(|i| format.check(self[i].words()).map_err(in_entry::<T::Ring>(i)))?;
        (0..K).for_each(|i| format.write(self[i].words(), bytes, i));
        Ok(())
    }

    #[inline]
    fn read(format: Format<T::Ring>, bytes: &[u8]) -> Result<Self, Error> {
        let mut out = Self::zero();
        for (i, entry) in out.iter_mut().enumerate() {
            format.read(bytes, i, entry.words_mut(Private(()))).map_err(in_entry::<T::Ring>(i))?;
        }
        Ok(out)
    }
}

impl<R: Ring, const K: usize> Vector<Poly<R>, K> {
    /// [`Poly::compress`] of each entry, one after the other.
    #[inline]
    pub fn compress(&self, d: u32, bytes: &mut [u8]) -> Result<(), Error> {
        self.write(Format::new(d, true, K, bytes.len())?, bytes)
    }

    /// [`Poly::decompress`] of each entry, one after the other.
    #[inline]
    pub fn decompress(d: u32, bytes: &[u8]) -> Result<Self, Error> {
        Self::read(Format::new(d, true, K, bytes.len())?, bytes)
    }
}
