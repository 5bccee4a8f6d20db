//! Reading and writing a whole run of packed fields, a vector at a time.
//!
//! A vector finds its fields from their position; see [`Bits`]. For single words that would take
//! several times the work of the arithmetic. They go through a buffer of one register instead, in
//! pieces of half its width.

use core::mem;

use super::Bits;
use crate::Word;

#[cfg(target_pointer_width = "64")]
type Half = u32;
#[cfg(not(target_pointer_width = "64"))]
type Half = u16;

/// The register.
type Buffer = <Half as Word>::Wide;

const PIECE: u32 = Half::BITS;

/// Runs `$body` for each piece of a field of `$d` bits, with its position and its length in bits.
macro_rules! pieces {
    (($at:ident, $len:ident) in $d:expr => $body:expr) => {
        unroll!(P in [0 1 2 3] below V::Word::BITS.div_ceil(PIECE) as usize => {
            // The remainder only keeps the pieces that are ruled out from failing a lint.
            let $at = P as u32 * PIECE % u64::BITS;
            if P == 0 || $d > $at {
                let $len = if $at + PIECE < V::Word::BITS { PIECE.min($d - $at) } else { $d - $at };
                $body
            }
        })
    };
}

/// Gives the fields of `d` bits in some bytes, in order.
pub struct FieldReader<'a, V: Bits> {
    isa: V::Isa,
    d: u32,
    /// With one lane, only those that have not been buffered.
    bytes: &'a [u8],
    /// With one lane: the next `held` bits, and zeros above them.
    buffer: Buffer,
    held: u32,
}

impl<'a, V: Bits> FieldReader<'a, V> {
    #[inline(always)]
    pub fn new(isa: V::Isa, bytes: &'a [u8], d: u32) -> Self {
        Self { isa, d, bytes, buffer: 0, held: 0 }
    }

    /// The next `LANES` fields, of which the first is number `first`. Those past the end of the
    /// bytes are unspecified.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn read(&mut self, first: usize) -> V {
        if const { V::LANES > 1 } {
            return V::unpack(self.isa, self.bytes, first, self.d);
        }
        let mut field: u64 = 0;
        pieces!((at, len) in self.d => field |= u64::from(self.take(len)) << at);
        V::splat(self.isa, field)
    }

    #[inline(always)]
    fn take(&mut self, len: u32) -> Half {
        if self.held < len {
            let piece = match self.bytes.split_first_chunk() {
                Some((piece, rest)) => {
                    self.bytes = rest;
                    Half::from_le_bytes(*piece)
                }
                None => last_piece(self.bytes),
            };
            self.buffer |= Buffer::from(piece) << self.held;
            self.held += PIECE;
        }
        let bits = self.buffer & !(Buffer::MAX << len);
        (self.buffer, self.held) = (self.buffer >> len, self.held - len);
        bits as Half
    }
}

/// The last few bytes of a run.
#[cold]
#[inline]
fn last_piece(bytes: &[u8]) -> Half {
    bytes.iter().rfold(0, |piece, &byte| piece << 8 | Half::from(byte))
}

/// Fills some bytes with fields of `d` bits, in order.
pub struct FieldWriter<'a> {
    d: u32,
    /// With one lane, only those that have not been written.
    bytes: &'a mut [u8],
    /// With one lane: the `held` bits that are still to be written, and zeros above them.
    buffer: Buffer,
    held: u32,
}

impl<'a> FieldWriter<'a> {
    #[inline(always)]
    pub fn new(bytes: &'a mut [u8], d: u32) -> Self {
        Self { d, bytes, buffer: 0, held: 0 }
    }

    /// Appends the lanes, each below 2^d, of which the first becomes field number `first`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn write<V: Bits>(&mut self, first: usize, fields: V) {
        if const { V::LANES > 1 } {
            return fields.pack(self.bytes, first, self.d);
        }
        let mut field = [V::Word::default()];
        fields.store(&mut field);
        pieces!((at, len) in self.d => self.put((field[0] >> at).into() as Half, len));
    }

    #[inline(always)]
    fn put(&mut self, bits: Half, len: u32) {
        self.buffer |= Buffer::from(bits) << self.held;
        self.held += len;
        if self.held >= PIECE {
            let (piece, rest) =
                mem::take(&mut self.bytes).split_first_chunk_mut().expect("the fields fit");
            (*piece, self.bytes) = ((self.buffer as Half).to_le_bytes(), rest);
            (self.buffer, self.held) = (self.buffer >> PIECE, self.held - PIECE);
        }
    }

    /// Writes what is left in the buffer.
    #[inline(always)]
    pub fn finish(self) {
        if self.held > 0 {
            let last = &(self.buffer as Half).to_le_bytes()[..self.bytes.len()];
            self.bytes.copy_from_slice(last);
        }
    }
}
