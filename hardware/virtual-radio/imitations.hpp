// Radios that behave as other drivers do, for drivers that cannot be loaded without searching the network.
// Each follows its driver's source. README.md lists what is imitated.
#pragma once

#include "streams.hpp"

#include <SoapySDR/Logger.hpp>

#include <atomic>
#include <utility>

// The arguments, with others for those that are not given.
inline SoapySDR::Kwargs withDefaults(SoapySDR::Kwargs args, const SoapySDR::Kwargs &defaults) {
    args.insert(defaults.begin(), defaults.end());
    return args;
}

// A radio that logs, as it stops, how much of the signal it had not yet sent.
class Imitation : public VirtualRadio {
public:
    using VirtualRadio::VirtualRadio;

    int deactivateStream(SoapySDR::Stream *stream, int flags, long long timeNs) override {
        if (directionOf(stream) == SOAPY_SDR_TX) {
            const auto held = world.lock();
            const long long unsent = std::max(0LL, signalEnd - std::min(now(), sendable()));
            log(now(), SOAPY_SDR_TX, "cut", static_cast<double>(unsent));
        }
        return VirtualRadio::deactivateStream(stream, flags, timeNs);
    }

    // SoapySDR's own way with OFFSET, on a radio with no mixer: the signal moves with the oscillator.
    void setFrequency(int direction, size_t channel, double hz, const SoapySDR::Kwargs &args) override {
        const double offset = args.count("OFFSET") != 0 ? std::stod(args.at("OFFSET")) : 0;
        VirtualRadio::setFrequency(direction, channel, hz + offset, {});
    }

protected:
    // The end of the samples that will go out if no more are written.
    virtual long long sendable() const { return horizon; }
};

// A driver that hopfade has never heard of, with the worst habits of those that it has.
class Unlisted : public Imitation {
public:
    explicit Unlisted(const SoapySDR::Kwargs &args)
        : Imitation(withDefaults(args, {{"timed_tuning", "0"}, {"late", "sent"}})) {}

    SoapySDR::RangeList getSampleRateRange(int, size_t) const override { return {{2e6, 2e6}, {5e6, 5e6}}; }
    double getSampleRate(int, size_t) const override { return echo; }
    void setSampleRate(int, size_t, double hz) override {
        echo = hz;
        rate = hz < 3.5e6 ? 2e6 : 5e6;
        log(0, SOAPY_SDR_TX, "rate", rate);
    }

    int readStreamStatus(SoapySDR::Stream *, size_t &, int &, long long &, long) override { return SOAPY_SDR_TIMEOUT; }

private:
    long long sendable() const override { return horizon - written % static_cast<long long>(getStreamMTU(nullptr)); }

    double echo = 2e6;
};

// SoapyUHD, with a B2xx or an X3xx behind it.
class Uhd : public Imitation {
public:
    explicit Uhd(const SoapySDR::Kwargs &args) : Imitation(args), hardware(settings.text("hardware", "B210")) {
        masterClock = isB2xx() ? 16e6 : 200e6;
    }

    std::string getHardwareKey() const override { return hardware; }
    std::vector<std::string> listAntennas(int, size_t) const override { return {"TX/RX", "RX2"}; }

    SoapySDR::RangeList getSampleRateRange(int, size_t) const override {
        SoapySDR::RangeList rates;
        for (int by = 512; by > 0; --by) rates.emplace_back(masterClock / by, masterClock / by);
        return rates;
    }

    // A B2xx moves its master clock to suit the request.
    void setSampleRate(int, size_t, double hz) override {
        if (isB2xx() && hz > 61.44e6) throw std::runtime_error("the rate exceeds the greatest tick rate");
        if (isB2xx()) masterClock = hz * std::min(512.0, std::exp2(std::floor(std::log2(61.44e6 / hz))));
        rate = masterClock / std::clamp(std::round(masterClock / hz), 1.0, 512.0);
    }

    void setFrequency(int direction, size_t channel, double hz, const SoapySDR::Kwargs &args) override {
        VirtualRadio::setFrequency(direction, channel, hz, args);
    }

    int activateStream(SoapySDR::Stream *stream, int flags, long long timeNs, size_t count) override {
        const bool isTimed = (flags & SOAPY_SDR_HAS_TIME) != 0;
        if (directionOf(stream) == SOAPY_SDR_RX && widths[SOAPY_SDR_RX] > 1 && !isTimed) {
            throw std::runtime_error("several channels cannot be aligned without a time to start at");
        }
        return Imitation::activateStream(stream, flags, timeNs, count);
    }

