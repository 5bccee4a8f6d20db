//! What a system call gives to the kernel, and what it gets back.

use iced_x86::Register::{self, R8, R9, R10, RDI, RDX, RSI};
use libc::*;

use super::cpu::Registers;
use super::stepper::{Stop, bytes};
use Buffer::{Message, Plain, Vector};
use Pointer::{Fills, Path, Receives, Sends, Struct};

const ARGUMENTS: [Register; 6] = [RDI, RSI, RDX, R10, R8, R9];

/// What the kernel does with the memory that an argument points to.
#[derive(Clone, Copy)]
enum Pointer {
    /// It acts on so many bytes at this argument.
    Struct(usize, usize),
    /// It acts on the string at this argument.
    Path(usize),
    /// It writes so many public bytes at this argument.
    Fills(usize, usize),
    Sends(Buffer),
    Receives(Buffer),
}

/// How the second and third arguments describe some data.
#[derive(Clone, Copy)]
enum Buffer {
    Plain,
    /// An array of `iovec`.
    Vector,
    /// A `msghdr`.
    Message,
}

/// Something that the kernel reads.
pub enum Input {
    Register(Register),
    /// An argument that is passed in memory, as an address and a length.
    Memory(u64, usize),
    /// Bytes that it only passes on.
    Data(u64, usize),
}

/// Where the bytes that the kernel writes come from.
#[derive(Clone, Copy, PartialEq)]
pub enum Source {
    Kernel,
    /// A file, a pipe or a socket.
    File,
    Randomness,
}

pub struct SystemCall {
    pub number: i64,
    pub arguments: [u64; 6],
}

impl SystemCall {
    pub fn new(number: u64, registers: &Registers) -> Self {
        Self { number: number as i64, arguments: ARGUMENTS.map(|it| registers.get(it)) }
    }

    /// The number of arguments, and the pointers among them. A register that is no argument may
    /// hold a stale secret.
    #[allow(non_upper_case_globals, reason = "the names are the C library's")]
    fn signature(&self) -> Option<(usize, &'static [Pointer])> {
        Some(match self.number {
            SYS_getpid | SYS_gettid | SYS_getppid | SYS_getuid | SYS_geteuid | SYS_getgid
            | SYS_getegid | SYS_sched_yield => (0, &[]),
            SYS_close | SYS_brk | SYS_dup | SYS_fsync | SYS_alarm | SYS_exit | SYS_exit_group => {
                (1, &[])
            }
            SYS_munmap | SYS_mlock | SYS_munlock | SYS_dup2 | SYS_ftruncate | SYS_eventfd2 => {
                (2, &[])
            }
            SYS_mprotect
            | SYS_madvise
            | SYS_lseek
            | SYS_mlock2
            | SYS_socket
            | SYS_futex
            | SYS_getrandom
            | SYS_sched_getaffinity => (3, &[]),
            SYS_fcntl if self.arguments[1] <= F_SETFL as u64 => (2, &[]),
            // This is `isatty`, which `printf` calls.
            SYS_ioctl if self.arguments[1] as u32 == TCGETS as u32 => (3, &[Fills(2, 36)]),
            SYS_mremap => (4, &[]),
            SYS_mmap => (6, &[]),
            SYS_read => (3, &[Receives(Plain)]),
            SYS_pread64 | SYS_recvfrom => (4, &[Receives(Plain)]),
            SYS_readv => (3, &[Receives(Vector)]),
            SYS_preadv | SYS_preadv2 => (4, &[Receives(Vector)]),
            SYS_recvmsg => (3, &[Receives(Message)]),
            SYS_write => (3, &[Sends(Plain)]),
            SYS_pwrite64 | SYS_sendto => (4, &[Sends(Plain)]),
            SYS_writev => (3, &[Sends(Vector)]),
            SYS_pwritev | SYS_pwritev2 | SYS_vmsplice => (4, &[Sends(Vector)]),
            SYS_sendmsg => (3, &[Sends(Message)]),
            SYS_unlink => (1, &[Path(0)]),
            SYS_access | SYS_memfd_create => (2, &[Path(0)]),
            SYS_open => (3, &[Path(0)]),
            SYS_openat => (4, &[Path(1)]),
            SYS_stat | SYS_lstat => (2, &[Path(0), Fills(1, 144)]),
            SYS_fstat => (2, &[Fills(1, 144)]),
            SYS_newfstatat => (4, &[Path(1), Fills(2, 144)]),
            SYS_statx => (5, &[Path(1), Fills(4, 256)]),
            SYS_pipe => (1, &[Fills(0, 8)]),
            SYS_pipe2 => (2, &[Fills(0, 8)]),
            SYS_socketpair => (4, &[Fills(3, 8)]),
            SYS_nanosleep => (2, &[Struct(0, 16)]),
            SYS_clock_nanosleep => (4, &[Struct(2, 16)]),
            SYS_setitimer => (3, &[Struct(1, 32), Fills(2, 32)]),
            SYS_time => (1, &[Fills(0, 8)]),
            SYS_gettimeofday => (2, &[Fills(0, 16)]),
            SYS_clock_gettime | SYS_clock_getres => (2, &[Fills(1, 16)]),
            SYS_getrusage => (2, &[Fills(1, 144)]),
            SYS_sysinfo => (1, &[Fills(0, 112)]),
            SYS_uname => (1, &[Fills(0, 390)]),
            SYS_rt_sigaction => (4, &[Struct(1, 32), Fills(2, 32)]),
            SYS_rt_sigprocmask => (4, &[Struct(1, 8), Fills(2, 8)]),
            _ => return None,
        })
    }

