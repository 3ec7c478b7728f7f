/* Works out the bands, the points and the impulse of a response from its fit. */
#pragma once

#include "analysis/correction.h"
#include "analysis/response/fit.h"
#include "analysis/response/result.h"

/* Also finds the delay, and whether the response was steady. */
void figures_fill(struct response *response, struct fit *fit, struct fit_noise noise,
                  const struct correction *microphone, double sent_power);
