/* Does nothing, so that a run is all start-up. */
#include "bench.h"

uint32_t workload(void) { return 0; }
