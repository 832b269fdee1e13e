//! Large arrays in huge pages.
//!
//! The system gives a program its memory a page at a time, when it is first written. With pages of
//! 4 KiB that takes several times as long as writing the values. Linux also has pages of 2 MiB, but
//! is often set to give them only to those who ask, as NumPy does.

use bytemuck::Zeroable;

pub const HUGE_PAGE: usize = 2 << 20;

/// So many zeros.
pub fn zeros<T: Zeroable>(count: usize) -> Vec<T> {
    // A large block of zeros comes straight from the system, so none of its pages exists yet.
    let mut values = bytemuck::zeroed_vec(count);
    ask_for_huge_pages(&mut values);
    values
}

/// A copy of `values`.
pub fn copy_of<T: Copy>(values: &[T]) -> Vec<T> {
    let mut copy = Vec::with_capacity(values.len());
    ask_for_huge_pages(copy.spare_capacity_mut());
    copy.extend_from_slice(values);
    copy
}

#[cfg(target_os = "linux")]
#[expect(unsafe_code)]
fn ask_for_huge_pages<T>(values: &mut [T]) {
    let start = values.as_mut_ptr().cast::<libc::c_void>();
    // A huge page starts at a multiple of its size.
    let first_page = start.addr().next_multiple_of(HUGE_PAGE);
    let end_of_pages = (start.addr() + size_of_val(values)) / HUGE_PAGE * HUGE_PAGE;
    if first_page < end_of_pages {
        let bytes = end_of_pages - first_page;
        // SAFETY: The range lies within `values`, and this advice changes neither its contents nor
        // who may use it. It is only a wish, so a refusal is no error.
        unsafe { libc::madvise(start.with_addr(first_page), bytes, libc::MADV_HUGEPAGE) };
    }
}

#[cfg(not(target_os = "linux"))]
fn ask_for_huge_pages<T>(_: &mut [T]) {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn copies_and_zeros_are_whole_at_every_size() {
        for count in [0, 5, HUGE_PAGE / 4, HUGE_PAGE + 3] {
            let values: Vec<u32> = (1..=count as u32).collect();
            assert_eq!(copy_of(&values), values);
            assert_eq!(zeros::<u32>(count), vec![0; count]);
        }
    }
}
