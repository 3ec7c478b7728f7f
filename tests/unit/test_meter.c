/* The sound level meter against the figures of IEC 61672-1 and IEC 61260-1. Prints its errors. */
#include "fixtures.h"

#include "analysis/meter/meter.h"

#include <float.h>
#include <stdio.h>

enum { BLOCK_FRAMES = 1000, MAX_DESIGNS = 16 };

/* Every rate on the fastest kernel, and the hardest rate on each of the others. */
static struct meter_design *designs[MAX_DESIGNS];

/* A sine that starts `delay_frames` late, rises over `fade_seconds`, and lasts `seconds`. */
struct tone {
    double hz, amplitude, seconds, fade_seconds, delay_frames;
};

static void play(struct meter *meter, double rate_hz, struct tone tone, double from_seconds,
                 double to_seconds)
{
    const double omega = 2 * M_PI * tone.hz / rate_hz;
    const size_t end = (size_t)lround(to_seconds * rate_hz);
    const double complex turn = cexp(complex_of(0, omega));
    float block[BLOCK_FRAMES];
    for (size_t first = (size_t)lround(from_seconds * rate_hz); first < end;
         first += BLOCK_FRAMES) {
        const size_t count = size_min(BLOCK_FRAMES, end - first);
        double complex phasor = cexp(complex_of(0, omega * ((double)first - tone.delay_frames)));
        for (size_t i = 0; i < count; i++) {
            const double t = ((double)(first + i) - tone.delay_frames) / rate_hz;
            const double x = t < tone.fade_seconds ? t / tone.fade_seconds : 1;
            const double gain =
                t < 0 || t > tone.seconds ? 0 : x * x * x * (10 - 15 * x + 6 * x * x);
            block[i] = (float)(tone.amplitude * gain * cimag(phasor));
            phasor *= turn;
        }
        meter_feed(meter, block, count);
    }
}

static struct meter_reading read_meter(const struct meter *meter)
{
    struct meter_reading reading;
    meter_read(meter, &reading);
    return reading;
}

static struct meter_reading burst(const struct meter_design *design, struct tone tone)
{
    struct meter *meter = meter_new(design, false);
    play(meter, meter_design_rate_hz(design), tone, 0, tone.seconds + 0.05);
    const struct meter_reading reading = read_meter(meter);
    meter_free(meter);
    return reading;
}

/* The totals of `seconds` of a tone, which had twice that time to rise and settle. */
static struct meter_reading steady(const struct meter_design *design, bool with_bands, double hz,
                                   double amplitude, double seconds)
{
    const struct tone tone = {hz, amplitude, HUGE_VAL, seconds, 0};
    struct meter *meter = meter_new(design, with_bands);
    play(meter, meter_design_rate_hz(design), tone, 0, 2 * seconds);
    meter_reset(meter);
    play(meter, meter_design_rate_hz(design), tone, 2 * seconds, 3 * seconds);
    const struct meter_reading reading = read_meter(meter);
    meter_free(meter);
    return reading;
}

static double worst;

#define assert_error(error, limit)             \
    do {                                       \
        assert_within(error, -(limit), limit); \
        worst = fmax(worst, fabs(error));      \
    } while (0)

static void print_worst(const char *what)
{
    printf("worst: %s: %.2g\n", what, worst);
    worst = 0;
}

/* The formulas of IEC 61672-1, annex E. */
static double weighting_db(enum weighting weighting, double hz)
{
    const double f2 = hz * hz;
    const double c =
        12194.217 * 12194.217 * f2 / ((f2 + 20.599 * 20.599) * (f2 + 12194.217 * 12194.217));
    const double a = c * f2 / sqrt((f2 + 107.653 * 107.653) * (f2 + 737.862 * 737.862));
    return weighting == WEIGHTING_A   ? 20 * log10(a) + 1.9997
           : weighting == WEIGHTING_C ? 20 * log10(c) + 0.0619
                                      : 0;
}

TEST(weightings_follow_the_formulas)
{
    for (size_t d = 0; designs[d]; d++) {
        const struct meter_design *design = designs[d];
        for (int k = 10; k <= 43; k++) {
            const double hz = 10 * round(pow(10, k / 10.0 - 1));
            const struct meter_reading reading = steady(design, false, hz, 1, 0.1);
            for (enum weighting w = 0; w < WEIGHTING_COUNT; w++)
                assert_error(reading.leq_dbfs[w] - weighting_db(w, hz), 0.02);
        }
    }
    print_worst("weightings from 10 Hz to 20 kHz, dB");
}

