/* Properties that hold at any rate. tests/system has the independent checks of the same curves. */
#include "fixtures.h"

#include "design/filter_design.h"

static double random_rate(uint64_t *random, int index)
{
    static const double ends[] = {8000, 384000};
    return index < 2 ? ends[index] : round(8000 * pow(48, uniform(random)));
}

static void assert_stable(const struct zpk *digital)
{
    for (size_t i = 0; i < digital->poles.count; i++)
        assert_within(cabs(digital->poles.at[i]), 0, 1 - 1e-9);
}

static void check_design(const struct spec *spec, double rate_hz, double limit_db)
{
    struct filter filter;
    struct error error;
    if (!filter_design(&filter, spec, rate_hz, &error))
        fail_msg("%s at %g Hz: %s", signal_names[spec->signal], rate_hz, error.message);
    assert_stable(&filter.shape.zpk);
    for (size_t i = 0; i < filter.edge_count; i++)
        assert_stable(&filter.edges[i].digital);
    const double worst_db = filter_accuracy(&filter, 20, 0.4536 * rate_hz).worst_db;
    if (!(worst_db <= limit_db))
        fail_msg("%s at %g Hz is off by %g dB", signal_names[spec->signal], rate_hz, worst_db);
}

static void sweep(const char *words, double limit_db)
{
    const struct spec spec = spec_from(words);
    uint64_t random = 1;
    for (int i = 0; i < 200; i++)
        check_design(&spec, random_rate(&random, i), limit_db);
}

TEST(fitted_curves_hold_at_any_rate)
{
    static const char *const curves[] = {"signal=a-weighted",
                                         "signal=b-weighted",
                                         "signal=c-weighted",
                                         "signal=riaa",
                                         "signal=fm-50",
                                         "signal=fm-75",
                                         "signal=itu-468",
                                         "signal=programme",
                                         "signal=speech",
                                         "signal=brown highpass=off",
                                         "design=ladder highpass=off"};
    for (size_t i = 0; i < COUNT(curves); i++)
        sweep(curves[i], 0.001);
}

TEST(slopes_hold_at_any_rate)
{
    sweep("design=shelf", 0.005);
    sweep("design=parallel", 0.005);
    sweep("design=shelf highpass=off", 0.005);
    sweep("design=parallel highpass=off", 0.005);
    sweep("signal=blue", 0.005);
}

TEST(edges_hold_anywhere_up_to_nyquist)
{
    uint64_t random = 2;
    for (int i = 0; i < 1200; i++) {
        const double rate_hz = random_rate(&random, i);
        const double share = i % 2 ? 1 - 0.3 * uniform(&random) : pow(500, -uniform(&random));
        struct spec spec = spec_from("signal=white");
        spec.order = 2 + (unsigned)(7 * uniform(&random));
        spec.frequency_hz = fmax(20, 0.4536 * rate_hz * share);
        if (i % 3 == 0)
            spec.band = uniform(&random) < 0.5 ? BAND_OCTAVE : BAND_THIRD;
        else if (i % 3 == 1)
            spec.highpass_hz = spec.frequency_hz;
        else
            spec.lowpass_hz = fmax(20, 0.4999 * rate_hz * share);
        check_design(&spec, rate_hz, 0.01);
    }
}

static void draw_corners(struct corners *corners, bool zeros, uint64_t *random)
{
    *corners = (struct corners){0};
    for (int left = (int)(17 * uniform(random)); left > 0; left--) {
        struct corner corner = {10 * pow(4000, uniform(random)), 0};
        if (left > 1 && uniform(random) < 0.5) {
            corner.q = 0.3 * pow(30, uniform(random));
            left--;
        } else if (zeros && uniform(random) < 0.3) {
            corner.hz = 0;
        }
        corners->items[corners->count++] = corner;
    }
}

TEST(custom_curves_are_followed)
{
    uint64_t random = 3;
    for (int i = 0; i < 600; i++) {
        struct spec spec = spec_from("signal=custom");
        draw_corners(&spec.poles, false, &random);
        draw_corners(&spec.zeros, true, &random);
        check_design(&spec, random_rate(&random, i), 0.001);
    }
}

/* Lyapunov's equation on the stages against an integral of the response. */
TEST(power_gain_agrees_by_two_routes)
{
    static const char *const signals[] = {
        "design=shelf",        "design=parallel highpass=off",    "signal=a-weighted",
        "signal=speech",       "band=third frequency=10 order=8", "signal=brown highpass=1",
        "lowpass=3900 order=7"};
    uint64_t random = 4;
    for (int i = 0; i < 70; i++) {
        const struct spec spec = spec_from(signals[(size_t)i % COUNT(signals)]);
        struct filter filter;
        struct stages stages;
        struct steady_state steady;
        struct error error;
        assert_true(filter_design(&filter, &spec, random_rate(&random, i), &error));
        stages_from_filter(&stages, &filter);
        assert_true(steady_state_solve(&steady, &stages));
        assert_within(10 * log10(steady.power / filter_integrated_power(&filter)), -0.001, 0.001);
        free(steady.spread);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(fitted_curves_hold_at_any_rate),
        cmocka_unit_test(slopes_hold_at_any_rate),
        cmocka_unit_test(edges_hold_anywhere_up_to_nyquist),
        cmocka_unit_test(custom_curves_are_followed),
        cmocka_unit_test(power_gain_agrees_by_two_routes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
