//! Running a job on one back end, as a `Plan` does or as a `ring!` does.

use std::marker::PhantomData;

use model::contracts::Contracts;
use model::definition::Definition;
use model::machine;

use super::vectors::{Target, Vector};
use crate::Word;
use crate::backend::Lanes;
use crate::backend::{Kernel, ROUNDS, WIDEST_SIGNED};
use crate::ntt::shape::Kind;
use crate::ntt::{Job, RunTime, Scaling, Setup, Shape, Source};
use crate::word::max_value;

/// A ring whose code is compiled as that of a `ring!`.
///
/// A constant shape decides only the kind of arithmetic, the tiles and the passes. So one stands for
/// all that agree in those: its q has `SPARE` bits free, and it fills 2^`LOG` vectors.
#[derive(Clone, Copy)]
pub struct Fixed<'a, W, T, const SPARE: u32, const LOG: u32>(&'a RunTime<'a, W>, PhantomData<T>);

impl<W: Word, T: Target, const SPARE: u32, const LOG: u32> Source<W>
    for Fixed<'_, W, T, SPARE, LOG>
{
    const FIXED: Option<Shape> = {
        let log_n = LOG + Vector::<W, T>::LANES.ilog2();
        // Sums of products need one shape with blocks of two.
        let layers = log_n - (LOG == 2) as u32;
        Some(Shape {
            q: max_value(W::BITS - SPARE),
            log_n,
            layers,
            root: 0,
            cyclic: false,
            bits: W::BITS,
        })
    };

    fn setup(&self) -> &Setup {
        self.0.setup
    }

    fn table(&self) -> &[W] {
        self.0.table
    }

    fn scaling(&self) -> &Scaling {
        self.0.scaling
    }
}

/// Sets the machine up for vectors of `T`, with that many `lanes`.
pub fn start<W: Word, T: Target>(ring: Definition, lanes: usize) {
    let contracts = Contracts { q: ring.q.into(), bits: Vector::<W, T>::BITS, rounds: ROUNDS };
    machine::start(ring, contracts, lanes, W::BITS);
}

/// Runs `job` and returns true, if the library would give it to vectors of `T`.
pub fn offer<W: Word, T: Target, S: Source<W>, J: Job<W, Output = ()>>(source: S, job: J) -> bool {
    let kernel = (source, job);
    let accepted = kernel.accepts::<Vector<W, T>>();
    if accepted {
        kernel.run(T::default());
    }
    accepted
}

/// Offers `job` with the constant shape that fills 2^`LOG` vectors.
fn offer_sized<W: Word, T: Target, J: Job<W, Output = ()>, const LOG: u32>(
    ring: &RunTime<W>,
    job: J,
) -> bool {
    fn with_spare<W: Word, T: Target, J: Job<W, Output = ()>, const SPARE: u32, const LOG: u32>(
        ring: &RunTime<W>,
        job: J,
    ) -> bool {
        offer::<W, T, _, J>(Fixed::<W, T, SPARE, LOG>(ring, PhantomData), job)
    }
    match ring.setup.shape.kind() {
        Kind::Strict if T::IFMA => false,
        Kind::Strict => {
            call_if!(!T::IFMA, with_spare::<W, T, J, 0, LOG>, fn(ring: &RunTime<W>, job: J) -> bool)
        }
        Kind::Lazy => with_spare::<W, T, J, 1, LOG>(ring, job),
        Kind::Signed => call_if!(
            W::BITS <= WIDEST_SIGNED,
            with_spare::<W, T, J, 2, LOG>,
            fn(ring: &RunTime<W>, job: J) -> bool
        ),
    }
}

/// Offers a transform or a product as a `ring!` would.
pub fn offer_network<W: Word, T: Target, J: Job<W, Output = ()>>(
    ring: &RunTime<W>,
    job: J,
) -> bool {
    let shape = &ring.setup.shape;
    let log = shape.log_n.saturating_sub(Vector::<W, T>::LANES.ilog2());
    let passed = log.saturating_sub(3).min(shape.layers);
    match log {
        ..=1 => offer_sized::<W, T, J, 1>(ring, job),
        2 => offer_sized::<W, T, J, 2>(ring, job),
        3 => offer_sized::<W, T, J, 3>(ring, job),
        // Only many lanes give two tiles their own code, and only 16 bytes a top pass of three layers.
        4 if T::BYTES >= 32 => call_if!(
            T::BYTES >= 32,
            offer_sized::<W, T, J, 4>,
            fn(ring: &RunTime<W>, job: J) -> bool
        ),
        _ if T::BYTES == 16 && passed >= 3 && passed % 2 == 1 => {
            call_if!(
                T::BYTES == 16,
                offer_sized::<W, T, J, 6>,
                fn(ring: &RunTime<W>, job: J) -> bool
            )
        }
        _ => offer_sized::<W, T, J, 7>(ring, job),
    }
}

/// Offers a job that has no tiles as a `ring!` would.
pub fn offer_flat<W: Word, T: Target, J: Job<W, Output = ()>>(ring: &RunTime<W>, job: J) -> bool {
    if ring.setup.shape.block() == 2 {
        offer_sized::<W, T, J, 2>(ring, job)
    } else {
        offer_sized::<W, T, J, 1>(ring, job)
    }
}
