//! Files with several polynomials, labels and text, and the comparison of each pair.

use crate::common::{mul_mod, pow_mod, random};
use crate::parse::{self, Radix, Request, Role};
use crate::parsers::{DEGREE_4, assert_refused};
use crate::{join, run_on, run_on_lists, scale};

const Q: u64 = 7681;

fn read(text: &str, radix: Radix) -> Result<Vec<Vec<u64>>, parse::Remark> {
    let request = Request { radix, role: Role::Result, ..DEGREE_4 };
    Ok(parse::polynomials(text, request, 99, &mut |_| {})?.values)
}

/// The product modulo x^n − `wrap`, by the definition.
fn product(a: &[u64], b: &[u64], wrap: u64, q: u64) -> Vec<u64> {
    let n = a.len();
    let term = |k: usize, i: usize| {
        mul_mod(mul_mod(a[i], b[(n + k - i) % n], q), if i > k { wrap } else { 1 }, q)
    };
    (0..n).map(|k| (0..n).map(|i| term(k, i)).sum::<u64>() % q).collect()
}

#[test]
fn two_polynomials_in_each_layout() {
    for text in [
        "5\n6\n7\n8\n9\n2\n3\n4",
        "Case 1:\n5 6 7 8\nCase 2:\n9 2 3 4\nbench.v:9: $finish called at 80 (1s)",
        "# KERNEL: out0 = [5, 6, 7, 8]\n# KERNEL: out1 = [9, 2,\n# KERNEL: 3, 4]\n# done",
        "t=5 r[0] = 5\nt=6 r[1] = 6\nr[2] = 7\nr[3] = 8\nr[0] = 9\nr[1] = 2\nr[2] = 3\nr[3] = 4",
        "b.vhd:9:5:@0ms:(report note): 0: 5 6 7 8\nb.vhd:9:5:@1ms:(report note): 4: 9 2 3 4",
        "value 0: 5\nvalue 1: 6\nvalue 2: 7\nvalue 3: 8\nvalue 4: 9\nvalue 5: 2\nvalue 6: 3\nvalue 7: 4",
        "[\n [5, 6, 7, 8],\n [9, 2, 3, 4]\n]",
        "memory_initialization_radix=10;\nmemory_initialization_vector=5,6,7,8,9,2,3,4;",
    ] {
        assert_eq!(
            read(text, Radix::Decimal),
            Ok(vec![vec![5, 6, 7, 8], vec![9, 2, 3, 4]]),
            "{text}"
        );
    }
    let marked = Request { role: Role::Transform, ..DEGREE_4 };
    assert!(parse::integers("EVAL: [1 2 3 4]", marked, &mut |_| {}).unwrap().notes.is_empty());
    let saved = "// addressradix=h dataradix=h\n0: a 10\n2: 0b ff";
    assert_eq!(read(saved, Radix::Decimal), Ok(vec![vec![10, 16, 11, 255]]));
}

#[test]
fn a_bench_with_a_gap_is_refused() {
    for (text, line, cause) in [
        ("r[0] = 5\nr[2] = 6\nr[1] = 7\nr[3] = 8", 2, "index `2`"),
        ("r[0] = 5\nr[1] = x\nr[2] = 7\nr[3] = 8", 2, "not a number"),
        ("index,value\n0,7,082\n1,5", 2, "one index and one value"),
        ("0 5\n1 6\n2 7", 3, "only 3"),
        ("r[1] = 5\nr[2] = 6", 2, "only 2"),
        ("a[0] = 5\nb[0] = 6", 2, "--table"),
        ("# 5\n# 6\n# lost\n# 7\n# 8", 3, "`lost`"),
        ("[[1, 2, 3, 4], [5, 6, 7],\n[8, 9, 1, 2, 3]]", 1, "not a whole polynomial"),
        ("a[0] = 5\na[1] = 6, b[1] = 7", 2, "several lists"),
        ("{1, 2, 3, 4}\n{5, 010, 7, 8}", 2, "octal"),
        ("[1 2 3 4]\n[5 6 7 8]\n[1,5 2,5]", 3, "separators"),
        ("5 6 7 8\n9 2 3 4\n1", 3, "only 1"),
    ] {
        assert_refused(read(text, Radix::Decimal), text, line, cause);
    }
}

#[test]
fn each_product_is_compared_and_explained() {
    let (a, b) = (random(Q, 64, 1), random(Q, 16, 2));
    let right: Vec<Vec<u64>> = a.chunks(16).map(|a| product(a, &b, Q - 1, Q)).collect();
    let mul = |theirs: &[u64]| run_on_lists("mul -q 7681 -n 16 A B --expect C", &[&a, &b, theirs]);
    assert!(mul(&right.concat()).text().starts_with("match: all 4 polynomials"));
    mul(&right[..3].concat()).fails(&["3 of 4 polynomials match", "1 are not in the file"]);
    mul(&right.concat().repeat(2)).refused(&["C: too many values"]);

    let mut theirs = right.clone();
    theirs[0] = scale(&right[0], pow_mod(2, 16, Q), Q);
    theirs[2] = product(&a[32..48], &b, 1, Q);
    theirs[3][5] = (theirs[3][5] + 1) % Q;
    mul(&theirs.concat()).fails(&[
        "polynomial 0: mismatch, explained in full by:\n  a constant factor",
        "polynomial 2: mismatch, explained in full by:\n  cyclic",
        "polynomial 3: mismatch: 1 of 16",
        "1 of 4 polynomials match; counting from 0, these do not: 0, 2-3",
    ]);
}

#[test]
fn a_product_without_a_transform_is_compared() {
    let (a, b) = (random(2048, 7, 3), random(2048, 7, 4));
    let mul = |theirs: &[u64]| run_on_lists("mul -q 2048 -n 7 A B --expect C", &[&a, &b, theirs]);
    mul(&product(&a, &b, 2047, 2048)).text();
    mul(&product(&a, &b, 1, 2048)).fails(&["in full", "cyclic"]);
    mul(&a).fails(&["first wrong index 0"]);
}

#[test]
fn a_number_format_combines_with_other_conventions() {
    let (a, b) = (random(Q, 16, 5), random(Q, 16, 6));
    let theirs = scale(&product(&a, &b, Q - 1, Q), pow_mod(2, 16, Q), Q);
    let words: Vec<u64> =
        theirs.iter().map(|&x| if x > Q / 2 { x + 65536 - Q } else { x }).collect();
    run_on("mul -q 7681 -n 16 A B --expect C", &[&a, &b, &words].map(|list| join(list, "\n")))
        .fails(&["in full", "2^16", "16-bit two's complement"]);
}

#[test]
#[ignore = "uses up the whole budget of the search, which takes seconds"]
fn a_long_search_says_that_it_was_cut_short() {
    let lists = [random(12289, 1 << 16, 7), random(12289, 1 << 16, 8)];
    run_on_lists("ntt -q 12289 -n 65536 A --expect B", &[&lists[0], &lists[1]])
        .fails(&["no known convention", "cut short"]);
}

#[test]
fn a_file_name_cannot_control_the_terminal() {
    let run = crate::finish(crate::command("fft").arg("a\u{1b}[2J\nb"));
    run.refused(&["a\\u{1b}[2J\\nb"]);
}
