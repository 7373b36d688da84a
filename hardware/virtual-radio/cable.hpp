// A cable from a virtual radio's transmitter to its receiver.
#pragma once

#include <cmath>
#include <complex>
#include <deque>
#include <random>
#include <vector>

using Sample = std::complex<float>;

class Cable {
public:
    Cable(long long delay, double noiseDb) : delay(delay), noise(std::pow(10, noiseDb / 20) / std::sqrt(2)) {}

    void put(long long tick, const Sample *samples, long long count) {
        pieces.push_back({tick + delay, {samples, samples + count}});
    }

    // What arrives from `tick` on, turned by the difference between the two frequencies.
    void take(long long tick, Sample *samples, long long count, double gainDb, double turnsPerSample) {
        const double gain = std::pow(10, gainDb / 20);
        for (long long index = 0; index < count; ++index, ++tick) {
            while (!pieces.empty() && pieces.front().end() <= tick) pieces.pop_front();
            const bool isHeard = !pieces.empty() && pieces.front().first <= tick && std::abs(turnsPerSample) < 0.5;
            const Sample sent = isHeard ? pieces.front().samples[tick - pieces.front().first] : Sample();
            samples[index] = Sample(noise * normal(random), noise * normal(random));
            if (sent == 0.0F) continue;
            samples[index] += sent * Sample(std::polar(gain, 2 * M_PI * turnsPerSample * static_cast<double>(tick)));
        }
    }

private:
    struct Piece {
        long long first;
        std::vector<Sample> samples;
        long long end() const { return first + static_cast<long long>(samples.size()); }
    };

    const long long delay;
    const float noise;
    std::deque<Piece> pieces;
    std::minstd_rand random;
    std::normal_distribution<float> normal;
};
