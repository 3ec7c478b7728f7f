/* `hissctl wait`, which lets a script go on once hissd is ready. */
#pragma once

#include "ctl/options.h"

/* Returns the exit status. */
int wait_run(const struct options *options);
