/* Writes a response for other analysers: as columns of text, or its impulse as a sound file. */
#pragma once

#include "tool/job.h"
#include "tool/rig/measure_report.h"

/* Refuses a path that cannot be written, so that no sound is made in vain. It leaves no file. */
bool exports_check_place(const char *path, struct error *error);

/* The same, and refuses a type that there is no export of. */
bool exports_check(const char *path, struct error *error);

bool exports_write(const struct measurement *measurement, const char *path, struct error *error);

/* Whether it would get the response, and not the impulse. */
bool exports_is_text(const char *path);
