//! Settings, injected faults and counters.

use super::*;
use crate::api::stream::*;
use crate::error::Error::*;

const STORES: &str = "st.global.u32 [%d0], 4; st.global.u32 [%d0+4], 4;";

fn counters(device: i32) -> [u64; 6] {
    get(|out| {
        stand_in_counters(device, out);
        Ok(())
    })
    .unwrap()
}

#[test]
fn settings_are_checked() {
    let _machine = Machine::new("");
    for bad in [
        "colour=red",
        "devices",
        "devices=x",
        "oom=k",
        "fail=k:0",
        "faulty=1",
    ] {
        assert_eq!(configure(bad), error(InvalidValue), "{bad}");
    }
    configure("devices=0").unwrap();
    assert_eq!(call!(cuInit(0)), error(NoDevice));
}

#[test]
fn memory_runs_out() {
    let _machine = Machine::new("memory=100,oom=k:2");
    let data = allocate(60).unwrap();
    assert_eq!(allocate(41), error(OutOfMemory));
    let total = &mut MaybeUninit::uninit();
    assert_eq!(
        get(|free| call!(cuMemGetInfo_v2(free, Some(total)))),
        Ok(40)
    );
    let stores = kernel("", STORES).unwrap();
    run(stores, 1, data).unwrap();
    allocate(1).unwrap();
    run(stores, 1, data).unwrap();
    assert_eq!(allocate(1), error(OutOfMemory));
}

#[test]
fn faults_start_at_their_launch_on_their_device() {
    let machine = Machine::new("devices=2,faulty=1,corrupt=k:2,fail=*:3,oom=other:1");
    let (good, wrong) = (Ok(vec![4u32, 4]), Ok(vec![5, 4]));
    for (device, results) in [[&good; 3], [&good, &wrong, &error(LaunchFailed)]]
        .iter()
        .enumerate()
    {
        machine.select(device);
        let stores = kernel("", STORES).unwrap();
        for &expected in results {
            let data = allocate(8).unwrap();
            launch(stores, [1; 3], [1; 3], data).unwrap();
            assert_eq!(&download(data, 2), expected);
        }
    }
}

#[test]
fn traffic_is_counted() {
    let machine = Machine::new("devices=2");
    // SAFETY: the name is a C string.
    let launches = || unsafe { stand_in_launches(c"k".as_ptr()) };
    let (before, launched) = (counters(-1), launches());
    let data = upload(&[1u32, 2, 3]);
    run(kernel("", STORES).unwrap(), 1, data).unwrap();
    let event = get(|out| call!(cuEventCreate(out, 0))).unwrap();
    call!(cuEventRecord(event, 0)).unwrap();
    machine.select(1);
    let stream = get(|out| call!(cuStreamCreate(out, 0))).unwrap();
    call!(cuStreamWaitEvent(stream, event, 0)).unwrap();
    let (copy, contexts) = (allocate(8).unwrap(), &machine.contexts);
    call!(cuMemcpyPeerAsync(
        copy,
        contexts[1],
        data + 4,
        contexts[0],
        8,
        stream
    ))
    .unwrap();
    assert_eq!(download::<u32>(copy, 2), Ok(vec![4, 3]));
    call!(cuMemFreeAsync(copy, stream)).unwrap();
    let after = counters(-1);
    assert_eq!(
        std::array::from_fn(|i| after[i] - before[i]),
        [1, 20, 8, 8, 12, 20]
    );
    assert_eq!(counters(1)[4..], [0, 8]);
    assert_eq!(launches(), launched + 1);
}
