//! Kernels compute what the PTX ISA says.

use super::*;

#[test]
fn carry_chains_agree_with_u128() {
    let _machine = Machine::new("");
    // Each thread has [a, b, _, _] and leaves [a + b, a - b, b + low(a) * high(a), carries].
    let body = "
        mul.wide.u32 %d1, %r0, 64; add.s64 %d0, %d0, %d1;
        ld.global.v4.u32 {%r1, %r2, %r3, %r4}, [%d0];
        ld.global.nc.v4.u32 {%r5, %r6, %r7, %r8}, [%d0+16];
        add.cc.u32 %r9, %r1, %r5; addc.cc.u32 %r10, %r2, %r6;
        addc.cc.u32 %r11, %r3, %r7; addc.cc.u32 %r12, %r4, %r8; addc.u32 %r13, 0, 0;
        st.global.v4.u32 [%d0], {%r9, %r10, %r11, %r12};
        sub.cc.u32 %r9, %r1, %r5; subc.cc.u32 %r10, %r2, %r6;
        subc.cc.u32 %r11, %r3, %r7; subc.cc.u32 %r12, %r4, %r8; subc.u32 %r14, 0, 0;
        st.global.v4.u32 [%d0+16], {%r9, %r10, %r11, %r12};
        mad.lo.cc.u32 %r5, %r1, %r3, %r5; madc.hi.cc.u32 %r6, %r1, %r3, %r6;
        madc.lo.cc.u32 %r7, %r2, %r4, %r7; madc.hi.cc.u32 %r8, %r2, %r4, %r8; addc.u32 %r15, 0, 0;
        mad.lo.cc.u32 %r6, %r1, %r4, %r6; madc.hi.cc.u32 %r7, %r1, %r4, %r7;
        addc.cc.u32 %r8, %r8, 0; addc.u32 %r15, %r15, 0;
        mad.lo.cc.u32 %r6, %r2, %r3, %r6; madc.hi.cc.u32 %r7, %r2, %r3, %r7;
        addc.cc.u32 %r8, %r8, 0; addc.u32 %r15, %r15, 0;
        st.global.v4.u32 [%d0+32], {%r5, %r6, %r7, %r8};
        st.global.v4.u32 [%d0+48], {%r13, %r14, %r15, 0};";
    let mut values = vec![
        0,
        1,
        u128::MAX,
        u128::MAX - 1,
        1 << 64,
        (1 << 64) - 1,
        1 << 127,
    ];
    values.extend((1..=25).map(|i| 0x9e37_79b9_7f4a_7c15_f39c_c060_5ced_c835_u128.wrapping_pow(i)));
    let rows: Vec<_> = values
        .iter()
        .flat_map(|&a| values.iter().map(move |&b| [a, b, 0, 0]))
        .collect();
    let results = |body: &str| {
        let data = upload(&rows);
        run(kernel("", body).unwrap(), rows.len() as u32, data).unwrap();
        download::<[u128; 4]>(data, rows.len()).unwrap()
    };
    // An instruction within a chain takes it from assembly to plain C.
    assert_eq!(
        results(body),
        results(&body.replace("addc.u32", "mov.u32 %r19, 0; addc.u32"))
    );
    for (&[a, b, ..], got) in rows.iter().zip(results(body)) {
        let (sum, carry) = a.overflowing_add(b);
        let (difference, borrow) = a.overflowing_sub(b);
        let (product, top) = b.overflowing_add((a >> 64) * u128::from(a as u64));
        let flags =
            u128::from(carry) | (u128::from(borrow) * 0xffff_ffff) << 32 | u128::from(top) << 64;
        assert_eq!(got, [sum, difference, product, flags], "{a:#x} {b:#x}");
    }
}

