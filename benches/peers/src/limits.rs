//! How far two pieces of work are from their bare operation counts. The "peer" does only those
//! operations, so a ratio of 1 would leave nothing to gain but by a shorter algorithm.

use std::hint::black_box;

use lattice_ntt::kem::MlKem768;
use lattice_ntt::rings::MlKem;
use lattice_ntt::xof::Batch;
use lattice_ntt::{Backend, Poly};

use crate::race::Race;

/// The product's vector instructions, with `lanes` coefficients to a register. The terms are 21
/// layers of butterflies of 6, a shuffle for each layer inside a register, block products of 24,
/// and the reductions and scaling.
const fn instructions(lanes: usize) -> usize {
    let (registers, inside) = (256 / lanes, lanes.ilog2() as usize);
    21 * (registers / 2) * 6 + 3 * inside * registers + (registers / 2) * 24 + 7 * registers
}

/// Three multiplications to five additions, much as in the product, and none waits for another.
macro_rules! independent_instructions {
    ($lanes:literal, $feature:literal, $operands:literal) => {{
        #[target_feature(enable = $feature)]
        fn run() {
            // SAFETY: it changes one register, which it declares.
            unsafe {
                std::arch::asm!(
                    ".rept {groups}",
                    ".rept 3", concat!("vpmulhw ", $operands), concat!("vpaddw ", $operands), ".endr",
                    ".rept 2", concat!("vpaddw ", $operands), ".endr",
                    ".endr",
                    groups = const instructions($lanes) / 8,
                    out("xmm0") _,
                    options(nomem, nostack),
                );
            }
        }
        (instructions($lanes), run)
    }};
}

/// The fewest permutation calls, however many states go in each: 13 to make a key, 11 to parse it and
/// encapsulate, and 9 to decapsulate. The serial hashes set these.
const CALLS: usize = 13 + 11 + 9;

pub fn run(race: &Race) {
    let (count, instructions): (usize, unsafe fn()) = match Backend::active() {
        Backend::Avx512 if race.timed => {
            independent_instructions!(32, "avx512bw", "zmm0, zmm1, zmm1")
        }
        Backend::Avx2 if race.timed => independent_instructions!(16, "avx2", "ymm0, ymm1, ymm1"),
        _ => return,
    };
    let a: Poly<MlKem> = Poly::from_fn(|i| i as i64);
    // SAFETY: a back end is only active on a CPU that has its instructions.
    let bare = || unsafe { instructions() };
    race.row("Limit of the product, q = 3329", &format!("{count} instructions"), bare, || {
        black_box(&a) * black_box(&a)
    });
    // Two streams, the fewest that run on vectors. Their blocks are copied out, but not read.
    let bare = || {
        let mut blocks = [0; 2];
        Batch::new().shake128(
            &[],
            2,
            |_| [],
            |i, _| {
                blocks[i] += 1;
                blocks[i] < CALLS
            },
        );
    };
    race.row(
        "Limit of the exchange, ML-KEM-768",
        &format!("{CALLS} permutations"),
        bare,
        crate::kem::exchange::<MlKem768>,
    );
}