TEST(tonebursts_match_the_table)
{
    /* Milliseconds; then Fast and Slow maxima and the exposure, against the steady level. */
    static const double table[][4] = {
        {1000, 0, -2, 0},           {500, -0.1, -4.1, -3},        {200, -1, -7.4, -7},
        {100, -2.6, -10.2, -10},    {50, -4.8, -13.1, -13},       {20, -8.3, -17, -17},
        {10, -11.1, -20, -20},      {5, -14.1, -23, -23},         {2, -18, -27, -27},
        {1, -21, (double)NAN, -30}, {0.5, -24, (double)NAN, -33}, {0.25, -27, (double)NAN, -36}};
    for (size_t d = 0; designs[d]; d++) {
        const struct meter_design *design = designs[d];
        const struct meter_reading reference = steady(design, false, 4000, 0.5, 0.1);
        for (size_t i = 0; i < COUNT(table); i++) {
            const struct meter_reading got =
                burst(design, (struct tone){4000, 0.5, table[i][0] / 1000, 0, 0});
            for (enum weighting w = 0; w < WEIGHTING_COUNT; w++) {
                const double level = reference.leq_dbfs[w];
                assert_error(got.fast_max_dbfs[w] - level - table[i][1], 0.2);
                if (!isnan(table[i][2]))
                    assert_error(got.slow_max_dbfs[w] - level - table[i][2], 0.2);
                assert_error(got.leq_dbfs[w] + 10 * log10(got.seconds) - level - table[i][3], 0.2);
            }
        }
    }
    print_worst("tonebursts, dB");
}

TEST(c_peaks_match_the_table_at_any_sampling_phase)
{
    /* Hz, cycles, amplitude, and the peak against the steady C level. */
    static const double table[][4] = {{31.62, 1, 0.5, 2.5},
                                      {501.19, 1, 0.5, 3.5},
                                      {7943.28, 1, 0.5, 3.4},
                                      {501.19, 0.5, 0.5, 2.4},
                                      {501.19, 0.5, -0.5, 2.4}};
    for (size_t d = 0; designs[d]; d++) {
        const struct meter_design *design = designs[d];
        for (size_t i = 0; i < 16 * COUNT(table); i++) {
            const double *row = table[i / 16];
            const struct tone tone = {row[0], row[2], row[1] / row[0], 0, (double)(i % 16) / 16};
            const double rms_db = 20 * log10(0.5 * M_SQRT1_2) + weighting_db(WEIGHTING_C, row[0]);
            assert_error(burst(design, tone).c_peak_dbfs - rms_db - row[3], 0.3);
        }
    }
    print_worst("C peaks, dB");
}

TEST(the_peak_of_a_tone_is_found_between_its_samples)
{
    for (size_t d = 0; designs[d]; d++) {
        const struct meter_design *design = designs[d];
        for (int divisor = 3; divisor < 24; divisor++) {
            const double hz = meter_design_rate_hz(design) / divisor;
            const struct meter_reading reading = steady(design, false, hz, 0.5, 480 / hz);
            assert_error(reading.c_peak_dbfs - reading.leq_dbfs[WEIGHTING_C], 0.03);
        }
    }
    print_worst("C peak of a steady tone, dB");
}

TEST(levels_decay_at_their_rates)
{
    for (size_t d = 0; designs[d]; d++) {
        const struct meter_design *design = designs[d];
        const double rate_hz = meter_design_rate_hz(design);
        const struct tone tone = {4000, 0.5, 0.2, 0, 0};
        struct meter *meter = meter_new(design, true);
        play(meter, rate_hz, tone, 0, 0.25);
        const struct meter_reading before = read_meter(meter);
        play(meter, rate_hz, tone, 0.25, 1.25);
        const struct meter_reading after = read_meter(meter);
        for (enum weighting w = 0; w < WEIGHTING_COUNT; w++) {
            assert_error(before.fast_dbfs[w] - after.fast_dbfs[w] - 34.744, 0.01);
            assert_error(before.slow_dbfs[w] - after.slow_dbfs[w] - 4.343, 0.01);
        }
        assert_error(before.bands_slow_dbfs[23] - after.bands_slow_dbfs[23] - 4.343, 0.01);
        assert_within(after.bands_slow_dbfs[23] - after.slow_dbfs[WEIGHTING_Z], -0.05, 0.05);
        meter_free(meter);
    }
    print_worst("decay rates, dB/s");
}

