//! What following has found, in memory that the forks share with the audit.

use super::calls::Stack;
use super::list::List;
use super::stepper::{SLOTS, Step, Stop};
use crate::audit::finding::{Cause, Tally};
use crate::audit::witness::Witness;

/// The most distinct call stacks that lead to leaks, and the most instructions that leak.
pub const LEAKS: usize = 1 << 17;
const SITES: usize = 1 << 14;

/// All zeros is a valid, empty record. It holds no pointer, since the fork's heap ends with it.
pub struct Record {
    pub leaks: List<Leak, LEAKS>,
    /// For each instruction that leaks, what the compared runs did there.
    pub sites: List<Witness, SITES>,
    /// For each slot and cause, one more than the index of its site.
    site_numbers: [[u16; Cause::ALL.len()]; SLOTS],
    pub marks: List<Mark, 256>,
    reasons: List<u8, { 1 << 20 }>,
    /// Where control flow or an address in `prepare` first depended on a secret. Values computed
    /// after that may be secret without being tainted.
    pub steered_prepare: Stack,
    /// The first system call that was given secret data.
    pub escape: List<(Stop, Stack), 1>,
    pub usage: Usage,
    /// The address of each slot that the operation has run, if functions are required.
    pub visited: [u64; SLOTS],
    /// The runs that have ended.
    pub runs: usize,
}

#[derive(Clone, Copy)]
pub struct Leak {
    pub cause: Cause,
    pub stack: Stack,
    pub site: usize,
    pub tally: Tally,
}

/// A call of `declassify`, or valgrind's "make defined".
#[derive(Clone, Copy)]
pub struct Mark {
    /// The address of a request to valgrind, and otherwise zero.
    pub request: u64,
    reason: (usize, usize),
    /// How often this run has reached it, and the runs that have ended.
    count: u64,
    pub fewest: u64,
    pub most: u64,
}

/// What the operation has done with its secret.
pub struct Usage {
    pub bytes_read: usize,
    /// Whether it has loaded any secret bit, from wherever.
    pub loads_secrets: bool,
    /// Whether `prepare` has declassified some bytes, which may be all that the operation uses.
    pub is_published: bool,
    /// Whether it has other secrets than the one that it was given.
    pub makes_secrets: bool,
    pub draws_randomness: bool,
}

impl Record {
    /// The index in `sites` of an instruction that is known to leak.
    #[inline]
    pub fn site(&self, slot: usize, cause: Cause) -> Option<usize> {
        usize::from(self.site_numbers[slot][cause as usize]).checked_sub(1)
    }

    /// Adds a leak with a new call stack, and gives its index.
    pub fn add(&mut self, step: &Step<'_>, cause: Cause) -> Option<usize> {
        if self.site(step.slot, cause).is_none() {
            self.sites.push(Witness::NEW)?;
            self.site_numbers[step.slot][cause as usize] = self.sites.len() as u16;
        }
        let (site, tally) = (self.site(step.slot, cause)?, Tally { run: self.runs, count: 0 });
        self.leaks.push(Leak { cause, stack: step.stack(), site, tally })?;
        Some(self.leaks.len() - 1)
    }

    /// Counts a mark. Its reason is copied, since the operation may have made it on the heap.
    pub fn reach(&mut self, request: u64, reason: &[u8]) -> Option<()> {
        let same = |mark: &Mark| mark.request == request && self.reason(mark) == reason;
        let at = self.marks.iter().position(same).unwrap_or(self.marks.len());
        if at == self.marks.len() {
            let start = self.reasons.len();
            reason.iter().try_for_each(|&byte| self.reasons.push(byte))?;
            let reason = (start, self.reasons.len());
            self.marks.push(Mark { request, reason, count: 0, fewest: 0, most: 0 })?;
        }
        let mark = &mut self.marks[at];
        mark.count += 1;
        mark.most = mark.most.max(mark.count);
        Some(())
    }

    pub fn reason(&self, mark: &Mark) -> &[u8] {
        &self.reasons[mark.reason.0..mark.reason.1]
    }

    pub fn end_run(&mut self) {
        for mark in self.marks.iter_mut() {
            let count = core::mem::take(&mut mark.count);
            mark.fewest = if self.runs == 0 { count } else { mark.fewest.min(count) };
        }
        self.runs += 1;
    }
}
