// Streams of 16-bit words, for a radio whose own streams are of floats.
#pragma once

#include "cable.hpp"

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>

#include <algorithm>

template <class Radio> class WithCs16 : public Radio {
public:
    using Radio::Radio;

    std::vector<std::string> getStreamFormats(int, size_t) const override { return {SOAPY_SDR_CS16, SOAPY_SDR_CF32}; }
    std::string getNativeStreamFormat(int, size_t, double &fullScale) const override {
        fullScale = FULL_SCALE;
        return SOAPY_SDR_CS16;
    }

    SoapySDR::Stream *setupStream(int direction, const std::string &format, const std::vector<size_t> &channels,
                                  const SoapySDR::Kwargs &args) override {
        const bool isWords = format == SOAPY_SDR_CS16;
        if (!isWords && format != SOAPY_SDR_CF32) throw std::runtime_error("streams are CS16 or CF32, not " + format);
        floats[direction].assign(isWords ? std::max<size_t>(1, channels.size()) : 0, {});
        return Radio::setupStream(direction, SOAPY_SDR_CF32, channels, args);
    }

    int readStream(SoapySDR::Stream *stream, void *const *buffers, size_t wanted, int &flags, long long &timeNs,
                   long timeoutUs) override {
        auto &own = floats[SOAPY_SDR_RX];
        if (own.empty()) return Radio::readStream(stream, buffers, wanted, flags, timeNs, timeoutUs);
        const int count = Radio::readStream(stream, room(own, wanted).data(), wanted, flags, timeNs, timeoutUs);
        for (size_t channel = 0; channel < own.size(); ++channel) {
            const auto first = own[channel].begin();
            std::transform(first, first + 2 * std::max(0, count), static_cast<int16_t *>(buffers[channel]), toWord);
        }
        return count;
    }

    int writeStream(SoapySDR::Stream *stream, const void *const *buffers, size_t offered, int &flags, long long timeNs,
                    long timeoutUs) override {
        auto &own = floats[SOAPY_SDR_TX];
        if (own.empty()) return Radio::writeStream(stream, buffers, offered, flags, timeNs, timeoutUs);
        const std::vector<void *> converted = room(own, offered);
        for (size_t channel = 0; channel < own.size(); ++channel) {
            const auto *words = static_cast<const int16_t *>(buffers[channel]);
            std::transform(words, words + 2 * offered, own[channel].begin(), toFloat);
        }
        return Radio::writeStream(stream, converted.data(), offered, flags, timeNs, timeoutUs);
    }

private:
    using Channels = std::vector<std::vector<float>>;
    static constexpr float FULL_SCALE = 32768;

    static float toFloat(int16_t word) { return word / FULL_SCALE; }
    static int16_t toWord(float value) {
        return static_cast<int16_t>(std::lrint(std::clamp(value * FULL_SCALE, -FULL_SCALE, FULL_SCALE - 1)));
    }

    static std::vector<void *> room(Channels &channels, size_t samples) {
        std::vector<void *> buffers;
        for (auto &channel : channels) {
            channel.resize(2 * samples);
            buffers.push_back(channel.data());
        }
        return buffers;
    }

    // For each direction whose stream is of words, each channel's samples.
    Channels floats[2];
};
