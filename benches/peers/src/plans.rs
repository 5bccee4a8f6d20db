//! Run-time plans against `tfhe-ntt`'s, at chosen primes and over every length of prime.

use std::hint::black_box;

use lattice_ntt::zetas::previous_prime;
use lattice_ntt::{Plan, Word};
use tfhe_ntt::{prime32, prime64};

use crate::race::{Race, aligned};

const PEER: &str = "tfhe-ntt";
const PRIME_30: u64 = 1_073_479_681;
const PRIME_50: u64 = 1_125_899_903_827_969;
const PRIME_62: u64 = 4_611_686_018_425_815_041;
const PRIME_63: u64 = 9_223_372_036_853_661_697;

pub fn run(race: &Race) {
    for n in [1024, 4096, 65536] {
        for q in [PRIME_30, PRIME_50, PRIME_62] {
            product(race, &format!("Plan product, {}-bit q", q.ilog2() + 1), q, n);
        }
    }
    for (name, q, n) in [
        ("q = 7681", 7681, 64),
        ("q = 18433", 18433, 512),
        ("q = 40961", 40961, 512),
        ("q = 65537", 65537, 512),
        ("31-bit q", 2_013_265_921, 4096),
        ("40-bit q", 1_099_511_480_321, 4096),
        ("51-bit q", 2_251_799_813_554_177, 4096),
        ("63-bit q", PRIME_63, 4096),
        ("q = 2^64 − 2^32 + 1", 0xFFFF_FFFF_0000_0001, 4096),
    ] {
        product(race, &format!("Plan product, {name}"), q, n);
    }
    steps::<u32>(race, PRIME_30, 4096);
    steps::<u64>(race, PRIME_50, 4096);
    steps::<u64>(race, PRIME_62, 4096);
    steps::<u64>(race, PRIME_63, 4096);
}

/// The largest prime of each length that has a complete transform, which leaves the least room.
pub fn sweep(race: &Race) {
    for n in [64, 1024, 16384] {
        for bits in 12..=64 {
            let prime = previous_prime(u64::MAX >> (64 - bits), 2 * n as u64);
            if let Some(q) = prime.filter(|q| q.ilog2() + 1 == bits) {
                product(race, &format!("Sweep, {bits}-bit q"), q, n);
                if bits > 32 {
                    forward(race, &format!("Forward sweep, {bits}-bit q, n = {n}"), q, n);
                }
            }
        }
    }
}

/// A word, with the `tfhe-ntt` plan for it.
pub trait Tfhe: Word {
    type Plan;
    fn plan(q: u64, n: usize) -> Self::Plan;
    fn forward(plan: &Self::Plan, x: &mut [Self]);
    fn inverse(plan: &Self::Plan, x: &mut [Self]);
    fn normalize(plan: &Self::Plan, x: &mut [Self]);
    fn multiply_accumulate(plan: &Self::Plan, sum: &mut [Self], x: &[Self], y: &[Self]);
    fn multiply(plan: &Self::Plan, x: &mut [Self], y: &mut [Self]);
    /// What a user would write for q < R/2, since the peer has no sums.
    fn add(x: &mut [Self], y: &[Self], q: Self);
    fn sub(x: &mut [Self], y: &[Self], q: Self);
}

macro_rules! tfhe {
    ($($word:ty: $module:ident),*) => {$(
        impl Tfhe for $word {
            type Plan = $module::Plan;

            fn plan(q: u64, n: usize) -> Self::Plan {
                $module::Plan::try_new(n, q as $word).unwrap()
            }

            fn forward(plan: &Self::Plan, x: &mut [Self]) {
                plan.fwd(x);
            }

            fn inverse(plan: &Self::Plan, x: &mut [Self]) {
                plan.inv(x);
            }

            fn normalize(plan: &Self::Plan, x: &mut [Self]) {
                plan.normalize(x);
            }

            fn multiply_accumulate(plan: &Self::Plan, sum: &mut [Self], x: &[Self], y: &[Self]) {
                plan.mul_accumulate(sum, x, y);
            }

            fn multiply(plan: &Self::Plan, x: &mut [Self], y: &mut [Self]) {
                plan.fwd(x);
                plan.fwd(y);
                plan.mul_assign_normalize(x, y);
                plan.inv(x);
            }

            fn add(x: &mut [Self], y: &[Self], q: Self) {
                for (x, &y) in x.iter_mut().zip(y) {
                    *x = if *x + y >= q { *x + y - q } else { *x + y };
                }
            }

            fn sub(x: &mut [Self], y: &[Self], q: Self) {
                for (x, &y) in x.iter_mut().zip(y) {
                    *x = if *x >= y { *x - y } else { *x + q - y };
                }
            }
        }
    )*};
}