TEST(levels_are_linear_over_140_db)
{
    static const size_t bands[] = {2, 17, 28};
    for (size_t d = 0; designs[d]; d++) {
        const struct meter_design *design = designs[d];
        for (size_t i = 0; i < COUNT(bands); i++) {
            const double hz = meter_band_hz(bands[i]);
            const struct meter_reading top = steady(design, true, hz, 1, 0.04);
            for (int db = -7; db >= -140; db -= 7) {
                const struct meter_reading got = steady(design, true, hz, pow(10, db / 20.0), 0.04);
                for (enum weighting w = 0; w < WEIGHTING_COUNT; w++) {
                    assert_error(got.leq_dbfs[w] - top.leq_dbfs[w] - db, 0.05);
                    assert_error(got.fast_max_dbfs[w] - top.fast_max_dbfs[w] - db, 0.05);
                    assert_error(got.slow_dbfs[w] - top.slow_dbfs[w] - db, 0.05);
                }
                assert_error(got.c_peak_dbfs - top.c_peak_dbfs - db, 0.05);
                assert_error(got.bands_leq_dbfs[bands[i]] - top.bands_leq_dbfs[bands[i]] - db,
                             0.05);
            }
        }
    }
    print_worst("linearity over 140 dB, dB");
}

/* How far an attenuation lies inside the class 1 mask, at `ratio` to the band's middle. */
static double margin_db(double ratio, double attenuation_db)
{
    static const double mask[][3] = {
        {1, -0.4, 0.4},       {1.02667, -0.4, 0.5}, {1.05575, -0.4, 0.7}, {1.08746, -0.4, 1.4},
        {1.12202, -0.4, 5.3}, {1.12202, 1.2, 1e9},  {1.29437, 16.6, 1e9}, {1.88173, 40.5, 1e9},
        {3.05365, 60, 1e9},   {5.39195, 70, 1e9},   {1e9, 70, 1e9}};
    ratio = fmax(ratio, 1 / ratio);
    size_t row = 0;
    while (mask[row + 1][0] < ratio)
        row++;
    const double *low = mask[row];
    const double *high = mask[row + 1];
    const double share = log(ratio / low[0]) / log(high[0] / low[0]);
    attenuation_db = fmin(attenuation_db, 300);
    return fmin(attenuation_db - (low[1] + share * (high[1] - low[1])),
                low[2] + share * (high[2] - low[2]) - attenuation_db);
}

/* A tone of `hz`, for 20 cycles of `slowest_hz`, against the mask of every band. */
static void check_mask(const struct meter_design *design, double hz, double slowest_hz)
{
    const struct meter_reading got = steady(design, true, hz, 1, 20 / slowest_hz);
    for (size_t band = 0; band < METER_BANDS; band++) {
        const double ratio = hz / (1000 * pow(10, ((double)band - 17) / 10));
        const double margin = margin_db(ratio, -got.bands_leq_dbfs[band]);
        const bool omitted = meter_band_hz(band) > BAND_TOP * meter_design_rate_hz(design);
        if (omitted ? !isnan(got.bands_leq_dbfs[band])
                    : isnan(got.bands_leq_dbfs[band]) || margin < 0)
            fail_msg("at a rate of %g, band %zu reads %g Hz as %g dB", meter_design_rate_hz(design),
                     band, hz, got.bands_leq_dbfs[band]);
        if (!omitted && fabs(ratio - 1) < 1e-9)
            assert_error(got.bands_leq_dbfs[band], 0.05);
    }
}

/* Eight tones to a band, and those that each halving of the rate folds into a band's middle. */
static void check_bands(const struct meter_design *design, int first_step)
{
    const double rate_hz = meter_design_rate_hz(design);
    for (int step = first_step; pow(10, step / 80.0) < 0.49 * rate_hz; step++)
        check_mask(design, pow(10, step / 80.0), fmin(pow(10, step / 80.0), 1000));
    for (size_t band = 8; band < METER_BANDS; band++) {
        const double hz = meter_band_hz(band);
        for (int halvings = 1; ldexp(rate_hz, -halvings) > 3 * hz; halvings++) {
            if (ldexp(rate_hz, -halvings) < 32 * hz)
                check_mask(design, ldexp(rate_hz, -halvings) - hz, fmin(hz, 1000));
        }
    }
}

