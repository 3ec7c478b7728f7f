/*
 * Measures a loudspeaker and its room, from what was sent and what was heard. Any thread but the
 * audio thread.
 */
#pragma once

#include "analysis/correction.h"
#include "analysis/response/result.h"
#include "analysis/response/spectra.h"

enum { RESPONSE_MOST_FRAMES = 1 << 23 };

#define RESPONSE_LEAST_SECONDS 0.5

/* The take needs RESPONSE_LEAST_SECONDS after its lead. Free the response either way. */
bool response_measure(struct response *response, const struct take *take,
                      const struct correction *microphone, struct error *error);
void response_free(struct response *response);