tfhe!(u32: prime32, u64: prime64);

fn our_plan<W: Word>(q: u64, n: usize) -> Plan<W> {
    Plan::negacyclic(W::try_from(q).ok().unwrap(), n).unwrap()
}

/// Each side takes the narrowest word that it has for q.
fn product(race: &Race, name: &str, q: u64, n: usize) {
    let work = format!("{name}, n = {n}");
    match q.ilog2() {
        ..16 => product_in::<u16, u32>(race, &work, q, n),
        16..32 => product_in::<u32, u32>(race, &work, q, n),
        _ => product_in::<u64, u64>(race, &work, q, n),
    }
}

/// Both sides use up their second factor, so both copy it in first.
fn product_in<W: Word, T: Tfhe>(race: &Race, work: &str, q: u64, n: usize) {
    if !race.wants(work, PEER) {
        return;
    }
    let (ours, theirs) = (our_plan::<W>(q, n), T::plan(q, n));
    let [a, b, our_factor] = [1, 2, 2].map(|seed| aligned::<W>(q, n, seed));
    let [x, y, their_factor] = [1, 2, 2].map(|seed| aligned::<T>(q, n, seed));
    T::multiply(&theirs, x, y);
    ours.multiply(a, b).unwrap();
    assert!(a.iter().map(|&c| c.into()).eq(x.iter().map(|&c| -> u64 { c.into() })));
    race.row(
        work,
        PEER,
        || {
            y.copy_from_slice(their_factor);
            T::multiply(&theirs, x, y)
        },
        || {
            b.copy_from_slice(our_factor);
            ours.multiply(a, b).unwrap()
        },
    );
}

/// The two may have different roots, so it is the products that show their transforms to be right.
fn forward(race: &Race, work: &str, q: u64, n: usize) {
    let (ours, theirs) = (our_plan::<u64>(q, n), u64::plan(q, n));
    let [a, x] = [1, 1].map(|seed| aligned::<u64>(q, n, seed));
    race.row(work, PEER, || u64::forward(&theirs, x), || ours.forward(a));
}

/// The parts of a product. The peer's inverse leaves out the division by n, and it checks nothing.
fn steps<W: Tfhe>(race: &Race, q: u64, n: usize) {
    let (ours, theirs) = (our_plan::<W>(q, n), W::plan(q, n));
    let [a, b, sum, x, y, their_sum] = [1, 2, 3, 1, 2, 3].map(|seed| aligned::<W>(q, n, seed));
    // The two may have different roots, so their transforms are compared once undone.
    for (ours_too, theirs_too) in [(&mut *a, &mut *x), (b, y), (sum, their_sum)] {
        ours.forward(ours_too).unwrap();
        W::forward(&theirs, theirs_too);
    }
    ours.multiply_accumulate(sum, a, b).unwrap();
    ours.inverse(sum).unwrap();
    W::multiply_accumulate(&theirs, their_sum, x, y);
    W::inverse(&theirs, their_sum);
    W::normalize(&theirs, their_sum);
    assert!(sum == their_sum);
    ours.add(sum, a).and(ours.sub(sum, b)).unwrap();
    W::add(their_sum, a, ours.q());
    W::sub(their_sum, b, ours.q());
    assert!(sum == their_sum);

    let name = |work: &str| format!("{work}, {}-bit q, n = {n}", q.ilog2() + 1);
    race.row(&name("Plan forward"), PEER, || W::forward(&theirs, x), || ours.forward(a));
    let work = name("`forward_unreduced`");
    race.row(&work, "our `forward`", || ours.forward(a), || ours.forward_unreduced(b));
    race.row(&name("Plan inverse"), PEER, || W::inverse(&theirs, x), || ours.inverse(a));
    let q = black_box(q);
    race.row(&name("Making a plan"), PEER, || W::plan(q, n), || our_plan::<W>(q, n));
    let (peer, mut accumulate) =
        ("tfhe-ntt `mul_accumulate`", || W::multiply_accumulate(&theirs, their_sum, x, y));
    let work = name("`multiply_transformed`");
    race.row(&work, peer, &mut accumulate, || ours.multiply_transformed(a, b));
    let work = name("`multiply_accumulate`");
    race.row(&work, peer, &mut accumulate, || ours.multiply_accumulate(sum, a, b));
    let (peer, modulus) = ("a scalar loop", ours.q());
    race.row(&name("`add`"), peer, || W::add(x, y, modulus), || ours.add(a, b));
    race.row(&name("`sub`"), peer, || W::sub(x, y, modulus), || ours.sub(a, b));
    let work = name("`forward_natural`");
    race.row(&work, "our `forward`", || ours.forward(a), || ours.forward_natural(b));
}
