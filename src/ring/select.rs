//! Choosing between elements by a secret.
//!
//! These are the methods of `subtle`'s `ConditionallySelectable`. The trait itself requires `Copy`,
//! which a type that is wiped on drop cannot have.

use subtle::Choice;

use super::extent::starts;
use super::fixed::Fixed;
use super::{NttPoly, Poly, Ring};
use crate::backend::{Bits, in_place};
use crate::reduce::modulus::{Modulus, select};
use crate::reduce::sweep::{Sweep, sweep};
use crate::wide::less_than;

/// Copies `other` to `words` if the mask is all ones, and not if it is zero.
struct Assign<'a, R: Ring> {
    mask: u64,
    other: &'a R::Array,
    words: &'a mut R::Array,
}

impl<R: Ring> Sweep<R::Word> for Assign<'_, R> {
    type Output = ();

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<V: Bits<Word = R::Word>>(self, q: Modulus<V>) {
        let (mask, other, words) = (q.splat(self.mask), self.other.as_ref(), self.words.as_mut());
        for at in starts::<R, V>() {
            select(mask, q.load(&other[at..]), q.load(&words[at..])).store(&mut words[at..]);
        }
    }
}

macro_rules! selectable {
    ($($name:ident),*) => {$(
        impl<R: Ring> $name<R> {
            /// `a` if `choice` is 0, and `b` if it is 1, in constant time.
            ///
            /// This and the next two stand in for `subtle`'s `ConditionallySelectable`, which only
            /// `Copy` types can implement.
            #[must_use]
            pub fn conditional_select(a: &Self, b: &Self, choice: Choice) -> Self {
                in_place(|| a.clone(), |out| out.conditional_assign(b, choice))
            }

            /// Becomes a copy of `other` if `choice` is 1, in constant time.
            pub fn conditional_assign(&mut self, other: &Self, choice: Choice) {
                let mask = less_than(0, choice.unwrap_u8().into());
                sweep(Fixed::<R>::new(), Assign::<R> { mask, other: &other.0, words: &mut self.0 });
            }

            /// Swaps `a` and `b` if `choice` is 1, in constant time.
            pub fn conditional_swap(a: &mut Self, b: &mut Self, choice: Choice) {
                let old = a.clone();
                a.conditional_assign(b, choice);
                b.conditional_assign(&old, choice);
            }
        }
    )*};
}

selectable!(Poly, NttPoly);
