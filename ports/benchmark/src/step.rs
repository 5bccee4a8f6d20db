//! Measuring one step: its stack by painting, and its instructions by marks in qemu's trace.

use core::hint::black_box;

/// How many words of stack are watched, and what they hold until they are used.
const WATCHED: usize = 12 << 10;
const PAINT: u32 = 0x5AFE_C0DE;

/// What a step did to the stack, as two little-endian numbers.
#[repr(C)]
pub struct Stack {
    bytes: [u8; 2],
    /// 1 if the deepest write was a wipe.
    wiped: [u8; 2],
}

/// Does `work`, and measures its stack. Its result is not counted there.
#[inline(always)]
pub fn step<T>(stack: &mut Stack, work: impl FnOnce() -> T) -> T {
    #[inline(never)]
    fn below<T>(work: impl FnOnce() -> T) -> T {
        work()
    }
    if cfg!(target_arch = "wasm32") {
        return work();
    }
    let _measurement = Measurement { lowest: begin_step(), stack };
    below(work)
}

/// It ends on drop, so that the step's result is not moved.
struct Measurement<'a> {
    lowest: usize,
    stack: &'a mut Stack,
}

impl Drop for Measurement<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        end_step(self.lowest, self.stack);
    }
}

/// Paints the stack, and returns the lowest painted address.
#[unsafe(no_mangle)]
#[inline(never)]
fn begin_step() -> usize {
    let mut words = [0; WATCHED];
    words.fill(PAINT);
    black_box(&mut words).as_ptr().expose_provenance()
}

/// Finds how far the paint is gone.
#[unsafe(no_mangle)]
#[inline(never)]
fn end_step(lowest: usize, stack: &mut Stack) {
    let words: *const u32 = core::ptr::with_exposed_provenance(lowest);
    // SAFETY: the addresses are on the stack, and no signal handler runs.
    let word = |i: usize| unsafe { words.add(i).read_volatile() };
    let untouched = (0..WATCHED).take_while(|&i| word(i) == PAINT).count();
    assert!(untouched > 0);
    // Below a wipe lies only the frame of the function that does it.
    let wiped = (untouched + 8..untouched + 128).all(|i| word(i) == 0);
    stack.bytes = (4 * (WATCHED - untouched) as u16).to_le_bytes();
    stack.wiped = u16::from(wiped).to_le_bytes();
}
