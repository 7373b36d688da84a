// The virtual radio's device arguments. README.md describes each.
#pragma once

#include <SoapySDR/Types.hpp>

#include <algorithm>
#include <set>
#include <stdexcept>
#include <string>

struct Settings {
    explicit Settings(SoapySDR::Kwargs args) : args(std::move(args)) {
        for (const auto &given : this->args) {
            if (known.count(given.first) == 0) throw std::runtime_error("unknown argument " + given.first);
        }
    }

    std::string text(const std::string &key, const std::string &otherwise = "") const {
        known.insert(key);
        const auto found = args.find(key);
        return found == args.end() ? otherwise : found->second;
    }

    double number(const std::string &key, double otherwise) const {
        if (text(key).empty()) return otherwise;
        size_t used = 0;
        double value = 0;
        try {
            value = std::stod(text(key), &used);
        } catch (const std::logic_error &) {
        }
        if (used != text(key).size()) throw std::runtime_error(key + "=" + text(key) + " is not a plain number");
        return value;
    }

    long long count(const std::string &key, long long otherwise) const {
        return static_cast<long long>(number(key, static_cast<double>(otherwise)));
    }

    const SoapySDR::Kwargs args;
    // The keys that are asked for. Those of the members below are added as they are read.
    mutable std::set<std::string> known = {
        "driver", "serial", "label", "play", "record", "log", "faults",
        // The imitations' own.
        "hardware", "type", "num_recv_frames", "num_send_frames", "master_clock_rate", "rate_error", "uri", "hostname",
        "attached", "push_fails_at"};

    const bool stepped = text("clock") == "stepped";
    const double ppm = number("ppm", 0);
    const long long fifo = count("fifo", 1 << 20);
    const long long buffer = std::max(1LL, count("buffer", 1));
    const long long recordEvery = std::max(1LL, count("record_every", 1LL << 60));
    const long long recordSamples = count("record_samples", recordEvery);
    const std::string ignored = text("ignores");
    const bool timestamps = count("timestamps", 1) != 0;
    const bool status = count("status", 1) != 0;
    const bool timedTuning = count("timed_tuning", 1) != 0 && timestamps;
    const double retuneMs = number("retune_ms", 0);
    const double stopMs = number("stop_ms", 0);
    const std::string duplex = text("duplex", "full");
    const double rateStep = number("rate_step", 0);
    const long long maxWrite = count("max_write", 1 << 16);
    const long long overflowAt = count("overflow_at", -1);
    const long long overflowSamples = count("overflow_samples", 50000);
    const long long stallAt = count("stall_at", -1);
    const long long glitchAt = count("glitch_at", -1);
    const long long vanishAt = count("vanish_at", -1);
    const long long lead = count("lead", 0);
    const bool sendsLate = text("late") == "sent";
    const long long cableDelay = count("cable", -1);
    const long long cableSkew = count("cable_skew", 0);
    const double cableShiftHz = number("cable_shift", 0);
    const bool cableIsLevelled = count("cable_agc", 0) != 0;
    const double cableDb = number("cable_db", -30);
    const double noiseDb = number("noise_db", -80);
    const double toneHz = number("tone", 10e3);
    const double level = number("level", 0.5);
};
