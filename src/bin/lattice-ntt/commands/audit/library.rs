//! A function of a shared library, as an operation to audit.

#![allow(unsafe_code)]

use std::path::Path;

use lattice_ntt::Backend;
use lattice_ntt::audit::Audit;

use crate::failure::Failure;

/// `void NAME(const uint8_t *secret, size_t len)`.
type Function = unsafe extern "C" fn(*const u8, usize);

/// An audit of the functions `names` in the library at `path`, on `len` secret bytes.
pub fn audit(path: &Path, names: &[String], len: usize) -> Result<Audit<'static>, Failure> {
    let mut audit = Audit::new();
    // A library picks its own instructions, so one back end is enough.
    audit.backends(&[Backend::Portable]);
    for name in names {
        let function = system::load(path, name)
            .map_err(|cause| Failure::new(format_args!("{}: {cause}", path.display())))?;
        // SAFETY: the user vouches for the library and for the function's signature.
        audit.check(name, len, move |secret| unsafe { function(secret.as_ptr(), secret.len()) });
    }
    Ok(audit)
}

#[cfg(not(unix))]
mod system {
    pub fn load(_: &std::path::Path, _: &str) -> Result<super::Function, String> {
        Err("--library needs Linux or another Unix".into())
    }
}

#[cfg(unix)]
mod system {
    use std::ffi::{CStr, CString, OsStr, c_void};
    use std::mem;
    use std::os::unix::ffi::OsStrExt;
    use std::path::Path;

    use super::Function;

    /// Loads the library for good, and finds the function in it.
    pub fn load(path: &Path, name: &str) -> Result<Function, String> {
        // A bare name would be looked for among the system's libraries.
        let path = path.canonicalize().map_err(|error| format!("cannot read it: {error}"))?;
        let c_string = |bytes: &[u8]| CString::new(bytes).map_err(|error| error.to_string());
        let (file, symbol) = (c_string(path.as_os_str().as_bytes())?, c_string(name.as_bytes())?);
        // SAFETY: the strings end in zeros, and the user vouches for the library's initialisers.
        let library = unsafe { libc::dlopen(file.as_ptr(), libc::RTLD_NOW | libc::RTLD_LOCAL) };
        if library.is_null() {
            // SAFETY: a failed `dlopen` leaves a message.
            let message = unsafe { CStr::from_ptr(libc::dlerror()) }.to_string_lossy();
            let cause = message.strip_prefix(&format!("{}: ", path.display())).unwrap_or(&message);
            return Err(format!("cannot load it as a shared library: {cause}"));
        }
        // SAFETY: the handle is valid.
        let address = unsafe { libc::dlsym(library, symbol.as_ptr()) };
        // `dlsym` also searches the libraries that this one needs.
        if !is_in(address, &path) {
            return Err(format!(
                "it exports no function `{name}`; declare it as `void {name}(const uint8_t *secret, \
                 size_t len)`, not `static`, and in C++ as `extern \"C\"`"
            ));
        }
        // SAFETY: the user vouches for the signature.
        Ok(unsafe { mem::transmute::<*mut c_void, Function>(address) })
    }

    fn is_in(address: *mut c_void, path: &Path) -> bool {
        // SAFETY: the struct is all pointers, and on success one of them is the name of a file.
        unsafe {
            let mut info: libc::Dl_info = mem::zeroed();
            libc::dladdr(address, &mut info) != 0
                && Path::new(OsStr::from_bytes(CStr::from_ptr(info.dli_fname).to_bytes()))
                    .canonicalize()
                    .is_ok_and(|found| found == path)
        }
    }
}
