//! The `kem` command, run as a user runs it.

#![cfg(feature = "cli")]

mod library;
mod reading;
mod refusals;
#[cfg(target_os = "linux")]
mod wiping;
mod writing;

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use base64ct::{Base64, Encoding};
use ml_kem::KeyExport;

const SIZES: [&str; 3] = ["512", "768", "1024"];

/// A scratch folder to run commands in.
struct Folder(tempfile::TempDir);

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Self {
        std::fs::write(self.path(name), contents).unwrap();
        self
    }

    fn names(&self) -> Vec<String> {
        let entries = self.0.path().read_dir().unwrap();
        let mut names: Vec<_> =
            entries.map(|e| e.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    fn command(&self, args: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_lattice-ntt"));
        command.current_dir(&self.0).arg("kem").args(args.split(' '));
        command
    }

    fn run(&self, args: &str) -> Output {
        self.command(args).output().unwrap()
    }

    #[track_caller]
    fn prints(&self, args: &str) -> String {
        let output = self.run(args);
        assert!(output.status.success() && output.stderr.is_empty(), "{args}: {output:?}");
        String::from_utf8(output.stdout).unwrap()
    }

    /// As `prints`, with one note that ends in these words.
    #[track_caller]
    fn notes(&self, args: &str, ending: &str) -> String {
        let output = self.run(args);
        let [out, err] = [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
        let is_note = err.starts_with("note: ") && err.trim_end().ends_with(ending);
        assert!(output.status.success() && is_note && err.lines().count() == 1, "{ending}: {err}");
        out
    }

    #[track_caller]
    fn refuses(&self, args: &str, cause: &str) {
        let (before, output) = (self.names(), self.run(args));
        assert_eq!((output.status.code(), output.stdout.len()), (Some(2), 0), "{args}: {output:?}");
        assert!(String::from_utf8_lossy(&output.stderr).contains(cause), "{cause}: {output:?}");
        assert_eq!(self.names(), before);
    }
}

/// The seed of the stored keys.
fn seed() -> [u8; 64] {
    std::array::from_fn(|i| i as u8)
}

fn stored(size: &str, name: &str) -> Vec<u8> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/stored/keys");
    std::fs::read(folder.join(format!("{size}-{name}"))).unwrap()
}

fn line(secret: &[u8]) -> String {
    hex::encode(secret) + "\n"
}

/// What the `ml-kem` crate makes of the seed and of the stored ciphertext, and the keys' encodings,
/// put together byte by byte.
struct Oracle {
    arc: u8,
    public: Vec<u8>,
    expanded: Vec<u8>,
    ciphertext: Vec<u8>,
    secret: String,
}

impl Oracle {
    #[allow(deprecated, reason = "the crate has no other way to the expanded key")]
    fn new(size: &str) -> Self {
        use ml_kem::{Decapsulate, DecapsulationKey, ExpandedKeyEncoding};
        let ciphertext = stored(size, "ct.bin");
        macro_rules! of {
            ($set:ty, $arc:literal) => {{
                let dk = DecapsulationKey::<$set>::from_seed(seed().into());
                let public = dk.encapsulation_key().to_bytes().to_vec();
                let secret = line(&dk.decapsulate_slice(&ciphertext).unwrap());
                Self {
                    arc: $arc,
                    public,
                    expanded: dk.to_expanded_bytes().to_vec(),
                    ciphertext,
                    secret,
                }
            }};
        }
        match size {
            "512" => of!(ml_kem::MlKem512, 1),
            "768" => of!(ml_kem::MlKem768, 2),
            _ => of!(ml_kem::MlKem1024, 3),
        }
    }

    fn algorithm(&self) -> Vec<u8> {
        der(0x30, &[&der(6, &[&[0x60, 0x86, 0x48, 1, 0x65, 3, 4, 4, self.arc]])])
    }

    fn spki(&self) -> Vec<u8> {
        der(0x30, &[&self.algorithm(), &der(3, &[&[0], &self.public])])
    }

    fn pkcs8(&self, inner: &[u8]) -> Vec<u8> {
        der(0x30, &[&[2, 1, 0], &self.algorithm(), &der(4, &[inner])])
    }

    fn seed_form(&self) -> Vec<u8> {
        self.pkcs8(&der(0x80, &[&seed()]))
    }

    fn both_form(&self) -> Vec<u8> {
        self.pkcs8(&der(0x30, &[&der(4, &[&seed()]), &der(4, &[&self.expanded])]))
    }

    fn version_2(&self) -> Vec<u8> {
        let (private, public) =
            (der(4, &[&der(0x80, &[&seed()])]), der(0x81, &[&[0], &self.public]));
        der(0x30, &[&[2, 1, 1], &self.algorithm(), &private, &public])
    }

    fn private_ders(&self) -> [Vec<u8>; 4] {
        [
            self.seed_form(),
            self.pkcs8(&der(4, &[&self.expanded])),
            self.both_form(),
            self.version_2(),
        ]
    }

    /// PKCS#8 as providers wrote it before the standard, and the name of each layout.
    fn older_ders(&self) -> [(Vec<u8>, &str); 5] {
        let pair = [&self.expanded[..], &self.public].concat();
        [
            (self.pkcs8(&seed()), "the bare seed"),
            (self.pkcs8(&self.expanded), "the bare expanded key"),
            (self.pkcs8(&der(4, &[&seed()])), "the seed as an OCTET STRING"),
            (self.pkcs8(&der(4, &[&pair])), "the expanded key followed by the public key"),
            (self.pkcs8(&pair), "the bare expanded key followed by the public key"),
        ]
    }

    fn jwk(&self, private: bool) -> String {
        let url = |bytes| base64(bytes).replace('+', "-").replace('/', "_").replace('=', "");
        let seed = seed();
        let private =
            if private { format!(r#", "priv": "{}""#, url(&seed)) } else { String::new() };
        let size = SIZES[usize::from(self.arc) - 1];
        format!(
            r#"{{"kty": "AKP", "alg": "ML-KEM-{size}", "pub": "{}"{private}}}"#,
            url(&self.public)
        )
    }

    /// A folder with the files `key`, `pub` and `ct`.
    fn folder(&self) -> Folder {
        let folder = Folder::new();
        folder.write("key", pem("PRIVATE KEY", &self.seed_form()));
        folder.write("pub", pem("PUBLIC KEY", &self.spki())).write("ct", &self.ciphertext);
        folder
    }
}

fn der(tag: u8, parts: &[&[u8]]) -> Vec<u8> {
    let body = parts.concat();
    let header = match u16::try_from(body.len()).unwrap().to_be_bytes() {
        [0, low @ ..0x80] => vec![tag, low],
        [0, low] => vec![tag, 0x81, low],
        [high, low] => vec![tag, 0x82, high, low],
    };
    [header, body].concat()
}

fn wrap(digits: &str, width: usize) -> String {
    digits
        .as_bytes()
        .chunks(width)
        .map(|line| str::from_utf8(line).unwrap().to_owned() + "\n")
        .collect()
}

fn base64(bytes: &[u8]) -> String {
    Base64::encode(bytes, &mut vec![0; 2 * bytes.len()]).unwrap().into()
}

fn vectors() -> PathBuf {
    std::env::var_os("LATTICE_NTT_VECTORS").expect("LATTICE_NTT_VECTORS is not set").into()
}

fn pem_of_width(label: &str, der: &[u8], width: usize) -> String {
    let body = wrap(&base64(der), width);
    format!("-----BEGIN {label}-----\n{body}-----END {label}-----\n")
}

fn pem(label: &str, der: &[u8]) -> String {
    pem_of_width(label, der, 64)
}

#[test]
fn the_demo_shows_sizes_times_and_the_back_end() {
    let text = Folder::new().prints("demo --backend portable");
    assert!(text.starts_with("back end: portable\n"), "{text}");
    assert_eq!((text.matches("secrets match").count(), text.matches(" µs").count()), (3, 12));
    let sizes = text.lines().filter_map(|line| line.strip_suffix(" bytes")?.rsplit(' ').next());
    assert_eq!(
        sizes.collect::<Vec<_>>().join(" "),
        "1632 800 768 32 2400 1184 1088 32 3168 1568 1568 32"
    );
}

#[test]
fn each_help_page_has_an_example() {
    for command in ["", "demo ", "keygen ", "encaps ", "decaps "] {
        assert!(
            Folder::new().prints(&format!("{command}--help")).contains("Example:\n  lattice-ntt")
        );
    }
}
