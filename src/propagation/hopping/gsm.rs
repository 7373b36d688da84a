//! GSM's hopping sequence (3GPP TS 45.002, §6.2.3).

/// The most carriers in a mobile allocation, and one more than the largest HSN.
pub const MOST_CARRIERS: usize = 64;
/// Frame numbers start again after a hyperframe.
const HYPERFRAME: u64 = 2048 * 26 * 51;

/// The standard's RNTABLE.
const RANDOM_NUMBERS: [u8; 114] = [
    48, 98, 63, 1, 36, 95, 78, 102, 94, 73, 0, 64, 25, 81, 76, 59, 124, 23, 104, 100, 101, 47, 118, 85, 18, 56, 96, 86,
    54, 2, 80, 34, 127, 13, 6, 89, 57, 103, 12, 74, 55, 111, 75, 38, 109, 71, 112, 29, 11, 88, 87, 19, 3, 68, 110, 26,
    33, 31, 8, 45, 82, 58, 40, 107, 32, 5, 106, 92, 62, 67, 77, 108, 122, 37, 60, 66, 121, 42, 51, 126, 117, 114, 4,
    90, 43, 52, 53, 113, 120, 72, 16, 49, 7, 79, 119, 61, 22, 84, 9, 97, 91, 15, 21, 24, 46, 39, 93, 105, 65, 70, 125,
    99, 17, 123,
];

/// The mobile allocation index: which of `carriers`, counted upwards in frequency, a frame uses.
pub fn carrier_index(frame: u64, hsn: u8, maio: u8, carriers: usize) -> usize {
    let frame = (frame % HYPERFRAME) as usize;
    let step = if hsn == 0 {
        frame
    } else {
        let (superframe, of_26, of_51) = (frame / (26 * 51) % 64, frame % 26, frame % 51);
        let modulus = (carriers + 1).next_power_of_two();
        let random = (of_26 + usize::from(RANDOM_NUMBERS[(usize::from(hsn) ^ superframe) + of_51])) % modulus;
        if random < carriers { random } else { random + of_51 % modulus }
    };
    (step + usize::from(maio)) % carriers
}
