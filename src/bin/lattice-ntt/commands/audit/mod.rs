//! The `audit` command.

mod gate;
mod host;
mod json;
mod library;
mod list;
mod operations;
mod plot;
mod sarif;

use std::cell::RefCell;
use std::collections::HashSet;
use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, IsTerminal, Read, Write};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use lattice_ntt::Backend;
use lattice_ntt::audit::{self, Audit, Firmware, Method, Report, Row, Settings};

use crate::failure::{Failure, Outcome, Verdict};
use crate::progress;
use gate::GateArgs;

const MOST_SECRET_BYTES: usize = 1 << 24;

/// Check that this build's machine code, a shared library or firmware is constant-time
///
/// Three methods check each operation on each back end. Taint follows the secrets under valgrind.
/// Trace follows them through each instruction by itself, AVX-512 and division included. Timing
/// tests the running times. Each must also catch leaks that are planted for it. Firmware is traced
/// on an emulated core.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  lattice-ntt audit
  lattice-ntt audit --method trace ml-kem-768
  lattice-ntt --backend avx2 audit --method timing --seconds 60 --svg times.svg decapsulate
  lattice-ntt audit --library ./libmine.so --function decapsulate --secret-bytes 64
  lattice-ntt audit --firmware mine.elf --function decapsulate --secret-bytes 64
  lattice-ntt audit --method trace --library ./libmine.so --function sign --secret-file key.bin \\
      --public 0..32 --allow allowed.txt --require poly_ntt --sarif audit.sarif

Exit status: 0 if all checks pass, 1 for a leak or a missed planted leak, 2 if a method that was named
ran nothing, an operation went unchecked, the time ran out or a required function was not reached.")]
#[command(group = clap::ArgGroup::new("secret").multiple(true))]
pub struct Args {
    /// Only the operations whose name contains this; `planted` for the planted leaks alone
    filter: Option<String>,
    /// taint, trace or timing; may be repeated [default: all three]
    #[arg(long, value_name = "METHOD", value_parser = parse_method, value_delimiter = ',')]
    method: Vec<Method>,
    /// Write the report as JSON
    #[arg(long)]
    json: bool,
    /// The time that timing shares among the operations
    #[arg(long, default_value = "20", value_parser = parse_seconds)]
    seconds: Duration,
    /// Draw timing's two distributions for each row into a new file
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
    /// Audit a function of this shared library, in place of the crate's operations
    #[arg(long, value_name = "FILE", group = "file", requires_all = ["function", "secret"], conflicts_with = "filter")]
    library: Option<PathBuf>,
    /// Audit a function of this static ELF file for ARMv6-M, ARMv7E-M or RV32IMAC
    #[arg(long, value_name = "FILE", group = "file", requires_all = ["function", "secret"], conflicts_with_all = ["filter", "svg", "seconds"])]
    firmware: Option<PathBuf>,
    /// The function: `void NAME(const uint8_t *secret, size_t len)`; may be repeated
    #[arg(long, value_name = "NAME", requires = "file")]
    function: Vec<String>,
    /// The number of secret bytes to call it with [default: the size of --secret-file]
    #[arg(long, value_name = "N", group = "secret", requires = "file", value_parser = clap::value_parser!(u32).range(1..=MOST_SECRET_BYTES as i64))]
    secret_bytes: Option<u32>,
    #[command(flatten)]
    gate: GateArgs,
    /// Also write the findings into a new file, as SARIF 2.1.0
    #[arg(long, value_name = "FILE")]
    sarif: Option<PathBuf>,
    #[arg(from_global)]
    backend: Option<Backend>,
}

fn parse_method(name: &str) -> Result<Method, &'static str> {
    let mut methods = Method::ALL.iter().copied();
    methods
        .find(|method| method.to_string().eq_ignore_ascii_case(name))
        .ok_or("the methods are taint, trace and timing")
}

fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|&seconds| seconds > 0.0);
    seconds.and_then(|s| Duration::try_from_secs_f64(s).ok()).ok_or("expected a positive number")
}

pub fn run(mut args: Args) -> Outcome {
    let mut seen = HashSet::new();
    args.function.retain(|name| seen.insert(name.clone()));
    let (mut settings, len) = args.gate.settings(args.secret_bytes.map(|len| len as usize))?;
    if args.svg.is_some() && args.svg == args.sarif {
        return Err(Failure::new("--svg and --sarif name the same file"));
    }
    for path in args.svg.iter().chain(&args.sarif) {
        // Fail before the long part. Taint runs this code again, so the file must not stay.
        File::create_new(path).and_then(|_| fs::remove_file(path)).map_err(cannot_create(path))?;
    }
    let (is_terminal, mut output) = (io::stdout().is_terminal(), host::take_output()?);
    let bar = Rc::new(RefCell::new(ProgressBar::hidden()));
    let shown = Rc::clone(&bar);
    settings.watch(move |progress| {
        shown.borrow().set_message(progress.to_owned());
        !host::is_interrupted()
    });
    let report = match &args.firmware {
        Some(path) => {
            bar.replace(styled(ProgressBar::new_spinner(), "{spinner} {wide_msg}"));
            emulate(path, &args, &settings, len)
        }
        None => run_here(&args, &settings, len, Rc::clone(&bar)),
    };
    bar.borrow().finish_and_clear();
    let report = report?;

    let text = if args.json {
        format!("{:#}\n", json::report(&report))
    } else if is_terminal {
        format!("{report:#}\n")
    } else {
        format!("{report}\n")
    };
    match output.write_all(text.as_bytes()).map_err(Failure::from) {
        // A reader that has left must not turn a leak into success.
        Ok(()) | Err(Failure::ClosedPipe) => {}
        Err(failure) => return Err(failure),
    }
    let outcome = conclude(&report, &args.method);
    if let Some(path) = &args.svg {
        create(path, &plot::svg(&report))?;
    }
    if let Some(path) = &args.sarif {
        let program = std::env::current_exe().unwrap_or_default();
        let binary = args.library.as_ref().or(args.firmware.as_ref()).unwrap_or(&program);
        let error = outcome.as_ref().err().map(String::as_str);
        create(path, &format!("{:#}\n", sarif::report(&report, binary, error)))?;
    }
    host::pass_signal_on();
    outcome.map_err(Failure::new)
}

fn styled(bar: ProgressBar, template: &str) -> ProgressBar {
    let style = ProgressStyle::with_template(template).unwrap_or_else(|_| bar.style());
    bar.with_style(style.progress_chars("=> "))
}

fn run_here(
    args: &Args,
    settings: &Settings,
    len: usize,
    bar: Rc<RefCell<ProgressBar>>,
) -> Result<Report, Failure> {
    let mut methods = Method::ALL.to_vec();
    methods.retain(|method| args.method.is_empty() || args.method.contains(method));
    if args.svg.is_some() && !methods.contains(&Method::Timing) {
        return Err(Failure::new("--svg draws what timing measures; add --method timing"));
    }
    let mut audit = match &args.library {
        Some(path) => library::audit(path, &args.function, len)?,
        None => select(args.filter.as_deref().unwrap_or_default())?,
    };
    if let Some(backend) = args.backend {
        audit.backends(&[backend]);
    }
    audit.settings(settings).timing_budget(args.seconds).on_progress(move |method, done, total| {
        if done == 0 {
            let new = styled(
                ProgressBar::new(total as u64),
                "{prefix} [{bar:12}] {pos}/{len} {wide_msg}",
            );
            bar.replace(new.with_prefix(method.to_string())).finish_and_clear();
            if bar.borrow().is_hidden() {
                progress::note(format_args!("{method}: {total} to check"));
            }
        }
        bar.borrow().set_position(done as u64);
    });
    host::catch_signals();
    Ok(audit.run(&methods))
}

