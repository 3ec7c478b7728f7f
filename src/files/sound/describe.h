/*
 * Reads a sound file's metadata, as it will be true of the filtered sound. libsndfile gives only
 * part of it, and does not tell what it passed over.
 */
#pragma once

#include "files/sound/metadata.h"
#include "files/sound/survey.h"

void describe_sound(const struct survey *survey, size_t channels, struct metadata *metadata);
