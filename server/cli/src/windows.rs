//! What Windows must be asked for, and Unix gives by itself or through process groups.

use std::ptr::null;
use winapi_util::console::Console;
use windows_sys::Win32::System::JobObjects::{
    AssignProcessToJobObject, CreateJobObjectW, JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE,
    JOBOBJECT_EXTENDED_LIMIT_INFORMATION, JobObjectExtendedLimitInformation,
    SetInformationJobObject,
};
use windows_sys::Win32::System::Threading::GetCurrentProcess;

pub fn prepare() {
    end_children_with_this_process();
    // An older console would print the codes of colours.
    for mut console in [Console::stdout(), Console::stderr()].into_iter().flatten() {
        let _ = console.set_virtual_terminal_processing(true);
    }
}

/// They join its job, whose only handle closes however this process ends.
#[expect(unsafe_code, reason = "the standard library has no job objects")]
fn end_children_with_this_process() {
    let mut limits = JOBOBJECT_EXTENDED_LIMIT_INFORMATION::default();
    limits.BasicLimitInformation.LimitFlags = JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE;
    let (address, size) = ((&raw const limits).cast(), size_of_val(&limits) as u32);
    // SAFETY: `limits` outlives the call that reads it, and with no job the other calls just fail.
    unsafe {
        let job = CreateJobObjectW(null(), null());
        SetInformationJobObject(job, JobObjectExtendedLimitInformation, address, size);
        AssignProcessToJobObject(job, GetCurrentProcess());
    }
}
