//! The cores against Unicorn, and the rules for secret bits against runs on other secrets.

mod cases;
#[path = "../../../../tests/common/cross_c.rs"]
mod cross_c;
mod oracle;

use std::path::Path;
use std::prelude::rust_2024::*;
use std::{env, format, fs};

use super::Firmware;
use super::call::Subject;
use super::image::{self, Architecture};
use super::riscv::RiscV;
use super::thumb::Thumb;
use super::value::Value;
use crate::audit::subject::random_bytes;
use cases::{Case, Random, Tested};
use oracle::Oracle;

/// How many random cases to run for each instruction set.
fn count(usual: usize) -> usize {
    env::var("LATTICE_NTT_INSTRUCTIONS").map_or(usual, |count| count.parse().unwrap())
}

#[test]
fn what_is_called_public_is_the_same_for_another_secret() {
    fn check<C: Tested>() {
        let (random, mut compared) = (&mut Random::new(), 0);
        while compared < count(60_000) {
            let mut case = Case::<C>::new(random);
            case.change(|value, width| Value { secret: random.secret_bits(width), ..value });
            let mut other = case.clone();
            other.change(|it, _| Value { bits: it.bits ^ random.next() & it.secret, ..it });
            if case.run().is_none() || !case.machine.leaks.is_empty() {
                continue;
            }
            assert!(other.run().is_some() && other.machine.pc == case.machine.pc, "{case}");
            for (i, (ours, theirs)) in case.state().into_iter().zip(other.state()).enumerate() {
                assert_eq!((ours.bits ^ theirs.bits) & !ours.secret, 0, "value {i} after {case}");
            }
            compared += 1;
        }
    }
    check::<Thumb>();
    check::<RiscV>();
}

#[test]
#[ignore = "it needs Python with unicorn"]
fn random_instructions_agree_with_unicorn() {
    fn check<C: Tested>() {
        let (random, mut oracle, mut compared) = (&mut Random::new(), Oracle::start(), 0);
        let mut wrong = Vec::new();
        while compared < count(10_000) {
            let mut case = Case::<C>::new(random);
            let before = case.clone();
            if case.run().is_some() && case.is_predictable() && !before.misleads_unicorn() {
                let theirs = oracle.run(&before.cpu, &before.machine, case.machine.pc, 16);
                let ours = oracle::outcome(&case.cpu, &case.machine);
                if theirs != ours {
                    wrong.push(format!("{before}: {}", oracle::difference(&ours, &theirs)));
                }
                compared += 1;
            }
        }
        assert!(wrong.is_empty(), "{} differ:\n{}", wrong.len(), wrong.join("\n"));
    }
    check::<Thumb>();
    check::<RiscV>();
}

/// Calls a function on both emulators, and compares the registers and all memory afterwards.
fn compare_program(file: &Path, function: &str, len: usize) {
    fn compare<C: Tested>(mut subject: Subject, len: usize) -> Result<u64, String> {
        subject.machine.memory.regions.last_mut().unwrap().bytes = random_bytes(0, len);
        subject.machine.pc = subject.entry;
        let mut cpu = subject.enter::<C>(len);
        let theirs = Oracle::start().run(&cpu, &subject.machine, subject.return_address(), 0);
        let cost =
            subject.run(&mut cpu, 1 << 32, &mut |_| true).map_err(|fault| fault.to_string())?;
        let ours = oracle::outcome(&cpu, &subject.machine);
        if ours == theirs { Ok(cost.instructions) } else { Err(oracle::difference(&ours, &theirs)) }
    }
    let bytes = fs::read(file).unwrap();
    let Firmware { file: elf, architecture, regions, .. } = Firmware::parse(&bytes).unwrap();
    let pointers = [image::function(&elf, function).unwrap(), image::global_pointer(&elf)];
    let subject = Subject::new(architecture, &regions, pointers, len).unwrap();
    let instructions = match architecture {
        Architecture::Rv32 => compare::<RiscV>(subject, len),
        _ => compare::<Thumb>(subject, len),
    };
    assert!(matches!(instructions, Ok(1000..)), "{function} in {file:?}: {instructions:?}");
}

/// `LATTICE_NTT_PROGRAMS` may name more, as `FILE:FUNCTION:SECRET_BYTES` with spaces between them.
#[test]
#[ignore = "it needs Python with unicorn, and C cross compilers"]
fn whole_programs_agree_with_unicorn() {
    let folder = tempfile::tempdir().unwrap();
    for (core, compiler) in cross_c::CORES {
        for level in ["-O0", "-Os", "-O3"] {
            let file = folder.path().join(format!("{core}{level}"));
            cross_c::compile(compiler, level, "tests/audit/exercise.c", &file);
            compare_program(&file, "exercise", 500);
        }
    }
    for program in env::var("LATTICE_NTT_PROGRAMS").unwrap_or_default().split_whitespace() {
        let parts: Vec<&str> = program.split(':').collect();
        compare_program(parts[0].as_ref(), parts[1], parts[2].parse().unwrap());
    }
}
