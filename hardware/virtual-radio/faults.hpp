// What goes wrong with a virtual radio, and when. README.md describes each kind.
#pragma once

#include "settings.hpp"

#include <fstream>
#include <map>
#include <optional>

class Faults {
public:
    explicit Faults(const Settings &settings) {
        add(settings.overflowAt, "overflow", settings.overflowSamples);
        add(settings.glitchAt, "glitch", 0);
        const std::string path = settings.text("faults");
        if (path.empty()) return;
        std::ifstream file(path);
        std::string kind;
        for (long long at = 0, samples = 0; file >> at >> kind >> samples;) add(at, kind, samples);
        if (!file.eof()) throw std::runtime_error(path + " is not lines of SAMPLE KIND SAMPLES");
    }

    bool isDue(const std::string &kind, long long sample) const {
        const auto &own = byKind.at(kind);
        return !own.empty() && own.begin()->first <= sample;
    }

    // The length of the first fault of a kind, if it is due by `sample`. It happens only once.
    std::optional<long long> take(const std::string &kind, long long sample) {
        if (!isDue(kind, sample)) return std::nullopt;
        auto &own = byKind.at(kind);
        return own.extract(own.begin()).mapped();
    }

private:
    void add(long long at, const std::string &kind, long long samples) {
        if (byKind.count(kind) == 0) throw std::runtime_error("unknown fault " + kind);
        if (at >= 0) byKind[kind].emplace(at, samples);
    }

    // For each kind, the lengths by the sample at which they start.
    std::map<std::string, std::multimap<long long, long long>> byKind = {
        {"overflow", {}}, {"glitch", {}}, {"stall", {}}, {"rx_hang", {}}, {"tx_hang", {}}};
};
