//! ML-DSA-65 as FIPS 204 reads: whole vectors, operators and `?`, in the standard's order and with
//! no thought for speed. The numbers at the ends of lines are those of its steps.

use std::error::Error;

use lattice_ntt::rings::MlDsa;
use lattice_ntt::xof::{self, Batch};
use lattice_ntt::{Matrix, Poly, Ring, Vector};

use super::{PrivateKey, PublicKey, Signature};

const K: usize = 6;
const L: usize = 5;
const D: u32 = 13;
const TAU: usize = 49;
const ETA: u64 = 4;
const GAMMA1: u64 = 1 << 19;
const GAMMA2: u64 = (MlDsa::Q - 1) / 32;
const BETA: u64 = TAU as u64 * ETA;
const OMEGA: usize = 55;

type Result<T> = std::result::Result<T, Box<dyn Error>>;
type Polys<const LEN: usize> = Vector<Poly<MlDsa>, LEN>;

fn h<const LEN: usize>(parts: &[&[u8]]) -> [u8; LEN] {
    xof::shake256(parts).read_array()
}

/// Algorithm 6.
pub fn key_gen(xi: &[u8; 32]) -> Result<(PublicKey, PrivateKey)> {
    let seeds: [u8; 128] = h(&[xi, &[K as u8, L as u8]]); // 1
    let (rho, rho_prime, key) = (&seeds[..32], &seeds[32..96], &seeds[96..]);
    let a_hat = Matrix::<MlDsa, K, L>::sample_uniform(rho); // 3
    let s1 = Polys::<L>::sample_bounded(ETA, rho_prime, 0)?; // 4
    let s2 = Polys::<K>::sample_bounded(ETA, rho_prime, L as u16)?;
    let t = (&a_hat * &s1.ntt()).intt() + &s2; // 5
    let (t1, t0) = t.power2round(D)?; // 6

    let mut pk: PublicKey = [0; _]; // 8
    pk[..32].copy_from_slice(rho);
    t1.encode(10, &mut pk[32..])?;
    let tr: [u8; 64] = h(&[&pk]); // 9
    let mut sk: PrivateKey = [0; _]; // 10
    sk[..32].copy_from_slice(rho);
    sk[32..64].copy_from_slice(key);
    sk[64..128].copy_from_slice(&tr);
    s1.encode_signed(4, ETA, &mut sk[128..768])?;
    s2.encode_signed(4, ETA, &mut sk[768..1536])?;
    t0.encode_signed(D, 1 << (D - 1), &mut sk[1536..])?;
    Ok((pk, sk))
}

/// Algorithm 7, with an empty context.
pub fn sign(sk: &PrivateKey, message: &[u8], rnd: &[u8; 32]) -> Result<Signature> {
    let (rho, key, tr) = (&sk[..32], &sk[32..64], &sk[64..128]); // 1
    let s1_hat = Polys::<L>::decode_signed(4, ETA, &sk[128..768])?.ntt(); // 2
    let s2_hat = Polys::<K>::decode_signed(4, ETA, &sk[768..1536])?.ntt(); // 3
    let t0_hat = Polys::<K>::decode_signed(D, 1 << (D - 1), &sk[1536..])?.ntt(); // 4
    let a_hat = Matrix::<MlDsa, K, L>::sample_uniform(rho); // 5
    let mu: [u8; 64] = h(&[tr, &[0, 0], message]); // 6
    let rho_second: [u8; 64] = h(&[key, rnd, &mu]); // 7
    for kappa in (0..u16::MAX - L as u16).step_by(L) {
        let y = expand_mask(&rho_second, kappa)?; // 11
        let w = (&a_hat * &y.ntt()).intt(); // 12
        let (w1, _) = w.decompose(2 * GAMMA2)?; // 13
        let c_tilde = commitment(&mu, &w1)?; // 15
        let c_hat = Poly::sample_in_ball(TAU, &c_tilde)?.ntt(); // 16, 17
        let cs1 = (&c_hat * &s1_hat).intt(); // 18
        let cs2 = (&c_hat * &s2_hat).intt(); // 19
        let z = y + cs1; // 20
        let r = w - cs2;
        let (_, r0) = r.decompose(2 * GAMMA2)?; // 21
        if (!z.infinity_norm_below(GAMMA1 - BETA) | !r0.infinity_norm_below(GAMMA2 - BETA)).into() {
            continue; // 23
        }
        let ct0 = (&c_hat * &t0_hat).intt(); // 25
        let hint = (r + &ct0).make_hint(&-&ct0, 2 * GAMMA2)?; // 26
        if (!ct0.infinity_norm_below(GAMMA2)).into() || hint.squared_norm() > OMEGA as u128 {
            continue; // 28
        }
        let mut sigma: Signature = [0; _]; // 33
        sigma[..48].copy_from_slice(&c_tilde);
        z.encode_signed(20, GAMMA1, &mut sigma[48..3248])?;
        hint_bit_pack(&hint, &mut sigma[3248..]);
        return Ok(sigma);
    }
    Err("every attempt failed".into())
}

