// SoapySDRPlay3, with an RSP1A.
#pragma once

#include "imitation.hpp"

class Sdrplay : public Imitation {
public:
    explicit Sdrplay(const SoapySDR::Kwargs &args)
        : Imitation(withDefaults(args, {{"duplex", "rx"}, {"timestamps", "0"}, {"buffer", "65536"}})) {}

    size_t getStreamMTU(SoapySDR::Stream *) const override { return 65536; }

    // A bandwidth is rounded down to a filter that it has.
    SoapySDR::RangeList getBandwidthRange(int, size_t) const override {
        return {{200e3, 200e3}, {300e3, 300e3}, {600e3, 600e3}, {1536e3, 1536e3}, {5e6, 5e6}, {8e6, 8e6}};
    }
    void setBandwidth(int direction, size_t channel, double hz) override {
        double chosen = 200e3;
        for (const SoapySDR::Range &filter : getBandwidthRange(direction, channel)) {
            if (filter.minimum() <= hz) chosen = filter.minimum();
        }
        Imitation::setBandwidth(direction, channel, chosen);
    }

    // Both elements are reductions. SoapySDR's own code shares an overall gain out between them as if they were gains.
    std::vector<std::string> listGains(int, size_t) const override { return {"IFGR", "RFGR"}; }
    SoapySDR::Range getGainRange(int, size_t, const std::string &name) const override {
        return name == "IFGR" ? SoapySDR::Range(20, 59) : SoapySDR::Range(0, 9);
    }
    double getGain(int, size_t, const std::string &name) const override { return reductions.at(name); }
    void setGain(int direction, size_t, const std::string &name, double value) override {
        const auto held = world.lock();
        log(now(), direction, name.c_str(), reductions.at(name) = std::floor(value));
    }

    SoapySDR::Range getGainRange(int direction, size_t channel) const override {
        return Device::getGainRange(direction, channel);
    }
    double getGain(int direction, size_t channel) const override { return Device::getGain(direction, channel); }
    void setGain(int direction, size_t channel, double db) override { Device::setGain(direction, channel, db); }

private:
    std::map<std::string, double> reductions = {{"IFGR", 50}, {"RFGR", 4}};
};
