/* Designs the filter that a signal's settings ask for. Any thread but the audio thread. */
#pragma once

#include "design/filter.h"

/* Also checks that the edges, and a sine, fit the rate. A sine's filter is flat. */
bool filter_design(struct filter *filter, const struct spec *spec, double rate_hz,
                   struct error *error);
