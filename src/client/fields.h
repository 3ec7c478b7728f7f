/* The lines of a reply as a JSON object, for --json and for looking up a field. Any thread. */
#pragma once

#include <jansson.h>
#include <stdbool.h>

/* Unless `typed`, every value is a string. The caller releases the object. */
json_t *fields_parse(const char *lines, bool typed);
void fields_add_line(json_t *object, const char *line, bool typed);

/* The field STEM.NUMBER, or NULL. */
json_t *fields_numbered(const json_t *object, const char *stem, size_t number);

/* A field that is absent, or of another type, reads as "" or 0. */
const char *fields_string(const json_t *object, const char *name);
double fields_number(const json_t *object, const char *name);

/* What hissd is building and how far it has come, or "". For the caller to free. */
char *fields_busy(const json_t *status);
