//! Holds the code that handles secrets, and none that sets up a modulus, which may divide.
//! It is there to be disassembled.

use std::hint::black_box;

use lattice_ntt::convolve::Convolver;
use lattice_ntt::{Plan, Word};
use probes::keep;

fn main() {
    probes::keep_all();
    keep![planned::<u16>, planned::<u32>, planned::<u64>, Convolver::multiply];
    keep![planted_division, planted_wide_division];
}

fn planned<W: Word>(plan: &Plan<W>, x: &mut [W], y: &mut [W]) {
    black_box(&(plan.forward_natural(x), plan.inverse_natural(x)));
    black_box(&(plan.multiply_transformed(x, y), plan.multiply(x, y)));
}

// The check must find these two: an instruction where the target has one, and a call.

fn planted_division(secret: u32, q: u32) -> u32 {
    secret % q
}

#[cfg(target_pointer_width = "32")]
type DoubleWord = u64;
#[cfg(target_pointer_width = "64")]
type DoubleWord = u128;

fn planted_wide_division(secret: DoubleWord, q: DoubleWord) -> DoubleWord {
    secret % q
}
