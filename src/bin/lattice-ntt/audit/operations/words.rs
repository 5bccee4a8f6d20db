//! Operations on words and on slices of them.

use std::hint::black_box;

use lattice_ntt::convolve::{self, Convolver};
use lattice_ntt::reduce::{Barrett, Montgomery, Shoup};
use lattice_ntt::{Error, Plan, Word, zetas};

use super::{List, VALID, residues};

const GOLDILOCKS: u64 = 0xFFFF_FFFF_0000_0001;

pub fn add_reducers(list: &mut List) -> Result<(), Error> {
    reducers::<u16>(list, 3329)?;
    reducers::<u32>(list, 8_380_417)?;
    reducers::<u64>(list, GOLDILOCKS)
}

fn reducers<W: Word>(list: &mut List, q: u64) -> Result<(), Error> {
    let (barrett, montgomery, shoup) =
        (Barrett::new(q)?, Montgomery::new(q)?, Shoup::new(q, q / 3)?);
    let words = |secret: &[u8]| residues::<W>(secret, 1 << W::BITS);
    // Covers: {Barrett,Montgomery}::{mul,reduce} Montgomery::{encode,decode} Shoup::mul
    list.add(&format!("reduce u{}", W::BITS), 8 * 64, words, move |words| {
        // In a loop, where the optimiser is likeliest to trade a mask for a branch.
        for &[a, b] in words.as_chunks().0 {
            let c = barrett.mul(a, b);
            let wide = u128::from(c.into()) << W::BITS | u128::from(a.into());
            let Ok(wide) = W::Wide::try_from(wide & u128::MAX >> (128 - 2 * W::BITS)) else {
                unreachable!("two words are a double word")
            };
            black_box([barrett.reduce(wide), shoup.mul(a), montgomery.mul(a, c)]);
            black_box([montgomery.reduce(wide), montgomery.encode(a), montgomery.decode(b)]);
        }
    });
    Ok(())
}

/// Every kind of arithmetic in every word. The sizes vary, to reach passes of one layer and of two,
/// and the kernels for a few vectors.
pub fn add_plans(list: &mut List) -> Result<(), Error> {
    let below = |bits: u32| zetas::previous_prime(u64::MAX >> (64 - bits), 1024).expect(VALID);
    plan(list, "u16 signed", Plan::<u16>::negacyclic(12289, 1024)?);
    plan(list, "u16 15 bits", Plan::<u16>::negacyclic(18433, 256)?);
    plan(list, "u16 strict", Plan::<u16>::negacyclic(40961, 512)?);
    plan(list, "u16 incomplete", Plan::<u16>::negacyclic(3329, 1024)?);
    plan(list, "u16 small", Plan::<u16>::negacyclic(3329, 64)?);
    plan(list, "u16 tiny", Plan::<u16>::cyclic(17, 8)?);
    plan(list, "u32 23 bits", Plan::<u32>::negacyclic(8_380_417, 256)?);
    plan(list, "u32 lazy", Plan::<u32>::cyclic(998_244_353, 1024)?);
    plan(list, "u32 31 bits", Plan::<u32>::negacyclic(2_013_265_921, 256)?);
    plan(list, "u32 strict", Plan::<u32>::negacyclic(4_293_918_721, 256)?);
    plan(list, "u32 small", Plan::<u32>::negacyclic(8_380_417, 32)?);
    plan(list, "u64 ifma", Plan::<u64>::negacyclic(1_125_899_906_826_241, 512)?);
    plan(list, "u64 lazy", Plan::<u64>::negacyclic(0x1FFF_FFFF_FFE0_0001, 256)?);
    plan(list, "u64 strict", Plan::<u64>::cyclic(GOLDILOCKS, 128)?);
    plan(list, "u64 small", Plan::<u64>::negacyclic(below(50), 16)?);
    for bits in [40, 51, 60, 62, 63, 64] {
        plan(list, &format!("u64 {bits} bits"), Plan::<u64>::negacyclic(below(bits), 128)?);
    }
    arithmetic(list, "u16 incomplete", Plan::<u16>::negacyclic(3329, 256)?);
    arithmetic(list, "u16 strict", Plan::<u16>::negacyclic(40961, 256)?);
    arithmetic(list, "u32 23 bits", Plan::<u32>::negacyclic(8_380_417, 128)?);
    arithmetic(list, "u32 strict", Plan::<u32>::negacyclic(4_293_918_721, 128)?);
    arithmetic(list, "u64 ifma", Plan::<u64>::negacyclic(below(50), 64)?);
    arithmetic(list, "u64 lazy", Plan::<u64>::negacyclic(below(60), 64)?);
    arithmetic(list, "u64 strict", Plan::<u64>::negacyclic(below(64), 64)?);
    Ok(())
}

