//! Sums, differences and multiples, word by word, for ring elements and for slices alike.

use super::Factor;
use super::modulus::Modulus;
use super::sweep::Sweep;
use crate::Word;
use crate::backend::{Bits, window, window_mut};

/// What happens to each word. `T` is an array or a slice of words.
pub enum Change<'a, T: ?Sized> {
    Add(&'a T),
    Sub(&'a T),
    /// Multiplies any word by this factor, which may be secret, and reduces it.
    Multiply(Factor),
}

/// Changes the words of `data` that fill whole vectors, and returns how many they are.
pub struct Pointwise<'a, T: ?Sized> {
    pub change: Change<'a, T>,
    pub data: &'a mut T,
}

impl<W: Word, T: AsRef<[W]> + AsMut<[W]> + ?Sized> Sweep<W> for Pointwise<'_, T> {
    type Output = usize;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<V: Bits<Word = W>>(self, q: Modulus<V>) -> usize {
        let data = self.data.as_mut();
        let count = data.len() / V::LANES * V::LANES;
        macro_rules! change {
            (|$x:ident, $at:ident| $new:expr) => {
                for i in 0..count / V::LANES {
                    let $at = i * V::LANES;
                    let words = window_mut(data, $at, V::LANES);
                    let $x = q.load(words);
                    $new.store(words);
                }
            };
        }
        match self.change {
            Change::Add(other) => {
                let other = window(other.as_ref(), 0, count);
                change!(|x, at| q.add(x, q.load(window(other, at, V::LANES))));
            }
            Change::Sub(other) => {
                let other = window(other.as_ref(), 0, count);
                change!(|x, at| q.sub(x, q.load(window(other, at, V::LANES))));
            }
            Change::Multiply(w) => change!(|x, _at| q.shoup_mul(x, w)),
        }
        count
    }
}

/// Changes a slice of any length modulo q. What does not fill a vector goes to narrower ones.
#[cfg(feature = "alloc")]
pub fn apply<W: Word>(change: Change<[W]>, data: &mut [W], q: u64) {
    use super::sweep::{Variable, sweep};

    let mut done: usize = 0;
    while done < data.len() {
        let change = match change {
            Change::Add(other) => Change::Add(&other[done..]),
            Change::Sub(other) => Change::Sub(&other[done..]),
            Change::Multiply(w) => Change::Multiply(w),
        };
        let data = &mut data[done..];
        done += sweep::<W, _>(Variable { q, most_lanes: data.len() }, Pointwise { change, data });
    }
}

/// Reduces words that are below 4q. They must fill whole vectors.
#[cfg(feature = "alloc")]
pub struct FromFourQ<'a, W>(pub &'a mut [W]);

#[cfg(feature = "alloc")]
impl<W: Word> Sweep<W> for FromFourQ<'_, W> {
    type Output = ();

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<V: Bits<Word = W>>(self, q: Modulus<V>) {
        use super::lanes::{sub_mod, subtract_if_fits};

        let (once, twice) = (q.splat(q.q), q.splat(q.q.wrapping_mul(2)));
        for words in self.0.chunks_exact_mut(V::LANES) {
            let x = q.load(words);
            let reduced = match q.q >> (W::BITS - 2) {
                0 => subtract_if_fits(subtract_if_fits(x, twice), once),
                1 => subtract_if_fits(sub_mod(x, twice, twice), once),
                _ => sub_mod(x, once, once),
            };
            reduced.store(words);
        }
    }
}
