//! ML-KEM.

use lattice_ntt::kem::{
    DecapsulationKey, EncapsulationKey, MlKem512, MlKem768, MlKem1024, ParameterSet, SharedSecret,
    bytes,
};
use pkcs8::der::asn1::OctetStringRef;
use pkcs8::spki::AssociatedAlgorithmIdentifier;
use pkcs8::{EncodePrivateKey, PrivateKeyInfoRef};
use subtle::ConstantTimeEq;

use super::alloc::format;
use super::{List, Replay, VALID, first};

pub fn add(list: &mut List) {
    set::<MlKem512>(list);
    set::<MlKem768>(list);
    set::<MlKem1024>(list);

    list.on_bytes("ml-kem-512 with a generator", 192, |secret| {
        let rng = &mut Replay(secret);
        let (dk, Ok(other)) = (
            DecapsulationKey::<MlKem512>::generate(rng),
            DecapsulationKey::<MlKem512>::try_generate(rng),
        );
        let (_, first) = EncapsulationKey::encapsulate(dk.encapsulation_key(), rng);
        let Ok((_, second)) = EncapsulationKey::try_encapsulate(other.encapsulation_key(), rng);
        (
            <SharedSecret as PartialEq>::eq(&first, &second),
            <DecapsulationKey<_> as PartialEq>::eq(&dk, &other),
        )
    });
    // The parameter sets share this code. Their samplers and encodings are audited above.
    list.on_bytes("ml-kem-512 on byte buffers", 160, |secret| {
        let (mut ek, mut dk) =
            ([0; MlKem512::ENCAPSULATION_KEY_LEN], [0; MlKem512::EXPANDED_KEY_LEN]);
        let mut c = [0; MlKem512::CIPHERTEXT_LEN];
        bytes::generate::<MlKem512>(&first(secret), &mut ek, &mut dk).expect(VALID);
        let rng = &mut Replay(&secret[64..]);
        let first_sent = bytes::encapsulate::<MlKem512>(&ek, rng, &mut c).expect(VALID);
        let sent = bytes::encapsulate_deterministic::<MlKem512>(&ek, &first(&secret[96..]), &mut c);
        // The last bytes corrupt the ciphertext unless they are zero.
        c.iter_mut().zip(&secret[128..]).for_each(|(byte, damage)| *byte ^= damage);
        (first_sent, sent.expect(VALID), bytes::decapsulate::<MlKem512>(&dk, &c).expect(VALID))
    });
    list.on_bytes("ml-kem-512 pkcs8", 64, |seed| {
        let algorithm = DecapsulationKey::<MlKem512>::ALGORITHM_IDENTIFIER;
        let info = PrivateKeyInfoRef::new(algorithm, OctetStringRef::new(seed).expect(VALID));
        let dk = DecapsulationKey::<MlKem512>::from_private_key_info(&info).expect(VALID);
        <DecapsulationKey<_> as EncodePrivateKey>::to_pkcs8_der(&dk).expect(VALID)
    });
}

fn set<P: ParameterSet>(list: &mut List) {
    let name = |operation: &str| format!("{} {operation}", P::NAME.to_lowercase());
    let key = |secret: &[u8]| DecapsulationKey::<P>::from_seed(&first(secret));
    list.on_bytes(&name("keygen"), 64, |seed| DecapsulationKey::<P>::from_seed(&first(seed)));

    let ek = key(&[1; 64]).encapsulation_key().clone();
    list.on_bytes(&name("encapsulate"), 32, move |m| {
        EncapsulationKey::encapsulate_deterministic(&ek, &first(m))
    });

    // The key comes from the first 64 bytes, and the message from the next 32. Any further bytes
    // corrupt the ciphertext unless they are zero, so valid and invalid ones are compared.
    let exchange = move |secret: &[u8]| {
        let dk = key(secret);
        let (ciphertext, sent) =
            dk.encapsulation_key().encapsulate_deterministic(&first(&secret[64..]));
        let mut bytes = ciphertext.as_bytes().to_vec();
        bytes.iter_mut().rev().zip(&secret[96..]).for_each(|(byte, damage)| *byte ^= damage);
        (dk, bytes, sent)
    };
    for (kind, damage) in [("decapsulate valid", 0), ("decapsulate invalid", P::CIPHERTEXT_LEN)] {
        list.add(&name(kind), 96 + damage, exchange, |(dk, c, sent)| {
            let received = DecapsulationKey::decapsulate(dk, c).expect(VALID);
            <SharedSecret as ConstantTimeEq>::ct_eq(&received, sent)
        });
    }
    list.add(&name("expanded key"), 64, key, |dk| {
        let copy = DecapsulationKey::from_expanded(&DecapsulationKey::to_expanded(dk));
        <DecapsulationKey<P> as ConstantTimeEq>::ct_eq(&copy.expect(VALID), dk)
    });
}
