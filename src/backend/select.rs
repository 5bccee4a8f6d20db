//! CPU detection and the process-wide choice of back end.

use core::fmt;
use core::str::FromStr;
use core::sync::atomic::{AtomicU8, Ordering};

use crate::Error;

/// An instruction set that the crate can run on. All give the same results.
///
/// The fastest one that the CPU and the operating system support is used unless another is forced.
/// That includes hashing.
///
/// ```
/// use lattice_ntt::Backend;
///
/// for &backend in Backend::available() {
///     Backend::force(backend)?;
///     assert_eq!(Backend::active(), backend);
/// }
/// # Ok::<(), lattice_ntt::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Backend {
    /// For every target, with no detection of the CPU. It is plain Rust, but for SSE2 on x86.
    Portable,
    /// x86-64 with AVX2, FMA, BMI2 and POPCNT.
    Avx2,
    /// x86-64 with AVX-512 F, BW, DQ and VL. It also uses IFMA where the CPU has it.
    Avx512,
    /// Little-endian AArch64 with NEON. It also uses the SHA3 instructions where the CPU has them.
    Neon,
    /// WebAssembly's 128-bit vectors. A module cannot detect them, so it exists only in a build with
    /// `-C target-feature=+simd128`.
    Simd128,
}

/// The active back end's discriminant, or `u8::MAX` before the first use. It only ever names an
/// available one: the instruction-set tokens rely on that.
static ACTIVE: AtomicU8 = AtomicU8::new(u8::MAX);

impl Backend {
    /// The back ends that run on this machine, slowest first.
    pub fn available() -> &'static [Self] {
        #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
        {
            cpufeatures::new!(avx2, "avx2", "fma", "bmi1", "bmi2", "popcnt");
            cpufeatures::new!(avx512, "avx512f", "avx512bw", "avx512dq", "avx512vl");
            if avx2::get() {
                return if avx512::get() {
                    &[Self::Portable, Self::Avx2, Self::Avx512]
                } else {
                    &[Self::Portable, Self::Avx2]
                };
            }
        }
        if cfg!(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little")) {
            &[Self::Portable, Self::Neon]
        } else if cfg!(all(target_arch = "wasm32", target_feature = "simd128")) {
            &[Self::Portable, Self::Simd128]
        } else {
            &[Self::Portable]
        }
    }

    /// The back end in use.
    #[inline]
    pub fn active() -> Self {
        match ACTIVE.load(Ordering::Relaxed) {
            0 => Self::Portable,
            1 => Self::Avx2,
            2 => Self::Avx512,
            3 => Self::Neon,
            4 => Self::Simd128,
            _ => Self::detect(),
        }
    }

    /// Makes `backend` the one in use, for the whole process.
    ///
    /// # Errors
    ///
    /// [`Error::Unavailable`] if it does not run on this machine.
    pub fn force(backend: Self) -> Result<(), Error> {
        if !Self::available().contains(&backend) {
            return Err(Error::Unavailable { backend });
        }
        ACTIVE.store(backend as u8, Ordering::Relaxed);
        Ok(())
    }

    #[cold]
    fn detect() -> Self {
        let best = *Self::available().last().unwrap_or(&Self::Portable);
        // A compare-and-swap, so that a `force` on another thread is not undone.
        #[cfg(target_has_atomic = "8")]
        let _ = ACTIVE.compare_exchange(u8::MAX, best as u8, Ordering::Relaxed, Ordering::Relaxed);
        best
    }
}

/// The names, in the order of the variants.
const NAMES: [(Backend, &str); 5] = [
    (Backend::Portable, "portable"),
    (Backend::Avx2, "avx2"),
    (Backend::Avx512, "avx512"),
    (Backend::Neon, "neon"),
    (Backend::Simd128, "simd128"),
];

/// Writes `portable`, `avx2`, `avx512`, `neon` or `simd128`.
impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(NAMES[*self as usize].1)
    }
}

/// Reads such a name, in either case, whether or not that back end runs on this machine.
impl FromStr for Backend {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let found = NAMES.iter().find(|(_, known)| known.eq_ignore_ascii_case(name));
        found.map(|&(backend, _)| backend).ok_or(Error::UnknownBackend {})
    }
}
