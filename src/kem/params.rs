//! The three parameter sets: FIPS 203, section 8.

use core::fmt::Debug;

use zeroize::Zeroize;

use super::kept::{KeptKey, Pke};
use super::pke::KPke;
use super::stack::{STACK_UNIT, Stack, bytes_stack};
use super::streamed::Streamed;

/// [`MlKem512`], [`MlKem768`] or [`MlKem1024`]. The trait is sealed.
pub trait ParameterSet: Sealed + Copy + Debug + Default + Ord + Send + Sync + 'static {
    /// The standard's name, such as `ML-KEM-768`.
    const NAME: &'static str;
    /// The bytes in an encapsulation key.
    const ENCAPSULATION_KEY_LEN: usize = size_of::<Self::EkBytes>();
    /// The bytes in an expanded decapsulation key.
    const EXPANDED_KEY_LEN: usize = size_of::<Self::DkBytes>();
    /// The bytes in a ciphertext.
    const CIPHERTEXT_LEN: usize = size_of::<Self::CtBytes>();
}

/// The types whose sizes depend on the parameter set.
pub trait Sealed {
    type Pke: Pke;
    type Streamed: Streamed;
    type EkBytes: Bytes;
    type DkBytes: Bytes;
    type CtBytes: Bytes;
    /// The stack needed to make a key, to use one, and by `bytes`. `tests/wipe.rs` checks them. On
    /// x86-64 each has over 1.5 KiB to spare, since frames differ between compilers.
    type MakeStack: Stack;
    type UseStack: Stack;
    type BytesStack: Stack;

    /// Nothing calls this. It forces the set's code to be compiled in this crate, so that debug
    /// builds of other crates link to it instead of compiling it again.
    #[cfg(debug_assertions)]
    fn compile_here() -> [*const (); 6];
}

/// An array of bytes.
pub trait Bytes: AsRef<[u8]> + AsMut<[u8]> + Copy + Eq + Zeroize + Send + Sync + Unpin {
    const ZERO: Self;
}

impl<const N: usize> Bytes for [u8; N] {
    const ZERO: Self = [0; N];
}

#[cfg(debug_assertions)]
fn operations<K: Pke>() -> [*const (); 6] {
    [
        K::generate as _,
        K::decode as _,
        K::encrypt as _,
        K::decrypt as _,
        K::encode_secret as _,
        K::decode_secret as _,
    ]
}

macro_rules! parameter_sets {
    ($($type:ident, $name:literal, category $category:literal: k = $k:literal, eta1 = $eta1:literal, du = $du:literal, dv = $dv:literal;)*) => {$(
        #[doc = concat!($name, ", in security category ", $category, ".")]
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $type;

        impl ParameterSet for $type {
            const NAME: &'static str = $name;
        }

        impl Sealed for $type {
            type Pke = KeptKey<$k, $eta1, $du, $dv>;
            type Streamed = KPke<$k, $eta1, $du, $dv>;
            type EkBytes = [u8; 384 * $k + 32];
            type DkBytes = [u8; 768 * $k + 96];
            type CtBytes = [u8; 32 * ($du * $k + $dv)];
            // The key, of about k(k + 3)/2 KiB, is made on the stack before it is moved out.
            type MakeStack = [u8; STACK_UNIT * ($k * ($k + 3) / 2 + 11)];
            type UseStack = [u8; STACK_UNIT * (2 * $k + 7)];
            type BytesStack = [u8; bytes_stack($k)];

            #[cfg(debug_assertions)]
            #[inline(never)]
            fn compile_here() -> [*const (); 6] {
                operations::<Self::Pke>()
            }
        }
    )*};
}

parameter_sets! {
    MlKem512, "ML-KEM-512", category 1: k = 2, eta1 = 3, du = 10, dv = 4;
    MlKem768, "ML-KEM-768", category 3: k = 3, eta1 = 2, du = 10, dv = 4;
    MlKem1024, "ML-KEM-1024", category 5: k = 4, eta1 = 2, du = 11, dv = 5;
}
