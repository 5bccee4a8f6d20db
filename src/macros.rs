//! Macros for code that must compile to straight runs of vector instructions.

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

/// Runs `$body` for each `$i` below the constant `$count`, which is at most 4.
///
/// The compiler optimises a loop's body once and then unrolls it, which builds much faster than
/// `unroll!`. A `for` would make several calls a round in an unoptimised build.
#[cfg(any(debug_assertions, target_pointer_width = "64"))]
macro_rules! each {
    ($i:ident < $count:expr => $body:expr) => {{
        let mut $i: usize = 0;
        while $i < $count {
            $body;
            $i += 1;
        }
    }};
}

/// Code for 32-bit targets is often built at opt-level s or z, where the compiler unrolls no loop.
#[cfg(not(any(debug_assertions, target_pointer_width = "64")))]
macro_rules! each {
    ($i:ident < $count:expr => $body:expr) => {
        unroll!(EACH in [0 1 2 3] below $count => {
            let $i = EACH;
            $body;
        })
    };
}

/// Calls `$function`, which exists in the build only if the constant `$needed` holds.
///
/// The compiler instantiates every function that a branch names, even if `if const` rules the
/// branch out, and for a ring that is ten times its own code. It skips one that a constant leaves
/// unused.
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

/// A closure that is always inlined, as any closure with lane operations must be.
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

/// Whether `$test` holds for some shape that the [`Source`](crate::ntt::Source) `S` may have. It is
/// a constant, so a branch that it rules out is not compiled.
macro_rules! possibly {
    ($shape:ident => $test:expr) => {
        const {
            match &S::FIXED {
                Some($shape) => $test,
                None => true,
            }
        }
    };
}
