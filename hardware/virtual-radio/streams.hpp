// The virtual radio's streams, whose samples are cf32.
#pragma once

#include "cable.hpp"
#include "controls.hpp"
#include "faults.hpp"
#include "record.hpp"

#include <deque>
#include <utility>

class VirtualRadio : public Controls {
public:
    explicit VirtualRadio(const SoapySDR::Kwargs &args) : Controls(args), faults(settings), record(settings) {
        for (size_t channel = 0; settings.cableDelay >= 0 && channel < CHANNELS; ++channel) {
            cables.emplace_back(settings.cableDelay + channel * settings.cableSkew, settings.noiseDb);
        }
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
        const auto held = world.lock();
        streamed[direction] = channels.empty() ? std::vector<size_t>{0} : channels;
        if (direction == SOAPY_SDR_RX && signal.empty()) makeTone();
        if (direction == SOAPY_SDR_TX) world.setHorizon(this, timeOf(now()));
        return reinterpret_cast<SoapySDR::Stream *>(&directions[direction]);
    }

    void closeStream(SoapySDR::Stream *stream) override {
        const auto held = world.lock();
        streamed[directionOf(stream)].clear();
        if (directionOf(stream) == SOAPY_SDR_TX) world.removeTransmitter(this);
    }

    int activateStream(SoapySDR::Stream *stream, int, long long, size_t) override {
        const auto held = world.lock();
        const bool receives = directionOf(stream) == SOAPY_SDR_RX;
        if (receives || (!isReceiving && written == 0)) start = now();
        hasStarted = true;
        if (receives) {
            isReceiving = true;
            repeatDelay.reset();
            nextReceived = start;
            world.countReceiver(+1);
            world.forgive();
        }
        log(now(), directionOf(stream), "on");
        return 0;
    }

    int deactivateStream(SoapySDR::Stream *stream, int, long long) override {
        const double takesMs = directionOf(stream) == SOAPY_SDR_RX ? settings.stopMs : 0;
        std::this_thread::sleep_for(std::chrono::duration<double, std::milli>(takesMs));
        const auto held = world.lock();
        if (directionOf(stream) == SOAPY_SDR_TX) {
            record.flush();
            if (!settings.text("faults").empty()) log(now(), SOAPY_SDR_TX, "sent", static_cast<double>(written));
        } else if (std::exchange(isReceiving, false)) {
            world.countReceiver(-1);
        }
        log(now(), directionOf(stream), "off");
        return 0;
    }

    int readStream(SoapySDR::Stream *, void *const *buffers, size_t wanted, int &flags, long long &timeNs,
                   long timeoutUs) override {
        auto held = world.lock();
        const long long first = nextReceived - start, room = fifo(SOAPY_SDR_RX);
        if (hasVanished(nextReceived)) return SOAPY_SDR_STREAM_ERROR;
        if (const auto lost = faults.take("overflow", first)) return overflow(nextReceived + *lost);
        if (faults.isDue("stall", first) && !stall(held, first, timeoutUs)) return SOAPY_SDR_TIMEOUT;
        hang(held, "rx_hang", first);
        if (now() - nextReceived > room) return overflow(now());

        long long count = std::min<long long>(wanted, settings.stepped ? World::STEP : room);
        if (settings.buffer > 1) count = std::min(count, settings.buffer - first % settings.buffer);
        const long long complete = (first + count + settings.buffer - 1) / settings.buffer * settings.buffer;
        if (!world.awaitReceived(held, settings.stepped, timeOf(start + complete), timeoutUs)) return SOAPY_SDR_TIMEOUT;
        const bool glitches = faults.take("glitch", first + count - 1).has_value();
        flags = settings.timestamps ? SOAPY_SDR_HAS_TIME : 0;
        timeNs = !settings.timestamps ? 0 : glitches ? -nanoseconds(nextReceived) : nanoseconds(nextReceived);
        nextReceived += count;
        world.owe(count);

        auto *const *samples = reinterpret_cast<Sample *const *>(buffers);
        if (cables.empty()) {
            held.unlock();
            play(first, samples, count);
        } else {
            hearCables(start + first, samples, count);
        }
        return static_cast<int>(count);
    }

