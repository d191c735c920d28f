//! Asks Linux for huge pages behind large arrays, as NumPy does.
//!
//! A search of a large graph reads memory at random, and with small pages most of those reads also
//! miss the table of page addresses.

use std::alloc::{GlobalAlloc, Layout, System};

/// A smaller array seldom holds a whole aligned huge page.
const LARGE: usize = 4 << 20;
const PAGE: usize = 4096;

struct Advising;

#[global_allocator]
static ALLOCATOR: Advising = Advising;

#[inline]
fn advise(block: *mut u8, size: usize) -> *mut u8 {
    if size >= LARGE && !block.is_null() {
        // From the start of its page: advice on part of a mapping would split it, and then
        // `realloc` would have to copy.
        let before = block.addr() % PAGE;
        // SAFETY: the advice changes no contents, and the kernel may refuse it.
        unsafe {
            libc::madvise(
                block.wrapping_sub(before).cast(),
                size + before,
                libc::MADV_HUGEPAGE,
            )
        };
    }
    block
}

// SAFETY: every call goes to the system's allocator as it is.
unsafe impl GlobalAlloc for Advising {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        advise(unsafe { System.alloc(layout) }, layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        advise(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        advise(unsafe { System.realloc(block, layout, size) }, size)
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}
