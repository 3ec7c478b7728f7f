/* Builds the charts that `--plot` draws for a design or an analysis. */
#pragma once

#include "analysis/analysis.h"
#include "design/filter.h"
#include "tool/report/plot.h"

bool picture_of_design(const char *path, const struct spec *spec, const struct filter *filter,
                       struct error *error);

/* Shows the first MAX_SERIES channels. */
bool picture_of_analysis(const char *path, const char *name, const struct analysis *analysis,
                         struct error *error);
