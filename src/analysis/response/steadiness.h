/* Whether one response holds throughout a take. Any thread but the audio thread. */
#pragma once

#include "analysis/response/fit.h"

/*
 * False if the delay or the gain has jumped, as after an xrun or at a fader. `trust` says for each
 * bin, from 0 to 1, how far the response stands out of the noise.
 */
bool steadiness_holds(struct fit *fit, const double *trust);
