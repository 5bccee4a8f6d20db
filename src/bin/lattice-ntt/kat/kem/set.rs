//! The library's ML-KEM on plain bytes, for a parameter set that is known only at run time.

use lattice_ntt::Error;
use lattice_ntt::kem::{
    Ciphertext, DecapsulationKey, EncapsulationKey, MlKem512, MlKem768, MlKem1024, ParameterSet,
    SharedSecret,
};

/// ek and dk, or c and K.
pub type Pair = (Vec<u8>, Vec<u8>);

/// K.
type Secret = Vec<u8>;

/// A parameter set: FIPS 203, tables 2 and 3.
pub struct Set {
    pub name: &'static str,
    pub k: usize,
    pub eta1: u32,
    pub du: u32,
    pub dv: u32,
    pub ek_len: usize,
    pub dk_len: usize,
    pub c_len: usize,
    /// From d and z.
    pub generate: fn(&[u8; 32], &[u8; 32]) -> Pair,
    /// From ek and m.
    pub encapsulate: fn(&[u8], &[u8; 32]) -> Result<Pair, Error>,
    /// From dk and c.
    pub decapsulate: fn(&[u8], &[u8]) -> Result<Secret, Error>,
}

impl Set {
    pub const ALL: &[Self] = &[
        Self::of::<MlKem512>(2, 3, 10, 4),
        Self::of::<MlKem768>(3, 2, 10, 4),
        Self::of::<MlKem1024>(4, 2, 11, 5),
    ];
    pub const DEFAULT: &Self = &Self::ALL[1];

    pub fn named(name: &str) -> Option<&'static Self> {
        Self::ALL.iter().find(|set| set.name.eq_ignore_ascii_case(name))
    }

    /// The parts of an expanded key of the right length: the encoded ŝ, ek, H(ek) and z.
    pub fn split<'a>(&self, dk: &'a [u8]) -> [&'a [u8]; 4] {
        let (s, rest) = dk.split_at(384 * self.k);
        let (ek, rest) = rest.split_at(self.ek_len);
        [s, ek, &rest[..32], &rest[32..]]
    }

    const fn of<P: ParameterSet>(k: usize, eta1: u32, du: u32, dv: u32) -> Self {
        Self {
            name: P::NAME,
            k,
            eta1,
            du,
            dv,
            ek_len: P::ENCAPSULATION_KEY_LEN,
            dk_len: P::EXPANDED_KEY_LEN,
            c_len: P::CIPHERTEXT_LEN,
            generate: |d, z| {
                let seed: [u8; 64] = std::array::from_fn(|i| [d, z][i / 32][i % 32]);
                let dk: DecapsulationKey<P> = DecapsulationKey::from_seed(&seed);
                (dk.encapsulation_key().as_bytes().into(), dk.to_expanded().to_vec())
            },
            encapsulate: |ek, m| {
                let (c, k) = EncapsulationKey::<P>::from_bytes(ek)?.encapsulate_deterministic(m);
                Ok((c.as_bytes().into(), k.as_bytes().into()))
            },
            decapsulate: |dk, c| {
                Ok(DecapsulationKey::<P>::from_expanded(dk)?.decapsulate(c)?.as_bytes().into())
            },
        }
    }
}
