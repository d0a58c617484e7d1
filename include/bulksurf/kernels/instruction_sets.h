#pragma once

// Highway compiles each kernel once for each of these instruction sets, and picks the best one that
// the processor has. The last two are its portable code. Those with registers of unknown size are
// left out, since the kernels keep arrays of registers.
#define HWY_DISABLED_TARGETS (~(HWY_AVX3 | HWY_AVX2 | HWY_NEON | HWY_EMU128 | HWY_SCALAR))

#include <hwy/targets.h>
