//! The one step that picks an instruction set: the widest that is active and that the work accepts.

use super::portable::{Portable, SSE2};
use super::{Isa, Lanes};
use crate::Word;

/// Work on words of type `W`, written once for every instruction set.
pub trait Kernel<W: Word = u32> {
    type Output;
    /// The most lanes that it can use, if known at compile time. Wider code is then left out.
    const MOST_LANES: Option<usize> = Some(usize::MAX);
    /// Whether it may accept a 52-bit multiplier.
    const IFMA: bool = false;

    /// Whether it can use vectors `V`. It must accept a single lane.
    #[inline(always)]
    fn accepts<V: Lanes>(&self) -> bool {
        true
    }

    /// Does the work, with its lane operations inside [`Isa::enter`].
    fn run<I: Isa>(self, isa: I) -> Self::Output;
}

/// Runs `kernel` on the active back end, or on a narrower one if it does not accept those vectors.
///
/// It is inlined, like all that leads to `enter`, so that the kernel's fields are stored only once.
/// A copy would load them as vectors, and such a load waits for every earlier store.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn dispatch<W: Word, K: Kernel<W>>(kernel: K) -> K::Output {
    macro_rules! offer {
        ($isa:ty $(, if $needed:expr)?) => {
            if const { may_accept::<W, K, $isa>() $(&& $needed)? }
                && let Some(isa) = <$isa>::active()
                && kernel.accepts::<<$isa as Isa>::Vector<W>>()
            {
                return call_if!(
                    may_accept::<W, K, $isa>() $(&& $needed)?,
                    K::run::<$isa>,
                    fn(kernel: K, isa: $isa) -> K::Output
                );
            }
        };
    }
    #[cfg(not(test))]
    {
        #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
        {
            offer!(super::avx512::Avx512<true>);
            offer!(super::avx512::Avx512<false>);
            offer!(super::avx2::Avx2);
        }
        #[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
        offer!(super::neon::Neon);
        #[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
        offer!(super::simd128::Simd128);
        #[cfg(target_feature = "sse2")]
        offer!(super::portable::Sse2);
    }
    // The unit tests simulate AVX-512 on any CPU. The other tests run the real back ends.
    #[cfg(test)]
    offer!(super::simulated::Simulated<true>);
    #[cfg(test)]
    offer!(super::simulated::Simulated<false>);
    // SSE2 has eight lanes, and leaves nothing for single words if it surely accepts.
    offer!(Portable, if !(SSE2 && W::BITS == 16 && matches!(K::MOST_LANES, Some(8..))));
    unreachable!("every kernel accepts a single lane")
}

const fn may_accept<W: Word, K: Kernel<W>, I: Isa>() -> bool {
    let lanes = I::Vector::<W>::LANES;
    W::BITS <= I::WIDEST
        && (K::IFMA || !I::IFMA)
        && !matches!(K::MOST_LANES, Some(most) if most < lanes && lanes > 1)
}
