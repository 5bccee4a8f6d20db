//! Taint tracking: follows the secret's bits through a run, and records each leak that they reach.

use core::sync::atomic::AtomicU64;
use std::collections::HashMap;
use std::io;

use iced_x86::Register::{self, R11, RAX, RCX, RDI, RDX, RSI};

use super::buffer::{self, Buffer};
use super::calls::Stack;
use super::cpu::{MXCSR, Registers};
use super::flow::Shadow;
use super::kernel::{Input, Source, SystemCall};
use super::place::{Bits, Place};
use super::record::{LEAKS, Record};
use super::stepper::{Event, Step, Stepper, Stop, Watcher};
use crate::audit::finding::{Cause, Tally};
use crate::audit::subject::Check;
use crate::audit::task::Task;
use crate::audit::valgrind::Request;
use crate::audit::witness::mix;

pub struct Follower<'r> {
    pub record: &'r mut Record,
    task: &'r Task<'r>,
    shadow: Shadow,
    buffer: Buffer,
    /// The index of each leak in the record, by a hash of its cause and its stack.
    seen: HashMap<u64, usize>,
    preparing: bool,
    /// Whether the last instruction was a jump.
    jumped: bool,
    /// While such a function of the C library runs, the call depth at its entry.
    inside: Option<(Routine, usize)>,
}

/// The functions of the C library that need an exception.
#[derive(Clone, Copy, PartialEq)]
enum Routine {
    /// To catch a double free, the allocator compares a word of each freed block with a random key.
    /// That is a branch on the block's old contents, but no secret will match the key, so branches
    /// are ignored if its arguments, of which it has so many, are public. Valgrind never sees them,
    /// since it replaces the allocator. Comparing runs still covers these functions.
    Allocator(usize),
    /// It loads whole vectors, which may reach past the end of what it searches.
    Search,
    /// A search that is given the length.
    Comparison,
}

impl<'r> Follower<'r> {
    pub fn new(record: &'r mut Record, task: &'r Task<'r>) -> io::Result<Self> {
        let (shadow, buffer) = (Shadow::new()?, Buffer::new(&task.secrets)?);
        let seen = HashMap::with_capacity(LEAKS + 1);
        Ok(Self {
            record,
            task,
            shadow,
            buffer,
            seen,
            preparing: false,
            jumped: false,
            inside: None,
        })
    }

    /// Follows secret `i` through `prepare` and the operation, and counts the instructions of each.
    ///
    /// The heap must change in no other way between two calls, or its shadow would be out of date.
    pub fn follow(
        &mut self,
        stepper: &mut Stepper,
        check: &mut Check<'_>,
        i: usize,
        progress: &AtomicU64,
    ) -> Result<[u64; 2], (Stop, Stack)> {
        let (secrets, start) = (&self.task.secrets, self.buffer.address());
        // SAFETY: it is used within this function.
        let secret = unsafe { self.buffer.fill(|out| secrets.write(i, out)) };
        self.shadow.memory.fill(start, secret.len(), true);
        for range in &secrets.public {
            self.shadow.memory.fill(start + range.start as u64, range.len(), false);
        }
        let mut counts = [0; 2];
        for (count, preparing) in counts.iter_mut().zip([true, false]) {
            // MXCSR stays in the CPU from one call to the next.
            let kept = self.shadow.registers.word(MXCSR);
            (self.preparing, self.shadow.registers, self.shadow.flags) =
                (preparing, Registers::ZERO, 0);
            self.shadow.registers.set_word(MXCSR, kept);
            let subject = &mut check.subject;
            let mut work = || if preparing { subject.load(secret) } else { subject.call(secret) };
            *count = stepper.run(&mut work, self, progress)?;
        }
        self.record.end_run();
        if self.shadow.memory.is_full() {
            return Err((Stop::Lost("more than 1 GiB of memory holds secrets"), Stack::new()));
        }
        Ok(counts)
    }

