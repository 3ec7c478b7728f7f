/* The parameters of a JACK server or driver, by their long names. */
#pragma once

#include "base/error.h"

#include <jack/control.h>

/* NULL if the list has none of that name. */
jackctl_parameter_t *parameter_find(const JSList *list, const char *name);

/* These are false if the list has none of that name. */
bool parameter_set_number(const JSList *list, const char *name, unsigned number);
bool parameter_set_string(const JSList *list, const char *name, const char *string);

/* Zero if the list has none of that name. */
union jackctl_parameter_value parameter_get(const JSList *list, const char *name);

/* Applies the text of `driver-options`. */
bool parameters_apply(const JSList *list, const char *driver, const char *text,
                      struct error *error);
