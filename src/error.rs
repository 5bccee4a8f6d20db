//! The crate's one error type.

use core::fmt;

use crate::Backend;

/// Why a call failed. The message names the value at fault and what would work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// A slice has the wrong length.
    #[non_exhaustive]
    Length {
        /// What the slice holds.
        what: &'static str,
        /// The length that would work.
        expected: usize,
        /// The length given.
        found: usize,
    },
    /// A coefficient is not below the modulus.
    #[non_exhaustive]
    Coefficient {
        /// The position of the first such coefficient.
        index: usize,
        /// Its value.
        value: u64,
        /// The modulus, or the bound that applies in its place.
        q: u64,
        /// What holds the coefficients, where they are not the call's own argument.
        within: Option<&'static str>,
    },
    /// A centred coefficient is outside the range that its encoding or its type holds.
    #[non_exhaustive]
    Range {
        /// The position of the first such coefficient.
        index: usize,
        /// Its centred value.
        value: i64,
        /// The least value that would work.
        min: i64,
        /// The greatest.
        max: i64,
    },
    /// A Gaussian's σ is outside the range that is supported.
    #[non_exhaustive]
    Sigma {
        /// The value given, for `f64::from_bits`.
        bits: u64,
    },
    /// A public parameter is outside the range that the call supports.
    #[non_exhaustive]
    Parameter {
        /// The parameter's name.
        what: &'static str,
        /// The value given.
        value: u128,
        /// What would work.
        expected: &'static str,
    },
    /// A size exceeds its limit.
    #[non_exhaustive]
    TooLarge {
        /// What was measured.
        what: &'static str,
        /// The size given.
        size: usize,
        /// The largest size that works.
        limit: usize,
    },
    /// The modulus must be prime and is not.
    #[non_exhaustive]
    NotPrime {
        /// The modulus given.
        q: u64,
        /// The nearest suitable prime below it. For a ring, that is one with a complete transform.
        below: Option<u64>,
        /// The nearest such prime above it.
        above: Option<u64>,
        /// The nearest primes below and above that work at all.
        nearest: [Option<u64>; 2],
    },
    /// The prime has too few roots of unity for the ring's degree.
    #[non_exhaustive]
    TooFewRoots {
        /// The modulus given.
        q: u64,
        /// The degree given.
        n: usize,
        /// The largest degree that this modulus supports.
        max_n: usize,
        /// The nearest prime below q with a complete transform of degree n.
        below: Option<u64>,
        /// The nearest such prime above q.
        above: Option<u64>,
        /// The nearest primes below and above that work at all, with an incomplete transform.
        nearest: [Option<u64>; 2],
    },
    /// The root of unity does not have the order that the transform needs.
    #[non_exhaustive]
    NotPrimitive {
        /// The root given.
        root: u64,
        /// The modulus.
        q: u64,
        /// The order needed.
        order: u64,
        /// The smallest root of that order.
        smallest: u64,
    },
    /// A coefficient of an exact product does not fit the result's type.
    #[non_exhaustive]
    Overflow {
        /// The position of the first such coefficient.
        index: usize,
    },
    /// Two interpolation points are equal modulo q.
    #[non_exhaustive]
    RepeatedPoint {
        /// The position of the earlier point.
        first: usize,
        /// The position of the later point.
        second: usize,
    },
    /// The parts of a key contradict each other.
    InconsistentKey {
        /// The check that failed.
        cause: &'static str,
    },
    /// The back end does not run on this machine.
    #[non_exhaustive]
    Unavailable {
        /// The back end asked for.
        backend: Backend,
    },
    /// No back end has the name given.
    #[non_exhaustive]
    UnknownBackend {},
    /// No value has this variant. It makes an error 112 bytes, so that in a `Result` the tag and the
    /// error end exactly where an element, aligned to 128, starts. Otherwise `?` copies the element
    /// through a misaligned temporary, which on Zen 3 can take 30 times as long as a plain copy.
    #[cfg(target_pointer_width = "64")]
    #[doc(hidden)]
    Padding([u64; 13], core::convert::Infallible),
}

