#include "base/near.h"

#include "base/memory.h"

#include <ctype.h>
#include <stdbool.h>
#include <string.h>
#include <strings.h>

enum { MAX_BYTES = 64, MIN_ABBREVIATION = 3 };

static bool same(char a, char b)
{
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

/* The fewest letters to add, drop, change or swap with a neighbour: optimal string alignment. */
static size_t count_edits(const char *a, size_t a_length, const char *b, size_t b_length)
{
    size_t edits[MAX_BYTES + 1][MAX_BYTES + 1];
    for (size_t i = 0; i <= a_length; i++) {
        for (size_t k = 0; k <= b_length; k++) {
            size_t best = i + k;
            if (i > 0 && k > 0)
                best = size_min(size_min(edits[i - 1][k], edits[i][k - 1]) + 1,
                                edits[i - 1][k - 1] + !same(a[i - 1], b[k - 1]));
            if (i > 1 && k > 1 && same(a[i - 1], b[k - 2]) && same(a[i - 2], b[k - 1]))
                best = size_min(best, edits[i - 2][k - 2] + 1);
            edits[i][k] = best;
        }
    }
    return edits[a_length][b_length];
}

void near_consider(struct nearest *nearest, const char *candidate)
{
    const size_t typed_length = strlen(nearest->typed);
    const size_t length = strlen(candidate);
    if (typed_length > MAX_BYTES || length > MAX_BYTES)
        return;
    size_t distance = count_edits(nearest->typed, typed_length, candidate, length);
    if (typed_length >= MIN_ABBREVIATION &&
        strncasecmp(nearest->typed, candidate, typed_length) == 0)
        distance = size_min(distance, 1);
    const size_t allowed = typed_length < 2 ? 0 : typed_length < 6 ? 1 : 2;
    if (distance <= allowed && (!nearest->word || distance < nearest->distance)) {
        nearest->word = candidate;
        nearest->distance = distance;
    }
}
