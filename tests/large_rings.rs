//! The largest rings, on a thread's default stack. Their tables take long to evaluate, so they are
//! not among the `ring` tests, which are built for every target.

#![cfg(feature = "alloc")]

mod common;

use common::{add_mod, mul_mod};
use lattice_ntt::xof::Batch;
use lattice_ntt::{Matrix, NttPoly, Poly, Ring, Vector, ring};

ring!(Large, q = 4_611_686_018_425_815_041, n = 32768);
ring!(LargeLifted, q = u64::MAX, n = 32768, lifted);

#[test]
fn elements_of_the_largest_rings_multiply_on_a_default_stack() {
    fn set<R: Ring>(element: &mut Poly<R>, f: fn(usize) -> i64) {
        *element = Poly::from_fn(f);
    }
    fn work<R: Ring>() {
        let (mut a, mut x) = (Poly::<R>::boxed(), Poly::boxed());
        set(&mut a, |i| i as i64);
        set(&mut x, |i| (i == 1).into());
        *a *= &*x;
        assert_eq!((a.centered(0), a.centered(9)), (-32767, 8));
    }
    for work in [work::<Large>, work::<LargeLifted>] {
        std::thread::Builder::new().stack_size(2 << 20).spawn(work).unwrap().join().unwrap();
    }
}

#[test]
fn an_8_by_8_matrix_of_the_largest_ring_multiplies_on_a_default_stack() {
    fn set(entry: &mut NttPoly<Large>, j: usize) {
        *entry = Poly::from_fn(|i| (i * j) as i64 - 9).ntt();
    }
    let work = || {
        let mut a = Matrix::<Large, 8, 8>::boxed();
        let (mut s, mut t) = (Vector::<NttPoly<Large>, 8>::boxed(), Vector::boxed());
        assert!(a[7][7] == *NttPoly::boxed() && s[7].coeff(Large::N - 1) == 0);
        // One stream is enough to hash in an unoptimised build.
        let mut corner = Matrix::<Large, 1, 1>::boxed();
        corner.fill_uniform(&mut Batch::new(), b"seed");
        for j in 0..8 {
            set(&mut s[j], j);
            a[3][j] += &corner[0][0];
            a[j][6] -= &s[j];
        }
        let sum = |entry: &dyn Fn(usize) -> u64| {
            let terms = (0..8).map(|j| mul_mod(entry(j), s[j].coeff(20_000), Large::Q));
            terms.fold(0, |sum, term| add_mod(sum, term, Large::Q))
        };
        a.mul_into(&s, &mut t);
        assert!((0..8).all(|i| t[i].coeff(20_000) == sum(&|j| a[i][j].coeff(20_000))));
        a.transposed_mul_into(&s, &mut t);
        assert!((0..8).all(|i| t[i].coeff(20_000) == sum(&|j| a[j][i].coeff(20_000))));
    };
    std::thread::Builder::new().stack_size(2 << 20).spawn(work).unwrap().join().unwrap();
}
