//! Products of signed integers of any type: to residues, and back to centred values.

use super::basis::{Basis, Scratch};
use super::modulus::Modulus;
use super::multimodular::Product;
use crate::backend::{Bits, MAX_LANES, window, window_mut};
use crate::lift::Crt;
use crate::reduce::range::{Watch, revealed};
use crate::reduce::signed::center;
use crate::reduce::sweep::{Sweep, Variable, overlapping, sweep};
use crate::reduce::{Factor, modulus};
use crate::word::max_value;
use crate::{Error, Signed, Word};

/// Sets `c` to the centred product a·b, or writes nothing. `small` limits b's magnitudes.
pub struct SignedProduct<'a, A, B, C> {
    pub modulus: &'a Modulus,
    pub small: Option<u64>,
    pub a: &'a [A],
    pub b: &'a [B],
    pub c: &'a mut [C],
}

impl<A: Signed, B: Signed, C: Signed> SignedProduct<'_, A, B, C> {
    /// Does it in words `U`, given a function that multiplies residues.
    pub fn by<U: Word>(self, multiply: impl FnOnce([&[U]; 2], &mut [U])) -> Result<(), Error> {
        let Self { modulus, small, a, b, c } = self;
        // Each part starts on a cache line.
        let [first, second] = [a.len(), b.len()].map(|len| len.next_multiple_of(MAX_LANES));
        let mut words = Scratch::<U>::zeroed(first + second + c.len());
        let (x, rest) = words.split_at_mut(first);
        let (y, z) = rest.split_at_mut(second);
        let (x, y) = (&mut x[..a.len()], &mut y[..b.len()]);
        reduce(modulus, a, None, x)?;
        reduce(modulus, b, small, y)?;
        multiply([x, y], z);
        center(Variable { q: modulus.max.wrapping_add(1), most_lanes: z.len() }, z, c)
    }
}

impl<A: Signed, B: Signed, C: Signed> Product for SignedProduct<'_, A, B, C> {
    type Output = Result<(), Error>;

    fn run<U: Word, W: Word>(self, basis: &Basis<W>, crt: &Crt) -> Self::Output {
        self.by::<U>(|factors, product| {
            crt.combine::<U, W, U>(&basis.residues(factors), basis.stride(), product, U::truncate);
        })
    }
}

/// Sets `residues`, whose word holds the modulus, to those of as many `values`. It rejects a
/// magnitude above `bound`, and reveals nothing else about values that it accepts.
fn reduce<T: Signed, U: Word>(
    modulus: &Modulus,
    values: &[T],
    bound: Option<u64>,
    residues: &mut [U],
) -> Result<(), Error> {
    let extent = Variable { q: modulus.max.wrapping_add(1), most_lanes: values.len() };
    let bound = bound.filter(|&bound| bound <= T::MAX);
    let work = Reduce { modulus, values, bound: bound.unwrap_or(0), residues };
    // The lanes hold both a value and a residue.
    let in_lanes: fn(Variable, Reduce<T, U>) -> u8 = const {
        match size_of::<T>() {
            size if size <= size_of::<U>() => |extent, work| sweep::<U, _>(extent, work),
            4 => |extent, work| sweep::<u32, _>(extent, work),
            _ => |extent, work| sweep::<u64, _>(extent, work),
        }
    };
    let within = in_lanes(extent, work);
    match bound {
        Some(bound) if !revealed(within) => first_outside(values, bound as i64),
        _ => Ok(()),
    }
}

#[cold]
fn first_outside<T: Signed>(values: &[T], max: i64) -> Result<(), Error> {
    let mut values = values.iter().map(|&value| value.into()).enumerate();
    match values.find(|(_, value)| !(-max..=max).contains(value)) {
        Some((index, value)) => Err(Error::Range { index, value, min: -max, max }),
        None => Ok(()),
    }
}

/// Writes the residues, and returns 1 if no magnitude is above `bound`.
struct Reduce<'a, T, U> {
    modulus: &'a Modulus,
    values: &'a [T],
    bound: u64,
    residues: &'a mut [U],
}

impl<T: Signed, U: Word, W: Word> Sweep<W> for Reduce<'_, T, U> {
    type Output = u8;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<V: Bits<Word = W>>(self, q: modulus::Modulus<V>) -> u8 {
        let Self { modulus: &Modulus { max, reciprocal, .. }, values, bound, residues } = self;
        let one = Factor { value: 1, precomputed: reciprocal >> (64 - W::BITS) };
        // Adding R/2 makes a signed word unsigned, and its residue is taken off again.
        let half = q.splat(max_value(W::BITS - 1) + 1);
        let (excess, mut watch) = (q.shoup_mul(half, one), Watch::<V>::new(q.isa, 2 * bound + 1));
        for at in overlapping::<V>(values.len()) {
            let mut words = [W::default(); MAX_LANES];
            for (word, &value) in words.iter_mut().zip(window(values, at, V::LANES)) {
                *word = W::truncate(value.into() as u64);
            }
            let x = q.load(&words);
            watch.see(x.add(q.splat(bound)));
            let lanes = match reciprocal {
                0 => x.and(q.splat(max)),
                _ => q.sub(q.shoup_mul(x.xor(half), one), excess),
            };
            for (target, lane) in
                window_mut(residues, at, V::LANES).iter_mut().zip(&lanes.to_array())
            {
                *target = U::truncate((*lane).into());
            }
        }
        watch.passed()
    }
}
