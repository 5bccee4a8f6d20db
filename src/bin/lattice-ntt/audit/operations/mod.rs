//! The crate's operations on secrets, as the audit runs them.
//!
//! A `Covers:` comment names the public functions that the lines after it audit. The test in
//! `tests/audit/coverage.rs` reads those.

mod hashes;
mod kem;
mod rings;
mod words;

use std::array;
use std::convert::Infallible;

use lattice_ntt::audit::Audit;
use lattice_ntt::{Error, Word};
use rand_core::{TryCryptoRng, TryRng, utils};

/// An operation that refused its input would look clean without having run.
const VALID: &str = "the audit's inputs are valid";

/// An audit of the operations whose name contains `filter`, and the names of all.
pub fn matching(filter: &str) -> Result<(Audit<'static>, Vec<String>), Error> {
    let mut list = List { audit: Audit::new(), filter: filter.into(), names: Vec::new() };
    words::add_reducers(&mut list)?;
    rings::add(&mut list);
    words::add_plans(&mut list)?;
    words::add_convolutions(&mut list)?;
    hashes::add(&mut list);
    kem::add(&mut list);
    Ok((list.audit, list.names))
}

struct List {
    audit: Audit<'static>,
    filter: String,
    names: Vec<String>,
}

impl List {
    /// Adds an operation on the input that `prepare` makes from `len` secret bytes.
    fn add<T: 'static, R>(
        &mut self,
        name: &str,
        len: usize,
        prepare: impl FnMut(&[u8]) -> T + 'static,
        operation: impl FnMut(&mut T) -> R + 'static,
    ) {
        if self.selects(name) {
            self.audit.check_prepared(name, len, prepare, operation);
        }
    }

    /// Adds an operation on `len` secret bytes.
    fn on_bytes<R>(&mut self, name: &str, len: usize, operation: impl FnMut(&[u8]) -> R + 'static) {
        if self.selects(name) {
            self.audit.check(name, len, operation);
        }
    }

    #[inline(never)]
    fn selects(&mut self, name: &str) -> bool {
        self.names.push(name.into());
        name.contains(&self.filter)
    }
}

/// A value below `modulus` for each eight bytes. It scales, so that all ones give the largest.
#[inline(never)]
fn residues<W: Word>(secret: &[u8], modulus: u128) -> Vec<W> {
    let residue =
        |&bytes| (u128::from(u64::from_le_bytes(bytes)).wrapping_mul(modulus) >> 64) as u64;
    // The mask shows that the conversion cannot fail.
    let word = |value: u64| W::try_from(value & u64::MAX >> (64 - W::BITS)).unwrap_or_default();
    secret.as_chunks().0.iter().map(residue).map(word).collect()
}

fn first<const N: usize>(secret: &[u8]) -> [u8; N] {
    array::from_fn(|i| secret[i])
}

/// A generator that hands out the secret, so that samplers see the extreme ones too.
struct Replay<'s>(&'s [u8]);

impl TryRng for Replay<'_> {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        utils::next_word_via_fill(self)
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        utils::next_word_via_fill(self)
    }

    fn try_fill_bytes(&mut self, out: &mut [u8]) -> Result<(), Infallible> {
        out.copy_from_slice(self.0.split_off(..out.len()).expect(VALID));
        Ok(())
    }
}

impl TryCryptoRng for Replay<'_> {}