/* The high rates halve down to the same low bands as the first two, so their tones start higher. */
TEST(third_octaves_are_inside_the_class_1_mask)
{
    for (size_t d = 0; designs[d]; d++)
        check_bands(designs[d], meter_design_rate_hz(designs[d]) > 50000 ? 192 : 88);
    print_worst("the middle of a band, dB");
}

TEST(other_rates_say_what_they_leave_out)
{
    static const struct {
        double rate_hz;
        const char *omission;
    } cases[] = {
        {32000,
         "at a rate of 32000 Hz the A and C weightings hold only up to 14515 Hz, and the top 2 of"},
        {22050, "only up to 10001 Hz, and the top 3 of the 31 bands cannot be measured"},
        {8000, "only up to 3628 Hz, and the top 8 of"},
        {1000, "the A and C levels are left out, and the top 17 of"},
        {10, "the A and C levels are left out, and no band can be measured"},
        {2e6, "the A and C levels are left out, and no band can be measured"}};
    for (size_t i = 0; i < COUNT(cases); i++) {
        const double rate_hz = cases[i].rate_hz;
        struct meter_design *design = meter_design_new(rate_hz, kernel_at(0));
        assert_non_null(strstr(meter_design_omission(design, true), cases[i].omission));
        assert_null(strstr(meter_design_omission(design, false), "band"));
        const struct meter_reading got = steady(design, true, rate_hz / 8, 1, 800 / rate_hz);
        assert_within(got.leq_dbfs[WEIGHTING_Z], -1e-4, 1e-4);
        if (strstr(cases[i].omission, "left out")) {
            assert_true(isnan(got.leq_dbfs[WEIGHTING_A]) && isnan(got.c_peak_dbfs));
        } else {
            assert_within(got.leq_dbfs[WEIGHTING_A] - weighting_db(WEIGHTING_A, rate_hz / 8), -0.02,
                          0.02);
            check_bands(design, 104);
        }
        meter_design_free(design);
    }
    worst = 0;
    for (size_t d = 0; designs[d]; d++)
        assert_null(meter_design_omission(designs[d], true));
}

static void assert_same(const struct meter_reading *a, const struct meter_reading *b)
{
    enum { LEVELS = offsetof(struct meter_reading, clipped) / sizeof(double) };
    double levels[2][LEVELS];
    memcpy(levels[0], a, sizeof levels[0]);
    memcpy(levels[1], b, sizeof levels[1]);
    for (size_t i = 0; i < LEVELS; i++)
        assert_within(levels[0][i] - levels[1][i], -1e-6, 1e-6);
    assert_within(a->seconds - b->seconds, -1e-9, 1e-9);
}

TEST(neither_blocks_nor_kernels_change_a_reading)
{
    static float noise[30000];
    uint64_t dice = 1;
    for (size_t i = 0; i < COUNT(noise); i++)
        noise[i] = (float)(2.1 * uniform(&dice) - 1.05);
    struct meter *whole = meter_new(designs[0], true);
    const struct meter_block all = meter_feed(whole, noise, COUNT(noise));
    const struct meter_reading wanted = read_meter(whole);
    assert_within(all.c_fast_max_dbfs - wanted.fast_max_dbfs[WEIGHTING_C], -1e-9, 1e-9);
    for (size_t k = 0; kernel_at(k); k++) {
        struct meter_design *design =
            meter_design_new(meter_design_rate_hz(designs[0]), kernel_at(k));
        struct meter *meter = meter_new(design, true);
        for (size_t done = 0, count = 0; done < COUNT(noise); done += count) {
            count = size_min((size_t)pow(1500, uniform(&dice)) - 1, COUNT(noise) - done);
            meter_feed(meter, noise + done, count);
        }
        const struct meter_reading got = read_meter(meter);
        assert_same(&got, &wanted);
        assert_int_equal(got.clipped, wanted.clipped);
        meter_free(meter);
        meter_design_free(design);
    }
    meter_free(whole);
}

