//! What antennas and timelines cost on `etu`, against the plain channel. Each round times the two in
//! turn, since a machine's speed drifts, and the median of the rounds' ratios is given.

use std::hint::black_box;
use std::time::Instant;

use hopfade::{Antennas, Channel, Column, Complex32, Fading, Profile, Timeline};

const CHUNK: usize = 1 << 14;
const ROUNDS: usize = 61;

struct Bench {
    channel: Channel,
    input: Vec<Complex32>,
    output: Vec<Complex32>,
}

impl Bench {
    fn new(antennas: usize, columns: &[(Column, f64, f64)]) -> hopfade::Result<Self> {
        let fading = Fading::builder(Profile::named("etu")?).doppler_hz(300.0);
        let mut builder = Channel::builder(&fading.antennas(Antennas::new(antennas, antennas)?).build()?, 30.72e6);
        let mut timeline = Timeline::new().repeated(true);
        for &(column, from, to) in columns {
            timeline = timeline.with(column, [(0.0, from), (1.0, to), (2.0, from)])?;
            builder = builder.timeline(timeline.clone());
        }
        let input = (0..antennas * CHUNK).map(|index| Complex32::cis((index * index % 6283) as f32 * 1e-3)).collect();
        Ok(Self { channel: builder.build()?, input, output: vec![Complex32::ZERO; antennas * CHUNK] })
    }

    /// Seconds for each sample of time.
    fn time(&mut self) -> f64 {
        let (started, mut samples) = (Instant::now(), 0);
        while started.elapsed().as_millis() < 20 {
            self.channel.process(black_box(&self.input), black_box(&mut self.output));
            samples += CHUNK;
        }
        started.elapsed().as_secs_f64() / samples as f64
    }
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

fn main() -> hopfade::Result<()> {
    let (gain, shift) = ((Column::Gain, 0.0, -20.0), (Column::Shift, -1e3, 1e3));
    let cases: [(&str, usize, &[_]); 8] = [
        ("2×2 antennas", 2, &[]),
        ("4×4 antennas", 4, &[]),
        ("8×8 antennas", 8, &[]),
        ("gain and shift moving", 1, &[gain, shift]),
        ("Doppler moving", 1, &[(Column::Doppler, 300.0, 100.0)]),
        ("a delay of 0.6 s", 1, &[(Column::Delay, 0.6, 0.6)]),
        ("the same, between samples", 1, &[(Column::Delay, 0.600_000_01, 0.600_000_01)]),
        ("the same, moving", 1, &[(Column::Delay, 0.6, 0.599_98)]),
    ];
    let mut plain = Bench::new(1, &[])?;
    println!("| `etu`, 300 Hz, 30.72 MS/s | Cost | MS/s on each antenna |\n|---|---|---|");
    for (name, antennas, columns) in cases {
        let mut bench = Bench::new(antennas, columns)?;
        let rounds = Vec::from_iter((0..ROUNDS).map(|_| (plain.time(), bench.time())));
        let cost = median(rounds.iter().map(|(plain, own)| own / plain).collect());
        println!("| {name} | {cost:.2}× | {:.1} |", 1e-6 / median(rounds.iter().map(|round| round.1).collect()));
    }
    Ok(())
}
