//! Macros that the AVX2 and AVX-512 back ends share.

/// Defines methods of a vector type that are one intrinsic for each lane width.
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

/// Defines the high products that take fewer steps than `mul_high` on 64-bit lanes. `$multiply` gives
/// the whole products of the lanes' low halves.
macro_rules! short_high_products {
    ($multiply:ident) => {
        #[cfg_attr(not(debug_assertions), inline(always))]
        fn mul_high_rough(self, other: Self) -> Self {
            if !Self::ROUGH {
                return self.mul_high(other);
            }
            // The product of the low halves is left out, and the carry from the middle.
            let [top, first, second, _] = short_high_products!($multiply, self, other);
            top.add(first.shift_right(32)).add(second.shift_right(32))
        }

        #[cfg_attr(not(debug_assertions), inline(always))]
        fn mul_high_doubled(self, other: Self) -> Self {
            if Self::BITS != 64 {
                return self.add(self).mul_high(other.add(other));
            }
            // Both high halves are below 2^31, so the middle has no carry.
            let [top, first, second, lowest] = short_high_products!($multiply, self, other);
            top.shift_left(2).add(first.add(second).add(lowest.shift_right(32)).shift_right(30))
        }
    };
    ($multiply:ident, $a:ident, $b:ident) => {
        // SAFETY: a vector proves that the CPU has its instructions.
        unsafe {
            let ([a0, a1], [b0, b1]) = ([$a.0, high_halves($a.0)], [$b.0, high_halves($b.0)]);
            [
                Self::new($multiply(a1, b1)),
                Self::new($multiply(a1, b0)),
                Self::new($multiply(a0, b1)),
                Self::new($multiply(a0, b0)),
            ]
        }
    };
}

/// Defines the high products of 16-bit lanes, in assembly. The compiler sees their intrinsics as
/// widening, multiplying and narrowing, and leaves them so if a factor comes from outside a loop.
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
