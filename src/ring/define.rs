//! The `ring!` macro and the trait that it implements.

use core::fmt::Debug;

use super::fixed::Fixed;
use super::kind::direct;
use crate::lift::{self, Description};
use crate::ntt::{Dot, Forward, InPlace, Inverse, Product, Shape, execute};
use crate::reduce::range::check_below;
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
///
/// # Lifted rings
///
/// With `, lifted` in place of a root, q is any number from 2 to 2^64 − 1. Products then go through
/// CRT primes that the compiler picks, and [`Prepared`](crate::Prepared) keeps a factor's
/// transforms.
///
/// ```
/// use lattice_ntt::{Poly, ring};
///
/// ring!(pub Saber, q = 8192, n = 256, lifted);
///
/// let x = Poly::<Saber>::from_fn(|i| 91 * (i == 128) as i64);
/// assert_eq!((&x * &x).centered(0), 8192 - 91 * 91);
/// ```
///
/// Such a ring has no transform of its own, so a program that asks for one does not build:
///
/// ```compile_fail,E0080
/// lattice_ntt::ring!(Saber, q = 8192, n = 256, lifted);
/// let _ = lattice_ntt::Poly::<Saber>::zero().ntt();
/// ```
#[macro_export]
macro_rules! ring {
    ($(#[$attribute:meta])* $visibility:vis $name:ident, q = $q:expr, n = $n:expr $(, root = $root:expr)? $(,)?) => {
        $crate::ring!(@define $(#[$attribute])* $visibility $name,
            Direct(Setup = $crate::__expansion::setup($q, $n, &[$($root)?])));
    };
    ($(#[$attribute:meta])* $visibility:vis $name:ident, q = $q:expr, n = $n:expr, lifted $(,)?) => {
        $crate::ring!(@define $(#[$attribute])* $visibility $name,
            Lifted(Lifting = $crate::__expansion::lifting($q, $n)));
    };
    // Each table is a constant of its own, since the compiler warns of one that takes long.
    (@tables $description:ident, $word:ty, $($i:literal)*) => {
        [$($crate::ring!(@table $word, $description.crt_setup($i))),*]
    };
    (@table $word:ty, $setup:expr) => {
        const { &$crate::__expansion::Table::<$word>::of::<{ $crate::__expansion::table_len($setup) }>($setup).0 }
    };
    (@define $(#[$attribute:meta])* $visibility:vis $name:ident, $variant:ident($type:ident = $constants:expr)) => {
        $(#[$attribute])*
        #[allow(missing_docs)]
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
        $visibility struct $name;

        // The long names cannot capture those of the caller's constants.
        #[allow(long_running_const_eval)]
        const _: () = {
            const LATTICE_NTT_CONSTANTS: &$crate::__expansion::$type = &$constants;
            const LATTICE_NTT: $crate::__expansion::Description = $crate::__expansion::Description::$variant(LATTICE_NTT_CONSTANTS);
            const LATTICE_NTT_ROWS: usize = LATTICE_NTT.crt_setups().len() * LATTICE_NTT.n();

            impl $crate::__expansion::Tables for $name {
                type Entry = <$crate::__expansion::Width<{ LATTICE_NTT.bits() }> as $crate::__expansion::Pick>::Word;
                type Array = [Self::Entry; LATTICE_NTT.n()];
                const ZERO: Self::Array = [0; LATTICE_NTT.n()];
                const TABLE: &'static [Self::Entry] = $crate::ring!(@table Self::Entry, LATTICE_NTT.own_setup());
            }

            impl $crate::__expansion::CrtTables for $name {
                type CrtWord = <$crate::__expansion::Width<{ LATTICE_NTT.crt_bits() }> as $crate::__expansion::Pick>::Word;
                type Row = [Self::CrtWord; LATTICE_NTT.row_len()];
                type Rows = [Self::CrtWord; LATTICE_NTT_ROWS];
                const ZERO_ROW: Self::Row = [0; LATTICE_NTT.row_len()];
                const ZERO_ROWS: Self::Rows = [0; LATTICE_NTT_ROWS];
                const DESCRIPTION: $crate::__expansion::Description = LATTICE_NTT;
                const CRT_TABLES: &'static [&'static [Self::CrtWord]] =
                    &$crate::ring!(@tables LATTICE_NTT, Self::CrtWord, 0 1 2 3 4 5);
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
/// The functions return [`Error::Length`] unless a slice has n words, and [`Error::Coefficient`]
/// unless all are below q. Either way they leave the slices untouched.
pub trait Ring:
    expansion::Tables<Entry = <Self as Ring>::Word> + Copy + Debug + Eq + Send + Sync + 'static
{
    /// The narrowest word that holds q.
    type Word: Word;
    /// The modulus.
    const Q: u64 = Self::DESCRIPTION.q();
    /// The degree.
    const N: usize = Self::DESCRIPTION.n();
    /// The primitive root of unity ζ, of order 2^(`LAYERS` + 1). A lifted ring has none.
    const ROOT: u64 = Self::DESCRIPTION.setup().shape.root;
    /// The number of butterfly layers. A transform is 2^`LAYERS` blocks of `N`/2^`LAYERS` terms.
    /// It is 0 for a lifted ring.
    const LAYERS: u32 = if Self::LIFTED { 0 } else { Self::DESCRIPTION.setup().shape.layers };

    /// Transforms `x` in place. Block i is the residue at ζ^(2·bitrev(i) + 1).
    fn forward(x: &mut [Self::Word]) -> Result<(), Error> {
        check::<Self>(&[x])?;
        (const { direct::<Self, _, _>() })(|| {
            execute(Fixed::<Self>::new(), Forward { input: None, data: x, export: true })
        });
        Ok(())
    }

    /// Undoes [`forward`](Self::forward) exactly.
    fn inverse(x: &mut [Self::Word]) -> Result<(), Error> {
        check::<Self>(&[x])?;
        (const { direct::<Self, _, _>() })(|| {
            execute(Fixed::<Self>::new(), Inverse { input: None, factor: None, data: x })
        });
        Ok(())
    }

    /// Sets `x` to the ring product x·y.
    ///
    /// `y` is scratch, and is left zero.
    fn multiply(x: &mut [Self::Word], y: &mut [Self::Word]) -> Result<(), Error> {
        check::<Self>(&[x, y])?;
        // A constant, so that the other two are not compiled.
        let multiply: fn(&mut [Self::Word], &mut [Self::Word]) = const {
            match Self::DESCRIPTION {
                Description::Direct(setup) if setup.shape.fuses() => fused_in_place::<Self>,
                Description::Direct(_) => large_blocks_in_place::<Self>,
                Description::Lifted(_) => lift::multiply_in_place::<Self, _>,
            }
        };
        multiply(x, y);
        Ok(())
    }
}

/// Rejects `slices` unless each is n values below q.
#[inline]
fn check<R: Ring>(slices: &[&[R::Word]]) -> Result<(), Error> {
    for words in slices {
        Error::check_length("the polynomial", R::N, words.len())?;
    }
    check_below(slices, R::Q)
}

#[inline]
fn fused_in_place<R: Ring>(x: &mut [R::Word], y: &mut [R::Word]) {
    execute(Fixed::<R>::new(), Product { inputs: [None; 2], x, y });
}

fn large_blocks_in_place<R: Ring>(x: &mut [R::Word], y: &mut [R::Word]) {
    let ring = Fixed::<R>::new();
    execute(ring, Forward { input: None, data: x, export: true });
    execute(ring, Forward { input: None, data: y, export: true });
    execute(ring, Dot { terms: &InPlace(y), data: x });
    execute(ring, Inverse { input: None, factor: None, data: x });
    y.fill(R::Word::default());
}

/// What `ring!` expands to. None of it is public API.
#[allow(missing_docs)]
pub mod expansion {
    use super::{Error, Shape, Word};
    use crate::backend::Plain;
    pub use crate::lift::{CrtTables, Description, Lifting};
    pub use crate::ntt::{Setup, Table};
    use crate::word::narrowest;

    /// Elements live on the stack, and tables in the binary.
    const MAX_N: usize = 1 << 15;

    pub trait Tables: CrtTables {
        #[doc(hidden)]
        type Entry: Word;
        #[doc(hidden)]
        type Array: AsRef<[Self::Entry]> + AsMut<[Self::Entry]> + Plain + Copy + Send + Sync + Unpin;
        #[doc(hidden)]
        const ZERO: Self::Array;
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
        match Shape::new(q, n, root.first().copied(), false, narrowest(q), MAX_N) {
            Ok(shape) => Setup::new(shape),
            Err(Error::NotPrime { .. }) => {
                panic!(
                    "ring!: q is not prime; add `, lifted` if that is meant, or else zetas::next_prime(q, 2 * n) finds one"
                )
            }
            Err(Error::TooFewRoots { .. }) => {
                panic!(
                    "ring!: q has too few roots of unity for this n; n / 16 must divide q - 1, unless you add `, lifted`"
                )
            }
            Err(Error::NotPrimitive { .. }) => panic!(
                "ring!: the root is not a primitive root of the order needed; leave it out to get the smallest"
            ),
            Err(Error::TooLarge { .. }) => {
                panic!("ring!: n is too large; the limit is 2^15, and a Plan goes further")
            }
            Err(_) if q == 2 => panic!("ring!: q must be an odd prime, unless you add `, lifted`"),
            Err(_) => panic!("ring!: n must be a power of two, at least 2"),
        }
    }

    pub const fn table_len(setup: Option<&Setup>) -> usize {
        if let Some(setup) = setup { setup.table_len() } else { 0 }
    }

    /// Checks a lifted ring, and picks its CRT primes.
    pub const fn lifting(q: u64, n: usize) -> Lifting {
        assert!(q >= 2, "ring!: q must be at least 2");
        assert!(n >= 2 && n.is_power_of_two(), "ring!: n must be a power of two, at least 2");
        assert!(n <= MAX_N, "ring!: n is too large; the limit is 2^15, and convolve goes further");
        Lifting::new(q, n)
    }
}
