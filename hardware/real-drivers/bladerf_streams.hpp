// The sample clock and the streams of the bladeRF stand-in.
//
// As in the library, samples go to the radio only in whole buffers, a write that times out has already
// taken some of them, and a time is refused only if it is before the last one given. As in the FPGA,
// samples that come after their time are sent at once, and nothing reports it.
#pragma once

#include "bench.hpp"

#include <libbladeRF.h>

#include <algorithm>
#include <condition_variable>
#include <deque>
#include <mutex>
#include <utility>

class Streams {
public:
    using Lock = std::unique_lock<std::mutex>;

    long long now() {
        const Lock held(mutex);
        return tick();
    }

    // Asking takes time, which the driver relies on as it polls for a status.
    long long readClock() {
        const Lock held(mutex);
        stepped += 1;
        return tick();
    }

    double rate() const { return host.rate; }
    void setRate(double hz) { host.rate = hz; }
    void resetClock() { host.started = bench::Clock::now(); }

    // Counts of samples in the library's calls are of all channels together, and times are of one.
    void configure(int direction, unsigned channels, unsigned count, unsigned length, bool withStamps) {
        widths[direction] = channels;
        hasStamps = withStamps;
        buffers = count;
        bufferLength = length;
    }

    void enableTransmitter(bool isMute) {
        const Lock held(mutex);
        transmits = true;
        mute = isMute;
        sent.clear();
    }

    // Samples that have not gone out by now never will.
    void disableTransmitter() {
        const Lock held(mutex);
        const long long idle = isStepped && hasStarted ? host.now() - hostTickOfLastWrite : 0;
        sent.resize(std::clamp<long long>((tick() + idle - origin) * widths[TX], 0, static_cast<long long>(sent.size())));
        bench::record(sent);
        transmits = false;
        changed.notify_all();
    }

    void disableReceiver() {
        const Lock held(mutex);
        receives = false;
        changed.notify_all();
    }

    int receive(int16_t *words, unsigned count, bladerf_metadata &meta, unsigned timeoutMs, double tunedHz) {
        Lock held(mutex);
        if (!receives) {
            begin();
            receives = true;
            origin = nextReceived = tick();
        }
        const long long end = nextReceived + count / widths[RX];
        const auto mayStep = [&] { return !transmits || end <= std::max({tick(), origin + SLACK, horizon - SLACK}); };
        if (!await(held, end, timeoutMs, mayStep)) return BLADERF_ERR_TIMEOUT;
        for (unsigned index = 0; index < count; ++index) {
            // The second channel hears the tone at half the size.
            const float size = index % widths[RX] == 0 ? 2048 : 1024;
            const long long at = nextReceived - origin + index / widths[RX];
            const bench::Sample sample = size * bench::heard(at, tunedHz, host.rate);
            words[2 * index] = static_cast<int16_t>(std::lround(sample.real()));
            words[2 * index + 1] = static_cast<int16_t>(std::lround(sample.imag()));
        }
        if (hasStamps) meta.timestamp = nextReceived;
        nextReceived = end;
        meta.actual_count = count;
        return 0;
    }

    int transmit(const int16_t *words, unsigned count, const bladerf_metadata &meta, unsigned timeoutMs) {
        Lock held(mutex);
        begin();
        if (const int error = takeFlags(meta)) return error;
        for (unsigned index = 0; index < count; ++index) {
            if (filling.empty() && !awaitFreeBuffer(held, timeoutMs)) return BLADERF_ERR_TIMEOUT;
            const bench::Sample sample(words[2 * index], words[2 * index + 1]);
            filling.push_back({isTimed ? nextDue : 0, sample / 2048.0F});
            if (isTimed && (index + 1) % widths[TX] == 0) ++nextDue;
            if (filling.size() == bufferLength) submit();
        }
        if ((meta.flags & BLADERF_META_FLAG_TX_BURST_END) != 0) {
            submit();
            inBurst = false;
        }
        hostTickOfLastWrite = host.now();
        return 0;
    }

private:
    // A stepped clock stays this far behind the samples that the transmitter has, so none is late by chance.
    static constexpr long long SLACK = 4 * 4096;

    static constexpr int RX = 0, TX = 1;

    struct Timed {
        long long due;
        bench::Sample sample;
    };

    // Until a stream runs, a stepped clock follows the host's.
    long long tick() const { return isStepped && hasStarted ? stepped : host.now(); }

    void begin() {
        if (hasStarted) return;
        origin = stepped = host.now();
        hasStarted = true;
    }

    template <class Condition> bool await(Lock &held, long long due, unsigned timeoutMs, Condition mayStep) {
        const long long end = std::min(due, tick() + std::llround(timeoutMs * 1e-3 * host.rate));
        if (isStepped) {
            if (!changed.wait_for(held, std::chrono::milliseconds(timeoutMs), mayStep)) return false;
            stepped = std::max(stepped, end);
            changed.notify_all();
        } else {
            held.unlock();
            host.await(end);
            held.lock();
        }
        return end == due;
    }

    bool awaitFreeBuffer(Lock &held, unsigned timeoutMs) {
        if (bufferEnds.size() < buffers) return true;
        const long long due = bufferEnds.front();
        if (!await(held, due, timeoutMs, [&] { return !receives || stepped >= due; })) return false;
        bufferEnds.pop_front();
        return true;
    }

    int takeFlags(const bladerf_metadata &meta) {
        const bool starts = (meta.flags & BLADERF_META_FLAG_TX_BURST_START) != 0;
        if (starts == inBurst) return BLADERF_ERR_INVAL;
        if (starts) isTimed = hasStamps && (meta.flags & BLADERF_META_FLAG_TX_NOW) == 0;
        if (isTimed && (starts || (meta.flags & BLADERF_META_FLAG_TX_UPDATE_TIMESTAMP) != 0)) {
            if (static_cast<long long>(meta.timestamp) < nextDue) return BLADERF_ERR_TIME_PAST;
            nextDue = static_cast<long long>(meta.timestamp);
        }
        if (starts) bench::log(isTimed ? nextDue : tick(), "tx burst");
        inBurst = true;
        return 0;
    }

    void submit() {
        if (stallAt >= 0 && horizon - origin >= stallAt) {
            stepped = horizon + static_cast<long long>(bench::number("STALL", 7200));
            stallAt = -1;
        }
        const long long earliest = tick();
        for (size_t first = 0; first < filling.size(); first += widths[TX]) {
            const long long at = std::max({filling[first].due, horizon, earliest});
            sent.resize((at - origin) * widths[TX]);
            for (size_t index = first; index < first + widths[TX]; ++index) {
                sent.push_back(mute ? 0 : filling[index].sample);
            }
            horizon = at + 1;
        }
        filling.clear();
        bufferEnds.push_back(horizon);
        changed.notify_all();
    }

    const bool isStepped = bench::text("CLOCK") == "stepped";
    long long stallAt = static_cast<long long>(bench::number("STALL_AT", -1));
    std::mutex mutex;
    std::condition_variable changed;
    bench::HostClock host;
    size_t buffers = 0, bufferLength = 0;
    unsigned widths[2] = {1, 1};
    bool hasStamps = true;
    bool hasStarted = false, receives = false, transmits = false, mute = false, inBurst = false, isTimed = false;
    // In ticks. The record starts at the origin, and the horizon is the end of what the radio has been given.
    long long stepped = 0, origin = 0, nextReceived = 0, nextDue = 0, horizon = 0, hostTickOfLastWrite = 0;
    std::vector<Timed> filling;
    std::deque<long long> bufferEnds;
    std::vector<bench::Sample> sent;
};
