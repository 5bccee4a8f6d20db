/* Functions for `audit --library`. The tests find a line by the comment at its end. */

#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

/* What VALGRIND_MAKE_MEM_DEFINED and VALGRIND_MAKE_MEM_UNDEFINED come to on x86-64. */
#define DEFINED 0x4D430002
#define UNDEFINED 0x4D430001
static void mark(uint64_t request, const volatile void *bytes, size_t len) {
    volatile uint64_t block[6] = {request, (uint64_t)bytes, len, 0, 0, 0};
    uint64_t answer = 0;
    __asm__ volatile("rol $3, %%rdi; rol $13, %%rdi; rol $61, %%rdi; rol $51, %%rdi; xchg %%rbx, %%rbx"
                     : "+d"(answer) : "a"(block) : "cc", "memory");
}

static volatile unsigned sink, modulus = 3329;

__attribute__((noinline)) static void look(uint8_t byte) {
    if (byte == 0x5A) sink++; /* the branch */
}

void clean(const uint8_t *secret, size_t len) {
    for (size_t i = 0; i < len; i++) sink ^= secret[i];
}

void leaky(const uint8_t *secret, size_t len) {
    look(secret[len - 1]); /* the call */
    sink = secret[0] / modulus; /* the division */
}

void marked(const uint8_t *secret, size_t len) {
    volatile uint8_t published = secret[len - 1];
    mark(DEFINED, &published, 1);
    for (unsigned i = 0; i < published; i++) sink++;
}

void poisoned(const uint8_t *secret, size_t len) {
    volatile uint8_t own = 1;
    mark(UNDEFINED, &own, 1);
    look(own);
}

void crashes(const uint8_t *secret, size_t len) { abort(); }

void exits(const uint8_t *secret, size_t len) { exit(0); }

void endless(const uint8_t *secret, size_t len) {
    for (;;) sink ^= secret[0];
}
