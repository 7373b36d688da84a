//! Other people's SoapySDR programs on the virtual radio. They are Debian's, so `scripts/test` runs these.

use std::process::Command;

use hopfade::Complex32;

use crate::support::*;

fn run(folder: &Folder, arguments: &str) -> Ran {
    let with = Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/hardware/virtual-radio/with"));
    folder.start(with, arguments).wait()
}

#[test]
#[ignore = "needs SoapySDRUtil"]
fn soapy_sdr_util_measures_its_rate_in_both_directions() {
    // It gives its first figure after five seconds.
    let rate = |direction: &str| {
        let test = format!("timeout -s INT 8 SoapySDRUtil --args=driver=virtual --rate=1e6 --direction={direction}");
        let text = run(&Folder::new(), &test).text();
        let before = text.split_once(" Msps\t").unwrap_or_else(|| panic!("{text}")).0;
        assert!(text.contains("Stream format: CS16"), "{text}");
        before.rsplit(|letter: char| !letter.is_ascii_digit() && letter != '.').next().unwrap().parse::<f64>().unwrap()
    };
    let (rx, tx) = std::thread::scope(|scope| {
        let tx = scope.spawn(|| rate("TX"));
        (rate("RX"), tx.join().unwrap())
    });
    assert_near(rx, 1.0, 0.1);
    // The FIFO takes another 1.05 million samples in those five seconds.
    assert_near(tx, 1.2, 0.1);
}

#[test]
#[ignore = "needs rtl_433"]
fn rtl_433_decodes_what_it_receives() {
    // Pulse widths of 400 and 800 µs at 250 kS/s, of which the short one is a 1.
    let mut signal = vec![Complex32::ZERO; 50_000];
    for bit in (0..16).rev() {
        let width = if 0xC0DE >> bit & 1 == 1 { 100 } else { 200 };
        signal
            .extend(tone(300, 0.1).iter().enumerate().map(|(at, sample)| sample * if at < width { 0.7 } else { 0.0 }));
    }
    let folder = Folder::with(&sum(&signal, &white(signal.len(), 0.01)));
    let decoder = "-R 0 -X n=test,m=OOK_PWM,s=400,l=800,r=4000 -F json";
    let ran = run(&folder, &format!("rtl_433 -c 0 -d driver=virtual,play=in.cf32 -s 250k -n 500k {decoder}"));
    assert!(ran.text().contains("\"{16}c0de\""), "{} {}", ran.text(), ran.stderr);
}
