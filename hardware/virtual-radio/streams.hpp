// The virtual radio's streams, whose samples are cf32.
#pragma once

#include "cable.hpp"
#include "controls.hpp"

#include <deque>

class VirtualRadio : public Controls {
public:
    explicit VirtualRadio(const SoapySDR::Kwargs &args) : Controls(args) {
        open(record, "record");
        if (settings.cableDelay >= 0) cable.emplace(settings.cableDelay, settings.cableDb, settings.noiseDb);
        if (settings.text("play").empty()) return;
        std::ifstream file(settings.text("play"), std::ios::binary);
        for (Sample sample; file.read(reinterpret_cast<char *>(&sample), sizeof sample);) signal.push_back(sample);
        if (signal.empty()) throw std::runtime_error("no cf32 samples in " + settings.text("play"));
    }

    ~VirtualRadio() override {
        const auto held = world.lock();
        log(now(), SOAPY_SDR_TX, "released");
    }

    size_t getStreamMTU(SoapySDR::Stream *) const override { return 1 << 14; }

    SoapySDR::Stream *setupStream(int direction, const std::string &, const std::vector<size_t> &channels,
                                  const SoapySDR::Kwargs &) override {
        widths[direction] = std::max<long long>(1, channels.size());
        if (cable && channels.size() > 1) throw std::runtime_error("the cable joins only one channel");
        if (direction == SOAPY_SDR_RX && signal.empty()) makeTone();
        return reinterpret_cast<SoapySDR::Stream *>(&directions[direction]);
    }

    void closeStream(SoapySDR::Stream *) override {}

    int activateStream(SoapySDR::Stream *stream, int, long long, size_t) override {
        const auto held = world.lock();
        start = now();
        hasStarted = true;
        if (directionOf(stream) == SOAPY_SDR_RX) {
            nextReceived = start;
            world.countReceiver(+1);
            world.forgive();
        } else {
            world.setHorizon(this, timeOf(start));
        }
        log(start, directionOf(stream), "on");
        return 0;
    }

    int deactivateStream(SoapySDR::Stream *stream, int, long long) override {
        const auto held = world.lock();
        if (directionOf(stream) == SOAPY_SDR_RX) {
            world.countReceiver(-1);
        } else {
            world.removeTransmitter(this);
            record.flush();
        }
        log(now(), directionOf(stream), "off");
        return 0;
    }

    int readStream(SoapySDR::Stream *, void *const *buffers, size_t wanted, int &flags, long long &timeNs,
                   long timeoutUs) override {
        auto held = world.lock();
        const long long count = std::min<long long>(wanted, settings.stepped ? World::STEP : settings.fifo);
        if (hasVanished(nextReceived)) return SOAPY_SDR_STREAM_ERROR;
        if (settings.overflowAt >= 0 && nextReceived - start >= settings.overflowAt && !hasOverflowed) {
            hasOverflowed = true;
            return overflow(nextReceived + settings.overflowSamples);
        }
        if (!settings.stepped && now() - nextReceived > settings.fifo) return overflow(now());
        if (!world.awaitReceived(held, settings.stepped, timeOf(nextReceived + count), timeoutUs)) {
            return SOAPY_SDR_TIMEOUT;
        }
        const long long first = nextReceived - start;
        const bool glitches = first <= settings.glitchAt && settings.glitchAt < first + count;
        flags = settings.timestamps ? SOAPY_SDR_HAS_TIME : 0;
        timeNs = !settings.timestamps ? 0 : glitches ? -nanoseconds(nextReceived) : nanoseconds(nextReceived);
        nextReceived += count;
        world.owe(count);

        auto *samples = static_cast<Sample *>(buffers[0]);
        if (cable) {
            const double shiftHz = getFrequency(SOAPY_SDR_TX, 0) - getFrequency(SOAPY_SDR_RX, 0);
            cable->take(nextReceived - count, samples, count, shiftHz / rate);
            return static_cast<int>(count);
        }
        held.unlock();
        const long long width = widths[SOAPY_SDR_RX], length = std::max<long long>(1, signal.size() / width);
        for (long long done = 0; done < count;) {
            const long long from = (first + done) % length, run = std::min(count - done, length - from);
            for (long long channel = 0; channel < width; ++channel) {
                samples = static_cast<Sample *>(buffers[channel]) + done;
                if (width == 1) std::copy_n(signal.begin() + from, run, samples);
                for (long long k = 0; width > 1 && k < run; ++k) samples[k] = signal.at((from + k) * width + channel);
            }
            done += run;
        }
        return static_cast<int>(count);
    }

