//! Aids for code that must compile to straight runs of vector instructions.

/// Repeats a block with the constant `$i` set to each value in turn, or to those below a constant.
///
/// The optimiser unrolls only small loops, and an array stays in registers only if unrolled.
macro_rules! unroll {
    ($i:ident in [$($value:literal)*] => $body:block) => {{
        $({
            const $i: usize = $value;
            $body
        })*
    }};
    ($i:ident in [$($value:literal)*] below $count:expr => $body:block) => {
        unroll!($i in [$($value)*] => { if const { $count > $i } $body })
    };
}

/// Calls `$function`, which exists in the build only if the constant `$needed` holds.
///
/// The compiler looks through all that a branch names, even one that `if const` rules out, and for
/// a ring those are ten times its own code. It does not look through what a constant leaves unused.
macro_rules! call_if {
    ($needed:expr, $function:expr, fn($($argument:ident: $type:ty),*) $(-> $output:ty)?) => {{
        let function = const {
            let (used, unused): (fn($($type),*) $(-> $output)?, fn($($type),*) $(-> $output)?) =
                ($function, |$(_: $type),*| unreachable!("the caller tests the same constant"));
            if $needed { used } else { unused }
        };
        function($($argument),*)
    }};
}

/// A closure that is inlined, as one that holds lane operations must be.
macro_rules! inlined {
    ($closure:expr) => {{
        #[cfg_attr(not(debug_assertions), inline(always))]
        $closure
    }};
}

/// Evaluates an expression of lane operations through [`Isa::step`](crate::backend::Isa::step).
macro_rules! step {
    ($isa:expr, $body:expr) => {
        $isa.step(
            #[inline(always)]
            || $body,
        )
    };
}

/// Defines methods of a vector type that are one intrinsic for each lane width.
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
macro_rules! by_width {
    ($($name:ident: $w16:ident, $w32:ident, $w64:ident;)*) => {$(
        #[cfg_attr(not(debug_assertions), inline(always))]
        fn $name(self, other: Self) -> Self {
            // SAFETY: a vector proves that the CPU has its instructions.
            Self::new(unsafe {
                match W::BITS {
                    16 => $w16(self.0, other.0),
                    32 => $w32(self.0, other.0),
                    _ => $w64(self.0, other.0),
                }
            })
        }
    )*};
}

/// Defines the high products of 16-bit lanes, in assembly. The compiler sees their intrinsics as
/// widening, multiplying and narrowing, and leaves them so if a factor comes from outside a loop.
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
macro_rules! high_products_16 {
    ($feature:literal, $vector:ty, $register:ident) => {
        high_products_16!($feature, $vector, $register, mul_high_16, "vpmulhuw {}, {}, {}");
        high_products_16!($feature, $vector, $register, mul_high_signed_16, "vpmulhw {}, {}, {}");
    };
    ($feature:literal, $vector:ty, $register:ident, $name:ident, $instruction:literal) => {
        #[inline]
        #[target_feature(enable = $feature)]
        fn $name(a: $vector, b: $vector) -> $vector {
            let high;
            // SAFETY: it only computes on the registers named.
            unsafe {
                core::arch::asm!(
                    $instruction,
                    lateout($register) high,
                    in($register) a,
                    in($register) b,
                    options(pure, nomem, nostack, preserves_flags),
                );
            }
            high
        }
    };
}
