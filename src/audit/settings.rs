//! What makes an audit a gate: real keys, accepted findings, required functions and a time limit.

use core::fmt;
use core::ops::Range;
use core::time::Duration;
use std::io;
use std::prelude::rust_2024::*;
use std::rc::Rc;

use super::allow::{self, Entry};

/// The options that [`Audit`](super::Audit) and the audit of firmware share.
///
/// ```
/// use lattice_ntt::audit::{Audit, Method, Settings};
///
/// #[inline(never)]
/// fn open(key: &[u8]) -> Option<u8> {
///     (key[0] == 1).then(|| key[1] ^ key[2])
/// }
///
/// let mut settings = Settings::new();
/// settings.secret(&[1, 0x5A, 0xC3]).public(0..1).require("open");
/// let report = Audit::new().settings(&settings).check("open", 3, open).run(&[Method::Trace]);
/// # #[cfg(all(target_os = "linux", target_arch = "x86_64"))]
/// assert!(report.holds(), "{report:#}");
/// ```
#[derive(Clone, Default)]
pub struct Settings {
    pub(super) allowed: Vec<Entry>,
    pub(super) required: Vec<String>,
    pub(super) keys: Vec<Vec<u8>>,
    pub(super) public: Vec<Range<usize>>,
    pub(super) secret_randomness: bool,
    pub(super) timeout: Option<Duration>,
    pub(super) watcher: Option<Watcher>,
}

type Watcher = Rc<dyn Fn(&str) -> bool>;

impl Settings {
    /// Random secrets, no accepted finding, and five minutes for each row.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// Accepts the findings in `list`, which has a line `PLACE: REASON` for each.
    ///
    /// A place is a function, a `FILE:LINE`, or a finding as the report prints it. `#` starts a
    /// comment. `docs/audit-in-ci.md` has the whole format.
    ///
    /// # Errors
    ///
    /// If a line has no place or no reason. The message starts with the line's number.
    pub fn allow(&mut self, list: &str) -> io::Result<&mut Self> {
        let invalid = |cause| io::Error::new(io::ErrorKind::InvalidData, cause);
        self.allowed.extend(allow::parse(list).map_err(invalid)?);
        Ok(self)
    }

    /// Makes the audit fail unless some operation reaches `function`.
    ///
    /// An inlined function is seen only in code with debug information.
    pub fn require(&mut self, function: &str) -> &mut Self {
        self.required.push(function.into());
        self
    }

    /// Adds a real key. Operations then get the keys of their own length in place of random bytes,
    /// and one for which there is none is not run.
    pub fn secret(&mut self, key: &[u8]) -> &mut Self {
        self.keys.push(key.into());
        self
    }

    /// Declares that these bytes of each secret are public.
    pub fn public(&mut self, bytes: Range<usize>) -> &mut Self {
        self.public.push(bytes);
        self
    }

    /// Sets whether the system's randomness is secret. By default it is public, with a caveat.
    pub fn secret_randomness(&mut self, secret: bool) -> &mut Self {
        self.secret_randomness = secret;
        self
    }

    /// Limits the time of the whole audit. Rows that it cuts short keep their findings.
    pub fn timeout(&mut self, limit: Duration) -> &mut Self {
        self.timeout = Some(limit);
        self
    }

    /// Calls `watcher` several times a second, with a line that says how far the row has got. If
    /// it returns `false`, the audit ends as at a timeout.
    pub fn watch(&mut self, watcher: impl Fn(&str) -> bool + 'static) -> &mut Self {
        self.watcher = Some(Rc::new(watcher));
        self
    }
}

/// Leaves the keys out.
impl fmt::Debug for Settings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Settings");
        fields.field("required", &self.required).field("public", &self.public);
        fields.field("timeout", &self.timeout).finish_non_exhaustive()
    }
}
