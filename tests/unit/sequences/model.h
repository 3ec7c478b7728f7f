/*
 * The most that each port may carry in each cycle, by the promises alone. It knows the requests,
 * when they were answered and whether they were refused, and nothing of hissd's inside.
 */
#pragma once

#include "story.h"

/* False, with what is wrong, if the record breaks a promise. */
bool model_judge(const struct story *story, const struct record *record, struct error *error);
