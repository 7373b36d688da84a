#pragma once

#include "imitation.hpp"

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
