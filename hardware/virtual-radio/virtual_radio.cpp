// A SoapySDR module with no hardware behind it.

#include "streams.hpp"

#include <SoapySDR/Registry.hpp>

namespace {

// SoapySDR keeps one device for each answer, so each serial number is a radio of its own.
SoapySDR::KwargsList find(const SoapySDR::Kwargs &args) {
    const std::string serial = args.count("serial") != 0 ? args.at("serial") : "0";
    return {{{"serial", serial}, {"label", "hopfade virtual radio " + serial}}};
}

SoapySDR::Device *make(const SoapySDR::Kwargs &args) { return new VirtualRadio(args); }

const SoapySDR::Registry registry("virtual", &find, &make, SOAPY_SDR_ABI_VERSION);

} // namespace
