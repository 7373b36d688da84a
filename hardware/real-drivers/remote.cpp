// A stand-in for SoapyRemote, whose server announces itself on the network. Like it, this module answers to
// `driver=remote` and moves the true driver's name to `remote:driver`. The radio is in this same process.

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Registry.hpp>

namespace {

SoapySDR::Kwargs forServer(SoapySDR::Kwargs args) {
    args["driver"] = args.at("remote:driver");
    args.erase("remote:driver");
    return args;
}

SoapySDR::KwargsList find(const SoapySDR::Kwargs &args) {
    if (args.count("remote") == 0 || args.count("remote:driver") == 0) return {};
    const std::string driver = args.at("remote:driver");
    SoapySDR::KwargsList found = SoapySDR::Registry::listFindFunctions().at(driver)(forServer(args));
    for (SoapySDR::Kwargs &radio : found) {
        radio["remote:driver"] = driver;
        radio["remote"] = args.at("remote");
    }
    return found;
}

SoapySDR::Device *make(const SoapySDR::Kwargs &args) {
    return SoapySDR::Registry::listMakeFunctions().at(args.at("remote:driver"))(forServer(args));
}

const SoapySDR::Registry remote("remote", &find, &make, SOAPY_SDR_ABI_VERSION);

} // namespace
