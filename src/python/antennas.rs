//! How many antennas a recording holds, where its reader does not say.

use crate::base::error::{Result, require};
use crate::base::limits;
use crate::format::{Container, Header};
use crate::stream::channels::{ChannelPick, Signals};
use crate::stream::form::Form;
use crate::stream::recording::Recording;
use crate::stream::stereo::HIGHEST_RATE_HZ;
use crate::stream::told::Told;

/// Two real channels are always I and Q. WAV has no complex type, so there any even count is in pairs.
fn stated(container: Container, channels: usize, real: bool) -> usize {
    let is_paired = real && (channels == 2 || (container == Container::Wav && channels.is_multiple_of(2)));
    if is_paired { channels / 2 } else { channels }
}

/// The signals of as many antennas as are `told`, or else of all that the header states.
pub fn signals(header: &Header, container: Container, told: Told) -> Result<Signals> {
    let (channels, real) = (header.channels, header.encoding.real);
    let antennas = match told.antennas {
        Some(antennas) => antennas,
        None if told.channels.is_some() => 1,
        None => stated(container, channels, real),
    };
    require!(
        antennas <= limits::ANTENNAS,
        "it has {channels} channels, and the limit is {} antennas; choose one with --in-channel",
        limits::ANTENNAS
    );
    // The command's --antennas is about the channel, and so cannot part two real channels. This one is about the file.
    if real && (antennas, channels) == (2, 2) && told.channels.is_none() {
        return Ok(Signals { antennas, pick: ChannelPick::One(0), each: Header { channels: 1, ..header.clone() } });
    }
    Signals::settle(header, container, Some(antennas).filter(|&antennas| antennas > 1), told.channels)
}

/// A warning for a recording whose antennas were not told, if it may as well be sound with several channels.
pub fn doubt(recording: &Recording) -> Option<String> {
    let (antennas, channels) = (recording.antennas, 2 * recording.antennas);
    let is_in_pairs = recording.container == Container::Wav && antennas > 1 && !recording.encoding.real;
    let has_audio_rate = recording.rate_hz.is_some_and(|(hz, _)| hz <= HIGHEST_RATE_HZ);
    (is_in_pairs && has_audio_rate).then(|| {
        format!(
            "its {channels} channels were taken as I and Q of {antennas} antennas; \
             give antennas={antennas} if they are, or antennas={channels} for real signals"
        )
    })
}

/// A warning for a file that is being written, if it cannot say how many antennas it holds.
pub fn unstated(form: Form, samples: usize) -> Option<String> {
    let Form { container, encoding, antennas } = form;
    let reason = match container {
        _ if antennas == 1 => return None,
        Container::Npy if samples <= antennas => {
            return Some(format!("its {antennas} antennas will be read as time, since that is an array's longer axis"));
        }
        Container::Raw => "a raw file does not say how many antennas it holds",
        _ if encoding.real && stated(container, antennas, true) != antennas => {
            "its real channels look like pairs of I and Q"
        }
        _ => return None,
    };
    Some(format!("{reason}, so read it with antennas={antennas}"))
}
