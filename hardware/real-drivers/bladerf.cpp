// A stand-in for libbladeRF, with one bladeRF 2.0. Its two directions share one sample rate.

#include "bladerf_streams.hpp"

#include <atomic>
#include <cstring>
#include <optional>

struct bladerf {
    Streams streams;
    // For the receiver and the transmitter.
    std::atomic<bladerf_frequency> frequency[2] = {2'400'000'000, 2'400'000'000};
    std::optional<bladerf_format> formats[2];
    // For each channel, as the library numbers them: RX 0, TX 0, RX 1, TX 1.
    int gain[4] = {60, 56, 60, 56};

    void log(bladerf_channel channel, const std::string &event, double value = 0) {
        const std::string side = BLADERF_CHANNEL_IS_TX(channel) ? "tx" : "rx";
        bench::log(streams.now(), side + (channel > 1 ? "1 " : " ") + event, value);
    }
};

static bladerf radio;

// Streams.

// The FPGA has one switch for timestamps, so the two directions must agree on them.
int bladerf_sync_config(bladerf *, bladerf_channel_layout layout, bladerf_format format, unsigned count,
                        unsigned length, unsigned, unsigned) {
    const int direction = layout & 1;
    if (radio.formats[1 - direction].value_or(format) != format) return BLADERF_ERR_INVAL;
    radio.formats[direction] = format;
    const unsigned channels = layout == BLADERF_RX_X2 || layout == BLADERF_TX_X2 ? 2 : 1;
    radio.streams.configure(direction, channels, count, length, format == BLADERF_FORMAT_SC16_Q11_META);
    return 0;
}

// A transmitter's gain is 66 dB less its attenuation. While it is off, any attenuation is noted unchecked.
// One past the chip's 89.75 dB then fails to unmute it, and the failure is not passed on.
int bladerf_enable_module(bladerf *, bladerf_channel channel, bool enable) {
    radio.log(channel, enable ? "on" : "off");
    if (!enable) radio.formats[channel & 1].reset();
    if (!BLADERF_CHANNEL_IS_TX(channel)) {
        radio.streams.disableReceiver();
    } else if (enable) {
        radio.streams.enableTransmitter(66 - radio.gain[channel] > 89.75);
    } else {
        radio.streams.disableTransmitter();
    }
    return 0;
}

int bladerf_sync_rx(bladerf *, void *words, unsigned count, bladerf_metadata *meta, unsigned timeoutMs) {
    const double tunedHz = static_cast<double>(radio.frequency[0]);
    return radio.streams.receive(static_cast<int16_t *>(words), count, *meta, timeoutMs, tunedHz);
}

int bladerf_sync_tx(bladerf *, const void *words, unsigned count, bladerf_metadata *meta, unsigned timeoutMs) {
    return radio.streams.transmit(static_cast<const int16_t *>(words), count, *meta, timeoutMs);
}

int bladerf_get_timestamp(bladerf *, bladerf_direction, bladerf_timestamp *tick) {
    *tick = radio.streams.readClock();
    return 0;
}

int bladerf_config_gpio_read(bladerf *, uint32_t *bits) {
    *bits = BLADERF_GPIO_TIMESTAMP;
    return 0;
}

int bladerf_config_gpio_write(bladerf *, uint32_t bits) {
    if ((bits & BLADERF_GPIO_TIMESTAMP) == 0) radio.streams.resetClock();
    return 0;
}

// Settings.

static int answer(const bladerf_range **range, const bladerf_range &value) {
    *range = &value;
    return 0;
}

static const bladerf_range RATES = {520'834, 61'440'000, 2, 1}, FREQUENCIES = {70'000'000, 6'000'000'000, 2, 1};
static const bladerf_range GAINS[2] = {{-15, 60, 1, 1}, {-23'750, 66'000, 250, 0.001F}};