/// Algorithm 8, with an empty context.
pub fn verify(pk: &PublicKey, message: &[u8], sigma: &Signature) -> Result<bool> {
    let (rho, t1) = (&pk[..32], Polys::<K>::decode(10, &pk[32..])?); // 1
    let (c_tilde, z) = (&sigma[..48], Polys::<L>::decode_signed(20, GAMMA1, &sigma[48..3248])?);
    let hint = hint_bit_unpack(&sigma[3248..])?; // 2, 3
    let a_hat = Matrix::<MlDsa, K, L>::sample_uniform(rho); // 5
    let tr: [u8; 64] = h(&[pk]); // 6
    let mu: [u8; 64] = h(&[&tr, &[0, 0], message]); // 7
    let c = Poly::sample_in_ball(TAU, c_tilde)?; // 8
    let w_approx = (&a_hat * &z.ntt() - &c.ntt() * &t1.map(|t| t.scale(1 << D)).ntt()).intt(); // 9
    let w1 = w_approx.use_hint(&hint, 2 * GAMMA2)?; // 10
    Ok(z.infinity_norm_below(GAMMA1 - BETA).into() && commitment(&mu, &w1)? == c_tilde) // 12, 13
}

/// H(μ ‖ w1Encode(w1)).
fn commitment(mu: &[u8], w1: &Polys<K>) -> Result<[u8; 48]> {
    let mut bytes = [0; 128 * K];
    w1.encode(4, &mut bytes)?;
    Ok(h(&[mu, &bytes]))
}

/// Algorithm 34.
fn expand_mask(rho: &[u8], kappa: u16) -> Result<Polys<L>> {
    let mut v = [[0; 640]; L];
    Batch::new().fill_shake256(rho, |r| (kappa + r as u16).to_le_bytes(), &mut v);
    Ok(Polys::decode_signed(20, GAMMA1, v.as_flattened())?)
}

/// Algorithm 20.
fn hint_bit_pack(hint: &Polys<K>, y: &mut [u8]) {
    let mut index = 0;
    for i in 0..K {
        for j in (0..256).filter(|&j| hint[i].coeff(j) != 0) {
            y[index] = j as u8;
            index += 1;
        }
        y[OMEGA + i] = index as u8;
    }
}

/// Algorithm 21.
fn hint_bit_unpack(y: &[u8]) -> Result<Polys<K>> {
    let (mut hint, mut index) = (Polys::zero(), 0);
    for i in 0..K {
        let (first, end, mut row) = (index, usize::from(y[OMEGA + i]), [0; 256]);
        if end < index || end > OMEGA {
            return Err("a count of the hint is out of range".into());
        }
        while index < end {
            if index > first && y[index - 1] >= y[index] {
                return Err("the hint's positions are out of order".into());
            }
            row[usize::from(y[index])] = 1;
            index += 1;
        }
        hint[i] = Poly::from_slice(&row)?;
    }
    if y[index..OMEGA].iter().any(|&unused| unused != 0) {
        return Err("the hint has bytes left over".into());
    }
    Ok(hint)
}
