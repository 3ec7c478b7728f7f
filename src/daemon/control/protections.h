/* What `status` and the warnings have to say of `protect.N`. The control thread. */
#pragma once

#include "settings/settings.h"

/* These add one sentence and return true, or add nothing. */

/* Of the outputs that are silent, since the rate cannot carry their edge. */
bool protections_tell_of_silence(const struct settings *settings, unsigned rate_hz,
                                 struct text *out);

/* Of the outputs whose peaks pass `crest`. */
bool protections_tell_of_crest(const struct settings *settings, struct text *out);