#[inline(never)]
fn arithmetic<W: Word>(list: &mut List, kind: &str, plan: Plan<W>) {
    let (q, n, copy): (u64, _, _) = (plan.q().into(), plan.n(), plan.clone());
    let words = move |secret: &[u8]| residues::<W>(secret, q.into());
    // Covers: Plan::{add,sub,scale,reduce,automorphism_transformed}
    list.add(&format!("plan {kind} sums and scaling"), 16 * n, words, move |words| {
        let (x, y) = words.split_at_mut(n);
        copy.add(x, y).and_then(|()| copy.sub(y, x)).expect(VALID);
        copy.scale(x, y[0]).and_then(|()| copy.automorphism_transformed(y, x, 5)).expect(VALID);
        copy.reduce(&mut words[1..]);
    });
    // Covers: Plan::{multiply_accumulate,accumulate_products}
    // Covers: Plan::{prepare,multiply_prepared,accumulate_prepared}
    list.add(&format!("plan {kind} accumulate"), 24 * n, words, move |words| {
        let (sum, rest) = words.split_at_mut(n);
        let (x, y) = rest.split_at(n);
        plan.multiply_accumulate(sum, x, y).expect(VALID);
        plan.accumulate_products(sum, &[x, y], &[y, x]).expect(VALID);
        let prepared = [x, y].map(|it| plan.prepare(it.to_vec()).expect(VALID));
        plan.multiply_prepared(sum, &prepared[0]).expect(VALID);
        plan.accumulate_prepared(sum, &[y, x], &prepared).expect(VALID);
    });
}

#[inline(never)]
fn plan<W: Word>(list: &mut List, kind: &str, plan: Plan<W>) {
    let (q, n, copy): (u64, _, _) = (plan.q().into(), plan.n(), plan.clone());
    let words = move |secret: &[u8]| residues::<W>(secret, q.into());
    // Covers: Plan::{forward,inverse,forward_natural,inverse_natural}
    list.add(&format!("plan {kind} forward and inverse ntt"), 8 * n, words, move |x| {
        copy.forward_natural(x).and_then(|()| copy.inverse_natural(x)).expect(VALID);
        // Those two are these with a reordering, so small plans are enough here.
        if n <= 64 {
            copy.forward(x).and_then(|()| copy.inverse(x)).expect(VALID);
        }
    });
    // Covers: Plan::{multiply,multiply_transformed}
    list.add(&format!("plan {kind} multiply"), 16 * n, words, move |words| {
        let (x, y) = words.split_at_mut(n);
        plan.multiply_transformed(x, y).and_then(|()| plan.multiply(x, y)).expect(VALID);
    });
}

pub fn add_convolutions(list: &mut List) -> Result<(), Error> {
    let linear = |[a, b]: [usize; 2], q| Convolver::linear(a, b, q);
    let negacyclic = |[n, _]: [usize; 2], q| Convolver::negacyclic(n, q);
    convolver(list, "schoolbook", [9, 5], u64::MAX.into(), linear)?;
    convolver(list, "linear", [500, 60], 1_000_000_007, linear)?;
    convolver(list, "cyclic", [251; 2], 2048, |[n, _], q| Convolver::cyclic(n, q))?;
    convolver(list, "negacyclic", [256; 2], 1 << 64, negacyclic)?;
    convolver(list, "wide", [120; 2], u64::MAX.into(), negacyclic)?;
    convolver(list, "13 bits", [256; 2], 1 << 13, negacyclic)?;
    convolver(list, "own roots", [100, 90], 998_244_353, linear)?;
    convolver(list, "wide prime", [64; 2], (1 << 64) - 59, negacyclic)?;

    const Q: u64 = 1_000_000_007;
    let words = |secret: &[u8]| residues::<u64>(secret, Q.into());
    // Covers: convolve::{linear,cyclic,negacyclic}
    list.add("convolve once", 8 * 32, words, |words| {
        let ((a, b), q) = (words.split_at(16), Q.into());
        [convolve::linear(a, b, q), convolve::cyclic(a, b, q), convolve::negacyclic(a, b, q)]
            .map(|product| product.expect(VALID))
    });
    // Covers: convolve::evaluate
    list.add("convolve evaluate", 8 * 33, words, |words| {
        let (point, coefficients) = (words[0], &words[1..]);
        [Q, 1 << 40, u64::MAX].map(|q| convolve::evaluate(coefficients, point, q).expect(VALID))
    });
    // Covers: convolve::interpolate
    list.add("convolve interpolate", 8 * 7, words, |values| {
        convolve::interpolate(&[1, 2, 3, 5, 8, 13, 21], values, Q).expect(VALID)
    });
    Ok(())
}

#[inline(never)]
fn convolver(
    list: &mut List,
    kind: &str,
    lens: [usize; 2],
    modulus: u128,
    new: fn([usize; 2], u128) -> Result<Convolver, Error>,
) -> Result<(), Error> {
    // The helper primes depend on the back end, so it is made once that is forced.
    new(lens, modulus)?;
    let prepare =
        move |secret: &[u8]| (new(lens, modulus).expect(VALID), residues(secret, modulus));
    // Covers: Convolver::multiply
    list.add(&format!("convolve {kind}"), 8 * (lens[0] + lens[1]), prepare, move |(it, words)| {
        it.multiply(&words[..lens[0]], &words[lens[0]..]).expect(VALID)
    });
    Ok(())
}
