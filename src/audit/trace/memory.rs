//! The secret bits of memory.

use std::io;

use crate::audit::process::Mapping;

/// Memory is shadowed in chunks of this size. A chunk is created when it first receives a secret.
const CHUNK: usize = 1 << 16;
const CHUNKS: usize = 1 << 14;

/// A byte of secret bits for each byte of the address space.
pub struct Memory {
    /// A hash table of chunk numbers plus one, and then the chunk of each slot.
    pages: Mapping,
    used: usize,
}

impl Memory {
    pub fn new() -> io::Result<Self> {
        Ok(Self { pages: Mapping::private(CHUNKS * (8 + CHUNK))?, used: 0 })
    }

    /// Whether a secret was dropped for lack of room.
    pub fn is_full(&self) -> bool {
        self.used == CHUNKS - 1
    }

    pub fn read(&mut self, address: u64, mut out: &mut [u8]) {
        for (address, len) in pieces(address, out.len()) {
            let piece = out.split_off_mut(..len).unwrap_or_default();
            match self.bytes(address, len, false) {
                Some(bytes) => piece.copy_from_slice(bytes),
                None => piece.fill(0),
            }
        }
    }

    pub fn write(&mut self, address: u64, mut secret: &[u8]) {
        for (address, len) in pieces(address, secret.len()) {
            let piece = secret.split_off(..len).unwrap_or_default();
            let needed = self.slot(address).1 || piece.iter().any(|&byte| byte != 0);
            if let Some(bytes) = self.bytes(address, len, needed) {
                bytes.copy_from_slice(piece);
            }
        }
    }

    /// Whether any of `len` bytes has a secret bit.
    pub fn any(&mut self, address: u64, len: usize) -> bool {
        pieces(address, len).any(|(address, len)| {
            self.bytes(address, len, false).is_some_and(|bytes| bytes.iter().any(|&byte| byte != 0))
        })
    }

    /// Makes `len` bytes all secret or all public.
    pub fn fill(&mut self, address: u64, len: usize, secret: bool) {
        for (address, len) in pieces(address, len) {
            if let Some(bytes) = self.bytes(address, len, secret) {
                bytes.fill(if secret { u8::MAX } else { 0 });
            }
        }
    }

    /// The slot for the chunk of `address`, and whether it holds that chunk already.
    fn slot(&self, address: u64) -> (usize, bool) {
        let key = address / CHUNK as u64 + 1;
        let mut slot = (key.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32) as usize;
        loop {
            slot %= CHUNKS;
            // SAFETY: the table starts the mapping. One slot always stays empty.
            match unsafe { self.pages.start().cast::<u64>().add(slot).read() } {
                found if found == key || found == 0 => return (slot, found == key),
                _ => slot += 1,
            }
        }
    }

    /// The shadow of some bytes within one chunk, if it has one or is to `create` one.
    fn bytes(&mut self, address: u64, len: usize, create: bool) -> Option<&mut [u8]> {
        let (slot, found) = self.slot(address);
        if !found && (!create || self.is_full()) {
            return None;
        }
        self.used += usize::from(!found);
        // SAFETY: the slot and its chunk are within the mapping, and the bytes within the chunk.
        unsafe {
            self.pages.start().cast::<u64>().add(slot).write(address / CHUNK as u64 + 1);
            let at = 8 * CHUNKS + slot * CHUNK + address as usize % CHUNK;
            Some(core::slice::from_raw_parts_mut(self.pages.start().add(at), len))
        }
    }
}

/// A range of addresses, split at chunk boundaries.
fn pieces(mut address: u64, mut len: usize) -> impl Iterator<Item = (u64, usize)> {
    core::iter::from_fn(move || {
        let piece = (address, len.min(CHUNK - address as usize % CHUNK));
        (address, len) = (address.wrapping_add(piece.1 as u64), len - piece.1);
        (piece.1 != 0).then_some(piece)
    })
}
