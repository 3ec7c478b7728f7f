/*
 * Sets the level of periodic noise that plays in bursts, whose on-times may hear only a part of the
 * period. Slow: for a worker thread.
 */
#pragma once

#include "engine/gate.h"

/* On-times start at the multiples of this frame of the period: gcd(period, burst cycle). */
size_t burst_step_frames(const struct gate *gate, size_t period_frames);

/*
 * Scales each stream's period so that, through the gate and times gate_makeup, its on-times have an
 * RMS of 1 in the long run. The first on-time must start at a multiple of burst_step_frames.
 * With `crest_db` above 0, also clips the period to that much over this RMS.
 */
bool burst_level_tables(float *tables, size_t period_frames, size_t streams,
                        const struct gate *gate, double crest_db, struct error *error);
