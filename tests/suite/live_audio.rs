//! Real signals through pipes. Lateness is counted in samples, while the input is held open.

use std::io::{Read, Write};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use hopfade::Complex32;

use crate::support::*;

fn real_bytes(samples: &[Complex32]) -> Vec<u8> {
    samples.iter().flat_map(|sample| sample.re.to_le_bytes()).collect()
}

fn real_samples(bytes: &[u8]) -> Vec<Complex32> {
    bytemuck::pod_collect_to_vec::<u8, f32>(bytes).into_iter().map(Complex32::from).collect()
}

/// Writes bursts of rs16, and after each waits for all but `most_held` samples to come out.
fn assert_bursts_come_out(options: &str, bursts: &[usize], most_held: usize) {
    let (folder, received) = (Folder::new(), &AtomicUsize::new(0));
    let sent = thread::scope(|scope| {
        let mut running = folder.spawn(&format!("run - - -q --in-format rs16 {options}"));
        let (mut input, mut output) = (running.child().stdin.take().unwrap(), running.child().stdout.take().unwrap());
        let reader = scope.spawn(move || {
            let mut buffer = [0; 4096];
            while let count @ 1.. = output.read(&mut buffer).unwrap() {
                received.fetch_add(count, Ordering::Relaxed);
            }
        });
        let mut sent = 0;
        for &len in bursts {
            let burst = tone(len, 0.02).into_iter().flat_map(|sample| ((2000.0 * sample.im) as i16).to_le_bytes());
            input.write_all(&burst.collect::<Vec<u8>>()).unwrap();
            sent += len;
            wait_until(|| received.load(Ordering::Relaxed) / 2 + most_held >= sent);
        }
        drop(input);
        reader.join().unwrap();
        assert_eq!(running.wait().ends(0, "").stderr, "", "{options}");
        sent
    });
    assert!(options.contains("--clock-ppm") || received.load(Ordering::Relaxed) == 2 * sent, "{options}");
}

#[test]
fn all_but_30_ms_comes_out_while_the_input_is_idle() {
    for rate in [8000, 11_025, 22_050, 44_100, 48_000] {
        // Half a second, then pieces of a few milliseconds, which end anywhere within a block.
        let bursts: Vec<usize> = [rate / 2].into_iter().chain((1..16).map(|piece| piece * rate / 1300)).collect();
        for channel in [
            "--profile ccir-poor",
            "--profile hf-mid-quiet --threads 3",
            "--profile hf-high-disturbed --clock-ppm 100 --cfo 10 --noise -40",
            "--delays 0,0.31ms,0.77ms,1.3ms,2.1ms,3.3ms,4.7ms,6.1ms --doppler 0.1",
        ] {
            assert_bursts_come_out(&format!("--rate {rate} {channel}"), &bursts, rate * 30 / 1000);
        }
    }
}

#[test]
fn a_pipe_gives_what_a_file_does_down_to_the_lowest_frequencies() {
    for (rate_hz, channel) in [(8000.0, "--profile ccir-flutter"), (48_000.0, "--profile ccir-poor --clock-ppm 100")] {
        for input in [tone(60_000, 50.0 / rate_hz), white(60_000, 0.5)] {
            let (folder, options) = (Folder::new(), format!("--in-format rf32 --rate {rate_hz} {channel}"));
            folder.write("in.rf32", real_bytes(&input));
            let filed = folder.ok(&format!("run in.rf32 - {options}")).stdout;
            let piped = folder.pipe(&format!("run - - {options}"), &real_bytes(&input), 1001).ends(0, "").stdout;
            // The engine's error budget.
            let error = error_db(&real_samples(&piped), &real_samples(&filed));
            assert!(error < -65.0, "{options}: {error}");
        }
    }
}

#[test]
fn a_pulse_too_long_for_the_bound_gets_a_warning() {
    let ran = Folder::new().pipe("run - - -q --in-format rs16 --rate 8k --delays 0,0.3ms --span 256", &[1; 800], 800);
    ran.ends(0, "is held back");
}
