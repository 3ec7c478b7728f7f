/* Copies a source to the job's output file, applying `stddev` and `mean`. */
#pragma once

#include "files/source.h"
#include "tool/job.h"

/* With `stddev` or `mean`, the source is read twice: first to measure it. */
bool transfer(const struct job *job, struct source *source, struct error *error);
