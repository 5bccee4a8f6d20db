//! The operands of an instruction, and their bits.

use core::ptr::with_exposed_provenance;

use iced_x86::Register;

use super::cpu::{MXCSR, Registers, X87, offset};

/// Something that an instruction reads or writes.
#[derive(Clone, Copy, PartialEq)]
pub enum Place {
    /// `size` bytes of [`Registers`]. A write also zeroes what follows, up to `span` bytes in all.
    Register { at: u16, size: u8, span: u8 },
    /// `size` bytes at the instruction's first or second address.
    Memory { index: u8, size: u8 },
    /// An immediate, which is sign-extended to 64 bits.
    Constant(i32),
}

/// The addresses that an instruction is about to use.
pub type Addresses = [u64; 2];

impl Place {
    pub const X87: Self = Self::Register { at: X87 as u16, size: 1, span: 1 };
    pub const MXCSR: Self = Self::Register { at: MXCSR as u16, size: 4, span: 8 };

    /// A general, mask or vector register. A `legacy` SSE instruction leaves its upper lanes alone.
    pub fn of(register: Register, legacy: bool) -> Option<Self> {
        let at = offset(register)? as u16;
        let span = match register.size() {
            4 => 8,
            16.. if !legacy => 64,
            size => size,
        };
        Some(Self::Register { at, size: register.size() as u8, span: span as u8 })
    }

    pub fn size(self) -> usize {
        match self {
            Self::Register { size, .. } | Self::Memory { size, .. } => size.into(),
            Self::Constant(_) => 8,
        }
    }

    /// Its first `bytes`, or all of it if that is less.
    pub fn low(mut self, bytes: usize) -> Self {
        if let Self::Register { size, .. } | Self::Memory { size, .. } = &mut self {
            *size = bytes.min((*size).into()) as u8;
        }
        self
    }

    /// Whether both are parts of one register.
    pub fn overlaps(self, other: Self) -> bool {
        matches!((self, other), (Self::Register { at, .. }, Self::Register { at: other, .. })
            if at / 8 == other / 8)
    }

    /// Whether both are registers that start at one byte, as AL and RAX do, and AH does not.
    pub fn starts_at(self, other: Self) -> bool {
        matches!((self, other), (Self::Register { at, .. }, Self::Register { at: other, .. })
            if at == other)
    }

    /// Its low word, if it is a register, and otherwise zero. Most steps need no more than that.
    #[inline]
    pub fn word(self, registers: &Registers) -> u64 {
        match self {
            Self::Register { at, size, .. } => registers.word(at.into()) & ones(size.into()),
            _ => 0,
        }
    }

    /// Whether it is a register of at most one word.
    #[inline]
    pub fn is_word(self) -> bool {
        matches!(self, Self::Register { size: ..=8, .. })
    }

    /// Its value.
    ///
    /// # Safety
    ///
    /// If it is in memory, that must be readable.
    pub unsafe fn value(self, registers: &Registers, addresses: &Addresses) -> Bits {
        match self {
            _ if self.is_word() => Bits::word(self.word(registers)),
            Self::Register { at, size, .. } => Bits::of(&registers.0[at.into()..][..size.into()]),
            // SAFETY: the caller guarantees it.
            Self::Memory { index, size } => Bits::of(unsafe {
                let start = with_exposed_provenance(addresses[usize::from(index)] as usize);
                core::slice::from_raw_parts(start, size.into())
            }),
            Self::Constant(value) => Bits::word(i64::from(value) as u64),
        }
    }

    /// Writes it, if it is a register.
    pub fn store(self, registers: &mut Registers, bits: &Bits) {
        if let Self::Register { at, size, span: 8 } = self {
            registers.set_word(at.into(), bits.0[0] & ones(size.into()));
        } else if let Self::Register { at, size, span } = self {
            let (own, rest) = registers.0[at.into()..][..span.into()].split_at_mut(size.into());
            own.copy_from_slice(&bits.bytes()[..size.into()]);
            if !rest.is_empty() {
                rest.fill(0);
            }
        }
    }
}

/// Ones in the first `size` bytes of a word.
#[inline]
pub fn ones(size: usize) -> u64 {
    if size < 8 { (1 << (8 * size)) - 1 } else { u64::MAX }
}

/// The bits of one operand, followed by zeros.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Bits(pub [u64; 8]);

impl Bits {
    pub const NONE: Self = Self([0; 8]);
    pub const ALL: Self = Self([u64::MAX; 8]);

    pub fn of(bytes: &[u8]) -> Self {
        let mut bits = Self::NONE;
        bits.bytes_mut()[..bytes.len()].copy_from_slice(bytes);
        bits
    }

    pub fn word(word: u64) -> Self {
        Self([word, 0, 0, 0, 0, 0, 0, 0])
    }

    pub fn all_if(all: bool) -> Self {
        if all { Self::ALL } else { Self::NONE }
    }

    pub fn any(&self) -> bool {
        let [a, b, c, d, e, f, g, h] = self.0;
        a | b | c | d | e | f | g | h != 0
    }

    pub fn bytes(&self) -> &[u8; 64] {
        // SAFETY: both types are 64 plain bytes.
        unsafe { &*self.0.as_ptr().cast() }
    }

    pub fn bytes_mut(&mut self) -> &mut [u8; 64] {
        // SAFETY: as above.
        unsafe { &mut *self.0.as_mut_ptr().cast() }
    }

    /// The union with `other`.
    pub fn or(mut self, other: &Self) -> Self {
        (0..8).for_each(|i| self.0[i] |= other.0[i]);
        self
    }

    /// Sets every bit of each `width`-byte lane that has any bit set. The width is a power of two
    /// up to 16.
    pub fn smeared(mut self, width: usize) -> Self {
        if width == 16 {
            self.0 = core::array::from_fn(|i| self.0[i] | self.0[i ^ 1]);
        }
        let bits = 8 * width.min(8);
        let ones = u64::MAX >> (64 - bits);
        let tops = (u64::MAX / ones) << (bits - 1);
        for word in &mut self.0 {
            // The sum carries into a lane's top bit unless the bits below it are all zero.
            *word = (((((*word & !tops) + !tops) | *word) & tops) >> (bits - 1)) * ones;
        }
        self
    }

    /// The first `size` bytes, repeated.
    pub fn repeated(self, size: usize) -> Self {
        let mut bits = self;
        bits.bytes_mut()
            .chunks_mut(size)
            .for_each(|lane| lane.copy_from_slice(&self.bytes()[..size]));
        bits
    }
}
