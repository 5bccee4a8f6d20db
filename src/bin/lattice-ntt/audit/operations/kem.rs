//! ML-KEM.

use lattice_ntt::kem::{DecapsulationKey, MlKem512, MlKem768, MlKem1024, ParameterSet};
use pkcs8::der::asn1::OctetStringRef;
use pkcs8::spki::AssociatedAlgorithmIdentifier;
use pkcs8::{EncodePrivateKey, PrivateKeyInfoRef};
use subtle::ConstantTimeEq;

use super::{List, Replay, VALID, first};

pub fn add(list: &mut List) {
    set::<MlKem512>(list);
    set::<MlKem768>(list);
    set::<MlKem1024>(list);

    // Covers: DecapsulationKey::{generate,try_generate} EncapsulationKey::{encapsulate,try_encapsulate}
    list.on_bytes("ml-kem-512 with a generator", 192, |secret| {
        let rng = &mut Replay(secret);
        let (dk, Ok(other)) = (
            DecapsulationKey::<MlKem512>::generate(rng),
            DecapsulationKey::<MlKem512>::try_generate(rng),
        );
        (dk.encapsulation_key().encapsulate(rng), other.encapsulation_key().try_encapsulate(rng))
    });
    // Covers: DecapsulationKey::from_private_key_info
    list.on_bytes("ml-kem-512 pkcs8", 64, |seed| {
        let algorithm = DecapsulationKey::<MlKem512>::ALGORITHM_IDENTIFIER;
        let info = PrivateKeyInfoRef::new(algorithm, OctetStringRef::new(seed).expect(VALID));
        let dk = DecapsulationKey::<MlKem512>::from_private_key_info(&info).expect(VALID);
        dk.to_pkcs8_der().expect(VALID)
    });
}

fn set<P: ParameterSet>(list: &mut List) {
    let name = |operation: &str| format!("{} {operation}", P::NAME.to_lowercase());
    let key = |secret: &[u8]| DecapsulationKey::<P>::from_seed(&first(secret));
    // Covers: DecapsulationKey::from_seed
    list.on_bytes(&name("keygen"), 64, |seed| DecapsulationKey::<P>::from_seed(&first(seed)));

    let ek = key(&[1; 64]).encapsulation_key().clone();
    // Covers: EncapsulationKey::encapsulate_deterministic
    list.on_bytes(&name("encapsulate"), 32, move |m| ek.encapsulate_deterministic(&first(m)));

    // The key comes from the first 64 bytes, and the message from the next 32. Any further bytes
    // spoil the ciphertext unless they are zero, so valid and invalid ones are compared.
    let exchange = move |secret: &[u8]| {
        let dk = key(secret);
        let (ciphertext, sent) =
            dk.encapsulation_key().encapsulate_deterministic(&first(&secret[64..]));
        let mut bytes = ciphertext.as_bytes().to_vec();
        bytes.iter_mut().rev().zip(&secret[96..]).for_each(|(byte, damage)| *byte ^= damage);
        (dk, bytes, sent)
    };
    for (kind, damage) in [("decapsulate valid", 0), ("decapsulate invalid", P::CIPHERTEXT_LEN)] {
        // Covers: DecapsulationKey::decapsulate
        list.add(&name(kind), 96 + damage, exchange, |(dk, c, sent)| {
            dk.decapsulate(c).expect(VALID).ct_eq(sent)
        });
    }
    // Covers: DecapsulationKey::{to_expanded,from_expanded}
    list.add(&name("expanded key"), 64, key, |dk| {
        DecapsulationKey::<P>::from_expanded(&dk.to_expanded()).expect(VALID).ct_eq(dk)
    });
}
