//! Operations in rings that are known at run time.

use lattice_ntt::{Error, Plan, Word, zetas};

use super::alloc::format;
use super::{List, VALID, residues};

const GOLDILOCKS: u64 = 0xFFFF_FFFF_0000_0001;

/// The largest prime of this many bits that has the roots of unity for n = 512.
fn below(bits: u32) -> u64 {
    zetas::previous_prime(u64::MAX >> (64 - bits), 1024).expect(VALID)
}

/// Every kind of arithmetic in every word. The sizes vary, to reach passes of one layer and of two,
/// and the kernels for a few vectors.
pub fn add_transforms(list: &mut List) {
    plan(list, "u16 signed", Plan::<u16>::negacyclic(12289, 1024));
    plan(list, "u16 15 bits", Plan::<u16>::negacyclic(18433, 256));
    plan(list, "u16 strict", Plan::<u16>::negacyclic(40961, 512));
    plan(list, "u16 incomplete", Plan::<u16>::negacyclic(3329, 1024));
    plan(list, "u16 small", Plan::<u16>::negacyclic(3329, 64));
    plan(list, "u16 tiny", Plan::<u16>::cyclic(17, 8));
    plan(list, "u32 23 bits", Plan::<u32>::negacyclic(8_380_417, 256));
    plan(list, "u32 lazy", Plan::<u32>::cyclic(998_244_353, 1024));
    plan(list, "u32 31 bits", Plan::<u32>::negacyclic(2_013_265_921, 256));
    plan(list, "u32 strict", Plan::<u32>::negacyclic(4_293_918_721, 256));
    plan(list, "u32 small", Plan::<u32>::negacyclic(8_380_417, 32));
    plan(list, "u64 ifma", Plan::<u64>::negacyclic(1_125_899_906_826_241, 512));
    plan(list, "u64 lazy", Plan::<u64>::negacyclic(0x1FFF_FFFF_FFE0_0001, 256));
    plan(list, "u64 strict", Plan::<u64>::cyclic(GOLDILOCKS, 128));
    plan(list, "u64 small", Plan::<u64>::negacyclic(below(50), 16));
    for bits in [40, 51, 60, 62, 63, 64] {
        plan(list, &format!("u64 {bits} bits"), Plan::<u64>::negacyclic(below(bits), 128));
    }
    plan(list, "u32 large blocks", Plan::<u32>::negacyclic(1_000_033, 256));
    plan(list, "u64 large blocks", Plan::<u64>::negacyclic(0xFFFF_FFFF_FFFF_FFA1, 128));
}

pub fn add_arithmetic(list: &mut List) {
    arithmetic(list, "u16 incomplete", Plan::<u16>::negacyclic(3329, 256));
    arithmetic(list, "u16 strict", Plan::<u16>::negacyclic(40961, 256));
    arithmetic(list, "u32 23 bits", Plan::<u32>::negacyclic(8_380_417, 128));
    arithmetic(list, "u32 strict", Plan::<u32>::negacyclic(4_293_918_721, 128));
    arithmetic(list, "u64 ifma", Plan::<u64>::negacyclic(below(50), 64));
    arithmetic(list, "u64 lazy", Plan::<u64>::negacyclic(below(60), 64));
    arithmetic(list, "u64 63 bits", Plan::<u64>::negacyclic(below(63), 32));
    arithmetic(list, "u64 strict", Plan::<u64>::negacyclic(below(64), 64));
}

#[inline(never)]
fn plan<W: Word>(list: &mut List, kind: &str, plan: Result<Plan<W>, Error>) {
    let plan = plan.expect(VALID);
    let (q, n, copy): (u64, _, _) = (plan.q().into(), plan.n(), plan.clone());
    let words = move |secret: &[u8]| residues::<W>(secret, q.into());
    list.add(&format!("plan {kind} forward and inverse ntt"), 8 * n, words, move |x| {
        Plan::forward_natural(&copy, x).expect(VALID);
        Plan::inverse_natural(&copy, x).expect(VALID);
        // Those two are these with a reordering, so small plans are enough here.
        if n <= 64 {
            Plan::forward(&copy, x).expect(VALID);
            Plan::inverse(&copy, x).expect(VALID);
        }
    });
    list.add(&format!("plan {kind} multiply"), 16 * n, words, move |words| {
        let (x, y) = words.split_at_mut(n);
        Plan::multiply_transformed(&plan, x, y).expect(VALID);
        Plan::multiply(&plan, x, y).expect(VALID);
    });
}

#[inline(never)]
fn arithmetic<W: Word>(list: &mut List, kind: &str, plan: Result<Plan<W>, Error>) {
    let plan = plan.expect(VALID);
    let (q, n, copy): (u64, _, _) = (plan.q().into(), plan.n(), plan.clone());
    let words = move |secret: &[u8]| residues::<W>(secret, q.into());
    list.add(&format!("plan {kind} sums and scaling"), 16 * n, words, move |words| {
        let (x, y) = words.split_at_mut(n);
        Plan::add(&copy, x, y).expect(VALID);
        Plan::sub(&copy, y, x).expect(VALID);
        Plan::scale(&copy, x, y[0]).expect(VALID);
        Plan::automorphism_transformed(&copy, y, x, 5).expect(VALID);
        Plan::forward_unreduced(&copy, x).expect(VALID);
        Plan::reduce(&copy, &mut words[1..]);
    });
    list.add(&format!("plan {kind} accumulate"), 24 * n, words, move |words| {
        let (sum, rest) = words.split_at_mut(n);
        let (x, y) = rest.split_at(n);
        Plan::multiply_accumulate(&plan, sum, x, y).expect(VALID);
        Plan::accumulate_products(&plan, sum, &[x, y], &[y, x]).expect(VALID);
        let prepared = [x, y].map(|it| Plan::prepare(&plan, it.to_vec()).expect(VALID));
        Plan::multiply_prepared(&plan, sum, &prepared[0]).expect(VALID);
        Plan::accumulate_prepared(&plan, sum, &[y, x], &prepared).expect(VALID);
    });
}