impl Error {
    /// Coefficient `index` is `value`, which is not below `q`.
    pub(crate) fn coefficient(index: usize, value: u64, q: u64) -> Self {
        Self::Coefficient { index, value, q, within: None }
    }

    /// Rejects a slice of `found` items where `expected` are needed; `what` names it.
    ///
    /// # Errors
    ///
    /// [`Error::Length`] if the two differ.
    #[inline]
    pub fn check_length(what: &'static str, expected: usize, found: usize) -> Result<(), Self> {
        if found == expected { Ok(()) } else { Err(Self::Length { what, expected, found }) }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Length { what, expected, found } => {
                write!(f, "{what} has length {found}; it must be {expected}")
            }
            Self::Coefficient { index, value, q, within } => {
                if let Some(within) = within {
                    write!(f, "in {within}, ")?;
                }
                write!(f, "coefficient {index} is {value}; it must be below {q}")
            }
            Self::Range { index, value, min, max } => {
                write!(f, "coefficient {index} is {value}; it must be from {min} to {max}")
            }
            Self::Sigma { bits } => {
                write!(f, "sigma is {:?}; it must be from 0.5 to 2^48", f64::from_bits(bits))
            }
            Self::Parameter { what, value, expected } => {
                write!(f, "{what} is {value}; it must be {expected}")
            }
            Self::TooLarge { what, size, limit } => {
                write!(f, "{what} is {size}, which is too large; the limit is {limit}")
            }
            Self::NotPrime { q, below, above, nearest } => {
                let kind = if q < 2 { "not prime" } else { "composite, not prime" };
                write!(f, "q = {q} is {kind}")?;
                suggest_primes(f, nearest, [below, above])
            }
            Self::TooFewRoots { q, n, max_n, below, above, nearest } => {
                write!(
                    f,
                    "n = {n} is too large for q = {q}, whose roots of unity support n up to {max_n}"
                )?;
                suggest_primes(f, nearest, [below, above])
            }
            Self::NotPrimitive { root, q, order, smallest } => write!(
                f,
                "{root} is not a primitive root of unity of order {order} modulo {q}; the smallest one is {smallest}"
            ),
            Self::Overflow { index } => write!(
                f,
                "coefficient {index} of the exact product does not fit 128 bits; use smaller values or a modulus"
            ),
            Self::RepeatedPoint { first, second } => {
                write!(
                    f,
                    "points {first} and {second} are equal modulo q; the points must be distinct"
                )
            }
            Self::InconsistentKey { cause } => write!(f, "the key is inconsistent: {cause}"),
            Self::Unavailable { backend } => {
                write!(f, "the {backend} back end does not run on this machine; these do:")?;
                Backend::available().iter().try_for_each(|other| write!(f, " {other}"))
            }
            #[cfg(target_pointer_width = "64")]
            Self::Padding(_, never) => match never {},
            Self::UnknownBackend {} => {
                write!(
                    f,
                    "unknown back end; the back ends are portable, avx2, avx512, neon and simd128"
                )
            }
        }
    }
}

/// Names the `nearest` primes that work, and the faster `complete` ones if those are others.
fn suggest_primes(
    f: &mut fmt::Formatter<'_>,
    nearest: [Option<u64>; 2],
    complete: [Option<u64>; 2],
) -> fmt::Result {
    match nearest {
        [Some(low), Some(high)] => write!(f, "; the nearest suitable primes are {low} and {high}"),
        [Some(p), None] | [None, Some(p)] => write!(f, "; the nearest suitable prime is {p}"),
        [None, None] => Ok(()),
    }?;
    let faster = "; the nearest with a complete transform, which is faster,";
    match complete {
        _ if complete == nearest => Ok(()),
        [Some(low), Some(high)] => write!(f, "{faster} are {low} and {high}"),
        [Some(p), None] | [None, Some(p)] => write!(f, "{faster} is {p}"),
        [None, None] => Ok(()),
    }
}

impl core::error::Error for Error {}
