//! The flags that make the audit a gate in CI.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::time::Duration;

use lattice_ntt::audit::Settings;

use super::MOST_SECRET_BYTES;
use crate::failure::Failure;
use crate::formats::files::{self, in_file};
use crate::progress;

#[derive(clap::Args)]
#[group(skip)]
pub struct GateArgs {
    /// Real keys in place of random bytes: raw bytes, one key or several in a row; may be repeated
    #[arg(long, value_name = "FILE", group = "secret", requires = "file")]
    secret_file: Vec<PathBuf>,
    /// These bytes of the secret are public, without END; may be repeated
    #[arg(long, value_name = "START..END", requires = "file", value_parser = parse_range, value_delimiter = ',')]
    public: Vec<Range<usize>>,
    /// Treat the system's randomness as secret
    #[arg(long, conflicts_with = "firmware")]
    secret_randomness: bool,
    /// Accept the findings in this file, which has a line `FUNCTION: REASON` or `FILE:LINE: REASON` for each
    #[arg(long, value_name = "FILE")]
    allow: Option<PathBuf>,
    /// Exit with status 2 unless a run reaches this function; may be repeated
    #[arg(long, value_name = "FUNCTION", value_parser = clap::builder::NonEmptyStringValueParser::new())]
    require: Vec<String>,
    /// End the audit after this time, and report what it has found [default: 300 for each row]
    #[arg(long, value_name = "SECONDS", value_parser = super::parse_seconds)]
    timeout: Option<Duration>,
}

fn parse_range(text: &str) -> Result<Range<usize>, &'static str> {
    let number = |text: &str| match text.trim().strip_prefix("0x") {
        Some(digits) => usize::from_str_radix(digits, 16).ok(),
        None => text.trim().parse().ok(),
    };
    let range = text.split_once("..").and_then(|(start, end)| Some(number(start)?..number(end)?));
    range
        .filter(|range| !range.is_empty())
        .ok_or("expected two offsets, the smaller first, such as 0..32")
}

impl GateArgs {
    /// The settings, and the length of the secret, which a key file gives if `len` does not.
    pub fn settings(&self, mut len: Option<usize>) -> Result<(Settings, usize), Failure> {
        let mut settings = Settings::new();
        for path in &self.secret_file {
            let bytes = files::read_bytes(path)?;
            let len = *len.get_or_insert(bytes.len());
            check_keys(path, &bytes, len)?;
            bytes.chunks(len).for_each(|key| _ = settings.secret(key));
        }
        let len = len.unwrap_or_default();
        if let Some(range) = self.public.iter().find(|range| range.end > len) {
            return Err(Failure::new(format_args!(
                "--public {range:?} is past the {len} secret bytes"
            )));
        }
        let is_public = |byte| self.public.iter().any(|range| range.contains(&byte));
        if len > 0 && (0..len).all(is_public) && !self.secret_randomness {
            return Err(Failure::new("--public leaves no secret byte to audit"));
        }
        self.public.iter().for_each(|range| _ = settings.public(range.clone()));
        self.require.iter().for_each(|function| _ = settings.require(function));
        self.timeout.inspect(|&limit| _ = settings.timeout(limit));
        if let Some(path) = &self.allow {
            settings.allow(&files::read_text(path)?).map_err(in_file(path))?;
        }
        settings.secret_randomness(self.secret_randomness);
        Ok((settings, len))
    }
}

/// Checks that a file consists of keys of `len` bytes.
///
/// A key in hex or PEM is garbage to a function that expects bytes, and the audit of a function that
/// refuses its key says little.
fn check_keys(path: &Path, bytes: &[u8], len: usize) -> Result<(), Failure> {
    let size = bytes.len();
    // The zeros are those of UTF-16.
    let text =
        bytes.strip_prefix(b"\xEF\xBB\xBF").or(bytes.strip_prefix(b"\xFF\xFE")).unwrap_or(bytes);
    let is_text = |byte: &u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
    let wide = text.iter().skip(1).step_by(2).all(|&byte| byte == 0);
    let looks_like_text = size >= 16 && text.iter().step_by(1 + usize::from(wide)).all(is_text);
    let hint = "it looks like text, but is read as raw bytes; decode hex, Base64 or PEM first";
    let cause = if size == 0 {
        "it is empty".into()
    } else if len > MOST_SECRET_BYTES {
        format!("it has {size} bytes, and a key at most 2^24")
    } else if looks_like_text && size != len {
        format!("it has {size} bytes, and a key {len}; {hint}")
    } else if !size.is_multiple_of(len) {
        format!("it has {size} bytes, which is no whole number of keys of {len} bytes")
    } else {
        if looks_like_text {
            progress::note(format_args!("{}: {hint}", files::name(path)));
        } else if size > len {
            progress::note(format_args!(
                "{}: {} keys of {len} bytes",
                files::name(path),
                size / len
            ));
        }
        return Ok(());
    };
    Err(in_file(path)(cause))
}
