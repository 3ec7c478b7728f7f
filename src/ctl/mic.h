/* hissctl mic: sets correction.N from a microphone's calibration file. */
#pragma once

#include "ctl/options.h"

/* Returns the exit status. */
int mic_run(const struct options *options);
