//! Ring-LWE encryption in a ring of your own. It teaches the API; do not protect data with it.

use std::error::Error;

use getrandom::SysRng;
use lattice_ntt::rand_core::TryRng;
use lattice_ntt::{NttPoly, Poly, Ring, ring, xof};

ring!(Mine, q = 18433, n = 512);

const ETA: u32 = 8;
const MESSAGE: &[u8; Mine::N / 8] =
    b"One bit in each of 512 coefficients makes 64 bytes of a message.";

/// Makes a key pair, encrypts the message and decrypts it.
pub fn main() -> Result<(), Box<dyn Error>> {
    // All noise comes from one secret seed.
    let mut seed = [0; 32];
    SysRng.try_fill_bytes(&mut seed)?;
    let mut rng = xof::shake256(&[&seed]);
    let mut noise = || Poly::<Mine>::random_binomial(ETA, &mut rng);

    // The private key is s, and the public key is (a, t = a·s + e).
    let a = NttPoly::sample_uniform(b"a public seed");
    let s = noise()?.ntt();
    let t = &a * &s + noise()?.ntt();

    // Encrypt: u = a·r + e1 and v = t·r + e2 + m, where a bit of m is 0 or about q/2.
    let r = noise()?.ntt();
    let u = (&a * &r).intt() + noise()?;
    let v = (&t * &r).intt() + noise()? + Poly::decompress(1, MESSAGE)?;

    // Send all 15 bits of each coefficient of u, but only the top 4 of v.
    let mut u_bytes: [u8; Mine::N * 15 / 8] = [0; _];
    let mut v_bytes: [u8; Mine::N * 4 / 8] = [0; _];
    u.encode(15, &mut u_bytes)?;
    v.compress(4, &mut v_bytes)?;

    // Decrypt: v − s·u is m plus small noise, which rounding to one bit removes.
    let u = Poly::decode(15, &u_bytes)?;
    let noisy = Poly::decompress(4, &v_bytes)? - (&s * u.ntt()).intt();
    let mut message: [u8; Mine::N / 8] = [0; _];
    noisy.compress(1, &mut message)?;

    assert_eq!(&message, MESSAGE);
    println!("{}", String::from_utf8_lossy(&message));
    Ok(())
}
