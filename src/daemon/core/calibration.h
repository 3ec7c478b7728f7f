/* Carries out `calibrate`. The planner's thread, since it listens for two seconds. */
#pragma once

#include "daemon/core/plan.h"

/* Sets `full-scale.N` in the plan's `after`, and adds it to the reply. */
bool calibration_edit(struct plan *plan);
