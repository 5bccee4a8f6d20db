//! The layouts of keys: PKCS#8, SubjectPublicKeyInfo, and the raw bytes of FIPS 203.

use pkcs8::der::asn1::{AnyRef, BitStringRef, OctetStringRef};
use pkcs8::der::{self, Decode, EncodePem, SecretDocument, Tag, TagNumber, Tagged};
use pkcs8::{AlgorithmIdentifierRef, LineEnding, PrivateKeyInfoRef, SubjectPublicKeyInfoRef};
use subtle::ConstantTimeEq;
use zeroize::Zeroizing;

use super::set::Set;

pub const PRIVATE_LABEL: &str = "PRIVATE KEY";
pub const PUBLIC_LABEL: &str = "PUBLIC KEY";
pub const ENCRYPTED: &str =
    "it is an encrypted private key; decrypt it first, as with `openssl pkey -in FILE`";
const CERTIFICATE: &str = "it is a certificate or another signed object, not a key; \
    `openssl x509 -in FILE -pubkey -noout` prints a certificate's public key";

const SEED_LEN: usize = 64;
const SEED_TAG: Tag = Tag::ContextSpecific { constructed: false, number: TagNumber(0) };

/// The keys that people are likely to have beside their ML-KEM ones.
const OTHER_ALGORITHMS: [(&str, &str); 9] = [
    ("1.2.840.113549.1.1.1", "RSA"),
    ("1.2.840.10045.2.1", "elliptic curves"),
    ("1.3.101.110", "X25519"),
    ("1.3.101.111", "X448"),
    ("1.3.101.112", "Ed25519"),
    ("1.3.101.113", "Ed448"),
    ("2.16.840.1.101.3.4.3.17", "ML-DSA-44"),
    ("2.16.840.1.101.3.4.3.18", "ML-DSA-65"),
    ("2.16.840.1.101.3.4.3.19", "ML-DSA-87"),
];

/// A public key that has not been checked yet.
pub struct PublicKey<'a> {
    pub set: Set,
    pub bytes: &'a [u8],
}

/// A private key whose parts have not been checked against each other yet.
pub struct PrivateKey<'a> {
    /// A raw seed does not tell.
    pub set: Option<Set>,
    pub form: Form<'a>,
    /// Version 2 of PKCS#8 repeats the public key.
    pub public: Option<&'a [u8]>,
}

pub enum Form<'a> {
    Seed(&'a [u8; SEED_LEN]),
    Expanded(&'a [u8]),
    Both(&'a [u8; SEED_LEN], &'a [u8]),
}

enum Key<'a> {
    Public(PublicKey<'a>),
    Private(PrivateKey<'a>),
}

pub fn public_key(bytes: &[u8]) -> Result<PublicKey<'_>, String> {
    match key(bytes)? {
        Some(Key::Public(key)) => Ok(key),
        Some(Key::Private(_)) => Err("it is a private key, where the public key is needed".into()),
        None => Err(not_a_key(bytes, "a raw public key has 800, 1184 or 1568")),
    }
}

pub fn private_key(bytes: &[u8]) -> Result<PrivateKey<'_>, String> {
    match key(bytes)? {
        Some(Key::Private(key)) => Ok(key),
        Some(Key::Public(key)) if key.set.ciphertext_len() == bytes.len() => {
            Err("it is a public key or a ciphertext, where the private key is needed".into())
        }
        Some(Key::Public(_)) => Err("it is a public key, where the private key is needed".into()),
        None => Err(not_a_key(bytes, "a raw private key has 64 (the seed), 1632, 2400 or 3168")),
    }
}

/// The set of a ciphertext, which must be that of the key if the key tells it.
pub fn ciphertext(bytes: &[u8], key: Option<Set>) -> Result<Set, String> {
    let found = format!("the ciphertext has length {}", bytes.len());
    match (Set::with(Set::ciphertext_len, bytes.len()), key) {
        (Some(set), _) if key.is_none_or(|key| key == set) => Ok(set),
        (set, Some(key)) => Err(format!(
            "{found}{}; the key is {key}, whose ciphertexts have {} bytes",
            set.map_or(String::new(), |set| format!(", as for {set}")),
            key.ciphertext_len(),
        )),
        (_, None) => Err(format!("{found}; it must be 768, 1088 or 1568 bytes")),
    }
}

pub fn seed(bytes: &[u8]) -> Result<&[u8; SEED_LEN], String> {
    let len = bytes.len();
    bytes
        .try_into()
        .map_err(|_| format!("the seed has {len} bytes; it must have 64 (128 hex digits)"))
}

/// Whether the bytes have the length of a raw key or ciphertext, or the outline of DER.
pub fn is_binary_format(bytes: &[u8]) -> bool {
    raw_key(bytes).is_some()
        || Set::with(Set::ciphertext_len, bytes.len()).is_some()
        || is_der(bytes)
}

/// Whether the bytes start as a SEQUENCE that ends where they do. They may be a raw secret, so the
/// header is compared whole.
pub fn is_der(bytes: &[u8]) -> bool {
    let header: &[u8] = match bytes.len() {
        len @ 2..=0x81 => &[0x30, (len - 2) as u8],
        len @ 0x83..=0x102 => &[0x30, 0x81, (len - 3) as u8],
        len @ 0x104..=0x1_0003 => &[0x30, 0x82, ((len - 4) >> 8) as u8, (len - 4) as u8],
        _ => return false,
    };
    bytes[..header.len()].ct_eq(header).into()
}

