//! ML-DSA-65 (FIPS 204) on the public API alone. The symbols are the standard's, and the numbers at
//! the ends of lines are those of its steps. It is an example: do not protect data with it.

use std::error::Error;

use lattice_ntt::rings::MlDsa;
use lattice_ntt::xof::{self, Batch};
use lattice_ntt::{Matrix, Poly, Ring, Vector, declassify, declassify_choice};
use zeroize::{Zeroize, Zeroizing};

// Table 1.
const K: usize = 6;
const L: usize = 5;
const D: u32 = 13;
const TAU: usize = 49;
const ETA: u64 = 4;
const GAMMA1: u64 = 1 << 19;
const GAMMA2: u64 = (MlDsa::Q - 1) / 32;
const BETA: u64 = TAU as u64 * ETA;
const OMEGA: usize = 55;

// The widths of packed coefficients, and the lengths in bytes that follow from them.
const S_BITS: u32 = 4;
const T1_BITS: u32 = 10;
const Z_BITS: u32 = 20;
const W1_BITS: u32 = 4;
const C_TILDE_LEN: usize = 48;
const S1_LEN: usize = 32 * L * S_BITS as usize;
const S2_LEN: usize = 32 * K * S_BITS as usize;
const W1_LEN: usize = 32 * K * W1_BITS as usize;
const Z_LEN: usize = 32 * L * Z_BITS as usize;

/// The length of a public key.
pub const PUBLIC_KEY_LEN: usize = 32 + 32 * K * T1_BITS as usize;
/// The length of a private key.
pub const PRIVATE_KEY_LEN: usize = 128 + S1_LEN + S2_LEN + 32 * K * D as usize;
/// The length of a signature.
pub const SIGNATURE_LEN: usize = C_TILDE_LEN + Z_LEN + OMEGA + K;

type Result<T> = std::result::Result<T, Box<dyn Error>>;
type Polys<const LEN: usize> = Vector<Poly<MlDsa>, LEN>;

/// Algorithm 6, ML-DSA.KeyGen_internal: the public and the private key of a random seed.
///
/// Elements wipe themselves. The private key is for the caller to wipe.
pub fn key_gen(xi: &[u8; 32]) -> Result<([u8; PUBLIC_KEY_LEN], [u8; PRIVATE_KEY_LEN])> {
    let mut seeds: Zeroizing<[u8; 128]> = h(&[xi, &[K as u8, L as u8]]).into(); // 1
    declassify(&mut seeds[..32], "ρ is part of the public key");
    let (rho, rho_prime, key) = (&seeds[..32], &seeds[32..96], &seeds[96..]);

    let (mut pk, mut sk) = ([0; PUBLIC_KEY_LEN], [0; PRIVATE_KEY_LEN]);
    let s = Polys::<{ L + K }>::sample_bounded(ETA, rho_prime, 0)?; // 4: s1, and then s2
    let s1_hat = Vector::from_fn(|j| s[j].ntt());

    // Row by row, so that the matrix is expanded in the Keccak lanes that hashing pk leaves idle.
    let mut a_hat = Matrix::<MlDsa, K, L>::zero();
    let mut rows = a_hat.uniform_rows(rho); // 3
    pk[..32].copy_from_slice(rho);
    rows.absorb(rho);
    let t1_bytes = pk[32..].chunks_mut(32 * T1_BITS as usize);
    let t0_bytes = sk[128 + S1_LEN + S2_LEN..].chunks_mut(32 * D as usize);
    for (i, (t1_bytes, t0_bytes)) in t1_bytes.zip(t0_bytes).enumerate() {
        let t = rows.row(i).dot(&s1_hat).intt() + &s[L + i]; // 5
        let (t1, t0) = t.power2round(D)?; // 6
        t1.encode(T1_BITS, t1_bytes)?; // 8, with Algorithm 22, pkEncode
        t0.encode_signed(D, 1 << (D - 1), t0_bytes)?;
        rows.absorb(t1_bytes);
    }

    // The rest of Algorithm 24, skEncode.
    sk[..32].copy_from_slice(rho);
    sk[32..64].copy_from_slice(key);
    rows.shake256().read(&mut sk[64..128]); // 9: tr
    s.encode_signed(S_BITS, ETA, &mut sk[128..][..S1_LEN + S2_LEN])?;
    Ok((pk, sk))
}

