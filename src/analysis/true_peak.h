/* The peak between the samples, by interpolating to eight times the rate. */
#pragma once

#include <stddef.h>

enum { PEAK_TAPS = 32 };

/* Zeroed, it has seen nothing. */
struct true_peak {
    double peak; /* never below the largest sample */
    float history[PEAK_TAPS - 1];
    size_t history_count;
};

/* The first and last 15 gaps of a file are not searched: its cut ends would ring. */
void true_peak_add(struct true_peak *meter, const float *samples, size_t count);
