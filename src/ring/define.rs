//! The `ring!` macro and the trait that it implements.

use core::fmt::Debug;
use core::marker::PhantomData;

use crate::ntt::{Setup, Shape, Source, slices};
use crate::{Error, Word};

/// Defines a type for the ring Z_q\[x\]/(x^n + 1), with all its tables computed at compile time.
///
/// q is an odd prime below 2^64, and n a power of two from 2 to 2^15. n may be up to 16 times the
/// largest power of two that divides q − 1; the transform is complete if 2n divides q − 1. The
/// root is the smallest primitive one unless `, root = ...` follows.
///
/// ```
/// use lattice_ntt::{Poly, Ring, ring};
///
/// ring!(pub Mine, q = 7681, n = 256);
/// assert_eq!((Mine::ROOT, Mine::LAYERS), (62, 8));
///
/// let x = Poly::<Mine>::from_fn(|i| (i == 128) as i64);
/// assert_eq!((&x * &x).centered(0), -1);
/// ```
///
/// Bad parameters fail to compile, with the reason. Here q is composite:
///
/// ```compile_fail,E0080
/// lattice_ntt::ring!(Bad, q = 7683, n = 256);
/// ```
///
/// And here the root is the square of a primitive one:
///
/// ```compile_fail,E0080
/// lattice_ntt::ring!(Bad, q = 3329, n = 256, root = 289);
/// ```
#[macro_export]
macro_rules! ring {
    ($(#[$attribute:meta])* $visibility:vis $name:ident, q = $q:expr, n = $n:expr $(, root = $root:expr)? $(,)?) => {
        $(#[$attribute])*
        #[allow(missing_docs)]
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
        $visibility struct $name;

        // The long names cannot capture those of the caller's constants.
        #[allow(long_running_const_eval)]
        const _: () = {
            const LATTICE_NTT_SETUP: $crate::__expansion::Setup = $crate::__expansion::setup($q, $n, &[$($root)?]);

            impl $crate::__expansion::Tables for $name {
                type Array = [<Self as $crate::Ring>::Word; LATTICE_NTT_SETUP.shape.n()];
                const ZERO: Self::Array = [0; LATTICE_NTT_SETUP.shape.n()];
                const SETUP: &'static $crate::__expansion::Setup = &LATTICE_NTT_SETUP;
                type Entry = <$crate::__expansion::Width<{ LATTICE_NTT_SETUP.shape.bits }> as $crate::__expansion::Pick>::Word;
                const TABLE: &'static [Self::Entry] =
                    &$crate::__expansion::Table::<Self::Entry>::of::<{ LATTICE_NTT_SETUP.table_len() }>(&LATTICE_NTT_SETUP);
            }

            impl $crate::Ring for $name {
                type Word = <Self as $crate::__expansion::Tables>::Entry;
            }
        };
    };
}

/// A ring Z_q\[x\]/(x^n + 1) that is known at compile time. Only [`ring!`] implements it.
///
/// Its functions work in place on the caller's words; [`Poly`](crate::Poly) has the rest.
///
/// ```
/// use lattice_ntt::{Ring, rings::MlKem};
///
/// let mut x = [0; 256];
/// x[2] = 1;
/// MlKem::forward(&mut x)?;
/// assert_eq!(x[..4], [17, 0, 3312, 0]); // x² is ζ in the first block, and −ζ in the second
/// # Ok::<(), lattice_ntt::Error>(())
/// ```
///
/// # Errors
///
/// The functions give [`Error::Length`] unless a slice has n words, and [`Error::Coefficient`]
/// unless all are below q. Either way they leave the slices untouched.
pub trait Ring:
    expansion::Tables<Entry = <Self as Ring>::Word> + Copy + Debug + Eq + Send + Sync + 'static
{
    /// The narrowest word that holds q.
    type Word: Word;
    /// The modulus.
    const Q: u64 = Self::SETUP.shape.q;
    /// The degree.
    const N: usize = Self::SETUP.shape.n();
    /// The primitive root of unity ζ, of order 2^(`LAYERS` + 1).
    const ROOT: u64 = Self::SETUP.shape.root;
    /// The number of butterfly layers. A transform is 2^`LAYERS` blocks of `N`/2^`LAYERS` terms.
    const LAYERS: u32 = Self::SETUP.shape.layers;

    /// Transforms `x` in place. Block i is the residue at ζ^(2·bitrev(i) + 1).
    fn forward(x: &mut [Self::Word]) -> Result<(), Error> {
        slices::forward(Fixed::<Self>::SOURCE, x)
    }

    /// Undoes [`forward`](Self::forward) exactly.
    fn inverse(x: &mut [Self::Word]) -> Result<(), Error> {
        slices::inverse(Fixed::<Self>::SOURCE, x)
    }

    /// Sets `x` to the ring product x·y.
    ///
    /// `y` is scratch, and is left zero.
    fn multiply(x: &mut [Self::Word], y: &mut [Self::Word]) -> Result<(), Error> {
        slices::multiply(Fixed::<Self>::SOURCE, x, y)
    }
}

/// A ring as the source of its transform's constants.
#[derive(Clone, Copy)]
pub(super) struct Fixed<R>(PhantomData<R>);

impl<R> Fixed<R> {
    pub(super) const SOURCE: Self = Self(PhantomData);
}

impl<R: Ring> Source<'static> for Fixed<R> {
    type Word = R::Word;
    const FIXED: Option<Shape> = Some(R::SETUP.shape);

    #[inline(always)]
    fn setup(self) -> &'static Setup {
        R::SETUP
    }

    #[inline(always)]
    fn table(self) -> &'static [R::Word] {
        R::TABLE
    }
}