    /// Stops a run before a call after which the secret could go where no step is seen. `awaited`
    /// has the futexes of the threads that the fork has left behind.
    #[allow(non_upper_case_globals, reason = "as above")]
    pub fn admit(&self, awaited: &[u64]) -> Result<(), Stop> {
        let [first, second, third, fourth, ..] = self.arguments.map(|it| it as c_int);
        let waits = [FUTEX_WAIT, FUTEX_WAIT_BITSET].contains(&(second & FUTEX_CMD_MASK));
        Err(Stop::Lost(match self.number {
            SYS_clone | SYS_clone3 | SYS_fork | SYS_vfork | SYS_execve | SYS_execveat => {
                "a new thread or process"
            }
            SYS_futex if waits || awaited.contains(&self.arguments[0]) => {
                "a call on another thread"
            }
            SYS_kill | SYS_tkill | SYS_rt_sigqueueinfo if second != 0 => {
                return Err(Stop::Signal(second));
            }
            SYS_tgkill | SYS_rt_tgsigqueueinfo if third != 0 => return Err(Stop::Signal(third)),
            SYS_mmap
                if fourth & (MAP_SHARED | MAP_ANONYMOUS) == MAP_SHARED
                    && third & PROT_WRITE != 0 =>
            {
                "a shared mapping, through which a secret could reach a file"
            }
            SYS_mremap if second == 0 && first != 0 => "a second mapping of the same memory",
            SYS_shmat => "shared memory",
            SYS_sendmmsg
            | SYS_process_vm_readv
            | SYS_process_vm_writev
            | SYS_io_submit
            | SYS_io_uring_enter
            | SYS_ptrace => "a system call that can copy any memory",
            _ => return Ok(()),
        }))
    }

    /// Whether [`inputs`](Self::inputs) is exact. If not, it has all that the call is likely to read.
    pub fn is_known(&self) -> bool {
        self.signature().is_some()
    }

    pub fn inputs(&self, mut visit: impl FnMut(Input)) {
        let Some((count, pointers)) = self.signature() else {
            ARGUMENTS.into_iter().for_each(|register| visit(Input::Register(register)));
            return self
                .arguments
                .into_iter()
                .for_each(|address| visit(Input::Memory(address, 16)));
        };
        ARGUMENTS[..count].iter().for_each(|&register| visit(Input::Register(register)));
        for &pointer in pointers {
            match pointer {
                Struct(i, _) | Path(i) if self.arguments[i] == 0 => {}
                Struct(i, len) => visit(Input::Memory(self.arguments[i], len)),
                Path(i) => {
                    // SAFETY: the kernel is about to read the string.
                    let len = unsafe { strlen(bytes(self.arguments[i], 1).as_ptr().cast()) };
                    visit(Input::Memory(self.arguments[i], len + 1));
                }
                Sends(buffer) => {
                    self.pieces(buffer, |address, len| visit(Input::Data(address, len)))
                }
                Fills(..) | Receives(_) => {}
            }
        }
    }

    /// Visits the address, the length and the source of what a call with this `result` has written.
    pub fn outputs(&self, result: u64, mut visit: impl FnMut(u64, usize, Source)) {
        let Ok(mut left) = usize::try_from(result as i64) else { return };
        if self.number == SYS_getrandom {
            return visit(self.arguments[0], left, Source::Randomness);
        }
        for &pointer in self.signature().map_or(&[][..], |(_, pointers)| pointers) {
            match pointer {
                Fills(i, len) if self.arguments[i] != 0 => {
                    visit(self.arguments[i], len, Source::Kernel)
                }
                Receives(buffer) => {
                    let source = source(self.arguments[0] as c_int);
                    self.pieces(buffer, |address, len| {
                        visit(address, len.min(left), source);
                        left -= len.min(left);
                    });
                }
                _ => {}
            }
        }
    }

    fn pieces(&self, buffer: Buffer, mut visit: impl FnMut(u64, usize)) {
        // SAFETY: the kernel reads these words too.
        let word =
            |at: u64| u64::from_le_bytes(*unsafe { bytes(at, 8) }.first_chunk().unwrap_or(&[0; 8]));
        let [_, address, len, ..] = self.arguments;
        let (array, count) = match buffer {
            // Linux transfers less than 2 GiB in a call.
            Plain => return visit(address, len.min(1 << 31) as usize),
            Vector => (address, len),
            Message => (word(address + 16), word(address + 24)),
        };
        (0..count).map(|i| array + 16 * i).for_each(|at| visit(word(at), word(at + 8) as usize));
    }
}

/// `/dev/random` and `/dev/urandom` are detected by their device numbers, whoever opened them.
fn source(descriptor: c_int) -> Source {
    // SAFETY: the struct is all integers, and can be written.
    let status = unsafe {
        let mut status: stat = core::mem::zeroed();
        fstat(descriptor, &mut status);
        status
    };
    let random = [makedev(1, 8), makedev(1, 9)].contains(&status.st_rdev);
    if status.st_mode & S_IFMT == S_IFCHR && random { Source::Randomness } else { Source::File }
}
