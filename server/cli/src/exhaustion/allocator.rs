//! The system's allocator, but for what happens when it fails.
#![allow(unsafe_code)]

use super::{MESSAGE, REPORT};
use crate::outcome::Exit;
use std::alloc::{GlobalAlloc, Layout, System};
use std::ffi::c_void;
use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering};

struct Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

// SAFETY: each call goes to the system's allocator unchanged, and `end` does not unwind.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        granted(unsafe { System.realloc(block, layout, size) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}

fn granted<T>(block: *mut T) -> *mut T {
    if block.is_null() { end() } else { block }
}

/// Does the same for CaDiCaL, which allocates with C++'s `new`, and for the parser.
pub fn guard_the_libraries() {
    type Handler = extern "C" fn() -> !;
    unsafe extern "C" {
        #[link_name = "_ZSt15set_new_handlerPFvvE"]
        fn set_new_handler(handler: Handler) -> Option<Handler>;
    }
    // SAFETY: this is `std::set_new_handler`, whose handler may end the program.
    unsafe { set_new_handler(end) };
    // SAFETY: these call the functions that the parser calls by default.
    unsafe {
        tree_sitter::set_allocator(Some(malloc), Some(calloc), Some(realloc), Some(libc::free))
    };
}

unsafe extern "C" fn malloc(size: usize) -> *mut c_void {
    granted(unsafe { libc::malloc(size.max(1)) })
}

unsafe extern "C" fn calloc(count: usize, size: usize) -> *mut c_void {
    granted(unsafe { libc::calloc(count.max(1), size.max(1)) })
}

unsafe extern "C" fn realloc(block: *mut c_void, size: usize) -> *mut c_void {
    granted(unsafe { libc::realloc(block, size.max(1)) })
}

/// It allocates nothing and waits for no lock, since the caller may hold any.
#[cold]
extern "C" fn end() -> ! {
    static IS_ENDING: AtomicBool = AtomicBool::new(false);
    while IS_ENDING.swap(true, Ordering::Relaxed) {
        std::thread::sleep(std::time::Duration::from_secs(1));
    }
    if let Ok(Some(report)) = REPORT.try_lock().as_deref() {
        _ = serde_json::to_writer(Stream(libc::STDOUT_FILENO), report);
        _ = writeln!(Stream(libc::STDOUT_FILENO));
    }
    _ = writeln!(Stream(libc::STDERR_FILENO), "error[limit]: {MESSAGE}");
    // SAFETY: it only ends the process.
    unsafe { libc::_exit(Exit::NotDone as i32) }
}

/// A standard stream with no buffer and no lock.
struct Stream(libc::c_int);

impl Write for Stream {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        // SAFETY: it only reads `bytes`.
        let written = unsafe { libc::write(self.0, bytes.as_ptr().cast(), bytes.len()) };
        usize::try_from(written).map_err(|_| std::io::Error::last_os_error())
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}
