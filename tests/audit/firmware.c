/* Subjects for `audit --firmware`. A comment marks each line that a test looks for. */

#include <stddef.h>
#include <stdint.h>

#include "declassify.h"

#define SUBJECT(name) void name(const uint8_t *secret, size_t len)
#define APART static __attribute__((noinline))

volatile uint32_t sink, divisor = 3329;
volatile uint8_t table[256];
static const uint32_t constant[9] = {1};

APART uint32_t hash(const uint8_t *bytes, size_t len) {
    uint32_t state = 0x811C9DC5;
    while (len--) state = (state ^ state >> 15 ^ *bytes++) * 0x01000193;
    return state;
}

APART void note(uint32_t x) { sink = x; }

APART void look(uint32_t x) {
    if (x == 0x5EC12E75) note(1), note(2); /* the branch */
    sink = 0;
}

SUBJECT(clean) {
    uint32_t x = hash(secret, len), mask = -(x >> 31);
    sink = (x & mask) + len / divisor + table[len & 255];
    /* The bits that a secret cannot reach stay public. */
    sink = secret[0] | 0x100;
    if (sink >> 8 != 1) note(3), note(4);
}

SUBJECT(rare) {
    look(hash(secret, len)); /* the call */
    sink = 1;
}

SUBJECT(indexes) { sink = table[secret[len - 1]]; /* the index */ }

SUBJECT(divides) { sink = hash(secret, len) / divisor; /* the division */ }

SUBJECT(jumps) {
    static void (*const volatile choices[2])(uint32_t) = {note, look};
    uintptr_t a = (uintptr_t)choices[0], b = (uintptr_t)choices[1];
    ((void (*)(uint32_t))(a ^ ((a ^ b) & -(uintptr_t)(secret[0] & 1))))(0); /* the jump */
    sink = 1;
}

SUBJECT(second_call) {
    static uint32_t kept;
    look(kept);
    kept = hash(secret, len);
}

SUBJECT(marked) {
    uint32_t words[2] = {hash(secret, len), hash(secret, 1)};
    DECLASSIFY(words, 4, "the first word is sent");
    look(words[0]);
}

/* The leak is behind a public verdict that few secrets get. */
SUBJECT(marked_too_little) {
    uint32_t words[2] = {hash(secret, len), hash(secret, 1)};
    DECLASSIFY(words, 4, "the first word is sent");
    if (words[0] >> 24 == 7) look(words[1]);
}

/* It never accepts the secret of all zeros. */
SUBJECT(rejects) {
    for (size_t i = 0;; i = (i + 1) % len) {
        uint8_t accepted = secret[i];
        DECLASSIFY(&accepted, 1, "the candidates are public");
        if (accepted) return;
    }
}

/* A key starts with a public tag. */
SUBJECT(parses) {
    if (secret[0] != 0xA7 || secret[1] != 0x5C || secret[2] != 0x01) return;
    look(hash(secret + 3, 1)), look(hash(secret + 4, 1));
    sink = 1;
}

SUBJECT(never_reads) { sink = len; }

SUBJECT(endless) {
    for (;;) sink = table[secret[0]];
}

SUBJECT(deep) {
    volatile uint8_t buffer[3000];
    buffer[len] = secret[0];
}

SUBJECT(reads_a_peripheral) { sink = *(volatile uint32_t *)0x40021000; }
SUBJECT(writes_a_peripheral) { *(volatile uint32_t *)0x40021000 = 1; }
SUBJECT(writes_a_constant) { *(volatile uint32_t *)constant = 2; }
SUBJECT(reads_past_the_secret) { sink = secret[len]; }
SUBJECT(calls_nothing) { ((void (*)(void))0x30000001)(); }
SUBJECT(traps) { __builtin_trap(); }
SUBJECT(hangs) { for (;;); }

SUBJECT(recurses) {
    volatile uint8_t frame[1000];
    frame[0] = 1;
    if (frame[0]) recurses(secret, len);
    frame[1] = 1;
}

SUBJECT(leaks_and_traps) {
    look(hash(secret, len));
    __builtin_trap();
}

#ifdef __thumb__
SUBJECT(needs_thumb_2) {
    sink = secret[0];
    __asm__ volatile(".inst.w 0xEA4F0203" ::: "r2"); /* mov.w r2, r3 */
}

SUBJECT(unknown) { __asm__ volatile(".inst.w 0xEE300A20"); /* vadd.f32 */ }

__attribute__((naked)) SUBJECT(counted) {
    __asm__(".syntax unified; push {r4, lr}; 1: ldrb r4, [r0]; subs r1, #1; bne 1b; pop {r4, pc}");
}
#else
SUBJECT(unknown) { __asm__ volatile(".word 0x00107053"); /* fadd.s */ }

__attribute__((naked)) SUBJECT(counted) {
    __asm__("addi sp, sp, -8; 1: lbu a2, (a0); addi a1, a1, -1; bnez a1, 1b; addi sp, sp, 8; ret");
}
#endif

#ifdef __thumb2__
#define IN_IT_BLOCK(name, text)                                                                    \
    __attribute__((naked)) SUBJECT(name) {                                                         \
        __asm__("ldr r2, [r0]; movs r3, #0; cmp r2, #77; it eq;" text "; bx lr");                  \
    }
IN_IT_BLOCK(selects, "moveq r3, #4")
IN_IT_BLOCK(selects_an_index, "moveq r3, #4; ldr r3, [r0, r3]")
IN_IT_BLOCK(loads_if, "ldreq r3, [r3]")
IN_IT_BLOCK(stores_if, "streq r3, [r0]")
IN_IT_BLOCK(returns_if, "bxeq lr")
IN_IT_BLOCK(divides_if, "udiveq r3, r1, r1")
IN_IT_BLOCK(hides_in_a_float, "moveq r3, r3; vmov s7, r2; vpush {d3}; pop {r1, r3}; cbz r3, 1f; nop; 1:")
IN_IT_BLOCK(hides_in_ge, "moveq r3, r3; usub8 r2, r2, r1; sel r3, r3, r1; cbz r3, 1f; nop; 1:")
#endif