#[test]
fn instructions_keep_their_edge_cases() {
    let _machine = Machine::new("");
    let cases: &[(&str, u32)] = &[
        ("shl.b32 %r1, 1, 32", 0),
        ("shr.u32 %r1, -1, 40", 0),
        ("shr.s32 %r1, -8, 40", !0),
        ("shf.l.wrap.b32 %r1, 0x80000000, 1, 33", 3),
        ("shf.r.clamp.b32 %r1, 5, 7, 33", 7),
        ("shf.r.wrap.b32 %r1, 2, 1, 1", 0x8000_0001),
        ("bfe.u32 %r1, 0xabcd1234, 28, 8", 0xa),
        ("bfe.s32 %r1, 0xabcd1234, 16, 8", 0xffff_ffcd),
        ("bfe.s32 %r1, 0xabcd1234, 40, 1", !0),
        ("bfi.b32 %r1, 0xfff, 1, 28, 8", 0xf000_0001),
        ("prmt.b32 %r1, 0x11223344, 0, 0x0123", 0x4433_2211),
        ("prmt.b32 %r1, 0x11223384, 0x55667788, 0x7984", 0x5500_ff88),
        ("popc.b64 %r1, -1", 64),
        ("clz.b32 %r1, 0", 32),
        ("bfind.u32 %r1, 0", !0),
        ("brev.b32 %r1, 6", 0x6000_0000),
        ("div.s32 %r1, -7, 2", -3i32 as u32),
        ("rem.u32 %r1, -1, 10", 5),
        ("mul.hi.s32 %r1, -1, 2", !0),
        ("mul.wide.u16 %r1, -1, -1", 0xfffe_0001),
        ("mul.hi.u64 %d1, -1, 7; cvt.u32.u64 %r1, %d1", 6),
        ("cvt.s32.s8 %r1, 0x180", 0xffff_ff80),
        ("mov.b64 {_, %r1}, 0x500000004", 5),
        ("mov.b16 %h1, 2; mov.b32 %r1, {%h1, %h1}", 0x2_0002),
        (
            "setp.lt.s32 %p1, -1, 0; setp.lt.or.u32 %p2, -1, 0, !%p1; selp.b32 %r1, 1, 2, %p2",
            2,
        ),
        (
            "mov.u32 %r1, 1; { .reg .b32 %r1; mov.u32 %r1, 2; }  add.s32 %r1, %r1, 0",
            1,
        ),
        ("ld.const.s8 %r1, [table+1]", 0xffff_fffe),
        ("cvta.const.u64 %d1, table; ld.u32 %r1, [%d1]", 0xfe01),
        (
            "atom.global.add.u32 %r1, [counter], 2; atom.global.add.u32 %r1, [counter], 2",
            9,
        ),
        // The first instruction of a pair changes what the second multiplies.
        (
            "mov.u32 %r2, -1; mad.lo.cc.u32 %r2, %r2, 3, 4; madc.hi.u32 %r1, %r2, 3, 0",
            1,
        ),
        ("add.cc.u32 %r2, -1, 3; addc.u32 %r1, %r2, %r2", 5),
        ("add.cc.u64 %d1, -1, 1; addc.u32 %r1, 0, 0", 1),
    ];
    let store = |(i, (code, _)): (usize, &(&str, u32))| {
        format!("{code}; st.global.u32 [%d0+{}], %r1;\n", 4 * i)
    };
    let body: String = cases.iter().enumerate().map(store).collect();
    let declarations = ".const .align 4 .b8 table[4] = {1, 254}; .global .u32 counter = 7;";
    let data = allocate(4 * cases.len()).unwrap();
    run(kernel(declarations, &body).unwrap(), 1, data).unwrap();
    for ((code, expected), got) in cases
        .iter()
        .zip(download::<u32>(data, cases.len()).unwrap())
    {
        assert_eq!(got, *expected, "{code}");
    }
}

