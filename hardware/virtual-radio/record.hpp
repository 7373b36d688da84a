// The file of what a virtual radio has transmitted.
#pragma once

#include "cable.hpp"
#include "settings.hpp"

#include <algorithm>
#include <fstream>

class Record {
public:
    explicit Record(const Settings &settings) : period(settings.recordEvery), kept(settings.recordSamples) {
        const std::string path = settings.text("record");
        if (path.empty()) return;
        file.open(path, std::ios::binary);
        if (!file) throw std::runtime_error("cannot write " + path);
    }

    // Takes samples of each channel from `place` on, and keeps those at the start of each period.
    void put(long long place, const Sample *const *channels, long long width, long long count) {
        for (long long done = 0; file.is_open() && done < count;) {
            const long long phase = (place + done) % period, run = std::min(count - done, period - phase);
            frames.resize(std::clamp(kept - phase, 0LL, run) * width);
            for (size_t index = 0; index < frames.size(); ++index) {
                frames[index] = channels[index % width][done + index / width];
            }
            if (!frames.empty()) {
                file.seekp(((place + done) / period * kept + phase) * width * sizeof(Sample));
                file.write(reinterpret_cast<const char *>(frames.data()), frames.size() * sizeof(Sample));
            }
            done += run;
        }
    }

    void flush() { file.flush(); }

private:
    const long long period, kept;
    std::ofstream file;
    std::vector<Sample> frames;
};
