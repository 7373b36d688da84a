// SoapyPlutoSDR.
#pragma once

#include "imitation.hpp"

#include <SoapySDR/Logger.hpp>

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