/// Adds to `data[0]` the index in the grid of every thread, with 64 threads a block.
const REDUCTION: &str = "
    .shared .align 4 .b8 sums[256];
    mad.lo.u32 %r1, %tid.z, %ntid.y, %tid.y; mad.lo.u32 %r0, %r1, %ntid.x, %r0;
    mad.lo.u32 %r1, %ctaid.z, %nctaid.y, %ctaid.y; mad.lo.u32 %r1, %r1, %nctaid.x, %ctaid.x;
    mad.lo.u32 %r1, %r1, 64, %r0;
    mov.u32 %r2, sums; mad.lo.u32 %r2, %r0, 4, %r2; st.shared.u32 [%r2], %r1;
    mov.u32 %r3, 32;
$halve:
    bar.sync 0;
    setp.ge.u32 %p1, %r0, %r3; @%p1 bra $done;
    mad.lo.u32 %r4, %r3, 4, %r2; ld.shared.u32 %r4, [%r4];
    add.u32 %r1, %r1, %r4; st.shared.u32 [%r2], %r1;
    shr.u32 %r3, %r3, 1; setp.eq.u32 %p1, %r3, 0; @!%p1 bra $halve;
    red.global.add.u32 [%d0], %r1;
$done:";

#[test]
fn a_reduction_needs_its_barrier() {
    let _machine = Machine::new("");
    let total = |body: &str| {
        let data = upload(&[0u32]);
        launch(kernel("", body).unwrap(), [3, 2, 5], [8, 4, 2], data).unwrap();
        download::<u32>(data, 1).unwrap()[0]
    };
    assert_eq!(total(REDUCTION), (0..30 * 64).sum());
    assert_ne!(
        total(&REDUCTION.replace("bar.sync 0;", "")),
        (0..30 * 64).sum()
    );
}

#[test]
fn functions_take_structures_and_generic_pointers() {
    let _machine = Machine::new("");
    let function = "
        .func (.param .align 8 .b8 result[8]) f(.param .align 8 .b8 pair[16]) {
            .reg .b32 %r<3>; .reg .b64 %d<3>;
            ld.param.u64 %d1, [pair]; ld.u32 %r1, [%d1];
            mov.b64 %d2, pair; ld.local.u32 %r2, [%d2+8];
            st.param.v2.b32 [result+0], {%r2, %r1};
            ret;
        }";
    let body = "
        .local .align 4 .b8 depot[8];
        mov.u64 %d1, depot; st.local.u32 [%d1+4], 11; cvta.local.u64 %d1, %d1; add.s64 %d1, %d1, 4;
        {
            .param .align 8 .b8 argument[16]; .param .align 8 .b8 returned[8];
            st.param.b64 [argument+0], %d1; st.param.b32 [argument+8], 22;
            call.uni (returned), f, (argument);
            ld.param.b64 %d2, [returned+0];
        }
        st.u64 [%d0], %d2;";
    let data = allocate(8).unwrap();
    run(kernel(function, body).unwrap(), 1, data).unwrap();
    assert_eq!(download::<u32>(data, 2), Ok(vec![22, 11]));
}

#[test]
fn fresh_memory_is_garbage() {
    let _machine = Machine::new("");
    let body = ".shared .u32 s; .local .u32 l;
        ld.shared.u32 %r1, [s]; ld.local.u32 %r2, [l]; st.global.v2.u32 [%d0], {%r1, %r2};";
    let data = allocate(12).unwrap();
    run(kernel("", body).unwrap(), 1, data).unwrap();
    assert_eq!(download::<u32>(data, 3), Ok(vec![0xa5a5_a5a5; 3]));
}

#[test]
fn a_carry_lasts_until_it_is_set_again() {
    let _machine = Machine::new("");
    let body = "add.cc.u32 %r1, -1, 1; addc.u32 %r1, 0, 0; addc.u32 %r2, 5, 0;
        st.global.v2.u32 [%d0], {%r1, %r2};";
    let data = allocate(8).unwrap();
    run(kernel("", body).unwrap(), 1, data).unwrap();
    assert_eq!(download::<u32>(data, 2), Ok(vec![1, 6]));
}