fn emulate(path: &Path, args: &Args, settings: &Settings, len: usize) -> Result<Report, Failure> {
    /// Debug information makes a file far larger than the memory that it fills.
    const MOST_BYTES: u64 = 1 << 30;
    if let Some(method) = args.method.iter().find(|&&method| method != Method::Trace) {
        return Err(Failure::new(format_args!("{method} cannot audit firmware; use trace")));
    }
    let about = |cause: &dyn Display| Failure::new(format_args!("{}: {cause}", path.display()));
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MOST_BYTES + 1).read_to_end(&mut bytes))
        .map_err(|error| about(&format_args!("cannot read it: {error}")))?;
    if bytes.len() as u64 > MOST_BYTES {
        return Err(about(&"it is larger than 1 GiB"));
    }
    let mut firmware = Firmware::parse(&bytes).map_err(|it| about(&it))?;
    host::catch_signals();
    firmware.located_at(path).audit_with(&args.function, len, settings).map_err(|it| about(&it))
}

fn create(path: &Path, text: &str) -> Result<(), Failure> {
    let written = File::create_new(path).and_then(|mut file| file.write_all(text.as_bytes()));
    written.map_err(cannot_create(path))
}

fn cannot_create(path: &Path) -> impl Fn(io::Error) -> Failure {
    move |error| Failure::new(format_args!("{}: cannot create it: {error}", path.display()))
}

/// An audit of the operations that `filter` selects.
fn select(filter: &str) -> Result<Audit<'static>, Failure> {
    let filter = filter.to_lowercase();
    if filter == "planted" {
        return Ok(Audit::new());
    }
    let (audit, names) = list::matching(&filter);
    if !names.iter().any(|name| name.contains(&filter)) {
        return Err(Failure::new(format_args!(
            "no operation's name contains `{filter}`; the names are:\n  {}",
            names.join("\n  ")
        )));
    }
    if cfg!(debug_assertions) {
        return Err(Failure::new(
            "not run: this build has debug assertions, which check secret values, and its code is \
             not the code that ships; build with `cargo build --release --features cli`",
        ));
    }
    Ok(audit)
}

/// The verdict, or why there is none. Each of the `named` methods must have run.
fn conclude(report: &Report, named: &[Method]) -> Result<Verdict, String> {
    use audit::Verdict::{Leak, Missed};
    let fails = report.rows().iter().any(|row| matches!(row.verdict(), Leak | Missed));
    let holds = report.holds();
    let planted_alone = report.rows().iter().all(Row::is_planted);
    let rows = || report.rows().iter().filter(|row| row.is_planted() == planted_alone);
    let idle = |&method: &Method| {
        let mut own = rows().filter(|row| row.method() == method);
        if own.clone().all(|row| row.reason().is_some()) { own.next() } else { None }
    };
    // Of several reasons, trace's is the most precise.
    let stopped = rows().filter(|row| row.reason().is_some() && !holds);
    let unchecked = stopped.max_by_key(|row| row.method() == Method::Trace);
    let mut errors = Vec::new();
    if let Some(row) = named.iter().find_map(idle).or(unchecked).filter(|_| !fails) {
        let (reason, remedy) = (row.reason().unwrap_or_default(), row.remedy().unwrap_or_default());
        errors.push(format!("{} not run: {reason}; {remedy}", row.method()));
    }
    let unreached: Vec<&str> = report.unreached().collect();
    if !unreached.is_empty() {
        errors.push(format!(
            "no run reached `{}`; check the name and the key, and build with -g if it is inlined",
            unreached.join("`, `")
        ));
    }
    match errors.is_empty() {
        true if fails => Ok(Verdict::Fails),
        true if holds => Ok(Verdict::Holds),
        true => Err("a planted leak was not run".into()),
        false => Err(errors.join("\n  ")),
    }
}
