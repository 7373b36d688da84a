//! A built channel allocates nothing. This is a binary of its own because it replaces the allocator.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use hopfade::{Antennas, Channel, Column, Complex32, Fading, HopPattern, Hopping, Kernel, Profile, Timeline};

thread_local!(static ALLOCATIONS: Cell<usize> = const { Cell::new(0) });

struct Counting;

// SAFETY: every call is passed on unchanged to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[test]
fn processing_retuning_and_seeking_allocate_nothing() {
    let (input, mut output) = (vec![Complex32::ONE; 100_000], vec![Complex32::ZERO; 100_000]);
    // More carriers than are remembered, so that they are forgotten too.
    let carriers: Vec<f64> = (0..6000).map(|index| 900e6 + 1e3 * f64::from(index)).collect();
    let kernels =
        [("flat", Kernel::Flat), ("fh-tu", Kernel::Direct), ("cost207-ht6", Kernel::Sparse), ("fh-tu", Kernel::Fft)];
    // The second time, every stage of the chain is in use.
    for ((name, kernel), is_full) in kernels.into_iter().flat_map(|kernel| [(kernel, false), (kernel, true)]) {
        let antennas = Antennas::new(1 + usize::from(is_full), 1).unwrap();
        let fading = Fading::builder(Profile::named(name).unwrap()).antennas(antennas).build().unwrap();
        let hopping = Hopping::periodic(&carriers, 4e-6, HopPattern::Cyclic).unwrap();
        let moving = [
            (Column::Gain, -9.0),
            (Column::Noise, -30.0),
            (Column::Doppler, 50.0),
            (Column::Shift, 1e3),
            (Column::Delay, 1e-4),
        ];
        let ramp = |timeline: Timeline, (column, value)| timeline.with(column, [(0.0, 0.0), (0.02, value)]).unwrap();
        let timeline = moving.into_iter().filter(|_| is_full).fold(Timeline::new(), ramp);
        let mut channel = Channel::builder(&fading, 2e6)
            .timeline(timeline.repeated(is_full))
            .hopping(hopping)
            .kernel(kernel)
            .real_input(is_full)
            .clock_offset_ppm(if is_full { -1e4 } else { 0.0 })
            .noise_db(-20.0)
            .frequency_offset_hz(1e3)
            .build()
            .unwrap();
        let before = ALLOCATIONS.get();
        assert!(before > 0, "the allocator counts");
        for len in [2, 14, 30_000, 4096, 100_000] {
            channel.process(&input[..len], &mut output[..channel.output_len(len)]);
        }
        channel.seek(1 << 40).unwrap();
        channel.retune((1 << 40) + 100, 1e9).unwrap();
        channel.process(&input[..30_000], &mut output[..channel.output_len(30_000)]);
        assert_eq!(ALLOCATIONS.get(), before, "{kernel}");
    }
}
