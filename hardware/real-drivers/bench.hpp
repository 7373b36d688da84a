// What the stand-ins share: their settings, the log, the tone on the air and the record of what was sent.
#pragma once

#include <chrono>
#include <cmath>
#include <complex>
#include <cstdlib>
#include <fstream>
#include <iomanip>
#include <string>
#include <thread>
#include <vector>

namespace bench {

using Sample = std::complex<float>;
using Clock = std::chrono::steady_clock;

// The environment variable STAND_IN_<name>.
inline std::string text(const std::string &name) {
    const char *value = std::getenv(("STAND_IN_" + name).c_str());
    return value == nullptr ? "" : value;
}

inline double number(const std::string &name, double otherwise) {
    return text(name).empty() ? otherwise : std::stod(text(name));
}

// A line as in the virtual radio's log.
inline void log(long long tick, const std::string &event, double value = 0) {
    if (text("LOG").empty()) return;
    std::ofstream(text("LOG"), std::ios::app) << tick << ' ' << event << ' ' << std::setprecision(15) << value << '\n';
}

inline void record(const std::vector<Sample> &samples) {
    if (text("RECORD").empty()) return;
    std::ofstream file(text("RECORD"), std::ios::binary);
    file.write(reinterpret_cast<const char *>(samples.data()), samples.size() * sizeof(Sample));
}

// What a receiver with its oscillator at `tunedHz` hears.
inline Sample heard(long long tick, double tunedHz, double rate) {
    static const double toneHz = number("TONE", 0);
    const double turnsPerSample = toneHz == 0 ? 0.01 : (toneHz - tunedHz) / rate;
    if (std::abs(turnsPerSample) >= 0.5) return 0;
    return Sample(std::polar(0.5, 2 * M_PI * turnsPerSample * static_cast<double>(tick)));
}

// A sample clock that follows the host's.
struct HostClock {
    double rate = 1e6;
    Clock::time_point started = Clock::now();

    long long now() const { return std::llround(std::chrono::duration<double>(Clock::now() - started).count() * rate); }
    void await(long long tick) const {
        std::this_thread::sleep_until(started + std::chrono::duration<double>(tick / rate));
    }
};

} // namespace bench
