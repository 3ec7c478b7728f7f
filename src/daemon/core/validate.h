/* What makes a set of settings fit for the daemon. Any thread. */
#pragma once

#include "settings/settings.h"

/* The defaults, then the file if `path` is not NULL. Free `settings` either way. May block. */
bool validate_read_file(struct settings *settings, const char *path, struct error *error);

/* Brings a `level` that nobody gave down to `max-level`. */
void validate_lower_default_level(struct settings *settings);

/* The checks that involve more than one setting. */
bool validate_settings(const struct settings *settings, struct error *error);

/* Whether hissd plays at that rate. Replaces RATE_AUTO, for an unknown server, with a guess. */
bool validate_signal_rate(const struct settings *settings, unsigned *rate_hz, struct error *error);

/* A start needs this. The error says how to name what `remember` has left out. */
bool validate_nothing_left_out(const struct settings *settings, struct error *error);

/* At start-up: the file's `full-scale.N` is not for another source, from the command line. */
void validate_clear_file_calibrations(struct settings *settings, const struct settings *file,
                                      const struct words *words);

/* At start-up: no request can raise `spl-limit` above what it is now. */
void validate_pin_spl_limit(struct settings *settings);