    // Both take a command time without saying so, but a B2xx tunes at once.
    bool hasHardwareTime(const std::string &what) const override { return what.empty(); }
    void setHardwareTime(long long timeNs, const std::string &what) override {
        if (!isB2xx()) Imitation::setHardwareTime(timeNs, what);
    }

private:
    bool isB2xx() const { return hardware.rfind("B2", 0) == 0; }

    const std::string hardware;
    double masterClock;
};

// SoapyLMS7.
class Lime : public Imitation {
public:
    explicit Lime(const SoapySDR::Kwargs &args) : Imitation(withDefaults(args, {{"timed_tuning", "0"}})) {}

    void setSampleRate(int direction, size_t, double hz) override {
        if (direction == SOAPY_SDR_RX) askedRxRate = hz;
        rate = hz * (1 + settings.number("rate_error", -8e-9));
    }

    void setFrequency(int direction, size_t channel, double hz, const SoapySDR::Kwargs &) override {
        Imitation::setFrequency(direction, channel, hz, {});
    }

    // The stamp of the last packet received.
    long long getHardwareTime(const std::string &) const override {
        if (askedRxRate == 0) throw std::runtime_error("sample rate unset");
        const auto held = world.lock();
        return nextReceived == 0 ? 0 : nanoseconds(nextReceived);
    }

    // Both directions are calibrated as the first starts.
    int activateStream(SoapySDR::Stream *stream, int flags, long long timeNs, size_t count) override {
        if (askedRxRate == 0) askedRxRate = rate;
        if (!isCalibrated.exchange(true)) {
            const auto held = world.lock();
            log(now(), SOAPY_SDR_TX, "calibrated", getGain(SOAPY_SDR_TX, 0));
        }
        return Imitation::activateStream(stream, flags, timeNs, count);
    }

    // The first report is falsely of lateness, and the end of a burst is never reported.
    int readStreamStatus(SoapySDR::Stream *stream, size_t &mask, int &flags, long long &timeNs, long waitUs) override {
        if (!std::exchange(hasReported, true)) return SOAPY_SDR_TIME_ERROR;
        const int code = Imitation::readStreamStatus(stream, mask, flags, timeNs, waitUs);
        flags = 0;
        return code == 0 ? SOAPY_SDR_TIMEOUT : code;
    }

private:
    double stampRate() const override { return askedRxRate; }

    double askedRxRate = 0;
    std::atomic<bool> isCalibrated = false;
    bool hasReported = false;
};

// SoapyPlutoSDR.
class Pluto : public Imitation {
public:
    explicit Pluto(const SoapySDR::Kwargs &args)
        : Imitation(withDefaults(args, {{"timestamps", "0"}, {"status", "0"}})) {}

    // The first answer is given to every later search. `attached` stands for a scan that finds both of two radios.
    static SoapySDR::KwargsList find(const SoapySDR::Kwargs &args) {
        static SoapySDR::KwargsList found;
        if (!found.empty()) return found;
        const auto answer = [](const std::string &uri) { return SoapySDR::Kwargs{{"uri", uri}, {"label", uri}}; };
        if (args.count("attached") != 0) return found = {answer("usb:1.2.5"), answer("usb:1.3.5")};
        return found = {answer(args.count("uri") != 0 ? args.at("uri") : "usb:1.2.5")};
    }

    size_t getStreamMTU(SoapySDR::Stream *) const override { return BUFFER; }

    // A write takes what fits in the buffer, which is then pushed. A failed push returns a log level, which is 3.
    int writeStream(SoapySDR::Stream *stream, const void *const *buffers, size_t offered, int &flags, long long,
                    long) override {
        const size_t room = BUFFER - static_cast<size_t>(written) % BUFFER, count = std::min(offered, room);
        int untimed = count == offered ? flags & SOAPY_SDR_END_BURST : 0;
        const int taken = Imitation::writeStream(stream, buffers, count, untimed, 0, 60'000'000);
        const long long failsAt = settings.count("push_fails_at", -1);
        const bool fails = count == room && written - static_cast<long long>(BUFFER) <= failsAt && failsAt < written;
        return fails ? SOAPY_SDR_ERROR : taken;
    }

private:
    static constexpr size_t BUFFER = 4096;
};
