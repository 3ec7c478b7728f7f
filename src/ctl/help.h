/* What hissctl says about its commands and the settings. It needs no daemon. */
#pragma once

#include "ctl/options.h"

#include <stdio.h>

/* For --help, and for a command line with no command. */
void help_print_usage(FILE *out);

/* `help [NAME]`. Returns the exit status. */
int help_run(const struct options *options);
