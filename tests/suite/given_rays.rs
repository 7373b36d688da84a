//! Rays from a file or a program, in place of a profile.

use std::f64::consts::TAU;

use hopfade::{Channel, Complex32, Complex64, FadingBuilder, Hopping, Model, Ray, Settings};

use crate::support::*;

/// Amplitude, Doppler shift in Hz, phase in degrees and delay in ns, as traced on 3.5 GHz.
const PATHS: [[f64; 4]; 3] = [[1e-3, 40.0, 0.0, 33.3], [5e-4, -12.5, 90.0, 91.7], [1e-4, 0.0, -180.0, 412.9]];
const TABLE: &str = "amplitude,doppler_hz,phase_deg,delay_ns\n1e-3,40,0,33.3\n5e-4,-12.5,90,91.7\n1e-4,0,-180,412.9\n";

/// What a constant becomes at 1 kS/s, `offset_hz` from the tracer's carrier.
fn traced(len: usize, offset_hz: f64) -> Vec<Complex32> {
    let gain = |time_s: f64| {
        let paths = PATHS.map(|[amplitude, doppler_hz, degrees, delay_ns]| {
            Complex64::from_polar(
                amplitude,
                degrees.to_radians() + TAU * (doppler_hz * time_s - offset_hz * delay_ns * 1e-9),
            )
        });
        narrow(paths.iter().sum())
    };
    (0..len).map(|sample| gain(sample as f64 / 1e3)).collect()
}

#[track_caller]
fn assert_traced(output: &[Complex32], offset_hz: f64) {
    let error = error_db(&output[20..180], &traced(200, offset_hz)[20..180]);
    assert!(error < -60.0, "{error}");
}

#[test]
fn printed_rays_read_back_as_the_same_channel() {
    let folder = Folder::with(&white(20_000, 0.3));
    let run = "--rate 4M --hop-carriers 900M,903.7M --dwell 1ms --seed 3 --snr 20 --start-sample 1e10";
    for (channel, also) in [
        ("--profile fh-tu --model stochastic", ""),
        ("--profile cost207-ra4 --tap-spread auto", "--hop-fading independent"),
        ("--profile epa --tap-spread auto", "--ray-delays exact"),
        ("--profile epa --model meds --doppler 0", ""),
        ("--delays 0,1us --spectrum static", "--hop-fading independent"),
    ] {
        let printed = folder.ok(&format!("rays {channel} --seed 3")).stdout;
        folder.write("rays.json", &printed);
        assert!(folder.ok("rays --rays rays.json").stdout == printed, "{channel}");
        for command in ["run in.cf32 -", "gains --count 3", "matrix --json"] {
            let options = if command.starts_with("run") { run.into() } else { run.replace("--snr 20", "") };
            let given = folder.ok(&format!("{command} {options} {also} --rays rays.json"));
            assert!(
                given.stdout == folder.ok(&format!("{command} {options} {also} {channel}")).stdout,
                "{command} {channel}"
            );
            assert!(!given.stderr.contains("rays.json:"), "{}", given.stderr);
        }
    }
}

