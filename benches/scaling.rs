//! How time and memory grow with n. It prints the table in `docs/convolution.md`.

#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::hint::black_box;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use lattice_ntt::Plan;
use lattice_ntt::convolve::{self, Convolver};
use lattice_ntt::fft::{self, Complex, Fft};

static HELD: AtomicUsize = AtomicUsize::new(0);
static PEAK: AtomicUsize = AtomicUsize::new(0);

/// The system's allocator, with a count of the bytes that are held.
struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

// SAFETY: every call is passed on unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        PEAK.fetch_max(HELD.fetch_add(layout.size(), Relaxed) + layout.size(), Relaxed);
        // SAFETY: the caller's promise.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        HELD.fetch_sub(layout.size(), Relaxed);
        // SAFETY: the caller's promise.
        unsafe { System.dealloc(pointer, layout) }
    }
}

/// Prints the least time of `work` at each size, and the most memory that it and `keep` hold.
fn row<X, K, T>(
    name: &str,
    term: fn(u32) -> X,
    keep: fn(usize) -> K,
    work: fn(&K, [&mut [X]; 2]) -> T,
) {
    print!("| {name} |");
    for n in [1 << 16, 1 << 20, 1 << 22] {
        let [mut a, mut b]: [Vec<X>; 2] = [0x9E37_79B9, 0x85EB_CA6B]
            .map(|seed: u32| (0..n).map(|i: u32| term(i.wrapping_mul(seed) >> 11)).collect());
        let before: usize = HELD.load(Relaxed);
        PEAK.store(before, Relaxed);
        let kept: K = keep(n as usize);
        let mut least: Duration = Duration::MAX;
        for _ in 0..7 {
            let start: Instant = Instant::now();
            black_box(work(&kept, [&mut a, &mut b]));
            least = least.min(start.elapsed());
        }
        let memory: f64 = (PEAK.load(Relaxed) - before) as f64 / f64::from(1 << 20);
        print!(" {:.1} ms, {memory:.1} MiB |", least.as_secs_f64() * 1e3);
    }
    println!();
}

fn main() {
    println!("| Work | n = 2^16 | n = 2^20 | n = 2^22 |\n|---|--:|--:|--:|");
    row(
        "`Plan` product, q = 998244353, kept",
        u32::from,
        |n| Plan::<u32>::negacyclic(998_244_353, n).unwrap(),
        |plan, [a, b]| plan.multiply(a, b).unwrap(),
    );
    row("`exact`, 21-bit terms", i64::from, |_| (), |(), [a, b]| convolve::exact(a, b).unwrap());
    row(
        "`linear` mod 2^64",
        u64::from,
        |_| (),
        |(), [a, b]| convolve::linear(a, b, 1 << 64).unwrap(),
    );
    row(
        "`Convolver::negacyclic` mod 2^64, kept",
        u64::from,
        |n| Convolver::negacyclic(n, 1 << 64).unwrap(),
        |convolver, [a, b]| convolver.multiply(a, b).unwrap(),
    );
    row(
        "`Fft`, kept, one direction",
        |x| Complex::from(f64::from(x)),
        |n| Fft::new(n).unwrap(),
        |fft, [a, _]| fft.forward(a).unwrap(),
    );
    row("`fft::convolve`", f64::from, |_| (), |(), [a, b]| fft::convolve(a, b).unwrap());
}
