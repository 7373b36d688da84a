// Each function that a module links to, for where its stand-in does not define it.

#include <cstdio>
#include <cstdlib>

#define UNREACHED(name)                                                                                                \
    extern "C" __attribute__((weak)) void name() {                                                                     \
        std::fputs("the stand-in has no " #name "\n", stderr);                                                         \
        std::abort();                                                                                                  \
    }

#include FUNCTIONS
