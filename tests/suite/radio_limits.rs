//! What real radios cannot do, or do unasked, as the virtual radio's imitations have it from their drivers' source.

use crate::support::*;

const PLAIN: &str = "--profile none --backoff 0 --transmit --stats s.json --force";
const REPEATING: &str = "--rx-freq 900M --tx-freq 1.8G";

fn run(folder: &Folder, arguments: &str) -> Ran {
    folder.spawn_with_virtual_radio(&format!("run {arguments}")).wait()
}

fn losses(folder: &Folder) -> u64 {
    let stats = folder.json("s.json");
    ["overflows", "underflows", "late_packets"].iter().filter_map(|key| stats[key].as_u64()).sum()
}

#[test]
fn a_b2xx_rides_out_a_stall_that_its_latency_covers_unless_its_frames_are_given() {
    // The stall is 8 ms of the 20, and the driver's own 16 frames hold 6 ms of one channel.
    for (frames, antennas, holds) in [
        ("", "1x1", true),
        ("", "2x2", true),
        (",num_recv_frames=16", "1x1", false),
        (",num_send_frames=16", "1x1", false),
    ] {
        let folder = Folder::new();
        folder.write("faults", "500000 stall 80000\n");
        let radio = format!("soapy:driver=uhd,clock=stepped,faults=faults{frames}");
        run(&folder, &format!("{radio} {radio} --rate 10M --antennas {antennas} --count 1M {REPEATING} {PLAIN}"))
            .ends(0, "");
        assert_eq!(losses(&folder) == 0, holds, "{frames} {antennas}: {}", folder.json("s.json"));
    }
}
