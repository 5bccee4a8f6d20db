//! The published tables and examples.

use crate::common::public_vectors;
use crate::{numbers, run, run_on};

fn published(name: &str) -> String {
    let path = public_vectors(&format!("ntt/{name}"));
    std::fs::read_to_string(path).unwrap()
}

#[test]
#[ignore = "needs the public vectors, in the folder that LATTICE_NTT_VECTORS names"]
fn tables_are_those_of_the_standards() {
    // Entry 0 of the FIPS 204 table is a placeholder.
    for (name, flags, first) in [
        ("fips203-appendixA-zetas.txt", "--ring ml-kem", 0),
        ("fips204-appendixB-zetas.txt", "--ring ml-dsa", 1),
        ("falcon-GMb-montgomery.txt", "--ring falcon-1024 --montgomery 16", 0),
    ] {
        let table = published(name);
        assert!(
            run_on(&format!("zetas {flags} --expect A"), &[&table]).text().starts_with("match")
        );
        assert_eq!(
            run(&format!("zetas {flags}")).values::<u64>()[first..],
            numbers::<u64>(&table)[first..]
        );
    }
}

#[test]
#[ignore = "needs the public vectors, in the folder that LATTICE_NTT_VECTORS names"]
fn x_squared_transforms_to_the_gammas_of_fips_203() {
    let gammas = published("fips203-appendixA-gammas.txt");
    let expected: Vec<u64> = numbers(&gammas).into_iter().flat_map(|gamma| [gamma, 0]).collect();
    assert_eq!(run_on("ntt --ring ml-kem A", &["0 0 1"]).values::<u64>(), expected);
}

#[test]
#[ignore = "needs the public vectors, in the folder that LATTICE_NTT_VECTORS names"]
fn the_ml_dsa_example_transforms_both_ways() {
    let text = published("KeyGeneration-ML-DSA-44.txt");
    let vector = |label: &str| -> Vec<Vec<i64>> {
        let rest = text.split_once(&format!("\n{label}: ")).unwrap().1;
        serde_json::from_str(&rest[..rest.find("]]").unwrap() + 2]).unwrap()
    };
    let (s1, s1_hat) = (vector("s1"), vector("s1Hat"));
    let both = "ntt --ring ml-dsa A --table s1 --expect A --expect-table s1Hat";
    assert!(run_on(both, &[&text]).text().starts_with("match: all 4 polynomials"));
    assert_eq!((s1.len(), s1_hat.len()), (4, 4));
    for (s, s_hat) in s1.iter().zip(&s1_hat) {
        let files = [format!("s1: {s:?}"), format!("s1Hat: {s_hat:?}")];
        assert_eq!(&run_on("ntt --ring ml-dsa A", &files).values::<i64>(), s_hat);
        assert!(
            run_on("ntt --ring ml-dsa --inverse B --expect A", &files).text().starts_with("match")
        );
    }
}
