/* Splits a filter into second-order sections. The declarations are in design/filter.h. */
#include "design/filter.h"

#include "base/memory.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>

/* The offset, a few hertz, keeps a root at DC from making the product 0 whatever its partner. */
static double distance_from_dc(const double complex pair[2])
{
    static const double offset = 3e-4;
    return (cabs(1 - pair[0]) + offset) * (cabs(1 - pair[1]) + offset);
}

static int compare_pairs(const void *a, const void *b)
{
    const double difference = distance_from_dc(a) - distance_from_dc(b);
    return (difference > 0) - (difference < 0);
}

/*
 * Conjugates together and real roots with their neighbours, lowest frequency first. Zeros and poles
 * then meet those nearest to them, which keeps each section's own response gentle.
 */
static size_t pair_up(const struct roots *unsorted, double complex pairs[][2])
{
    struct roots roots = *unsorted;
    roots_sort(&roots, 1);
    size_t count = 0;
    double complex *vacancy = NULL;
    for (size_t i = 0; i < roots.count; i++) {
        const double complex root = roots.at[i];
        if (cimag(root) > 0) {
            pairs[count][0] = root;
            pairs[count++][1] = conj(root);
        } else if (cimag(root) == 0 && vacancy) {
            *vacancy = root;
            vacancy = NULL;
        } else if (cimag(root) == 0) {
            pairs[count][0] = root;
            vacancy = &pairs[count++][1];
        }
    }
    qsort(pairs, count, sizeof *pairs, compare_pairs);
    return count;
}

static void add_sections(struct cascade *cascade, const struct zpk *digital)
{
    double complex zeros[MAX_ROOTS / 2][2] = {{0}};
    double complex poles[MAX_ROOTS / 2][2] = {{0}};
    const size_t count = size_max(pair_up(&digital->zeros, zeros), pair_up(&digital->poles, poles));
    for (size_t i = 0; i < size_max(count, 1); i++) {
        assert(cascade->count < MAX_SECTIONS);
        cascade->sections[cascade->count++] = (struct section){
            .zeros = {zeros[i][0], zeros[i][1]},
            .poles = {poles[i][0], poles[i][1]},
            .gain = i == 0 ? digital->gain : 1,
        };
    }
}

void filter_cascade(const struct filter *filter, bool with_curve, struct cascade *cascade)
{
    const struct zpk *curve = &filter->shape.zpk;
    const bool flat = curve->zeros.count + curve->poles.count == 0;
    cascade->count = 0;
    if (with_curve && !flat)
        add_sections(cascade, curve);
    for (size_t i = 0; i < filter->edge_count; i++)
        add_sections(cascade, &filter->edges[i].digital);
}

void section_coefficients(const struct section *section, double coefficients[6])
{
    coefficients[0] = section->gain;
    coefficients[1] = 0 - section->gain * creal(section->zeros[0] + section->zeros[1]);
    coefficients[2] = 0 + section->gain * creal(section->zeros[0] * section->zeros[1]);
    coefficients[3] = 1;
    coefficients[4] = 0 - creal(section->poles[0] + section->poles[1]);
    coefficients[5] = 0 + creal(section->poles[0] * section->poles[1]);
}

double complex section_response(const struct section *section, double complex z)
{
    const double complex above = (z - section->zeros[0]) * (z - section->zeros[1]);
    const double complex below = (z - section->poles[0]) * (z - section->poles[1]);
    return section->gain * above * conj(below) / squared_magnitude(below);
}