#[test]
fn a_tracers_phases_and_path_loss_hold_on_its_carrier() {
    let folder = Folder::with(&ones(200));
    folder.write("paths.csv", TABLE);
    let options = "in.cf32 --rate 1k --rays paths.csv --rays-carrier 3.5G";
    assert_traced(&folder.faded(options), 0.0);
    assert_traced(&folder.faded(&format!("{options} --carrier 3.507G")), 7e6);
    folder.run("run in.cf32 - --rate 1k --rays paths.csv --carrier 3.5G").ends(0, "give --rays-carrier");
    folder.ok("run in.cf32 - --rate 1k --rays paths.csv --snr 20 --stats s.json");
    let received_db = db(PATHS.iter().map(|path| path[0].powi(2)).sum());
    assert_near(folder.json("s.json")["noise_dbfs"].as_f64().unwrap(), received_db - 20.0, 1e-6);

    let rays = PATHS.map(|[amplitude, hz, degrees, ns]| Ray::new(amplitude, hz, degrees.to_radians(), ns * 1e-9));
    let fading = FadingBuilder::from_rays(rays, 3.5e9).build().unwrap();
    let channel = Channel::builder(&fading, 1e3).hopping(Hopping::fixed(3.49e9).unwrap());
    assert_traced(&channel.build().unwrap().fade(&ones(200)), -10e6);

    let mut settings = Settings::new();
    settings
        .set("rate", "1k")
        .unwrap()
        .set("rays", folder.path("paths.csv"))
        .unwrap()
        .set("rays_carrier", "3.5G")
        .unwrap();
    assert!(settings.fade(&ones(200)).unwrap() == folder.faded(options));
}

#[test]
fn rays_may_be_written_in_many_ways() {
    let folder = Folder::with(&ones(200));
    for text in [
        "Tracer export\n\nPath;Tap delay;Power;Phase;Doppler shift;Carrier frequency;AoA\n;µs;dB;°;Hz;GHz;°\n\
         1;0,0333;-60;0;40;3,5;12\n2;0,0917;-66,0206;90;-12,5;;77\n3;0,4129;-80;-180;0;;3\n",
        "tau re im doppler fc version\n33.3e-9 1e-3 0 40 3.5e9 1\n91.7e-9 0 5e-4 -12.5 3.5e9 1\n\
         412.9e-9 -1e-4 0 0 3.5e9 1\n-1 0 0 0 3.5e9 1\n",
        "Delay (ns)\tAmplitude (dB)\tPhase (°)\tDoppler\tCarrier\n33.3\t-60\t0\t40\t3.5 GHz\n\
         91.7\t-66.0206\t90\t-12.5\n412.9\t-80\t180\t0\n",
        r#"{"scene": "hall", "carrier_hz": 3.5e9, "rays": [
            {"amplitude": 1e-3, "doppler_hz": 40, "delay_s": 33.3e-9, "aoa_deg": 12},
            {"amplitude": 5e-4, "doppler_hz": -12.5, "phase_rad": 1.5707963, "delay_s": 91.7e-9},
            {"amplitude": 1e-4, "phase_rad": 3.1415927, "delay_s": 412.9e-9}]}"#,
    ] {
        folder.write("paths", text);
        assert_traced(&folder.faded("in.cf32 --rate 1k --rays paths"), 0.0);
        let gains = folder.ok("gains --rate 1k --count 1 --rays paths").text();
        assert!(gains.lines().count() == 4 && gains.contains("0,0,3500000000,2,"), "{gains}");
    }
}

#[test]
fn a_recording_and_a_scenario_keep_the_rays_and_the_file_is_safe() {
    let folder = Folder::with(&ones(200));
    folder.write("lab/paths.csv", TABLE);
    let options = "--rate 1k --rays lab/paths.csv --rays-carrier 3.5G";
    folder
        .run(&format!("run in.cf32 out.sigmf-meta {options} --save-scenario lab/s.toml"))
        .ends(0, "3.5 GHz from the rays");
    assert!(folder.faded("in.cf32 --config lab/s.toml") == folder.samples("out.sigmf-data"));
    assert!(folder.faded("in.cf32 --config lab/s.toml --profile none") == ones(200));

    folder.ok("run out.sigmf-meta again.sigmf-meta --profile flat");
    assert!(folder.json("again.sigmf-meta")["global"]["hopfade:rays"].is_null(), "they are not that run's rays");
    let metadata = folder.json("out.sigmf-meta");
    assert_eq!(metadata["captures"][0]["core:frequency"].as_f64(), Some(3.5e9));
    folder.write("kept.json", metadata["global"]["hopfade:rays"].to_string());
    assert_traced(&folder.faded("in.cf32 --rate 1k --rays kept.json --carrier 3.5G"), 0.0);

    assert_eq!(folder.run(&format!("gains lab/paths.csv --force --count 1 {options}")).code, Some(2));
    assert_eq!(folder.text("lab/paths.csv"), TABLE);
}

