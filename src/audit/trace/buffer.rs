//! The memory that holds the secret, and which of its bytes have been read.

use std::io;

use super::flow::Rule;
use super::place::Place;
use super::stepper::{Step, Stop};
use crate::audit::process::Mapping;
use crate::audit::secrets::Secrets;

const PAGE: usize = 4096;

/// Nothing else is within so many bytes after the secret, so a read there is past its end.
const SLACK: usize = 1 << 26;

pub struct Buffer {
    /// A guard page, the secret and the slack.
    pages: Mapping,
    len: usize,
    /// A byte for each of the secret's, which is 1 if that is public or has been read.
    settled: Mapping,
}

impl Buffer {
    pub fn new(secrets: &Secrets) -> io::Result<Self> {
        let (len, settled) = (secrets.len, Mapping::private(secrets.len + 1)?);
        let mut buffer = Self { pages: Mapping::stack(PAGE + len + SLACK)?, len, settled };
        secrets.public.iter().for_each(|range| buffer.settled()[range.clone()].fill(1));
        Ok(buffer)
    }

    pub fn address(&self) -> u64 {
        (self.pages.start().expose_provenance() + PAGE) as u64
    }

    /// The secret, after `write` has filled it in.
    ///
    /// # Safety
    ///
    /// The slice must be used only until the next call, and while the buffer lives.
    pub unsafe fn fill<'b>(&mut self, write: impl FnOnce(&mut [u8])) -> &'b [u8] {
        // SAFETY: the bytes are within the mapping, and the caller guarantees the rest.
        let secret =
            unsafe { core::slice::from_raw_parts_mut(self.pages.start().add(PAGE), self.len) };
        write(secret);
        secret
    }

    fn settled(&mut self) -> &mut [u8] {
        // SAFETY: the mapping is that long, and nothing else refers to it.
        unsafe { core::slice::from_raw_parts_mut(self.settled.start(), self.len) }
    }

    /// Notes a read of any memory, and counts the secret bytes that are read for the first time.
    /// One past the end is an error, unless `may_overread`.
    #[inline]
    pub fn read(&mut self, address: u64, len: usize, may_overread: bool) -> Result<usize, Stop> {
        let start = address.wrapping_sub(self.address()) as usize;
        if start >= self.len + SLACK || len == 0 {
            return Ok(0);
        }
        let (end, size) = (start.saturating_add(len), self.len);
        if end > size && !may_overread {
            return Err(Stop::Overread(start.max(size) as u64));
        }
        let bytes = self.settled()[start.min(size)..end.min(size)].iter_mut();
        Ok(bytes.map(|byte| usize::from(core::mem::replace(byte, 1) == 0)).sum())
    }
}

/// Visits the address and the length of each load that an instruction is about to do.
#[inline]
pub fn loads(
    step: &Step<'_>,
    mut visit: impl FnMut(u64, usize) -> Result<(), Stop>,
) -> Result<(), Stop> {
    let (decoded, instruction) = (step.decoded, &step.decoded.instruction);
    let Some(mask) = Place::of(decoded.mask, false).filter(|_| decoded.loads[0] > 0) else {
        let loads = step.addresses.into_iter().zip(decoded.loads);
        return loads
            .filter(|it| it.1 > 0)
            .try_for_each(|(address, len)| visit(address, len.into()));
    };
    // SAFETY: it is not in memory.
    let mut chosen = unsafe { mask.value(step.registers, &step.addresses) }.0;
    let size = instruction.memory_size().element_size().max(1);
    let lanes = match decoded.flow.rule {
        Rule::Gather { lanes, .. } => lanes.into(),
        _ => usize::from(decoded.loads[0]) / size,
    };
    if decoded.expands || lanes == 1 && instruction.is_broadcast() {
        // It loads as many consecutive elements as the mask has ones.
        let ones =
            (chosen[0] & u64::MAX >> if decoded.expands { 64 - lanes } else { 0 }).count_ones();
        chosen[0] = u64::MAX.checked_shr(64 - ones).unwrap_or(0);
    }
    (0..lanes).try_for_each(|i| {
        let bit = if decoded.mask.is_k() { i } else { 8 * size * (i + 1) - 1 };
        match chosen[bit / 64] >> (bit % 64) & 1 {
            0 => Ok(()),
            _ if decoded.is_vsib => visit(decoded.memory[0].value(step.registers, i), size),
            _ => visit(step.addresses[0] + (i * size) as u64, size),
        }
    })
}
