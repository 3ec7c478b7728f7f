/* `hiss design`: a filter's coefficients and errors, as text or JSON. */
#include "tool/job.h"

#include "design/accuracy.h"
#include "design/filter_design.h"
#include "design/irvine.h"
#include "tool/report/pictures.h"

#include <jansson.h>
#include <math.h>
#include <stdlib.h>

static json_t *numbers(const double *values, size_t count, double scale)
{
    json_t *list = json_array();
    for (size_t i = 0; i < count; i++)
        json_array_append_new(list, json_real(values[i] * scale));
    return list;
}

static json_t *root_rows(const struct roots *roots, double scale)
{
    json_t *rows = json_array();
    for (size_t i = 0; i < roots->count; i++)
        json_array_append_new(
            rows, numbers((double[]){creal(roots->at[i]), cimag(roots->at[i]) + 0.0}, 2, scale));
    return rows;
}

static void add_circuit(json_t *report, const struct zpk *analog)
{
    double above[LADDER_ORDER + 1];
    double below[LADDER_ORDER + 1];
    double residues[LADDER_ORDER];
    ladder_polynomials(above, below);
    mapping_residues(analog, residues);
    json_t *rows = json_array();
    for (size_t k = LADDER_ORDER + 1; k-- > 0;)
        json_array_append_new(rows, numbers((double[]){above[k], below[k]}, 2, 1));
    json_object_set_new(report, "circuit", rows);
    json_object_set_new(report, "circuit-zeros", root_rows(&analog->zeros, 2 * M_PI));
    json_object_set_new(report, "circuit-poles", root_rows(&analog->poles, 2 * M_PI));
    json_object_set_new(report, "circuit-residues", numbers(residues, LADDER_ORDER, 1));
}

static void add_shape(json_t *report, const struct shape *shape)
{
    json_object_set_new(report, "gain", json_real(shape->zpk.gain));
    if (shape->unity_dc_gain != 0)
        json_object_set_new(report, "unity-dc-gain", json_real(shape->unity_dc_gain));
    json_object_set_new(report, "poles", root_rows(&shape->zpk.poles, 1));
    json_object_set_new(report, "zeros", root_rows(&shape->zpk.zeros, 1));
    json_t *branches = json_array();
    for (size_t i = 0; i < shape->bank.count; i++)
        json_array_append_new(
            branches, numbers((double[]){shape->bank.weights[i], shape->bank.poles[i]}, 2, 1));
    if (shape->bank.count > 0) {
        json_object_set_new(report, "direct", json_real(shape->bank.direct));
        json_object_set(report, "branches", branches);
    }
    json_decref(branches);
    json_t *corrections = json_array();
    for (size_t i = 0; i < shape->correction_count; i++)
        json_array_append_new(corrections, numbers(shape->corrections[i], 3, 1));
    if (shape->correction_count > 0)
        json_object_set(report, "corrections", corrections);
    json_decref(corrections);
}

static void add_taps(json_t *report, double rate_hz)
{
    enum { SHOWN = 4 };
    double taps[SHOWN];
    for (size_t i = 0; i < SHOWN; i++)
        taps[i] = convolution_tap(i, rate_hz);
    json_object_set_new(report, "taps", json_integer((json_int_t)convolution_length(rate_hz)));
    json_object_set_new(report, "first-taps", numbers(taps, SHOWN, 1));
}

static void add_sections(json_t *report, const struct filter *filter)
{
    struct cascade cascade;
    filter_cascade(filter, true, &cascade);
    if (cascade.count == 0)
        cascade.sections[cascade.count++] = (struct section){.gain = 1};
    json_t *rows = json_array();
    for (size_t i = 0; i < cascade.count; i++) {
        double coefficients[6];
        section_coefficients(&cascade.sections[i], coefficients);
        json_array_append_new(rows, numbers(coefficients, 6, 1));
    }
    json_object_set_new(report, "sections", rows);
}

static json_t *error_report(const struct filter *filter, double low_hz, double high_hz)
{
    const struct accuracy accuracy = filter_accuracy(filter, low_hz, high_hz);
    return json_pack("{sfsfsfsfsf}", "from-hz", low_hz, "to-hz", high_hz, "worst-db",
                     accuracy.worst_db, "worst-hz", accuracy.worst_hz, "spread-db",
                     accuracy.spread_db);
}

