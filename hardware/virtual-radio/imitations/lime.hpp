#pragma once

#include "imitation.hpp"

#include <atomic>
#include <utility>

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
