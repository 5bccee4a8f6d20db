//! A leak, and the calls that led to it.

use core::fmt::{self, Display};
use std::format;
use std::prelude::rust_2024::*;

/// What must not depend on a secret.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Cause {
    Branch,
    Address,
    Mask,
    Division,
    Float,
    SystemCall,
    ConditionalLoad,
    ConditionalStore,
}

impl Cause {
    pub const ALL: [Self; 8] = [
        Self::Branch,
        Self::Address,
        Self::Mask,
        Self::Division,
        Self::Float,
        Self::SystemCall,
        Self::ConditionalLoad,
        Self::ConditionalStore,
    ];

    pub fn text(self) -> &'static str {
        match self {
            Self::Branch => "secret branch",
            Self::Address => "secret address",
            Self::Mask => "secret mask",
            Self::Division => "secret division",
            Self::Float => "secret floating point",
            Self::SystemCall => "secret system call",
            Self::ConditionalLoad => "secret conditional load",
            Self::ConditionalStore => "secret conditional store",
        }
    }
}

/// Where taint or trace saw a secret do what it must not: one instruction, or those of one line.
///
/// `{}` writes one line, and `{:#}` one more for each of its [calls](Self::calls).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Finding {
    pub(super) cause: String,
    /// Innermost first. There is at least one.
    pub(super) frames: Vec<Frame>,
    pub(super) tally: Option<Tally>,
    pub(super) differed: Option<bool>,
    pub(super) allowed: Option<String>,
}

/// How often a leak occurred in the first run that had it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Tally {
    pub run: usize,
    pub count: u64,
}

impl Tally {
    pub fn add(&mut self, other: Self) {
        if other.run == self.run {
            self.count += other.count;
        } else if other.run < self.run {
            *self = other;
        }
    }
}

/// A function, and a place in it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Frame {
    pub function: String,
    pub line: Option<(String, u32)>,
    /// The name of the ELF file, if that is known, and the address in it.
    pub offset: Option<(String, u64)>,
    /// Whether it is in the C library or the compiler's, which the user's code has called.
    pub in_library: bool,
}

/// How the name of a function without a symbol starts.
pub(super) const UNNAMED: &str = "the code at";

impl Finding {
    pub(super) fn new(cause: &str, mut frames: Vec<Frame>) -> Self {
        // A recursion is shown once.
        frames.dedup();
        if frames.is_empty() {
            frames.push(Frame { function: "an unknown place".into(), ..Frame::default() });
        }
        for frame in &mut frames {
            frame.function = printable(&frame.function);
            frame.line.iter_mut().for_each(|(file, _)| *file = printable(file));
        }
        Self { cause: cause.into(), frames, tally: None, differed: None, allowed: None }
    }

    /// The index of the innermost frame in the user's own code.
    pub(super) fn site(&self) -> usize {
        self.frames.iter().position(|frame| !frame.in_library).unwrap_or(0)
    }

    /// Whether both are one leak, however it was reached. A library's function counts once for
    /// each place that calls it, since that is the line to fix.
    pub(super) fn is_same(&self, other: &Self) -> bool {
        let [ours, theirs] = [self, other].map(|it| &it.frames[it.site()]);
        ours.line == theirs.line
            && (ours.line.is_some() || ours.offset == theirs.offset)
            && (&ours.function, self.site() > 0) == (&theirs.function, other.site() > 0)
            && (&self.cause, &self.allowed) == (&other.cause, &other.allowed)
    }

    /// Adds the evidence of another finding of the same leak.
    pub(super) fn merge(&mut self, other: &Self) {
        self.differed = self.differed.max(other.differed);
        match (&mut self.tally, other.tally) {
            (Some(tally), Some(more)) => tally.add(more),
            (tally, more) => *tally = tally.or(more),
        }
    }

    /// What was seen, such as `secret branch`, `secret address`, `secret mask` or `secret division`.
    #[must_use]
    pub fn cause(&self) -> &str {
        &self.cause
    }

    /// The innermost function outside Rust's standard library. Without debug information it is the
    /// one that the code was inlined into, and without symbols it is an address.
    #[must_use]
    pub fn function(&self) -> &str {
        &self.frames[0].function
    }

    /// The source file and line, if the code has debug information.
    #[must_use]
    pub fn location(&self) -> Option<(&str, u32)> {
        self.frames[0].location()
    }

    /// The calls that led there the first time, innermost first, each as a function and a location
    /// in it.
    ///
    /// Rust's standard library is left out, and so is a function that ended in a jump to the next.
    /// Of the C library, only the function that was called is listed.
    pub fn calls(&self) -> impl Iterator<Item = (&str, Option<(&str, u32)>)> {
        self.frames[1..].iter().map(|frame| (frame.function.as_str(), frame.location()))
    }

    /// For the finding and then for each of its [calls](Self::calls), the name of the ELF file and
    /// the address in it, as `addr2line` accepts them. The name is empty for firmware.
    pub fn offsets(&self) -> impl Iterator<Item = Option<(&str, u64)>> {
        self.frames.iter().map(|frame| frame.offset.as_ref().map(|it| (it.0.as_str(), it.1)))
    }

    /// How often it occurred in the first run that had it. Taint does not count.
    #[must_use]
    pub fn count(&self) -> Option<u64> {
        Some(self.tally?.count)
    }

    /// Whether two runs on different secrets really differed here, if two that were compared got
    /// this far.
    ///
    /// Unless they did, only the data flow shows the finding: it is a rare leak, or no leak.
    #[must_use]
    pub fn differed(&self) -> Option<bool> {
        self.differed
    }

    /// The reason, if the [allow list](super::Settings::allow) accepts it.
    #[must_use]
    pub fn allowed(&self) -> Option<&str> {
        self.allowed.as_deref()
    }
}

impl Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} in {}", self.cause, self.frames[0])?;
        let calls = if f.alternate() { &self.frames[1..] } else { &[] };
        calls.iter().try_for_each(|frame| write!(f, "\n    called from {frame}"))
    }
}

impl Frame {
    fn location(&self) -> Option<(&str, u32)> {
        self.line.as_ref().map(|(file, line)| (file.as_str(), *line))
    }

    /// `FILE:LINE`, or else the offset.
    pub fn position(&self) -> Option<String> {
        Some(match (&self.line, &self.offset) {
            (Some((file, line)), _) => format!("{file}:{line}"),
            _ if self.function.starts_with(UNNAMED) => return None,
            (_, Some((object, at))) if object.is_empty() => format!("{at:#x}"),
            (_, Some((object, at))) => format!("{object}+{at:#x}"),
            (None, None) => return None,
        })
    }
}

impl Display for Frame {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.function)?;
        self.position().map_or(Ok(()), |position| write!(f, " at {position}"))
    }
}

/// Text from a file, without the control characters that would reach a terminal.
pub(super) fn printable(text: &str) -> String {
    text.replace(char::is_control, "\u{FFFD}")
}
