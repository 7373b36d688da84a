// The time that all virtual radios in a process share.
//
// It is the host's clock, or a stepped one that moves only when a stream needs it to. A stepped
// clock waits for the program under test, so a busy machine cannot make that program late.
#pragma once

#include <algorithm>
#include <chrono>
#include <condition_variable>
#include <map>
#include <mutex>

class World {
public:
    using Lock = std::unique_lock<std::mutex>;
    using Clock = std::chrono::steady_clock;

    // The most samples that one read takes on a stepped clock.
    static constexpr long long STEP = 1024;

    static World &instance() {
        static World world;
        return world;
    }

    Lock lock() { return Lock(mutex); }

    long double seconds(bool stepped) const {
        return stepped ? steppedSeconds : std::chrono::duration<long double>(Clock::now() - started).count();
    }

    // Waits for a receiver's samples up to `time`. A stepped clock goes there if every transmitter
    // has samples until then, or if the program holds so few that it cannot be expected to send more.
    bool awaitReceived(Lock &held, bool stepped, long double time, long timeoutUs) {
        if (!stepped) return sleepUntil(held, time, timeoutUs);
        const bool mayStep = await(held, timeoutUs, [&] {
            const auto covers = [&](const auto &horizon) { return horizon.second >= time; };
            return time <= steppedSeconds || owed < MOST_OWED ||
                   std::all_of(horizons.begin(), horizons.end(), covers);
        });
        if (mayStep) stepTo(time);
        return mayStep;
    }

    // Waits for a transmitter's FIFO to empty up to `time`. While a receiver runs, it sets the pace.
    bool awaitSent(Lock &held, bool stepped, long double time, long timeoutUs) {
        if (!stepped) return sleepUntil(held, time, timeoutUs);
        const auto reached = [&] { return receivers == 0 || steppedSeconds >= time; };
        if (!await(held, timeoutUs, reached)) return false;
        stepTo(time);
        return true;
    }

    template <class Condition> bool await(Lock &held, long timeoutUs, Condition isMet) {
        return changed.wait_for(held, std::chrono::microseconds(timeoutUs), isMet);
    }

    void stepTo(long double time) {
        steppedSeconds = std::max(steppedSeconds, time);
        changed.notify_all();
    }

    void countReceiver(int change) {
        receivers += change;
        changed.notify_all();
    }

    // Samples received count up, and samples other than zero that are transmitted count down.
    void owe(long long samples) { owed = std::max(0LL, owed + samples); }
    void forgive() { setOwed(0); }
    void setOwed(long long samples) {
        owed = samples;
        changed.notify_all();
    }

    void setHorizon(const void *transmitter, long double time) {
        horizons[transmitter] = time;
        changed.notify_all();
    }

    void removeTransmitter(const void *transmitter) {
        horizons.erase(transmitter);
        changed.notify_all();
    }

private:
    static constexpr long long MOST_OWED = 2 * STEP;

    bool sleepUntil(Lock &held, long double time, long timeoutUs) {
        const auto due = started + std::chrono::ceil<Clock::duration>(std::chrono::duration<long double>(time));
        const auto end = std::min(due, Clock::now() + std::chrono::microseconds(timeoutUs));
        while (Clock::now() < end) neverSignalled.wait_until(held, end);
        return end == due;
    }

    std::mutex mutex;
    std::condition_variable changed, neverSignalled;
    const Clock::time_point started = Clock::now();
    long double steppedSeconds = 0;
    int receivers = 0;
    long long owed = 0;
    // For each transmitter that has a stream, the time up to which it has samples.
    std::map<const void *, long double> horizons;
};
