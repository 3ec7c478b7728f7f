/* Sends the words of the command line to hissd as one request, and shows what comes of it. */
#pragma once

#include "ctl/options.h"

/* The first word is one of hissd's commands. Returns the exit status. */
int request_run(const struct options *options);
