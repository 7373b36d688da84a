// A stand-in for libhackrf, with two radios, on the host's clock.
//
// As in the library, four transfers of 131,072 samples are in flight. A transmitter fills all four as it
// starts and each again once it has been sent, and stopping cancels those that have not.

#include "bench.hpp"

#include <libhackrf/hackrf.h>

#include <atomic>
#include <cstring>

constexpr long long TRANSFER = 131072, IN_FLIGHT = 4;

struct hackrf_device {
    uint32_t serial;
    bench::HostClock clock{};
    std::atomic<double> frequency = 0;
    // The tick at which the stream was stopped.
    std::atomic<long long> end = 0;
    std::thread thread{};
    std::vector<bench::Sample> sent{};
    std::string side = "tx";

    void log(const std::string &event, double value = 0) {
        bench::log(thread.joinable() ? clock.now() : 0, side + " " + event, value);
    }

    // Whether the stream is still running when a tick comes.
    bool reaches(long long tick) {
        while (clock.now() < tick && tick <= end) clock.await(std::min(tick, clock.now() + TRANSFER / 16));
        return tick <= end;
    }

    void exchange(hackrf_sample_block_cb_fn callback, void *context, std::vector<int8_t> &bytes) {
        const int length = static_cast<int>(bytes.size());
        hackrf_transfer transfer{this, reinterpret_cast<uint8_t *>(bytes.data()), length, length, context, context};
        callback(&transfer);
    }

    void fill(hackrf_sample_block_cb_fn callback, void *context) {
        std::vector<int8_t> bytes(2 * TRANSFER);
        exchange(callback, context, bytes);
        for (size_t at = 0; at < bytes.size(); at += 2) sent.emplace_back(bytes[at] / 127.0F, bytes[at + 1] / 127.0F);
    }

    void start(const char *direction) {
        side = direction;
        log("on", clock.rate);
        end = INT64_MAX;
        clock.started = bench::Clock::now();
    }

    int stop() {
        end = clock.now();
        log("off");
        thread.join();
        return HACKRF_SUCCESS;
    }
};

static hackrf_device radios[2] = {{1}, {2}};

int hackrf_start_tx(hackrf_device *radio, hackrf_sample_block_cb_fn callback, void *context) {
    radio->sent.clear();
    for (int transfer = 0; transfer < IN_FLIGHT; ++transfer) radio->fill(callback, context);
    radio->start("tx");
    radio->thread = std::thread([=] {
        for (long long tick = TRANSFER; radio->reaches(tick); tick += TRANSFER) radio->fill(callback, context);
    });
    return HACKRF_SUCCESS;
}

int hackrf_stop_tx(hackrf_device *radio) {
    radio->stop();
    radio->sent.resize(radio->end);
    bench::record(radio->sent);
    return HACKRF_SUCCESS;
}

int hackrf_start_rx(hackrf_device *radio, hackrf_sample_block_cb_fn callback, void *context) {
    radio->start("rx");
    radio->thread = std::thread([=] {
        std::vector<int8_t> bytes(2 * TRANSFER);
        for (long long first = 0; radio->reaches(first + TRANSFER); first += TRANSFER) {
            for (long long index = 0; index < TRANSFER; ++index) {
                const bench::Sample sample = 127.0F * bench::heard(first + index, radio->frequency, radio->clock.rate);
                bytes[2 * index] = static_cast<int8_t>(std::lround(sample.real()));
                bytes[2 * index + 1] = static_cast<int8_t>(std::lround(sample.imag()));
            }
            radio->exchange(callback, context, bytes);
        }
    });
    return HACKRF_SUCCESS;
}

int hackrf_stop_rx(hackrf_device *radio) { return radio->stop(); }
int hackrf_is_streaming(hackrf_device *) { return HACKRF_TRUE; }

int hackrf_set_freq(hackrf_device *radio, const uint64_t hz) {
    radio->frequency = static_cast<double>(hz);
    radio->log("frequency", radio->frequency);
    return HACKRF_SUCCESS;
}

int hackrf_set_sample_rate(hackrf_device *radio, const double hz) {
    radio->clock.rate = hz;
    return HACKRF_SUCCESS;
}

int hackrf_set_txvga_gain(hackrf_device *radio, uint32_t db) {
    radio->log("gain", db);
    return HACKRF_SUCCESS;
}

int hackrf_set_lna_gain(hackrf_device *, uint32_t) { return HACKRF_SUCCESS; }
int hackrf_set_vga_gain(hackrf_device *, uint32_t) { return HACKRF_SUCCESS; }
int hackrf_set_amp_enable(hackrf_device *, const uint8_t) { return HACKRF_SUCCESS; }
int hackrf_set_baseband_filter_bandwidth(hackrf_device *, const uint32_t) { return HACKRF_SUCCESS; }
uint32_t hackrf_compute_baseband_filter_bw(const uint32_t hz) { return hz; }
uint32_t hackrf_compute_baseband_filter_bw_round_down_lt(const uint32_t hz) { return hz; }

// Finding and opening.

int hackrf_init() { return HACKRF_SUCCESS; }
int hackrf_exit() { return HACKRF_SUCCESS; }
int hackrf_close(hackrf_device *) { return HACKRF_SUCCESS; }
void hackrf_device_list_free(hackrf_device_list_t *) {}
const char *hackrf_board_id_name(hackrf_board_id) { return "HackRF One"; }

hackrf_device_list_t *hackrf_device_list() {
    static hackrf_device_list_t list{};
    list.devicecount = 2;
    return &list;
}

int hackrf_device_list_open(hackrf_device_list_t *, int index, hackrf_device **radio) {
    *radio = &radios[index];
    return HACKRF_SUCCESS;
}

int hackrf_open_by_serial(const char *const serial, hackrf_device **radio) {
    return hackrf_device_list_open(nullptr, std::stoi(serial) - 1, radio);
}

int hackrf_board_id_read(hackrf_device *, uint8_t *board) {
    *board = 2;
    return HACKRF_SUCCESS;
}

int hackrf_version_string_read(hackrf_device *, char *version, uint8_t length) {
    std::strncpy(version, "stand-in", length);
    return HACKRF_SUCCESS;
}

int hackrf_board_partid_serialno_read(hackrf_device *radio, read_partid_serialno_t *numbers) {
    *numbers = {{0, 0}, {0, 0, 0, radio->serial}};
    return HACKRF_SUCCESS;
}

int hackrf_si5351c_read(hackrf_device *, uint16_t, uint16_t *value) {
    *value = 0x51;
    return HACKRF_SUCCESS;
}
