//! Stopping the build where a function needs the other kind of ring: direct, or lifted.
//!
//! A function reaches its body through a constant pointer. If that constant fails, the
//! compiler never reaches the body, whose own constants would each add a note to the error. It names
//! the user's line if the function is the one that the user calls, and has not been inlined.

use super::Ring;

/// Calls a body, which needs a ring with a transform of its own.
pub(super) const fn direct<R: Ring, F: FnOnce() -> T, T>() -> fn(F) -> T {
    assert!(
        !R::LIFTED,
        "a lifted ring has no transform; multiply with `*`, or `prepare` the factors"
    );
    call
}

/// The same for inversion, which a lifted ring has no substitute for.
pub(super) const fn invertible<R: Ring, F: FnOnce() -> T, T>() -> fn(F) -> T {
    assert!(
        !R::LIFTED,
        "`invert` needs a prime q with roots of unity, and a ring that is not lifted"
    );
    call
}

/// Calls a body, which needs a lifted ring.
pub(super) const fn lifted<R: Ring, F: FnOnce() -> T, T>() -> fn(F) -> T {
    assert!(R::LIFTED, "only a lifted ring prepares its factors; this one has `ntt`");
    call
}

#[inline(always)]
fn call<T>(body: impl FnOnce() -> T) -> T {
    body()
}
