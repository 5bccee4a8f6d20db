//! Tells the format of a file of integers, and hands it to the reader of that format.

use super::formats::terms::{self, Reading};
use super::formats::{self, judge, printed};
use super::{Parsed, Remark, Request, Role, list};

/// Reads the integers of `text`, and tells `advance` the bytes passed.
pub fn integers(
    text: &str,
    request: Request,
    advance: &mut dyn FnMut(usize),
) -> Result<Parsed<u64>, Remark> {
    if let Some(parsed) = formats::memory(text, request, advance) {
        return parsed;
    }
    let broken_polynomial = match terms::read(text, request) {
        Reading::Whole(parsed) => return parsed,
        Reading::Start(fault) => Some(fault),
        Reading::None => None,
    };
    judge::refuse_as_one_list(text, request)?;
    let text = printed::unwrap(text, request.modulus)?;
    let cut = if request.role == Role::Input { None } else { printed::first_values(&text) };
    let mut parsed = list::read(cut.as_ref().map_or(&text, |cut| &cut.0), request, advance)
        .map_err(|fault| broken_polynomial.unwrap_or(fault))?;
    parsed.notes.extend(cut.map(|cut| Remark::new(cut.1, "only the values before `...` are read")));
    Ok(parsed)
}
