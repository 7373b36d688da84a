//! Choosing an output's container and sample type, and holding its name to them.

use std::path::{Path, PathBuf};

use crate::base::error::{Result, invalid, require};
use crate::base::units::Si;
use crate::format::content::{for_shell, packer_of};
use crate::format::encoding::{Encoding, Word};
use crate::format::name::Name;
use crate::format::{Container, Format, npy, sigmf, wav, wv};
use crate::text::portapack;

/// The form of an output file.
#[derive(Clone, Copy, Debug)]
pub struct Form {
    pub container: Container,
    pub encoding: Encoding,
    /// The antennas that are interleaved in it.
    pub antennas: usize,
}

impl Form {
    /// What a radio or a socket takes.
    pub const NATIVE: Self = Self { container: Container::Raw, encoding: Encoding::NATIVE, antennas: 1 };

    /// The bytes of one sample of every antenna.
    pub fn frame_bytes(self) -> u64 {
        (self.antennas * self.encoding.sample_bytes()) as u64
    }

    /// What the option says, else what the name does, else the form of the input.
    pub fn choose(path: &Path, told: Format, input: Self, antennas: usize) -> Result<Self> {
        refuse_packed_name(path)?;
        let named = Name::of(path).format;
        let piped_wav = path == "-" && input.container == Container::Wav && told.encoding.is_none();
        let container = match (told.container, named.container) {
            (Some(Container::Sigmf), Some(Container::SigmfArchive)) => Container::SigmfArchive,
            (told, named) => told.or(named).unwrap_or(if piped_wav { Container::Wav } else { Container::Raw }),
        };
        let wanted = told.encoding.or(named.encoding).unwrap_or(input.encoding);
        let encoding = match container {
            Container::Raw => wanted,
            Container::Wav => wav::storable(wanted),
            Container::Sigmf | Container::SigmfArchive => sigmf::storable(wanted),
            Container::Npy => npy::storable(wanted),
            Container::Wv => wv::ENCODING,
            Container::Sdriq | Container::IqTar => {
                return Err(invalid!(
                    "hopfade reads .{container} files but does not write them; write SigMF, WAV, .npy or .wv"
                ));
            }
        };
        // A waveform's integers go by the name cs16.
        let named_as = if container == Container::Wv { Encoding::complex(Word::S16) } else { encoding };
        require!(
            told.encoding.is_none_or(|told| told == named_as),
            "{container} cannot hold {wanted} samples; the nearest is {encoding}"
        );
        require!(input.encoding.real || !encoding.real, "the input is complex, and {encoding} would drop its Q part");
        require!(
            antennas == 1 || container != Container::Wv,
            "a .wv file holds one signal; give each antenna a file of its own with --add-out"
        );
        Ok(Self { container, encoding, antennas })
    }

    /// The file that holds the samples, and the metadata's if it has its own.
    pub fn files(self, path: &Path) -> (PathBuf, Option<PathBuf>) {
        let [metadata, data] = sigmf::pair(path);
        if self.container == Container::Sigmf { (data, Some(metadata)) } else { (path.into(), None) }
    }
}

/// hopfade packs nothing, and a file whose name says that it is packed opens in no other program.
fn refuse_packed_name(path: &Path) -> Result<()> {
    let Some(packer) = packer_of(path).filter(|_| !path.exists() || path.is_file()) else { return Ok(()) };
    let encoding = Name::of(&path.with_extension("")).format.encoding.unwrap_or(Encoding::NATIVE);
    Err(invalid!(
        "{}: hopfade does not pack its output, and earlier releases wrote such a file unpacked; write to `-` through \
         the packer, as in `hopfade run IN - --out-format {encoding} | {packer} > {}`",
        path.display(),
        for_shell(path)
    ))
}

/// Where the name would mislead whoever reads the file next.
pub fn misleading_name(path: &Path, form: Form, rate_hz: f64, carrier_hz: Option<f64>) -> Vec<String> {
    const NEUTRAL: [&str; 5] = ["iq", "raw", "bin", "dat", "data"];
    let (name, is_raw) = (Name::of(path), form.container == Container::Raw);
    let differs = |named: Option<f64>, actual: Option<f64>| {
        named.zip(actual).filter(|(named, actual)| (named / actual - 1.0).abs() > 1e-4)
    };
    let names_another_type = match (name.format, path.extension()) {
        (Format { encoding: Some(encoding), .. }, _) => !is_raw || encoding != form.encoding,
        (Format { container: Some(container), .. }, _) => container != form.container,
        (_, extension) => {
            is_raw
                && extension
                    .is_some_and(|extension| !NEUTRAL.iter().any(|neutral| extension.eq_ignore_ascii_case(neutral)))
        }
    };
    let truths = [
        names_another_type.then(|| format!("it holds {} {}", form.container, form.encoding)),
        differs(name.rate_hz, Some(rate_hz)).map(|(_, hz)| format!("its rate is {}", Si(hz, "S/s"))),
        differs(name.carrier_hz, carrier_hz).map(|(_, hz)| format!("its carrier is {}", Si(hz, "Hz"))),
    ];
    let mut notes: Vec<String> = (truths.into_iter().flatten())
        .map(|truth| format!("{}: {truth}, which is not what its name says", path.display()))
        .collect();
    if let Some(beside) = portapack::beside(path) {
        let settings = portapack::read(&beside);
        let pairs = [(settings.rate_hz, Some(rate_hz)), (settings.carrier_hz, carrier_hz)];
        if pairs.into_iter().any(|(stated, actual)| differs(stated.ok().flatten(), actual).is_some()) {
            notes.push(format!("{} gives another rate or carrier than {} now has", beside.display(), path.display()));
        }
    }
    notes
}
