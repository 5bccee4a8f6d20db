//! Detects the format of a file of integers, and calls the reader for that format.

use super::syntax::terms::{self, Reading};
use super::syntax::{self, bench, judge, printed};
use super::{Parsed, Remark, Request, Role, list, quote};

/// Reads the integers of `text`, and reports the bytes read to `advance`.
pub fn integers(
    text: &str,
    request: Request,
    advance: &mut dyn FnMut(usize),
) -> Result<Parsed<u64>, Remark> {
    let Parsed { values, notes } = polynomials(text, request, request.limit, advance)?;
    Ok(Parsed { values: values.into_iter().next().unwrap_or_default(), notes })
}

/// Reads one list, or else several whole polynomials of at most `most` values together.
pub fn polynomials(
    text: &str,
    request: Request,
    most: usize,
    advance: &mut dyn FnMut(usize),
) -> Result<Parsed<Vec<u64>>, Remark> {
    let n = request.limit;
    // A polynomial that ends inside a word leaves it open where the next one starts.
    let most = if n.is_multiple_of(request.values_per_word()) { most } else { n };
    let Parsed { values, mut notes } = match syntax::memory(text, request, advance) {
        Some(Err(fault)) if most > n && fault.text.starts_with("too many values") => {
            let all = Request { limit: most, is_degree: false, ..request };
            let parsed = syntax::memory(text, all, &mut |_| {}).and_then(Result::ok);
            parsed.filter(|parsed| parsed.values.len().is_multiple_of(n)).ok_or(fault)
        }
        Some(parsed) => parsed,
        None => {
            let parsed = match request.table.map(|name| (name, printed::named(text, name))) {
                None => list_or_terms(text, request, advance),
                Some((_, Some(array))) => {
                    return polynomials(&array, Request { table: None, ..request }, most, advance);
                }
                Some((name, None)) => {
                    Err(Remark::new(1, format_args!("no single array is named {}", quote(name))))
                }
            };
            parsed.or_else(|fault| {
                // Another modulus is no text to be skipped.
                printed::unwrap(text, request.modulus)?;
                let bench = request.is_degree.then(|| bench::read(text, request, most));
                bench.flatten().unwrap_or(Err(fault))
            })
        }
    }?;
    if let Some(line) = printed::transform_mark(text).filter(|_| request.role == Role::Input) {
        let text = "EVAL marks a transform, but it is read as coefficients; \
            `ntt --inverse` gives the polynomial";
        notes.push(Remark::new(line, text));
    }
    let values =
        if values.len() > n { values.chunks(n).map(Vec::from).collect() } else { vec![values] };
    Ok(Parsed { values, notes })
}

fn list_or_terms(
    text: &str,
    request: Request,
    advance: &mut dyn FnMut(usize),
) -> Result<Parsed<u64>, Remark> {
    let broken_polynomial = match terms::read(text, request) {
        Reading::Whole(parsed) => return parsed,
        Reading::Start(fault) => Some(fault),
        Reading::None => None,
    };
    judge::refuse_as_one_list(text, request)?;
    let text = printed::unwrap(text, request.modulus)?;
    list::read(&text, request, advance).or_else(|fault| {
        let may_be_cut = matches!(request.role, Role::Result | Role::Table);
        let cut = may_be_cut.then(|| printed::first_values(&text)).flatten();
        match (broken_polynomial, cut) {
            (None, Some((first_values, line))) => {
                let mut parsed = list::read(&first_values, request, advance)?;
                parsed.notes.push(Remark::new(line, "only the values before `...` are read"));
                Ok(parsed)
            }
            (broken, _) => Err(broken.unwrap_or(fault)),
        }
    })
}
