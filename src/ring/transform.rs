//! Moving between the two domains, and the ring product that goes there and back.

use core::mem::ManuallyDrop;
use core::ops::Mul;

use super::fixed::Fixed;
use super::kind::direct;
use super::{NttPoly, Poly, Ring, lifted};
use crate::backend::overwritten;
use crate::lift::Description;
use crate::ntt::{Arithmetic, Engine, Forward, Inverse, Job, Product, Source, execute};

impl<R: Ring> Poly<R> {
    /// The number-theoretic transform.
    #[inline(never)]
    #[must_use]
    pub fn ntt(&self) -> NttPoly<R> {
        (const { direct::<R, _, _>() })(|| execute(Fixed::<R>::new(), Ntt(self)))
    }
}

impl<R: Ring> NttPoly<R> {
    /// The inverse transform, which undoes [`Poly::ntt`] exactly.
    #[inline(never)]
    #[must_use]
    pub fn intt(&self) -> Poly<R> {
        (const { direct::<R, _, _>() })(|| execute(Fixed::<R>::new(), Intt(self)))
    }
}

impl<R: Ring> Mul for &Poly<R> {
    type Output = Poly<R>;

    #[inline]
    fn mul(self, other: Self) -> Poly<R> {
        // A constant, so that the other two are not compiled.
        let multiply: fn(&Poly<R>, &Poly<R>) -> Poly<R> = const {
            match R::DESCRIPTION {
                Description::Direct(setup) if setup.shape.fuses() => fused_product,
                Description::Direct(_) => |a, b| (a.ntt() * b.ntt()).intt(),
                Description::Lifted(_) => lifted::product,
            }
        };
        multiply(self, other)
    }
}

#[inline]
fn fused_product<R: Ring>(a: &Poly<R>, b: &Poly<R>) -> Poly<R> {
    execute(Fixed::<R>::new(), Multiply(a, b))
}

/// Defines a job that returns a new element, whose words `$data` are filled by `$fill`.
macro_rules! job {
    ($name:ident($($input:ident: $type:ident),*) -> $element:ident, |$data:ident, $run:ident| $fill:expr) => {
        struct $name<'a, R: Ring>($(&'a $type<R>),*);

        impl<R: Ring> Job<R::Word> for $name<'_, R> {
            type Output = $element<R>;

            #[cfg_attr(not(debug_assertions), inline(always))]
            fn run<S: Source<R::Word>, A: Arithmetic<Word = R::Word>>(self, source: S, isa: A::Isa) -> $element<R> {
                let Self($($input),*) = self;
                let fill = inlined!(move |out: &mut $element<R>| {
                    let ($data, $run) = (out.words_mut(), inlined!(|job| Job::run::<S, A>(job, source, isa)));
                    $fill
                });
                if const { Engine::<S, A>::IN_REGISTERS } {
                    // The zeroing is optimised away. A wipe on unwinding would pin it in memory.
                    let mut out = ManuallyDrop::new($element::zero());
                    fill(&mut out);
                    ManuallyDrop::into_inner(out)
                } else {
                    overwritten(fill)
                }
            }
        }
    };
}

job!(Ntt(a: Poly) -> NttPoly, |data, run| run(Forward { input: Some(a.as_slice()), data, export: true }));
job!(Intt(a: NttPoly) -> Poly, |data, run| run(Inverse { input: Some(a.as_slice()), factor: None, data }));
job!(Multiply(a: Poly, b: Poly) -> Poly, |x, run| {
    let mut scratch = ManuallyDrop::new(Poly::<R>::zero());
    run(Product { inputs: [Some(a.as_slice()), Some(b.as_slice())], x, y: scratch.words_mut() });
    // The product has zeroed the scratch, and this keeps those stores.
    zeroize::optimization_barrier(&scratch);
});
