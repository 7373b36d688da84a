// A stand-in for librtlsdr, with one radio, on the host's clock.

#include "bench.hpp"

#include <rtl-sdr.h>

#include <atomic>
#include <cerrno>
#include <cstring>

struct rtlsdr_dev {
    bench::HostClock clock{2048000};
    std::atomic<uint32_t> frequency = 0;
    std::atomic<int> ppm = 0;
    std::atomic<bool> isCancelled = false;
    int tenthsOfDb = 0;
};

static rtlsdr_dev radio;

int rtlsdr_reset_buffer(rtlsdr_dev_t *) {
    radio.isCancelled = false;
    return 0;
}

int rtlsdr_read_async(rtlsdr_dev_t *, rtlsdr_read_async_cb_t callback, void *context, uint32_t, uint32_t length) {
    std::vector<unsigned char> bytes(length);
    const long long count = length / 2;
    radio.clock.started = bench::Clock::now();
    for (long long first = 0; !radio.isCancelled; first += count) {
        // The correction says how far the crystal is off, and the tuner is set to make up for that.
        const double tunedHz = radio.frequency / (1 + radio.ppm * 1e-6);
        for (long long index = 0; index < count; ++index) {
            const bench::Sample sample = 128.0F * bench::heard(first + index, tunedHz, radio.clock.rate);
            bytes[2 * index] = static_cast<unsigned char>(std::lround(sample.real() + 127.4));
            bytes[2 * index + 1] = static_cast<unsigned char>(std::lround(sample.imag() + 127.4));
        }
        radio.clock.await(first + count);
        callback(bytes.data(), length, context);
    }
    return 0;
}

int rtlsdr_cancel_async(rtlsdr_dev_t *) {
    radio.isCancelled = true;
    return 0;
}

uint32_t rtlsdr_get_sample_rate(rtlsdr_dev_t *) { return static_cast<uint32_t>(radio.clock.rate); }
int rtlsdr_set_sample_rate(rtlsdr_dev_t *, uint32_t hz) {
    if (hz <= 225000 || hz > 3200000 || (hz > 300000 && hz <= 900000)) return -EINVAL;
    radio.clock.rate = hz;
    return 0;
}

uint32_t rtlsdr_get_center_freq(rtlsdr_dev_t *) { return radio.frequency; }
int rtlsdr_set_center_freq(rtlsdr_dev_t *, uint32_t hz) {
    radio.frequency = hz;
    bench::log(0, "rx frequency", hz);
    return 0;
}

int rtlsdr_get_freq_correction(rtlsdr_dev_t *) { return radio.ppm; }
int rtlsdr_set_freq_correction(rtlsdr_dev_t *, int ppm) {
    if (radio.ppm.exchange(ppm) == ppm) return -2;
    bench::log(0, "rx ppm", ppm);
    return 0;
}

int rtlsdr_get_tuner_gain(rtlsdr_dev_t *) { return radio.tenthsOfDb; }
int rtlsdr_set_tuner_gain(rtlsdr_dev_t *, int tenthsOfDb) {
    radio.tenthsOfDb = tenthsOfDb;
    bench::log(0, "rx gain", tenthsOfDb / 10.0);
    return 0;
}

// The ends of an R820T's range.
int rtlsdr_get_tuner_gains(rtlsdr_dev_t *, int *gains) {
    if (gains != nullptr) gains[0] = 0, gains[1] = 496;
    return 2;
}

int rtlsdr_set_tuner_gain_mode(rtlsdr_dev_t *, int) { return 0; }
int rtlsdr_set_tuner_bandwidth(rtlsdr_dev_t *, uint32_t) { return 0; }

// Finding and opening.

uint32_t rtlsdr_get_device_count() { return 1; }
const char *rtlsdr_get_device_name(uint32_t) { return "RTL2832U stand-in"; }
int rtlsdr_get_index_by_serial(const char *) { return 0; }
rtlsdr_tuner rtlsdr_get_tuner_type(rtlsdr_dev_t *) { return RTLSDR_TUNER_R820T; }
int rtlsdr_close(rtlsdr_dev_t *) { return 0; }

int rtlsdr_open(rtlsdr_dev_t **opened, uint32_t) {
    *opened = &radio;
    return 0;
}

int rtlsdr_get_device_usb_strings(uint32_t, char *maker, char *product, char *serial) {
    std::strcpy(maker, "none");
    std::strcpy(product, "stand-in");
    std::strcpy(serial, "00000001");
    return 0;
}