    /// Notes that a jump has entered or left a [`Routine`].
    fn watch_routines(&mut self, step: &Step<'_>) -> Result<(), Stop> {
        use Routine::{Allocator, Comparison, Search};
        let entries: [(*const (), Routine); 14] = [
            (libc::free as _, Allocator(1)),
            (libc::malloc as _, Allocator(1)),
            (libc::calloc as _, Allocator(2)),
            (libc::realloc as _, Allocator(2)),
            (libc::aligned_alloc as _, Allocator(2)),
            (libc::posix_memalign as _, Allocator(3)),
            (libc::memcmp as _, Comparison),
            (libc::memchr as _, Search),
            (libc::memrchr as _, Search),
            (libc::strlen as _, Search),
            (libc::strnlen as _, Search),
            (libc::strcmp as _, Search),
            (libc::strncmp as _, Search),
            (libc::strchr as _, Search),
        ];
        self.inside = self.inside.filter(|&(_, depth)| step.calls.len() >= depth);
        let here = step.decoded.instruction.ip();
        let Some(&(_, routine)) = entries.iter().find(|it| it.0.addr() as u64 == here) else {
            return Ok(());
        };
        let is_secret = |&register: &Register| self.shadow.registers.get(register) != 0;
        match routine {
            Allocator(count) if [RDI, RSI, RDX][..count].iter().any(is_secret) => return Ok(()),
            Comparison => {
                let len = step.registers.get(RDX) as usize;
                [RDI, RSI].into_iter().try_for_each(|it| self.read(step.registers.get(it), len))?;
            }
            _ => {}
        }
        self.inside.get_or_insert((routine, step.calls.len()));
        Ok(())
    }

    #[inline]
    fn read(&mut self, address: u64, len: usize) -> Result<(), Stop> {
        let (usage, routine) = (&mut self.record.usage, self.inside.map(|it| it.0));
        if routine != Some(Routine::Comparison) {
            usage.bytes_read += self.buffer.read(address, len, routine == Some(Routine::Search))?;
        }
        if !usage.loads_secrets && !self.preparing {
            usage.loads_secrets = self.shadow.memory.any(address, len);
        }
        Ok(())
    }

    fn leak(&mut self, step: &Step<'_>, cause: Cause) -> Result<(), Stop> {
        if self.preparing {
            let steers = !matches!(cause, Cause::Division | Cause::Float);
            if steers && self.record.steered_prepare.is_empty() {
                self.record.steered_prepare = step.stack();
            }
            return Ok(());
        }
        let path = step.calls.last().map_or(0, |call| call.path);
        let key = mix(path, (step.slot * Cause::ALL.len() + cause as usize) as u64);
        let index = match self.seen.get(&key) {
            Some(&index) => index,
            None => {
                let index =
                    self.record.add(step, cause).ok_or(Stop::Unable("too many findings"))?;
                *self.seen.entry(key).or_insert(index)
            }
        };
        let run = self.record.runs;
        self.record.leaks[index].tally.add(Tally { run, count: 1 });
        Ok(())
    }

    fn request(&mut self, step: &Step<'_>, request: Request) -> Result<(), Stop> {
        match request {
            Request::Secret { address, len } => {
                self.record.usage.makes_secrets = true;
                self.shadow.memory.fill(address, len, true);
            }
            Request::Public { address, len, reason } => {
                self.shadow.memory.fill(address, len, false);
                if self.preparing {
                    self.record.usage.is_published = true;
                } else {
                    let at = if reason.is_none() { step.decoded.instruction.ip() } else { 0 };
                    let reason = reason.unwrap_or_default().as_bytes();
                    self.record.reach(at, reason).ok_or(Stop::Unable("too many marks"))?;
                }
            }
            Request::Other => {}
        }
        Ok(())
    }

    /// A secret argument is a leak. Secret data is lost, but the run goes on to look for leaks.
    fn call(&mut self, step: &Step<'_>, call: &SystemCall) -> Result<(), Stop> {
        let (mut argument, mut data, mut read) =
            (self.shadow.registers.get(RAX) != 0, false, Ok(()));
        call.inputs(|input| match input {
            Input::Register(register) => argument |= self.shadow.registers.get(register) != 0,
            Input::Memory(address, len) | Input::Data(address, len) => {
                let secret =
                    if matches!(input, Input::Data(..)) { &mut data } else { &mut argument };
                *secret |= self.shadow.memory.any(address, len);
                if call.is_known() {
                    read = read.and(self.read(address, len));
                }
            }
        });
        read?;
        let lost = match (argument, call.is_known()) {
            (true, true) => self.leak(step, Cause::SystemCall).map(|()| None)?,
            (true, false) => Some("an unknown system call may be given a secret"),
            (false, _) => None,
        };
        if let Some(reason) = lost.or(data.then_some("a secret goes into the kernel")) {
            let _ = self.record.escape.push((Stop::Lost(reason), step.stack()));
        }
        Ok(())
    }

