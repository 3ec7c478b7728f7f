/* Settles the rate of a text file: from the user's word, else its times, else its header. */
#pragma once

#include "files/source.h"
#include "files/text/roles.h"

/* Fills in the source's rate and start, and what its layout says of them. */
bool rate_settle(struct source *source, struct survey *survey, const struct roles *roles,
                 struct error *error);
