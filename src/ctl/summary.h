/* The reply to `status`, laid out for a person at a terminal. */
#pragma once

#include <jansson.h>

void summary_print_status(const json_t *status);

/* State, level, signal and outputs on one line, and then `remark` unless it is NULL. */
void summary_print_line(const json_t *status, const char *remark);
