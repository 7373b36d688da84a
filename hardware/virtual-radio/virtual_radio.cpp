// A SoapySDR module with no hardware behind it.

#include "cs16.hpp"
#include "imitations/bladerf.hpp"
#include "imitations/lime.hpp"
#include "imitations/pluto.hpp"
#include "imitations/sdrplay.hpp"
#include "imitations/uhd.hpp"
#include "imitations/unlisted.hpp"

#include <SoapySDR/Registry.hpp>

namespace {

// SoapySDR keeps one device for each answer, so each serial number is a radio of its own.
SoapySDR::KwargsList find(const SoapySDR::Kwargs &args) {
    const std::string serial = args.count("serial") != 0 ? args.at("serial") : "0";
    return {{{"serial", serial}, {"label", "hopfade virtual radio " + serial}}};
}

// An imitation is found only by a search that names its driver.
template <SoapySDR::FindFunction search> SoapySDR::KwargsList findByName(const SoapySDR::Kwargs &args) {
    return args.count("driver") != 0 ? search(args) : SoapySDR::KwargsList();
}

template <class Radio> SoapySDR::Device *make(const SoapySDR::Kwargs &args) { return new WithCs16<Radio>(args); }

SoapySDR::KwargsList findUsrp(const SoapySDR::Kwargs &args) {
    SoapySDR::KwargsList found = find(args);
    found[0]["type"] = Usrp::isB2xx(args) ? "b200" : "x300";
    return found;
}

SoapySDR::Device *makeUsrp(const SoapySDR::Kwargs &args) {
    return Usrp::isB2xx(args) ? make<B2xx>(args) : make<X3xx>(args);
}

const SoapySDR::Registry ideal("virtual", &find, &make<VirtualRadio>, SOAPY_SDR_ABI_VERSION);
const SoapySDR::Registry unlisted("unlisted", &findByName<find>, &make<Unlisted>, SOAPY_SDR_ABI_VERSION);
const SoapySDR::Registry uhd("uhd", &findByName<findUsrp>, &makeUsrp, SOAPY_SDR_ABI_VERSION);
const SoapySDR::Registry bladerf("bladerf", &findByName<find>, &make<BladeRf>, SOAPY_SDR_ABI_VERSION);
const SoapySDR::Registry sdrplay("sdrplay", &findByName<find>, &make<Sdrplay>, SOAPY_SDR_ABI_VERSION);
const SoapySDR::Registry lime("lime", &findByName<find>, &make<Lime>, SOAPY_SDR_ABI_VERSION);
const SoapySDR::Registry pluto("plutosdr", &findByName<Pluto::find>, &make<Pluto>, SOAPY_SDR_ABI_VERSION);

} // namespace