    int writeStream(SoapySDR::Stream *, const void *const *buffers, size_t offered, int &flags, long long timeNs,
                    long timeoutUs) override {
        auto held = world.lock();
        if (hasVanished(now())) return SOAPY_SDR_STREAM_ERROR;
        const long long count = std::min({static_cast<long long>(offered), settings.maxWrite, settings.fifo});
        const bool timed = settings.timestamps && (flags & SOAPY_SDR_HAS_TIME) != 0;
        const long long earliest = std::max(horizon, now() + settings.lead), due = timed ? tickAt(timeNs) : earliest;
        if (due < earliest) report(SOAPY_SDR_TIME_ERROR, "late", due, count);
        if (due < earliest && !settings.sendsLate) {
            world.forgive();
            return static_cast<int>(count);
        }
        const long long first = std::max(due, earliest);
        const bool ranDry = inBurst && horizon < now();
        if (!world.awaitSent(held, settings.stepped, timeOf(first + count - settings.fifo), timeoutUs)) {
            return SOAPY_SDR_TIMEOUT;
        }
        if (ranDry) report(SOAPY_SDR_UNDERFLOW, "underflow", horizon, first - horizon);
        if (!inBurst) log(first, SOAPY_SDR_TX, "burst");

        const auto *samples = static_cast<const Sample *>(buffers[0]);
        if (record.is_open()) save(std::max(0LL, first - start), buffers, count);
        if (settings.stepped) world.owe(-std::count_if(samples, samples + count, [](Sample x) { return x != 0.0F; }));
        if (cable) cable->put(first, samples, count);
        for (long long index = count; index > 0 && first + index > signalEnd; --index) {
            if (samples[index - 1] != 0.0F) signalEnd = first + index;
        }
        written += count;
        horizon = first + count;
        world.setHorizon(this, timeOf(horizon - settings.lead));
        if (first - start <= settings.stallAt && settings.stallAt < horizon - start) {
            world.stepTo(timeOf(horizon + settings.fifo));
        }
        inBurst = (flags & SOAPY_SDR_END_BURST) == 0 || count < static_cast<long long>(offered);
        owesBurstReport = !inBurst;
        if (!inBurst) log(horizon, SOAPY_SDR_TX, "end");
        return static_cast<int>(count);
    }

    int readStreamStatus(SoapySDR::Stream *, size_t &, int &flags, long long &, long) override {
        auto held = world.lock();
        if (!settings.status) return SOAPY_SDR_NOT_SUPPORTED;
        flags = 0;
        if (!reports.empty()) {
            const int code = reports.front();
            reports.pop_front();
            return code;
        }
        if (!owesBurstReport || !world.awaitSent(held, settings.stepped, timeOf(horizon), 0)) return SOAPY_SDR_TIMEOUT;
        owesBurstReport = false;
        flags = SOAPY_SDR_END_BURST;
        return 0;
    }

protected:
    static int directionOf(SoapySDR::Stream *stream) { return *reinterpret_cast<int *>(stream); }

    // In ticks: the start of the last stream to start, the next sample to be read, the end of what was written,
    // and the end of what was not silence.
    long long start = 0, nextReceived = 0, horizon = 0, signalEnd = 0;
    long long written = 0;
    // The channels in each direction's stream.
    long long widths[2] = {1, 1};

private:
    // Records the channels interleaved.
    void save(long long place, const void *const *buffers, long long count) {
        const long long width = widths[SOAPY_SDR_TX];
        std::vector<Sample> frames(count * width);
        for (size_t index = 0; index < frames.size(); ++index) {
            frames[index] = static_cast<const Sample *>(buffers[index % width])[index / width];
        }
        record.seekp(place * width * sizeof(Sample));
        record.write(reinterpret_cast<const char *>(frames.data()), frames.size() * sizeof(Sample));
    }

    bool hasVanished(long long tick) const { return settings.vanishAt >= 0 && tick - start >= settings.vanishAt; }

    // The tone nearest to the one asked for that repeats within the table, and on a second channel twice that.
    void makeTone() {
        const size_t width = widths[SOAPY_SDR_RX], length = 1 << 14;
        const double turns = std::round(settings.toneHz / rate * length);
        signal.resize(width * length);
        for (size_t index = 0; index < signal.size(); ++index) {
            const auto steps = static_cast<double>(index / width * (index % width + 1));
            signal[index] = std::polar(settings.level, 2 * M_PI * turns * steps / length);
        }
    }

    // Loses the samples before `resume`.
    int overflow(long long resume) {
        log(nextReceived, SOAPY_SDR_RX, "overflow", static_cast<double>(resume - nextReceived));
        nextReceived = resume;
        world.forgive();
        if (settings.stepped) world.stepTo(timeOf(resume));
        return settings.status ? SOAPY_SDR_OVERFLOW : SOAPY_SDR_TIMEOUT;
    }

    void report(int code, const char *event, long long tick, long long samples) {
        log(tick, SOAPY_SDR_TX, event, static_cast<double>(samples));
        if (reports.size() < 1024) reports.push_back(code);
    }

    int directions[2] = {SOAPY_SDR_TX, SOAPY_SDR_RX};
    std::vector<Sample> signal;
    std::ofstream record;
    std::deque<int> reports;
    std::optional<Cable> cable;
    bool hasOverflowed = false, inBurst = false, owesBurstReport = false;
};
