//! Each kernel on the headline channels, in memory. The plain kernel is the yardstick for the SIMD ones.

use std::hint::black_box;
use std::time::Duration;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use hopfade::{Channel, Complex32, Fading, Kernel, Profile};

const CHUNK: usize = 1 << 14;

fn kernels(criterion: &mut Criterion) {
    let input: Vec<Complex32> = (0..CHUNK).map(|index| Complex32::cis((index * index % 6283) as f32 * 1e-3)).collect();
    let mut output = input.clone();
    for (name, doppler_hz, rate_hz, kernels) in [
        ("flat", 91.0, 2e6, &[Kernel::Flat, Kernel::Plain][..]),
        ("fh-tu", 91.0, 2e6, &[Kernel::Direct, Kernel::Fft, Kernel::Plain]),
        ("epa", 5.0, 30.72e6, &[Kernel::Fft, Kernel::Direct, Kernel::Plain]),
        ("etu", 300.0, 30.72e6, &[Kernel::Fft, Kernel::Sparse, Kernel::Plain]),
    ] {
        let fading =
            Profile::named(name).and_then(|profile| Fading::builder(profile).doppler_hz(doppler_hz).build()).unwrap();
        let mut group = criterion.benchmark_group(name);
        group
            .throughput(Throughput::Elements(CHUNK as u64))
            .warm_up_time(Duration::from_millis(300))
            .measurement_time(Duration::from_secs(2));
        for &kernel in kernels {
            let mut channel = Channel::builder(&fading, rate_hz).kernel(kernel).build().unwrap();
            group.bench_function(kernel.to_string(), |bencher| {
                bencher.iter(|| channel.process(black_box(&input), black_box(&mut output)))
            });
        }
    }
}

criterion_group!(benches, kernels);
criterion_main!(benches);
