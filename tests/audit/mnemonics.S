/* Each ARMv7E-M instruction that a function may use, and the floating-point moves, at least once.
 * Random instructions show that what the emulator runs is right; this shows that none is missing. */

    .syntax unified
    .thumb
    .fpu vfpv3-d16 /* The assembler refuses the halves of a double register for the M4. */

    .macro each operands, names:vararg
    .irp name, \names
    \name \operands
    .endr
    .endm

    .global mnemonics
    .type mnemonics, %function
mnemonics:
    push {r4-r11, lr}
    sub sp, #256
    ldrb r11, [r0] /* Without a read of the secret, there is no verdict. */
    mov r11, #0
    each "r2, r3, r4", adc, add, and, asr, bic, eor, lsl, lsr, orn, orr, ror, rsb, sbc, sub, mul
    each "r2, r3, r4, ror #3", adcs, adds, ands, bics, eors, orns, orrs, rsbs, sbcs, subs
    each "r2, r3, #0xF0", adc, add, addw, and, bic, eor, orn, orr, rsb, sbc, sub, subw
    each "r2, r2, r3", adcs, adds, ands, asrs, bics, eors, lsls, lsrs, orrs, rors, sbcs, subs
    each "r2, r3", clz, cmn, cmp, mov, movs, muls, mvn, mvns, negs, rbit, rev, rev16, revsh, rrx, teq
    each "r2, r3", tst, sxtb, sxth, uxtb, uxth
    each "r9, r3", cmn, cmp, mov, rev, rev16, revsh, tst, sxtb, sxth, uxtb, uxth, sxtb16, uxtb16
    each "r9, #0xFF", cmn, cmp, mov, movt, movw, mvn, teq, tst
    each "r2, r3, #4, #5", bfi, sbfx, ubfx
    bfc r2, #4, #5
    each "r2, #7, r3", ssat, ssat16, usat, usat16
    each "r2, #7, r3, asr #2", ssat, usat
    each "r2, r3, r4, ror #8", sxtab, sxtab16, sxtah, uxtab, uxtab16, uxtah
    pkhbt r2, r3, r4, lsl #16
    pkhtb r2, r3, r4, asr #16
    .irp kind, s, q, sh, u, uq, uh
    each "r2, r3, r4", \kind\()add16, \kind\()add8, \kind\()asx, \kind\()sax, \kind\()sub16, \kind\()sub8
    .endr
    each "r2, r3, r4", qadd, qdadd, qdsub, qsub, sel, usad8, sdiv, udiv, smmul, smmulr
    each "r2, r3, r4", smuad, smuadx, smusd, smusdx, smulbb, smulbt, smultb, smultt, smulwb, smulwt
    each "r2, r3, r4, r5", mla, mls, smlabb, smlabt, smlatb, smlatt, smlad, smladx, smlawb, smlawt
    each "r2, r3, r4, r5", smlsd, smlsdx, smmla, smmlar, smmls, smmlsr, usada8, smull, umull, umaal
    each "r2, r3, r4, r5", smlal, umlal, smlalbb, smlalbt, smlaltb, smlaltt, smlald, smlaldx
    each "r2, r3, r4, r5", smlsld, smlsldx

    add r6, sp, #128
    movs r7, #4
    .irp address, "[r6, #4]", "[r6, #-4]", "[r6, r7]", "[r6, r7, lsl #1]", "[r6, #4]!", "[r6], #-4"
    each "r2, \address", str, strb, strh, ldr, ldrb, ldrh, ldrsb, ldrsh
    .endr
    each "r2, [r6]", strt, strbt, strht, ldrt, ldrbt, ldrht, ldrsbt, ldrsht, ldrex, ldrexb, ldrexh
    each "r2, r3, [r6]", strex, strexb, strexh, strd, ldrd
    each "r2, r3, [r6, #-8]!", strd, ldrd
    each "r2, r3, [r6], #8", strd, ldrd
    each "r6!, {r2, r3}", stm, ldm, stmdb, ldmdb
    each "r6, {r2, r9}", stm, ldm
    each "[r6]", pld, pli
    each "r2, 2f", adr, adr.w, ldr, ldr.w, ldrb, ldrh, ldrsb, ldrsh
    ldrd r2, r3, 2f
    each "", clrex, dmb, dsb, isb, nop, nop.w, sev, yield
    each i, cpsid, cpsie
    .irp special, primask, basepri, faultmask
    mrs r2, \special
    msr \special, r2
    .endr
    mrs r2, apsr
    msr apsr_nzcvqg, r2

    vmov s1, r2
    vmov r2, s1
    vmov s2, s3, r2, r3
    vmov r2, r3, s2, s3
    vmov d2, r2, r3
    vmov r2, r3, d2
    vmov.32 d3[1], r2
    vmov.32 r2, d3[1]
    vmov.f32 s4, s5
    vmov.f32 s4, #1.5
    each "s4, [r6, #4]", vstr, vldr
    each "d4, [r6, #-8]", vstr, vldr
    each "r6!, {s4-s7}", vstmia, vldmia, vstmdb, vldmdb
    each "{d8-d15}", vpush, vpop
    vldr s0, 2f

    movs r7, #0
    cbnz r7, 3f
    tbb [pc, r7]
    .byte 1, 0
    tbh [pc, r7, lsl #1]
    .short 1
    cbz r7, 1f
    nop
1:  adr r2, 4f + 1
    blx r2
    bl 4f
    cmp r7, #0
    ite ne
    movne r2, r3
    moveq r2, r4
    each 3f, bne, bne.w, b.w
    .balign 4
2:  .word 1, 2
4:  bx lr
3:  add sp, #256
    pop {r4-r11, pc}