int bladerf_get_sample_rate_range(bladerf *, bladerf_channel, const bladerf_range **range) {
    return answer(range, RATES);
}
int bladerf_get_frequency_range(bladerf *, bladerf_channel, const bladerf_range **range) {
    return answer(range, FREQUENCIES);
}
int bladerf_get_gain_range(bladerf *, bladerf_channel channel, const bladerf_range **range) {
    return answer(range, GAINS[channel & 1]);
}

int bladerf_set_rational_sample_rate(bladerf *, bladerf_channel, bladerf_rational_rate *rate, bladerf_rational_rate *) {
    const auto hz = static_cast<int64_t>(rate->integer);
    if (hz < RATES.min || hz > RATES.max) return BLADERF_ERR_RANGE;
    radio.streams.setRate(static_cast<double>(hz));
    return 0;
}

int bladerf_get_rational_sample_rate(bladerf *, bladerf_channel, bladerf_rational_rate *rate) {
    *rate = {static_cast<uint64_t>(radio.streams.rate()), 0, 1};
    return 0;
}

int bladerf_set_frequency(bladerf *, bladerf_channel channel, bladerf_frequency hz) {
    radio.frequency[channel & 1] = hz;
    radio.log(channel, "frequency", static_cast<double>(hz));
    return 0;
}

int bladerf_get_frequency(bladerf *, bladerf_channel channel, bladerf_frequency *hz) {
    *hz = radio.frequency[channel & 1];
    return 0;
}

int bladerf_set_gain(bladerf *, bladerf_channel channel, bladerf_gain db) {
    radio.gain[channel] = db;
    radio.log(channel, "gain", db);
    return 0;
}

int bladerf_get_gain(bladerf *, bladerf_channel channel, bladerf_gain *db) {
    *db = radio.gain[channel];
    return 0;
}

int bladerf_get_bandwidth(bladerf *, bladerf_channel, bladerf_bandwidth *hz) {
    *hz = 18'000'000;
    return 0;
}

int bladerf_set_gain_mode(bladerf *, bladerf_channel, bladerf_gain_mode) { return 0; }
int bladerf_get_gain_mode(bladerf *, bladerf_channel, bladerf_gain_mode *mode) {
    *mode = BLADERF_GAIN_MGC;
    return 0;
}

int bladerf_get_bandwidth_range(bladerf *, bladerf_channel, const bladerf_range **range) {
    static const bladerf_range bandwidths = {200'000, 56'000'000, 1, 1};
    return answer(range, bandwidths);
}

int bladerf_get_loopback_modes(bladerf *, const bladerf_loopback_modes **) { return 0; }

// Finding and opening.

void bladerf_init_devinfo(bladerf_devinfo *info) { *info = {}; }
int bladerf_get_devinfo_from_str(const char *, bladerf_devinfo *) { return 0; }
bool bladerf_devinfo_matches(const bladerf_devinfo *, const bladerf_devinfo *) { return true; }
const char *bladerf_backend_str(bladerf_backend) { return "libusb"; }
void bladerf_free_device_list(bladerf_devinfo *) {}
void bladerf_close(bladerf *) {}
const char *bladerf_get_board_name(bladerf *) { return "bladerf2"; }
size_t bladerf_get_channel_count(bladerf *, bladerf_direction) { return 2; }
int bladerf_get_serial_struct(bladerf *, bladerf_serial *) { return BLADERF_ERR_UNSUPPORTED; }
int bladerf_get_fpga_size(bladerf *, bladerf_fpga_size *) { return BLADERF_ERR_UNSUPPORTED; }
int bladerf_fw_version(bladerf *, struct bladerf_version *) { return BLADERF_ERR_UNSUPPORTED; }
int bladerf_fpga_version(bladerf *, struct bladerf_version *) { return BLADERF_ERR_UNSUPPORTED; }

int bladerf_get_device_list(bladerf_devinfo **list) {
    static bladerf_devinfo info{};
    std::strcpy(info.serial, "0123456789abcdef0123456789abcdef");
    *list = &info;
    return 1;
}

int bladerf_open_with_devinfo(bladerf **opened, bladerf_devinfo *) {
    *opened = &radio;
    return 0;
}
