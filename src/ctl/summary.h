/* The reply to `status`, laid out for a person at a terminal. */
#pragma once

#include <jansson.h>

void summary_print_status(json_t *status);