/// Algorithms 2 and 7, ML-DSA.Sign. `rnd` is random, or zero for a deterministic signature.
pub fn sign(
    sk: &[u8; PRIVATE_KEY_LEN],
    message: &[u8],
    context: &[u8],
    rnd: &[u8; 32],
) -> Result<[u8; SIGNATURE_LEN]> {
    // Algorithm 25, skDecode.
    let (mut rho, key, tr): ([u8; 32], _, _) = (sk[..32].try_into()?, &sk[32..64], &sk[64..128]);
    declassify(&mut rho, "ρ is part of the public key");
    let s1 = Polys::<L>::decode_signed(S_BITS, ETA, &sk[128..][..S1_LEN])?;
    let s2 = Polys::<K>::decode_signed(S_BITS, ETA, &sk[128 + S1_LEN..][..S2_LEN])?;
    let t0 = Polys::<K>::decode_signed(D, 1 << (D - 1), &sk[128 + S1_LEN + S2_LEN..])?;
    let in_range = s1.infinity_norm_below(ETA + 1) & s2.infinity_norm_below(ETA + 1);
    if !declassify_choice(in_range, "every key that key generation makes is in range") {
        return Err("the private key has a coefficient of s1 or s2 outside [-4, 4]".into());
    }

    let (s1_hat, s2_hat, t0_hat) = (s1.ntt(), s2.ntt(), t0.ntt()); // 2 to 4
    let a_hat = Matrix::<MlDsa, K, L>::sample_uniform(&rho); // 5
    let mu = message_representative(tr, context, message)?; // 6
    let rho_second: Zeroizing<[u8; 64]> = h(&[key, rnd, &mu]).into(); // 7

    // The time shows how many attempts fail, and at which test. Neither depends on the key.
    let passes =
        |test| declassify_choice(test, "whether an attempt fails does not depend on the key");
    let mut mask = Zeroizing::new([[0; Z_LEN / L]; L]);
    expand_mask(&mut Batch::new(), &*rho_second, 0, &mut mask);
    let mut w1_bytes = Zeroizing::new([0; W1_LEN]);
    for next_kappa in (L as u16..u16::MAX - L as u16).step_by(L) {
        let y = Polys::<L>::decode_signed(Z_BITS, GAMMA1, mask.as_flattened())?; // 11
        let mut w = (&a_hat * y.ntt()).intt(); // 12
        let (w1, mut w0) = w.decompose(2 * GAMMA2)?; // 13
        w1.encode(W1_BITS, &mut *w1_bytes)?;

        // The hash occupies one Keccak lane, so the others expand the next mask almost for free.
        let mut c_tilde = [0; C_TILDE_LEN];
        Batch::beside_fill_shake256(&[&mu, &*w1_bytes], &mut c_tilde, |batch| {
            expand_mask(batch, &*rho_second, next_kappa, &mut mask);
        }); // 15
        declassify(&mut c_tilde, "a challenge is a hash, which hides w1 if the attempt fails");
        let c_hat = Poly::sample_in_ball(TAU, &c_tilde)?.ntt(); // 16, 17

        // As c·s2 is at most β, w0 − c·s2 is short exactly where r0 = LowBits(w − c·s2) is. This
        // test of step 23 fails most often, so it comes first, and stops at the entry that fails.
        let r0_is_short = (0..K).all(|i| {
            let cs2 = (&c_hat * &s2_hat[i]).intt(); // 19
            w[i] -= &cs2;
            w0[i] -= &cs2;
            passes(w0[i].infinity_norm_below(GAMMA2 - BETA))
        });
        if !r0_is_short {
            continue;
        }
        let z = y + (&c_hat * &s1_hat).intt(); // 18, 20
        if !passes(z.infinity_norm_below(GAMMA1 - BETA)) {
            continue;
        }
        let ct0 = (&c_hat * &t0_hat).intt(); // 25
        let hint = w.make_hint(&ct0, 2 * GAMMA2)?; // 26: whether c·t0 moves w − c·s2
        let few_ones = u8::from(hint.squared_norm() <= OMEGA as u128);
        if !passes(ct0.infinity_norm_below(GAMMA2) & few_ones.into()) {
            continue; // 28
        }

        // Algorithm 26, sigEncode.
        let mut sigma = [0; SIGNATURE_LEN];
        sigma[..C_TILDE_LEN].copy_from_slice(&c_tilde);
        z.encode_signed(Z_BITS, GAMMA1, &mut sigma[C_TILDE_LEN..][..Z_LEN])?;
        hint_bit_pack(&hint, &mut sigma[C_TILDE_LEN + Z_LEN..])?;
        return Ok(sigma);
    }
    Err("every attempt failed, which a sound key makes too unlikely to happen".into())
}

