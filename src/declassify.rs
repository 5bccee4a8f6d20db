//! The mark for values that derive from a secret and are public all the same.

use subtle::Choice;

/// Declares that `bytes` are public from here on, although a secret went into them.
///
/// The audit accepts branches and addresses that depend on such bytes, and lists each `reason` in
/// its report. Where it compares or times runs, it holds the bytes fixed by overwriting them with
/// those of an earlier run. Outside an audit the bytes stay as they are, and without the `audit`
/// feature the call compiles to nothing.
///
/// ```
/// let mut seeds = lattice_ntt::xof::sha3_512(&[b"a secret"]);
/// lattice_ntt::declassify(&mut seeds[..32], "this half goes into the public key");
/// ```
#[inline(always)]
pub fn declassify(bytes: &mut [u8], reason: &'static str) {
    #[cfg(feature = "audit")]
    if let Some(observer) = OBSERVER.get() {
        observer(bytes, reason);
    }
    let _ = (bytes, reason);
}

/// Declares that `choice` is public, as [`declassify`] does for bytes, and gives it as a `bool`.
///
/// ```
/// use lattice_ntt::{Poly, declassify_choice, rings::MlDsa};
///
/// let z = Poly::<MlDsa>::from_fn(|i| i as i64);
/// assert!(declassify_choice(z.infinity_norm_below(256), "a rejected attempt is thrown away"));
/// assert!(!declassify_choice(z.infinity_norm_below(255), "a rejected attempt is thrown away"));
/// ```
#[inline(always)]
#[must_use]
pub fn declassify_choice(choice: Choice, reason: &'static str) -> bool {
    let mut byte = [choice.unwrap_u8()];
    declassify(&mut byte, reason);
    byte != [0]
}

/// What an audit does at a mark.
#[cfg(feature = "audit")]
pub(crate) type Observer = fn(&mut [u8], &'static str);

#[cfg(feature = "audit")]
std::thread_local! {
    /// Set only while this thread runs an operation under audit.
    pub(crate) static OBSERVER: core::cell::Cell<Option<Observer>> = const { core::cell::Cell::new(None) };
}
