//! How far two pieces of work are from their bare operation counts. The "peer" does only those
//! operations, so a ratio of 1 would leave nothing to gain but by a shorter algorithm.

use std::hint::black_box;

use keccak::{BackendClosure, Keccak, ParState1600};
use lattice_ntt::kem::MlKem768;
use lattice_ntt::rings::MlKem;
use lattice_ntt::{Backend, Poly};

use crate::race::Race;

/// A polynomial is 8 registers, so a layer is 4 butterflies of 6 instructions. The terms are the
/// 21 layers, the shuffles inside registers, the block products, and the reductions and scaling.
const INSTRUCTIONS: usize = 21 * 4 * 6 + 3 * 5 * 8 + 4 * 24 + 56;

/// The fewest permutation calls, if four states go in each: 14 to make a key, 12 to parse it and
/// encapsulate, and 9 to decapsulate. The serial hashes set these.
const CALLS: usize = 14 + 12 + 9;

pub fn run(race: &Race) {
    if Backend::active() != Backend::Avx512 || !race.timed {
        return;
    }
    let a: Poly<MlKem> = Poly::from_fn(|i| i as i64);
    // SAFETY: that back end is only active on a CPU with AVX-512.
    let bare = || unsafe { independent_instructions() };
    race.row(
        "Limit of the product, q = 3329",
        &format!("{INSTRUCTIONS} instructions"),
        bare,
        || black_box(&a) * black_box(&a),
    );
    let bare = || Keccak::new().with_backend(Permutations);
    race.row(
        "Limit of the exchange, ML-KEM-768",
        &format!("{CALLS} permutations"),
        bare,
        crate::kem::exchange::<MlKem768>,
    );
}

/// Three multiplications to five additions, much as in the product, and none waits for another.
#[target_feature(enable = "avx512bw")]
fn independent_instructions() {
    // SAFETY: it changes one register, which it declares.
    unsafe {
        std::arch::asm!(
            ".rept {groups}",
            ".rept 3", "vpmulhw zmm0, zmm1, zmm1", "vpaddw zmm0, zmm1, zmm1", ".endr",
            ".rept 2", "vpaddw zmm0, zmm1, zmm1", ".endr",
            ".endr",
            groups = const INSTRUCTIONS / 8,
            out("zmm0") _,
            options(nomem, nostack),
        );
    }
}

struct Permutations;

impl BackendClosure for Permutations {
    fn call_once<B: keccak::Backend>(self) {
        let mut states: ParState1600<B> = ParState1600::<B>::default();
        (0..CALLS).for_each(|_| B::get_par_f1600()(black_box(&mut states)));
    }
}
