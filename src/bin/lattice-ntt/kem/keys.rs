//! Checks that the parts of a key are valid and belong together: FIPS 203, section 7.

use lattice_ntt::Error;
use lattice_ntt::kem::{
    Ciphertext, DecapsulationKey, EncapsulationKey, ParameterSet, SharedSecret,
};

use super::formats::{Form, PrivateKey};

pub fn public<P: ParameterSet>(bytes: &[u8]) -> Result<EncapsulationKey<P>, String> {
    EncapsulationKey::from_bytes(bytes).map_err(|error| match error {
        Error::Coefficient { .. } => {
            format!("the {} key fails the modulus check: {error}", P::NAME)
        }
        _ => format!("not a valid {} key: {error}", P::NAME),
    })
}

pub fn private<P: ParameterSet>(key: &PrivateKey<'_>) -> Result<DecapsulationKey<P>, Error> {
    let dk = match key.form {
        Form::Seed(seed) => DecapsulationKey::from_seed(seed),
        Form::Expanded(expanded) => {
            let dk = DecapsulationKey::from_expanded(expanded)?;
            // The secret is thrown away, so the message need not be random.
            let (ciphertext, sent) = dk.encapsulation_key().encapsulate_deterministic(&[0x5a; 32]);
            require(
                dk.decapsulate(ciphertext.as_bytes())? == sent,
                "its secret part does not match its public part: a trial encapsulation fails",
            )?;
            dk
        }
        Form::Both(seed, expanded) => {
            let dk = DecapsulationKey::from_seed(seed);
            require(
                dk == DecapsulationKey::from_expanded(expanded)?,
                "the expanded key in it does not match the seed in it",
            )?;
            dk
        }
    };
    require(
        key.public.is_none_or(|public| public == dk.encapsulation_key().as_bytes()),
        "the public key in it does not match the private key in it",
    )?;
    Ok(dk)
}

fn require(holds: bool, cause: &'static str) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(Error::InconsistentKey { cause }) }
}
