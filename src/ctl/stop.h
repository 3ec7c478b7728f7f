/* Stopping the noise, however it is asked for and wherever it plays. */
#pragma once

#include "ctl/options.h"

/* Whether the command line says off, stop or mute, among words that have no other meaning. */
bool stop_is_meant(const struct options *options);

/* Sends `off` to every hissd that the options reach, all at once. Returns the exit status. */
int stop_run(const struct options *options);
