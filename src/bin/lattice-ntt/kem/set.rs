//! A parameter set that is chosen at run time.

use std::fmt;

use clap::ValueEnum;
use lattice_ntt::kem::ParameterSet;
use pkcs8::ObjectIdentifier;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Set {
    #[value(name = "512", alias = "ml-kem-512")]
    MlKem512,
    #[value(name = "768", alias = "ml-kem-768")]
    MlKem768,
    #[value(name = "1024", alias = "ml-kem-1024")]
    MlKem1024,
}

/// Evaluates `$body` with `$name` as the set's type.
macro_rules! with_set {
    ($set:expr, $name:ident => $body:expr) => {
        with_set!($set, $name => $body, MlKem512 MlKem768 MlKem1024)
    };
    ($set:expr, $name:ident => $body:expr, $($variant:ident)*) => {
        match $set {$(
            Set::$variant => {
                type $name = lattice_ntt::kem::$variant;
                $body
            }
        )*}
    };
}

pub(super) use with_set;

impl Set {
    pub const ALL: [Self; 3] = [Self::MlKem512, Self::MlKem768, Self::MlKem1024];

    /// The set whose `property` is `value`.
    pub fn with<T: PartialEq>(property: fn(Self) -> T, value: T) -> Option<Self> {
        Self::ALL.into_iter().find(|&set| property(set) == value)
    }

    pub fn oid(self) -> ObjectIdentifier {
        ObjectIdentifier::new_unwrap(match self {
            Self::MlKem512 => "2.16.840.1.101.3.4.4.1",
            Self::MlKem768 => "2.16.840.1.101.3.4.4.2",
            Self::MlKem1024 => "2.16.840.1.101.3.4.4.3",
        })
    }

    pub fn public_len(self) -> usize {
        with_set!(self, P => P::ENCAPSULATION_KEY_LEN)
    }

    pub fn expanded_len(self) -> usize {
        with_set!(self, P => P::EXPANDED_KEY_LEN)
    }

    pub fn ciphertext_len(self) -> usize {
        with_set!(self, P => P::CIPHERTEXT_LEN)
    }
}

impl fmt::Display for Set {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(with_set!(*self, P => P::NAME))
    }
}
