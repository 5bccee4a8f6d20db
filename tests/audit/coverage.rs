//! Every public function and operator is audited, or is listed here with the reason why not.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

const OPERATIONS: &str = "src/bin/lattice-ntt/commands/audit/operations";

/// Functions for public data, as the first line of their own or their module's documentation says.
const FOR_PUBLIC_DATA: &str = "
    zetas::{fill,is_prime,next_prime,previous_prime,primitive_root}
    convolve::{exact,correlate}
    fft::convolve Fft::{new,with_positive_exponent,n,forward,inverse}
    {Poly,NttPoly,Matrix}::sample_uniform Matrix::{fill_uniform,uniform_rows} UniformRows::row
    Poly::sample_in_ball
";

/// Functions that are given no secret: they accept or return moduli, lengths and public keys.
const WITHOUT_SECRETS: &str = "
    Backend::{active,available,force,FromStr,PartialEq} Error::{check_length,PartialEq}
    {Barrett,Montgomery,Shoup,Batch,Gaussian}::new Convolver::{linear,cyclic,negacyclic,with_small_factor}
    {Barrett,Montgomery,Shoup}::PartialEq
    Plan::{cyclic,cyclic_with_root,negacyclic,negacyclic_with_root,is_cyclic,layers,n,q,root,PartialEq}
    {Poly,NttPoly,Vector,Matrix}::{zero,boxed}
    EncapsulationKey::{from_bytes,as_bytes,PartialEq,EncodePublicKey,KeyExport,TryKeyInit}
    EncapsulationKey::TryFrom<SubjectPublicKeyInfo> Ciphertext::{as_bytes,PartialEq,TryFrom<u8>}
    {MlKem512,MlKem768,MlKem1024,MlKem,MlDsa,Falcon512,Falcon1024}::{PartialEq,PartialOrd,Ord}
";

/// Functions that pass on a reference, and never read what is behind it.
const REFERENCES: &str = "
    {Poly,NttPoly}::as_slice {Poly,NttPoly,Vector,Matrix}::reveal
    SharedSecret::as_bytes DecapsulationKey::{seed,encapsulation_key,Decapsulator}
";

/// Other crates' traits, whose methods do nothing but call the audited method of the same purpose.
const FORWARDED: &str = "
    DecapsulationKey::{Decapsulate,Generate,KeyInit,TryFrom<PrivateKeyInfo>}
    EncapsulationKey::Encapsulate
";

/// Traits that compute nothing from a secret on any type: they mark, describe, lend, copy or wipe.
const PASSIVE_TRAITS: &str = "
    AsRef Clone Copy Debug Default Deref DerefMut Display Drop Element Eq Error From Hash
    IntoIterator Kem KeySizeUser ParameterSet RefUnwindSafe Ring Send Sync TryCryptoRng Unpin
    UnwindSafe Zeroize ZeroizeOnDrop AssociatedAlgorithmIdentifier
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

/// The first name in a type or a trait: `Poly` for `&'a Poly<R>`.
fn head(text: &str) -> &str {
    let mut words = text.split(|c: char| !c.is_alphanumeric() && c != '_' && c != '\'');
    words.find(|word| word.starts_with(char::is_alphabetic)).unwrap_or_default()
}

/// What follows the `<…>` at the start of `text`, if there is one.
fn after_brackets(text: &str) -> &str {
    let mut depth = 0;
    let end = text.find(|c| {
        depth += i32::from(c == '<') - i32::from(c == '>');
        depth == 0
    });
    if text.starts_with('<') { end.map_or("", |end| &text[end + 1..]) } else { text }
}

/// `Poly::Mul`, or `Matrix::Mul<Vector>` if the operands differ in more than being references.
fn implementation(name: &str, owner: &str) -> String {
    let (owner, operand) = (head(owner), name.split_once('<').map_or("", |it| head(it.1)));
    let operand = if operand.is_empty() || operand == owner { "" } else { &format!("<{operand}>") };
    format!("{owner}::{}{operand}", head(name))
}

