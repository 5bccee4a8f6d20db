//! Compares runs on several secrets, in everything that a timing attack could observe.
//!
//! This needs no propagation rules, so it shows which findings are real, and also detects a secret
//! that taint tracking has lost, such as one that decided a branch in `prepare`. Each run is a fork
//! of the same parent, so all start with the same heap at the same addresses, and an operation may
//! allocate.

use core::cell::Cell;
use core::ptr::with_exposed_provenance_mut;
use core::slice::IterMut;
use core::sync::atomic::AtomicU64;

use super::calls::{Stack, is_taken};
use super::kernel::Input;
use super::list::List;
use super::record::Record;
use super::stepper::{Event, Step, Stepper, Stop, Watcher, bytes};
use crate::audit::finding::Cause;
use crate::audit::marks;
use crate::audit::subject::Check;
use crate::audit::valgrind::{self, Request};
use crate::audit::witness::mix;

/// What the compared runs have shown. All zeros is a valid value.
pub struct Comparison {
    /// The runs that were compared, with the first.
    pub runs: usize,
    /// Whether any differed from the first.
    pub diverged: bool,
    /// Where one did, if following found no leak there.
    pub unexplained: List<(Cause, Stack), 1>,
    /// Whether the first run had more observations than there is room for.
    pub is_partial: bool,
    /// A hash of what `prepare` declassified in the first run.
    published: u64,
    /// What the first run saw. Only the pages that are used take memory.
    words: [u64; 1 << 27],
}

/// One run, which writes the observations if it is the first and otherwise must match them.
pub fn run(
    stepper: &mut Stepper,
    check: &mut Check<'_>,
    secret: &[u8],
    (record, comparison): (&mut Record, &mut Comparison),
    progress: &AtomicU64,
) -> Result<(), (Stop, Stack)> {
    std::thread_local!(static PUBLISHED: Cell<u64> = const { Cell::new(0) });
    let publish = |bytes: &mut [u8], _| PUBLISHED.set(hash(PUBLISHED.get(), bytes));
    let mut load = || check.subject.load(secret);
    if record.usage.draws_randomness {
        // Only the stepper replays it.
        marks::observed(publish, || stepper.run(&mut load, &mut Idle, progress))?;
    } else {
        marks::observed(publish, load);
    }
    let Comparison { runs, diverged, unexplained, is_partial, published, words } = comparison;
    if *runs == 0 {
        *published = PUBLISHED.get();
    }
    // A `prepare` that declassifies, as key generation does, may give each run other public inputs.
    // A difference then proves nothing, and counts only if it is the one check left.
    if *published != PUBLISHED.get() && record.steered_prepare.is_empty() {
        return Ok(());
    }
    *runs += 1;
    let mut comparer = Comparer {
        // Each branch is observed, so runs that agree so far also end together.
        words: Some(words.iter_mut()),
        run: *runs,
        open: record.sites.iter().filter(|site| !site.differed).count(),
        record,
        diverged,
        unexplained,
        is_partial,
    };
    let work = || stepper.run(&mut || check.subject.call(secret), &mut comparer, progress);
    match marks::observed(valgrind::declassify, work) {
        Err((Stop::Done, _)) => Ok(()),
        ending => ending.map(drop),
    }
}

fn hash(start: u64, bytes: &[u8]) -> u64 {
    bytes.iter().fold(start, |hash, &byte| mix(hash, byte.into()))
}

struct Idle;

impl Watcher for Idle {
    fn before(&mut self, _: &Step<'_>) -> Result<(), Stop> {
        Ok(())
    }

    fn event(&mut self, _: &Step<'_>, _: Event<'_>) -> Result<(), Stop> {
        Ok(())
    }
}

struct Comparer<'c> {
    /// The first run's observations from here on, until this one has differed from it.
    words: Option<IterMut<'c, u64>>,
    /// This run's number, from 1.
    run: usize,
    record: &'c mut Record,
    /// The instructions that leak, and at which no runs have differed yet.
    open: usize,
    diverged: &'c mut bool,
    unexplained: &'c mut List<(Cause, Stack), 1>,
    is_partial: &'c mut bool,
}

