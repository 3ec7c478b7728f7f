/* Answers a command line that failed with what was probably meant. It never runs its guess. */
#pragma once

#include "ctl/options.h"

/* Shows `failure`, which is "CODE: message", and on stderr "Did you mean …?" if it has a guess. */
void suggest_after(const char *failure, const struct options *options);