    /// Whether randomness that is drawn now is secret.
    fn draw(&mut self) -> bool {
        let (usage, secret) = (&mut self.record.usage, self.task.settings().secret_randomness);
        usage.draws_randomness = true;
        usage.makes_secrets |= secret;
        secret
    }

    /// What the kernel writes is public, unless it may be a secret that comes back. Pages that are
    /// new or unmapped hold no secret.
    fn returned(&mut self, step: &Step<'_>, call: &SystemCall) {
        let (result, [first, second, third, ..]) = (step.registers.get(RAX), call.arguments);
        [RAX, RCX, R11].into_iter().for_each(|register| self.shadow.registers.set(register, 0));
        call.outputs(result, |address, len, source| {
            let secret = match source {
                Source::Kernel => false,
                Source::File => !self.record.escape.is_empty(),
                Source::Randomness => self.draw(),
            };
            self.shadow.memory.fill(address, len, secret);
        });
        let memory = &mut self.shadow.memory;
        match call.number {
            _ if (result as i64) < 0 => {}
            libc::SYS_mmap => memory.fill(result, second as usize, false),
            libc::SYS_munmap => memory.fill(first, second as usize, false),
            // `realloc` moves large blocks this way.
            libc::SYS_mremap if result != first => {
                let mut page = [0; 4096];
                for at in (0..second.min(third)).step_by(page.len()) {
                    memory.read(first + at, &mut page);
                    memory.write(result + at, &page);
                }
                memory.fill(first, second as usize, false);
            }
            _ => {}
        }
    }
}

impl Watcher for Follower<'_> {
    #[inline]
    fn before(&mut self, step: &Step<'_>) -> Result<(), Stop> {
        let decoded = step.decoded;
        if core::mem::replace(&mut self.jumped, decoded.jumps) {
            self.watch_routines(step)?;
        }
        if !self.preparing && !self.task.settings().required.is_empty() {
            self.record.visited[step.slot] = decoded.instruction.ip();
        }
        if decoded.loads != [0; 2] && !decoded.repeats {
            buffer::loads(step, |address, len| self.read(address, len))?;
        }
        let mut causes = 0u8;
        for watch in decoded.watches.iter() {
            if self.shadow.holds(watch.place, watch.bits, &step.addresses) {
                causes |= 1 << watch.cause as u8;
            }
        }
        if decoded.jumps {
            if self.shadow.steers(step) && !matches!(self.inside, Some((Routine::Allocator(_), _)))
            {
                causes |= 1 << Cause::Branch as u8;
            }
            // A call stores a public address, and `loop` counts down.
            for &output in decoded.flow.outputs.iter() {
                let counts = output.is_word() && self.shadow.holds(output, !0, &step.addresses);
                self.shadow.write(output, &step.addresses, &Bits::all_if(counts));
            }
        } else if !decoded.repeats {
            self.shadow.apply(step, causes >> Cause::Address as u8 & 1 == 1);
        }
        if causes == 0 {
            return Ok(());
        }
        let mut found = Cause::ALL.into_iter().filter(|&cause| causes >> cause as u8 & 1 == 1);
        found.try_for_each(|cause| self.leak(step, cause))
    }

    fn event(&mut self, step: &Step<'_>, event: Event<'_>) -> Result<(), Stop> {
        let instruction = &step.decoded.instruction;
        match event {
            Event::NewCode if self.shadow.memory.any(instruction.ip(), instruction.len()) => {
                return Err(Stop::Lost("an instruction that is made of secret bytes"));
            }
            Event::NewCode => {}
            Event::Request(request) => self.request(step, request)?,
            Event::Call(call) => self.call(step, call)?,
            Event::Returned(call) => self.returned(step, call),
            Event::Repeated(count) => {
                for step in step.repetitions(count) {
                    buffer::loads(&step, |address, len| self.read(address, len))?;
                }
                if self.shadow.repeat(step, count) {
                    self.leak(step, Cause::Branch)?;
                }
            }
            Event::Random => {
                let bits = Bits::all_if(self.draw());
                Place::of(instruction.op0_register(), false)
                    .inspect(|place| place.store(&mut self.shadow.registers, &bits));
            }
            Event::Saved => self.shadow.finish(step),
        }
        Ok(())
    }
}