    int writeStream(SoapySDR::Stream *, const void *const *buffers, size_t offered, int &flags, long long timeNs,
                    long timeoutUs) override {
        auto held = world.lock();
        if (hasVanished(now())) return SOAPY_SDR_STREAM_ERROR;
        hang(held, "tx_hang", horizon - start);
        const long long room = fifo(SOAPY_SDR_TX);
        const long long count = std::min({static_cast<long long>(offered), settings.maxWrite, room});
        const bool timed = settings.timestamps && (flags & SOAPY_SDR_HAS_TIME) != 0;
        const long long earliest = std::max(horizon, now() + settings.lead), due = timed ? tickAt(timeNs) : earliest;
        if (due < earliest) report(SOAPY_SDR_TIME_ERROR, "late", due, count);
        if (due < earliest && !settings.sendsLate) {
            world.forgive();
            noteRepeated(due, count);
            return static_cast<int>(count);
        }
        const long long first = std::max(due, earliest);
        const bool ranDry = inBurst && horizon < now();
        if (!awaitRoom(held, first, first + count - room, timeoutUs)) return SOAPY_SDR_TIMEOUT;
        if (ranDry) report(SOAPY_SDR_UNDERFLOW, "underflow", horizon, first - horizon);
        if (!inBurst) log(first, SOAPY_SDR_TX, "burst");

        transmit(first, reinterpret_cast<const Sample *const *>(buffers), count);
        if (timed) noteRepeated(due, count);
        if (first - start <= settings.stallAt && settings.stallAt < horizon - start) {
            world.stepTo(timeOf(horizon + room));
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

    // The channels in a direction's stream, and the samples of each that the radio can hold.
    long long width(int direction) const { return static_cast<long long>(streamed[direction].size()); }
    virtual long long fifo(int) const { return settings.fifo; }

    // In ticks: the start of reception, or else of transmission; the next sample to be read; the end of what was
    // written; and the end of what was not silence.
    long long start = 0, nextReceived = 0, horizon = 0, signalEnd = 0;
    long long written = 0;

private:
    void play(long long first, Sample *const *channels, long long count) const {
        const long long across = width(SOAPY_SDR_RX), length = std::max<long long>(1, signal.size() / across);
        for (long long done = 0; done < count;) {
            const long long from = (first + done) % length, run = std::min(count - done, length - from);
            for (long long channel = 0; channel < across; ++channel) {
                Sample *samples = channels[channel] + done;
                if (across == 1) std::copy_n(signal.begin() + from, run, samples);
                for (long long k = 0; across > 1 && k < run; ++k) samples[k] = signal.at((from + k) * across + channel);
            }
            done += run;
        }
    }

    void hearCables(long long tick, Sample *const *samples, long long count) {
        for (const size_t channel : streamed[SOAPY_SDR_RX]) {
            const double shiftHz = getFrequency(SOAPY_SDR_TX, channel) - getFrequency(SOAPY_SDR_RX, channel);
            const double gainsDb = getGain(SOAPY_SDR_TX, channel) + getGain(SOAPY_SDR_RX, channel) - HIGHEST_GAIN;
            const double gainDb = settings.cableDb + (settings.cableIsLevelled ? 0 : gainsDb);
            cables[channel].take(tick, *samples++, count, gainDb, (shiftHz + settings.cableShiftHz) / rate);
        }
    }

    // Waits until `tick` for room for the samples from `first`. A stepped clock may go up to those meanwhile.
    bool awaitRoom(World::Lock &held, long long first, long long tick, long timeoutUs) {
        isFull = tick > now();
        world.setHorizon(this, timeOf(first - settings.lead));
        const bool hasRoom = world.awaitSent(held, settings.stepped, timeOf(tick), timeoutUs);
        isFull = false;
        return hasRoom;
    }

    void transmit(long long first, const Sample *const *channels, long long count) {
        record.put(std::max(0LL, first - start), channels, width(SOAPY_SDR_TX), count);
        long long loudest = 0;
        for (const size_t channel : streamed[SOAPY_SDR_TX]) {
            const Sample *samples = *channels++;
            const auto isSignal = [](Sample x) { return x != 0.0F; };
            const long long sounding = settings.stepped ? std::count_if(samples, samples + count, isSignal) : 0;
            loudest = std::max(loudest, sounding);
            if (!cables.empty()) cables[channel].put(first, samples, count);
            for (long long index = count; index > 0 && first + index > signalEnd; --index) {
                if (isSignal(samples[index - 1])) signalEnd = first + index;
            }
        }
        written += count;
        horizon = first + count;
        mostAhead = std::max(mostAhead, horizon - now());
        world.owe(-loudest);
        world.setHorizon(this, timeOf(horizon - settings.lead));
    }

    // A repeater's times show exactly how many samples it still holds, however many it has lost or dropped.
    void noteRepeated(long long due, long long count) {
        if (!isReceiving) return;
        if (!repeatDelay) repeatDelay = due - start;
        world.setOwed(std::max(0LL, nextReceived - (due + count - *repeatDelay)));
    }

    // Moves a stepped clock on, once the program is keeping up, as if the whole of it had then been held up.
    bool stall(World::Lock &held, long long sample, long timeoutUs) {
        const auto keepsUp = [&] { return written == 0 || isFull || 8 * (horizon - now()) >= 7 * mostAhead; };
        if (now() <= nextReceived && !world.await(held, timeoutUs, keepsUp)) return false;
        const long long samples = *faults.take("stall", sample);
        log(now(), SOAPY_SDR_RX, "stall", static_cast<double>(samples));
        world.stepTo(timeOf(now() + samples));
        return true;
    }

    // Holds up the thread that called, by the host's clock.
    void hang(World::Lock &held, const std::string &kind, long long sample) {
        const auto samples = faults.take(kind, sample);
        if (!samples) return;
        held.unlock();
        std::this_thread::sleep_for(std::chrono::duration<double>(static_cast<double>(*samples) / rate));
        held.lock();
    }

    bool hasVanished(long long tick) const { return settings.vanishAt >= 0 && tick - start >= settings.vanishAt; }

    // The tone nearest to the one asked for that repeats within the table, and on a second channel twice that.
    void makeTone() {
        const size_t across = width(SOAPY_SDR_RX), length = 1 << 14;
        const double turns = std::round(settings.toneHz / rate * length);
        signal.resize(across * length);
        for (size_t index = 0; index < signal.size(); ++index) {
            const auto steps = static_cast<double>(index / across * (index % across + 1));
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
    std::vector<size_t> streamed[2];
    Faults faults;
    Record record;
    std::deque<int> reports;
    // None, or one for each channel.
    std::vector<Cable> cables;
    // The furthest that the transmitter has been ahead of the clock.
    long long mostAhead = 0;
    std::optional<long long> repeatDelay;
    bool isReceiving = false, isFull = false, inBurst = false, owesBurstReport = false;
};
