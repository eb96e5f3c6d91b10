//! What a device would refuse, the stand-in refuses.

use super::*;
use crate::error::Error::*;

const STORE: &str = "st.global.u32 [%d0], 0;";

#[test]
fn a_faulting_kernel_leaves_a_sticky_error() {
    let _machine = Machine::new("");
    let cases = [
        ("st.global.u32 [%d0+16], 0;", IllegalAddress),
        ("ld.global.u8 %r1, [%d0+-1];", IllegalAddress),
        ("bar.sync 0; atom.add.u32 %r1, [%d0+16], 1;", IllegalAddress),
        ("ld.global.v2.u32 {%r1, %r2}, [%d0+4];", MisalignedAddress),
        (
            ".shared .u32 s; .shared .u32 next; st.shared.u32 [next], 0; st.shared.u32 [s+4], 0;",
            IllegalAddress,
        ),
        (".local .b8 l[16]; st.local.u32 [l+16], 0;", IllegalAddress),
        (".const .u32 c; ld.const.u32 %r1, [c+4];", IllegalAddress),
        (
            ".const .u32 c; cvta.const.u64 %d1, c; st.u32 [%d1], 0;",
            IllegalAddress,
        ),
        ("trap;", LaunchFailed),
        (
            "setp.eq.u32 %p1, %r0, 0; @%p1 bar.sync 0; @!%p1 bar.sync 0;",
            LaunchFailed,
        ),
    ];
    for (body, expected) in cases {
        let data = allocate(16).unwrap();
        assert_eq!(
            run(kernel("", body).unwrap(), 2, data),
            error(expected),
            "{body}"
        );
        assert_eq!(allocate(16), error(expected));
        assert_eq!(download::<u8>(data, 1), error(expected));
        configure("").unwrap();
    }
}

#[test]
fn pointers_belong_to_one_device_while_they_live() {
    let machine = Machine::new("devices=2");
    let (freed, host) = (allocate(4).unwrap(), 0u32);
    call!(cuMemFree_v2(freed)).unwrap();
    machine.select(1);
    let foreign = allocate(4).unwrap();
    machine.select(0);
    let (store, own) = (kernel("", STORE).unwrap(), allocate(4).unwrap());
    for pointer in [freed, foreign, &raw const host as u64, own + 4] {
        assert_eq!(download::<u32>(pointer, 1), error(InvalidValue));
        assert_eq!(call!(cuMemsetD8_v2(pointer, 0, 4)), error(InvalidValue));
        assert_eq!(call!(cuMemcpyDtoD_v2(own, pointer, 4)), error(InvalidValue));
        assert_eq!(call!(cuMemFree_v2(pointer)), error(InvalidValue));
        assert_eq!(run(store, 1, pointer), error(IllegalAddress));
        configure("devices=2").unwrap();
    }
    machine.select(1);
    assert_eq!(launch(store, [1; 3], [1; 3], foreign), error(InvalidHandle));
}

#[test]
fn launches_keep_to_the_limits() {
    let _machine = Machine::new("");
    let empty = kernel("", "").unwrap();
    for block in [
        [1025, 1, 1],
        [1, 1025, 1],
        [1, 1, 65],
        [32, 33, 1],
        [1, 0, 1],
    ] {
        assert_eq!(launch(empty, [1; 3], block, 0), error(InvalidValue));
    }
    for grid in [[1 << 31, 1, 1], [1, 65536, 1], [1, 1, 65536], [0, 1, 1]] {
        assert_eq!(launch(empty, grid, [1; 3], 0), error(InvalidValue));
    }
    assert_eq!(run(empty, 1024, 0), Ok(()));
    let bounded = load(&format!("{HEADER}.entry k() .maxntid 64, 1, 1 {{ ret; }}")).unwrap();
    assert_eq!(launch(bounded, [1; 3], [65, 1, 1], 0), error(InvalidValue));
    assert_eq!(run(bounded, 64, 0), Ok(()));
}

#[test]
fn modules_that_cannot_run_do_not_load() {
    let _machine = Machine::new("capability=61");
    for body in [
        "add.f32 %r1, %r1, %r1;",
        "add.sat.s32 %r1, %r1, %r1;",
        "shfl.sync.up.b32 %r1, %r1, 1, 0, -1;",
        "mov.u32 %r20, 0;",
        "ld.param.u64 %d1, [data+8];",
        ".shared .b8 s[49153]; st.shared.u8 [s], 0;",
    ] {
        assert_eq!(kernel("", body), error(InvalidPtx), "{body}");
    }
    assert_eq!(
        load(&format!("{HEADER}.entry k(.param .b8 p[4097]) {{ ret; }}")),
        error(InvalidPtx)
    );
    assert_eq!(load(&HEADER.replace("sm_61", "sm_80")), error(InvalidPtx));
    assert_eq!(load(HEADER), error(NotFound));
    configure("driver=12080").unwrap();
    assert_eq!(load(HEADER), error(UnsupportedPtxVersion));
}

#[test]
fn calls_need_a_context_and_allocations_a_size() {
    let _machine = Machine::new("");
    assert_eq!(
        std::thread::spawn(|| allocate(4)).join().unwrap(),
        error(InvalidContext)
    );
    assert_eq!(allocate(0), error(InvalidValue));
}
