//! Holds the code that handles secrets, and none that sets up a modulus, which may divide.
//! It is there to be disassembled.

use probes::keep;

fn main() {
    probes::keep_all();
    #[cfg(feature = "alloc")]
    keep![
        lifted,
        planned::<u16>,
        planned::<u32>,
        planned::<u64>,
        lattice_ntt::convolve::Convolver::multiply
    ];
    keep![planted_division, planted_wide_division];
}

#[cfg(feature = "alloc")]
fn planned<W: lattice_ntt::Word>(plan: &lattice_ntt::Plan<W>, x: &mut [W], y: &mut [W]) {
    std::hint::black_box(&(plan.forward_natural(x), plan.inverse_natural(x)));
    std::hint::black_box(&(plan.multiply_transformed(x, y), plan.multiply(x, y)));
    std::hint::black_box(&(plan.add(x, y), plan.sub(x, y), plan.scale(x, y[0]), plan.reduce(x)));
    std::hint::black_box(&(
        plan.multiply_accumulate(x, y, y),
        plan.automorphism_transformed(x, y, 5),
    ));
    std::hint::black_box(&plan.prepare(y).map(|factor| plan.multiply_prepared(x, &factor)));
}

#[cfg(feature = "alloc")]
lattice_ntt::ring!(Lifted, q = (1 << 32) - 99, n = 64, lifted);

#[cfg(feature = "alloc")]
fn lifted(a: &lattice_ntt::Poly<Lifted>) {
    std::hint::black_box(&(a * a, a.prepare_small::<4>().map(|small| &a.prepare() * &small)));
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
