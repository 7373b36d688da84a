// A driver that hopfade has never heard of, with the worst habits of those that it has.
#pragma once

#include "imitation.hpp"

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
