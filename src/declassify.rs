//! The mark for values that derive from a secret and are public all the same.

/// Declares that `bytes` are public from here on, although a secret went into them.
///
/// The audit accepts branches and addresses that depend on such bytes. Without the `audit`
/// feature the call compiles to nothing.
#[inline(always)]
pub fn declassify(bytes: &mut [u8], reason: &'static str) {
    let _ = (bytes, reason);
}