/// Algorithms 3 and 8, ML-DSA.Verify. The error says why a signature is refused.
pub fn verify(
    pk: &[u8; PUBLIC_KEY_LEN],
    message: &[u8],
    context: &[u8],
    sigma: &[u8; SIGNATURE_LEN],
) -> Result<()> {
    // Algorithm 23, pkDecode, and Algorithm 27, sigDecode.
    let (rho, t1) = (&pk[..32], Polys::<K>::decode(T1_BITS, &pk[32..])?);
    let c_tilde = &sigma[..C_TILDE_LEN];
    let z = Polys::<L>::decode_signed(Z_BITS, GAMMA1, &sigma[C_TILDE_LEN..][..Z_LEN])?;
    let hint_bits = hint_bit_unpack(&sigma[C_TILDE_LEN + Z_LEN..])?;
    let hint = Polys::<K>::decode(1, hint_bits.as_flattened())?;
    if !bool::from(z.infinity_norm_below(GAMMA1 - BETA)) {
        return Err("z is too long".into()); // 13
    }

    // The long hash of the key occupies one Keccak lane, while the others expand the matrix.
    let (mut a_hat, mut tr) = (Matrix::<MlDsa, K, L>::zero(), [0; 64]);
    Batch::beside_fill_shake256(&[pk], &mut tr, |batch| a_hat.fill_uniform(batch, rho)); // 5, 6
    let mu = message_representative(&tr, context, message)?; // 7
    let c_hat = Poly::sample_in_ball(TAU, c_tilde)?.scale(1 << D).ntt(); // 8, with the 2^d of 9
    let w_approx = (&a_hat * z.ntt() - c_hat * t1.ntt()).intt(); // 9
    let mut w1_bytes = [0; W1_LEN];
    w_approx.use_hint(&hint, 2 * GAMMA2)?.encode(W1_BITS, &mut w1_bytes)?; // 10
    if h::<C_TILDE_LEN>(&[&mu, &w1_bytes]) != c_tilde {
        return Err("the commitment's hash differs".into()); // 12, 13
    }
    Ok(())
}

/// The function H of section 3.7.
fn h<const LEN: usize>(parts: &[&[u8]]) -> [u8; LEN] {
    xof::shake256(parts).read_array()
}

/// μ = H(tr ‖ M′), with the M′ of Algorithm 2.
fn message_representative(tr: &[u8], context: &[u8], message: &[u8]) -> Result<[u8; 64]> {
    let len = u8::try_from(context.len()).or(Err("the context is longer than 255 bytes"))?;
    Ok(h(&[tr, &[0, len], context, message]))
}

/// The bytes that Algorithm 34, ExpandMask, unpacks. Its ℓ streams run in parallel.
fn expand_mask(batch: &mut Batch<'_>, rho: &[u8], kappa: u16, v: &mut [[u8; Z_LEN / L]; L]) {
    batch.fill_shake256(rho, |r| (kappa + r as u16).to_le_bytes(), v);
}

/// Algorithm 20, HintBitPack, of a hint with at most ω ones. The output must start as zeros.
fn hint_bit_pack(hint: &Polys<K>, y: &mut [u8]) -> Result<()> {
    let mut bits = [[0; 32]; K];
    hint.encode(1, bits.as_flattened_mut())?;
    declassify(bits.as_flattened_mut(), "the hint is part of the signature");
    let mut index = 0;
    for (i, row) in bits.iter().enumerate() {
        for (j, &byte) in row.iter().enumerate().filter(|&(_, &byte)| byte != 0) {
            for bit in (0..8).filter(|bit| byte >> bit & 1 == 1) {
                y[index] = 8 * j as u8 + bit;
                index += 1;
            }
        }
        y[OMEGA + i] = index as u8;
    }
    Ok(())
}

/// Algorithm 21, HintBitUnpack, to a bit for each coefficient. It accepts only one encoding of each
/// hint, since otherwise anyone could turn a valid signature into another.
fn hint_bit_unpack(y: &[u8]) -> Result<[[u8; 32]; K]> {
    const MALFORMED: &str = "the hint is malformed";
    let (positions, ends) = y.split_at(OMEGA);
    let (mut bits, mut start) = ([[0; 32]; K], 0);
    for (row, &end) in bits.iter_mut().zip(ends) {
        let ones = positions.get(start..end.into()).ok_or(MALFORMED)?;
        if !ones.is_sorted_by(|a, b| a < b) {
            return Err(MALFORMED.into());
        }
        ones.iter().for_each(|&j| row[usize::from(j / 8)] |= 1 << (j % 8));
        start = end.into();
    }
    if positions[start..].iter().any(|&unused| unused != 0) {
        return Err(MALFORMED.into());
    }
    Ok(bits)
}

/// Makes a key pair, signs a message and verifies it. Real seeds come from a random generator.
pub fn main() -> Result<()> {
    let (message, context) = (b"Meet at noon.", b"an example");
    let (pk, mut sk) = key_gen(&[7; 32])?;
    let signature = sign(&sk, message, context, &[9; 32])?;
    sk.zeroize();
    verify(&pk, message, context, &signature)?;
    println!("The signed message verifies.");

    let refusal = verify(&pk, b"Meet at nine.", context, &signature).expect_err("it is a forgery");
    println!("An altered one does not: {refusal}.");
    Ok(())
}
