// The virtual radio's clock and settings: everything but its streams.
#pragma once

#include "settings.hpp"
#include "world.hpp"

#include <SoapySDR/Device.hpp>

#include <cmath>
#include <fstream>
#include <iomanip>
#include <optional>
#include <thread>

class Controls : public SoapySDR::Device {
public:
    static constexpr size_t CHANNELS = 2;

    explicit Controls(const SoapySDR::Kwargs &args) : settings(args) {
        if (settings.text("log").empty()) return;
        logFile.open(settings.text("log"));
        if (!logFile) throw std::runtime_error("cannot write " + settings.text("log"));
    }

    std::string getDriverKey() const override { return "virtual"; }
    std::string getHardwareKey() const override { return "virtual"; }

    size_t getNumChannels(int direction) const override {
        return direction == SOAPY_SDR_TX && settings.duplex == "rx" ? 0 : CHANNELS;
    }
    bool getFullDuplex(int, size_t) const override { return settings.duplex == "full"; }

    std::vector<std::string> listAntennas(int, size_t) const override { return {"A", "B"}; }
    void setAntenna(int direction, size_t channel, const std::string &name) override {
        if (settings.ignored != "antenna") sides[direction][channel].antenna = name;
    }
    std::string getAntenna(int direction, size_t channel) const override { return sides[direction][channel].antenna; }

    void setBandwidth(int direction, size_t channel, double hz) override {
        sides[direction][channel].bandwidth = settings.ignored == "bandwidth" ? 56e6 : hz;
    }
    double getBandwidth(int direction, size_t channel) const override { return sides[direction][channel].bandwidth; }

    bool getGainMode(int, size_t) const override { return settings.ignored == "agc"; }
    SoapySDR::Range getGainRange(int, size_t) const override { return {0, HIGHEST_GAIN}; }
    double getGain(int direction, size_t channel) const override { return sides[direction][channel].gain; }
    void setGain(int direction, size_t channel, double db) override {
        if (settings.ignored == "gain") return;
        const auto held = world.lock();
        sides[direction][channel].gain = std::round(db);
        log(now(), direction, "gain", std::round(db), channel);
    }

    SoapySDR::RangeList getFrequencyRange(int, size_t) const override { return {{1e6, 6e9}}; }
    double getFrequency(int direction, size_t channel) const override { return sides[direction][channel].frequency; }
    void setFrequency(int direction, size_t channel, double hz, const SoapySDR::Kwargs &args) override {
        std::this_thread::sleep_for(std::chrono::duration<double, std::milli>(settings.retuneMs));
        if (settings.ignored == "frequency") return;
        const auto held = world.lock();
        if (args.count("OFFSET") != 0) log(tuningTick(), direction, "offset", std::stod(args.at("OFFSET")), channel);
        moveTo(direction, channel, hz);
    }

    SoapySDR::RangeList getSampleRateRange(int, size_t) const override { return {{1e3, 250e6}}; }
    double getSampleRate(int, size_t) const override { return rate; }
    void setSampleRate(int, size_t, double hz) override {
        rate = settings.rateStep > 0 ? settings.rateStep * std::max(1.0, std::round(hz / settings.rateStep)) : hz;
    }

    bool hasHardwareTime(const std::string &what) const override {
        return what == "CMD" ? settings.timedTuning : what.empty() && settings.timestamps;
    }
    long long getHardwareTime(const std::string &) const override {
        const auto held = world.lock();
        if (settings.stepped && !hasStarted) idleNs = std::llround(world.seconds(false) * 1e9L);
        return settings.timestamps ? nanoseconds(now()) : 0;
    }
    void setHardwareTime(long long timeNs, const std::string &what) override {
        if (what != "CMD" || !settings.timedTuning) throw std::runtime_error("the clock cannot be set");
        const auto held = world.lock();
        commandTick = timeNs == 0 ? std::nullopt : std::optional(tickAt(timeNs));
    }

protected:
    static constexpr double HIGHEST_GAIN = 60;

    // When a retune that is given now takes effect.
    long long tuningTick() const { return std::max(now(), commandTick.value_or(0)); }

    // Puts a channel's signal on a frequency.
    void moveTo(int direction, size_t channel, double hz) {
        sides[direction][channel].frequency = hz;
        log(tuningTick(), direction, "frequency", hz, channel);
    }

    // The sample clock. A tick's time is a quarter of a sample into it, clear of rounding.
    long double ticksPerSecond() const { return rate * (1 + settings.ppm * 1e-6L); }
    long long now() const { return static_cast<long long>(world.seconds(settings.stepped) * ticksPerSecond()); }
    long double timeOf(long long tick) const { return (tick + 0.25L) / ticksPerSecond(); }

    // Timestamps start from an hour, as on a radio that has been on for a while.
    static constexpr long long EPOCH_NS = 3'600'000'000'000;
    long long nanoseconds(long long tick) const { return EPOCH_NS + idleNs + std::llround(tick * 1e9L / stampRate()); }
    long long tickAt(long long ns) const { return std::llround((ns - EPOCH_NS - idleNs) * 1e-9L * stampRate()); }
    virtual double stampRate() const { return rate; }

    void log(long long tick, int direction, const char *event, double value = 0, size_t channel = 0) const {
        if (!logFile.is_open()) return;
        const std::string number = channel == 0 ? " " : std::to_string(channel) + " ";
        const std::string side = (direction == SOAPY_SDR_TX ? " tx" : " rx") + number;
        logFile << tick << side << event << ' ' << std::setprecision(15) << value << std::endl;
    }

    World &world = World::instance();
    const Settings settings;
    double rate = 1e6;
    // Until a stream starts, a stepped clock stays at tick 0 but tells the host's time, so that it can be seen to run.
    bool hasStarted = false;
    mutable long long idleNs = 0;

private:
    struct Side {
        // Like some real radios, it wakes at its highest gain.
        double gain = HIGHEST_GAIN, frequency = 100e6, bandwidth = 0;
        std::string antenna = "A";
    };
    Side sides[2][CHANNELS];
    std::optional<long long> commandTick;
    mutable std::ofstream logFile;
};
