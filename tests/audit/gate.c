/* Functions for the audit as a gate. The tests find a line by the comment at its end. */

#define _GNU_SOURCE
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/time.h>
#include <sys/uio.h>
#include <time.h>
#include <unistd.h>
#include <x86intrin.h>

#define SUBJECT(name) void name(const uint8_t *secret, size_t len)
#define APART static __attribute__((noipa))

static volatile unsigned sink, zero;
static volatile uint8_t table[256];
static uint8_t other[64];

APART void look(uint8_t byte) {
    if (byte & 1) sink++; /* the branch */
}

APART void sample(const uint8_t *secret) {
    for (int i = 0; i < 8; i++) look(secret[i]);
}

APART void compress(const uint8_t *secret) {
    for (int i = 0; i < 4; i++) look(secret[i]);
}

SUBJECT(signs) {
    sample(secret);
    compress(secret);
    sink = table[secret[9]]; /* the index */
}

SUBJECT(compares) { sink = memcmp(secret, other, len); /* the comparison */ }

APART int is_equal(const uint8_t *secret, size_t len) { return memcmp(secret, other, len); /* the tail call */ }

SUBJECT(compares_last) { sink = is_equal(secret, len); }

static inline void fold(const uint8_t *bytes, size_t len) {
    while (len--) sink ^= *bytes++;
}

/* A key starts with a public tag. */
SUBJECT(parses) {
    if (secret[0] != 0xA7 || secret[1] != 0x01) return;
    fold(secret + 2, len - 2);
}

/* Only a key of the second version reaches the leak. */
SUBJECT(has_versions) {
    if (secret[0] != 0xA7) abort();
    if (secret[1] == 2) look(secret[2]);
    sink = secret[3];
}

SUBJECT(divides) { sink = *(const unsigned __int128 *)secret / (zero + 3); }

SUBJECT(copies_past) { memcpy(other, secret, len + 1 + zero); }

SUBJECT(copies) { memcpy(other, secret, len - 1 + zero); }

SUBJECT(hangs) {
    for (sink = secret[0];;) sink++;
}

SUBJECT(leaks_and_hangs) {
    look(secret[0]);
    for (;;) sink++;
}

/* Says which processes it is in, and never returns. */
SUBJECT(announces) {
    look(secret[0]);
    FILE *file = fopen("started", "a");
    fprintf(file, "%d\n", getpid());
    fclose(file);
    for (;;) pause();
}

/* It is steered by all that a generator may be seeded with. */
SUBJECT(is_seeded) {
    struct timespec now;
    struct timeval day;
    unsigned seed;
    int device = open("/dev/urandom", O_RDONLY);
    if (read(device, &seed, sizeof seed) != sizeof seed) abort();
    close(device);
    clock_gettime(CLOCK_MONOTONIC, &now);
    gettimeofday(&day, 0);
    seed += getpid() + now.tv_nsec + day.tv_usec + time(0) + (__rdtsc() >> 8);
    sink = table[seed % 251] + secret[0];
}

/* It is steered by something that is neither secret nor replayed. */
SUBJECT(is_noisy) {
    int counter = open("counter", O_WRONLY | O_CREAT | O_APPEND, 0600);
    if (write(counter, "", 1) != 1) abort();
    sink = table[lseek(counter, 0, SEEK_CUR) % 256] + secret[0];
    close(counter);
}

SUBJECT(writes) {
    int nowhere = open("/dev/null", O_WRONLY);
    sink = writev(nowhere, (struct iovec[]){{"key ", 4}, {(void *)secret, len}}, 2);
    close(nowhere);
}

SUBJECT(seeks) { lseek(-1, secret[0], SEEK_SET); }

SUBJECT(opens) { sink = access((char[]){secret[0] | 1, 0}, F_OK); }

static void ignore(int signal) { zero = 0; sink = 77; }

/* The signal comes from the kernel, between any two instructions. */
SUBJECT(is_interrupted) {
    zero = secret[0];
    sink = 0;
    signal(SIGALRM, ignore);
    setitimer(ITIMER_REAL, &(struct itimerval){.it_value = {0, 1000}}, 0);
    while (sink != 77) {}
}

SUBJECT(is_signalled) {
    zero = secret[0];
    signal(SIGUSR1, ignore);
    raise(SIGUSR1);
}

/* mov al, SECRET; ret */
SUBJECT(compiles_the_secret) {
    uint8_t *page = mmap(0, 4096, 7, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    page[0] = 0xB0, page[1] = secret[0], page[2] = 0xC3;
    ((void (*)(void))page)();
}

/* A secret is left in registers that other system calls use. */
SUBJECT(prints_later) {
    __asm__ volatile("mov %0, %%r9; mov %0, %%r10" ::"r"((uint64_t)secret[0]) : "r9", "r10");
    sink = isatty(1);
    printf("no newline");
}

__attribute__((constructor)) static void greet(void) { puts("loaded"), fflush(stdout); }

#ifdef WORKER
static volatile unsigned posted;

static void *work(void *unused) {
    for (;; usleep(1000)) look(posted);
}

__attribute__((constructor)) static void start(void) { pthread_create(&(pthread_t){0}, 0, work, 0); }

SUBJECT(posts) { posted = secret[0]; }
#endif

/* No C function can have this name. */
__asm__(".globl \"a<b&c\"; .set \"a<b&c\", copies");