impl Comparer<'_> {
    /// The word that the first run had here.
    #[inline]
    fn recorded(&mut self, word: u64) -> u64 {
        let Some(words) = &mut self.words else { return word };
        let Some(slot) = words.next() else {
            (self.words, *self.is_partial) = (None, true);
            return word;
        };
        if self.run == 1 {
            *slot = word;
        }
        *slot
    }

    #[inline]
    fn observe(&mut self, step: &Step<'_>, cause: Cause, word: u64) -> Result<(), Stop> {
        let site = self.record.site(step.slot, cause);
        if let Some(witness) =
            site.map(|site| &mut self.record.sites[site]).filter(|it| !it.differed)
        {
            witness.observe(self.run, word);
            self.open -= usize::from(witness.differed);
        }
        if self.recorded(word) != word {
            (self.words, *self.diverged) = (None, true);
            if site.is_none() {
                let _ = self.unexplained.push((cause, step.stack()));
            }
        }
        if self.words.is_none() && self.open == 0 { Err(Stop::Done) } else { Ok(()) }
    }

    /// Code may branch on what it has declassified, so every run gets the bytes of the first.
    fn hold_fixed(&mut self, step: &Step<'_>, address: u64, len: usize) -> Result<(), Stop> {
        self.observe(step, Cause::Branch, len as u64)?;
        for at in (0..len).step_by(8) {
            let (address, len) = (address + at as u64, 8.min(len - at));
            let mut word = [0; 8];
            // SAFETY: the code has named these bytes as its own.
            word[..len].copy_from_slice(unsafe { bytes(address, len) });
            let recorded = self.recorded(u64::from_le_bytes(word)).to_le_bytes();
            if recorded != word {
                let target = with_exposed_provenance_mut::<u8>(address as usize);
                // SAFETY: as above, and bytes that differ between runs can be written.
                unsafe { target.copy_from_nonoverlapping(recorded.as_ptr(), len) };
            }
        }
        Ok(())
    }
}

impl Watcher for Comparer<'_> {
    #[inline]
    fn before(&mut self, step: &Step<'_>) -> Result<(), Stop> {
        let decoded = step.decoded;
        // A secret base and a secret index may cancel, so it is their sum that counts.
        let has_sums = !decoded.memory.is_empty() && !decoded.is_vsib;
        if has_sums {
            self.observe(
                step,
                Cause::Address,
                step.addresses[0] ^ step.addresses[1].rotate_left(32),
            )?;
        }
        if decoded.jumps
            && let Some(taken) = is_taken(decoded, step.registers)
        {
            // Even if both outcomes lead to one address, the branch predictor distinguishes them.
            return self.observe(step, Cause::Branch, taken.into());
        }
        for watch in decoded.watches.iter().filter(|it| !has_sums || it.cause != Cause::Address) {
            // SAFETY: the instruction is about to read it.
            let value = unsafe { watch.place.value(step.registers, &step.addresses) };
            for word in &value.0[..watch.place.size().div_ceil(8)] {
                self.observe(step, watch.cause, word & watch.bits)?;
            }
        }
        Ok(())
    }

    fn event(&mut self, step: &Step<'_>, event: Event<'_>) -> Result<(), Stop> {
        match event {
            Event::Repeated(count) => self.observe(step, Cause::Branch, count),
            Event::Request(Request::Public { address, len, .. }) => {
                self.hold_fixed(step, address, len)
            }
            Event::Call(call) if call.is_known() => {
                let mut all = call.number as u64;
                call.inputs(|input| match input {
                    Input::Register(register) => all = mix(all, step.registers.get(register)),
                    // SAFETY: the kernel is about to read them.
                    Input::Memory(address, len) => all = hash(all, unsafe { bytes(address, len) }),
                    Input::Data(..) => {}
                });
                self.observe(step, Cause::SystemCall, all)
            }
            _ => Ok(()),
        }
    }
}
