#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| hopfade::fuzz::iq_tar(bytes));
