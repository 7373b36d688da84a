// Radios that behave as other drivers do, for drivers that cannot be loaded without searching the network.
// Each follows its driver's source. README.md lists what is imitated.
#pragma once

#include "../streams.hpp"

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
        if (directionOf(stream) == SOAPY_SDR_TX && written > 0) {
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
