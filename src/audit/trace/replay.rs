//! Replaces what the system gives a run by chance, so that runs can be repeated and compared.
//!
//! That is randomness, and for compared runs also the clock and the process ID, with which
//! libraries such as OpenSSL seed their generators. The real instruction runs first, and then its
//! result is overwritten.

use core::arch::naked_asm;
use core::ptr::with_exposed_provenance_mut;

use iced_x86::Register::{self, RAX, RCX, RDX};
use rand_core::Rng;

use super::cpu::Registers;
use super::kernel::{Source, SystemCall};
use super::place::{Bits, Place};
use crate::audit::witness::mix;
use crate::xof::{self, Reader};

const SECOND: u64 = 1_000_000_000;

pub struct Replay {
    randomness: Reader,
    /// What the system said before the first compared run.
    fixed: Option<Fixed>,
    /// The nanoseconds that the replayed clocks have advanced.
    elapsed: u64,
}

struct Fixed {
    process: u64,
    /// In nanoseconds, by clock ID.
    clocks: [u64; 12],
}

impl Replay {
    pub fn new() -> Self {
        Self { randomness: stream(0), fixed: None, elapsed: 0 }
    }

    /// Starts the randomness again, from this seed.
    pub fn seed(&mut self, seed: usize) {
        self.randomness = stream(seed);
    }

    /// From here on, every fork sees the same times and the same process ID.
    pub fn fix(&mut self) {
        let clocks = core::array::from_fn(|id| {
            let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
            // SAFETY: `time` can be written.
            unsafe { libc::clock_gettime(id as libc::clockid_t, &mut time) };
            time.tv_sec as u64 * SECOND + time.tv_nsec as u64
        });
        self.fixed = Some(Fixed { process: std::process::id().into(), clocks });
    }

    /// Some microseconds pass between two readings, unevenly, since jitter generators check that.
    fn tick(&mut self) -> u64 {
        self.elapsed += 1000 + mix(0, self.elapsed) % 16_000;
        self.elapsed
    }

    /// Gives `rdrand` its result.
    pub fn random(&mut self, target: Register, registers: &mut Registers) {
        let word = Bits::word(self.randomness.next_u64());
        Place::of(target, false).inspect(|place| place.store(registers, &word));
        // The carry says that it has succeeded.
        registers.set_flags(registers.flags() | 1);
    }

    /// Gives `rdtsc` its result, or `rdtscp`, which also has the number of the core.
    pub fn cycles(&mut self, with_core: bool, registers: &mut Registers) {
        if self.fixed.is_some() {
            let cycles = self.tick();
            registers.set(RAX, cycles & 0xFFFF_FFFF);
            registers.set(RDX, cycles >> 32);
            if with_core {
                registers.set(RCX, 0);
            }
        }
    }

    pub fn after_call(&mut self, call: &SystemCall, registers: &mut Registers) {
        let (result, elapsed) = (registers.get(RAX), self.tick());
        let id = if call.number == libc::SYS_clock_gettime { call.arguments[0] } else { 0 };
        let now = self.fixed.as_ref().and_then(|it| Some(it.clocks.get(id as usize)? + elapsed));
        let time = now.and_then(|now| match call.number {
            libc::SYS_clock_gettime | libc::SYS_time => Some([now / SECOND, now % SECOND]),
            libc::SYS_gettimeofday => Some([now / SECOND, now % SECOND / 1000]),
            _ => None,
        });
        call.outputs(result, |address, len, source| {
            if len == 0 {
                return;
            }
            // SAFETY: the kernel has just written these bytes.
            let bytes = unsafe {
                core::slice::from_raw_parts_mut(with_exposed_provenance_mut(address as usize), len)
            };
            if source == Source::Randomness {
                self.randomness.read(bytes);
            } else if let Some(time) = time {
                bytes.copy_from_slice(&time.map(u64::to_le_bytes).as_flattened()[..len]);
            }
        });
        match (call.number, time, &self.fixed) {
            (libc::SYS_time, Some([seconds, _]), _) => registers.set(RAX, seconds),
            (libc::SYS_getpid | libc::SYS_gettid, _, Some(fixed)) => {
                registers.set(RAX, fixed.process)
            }
            _ => {}
        }
    }
}

fn stream(seed: usize) -> Reader {
    xof::shake128(&[b"the system's randomness", &seed.to_le_bytes()])
}

/// Where a jump to `target` goes. The C library reads the clock without a system call, in memory
/// that the kernel keeps changing, so those functions are replaced by the plain system calls.
#[inline]
pub fn redirect(target: u64) -> u64 {
    #[unsafe(naked)]
    extern "sysv64" fn call<const NUMBER: i64>() {
        naked_asm!("mov eax, {}", "syscall", "ret", const NUMBER)
    }
    let clocks: [(*const (), *const ()); 3] = [
        (libc::clock_gettime as _, call::<{ libc::SYS_clock_gettime }> as _),
        (libc::gettimeofday as _, call::<{ libc::SYS_gettimeofday }> as _),
        (libc::time as _, call::<{ libc::SYS_time }> as _),
    ];
    let found = clocks.iter().find(|clock| clock.0.addr() as u64 == target);
    found.map_or(target, |clock| clock.1.expose_provenance() as u64)
}