/// What `ring!` expands to. None of it is public API.
#[allow(missing_docs)]
pub mod expansion {
    use super::{Error, Shape, Word};
    pub use crate::ntt::{Setup, Table};

    /// Elements live on the stack, and tables in the binary.
    const MAX_N: usize = 1 << 15;

    pub trait Tables {
        #[doc(hidden)]
        type Entry: Word;
        #[doc(hidden)]
        type Array: AsRef<[Self::Entry]> + AsMut<[Self::Entry]> + Copy + Send + Sync + Unpin;
        #[doc(hidden)]
        const ZERO: Self::Array;
        #[doc(hidden)]
        const SETUP: &'static Setup;
        #[doc(hidden)]
        const TABLE: &'static [Self::Entry];
    }

    pub struct Width<const BITS: u32>;

    pub trait Pick {
        type Word: Word;
    }

    impl Pick for Width<16> {
        type Word = u16;
    }

    impl Pick for Width<32> {
        type Word = u32;
    }

    impl Pick for Width<64> {
        type Word = u64;
    }

    /// Checks a ring. A panic here is a compile error, and cannot format numbers.
    pub const fn setup(q: u64, n: usize, root: &[u64]) -> Setup {
        let bits: u32 = if q >> 16 == 0 {
            16
        } else if q >> 32 == 0 {
            32
        } else {
            64
        };
        match Shape::new(q, n, root.first().copied(), false, bits, MAX_N) {
            Ok(shape) => Setup::new(shape),
            Err(Error::NotPrime { .. }) => {
                panic!("ring!: q is not prime; zetas::next_prime(q, 2 * n) finds one")
            }
            Err(Error::TooFewRoots { .. }) => {
                panic!("ring!: q has too few roots of unity for this n; n / 16 must divide q - 1")
            }
            Err(Error::NotPrimitive { .. }) => panic!(
                "ring!: the root is not a primitive root of the order needed; leave it out to get the smallest"
            ),
            Err(Error::TooLarge { .. }) => {
                panic!("ring!: n is too large; the limit is 2^15, and a Plan goes further")
            }
            Err(_) if q == 2 => panic!("ring!: q must be an odd prime"),
            Err(_) => panic!("ring!: n must be a power of two, at least 2"),
        }
    }
}
