//! What stops an emulated core before the function returns.

use core::fmt::{self, Display};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// An instruction that the core lacks, or whose effect the architecture leaves open.
    Unknown,
    /// A breakpoint, a system call, a permanently undefined instruction or a wait for an interrupt.
    Trap,
    Read(u32),
    Write(u32),
    ReadOnly(u32),
    Fetch,
    SecretCode,
    /// A jump to an even address, which would leave the Thumb instruction set.
    LeavesThumb(u32),
    StackOverflow,
    /// A read of the byte at this offset from the secret's start, which is past its end.
    Overread(u32),
    /// A jump to itself.
    Halt,
    /// It has run this many instructions.
    Limit(u64),
    /// The audit's time is up.
    Stopped,
    /// A trial run of an instruction got as far as a leak; see `Machine::trial`.
    Trial,
}

impl Fault {
    pub fn remedy(self) -> &'static str {
        match self {
            Self::Unknown | Self::LeavesThumb(_) => {
                "build it and its libraries for ARMv6-M, ARMv7E-M or RV32IMAC, and leave \
                 floating-point arithmetic and system instructions out of the function"
            }
            Self::Read(_) | Self::Write(_) | Self::ReadOnly(_) | Self::Fetch => {
                "check --secret-bytes; there are no peripherals, and a heap must be a static array"
            }
            Self::Overread(_) => "give the whole length of the key, with --secret-bytes",
            _ => "check --secret-bytes, and let the function return for any secret",
        }
    }
}

/// Reads as the rest of a sentence that starts with "the instruction at 0x8000".
impl Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Unknown | Self::Trial => f.write_str("is unknown to the emulator"),
            Self::Trap => f.write_str("is a trap, a system call or a wait for an interrupt"),
            Self::Read(at) => write!(f, "reads {at:#010x}, outside the loaded memory"),
            Self::Write(at) => write!(f, "writes {at:#010x}, outside the loaded memory"),
            Self::ReadOnly(at) => write!(f, "writes {at:#010x}, which is read-only"),
            Self::Fetch => f.write_str("is outside the loaded memory"),
            Self::SecretCode => f.write_str("is made of secret bytes"),
            Self::LeavesThumb(at) => write!(f, "jumps to {at:#010x}, which is not Thumb code"),
            Self::StackOverflow => f.write_str("overflows the stack"),
            Self::Overread(at) => {
                write!(
                    f,
                    "reads byte {at}, past the end of the secret and outside the loaded memory"
                )
            }
            Self::Stopped => f.write_str("is reached when the time is up"),
            Self::Halt => f.write_str("jumps to itself for ever, as a panic handler may"),
            Self::Limit(count) => write!(f, "is reached after {count} others, without a return"),
        }
    }
}
