//! The mark for values that derive from a secret and are public all the same.

/// Declares that `bytes` are public from here on, although a secret went into them.
///
/// The audit accepts branches and addresses that depend on such bytes, and lists each `reason` in
/// its report. To hold them fixed while the secrets vary, it may overwrite them with those of an
/// earlier run. Outside an audit the bytes stay as they are, and without the `audit` feature the
/// call compiles to nothing.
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

/// What an audit does at a mark.
#[cfg(feature = "audit")]
pub(crate) type Observer = fn(&mut [u8], &'static str);

#[cfg(feature = "audit")]
std::thread_local! {
    /// Set only while this thread runs an operation under audit.
    pub(crate) static OBSERVER: core::cell::Cell<Option<Observer>> = const { core::cell::Cell::new(None) };
}
