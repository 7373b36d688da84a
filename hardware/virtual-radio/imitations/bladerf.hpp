// The rules for two channels in SoapyBladeRF's latest source, which Debian's module predates.
#pragma once

#include "imitation.hpp"

class BladeRf : public Imitation {
public:
    explicit BladeRf(const SoapySDR::Kwargs &args) : Imitation(withDefaults(args, {{"timed_tuning", "0"}})) {}

    size_t getStreamMTU(SoapySDR::Stream *) const override { return 1024; }

    // The channels of a direction share an oscillator.
    void setFrequency(int direction, size_t, double hz, const SoapySDR::Kwargs &args) override {
        for (size_t channel = 0; channel < CHANNELS; ++channel) Imitation::setFrequency(direction, channel, hz, args);
    }

    // Two channels have timestamps only on request, and the directions must agree in both things.
    SoapySDR::Stream *setupStream(int direction, const std::string &format, const std::vector<size_t> &channels,
                                  const SoapySDR::Kwargs &args) override {
        const bool isPair = channels.size() > 1;
        const bool wantsStamps = args.count("meta") != 0 ? args.at("meta") == "meta" : !isPair;
        const long long others = width(direction == SOAPY_SDR_RX ? SOAPY_SDR_TX : SOAPY_SDR_RX);
        if (isPair && channels[0] != 0) throw std::runtime_error("two channels must be 0 and 1, in that order");
        if (others > 0 && (isPair != (others > 1) || wantsStamps != isStamped)) {
            throw std::runtime_error("the two directions' streams differ");
        }
        isStamped = wantsStamps;
        return Imitation::setupStream(direction, format, channels, args);
    }

    int readStream(SoapySDR::Stream *stream, void *const *buffers, size_t wanted, int &flags, long long &timeNs,
                   long timeoutUs) override {
        const int count = Imitation::readStream(stream, buffers, wanted, flags, timeNs, timeoutUs);
        if (!isStamped) timeNs = 0;
        return count;
    }

private:
    bool isStamped = true;
};