/// DER goes first, since some elliptic-curve keys are as long as a seed.
fn key(bytes: &[u8]) -> Result<Option<Key<'_>>, String> {
    if is_der(bytes) {
        if let Ok(info) = PrivateKeyInfoRef::from_der(bytes) {
            let set = set_of(info.algorithm)?;
            let form = form(info.private_key.as_bytes())?;
            let public = info.public_key.map(whole_bytes).transpose()?;
            return Ok(Some(Key::Private(PrivateKey { set: Some(set), form, public })));
        }
        if let Ok(info) = SubjectPublicKeyInfoRef::from_der(bytes) {
            let set = set_of(info.algorithm)?;
            return Ok(Some(Key::Public(PublicKey {
                set,
                bytes: whole_bytes(info.subject_public_key)?,
            })));
        }
    }
    Ok(raw_key(bytes))
}

fn raw_key(bytes: &[u8]) -> Option<Key<'_>> {
    let private = |set, form| Key::Private(PrivateKey { set, form, public: None });
    if let Ok(seed) = bytes.try_into() {
        Some(private(None, Form::Seed(seed)))
    } else if let Some(set) = Set::with(Set::expanded_len, bytes.len()) {
        Some(private(Some(set), Form::Expanded(bytes)))
    } else {
        Set::with(Set::public_len, bytes.len()).map(|set| Key::Public(PublicKey { set, bytes }))
    }
}

/// Says what the bytes are instead.
fn not_a_key(bytes: &[u8], raw_lengths: &str) -> String {
    let len = bytes.len();
    let fields: Vec<AnyRef> = Decode::from_der(bytes).unwrap_or_default();
    match fields.iter().map(Tagged::tag).collect::<Vec<Tag>>()[..] {
        [Tag::Sequence, Tag::OctetString] => ENCRYPTED.into(),
        [Tag::Sequence, Tag::Sequence, Tag::BitString] => CERTIFICATE.into(),
        [_, ..] => "it is DER, but neither PKCS#8 nor SubjectPublicKeyInfo".into(),
        [] if Set::with(Set::ciphertext_len, len).is_some() => {
            format!("it holds {len} bytes, as a ciphertext does; {raw_lengths}")
        }
        [] if bytes.starts_with(&[0x30]) => {
            format!(
                "it starts as DER does, but is cut off or damaged: it holds {len} bytes; {raw_lengths}"
            )
        }
        [] => format!("it is not PEM or DER, and holds {len} bytes; {raw_lengths}"),
    }
}

fn set_of(algorithm: AlgorithmIdentifierRef<'_>) -> Result<Set, String> {
    let Some(set) = Set::with(Set::oid, algorithm.oid) else {
        let oid = algorithm.oid.to_string();
        let known = OTHER_ALGORITHMS.iter().find(|other| other.0 == oid);
        let name = known.map_or("another algorithm", |other| other.1);
        return Err(format!("it is a key for {name} (OID {oid}), not for ML-KEM"));
    };
    match algorithm.parameters {
        None => Ok(set),
        Some(_) => Err(format!("the key's algorithm has parameters, and {set} takes none")),
    }
}

/// The three choices inside PKCS#8.
fn form(inner: &[u8]) -> Result<Form<'_>, String> {
    const UNKNOWN: &str = "the PKCS#8 key has none of the three forms: seed, expanded key or both";
    let choice = AnyRef::from_der(inner).map_err(|_| UNKNOWN)?;
    match choice.tag() {
        SEED_TAG => Ok(Form::Seed(seed(choice.value())?)),
        Tag::OctetString => Ok(Form::Expanded(choice.value())),
        _ => {
            let fields: Vec<&OctetStringRef> = Decode::from_der(inner).map_err(|_| UNKNOWN)?;
            let [first, second] = fields[..] else { return Err(UNKNOWN.into()) };
            Ok(Form::Both(seed(first.as_bytes())?, second.as_bytes()))
        }
    }
}

fn whole_bytes(bits: BitStringRef<'_>) -> Result<&[u8], &'static str> {
    bits.as_bytes().ok_or("the public key is not a whole number of bytes")
}

fn algorithm(set: Set) -> AlgorithmIdentifierRef<'static> {
    AlgorithmIdentifierRef { oid: set.oid(), parameters: None }
}

pub fn public_pem(set: Set, key: &[u8]) -> der::Result<String> {
    let subject_public_key = BitStringRef::from_bytes(key)?;
    SubjectPublicKeyInfoRef { algorithm: algorithm(set), subject_public_key }.to_pem(LineEnding::LF)
}

pub fn private_pem(set: Set, seed: &[u8; SEED_LEN]) -> der::Result<Zeroizing<String>> {
    let mut buffer: Zeroizing<[u8; SEED_LEN + 2]> = Zeroizing::new([0; _]);
    let inner = der::Encode::encode_to_slice(&AnyRef::new(SEED_TAG, seed)?, &mut *buffer)?;
    let info = PrivateKeyInfoRef::new(algorithm(set), OctetStringRef::new(inner)?);
    SecretDocument::encode_msg(&info)?.to_pem(PRIVATE_LABEL, LineEnding::LF)
}
