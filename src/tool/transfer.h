/* Copies a source to the job's output file, applying `stddev` and `mean`. */
#pragma once

#include "files/sound/metadata.h"
#include "files/source.h"
#include "tool/job.h"

/* With `stddev` or `mean`, the source is read twice: first to measure it. Warns of the metadata
 * that the output does not keep. */
bool transfer(const struct job *job, struct source *source, struct metadata *metadata,
              struct error *error);
