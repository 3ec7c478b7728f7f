/* The lines of a reply, and the type of each field in them. Any thread. */
#pragma once

#include "settings/value.h"

/* Adds a line of a reply. */
void reply_add(struct text *out, const char *name, const char *format, ...) PRINTF_LIKE(3, 4);

/* The type of a field, whether it is a setting or not. A field of a later release is a string. */
enum json_form reply_field_form(const char *name);
