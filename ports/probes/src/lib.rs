//! The core's operations on secrets. Generic code is compiled only where it is used, so building
//! this for a target builds them.

#![no_std]

use core::hint::black_box;

use lattice_ntt::kem::{
    DecapsulationKey, EncapsulationKey, MlKem512, MlKem768, MlKem1024, ParameterSet,
};
use lattice_ntt::reduce::{Barrett, Montgomery, Shoup};
use lattice_ntt::rings::{MlDsa, MlKem};
use lattice_ntt::xof::{self, Reader};
use lattice_ntt::{NttPoly, Poly, Ring, Vector, Word, ring};
use subtle::ConstantTimeEq;

ring!(Wide, q = 68_719_403_009, n = 128);

/// Has the compiler build each function, without calling it.
#[macro_export]
macro_rules! keep {
    ($($function:expr),* $(,)?) => {
        core::hint::black_box([$($function as *const ()),*])
    };
}

/// Keeps every operation below, for each word and parameter set.
pub fn keep_all() {
    keep![reducers::<u16>, reducers::<u32>, reducers::<u64>];
    keep![elements::<MlKem>, elements::<MlDsa>, elements::<Wide>];
    keep![exchange::<MlKem512>, exchange::<MlKem768>, exchange::<MlKem1024>];
    keep![expanded::<MlKem512>, expanded::<MlKem768>, expanded::<MlKem1024>];
}

/// Generates a key, parses its public half, encapsulates and decapsulates.
pub fn exchange<P: ParameterSet>(rng: &mut Reader) {
    let dk = DecapsulationKey::<P>::generate(rng);
    let ek = EncapsulationKey::<P>::from_bytes(dk.encapsulation_key().as_bytes()).unwrap();
    let (ciphertext, sent) = ek.encapsulate(rng);
    assert_eq!(dk.decapsulate(ciphertext.as_bytes()), Ok(sent));
}

fn expanded<P: ParameterSet>(dk: &DecapsulationKey<P>) {
    black_box(&DecapsulationKey::<P>::from_expanded(&dk.to_expanded()));
}

fn reducers<W: Word>(by: &(Barrett<W>, Montgomery<W>, Shoup<W>), x: W, y: W, wide: W::Wide) {
    let (barrett, montgomery, shoup) = by;
    black_box([barrett.mul(x, y), barrett.reduce(wide), shoup.mul(x), montgomery.mul(x, y)]);
    black_box([montgomery.reduce(wide), montgomery.encode(x), montgomery.decode(x)]);
}

fn elements<R: Ring>(v: &Vector<NttPoly<R>, 3>, values: &[i64], bytes: &mut [u8], k: i64) {
    let rng = &mut xof::shake256(&[bytes]);
    let (a, b): (Poly<R>, Poly<R>) = (Poly::from_fn(|i| values[i]), v.dot(v).intt());
    black_box(&(a.ntt(), &a * &b, &a + &b, &a - &b, -&a, a.ct_eq(&b), a.invert()));
    black_box(&(a.scale(k), a.mul_x_pow(k), a.automorphism(5)));
    black_box(&(a.infinity_norm_below(R::Q / 4), a.squared_norm(), a.centered(0)));
    black_box(&(Poly::<R>::sample_binomial(2, bytes), Poly::<R>::sample_binomial(3, bytes)));
    black_box(&(Poly::<R>::random_binomial(21, rng), Poly::<R>::random_bounded(R::Q / 5, rng)));
    black_box(&Poly::<R>::random(rng));
    black_box(&(a.compress(10, bytes), Poly::<R>::decompress(10, bytes)));
    black_box(&(a.encode(R::Q.ilog2() + 1, bytes), Poly::<R>::decode(R::Q.ilog2() + 1, bytes)));
}