static json_t *make_report(const struct spec *spec, const struct filter *filter)
{
    const bool pink = spec->signal == SIGNAL_PINK;
    const double top_hz = BAND_TOP * filter->rate_hz;
    json_t *report = json_pack("{ss}", "signal", signal_names[spec->signal]);
    if (pink)
        json_object_set_new(report, "design", json_string(design_names[spec->design]));
    if (filter->analog.poles.count + filter->analog.zeros.count > 0)
        json_object_set_new(report, "mapping", json_string(mapping_names[spec->mapping]));
    json_object_set_new(report, "rate", json_integer((json_int_t)filter->rate_hz));
    json_object_set_new(report, "error", error_report(filter, filter->bottom_hz, top_hz));
    json_object_set_new(report, "audio-error",
                        error_report(filter, filter->bottom_hz, fmin(AUDIO_TOP_HZ, top_hz)));
    if (pink && spec->design == DESIGN_LADDER)
        add_circuit(report, &filter->analog);
    if (filter->ideal == IDEAL_CONVOLUTION)
        add_taps(report, filter->rate_hz);
    else
        add_shape(report, &filter->shape);
    add_sections(report, filter);
    return report;
}

static const char *legend_of(const char *name)
{
    static const char *const legends[][2] = {
        {"circuit", "numerator and denominator, from s^4 down"},
        {"circuit-zeros", "in rad/s: real, imaginary"},
        {"circuit-poles", "in rad/s: real, imaginary"},
        {"poles", "of the curve in z: real, imaginary"},
        {"zeros", "of the curve in z: real, imaginary"},
        {"branches", "weight, pole"},
        {"corrections", "b0, b1, b2"},
        {"sections", "with the band edges: b0, b1, b2, a0, a1, a2"},
    };
    for (size_t i = 0; i < sizeof legends / sizeof *legends; i++) {
        if (words_equal(name, legends[i][0]))
            return legends[i][1];
    }
    return "";
}

static void print_numbers(const json_t *list)
{
    for (size_t i = 0; i < json_array_size(list); i++)
        printf(" % .16e", json_number_value(json_array_get(list, i)));
    putchar('\n');
}

static double member(const json_t *object, const char *name)
{
    return json_number_value(json_object_get(object, name));
}

static void print_entry(const char *name, const json_t *value)
{
    if (json_is_string(value)) {
        printf("%-14s %s\n", name, json_string_value(value));
    } else if (json_is_number(value)) {
        printf("%-14s %.16g\n", name, json_number_value(value));
    } else if (json_is_object(value)) {
        printf("%-14s %g Hz to %.0f Hz: worst %.4f dB (at %.*f Hz), spread \u00b1%.4f dB\n", name,
               member(value, "from-hz"), member(value, "to-hz"), member(value, "worst-db"),
               member(value, "worst-hz") < BAND_BOTTOM_HZ ? 2 : 0, member(value, "worst-hz"),
               member(value, "spread-db"));
    } else if (json_is_number(json_array_get(value, 0))) {
        printf("%s\n", name);
        print_numbers(value);
    } else if (json_array_size(value) > 0) {
        printf("%s (%s)\n", name, legend_of(name));
        for (size_t i = 0; i < json_array_size(value); i++)
            print_numbers(json_array_get(value, i));
    }
}

bool run_design(const struct job *job, struct error *error)
{
    const struct spec *spec = &job->settings.spec;
    struct filter filter;
    if (spec->signal == SIGNAL_SINE)
        return FAIL(error, ERROR_INVALID, "signal=sine has no filter; choose a noise signal");
    if (!filter_design(&filter, spec, job_rate(job), error) ||
        (job->plot_path && !picture_of_design(job->plot_path, spec, &filter, error)))
        return false;
    job_warn_of_lowpass(job, filter.rate_hz);
    json_t *report = make_report(spec, &filter);
    if (job->json) {
        json_dumpf(report, stdout, 0);
        putchar('\n');
    }
    for (void *entry = json_object_iter(report); entry && !job->json;
         entry = json_object_iter_next(report, entry))
        print_entry(json_object_iter_key(entry), json_object_iter_value(entry));
    json_decref(report);
    return true;
}
