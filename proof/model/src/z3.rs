//! Asking Z3 whether statements about polynomials contradict each other.
//!
//! Each monomial becomes an unknown of its own, so the question is linear. That only adds
//! solutions, as reading integers as reals does, so a contradiction holds for the integers too.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::io::{BufRead, BufReader, Write};
use std::process::{ChildStdin, ChildStdout, Command, Stdio};

use num_bigint::Sign;

use crate::polynomial::{Monomial, Polynomial};

/// A statement about polynomials.
#[derive(Clone, Debug)]
pub enum Statement {
    NotNegative(Polynomial),
    Zero(Polynomial),
    All(Vec<Self>),
    Any(Vec<Self>),
}

/// The numbers that the unknowns range over. Reals are much quicker.
#[derive(Clone, Copy, Debug)]
pub enum Sort {
    Real,
    Int,
}

/// A limit on Z3's work for one question. Unlike a time, it is the same on every machine.
const STEPS: u32 = 3_000_000;

thread_local! {
    static PROCESS: RefCell<(ChildStdin, BufReader<ChildStdout>)> = RefCell::new(start());
}

#[expect(clippy::zombie_processes, reason = "it ends when its thread closes the pipe")]
fn start() -> (ChildStdin, BufReader<ChildStdout>) {
    let child = Command::new("z3").arg("-in").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn();
    let mut child = child.expect("z3 must be on the PATH; .ci/prove installs it");
    (child.stdin.take().expect("piped"), BufReader::new(child.stdout.take().expect("piped")))
}

/// Whether Z3 shows that the statements cannot all hold.
pub fn refutes(statements: Vec<Statement>, sort: Sort) -> bool {
    let mut unknowns = BTreeSet::new();
    let all = Statement::All(statements);
    let assertion = text(&all, &mut unknowns);
    let declarations: String = unknowns
        .iter()
        .map(|monomial| format!("(declare-const {} {sort:?})", name(monomial)))
        .collect();
    let logic = if let Sort::Real = sort { "QF_LRA" } else { "QF_LIA" };
    PROCESS.with_borrow_mut(|(input, output)| {
        let question = format!(
            "(reset)(set-option :rlimit {STEPS})(set-logic {logic}){declarations}(assert {assertion})(check-sat)\n"
        );
        let mut answer = String::new();
        input.write_all(question.as_bytes()).and_then(|()| output.read_line(&mut answer)).expect("z3 has ended");
        assert!(matches!(answer.trim(), "sat" | "unsat" | "unknown"), "z3 says: {answer}");
        answer.trim() == "unsat"
    })
}

/// The statement in SMT-LIB.
fn text<'s>(statement: &'s Statement, unknowns: &mut BTreeSet<&'s Monomial>) -> String {
    let mut list = |parts: &'s [Statement]| -> String {
        parts.iter().map(|part| text(part, unknowns)).collect()
    };
    let (relation, polynomial) = match statement {
        Statement::All(parts) => return format!("(and true {})", list(parts)),
        Statement::Any(parts) => return format!("(or false {})", list(parts)),
        Statement::NotNegative(polynomial) => (">=", polynomial),
        Statement::Zero(polynomial) => ("=", polynomial),
    };
    let mut sum = String::new();
    for (monomial, coefficient) in &polynomial.0 {
        let size = coefficient.magnitude();
        let number = if coefficient.sign() == Sign::Minus {
            format!("(- {size})")
        } else {
            size.to_string()
        };
        if monomial.is_empty() {
            sum += &format!(" {number}");
        } else {
            unknowns.insert(monomial);
            sum += &format!(" (* {number} {})", name(monomial));
        }
    }
    format!("({relation} (+ 0 0{sum}) 0)")
}

fn name(monomial: &Monomial) -> String {
    monomial.iter().map(|variable| format!("v{variable}")).collect()
}
