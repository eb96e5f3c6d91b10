//! Streams and events. All work is done before its call returns, so they only check their handles.

use super::{Out, put};
use crate::device::{self, DEVICES, Handle, Object};
use crate::error::{Error, Result};
use crate::lock;

fn create(out: Out<'_, Handle>, object: Object) -> Result {
    let ordinal = device::current()?;
    put(out, device::working(ordinal)?.create(ordinal, object))
}

fn check_event(event: Handle) -> Result {
    match device::working(device::owner(event))?.objects.get(&event) {
        Some(Object::Event) => Ok(()),
        _ => Err(Error::InvalidHandle),
    }
}

fn destroy(handle: Handle, is_kind: fn(&Object) -> bool) -> Result {
    let mut device = lock(&DEVICES[device::owner(handle)]);
    if !device.objects.get(&handle).is_some_and(is_kind) {
        return Err(Error::InvalidHandle);
    }
    device.objects.remove(&handle);
    device.health()
}

export! {
    fn cuStreamCreate(out: Out<'_, Handle>, _flags: u32) {
        create(out, Object::Stream)
    }

    fn cuStreamDestroy_v2(stream: Handle) {
        destroy(stream, |object| matches!(object, Object::Stream))
    }

    fn cuStreamSynchronize(stream: Handle) {
        device::on_stream(stream).map(drop)
    }

    fn cuStreamWaitEvent(stream: Handle, event: Handle, _flags: u32) {
        drop(device::on_stream(stream)?);
        check_event(event)
    }

    fn cuEventCreate(out: Out<'_, Handle>, _flags: u32) {
        create(out, Object::Event)
    }

    fn cuEventDestroy_v2(event: Handle) {
        destroy(event, |object| matches!(object, Object::Event))
    }

    fn cuEventRecord(event: Handle, stream: Handle) {
        match device::on_stream(stream)?.objects.get(&event) {
            Some(Object::Event) => Ok(()),
            _ => Err(Error::InvalidHandle),
        }
    }

    fn cuEventQuery(event: Handle) {
        check_event(event)
    }

    fn cuEventSynchronize(event: Handle) {
        check_event(event)
    }
}