/// `Type::method`, `module::function` or an [`implementation`], for each in the list of the API.
fn public_functions(api: &str) -> BTreeSet<String> {
    let name = |line: &str| {
        let (path, declaration) = line.split_once(": ")?;
        // The audit and its marks are not operations.
        if path.starts_with("audit::") || path.starts_with("declassify") {
            return None;
        }
        if let Some(rest) = declaration.strip_prefix("impl") {
            let (name, owner) = after_brackets(rest).split_once(" for ")?;
            let passive = PASSIVE_TRAITS.split_whitespace().any(|it| it == head(name));
            return (!passive).then(|| implementation(name, owner));
        }
        let function = declaration.split_once("fn ")?.1.split(['(', '<']).next()?;
        let owner = path.rsplit("::").find(|&part| part != function).unwrap_or("crate");
        Some(format!("{owner}::{function}"))
    };
    api.lines().filter_map(name).collect()
}

/// What `source` calls by its full name, which the compiler has checked against the operands:
/// `Type::f(`, with type arguments after either part, and `<Type as Trait>::f`.
fn called(source: &str) -> Vec<String> {
    let code: String = source.lines().filter_map(|line| line.split("//").next()).collect();
    let mut names = Vec::new();
    for (at, _) in code.match_indices("::") {
        let owner = code[..at].rsplit(|c: char| !c.is_alphanumeric()).next().unwrap();
        let rest = after_brackets(&code[at + 2..]).trim_start_matches("::");
        let (function, rest) = rest.split_at(rest.find(['(', ':', ' ', ';']).unwrap_or(0));
        if after_brackets(rest.trim_start_matches("::")).starts_with('(') {
            names.push(format!("{owner}::{function}"));
        }
    }
    for (at, _) in code.match_indices('<') {
        let rest = after_brackets(&code[at..]);
        let inside = &code[at + 1..code.len() - rest.len()];
        if let (Some((owner, name)), Some(method)) =
            (inside.split_once(" as "), rest.strip_prefix("::"))
        {
            names
                .extend([implementation(name, owner), format!("{}::{}", head(name), head(method))]);
        }
    }
    names
}

fn uncovered(api: &str, source: &str) -> BTreeSet<String> {
    let excused = [FOR_PUBLIC_DATA, WITHOUT_SECRETS, REFERENCES, FORWARDED].map(expand).concat();
    &public_functions(api) - &called(source).into_iter().chain(excused).collect()
}

#[test]
fn every_public_function_is_audited_or_for_public_data() {
    let api = include_str!("../stored/public-api.txt");
    assert!(public_functions(api).len() > 200);
    let files = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(OPERATIONS)).unwrap();
    let source: String =
        files.map(|file| fs::read_to_string(file.unwrap().path()).unwrap()).collect();
    let missing = uncovered(api, &source);
    assert!(
        missing.is_empty(),
        "these public functions are not audited: {missing:?}\n\
         If one takes a secret, call it in an operation in {OPERATIONS}, by its full name: \
         `Type::function(…)` or `<Type as Trait>::method(…)`. If it is for public data, say so in \
         the first line of its documentation. Then, or if it never reads a secret, list it in {}.",
        file!()
    );
}

#[test]
fn only_a_call_on_the_same_type_counts() {
    let api = "Poly: pub fn novel<T>(&self)\nVector: pub fn novel(&self)\nxof::new: pub fn new()";
    let missing = |source| Vec::from_iter(uncovered(api, source));
    let all = ["Poly::novel", "Vector::novel", "xof::new"];
    assert_eq!(missing("a.novel(); NttPoly::novel(&a); use xof::new; // Poly::novel(&a)"), all);
    assert_eq!(missing("Poly::<Of<R>>::novel::<u8>(&a); xof::new();"), ["Vector::novel"]);
}

#[test]
fn operators_are_seen_with_both_operands() {
    let api = "Poly: impl<R: Ring> Div for &Poly<R>\nPoly: impl<R: Ring> Clone for Poly<R>\n\
               Poly: impl<R: Ring, T: Of<R>> Div<&Vector<T, 2>> for Poly<R>";
    let missing = |source| Vec::from_iter(uncovered(api, source));
    assert_eq!(
        missing("&a / &b; <Vector<T> as Div>::div(a, b)"),
        ["Poly::Div", "Poly::Div<Vector>"]
    );
    assert_eq!(missing("<Poly<R> as Div<&Poly<R>>>::div(a, &b)"), ["Poly::Div<Vector>"]);
    assert_eq!(missing("<Poly<R> as Div<&Vector<T, 2>>>::div(a, &v)"), ["Poly::Div"]);
}
