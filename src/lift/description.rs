//! What a `ring!` is: a ring with a transform of its own, or a lifted one.

use super::Lifting;
use crate::ntt::Setup;
use crate::word::narrowest;

/// How a ring multiplies. All its other constants and array lengths follow from this.
#[derive(Clone, Copy, Debug)]
pub enum Description {
    /// By its own transform.
    Direct(&'static Setup),
    /// By the transforms of CRT primes. It has no root, no layers and no table of its own.
    Lifted(&'static Lifting),
}

impl Description {
    pub(crate) const fn q(self) -> u64 {
        match self {
            Self::Direct(setup) => setup.shape.q,
            Self::Lifted(lifting) => lifting.q,
        }
    }

    /// The degree.
    pub const fn n(self) -> usize {
        match self {
            Self::Direct(setup) => setup.shape.n(),
            Self::Lifted(lifting) => lifting.n,
        }
    }

    /// The width of a coefficient's word.
    pub const fn bits(self) -> u32 {
        narrowest(self.q())
    }

    /// The ring's own transform, if it has one.
    pub const fn own_setup(self) -> Option<&'static Setup> {
        if let Self::Direct(setup) = self { Some(setup) } else { None }
    }

    /// The transform of CRT prime `i`, if there is such a prime.
    pub const fn crt_setup(self, i: usize) -> Option<&'static Setup> {
        if i < self.crt_setups().len() { Some(&self.crt_setups()[i]) } else { None }
    }

    /// The transforms of its CRT primes, if it has any.
    pub const fn crt_setups(self) -> &'static [Setup] {
        match self {
            Self::Direct(_) => &[],
            Self::Lifted(lifting) => lifting.setups(),
        }
    }

    /// The width of the CRT primes' word. Without primes, it is that of empty arrays.
    pub const fn crt_bits(self) -> u32 {
        if let [first, ..] = self.crt_setups() { first.shape.bits } else { 16 }
    }

    /// The words in a row of residues: n, or none without CRT primes.
    pub const fn row_len(self) -> usize {
        if self.crt_setups().is_empty() { 0 } else { self.n() }
    }

    /// The ring's own transform. A panic here is a compile error.
    pub(crate) const fn setup(self) -> &'static Setup {
        match self {
            Self::Direct(setup) => setup,
            Self::Lifted(_) => panic!("a lifted ring has no transform, and no root"),
        }
    }

    /// The ring's CRT primes. A panic here is a compile error.
    pub(crate) const fn lifting(self) -> &'static Lifting {
        match self {
            Self::Direct(_) => panic!("only a lifted ring has CRT primes"),
            Self::Lifted(lifting) => lifting,
        }
    }
}