TEST(clipping_is_counted_and_no_sample_poisons_the_meter)
{
    static const float odd[] = {0.998F,    0.999F,  -1,       NAN,   INFINITY,
                                -INFINITY, FLT_MAX, -FLT_MAX, 1e-42F};
    for (size_t d = 0; designs[d]; d++) {
        const struct meter_design *design = designs[d];
        struct meter *meter = meter_new(design, true);
        assert_true(meter_feed(meter, odd, 0).c_fast_max_dbfs == -HUGE_VAL);
        assert_true(read_meter(meter).leq_dbfs[WEIGHTING_A] == -HUGE_VAL);
        assert_false(meter_feed(meter, odd, 1).clipped);
        assert_within(read_meter(meter).c_peak_dbfs, -40, 0);
        assert_true(meter_feed(meter, odd, COUNT(odd)).clipped);
        assert_int_equal(read_meter(meter).clipped, 7);
        play(meter, meter_design_rate_hz(design), (struct tone){0}, 0, 0.5);
        const struct meter_reading got = read_meter(meter);
        assert_true(isfinite(got.c_peak_dbfs + got.slow_dbfs[WEIGHTING_A] + got.bands_leq_dbfs[0]));
        meter_reset(meter);
        const struct meter_reading fresh = read_meter(meter);
        assert_true(fresh.clipped == 0 && fresh.seconds == 0 && fresh.c_peak_dbfs == -HUGE_VAL);
        assert_true(fresh.slow_dbfs[WEIGHTING_A] == got.slow_dbfs[WEIGHTING_A]);
        meter_free(meter);
    }
}

TEST(a_gap_or_a_new_rate_keeps_the_totals_and_hides_nothing_from_a_limit)
{
    const double rate_hz = meter_design_rate_hz(designs[0]);
    const struct tone tone = {1000, 0.1, HUGE_VAL, 0.1, 0};
    struct meter *meter = meter_new(designs[0], true);
    play(meter, rate_hz, tone, 0, 1);
    meter_reset(meter);
    play(meter, rate_hz, tone, 1, 1.50025);
    meter_gap(meter);
    play(meter, rate_hz, tone, 2.00075, 2.6005);
    meter_move(meter, designs[2]);
    play(meter, meter_design_rate_hz(designs[2]), tone, 3, 3.6);
    const struct meter_reading before = read_meter(meter);
    assert_within(before.seconds, 1.4999, 1.5001);
    assert_within(before.leq_dbfs[WEIGHTING_A], -20.01, -19.99);
    assert_within(before.bands_leq_dbfs[17], -20.01, -19.99);
    assert_within(before.c_peak_dbfs, -20.01, -19.99);
    assert_within(before.bands_leq_dbfs[27], -300, -90);
    float loud[4000];
    for (size_t i = 0; i < COUNT(loud); i++)
        loud[i] = (float)sin((double)i / 10);
    meter_gap(meter);
    const struct meter_block block = meter_feed(meter, loud, COUNT(loud));
    assert_true(block.clipped);
    assert_within(block.c_fast_max_dbfs, -7, -4);
    const struct meter_reading after = read_meter(meter);
    assert_same(&after, &before);
    meter_free(meter);
}

int main(void)
{
    static const double rates_hz[] = {44100, 48000, 88200, 96000, 176400, 192000};
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(weightings_follow_the_formulas),
        cmocka_unit_test(tonebursts_match_the_table),
        cmocka_unit_test(c_peaks_match_the_table_at_any_sampling_phase),
        cmocka_unit_test(the_peak_of_a_tone_is_found_between_its_samples),
        cmocka_unit_test(levels_decay_at_their_rates),
        cmocka_unit_test(levels_are_linear_over_140_db),
        cmocka_unit_test(third_octaves_are_inside_the_class_1_mask),
        cmocka_unit_test(other_rates_say_what_they_leave_out),
        cmocka_unit_test(neither_blocks_nor_kernels_change_a_reading),
        cmocka_unit_test(clipping_is_counted_and_no_sample_poisons_the_meter),
        cmocka_unit_test(a_gap_or_a_new_rate_keeps_the_totals_and_hides_nothing_from_a_limit),
    };
    size_t count = 0;
    for (size_t i = 0; i < COUNT(rates_hz); i++)
        designs[count++] = meter_design_new(rates_hz[i], kernel_at(0));
    for (size_t k = 1; kernel_at(k); k++)
        designs[count++] = meter_design_new(rates_hz[0], kernel_at(k));
    const int failures = cmocka_run_group_tests(tests, NULL, NULL);
    for (size_t d = 0; designs[d]; d++)
        meter_design_free(designs[d]);
    return failures;
}
