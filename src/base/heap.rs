//! The bytes that allocations take, and when the system provides them.

use std::sync::atomic::{AtomicBool, Ordering};

use bytemuck::Pod;

/// The smallest page of any system.
const PAGE_BYTES: usize = 4096;

static TOUCHES: AtomicBool = AtomicBool::new(false);

/// The system provides a page only when it is first written, which a radio cannot wait for.
#[cfg(feature = "cli")]
pub fn touch_from_now_on() {
    TOUCHES.store(true, Ordering::Relaxed);
}

/// Zeros, which take no memory until they are used unless the process has asked that they should.
pub fn zeros<T: Pod>(len: usize) -> Vec<T> {
    let mut zeros = bytemuck::zeroed_vec(len);
    if TOUCHES.load(Ordering::Relaxed) {
        let bytes: &mut [u8] = bytemuck::cast_slice_mut(&mut zeros);
        bytes.iter_mut().step_by(PAGE_BYTES).for_each(|byte| *byte = std::hint::black_box(0));
    }
    zeros
}

/// What the system's allocator adds to each one, as glibc's does, and the multiple that it rounds up to.
const HEADER: u64 = 16;

/// One allocation of `count` values.
pub fn array<T>(count: usize) -> u64 {
    let bytes = count as u64 * size_of::<T>() as u64;
    if bytes == 0 { 0 } else { (bytes + HEADER).next_multiple_of(HEADER) }
}

/// A vector that has been pushed to `count` values, doubling its room from 4.
pub fn grown<T>(count: usize) -> u64 {
    if count == 0 { 0 } else { array::<T>(count.next_power_of_two().max(4)) }
}

/// A hash map with room for `count` entries. Its buckets are a power of two, at most 7/8 full, and each has a byte of its own.
pub fn map<K, V>(count: usize) -> u64 {
    let buckets = (count * 8).div_ceil(7).next_power_of_two();
    array::<(K, V)>(buckets) + array::<u8>(buckets)
}

/// A vector, with its spare room but without what its values point to.
pub fn vector<T>(values: &Vec<T>) -> u64 {
    array::<T>(values.capacity())
}

/// A slice that has an allocation of its own.
pub fn slice<T>(values: &[T]) -> u64 {
    array::<T>(values.len())
}
