// SoapyUHD, with a B2xx or an X3xx behind it.
#pragma once

#include "imitation.hpp"

class Usrp : public Imitation {
public:
    using Imitation::Imitation;

    static bool isB2xx(const SoapySDR::Kwargs &args) {
        return args.count("hardware") == 0 || args.at("hardware").rfind("B2", 0) == 0;
    }

    std::string getHardwareKey() const override { return settings.text("hardware", "B210"); }
    std::vector<std::string> listAntennas(int, size_t) const override { return {"TX/RX", "RX2"}; }

    double getMasterClockRate() const override { return masterClock; }
    SoapySDR::RangeList getSampleRateRange(int, size_t) const override {
        SoapySDR::RangeList rates;
        for (int by = 512; by > 0; --by) rates.emplace_back(masterClock / by, masterClock / by);
        return rates;
    }
    void setSampleRate(int, size_t, double hz) override {
        rate = masterClock / std::clamp(std::round(masterClock / hz), 1.0, 512.0);
    }

    using Imitation::getFrequencyRange;
    SoapySDR::RangeList getFrequencyRange(int direction, size_t channel, const std::string &name) const override {
        return name == "BB" ? SoapySDR::RangeList{{-masterClock / 2, masterClock / 2}}
                            : getFrequencyRange(direction, channel);
    }

    int activateStream(SoapySDR::Stream *stream, int flags, long long timeNs, size_t count) override {
        const bool isTimed = (flags & SOAPY_SDR_HAS_TIME) != 0;
        if (directionOf(stream) == SOAPY_SDR_RX && width(SOAPY_SDR_RX) > 1 && !isTimed) {
            throw std::runtime_error("several channels cannot be aligned without a time to start at");
        }
        return Imitation::activateStream(stream, flags, timeNs, count);
    }

    // Both kinds take a command time without saying so.
    bool hasHardwareTime(const std::string &what) const override { return what.empty(); }

protected:
    double masterClock = 200e6;
};

class X3xx : public Usrp {
public:
    using Usrp::Usrp;

    void setFrequency(int direction, size_t channel, double hz, const SoapySDR::Kwargs &args) override {
        VirtualRadio::setFrequency(direction, channel, hz, args);
        const auto held = world.lock();
        lastTune = std::max(lastTune, tuningTick());
    }

    // A read of the clock goes through the queue of commands, and so waits for any timed retune.
    long long getHardwareTime(const std::string &what) const override {
        auto held = world.lock();
        if (lastTune > now()) log(now(), SOAPY_SDR_TX, "waited", static_cast<double>(lastTune - now()));
        if (settings.stepped) world.stepTo(timeOf(lastTune));
        while (lastTune > now()) world.awaitSent(held, false, timeOf(lastTune), 1'000'000);
        held.unlock();
        return Usrp::getHardwareTime(what);
    }

private:
    long long lastTune = 0;
};

class B2xx : public Usrp {
public:
    explicit B2xx(const SoapySDR::Kwargs &args) : Usrp(args) { masterClock = fixedClock > 0 ? fixedClock : 16e6; }

    void setSampleRate(int direction, size_t channel, double hz) override {
        suitClock(hz, std::max({1LL, width(SOAPY_SDR_RX), width(SOAPY_SDR_TX)}));
        Usrp::setSampleRate(direction, channel, hz);
    }

    // The channels of a direction share an oscillator, and each has a mixer that wraps at half the clock.
    void setFrequency(int direction, size_t channel, double hz, const SoapySDR::Kwargs &args) override {
        const double offset = args.count("OFFSET") != 0 ? std::stod(args.at("OFFSET")) : 0;
        const auto held = world.lock();
        oscillators[direction] = hz + offset;
        mixers[direction][channel] = std::remainder(offset, masterClock);
        moveTo(direction, channel, getFrequency(direction, channel));
    }
    double getFrequency(int direction, size_t channel) const override {
        return oscillators[direction] - mixers[direction][channel];
    }

    // It tunes at once, whatever the command time.
    void setHardwareTime(long long, const std::string &) override {}

    // The bandwidth that is read back is the last one given, even once the filters have forgotten it.
    void setBandwidth(int direction, size_t channel, double hz) override {
        Usrp::setBandwidth(direction, channel, hz);
        filters[direction] = hz;
    }

    SoapySDR::Stream *setupStream(int direction, const std::string &format, const std::vector<size_t> &channels,
                                  const SoapySDR::Kwargs &args) override {
        const auto count = std::max<long long>(1, channels.size());
        if (count + width(SOAPY_SDR_RX) + width(SOAPY_SDR_TX) == 3) {
            throw std::runtime_error("three channels cannot stream at once");
        }
        suitClock(rate, count);
        return Usrp::setupStream(direction, format, channels, args);
    }

    int activateStream(SoapySDR::Stream *stream, int flags, long long timeNs, size_t count) override {
        auto held = world.lock();
        log(now(), directionOf(stream), "filter", filters[directionOf(stream)]);
        held.unlock();
        return Usrp::activateStream(stream, flags, timeNs, count);
    }

private:
    // The samples in a USB frame, and an estimate of those in the FPGA. A direction's channels share both.
    static constexpr long long FRAME = 2040, FPGA = 27'000;

    long long fifo(int direction) const override {
        return (frames[direction] * FRAME + FPGA) / std::max(1LL, width(direction));
    }

    // The clock is the highest power of two times the rate that fits, but never twice it.
    void suitClock(double hz, long long channels) {
        const double highest = 61.44e6 / static_cast<double>(channels);
        if (hz > highest) throw std::runtime_error("the rate is above the highest clock");
        const double times = std::min(512.0, std::exp2(std::floor(std::log2(highest / hz))));
        const double clock = times == 2 ? hz : hz * times;
        if (fixedClock > 0 || clock == masterClock) return;
        masterClock = filters[SOAPY_SDR_RX] = filters[SOAPY_SDR_TX] = clock;
        for (auto &own : mixers) {
            for (double &mixer : own) mixer = std::remainder(mixer, clock);
        }
    }

    const double fixedClock = settings.number("master_clock_rate", 0);
    // Each of these is for the transmitter and then the receiver.
    const long long frames[2] = {settings.count("num_send_frames", 16), settings.count("num_recv_frames", 16)};
    double oscillators[2] = {100e6, 100e6}, mixers[2][CHANNELS] = {}, filters[2] = {56e6, 56e6};
};
