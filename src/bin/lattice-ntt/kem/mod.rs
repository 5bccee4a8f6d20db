//! The `kem` command: ML-KEM on key files that other software reads and writes.

mod armour;
mod demo;
mod formats;
mod keys;
mod save;
mod set;

use std::fmt::Display;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use getrandom::SysRng;
use lattice_ntt::kem::{
    Ciphertext, DecapsulationKey, EncapsulationKey, ParameterSet, SharedSecret,
};
use zeroize::Zeroizing;

use crate::failure::{Failure, Outcome, Verdict};
use crate::input;
use formats::{PrivateKey, PublicKey};
use save::Target;
use set::{Set, with_set};

/// Bytes that may be secret. They never grow, since that would leave a copy behind.
type Bytes = Zeroizing<Vec<u8>>;

/// ML-KEM (FIPS 203): make keys, and send or receive a shared secret
#[derive(clap::Args)]
#[command(after_help = "Example:
  lattice-ntt kem keygen --key key.pem --pub pub.pem
  lattice-ntt kem encaps pub.pem --ct ct.bin
  lattice-ntt kem decaps key.pem ct.bin")]
pub struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Run a whole exchange with each parameter set, and show sizes and times
    #[command(after_help = "Example:\n  lattice-ntt --backend portable kem demo")]
    Demo,
    Keygen(Keygen),
    Encaps(Encaps),
    Decaps(Decaps),
}

/// Make a key pair, as two PEM files
#[derive(clap::Args)]
#[command(after_help = "Example:
  lattice-ntt kem keygen --params 1024 --key key.pem --pub pub.pem")]
struct Keygen {
    /// The parameter set
    #[arg(long, value_name = "SET", default_value = "768", ignore_case = true)]
    params: Set,
    /// The 64 bytes d and z, for tests: other users can see a command line [default: random]
    #[arg(long, value_name = "HEX")]
    seed: Option<String>,
    /// Where to write the private key: PKCS#8 with the seed, mode 0600
    #[arg(long, value_name = "FILE")]
    key: PathBuf,
    /// Where to write the public key: SubjectPublicKeyInfo
    #[arg(long = "pub", value_name = "FILE")]
    public: PathBuf,
    /// Replace files that exist
    #[arg(long)]
    force: bool,
}

/// Make a shared secret for the holder of a key, and print it in hex
#[derive(clap::Args)]
#[command(after_help = "Example:\n  lattice-ntt kem encaps pub.pem --ct ct.bin")]
struct Encaps {
    /// The public key as PEM, DER, raw bytes or hex; - is standard input
    #[arg(value_name = "PUB")]
    public: PathBuf,
    /// Where to write the ciphertext, as raw bytes
    #[arg(long, value_name = "FILE")]
    ct: PathBuf,
    /// Replace the ciphertext file if it exists
    #[arg(long)]
    force: bool,
}

/// Recover the shared secret from a ciphertext, and print it in hex
#[derive(clap::Args)]
#[command(after_help = "Example:\n  lattice-ntt kem decaps key.pem ct.bin

A ciphertext that was made for another key gives an unrelated secret, not an error.")]
struct Decaps {
    /// The private key as PEM, DER, raw bytes or hex; - is standard input
    key: PathBuf,
    /// The ciphertext as raw bytes or hex; - is standard input
    ct: PathBuf,
}

pub fn run(args: Args) -> Outcome {
    match args.command {
        Command::Demo => return demo::run(),
        Command::Keygen(args) => keygen(args)?,
        Command::Encaps(args) => encaps(&args)?,
        Command::Decaps(args) => decaps(&args)?,
    }
    Ok(Verdict::Holds)
}

fn keygen(args: Keygen) -> Result<(), Failure> {
    let mut seed = Zeroizing::new([0; 64]);
    match args.seed.map(Zeroizing::new) {
        Some(hex) => {
            let bytes = armour::from_hex(&hex).map_err(about("--seed"))?;
            seed.copy_from_slice(formats::seed(&bytes).map_err(about("--seed"))?);
        }
        None => getrandom::fill(&mut *seed).map_err(no_randomness)?,
    }
    let (key, public): (Target, Target) = (Target::new(&args.key)?, Target::new(&args.public)?);
    if key.is(&args.public) {
        return Err(Failure::new("--key and --pub name the same file; give each its own"));
    }
    let ek: Vec<u8> = with_set!(args.params, P => {
        DecapsulationKey::<P>::from_seed(&seed).encapsulation_key().as_bytes().into()
    });
    let public_pem = formats::public_pem(args.params, &ek).map_err(Failure::new)?;
    let private_pem = formats::private_pem(args.params, &seed).map_err(Failure::new)?;
    save::pair(
        public.stage(public_pem.as_bytes(), save::SHARED, args.force)?,
        key.stage(private_pem.as_bytes(), save::PRIVATE, args.force)?,
    )
}

fn encaps(args: &Encaps) -> Result<(), Failure> {
    let bytes = armour::read(&args.public, Some(formats::PUBLIC_LABEL))?;
    let key = formats::public_key(&bytes).map_err(in_file(&args.public))?;
    with_set!(key.set, P => encapsulate::<P>(args, key.bytes))
}

fn encapsulate<P: ParameterSet>(args: &Encaps, key: &[u8]) -> Result<(), Failure> {
    let ek: EncapsulationKey<P> = keys::public(key).map_err(in_file(&args.public))?;
    let target = Target::new(&args.ct)?;
    if args.public.canonicalize().is_ok_and(|public| target.is(&public)) {
        return Err(Failure::new("PUB and --ct name the same file; give the ciphertext its own"));
    }
    let (ciphertext, secret) = ek.try_encapsulate(&mut SysRng).map_err(no_randomness)?;
    target.stage(ciphertext.as_bytes(), save::SHARED, args.force)?.commit()?;
    print_secret(&secret)
}

fn decaps(args: &Decaps) -> Result<(), Failure> {
    let bytes = armour::read(&args.key, Some(formats::PRIVATE_LABEL))?;
    let key = formats::private_key(&bytes).map_err(in_file(&args.key))?;
    let ciphertext = armour::read(&args.ct, None)?;
    let set = formats::ciphertext(&ciphertext, key.set).map_err(in_file(&args.ct))?;
    print_secret(&with_set!(set, P => {
        keys::private::<P>(&key).map_err(in_file(&args.key))?.decapsulate(&ciphertext)?
    }))
}

/// Writes one whole line, which standard output passes on without keeping it in its buffer.
fn print_secret(secret: &SharedSecret) -> Result<(), Failure> {
    let mut line = Zeroizing::new([b'\n'; 65]);
    base16ct::lower::encode(secret.as_bytes(), &mut *line).map_err(Failure::new)?;
    Ok(io::stdout().write_all(&*line)?)
}

/// Puts what is at fault before a cause.
fn about<E: Display>(what: impl Display) -> impl Fn(E) -> Failure {
    move |cause| Failure::new(format_args!("{what}: {cause}"))
}

fn in_file<E: Display>(path: &Path) -> impl Fn(E) -> Failure {
    about(input::name(path))
}

fn no_randomness(error: getrandom::Error) -> Failure {
    about("the system's random generator failed")(error)
}
