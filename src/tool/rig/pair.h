/* The response between two files that start together. */
#pragma once

#include "analysis/response/response.h"
#include "tool/job.h"

/* Free the response either way. */
bool pair_measure(const struct job *job, struct response *response, struct error *error);
