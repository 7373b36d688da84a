// SoapyLMS7.
#pragma once

#include "imitation.hpp"

class Lime : public Imitation {
public:
    explicit Lime(const SoapySDR::Kwargs &args) : Imitation(withDefaults(args, {{"timed_tuning", "0"}})) {}

    void setSampleRate(int direction, size_t, double hz) override {
        if (direction == SOAPY_SDR_RX) askedRxRate = hz;
        rate = hz * (1 + settings.number("rate_error", -8e-9));
    }

    // The two channels share an oscillator. If they are asked for near frequencies it goes between them, with a
    // mixer for each, and the clock is set anew. Otherwise it goes to the last one, and that one's mixer is cleared.
    void setFrequency(int direction, size_t channel, double hz, const SoapySDR::Kwargs &) override {
        const auto held = world.lock();
        Tuning &own = tunings[direction];
        own.asked[channel] = hz;
        const double other = own.asked[1 - channel], apart = std::abs(other - hz);
        const bool goesBetween = other > 0 && apart > 0.1 && apart <= 31 * rate;
        own.oscillator = std::max(LOWEST_OSCILLATOR, goesBetween ? (hz + other) / 2 : hz);
        own.mixers[channel] = own.oscillator - hz;
        if (goesBetween) {
            own.mixers[1 - channel] = own.oscillator - other;
            log(now(), direction, "reclocked");
        }
        moveTo(direction, 0, own.oscillator - own.mixers[0]);
        moveTo(direction, 1, own.oscillator - own.mixers[1]);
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
        auto held = world.lock();
        if (!std::exchange(isCalibrated, true)) log(now(), SOAPY_SDR_TX, "calibrated", getGain(SOAPY_SDR_TX, 0));
        if (directionOf(stream) == SOAPY_SDR_TX) {
            activated = now();
            hasTimedOut = false;
        }
        held.unlock();
        return Imitation::activateStream(stream, flags, timeNs, count);
    }

    // The driver waits for each channel's samples in turn, so after a time-out one is a packet behind the other.
    int writeStream(SoapySDR::Stream *stream, const void *const *buffers, size_t offered, int &flags, long long timeNs,
                    long timeoutUs) override {
        auto held = world.lock();
        lookForTimeOut();
        if (std::exchange(hasTimedOut, false) && width(SOAPY_SDR_TX) > 1) log(now(), SOAPY_SDR_TX, "skew", 510);
        held.unlock();
        return Imitation::writeStream(stream, buffers, offered, flags, timeNs, timeoutUs);
    }

    // The first report is falsely of lateness. Only a time-out is an underflow, and the end of a burst is nothing.
    int readStreamStatus(SoapySDR::Stream *stream, size_t &mask, int &flags, long long &timeNs, long waitUs) override {
        if (!std::exchange(hasReported, true)) return SOAPY_SDR_TIME_ERROR;
        auto held = world.lock();
        lookForTimeOut();
        if (std::exchange(owesUnderflow, false)) return SOAPY_SDR_UNDERFLOW;
        held.unlock();
        int code = SOAPY_SDR_UNDERFLOW;
        while (code == SOAPY_SDR_UNDERFLOW) code = Imitation::readStreamStatus(stream, mask, flags, timeNs, waitUs);
        flags = 0;
        return code == 0 ? SOAPY_SDR_TIMEOUT : code;
    }

private:
    static constexpr double LOWEST_OSCILLATOR = 30e6, TIME_OUT_S = 0.1;

    struct Tuning {
        double oscillator = 0, asked[CHANNELS] = {}, mixers[CHANNELS] = {};
    };

    double stampRate() const override { return askedRxRate; }

    void lookForTimeOut() {
        const bool isIdle = static_cast<double>(now() - std::max(horizon, activated)) >= TIME_OUT_S * rate;
        if (isIdle && !std::exchange(hasTimedOut, true)) owesUnderflow = true;
    }

    Tuning tunings[2];
    double askedRxRate = 0;
    long long activated = 0;
    bool isCalibrated = false, hasReported = false, hasTimedOut = false, owesUnderflow = false;
};