#[test]
fn a_wrong_file_of_rays_gets_its_line_and_cause() {
    let folder = Folder::new();
    let too_many = format!("delay,amplitude\n{}", "0,1\n".repeat(131_073));
    for (contents, message) in [
        ("delay_ns,phase\n0,1\n", "no line names the columns"),
        ("delay_ns,amplitude\n", "no rays"),
        ("delay_ns,amplitude\n0,0\n", "no ray with any power"),
        ("delay_ns,amplitude\n0,1e-20\n", "total power -400 dB"),
        ("delay_ns,amplitude\n0,1\n5,-3\n", "line 3: amplitude -3"),
        ("delay_ns,amplitude\n0,nan\n", "line 2: `nan` is not a linear amplitude"),
        ("delay,amplitude\n35,1\n", "could be in s, us or ns"),
        ("delay,amplitude\n-1,1\n", "not there"),
        ("delay,amplitude,phase\n0,1,90\n", "degrees or radians"),
        ("delay,amplitude,doppler\n0,1,\n", "the doppler is missing"),
        ("delay,amplitude,power\n0,1,0\n", "only one of"),
        ("delay,re\n0,1\n", "need each other"),
        ("delay,amplitude,tap\n0,1,1e9\n", "limit of 131072"),
        ("delay,amplitude,carrier\n0,1,1e9\n0,1,2e9\n", "line 3: this carrier differs"),
        ("delay,amplitude,version\n0,1,3\n", "format version is 3"),
        (&too_many, "at most 131072 rays"),
        (r#"{"rays": 7, "version": 3}"#, "format version is 3"),
        (r#"{"rays": [{"amplitude": 1}]}"#, "missing field `delay_s`"),
        (r#"{"rays": [{"amplitude": 1, "delay_s": 0, "doppler": 5}]}"#, "did you mean `doppler_hz`?"),
        (r#"{"rays": [{"amplitude": 1, "delay_s": 0, "phase_deg": 5}]}"#, "did you mean `phase_rad`?"),
        (r#"[{"amplitude": 1, "delay_s": 0, "phase_rad": null}]"#, "null, expected a number"),
        (r#"{"carrier": 1e9, "rays": []}"#, "did you mean `carrier_hz`?"),
        ("{\"rays\": [\n{", "line 2: not valid JSON"),
    ] {
        folder.write("paths", contents);
        folder.run("rays --rays paths").ends(2, message);
    }
    std::fs::File::create(folder.path("paths")).unwrap().set_len(65 << 20).unwrap();
    folder.run("rays --rays paths").ends(2, "limit of 64 MiB");
}

#[test]
fn what_needs_a_profile_is_refused() {
    let folder = Folder::new();
    folder.write("paths.csv", TABLE);
    for option in ["--profile etu", "--doppler 5", "--model meds", "--tap-spread auto", "--delay-spread 1us"] {
        folder.run(&format!("rays --rays paths.csv {option}")).ends(2, "cannot be used with");
    }
    folder.run("verify --rays paths.csv").ends(2, "theory from a profile");
    folder.run("rays --rays-carrier 1G").ends(2, "needs --rays");
    folder.run("bench --rays paths.csv --rate 100").ends(2, "above a quarter");
    let given = || FadingBuilder::from_rays([Ray::new(1.0, 3.0, 0.0, 0.0)], 0.0);
    assert!(
        given().build().is_ok()
            && given().doppler_hz(5.0).build().is_err()
            && given().model(Model::Meds).build().is_err()
    );
    assert!(FadingBuilder::from_rays([Ray::new(1.0, f64::NAN, 0.0, 0.0)], 0.0).build().is_err());
}
