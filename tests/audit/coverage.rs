//! Every public function is audited, or is listed here with the reason why not.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

/// Functions for public data, as the first line of their own or their module's documentation says.
const FOR_PUBLIC_DATA: &str = "
    zetas::{fill,is_prime,next_prime,previous_prime,primitive_root}
    convolve::{exact,correlate}
    fft::convolve Fft::{new,with_positive_exponent,n,forward,inverse}
    {Poly,NttPoly,Matrix}::sample_uniform Matrix::{fill_uniform,uniform_rows} UniformRows::row
    Poly::sample_in_ball
";

/// Functions that are given no secret: they take or tell moduli, lengths and public keys.
const WITHOUT_SECRETS: &str = "
    Backend::{active,available,force} Error::check_length
    {Barrett,Montgomery,Shoup,Batch,Gaussian}::new Convolver::{linear,cyclic,negacyclic}
    Plan::{cyclic,cyclic_with_root,negacyclic,negacyclic_with_root,is_cyclic,layers,n,q,root}
    {Poly,NttPoly,Vector,Matrix}::{zero,boxed}
    EncapsulationKey::{from_bytes,as_bytes} Ciphertext::as_bytes
";

/// Functions that hand on a reference, and never read what is behind it.
const REFERENCES: &str = "
    {Poly,NttPoly}::as_slice {Poly,NttPoly,Vector,Matrix}::reveal
    SharedSecret::as_bytes DecapsulationKey::{seed,encapsulation_key}
";

/// The names that `Type::{a,b}` and `{A,B}::f` stand for.
fn expand(patterns: &str) -> Vec<String> {
    let choices = |part| str::trim_matches(part, ['{', '}']).split(',');
    let names = patterns.split_whitespace().flat_map(|pattern| {
        let (owners, functions) = pattern.split_once("::").expect("a pattern is `Owner::function`");
        choices(owners)
            .flat_map(move |owner| choices(functions).map(move |f| format!("{owner}::{f}")))
    });
    names.collect()
}

/// `Type::method` or `module::function`, for each function in the list of the public API.
fn public_functions(api: &str) -> BTreeSet<String> {
    let name = |line: &str| {
        let (path, declaration) = line.split_once(": ")?;
        let function = declaration.split_once("fn ")?.1.split(['(', '<']).next()?;
        // The audit and its marks are not operations.
        if path.starts_with("audit::") || path.starts_with("declassify") {
            return None;
        }
        let owner = path.rsplit("::").find(|&part| part != function).unwrap_or("crate");
        Some(format!("{owner}::{function}"))
    };
    api.lines().filter_map(name).collect()
}

/// What the `Covers:` comments in `source` name. Each function must be called before the next one.
fn covered(source: &str) -> Vec<String> {
    let mut names = Vec::new();
    let mut pending = String::new();
    for block in source.split("// Covers:").skip(1) {
        let (patterns, code) = block.split_once('\n').unwrap();
        pending += patterns;
        if code.trim().is_empty() {
            continue;
        }
        for name in expand(&std::mem::take(&mut pending)) {
            let function = name.rsplit("::").next().unwrap();
            let calls =
                [".{}(", "::{}(", ".{}::<", "::{}::<"].map(|form| form.replace("{}", function));
            assert!(
                calls.iter().any(|call| code.contains(call)),
                "`Covers: {name}` is not followed by a call"
            );
            names.push(name);
        }
    }
    names
}

fn uncovered(api: &str) -> BTreeSet<String> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("src/bin/lattice-ntt/audit/operations");
    let sources =
        fs::read_dir(folder).unwrap().map(|file| fs::read_to_string(file.unwrap().path()));
    let audited = sources.flat_map(|source| covered(&source.unwrap()));
    let excused = [FOR_PUBLIC_DATA, WITHOUT_SECRETS, REFERENCES].into_iter().flat_map(expand);
    &public_functions(api) - &audited.chain(excused).collect()
}

#[test]
fn every_public_function_is_audited_or_for_public_data() {
    let api = include_str!("../stored/public-api.txt");
    assert!(public_functions(api).len() > 100);
    let missing = uncovered(api);
    assert!(
        missing.is_empty(),
        "these public functions are not audited: {missing:?}\n\
         If one takes a secret, call it in an operation in src/bin/lattice-ntt/audit/operations, \
         under a comment `// Covers: Type::function`. If it is for public data, say so in the first \
         line of its documentation. Then, or if it never reads a secret, list it in {}.",
        file!()
    );
}

#[test]
fn a_new_function_is_noticed() {
    let api =
        "Poly: pub fn novel<T>(&self)\nxof::fresh: pub const fn fresh()\nPoly: pub fn ntt(&self)";
    assert_eq!(Vec::from_iter(uncovered(api)), ["Poly::novel", "xof::fresh"]);
}
