#include "fixtures.h"

#include "analysis/correction.h"

static struct correction parsed(const char *text)
{
    struct correction correction = {0};
    struct error error;
    assert_true(correction_parse(&correction, text, &error));
    return correction;
}

TEST(values_count_from_1_khz_and_hold_at_the_ends)
{
    static const double cases[][2] = {{0, -8},   {5, -6},  {10, -4}, {100, -2},
                                      {1000, 0}, {1e4, 2}, {1e6, 2}};
    struct correction correction = parsed("0:-7, 10:-3,1e4:+3");
    for (size_t i = 0; i < COUNT(cases); i++)
        assert_within(correction_db_at(&correction, cases[i][0]) - cases[i][1], -1e-12, 1e-12);
    assert_within(correction_band_db(&correction, 100), -2, -1.999);
    correction_free(&correction);
    assert_within(correction_band_db(&correction, 100), 0, 0);
    /* Half of the band has ten times the power. */
    correction = parsed("9999.9:0,10000.1:10");
    assert_within(correction_band_db(&correction, 1e4) - 10 * log10(5.5), -1e-9, 1e-9);
    correction_free(&correction);
}

TEST(bad_text_is_named_and_changes_nothing)
{
    static const char *const cases[][2] = {
        {"20:1,20:2", "point 2: the frequencies must rise"},
        {"20:1,5,30:2", "point 2: expected Hz:dB"},
        {"20:1,", "point 2: expected Hz:dB"},
        {"20", "not \"20\""},
        {"20:", "not \"20:\""},
        {"20:nan", "expected Hz:dB"},
        {"0x10:1", "expected Hz:dB"},
        {"20:1:90", "expected Hz:dB"},
        {"-1:0", "a frequency from 0"},
        {"20:1e999", "a response from -200"},
    };
    struct correction correction = parsed("20.55:-.86,1000:-0");
    struct error error;
    for (size_t i = 0; i < COUNT(cases); i++) {
        assert_false(correction_parse(&correction, cases[i][0], &error));
        assert_non_null(strstr(error.message, cases[i][1]));
    }
    struct text text = {0};
    correction_print(&correction, &text);
    assert_true(correction_parse(&correction, "none", &error));
    correction_print(&correction, &text);
    assert_string_equal(text.data, "20.55:-0.86,1000:0none");
    text_free(&text);
}

static double wavy_db(double hz)
{
    return 3 * sin(2 * log(hz + 5));
}

TEST(thinning_fits_and_tells_its_error)
{
    static const struct {
        size_t bytes;
        double most_db;
    } cases[] = {{CORRECTION_FEWEST_BYTES, 3}, {1000, 0.08}, {16000, 0.015}};
    for (size_t i = 0; i < COUNT(cases); i++) {
        struct correction correction = {0};
        struct error error;
        for (int k = 0; k < 16384; k++)
            assert_true(correction_add(&correction, k * 1.46484, wavy_db(k * 1.46484), &error));
        const double told_db = correction_thin(&correction, cases[i].bytes);
        double worst_db = 0;
        for (int k = 0; k < 16384; k++)
            worst_db = fmax(worst_db, fabs(correction_db_at(&correction, k * 1.46484) -
                                           wavy_db(k * 1.46484) + wavy_db(1000)));
        assert_within(worst_db, told_db - 1e-4, fmin(told_db + 1e-4, cases[i].most_db));
        struct text text = {0};
        correction_print(&correction, &text);
        assert_true(text.length <= cases[i].bytes);
        assert_within(correction_thin(&correction, cases[i].bytes), 0, 0);
        text_free(&text);
        correction_free(&correction);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(values_count_from_1_khz_and_hold_at_the_ends),
        cmocka_unit_test(bad_text_is_named_and_changes_nothing),
        cmocka_unit_test(thinning_fits_and_tells_its_error),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
